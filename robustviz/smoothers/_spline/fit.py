"""The stages of a robust spline's fit, and the covariance of what they reach."""

from collections.abc import Sequence

import numpy as np

from ..._core.batching import Runner
from ..._core.subjects import Subjects
from ..._core.types import Array
from ...estimates._location import locate
from ...estimates._order import winsorize
from ...estimates._ties import two_valued
from .._streams import FIXED_SEED
from .bases import gram_matrix
from .priors import FreeSpectrum, Matern
from .result import Spline
from .reweighted import ReweightedFit
from .terms import Term
from .weights import Reweighting

_MOST_SEARCH_STEPS = 15  # Exact data take about eight, and noisy ones one to four.
# The search ends when the fit's mean squared move is this share of the noise.
_SEARCH_SETTLED = 0.1
_MOST_SPREAD_STEPS = 3  # Each can change the spread about threefold.
_SPREAD_SETTLED = 0.1  # A change of a tenth in the spread hardly changes the fit.
_MOST_FINAL_STEPS = 6
_FINAL_SETTLED = 0.02  # The last step moves the fit by this share of its own variance.
# The band's df are (residual df - _SMALL_SAMPLE_DF) / (the spread model's df * _DF_DIVISOR).
# The two were set so that bands at ten rows hold in `benchmarks/error_rates.py`.
_SMALL_SAMPLE_DF = 3.0
_DF_DIVISOR = 2.5
# Only some of the subjects bear on any one place, so their df are divided by this.
_SUBJECT_DF_DIVISOR = 1.5
# In 200 rows, noise with a lag-one correlation of 0.6 draws a df for every 2.6 to 3.9 rows. Twelve
# cycles or a narrow peak, under independent noise, draw one for every 4.4 rows or more.
_ROUGH_ROWS_PER_DF: dict[type, float] = {Matern: 4.3, FreeSpectrum: 3.5}
_ROUGH_DF_PER_LEVEL = 0.6  # Subjects who each have one value of x draw nearly a df each.
_LEAST_ROUGH_DF = 16


def fit_spline(
    terms: Sequence[Term], points: Array, y: Array, trim: float, subjects: Subjects | None = None
) -> Spline:
    """Follow the trimmed mean of a standardised response, over standardised points (k, n)."""
    return Runner(FIXED_SEED).serially(
        lambda: finished(converged_fit(terms, points, y, trim, subjects), trim)
    )


def converged_fit(
    terms: Sequence[Term], points: Array, y: Array, trim: float, subjects: Subjects | None = None
) -> ReweightedFit:
    """Choose the model's size, then model the spread, and last settle Huber's fit."""
    fit = ReweightedFit(terms, points, y, trim, subjects)
    fit.step(lenient=True)
    # The spread is held constant at first, or a peak that is not yet fitted would pass for noise.
    _search(fit)
    if fit.update_spread() > _SPREAD_SETTLED:
        for _ in range(_MOST_SPREAD_STEPS):
            fit.step(lenient=True)
            if fit.update_spread() < _SPREAD_SETTLED:
                break
        _search(fit)
    for _ in range(_MOST_FINAL_STEPS):
        if fit.step(lenient=False) < _FINAL_SETTLED * fit.df:
            break
    return fit


def _search(fit: ReweightedFit) -> None:
    """Reweight and enlarge the model in turn, until neither changes it."""
    for _ in range(_MOST_SEARCH_STEPS):
        moved = fit.step(lenient=True)
        if not fit.grow() and moved < _SEARCH_SETTLED * len(fit.y):
            return


