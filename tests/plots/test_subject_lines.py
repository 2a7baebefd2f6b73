import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose

import robustviz as rv

ROLES = {"x": "age", "y": "size", "subject": "id"}


def panel(n_subjects=14, n_visits=4):
    rng = np.random.default_rng(0)
    ids = np.repeat(np.arange(n_subjects), n_visits)
    age = rng.uniform(1, 9, len(ids))
    size = np.exp(0.2 * age + 0.3 * rng.normal(size=n_subjects)[ids] + 0.1 * rng.random(len(ids)))
    arm = np.where(ids % 2, "a", "b")
    rows = {"id": ids, "age": age, "dose": rng.random(len(ids)), "size": size, "arm": arm}
    return pd.DataFrame(rows).sample(frac=1, random_state=0)


def joined(ax):
    (lines,) = [c for c in ax.collections if c.get_gid() == "subjects"]
    return lines


def assert_joins(ax, data, by="id"):
    expected = [rows[["age", "size"]].to_numpy() for _, rows in data.sort_values("age").groupby(by)]
    expected = sorted((line for line in expected if len(line) > 1), key=lambda line: line[0, 0])
    drawn = sorted(joined(ax).get_segments(), key=lambda line: line[0, 0])
    assert list(map(len, drawn)) == list(map(len, expected))
    assert_allclose(np.concatenate(drawn), np.concatenate(expected))


def test_a_vector_of_subjects_on_a_log_axis():
    data = panel()
    data.iloc[3, data.columns.get_loc("size")] = np.nan
    ax = plt.subplots()[1]
    ax.set_yscale("log")
    with pytest.warns(rv.DataWarning, match="Dropped 1"):
        rv.plot_smooth(
            x=data["age"], y=data["size"], subject=data["id"].to_numpy(), join_subjects=True, ax=ax
        )
    assert_joins(ax, data.dropna())
    assert "Each subject" in [text.get_text() for text in ax.get_legend().get_texts()]
    fit = rv.smooth(data.dropna().assign(size=np.log10(data["size"])), **ROLES)
    (curve,) = [line for line in ax.lines if line.get_gid() == "smooth"]
    assert_allclose(np.log10(curve.get_ydata()), fit.band()["fitted"], rtol=1e-6)


def test_a_subject_in_two_groups_has_a_line_in_each():
    data = panel(n_visits=6).assign(side=lambda rows: np.where(rows["dose"] < 0.5, "low", "high"))
    palette = {"low": "red", "high": "blue"}
    ax = rv.plot_smooth(data, **ROLES, hue="side", palette=palette, join_subjects=True)
    assert_joins(ax, data, ["id", "side"])
    sides = data.set_index("age")["side"]
    for line, color in zip(joined(ax).get_segments(), joined(ax).get_colors(), strict=True):
        assert_allclose(color[:3], to_rgb(palette[sides[line[0, 0]]]))


def test_conditional_smooths_and_their_panels():
    data = panel()
    result = rv.conditional_smooths(data, **ROLES, given="arm")
    assert_joins(rv.plot_conditional_smooths(result, join_subjects=True), data)
    fig = rv.plot_conditional_smooths(result, panels=True, join_subjects=True)
    for ax, arm in zip(fig.axes, result.curves, strict=True):
        assert_joins(ax, data[data["arm"] == arm])


def test_an_additive_model_joins_partial_residuals():
    data = panel()
    fit = rv.additive_fit(data, x=["age", "arm"], y="size", subject="id")
    curve, factor = rv.plot_additive(fit, join_subjects=True).axes
    assert_joins(curve, data.assign(size=fit.components["age"] + fit.residuals))
    assert "subjects" not in [c.get_gid() for c in factor.collections]


def test_many_subjects_are_thinned_but_keep_the_extremes():
    data = panel(400, 2)
    ax = rv.plot_smooth(data, **ROLES, join_subjects=True, band=False)
    lines = joined(ax).get_segments()
    heights = np.concatenate(lines)[:, 1]
    assert 90 < len(lines) <= 100
    assert_allclose([heights.min(), heights.max()], data["size"].agg(["min", "max"]))
    assert "A sample of subjects" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("plot", [rv.plot_surface, rv.plot_residual_surface])
def test_a_surface_passes_on_a_vector_of_subjects_from_a_log_axis(plot):
    data = panel()
    ax = plt.subplots()[1]
    ax.set_xscale("log")
    with pytest.raises(rv.DataError, match="Too few subjects"):
        plot(data, x=["age", "dose"], y="size", subject=data["id"].to_numpy() % 3, ax=ax)


def test_lines_need_subjects():
    with pytest.raises(ValueError, match="needs data that are analysed with `subject=`"):
        rv.plot_smooth(panel(), x="age", y="size", join_subjects=True)
