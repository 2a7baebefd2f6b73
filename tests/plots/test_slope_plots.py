"""What the figures of slopes draw."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture
def data(rng):
    x, z, c = rng.normal(size=(3, 300))
    frame = pd.DataFrame({"x": x, "z": z, "c": c, "g": np.where(z > 0, "high", "low")})
    return frame.assign(
        y=x**2 + rng.normal(size=300), w=x * np.maximum(z, 0) + c + rng.normal(size=300)
    )


def lines(ax, gid):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_curve_has_its_slope_its_simultaneous_band_and_its_stretches(data, assert_tidy):
    fit = rv.smooth(data, x="x", y="y")
    band = fit.slope(simultaneous=True)
    ax = rv.plot_slope(fit)
    assert_allclose(lines(ax, "smooth")[0], band[["x", "slope"]])
    (drawn,) = [c for c in ax.collections if c.get_gid() == "band"]
    assert np.isin(band["upper"], drawn.get_paths()[0].vertices[:, 1]).all()
    falling, rising = lines(ax, "stretch")
    assert_allclose(falling[:-1, 0], band["x"][band["upper"] < 0])
    assert (rising[:, 1] > 0).all()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "Slope of y on x")
    assert ax.bbox.contains(*ax.get_legend().get_window_extent().p1)
    assert keys(ax) == ["Slope", "Plainly rises or falls", "95% simultaneous"]
    assert_tidy(ax.figure)


def test_a_flat_curve_has_no_mark(data):
    ax = rv.plot_slope(data, x="z", y="c", alpha=0.01)
    assert lines(ax, "stretch") == []
    assert keys(ax) == ["Slope", "99% simultaneous"]


def test_each_level_of_a_hue_has_its_own_slope(data):
    ax = rv.plot_slope(data, x="x", y="w", hue="g", hue_order=["low", "high"])
    for line, level in zip(lines(ax, "smooth"), ["low", "high"], strict=True):
        assert_allclose(line, rv.smooth(data[data["g"] == level], x="x", y="w").slope().iloc[:, :2])
    assert ax.get_legend().get_title().get_text() == "g"


def test_the_johnson_neyman_figure(data, assert_tidy):
    ax = rv.plot_slope(data, x="x", y="w", given="z", covariates="c")
    result = rv.conditional_smooths(data, x="x", y="w", given="z", covariates="c")
    (curve,) = lines(ax, "smooth")
    assert_allclose(curve[:, 1], result.slopes(curve[:, 0])["slope"])
    (marked,) = lines(ax, "stretch")
    assert -0.5 < marked[0, 0] < 0.7
    assert ax.get_xlabel() == "z"
    assert ax.get_ylabel() == "Average slope of w on x"
    assert ax.get_legend().get_title().get_text() == "Adjusted for c"
    assert keys(ax) == ["Average slope", "Differs from 0", "95% pointwise"]
    assert_tidy(ax.figure)


def test_a_factor_has_a_point_and_an_interval_for_each_level(data, points):
    result = rv.conditional_smooths(data, x="x", y="w", given="g")
    slopes = result.slopes()
    ax = rv.plot_slope(result)
    assert_allclose(points(ax, "main")[:, 1], slopes["slope"])
    assert_allclose(
        lines(ax, "intervals")[0][:, 1].reshape(-1, 3)[:, :2], slopes[["lower", "upper"]]
    )
    assert [text.get_text() for text in ax.get_xticklabels()] == list(result.curves)


def test_adjusted_curves_are_drawn_over_adjusted_rows(data, points):
    ax = rv.plot_conditional_smooths(
        data, x="z", y=10 * data["c"] + data["x"], given="g", covariates="c"
    )
    assert points(ax, "rows")[:, 1].std() == pytest.approx(1, abs=0.15)
    assert ax.get_ylabel().endswith("adjusted for c")


def test_options_of_a_moderator_need_one(data):
    with pytest.raises(TypeError, match="`covariates=` only with `given=`"):
        rv.plot_slope(data, x="x", y="y", covariates="c")
    with pytest.raises(TypeError, match="`hue` does not go with `given`"):
        rv.plot_slope(data, x="x", y="y", given="z", hue="g")
