"""Every plot is held to what people do with seaborn's."""

import inspect
import io
import runpy
import warnings
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
import seaborn.objects as so
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose

import robustviz as rv
from robustviz._core.names import shorten

CALLS = runpy.run_path(str(Path(__file__).parents[1] / "core" / "test_every_function.py"))["CALLS"]
CALLS = {name: options for name, options in CALLS.items() if name.startswith("plot_")}
CALLS |= {name: {"columns": list("abc")} for name in ("plot_screen", "plot_cells", "plot_row")}
CALLS["plot_ellipses"] = {"columns": ["a", "b"], "estimator": "trimmed"}
TAKES = {name: set(inspect.signature(getattr(rv, name)).parameters) for name in CALLS}
NOT_ROWS = {"plot_bootstrap_cloud", "plot_pairwise_differences"}  # their points are not rows
COLOR_BARS = {"plot_surface", "plot_residual_surface", "plot_contributions", "plot_correlations"}


def plots(*arguments, but=()):
    names = [n for n in CALLS if set(arguments) <= TAKES[n] and n not in but]
    return pytest.mark.parametrize("name", names)


@pytest.fixture
def frame(rng):
    return pd.DataFrame(rng.gamma(6, size=(40, 3)), columns=list("abc")).assign(g=["u", "v"] * 20)


def draw(name, data, **options):
    return getattr(rv, name)(data, **CALLS[name], **options)


def with_gid(owner, *gids):
    return owner.findobj(lambda artist: artist.get_gid() in gids and hasattr(artist, "get_sizes"))


def test_the_table_is_complete():
    assert {n for n in rv.__all__ if n.startswith("plot_")} - set(CALLS) == {"plot_approximations"}


@pytest.mark.sweep
@plots("ax")
def test_shared_axes_and_overlays_keep_every_point_in_view(name, frame):
    left, right = Figure().subplots(1, 2, sharex=True, sharey=True)
    larger = frame.assign(**{c: 1.5 * frame[c] ** 1.2 for c in "abc"})
    draw(name, larger[:30], ax=left, label="one")
    draw(name, frame, ax=left, label="two", color=np.array([0.1, 0.5, 0.2]))
    draw(name, larger, ax=right)
    for ax in (left, right):
        assert ax.get_autoscale_on()
        for points in with_gid(ax, "rows", "flagged"):
            shown = ax.transData.transform(points.get_offsets())
            assert all(ax.bbox.padded(0.01).contains(*point) for point in shown)
    assert {"one", "two"} <= {label[:3] for label in left.get_legend_handles_labels()[1]}


@pytest.mark.sweep
@plots("ax")
def test_a_facet_grid_draws_and_names_each_hue(name, frame):
    both = pd.concat([frame.assign(side="p"), frame.assign(side="q", b=frame.b[::-1].to_numpy())])
    grid = sns.FacetGrid(both.reset_index(drop=True), col="side", hue="side")
    grid.map_dataframe(getattr(rv, name), **CALLS[name]).add_legend()
    assert all(ax.has_data() for ax in grid.axes.flat)
    assert [ax.get_title().splitlines()[0] for ax in grid.axes.flat] == ["side = p", "side = q"]
    assert len(plt.get_fignums()) == 1
    assert [text.get_text() for text in grid.legend.get_texts()] == ["p", "q"]
    assert {"p", "q"} <= set(grid._legend_data)


def test_each_facet_keeps_its_own_row_names(frame):
    grid = sns.FacetGrid(frame, col="g").map_dataframe(rv.plot_cells, n_rows=4)
    for remainder, ax in enumerate(grid.axes.flat):
        assert [int(text.get_text()) % 2 for text in ax.get_yticklabels()] == [remainder] * 4


