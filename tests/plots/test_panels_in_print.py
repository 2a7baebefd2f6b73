"""What an editor would see in a figure of several panels."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robustviz as rv

SIZES = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
KEYS = ["Median", "95% pointwise", "95% simultaneous"]


@pytest.fixture(scope="module")
def adelie():
    penguins = rv.datasets.load("penguins").dropna(subset=SIZES)
    return rv.omd(penguins[penguins["species"] == "Adelie"], columns=SIZES)


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_key_is_explained_once_in_a_figure(adelie):
    _, (hidden, first, second, red) = plt.subplots(1, 4, figsize=(14, 4))
    rv.plot_omd(adelie, legend=False, ax=hidden)
    rv.plot_omd(adelie, ax=first)
    rv.plot_omd(adelie, ax=second)
    rv.plot_omd(adelie, band_kws={"color": "red"}, ax=red)
    assert legend_texts(first) == KEYS
    assert legend_texts(second) == []
    assert second.get_legend().get_title().get_text().endswith("n = 151")
    assert legend_texts(red) == KEYS[1:]


def test_a_list_of_columns_fits_its_axis_at_any_size(adelie):
    fig = pickle.loads(pickle.dumps(rv.plot_omd(adelie).figure))
    (ax,) = fig.axes
    for height, named in [(2.2, 0), (3.2, 1), (7, 4)]:
        fig.set_figheight(height)
        fig.canvas.draw()
        assert ax.yaxis.label.get_window_extent().height <= ax.bbox.height + 1
        assert sum(name in ax.get_ylabel() for name in SIZES) == named
    ax.set_ylabel("Distance\n(mine)")
    fig.canvas.draw()
    assert ax.get_ylabel() == "Distance\n(mine)"


def test_fine_rounding_leaves_the_bands_smooth(adelie):
    plain = rv.envelope(151, 4)
    for name in ["simultaneous_lower", "lower", "upper", "simultaneous_upper"]:
        limits = np.array([getattr(adelie.envelope, name), getattr(plain, name)])
        assert np.ptp(limits, axis=0).any()
        rounded, continuous = np.abs(np.diff(limits, 2)).mean(axis=1)
        assert rounded < 1.2 * continuous


def test_fine_rounding_moves_the_bands_of_a_long_table_smoothly(rng):
    rounded = rv.omd(np.round(4 * rng.normal(size=(300, 4))))
    plain = rv.envelope(300, 4)
    for name in ["simultaneous_lower", "lower", "upper", "simultaneous_upper"]:
        moves = getattr(rounded.envelope, name) - getattr(plain, name)
        assert moves.any()
        assert np.abs(np.diff(moves, 2)).mean() < 0.003


@pytest.mark.parametrize("step", [0.1, 0.5, 1.5])
def test_rounded_rows_leave_the_smoothed_band_exactly_when_the_test_rejects(step):
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(40):
        result = rv.omd(step * np.round(rng.standard_t(5, (60, 2)) / step), n_sim=999)
        verdicts.append(result.pvalue <= 0.05)
        assert result.to_frame()["outside_simultaneous"].any() == verdicts[-1]
    assert 0 < sum(verdicts) < 40


def test_a_row_flagged_inside_the_bands_has_its_cutoff_drawn(adelie):
    def cutoffs(ax):
        return [line.get_ydata() for line in ax.lines if line.get_gid() == "cutoff"]

    incomes = rv.gamma_probability(rv.datasets.load("prestige")["income"])
    assert incomes.cutoff < incomes.values.max() < incomes.simultaneous_upper[-1]
    assert_allclose(cutoffs(rv.plot_gamma(incomes))[0], incomes.cutoff)

    air = rv.omd(rv.datasets.load("airquality").dropna()[["Ozone", "Solar.R", "Wind", "Temp"]])
    (drawn,) = cutoffs(rv.plot_omd(air, detrend=True))
    assert_allclose(drawn + air.envelope.median[-len(drawn) :], air.envelope.cutoff)
    assert cutoffs(rv.plot_omd(adelie)) == []


def test_the_linked_plot_gives_its_verdict_whole():
    ax = rv.plot_omd_linked(rv.datasets.omd_example(2)).axes[-1]
    assert ax.get_title() == "p < 0.0001, n = 60"
    assert "heavy tails" in ax.get_legend().get_title().get_text()


def test_a_legend_under_a_shared_axis_covers_no_interval():
    x = np.tile(np.linspace(0, 1, 60), 2)
    group = np.repeat([0, 1], 60)
    y = -3 * group * np.sin(3 * x) + np.random.default_rng(0).normal(0, 1 + 6 * x**4)
    ax = rv.plot_ancova({"x": x, "y": y, "group": group}, x="x", y="y", group="group").axes[1]
    ax.figure.canvas.draw()
    (intervals,) = [c for c in ax.collections if c.get_label() == "95% interval"]
    for low, high in intervals.get_segments():
        bar = ax.transData.transform(np.linspace(low, high))
        assert not ax.get_legend().get_window_extent().count_contains(bar)
