"""Fitting the mixture model so that the errors which it is to find do not shape it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.batching import Runner
from ..._core.streams import TableStream
from ..._core.types import Array, Mask, Positions
from ...clustering._apart import GroupApart, find_groups_apart
from ...columns._transform_choice import logarithm, symmetrizing
from ...columns._transforms import Transform, Unchanged
from ...estimates._grid import Grid, find_grid, heap_share, keeps_above_zero
from ...estimates._scales import decile_scale
from .. import _tuning as tuning
from .calibration import (
    Calibration,
    cell_statistic,
    cell_tail,
    distance_statistic,
    residual_score,
    usual_residuals,
)
from .density import CellScores, Density, scale_weights
from .mixture import Mixture
from .mixture_fit import MixtureFit, fit_pool, fit_single
from .mixture_model import MixtureModel
from .scaling import Scaling, TrainingRows


class _Search(NamedTuple):
    """What a search for groups apart needs."""

    rows: TrainingRows
    columns: Mask  # A column with a heap of zeros would set its other values apart, so it is out.
    runner: Runner


def fit_mixture_model(
    rows: TrainingRows, runner: Runner
) -> tuple[MixtureModel, CellScores, Positions]:
    """Fit rows, in which each row and each column has some values.

    Return the model, each row's cells as if it had been left out, and its group apart or -1.
    """
    columns = [column[~np.isnan(column)] for column in rows.values]
    grids = [find_grid(column) for column in columns]
    heaps = np.array([heap_share(column) for column in columns])
    recorded = Scaling.fit(rows, [Unchanged()] * len(columns), grids)
    order = _shuffled(recorded.forward(rows.values, rows.groups), runner)
    search = _Search(rows, heaps == 0, runner)

    transforms = [symmetrizing(column) for column in columns]
    if transforms != recorded.transforms:
        transforms = _transforms_without_groups_apart(transforms, search, recorded, order)
    symmetric = _scaling(rows, transforms, grids, [recorded])
    logged = _scaling(rows, [logarithm(column) for column in columns], grids, [recorded, symmetric])
    scalings = list({id(scaling): scaling for scaling in (symmetric, recorded, logged)}.values())

    groups_apart = _groups_apart(search, symmetric, order)
    apart = _numbered(groups_apart, len(order))
    fits = _fit_pools(rows, scalings, apart < 0, order)
    positive = np.array([keeps_above_zero(column) for column in columns])
    mixtures = [fit.mixture for fit in fits]
    density = Density(scalings, mixtures, logged, grids, heaps, positive, np.empty(0))
    left_out = [fit.left_out for fit in fits]
    predictions = density.conditionals(rows.values, rows.groups, left_out)
    density = density._replace(scale_weights=scale_weights(predictions, np.isnan(rows.values)))
    cells = density.score_cells(rows.values, rows.groups, left_out, predictions)

    model = MixtureModel(density, groups_apart, search.columns, *_calibrate(rows, cells, apart < 0))
    model = _without_suspects(model, fits, rows, cells, apart < 0)
    return model, cells, apart


def _shuffled(standardized: Array, runner: Runner) -> Positions:
    """Return a random order that the values alone decide, whatever the input's order."""
    order = np.argsort(np.nansum(standardized, axis=0).round(7), kind="stable")
    return order[runner.generator().permutation(len(order))]


def _scaling(
    rows: TrainingRows, transforms: list[Transform], grids: Sequence[Grid], known: Sequence[Scaling]
) -> Scaling:
    """Return the scaling with these transforms, which may be one that is known already."""
    for scaling in known:
        if scaling.transforms == transforms:
            return scaling
    return Scaling.fit(rows, transforms, grids)


def _transforms_without_groups_apart(
    transforms: list[Transform], search: _Search, recorded: Scaling, order: Positions
) -> list[Transform]:
    """Choose the transforms again without any group apart, which would pass for a long tail."""
    values = search.rows.values
    some = order[: tuning.ROUGH_SEARCH_ROWS]
    groups_apart = _groups_apart(search, recorded, some)
    if not groups_apart:
        return transforms
    bulk = values[:, some[_numbered(groups_apart, len(order))[some] < 0]]
    return [
        symmetrizing(column[~np.isnan(column)], guide[~np.isnan(guide)])
        for column, guide in zip(values, bulk, strict=True)
    ]


def _groups_apart(search: _Search, scaling: Scaling, among: Positions) -> list[GroupApart]:
    """Find groups apart among some rows. Left in the fit, each would get its own component."""
    rows, columns, runner = search
    if not columns.any():
        return []
    rng = runner.stream(TableStream.GROUPS_APART).generator()
    standardized = scaling.forward(rows.values[:, among], rows.groups[among])
    missing = np.isnan(standardized)
    if missing.any():
        single = fit_single(standardized, scaling.noise, np.ones(len(among), bool))
        standardized = single.imputed(standardized) + single.imputation_noise(missing, rng)
    # Tied values are spread over their rounding step, or each tie would look like a cluster.
    standardized = standardized[columns]
    steps = np.sqrt(12 * scaling.noise[columns, None] + 1e-6)
    standardized += steps * (rng.random(standardized.shape) - 0.5)
    # Rows that all lack the same cell may lie apart only because of how it was imputed.
    gaps = missing[columns]
    return [
        group._replace(rows=among[group.rows])
        for group in _find_in_components(standardized, rng)
        if (gaps[:, group.rows].mean(axis=1) - gaps.mean(axis=1)).max() < tuning.SHARED_GAP
    ]


