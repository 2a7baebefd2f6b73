"""Smooths at several values or groups of another variable."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.names import shorten
from .._core.results import short_numbers
from .._core.types import Data, Variable
from ..smoothers._conditional import ConditionalSmooths, conditional_smooths
from ._kit.axes import one_axes
from ._kit.calls import plotting
from ._kit.curves import DASHES, MOST_BANDS, band_entry, draw_beneath, draw_curve
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.scaled_fits import in_scales
from ._kit.style import Options
from ._kit.text import column_name, set_labels


@plotting
def plot_conditional_smooths(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    given: Variable = None,
    band: bool | None = None,
    scatter: bool = True,
    palette: Any = None,
    color: ColorType | None = None,
    label: str | None = None,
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
    band, scatter, palette, color, label, legend, scatter_kws, band_kws, line_kws, ax
        As in `plot_smooth`. With one `color`, dashes tell the curves apart.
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
    scaled = in_scales(ax, data, x=x, y=y, given=given)
    result = result_of(
        scaled.data, ConditionalSmooths, conditional_smooths, options, **scaled.roles
    )
    keys, (across, *others, up) = list(result.curves), scaled.columns(result.analysed)
    if palette is None and color is not None:
        palette = [color] * len(keys)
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
        curve = scaled.curve(curve, result.columns)
        shown, dashes = curve if band else curve.iloc[:, :2], DASHES[code % len(DASHES)]
        line = draw_curve(
            ax, shown, rows.hue.colors[code], line_kws, band_kws, reach, linestyle=dashes
        )
        entries[line] = shorten(names[code], among=names)
    if scatter:
        entries |= draw_beneath(ax, rows, across, up)
    set_labels(
        ax,
        column_name(result.columns[0], result.columns),
        column_name(result.columns[-1], result.columns),
    )
    if shown.shape[1] > 2:
        entries |= band_entry(ax, result.alpha, False)
    add_legend(
        ax, entries, column_name(result.given, result.columns, 28), label=label, shown=legend
    )
    return ax
