"""A scipy distribution fitted to ordered samples, the data and simulated ones alike.

Each kind of fit has a pivot: a monotone map of the values, through their own fitted parameters,
whose distribution depends little or not at all on the true ones. Bands are built on that scale.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.errors import DataError
from .._core.types import Array, Positions
from ._families import Family

# The logarithm of these has a location and a scale, and the scale is this power of the shape.
_LOG_SCALE_POWERS = {"lognorm": 1, "weibull_min": -1}

_TRIAL_SHAPES = (1.5, 0.5, 4.0, 15.0, -0.3, 0.15, 0.9, -2.0)
_MOST_TRIALS = 150
_STARTS = 8  # the best trials, each of which is followed to its optimum
_CUTS = 13  # order statistics; benchmarks/probability_rates.py checks the level and power
_LOG_SHAPE_LIMIT = 6.0  # beyond it most families have reached their limiting form
_STEP = 1e-5  # of the numerical derivatives
_TINY = 1e-300


class Parameters(NamedTuple):
    """Fitted parameters: columns (batch, 1), and for the shapes (m, batch, 1)."""

    shapes: Array
    location: Array
    scale: Array

    def single(self) -> tuple[tuple[float, ...], float, float]:
        """Return the first sample's shapes, location and scale."""
        shapes = tuple(float(shape) for shape in self.shapes[:, 0, 0])
        return shapes, float(self.location[0, 0]), float(self.scale[0, 0])


def rank_logits(ranks: Positions, n: int) -> Array:
    """Return the logits of the plotting positions (i - 1/2) / n, for ranks from 0."""
    return np.asarray(np.log((ranks + 0.5) / (n - ranks - 0.5)))


def fit_for(family: Family, grid: Positions, n: int, count: int) -> "StraightFit | ShapeFit":
    """Choose how to fit samples of n, known at the ranks of `grid`, from their central `count`."""
    cut = (n - count) // 2
    used = np.flatnonzero((grid >= cut) & (grid < n - cut))
    if family.shapes is not None:
        return StraightFit.of(family, family.shapes, grid, n, used)
    if family.name in _LOG_SCALE_POWERS:
        return StraightFit.of(family, (1.0,), grid, n, used)
    logits = rank_logits(grid[used], n)
    targets = np.linspace(logits[0], logits[-1], _CUTS)
    used = np.unique(used[np.abs(logits - targets[:, None]).argmin(axis=1)])
    return ShapeFit(family, used, (grid[used] + 1) / (n + 1), n)


@dataclass(frozen=True)
class StraightFit:
    """Weighted least squares on the quantiles, where no shape bends the line. Its pivot is exact.

    A lognormal or Weibull distribution of unknown shape is such a line in logarithms.
    """

    family: Family
    used: Positions
    quantiles: Array
    weights: Array
    middle: float
    width: float

    @classmethod
    def of(
        cls, family: Family, shapes: tuple[float, ...], grid: Positions, n: int, used: Positions
    ) -> "StraightFit":
        """Weigh each used order statistic by the ranks it stands for, over its variance."""
        logits = rank_logits(grid[used], n)
        lower, quantiles, upper, quartiles = (
            np.log(curve) if family.shapes is None else curve
            for at in (logits - 0.1, logits, logits + 0.1, np.array([-1.1, 0, 1.1]))
            for curve in [family.quantiles(at, shapes)]
        )
        width = float(quartiles[2] - quartiles[0])
        # The floor keeps the values beside a pole of the density from taking all the weight.
        deviations = np.maximum(upper - lower, 0.02 * width) * np.cosh(logits / 2)
        weights = np.gradient(grid)[used] / deviations**2
        return cls(family, used, quantiles, weights / weights.sum(), float(quartiles[1]), width)

    @property
    def positive(self) -> bool:
        """Whether the pivot is a ratio to the scale, and so never negative."""
        family = self.family
        known_origin = family.shapes is not None and family.location is not None
        return known_origin and family.distribution.support(*family.shapes or ())[0] >= 0

    def fit(self, samples: Array, start: Parameters | None = None) -> Parameters:
        """Fit each sample, (batch, len(grid)). Simulated ones come with the truth, `start`."""
        family = self.family
        values = samples[:, self.used]
        if family.shapes is not None:
            location, scale = self._line(values, family.location, family.scale)
            return Parameters(
                np.multiply.outer(family.shapes, np.ones_like(scale)), location, scale
            )
        log_scale, slope = self._line(np.log(np.maximum(values, _TINY)), None, None)
        shapes = slope[None] ** _LOG_SCALE_POWERS[family.name]
        return Parameters(shapes, np.zeros_like(slope), np.exp(log_scale))

    def pivot(self, values: Array, fitted: Parameters) -> Array:
        """Return standardised values, drawn in so that a heavy tail is no longer than a light."""
        standard = (values - fitted.location) / fitted.scale
        if self.positive:
            return np.asarray(standard / self.middle)
        if self.family.shapes is None:
            standard = np.log(np.maximum(standard, _TINY)) / self._slope(fitted)
        return np.asarray(np.arcsinh((standard - self.middle) / self.width))

    def unpivot(self, pivots: Array, fitted: Parameters) -> Array:
        """Undo `pivot`, for one sample."""
        _, location, scale = fitted.single()
        if self.positive:
            return location + scale * self.middle * pivots
        standard = self.middle + self.width * np.sinh(pivots)
        if self.family.shapes is None:
            standard = np.exp(np.minimum(standard * self._slope(fitted)[0], 300))
        return np.asarray(location + scale * standard)

    def _slope(self, fitted: Parameters) -> Array:
        return np.asarray(fitted.shapes[0] ** _LOG_SCALE_POWERS[self.family.name])

    def _line(
        self, values: Array, location: float | None, scale: float | None
    ) -> tuple[Array, Array]:
        ones = np.ones((len(values), 1))
        mean_quantile = self.weights @ self.quantiles
        if scale is not None:
            slope = scale * ones
        elif location is None:
            contrast = self.weights * (self.quantiles - mean_quantile)
            slope = (values @ contrast / (contrast @ self.quantiles))[:, None]
        else:
            contrast = self.weights * self.quantiles
            slope = np.abs((values - location) @ contrast / (contrast @ self.quantiles))[:, None]
        if location is None:
            return (values @ self.weights)[:, None] - slope * mean_quantile, slope
        return location * ones, slope


