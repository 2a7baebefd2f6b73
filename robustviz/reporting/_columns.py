"""A card for each column: its histogram, and how it was read and used."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count, listing
from .._core.names import shorten
from .._core.types import Array
from ..columns._layout import in_words
from ._rows import brief
from ._summary import Summary

_MOST_CARDS = 100
_WIDE_CARDS = 24  # the second, of a table with more columns than the first
_BINS = 24
_FAR = 3  # times the central range; values beyond share the end bars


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


def cards(summary: Summary, attrs: Mapping[Hashable, Any]) -> list[Card]:
    """Describe the columns; of very many, the blamed ones, those set aside, and the first."""
    found = summary.screen
    frame = summary.selection.frame
    blamed: dict[Hashable, list[int]] = {}
    for suspect in summary.suspects:
        blamed.setdefault(found.analysed.columns[suspect.column], []).append(suspect.row)
    names = found.variables.index
    places = np.arange(len(found.variables))
    if len(places) > _MOST_CARDS:
        special = names.isin(list(blamed)) | (found.variables["use"] != "screened").to_numpy()
        places = np.sort(np.argsort(~special, kind="stable")[:_WIDE_CARDS])
    units, texts, limits = (
        given if isinstance(given := attrs.get(key), Mapping) else {}
        for key in ("units", "descriptions", "detection_limits")
    )
    transforms = summary.parts[0].transforms if summary.selection.group is None else {}
    made = []
    for j in places.tolist():
        name = names[j]
        role, transform, missing, use = found.variables.iloc[j]
        if name == summary.selection.labels and name != summary.selection.group:
            use = "names the rows"
        elif use == "set aside":
            use = "set aside, as it is no measurement"
        facts = [shorten(use, 200), f"{missing:,} missing" if missing else "none missing"]
        if (transform := transforms.get(name, transform)) != "none":
            facts.insert(1, f"transform: {transform}")
        if name in limits:
            written = listing(list(limits[name]), 2)
            facts.append(f"{sum(limits[name].values()):,} of those at a detection limit, {written}")
        title = shorten(in_words(name), 80, names[places])
        unit = shorten(units.get(name, ""), 30)
        text = shorten(texts.get(name, ""), 300)
        bars = None if role == "empty" else _bars(frame.iloc[:, j], role, blamed.get(name, []))
        made.append(Card(title, unit, text, role, facts, bars))
    return made


def _bars(column: "pd.Series[Any]", role: str, suspects: list[int]) -> Bars | None:
    if role in ("identifier", "constant"):
        return None
    if column.dtype.kind in "iuf":
        return _histogram(column.to_numpy(float, na_value=np.nan), suspects)
    if column.dtype.kind == "M":
        bars = _histogram((column - column.min()).dt.total_seconds().to_numpy(), [])
        return bars and bars._replace(first=str(column.min())[:10], last=str(column.max())[:10])
    counts = column.dropna().iloc[:100_000].map(str).astype(object).value_counts()
    heights = (counts.iloc[:_BINS] / counts.max()).round(2).tolist()
    return Bars(heights, shorten(counts.index[0], 16), count(len(counts), "level"), [])


def _histogram(column: Array, suspects: list[int]) -> Bars | None:
    if not len(values := column[np.isfinite(column)]):
        return None
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    near = values[np.abs(values / 2 - low / 4 - high / 4) <= _FAR * (high / 2 - low / 2)]
    low, high = (near if high > low else values).min(), (near if high > low else values).max()
    bins = int(np.clip(2 * np.sqrt(len(values)), 8, _BINS))
    step = (high / 2 - low / 2) / bins * 2 or 1.0
    if (values == np.rint(values)).all() and step < 1e6:  # each bar gets as many whole numbers
        step = np.ceil(step)
        bins = int((high - low) // step) + 1

    def bar(x: Array) -> Any:
        return np.minimum((np.clip(x, low, high) / step - low / step + 1e-9).astype(int), bins - 1)

    counts = np.bincount(bar(values), minlength=bins)
    odd = column[suspects]
    heights = np.where(counts, np.maximum(counts / counts.max(), 0.05), 0).round(2).tolist()
    first = f"≤ {brief(low)}" if values.min() < low else brief(low)
    last = f"≥ {brief(high)}" if values.max() > high else brief(high)
    return Bars(heights, first, last, np.unique(bar(odd[~np.isnan(odd)])).tolist())
