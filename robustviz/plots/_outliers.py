"""Classical against robust: the distances, and the ellipses."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.types import Columns, Data, Variable
from ..detection._outliers import OutlierResult, groups_of, outliers
from ..estimates._names import display_name
from ._help import plot_of
from ._kit.axes import AnyFigure, one_axes
from ._kit.hue import Hue
from ._kit.legend import Entries, add_figure_legend, add_legend, with_label
from ._kit.matrix import matrix_figure, shown_columns
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, quiet_line
from ._kit.text import capitalized, column_name, set_labels, with_columns


@plot_of(outliers)
def plot_distances(
    data: Data,
    *,
    columns: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot each row's robust distance against its classical one, with both cutoffs.

    Rows above the robust cutoff but left of the classical one are outliers that hide each other
    from classical distances. With `group=`, each group has its own cutoffs, in its own colour.

    Parameters
    ----------
    {data}
    {columns, hue, hue_order, palette, color, n_labels, label, legend, scatter_kws, flagged_kws, ax}
    line_kws : dict, optional
        Options for the cutoff lines.

    See Also
    --------
    outliers : Flags rows by robust distances, at a stated rate.
    plot_ellipses : Draws the robust and the classical ellipse.

    Examples
    --------
    >>> rv.plot_distances(rv.datasets.load("stars")).get_xlabel()
    'Classical distance'
    """
    result = result_of(data, OutlierResult, outliers, options, roles=[hue], columns=columns)
    classical = result.classical()
    name = capitalized(display_name(result.method))
    by = groups_of(result)[0] if hue is None else hue
    rows = RowStyle.of(result, by, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    x = classical.distances.to_numpy()
    y = result.distances.to_numpy()
    ax = one_axes(ax)
    ax.update_datalim([(0, 0), (np.max(classical.cutoff), np.max(result.cutoff))])
    # Equal cutoffs would hide each other, so they do not take their groups' colours.
    groups = rows.hue if hue is None and np.ptp(np.asarray(result.cutoff)) else None
    robust_style, classical_style = _line_styles(ax, line_kws)
    entries = _draw_cutoffs(ax, result, groups, robust_style, partial(_draw_line, ax.axhline))
    entries |= _draw_cutoffs(
        ax, classical, groups, classical_style, partial(_draw_line, ax.axvline)
    )
    entries |= rows.draw(ax, x, y, result.is_flagged, y)
    set_labels(ax, "Classical distance", with_columns(ax, "y", f"{name} distance", result.columns))
    add_legend(ax, entries, label=label, shown=legend, headroom=True)
    return ax


@plot_of(outliers)
def plot_ellipses(
    data: Data,
    *,
    columns: Columns = None,
    show: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Any:
    """Plot the data with the robust and the classical ellipse, each at its cutoff.

    With two columns, the flagged rows are those outside the robust ellipse. With more, each panel
    shows the ellipsoids' shadows, and a flagged row may lie inside some of them. With `group=`,
    each group has its own pair of ellipses.

    Parameters
    ----------
    {data, columns}
    show : list of names, optional
        The analysed columns to plot, by default the first six.
    {hue, hue_order, palette, color, n_labels, label, legend, scatter_kws, flagged_kws}
    line_kws : dict, optional
        Options for the ellipses.
    {fig}
    ax : matplotlib.axes.Axes, optional
        Where to draw one pair of columns, in place of `fig`.

    Returns
    -------
    matplotlib Figure, SubFigure or Axes
        `ax` if it was given, and otherwise the figure.

    See Also
    --------
    outliers : Flags rows by robust distances, at a stated rate.
    plot_distances : Draws robust against classical distances.
    robust_covariance : Robust location and covariance.

    Examples
    --------
    >>> len(rv.plot_ellipses(rv.datasets.load("hbk"), estimator="ogk").axes)
    6
    """
    result = result_of(data, OutlierResult, outliers, options, roles=[hue], columns=columns)
    if result.estimate is None:
        raise ValueError(
            "estimator='projection' has no ellipse. Use a covariance estimator such as 'mcd'."
        )
    values = result.analysed.to_numpy()
    classical = result.classical()
    shown = shown_columns(result.columns, show, fig)
    by = groups_of(result)[0] if hue is None else hue
    rows = RowStyle.of(result, by, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    distances = result.distances.to_numpy()
    if ax is None:
        fig, panels = matrix_figure(fig, result.columns, shown)
    elif fig is not None or len(shown) > 2:
        raise ValueError(
            "`ax` holds one pair of columns: pick two with `show=`, or pass only `fig`."
        )
    else:
        panels = [(one_axes(ax), shown[0], shown[1])]
        set_labels(ax, *(column_name(result.columns[j], result.columns) for j in shown))

    for panel, across, up in panels:
        ellipse = partial(_draw_ellipse, panel, across, up)
        entries = Entries()
        for fit, style in zip((result, classical), _line_styles(panel, line_kws), strict=True):
            entries |= _draw_cutoffs(panel, fit, rows.hue if hue is None else None, style, ellipse)
        x = values[:, across]
        y = values[:, up]
        extremity = distances if len(panels) <= 3 else None
        size = 1 if len(panels) == 1 else 0.55
        entries |= rows.draw(panel, x, y, result.is_flagged, extremity, size=size)
    if fig is not None and len(panels) > 1:
        entries = entries if label is None else with_label(panel, entries, label)
        add_figure_legend(fig, entries, shown=legend)
    else:
        add_legend(panel, entries, label=label, shown=legend)
    return fig if ax is None else ax


def _line_styles(ax: Axes, line_kws: Options) -> list[dict[str, Any]]:
    """Return the styles of the robust line, which is solid, and the classical one, dashed."""
    return [quiet_line(ax, line_kws, 0.75), quiet_line(ax, line_kws, 0.5, "--")]


def _draw_cutoffs(
    ax: Axes,
    result: OutlierResult,
    groups: Hue | None,
    style: dict[str, Any],
    draw: Callable[[OutlierResult, dict[str, Any]], Line2D],
) -> Entries:
    """Draw a result's cutoff, or that of each of its groups in any colours that `groups` gives."""
    name = f"{capitalized(display_name(result.method))} cutoff"
    group, parts = groups_of(result)
    if group is None:
        return {draw(result, style): name}
    for part in parts.values():
        first_row = np.searchsorted(result.positions, part.positions[0])
        color = style["color"] if groups is None else groups.colors[groups.codes[first_row]]
        draw(part, style | {"color": color})
    return {ax.plot([], [], **style)[0]: name}


def _draw_line(line: Callable[..., Line2D], result: OutlierResult, style: dict[str, Any]) -> Line2D:
    return line(result.cutoff, **style)


def _draw_ellipse(
    ax: Axes, across: int, up: int, result: OutlierResult, style: dict[str, Any]
) -> Line2D:
    assert result.estimate is not None
    pair = [across, up]
    spread = np.sqrt(np.diag(result.estimate.covariance))[pair]
    phase = np.arccos(np.clip(result.estimate.correlation.to_numpy()[across, up], -1, 1))
    unit = np.cos(np.linspace(0, 2 * np.pi, 181) + np.array([[0], [phase]]))
    center = result.estimate.location.to_numpy()[pair, None]
    x, y = center + result.cutoff * spread[:, None] * unit
    return ax.plot(x, y, gid=result.method, **style)[0]
