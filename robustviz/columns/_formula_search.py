"""The search for columns that others determine. `_formula_fit` confirms each candidate."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._core.types import Array, Mask, Positions
from ..estimates._grid import Grid
from . import _tuning as tuning
from ._collinearity import collinear_shares, fullest_columns, trimmed_correlations
from ._formula import FORMS, Relation, on_scale
from ._formula_fit import fit_relation, standardized_terms


def find_relations(values: Array, grids: Sequence[Grid], may_be_derived: Mask) -> list[Relation]:
    """Find a relation for each column of (k, n) values that the others determine."""
    if len(values) > tuning.MOST_RELATED_COLUMNS:
        return []
    values = values[:, : tuning.RELATION_ROWS]
    steps = np.array([grid.step for grid in grids])
    relations: list[Relation] = []
    for form in FORMS:
        derived = {relation.derived for relation in relations}
        free = np.setdiff1d(np.arange(len(values)), list(derived))
        if form in ("sum", "product"):
            relations += _linear_relations(values, steps, may_be_derived, free, form)
            continue
        for target, source in _curved_pairs(values, free[may_be_derived[free]], form):
            relation = fit_relation(values, steps, np.array([target, source]), form)
            if relation and derived.isdisjoint((target, source)):
                relations.append(relation)
                derived.add(relation.derived)
    return _beyond_collinearity(relations, values, may_be_derived)


def _beyond_collinearity(relations: list[Relation], values: Array, varied: Mask) -> list[Relation]:
    """Of a nearly collinear table, keep the relations that are much closer than its other fits.

    Where every column is predicted by its neighbours, some simple formula holds by chance.
    """
    if not relations:
        return relations
    derived = [relation.derived for relation in relations]
    underived = np.setdiff1d(np.flatnonzero(varied), derived)
    shares = collinear_shares(values[underived], tuning.COLLINEAR_EIGENVALUE)
    if shares is None:
        return relations
    unexplained = np.ones(len(values))
    unexplained[underived] = shares
    # One relation's source may be derived in another, and is then taken for a typical column.
    unexplained[derived] = np.median(shares)
    return [
        relation
        for relation in relations
        if tuning.CLOSER_THAN_COLLINEAR * _misfit(relation, values)
        < np.median(unexplained[relation.columns[1:]])
    ]


def _misfit(relation: Relation, values: Array) -> float:
    """Return about the share of the derived column's variance that a relation leaves."""
    residuals, _ = relation.misses(values)
    derived = relation.terms(values)[0][0]
    sizes = np.abs([residuals, derived - np.nanmedian(derived)])
    residual_size, derived_size = np.nanquantile(sizes, 0.9, axis=1)
    return float(residual_size / max(derived_size, 1e-300)) ** 2


def _linear_relations(
    values: Array, steps: Array, may_be_derived: Mask, free: Positions, form: str
) -> list[Relation]:
    """Find the relations that are linear in the `free` columns, or in their logs."""
    if form == "product":
        free = free[(values[free] <= 0).mean(axis=1) <= tuning.MOST_BROKEN_SHARE]
        free = free[may_be_derived[free]]
    terms, _ = on_scale(values[free], FORMS[form][0])
    fullest = fullest_columns(np.isnan(terms))
    if len(fullest) < 2:
        return []
    free = free[fullest]
    terms = terms[fullest]
    correlations, spreads, n = trimmed_correlations(terms[:, ~np.isnan(terms).any(axis=0)])
    is_target = may_be_derived[free]

    def search(priority: Mask | Positions) -> list[Relation]:
        """Regress each column on the underived ones before it, in order of rising priority."""
        basis: list[int] = []
        relations = []
        for j in np.argsort(priority, kind="stable"):
            sources = _backward_elimination(correlations, basis, j, n) if is_target[j] else []
            relation = None
            if sources and _may_be_simple(correlations, spreads, sources, j):
                relation = fit_relation(values, steps, free[[j, *sources]], form)
            if relation:
                relations.append(relation)
            else:
                basis.append(j)
        return relations

    relations = search(is_target)
    totals = [total for total in map(_total_column, relations) if total is not None]
    if form != "sum" or set(totals) <= {relation.derived for relation in relations}:
        return relations
    # People take a total to be derived from its parts, so search again with the totals last.
    return search(is_target * (1 + np.isin(free, totals)))


def _backward_elimination(correlations: Array, basis: list[int], target: int, n: int) -> list[int]:
    """Return the fewest of the basis that predict the target almost exactly, or none."""
    sources = list(basis)
    while sources:
        inverse = np.linalg.inv(correlations[np.ix_(sources, sources)])
        with_target = correlations[sources, target]
        slopes = inverse @ with_target
        residual_variance = max(correlations[target, target] - slopes @ with_target, 1e-12)
        if residual_variance > tuning.CANDIDATE_RESIDUAL**2:
            return []
        rises_on_removal = slopes**2 / np.diag(inverse)
        least_rise = max(tuning.F_TO_REMOVE / (n - len(sources)), tuning.LEAST_RISE_ON_REMOVAL)
        if rises_on_removal.min() > residual_variance * least_rise:
            break
        del sources[int(rises_on_removal.argmin())]
    return sources


def _may_be_simple(correlations: Array, spreads: Array, sources: list[int], target: int) -> bool:
    """Whether the sources are few, or have weights of like size. This spares many a robust fit."""
    if len(sources) <= tuning.MOST_WEIGHTED_TERMS:
        return True
    slopes = np.linalg.solve(correlations[np.ix_(sources, sources)], correlations[sources, target])
    sizes = np.abs(slopes) * (spreads[target] / np.maximum(spreads[sources], 1e-300))
    return bool(sizes.min() > tuning.LEAST_WEIGHT_SHARE * np.median(sizes))


def _total_column(relation: Relation) -> int | None:
    """Return the column that is a total: the only one of three or more with its weight's sign."""
    for same_sign in (relation.weights > 0, relation.weights < 0):
        if same_sign.sum() == 1 and len(same_sign) > 2:
            return int(relation.columns[same_sign][0])
    return None


def _curved_pairs(values: Array, columns: Positions, form: str) -> Iterator[tuple[int, int]]:
    """Yield the pairs in which the first column is nearly linear in the second's log or square."""
    recorded = values[columns, : tuning.CURVED_PAIR_ROWS]
    terms = np.concatenate([recorded, on_scale(recorded, form)[0]])
    usable = (~np.isnan(terms)).sum(axis=1) >= 2 * tuning.SPARE_ROWS
    standardized = np.zeros_like(terms)
    if usable.any():
        standardized[usable] = standardized_terms(terms[usable])[0]
    targets, sources = np.split(standardized, 2)
    usable_targets, usable_sources = np.split(usable, 2)
    # Once they are standardised, two columns that lie on a rising line are equal.
    for source in np.flatnonzero(usable_sources):
        differences = np.abs(targets - sources[source])
        close_rows = (differences < tuning.CANDIDATE_RESIDUAL).sum(axis=1)
        complete_rows = (~np.isnan(differences)).sum(axis=1)
        is_close = close_rows > tuning.CANDIDATE_CLOSE_SHARE * complete_rows
        is_close[source] = False
        close = np.flatnonzero(is_close & usable_targets)
        nearest_first = close[np.argsort(np.nanmedian(differences[close], axis=1), kind="stable")]
        for target in nearest_first[: tuning.MOST_CURVED_TARGETS]:
            yield int(columns[target]), int(columns[source])
