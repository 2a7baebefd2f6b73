"""Generators for the examples of the OMD paper. Columns are named x1, x2 and so on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arguments import check_count
from .._core.batching import as_generator
from .._core.docstrings import documented
from .._core.types import Array, Seed
from ..envelopes._references import GumbelExponential, MultivariateT, Normal, Reference

# The paper gives the cluster sizes but not the shifts; these reproduce the patterns it describes.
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


@documented()
def make_t(n: int, *, k: int = 2, df: float = 4, rng: Seed = 0) -> pd.DataFrame:
    """Draw n rows from the k-variate t distribution with `df` degrees of freedom.

    Parameters
    ----------
    n : int
        The number of rows.
    k : int
        The number of columns.
    df : float
        The degrees of freedom.
    {rng}

    Examples
    --------
    >>> rv.omd(rv.datasets.make_t(500)).pvalue < 0.01
    True
    """
    return _sample(MultivariateT(df), n, k, rng)


@documented()
def make_gumbel(n: int, *, theta: float = 1, rng: Seed = 0) -> pd.DataFrame:
    """Draw n rows from Gumbel's bivariate exponential distribution; see `GumbelExponential`.

    Parameters
    ----------
    n : int
        The number of rows.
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


def variables_frame(values: Array) -> pd.DataFrame:
    """Name the columns of (n, k) values x1, x2 and so on."""
    return pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(values.shape[1])])


def _sample(reference: Reference, n: int, k: int, rng: Seed) -> pd.DataFrame:
    k = check_count("k", k)
    n = check_count("n", n)
    return variables_frame(reference._draw(as_generator(rng), 1, k, n)[0].T)
