"""A density for any shape: mixtures of t distributions, from one component to many, pooled.

Values are (k, n), standardised, and NaN where missing. A row of the fit is judged as if it had
been left out, by taking its own term back out of every component.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.batching import blocks
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions

DF = 8.0  # of each component

_START_DF = 4.0  # the first, single fit must resist more
_ROWS_PER_COMPONENT = 6  # fewer only repeat their rows
_STEPS, _START_STEPS = 2, 6  # of EM; more do not help to find errors
_BORROWED = 0.3  # a component borrows half the whole's scatter, as if from this times k + 2 rows
_RIDGE = 0.003  # keeps an exact relation from making the scatter singular
_LEAST_WEIGHT = 0.02  # of each size of mixture in the pool


class Own(NamedTuple):
    """What rows put into each component, (G, n): their shares, and those times their weights."""

    shares: Array
    weights: Array

    def of(self, rows: Positions | slice) -> "Own":
        """Keep some rows."""
        return Own(self.shares[:, rows], self.weights[:, rows])


class Cells(NamedTuple):
    """Each cell given its row's other cells, (k, n)."""

    log_density: Array
    residual: Array
    spread: Array


class _Terms(NamedTuple):
    """Rows against components. Arrays are (G, n), or (G, k, n) for `pulls` and `precisions`."""

    log_heights: Array  # the log density but for the kernel and a constant of the row
    squares: Array
    pulls: Array  # the precision matrix times the offset
    precisions: Array  # the diagonal of the precision matrix


@stored("Mixture")
class Mixture(NamedTuple):
    """Components with their sums of squares, which include what they borrowed."""

    centers: Array  # (G, k)
    scatters: Array  # (G, k, k)
    inverses: Array
    logdets: Array  # (G,)
    masses: Array  # the sum of the rows' weights
    counts: Array  # the sum of the rows' shares
    borrowed: Array  # in rows
    log_weights: Array  # of the mixture that each belongs to

    def cells(self, values: Array, own: Own | None = None) -> Cells:
        """Predict each cell from the rest of its row. The entries of missing cells mean nothing."""
        terms = self._terms(values, own, diagonal=True)
        df = DF + np.maximum(np.count_nonzero(~np.isnan(values), axis=0), 1) - 1
        joint = terms.log_heights - (df + 1) / 2 * np.log(DF + terms.squares)
        top = joint.max(axis=0)
        joint = np.exp(joint - top)

        residuals = terms.pulls / terms.precisions
        rest = (terms.squares + DF)[:, None] - terms.pulls * residuals
        # Past that difference single precision is enough, and twice as fast.
        rest = np.maximum(rest.astype(np.float32), DF)
        residuals, precisions = residuals.astype(np.float32), terms.precisions.astype(np.float32)
        weights = np.log(rest) * (-df / 2).astype(np.float32)
        weights += (terms.log_heights - top).astype(np.float32)[:, None]
        peak = weights.max(axis=0)
        weights = np.exp(np.maximum(weights - peak, -40)) / np.sqrt(precisions)
        total = weights.sum(axis=0)
        weights /= total
        residual = np.einsum("gkn,gkn->kn", weights, residuals)
        rest /= precisions * (df - 2).astype(np.float32)
        rest += (residuals - residual) ** 2
        variance = np.einsum("gkn,gkn->kn", weights, rest)

        # The ratio of the two t constants, to second order.
        constant = np.log((df - 0.5) / (2 * np.pi)) / 2
        density = np.log(joint.sum(axis=0)) + constant - peak - np.log(total)
        return Cells(density, residual.astype(float), np.sqrt(variance, dtype=float))

    def linear(self, values: Array, own: Own | None = None) -> tuple[Array, Array]:
        """Return the standardised residuals and the squared distances from the first component."""
        first = Mixture(*(field[:1] for field in self))
        terms = first._terms(values, own and Own(own.shares[:1], own.weights[:1]), diagonal=True)
        return (terms.pulls / np.sqrt(terms.precisions))[0], terms.squares[0]

    def completed(self, values: Array) -> Array:
        """Fill in missing cells with what the components expect, weighted by their fit."""
        if not np.isnan(values).any():
            return values
        terms = self._terms(values, None)
        shares = _softmax(_log_densities(terms, values))
        filled = np.einsum("gn,gkn->kn", shares, self._filled(terms))
        return np.where(np.isnan(values), filled, values)

    def jitter(self, missing: Mask, rng: np.random.Generator) -> Array:
        """Draw noise for filled cells, as wide as a cell is given all the others."""
        spreads = (np.diag(self.inverses[0]) * self.masses[0]) ** -0.5
        return np.asarray(missing * spreads[:, None] * rng.standard_normal(missing.shape))

    def _filled(self, terms: _Terms) -> Array:
        """Return (G, k, n) rows, with each component's own expectation in the missing cells."""
        return np.asarray(self.centers[..., None] + self.scatters @ terms.pulls)

    def _terms(self, values: Array, own: Own | None, diagonal: bool = False) -> _Terms:
        """Without `diagonal`, the pulls are those of the sums of squares, with no row left out."""
        missing = np.isnan(values)
        offsets = np.where(missing, 0.0, values) - self.centers[..., None]
        pulls = self.inverses @ offsets
        precisions, logdets = np.einsum("gjj->gj", self.inverses)[..., None], self.logdets[:, None]
        if missing.any():
            precisions, logdets = _sweep_out(missing, self.inverses, pulls, logdets)
        squares = np.maximum(np.einsum("gkn,gkn->gn", pulls, offsets), 0)

        shares, weights = own or (0.0, 0.0)
        counts = np.maximum(self.counts[:, None] - shares, 1e-9)
        masses = np.maximum(self.masses[:, None] - weights, 1e-6)
        stretch = np.maximum(self.masses[:, None], 1e-6) / masses
        left = np.maximum(1 - weights * stretch * squares, 1e-9)
        # A centre from few rows is itself uncertain, which widens the prediction.
        divisor = (masses + self.borrowed[:, None]) / (1 + 1 / np.maximum(counts, 0.5))
        present = len(values) - missing.sum(axis=0)
        logdets = logdets + np.log(left) - present * np.log(divisor)
        heights = self.log_weights[:, None] + np.log(counts) - logdets / 2
        if diagonal:
            if own is not None:
                np.multiply(pulls, pulls, out=offsets)
                offsets *= (weights * stretch / left)[:, None]
                precisions = np.add(offsets, precisions, out=offsets)
            precisions = precisions * divisor[:, None]
            pulls *= (stretch * divisor / left)[:, None]
        return _Terms(heights, squares * stretch**2 * divisor / left, pulls, precisions)


