"""Whether residuals still depend on the predictors, by flipping the signs of their scores."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_choice, check_count
from .._core.batching import Runner
from .._core.pvalues import monte_carlo_pvalue, resampled_p
from .._core.types import Array
from ..estimates._huber import HuberFit
from ..smoothers._variables import PredictorResult

STATISTICS = {"cramer-von-mises": "Cramér-von Mises", "maximum": "maximum"}

PLAIN = 3.0  # in normalised MADs; a row farther out would make a square's or product's sum alone
_MOST_CORNERS = 200  # keeps the work linear in the rows; more hardly change the statistic
_LEAST_CORNERS = 20  # for one predictor, or for very many rows
_MOST_INDICATORS = 4 * 10**6  # 32 MB for each set
_MOST_FLIPPED = 3000  # the sums of more rows are drawn from their normal limit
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
    notes: tuple[str, ...] = ()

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


def corners_of(x: Array, rng: np.random.Generator) -> Array:
    """Return (n, corners): whether each row lies at or below each corner in all of (k, n)."""
    k, n = x.shape
    if k == 1:
        return 1.0 * (np.quantile(x, (np.arange(_LEAST_CORNERS) + 0.5) / _LEAST_CORNERS) >= x.T)
    count = int(np.clip(_MOST_INDICATORS // n, _LEAST_CORNERS, _MOST_CORNERS))
    corners = x[:, np.lexsort(x)[rng.permutation(n)[:count]]]
    return np.asarray((x[..., None] <= corners[:, None]).all(axis=0), float)


def score_test(
    design: Array, fit: HuberFit, sets: list[Array], statistic: str, n_boot: int, runner: Runner
) -> tuple[float, Array, float]:
    """Return the statistic of a fit's scores summed over each of some sets, its null and p-value.

    The indicators first lose what the design explains, which allows for fitting it.
    """
    n = len(design)
    hat = fit.bread @ (design.T * fit.slopes)
    weights = np.hstack(sets)
    weights -= design @ (hat @ weights)
    weights *= np.abs(weights) > _EXACT
    scores = fit.scores * (np.abs(fit.scores) > _EXACT)  # rounding leaves a pattern in an exact fit
    # Half the usual correction for leverage: the refit below restores the rest.
    sizes = scores / np.maximum(1 - fit.leverage, 0.05) ** 0.25
    if n <= _MOST_FLIPPED:
        kernel = partial(
            _flipped, sizes, weights, design * fit.slopes[:, None], fit.bread @ design.T
        )
        sums = runner.simulate(kernel, n_boot, numbers=n // 4, title="Resampling")
    else:
        rooted = weights * (sizes / (np.linalg.norm(scores) + 1e-300))[:, None]
        variances, axes = np.linalg.eigh(rooted.T @ rooted)
        luck = runner.generator().standard_normal((n_boot, len(axes)))
        sums = luck @ (axes * np.sqrt(np.maximum(variances, 0))).T
    sums = np.vstack([scores @ weights / (np.linalg.norm(scores) + 1e-300), sums])
    parts = np.split(sums**2, np.cumsum([s.shape[1] for s in sets[:-1]], dtype=int), axis=1)
    found = np.array([p.max(axis=1) if statistic == "maximum" else p.mean(axis=1) for p in parts])
    # Each set counts in units of its own 90% point, and the worst one decides.
    values = (found / (np.quantile(found, 0.9, axis=1, keepdims=True) + 1e-300)).max(axis=0)
    return float(values[0]), values[1:], monte_carlo_pvalue(values[0] * (1 - 1e-9), values[1:])


def _flipped(
    sizes: Array, weights: Array, tilted: Array, solver: Array, rng: np.random.Generator, size: int
) -> Array:
    """Return the sums of scores with random signs, over the length that a refit leaves them."""
    scores = sizes * (2 * rng.integers(2, size=(size, len(sizes)), dtype=np.int8) - 1)
    scores -= (scores @ solver.T) @ tilted.T
    return np.asarray(scores @ weights / (np.linalg.norm(scores, axis=1, keepdims=True) + 1e-300))
