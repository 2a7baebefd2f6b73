"""Whether residuals still depend on the predictors, by a wild bootstrap with refitting."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_choice, check_count
from .._core.batching import Runner
from .._core.pvalues import monte_carlo_pvalue, resampled_p
from .._core.types import Array
from ..envelopes._ranks import rank_grid
from ..estimates._location import locate
from ..estimates._order import spread
from ..smoothers._variables import PredictorResult

STATISTICS = {"cramer-von-mises": "Cramér-von Mises", "maximum": "maximum"}

_MOST_CORNERS = 500  # keeps the work linear in the rows
_MOST_INDICATORS = 2 * 10**7  # 160 MB
_CLIP = 3.0  # in robust standard deviations
_EXACT = 1e-9  # of the response's spread


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LackOfFit(PredictorResult):
    """What the interaction and linearity tests share."""

    statistic: float
    pvalue: float
    null_distribution: Array
    statistic_name: str
    fitted: "pd.Series[float]"
    residuals: "pd.Series[float]"

    def to_frame(self) -> pd.DataFrame:
        """Return each row's fitted value and residual under the null model."""
        return self.fitted.to_frame().assign(residual=self.residuals.to_numpy())

    def _verdict(self) -> str:
        n_boot = len(self.null_distribution)
        return (
            f"{STATISTICS[self.statistic_name]} statistic {self.statistic:.3g}, "
            f"{resampled_p(self)} ({n_boot:,} wild bootstrap samples)"
        )


def check_test(statistic: str, n_boot: int) -> None:
    """Check the options that both tests take."""
    check_choice("statistic", statistic, STATISTICS)
    check_count("n_boot", n_boot, 19)


def indicators(x: Array, statistic: str, interaction: bool, rng: np.random.Generator) -> Array:
    """Return (n, corners): whether each row lies at or below each corner row in every predictor.

    For the Cramer-von Mises statistic the columns are centred. For an interaction they also lose
    what each predictor explains alone, so that the smoother's own bias is not taken for one.
    """
    n = x.shape[1]
    corners = x[:, rng.permutation(n)[: int(np.clip(_MOST_INDICATORS // n, 30, _MOST_CORNERS))]]
    found = np.ones((n, corners.shape[1]))
    for values, limits in zip(x, corners, strict=True):
        found *= values[:, None] <= limits
    if statistic != "maximum":
        basis = _additive_basis(x) if interaction else np.ones((n, 1))
        found -= basis @ np.linalg.lstsq(basis.T @ basis, basis.T @ found, rcond=1e-10)[0]
        found *= np.abs(found) > 1e-9
    return found


def _additive_basis(x: Array) -> Array:
    """Return broken lines in each predictor's ranks, with knots dense in the tails."""
    n = x.shape[1]
    places = rank_grid(n, int(np.clip(np.sqrt(n) / 1.5, 3, 20)))
    ranks = [np.searchsorted(np.sort(values), values) for values in x]
    steps = [np.interp(rank, places, np.arange(len(places))) for rank in ranks]
    return np.hstack(
        [np.maximum(1 - np.abs(s[:, None] - np.arange(len(places))), 0) for s in steps]
    )


def wild_bootstrap(
    residuals_of: Callable[[Array], Array],
    y: Array,
    weights: Array,
    statistic: str,
    n_boot: int,
    runner: Runner,
    numbers: int,
    *,
    signs: bool = False,
) -> tuple[Array, float, Array, float]:
    """Return the residuals of a standardised y, their statistic, its null values and p-value."""
    residuals = residuals_of(y[None])[0]
    centered = residuals - locate(np.sort(residuals), "trimmed")
    observed = float(_statistics(residuals[None], weights, statistic)[0])
    kernel = partial(_resampled, residuals_of, y - centered, centered, weights, statistic, signs)
    runner = runner if weights.size < 10**6 else runner.local()
    null = runner.simulate(kernel, n_boot, numbers=numbers, title="Refitting")
    return residuals, observed, null, monte_carlo_pvalue(observed * (1 - 1e-12), null)


def _resampled(
    residuals_of: Callable[[Array], Array],
    fitted: Array,
    residuals: Array,
    weights: Array,
    statistic: str,
    signs: bool,
    rng: np.random.Generator,
    size: int,
) -> Array:
    multipliers = np.sqrt(12) * (rng.random((size, len(fitted))) - 0.5)
    multipliers = np.sign(multipliers) if signs else multipliers
    return _statistics(residuals_of(fitted + residuals * multipliers), weights, statistic)


def _statistics(residuals: Array, weights: Array, statistic: str) -> Array:
    ordered, n = np.sort(residuals), residuals.shape[1]
    centered = residuals - locate(ordered, "trimmed")[:, None]
    centered *= np.abs(centered) > _EXACT  # what rounding leaves of an exact fit has a pattern
    if statistic == "maximum":
        return np.asarray(np.abs(centered @ weights).max(axis=1) / np.sqrt(n))
    limit = _CLIP * spread(np.sort(centered))[:, None]
    np.clip(centered, -limit, limit, out=centered)
    return np.asarray(
        ((centered @ weights) ** 2).mean(axis=1) / ((centered**2).sum(axis=1) + 1e-300)
    )
