"""Rows that belong together. Every sum and resample by subject is made here."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .errors import TooFewError, count, listing
from .pickles import stored
from .table import Table
from .types import Array, Mask, Positions

# With fewer, even the most extreme pattern of signs has a chance of over 1 in 32.
LEAST_SUBJECTS = 6
_MOST_CORRELATION = 0.95  # Nearer to 1, differences between subjects would get no weight at all.


@stored("Subjects")
class Subjects(NamedTuple):
    """Each row's subject, numbered from 0 without gaps."""

    codes: Positions

    @classmethod
    def of(cls, table: Table, name: Hashable) -> "Subjects":
        """Read the subjects from one of a table's variables, and refuse too few."""
        values = table.variable(name, "subject")
        # Numbering the subjects in sorted order keeps results the same for shuffled rows.
        subjects = cls(pd.factorize(values.astype(str), sort=True)[0])
        if subjects.n < LEAST_SUBJECTS:
            raise TooFewError(
                f"Too few subjects: {listing([name])} has {count(subjects.n, 'subject')}, and it "
                f"takes at least {LEAST_SUBJECTS} to tell how much subjects differ. To describe "
                "just these, give it as a factor in place of `subject=`."
            )
        return subjects

    @property
    def n(self) -> int:
        """The number of subjects."""
        return int(self.codes.max()) + 1

    @property
    def sizes(self) -> Positions:
        """Each subject's number of rows."""
        return np.bincount(self.codes)

    def at(self, rows: Positions | Mask) -> "Subjects":
        """Return the subjects of some rows, numbered afresh."""
        return Subjects(np.unique(self.codes[rows], return_inverse=True)[1])

    def sums(self, values: Array | sparse.csr_array, weights: Array | None = None) -> Array:
        """Add up (rows,) or (rows, m) values, each times its weight, within each subject."""
        rows = np.arange(len(self.codes))
        weights = np.ones(len(rows)) if weights is None else weights
        sums = sparse.csr_array((weights, (self.codes, rows)), (self.n, len(rows))) @ values
        return np.asarray(sums.toarray() if sparse.issparse(sums) else sums)

    def means(self, values: Array) -> Array:
        """Return, for each row, its subject's mean of (rows,) or (rows, m) values."""
        return np.asarray(self.sums(values, 1 / self.sizes[self.codes])[self.codes])

    def times_drawn(
        self, rng: np.random.Generator, n_resamples: int, strata: Positions
    ) -> Positions:
        """Draw subjects with replacement within their strata; count each, (n_resamples, n)."""
        times = np.empty((n_resamples, self.n), np.intp)
        for stratum in pd.unique(strata):  # They come in the subjects' order, not the groups'.
            members = np.flatnonzero(strata == stratum)
            chances = np.full(len(members), 1 / len(members))
            times[:, members] = rng.multinomial(len(members), chances, n_resamples)
        return times

    def strata(self, groups: Positions) -> Positions:
        """Return each subject's group, given each row's; all 0 if any subject is in several."""
        strata = np.zeros(self.n, np.intp)
        strata[self.codes] = groups
        return strata if np.array_equal(strata[self.codes], groups) else np.zeros_like(strata)

    def resampled_rows(self, rng: np.random.Generator) -> Positions:
        """Draw subjects with replacement, and return all the rows of each."""
        times = np.bincount(rng.integers(self.n, size=self.n), minlength=self.n)
        return np.repeat(np.arange(len(self.codes)), times[self.codes])

    def folds(self, n_folds: int, rng: np.random.Generator) -> Positions:
        """Return each row's fold for cross-validation, keeping a subject's rows together."""
        return np.asarray(rng.permutation(self.n)[self.codes] % n_folds)


def effective_rows(values: Array, subjects: Subjects | None) -> int:
    """Return about how many separate values a predictor has: without subjects, one for each row.

    That is the number of subjects if it is constant within each, and nears the number of rows as
    more of its ranks' variance lies within subjects.
    """
    if subjects is None:
        return len(values)
    ranks = pd.Series(values).rank().to_numpy()
    within_share = np.var(ranks - subjects.means(ranks)) / (ranks.var() or 1)
    return round(subjects.n + (len(ranks) - subjects.n) * within_share)


class WorkingCovariance(NamedTuple):
    """The covariance of rows that each have noise of variance 1, plus their subject's level.

    As in generalised estimating equations, it only sets the rows' weights. Errors are summed by
    subject, so they are right even where it is wrong, as with slopes that differ between subjects.
    """

    subjects: Subjects
    level_variance: float

    @classmethod
    def of(cls, subjects: Subjects, scores: Array) -> "WorkingCovariance":
        """Estimate the levels' variance from residuals, by the method of moments."""
        means = subjects.sums(scores) / subjects.sizes
        within_df = max(len(scores) - subjects.n, 1)
        noise = np.sum((scores - means[subjects.codes]) ** 2) / within_df
        levels = max(float(np.mean(means**2 - noise / subjects.sizes)), 0.0)
        correlation = min(levels / (levels + noise + 1e-300), _MOST_CORRELATION)
        return cls(subjects, float(correlation / (1 - correlation)))

    @property
    def shrinkage(self) -> Array:
        """The share of each subject's summed residuals that is taken to be its level."""
        return np.asarray(self.level_variance / (1 + self.level_variance * self.subjects.sizes))

    def solve(self, values: Array) -> Array:
        """Multiply (rows,) or (rows, m) values by the covariance's inverse."""
        codes = self.subjects.codes
        return np.asarray(values - self.subjects.sums(values, self.shrinkage[codes])[codes])

    def variances(self, weights: Array) -> Array:
        """Return the variance of each subject's sum of its rows times weights (rows, m)."""
        sums = self.subjects.sums
        return np.asarray(sums(weights**2) + self.level_variance * sums(weights) ** 2)
