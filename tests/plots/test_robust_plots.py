import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture
def stars():
    return rv.datasets.load("stars")


def test_distances(stars, points, assert_tidy):
    result = rv.outliers(stars, method="ogk")
    ax = rv.plot_distances(result)
    both = np.column_stack([rv.mahalanobis(stars), result.distances])
    assert_allclose(points(ax, "flagged"), both[result.flagged])
    assert ax.lines[0].get_ydata()[0] == result.cutoff
    assert ax.lines[1].get_xdata()[0] == pytest.approx(result.classical().cutoff)
    assert ax.get_ylabel().startswith("OGK distance")
    assert_tidy(ax.figure)


def test_ellipses_lie_at_their_cutoffs(stars, assert_tidy):
    result = rv.outliers(stars, method="ogk")
    ax = rv.plot_ellipses(result, ax=plt.figure(layout="constrained").add_subplot())
    for line, fit in zip(ax.lines, (result, result.classical()), strict=True):
        offsets = line.get_xydata() - fit.estimate.location.to_numpy()
        squares = (offsets @ np.linalg.inv(fit.estimate.covariance) * offsets).sum(axis=1)
        assert_allclose(squares, fit.cutoff**2)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("log.Te", "log.light")
    assert_tidy(ax.figure)


def test_bag(stars, points, assert_tidy):
    result = rv.bag(stars)
    ax = rv.plot_bag(result)
    assert_allclose(ax.patches[1].get_xy()[:-1], result.bag)
    assert_allclose(points(ax, "flagged"), stars.loc[result.flagged])
    assert_tidy(ax.figure)


def test_correlations_are_written_in_their_cells(stars):
    fig = rv.plot_correlations(stars)
    written = {text.get_text().replace("−", "-") for ax in fig.axes for text in ax.texts}
    assert {"-0.21", "0.65"} <= written


def test_pairwise_line_has_the_fitted_slope(stars):
    result = rv.pairwise_differences(stars["log.light"])
    x, y = rv.plot_pairwise_differences(result).lines[0].get_xydata()[-1]
    assert_allclose(y / x, result.slope)
    assert_allclose(result.variance, rv.robust_variance(stars["log.light"], method="pairwise"))