@pytest.mark.sweep
@plots(but=COLOR_BARS | {"plot_dendrogram", "plot_scatter_matrix", "plot_components"})
def test_legends_can_be_made_again_moved_and_laid_out(name, frame):
    figure = draw(name, frame).figure
    figure.set_layout_engine("tight")
    figure.draw_without_rendering()
    owners = [o for o in (figure, *figure.axes) if (o.legends if o is figure else o.get_legend())]
    legends = [*figure.legends, *(ax.get_legend() for ax in figure.axes if ax.get_legend())]
    names = sorted(text.get_text() for legend in legends for text in legend.get_texts())
    labels = [axis.label for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]
    for legend in legends:
        box = legend.get_window_extent()
        assert not any(box.overlaps(t.get_window_extent()) for t in labels if t.get_text())
    sns.move_legend(owners[0], "upper right")
    assert sorted(text.get_text() for text in figure.legend().get_texts()) == names != []
    assert "Line" not in names


@pytest.mark.sweep
@plots("scatter_kws", but=NOT_ROWS)
def test_arrays_follow_their_rows_and_crosses_show(name, frame):
    frame.loc[4, "b"], sizes = np.nan, 10.0 + np.arange(40)
    options = {"s": sizes, "c": pd.Series(2 * sizes)[::-1], "marker": "x"}
    with warnings.catch_warnings(action="ignore", category=rv.DataWarning):
        figure = draw(name, frame, scatter_kws=options).figure
    drawn = [c for ax in figure.axes for c in ax.collections]
    drawn = [c for c in drawn if type(c).__name__ == "PathCollection" and c.get_array() is not None]
    assert sum(len(points.get_offsets()) for points in drawn) >= 30
    for points in drawn:
        assert_allclose(points.get_array(), 2 * points.get_sizes()[: len(points.get_offsets())])
        assert min(points.get_linewidths()) > 0
        assert points.norm.vmin == 20


def test_sizes_stay_with_rows_that_are_sorted_or_dropped(frame):
    sizes = 10.0 + np.arange(40)
    result = rv.omd(frame, exclude=[3])
    (points,) = with_gid(rv.plot_omd(result, scatter_kws={"s": sizes}), "rows")
    rows = (points.get_sizes() - 10).astype(int)
    assert_allclose(points.get_offsets()[:, 1], result.distances[rows])
    with pytest.raises(rv.DataError, match=r"scatter_kws\['s'\]` has 7 values"):
        rv.plot_omd(result, scatter_kws={"s": sizes[:7]})


@pytest.mark.parametrize(
    "options",
    [{"marker": "+"}, {"facecolor": "none"}, {"facecolors": "none", "edgecolors": "k"}],
)
def test_markers_without_a_face_leave_ink(frame, options):
    def ink(alpha):
        ax = rv.plot_omd(frame, legend=False, scatter_kws=options | {"alpha": alpha})
        ax.figure.canvas.draw()
        return (np.asarray(ax.figure.canvas.buffer_rgba())[..., 0] < 128).sum()

    assert ink(1) - ink(0) > 200


@pytest.mark.sweep
@plots()
def test_our_text_is_safe_in_tex_and_long_names_stay_distinct(name, frame, monkeypatch):
    # Measuring text would need TeX itself.
    monkeypatch.setattr(
        mpl.texmanager.TexManager, "get_text_width_height_descent", lambda *_, **__: (40, 10, 2)
    )
    stem = "How much, in % of R&D, do you agree with this statement about your work - "
    names = {
        c: f"{stem}{t} (tick one box only, please)"
        for c, t in zip("abc", ("pay", "hours", "team"), strict=True)
    }
    options = {
        key: [names[c] for c in value] if isinstance(value, list) else names.get(value, value)
        for key, value in CALLS[name].items()
    }
    with mpl.rc_context({"text.usetex": True}):
        figure = getattr(rv, name)(frame.rename(columns=names), **options).figure
    texts = [(text.get_text(), text.get_usetex()) for text in figure.findobj(Text)]
    for text in (text for text, tex in texts if tex):
        assert text.count("%") == text.count(r"\%"), text
        assert text.count("&") == text.count(r"\&"), text
    named = [text for text, _ in texts if "How" in text and "columns" not in text]
    if len(options.get("columns", "xy")) > 1:
        assert all(any(topic in t for topic in ("pay", "hours", "team", "more")) for t in named), (
            named
        )