class Trained(NamedTuple):
    """A mixture, with what it takes to leave more rows out of it."""

    mixture: Mixture
    own: Own
    rows: Array  # (1 or G, k, n), with missing cells filled
    missing: Mask
    priors: Array
    noise: Array

    def without(self, left_out: Mask) -> "Trained":
        """Take rows out of every component."""
        own, last = Own(*(part * ~left_out for part in self.own)), self.mixture
        fit = _moments(self.rows, self.missing, own, last, self.priors, last.borrowed, self.noise)
        return self._replace(mixture=fit._replace(log_weights=last.log_weights), own=own)


def single_fit(values: Array, noise: Array, used: Mask) -> Mixture:
    """Fit one heavy-tailed component to the rows `used`. No variance falls below `noise`."""
    k, present = len(values), np.count_nonzero(~np.isnan(values), axis=0)
    filled, squares = np.nan_to_num(values)[None], np.nansum(values**2, axis=0)[None]
    shares, fit, missing = used[None].astype(float), None, np.isnan(values)
    for _ in range(_START_STEPS):
        own = Own(shares, shares * (_START_DF + present) / (_START_DF + squares))
        fit = _moments(filled, missing, own, fit, _RIDGE * np.eye(k)[None], np.ones(1), noise)
        terms = fit._terms(values, None)
        filled, squares = fit._filled(terms), terms.squares
    assert fit is not None
    return fit


