"""Order statistics and trimmed means of many ranges of one vector, in log n passes.

This is a wavelet matrix, built and queried one level at a time so that memory stays linear. Each
pass splits the values by one bit of their rank, keeping their order, and every query follows the
half that holds the rank it wants.
"""

import numpy as np

from .._core.types import Array, Positions
from ._summaries import WindowSummary

# A value this many times the typical size is summed apart from the others. In one running sum it
# would cost them four digits or more.
_GROSS = 1e4


def summarise_ranges(
    values: Array, start: Positions, stop: Positions, summary: WindowSummary
) -> Array:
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
    value_ranks = np.empty(n, np.int32)
    value_ranks[order] = np.arange(n, dtype=np.int32)
    ends = np.array([np.broadcast_to(end, ranks.shape) for end in (start, stop)])
    sums = np.zeros((len(parts), *ranks.shape))
    wanted = ranks.copy()
    low_counts = np.zeros(n + 1, np.intp)
    running_sums = np.zeros(n + 1)
    for bit in reversed(range(max(n - 1, 1).bit_length())):
        # The values whose rank has a 0 at this bit form the low half.
        low = (value_ranks & (1 << bit)) == 0
        np.cumsum(low, out=low_counts[1:])
        before = low_counts.take(ends)
        count = before[1] - before[0]
        # A query moves to the high half if its range has too few values in the low half.
        goes_high = wanted >= count
        wanted -= count * goes_high
        for total, part in zip(sums, parts, strict=True):
            np.cumsum(part * low, out=running_sums[1:])
            total += (running_sums.take(ends[1]) - running_sums.take(ends[0])) * goes_high
        # The low half is moved to the front, and each range's ends follow their own half.
        ends = before + goes_high * (low_counts[n] + ends - 2 * before)
        shuffle = np.concatenate([np.flatnonzero(low), np.flatnonzero(~low)])
        value_ranks = value_ranks.take(shuffle)
        parts = [part.take(shuffle) for part in parts]
    return values[order[value_ranks[ends[0]]]], sums


def _exact_parts(values: Array) -> list[Array]:
    """Split off gross values as whole multiples of a power of two, whose sums cancel exactly."""
    parts = []
    typical = np.median(np.abs(values[:: max(1, len(values) // 200)]))
    while (size := np.abs(values).max()) > _GROSS * typical > 0:
        unit = 2.0 ** (np.ceil(np.log2(size) + np.log2(len(values))) - 52)
        parts.append(np.rint(values / unit) * unit)
        values = values - parts[-1]
    return [*parts, values]
