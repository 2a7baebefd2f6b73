"""The numbers behind the figures that show why a row is odd: a pair of columns, and a series."""

import math

import numpy as np

from .._core.names import shorten
from .._core.sampling import random_subset
from .._core.types import Array, Positions
from ..columns._dates import days_since_1970
from ..columns._findings import in_words
from ..relations._variables import numbers_or_dates
from ..screening._explain.blame import SPIKE, UNLIKE_SUBJECT
from ..screening._explain.evidence import Evidence
from ..screening._explain.row_curve import screen_curve
from ..screening._explain.row_panels import suits_log
from ..screening._explain.row_series import RowSeries, row_series
from ..screening._explain.suspects import Suspect, backdrop
from ._chart_data import MOST_POINTS, Chart, rounded
from ._content import ReportContent

_MOST_COLUMNS = 60
_MOST_SENT_CELLS = 70_000  # These take about half a megabyte.
_MOST_SCORED_CELLS = 10**7  # Scoring more cells of a wide table would take too much memory.
_MOST_CURVES = 40
_CURVE_POINTS = 400


def pair_chart(content: ReportContent) -> Chart:
    """Return some rows and columns to plot in any pair, and the best pair for each listed row."""
    screen = content.screen
    evidence = content.evidence
    listed = content.listed
    values = screen.analysed.to_numpy()
    names = screen.analysed.columns
    rows = _shown_rows(content, len(names))
    setting = backdrop(evidence, rows, listed)
    screened = np.flatnonzero(screen.variables["use"].reindex(names) == "screened").tolist()
    shown = _shown_columns(listed, setting.partners, screened, len(names))

    columns = [
        {
            "name": shorten(in_words(names[j]), 60, names[shown]),
            "values": rounded(values[rows, j]),
            "log": suits_log(values[rows, j]),
        }
        for j in shown
    ]
    time_place = None
    times = content.selection.parts.time
    if times is not None and (time := numbers_or_dates(times)) is not None:
        time_place = len(columns)
        sent = rounded(time.values[rows])
        columns.append(
            {"name": shorten(time.words, 60), "values": sent, "dates": time.scale == "date"}
        )
    views = []
    for suspect, partner, suggested in zip(
        listed, setting.partners, setting.suggested, strict=True
    ):
        x = shown.index(partner) if partner in shown else None
        y = shown.index(suspect.column) if suspect.column in shown else None
        if y is not None and "suggested" not in columns[y]:
            columns[y]["suggested"] = rounded(suggested)
        point = int(np.searchsorted(rows, suspect.row))
        by_series = evidence.blames[suspect.row][0].cause in (SPIKE, UNLIKE_SUBJECT)
        views.append(
            {
                "at": point,
                "x": time_place if by_series else x,
                "y": y,
                "expected": rounded([suspect.expected])[0],
                "bySeries": by_series,
            }
        )
    first_pair = [shown.index(j) for j in screened if j in shown][:2]
    return {
        "columns": columns,
        "start": [first_pair[0], first_pair[-1]] if first_pair else [0, 0],
        "flagged": evidence.is_flagged[rows].astype(int).tolist(),
        "groups": evidence.groups[rows].tolist(),
        "levels": [shorten(shape.name, 30) for shape in content.shapes],
        "views": views,
        "rows": len(values),
        "curves": _curves(evidence, listed[:_MOST_CURVES], rows, setting.modelled),
    }


def _shown_rows(content: ReportContent, k: int) -> Positions:
    """Return the listed rows, and as large a sample of the others as k columns leave room for."""
    is_listed = content.places_in_list >= 0
    most = min(MOST_POINTS, _MOST_SENT_CELLS // min(k, _MOST_COLUMNS))
    rows = np.flatnonzero(random_subset(len(is_listed), most) | is_listed)
    if k > _MOST_COLUMNS:
        rows = rows[random_subset(len(rows), _MOST_SCORED_CELLS // k) | is_listed[rows]]
    return rows


def _shown_columns(
    listed: list[Suspect], partners: list[int | None], screened: list[int], k: int
) -> list[int]:
    """Prefer the columns that explain a listed row, and then an even spread of the screened."""
    explaining = [
        j
        for suspect, partner in zip(listed, partners, strict=True)
        for j in (suspect.column, partner)
        if j is not None
    ]
    stride = max(1, math.ceil(len(screened) / _MOST_COLUMNS))
    by_preference = dict.fromkeys(int(j) for j in [*explaining, *screened[::stride], *range(k)])
    return sorted(list(by_preference)[:_MOST_COLUMNS])


def _curves(
    evidence: Evidence, listed: list[Suspect], rows: Positions, expected: Array
) -> Chart | None:
    """Return the listed rows as curves, if the columns are ordered as a spectrum's are.

    `expected` holds the models' (k, m) suggestions for the `rows`.
    """
    curve = screen_curve(evidence, listed[0].row) if listed else None
    if curve is None:
        return None
    is_blamed = np.isin(curve.columns, [suspect.column for suspect in listed])
    kept = random_subset(len(curve.x), _CURVE_POINTS) | is_blamed
    columns = curve.columns[kept]
    return {
        "x": rounded(curve.x[kept]),
        "name": shorten(curve.x_name, 60),
        "bands": [rounded(band[kept]) for band in curve.bands],
        "rows": [
            [
                rounded(evidence.table.values[suspect.row, columns]),
                rounded(expected[columns, np.searchsorted(rows, suspect.row)]),
            ]
            for suspect in listed
        ],
    }


def series_charts(content: ReportContent) -> list[Chart | None]:
    """Return each listed row's series, or None where its subject has no other value."""
    if content.evidence.panel is None:
        return []
    listed = [row_series(content.evidence, suspect.row) for suspect in content.listed]
    return [None if series is None else _series_chart(series, content) for series in listed]


def _series_chart(series: RowSeries, content: ReportContent) -> Chart:
    column = shorten(in_words(series.column), 60)
    times = series.times
    across: Chart = {"name": "Its rows, in order", "whole": True}
    if series.time_name is not None:
        across = {"name": shorten(in_words(series.time_name), 60)}
    if times.dtype.kind == "M":
        x = days_since_1970(times)
        across["dates"] = True
    elif times.dtype.kind in "iuf":
        x = times.to_numpy(float)
        across["whole"] = bool((x == np.rint(x)).all())
    else:
        x = np.arange(len(times), dtype=float)
        across["levels"] = [shorten(time, 16) for time in times]
    if series.subject is None:
        title = f"The series of {column} around this row"
    else:
        subject = shorten(in_words(content.selection.subject), 40)
        title = f"The series of {column} for {subject} {shorten(series.subject, 40)}"
    return {
        "title": title,
        "axes": [across, {"name": column, "log": suits_log(series.values)}],
        "x": rounded(x),
        "y": rounded(series.values),
        "place": series.place,
        "expected": rounded([series.expected])[0],
    }