def fit_mixture(
    values: Array, noise: Array, whole: Mixture, anchors: Positions, wanted: Sequence[int]
) -> Trained:
    """Fit mixtures of the sizes `wanted`, and weight them by how well they predict.

    `whole` is the `single_fit`. `anchors` are the rows to use; components start at the first ones.
    """
    k, missing, used = len(values), np.isnan(values), np.zeros(values.shape[1], bool)
    used[anchors] = True
    present, filled = k - missing.sum(axis=0), whole.completed(values)
    # The second single component leans to independence, for tables with few rows to a column.
    sizes = [1, 1, *(size for size in wanted if used.sum() >= _ROWS_PER_COMPONENT * size)]
    ends = np.cumsum(sizes)
    parts = [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
    borrowed = np.r_[1.0, k / 2, np.full(ends[-1] - 2, _BORROWED * (k + 2))]
    shape = (whole.scatters[0] + k / max(used.sum(), 1) * np.eye(k)) / (whole.masses[0] + 1)
    priors = borrowed[:, None, None] * shape / 2
    priors[0], priors[1] = _RIDGE * np.eye(k), borrowed[1] * np.eye(k)

    near = np.clip(filled, -3, 3)
    shares = np.concatenate([_k_means(near, used, np.resize(anchors, ends[-1])[p]) for p in parts])
    squares, rows, fit = whole._terms(values, None).squares, filled[None], None
    for step in range(_STEPS + 1):
        own = Own(shares, shares * (DF + present) / (DF + squares))
        fit = _moments(rows, missing, own, fit or whole, priors, borrowed, noise)
        terms = fit._terms(values, own)
        densities, squares = _log_densities(terms, values), terms.squares
        if step < _STEPS:
            shares = np.concatenate([_softmax(densities[part]) for part in parts]) * used
            rows = fit._filled(terms) if missing.any() else rows
    assert fit is not None
    likelihoods = np.add.reduceat(_softmax(densities[:, used]), [part.start for part in parts])
    weights = np.full(len(sizes), 1 / len(sizes))
    for _ in range(10):
        weights = weights * (likelihoods / (weights @ likelihoods)).mean(axis=1)
    fit = fit._replace(log_weights=np.repeat(np.log(weights + _LEAST_WEIGHT), sizes))
    return Trained(fit, own, rows, missing, priors, noise)


def _moments(
    rows: Array,
    missing: Mask,
    own: Own,
    last: Mixture | None,
    priors: Array,
    borrowed: Array,
    noise: Array,
) -> Mixture:
    """Return the weighted components of completed rows, (1 or G, k, n)."""
    masses, counts = own.weights.sum(axis=1), own.shares.sum(axis=1)
    centers = (rows @ own.weights[..., None])[..., 0] / (masses[:, None] + 1e-9)
    scatters, roots = priors.copy(), np.sqrt(own.weights)[:, None]
    for part in blocks(rows.shape[-1], centers.size):
        offsets = rows[..., part] - centers[..., None]
        offsets *= roots[..., part]
        scatters += offsets @ offsets.mT
    diagonal = np.einsum("gjj->gj", scatters)
    diagonal += (masses + borrowed)[:, None] * noise
    if missing.any():  # a filled cell lacks the variance that it has given the others
        unknown: Array | float = 1.0
        if last is not None:
            unknown = (
                1 / np.einsum("gjj->gj", last.inverses) / (last.masses + last.borrowed)[:, None]
            )
        diagonal += own.shares @ missing.T * unknown
    inverses, logdets = np.linalg.inv(scatters), np.linalg.slogdet(scatters)[1]
    return Mixture(centers, scatters, inverses, logdets, masses, counts, borrowed, 0 * masses)


def _sweep_out(missing: Mask, inverses: Array, pulls: Array, logdets: Array) -> tuple[Array, Array]:
    """Integrate out each row's missing cells, one at a time, changing `pulls` in place.

    Return the diagonal of the precision and the log determinant of what is left.
    """
    gaps = missing.sum(axis=0)
    rows = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
    order = np.argsort(~missing[:, rows], axis=0, kind="stable")
    by_column = np.ascontiguousarray(inverses.transpose(1, 2, 0))
    # Rows come first here, so that those with more gaps are a leading slice.
    some = np.ascontiguousarray(pulls[..., rows].T)
    lost, gained = np.zeros_like(some), np.zeros((len(rows), len(inverses)))
    factors: list[Array] = []
    for turn in range(gaps.max()):
        count = np.count_nonzero(gaps > turn)
        at = (np.arange(count), order[turn, :count])
        factor = by_column[at[1]]
        for earlier in factors:
            factor -= earlier[at][:, None] * earlier[:count]
        pivot = np.sqrt(np.maximum(factor[at], 1e-300))[:, None]
        factor /= pivot
        some[:count] -= factor * (some[at][:, None] / pivot)
        lost[:count] += factor**2
        gained[:count] += 2 * np.log(pivot[:, 0])
        factors.append(factor)
    hidden = missing[:, rows].T
    some[hidden], lost[hidden] = 0.0, 0.0
    pulls[..., rows] = some.T
    precisions = np.repeat(np.einsum("gjj->gj", inverses)[..., None], len(gaps), axis=-1)
    precisions[..., rows] = np.maximum(precisions[..., rows] - lost.T, 1e-12)
    logdets = np.repeat(logdets, len(gaps), axis=-1)
    logdets[:, rows] += gained.T
    return precisions, logdets


def _log_densities(terms: _Terms, values: Array) -> Array:
    present = np.count_nonzero(~np.isnan(values), axis=0)
    return np.asarray(terms.log_heights - (DF + present) / 2 * np.log(DF + terms.squares))


def _softmax(logs: Array) -> Array:
    weights = np.exp(np.maximum(logs - logs.max(axis=0), -60))
    return np.asarray(weights / weights.sum(axis=0))


def _k_means(values: Array, used: Mask, anchors: Positions) -> Array:
    """Return each row's share, 0 or 1, in each cell of a rough partition."""
    centers = values[:, anchors].T
    for _ in range(3):
        costs = (centers**2).sum(axis=1)[:, None] - 2 * centers @ values
        # Rounded, so that ties fall the same way in any unit and any order of columns.
        shares = (costs.astype(np.float32).argmin(axis=0) == np.arange(len(anchors))[:, None]) * (
            1.0 * used
        )
        centers = shares @ values.T / (shares.sum(axis=1, keepdims=True) + 1e-9)
    return np.asarray(shares)
