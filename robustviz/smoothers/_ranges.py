"""Order statistics and trimmed means of many ranges of one vector, in log n passes.

This is a wavelet matrix, built and queried one level at a time so that memory stays linear. Each
pass splits the values by one bit of their rank, keeping their order, and every query follows the
half that holds the rank it wants.
"""

import numpy as np

from .._core.types import Array, Positions
from ._summaries import Summary

_GROSS = 1e4  # times the typical size


def summarise_ranges(values: Array, start: Positions, stop: Positions, summary: Summary) -> Array:
    """Return the trimmed mean or quantile of each values[start:stop]; none may be empty."""
    size = stop - start
    if summary.estimator == "quantile":
        place, share = np.divmod((size - 1) * summary.quantile, 1)
        first = place.astype(np.intp)
        ranks = np.array([first, np.minimum(first + 1, size - 1)])
        (low, high), _ = _descend(values, start, stop, ranks, [])
        return np.asarray(low + share * (high - low))
    cut = (summary.trim * size + 1e-9).astype(np.intp)
    ranks = np.array([cut, size - cut - 1])
    (_, last), sums = _descend(values, start, stop, ranks, _exact_parts(values))
    return np.asarray(((sums[:, 1] - sums[:, 0]).sum(axis=0) + last) / (size - 2 * cut))


def _descend(
    values: Array, start: Positions, stop: Positions, ranks: Positions, parts: list[Array]
) -> tuple[Array, Array]:
    """Return the value at each rank of each range, and each part's sum over the lower ranks."""
    n = len(values)
    order = np.argsort(values)
    codes = np.empty(n, np.int32)
    codes[order] = np.arange(n, dtype=np.int32)
    ends = np.array([np.broadcast_to(end, ranks.shape) for end in (start, stop)])
    sums = np.zeros((len(parts), *ranks.shape))
    wanted = ranks.copy()
    zeros = np.zeros(n + 1, np.intp)
    running = np.zeros(n + 1)
    for bit in reversed(range(max(n - 1, 1).bit_length())):
        low = (codes & (1 << bit)) == 0
        np.cumsum(low, out=zeros[1:])
        before = zeros.take(ends)
        count = before[1] - before[0]
        passed = wanted >= count
        wanted -= count * passed
        for total, part in zip(sums, parts, strict=True):
            np.cumsum(part * low, out=running[1:])
            total += (running.take(ends[1]) - running.take(ends[0])) * passed
        ends = before + passed * (zeros[n] + ends - 2 * before)
        shuffle = np.concatenate([np.flatnonzero(low), np.flatnonzero(~low)])
        codes = codes.take(shuffle)
        parts = [part.take(shuffle) for part in parts]
    return values[order[codes[ends[0]]]], sums


def _exact_parts(values: Array) -> list[Array]:
    """Split off gross values as whole multiples of a power of two, whose sums cancel exactly."""
    parts = []
    typical = np.median(np.abs(values[:: max(1, len(values) // 200)]))
    while (size := np.abs(values).max()) > _GROSS * typical > 0:
        unit = 2.0 ** (np.ceil(np.log2(size) + np.log2(len(values))) - 52)
        parts.append(np.rint(values / unit) * unit)
        values = values - parts[-1]
    return [*parts, values]
