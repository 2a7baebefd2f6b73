"""The numbers behind a probability plot, and bands for values that are not independent."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.batching import Runner
from .._core.pickles import public
from .._core.pvalues import check_n_sim, critical_value, format_pvalue
from .._core.results import FlaggedResult, format_flagged, percent, shape_hint
from .._core.table import Table
from .._core.types import Array, Mask
from ._bands import LIMITS, make_bands
from ._laws import Law
from ._ranks import rank_grid
from ._short_samples import ShortSamples, lengthened_curves
from ._simulation import Values, simulate_curves

DEFAULT_SAMPLES = 4000  # puts a 5% level within about 0.003

_SECONDS = 1.0  # for each plot, of which a figure may have several


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProbabilityResult(FlaggedResult):
    """Ordered values against the quantiles of a distribution, with a line and bands.

    Attributes
    ----------
    values : pandas.Series
        The values, in input order.
    distribution : str
        The distribution's name, with its shape parameters.
    shape : float, tuple or None
        The shape or degrees of freedom; a tuple where there are several.
    location, scale : float
        The line is location + scale * quantiles.
    n_fitted : int
        How many values the line rests on.
    quantiles : ndarray
        The distribution's quantiles at (i - 1/2) / n, at unit scale.
    lower, upper, simultaneous_lower, simultaneous_upper : ndarray
        The pointwise and simultaneous bands of the ordered values, in their own units.
    pvalue : float
        At most alpha exactly when a value leaves the simultaneous band. For rounded values the
        bands are moved by what rounding does.
    cutoff : float
        A clean sample has any value beyond it with probability alpha. On a normal plot it applies
        to the distance from `location`, on either side. For another distribution with two tails it
        is the distance from `location` to the upper limit, and each tail has half of alpha.
    flagged : pandas.Index
        The labels of the values beyond it.
    alpha, n_sim
        The settings that the analysis was run with.
    """

    values: "pd.Series[float]"
    distribution: str
    shape: Any
    location: float
    scale: float
    n_fitted: int
    quantiles: Array
    lower: Array
    upper: Array
    simultaneous_lower: Array
    simultaneous_upper: Array
    pvalue: float
    cutoff: float
    alpha: float
    n_sim: int

    def to_frame(self) -> pd.DataFrame:
        """Return each value with its quantile, bands and verdict, in input order."""
        values = self.values.to_numpy()
        ranks = np.argsort(np.argsort(values, kind="stable"))
        columns = {"value": values, "quantile": self.quantiles[ranks]}
        for name in LIMITS:
            columns[name] = getattr(self, name)[ranks]
        return pd.DataFrame(columns | {"flagged": self._marked}, index=self.values.index)

    def _with_flags(self, marked: Mask, cutoff: float) -> "ProbabilityResult":
        """Replace the flags by those of an analysis that knows the values' own distribution."""
        return replace(self, _marked=marked, cutoff=cutoff)

    def _lines(self) -> list[str]:
        place = "leave" if self.pvalue <= self.alpha else "stay within"
        location = f"location {self.location:.4g}, " if self.location else ""
        return [
            f"Probability plot against {self.distribution}",
            f"{location}scale {self.scale:.4g}, from {self.n_fitted:,} values",
            f"{format_pvalue(self.pvalue, self.n_sim)}: the values {place} the "
            f"{percent(1 - self.alpha)} simultaneous band",
            f"flagged, at {percent(self.alpha)} for the sample: {format_flagged(self.flagged)}",
            *shape_hint(len(self.flagged)),
        ]


class Null(NamedTuple):
    """How to simulate samples of a statistic, and the floats and seconds that one takes."""

    draw: Values
    numbers: int
    seconds: float
    blur: float = 0.0  # how far rounding the data may have moved the root of a value
    short: ShortSamples | None = None  # what is simulated in place of a long sample


def shape_of(law: Law) -> Any:
    """Return a law's shape as the result gives it."""
    return law.shapes[0] if len(law.shapes) == 1 else law.shapes or None


def simulated_probability(
    table: Table,
    values: "pd.Series[float]",
    law: Law,
    draw: Values,
    alpha: float,
    runner: Runner,
    *,
    numbers: int,
    seconds: float,
    short: ShortSamples,
) -> ProbabilityResult:
    """Plot against a law, but take the bands from `draw(rng, size)`, which repeats the analysis."""
    n = len(values)
    normal = law.name == "normal"
    quantiles = law.plotting_quantiles(n)
    ordered = np.sort(values.to_numpy())
    location = 0.0
    scale = 1.0
    central = slice(0, 0)
    if normal:
        central = slice(n // 10, n - n // 10)
        scale, location = map(float, np.polyfit(quantiles[central], ordered[central], 1))
    null = Null(draw, numbers, seconds, short=short)
    curves, bands = simulated_bands(ordered, null, alpha, runner, not normal)
    cutoff = critical_value(np.abs(curves - location).max(axis=1), alpha)
    return ProbabilityResult(
        values=values,
        distribution=str(law),
        shape=shape_of(law),
        location=location,
        scale=scale,
        n_fitted=len(ordered[central]),
        quantiles=quantiles,
        cutoff=cutoff,
        alpha=alpha,
        _marked=np.abs(values.to_numpy() - location) > cutoff,
        _table=table,
        **bands,
    )


def simulated_bands(
    ordered: Array,
    null: Null,
    alpha: float,
    runner: Runner,
    positive: bool = True,
) -> tuple[Array, dict[str, Any]]:
    """Return simulated ordered curves, and the fields of a result that come from them."""
    draw, numbers, seconds, blur, short = null
    n = len(ordered)
    n_sim = check_n_sim(None, int(min(_SECONDS / seconds, DEFAULT_SAMPLES)), alpha)
    grid = rank_grid(n)
    if short is not None and short.length < n:
        curves = lengthened_curves(short, n, grid, n_sim, runner.stream(0), numbers)
    else:
        title = "Simulating the bands"
        curves = simulate_curves(draw, grid, n_sim, runner.stream(0), numbers=numbers, title=title)
    unit = float(np.abs(curves[:, [0, -1]]).mean())  # the bands expect values near 1
    bands = make_bands(curves / unit, grid, n, alpha, runner.stream(1), positive=positive)
    fields = {name: unit * getattr(bands, name) for name in LIMITS}
    if blur:
        for name, side in zip(LIMITS, (-1, -1, 1, 1), strict=True):
            fields[name] = np.maximum(np.sqrt(fields[name]) + side * blur, 0) ** 2
        roots = np.sqrt(ordered)
        ordered = np.clip(np.sqrt(unit * bands.median), roots - blur, roots + blur) ** 2
    return curves, fields | {"pvalue": bands.test(ordered / unit)[1], "n_sim": n_sim}
