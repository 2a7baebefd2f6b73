"""Our B-splines against scipy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from robustviz.estimates._b_splines import b_spline_matrix

JOINS = np.array([-2.0, -1.5, 0.0, 0.1, 1.0, 3.0])


def clamped(joins, degree):
    return np.pad(joins, degree, mode="edge")


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_splines_match_scipy_on_and_between_the_knots(degree):
    x = np.r_[JOINS, np.linspace(-2, 3, 101)]
    for knots in (clamped(JOINS, degree), np.linspace(-12, 13, 16)):
        expected = BSpline.design_matrix(x, knots, degree).toarray()
        assert_allclose(b_spline_matrix(x, knots, degree), expected, atol=1e-14)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_splines_follow_their_tangents_past_the_ends(degree):
    knots = clamped(JOINS, degree)
    splines = BSpline(knots, np.eye(len(knots) - degree - 1), degree)
    ends = JOINS[[0, -1]]
    steps = np.array([-4.0, 2.5])
    expected = splines(ends) + steps[:, None] * splines(ends, nu=1)
    assert_allclose(b_spline_matrix(ends + steps, knots, degree), expected, atol=1e-13)


def test_a_last_interval_without_width_adds_a_spline_that_is_zero():
    matrix = b_spline_matrix(JOINS, clamped(np.r_[JOINS, JOINS[-1]], 2), 2)
    assert_allclose(matrix[:, :-1], b_spline_matrix(JOINS, clamped(JOINS, 2), 2))
    assert not matrix[:, -1].any()
