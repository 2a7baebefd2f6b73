"""The one way from values to a line, bands, a p-value and flags."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between
from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.pvalues import check_n_sim, critical_value
from .._core.table import Table
from .._core.types import Array, Mask
from ..envelopes._bands import LIMITS, Bands
from ..envelopes._simulation import Values
from ._families import NORMAL, hazard_scores
from ._fit import Fit, fit_line
from ._intervals import Sample, read_intervals
from ._laws import Law
from ._null import Simulated, numbers_at_risk, pattern_of, simulate, simulated_truth
from ._result import ProbabilityResult

LEAST_VALUES = 5  # Fewer leave nothing beside the line's own.
DEFAULT_SAMPLES = 4000  # These put a 5% level within about 0.003.

_RARE_SHAPE_SAMPLES = 1000  # No other sample shares them. They put a 5% level within about 0.007.
_MOST_DRAWS = 2 * 10**7  # of a model's errors, which is about a second's work

# The low end of positive values has this share of alpha. A slip of the decimal point or a zero lies
# far past any cutoff there, and an equal share would cost the high end a tenth of its power.
_LOW_SHARE = 0.2

_cache: BoundedCache[Simulated] = BoundedCache(2**27, Simulated.nbytes)


class Fitted(NamedTuple):
    """A table's values, less an origin, as intervals and with their line."""

    table: Table
    values: "pd.Series[float]"
    censored: Mask | None
    origin: float
    sample: Sample
    fit: Fit

    def result(
        self, limits: dict[str, Array], cutoffs: tuple[float, float], **fields: Any
    ) -> ProbabilityResult:
        """Return the result, from bands and cutoffs that are measured from the origin."""
        sample = self.sample
        family = self.fit.line.law.family
        shapes, location, scale = self.fit.line.single()
        shifted = self.values.to_numpy() - self.origin
        marked = (shifted < cutoffs[0]) | (shifted > cutoffs[1])
        bands = {name: self.origin + limit for name, limit in limits.items()}
        fields = bands | {"cutoff": cutoffs[1] - location} | fields
        return ProbabilityResult(
            values=self.values,
            distribution=family.titled(shapes),
            shape=shapes[0] if len(shapes) == 1 else shapes or None,
            location=self.origin + location,
            scale=scale,
            n_fitted=self.fit.n_fitted,
            quantiles=family.quantiles(special.ndtri(sample.shares_below()), shapes),
            _marked=marked if self.censored is None else marked & ~self.censored,
            _table=self.table,
            _censored=self.censored,
            _cutoffs=(self.origin + cutoffs[0], self.origin + cutoffs[1]),
            _zero_limit=float(sample.highs[0]) if sample.zeros else 0.0,
            **fields,
        )


# Trial parameters and far tails overflow. The fits pass over what is not finite.
@np.errstate(all="ignore")
def fit_values(
    table: Table,
    values: "pd.Series[float]",
    law: Law,
    smallest: int | None = None,
    censored: Mask | None = None,
) -> Fitted:
    """Read one value for each of a table's rows as an interval, and fit the law."""
    table.require_rows(3 if law.is_known else LEAST_VALUES, "a probability plot")
    numbers = values.to_numpy()
    origin = float(np.median(numbers)) if law.location is None else law.location
    sample = read_intervals(numbers - origin, censored, law.is_positive)
    fit = fit_line(sample, law.at_origin(), smallest, values.name)
    return Fitted(table, values, censored, origin, sample, fit)


