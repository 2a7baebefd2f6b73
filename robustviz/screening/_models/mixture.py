"""A pool of mixtures of t distributions, and what it predicts for each cell.

Values are (k, n), standardised, and NaN where missing. There are G components in all. A row of the
fit is scored as if it had been left out, by taking its term back out of every component's sums.
The manual's page on the screen derives those formulas.
"""

from typing import NamedTuple

import numpy as np

from ..._core.pickles import stored
from ..._core.types import Array, Mask, Positions
from .._tuning import COMPONENT_DF


class LeaveOneOut(NamedTuple):
    """What each row put into each component, (G, n), and so what must be taken out again."""

    responsibilities: Array
    weights: Array  # the responsibilities times the t distribution's weights

    def of(self, rows: Positions | slice) -> "LeaveOneOut":
        """Keep some rows."""
        return LeaveOneOut(self.responsibilities[:, rows], self.weights[:, rows])


class Conditionals(NamedTuple):
    """The distribution of each cell given the other cells of its row, (k, n)."""

    log_density: Array
    residual: Array
    spread: Array


class ComponentTerms(NamedTuple):
    """Each row against each component."""

    log_heights: Array  # (G, n): the log of weight times density, but for the t kernel
    squares: Array  # (G, n): squared Mahalanobis distances
    gradients: Array  # (G, k, n): the precision matrix times the offset from the centre
    precisions: Array  # (G, k, n): the diagonal of the precision matrix

    def log_densities(self, values: Array) -> Array:
        """Return the log of weight times density, but for a constant of each row."""
        present = np.count_nonzero(~np.isnan(values), axis=0)
        kernels = (COMPONENT_DF + present) / 2 * np.log(COMPONENT_DF + self.squares)
        return np.asarray(self.log_heights - kernels)


@stored("Mixture")
class Mixture(NamedTuple):
    """Components, each held as its weighted mean and its sums of squares and products."""

    centers: Array  # (G, k)
    scatters: Array  # (G, k, k), with the prior's sums included
    inverses: Array  # of the scatters
    logdets: Array  # (G,)
    masses: Array  # the sum of the rows' weights
    counts: Array  # the sum of the rows' responsibilities
    prior_rows: Array  # how many rows each prior is worth
    log_weights: Array  # in the pool, of the mixture that each component belongs to

    def conditionals(self, values: Array, left_out: LeaveOneOut | None = None) -> Conditionals:
        """Predict each cell from the rest of its row. The entries of missing cells mean nothing."""
        terms = self.terms(values, left_out, conditional=True)
        df = COMPONENT_DF + np.maximum(np.count_nonzero(~np.isnan(values), axis=0), 1) - 1
        log_joint = terms.log_heights - (df + 1) / 2 * np.log(COMPONENT_DF + terms.squares)
        highest = log_joint.max(axis=0)
        joint = np.exp(log_joint - highest)

        # `others` is the df plus the squared distance of the row without the cell.
        residuals = terms.gradients / terms.precisions
        others = (terms.squares + COMPONENT_DF)[:, None] - terms.gradients * residuals
        # Past that difference single precision is enough, and twice as fast.
        others = np.maximum(others.astype(np.float32), COMPONENT_DF)
        residuals = residuals.astype(np.float32)
        precisions = terms.precisions.astype(np.float32)

        # Each component's posterior probability, given the other cells.
        posterior = np.log(others) * (-df / 2).astype(np.float32)
        posterior += (terms.log_heights - highest).astype(np.float32)[:, None]
        peak = posterior.max(axis=0)
        posterior = np.exp(np.maximum(posterior - peak, -40)) / np.sqrt(precisions)
        marginal = posterior.sum(axis=0)
        posterior /= marginal
        residual = np.einsum("gkn,gkn->kn", posterior, residuals)
        variances = others
        variances /= precisions * (df - 2).astype(np.float32)
        variances += (residuals - residual) ** 2
        variance = np.einsum("gkn,gkn->kn", posterior, variances)

        # This is the log of the ratio of the two t constants, to second order.
        constant = np.log((df - 0.5) / (2 * np.pi)) / 2
        log_density = np.log(joint.sum(axis=0)) + constant - peak - np.log(marginal)
        return Conditionals(log_density, residual.astype(float), np.sqrt(variance, dtype=float))

    def linear(self, values: Array, left_out: LeaveOneOut | None = None) -> tuple[Array, Array]:
        """Return the standardised residuals and the squared distances from the first component.

        That one is fitted to all the rows, so its residuals are those of a linear regression of
        each column on the others.
        """
        first = Mixture(*(field[:1] for field in self))
        if left_out is not None:
            left_out = LeaveOneOut(left_out.responsibilities[:1], left_out.weights[:1])
        terms = first.terms(values, left_out, conditional=True)
        return (terms.gradients / np.sqrt(terms.precisions))[0], terms.squares[0]

    def imputed(self, values: Array) -> Array:
        """Fill in missing cells with their conditional means."""
        if not np.isnan(values).any():
            return values
        terms = self.terms(values, None)
        responsibilities = softmax(terms.log_densities(values))
        means = np.einsum("gn,gkn->kn", responsibilities, self.imputed_by_component(terms))
        return np.where(np.isnan(values), means, values)

    def imputation_noise(self, missing: Mask, rng: np.random.Generator) -> Array:
        """Draw noise for imputed cells, as wide as a cell is given all the others."""
        spreads = (np.diag(self.inverses[0]) * self.masses[0]) ** -0.5
        return np.asarray(missing * spreads[:, None] * rng.standard_normal(missing.shape))

    def imputed_by_component(self, terms: ComponentTerms) -> Array:
        """Return (G, k, n) rows, with each component's own expectation in the missing cells."""
        return np.asarray(self.centers[..., None] + self.scatters @ terms.gradients)

    def terms(
        self, values: Array, left_out: LeaveOneOut | None, conditional: bool = False
    ) -> ComponentTerms:
        """Measure rows against the components, with their missing cells integrated out.

        The gradients and precisions are finished only if `conditional` asks. Otherwise they are
        those of the raw sums of squares, which is what imputation needs.
        """
        missing = np.isnan(values)
        offsets = np.where(missing, 0.0, values) - self.centers[..., None]
        gradients = self.inverses @ offsets
        precisions = np.einsum("gjj->gj", self.inverses)[..., None]
        logdets = self.logdets[:, None]
        if missing.any():
            precisions, logdets = _integrate_out(missing, self.inverses, gradients, logdets)
        squares = np.maximum(np.einsum("gkn,gkn->gn", gradients, offsets), 0)

        responsibilities, weights = left_out or (0.0, 0.0)
        counts = np.maximum(self.counts[:, None] - responsibilities, 1e-9)
        masses = np.maximum(self.masses[:, None] - weights, 1e-6)
        # Without a row, the centre moves away from it, which stretches its offset.
        stretch = np.maximum(self.masses[:, None], 1e-6) / masses
        # The scatter's determinant shrinks by this factor, which is 1 less the row's leverage.
        remainder = np.maximum(1 - weights * stretch * squares, 1e-9)
        # The scatter over this is the predictive covariance. A centre from few rows widens it.
        divisor = (masses + self.prior_rows[:, None]) / (1 + 1 / np.maximum(counts, 0.5))
        present = len(values) - missing.sum(axis=0)
        logdets = logdets + np.log(remainder) - present * np.log(divisor)
        log_heights = self.log_weights[:, None] + np.log(counts) - logdets / 2
        if conditional:
            if left_out is not None:
                # This is Sherman and Morrison's formula. It reuses the offsets' memory.
                increase = np.multiply(gradients, gradients, out=offsets)
                increase *= (weights * stretch / remainder)[:, None]
                precisions = np.add(increase, precisions, out=increase)
            precisions = precisions * divisor[:, None]
            gradients *= (stretch * divisor / remainder)[:, None]
        squares = squares * stretch**2 * divisor / remainder
        return ComponentTerms(log_heights, squares, gradients, precisions)


