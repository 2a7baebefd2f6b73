"""A smooth is drawn wherever there are rows enough, and nowhere else."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn.objects as so

import robustviz as rv


def curve_of(ax):
    return next(line for line in ax.lines if line.get_gid() == "smooth").get_xydata()


def is_painted(ax, points):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    columns, rows = ax.transData.transform(points).astype(int).T
    return pixels[rows, columns].min(axis=1) < 240


def test_doses_are_joined_up_to_the_highest(rng):
    x = np.repeat([0.0, 1, 3, 10, 100], 20)
    curve = curve_of(rv.plot_smooth(x=x, y=np.log1p(x) + rng.normal(0, 0.4, 100)))
    assert curve[:, 0] == pytest.approx([0, 1, 3, 10, 100])
    assert curve[:, 1] == pytest.approx(np.log1p(curve[:, 0]), abs=0.3)


def test_a_heap_apart_from_the_other_rows_gets_a_dash(rng):
    x = np.r_[np.zeros(50), rng.uniform(50, 100, 100)]
    curve = curve_of(rv.plot_smooth(x=x, y=3 * (x == 0) + rng.normal(0, 0.3, 150)))
    assert curve[:2, 1] == pytest.approx(3, abs=0.3)
    assert np.isnan(curve[2, 1])


def test_a_proportion_names_its_outcome(rng):
    ax = rv.plot_smooth(x=rng.random(100), y=rng.choice(["No", "Yes"], 100))
    assert ax.get_legend().get_texts()[0].get_text().replace("\n", " ") == (
        "Smooth proportion of 'Yes'"
    )


def test_surfaces_and_conditional_curves_name_a_proportion(rng):
    x, z = rng.random((2, 200))
    y = rng.choice(["No", "Yes"], 200)
    title = rv.plot_conditional_smooths(x=x, y=y, given=z).get_legend().get_title().get_text()
    assert title == "Proportion of 'Yes', by given"
    assert rv.plot_surface(x=[x, z], y=y).figure.axes[1].get_ylabel() == "y, proportion of 'Yes'"


def test_a_mostly_zero_moderator_is_sliced_where_it_has_rows(rng):
    x = rng.normal(size=300)
    given = np.where(rng.random(300) < 0.8, 0, rng.exponential(size=300))
    values = list(
        rv.conditional_smooths(x=x, y=x * given + rng.normal(size=300), given=given).curves
    )
    assert len(values) == 2
    assert np.sum(given >= values[1]) >= 20


@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_surface_covers_its_rows_and_leaves_a_large_hole(rng, noise):
    x = rng.uniform(-1, 1, (900, 2))
    x = x[np.hypot(*x.T) > 0.55]
    y = x[:, 0] + x[:, 1] ** 2 + noise * rng.normal(size=len(x))
    ax = rv.plot_surface(x=x, y=y, scatter=False, surface_kws={"levels": [-9, 9]})
    assert is_painted(ax, x[np.abs(x).max(axis=1) < 0.95]).all()
    assert not is_painted(ax, rng.uniform(-0.25, 0.25, (50, 2))).any()


def test_a_surface_joins_the_two_levels_of_a_predictor(rng):
    x = np.column_stack([rng.random(200), np.arange(200) % 2])
    surface = rv.smooth(x=x, y=x.sum(axis=1) + rng.normal(0, 0.1, 200)).surface()
    assert surface.iloc[:, 10:40].notna().all(axis=None)


def test_the_seaborn_stat_does_not_join_two_groups(rng):
    x = rng.random(200)
    table = pd.DataFrame({"x": np.r_[x[:100], x[100:] + 3, x + 5], "y": rng.normal(size=400)})
    table["g"] = ["a"] * 200 + ["b"] * 200
    figure = plt.figure()
    so.Plot(table, x="x", y="y", group="g").add(so.Line(), rv.RobustSmooth(df=2)).on(figure).plot()
    ranges = sorted((min(line.get_xdata()), max(line.get_xdata())) for line in figure.axes[0].lines)
    assert np.ravel(ranges) == pytest.approx([0, 1, 3, 4, 5, 6], abs=0.1)
