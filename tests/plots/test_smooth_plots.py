import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn.objects as so
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture
def air():
    return rv.datasets.load("airquality").dropna(subset="Ozone")


def curves(ax, gid="smooth"):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def test_curve_band_and_quantiles(air, points, assert_tidy):
    fit = rv.smooth(air, x="Temp", y="Ozone")
    ax, band = rv.plot_smooth(fit, quantiles=[0.9]), fit.band()
    assert_allclose(curves(ax)[0], band[["Temp", "fitted"]])
    assert np.isin(
        band.upper.dropna(), np.concatenate([p.vertices for p in ax.collections[0].get_paths()])
    ).all()
    assert_allclose(
        curves(ax, "quantile")[0], rv.smooth(air, x="Temp", y="Ozone", quantile=0.9).band(n_boot=0)
    )
    assert_allclose(points(ax, "rows"), air[["Temp", "Ozone"]])
    assert [t.get_text() for t in ax.get_legend().get_texts()] == [
        "Smooth 20% trimmed mean",
        "0.9 quantile",
        "95% pointwise",
    ]
    assert_tidy(ax.figure)


def test_hue_smooths_each_group_and_seaborn_agrees():
    cats, fig = rv.datasets.load("cats"), plt.figure()
    expected = [rv.smooth(rows, x="Bwt", y="Hwt").band(n_boot=0) for _, rows in cats.groupby("Sex")]
    so.Plot(cats, x="Bwt", y="Hwt").facet("Sex").add(so.Line(), rv.RobustSmooth(n_boot=0)).on(
        fig
    ).plot()
    ours = curves(rv.plot_smooth(cats, x="Bwt", y="Hwt", hue="Sex", band=False))
    for curve, ax, frame in zip(ours, fig.axes, expected, strict=True):
        assert_allclose(curve, frame)
        assert_allclose(ax.lines[0].get_xydata(), frame.dropna())
    with pytest.warns(rv.DataWarning, match="No smooth is drawn for group 'odd'"):
        rv.plot_smooth(cats, x="Bwt", y="Hwt", hue=["odd", *cats.Sex[1:]], band=False)


def test_dates_stay_dates(rng):
    days = pd.date_range("2021-03-01", periods=80)
    ax = rv.plot_smooth(x=days, y=rng.normal(size=80))
    assert mdates.num2date(curves(ax)[0][0, 0]).date() == days[0].date()
    assert isinstance(ax.xaxis.get_major_formatter(), mdates.ConciseDateFormatter)


def test_surfaces_are_masked_away_from_the_data(air, assert_tidy):
    fit = rv.smooth(air, x=["Temp", "Wind"], y="Ozone", method="loess")
    surface, ax = fit.surface(), rv.plot_surface(fit)
    assert np.isnan(surface.iloc[-1, -1])  # no day was both hottest and windiest
    assert_allclose(surface.iloc[20, 25], fit.predict([surface.columns[25], surface.index[20]]))
    assert ax.collections[0].zmax == np.nanmax(surface)
    assert ax.figure.axes[1].get_ylabel() == "Ozone"
    assert_tidy(ax.figure)
    assert rv.plot_surface(fit, kind="3d").name == "3d"
    levels = rv.plot_residual_surface(air, x=["Temp", "Wind"], y="Ozone").collections[0].levels
    assert_allclose(levels, -levels[::-1], atol=1e-9)


def test_components_conditionals_and_linearity(air, points):
    fit = rv.additive_fit(air, x=["Temp", "Wind"], y="Ozone")
    assert_allclose(
        points(rv.plot_additive(fit).axes[1], "rows")[:, 1], fit.components.Wind + fit.residuals
    )
    found = rv.conditional_smooths(air, x="Temp", y="Ozone", given="Wind", n_boot=20)
    for curve, frame in zip(
        curves(rv.plot_conditional_smooths(found)), found.curves.values(), strict=True
    ):
        assert_allclose(curve, frame.iloc[:, :2])
    test = rv.linearity_test(air, x="Temp", y="Ozone")
    assert_allclose(points(rv.plot_linearity(test), "rows").T, [test.fitted, test.smooth_fitted()])


def test_rows_without_a_hue_get_no_curve_and_the_wrong_target_is_named():
    prestige = rv.datasets.load("prestige")
    ax = rv.plot_smooth(prestige, x="income", y="prestige", hue="type", band=False)
    assert len(curves(ax)) == 3
    assert "missing" in [text.get_text() for text in ax.get_legend().get_texts()]
    with pytest.raises(TypeError, match="takes `ax=`, not `fig=`"):
        rv.plot_smooth(prestige, x="income", y="prestige", fig=ax.figure)
