"""Smooths at several values or groups of another variable."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core.results import short_numbers
from .._core.types import Data, Variable
from ..smoothers._conditional import ConditionalSmooths, conditional_smooths
from ._kit.axes import one_axes
from ._kit.curves import DASHES, MOST_BANDS, band_entry, draw_beneath, draw_curve
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options
from ._kit.text import column_name, set_labels, shorten


def plot_conditional_smooths(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    given: Variable = None,
    band: bool | None = None,
    scatter: bool = True,
    palette: Any = None,
    legend: bool = True,
    scatter_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw y against x for several values or groups of another variable.

    Curves that are not parallel show an interaction. Each is drawn only over its own data, and
    each row has the colour of the curve nearest to it in that variable.

    Parameters
    ----------
    data : table or ConditionalSmooths
        Data to analyse with `conditional_smooths`, or its result.
    x, y, given
        As in `conditional_smooths`.
    band, scatter, palette, legend, scatter_kws, band_kws, line_kws, ax
        As in `plot_smooth`.
    **options
        Passed to `conditional_smooths`: `at` and so on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = rv.plot_conditional_smooths(rv.datasets.load("cats"), x="Bwt", y="Hwt", given="Sex")
    >>> ax.get_legend().get_title().get_text()
    'Sex'
    """
    result = result_of(
        data, ConditionalSmooths, conditional_smooths, options, x=x, y=y, given=given
    )
    keys, (across, *others, up) = list(result.curves), (c for _, c in result.analysed.items())
    band, reach = len(keys) <= MOST_BANDS if band is None else band, float(np.ptp(up)) / 2
    rows = RowStyle.of(
        result,
        result.groups,
        keys,
        "flare" if palette is None and others else palette,
        scatter_kws=scatter_kws,
    )
    assert rows.hue is not None
    ax, entries, names = one_axes(ax), Entries(), short_numbers(keys)
    for code, curve in enumerate(result.curves.values()):
        shown, dashes = curve if band else curve.iloc[:, :2], DASHES[code % len(DASHES)]
        line = draw_curve(
            ax, shown, rows.hue.colors[code], line_kws, band_kws, reach, linestyle=dashes
        )
        entries[line] = shorten(names[code])
    if scatter:
        entries |= draw_beneath(ax, rows, across, up)
    set_labels(ax, column_name(result.columns[0]), column_name(result.columns[-1]))
    if shown.shape[1] > 2:
        entries |= band_entry(ax, result.alpha, False)
    if legend:
        add_legend(ax, entries, shorten(column_name(result.given)))
    return ax
