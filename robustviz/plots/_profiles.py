"""Subjects' profiles across conditions."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.arguments import check_count
from .._core.docstrings import documented
from .._core.names import shorten
from .._core.pvalues import resampled_p
from .._core.types import Array, Columns, Data, Variable
from ..inference._within import WithinAnova, within_anova
from ._help import DRAWING
from ._kit.axes import one_axes
from ._kit.calls import plotting
from ._kit.labels import label_rows, most_extreme
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.scales import make_room
from ._kit.style import Options, Theme, line_width, merged
from ._kit.text import capitalized, column_name, column_summary, set_labels
from ._kit.ticks import set_level_ticks

_MOST_PROFILES = 300  # more lines merge into a block


@documented(DRAWING, passes_to=within_anova)
@plotting
def plot_profiles(
    data: Data = None,
    *,
    subject: Variable = None,
    condition: Variable = None,
    y: Variable = None,
    columns: Columns = None,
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

    Parameters
    ----------
    data : table or WithinAnova
        Data to analyse with `within_anova`, or its result.
    {subject, condition, y, columns, color, n_labels, label, legend, ax}
    profile_kws, flagged_kws, line_kws : dict, optional
        Options for the subjects' lines, those of the odd subjects, and the location's.
    **options
        Passed to `within_anova`. They are listed under Other Parameters.

    Returns
    -------
    matplotlib.axes.Axes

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
    result = result_of(
        data,
        WithinAnova,
        within_anova,
        options,
        subject=subject,
        condition=condition,
        y=y,
        columns=columns,
    )
    values = result.analysed.to_numpy()
    marked = result.is_flagged.to_numpy()
    center = result.locations.to_numpy()
    n, k = values.shape
    n_labels = check_count("n_labels", n_labels, 0)
    x = np.arange(k)
    offsets = values - center
    offsets = np.abs(offsets - np.median(offsets, axis=1, keepdims=True))
    ax = one_axes(ax)
    theme = Theme.of(ax)
    trimmed = result.method == "q"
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
    entries[ax.plot(x, center, **({"gid": "main"} | style))[0]] = capitalized(result.estimator)
    make_room(ax, "y", values.ravel())
    set_level_ticks(ax, [column_name(name, result.columns, 16) for name in result.columns])
    set_labels(ax, *_axis_names(result))
    places = offsets.argmax(axis=1)
    extremity = np.where(marked, offsets.max(axis=1), -1)
    heights = values[np.arange(n), places]
    label_rows(
        ax,
        places.astype(float),
        heights,
        result.labels,
        most_extreme(extremity, min(n_labels, int(marked.sum()))),
    )
    add_legend(ax, entries, f"{resampled_p(result)}, n = {n:,}", label=label, shown=legend)
    return ax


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


def _some(profiles: Array, extremity: Array) -> Array:
    if len(profiles) <= _MOST_PROFILES:
        return profiles
    even = np.linspace(0, len(profiles) - 1, _MOST_PROFILES - 50).astype(np.intp)
    ends = [*profiles.argmin(axis=0), *profiles.argmax(axis=0), *most_extreme(extremity, 50)]
    return np.asarray(profiles[np.union1d(even, ends)])
