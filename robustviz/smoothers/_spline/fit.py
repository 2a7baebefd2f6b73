"""The default spline from end to end: a plain fit, the detail that it earns, and its errors."""

from typing import Literal, TypeAlias

import numpy as np

from ..._core.blas import serial_blas
from ..._core.types import Array
from .detail import with_detail
from .reml import Model
from .result import FittedSpline
from .reweighting import Fit, plain_fit
from .targets import Mean, Proportion, Target
from .terms import LEAST_DF, Term

Purpose: TypeAlias = Literal["curve", "slope", "average slope"]  # what a band is for

# The log of a penalty that spends d degrees of freedom is known to about 1 / sqrt(d), and the band
# lowers it by so many times that. With 1, a gentle curve's ends are missed 12% of the time; from
# 2.2 on, nothing more is gained. `benchmarks/error_rates.py` checks the bands. With 1.8, an average
# slope's interval is over 1.5 times as wide as least squares' in `benchmarks/slopes.py`.
_LOOSENING = {"curve": 1.8, "slope": 1.8, "average slope": 0.9}
# No shape of a curve is shrunk away altogether: its prior variance gains this share of its sampling
# variance. A slope gets none, since the finest waves would swamp its band.
_LEAST_PRIOR = 0.15
# A bump between two rows has no sampling variance to share, so it counts as seen by this much of a
# row. Its part in the band is then about one standard deviation of the errors.
_LEAST_ROWS_WORTH = 0.15
_MOST_LEVERAGE = 0.8  # This bounds the jackknife's factor for a subject that is alone in its place.


@serial_blas()
def fit_terms(terms: list[Term], target: Target, is_free: bool, purpose: Purpose) -> FittedSpline:
    """Fit a model. If it `is_free` to choose its degrees of freedom, it may earn further terms."""
    rows = target.rows
    fit = plain_fit(Model(terms), target)
    too_stiff = False
    if is_free:
        fit, too_stiff = with_detail(fit, target, len(terms))

    bases = fit.model.bases
    band_center, root = _band_of(fit, purpose)
    term_df = np.bincount(fit.model.term_of_shape, fit.solution.shape_df, len(bases)).astype(float)
    return FittedSpline(
        bases=bases,
        coefficients=fit.model.shapes @ fit.solution.estimates,
        root=root * bool(np.ptp(rows.y)),  # A constant response is known exactly.
        band_df=_band_df(fit, target),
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


def _band_of(fit: Fit, purpose: Purpose) -> tuple[Array, Array]:
    """Return the band's centre, and R, where R R' is its covariance, for the basis functions.

    A stiff curve's bias would make a band about the curve itself miss slight bends. So this is
    the Bayesian band of the same model under looser penalties. With subjects, their sandwich takes
    the place of the information.
    """
    solution = fit.solution
    equations = fit.equations
    doubts = np.maximum(solution.penalty_df, LEAST_DF) ** -0.5
    precisions = fit.model.roughness @ (solution.penalties * np.exp(-_LOOSENING[purpose] * doubts))
    if purpose == "curve":
        least = _LEAST_ROWS_WORTH * fit.problem.weights.mean() + 1e-100
        information = np.maximum(equations.information.diagonal(), least)
        precisions /= 1 + _LEAST_PRIOR * precisions / information
    root = equations.root(precisions)
    if fit.problem.subjects is not None:
        parts = np.vstack([_subject_scores(fit), np.diag(np.sqrt(precisions))])
        root = root @ root.T @ np.asarray(np.linalg.qr(parts, mode="r")).T
    return fit.model.shapes @ equations.estimates(precisions), fit.model.shapes @ root


def _band_df(fit: Fit, target: Target) -> float:
    """Return the degrees of freedom of the band's t distribution, as for a trimmed mean."""
    subjects = target.rows.subjects
    if subjects is not None:
        # Only some of the subjects bear on any one place.
        return max((subjects.n - min(fit.solution.df, subjects.n / 2)) / 1.5, 2)
    if target.kind == "proportion":
        return 1e9  # Its variance is known.
    return max((1 - 2 * target.trim) * target.rows.n - fit.solution.df, 2)


def _subject_scores(fit: Fit) -> Array:
    """Return each subject's summed scores, (subjects, shapes), as if the fit had left it out.

    They give the sandwich variance, whatever else the rows of a subject share.
    """
    problem = fit.problem
    subjects = problem.subjects
    assert subjects is not None
    design = fit.design.matrix
    shapes = fit.model.shapes
    weighted = problem.weighted_response - problem.weights * fit.progress.fitted
    levels = problem.level_weights * subjects.sums(weighted)
    scores = subjects.sums(design, weighted - problem.weights * levels[subjects.codes]) @ shapes
    # A subject pulls the fit toward itself, so its residuals understate its influence. Its
    # leverage is measured along the direction in which it moves the fit.
    moves = scores @ fit.solution.covariance
    columns = design.indices.reshape(len(weighted), -1)
    own_moves = (moves @ shapes.T)[subjects.codes[:, None], columns]
    changes = (design.data.reshape(columns.shape) * own_moves).sum(axis=1)
    own = subjects.sums(changes**2, problem.weights)
    own -= subjects.sums(changes, problem.weights) ** 2 * problem.level_weights
    leverages = own / (np.einsum("sp,sp->s", scores, moves) + 1e-300)
    return np.asarray(scores / (1 - np.clip(leverages, 0, _MOST_LEVERAGE))[:, None])
