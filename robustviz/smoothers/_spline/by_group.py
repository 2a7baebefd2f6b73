"""A term by which each group's curve departs from a common one."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._core.types import Array, Positions
from .bases import BSplines, Indicators
from .priors import Matern
from .terms import Term, shrunken_curve_term

_INTERVALS = 8  # A departure of two cycles needs about so many.


class ByGroup(NamedTuple):
    """Every product of a group's indicator with a spline."""

    groups: Indicators
    splines: BSplines

    @property
    def size(self) -> int:
        """The number of functions."""
        return self.groups.size * self.splines.size

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the splines of each point's own group."""
        codes, _ = self.groups.nonzero(points)
        columns, values = self.splines.nonzero(points)
        return codes * self.splines.size + columns, values


def departure_term(groups: Indicators, splines: BSplines) -> Term:
    """Give each group a free slope, and a curve that is flat unless the data show otherwise.

    The departures add up to zero over the groups, so that no group is the reference.
    """
    splines = splines.with_intervals(_INTERVALS)
    curve = shrunken_curve_term(splines)
    assert isinstance(curve.prior, Matern)
    contrasts = linalg.helmert(groups.size).T
    slopes = np.kron(contrasts, splines.line[:, None])
    shapes = np.hstack([slopes, np.kron(contrasts, curve.shapes)])
    frequencies = np.tile(curve.prior.frequencies, (groups.size - 1, 1))
    prior = Matern(frequencies, 0.0)
    return Term(ByGroup(groups, splines), shapes, groups.size - 1, prior, curve.parameters)
