"""The default spline from end to end: a plain fit, the detail that it earns, and its errors."""

import numpy as np

from ..._core.batching import Runner
from ..._core.subjects import Subjects
from ..._core.types import Array
from .._streams import FIXED_SEED
from .detail import with_detail
from .errors import band_df, band_of
from .reml import Model
from .result import FittedSpline
from .reweighting import plain_fit
from .rows import Rows
from .targets import Mean, Proportion, Target, target_of
from .terms import additive_terms, surface_term


def fit_spline(
    points: Array,
    y: Array,
    trim: float,
    kind: str,
    subjects: Subjects | None = None,
    *,
    df: float | None = None,
    n_factors: int | None = None,
) -> FittedSpline:
    """Smooth a standardised response over standardised points (k, n), with any factors last.

    Two predictors make a surface, unless `n_factors` is given, which makes the model additive.
    """
    target = target_of(Rows.of(points, y, n_factors or 0, subjects), trim, kind)
    return Runner(FIXED_SEED).serially(_fit_rows, target, df, n_factors is not None)


def _fit_rows(target: Target, df: float | None, is_additive: bool) -> FittedSpline:
    rows = target.rows
    if is_additive or len(rows.points) == 1:
        terms = additive_terms(rows.points, rows.n_factors, df)
    else:
        terms = [surface_term(rows.points, df)]
    fit = plain_fit(Model(terms), target)
    too_stiff = False
    if df is None:
        fit, too_stiff = with_detail(fit, target, len(terms))

    bases = fit.model.bases
    band_center, root = band_of(fit)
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
        is_bounded=df is None,
        n_wild=int(np.sum(~target.kept)) if isinstance(target, Mean) else 0,
    )
