"""Points: thinned when there are many, coloured by hue, and marked when flagged."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.errors import listing
from .._core.results import short_numbers
from .._core.table import Table
from .._core.types import Array, Mask, Positions, Variable
from ._legend import Entries
from ._scales import make_room
from ._style import Options, Theme, marker_area, merged
from ._text import shorten

_MOST_VECTOR_POINTS = 2000
TIES = "Larger: tied rows"
_CELLS = 400
_MOST_NUMERIC_LEVELS = 6
_MOST_LEVELS = 24
_HUE_MARKERS = "os^vPX<>ph"


class Hue(NamedTuple):
    """A group code for each row, and each group's name and colour."""

    codes: Positions
    names: list[str]
    colors: list[ColorType]
    leftover: bool = False  # whether the last group is the rows that are in no level


def resolve_hue(
    table: Table, hue: Variable, hue_order: Any = None, palette: Any = None
) -> Hue | None:
    """Interpret `hue=` as seaborn does. Rows that fall in no level are kept, in grey."""
    if hue is None:
        return None
    import seaborn as sns

    values = table.variable(hue, "hue")
    bare = values.dtype.kind in "biuf"
    numeric = values.dtype.kind in "iufM" and hue_order is None and not isinstance(palette, Mapping)
    if numeric and values.nunique() > _MOST_NUMERIC_LEVELS:
        values = _binned(values)
    levels = _levels(values) if hue_order is None else list(hue_order)
    if len(levels) > _MOST_LEVELS:
        raise ValueError(
            f"`hue` has {len(levels):,} levels, too many to tell apart. "
            f"Pick up to {_MOST_LEVELS} with `hue_order=`."
        )
    if isinstance(palette, Mapping):
        lacking = [level for level in levels if level not in palette]
        if lacking:
            raise ValueError(f"`palette` has no colour for {listing(lacking)}.")
        colors = [palette[level] for level in levels]
    elif callable(palette):
        colors = list(palette(Normalize()(np.arange(len(levels)))))
    else:
        if palette is None and (numeric or len(levels) > len(sns.color_palette())):
            palette = "crest" if numeric else "husl"
        colors = list(sns.color_palette(palette, len(levels)))

    codes = pd.Index(levels, dtype=object, tupleize_cols=False).get_indexer(
        pd.Index(values.astype(object), tupleize_cols=False)
    )
    # A bare number or truth value means nothing without its column's name.
    prefix = f"{shorten(values.name, 16)} " if bare and values.name is not None else ""
    names = [prefix + shorten(_plain(level)) for level in levels]
    if (codes < 0).any():
        names.append("missing" if values[codes < 0].isna().all() else "other")
        codes, colors = np.where(codes < 0, len(levels), codes), [*colors, "0.6"]
        return Hue(codes, names, colors, leftover=True)
    return Hue(codes, names, colors)


def _plain(level: Hashable) -> Hashable:
    return f"{level:.12g}" if isinstance(level, float) else level


def _levels(values: "pd.Series[Any]") -> list[Any]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return list(values.cat.remove_unused_categories().cat.categories)
    found = list(values.dropna().unique())
    return sorted(found) if values.dtype.kind in "biufM" else found


def _binned(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """Cut a continuous hue into ranges that hold about equal numbers of rows."""
    bins = pd.qcut(values.rank(method="dense"), _MOST_NUMERIC_LEVELS - 1)
    ends = values.groupby(bins.array, observed=False).agg(["min", "max"]).to_numpy()
    written = np.reshape(short_numbers(pd.Index(ends.ravel()).tolist()), (-1, 2))
    return bins.cat.rename_categories([" to ".join(dict.fromkeys(pair)) for pair in written])


def thin(x: Array, y: Array) -> Positions:
    """Pick the points to draw: all of a few, or of many one for each cell of a fine grid.

    A point that stands alone is always kept, and so are the extremes. The grid is finer across the
    bulk, so that it keeps its shape beside a gross outlier.
    """
    if len(x) <= _MOST_VECTOR_POINTS:
        return np.arange(len(x))
    cells = np.zeros(len(x), np.intp)
    for values in (x, y):
        sample = np.sort(values[:: max(1, len(x) // 2000)])
        even = np.linspace(values.min(), values.max(), _CELLS)
        edges = np.union1d(even, np.linspace(sample[5], sample[-6], _CELLS // 2))
        cells = cells * 2 * _CELLS + np.searchsorted(edges, values)
    owner = np.full((2 * _CELLS) ** 2, -1)
    owner[cells] = np.arange(len(x))
    return np.union1d(owner[owner >= 0], [x.argmin(), x.argmax(), y.argmin(), y.argmax()])


def _tie_counts(x: Array, y: Array) -> Array | None:
    """Count the rows at each row's place, if most rows would hide behind others."""
    if len(x) > _MOST_VECTOR_POINTS:
        return None
    _, places, counts = np.unique(x + 1j * y, return_inverse=True, return_counts=True)
    return counts[places].astype(float) if len(counts) < 0.4 * len(x) else None


def scatter(ax: Axes, x: Array, y: Array, given: Options, **defaults: Any) -> PathCollection:
    """Draw points; many are thinned and rasterised."""
    shown = thin(x, y)
    options = merged(PathCollection, given, rasterized=len(shown) > _MOST_VECTOR_POINTS, **defaults)
    return ax.scatter(x[shown], y[shown], **options)


def draw_rows(
    ax: Axes,
    x: Array,
    y: Array,
    flagged: Mask,
    *,
    hue: Hue | None = None,
    color: ColorType | None = None,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    flagged_name: str = "Flagged",
    size: float = 1.0,
) -> Entries:
    """Draw a table's rows, with the flagged ones as diamonds in the accent colour."""
    theme, area = Theme.of(ax), marker_area(len(x), size)
    groups = hue or Hue(np.zeros(len(x), np.intp), [""], [color or theme.tint(0.85)])
    make_room(ax, "x", x)
    make_room(ax, "y", y)
    entries: Entries = {}
    ties = _tie_counts(x, y)
    for code, (name, shade) in enumerate(zip(groups.names, groups.colors, strict=True)):
        rows = (groups.codes == code) & ~flagged
        sizes = area if ties is None else area * np.minimum(ties[rows] ** 0.7, 12)
        marker = _HUE_MARKERS[code % len(_HUE_MARKERS)]
        points = scatter(
            ax, x[rows], y[rows], scatter_kws,
            s=sizes, color=shade, marker=marker, linewidth=0, zorder=3, gid="rows",
        )  # fmt: skip
        if hue is not None:
            entries[points] = name
    if ties is not None:
        key = Line2D([], [], color=color or theme.tint(0.6), linestyle="", marker="o")
        entries[key] = TIES
    if flagged.any():
        faces = np.array([to_rgba(shade) for shade in groups.colors])[groups.codes[flagged]]
        shown = thin(x[flagged], y[flagged])
        style = {"s": 1.5 * marker_area(int(flagged.sum()), size), "marker": "D", "zorder": 4}
        points = scatter(
            ax, x[flagged], y[flagged], flagged_kws,
            facecolor=theme.accent if hue is None else faces[shown],
            edgecolor=theme.paper if hue is None else theme.accent,
            linewidth=0.4 if hue is None else 1.0, gid="flagged", **style,
        )  # fmt: skip
        if hue is not None:  # the key stands for every group, so it has no fill
            points = scatter(
                ax, x[:0], y[:0], flagged_kws, facecolor="none", edgecolor=theme.accent, **style
            )
        entries[points] = flagged_name
    return entries
