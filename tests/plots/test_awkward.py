import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager
from numpy.testing import assert_allclose

import robustviz as rv


def test_a_gross_value_leaves_the_bulk_most_of_the_axis(rng, points):
    x, y = rng.normal(size=(2, 100))
    y[0] = 1e6
    ax = rv.plot_smooth(x=x, y=y)
    ax.figure.draw_without_rendering()
    assert_allclose(points(ax, "rows")[:, 1], y)
    heights = (ax.transData + ax.transAxes.inverted()).transform(np.column_stack([x, y]))[:, 1]
    assert np.ptp(heights[1:]) > 0.4
    assert heights[1:].max() < heights[0] < 1
    assert ax.get_yticklabels()[-1].get_text() == "1e6"
    assert rv.plot_smooth(x=x[1:], y=y[1:]).get_yscale() == "linear"


def test_tied_rows_are_larger():
    x, y = np.repeat([[0, 1, 2, 2], [0, 1, 2, 0]], [20, 10, 5, 1], axis=1)
    ax = rv.plot_smooth(x=x, y=y, band=False)
    assert (np.diff(ax.collections[0].get_sizes()[[0, 20, 30, 35]]) < 0).all()
    assert "Larger: tied rows" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_letters_that_the_font_lacks_come_from_another(rng):
    name = "𝔸 ⌬ ℊ"  # the default font lacks the last, and the STIX fonts of matplotlib have it
    default = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    assert not default.get_char_index(ord(name[-1]))
    ax = rv.plot_smooth({name: rng.normal(size=30), "y": rng.normal(size=30)}, x=name, y="y")
    ax.figure.canvas.draw()  # a missing glyph would warn, which fails the test
    assert len(ax.xaxis.label.get_fontfamily()) > 1


@pytest.mark.parametrize(
    "plot", [rv.plot_pca_residuals, rv.plot_outlier_statistics, rv.plot_omd_linked]
)
def test_panels_fit_a_journal_column(rng, assert_tidy, plot):
    data = pd.DataFrame(rng.normal(size=(50, 3)), columns=["alpha", "beta", "gamma"])
    fig = plot(data, fig=plt.figure(figsize=(3.3, 6)))
    assert_tidy(fig)
    assert min(ax.bbox.width for ax in fig.axes) > 0.8 * fig.dpi
