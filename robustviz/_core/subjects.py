"""Rows that belong together. Every sum, resample and sign flip by subject is made here."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .errors import DataError, count, listing
from .pickles import stored
from .table import Table
from .types import Array, Mask, Positions

# With fewer, even the most extreme pattern of signs has a chance of over 1 in 32.
LEAST_SUBJECTS = 6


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
            raise DataError(
                f"Too few subjects: {listing([name])} has {count(subjects.n, 'subject')}, and it "
                f"takes at least {LEAST_SUBJECTS} to tell how much subjects differ. To describe "
                "just these, give it as a factor in place of `subject=`."
            )
        return subjects

    @property
    def n(self) -> int:
        """The number of subjects."""
        return int(self.codes.max()) + 1

    def at(self, rows: Positions | Mask) -> "Subjects":
        """Return the subjects of some rows, numbered afresh."""
        return Subjects(np.unique(self.codes[rows], return_inverse=True)[1])

    def sums(self, values: Array | sparse.csr_array, weights: Array | None = None) -> Array:
        """Add up (rows,) or (rows, m) values, each times its weight, within each subject."""
        rows = np.arange(len(self.codes))
        weights = np.ones(len(rows)) if weights is None else weights
        sums = sparse.csr_array((weights, (self.codes, rows)), (self.n, len(rows))) @ values
        return np.asarray(sums.toarray() if sparse.issparse(sums) else sums)

    def resampled_rows(self, rng: np.random.Generator) -> Positions:
        """Draw subjects with replacement, and return all the rows of each."""
        times = np.bincount(rng.integers(self.n, size=self.n), minlength=self.n)
        return np.repeat(np.arange(len(self.codes)), times[self.codes])

    def folds(self, n_folds: int, rng: np.random.Generator) -> Positions:
        """Return each row's fold for cross-validation, keeping a subject's rows together."""
        return np.asarray(rng.permutation(self.n)[self.codes] % n_folds)
