"""The sums of a score test when rows belong to subjects: a wild cluster bootstrap.

The scores are weighted as in generalised estimating equations, and summed within each subject.
Whole subjects get random signs. Each resample is refitted and studentised afresh, which is what
holds the level with few subjects; `benchmarks/_grid_lack_of_fit.py` checks it.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._core.batching import Runner, blocks
from ..._core.subjects import Subjects, WorkingCovariance
from ..._core.types import Array
from ...estimates._huber import LinearFit
from .._sign_flips import random_signs
from .departures import Departure

_ROUNDING = 1e-7  # In standardised variables, anything smaller is rounding error.


class _SubjectSums(NamedTuple):
    """Each subject's sums against one set of contrasts, and how a refit changes them."""

    sums: Array  # (subjects, columns)
    # A refit that moves the coefficients by d takes `changes[s] @ d` from subject s's sums. The
    # test needs only their total and two products, which take far less memory.
    total_changes: Array  # (coefficients, columns)
    sums_by_changes: Array  # (subjects, coefficients)
    changes_squared: Array  # (coefficients, coefficients)

    @classmethod
    def of(
        cls, subjects: Subjects, contrasts: Array, scores: Array, derivatives: Array
    ) -> "_SubjectSums":
        """Sum the scores, whose derivatives in the coefficients are (rows, coefficients)."""
        n, p = derivatives.shape
        contrasts = contrasts * (np.abs(contrasts) > _ROUNDING)
        sums = subjects.sums(contrasts, scores)
        sums_by_changes = np.zeros((subjects.n, p))
        changes_squared = np.zeros((p, p))
        for columns in blocks(contrasts.shape[1], n * p):
            products = contrasts[:, columns, None] * derivatives[:, None]
            changes = subjects.sums(products.reshape(n, -1)).reshape(subjects.n, -1, p)
            sums_by_changes += np.einsum("sm,smp->sp", sums[:, columns], changes)
            changes_squared += changes.reshape(-1, p).T @ changes.reshape(-1, p)
        return cls(sums, derivatives.T @ contrasts, sums_by_changes, changes_squared)

    def studentized(self, signs: Array, moves: Array) -> Array:
        """Return the totals over their standard error, given each resample's signs and refit."""
        variances = np.sum(self.sums**2) + np.einsum(
            "bp,bp->b", moves @ self.changes_squared - 2 * signs @ self.sums_by_changes, moves
        )
        errors = np.sqrt(np.maximum(variances, 0)) + _ROUNDING
        return np.asarray((signs @ self.sums - moves @ self.total_changes) / errors[:, None])


def subject_means(points: Array, subjects: Subjects) -> Array:
    """Return the subjects' means of those predictors (k, n) that vary within and between them.

    As terms (n, m) of the model, they let a slope between subjects differ from that within them,
    which would otherwise pass for lack of fit.
    """
    means = subjects.means(points.T)
    varies_within = np.ptp(points.T - means, axis=0) > _ROUNDING
    return np.asarray(means[:, varies_within & (np.ptp(means, axis=0) > _ROUNDING)])


def sums_by_subject(
    fit: LinearFit, departures: list[Departure], subjects: Subjects, n_boot: int, runner: Runner
) -> Array:
    """Return the studentised sums, (1 + n_boot, contrasts): the data's, then each resample's."""
    scores = fit.scores * (np.abs(fit.scores) > _ROUNDING)
    covariance = WorkingCovariance.of(subjects, scores)
    axes, lengths, _ = np.linalg.svd(fit.model.design, full_matrices=False)
    design = axes[:, lengths > _ROUNDING * lengths[0]]
    derivatives = design * fit.slopes[:, None]
    weighted_design = covariance.solve(design)
    solver = weighted_design @ np.linalg.pinv(derivatives.T @ weighted_design)
    # One Newton step leads from the fit of independent rows to that of the weighted equations.
    scores = scores - derivatives @ (scores @ solver)

    contrast_sets = (
        covariance.solve(np.asarray(departure.columns, float)) for departure in departures
    )
    unexplained = (columns - solver @ (derivatives.T @ columns) for columns in contrast_sets)
    return cluster_bootstrap(subjects, scores, derivatives, solver, unexplained, n_boot, runner)


def cluster_bootstrap(
    subjects: Subjects,
    scores: Array,
    derivatives: Array,
    solver: Array,
    contrast_sets: Iterable[Array],
    n_boot: int,
    runner: Runner,
) -> Array:
    """Return the data's studentised sums and then each resample's, (1 + n_boot, contrasts).

    A refit moves the coefficients by `scores @ solver`, and each unit of that takes `derivatives`
    from the scores. The columns of one set share a standard error.
    """
    parts = [_SubjectSums.of(subjects, columns, scores, derivatives) for columns in contrast_sets]
    influence = subjects.sums(solver, scores)

    def studentized(signs: Array, moves: Array) -> Array:
        return np.hstack([part.studentized(signs, moves) for part in parts])

    def resample(rng: np.random.Generator, size: int) -> Array:
        signs = random_signs(rng, size, subjects.n)
        return studentized(signs, signs @ influence)

    observed = studentized(np.ones((1, subjects.n)), np.zeros((1, solver.shape[1])))
    null = runner.local().simulate(resample, n_boot, numbers=subjects.n, title="Resampling")
    return np.vstack([observed, null])
