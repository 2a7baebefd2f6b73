"""Generators for the examples of the papers. Columns are named x1, x2 and so on.

First come those of the OMD paper; then some in the manner of Gnanadesikan and Kettenring's, whose
data are not public; and last the non-normal distributions of Wilcox's simulations.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arguments import check_between, check_count
from .._core.batching import as_generator
from .._core.docstrings import documented
from .._core.types import Array, Seed
from ..envelopes._references import GumbelExponential, MultivariateT, Normal, Reference

# The OMD paper gives the cluster sizes but not the shifts; these give the patterns it describes.
_CLUSTERS: dict[int, tuple[list[int], list[list[float]]]] = {
    4: ([55, 5], [[0, 0], [6, 6]]),
    5: ([35, 25], [[0, 0], [6, 6]]),
    6: ([43, 15, 2], [[0, 0, 0, 0, 0], [5, 5, 5, 5, 5], [9, -9, 0, 9, -9]]),
}


@documented()
def make_normal(n: int, *, k: int = 2, rng: Seed = 0) -> pd.DataFrame:
    """Draw n rows of k independent standard normal columns.

    Parameters
    ----------
    n : int
        The number of rows.
    k : int
        The number of columns.
    {rng}

    Examples
    --------
    >>> rv.datasets.make_normal(60, k=3).shape
    (60, 3)
    """
    return _sample(Normal(), n, k, rng)


@documented(make_normal)
def make_t(n: int, *, k: int = 2, df: float = 4, rng: Seed = 0) -> pd.DataFrame:
    """Draw n rows from the k-variate t distribution with `df` degrees of freedom.

    Parameters
    ----------
    {n, k}
    df : float
        The degrees of freedom.
    {rng}

    Examples
    --------
    >>> rv.omd(rv.datasets.make_t(500)).pvalue < 0.01
    True
    """
    return _sample(MultivariateT(df), n, k, rng)


@documented(make_normal)
def make_gumbel(n: int, *, theta: float = 1, rng: Seed = 0) -> pd.DataFrame:
    """Draw n rows from Gumbel's bivariate exponential distribution; see `GumbelExponential`.

    Parameters
    ----------
    {n}
    theta : float
        From 0 (independent columns) to 1 (correlation -0.40).
    {rng}

    Examples
    --------
    >>> bool((rv.datasets.make_gumbel(60) > 0).all(axis=None))
    True
    """
    return _sample(GumbelExponential(theta), n, 2, rng)


@documented()
def make_clusters(sizes: Sequence[int], *, centers: ArrayLike, rng: Seed = 0) -> pd.DataFrame:
    """Draw standard normal clusters, one after another.

    Parameters
    ----------
    sizes : sequence of int
        The number of rows in each cluster.
    centers : array_like
        One row of k means for each cluster.
    rng : int, numpy.random.Generator or None
        The seed.

    Returns
    -------
    pandas.DataFrame
        The k variables, and a categorical column "cluster": "bulk" for the first cluster, then
        "outliers 1", "outliers 2" and so on.

    Examples
    --------
    >>> data = rv.datasets.make_clusters([59, 1], centers=[[0, 0], [6, 6]])
    >>> rv.omd(data).flagged.tolist()
    [59]
    """
    counts = [check_count("sizes", size) for size in sizes]
    means = np.asarray(centers, dtype=float)
    if means.ndim != 2 or len(means) != len(counts):
        raise ValueError(
            f"`centers` must have one row for each of the {len(counts)} sizes; "
            f"got shape {means.shape}."
        )
    codes = np.repeat(np.arange(len(counts)), counts)
    frame = make_normal(len(codes), k=means.shape[1], rng=rng) + means[codes]
    names = ["bulk", *(f"outliers {number}" for number in range(1, len(counts)))]
    return frame.assign(cluster=pd.Categorical.from_codes(codes, pd.Index(names)))


@documented()
def omd_example(number: int, *, rng: Seed = 0) -> pd.DataFrame:
    """Draw 60 rows in the manner of an example in the OMD paper.

    Parameters
    ----------
    number : int
        1: normal. 2: t(4). 3: Gumbel's exponential. 4: five outliers in a cluster. 5: a cluster of
        25. 6: five columns, with clusters of 15 and 2.
    {rng}

    References
    ----------
    {omd_paper}

    Examples
    --------
    >>> rv.datasets.omd_example(6)["cluster"].value_counts().tolist()
    [43, 15, 2]
    """
    if check_count("number", number, 1, 6) in _CLUSTERS:
        sizes, centers = _CLUSTERS[number]
        return make_clusters(sizes, centers=centers, rng=rng)
    return _sample([Normal(), MultivariateT(4), GumbelExponential(1)][number - 1], 60, 2, rng)


@documented(make_normal)
def make_cup(n: int, *, noise: float = 0.05, rng: Seed = 0) -> pd.DataFrame:
    """Draw n points on a paraboloid over the unit disc, and add normal errors.

    Parameters
    ----------
    {n}
    noise : float
        The standard deviation of the errors.
    {rng}

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.datasets.make_cup(60).shape
    (60, 3)
    """
    n = check_count("n", n)
    generator = as_generator(rng)
    height, turn = generator.random((2, n))
    plane = np.sqrt(height) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
    errors = check_between("noise", noise, 0, np.inf, "[)") * generator.standard_normal((n, 3))
    return _variables_frame(np.column_stack([*plane, height]) + errors)


@documented()
def make_devices(*, fault: float = 60.0, rng: Seed = 0) -> pd.DataFrame:
    """Draw four correlated measurements of 100 devices in a rack of ten rows.

    Each row has its own mean. Device "1-7", the seventh of the first row, is off by `fault`
    standard deviations.

    Parameters
    ----------
    fault : float
        The size of the faulty device's error, in standard deviations.
    {rng}

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.datasets.make_devices().columns.tolist()
    ['row', 'x1', 'x2', 'x3', 'x4']
    """
    generator = as_generator(rng)
    rows = np.repeat(np.arange(10), 10)
    values = generator.standard_normal((100, 4)) + generator.standard_normal((10, 4))[rows]
    values[6] += check_between("fault", fault, -np.inf, np.inf) * np.array([1, -1, 1, -1]) / 2
    frame = _variables_frame(values @ np.linalg.cholesky(0.4 * np.eye(4) + 0.6).T)
    frame.insert(0, "row", pd.Series(rows + 1, dtype="category"))
    names = [f"{row}-{place}" for row in range(1, 11) for place in range(1, 11)]
    return frame.set_axis(pd.Index(names, name="device"))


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
    return _variables_frame((np.expm1(g * z) / g if g else z) * np.exp(h * z**2 / 2))


@documented(make_normal)
def make_beta_binomial(
    n: int, *, k: int = 1, trials: int = 10, r: float = 1.0, s: float = 9.0, rng: Seed = 0
) -> pd.DataFrame:
    """Draw heavily tied counts: successes in `trials`, each cell with a Beta(r, s) chance.

    Parameters
    ----------
    {n, k}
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
    return _variables_frame(counts.astype(float))


def _variables_frame(values: Array) -> pd.DataFrame:
    """Name the columns of (n, k) values x1, x2 and so on."""
    return pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(values.shape[1])])


def _sample(reference: Reference, n: int, k: int, rng: Seed) -> pd.DataFrame:
    k = check_count("k", k)
    n = check_count("n", n)
    return _variables_frame(reference._draw(as_generator(rng), 1, k, n)[0].T)
