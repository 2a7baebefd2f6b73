"""Legends one column wide, and facets that have too few rows."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from numpy.testing import assert_allclose

import robustviz as rv

REGIONS = ["North", "Islands", "South", "East", "West"]


@pytest.fixture
def data(rng):
    """Rows that fill the whole panel, in regions of which one has only two."""
    region = np.array(REGIONS[:2] + ["Islands"] + REGIONS[2:] * 39 + ["North"] * 40)
    x, y, z = rng.random((3, len(region)))
    return pd.DataFrame({"x": x, "y": y, "z": z, "yes": y > x, "region": region})


def keys(legend):
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize("layout", ["constrained", "tight", None])
@pytest.mark.parametrize(("width", "y"), [(3.35, "y"), (3.35, "yes"), (6.4, "y")])
@pytest.mark.parametrize(
    ("plot", "role"), [(rv.plot_smooth, "hue"), (rv.plot_conditional_smooths, "given")]
)
def test_a_legend_stretches_no_axis_and_stays_on_the_page(data, plot, role, width, y, layout):
    bare, ax = (plt.subplots(figsize=(width, 2.8), layout=layout)[1] for _ in range(2))
    plot(data, x="x", y=y, **{role: "region"}, legend=False, ax=bare)
    plot(data, x="x", y=y, **{role: "region"}, ax=ax)
    ax.figure.canvas.draw()
    assert_allclose(ax.get_ylim(), bare.get_ylim())
    legend = ax.get_legend()
    assert legend.get_title().get_text().endswith("region")
    assert keys(legend)[:5] == REGIONS
    box = legend.get_window_extent()
    assert all(ax.figure.bbox.padded(1).contains(*corner) for corner in box.corners())
    assert not box.overlaps(ax.xaxis.label.get_window_extent())
    assert not box.count_contains(ax.transData.transform(data[["x", y]].to_numpy(float)))


def test_a_second_plot_takes_no_more_room_than_its_legend_needs(data):
    ax = plt.subplots(figsize=(3.35, 2.8))[1]
    rv.plot_smooth(data, x="x", y="y", ax=ax)
    first = ax.get_position().extents
    rv.plot_smooth(data, x="x", y="y", ax=ax)
    assert_allclose(ax.get_position().extents, first, atol=0.01)


@pytest.mark.sweep
@pytest.mark.parametrize(
    "name",
    ["plot_omd", "plot_distances", "plot_components", "plot_scatter_matrix", "plot_pca_residuals"],
)
def test_every_legend_of_a_hue_is_titled_by_its_column(data, name):
    figure = getattr(rv, name)(data, columns=["x", "y", "z"], hue="region").figure
    (legend,) = figure.legends or [figure.axes[0].get_legend()]
    assert legend.get_title().get_text().splitlines()[-1] == "region"
    assert keys(legend)[:5] == REGIONS


def test_the_curves_of_a_hue_still_say_that_they_are_proportions(data):
    legend = rv.plot_smooth(data, x="x", y="yes", hue=data["z"].round().rename("half")).get_legend()
    assert legend.get_title().get_text() == "half"
    assert keys(legend) == ["0", "1", "95% pointwise", "Smooth proportion"]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("name", "options", "drawn"),
    [
        ("plot_smooth", {"x": "x", "y": "y"}, ["x", "y"]),
        ("plot_conditional_smooths", {"x": "x", "y": "y", "given": "z"}, ["x", "y"]),
        ("plot_surface", {"x": ["x", "z"], "y": "y"}, ["x", "z"]),
        ("plot_slope", {"x": "x", "y": "y"}, None),
        ("plot_omd", {"columns": ["x", "y"]}, None),
        ("plot_probability", {"columns": "x"}, None),
    ],
)
def test_a_small_facet_warns_and_the_others_are_drawn(data, points, name, options, drawn):
    grid = sns.FacetGrid(data[data["region"].isin(REGIONS[:3])], col="region")
    with pytest.warns(rv.DataWarning, match="A facet is not analysed. Too few"):
        grid.map_dataframe(getattr(rv, name), **options)
    small = grid.axes_dict["Islands"]
    assert grid.axes_dict["South"].has_data()
    if drawn:
        assert_allclose(points(small, "rows"), data.loc[data["region"] == "Islands", drawn])
    else:
        assert not small.has_data()
        assert [text.get_text() for text in small.texts] == ["Too few rows"]


@pytest.mark.parametrize(("answers", "heights"), [(["No", "Yes"], [0, 1]), (["No", "No"], [])])
def test_a_small_facet_of_two_words_does_not_stop_the_grid(data, points, answers, heights):
    data["answer"] = np.where(data["yes"], "Yes", "No")
    data.loc[data["region"] == "Islands", "answer"] = answers
    grid = sns.FacetGrid(data, col="region", col_order=["Islands", "South"])
    with pytest.warns(rv.DataWarning, match="A facet is not analysed"):
        grid.map_dataframe(rv.plot_smooth, x="x", y="answer")
    assert_allclose(points(grid.axes[0, 0], "rows")[:, 1], heights)
    assert grid.axes[0, 1].has_data()


def test_a_small_panel_of_a_coplot_has_its_rows(data, points):
    with pytest.warns(rv.DataWarning, match="no curve for group 'Islands'"):
        fig = rv.plot_conditional_smooths(data, x="x", y="y", given="region", panels=True)
    assert len(points(fig.axes[1], "rows")) == 2


def test_other_faults_still_stop_a_grid_and_too_few_rows_a_single_plot(data):
    with pytest.raises(rv.DataError, match="infinite"):
        sns.FacetGrid(data.assign(y=np.inf), col="region").map_dataframe(
            rv.plot_smooth, x="x", y="y"
        )
    with pytest.raises(rv.DataError, match="Too few rows"):
        rv.plot_smooth(data[:2], x="x", y="y")