@np.errstate(all="ignore")
def judge(
    fitted: Fitted,
    alpha: float,
    runner: Runner,
    n_sim: int | None = None,
    residuals: Values | None = None,
) -> ProbabilityResult:
    """Judge the values against simulated samples, each measured from its own line.

    The samples are of independent values, unless `residuals` draws those of a model. These are
    studentized, so a row is flagged by its own size, which is the usual test of one outlier.
    """
    alpha = check_between("alpha", alpha, 0, 1)
    sample = fitted.sample
    line = fitted.fit.line
    law = line.law
    truth = simulated_truth(sample, fitted.fit)
    at_risk = numbers_at_risk(sample, fitted.fit)
    pattern = pattern_of(sample, fitted.fit, truth, at_risk)
    expected = hazard_scores(np.cumsum(1 / at_risk[: sample.n]))
    simulation = partial(simulate, truth, pattern, expected, residuals, alpha)
    if residuals is None:
        default = _RARE_SHAPE_SAMPLES if law.has_rare_shape else DEFAULT_SAMPLES
        n_sim = check_n_sim(n_sim, default, alpha)
        free = replace(law, scale=None if law.scale is None else 1.0)
        key = (free, truth.single(), pattern.key(), alpha, n_sim, runner.seed)
        null = _cache.get(key, partial(simulation, n_sim, runner))
        cutoffs = _cutoffs(fitted, null, alpha)
        fields = {}
    else:
        n_sim = check_n_sim(n_sim, min(DEFAULT_SAMPLES, _MOST_DRAWS // sample.n), alpha)
        null = simulation(n_sim, runner)
        largest = critical_value(np.abs(null.extreme_values).max(axis=1), alpha)
        cutoffs = (-largest - fitted.origin, largest - fitted.origin)
        fields = {"cutoff": largest}
    pvalue, limits = _test(fitted, null.bands, expected)
    return fitted.result(limits, cutoffs, pvalue=pvalue, alpha=alpha, n_sim=n_sim, **fields)


def _test(fitted: Fitted, bands: Bands, expected: Array) -> tuple[float, dict[str, Array]]:
    """Return the p-value and the bands. A value is within a band if any of its interval is."""
    sample = fitted.sample
    line = fitted.fit.line
    lows = sample.by_rank(line.scores(sample.lows[None])[0])
    highs = lows if sample.is_exact else sample.by_rank(line.scores(sample.highs[None])[0])
    pvalue = bands.test(np.clip(bands.median, lows - expected, highs - expected))[1]

    limits = {name: line.values_at(expected + getattr(bands, name)) for name in LIMITS}
    if not sample.is_exact:
        tops = sample.by_rank(sample.highs)
        room_above = tops - sample.values
        room_below = sample.values - sample.by_rank(sample.lows)
        for name in ("simultaneous_lower", "lower"):
            # A positive limit that a value clears moves in proportion, so that it stays above 0.
            in_proportion = line.law.is_positive & (limits[name] < tops)
            shrunk = limits[name] / tops * sample.values
            limits[name] = np.where(in_proportion, shrunk, limits[name] - room_above)
        for name in ("upper", "simultaneous_upper"):
            limits[name] = limits[name] + room_below
    return pvalue, limits


def _cutoffs(fitted: Fitted, null: Simulated, alpha: float) -> tuple[float, float]:
    """Return the values beyond which a clean sample has any at the rate alpha.

    A rounded value is beyond a cutoff only if all of its interval is.
    """
    sample = fitted.sample
    line = fitted.fit.line
    law = line.law
    least, greatest = null.extreme_scores.T
    usual_share = _LOW_SHARE if law.is_positive else 0.5
    low_share = 0 if law.is_for_sizes else usual_share
    if law.family is NORMAL and not len(sample.survivors):
        highest = _upper_point(np.maximum(-least, greatest), alpha)
        lowest = -highest
    else:
        lowest = -_upper_point(-least, low_share * alpha)
        highest = _upper_point(greatest, (1 - low_share) * alpha)
    if len(sample.survivors):
        # The last failure may come late for its rank, and still at an ordinary age.
        highest = max(highest, -special.ndtri((1 - low_share) * alpha / fitted.table.n))
    low, high = line.values_at(np.array([lowest, highest]))
    low = low if low_share else -np.inf

    # Each cutoff is moved past the recorded values of the one run whose interval holds it.
    below = int(np.searchsorted(sample.highs, low))
    above = int(np.searchsorted(sample.lows, high, "right")) - 1
    if below < len(sample.lows):
        low = min(low, sample.values[sample.starts[below]])
    if above >= 0:
        high = max(high, sample.values[sample.starts[above + 1] - 1])
    return float(low), float(high)


def _upper_point(simulated: Array, rate: float) -> float:
    """Return the value that is passed at this rate; of too few samples for that, the largest."""
    return min(critical_value(simulated, rate), float(simulated.max()))
