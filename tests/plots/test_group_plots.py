import numpy as np
from numpy.testing import assert_allclose

import robustviz as rv


def test_ancova(points, assert_tidy):
    result = rv.ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex")
    top, bottom = rv.plot_ancova(result).axes
    assert len(points(top, "rows")) == 144
    assert_allclose(
        points(top, "locations")[:, 1], [*result.table["first"], *result.table["second"]]
    )
    assert_allclose(points(bottom, "differences").T, [result.design_points, result.differences])
    bars = np.array(bottom.collections[0].get_segments())
    assert_allclose(bars[..., 1], result.table[["lower", "upper"]])
    assert_tidy(top.figure)


def test_profiles():
    data = rv.datasets.load("orthodont").set_index("subject")
    result = rv.within_anova(data)
    ax = rv.plot_profiles(result)
    odd = np.array(ax.collections[1].get_segments())[..., 1]
    assert_allclose(odd, data.loc[result.flagged, result.columns])
    assert_allclose(ax.lines[0].get_ydata(), result.locations)
    assert {text.get_text() for text in ax.texts} <= set(result.flagged)


def test_the_null_point_lies_at_its_mahalanobis_distance(rng, points):
    for k in (2, 4):
        result = rv.within_anova(rng.normal(size=(25, k)), method="mahalanobis")
        assert_allclose(
            points(rv.plot_bootstrap_cloud(result), "No difference"), [[result.statistic, 0]]
        )
