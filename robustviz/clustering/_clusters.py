"""Each row's cluster, and its offset from that cluster's centre."""

import numpy as np
import pandas as pd

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask, Positions
from ..estimates._order import robust_standardize
from ._splits import whiten

_AS_GOOD = 0.8  # of the share of variance between clusters that the best direction has


def nearest_cluster(values: Array, sample: Array, codes: Positions, odd: Mask) -> Positions:
    """Give each of (k, n) rows the likeliest of a sample's clusters, numbered by falling size.

    An `odd` row fits none, and would go to the widest, so it gets the one with the nearest centre.
    """
    centers, roots, logdets = _shapes(sample, codes)
    costs = [squared_norms(root @ (values - c)) for root, c in zip(roots, centers, strict=True)]
    nearest = (np.transpose(costs) + logdets - 2 * np.log(np.bincount(codes))).argmin(axis=1)
    nearest[odd] = squared_norms(values[:, odd] - centers).argmin(axis=0)
    order = np.argsort(-np.bincount(nearest, minlength=len(roots)), kind="stable")
    return np.asarray(np.argsort(order)[nearest])


def within_clusters(values: Array, codes: Positions) -> Array:
    """Return each row's offset from its cluster's centre, whitened by that cluster's covariance."""
    if not codes.any():
        return values
    codes = np.unique(codes, return_inverse=True)[1]
    offsets = np.empty_like(values)
    for code, (center, root) in enumerate(zip(*_shapes(values, codes)[:2], strict=True)):
        offsets[:, codes == code] = root @ (values[:, codes == code] - center)
    return offsets


def _shapes(values: Array, codes: Positions) -> tuple[Array, Array, Array]:
    k = len(values)
    sizes = np.bincount(codes)
    parts = [values[:, codes == code] for code in range(len(sizes))]
    centers = np.array([part.mean(axis=1, keepdims=True) for part in parts])
    scatters = np.array([np.cov(part, ddof=0).reshape(k, k) * part.shape[1] for part in parts])
    pooled = scatters.sum(axis=0) / len(codes)  # which a small cluster borrows
    roots, logdets = inverse_root((scatters + (k + 2) * pooled) / (sizes[:, None, None] + k + 1))
    return centers, roots, np.nan_to_num(logdets, neginf=0)


def parting_coordinate(values: Array, codes: Positions) -> Array | None:
    """Return the first discriminant coordinate of (k, n) values, unless one column is as good."""
    whitened = whiten(standard := robust_standardize(values)[0].clip(-6, 6))
    means = pd.DataFrame(np.vstack([standard, whitened]).T).groupby(codes).transform("mean")
    columns, spheres = np.split(means.to_numpy().T, [len(standard)])
    shares, axes = np.linalg.eigh(np.atleast_2d(np.cov(spheres, ddof=0)))
    best = np.max(columns.var(axis=1) / standard.var(axis=1))
    return None if best > _AS_GOOD * shares[-1] or len(values) < 3 else axes[:, -1] @ whitened
