"""The search for columns that others determine. `_relation_fit` confirms each candidate."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._core.types import Array, Mask, Positions
from ..estimates._grid import Grid
from . import _tuning as tuning
from ._relation_fit import fit_relation, standardized_terms, untrimmed_rows
from ._relations import FORMS, Relation, on_scale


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
    return relations


def _linear_relations(
    values: Array, steps: Array, may_be_derived: Mask, free: Positions, form: str
) -> list[Relation]:
    """Find the relations that are linear in the `free` columns, or in their logs."""
    if form == "product":
        free = free[(values[free] <= 0).mean(axis=1) <= tuning.MOST_BROKEN_SHARE]
        free = free[may_be_derived[free]]
    terms, _ = on_scale(values[free], FORMS[form][0])
    fullest = _fullest_columns(np.isnan(terms))
    if len(fullest) < 2:
        return []
    free = free[fullest]
    terms = terms[fullest]
    correlations, n = _trimmed_correlations(terms[:, ~np.isnan(terms).any(axis=0)])
    is_target = may_be_derived[free]

    def search(priority: Mask | Positions) -> list[Relation]:
        """Regress each column on the underived ones before it, in order of rising priority."""
        basis: list[int] = []
        relations = []
        for j in np.argsort(priority, kind="stable"):
            sources = _backward_elimination(correlations, basis, j, n) if is_target[j] else []
            relation = fit_relation(values, steps, free[[j, *sources]], form) if sources else None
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


def _fullest_columns(missing: Mask) -> list[int]:
    """Drop the emptiest columns until the others have enough complete rows."""
    kept: list[int] = np.argsort(missing.sum(axis=1), kind="stable").tolist()
    while kept and (~missing[kept].any(axis=0)).sum() < len(kept) + 2 * tuning.SPARE_ROWS:
        kept.pop()
    return sorted(kept)


def _trimmed_correlations(terms: Array) -> tuple[Array, int]:
    """Return the correlations of complete terms after trimming, and the number of rows left."""
    standardized, _, _ = standardized_terms(terms)
    trimmed = standardized[:, untrimmed_rows(standardized)]
    trimmed -= trimmed.mean(axis=1, keepdims=True)
    trimmed /= np.maximum(np.linalg.norm(trimmed, axis=1, keepdims=True), 1e-300)
    ridge = 1e-13 * np.eye(len(terms))
    return trimmed @ trimmed.T + ridge, trimmed.shape[1]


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
        for target in np.flatnonzero(is_close & usable_targets):
            if target != source:
                yield int(columns[target]), int(columns[source])
