"""Continuous distributions at location 0 and scale 1, accurate far into both tails.

The usual ones are written with scipy.special, because scipy.stats takes longer to import than most
analyses take to run, and its methods are slow on small arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._core.types import Array
from ..envelopes._ranks import monotone_cubic

TINY = 1e-300
FARTHEST_SCORE = 37.0  # Beyond this normal score a tail's probability is under TINY.

_NODES = 300  # Between so many quantiles, a cubic errs far less than simulation does.
_TABLE_SIZE = 8192  # The same holds for straight lines between so many.
_FARTHEST_SCIPY_SCORE = 7.5  # Many of scipy's quantile functions fail beyond it.

Function = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Family:
    """A distribution, whose functions take the shape parameters after their first argument."""

    name: str  # This is scipy's name for it.
    title: str
    n_shapes: int
    support: Function
    cdf: Function
    sf: Function
    ppf: Function
    isf: Function
    scipy: Any = None  # This is the scipy distribution, where the functions are its methods.

    def titled(self, shapes: tuple[float, ...]) -> str:
        """Return the name to show, with the shape parameters."""
        written = [
            np.format_float_positional(
                shape, None if shape == int(shape) else 3, fractional=False, trim="-"
            )
            for shape in shapes
        ]
        return f"{self.title}({', '.join(written)})" if written else self.title

    def hazard(self, values: Array, shapes: Any) -> Array:
        """Return the cumulative hazard, which is minus the log of the probability above."""
        if self.scipy is None:
            values = np.clip(values, *self.support())
        below = self.cdf(values, *shapes)
        hazard: Array = -np.log1p(-below)
        far = below > 0.99
        if far.any():
            arguments = (np.broadcast_to(part, far.shape)[far] for part in (values, *shapes))
            hazard[far] = -np.log(np.fmax(self.sf(*arguments), TINY))
        return hazard

    def scores(self, values: Array, shapes: Any) -> Array:
        """Return the standard normal values that have the same probabilities below them."""
        if self.name == "norm":
            scores = values
        elif self.name == "lognorm":
            scores = np.log(np.maximum(values, 0)) / shapes[0]
        else:
            scores = hazard_scores(self.hazard(values, shapes))
        return np.clip(np.nan_to_num(scores), -FARTHEST_SCORE, FARTHEST_SCORE)

    def quantiles(self, scores: Array, shapes: tuple[float, ...]) -> Array:
        """Undo `scores`. Many quantiles are read off a table, since some are slow to compute."""
        if self.name == "norm":
            return scores
        if self.name == "lognorm":
            return np.asarray(np.exp(shapes[0] * scores))
        farthest = FARTHEST_SCORE if self.scipy is None else _FARTHEST_SCIPY_SCORE
        scores = np.clip(scores, -farthest, farthest)
        if scores.size <= (_TABLE_SIZE if self.scipy is None else _NODES):
            exact = self._exact_quantiles(scores, shapes)
            if np.isfinite(exact).all():
                return exact

        in_logs = self.support(*shapes)[0] >= 0
        lowest = scores.min()
        step = (scores.max() - lowest) / (_TABLE_SIZE - 1) + 1e-12
        fine = lowest + step * np.arange(_TABLE_SIZE + 1)
        nodes = np.linspace(fine[0], fine[-1], _NODES)
        known = self._exact_quantiles(nodes, shapes)
        known = np.log(np.maximum(known, TINY)) if in_logs else known
        nodes = nodes[np.isfinite(known)]
        known = np.maximum.accumulate(known[np.isfinite(known)])
        table = monotone_cubic(nodes, known[None], np.clip(fine, nodes[0], nodes[-1]))[0]
        place = (scores - lowest) / step
        left = place.astype(np.intp)
        interpolated: Array = table[left] + (place - left) * np.diff(table)[left]
        return np.exp(interpolated) if in_logs else interpolated

    def _exact_quantiles(self, scores: Array, shapes: tuple[float, ...]) -> Array:
        upper = scores > 0
        quantiles = np.empty(scores.shape)
        quantiles[~upper] = self.ppf(special.ndtr(scores[~upper]), *shapes)
        quantiles[upper] = self.isf(special.ndtr(-scores[upper]), *shapes)
        return quantiles


def hazard_scores(hazards: Array) -> Array:
    """Return the standard normal values that have these cumulative hazards."""
    return np.asarray(-special.ndtri_exp(-hazards))


def scipy_family(distribution: Any) -> Family:
    """Wrap a continuous distribution of scipy.stats, or one of the caller's own."""
    name = str(distribution.name)
    return Family(
        name=name,
        title="Student's t" if name == "t" else name,
        n_shapes=distribution.numargs,
        support=distribution.support,
        cdf=distribution.cdf,
        sf=distribution.sf,
        ppf=distribution.ppf,
        isf=distribution.isf,
        scipy=distribution,
    )


