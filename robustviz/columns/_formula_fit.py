"""Fitting a candidate relation robustly, and deciding whether it holds up to rounding."""

import numpy as np

from .._core.types import Array, Mask, Positions
from ..estimates._order import middle, quick_median
from ..estimates._scales import decile_scale
from . import _tuning as tuning
from ._formula import Relation


def fit_relation(values: Array, steps: Array, columns: Positions, form: str) -> Relation | None:
    """Regress the first of `columns` on the others; return that if nearly every row satisfies it.

    `steps` are what each column of the (k, n) values was rounded to.
    """
    relation = Relation(form, columns, np.ones(len(columns)), 0.0, steps[columns])
    terms, _ = relation.terms(values)
    complete = ~np.isnan(terms).any(axis=0)
    if complete.sum() < len(columns) + tuning.SPARE_ROWS:
        return None
    values = values[:, complete]
    terms = terms[:, complete]
    standardized, center, scale = standardized_terms(terms)
    slopes, intercept = _trimmed_regression(standardized)
    unused = np.abs(slopes) < 1e-7
    if unused.all():
        return None
    if unused.any():
        return fit_relation(values, steps, columns[np.r_[True, ~unused]], form)

    weights = np.r_[1.0, -slopes * scale[0] / scale[1:]]
    # A relative error in a value is an absolute error in its log, however small that log is.
    term_sizes = np.quantile(np.abs(terms), 0.98, axis=1) + (form == "product")
    storage_error = tuning.STORAGE_ERROR * (np.abs(weights) @ term_sizes)
    relation = relation._replace(
        weights=weights,
        constant=float(weights @ center + intercept * scale[0]),
        storage_error=float(min(storage_error, tuning.MOST_STORAGE_ERROR * scale[0])),
    )

    # Rows that are tied at the median, as in a heap of zeros, would satisfy almost any relation.
    informative_rows = int(np.count_nonzero(standardized[0]))
    if informative_rows < tuning.SPARE_ROWS:
        return None
    most_broken = _most_broken_rows(informative_rows)
    multiples = _in_multiples(weights, form)
    # A lone source may have any coefficient, as a change of unit has. Several need simple ones.
    has_one_source = len(columns) == 2
    for simple in [weights] if has_one_source else [multiples, _in_fractions(weights)]:
        if simple is not None:
            exact = _reweighted(relation, simple, terms)._replace(steps=np.zeros(len(columns)))
            residuals, allowed = exact.misses(values)
            if (np.abs(residuals) > allowed).sum() <= most_broken:
                return exact

    # Within rounding, many a close fit passes, so only the plainest coefficients count.
    if not has_one_source or form == "product":
        if multiples is None:
            return None
        relation = _reweighted(relation, multiples, terms)
    return relation if _holds_within_rounding(relation, values, scale[0], most_broken) else None


def standardized_terms(terms: Array) -> tuple[Array, Array, Array]:
    """Return (k, n) terms less their medians and over their spreads, and then those two."""
    present = [term[~np.isnan(term)] for term in terms]
    center = np.array([quick_median(term) for term in present])
    scale = np.array([decile_scale(term) for term in present])
    standardized = (terms - center[:, None]) / scale[:, None]
    return np.clip(standardized, -1e6, 1e6), center, scale


