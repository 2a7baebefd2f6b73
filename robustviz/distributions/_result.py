"""The numbers behind a probability plot."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count
from .._core.pickles import public
from .._core.pvalues import format_pvalue
from .._core.results import FlaggedResult, format_flagged, has_many_flags, percent
from .._core.types import Array, Mask, Positions
from ..envelopes._bands import LIMITS
from ._families import LOGNORMAL, WEIBULL

# A plot is long-tailed when the line's 90% point is this many times its 10% point. Past that, on
# linear axes, half of the points crowd into a tenth of the panel in samples of 100.
_LONG_TAIL_RATIO = 10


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
        The distribution's quantiles at (i - 1/2) / n, at unit scale. With censored values there is
        one for each of the others, at the middle of its step in Kaplan and Meier's curve.
    lower, upper, simultaneous_lower, simultaneous_upper : ndarray
        The pointwise and simultaneous bands at those quantiles, in the values' own units. They
        are wider by what rounding may have done to each value.
    pvalue : float
        At most alpha exactly when a value leaves the simultaneous band.
    cutoff : float
        How far above `location` a value must lie to be flagged. On a normal plot the same holds
        below it. Most other distributions have a lower cutoff too, and a clean sample has a value
        past either with probability alpha.
    flagged : pandas.Index
        The labels of the values past a cutoff. A censored value is never flagged.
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
    _censored: Mask | None = None
    _cutoffs: tuple[float, float] | None = None  # The results of earlier releases have none.
    _zero_limit: float = 0.0  # The zeros stand for values below this.

    def to_frame(self) -> pd.DataFrame:
        """Return each value with its quantile, bands and verdict, in input order.

        With `censored=` there is a column of that name, and its rows have no quantile or bands.
        """
        rows = layout_of(self).rows
        columns: dict[str, Any] = {"value": self.values.to_numpy()}
        for name, attribute in {"quantile": "quantiles", **{n: n for n in LIMITS}}.items():
            columns[name] = np.full(len(self.values), np.nan)
            columns[name][rows] = getattr(self, attribute)
        if self._censored is not None:
            columns["censored"] = self._censored
        return pd.DataFrame(columns | {"flagged": self._marked}, index=self.values.index)

    def _with_flags(self, marked: Mask, cutoff: float) -> "ProbabilityResult":
        """Replace the flags by those of an analysis that knows the values' own distribution."""
        return replace(self, _marked=marked, cutoff=cutoff, _cutoffs=(-np.inf, cutoff))

    def _lines(self) -> list[str]:
        place = "leave" if self.pvalue <= self.alpha else "stay within"
        location = f"location {self.location:.4g}, " if self.location else ""
        source = f"from {self.n_fitted:,} values" if self.n_fitted else "as given"
        lines = [
            f"Probability plot against {self.distribution}",
            f"{location}scale {self.scale:.4g}, {source}",
        ]
        if survivors := len(self.values) - len(self.quantiles):
            lines.append(f"censored, and known only to be at least so large: {survivors:,}")
        if self._zero_limit:
            zeros = count(int((self.values == self.location).sum()), "zero")
            lines.append(f"{zeros}, taken as below {self._zero_limit:.3g}")
        lines += [
            f"{format_pvalue(self.pvalue, self.n_sim)}: the values {place} the "
            f"{percent(1 - self.alpha)} simultaneous band",
            f"flagged, at {percent(self.alpha)} for the sample: {format_flagged(self.flagged)}",
        ]
        if has_many_flags(len(self.flagged)):
            lines.append(
                f"that is far more than a {self.distribution.partition('(')[0]} distribution "
                "gives: unless these rows are a group of errors, the values have another shape"
            )
        return lines


class Layout(NamedTuple):
    """What a figure needs to know of a result, beside its public attributes."""

    rows: Positions  # The rows that are not censored, in the order of their values.
    cutoffs: tuple[float, float]  # Values below the first or above the second are flagged.
    zero_limit: float  # The zeros stand for values below this; it is 0 if they do not.
    is_positive: bool  # Whether the line passes through 0, and no value lies below that.
    is_long_tailed: bool  # Whether it is a lognormal or Weibull plot that wants log axes.


def layout_of(result: ProbabilityResult) -> Layout:
    """Return how a result's values are laid out in its plot."""
    rows = np.argsort(result.values.to_numpy(), kind="stable")
    if result._censored is not None:
        rows = rows[~result._censored[rows]]
    lower = result.location - result.cutoff if result.distribution == "normal" else -np.inf
    cutoffs = result._cutoffs or (lower, result.location + result.cutoff)
    cut = len(rows) // 10
    is_positive = result.location == 0 and min(result.quantiles[0], result.values.min()) >= 0
    is_long_tailed = (
        result.distribution.startswith((LOGNORMAL.title, WEIBULL.title))
        and is_positive
        and result.quantiles[-1 - cut] > _LONG_TAIL_RATIO * result.quantiles[cut]
    )
    return Layout(rows, cutoffs, result._zero_limit, bool(is_positive), bool(is_long_tailed))
