import numpy as np
import pytest
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture(scope="module")
def davis():
    return rv.screen(rv.datasets.load("davis"))


def test_scores_cutoff_and_names(davis, points, assert_tidy):
    ax = rv.plot_screen(davis, hue="sex")
    assert_allclose(points(ax, "flagged"), [[11, davis.scores[11]]])
    assert len(points(ax, "rows")) == 199
    assert ax.lines[0].get_ydata()[0] == davis.cutoff
    assert [text.get_text() for text in ax.texts] == ["11"]
    assert_tidy(ax.figure)


def test_cell_map_marks_high_low_and_missing_by_shape(davis, points, assert_tidy):
    ax = rv.plot_cells(davis, n_rows=60)
    cells = davis.cells.loc[[int(text.get_text()) for text in ax.get_yticklabels()]].to_numpy()
    assert [text.get_text() for text in ax.get_xticklabels()] == davis.columns.tolist()
    for gid, marked in {"high": cells > 3, "low": cells < -3, "missing": np.isnan(cells)}.items():
        assert marked.any()
        assert sorted(points(ax, gid)[:, ::-1].tolist()) == np.argwhere(marked).tolist()
    assert [text.get_fontweight() for text in ax.get_yticklabels()[:2]] == ["bold", "normal"]
    assert_tidy(ax.figure)


def test_a_row_is_shown_beside_what_was_expected(davis, points, assert_tidy):
    fig = rv.plot_row(davis)
    views = {ax.get_ylabel(): ax for ax in fig.axes}
    assert {name: ax.get_xlabel() for name, ax in views.items()} == {
        "height": "repht",
        "weight": "repwt",
    }
    assert_allclose(points(views["height"], "flagged"), [[163, 57]])
    assert_allclose(points(views["height"], "expected"), [[163, 166]], atol=3)
    assert "exchanged" in fig.get_suptitle()
    assert_tidy(fig)
    assert rv.plot_row(davis, row=0).get_suptitle() == "Row 0: not flagged"
    with pytest.raises(rv.DataError, match="must name one row"):
        rv.plot_row(davis, row=999)