def finished(fit: ReweightedFit, trim: float) -> Spline:
    """Move Huber's fit to the trimmed mean, and give it standard errors."""
    n = len(fit.y)
    solution = fit.solution
    shapes = solution.equations.shapes
    spreads = fit.spreads
    standardized = fit.residuals / spreads
    last = Reweighting.of(fit.loss, fit.residuals, np.abs(standardized), spreads, fit.df)
    estimates = solution.estimates
    if two_valued(fit.y):
        kind = "proportion"
        variances = _binomial_variances(fit)
    elif fit.loss.reach or not trim:
        kind = "mean" if fit.loss.reach else ""
        variances = spreads**2 * last.variance
    else:
        # Skewed errors set the trimmed mean a little apart from Huber's, and can make it less sure.
        kind = ""
        ordered = np.sort(standardized)
        shifts = locate(ordered, "trimmed", trim) * spreads
        moments = fit.equations_for(shifts).moments
        estimates = estimates + solution.covariance @ moments
        of_trimmed = winsorize(ordered, trim).var() * n / max(n - fit.df, 0.5) / (1 - 2 * trim) ** 2
        variances = spreads**2 * max(last.variance, of_trimmed)
    return Spline(
        bases=tuple(term.basis for term in fit.terms),
        coefficients=shapes @ estimates,
        root=shapes @ _error_root(fit, variances, last.noise(spreads, fit.precisions)),
        df=_band_df(fit),
        kind=kind,
        low=fit.points.min(axis=1, keepdims=True),
        high=fit.points.max(axis=1, keepdims=True),
        too_stiff=fit.is_too_stiff(),
        is_rough=_is_rough(fit),
    )


def _is_rough(fit: ReweightedFit) -> bool:
    """Whether the first curve spends many df for its rows, and not on a few peaks or one cycle."""
    term = fit.terms[1]
    df = fit.solution.shape_df[fit.solution.shapes_of(1)].sum()
    follows_rows = df * _ROUGH_ROWS_PER_DF.get(type(term.prior), 0) > len(fit.y)
    follows_levels = df > _ROUGH_DF_PER_LEVEL * (1 + np.count_nonzero(np.diff(fit.points[0])))
    return bool(df > _LEAST_ROUGH_DF and (follows_rows or follows_levels))


def _band_df(fit: ReweightedFit) -> float:
    """Return the degrees of freedom of the band's t distribution."""
    if fit.levels is not None:
        df = (fit.levels.subjects.n - fit.levels.curve_df) / _SUBJECT_DF_DIVISOR
    else:
        df = (len(fit.y) - fit.df - _SMALL_SAMPLE_DF) / fit.spread.df / _DF_DIVISOR
    return max(df, 1.5)


def _binomial_variances(fit: ReweightedFit) -> Array:
    """Return the variances of a two-valued response. No proportion is taken to be quite 0 or 1."""
    n = len(fit.y)
    margin = 3 * fit.df / (n + 6 * fit.df)
    shares = np.clip((fit.y - fit.residuals - fit.y.min()) / np.ptp(fit.y), margin, 1 - margin)
    return np.asarray(shares * (1 - shares) * np.ptp(fit.y) ** 2)


def _error_root(fit: ReweightedFit, variances: Array, noise: float) -> Array:
    """Return R, where R R' is the mean squared error of the shapes' estimates.

    It has three parts: the sandwich variance, by rows or by subjects; the bias that the prior makes
    likely; and the effect of having estimated the prior.
    """
    solution = fit.solution
    shapes = solution.equations.shapes
    if fit.levels is None:
        robustness = fit.reweighting.weights
        # The variances already allow for the robustness weights, so those must not count again.
        squared_weights = fit.working.weights**2 * robustness.mean() ** 2 / np.mean(robustness**2)
        meat = shapes.T @ gram_matrix(fit.design, variances * squared_weights) @ shapes
    else:
        scores = fit.levels.jackknife_scores(solution, fit.design, fit.working)
        meat = scores.T @ scores
    middle = meat + np.diag(noise * solution.precisions)
    scales = np.sqrt(np.abs(middle.diagonal())) + 1e-150
    eigenvalues, eigenvectors = np.linalg.eigh(middle / scales / scales[:, None])
    root = (solution.covariance * scales) @ (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)))
    return root if solution.sensitivity is None else np.hstack([root, solution.sensitivity])
