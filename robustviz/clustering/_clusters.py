"""Each row's cluster, and its offset from that cluster's centre."""

import numpy as np
import pandas as pd

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask, Positions
from ..estimates._scales import robust_standardize
from . import _tuning as tuning
from ._splits import whiten


def merge_small_clusters(values: Array, clusters: Positions) -> Positions:
    """Join each part that is too small to be a cluster to the nearest one that is not."""
    sizes = np.bincount(clusters)
    is_large = sizes > min(
        tuning.MOST_GROUP_SHARE * len(clusters), tuning.MOST_SHARE_OF_BULK * sizes.max()
    )
    centers = np.array([np.median(values[:, clusters == c], axis=1) for c in range(len(sizes))])
    distances = np.linalg.norm(centers[:, None] - centers[is_large], axis=-1)
    return np.asarray(distances.argmin(axis=1)[clusters])


def assign_clusters(
    values: Array, sample: Array, sample_clusters: Positions, outlying: Mask
) -> Positions:
    """Give each of (k, n) rows the likeliest of a sample's clusters, numbered by falling size.

    An `outlying` row fits none, and would go to the widest, so it gets the nearest centre's.
    """
    centers, whitenings, log_determinants = _cluster_moments(sample, sample_clusters)
    squares = [
        squared_norms(whitening @ (values - center))
        for whitening, center in zip(whitenings, centers, strict=True)
    ]
    log_sizes = np.log(np.bincount(sample_clusters))
    deviances = np.transpose(squares) + log_determinants - 2 * log_sizes
    clusters = deviances.argmin(axis=1)
    clusters[outlying] = squared_norms(values[:, outlying] - centers).argmin(axis=0)
    largest_first = np.argsort(-np.bincount(clusters, minlength=len(centers)), kind="stable")
    return np.asarray(np.argsort(largest_first)[clusters])


def within_clusters(values: Array, clusters: Positions) -> Array:
    """Return each row's offset from its cluster's centre, whitened by that cluster's covariance."""
    if not clusters.any():
        return values
    clusters = np.unique(clusters, return_inverse=True)[1]
    centers, whitenings, _ = _cluster_moments(values, clusters)
    offsets = np.empty_like(values)
    for cluster, (center, whitening) in enumerate(zip(centers, whitenings, strict=True)):
        members = clusters == cluster
        offsets[:, members] = whitening @ (values[:, members] - center)
    return offsets


def discriminant_coordinate(values: Array, clusters: Positions) -> Array | None:
    """Return the first discriminant coordinate of (k, n) values, unless one column is as good.

    Two columns can be drawn as they are, so they have none.
    """
    if len(values) < 3:
        return None
    standardized = robust_standardize(values)[0].clip(-6, 6)
    whitened = whiten(standardized)
    # Whitened values have unit variance, so these eigenvalues are shares between the clusters.
    shares, axes = np.linalg.eigh(np.cov(_cluster_means(whitened, clusters), ddof=0))
    column_shares = _cluster_means(standardized, clusters).var(axis=1) / standardized.var(axis=1)
    if column_shares.max() > tuning.GOOD_COLUMN_FRACTION * shares[-1]:
        return None
    return np.asarray(axes[:, -1] @ whitened)


def _cluster_means(values: Array, clusters: Positions) -> Array:
    """Replace each of (k, n) rows by the mean of its cluster."""
    return pd.DataFrame(values.T).groupby(clusters).transform("mean").to_numpy().T


def _cluster_moments(values: Array, clusters: Positions) -> tuple[Array, Array, Array]:
    """Return each cluster's centre, whitening matrix and log determinant.

    Each covariance is shrunk toward the pooled one by k + 2 rows, which steadies a small cluster.
    """
    k, n = values.shape
    sizes = np.bincount(clusters)
    parts = [values[:, clusters == cluster] for cluster in range(len(sizes))]
    centers = np.array([part.mean(axis=1, keepdims=True) for part in parts])
    scatters = np.array([np.cov(part, ddof=0).reshape(k, k) * part.shape[1] for part in parts])
    pooled = scatters.sum(axis=0) / n
    covariances = (scatters + (k + 2) * pooled) / (sizes[:, None, None] + k + 1)
    whitenings, log_determinants = inverse_root(covariances)
    return centers, whitenings, np.nan_to_num(log_determinants, neginf=0)
