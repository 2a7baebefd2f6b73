"""Groups of rows by colour, as seaborn reads `hue=`."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize, to_rgba
from matplotlib.typing import ColorType

from ..._core.errors import listing
from ..._core.names import shorten
from ..._core.results import short_numbers
from ..._core.types import Array, Mask, Positions
from ..._core.variables import levels_of

_MOST_NUMERIC_LEVELS = 6  # as in seaborn's brief legend
_MOST_LEVELS = 24  # more colours cannot be told apart


class Level(str):
    """The name of a level. A legend lists these first, in order, under their column's name."""

    column: str | None = None
    code: int = 0

    @classmethod
    def of(cls, name: str, column: Hashable, code: int) -> "Level":
        """Name a level of a column, which may have no name itself."""
        level = cls(name)
        level.column = None if column is None else shorten(column)
        level.code = code
        return level


class Hue(NamedTuple):
    """A group code for each row, and each group's name and colour."""

    codes: Positions
    names: list[str]
    colors: list[ColorType]
    leftover: bool = False  # whether the last group is the rows that are in no level

    def row_colors(self, rows: Mask) -> Array:
        """Return the RGBA colour of each of some rows."""
        return np.array([to_rgba(color) for color in self.colors])[self.codes[rows]]


def resolve_hue(values: "pd.Series[Any]", hue_order: Any, palette: Any) -> Hue:
    """Interpret `hue=` as seaborn does. Rows that fall in no level are kept, in grey."""
    import seaborn as sns

    numeric = values.dtype.kind in "iufM" and hue_order is None and not isinstance(palette, Mapping)
    prefix = ""
    if numeric and values.nunique() > _MOST_NUMERIC_LEVELS:
        # A range of numbers reads as a quantity only with its column's name.
        if values.dtype.kind != "M" and values.name is not None:
            prefix = f"{shorten(values.name, 16)} "
        values = _binned(values)
    levels = list(levels_of(values)[1]) if hue_order is None else list(hue_order)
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
        pd.Index(values.astype(object), dtype=object, tupleize_cols=False)
    )
    names = [prefix + shorten(_plain(level), among=levels) for level in levels]
    has_leftover = bool((codes < 0).any())
    if has_leftover:
        names.append("missing" if values[codes < 0].isna().all() else "other")
        codes = np.where(codes < 0, len(levels), codes)
        colors = [*colors, "0.6"]
    names = [Level.of(name, values.name, code) for code, name in enumerate(names)]
    return Hue(codes, names, colors, has_leftover)


def _plain(level: Hashable) -> Hashable:
    return f"{level:.12g}" if isinstance(level, float) else level


def _binned(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """Cut a continuous hue into ranges that hold about equal numbers of rows."""
    bins = pd.qcut(values.rank(method="dense"), _MOST_NUMERIC_LEVELS - 1)
    ends = values.groupby(bins.array, observed=False).agg(["min", "max"]).to_numpy()
    written = np.reshape(short_numbers(pd.Index(ends.ravel()).tolist()), (-1, 2))
    return bins.cat.rename_categories([" to ".join(dict.fromkeys(pair)) for pair in written])