def softmax(logs: Array) -> Array:
    """Return probabilities along the first axis, from their logs up to a constant."""
    weights = np.exp(np.maximum(logs - logs.max(axis=0), -60))
    return np.asarray(weights / weights.sum(axis=0))


def _integrate_out(
    missing: Mask, inverses: Array, gradients: Array, logdets: Array
) -> tuple[Array, Array]:
    """Sweep each row's missing cells out of the precision matrices, one cell at a time.

    `gradients` is changed in place. Return the diagonal of the precision matrix of the cells that
    are left, and the log determinant of their scatter.
    """
    gaps = missing.sum(axis=0)
    # The rows with most gaps come first, so that those that still have one are a leading slice.
    rows = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
    gap_columns = np.argsort(~missing[:, rows], axis=0, kind="stable")
    by_column = np.ascontiguousarray(inverses.transpose(1, 2, 0))
    swept = np.ascontiguousarray(gradients[..., rows].T)
    lost_precision = np.zeros_like(swept)
    gained_logdet = np.zeros((len(rows), len(inverses)))
    cholesky_columns: list[Array] = []
    for turn in range(gaps.max()):
        active = np.count_nonzero(gaps > turn)
        pivots = (np.arange(active), gap_columns[turn, :active])
        column = by_column[pivots[1]]
        for earlier in cholesky_columns:
            column -= earlier[pivots][:, None] * earlier[:active]
        root = np.sqrt(np.maximum(column[pivots], 1e-300))[:, None]
        column /= root
        swept[:active] -= column * (swept[pivots][:, None] / root)
        lost_precision[:active] += column**2
        gained_logdet[:active] += 2 * np.log(root[:, 0])
        cholesky_columns.append(column)
    swept[missing[:, rows].T] = 0.0
    lost_precision[missing[:, rows].T] = 0.0
    gradients[..., rows] = swept.T
    precisions = np.repeat(np.einsum("gjj->gj", inverses)[..., None], len(gaps), axis=-1)
    precisions[..., rows] = np.maximum(precisions[..., rows] - lost_precision.T, 1e-12)
    logdets = np.repeat(logdets, len(gaps), axis=-1)
    logdets[:, rows] += gained_logdet.T
    return precisions, logdets
