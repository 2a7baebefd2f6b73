"""The default spline from end to end: a plain fit, the detail that it earns, and its errors."""

import numpy as np

from ..._core.batching import Runner
from ..._core.subjects import Subjects
from ..._core.types import Array
from .._streams import FIXED_SEED
from .detail import with_detail
from .errors import Purpose, band_df, band_of
from .reml import Model
from .result import FittedSpline
from .reweighting import plain_fit
from .rows import Rows
from .targets import Mean, Proportion, Target, target_of
from .terms import Term, additive_terms, slope_term, surface_term


def fit_spline(
    points: Array,
    y: Array,
    trim: float,
    kind: str,
    subjects: Subjects | None = None,
    *,
    df: float | None = None,
    n_factors: int | None = None,
    purpose: Purpose = "curve",
) -> FittedSpline:
    """Smooth a standardised response over standardised points (k, n), with any factors last.

    Two predictors make a surface, unless `n_factors` is given, which makes the model additive.
    """
    rows = Rows.of(points, y, n_factors or 0, subjects)
    if n_factors is None and len(points) == 2:
        terms = [surface_term(rows.points, df)]
    else:
        terms = additive_terms(rows.points, rows.n_factors, df)
    if purpose == "slope" and df is None:
        terms[1] = slope_term(rows.points)
    target = target_of(rows, trim, kind)
    return Runner(FIXED_SEED).serially(fit_terms, terms, target, df is None, purpose)


def fit_terms(terms: list[Term], target: Target, is_free: bool, purpose: Purpose) -> FittedSpline:
    """Fit a model. If it `is_free` to choose its degrees of freedom, it may earn further terms."""
    rows = target.rows
    fit = plain_fit(Model(terms), target)
    too_stiff = False
    if is_free:
        fit, too_stiff = with_detail(fit, target, len(terms))

    bases = fit.model.bases
    band_center, root = band_of(fit, purpose)
    term_df = np.bincount(fit.model.term_of_shape, fit.solution.shape_df, len(bases)).astype(float)
    return FittedSpline(
        bases=bases,
        coefficients=fit.model.shapes @ fit.solution.estimates,
        root=root * bool(np.ptp(rows.y)),  # A constant response is known exactly.
        band_df=band_df(fit, target),
        kind=target.kind,
        low=rows.points.min(axis=1, keepdims=True),
        high=rows.points.max(axis=1, keepdims=True),
        too_stiff=too_stiff,
        term_df=term_df,
        band_center=band_center,
        logit_of=target.levels if isinstance(target, Proportion) else None,
        is_bounded=is_free,
        n_wild=int(np.sum(~target.kept)) if isinstance(target, Mean) else 0,
    )
