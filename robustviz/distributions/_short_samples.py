"""The ordered values of a long sample under its null, from simulated samples that are shorter.

A sample's central quantiles stray from their means in a way whose size falls as one over the root
of its length and whose shape stays, the effect of estimation included. Its few extreme values are
nearly those of independent draws, from a law whose tails are straight lines in the logit.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.types import Array, Positions
from ..envelopes._ranks import uniform_logits
from ..envelopes._simulation import Values, simulate_curves
from ._families import TINY

# Quantiles are biased in proportion to 1 / length. With these sizes that is about a tenth of their
# standard deviation in the long sample; tests/distributions/test_short_samples.py checks this.
_MOST_WHOLE = 30_000
_LEAST_LENGTH = 10_000
_SHORTENING = 15
_TAIL_RANKS = 10  # of a short sample, at each end; they set the slope of the tails


class ShortSamples(NamedTuple):
    """How to draw samples of `length` values that have the long sample's marginal law."""

    draw: Values
    length: int
    span: Literal["positive", "share", "signed"]


def short_length(n: int) -> int:
    """Return how many rows are simulated in place of n."""
    return n if n <= _MOST_WHOLE else max(_LEAST_LENGTH, n // _SHORTENING)


def lengthened_curves(
    short: ShortSamples, n: int, grid: Positions, n_sim: int, runner: Runner, numbers: int
) -> Array:
    """Return ordered samples of n values at the ranks of `grid`, (n_sim, len(grid))."""
    m = short.length
    matching = np.rint((grid + 1) * (m + 1) / (n + 1)).astype(np.intp) - 1
    central = (matching >= _TAIL_RANKS) & (matching < m - _TAIL_RANKS)
    ends = np.arange(_TAIL_RANKS)
    ranks = np.unique(np.concatenate([ends, matching[central], m - 1 - ends]))
    title = "Simulating the bands"
    values = simulate_curves(short.draw, ranks, n_sim, runner, numbers=numbers, title=title)
    unit = float(values[:, len(ranks) // 2].mean())
    values = _straightened(values, short.span, unit)
    means = values.mean(axis=0)
    nodes = _mean_logits(ranks, m)

    independent = uniform_logits(grid, n, n_sim, runner.stream(n_sim).generator())
    curves = _quantiles(independent, nodes, means)
    deviations = (values - means)[:, np.searchsorted(ranks, matching[central])]
    # The second term allows for the error of the simulated means.
    shrinkage = np.sqrt(m / n + 1 / n_sim)
    expected = _quantiles(_mean_logits(grid[central], n), nodes, means)
    curves[:, central] = expected + shrinkage * deviations
    return _restored(curves, short.span, unit)


def _mean_logits(ranks: Positions, n: int) -> Array:
    """Return the expected logits of n ordered uniforms at some ranks, counted from 0."""
    return np.asarray(special.digamma(ranks + 1) - special.digamma(n - ranks))


def _quantiles(logits: Array, nodes: Array, means: Array) -> Array:
    """Interpolate the quantiles at `nodes`, and continue each tail as a straight line."""
    lower_slope = np.polyfit(nodes[:_TAIL_RANKS], means[:_TAIL_RANKS], 1)[0]
    upper_slope = np.polyfit(nodes[-_TAIL_RANKS:], means[-_TAIL_RANKS:], 1)[0]
    below = lower_slope * np.minimum(logits - nodes[0], 0)
    above = upper_slope * np.maximum(logits - nodes[-1], 0)
    return np.asarray(np.interp(logits, nodes, means) + below + above)


def _straightened(values: Array, span: str, unit: float) -> Array:
    """Take logarithms toward each bound, where a tail is a power of the distance from it."""
    if span == "signed":
        return values
    if span == "share":
        return np.asarray(special.logit(np.clip(values, TINY, 1 - 1e-16)))
    scaled = np.maximum(values / unit, TINY)
    return np.asarray(scaled + np.log(-np.expm1(-scaled)))


def _restored(values: Array, span: str, unit: float) -> Array:
    """Undo `_straightened`."""
    if span == "signed":
        return values
    return np.asarray(special.expit(values) if span == "share" else unit * np.logaddexp(0, values))
