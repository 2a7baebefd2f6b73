"""A linear model's predictors, and its fit by least squares or robustly.

Responses are rows, (batch, n). The factor with the most levels is swept out by group means, so its
indicator columns are never formed; without factors, that is the intercept.
"""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.batching import blocks
from .._core.errors import DataError, listing, named
from .._core.row_order import row_order
from .._core.scaling import flat_axes, involved_columns, principal_axes, standardize
from .._core.table import Table
from .._core.types import Array, Positions
from .._core.variables import factor_codes
from ..estimates._regression import bisquare_weights, least_trimmed_squares, solve_normal
from ..estimates._scales import residual_scale, robust_standardize

_MOST_DESIGN_NUMBERS = 10**8  # 800 MB
_MOST_SWEEPS = 30  # a polish can cycle, and never settle


class Factor(NamedTuple):
    """A categorical predictor."""

    codes: Positions
    levels: pd.Index

    def sizes(self) -> Positions:
        """Count the rows of each level."""
        return np.bincount(self.codes)

    def sums(self, values: Array) -> Array:
        """Add up (..., n) within each level."""
        starts = self.sizes().cumsum() - self.sizes()
        return np.add.reduceat(values[..., np.argsort(self.codes, kind="stable")], starts, axis=-1)

    def midmeans(self, values: Array) -> Array:
        """Return each level's 25% trimmed mean; of three rows, their median."""
        sizes = self.sizes()
        order = np.argsort(self.codes, kind="stable")
        starts = sizes.cumsum() - sizes
        midmeans = np.empty((len(values), len(sizes)))
        for size in np.unique(sizes):
            levels = np.flatnonzero(sizes == size)
            cut = max(size // 4, int(size > 2))
            groups = np.sort(values[:, order[starts[levels, None] + np.arange(size)]])
            midmeans[:, levels] = groups[..., cut : size - cut].mean(axis=-1)
        return midmeans


class Effects(NamedTuple):
    """Slopes (batch, p), each factor's effects (batch, levels), and the residuals (batch, n)."""

    slopes: Array
    factors: list[Array]
    residuals: Array


@dataclass(frozen=True, eq=False)
class Design:
    """Numeric predictors (p, n), which are center + unit * numeric, and factors, largest first."""

    numeric: Array
    center: Array
    unit: Array
    names: list[Hashable]
    factors: list[Factor]
    intercept: bool = True  # without one there are no factors, and nothing is centred

    @classmethod
    def of(
        cls,
        table: Table,
        numeric: Sequence[Hashable],
        factors: Sequence[Hashable],
        intercept: bool = True,
    ) -> "Design":
        """Take predictors from a table, and refuse them if their effects cannot be told apart."""
        groupings = [Factor(*factor_codes(table, name)) for name in factors]
        groupings.sort(key=lambda factor: -len(factor.levels))
        for factor in groupings:
            if not 1 < len(factor.levels) < table.n:
                raise DataError(
                    f"Column {listing([factor.levels.name])} has {len(factor.levels):,} distinct "
                    f"values in {table.n:,} rows, so it does not form groups. Leave it out "
                    f"or, if it is a date, convert it to numbers."
                )
        groupings = groupings or [Factor(np.zeros(table.n, np.intp), pd.Index([0]))]
        part = table.pick(numeric)
        design = cls(*_standardize(part.values.T, intercept), list(numeric), groupings, intercept)
        if (design.size - len(groupings[0].levels)) * table.n > _MOST_DESIGN_NUMBERS:
            raise DataError(
                f"The factors {listing(factors)} have too many levels for {table.n:,} rows. "
                "Merge levels, or leave a factor out."
            )
        table.require_rows(design.size + 1, f"a model with {design.size:,} coefficients")
        design._require_full_rank(part)
        return design

    @property
    def size(self) -> int:
        """The number of coefficients."""
        contrasts = sum(len(factor.levels) - 1 for factor in self.factors)
        return self.intercept + len(self.numeric) + contrasts

    def key(self) -> bytes:
        """Return a digest of the predictors, for caches."""
        parts = [np.array(self.intercept), self.numeric, *(factor.codes for factor in self.factors)]
        return hashlib.sha256(b"|".join(part.tobytes() for part in parts)).digest()

    def row_order(self, responses: Table) -> Positions:
        """Return an order of the rows that the predictors decide, and where they tie the responses.

        So all tables of one design have it in the same order, and share its simulations.
        """
        levels = [factor.levels[factor.codes] for factor in self.factors]
        return row_order(self.numeric, *levels, *responses.values.T, responses.labels)

    def take(self, rows: Positions) -> "Design":
        """Return the design of the rows at these places, in this order."""
        factors = [factor._replace(codes=factor.codes[rows]) for factor in self.factors]
        return replace(self, numeric=self.numeric[:, rows], factors=factors)

    def with_covariates(self, covariates: Array) -> "Design":
        """Add standardised numeric predictors."""
        return replace(self, numeric=np.concatenate([self.numeric, covariates]))

    def leverage(self) -> Array:
        """Return the diagonal of the hat matrix."""
        basis = np.linalg.qr(self._within(self._dense()).T)[0]
        first = self.factors[0]
        return np.asarray(self.intercept / first.sizes()[first.codes] + (basis**2).sum(axis=1))

    def studentized(self, responses: Array) -> Array:
        """Return each row's studentized residual, or their Mahalanobis length for several.

        A row of leverage 1 has none, and gets NaN.
        """
        residuals = self.least_squares(self.standardize(responses)[0]).residuals
        k, n = residuals.shape
        squares = (n - self.size) * (np.linalg.qr(residuals.T)[0] ** 2).sum(axis=1)
        room = 1 - self.leverage()
        lengths: Array = np.sqrt(squares / np.where(room > 1e-9, room, np.nan))
        return np.copysign(lengths, residuals[0]) if k == 1 else lengths

    def standardize(self, variables: Array) -> tuple[Array, Array, Array]:
        """Return variables (k, n) in robust units, with the centres and units taken from them."""
        return _standardize(variables, self.intercept)

    def least_squares(self, responses: Array) -> Effects:
        """Fit by least squares."""
        dense = self._dense()
        basis, triangle = np.linalg.qr(self._within(dense).T)
        slopes = (self._within(responses) @ basis) @ np.linalg.inv(triangle).T
        return self._effects(responses - slopes @ dense, slopes, np.ones_like(responses))

    def robust(self, responses: Array, rng: np.random.Generator, starts: int) -> Effects:
        """Polish by midmeans; with numeric predictors, go on from least trimmed squares."""
        if not len(self.numeric):
            return self._polish(responses)
        swept = self._polish(self.numeric).residuals
        trial = np.column_stack([np.ones(responses.shape[1]), swept.T])
        slopes = least_trimmed_squares(trial, self._polish(responses).residuals, rng, starts)[:, 1:]
        residuals = self._polish(responses - slopes @ self.numeric).residuals
        scale = residual_scale(residuals, self.size)
        dense = self._dense()
        for _ in range(50):
            # The floor keeps a level determined when all its rows are far out.
            weights = bisquare_weights(residuals / scale) + 1e-9 / (1 + (residuals / scale) ** 2)
            parts = blocks(len(responses), dense.size)
            slopes = np.concatenate([self._slopes(dense, responses[p], weights[p]) for p in parts])
            effects = self._effects(responses - slopes @ dense, slopes, weights)
            change = np.abs(effects.residuals - residuals)
            residuals = effects.residuals
            if (change * weights <= 1e-6 * scale).all():
                break
        return effects

    def _dense(self) -> Array:
        others = [np.arange(1, len(f.levels))[:, None] == f.codes for f in self.factors[1:]]
        return np.concatenate([self.numeric, *others])

    def _within(self, values: Array, weights: Array | None = None) -> Array:
        if not self.intercept:
            return values
        first = self.factors[0]
        weights = np.ones(len(first.codes)) if weights is None else weights
        return values - (first.sums(values * weights) / first.sums(weights))[..., first.codes]

    def _slopes(self, dense: Array, responses: Array, weights: Array) -> Array:
        centered = self._within(dense, weights[:, None])
        weighted = centered * weights[:, None]
        moments = weighted @ self._within(responses, weights)[..., None]
        return solve_normal(weighted @ centered.mT, moments[..., 0])

    def _effects(self, rest: Array, slopes: Array, weights: Array) -> Effects:
        first = self.factors[0]
        means = self.intercept * first.sums(rest * weights) / first.sums(weights)
        ends = np.cumsum([len(self.numeric), *(len(f.levels) - 1 for f in self.factors[1:])])
        numeric, *others = np.split(slopes, ends[:-1], axis=1)
        effects = [means, *(np.pad(part, [(0, 0), (1, 0)]) for part in others)]
        return Effects(numeric, effects, rest - means[:, first.codes])

    def _polish(self, responses: Array) -> Effects:
        residuals = responses.copy()
        effects: list[Array] = [
            np.zeros((len(responses), len(factor.levels))) for factor in self.factors
        ]
        for _ in range(_MOST_SWEEPS if len(effects) > 1 else 1):
            for factor, effect in zip(self.factors, effects, strict=True):
                step = factor.midmeans(residuals)
                effect += step
                residuals -= step[:, factor.codes]
            if np.ptp(step, axis=1).max() < 1e-9:  # two factors can trade a constant for ever
                break
        return Effects(np.empty((len(responses), 0)), effects, residuals)

    def _require_full_rank(self, numeric: Table) -> None:
        scaled = standardize(numeric)
        dense = self._dense()
        if not len(dense):
            return
        dense[: numeric.k] = scaled.values
        noise = np.pad(scaled.noise, (0, len(dense) - numeric.k), constant_values=1e-13)
        spreads, axes = principal_axes(self._within(dense))
        flat = flat_axes(spreads, axes, noise)
        if flat.any():
            owners = self.names + [f.levels.name for f in self.factors[1:] for _ in f.levels[1:]]
            marks = np.flatnonzero(involved_columns(axes[flat], spreads[flat]))
            involved = list(dict.fromkeys(owners[j] for j in marks))
            if (axes[flat] @ dense).std(axis=1).max() > 1e-4:
                involved.append(self.factors[0].levels.name)
            raise DataError(
                f"The design is rank deficient: {named('column', involved)} are collinear, so "
                "their effects cannot be told apart. Leave one of them out of `x`."
            )


def _standardize(variables: Array, centered: bool) -> tuple[Array, Array, Array]:
    values, center, unit = robust_standardize(variables)
    if centered:
        return values, center, unit
    return variables / unit[:, None], np.zeros_like(center), unit
