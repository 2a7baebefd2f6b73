"""The non-normal distributions of Wilcox's simulations."""

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import as_generator
from .._core.docstrings import documented
from .._core.types import Seed
from ._examples import variables_frame


@documented()
def make_g_and_h(
    n: int, *, k: int = 1, g: float = 0.0, h: float = 0.0, rho: float = 0.0, rng: Seed = 0
) -> pd.DataFrame:
    """Draw n rows of k columns, each (exp(g z) - 1) / g * exp(h z^2 / 2) for a standard normal z.

    Parameters
    ----------
    n, k : int
        The numbers of rows and columns.
    g, h : float
        g skews, and h lengthens the tails. Both 0 is the normal. The median is always 0.
    rho : float
        The correlation between the columns' z, from 0 to under 1.
    rng : int, numpy.random.Generator or None
        The seed.

    Examples
    --------
    >>> round(float(rv.datasets.make_g_and_h(100_000, g=0.2)["x1"].skew()), 1)
    0.6
    """
    g = check_between("g", g, -np.inf, np.inf)
    h = check_between("h", h, 0, np.inf, "[)")
    rho = check_between("rho", rho, 0, 1, "[)")
    shape = (check_count("n", n), check_count("k", k) + 1)
    noise = as_generator(rng).standard_normal(shape)
    z = np.sqrt(1 - rho) * noise[:, 1:] + np.sqrt(rho) * noise[:, :1]
    return variables_frame((np.expm1(g * z) / g if g else z) * np.exp(h * z**2 / 2))


@documented()
def make_beta_binomial(
    n: int, *, k: int = 1, trials: int = 10, r: float = 1.0, s: float = 9.0, rng: Seed = 0
) -> pd.DataFrame:
    """Draw heavily tied counts: successes in `trials`, each cell with a Beta(r, s) chance.

    Parameters
    ----------
    n : int
        The number of rows.
    k : int
        The number of columns.
    trials : int
        The number of trials in each cell.
    r, s : float
        The positive shapes of the Beta distribution, whose mean is r / (r + s).
    {rng}

    Examples
    --------
    >>> float(rv.datasets.make_beta_binomial(100_000)["x1"].mean().round(1))
    1.0
    """
    generator = as_generator(rng)
    shape = (check_count("n", n), check_count("k", k))
    r = check_between("r", r, 0, np.inf)
    s = check_between("s", s, 0, np.inf)
    counts = generator.binomial(check_count("trials", trials), generator.beta(r, s, shape))
    return variables_frame(counts.astype(float))