def untrimmed_rows(standardized: Array) -> Mask:
    """Trim the rows that could most distort a close linear relation, and mark the others.

    The first round trims the most extreme rows, and each later one the largest deleted residuals.
    """
    k, n = standardized.shape
    spare_per_round = (n - k - tuning.SPARE_ROWS) // tuning.TRIMMING_ROUNDS
    per_round = max(1, min(n // tuning.ROWS_PER_TRIMMED_ROW, spare_per_round))
    # A column that is mostly one value has tiny residuals, and would lose all its other values.
    varied = (standardized == 0).mean(axis=1) < 0.5
    kept = np.ones(n, bool)
    for number in range(tuning.TRIMMING_ROUNDS):
        if number == 0:
            outlyingness = np.abs(standardized).max(axis=0)
        else:
            outlyingness = _largest_deleted_residuals(standardized, kept, varied)
        worst_first = np.argsort(-np.where(kept, outlyingness, -1))
        kept[worst_first[:per_round]] = False
    return kept


def _largest_deleted_residuals(standardized: Array, kept: Mask, columns: Mask) -> Array:
    """Regress each of `columns` on all the others, and return each row's worst scaled residual."""
    centered = standardized - standardized[:, kept].mean(axis=1, keepdims=True)
    fitted_rows = centered[:, kept]
    precision = np.linalg.inv(fitted_rows @ fitted_rows.T + 1e-9 * np.eye(len(centered)))
    # Row j of this product is proportional to the residuals of column j on the others.
    residuals = precision @ centered
    leverage = np.where(kept, np.minimum((residuals * centered).sum(axis=0), 1 - 1e-9), 0)
    median_residual = middle(np.sort(np.abs(residuals[:, kept])))[:, None] + 1e-30
    scaled = np.abs(residuals) / median_residual
    return np.asarray(scaled[columns].max(axis=0, initial=0) / (1 - leverage))


def _trimmed_regression(standardized: Array) -> tuple[Array, float]:
    """Return the slopes and the intercept of the first term on the others."""
    response = standardized[0]
    design = np.vstack([standardized[1:], np.ones(len(response))]).T
    kept = untrimmed_rows(standardized)
    for _ in range(tuning.REFITS):
        coefficients = np.linalg.lstsq(design[kept], response[kept])[0]
        residuals = np.abs(response - design @ coefficients)
        cutoff = tuning.REFIT_MULTIPLE * np.quantile(residuals, tuning.REFIT_QUANTILE)
        kept = residuals <= cutoff + 1e-12
    return coefficients[:-1], float(coefficients[-1])


def _most_broken_rows(n: int) -> float:
    """Return how many of n rows may break a relation.

    A small table is allowed one in 20 up to five rows, or one in ten up to two.
    """
    return max(tuning.MOST_BROKEN_SHARE * n, min(5, n // 20), min(2, n // 10))


def _in_multiples(weights: Array, form: str) -> Array | None:
    """Round the weights to multiples of one unit, or return None if they are not near any.

    The powers of a product are multiples of a half, and the weights of a sum of their median.
    """
    unit = 0.5 if form == "product" else float(np.median(np.abs(weights[1:])))
    if abs(unit - 1) < tuning.ROUND_WEIGHT_TOLERANCE:
        unit = 1.0
    rounded: Array = np.r_[1.0, np.rint(weights[1:] / unit) * unit]
    too_far = np.abs(rounded - weights) > tuning.ROUND_WEIGHT_TOLERANCE * np.abs(rounded)
    return None if too_far.any() else rounded


def _in_fractions(weights: Array) -> Array | None:
    """Round a few weights to fractions with a small common denominator, if they are very near.

    Any weights lie within half a step of such fractions, which in collinear columns fit as well.
    """
    if len(weights) - 1 > tuning.MOST_WEIGHTED_TERMS:
        return None
    denominators = np.array(tuning.DENOMINATORS)
    scaled = np.outer(denominators, weights)
    misses = np.abs(scaled - np.rint(scaled)).max(axis=1)
    best = misses.argmin()
    nearest: Array = np.rint(scaled[best]) / denominators[best]
    return nearest if nearest.all() and misses[best] < tuning.ROUND_WEIGHT_TOLERANCE else None


def _reweighted(relation: Relation, weights: Array, terms: Array) -> Relation:
    return relation._replace(weights=weights, constant=float(np.median(weights @ terms)))


def _holds_within_rounding(
    relation: Relation, values: Array, derived_spread: float, most_broken: float
) -> bool:
    residuals, allowed = relation.misses(values)
    finely_rounded = np.median(allowed) <= tuning.COARSEST_ROUNDING * derived_spread
    mostly_exact = np.median(np.abs(residuals)) <= relation.storage_error
    broken = (np.abs(residuals) > allowed).sum()
    return bool((finely_rounded or mostly_exact) and broken <= most_broken)
