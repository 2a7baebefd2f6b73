"""Maximum likelihood fits of a reference distribution's shape parameter."""

import numpy as np
from scipy import special

from .._core.linalg import inverse_root, squared_norms
from .._core.scaling import sphere, standardize
from .._core.table import Table
from .._core.types import Array
from ._references import (
    GumbelExponential,
    MultivariateT,
    Reference,
    as_reference,
    require_bivariate,
)

_DF_RANGE = (1.0, 200.0)  # from the Cauchy to all but normal
_FIRST_DF = 10.0
_MOST_STEPS = 200  # an unbounded likelihood would never settle


def fit_reference(spec: object, table: Table) -> tuple[Reference, bool]:
    """Interpret the caller's `reference=`, and say whether it was fitted to the table.

    Estimates are rounded far inside their standard errors, so that the printed value is the one
    simulated and similar tables share an envelope.
    """
    if isinstance(spec, str) and spec == "t":
        return MultivariateT(float(f"{_t_degrees_of_freedom(sphere(table).values):.3g}")), True
    if isinstance(spec, str) and spec == "gumbel":
        require_bivariate(table.k)
        return GumbelExponential(round(_gumbel_theta(standardize(table).values), 2)), True
    return as_reference(spec), False


def _t_degrees_of_freedom(sample: Array) -> float:
    """Alternate a reweighting step for location and scatter with a Newton step for df."""
    k, n = sample.shape
    weights = np.ones(n)
    df = _FIRST_DF
    size = np.inf
    for _ in range(_MOST_STEPS):
        centered = sample - (sample @ weights / weights.sum())[:, None]
        root, logdet = inverse_root((centered * weights) @ centered.T / weights.sum())
        if np.isinf(logdet):  # the likelihood is unbounded: most rows lie on a hyperplane
            break
        squares = squared_norms(root @ centered)
        previous = df
        df = _better_df(df, squares, k)
        if abs(df - previous) < 1e-4 * df and abs(logdet - size) < 1e-5:
            break
        weights = (df + k) / (df + squares)
        size = float(logdet)
    return df


def _better_df(df: float, squares: Array, k: int) -> float:
    """Take Newton's step in log df, by central differences, and downhill by at most 1."""
    nudge = 1e-3
    below, here, above = (_t_deviance(np.log(df) + i * nudge, squares, k) for i in (-1, 0, 1))
    slope = (above - below) / (2 * nudge)
    curvature = (above - 2 * here + below) / nudge**2
    step = -slope / max(curvature, abs(slope), 1e-300)
    return float(np.clip(df * np.exp(step), *_DF_RANGE))


def _t_deviance(log_df: float, squares: Array, k: int) -> float:
    df = np.exp(log_df)
    constant = special.gammaln((df + k) / 2) - special.gammaln(df / 2) - k / 2 * log_df
    return float((df + k) / 2 * np.log1p(squares / df).mean() - constant)


def _gumbel_theta(sample: Array) -> float:
    """Fit theta after moving each column to the origin and mean of a unit exponential."""
    from scipy.optimize import minimize_scalar

    n = sample.shape[1]
    excess = sample - sample.min(axis=1, keepdims=True)
    # The least of n unit exponentials has mean 1 / n.
    x, y = excess / excess.mean(axis=1, keepdims=True) * (1 - 1 / n) + 1 / n

    def deviance(theta: float) -> float:
        return float(np.mean(theta * x * y - np.log((1 + theta * x) * (1 + theta * y) - theta)))

    return float(minimize_scalar(deviance, bounds=(0, 1)).x)