def _positive(*shapes: Any) -> tuple[float, float]:
    return 0.0, np.inf


NORMAL = Family(
    name="norm",
    title="normal",
    n_shapes=0,
    support=lambda: (-np.inf, np.inf),
    cdf=special.ndtr,
    sf=lambda x: special.ndtr(-x),
    ppf=special.ndtri,
    isf=lambda p: -special.ndtri(p),
)
HALF_NORMAL = Family(
    name="halfnorm",
    title="half-normal",
    n_shapes=0,
    support=_positive,
    cdf=lambda x: special.erf(x / np.sqrt(2)),
    sf=lambda x: special.erfc(x / np.sqrt(2)),
    ppf=lambda p: np.sqrt(2) * special.erfinv(p),
    isf=lambda p: np.sqrt(2) * special.erfcinv(p),
)
LOGNORMAL = Family(
    name="lognorm",
    title="lognormal",
    n_shapes=1,
    support=_positive,
    cdf=lambda x, sigma: special.ndtr(np.log(x) / sigma),
    sf=lambda x, sigma: special.ndtr(-np.log(x) / sigma),
    ppf=lambda p, sigma: np.exp(sigma * special.ndtri(p)),
    isf=lambda p, sigma: np.exp(-sigma * special.ndtri(p)),
)
WEIBULL = Family(
    name="weibull_min",
    title="Weibull",
    n_shapes=1,
    support=_positive,
    cdf=lambda x, shape: -np.expm1(-(x**shape)),
    sf=lambda x, shape: np.exp(-(x**shape)),
    ppf=lambda p, shape: (-np.log1p(-p)) ** (1 / shape),
    isf=lambda p, shape: (-np.log(p)) ** (1 / shape),
)
EXPONENTIAL = Family(
    name="expon",
    title="exponential",
    n_shapes=0,
    support=_positive,
    cdf=lambda x: -np.expm1(-x),
    sf=lambda x: np.exp(-x),
    ppf=lambda p: -np.log1p(-p),
    isf=lambda p: -np.log(p),
)
GAMMA = Family(
    name="gamma",
    title="gamma",
    n_shapes=1,
    support=_positive,
    cdf=lambda x, shape: special.gammainc(shape, x),
    sf=lambda x, shape: special.gammaincc(shape, x),
    ppf=lambda p, shape: special.gammaincinv(shape, p),
    isf=lambda p, shape: special.gammainccinv(shape, p),
)
CHI_SQUARE = Family(
    name="chi2",
    title="chi-square",
    n_shapes=1,
    support=_positive,
    cdf=lambda x, df: special.gammainc(df / 2, x / 2),
    sf=lambda x, df: special.gammaincc(df / 2, x / 2),
    ppf=lambda p, df: 2 * special.gammaincinv(df / 2, p),
    isf=lambda p, df: 2 * special.gammainccinv(df / 2, p),
)
BETA = Family(
    name="beta",
    title="Beta",
    n_shapes=2,
    support=lambda *shapes: (0.0, 1.0),
    cdf=lambda x, a, b: special.betainc(a, b, x),
    sf=lambda x, a, b: special.betainc(b, a, 1 - x),
    ppf=lambda p, a, b: special.betaincinv(a, b, p),
    isf=lambda p, a, b: 1 - special.betaincinv(b, a, p),
)
FISHER = Family(
    name="f",
    title="F",
    n_shapes=2,
    support=_positive,
    cdf=lambda x, m, n: special.fdtr(m, n, x),
    sf=lambda x, m, n: special.fdtrc(m, n, x),
    ppf=lambda p, m, n: special.fdtri(m, n, p),
    isf=lambda p, m, n: 1 / special.fdtri(n, m, p),
)
USUAL = (NORMAL, HALF_NORMAL, LOGNORMAL, WEIBULL, EXPONENTIAL, GAMMA, CHI_SQUARE, BETA, FISHER)
