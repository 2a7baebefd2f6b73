"""Robust principal components of a table of any shape, after Hubert, Rousseeuw and Vanden Branden.

Values are (k, n). No matrix of columns by columns is formed. A row of the fit lies nearer to the
components than a new row would, so every cutoff comes from rows that were held out.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from .._core.batching import blocks
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ._eigenvalue_gap import clear_gap
from ._fits import chi2_quantile, smallest
from ._mcd import MCD
from ._order import middle
from ._power_steps import SEARCHED, SPARE, column_noise, leading_axes, less_means, refined_axes
from ._scales import mad_scale, robust_standardize
from ._shifted_groups import SEPARATION, ShiftedGroups, find_groups

Scaling = Literal["none", "spread", "noise"]  # what is made equal in every column

# The tuned constants are checked by benchmarks/wide_tables.py and benchmarks/components.py.
MOST_FITTED = 2000  # rows; more hardly sharpen a few components
LEAST_KEPT = 0.9  # more rows left out than a long tail accounts for are a group
_CLEAN_SHARE = 0.75  # so a quarter of the rows may be outliers
_MOST_COMPONENTS = 20
_ROWS_PER_COMPONENT = 10  # with fewer, a held-out row is no longer like the others
_ROWS_PER_CLEAR_COMPONENT = 4  # one that stands before a clear gap needs fewer
_TRIMMED_EFFICIENCY = 0.7  # leaving rows out spreads the eigenvalues of the others
_FOLDS = 10
# In a table within both of these sizes each row is a fold. That costs little there, and the luck
# of the folds would otherwise decide some flags.
_FEW_ROWS = 100
_FEW_CELLS = 1000
_MANY_ROWS = 600
_ROUGH_FOLDS = 3  # with so many, few folds serve to pick the rows to keep
_LEAST_VARIANCE = 0.05  # of a standardised column, in which the kept rows may all tie
_KEPT_TAIL = 0.002  # a row beyond this share of either distance is left out of the fit
_TOGETHER = 6.0  # standard deviations along a direction that other left-out rows share
_WILD = 3.3  # in standard deviations; a row beyond it has no say in a cutoff


@stored("Subspace")
class Subspace(NamedTuple):
    """Values are about center + unit * (axes' @ scores), with independent scores."""

    center: Array  # (k, 1)
    unit: Array
    axes: Array  # (q, k), orthonormal
    spreads: Array  # (q, 1)
    size: int  # the number of rows that were fitted

    def project(self, values: Array) -> "Projected":
        """Split rows into scores and residuals. A row with missing cells is fitted on the rest."""
        with np.errstate(over="ignore"):
            offsets = np.clip((values - self.center) / self.unit, -1e100, 1e100)
        present = ~np.isnan(offsets)
        scores = self.axes @ np.where(present, offsets, 0)
        for row in np.flatnonzero(~present.all(axis=0)):
            seen = self.axes[:, present[:, row]]
            # The ridge lets a row with few cells keep near the centre.
            gram = seen @ seen.T + 1e-3 * (1 - present[:, row].mean()) * np.eye(len(seen))
            scores[:, row] = np.linalg.solve(gram, scores[:, row])
        offsets -= self.axes.T @ scores
        return Projected(scores, offsets, squared_norms(scores / self.spreads))

    def steadied(self, rows: "Projected") -> Array:
        """Return the residuals, shrunk in rows that lie far along the components.

        The error of the axes gives all such rows a residual in the same direction.
        """
        beyond = np.maximum(rows.squares - chi2_quantile(len(self.axes), 0.99), 0)
        return np.asarray(rows.residuals / np.sqrt(1 + beyond * len(self.center) / self.size))

    def off(self, rows: "Projected") -> Array:
        """Return the log of each row's mean squared residual.

        The axes are themselves uncertain, which adds more to a row that lies far along them.
        """
        present = np.maximum(np.count_nonzero(~np.isnan(rows.residuals), axis=0), 1)
        along = np.minimum(rows.squares, 3 * chi2_quantile(len(self.axes), 0.999))
        means = squared_norms(np.nan_to_num(rows.residuals)) / present / (1 + along / self.size)
        least = 1e-20 * self.spreads[0] ** 2 / len(self.center)  # less is rounding error
        return np.asarray(np.log(np.maximum(means, least)))


class Projected(NamedTuple):
    """Rows' scores (q, n), residuals (k, n) in the subspace's unit, and squared score distances."""

    scores: Array
    residuals: Array
    squares: Array


class SubspaceFit(NamedTuple):
    """A subspace, the rows that it rests on, and every row as seen by a fit without it."""

    subspace: Subspace
    kept: Mask
    held_out: Projected
    groups: ShiftedGroups  # their rules apply to values less the subspace's centre
    members: Positions  # each row's shifted group, or -1


def fit_subspace(
    values: Array,
    count: int | None,
    scale: Scaling,
    group_alpha: float,
    rng: np.random.Generator,
    separation: float = SEPARATION,
) -> SubspaceFit:
    """Fit `count` components, or as many as stand clear of the noise. Every column must vary.

    Groups that are shifted together are left out first, at the level `group_alpha`. The fit then
    starts from the least outlying of the other rows, and takes back those that agree with it.
    """
    n = values.shape[1]
    standard, center, unit = robust_columns(values)
    groups, members = find_groups(standard, group_alpha, separation, rng)
    directions = groups.directions / unit.T
    ungrouped = members < 0
    if scale == "none":
        standard *= unit / np.median(unit)
        unit = np.full_like(unit, np.median(unit))
    filled = np.clip(np.nan_to_num(standard), -1e6, 1e6)
    kept = ungrouped.copy()
    kept[ungrouped] = _least_outlying(filled[:, ungrouped], rng)
    most = count or min(_MOST_COMPONENTS, max(n // _ROWS_PER_CLEAR_COMPONENT, 1))
    axes = leading_axes(less_means(filled[:, kept]), most + SPARE, rng)
    last_folds = n if n <= _FEW_ROWS and values.size <= _FEW_CELLS else _FOLDS
    folds = last_folds if n < _MANY_ROWS else _ROUGH_FOLDS
    noise: Array = np.ones_like(unit)
    for _ in range(2):
        if scale == "noise":
            rough = axes[: _count_components(filled[:, kept] / noise, n, scale)]
            noise = column_noise(less_means(filled[:, kept]), rough)
        used = count or _count_components(filled[:, kept] / noise, n, scale)
        subspace, held_out = _cross_fitted(standard, filled, kept, axes, used, scale, folds)
        agreeing = _agreeing(subspace, held_out, kept) & ungrouped
        if agreeing.sum() > max(ungrouped.sum() / 2, used + 2):
            kept = agreeing
        expected = subspace.center + subspace.unit * (subspace.axes.T @ held_out.scores)
        filled = np.where(np.isnan(standard), expected, filled)
    subspace, held_out = _cross_fitted(standard, filled, kept, axes, used, scale, last_folds)
    groups = ShiftedGroups(directions, groups.thresholds - directions @ (unit * subspace.center))
    subspace = subspace._replace(center=center + unit * subspace.center, unit=unit * subspace.unit)
    return SubspaceFit(subspace, kept, held_out, groups, members)


def _agreeing(subspace: Subspace, held_out: Projected, kept: Mask) -> Mask:
    """Mark the rows that lie neither far off the components nor far along them."""
    off = subspace.off(held_out)
    near = off <= upper_limit(off, kept, _KEPT_TAIL)
    count = len(subspace.axes)
    along = np.log(held_out.squares + count)  # adding their mean makes the logs about normal
    reach = max(upper_limit(along, kept, _KEPT_TAIL), np.log(chi2_quantile(count, 0.99) + count))
    together = in_company(subspace.steadied(held_out), kept)[0]
    return np.asarray(near & (along <= reach) & ~together)


def robust_columns(values: Array) -> tuple[Array, Array, Array]:
    """Return `robust_standardize` of values that may have gaps, with its two parts as columns."""
    center, unit = np.empty((2, len(values), 1))
    whole = ~np.isnan(values).any(axis=1)
    _, center[whole, 0], unit[whole, 0] = robust_standardize(values[whole])
    for j in np.flatnonzero(~whole):
        _, center[j], unit[j] = robust_standardize(values[j, ~np.isnan(values[j])][None])
    with np.errstate(over="ignore"):
        return np.clip((values - center) / unit, -1e70, 1e70), center, unit


def upper_limit(values: Array, kept: Mask, tail: float) -> float:
    """Return what a new value passes with probability `tail`, if those near the kept are normal."""
    ordered = np.sort(values[kept])
    near = values[np.abs(values - middle(ordered)) <= _WILD * mad_scale(ordered)]
    near = values[np.abs(values - near.mean()) <= _WILD * near.std() + 1e-12]
    quantile = -special.stdtrit(max(len(near) - 1, 1), tail) * np.sqrt(1 + 1 / len(near))
    return float(near.mean() + max(quantile * near.std(ddof=min(len(near) - 1, 1)), 1e-6))


def _least_outlying(values: Array, rng: np.random.Generator) -> Mask:
    """Mark the rows that stand out neither within the leading components nor off them."""
    n = values.shape[1]
    lengths = np.sqrt(squared_norms(values))
    pulled_in = values / np.maximum(lengths / (2 * np.median(lengths) + 1e-300), 1)
    axes = leading_axes(less_means(pulled_in), SEARCHED + SPARE, rng)
    axes = axes[: max(1, min(SEARCHED, n // 8, len(values) - 1))]
    scores = axes @ values
    clean = max(int(np.ceil(_CLEAN_SHARE * n)), min(n, len(axes) + 3))
    off = robust_standardize(np.cbrt(squared_norms(values - axes.T @ scores))[None])[0][0]
    standard = robust_standardize(scores)[0][None]
    squares = MCD(reweight=False, starts=100, h=clean).fit(standard, rng).squares(standard)[0]
    squares = np.where(np.isnan(squares), squared_norms(standard[0]), squares)
    return smallest(np.maximum(off, robust_standardize(np.cbrt(squares)[None])[0][0]), clean)


def in_company(residuals: Array, kept: Mask) -> tuple[Mask, Array]:
    """Mark the left-out rows that lie off the components in one direction, and return it.

    Each may lie only a little way off, but a few let back in would become a component. The
    direction is scaled so that a row is marked beyond 1.
    """
    residuals = np.nan_to_num(residuals)
    marked = np.zeros(len(kept), bool)
    out = residuals[:, ~kept]
    if out.shape[1] < 3:
        return marked, np.zeros(len(out))
    gram = out.T @ out
    shares = np.linalg.eigh(gram)[1][:, -1]
    along = gram @ shares
    own = np.diag(gram) * shares
    direction = out @ shares
    length = shares @ along + 1e-300
    limit = _TOGETHER * (direction @ residuals[:, kept]).std() + 1e-150
    # Each row is measured along the direction that the others give without it.
    without = np.sqrt(np.maximum(1 - shares * (2 * along - own) / length, 1e-3))
    marked[~kept] = np.abs(along - own) > limit * without
    return marked, direction / limit


def _count_components(values: Array, rows: int, scale: Scaling) -> int:
    """Count the components of the kept values, in a table of so many rows.

    They are those before a clear gap, or those above Gavish and Donoho's threshold for unknown
    noise. Columns that were scaled by their noise use the threshold alone.
    """
    k, n = values.shape
    centered = less_means(values)
    if scale == "spread":
        centered /= np.sqrt(np.maximum(centered.var(axis=1, keepdims=True), _LEAST_VARIANCE))
    short = centered if k < n else centered.T
    variances = np.linalg.eigvalsh(short @ short.T)[::-1]
    ratio = len(short) / short.shape[1]
    factor = 0.56 * ratio**3 - 0.95 * ratio**2 + 1.82 * ratio + 1.43
    rounding = 1e-12 * variances[0]
    above = int(np.count_nonzero(variances > max(factor**2 * np.median(variances), rounding)))
    above = max(min(above, _MOST_COMPONENTS, rows // _ROWS_PER_COMPONENT, len(values) // 2), 1)
    if scale == "noise":
        return above
    gap = clear_gap(np.maximum(variances[: n - 1], rounding), n, k, _TRIMMED_EFFICIENCY)
    if gap is None or gap.components > min(_MOST_COMPONENTS, rows // _ROWS_PER_CLEAR_COMPONENT):
        return above
    return gap.components if gap.only_noise_follows else max(gap.components, above)


def _cross_fitted(
    values: Array, filled: Array, kept: Mask, axes: Array, count: int, scale: Scaling, folds: int
) -> tuple[Subspace, Projected]:
    """Fit the kept rows, and see each of them through a fit without its fold."""
    whole = _fitted(filled[:, kept], axes, count, scale, 3)
    held_out = whole.project(values)
    start = whole.axes * whole.unit.T
    for held, others in _fold_batches(np.flatnonzero(kept), folds, len(values)):
        parts = _fitted(filled[:, others].swapaxes(0, 1), start, count, scale, 2)
        for rows, *arrays in zip(held, *parts[:4], strict=True):
            projected = Subspace._make([*arrays, parts.size]).project(values[:, rows])
            held_out.residuals[:, rows] = projected.residuals
            held_out.squares[rows] = projected.squares
    return whole, held_out


def _fold_batches(rows: Positions, folds: int, k: int) -> Iterator[tuple[Positions, Positions]]:
    """Yield the held rows and the other rows, each (folds, rows), of folds that have one size."""
    folds = min(folds, len(rows))
    fold_of_row = np.arange(len(rows)) % folds
    for same_size in np.split(np.arange(folds), [len(rows) % folds]):
        for block in blocks(len(same_size), k * len(rows)):
            is_held = fold_of_row == same_size[block, None]
            repeated = np.broadcast_to(rows, is_held.shape)
            shape = (len(is_held), -1)
            yield repeated[is_held].reshape(shape), repeated[~is_held].reshape(shape)


def _fitted(values: Array, axes: Array, count: int, scale: Scaling, steps: int) -> Subspace:
    """Fit clean rows (..., k, n), which may be overwritten, from axes that are nearly right."""
    n = values.shape[-1]
    center = values.mean(axis=-1, keepdims=True)
    values -= center
    unit = np.ones_like(center)
    # The unit is found afresh, so that a held-out row has had no say in it.
    if scale == "spread":
        unit = np.sqrt(np.maximum(squared_norms(values.mT) / n, _LEAST_VARIANCE))[..., None]
    elif scale == "noise":
        unit = column_noise(values, refined_axes(values, axes[: min(count, n - 1)], 1)[0])
    values /= unit
    axes, lengths = refined_axes(values, axes[: n - 1] / unit.mT, steps)
    spreads = lengths[..., :count, None] / np.sqrt(n - 1)
    return Subspace(center, unit, axes[..., :count, :], spreads, n)
