"""Subjects' profiles across conditions."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.arguments import check_count
from .._core.names import shorten
from .._core.pvalues import format_pvalue, resampled_p
from .._core.results import percent
from .._core.types import Array, Columns, Data, Variable
from .._core.variables import levels_of
from ..inference._within.analysis import within_anova
from ..inference._within.result import WithinAnova
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.hue import Hue, resolve_hue
from ._kit.labels import label_rows, most_extreme
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.scales import make_room
from ._kit.style import Options, Theme, group_dashes, group_marker, line_width, merged
from ._kit.text import capitalized, column_name, column_summary, set_labels
from ._kit.ticks import set_level_ticks

_MOST_PROFILES = 300  # more lines merge into a block
_DODGE = 0.08  # This share of the step between conditions keeps groups' intervals apart.


@plot_of(within_anova)
def plot_profiles(
    data: Data = None,
    *,
    subject: Variable = None,
    condition: Variable = None,
    y: Variable = None,
    between: Variable = None,
    columns: Columns = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    profile_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw each subject across the conditions, with the robust location and the odd subjects.

    Past 300 subjects of either kind, the most extreme and an even sample of the rest are drawn.
    With `between`, each group has its colour, and its trimmed means have intervals. The legend
    gives the three tests, and the subjects farthest from their group's profile are labelled.

    Parameters
    ----------
    {data, subject, condition, y, between, columns, palette, color, n_labels, label, legend, ax}
    profile_kws, flagged_kws, line_kws : dict, optional
        Options for the subjects' lines, those of the odd subjects, and the location's.

    See Also
    --------
    within_anova : Compares conditions measured on the same subjects.
    plot_bootstrap_cloud : Draws the bootstrap estimates and the null point.

    Examples
    --------
    >>> ax = rv.plot_profiles(rv.datasets.load("orthodont"), subject="subject")
    >>> ax.get_xticklabels()[0].get_text()
    'age8'
    """
    roles = {"subject": subject, "condition": condition, "y": y, "between": between}
    result = result_of(data, WithinAnova, within_anova, options, columns=columns, **roles)
    n_labels = check_count("n_labels", n_labels, 0)
    if result.groups is None:
        ax = one_axes(ax)
        entries = _draw_one_group(ax, result, color, n_labels, profile_kws, flagged_kws, line_kws)
        title = f"{resampled_p(result)}, n = {len(result.labels):,}"
    else:
        if palette is None and color is not None:
            palette = [color]
        hue = resolve_hue(result.groups, levels_of(result.groups)[1], palette)
        ax = one_axes(ax)
        entries = _draw_groups(ax, result, hue, n_labels, profile_kws, line_kws)
        title = _effects_text(result)
    add_legend(ax, entries, title, label=label, shown=legend)
    return ax


def _draw_one_group(
    ax: Axes,
    result: WithinAnova,
    color: ColorType | None,
    n_labels: int,
    profile_kws: Options,
    flagged_kws: Options,
    line_kws: Options,
) -> Entries:
    values = result.analysed.to_numpy()
    marked = result.is_flagged.to_numpy()
    center = result.locations.to_numpy()
    x = np.arange(values.shape[1])
    offsets = values - center
    offsets = np.abs(offsets - np.median(offsets, axis=1, keepdims=True))
    theme = Theme.of(ax)
    trimmed = result.method == "q"
    # Depth trims most subjects, so there it is those that are kept that stand out.
    shade = theme.tint(0.7 if trimmed else 0.35)
    plain = merged(
        LineCollection, profile_kws, color=shade, linewidth=line_width(0.45), gid="profiles"
    )
    if trimmed:
        look = {"color": theme.tint(0.25), "linewidth": line_width(0.45), "zorder": 1.9}
    else:
        look = {"color": theme.accent, "linewidth": line_width(0.7), "zorder": 2.5}
    odd = merged(LineCollection, flagged_kws, linestyle="--", gid="flagged", **look)
    entries: Entries = {}
    for rows, name, style in (
        (~marked, "Subjects kept", plain),
        (marked, "Trimmed" if trimmed else "Skipped", odd),
    ):
        if rows.any():
            lines = _profile_lines(x, values[rows], offsets[rows], _MOST_PROFILES, style)
            entries[ax.add_collection(lines)] = name
    style = merged(
        Line2D, line_kws, color=color or theme.line, marker="o", linewidth=line_width(1.4), zorder=3
    )
    entries[ax.plot(x, center, **({"gid": "main"} | style))[0]] = capitalized(result.estimator)
    _set_axes(ax, result)
    places = offsets.argmax(axis=1)
    extremity = np.where(marked, offsets.max(axis=1), -1)
    heights = values[np.arange(len(values)), places]
    farthest = most_extreme(extremity, min(n_labels, int(marked.sum())))
    label_rows(ax, places.astype(float), heights, result.labels, farthest)
    return entries


