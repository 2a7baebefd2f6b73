import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture
def result():
    return rv.omd(rv.datasets.load("prestige"), labels="occupation")


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("detrend", [False, True, "scaled"])
def test_points_and_bands(result, points, detrend):
    band, ax = result.envelope, rv.plot_omd(result, detrend=detrend)
    shift = band.median if detrend else 0
    unit = (band.upper - band.lower) / 2 if detrend == "scaled" else 1
    drawn = np.concatenate([points(ax, "rows"), points(ax, "flagged")])
    assert_allclose(drawn.T, [band.median, (np.sort(result.distances) - shift) / unit])
    assert len(points(ax, "flagged")) == len(result.flagged) == 2
    outer, inner = (c.get_paths()[0].vertices[:, 1] for c in ax.collections[:2])
    assert np.isin((band.simultaneous_upper - shift) / unit, outer).all()
    assert np.isin((band.lower - shift) / unit, inner).all()


def test_words(result):
    ax = rv.plot_omd(result)
    assert "education, income" in ax.get_ylabel()
    assert legend_texts(ax) == ["Median", "95% pointwise", "95% simultaneous", "Flagged"]
    assert ax.get_legend().get_title().get_text().startswith("p ")
    largest = result.distances.nlargest(3)
    assert [text.get_text() for text in ax.texts] == largest.index.tolist()
    assert_allclose([text.xy[1] for text in ax.texts], largest)


@pytest.mark.sweep
@pytest.mark.parametrize("size", [(3.3, 2.8), (9, 4)])
@pytest.mark.parametrize("detrend", [False, True, "scaled"])
def test_nothing_overlaps(result, assert_tidy, size, detrend):
    fig, ax = plt.subplots(figsize=size, layout="constrained")
    assert rv.plot_omd(result, n_labels=8, detrend=detrend, ax=ax) is ax
    assert_tidy(fig)
    assert ax.texts[0].get_visible()


def test_user_text_is_literal(rng, assert_tidy):
    data = pd.DataFrame(rng.normal(size=(30, 2)), columns=["$\\bad{$", "_b"])
    ax = rv.plot_omd(data, labels=[f"$\\x{i}$" for i in range(30)], hue=["_a", "$\\q$"] * 15)
    assert_tidy(ax.figure)
    assert {"_a", "$\\q$"} <= set(legend_texts(ax))


def test_hue_follows_rows_through_dropping():
    penguins = rv.datasets.load("penguins")
    palette = {"Adelie": "red", "Gentoo": "green", "Chinstrap": "blue"}
    with pytest.warns(rv.DataWarning):
        result = rv.omd(penguins, exclude=[0, 293])
    for hue in ("species", penguins["species"][::-1], penguins["species"].tolist()):
        ax = rv.plot_omd(result, hue=hue, palette=palette)
        gentoo = next(c for c in ax.collections if tuple(c.get_facecolor()[0]) == to_rgba("green"))
        expected = result.distances[penguins["species"] == "Gentoo"]
        assert_allclose(gentoo.get_offsets()[:, 1], np.sort(expected))
    assert "missing" in legend_texts(rv.plot_omd(result, hue="sex"))


def test_numeric_hue_is_not_a_variable(rng):
    data = pd.DataFrame(rng.normal(size=(50, 3)), columns=["a", "b", "age"])
    ax = rv.plot_omd(data, hue="age")
    assert ax.get_ylabel().endswith("(a, b)")
    assert sum(text.startswith("age ") for text in legend_texts(ax)) == 5


def test_style_and_options(result):
    with plt.style.context("dark_background"):
        before = dict(mpl.rcParams)
        ax = rv.plot_omd(result, line_kws={"c": "red", "lw": 3}, flagged_kws={"color": "blue"})
        assert dict(mpl.rcParams) == before
    _, band, rows, flagged = (c.get_facecolor()[0] for c in ax.collections)
    assert band[0] < 0.3 < 0.7 < rows[0]
    assert tuple(flagged) == to_rgba("blue")
    assert (ax.lines[0].get_color(), ax.lines[0].get_linewidth()) == ("red", 3)


@pytest.mark.slow
def test_many_rows_make_a_small_file_with_every_extreme(rng, points):
    result = rv.omd(rng.standard_t(30, (1_000_000, 2)))
    ax, file = rv.plot_omd(result), io.BytesIO()
    ax.figure.savefig(file, format="pdf")
    assert file.tell() < 1e6
    assert np.isin(result.distances[result.flagged], points(ax, "flagged")[:, 1]).all()


def test_a_result_refuses_analysis_options_and_leaves_no_figure(result):
    with pytest.raises(TypeError, match="'alpha'"):
        rv.plot_omd(result, alpha=0.1)
    with pytest.raises(TypeError, match="got Envelope"):
        rv.plot_omd(result.envelope)
    with pytest.raises(rv.DataError, match="`hue` names 'kind'"):
        rv.plot_omd(result, hue="kind")
    assert not plt.get_fignums()


def test_linked_symbols_mark_the_same_rows(points, assert_tidy):
    data = rv.datasets.omd_example(2)
    result = rv.omd(data)
    rows, fig = result.to_frame(), rv.plot_omd_linked(result)
    for name, mask in {
        "Above the band": rows.distance > rows.upper,
        "Below the band": rows.distance < rows.lower,
        "Inside, above the median": rows.distance.between(rows["median"], rows.upper),
        "Inside, below the median": rows.distance.between(rows.lower, rows["median"]),
    }.items():
        assert_allclose(points(fig.axes[0], name), data[mask])
        assert_allclose(points(fig.axes[1], name)[:, 1], np.sort(rows.distance[mask]))
    assert_tidy(fig)


@pytest.mark.parametrize(("k", "panels"), [(1, 2), (4, 7), (9, 16)])
def test_linked_matrix_in_a_subfigure(rng, k, panels):
    part = plt.figure(figsize=(12, 6)).subfigures(1, 2)[0]
    assert rv.plot_omd_linked(rng.normal(size=(40, k)), fig=part) is part
    assert len(part.axes) == panels


def test_approximations(assert_tidy):
    result = rv.compare_approximations(20, 5, methods=["beta", "analytic", "chi2"])
    fig = rv.plot_approximations(result)
    assert [ax.get_title().split(":")[0] for ax in fig.axes] == [
        "Beta",
        "Closed form",
        "Chi-square",
    ]
    assert_allclose(fig.axes[0].lines[2].get_ydata(), result.exact.upper)
    assert_allclose(
        fig.axes[0].collections[0].get_offsets()[:20, 1], result.approximations["beta"].lower
    )
    assert_tidy(fig)
