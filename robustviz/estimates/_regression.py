"""Robust regressions of many responses (batch, n) on one design (n, p), of standardised columns."""

import numpy as np

from .._core.batching import blocks
from .._core.types import Array, Mask
from ._fits import chi2_quantile, smallest
from ._location import HUBER_BEND
from ._order import median_in_place
from ._pairs import pairs
from ._scales import residual_scale

_MOST_TRIAL_ROWS = 600  # enough to rank the starts
_FINALISTS = 4  # starts that are refined on all the rows
_MOST_SWEEPS = 15  # medians can cycle, and never settle
_BISQUARE_BEND = 4.685  # 95% efficiency at the normal


def weighted_coefficients(design: Array, responses: Array, weights: Array | Mask) -> Array:
    """Solve least squares for each set of weights (..., n). A singular one gets a small ridge."""
    n, p = design.shape
    gram = np.zeros((*weights.shape[:-1], p * p))
    for part in blocks(n, p * p // 16):
        products = design[part, :, None] * design[part, None]
        gram += weights[..., part] @ products.reshape(-1, p * p)
    return solve_normal(gram.reshape(*gram.shape[:-1], p, p), (weights * responses) @ design)


def solve_normal(gram: Array, moments: Array) -> Array:
    """Solve a stack of normal equations, overwriting `gram`; a singular one gets a small ridge."""
    diagonal = np.einsum("...ii->...i", gram)
    diagonal += 1e-13 * diagonal + 1e-30
    return np.asarray(np.linalg.solve(gram, moments[..., None])[..., 0])


def least_trimmed_squares(
    design: Array, responses: Array, rng: np.random.Generator, starts: int = 300
) -> Array:
    """Return the coefficients (batch, p) that best fit the best half of the rows."""
    n, p = design.shape
    rows = rng.permutation(n)[: max(_MOST_TRIAL_ROWS, 10 * p)]
    subsets = smallest(rng.random((starts, len(rows))), p)
    picks = rows[np.nonzero(subsets)[1].reshape(starts, p)]
    inverses = np.linalg.pinv(design[picks])
    candidates = []
    for part in blocks(len(responses), starts * len(rows) // 4):
        some = responses[part]
        trials = np.einsum("spq,bsq->bsp", inverses, some[:, picks])
        trials = _concentrated(design[rows], some[:, rows], trials, 2, _FINALISTS)
        candidates.append(_concentrated(design, some, trials, 8, 1)[:, 0])
    return np.concatenate(candidates)


def bisquare_weights(standardized: Array, bend: float = _BISQUARE_BEND) -> Array:
    """Return Tukey's weights, which fall to 0 at `bend`."""
    return (1 - np.minimum(np.abs(standardized) / bend, 1) ** 2) ** 2


def _concentrated(design: Array, responses: Array, trials: Array, steps: int, keep: int) -> Array:
    """Refit each trial to its best rows, and keep those with the least trimmed sums of squares."""
    n, p = design.shape
    h = (n + p + 1) // 2
    responses = responses[:, None]
    for _ in range(steps):
        best = smallest(np.abs(responses - trials @ design.T), h)
        trials = weighted_coefficients(design, responses, best.astype(float))
    sizes = np.partition(np.abs(responses - trials @ design.T), h - 1)[..., :h]
    order = np.argsort((np.minimum(sizes, 1e140) ** 2).sum(axis=-1), axis=1, kind="stable")
    return np.take_along_axis(trials, order[:, :keep, None], axis=1)


def theil_sen(design: Array, responses: Array, rng: np.random.Generator) -> Array:
    """Return coefficients whose slopes are each the median over pairs of rows, given the others.

    The design's first column is the intercept, which is the median residual.
    """
    i, j = pairs(len(design), rng)
    runs = (design[j, 1:] - design[i, 1:]).T
    moved = [(i[run != 0], j[run != 0], 1 / run[run != 0]) for run in runs]
    slopes = np.zeros((len(responses), len(runs)))
    residuals = responses.copy()
    for _ in range(_MOST_SWEEPS if len(runs) > 1 else 1):
        change = 0.0
        for place, (first, second, inverse) in enumerate(moved):
            if len(inverse):
                step = median_in_place(
                    (residuals.take(second, 1) - residuals.take(first, 1)) * inverse
                )
                slopes[:, place] += step
                residuals -= step[:, None] * design[:, place + 1]
                change = max(change, float(np.abs(step).max()))
        if change < 1e-3:
            break
    return np.column_stack([median_in_place(residuals), slopes])


def coakley_hettmansperger(
    design: Array, responses: Array, distances: Array, rng: np.random.Generator, starts: int
) -> Array:
    """Take one Huber step with Schweppe weights from least trimmed squares.

    `distances` are the rows' robust distances among the predictors.
    """
    n, p = design.shape
    start = least_trimmed_squares(design, responses, rng, starts)
    residuals = responses - start @ design.T
    scale = (1 + 5 / (n - p)) * residual_scale(residuals, 0)
    bends = HUBER_BEND * scale * np.minimum(1, chi2_quantile(p - 1, 0.95) / (distances**2 + 1e-300))
    inside = np.abs(residuals) <= bends
    inside |= smallest(np.abs(residuals), (n + p + 1) // 2)  # the step needs a full-rank set
    gram = np.einsum("bn,np,nq->bpq", inside.astype(float), design, design, optimize=True)
    return start + solve_normal(gram, np.clip(residuals, -bends, bends) @ design)
