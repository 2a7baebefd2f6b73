"""The numbers behind the figure that shows a listed row among its own subject's values."""

import numpy as np

from .._core.names import shorten
from ..columns._dates import days_since_1970
from ..columns._findings import in_words
from ..screening._explain.row_panels import suits_log
from ..screening._explain.row_series import RowSeries, row_series
from ._chart_data import Chart, rounded
from ._content import ReportContent
from ._rows import MOST_LISTED


def series_charts(content: ReportContent) -> list[Chart | None]:
    """Return each listed row's series, or None where its subject has no other value."""
    if content.evidence.panel is None:
        return []
    listed = [
        row_series(content.evidence, suspect.row) for suspect in content.suspects[:MOST_LISTED]
    ]
    return [None if series is None else _chart(series, content) for series in listed]


def _chart(series: RowSeries, content: ReportContent) -> Chart:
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
