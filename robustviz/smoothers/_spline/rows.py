"""The rows of a fit, sorted so that it does not depend on the order that they came in."""

from typing import NamedTuple

import numpy as np

from ..._core.subjects import Subjects
from ..._core.types import Array, Positions


class Rows(NamedTuple):
    """Standardised points (k, n), whose last `n_factors` are level numbers, and responses."""

    points: Array
    y: Array
    n_factors: int
    subjects: Subjects | None
    order: Positions  # the rows' positions in the input
    values: Positions  # (k, n): which of its predictor's distinct values each entry is, from 0
    site_starts: Positions  # where each run of rows at the same point begins

    @classmethod
    def of(cls, points: Array, y: Array, n_factors: int, subjects: Subjects | None) -> "Rows":
        """Sort the rows by their predictors, and then by their response."""
        order = np.argsort(points[0])
        if not np.diff(points[0, order]).all():
            by_subject = [] if subjects is None else [subjects.codes]
            order = np.lexsort([*by_subject, y, *points[::-1]])
        points = points.take(order, axis=1)
        first = np.append(0, np.cumsum(np.diff(points[0]) > 0))
        others = [np.unique(values, return_inverse=True)[1] for values in points[1:]]
        subjects = subjects and Subjects(subjects.codes[order])
        values = np.array([first, *others])
        site_starts = np.flatnonzero(np.append(True, np.diff(values).any(axis=0)))
        return cls(points, y[order], n_factors, subjects, order, values, site_starts)

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.y)

    @property
    def n_numeric(self) -> int:
        """The number of predictors that are not factors."""
        return len(self.points) - self.n_factors

    def ranks(self, predictor: int) -> Array:
        """Return a predictor's midranks, on a scale from 0 to 1."""
        counts = np.bincount(self.values[predictor])
        return np.asarray(((counts.cumsum() - counts / 2) / self.n)[self.values[predictor]])

    def sites(self, predictors: list[int]) -> Positions:
        """Number the rows so that those with the same values of these predictors share a number."""
        if len(predictors) == 1:
            return np.asarray(self.values[predictors[0]])
        first, second = self.values[predictors]
        return np.unique(first * self.n + second, return_inverse=True)[1]