@dataclass(frozen=True)
class ShapeFit:
    """Minimum Hellinger distance, for unknown shapes.

    A few order statistics cut the line into cells, and the fitted probabilities of the cells are
    brought near their expected shares. The values beyond the outer cuts are only counted.
    """

    family: Family
    used: Positions
    levels: Array  # the expected probability below each used order statistic
    n: int
    positive = False

    def fit(self, samples: Array, start: Parameters | None = None) -> Parameters:
        """Fit each sample from `start`; without one, search for the first sample's best."""
        cuts = samples[:, self.used]
        if start is not None:
            return self._descend(cuts, start, rounds=8)[0]
        trials = self._trials(cuts[0])
        best = np.argsort((self._misfit(cuts, trials) ** 2).sum(axis=1))[:_STARTS]
        starts = Parameters(*(part[..., best, :] for part in trials))
        fitted, losses = self._descend(cuts.repeat(len(best), axis=0), starts, rounds=60)
        return Parameters(*(part[..., [losses.argmin()], :] for part in fitted))

    def pivot(self, values: Array, fitted: Parameters) -> Array:
        """Return the logit of the fitted probability, continued straight past a fitted bound."""
        standard = (values - fitted.location) / fitted.scale
        below = self.family.distribution.cdf(standard, *fitted.shapes)
        above = 1 - below
        far = above < 1e-9
        shapes = (np.broadcast_to(shape, far.shape)[far] for shape in fitted.shapes)
        above[far] = self.family.distribution.sf(standard[far], *shapes)
        pivots: Array = np.log(np.fmax(below, _TINY) / np.fmax(above, _TINY))
        for side, logit, edge, slope in self._tangents(fitted):
            straight = logit + (standard - edge) / slope
            pivots = np.where(side * (standard - edge) > 0, straight, pivots)
        return np.clip(pivots, -700, 700)

    def unpivot(self, pivots: Array, fitted: Parameters) -> Array:
        """Undo `pivot`, for one sample."""
        shapes, location, scale = fitted.single()
        standard = self.family.quantiles(np.clip(pivots, -30, 30), shapes)
        for side, logit, edge, slope in self._tangents(fitted):
            straight = edge[0] + (pivots - logit) * slope[0]
            standard = np.where(side * (pivots - logit) > 0, straight, standard)
        return location + scale * standard

    def _tangents(self, fitted: Parameters) -> list[tuple[int, float, Array, Array]]:
        """Return a line for each tail that a fitted bound can cut off: side, logit, value, slope.

        Values past such a bound would otherwise all have the same probability, 0 or 1.
        """
        distribution = self.family.distribution
        tangents = []
        for side, bound in zip((-1, 1), distribution.support(*fitted.shapes), strict=True):
            bounded = np.broadcast_to(np.isfinite(bound), fitted.scale.shape)
            at_origin = self.family.location is not None and np.all(bound == 0)
            if at_origin or not bounded.any():
                continue
            logit = float(special.logit(self.levels[0 if side < 0 else -1]))
            edge = distribution.ppf(special.expit(logit), *fitted.shapes)
            inner = distribution.ppf(special.expit(logit - side), *fitted.shapes)
            slope = np.fmax(side * (edge - inner), 1e-12)
            tangents.append((side, logit, np.where(bounded, edge, np.nan), slope))
        return tangents

    def _trials(self, cuts: Array) -> Parameters:
        """Return valid shapes of many kinds, each with a line through some of the cuts."""
        distribution = self.family.distribution
        shapes = np.array(list(itertools.product(_TRIAL_SHAPES, repeat=distribution.numargs)))
        shapes = shapes[~np.isnan(distribution.support(*shapes.T)[0] + np.zeros(len(shapes)))]
        shapes = shapes[:: 1 + len(shapes) // _MOST_TRIALS].T[..., None]
        low, high = (distribution.ppf(level, *shapes) for level in self.levels[[0, -1]])
        if self.family.location is None:
            scale = (cuts[-1] - cuts[0]) / (high - low)
            location = cuts[0] - scale * low
        else:
            # Lines through the middle cut suit most families; a Pareto's must reach the lowest.
            middle = len(cuts) // 2
            central = cuts[middle] / distribution.ppf(self.levels[middle], *shapes)
            scale = np.concatenate([central, cuts[0] / low])
            shapes = np.concatenate([shapes, shapes], axis=1)
            location = np.zeros_like(scale)
        # A shape that must be a whole number has no derivative to follow.
        valid = (scale > 0) & np.isfinite(scale + location)
        valid &= ~np.isnan(distribution.support(*(shapes + _STEP))[0])
        if not valid.any():
            raise DataError(
                f"The shape of {self.family.name!r} cannot be estimated from these values. "
                "Give it as `shape`, or pass a frozen distribution."
            )
        return Parameters(*(part[..., valid[:, 0], :] for part in (shapes, location, scale)))

    def _misfit(self, cuts: Array, fitted: Parameters) -> Array:
        """Return the differences between the roots of the cells' fitted and expected shares."""
        standard = (cuts - fitted.location) / fitted.scale
        below = self.family.distribution.cdf(standard, *fitted.shapes)
        shares = np.maximum(np.diff(below, prepend=0, append=1), 0)
        return np.asarray(np.sqrt(shares) - np.sqrt(np.diff(self.levels, prepend=0, append=1)))

    def _descend(self, cuts: Array, start: Parameters, rounds: int) -> tuple[Parameters, Array]:
        """Run Levenberg and Marquardt's method on all samples at once; also return the losses."""
        size = len(cuts)
        m = len(start.shapes)
        first_shapes = np.broadcast_to(start.shapes, (m, size, 1))
        first_location = np.broadcast_to(start.location, (size, 1))
        first_scale = np.broadcast_to(start.scale, (size, 1))
        # A shape that cannot be negative moves in its logarithm.
        flipped = start.shapes[:, 0] * (1 - 2 * np.eye(m))
        in_logs = np.isnan(self.family.distribution.support(*flipped)[0] + np.zeros(m))
        in_logs = in_logs[:, None, None] & (first_shapes > 0)

        def moved(point: Array) -> Parameters:
            moves = point.T[..., None]
            logs = np.log(np.abs(first_shapes)) + moves[:m]
            grown = np.exp(np.clip(logs, -_LOG_SHAPE_LIMIT, _LOG_SHAPE_LIMIT))
            shapes = np.where(in_logs, grown, first_shapes + moves[:m])
            location = first_location + first_scale * moves[m + 1 :].sum(axis=0)
            return Parameters(shapes, location, first_scale * np.exp(moves[m]))

        identity = np.eye(m + 1 + (self.family.location is None))
        point = np.zeros((size, len(identity)))
        damping = np.full((size, 1, 1), 1e-3)
        misfit = self._misfit(cuts, moved(point))
        for _ in range(rounds):
            nudged = [self._misfit(cuts, moved(point + _STEP * unit)) for unit in identity]
            slopes = np.nan_to_num(np.stack(nudged, axis=1) - misfit[:, None]) / _STEP
            curvature = slopes @ slopes.mT
            curvature += identity * (damping * curvature + 1e-4 * damping + 1e-12)
            step = -np.linalg.solve(curvature, slopes @ np.nan_to_num(misfit)[..., None])[..., 0]
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / 2, 1)
            tried = self._misfit(cuts, moved(point + step))
            better = (tried**2).sum(axis=1) < (misfit**2).sum(axis=1)
            point[better] += step[better]
            misfit[better] = tried[better]
            damping *= np.where(better, 0.2, 20)[:, None, None]
            damping = np.minimum(damping, 1e6)
        return moved(point), np.nan_to_num((misfit**2).sum(axis=1), nan=np.inf)
