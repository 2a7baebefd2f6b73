"""Probability plots of statistics that only resemble a law, with bands from their own null."""

from typing import NamedTuple

import numpy as np

from .._core.arguments import check_between
from .._core.batching import Runner
from .._core.pvalues import check_n_sim, critical_value
from .._core.types import Array, Positions
from ..envelopes._bands import LIMITS, make_bands
from ..envelopes._ranks import rank_grid
from ..envelopes._simulation import Values, simulate_curves
from ._analysis import DEFAULT_SAMPLES, Fitted
from ._result import ProbabilityResult
from ._short_samples import ShortSamples, lengthened_curves

ALPHA = """
alpha : float
    What each band leaves out, and the share of normal samples in which any point is flagged.
"""

_SECONDS = 1.0  # for each plot, of which a figure may have several


class Null(NamedTuple):
    """How to simulate samples of a statistic, and the floats and seconds that one takes."""

    draw: Values
    numbers: int
    seconds: float
    blur: float = 0.0  # how far rounding the data may have moved the root of a value
    short: ShortSamples | None = None  # what is simulated in place of a long sample

    def curves(self, n: int, grid: Positions, n_sim: int, runner: Runner) -> Array:
        """Return ordered samples of n values, at the ranks of `grid`."""
        if self.short is not None and self.short.length < n:
            return lengthened_curves(self.short, n, grid, n_sim, runner, self.numbers)
        title = "Simulating the bands"
        return simulate_curves(self.draw, grid, n_sim, runner, numbers=self.numbers, title=title)


@np.errstate(all="ignore")
def judge_statistic(fitted: Fitted, null: Null, alpha: float, runner: Runner) -> ProbabilityResult:
    """Judge the values against samples in which the analysis that made them is repeated.

    The line only guides the eye, so the bands may bend away from it.
    """
    alpha = check_between("alpha", alpha, 0, 1)
    ordered = fitted.origin + fitted.sample.values
    n = len(ordered)
    is_positive = fitted.fit.line.law.is_positive
    n_sim = check_n_sim(None, int(min(_SECONDS / null.seconds, DEFAULT_SAMPLES)), alpha)
    grid = rank_grid(n)
    curves = null.curves(n, grid, n_sim, runner.stream(0))
    unit = float(np.abs(curves[:, [0, -1]]).mean())  # The bands expect values near 1.
    bands = make_bands(curves / unit, grid, n, alpha, runner.stream(1), positive=is_positive)
    limits = {name: unit * getattr(bands, name) for name in LIMITS}
    if null.blur:
        # Each value is an interval, and is tested where that is nearest to the bands' middle.
        for name, side in zip(LIMITS, (-1, -1, 1, 1), strict=True):
            limits[name] = np.maximum(np.sqrt(limits[name]) + side * null.blur, 0) ** 2
        roots = np.sqrt(ordered)
        ordered = np.clip(np.sqrt(unit * bands.median), roots - null.blur, roots + null.blur) ** 2

    location = fitted.fit.line.single()[1]
    reach = critical_value(np.abs(curves - fitted.origin - location).max(axis=1), alpha)
    return fitted.result(
        {name: limit - fitted.origin for name, limit in limits.items()},
        (-np.inf if is_positive else location - reach, location + reach),
        pvalue=bands.test(ordered / unit)[1],
        alpha=alpha,
        n_sim=n_sim,
    )
