"""A plot draws in the grid that calls it, and any other call makes a figure of its own."""

import subprocess
import sys

import matplotlib.pyplot as plt
import pandas as pd
import pytest
import seaborn as sns

import robustviz as rv

XY = {"x": "x", "y": "y"}


@pytest.fixture
def data(rng):
    frame = pd.DataFrame(rng.normal(size=(60, 2)), columns=["x", "y"])
    return frame.assign(side=["left"] * 30 + ["right"] * 30, kind=["p", "q"] * 30)


def smooth_of_vectors(x, y, hue=None):
    rv.plot_smooth(x=x, y=y, hue=hue)


def normal_plot(values, vertical, hue=None):
    rv.plot_probability(values, hue=hue, n_sim=99)


def in_facets(data, hue=None):
    grid = sns.FacetGrid(data, col="side", hue=hue).map_dataframe(rv.plot_smooth, **XY)
    return grid, list(grid.axes.flat)


def in_facets_by_vector(data, hue=None):
    grid = sns.FacetGrid(data, col="side", hue=hue).map(rv.plot_probability, "x", n_sim=99)
    return grid, list(grid.axes.flat)


def in_pairs(data, hue=None):
    grid = sns.PairGrid(data, vars=["x", "y"], hue=hue).map_offdiag(rv.plot_smooth)
    return grid, [grid.axes[0, 1], grid.axes[1, 0]]


def on_the_diagonal(data, hue=None):
    grid = sns.PairGrid(data, vars=["x", "y"], hue=hue).map_diag(rv.plot_pairwise_differences)
    return grid, grid.diag_axes


def in_the_joint_axes(data, hue=None):
    grid = sns.JointGrid(data, hue=hue, **XY).plot_joint(smooth_of_vectors)
    return grid, [grid.ax_joint]


def in_the_margins(data, hue=None):
    grid = sns.JointGrid(data, hue=hue, **XY).plot_marginals(normal_plot)
    return grid, [grid.ax_marg_x, grid.ax_marg_y]


GRIDS = [
    in_facets,
    in_facets_by_vector,
    in_pairs,
    on_the_diagonal,
    in_the_joint_axes,
    in_the_margins,
]
EARLIER = {
    "nothing": lambda data: None,
    "empty axes": lambda data: plt.subplots(),
    "a plot": lambda data: rv.plot_smooth(data, **XY),
    "an empty grid": lambda data: sns.FacetGrid(data, col="side"),
    "a full grid": in_facets,
}


@pytest.mark.sweep
@pytest.mark.parametrize("hue", [None, "kind"])
@pytest.mark.parametrize("draw", GRIDS)
def test_a_plot_draws_in_the_grid_and_makes_no_legend(data, draw, hue):
    grid, axes = draw(data, hue)
    assert plt.get_fignums() == [grid.figure.number]
    assert all(ax.has_data() and ax.get_legend() is None for ax in axes)


@pytest.mark.parametrize("draw", [in_facets, in_facets_by_vector, in_pairs])
def test_the_grid_makes_the_legend(data, draw):
    grid, _ = draw(data, "kind")
    assert [text.get_text() for text in grid.add_legend().legend.get_texts()][:2] == ["p", "q"]


@pytest.mark.parametrize("draw", [in_facets, in_facets_by_vector, in_pairs, in_the_joint_axes])
def test_too_few_rows_do_not_stop_a_grid(data, draw):
    with pytest.warns(rv.DataWarning, match="A facet is not analysed"):
        draw(data[:2])


def test_a_grid_of_the_callers_own_class_is_a_grid(data):
    class Facets(sns.FacetGrid):
        pass

    grid = Facets(data, col="side").map_dataframe(rv.plot_smooth, **XY)
    assert all(ax.has_data() for ax in grid.axes.flat)


@pytest.mark.sweep
@pytest.mark.parametrize("options", [{}, {"color": (0.1, 0.2, 0.3), "label": "p"}])
@pytest.mark.parametrize("earlier", EARLIER)
def test_a_plain_call_makes_its_own_figure_and_refuses_too_few_rows(data, earlier, options):
    EARLIER[earlier](data)
    for _, rows in data.groupby("side"):
        before = plt.get_fignums()
        ax = rv.plot_smooth(data=rows, **XY, **options)
        assert ax.figure.number not in before
        assert ax.get_legend() is not None
    with pytest.raises(rv.DataError, match="Too few rows"):
        rv.plot_smooth(data=data[:2], **XY, **options)


def test_a_plain_call_on_the_axes_of_a_grid_refuses_too_few_rows(data):
    grid = sns.FacetGrid(data, col="side")
    with pytest.raises(rv.DataError, match="Too few rows"):
        rv.plot_smooth(data[:2], ax=grid.axes[0, 0], **XY)


def test_looking_for_a_grid_does_not_load_seaborn():
    code = (
        "import sys, robustviz as rv; rv.plot_bag(rv.datasets.load('stars')); "
        "print('seaborn' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("plot", [rv.plot_deletion_correlations, rv.plot_interpoint])
def test_plots_that_draw_through_another_leave_the_legend_to_the_grid(data, plot):
    grid = sns.FacetGrid(data, col="side").map_dataframe(plot, columns=["x", "y"])
    assert [ax.get_legend() for ax in grid.axes.flat] == [None, None]
    assert plot(data[:20], columns=["x", "y"]).get_legend() is not None