def test_shortened_names_differ_whatever_they_share():
    for names in (
        [f"{'a' * 40}{i}{'z' * 40}" for i in range(12)],
        [f"{'a' * 20} {x} {'m' * 40} {y} {'z' * 20}" for x in "pq" for y in "rs"],
        [f"{x}{'a' * 20}{y}{'z' * 20}{x}" for x in "pq" for y in "rs"],
    ):
        for most in (9, 16, 28):
            short = {shorten(name, most, names) for name in names}
            assert (len(short), max(map(len, short)) <= most) == (len(names), True)


@plots("scatter_kws")
def test_a_failed_plot_leaves_no_figure(name, frame):
    with pytest.raises((AttributeError, TypeError)):
        draw(name, frame, scatter_kws={"no_such_option": 1})
    assert not plt.get_fignums()


def test_smooths_are_fitted_in_the_scale_of_the_axes(rng):
    x = 10 ** rng.uniform(0, 4, 300)
    data = pd.DataFrame(
        {"x": x, "y": 3 * x**0.5 * rng.lognormal(0, 0.05, 300), "g": ["p", "q"] * 150}
    )
    data.loc[0, "y"] = 0
    for plot, options in ((rv.plot_smooth, {}), (rv.plot_conditional_smooths, {"given": "g"})):
        ax = Figure().add_subplot(xscale="log", yscale="log")
        with pytest.warns(rv.DataWarning) as said:
            plot(data, x="x", y="y", ax=ax, **options)
        assert "log axis cannot show 1 value of 'y'" in str(said[0].message)
        across, up = ax.lines[0].get_xydata().T
        assert_allclose(up, 3 * across**0.5, rtol=0.06)
        assert np.ptp(np.log10(across)) > 3.8


def test_the_objects_smooth_leaves_a_gap_empty(rng):
    x, figure = np.r_[rng.uniform(0, 1, 120), rng.uniform(4, 5, 120)], Figure()
    plot = so.Plot(x=x, y=x + rng.normal(size=240), color=["p", "q"] * 120)
    plot.add(so.Line(), rv.RobustSmooth()).add(so.Band(), rv.RobustSmooth()).on(figure).plot()
    (ax,) = figure.axes
    assert [np.ptp(line.get_xdata()) < 1 for line in ax.lines] == [True] * 4
    assert [np.ptp(band.get_xy()[:, 0]) < 1 for band in ax.patches] == [True] * 4


def test_a_surface_is_cut_along_its_data(rng):
    a, b = rng.random((2, 1500))
    a, b = a[a + b < 1], b[a + b < 1]
    ax = rv.plot_surface({"a": a, "b": b, "y": a - b}, x=["a", "b"], y="y", method="kernel")
    path = ax.collections[0].get_clip_path().get_fully_transformed_path()
    edge = ax.transData.inverted().transform(path.vertices).sum(axis=1)
    assert 0.98 < edge.max() < 1.02
    assert path.contains_points(ax.transData.transform(np.c_[a, b])).mean() > 0.98


def test_the_bootstrap_cloud_has_no_hole(rng, points):
    cloud = points(rv.plot_bootstrap_cloud(rng.normal(size=(40, 8))), "rows")
    assert np.mean(np.hypot(*cloud.T) < 1) == pytest.approx(1 - np.exp(-0.5), abs=0.06)


@pytest.mark.slow
@plots("scatter_kws", but=NOT_ROWS)
def test_many_rows_give_a_small_pdf(name, rng):
    values = rng.standard_t(5, (50_000, 3))
    values = np.abs(values) if name == "plot_gamma" else values
    data = pd.DataFrame(values, columns=list("abc")).assign(g=["u", "v"] * 25_000)
    draw(name, data).figure.savefig(file := io.BytesIO(), format="pdf")
    assert file.tell() < 1e6


@pytest.mark.sweep
@plots("scatter_kws")
def test_one_colour_may_be_an_array(name, frame):
    green = np.array([0.1, 0.5, 0.2])
    figure = draw(name, frame, scatter_kws={"color": green}).figure
    faces = [face[:3] for ax in figure.axes for c in ax.collections for face in c.get_facecolor()]
    assert any(np.allclose(face, green) for face in faces)