def _find_in_components(values: Array, rng: np.random.Generator) -> list[GroupApart]:
    """Search the leading principal components of many columns, which any group apart turns."""
    if len(values) <= tuning.SEARCHED_DIMENSIONS:
        return find_groups_apart(values, rng)
    covariance = np.cov(np.clip(values, -10, 10))
    axes = np.linalg.eigh(covariance)[1][:, -tuning.SEARCHED_DIMENSIONS :].T
    # The search expects standardised values, so each component is scaled to a spread of 1.
    axes /= np.array([[decile_scale(scores)] for scores in axes @ values])
    return [
        group._replace(
            bulk_center=np.linalg.pinv(axes) @ group.bulk_center, whitening=group.whitening @ axes
        )
        for group in find_groups_apart(axes @ values, rng)
    ]


def _numbered(groups_apart: Sequence[GroupApart], n: int) -> Positions:
    """Return each row's group apart, or -1."""
    apart = np.full(n, -1)
    for number, group in enumerate(groups_apart):
        apart[group.rows] = number
    return apart


def _fit_pools(
    rows: TrainingRows, scalings: Sequence[Scaling], used: Mask, order: Positions
) -> list[MixtureFit]:
    """Fit the pool of mixtures on each scaling."""
    tables = [scaling.forward(rows.values, rows.groups) for scaling in scalings]
    singles = [
        fit_single(table, scaling.noise, used)
        for table, scaling in zip(tables, scalings, strict=True)
    ]
    kept = _without_gross_rows(tables, singles, used)
    sizes: list[tuple[int, ...]] = list(tuning.MIXTURE_SIZES)
    if len(used) >= tuning.LARGE_MIXTURE_ROWS:
        sizes[0] = (*sizes[0], tuning.LARGE_MIXTURE_SIZE)
    return [
        fit_pool(table, scaling.noise, single, order[kept[order]], wanted)
        for table, scaling, single, wanted in zip(tables, scalings, singles, sizes, strict=False)
    ]


def _without_gross_rows(tables: list[Array], singles: list[Mixture], used: Mask) -> Mask:
    """Unmark rows with a gross residual on any scaling, which would each capture a component."""
    gross = np.zeros(len(used), bool)
    for table, single in zip(tables, singles, strict=True):
        residuals, _ = single.linear(table)
        usual = usual_residuals(residuals[:, used], np.isnan(table[:, used]))
        gross |= (np.abs(residuals) > tuning.GROSS_RESIDUAL * usual).any(axis=0)
    return used & ~gross if gross.mean() < tuning.MOST_GROSS_SHARE else used


def _calibrate(
    rows: TrainingRows, cells: CellScores, used: Mask
) -> tuple[Calibration, Calibration, Array]:
    """Return the calibrations of the cell and distance statistics, and the usual residuals."""
    k = len(rows.values)
    missing = np.isnan(rows.values)
    usual = usual_residuals(cells.residuals[:, used], missing[:, used])
    plain = _without_plain_errors(residual_score(cells.residuals, usual), used)
    distances = distance_statistic(cells.squares, np.count_nonzero(~missing, axis=0), k)
    by_cells = Calibration.fit(cell_statistic(cells.surprise)[plain], cell_tail(k))
    by_distance = Calibration.fit(distances[plain], tuning.DISTANCE_TAIL)
    return by_cells, by_distance, usual


def _without_plain_errors(residual_scores: Array, used: Mask) -> Mask:
    """Unmark the rows that are plainly wrong, which would lengthen the tails and so hide others."""
    most = np.quantile(residual_scores[used], tuning.LEAST_CALIBRATING_SHARE)
    return np.asarray(used & (residual_scores <= np.maximum(tuning.PLAIN_ERROR_SCORE, most)))


def _without_suspects(
    model: MixtureModel, fits: list[MixtureFit], rows: TrainingRows, cells: CellScores, used: Mask
) -> MixtureModel:
    """Take the suspect rows out of the mixtures together, and score the oddest `cells` again.

    Leaving out one row at a time is not enough where two or three share an error, and so mask each
    other.
    """
    scores = model.score_rows(cells)
    suspects = used & (scores > tuning.SUSPECT_SCORE)
    if not suspects.any():
        return model
    fits = [fit.without(suspects) for fit in fits]
    density = model.density._replace(mixtures=[fit.mixture for fit in fits])
    oddest = np.flatnonzero(scores > tuning.RESCORED_SCORE)
    left_out = [fit.left_out.of(oddest) for fit in fits]
    rescored = density.score_cells(rows.values[:, oddest], rows.groups[oddest], left_out)
    for field, new in zip(cells, rescored, strict=True):
        field[..., oddest] = new
    return model._replace(density=density)
