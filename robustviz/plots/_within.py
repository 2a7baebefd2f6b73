"""Subjects' profiles, and the bootstrap cloud of either test of groups."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.arguments import check_count
from .._core.types import Array, Data
from ..inference._ancova import ancova
from ..inference._cloud import CloudTest
from ..inference._within import WithinAnova, within_anova
from ._axes import one_axes, result_of
from ._labels import label_rows, most_extreme
from ._legend import Entries, add_legend
from ._points import scatter
from ._scales import make_room
from ._style import Options, Theme, line_width, marker_area, merged
from ._text import capitalized, column_name, set_labels
from ._ticks import set_level_ticks

_MOST_PROFILES = 300


def plot_profiles(
    data: Data = None,
    *,
    color: ColorType | None = None,
    n_labels: int = 3,
    legend: bool = True,
    profile_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw each subject across the conditions, with the robust location and the odd subjects.

    Past 300 subjects of either kind, the most extreme and an even sample of the rest are drawn.

    Parameters
    ----------
    data : table or WithinAnova
        Data to analyse with `within_anova`, or its result.
    color, n_labels, legend, ax
        As in `plot_omd`.
    profile_kws, flagged_kws, line_kws : dict, optional
        Options for the subjects' lines, those of the odd subjects, and the location's.
    **options
        Passed to `within_anova`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = rv.plot_profiles(rv.datasets.load("orthodont"), subject="subject")
    >>> ax.get_xticklabels()[0].get_text()
    'age8'
    """
    result = result_of(data, WithinAnova, within_anova, options)
    table, marked, center = result._table, result._marked, result.locations.to_numpy()
    n_labels, values, x = check_count("n_labels", n_labels, 0), table.values, np.arange(table.k)
    offsets = values - center
    offsets = np.abs(offsets - np.median(offsets, axis=1, keepdims=True))
    ax = one_axes(ax)
    theme, trimmed = Theme.of(ax), result.method == "q"
    plain = {"color": theme.tint(0.35), "linewidth": line_width(0.45), "gid": "profiles"}
    # Depth trims most subjects, so there it is those that are kept that stand out.
    odd: dict[str, Any] = {
        "color": theme.tint(0.25) if trimmed else theme.accent,
        "linestyle": "--",
        "gid": "flagged",
    }
    odd |= {"linewidth": line_width(0.45 if trimmed else 0.7), "zorder": 1.9 if trimmed else 2.5}
    if trimmed:
        plain["color"] = theme.tint(0.7)
    entries: Entries = {}
    for rows, name, style in (
        (~marked, "Subjects kept", merged(LineCollection, profile_kws, **plain)),
        (marked, "Trimmed" if trimmed else "Skipped", merged(LineCollection, flagged_kws, **odd)),
    ):
        if rows.any():
            shown = _some(values[rows], offsets[rows].max(axis=1))
            lines = LineCollection([np.column_stack([x, row]) for row in shown], **style)
            entries[ax.add_collection(lines)] = name
    style = merged(
        Line2D, line_kws, color=color or theme.line, marker="o", linewidth=line_width(1.4), zorder=3
    )
    entries[ax.plot(x, center, **style)[0]] = capitalized(result._estimator())
    make_room(ax, "y", values.ravel())
    set_level_ticks(ax, [column_name(name) for name in table.columns])
    set_labels(ax, str(table.columns.name or "Condition"), result._response or "Value")
    places, extremity = offsets.argmax(axis=1), np.where(marked, offsets.max(axis=1), -1)
    heights = values[np.arange(table.n), places]
    label_rows(
        ax,
        places.astype(float),
        heights,
        table.labels,
        most_extreme(extremity, min(n_labels, int(marked.sum()))),
    )
    if legend:
        add_legend(ax, entries, f"{result._p()}, n = {table.n:,}")
    return ax


def plot_bootstrap_cloud(
    data: Data = None,
    *,
    color: ColorType | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Show how far the point of no difference lies from the bootstrap estimates.

    The cloud is scaled to standard errors. Each resample is drawn at its Mahalanobis distance from
    the estimate, so in many dimensions they form a ring; a single difference gives a histogram. The
    p-value is about the share that lie farther out than the null point.

    Parameters
    ----------
    data : table, AncovaResult or WithinAnova
        A result, or data to analyse: with `ancova` if `group` is given, else `within_anova`.
    color, legend, scatter_kws, ax
        As in `plot_omd`.
    **options
        Passed to the analysis.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> rv.plot_bootstrap_cloud(rv.datasets.load("orthodont")).get_xlabel()
    'Toward the null point, in standard errors'
    """
    result = result_of(data, CloudTest, ancova if "group" in options else within_anova, options)  # type: ignore[type-abstract]
    plane, ax = result._plane(), one_axes(ax)
    theme, (*cloud, null) = Theme.of(ax), plane
    x, *rest = np.transpose(cloud)
    entries: Entries = {}
    if rest:
        style = {"s": marker_area(len(x)), "color": color or theme.tint(0.5), "linewidth": 0}
        entries[scatter(ax, x, rest[0], scatter_kws, gid="rows", **style)] = "Bootstrap estimates"
    else:
        counts, edges = np.histogram(x, 30)
        bars = ax.stairs(counts, edges, fill=True, color=color or theme.tint(0.35))
        entries[bars] = "Bootstrap estimates"
    for place, marker, face, name in (
        (0, "P", theme.ink, "Estimate"),
        (null[0], "D", theme.accent, "No difference"),
    ):
        mark = ax.scatter(
            [place],
            [0],
            marker_area(1, 6 if place == 0 else 3.5),
            [face],
            marker=marker,
            linewidth=0.5,
            edgecolor=theme.paper,
            zorder=4,
            clip_on=False,
            gid=name,
        )
        entries[mark] = name
    set_labels(
        ax,
        "Toward the null point, in standard errors",
        "Across, in standard errors" if rest else "Resamples",
    )
    if legend:
        add_legend(ax, entries, result._p())
    return ax


def _some(profiles: Array, extremity: Array) -> Array:
    if len(profiles) <= _MOST_PROFILES:
        return profiles
    even = np.linspace(0, len(profiles) - 1, _MOST_PROFILES - 50).astype(np.intp)
    ends = [*profiles.argmin(axis=0), *profiles.argmax(axis=0), *most_extreme(extremity, 50)]
    return np.asarray(profiles[np.union1d(even, ends)])
