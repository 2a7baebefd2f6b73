"""The numbers behind the figures of relations, which `relations.js` draws."""

import numpy as np
import pandas as pd

from .._core.names import shorten
from .._core.sampling import random_subset
from .._core.types import Array, Mask, Positions
from ..relations._joint import JointEffect
from ..relations._trends import Trend
from ..relations._variables import Variable
from ..relations._words import values_in_words
from ._chart_data import MOST_POINTS, Chart, rounded
from ._content import ReportContent

_LEAST_POINTS = 1000  # A figure may have so many points, however many figures there are.
_CURVE_POINTS = 400
# An axis stretches to flagged rows that lie within this share of the others' range beyond it.
_AXIS_REACH = 1.5


class RelationCharts:
    """Makes the figures of relations. Values are sent as recorded, whatever their axis."""

    def __init__(self, content: ReportContent) -> None:
        self._rows = content.relations.rows
        self._places_in_list = content.places_in_list
        figures = max(len(content.relations.trends), 1)
        self._most_points = max(MOST_POINTS // figures, _LEAST_POINTS)

    def trend(self, trend: Trend) -> Chart:
        """Return one column against another: with the smooths, or with each level's quartiles."""
        rows = self._drawn_rows(trend.is_recorded)
        chart = self._points(trend.x, trend.y, rows, trend.is_recorded)
        if trend.x.scale == "levels":
            least = chart["axes"][1]["limits"][0]  # A quartile of zero has no place on a log axis.
            boxes = [
                [code, *_sent(trend.y, np.maximum(quartiles, least))]
                for code, quartiles in trend.quartiles.items()
            ]
            return chart | {"kind": "levels", "boxes": boxes}
        curves = [
            _curve(curve.band, trend.x, trend.y, trend.has_bands) | {"group": curve.group}
            for curve in trend.curves
        ]
        chart |= {"kind": "curves", "curves": curves}
        if trend.curves[0].group is not None:
            names = [shorten(level, 30) for level in self._rows.levels]
            chart |= {"groups": self._rows.groups[rows].tolist(), "legend": names}
        return chart

    def slices(self, joint: JointEffect) -> Chart:
        """Return the conditional smooths, with each row in the colour of the nearest."""
        slices = joint.slices
        assert slices is not None
        groups = np.full(len(joint.y.values), -1)
        groups[joint.fitted] = slices.groups.cat.codes
        rows = self._drawn_rows(groups >= 0)
        curves = [
            _curve(band, joint.x, joint.y, joint.has_bands) | {"group": group}
            for group, band in enumerate(slices.curves.values())
        ]
        given = shorten(joint.given.words, 24)
        places = values_in_words(joint.given, list(slices.curves))
        return self._points(joint.x, joint.y, rows, joint.is_complete) | {
            "kind": "curves",
            "curves": curves,
            "groups": groups[rows].tolist(),
            "legend": [f"{given} = {place}" for place in places],
        }

    def surface(self, joint: JointEffect) -> Chart:
        """Return the surface's heights on the scale of its fit, and the outline to cut it along."""
        assert joint.surface is not None
        heights, inside = joint.surface
        rows = self._drawn_rows(joint.is_complete)
        return self._points(joint.x, joint.given, rows, joint.is_complete) | {
            "kind": "surface",
            "across": heights.columns[[0, -1]].tolist(),
            "up": heights.index[[0, -1]].tolist(),
            "heights": rounded(heights.to_numpy().ravel()),
            "inside": np.rint(np.clip(inside, -0.2, 0.2) * 200).astype(int).ravel().tolist(),
            "response": {"name": shorten(joint.y.words, 60), "log": joint.y.scale == "log"},
        }

    def _drawn_rows(self, is_complete: Mask) -> Positions:
        """Return a sample of the rows, and the listed ones."""
        rows = np.flatnonzero(is_complete)
        return rows[random_subset(len(rows), self._most_points) | (self._places_in_list[rows] >= 0)]

    def _points(self, x: Variable, y: Variable, rows: Positions, is_complete: Mask) -> Chart:
        is_flagged = self._rows.is_flagged[rows]
        return {
            "axes": [_axis(x, y, rows, is_flagged), _axis(y, x, rows, is_flagged)],
            "x": _sent(x, x.recorded[rows]),
            "y": _sent(y, y.recorded[rows]),
            # The marks are those of the figures of shape.
            "marks": np.where(is_flagged, self._places_in_list[rows] + 2, 0).tolist(),
            "of": int(is_complete.sum()),
        }


def _axis(variable: Variable, other: Variable, rows: Positions, is_flagged: Mask) -> Chart:
    """Describe an axis, whose limits leave out flagged rows that would squeeze the others."""
    name = shorten(variable.words, 60, [other.words])
    if variable.scale == "levels":
        levels = [shorten(level, 30) for level in variable.levels]
        return {"name": name, "levels": levels, "limits": [-0.4, len(levels) - 0.6]}
    if variable.scale == "share":
        return {"name": name, "share": True, "limits": [0, 1]}
    is_on_axis = variable.is_known[rows]
    rows = rows[is_on_axis]
    values = variable.values[rows]
    usual = values[~is_flagged[is_on_axis]]
    if len(usual) and usual.min() < usual.max():
        with np.errstate(over="ignore"):
            reach = _AXIS_REACH * np.ptp(usual)
            values = values[(values >= usual.min() - reach) & (values <= usual.max() + reach)]
    # The limits are taken from the values as sent, so that rounding puts none of them outside.
    sent = np.array(_sent(variable, variable.recorded[rows]))
    in_view = sent[np.isin(variable.values[rows], values)]
    return {
        "name": name,
        "log": variable.scale == "log",
        "dates": variable.scale == "date",
        "limits": [float(in_view.min()), float(in_view.max())],
    }


def _sent(variable: Variable, recorded: Array) -> list[float | None]:
    """Round recorded values as finely as their axis needs."""
    if variable.scale != "log":
        return rounded(recorded)
    return [None if np.isnan(value) else float(f"{value:.5g}") for value in recorded]


def _recorded(variable: Variable, values: Array) -> list[float | None]:
    """Return values on a variable's scale in its recorded units, rounded for sending."""
    return _sent(variable, 10 ** np.clip(values, -300, 300) if variable.scale == "log" else values)


def _curve(band: pd.DataFrame, x: Variable, y: Variable, has_band: bool) -> Chart:
    """Return a smooth and its limits, which are None in a gap."""
    columns = band.to_numpy(float).T
    is_gap = np.isnan(columns[1])
    kept = is_gap | np.roll(is_gap, 1) | np.roll(is_gap, -1)
    kept[:: len(kept) // _CURVE_POINTS + 1] = True
    kept[-1] = True
    fitted, lower, upper = (_recorded(y, values[kept]) for values in columns[1:])
    limits = {"lower": lower, "upper": upper} if has_band else {}
    return {"x": _recorded(x, columns[0, kept]), "fitted": fitted} | limits