def _draw_groups(
    ax: Axes, result: WithinAnova, hue: Hue, n_labels: int, profile_kws: Options, line_kws: Options
) -> Entries:
    """Draw each group's subjects faintly, under its trimmed means and their intervals."""
    assert result.cells is not None
    values = result.analysed.to_numpy()
    k = values.shape[1]
    n_groups = len(hue.names)
    cells = result.cells[["location", "lower", "upper"]].to_numpy()
    centers, lower, upper = cells.T.reshape(3, n_groups, k)
    offsets = np.abs(values - centers[hue.codes])
    shifts = (np.arange(n_groups) - (n_groups - 1) / 2) * min(_DODGE, 0.5 / n_groups)
    theme = Theme.of(ax)
    entries: Entries = {}
    for code, (name, color) in enumerate(zip(hue.names, hue.colors, strict=True)):
        members = hue.codes == code
        x = np.arange(k) + shifts[code]
        style = merged(
            LineCollection,
            profile_kws,
            color=theme.tint(0.3, color),
            linewidth=line_width(0.4),
            zorder=1.9,
            gid="profiles",
        )
        most = _MOST_PROFILES // n_groups
        ax.add_collection(_profile_lines(x, values[members], offsets[members], most, style))
        ax.vlines(x, lower[code], upper[code], [color], linewidth=line_width(0.9), gid="intervals")
        style = merged(
            Line2D,
            line_kws,
            color=color,
            marker=group_marker(code),
            linestyle=group_dashes(code),
            linewidth=line_width(1.3),
            zorder=3,
            gid="main",
        )
        entries[ax.plot(x, centers[code], **style)[0]] = f"{name} (n = {members.sum():,})"
    (key,) = ax.plot([], [], color=theme.ink, linestyle="none", marker="|", markersize=9)
    entries[key] = f"{capitalized(result.estimator)}, {percent(1 - result.alpha)} interval"
    _set_axes(ax, result)
    places = offsets.argmax(axis=1)
    heights = values[np.arange(len(values)), places]
    farthest = most_extreme(offsets.max(axis=1), n_labels)
    label_rows(ax, places + shifts[hue.codes], heights, result.labels, farthest)
    return entries


def _effects_text(result: WithinAnova) -> str:
    assert result.effects is not None
    pvalues = result.effects["pvalue"].items()
    return "\n".join(f"{capitalized(str(effect))}: {format_pvalue(p)}" for effect, p in pvalues)


def _set_axes(ax: Axes, result: WithinAnova) -> None:
    make_room(ax, "y", result.analysed.to_numpy().ravel())
    names = [column_name(name, result.columns, 16) for name in result.columns]
    # The conditions of a long table are values of a named variable, even if they are numbers.
    set_level_ticks(ax, names if result.columns.name is None else result.columns)
    set_labels(ax, *_axis_names(result))


def _axis_names(result: WithinAnova) -> tuple[str, str]:
    """Name the axes by the data's own names, or else by what the columns' names share."""
    names = [str(name) for name in result.columns]
    across = "Condition"
    up = f"Value ({column_summary(result.columns)})"
    stems = {re.sub(r"[\s_.-]*\d+(\.\d+)?$", "", name) for name in names}
    words = [re.split(r"[\s_.-]+", name) for name in names]
    if len(stems) == 1 and len(stem := stems.pop()) > 1:  # such as age8 and age10
        across = capitalized(stem)
        up = f"Value at each {stem}"
    elif 0 < len(shared := [w for w in words[0] if all(w in other for other in words)]) <= 3:
        up = " ".join(shared)
    return shorten(result.columns.name or across, 60), shorten(result.response or up, 60)


def _profile_lines(
    x: Any, profiles: Array, offsets: Array, most: int, style: dict[str, Any]
) -> LineCollection:
    """Make lines of about `most` profiles: a sixth for being extreme, and the others evenly."""
    if len(profiles) > most:
        even = np.linspace(0, len(profiles) - 1, most - most // 6).astype(np.intp)
        extreme = most_extreme(offsets.max(axis=1), most // 6)
        ends = [*profiles.argmin(axis=0), *profiles.argmax(axis=0), *extreme]
        profiles = profiles[np.union1d(even, ends)]
    return LineCollection([np.column_stack([x, row]) for row in profiles], **style)
