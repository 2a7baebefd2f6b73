"""Huber's regression on quadratic splines, with what its standard errors need."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array
from ._regression import solve_normal
from ._scales import residual_scale

_MOST_STEPS = 40  # of reweighting; a bend near 0 settles slowly, but is close well before
_SETTLED = 5e-3  # a change in the fit of this many residual standard deviations is none
_BLEND = 0.2  # of the mean slope goes into each row's, so that the information has full rank


class HuberFit(NamedTuple):
    """A fit of y on a design (n, p). `scores` are the residuals, clipped at `limit`."""

    coefficients: Array
    residuals: Array
    scores: Array
    limit: float
    slopes: Array  # about the derivative of each row's score
    bread: Array  # the inverse of design' diag(slopes) design
    leverage: Array

    @property
    def corrected_scores(self) -> Array:
        """The scores corrected for leverage, as in the HC2 sandwich estimate."""
        return np.asarray(self.scores / np.sqrt(np.maximum(1 - self.leverage, 0.05)))

    def influence(self, design: Array) -> Array:
        """Return each row's part in the error of the coefficients, (n, p)."""
        return np.asarray(design @ self.bread * self.corrected_scores[:, None])


def huber_fit(design: Array, y: Array, bend: float, reach: float = 0.0) -> HuberFit:
    """Clip residuals at `bend` robust standard deviations, or at `reach` if that is more."""
    n, p = design.shape
    residuals = y - np.median(y)
    for step in range(_MOST_STEPS):
        scale = float(residual_scale(residuals, p if step and 2 * p < n else 0)[0])
        limit = min(max(bend * scale, reach), 1e100)
        weights = limit / np.maximum(np.abs(residuals), limit)
        coefficients = solve_normal(design.T * weights @ design, (weights * y) @ design)
        before = residuals
        residuals = y - design @ coefficients
        if np.abs(weights * (residuals - before)).max() < _SETTLED * max(scale, reach / 4):
            break
    inside = np.clip(1.5 - np.abs(residuals) / limit, 0, 1)
    slopes = (1 - _BLEND) * inside + _BLEND * max(inside.mean(), 1 / n)
    bread = np.linalg.pinv(design.T * slopes @ design, rcond=1e-12, hermitian=True)
    leverage = slopes * np.einsum("np,np->n", design @ bread, design)
    scores = np.clip(residuals, -limit, limit)
    return HuberFit(coefficients, residuals, scores, limit, slopes, bread, leverage)


def spline_basis(x: Array, size: int, at: Array | None = None) -> Array:
    """Return up to `size` quadratic B-splines, with knots at quantiles of x, at x or at `at`.

    They add up to 1, and hold every line and parabola. Few distinct values get one each.
    """
    levels = np.unique(x)
    at = x if at is None else at
    if len(levels) == 1:
        return np.ones((len(at), 1))
    size = min(size, len(levels))
    degree = min(size - 1, 2)
    shares = np.linspace(0, 1, size - degree + 1)
    inner = np.quantile(levels, (shares + (1 - np.cos(np.pi * shares)) / 2) / 2)  # dense in tails
    knots = np.r_[[levels[0]] * degree, inner, [levels[-1]] * degree]
    # This is Cox and de Boor's recursion. Importing scipy's would add a fifth to a report's time.
    intervals = np.searchsorted(inner[1:-1], at, side="right") + degree
    basis = 1.0 * (intervals[:, None] == np.arange(len(knots) - 1))
    for order in range(1, degree + 1):
        widths = knots[order:] - knots[:-order]
        rising = (at[:, None] - knots[:-order]) / np.where(widths > 0, widths, np.inf)
        basis = (rising * basis)[:, :-1] + ((1 - rising) * basis)[:, 1:]
    return np.asarray(basis)
