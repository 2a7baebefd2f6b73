"""A few steps of EM for mixtures of t distributions, and their weights in the pool."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.batching import blocks
from ..._core.types import Array, Mask, Positions
from .. import _tuning as tuning
from .mixture import LeaveOneOut, Mixture, softmax

_POOLING_STEPS = 10  # of EM for the pool's weights, which need not be exact
_K_MEANS_STEPS = 3


class MixtureFit(NamedTuple):
    """A mixture, with what it takes to leave more rows out of it."""

    mixture: Mixture
    left_out: LeaveOneOut
    rows: Array  # (1 or G, k, n), with missing cells imputed
    missing: Mask
    priors: Array
    noise: Array

    def without(self, rows: Mask) -> "MixtureFit":
        """Take some rows out of every component."""
        left_out = LeaveOneOut(*(part * ~rows for part in self.left_out))
        last = self.mixture
        mixture = _maximization(
            self.rows, self.missing, left_out, last, self.priors, last.prior_rows, self.noise
        )
        mixture = mixture._replace(log_weights=last.log_weights)
        return self._replace(mixture=mixture, left_out=left_out)


def fit_single(values: Array, noise: Array, used: Mask) -> Mixture:
    """Fit one heavy-tailed component to the rows `used`. No variance falls below `noise`."""
    missing = np.isnan(values)
    present = np.count_nonzero(~missing, axis=0)
    imputed = np.nan_to_num(values)[None]
    squares = np.nansum(values**2, axis=0)[None]
    responsibilities = used[None].astype(float)
    prior = tuning.RIDGE * np.eye(len(values))[None]
    df = tuning.SINGLE_FIT_DF
    mixture = None
    for _ in range(tuning.SINGLE_FIT_STEPS):
        weights = LeaveOneOut(responsibilities, responsibilities * (df + present) / (df + squares))
        mixture = _maximization(imputed, missing, weights, mixture, prior, np.ones(1), noise)
        terms = mixture.terms(values, None)
        imputed = mixture.imputed_by_component(terms)
        squares = terms.squares
    assert mixture is not None
    return mixture


def fit_pool(
    values: Array, noise: Array, single: Mixture, order: Positions, wanted: Sequence[int]
) -> MixtureFit:
    """Fit mixtures of the sizes `wanted`, and weight them by how well they predict.

    `single` is from `fit_single`. `order` has the rows to use; components start at the first ones.
    """
    missing = np.isnan(values)
    present = len(values) - missing.sum(axis=0)
    used = np.zeros(values.shape[1], bool)
    used[order] = True
    largest = min(used.sum() / tuning.ROWS_PER_COMPONENT, tuning.MIXTURE_WORK / len(values) ** 2)
    sizes = [1, 1, *(size for size in wanted if size <= largest)]
    ends = np.cumsum(sizes)
    mixtures = [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
    priors, prior_rows = _priors(single, int(ends[-1]), int(used.sum()))

    imputed = single.imputed(values)
    clipped = np.clip(imputed, -3, 3)
    seeds = np.resize(order, ends[-1])
    responsibilities = np.concatenate([_k_means(clipped, used, seeds[own]) for own in mixtures])
    squares = single.terms(values, None).squares
    rows = imputed[None]
    df = tuning.COMPONENT_DF
    pool = single
    for step in range(tuning.MIXTURE_STEPS + 1):
        left_out = LeaveOneOut(responsibilities, responsibilities * (df + present) / (df + squares))
        pool = _maximization(rows, missing, left_out, pool, priors, prior_rows, noise)
        terms = pool.terms(values, left_out)
        log_densities = terms.log_densities(values)
        squares = terms.squares
        if step < tuning.MIXTURE_STEPS:
            responsibilities = np.concatenate([softmax(log_densities[own]) for own in mixtures])
            responsibilities *= used
            rows = pool.imputed_by_component(terms) if missing.any() else rows
    weights = _pool_weights(log_densities[:, used], mixtures)
    pool = pool._replace(log_weights=np.repeat(np.log(weights + tuning.LEAST_POOL_WEIGHT), sizes))
    return MixtureFit(pool, left_out, rows, missing, priors, noise)


def _priors(single: Mixture, components: int, n: int) -> tuple[Array, Array]:
    """Return each component's prior sums of squares, and how many rows they are worth.

    The first component is the plain fit to all the rows. The second leans toward independent
    columns, for tables with few rows to a column. The others lean toward the whole table's shape.
    """
    k = single.centers.shape[1]
    rows = np.r_[1.0, k / 2, np.full(components - 2, tuning.PRIOR_ROWS_PER_COLUMN * (k + 2))]
    shape = (single.scatters[0] + k / max(n, 1) * np.eye(k)) / (single.masses[0] + 1)
    priors = rows[:, None, None] * shape / 2
    priors[0] = tuning.RIDGE * np.eye(k)
    priors[1] = rows[1] * np.eye(k)
    return priors, rows


def _pool_weights(log_densities: Array, mixtures: list[slice]) -> Array:
    """Return the weights of the mixtures that best predict rows which were left out: stacking."""
    likelihoods = np.add.reduceat(softmax(log_densities), [own.start for own in mixtures])
    weights = np.full(len(mixtures), 1 / len(mixtures))
    for _ in range(_POOLING_STEPS):
        weights = weights * (likelihoods / (weights @ likelihoods)).mean(axis=1)
    return weights


def _maximization(
    rows: Array,
    missing: Mask,
    parts: LeaveOneOut,
    last: Mixture | None,
    priors: Array,
    prior_rows: Array,
    noise: Array,
) -> Mixture:
    """Take EM's second step: return the weighted components of imputed rows, (1 or G, k, n)."""
    masses = parts.weights.sum(axis=1)
    counts = parts.responsibilities.sum(axis=1)
    centers = (rows @ parts.weights[..., None])[..., 0] / (masses[:, None] + 1e-9)
    scatters = priors.copy()
    roots = np.sqrt(parts.weights)[:, None]
    for block in blocks(rows.shape[-1], centers.size):
        offsets = rows[..., block] - centers[..., None]
        offsets *= roots[..., block]
        scatters += offsets @ offsets.mT
    diagonal = np.einsum("gjj->gj", scatters)
    diagonal += (masses + prior_rows)[:, None] * noise
    if missing.any():
        # An imputed cell lacks its variance given the other cells, so that is added back.
        variances: Array | float = 1.0
        if last is not None:
            precisions = np.einsum("gjj->gj", last.inverses)
            variances = 1 / precisions / (last.masses + last.prior_rows)[:, None]
        diagonal += parts.responsibilities @ missing.T * variances
    return Mixture(
        centers=centers,
        scatters=scatters,
        inverses=np.linalg.inv(scatters),
        logdets=np.linalg.slogdet(scatters)[1],
        masses=masses,
        counts=counts,
        prior_rows=prior_rows,
        log_weights=np.zeros(len(masses)),
    )


def _k_means(values: Array, used: Mask, seeds: Positions) -> Array:
    """Return whether each row belongs to each part of a rough partition, as 0 or 1."""
    centers = values[:, seeds].T
    for _ in range(_K_MEANS_STEPS):
        costs = (centers**2).sum(axis=1)[:, None] - 2 * centers @ values
        # The costs are rounded, so that ties fall the same way in any unit and order of columns.
        nearest = costs.astype(np.float32).argmin(axis=0)
        members = (nearest == np.arange(len(seeds))[:, None]) * (1.0 * used)
        centers = members @ values.T / (members.sum(axis=1, keepdims=True) + 1e-9)
    return np.asarray(members)
