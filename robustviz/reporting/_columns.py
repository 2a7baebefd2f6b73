"""A card for each column: its histogram, and how it was read and used."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count, listing
from .._core.names import shorten
from .._core.results import short_number
from .._core.types import Array, Positions
from ..columns._findings import in_words
from ._content import ReportContent

# A table with more columns than the first figure gets only the second figure of cards.
_MOST_CARDS = 100
_WIDE_TABLE_CARDS = 24
_LEAST_BARS = 8
_MOST_BARS = 24
_LEAST_HEIGHT = 0.05  # A bar that holds any value is tall enough to see.
_MOST_COUNTED_ROWS = 100_000  # A text column's levels are counted in so many rows.
# Values farther from the middle than this many times the central 96% share the end bars.
_AXIS_REACH = 3


class Bars(NamedTuple):
    """Heights from 0 to 1, the names of the two ends, and the bars that hold a suspect cell."""

    heights: list[float]
    first: str
    last: str
    marked: list[int]


class Card(NamedTuple):
    """What the page says of one column."""

    name: str
    unit: str
    description: str
    role: str
    facts: list[str]
    bars: Bars | None


def cards(content: ReportContent, attrs: Mapping[Hashable, Any]) -> list[Card]:
    """Describe the columns. `attrs` are a frame's, which may hold units and descriptions."""
    variables = content.screen.variables
    analysed = content.screen.analysed.columns
    blamed_rows: dict[Hashable, list[int]] = {}
    for suspect in content.suspects:
        blamed_rows.setdefault(analysed[suspect.column], []).append(suspect.row)
    places = _shown_columns(variables, list(blamed_rows))
    units = _by_column(attrs, "units")
    descriptions = _by_column(attrs, "descriptions")
    detection_limits = _by_column(attrs, "detection_limits")

    def card(place: int) -> Card:
        name = variables.index[place]
        role = "identifier" if name == content.selection.subject else variables["role"].iloc[place]
        return Card(
            name=shorten(in_words(name), 80, variables.index[places]),
            unit=shorten(units.get(name, ""), 30),
            description=shorten(descriptions.get(name, ""), 300),
            role=role,
            facts=_facts(content, place, detection_limits.get(name)),
            bars=_bars(content.selection.frame.iloc[:, place], role, blamed_rows.get(name, [])),
        )

    return [card(place) for place in places.tolist()]


def _shown_columns(variables: pd.DataFrame, blamed: list[Hashable]) -> Positions:
    """Return all the columns or, of very many, the blamed ones, those set aside, and the first."""
    if len(variables) <= _MOST_CARDS:
        return np.arange(len(variables))
    notable = variables.index.isin(blamed) | (variables["use"] != "screened").to_numpy()
    return np.sort(np.argsort(~notable, kind="stable")[:_WIDE_TABLE_CARDS])


def _by_column(attrs: Mapping[Hashable, Any], key: str) -> Mapping[Hashable, Any]:
    """Return one kind of note on the columns. A user's frame may hold anything under that key."""
    notes = attrs.get(key)
    return notes if isinstance(notes, Mapping) else {}


def _facts(content: ReportContent, place: int, at_limits: Mapping[str, int] | None) -> list[str]:
    """Say how a column is used, its transform, and how many of its cells are missing."""
    selection = content.selection
    variable = content.screen.variables.iloc[place]
    name = content.screen.variables.index[place]
    use = variable["use"]
    if name == selection.labels and name != selection.group:
        use = "names the rows"
    elif use == "set aside":
        use = "set aside, as it is no measurement"
    facts = [shorten(use, 200)]

    transform = variable["transform"]
    if not content.compares_groups:  # The card agrees with any transform that the diagnosis names.
        transform = content.shapes[0].transforms.get(name, transform)
    if transform != "none":
        facts.append(f"transform: {transform}")
    facts.append(f"{variable['missing']:,} missing" if variable["missing"] else "none missing")
    if at_limits is not None:
        limits = listing(list(at_limits), 2)
        facts.append(f"{sum(at_limits.values()):,} of those at a detection limit, {limits}")
    return facts


def _bars(column: "pd.Series[Any]", role: str, blamed_rows: list[int]) -> Bars | None:
    if role in ("empty", "identifier", "constant"):
        return None
    if column.dtype.kind in "iuf":
        return _histogram(column.to_numpy(float, na_value=np.nan), blamed_rows)
    if column.dtype.kind == "M":
        seconds = (column - column.min()).dt.total_seconds().to_numpy()
        bars = _histogram(seconds, [])
        return bars and bars._replace(first=str(column.min())[:10], last=str(column.max())[:10])
    counts = column.dropna().iloc[:_MOST_COUNTED_ROWS].map(str).astype(object).value_counts()
    heights = (counts.iloc[:_MOST_BARS] / counts.max()).round(2).tolist()
    return Bars(heights, shorten(counts.index[0], 16), count(len(counts), "level"), [])


def _histogram(column: Array, blamed_rows: list[int]) -> Bars | None:
    values = column[np.isfinite(column)]
    if not len(values):
        return None
    low, high = _axis_range(values)
    bins = int(np.clip(2 * np.sqrt(len(values)), _LEAST_BARS, _MOST_BARS))
    width = (high / 2 - low / 2) / bins * 2 or 1.0
    if (values == np.rint(values)).all() and width < 1e6:
        # Every bar must span as many whole numbers, or the heights would alternate.
        width = np.ceil(width)
        bins = int((high - low) // width) + 1

    def bar_of(cells: Array) -> Any:
        offsets = np.clip(cells, low, high) / width - low / width
        return np.minimum((offsets + 1e-9).astype(int), bins - 1)

    counts = np.bincount(bar_of(values), minlength=bins)
    heights = np.where(counts, np.maximum(counts / counts.max(), _LEAST_HEIGHT), 0)
    blamed = column[blamed_rows]
    return Bars(
        heights=heights.round(2).tolist(),
        first=f"≤ {short_number(low)}" if values.min() < low else short_number(low),
        last=f"≥ {short_number(high)}" if values.max() > high else short_number(high),
        marked=np.unique(bar_of(blamed[~np.isnan(blamed)])).tolist(),
    )


def _axis_range(values: Array) -> tuple[float, float]:
    """Return the range of the values, without any that would squeeze the rest into one bar."""
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if high > low:
        # Everything is halved, so that values near the largest float do not overflow.
        half_offsets = np.abs(values / 2 - low / 4 - high / 4)
        values = values[half_offsets <= _AXIS_REACH * (high / 2 - low / 2)]
    return values.min(), values.max()
