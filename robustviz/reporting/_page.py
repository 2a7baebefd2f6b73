"""A summary as one HTML page."""

from collections.abc import Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import Note, count
from .._core.names import shorten
from .._core.pvalues import format_pvalue
from ..io._parts import Located
from ._charts import Chart, Charts
from ._columns import cards
from ._rows import MOST_LISTED, cell_map, download, rows_to_check
from ._sentences import findings, headline, shape_of
from ._summary import Part, Summary

_MOST_NOTES = 30


class Origin(NamedTuple):
    """Where a table came from: its title, its place in a file if any, and its column notes."""

    title: str
    located: Located | None
    attrs: dict[Any, Any]


class Figure(NamedTuple):
    """A figure's heading, and its number among the page's charts or why there is none."""

    title: str
    number: int | None
    problem: str = ""


def render(summary: Summary, origin: Origin, code: str, notes: Sequence[Note]) -> str:
    """Write the page. All of the user's text is escaped."""
    import jinja2

    charts = Charts(summary)
    found = summary.screen
    drawn: list[Chart] = []
    rows = rows_to_check(summary, origin.located)
    link, downloaded = download(rows)
    parts = [_part(part, charts, drawn) for part in summary.parts]
    files = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    group = summary.selection.group
    return environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        title=origin.title[:200],
        size=f"{count(len(found.scores), 'row')}, {count(len(found.variables), 'column')}",
        headline=headline(summary),
        findings=findings(summary),
        group=None if group is None else shorten(group, 60),
        parts=parts,
        noun="Row" if summary.noun == "row" else summary.noun,
        headings=list(rows.columns),
        rows=rows[:MOST_LISTED].to_dict("records"),
        flagged=len(found.flagged),
        link=link,
        downloaded=downloaded,
        cells=cell_map(summary),
        cards=cards(summary, origin.attrs),
        columns=len(found.variables),
        notes=[note.text[:1000] for note in notes if note.kind != "dropped"][:_MOST_NOTES],
        code=code,
        data={"pairs": charts.pairs(), "charts": drawn},
        style=files.joinpath("page.css").read_text("utf-8"),
        script="\n".join(files.joinpath(f).read_text("utf-8") for f in ("charts.js", "page.js")),
    )


def _part(part: Part, charts: Charts, drawn: list[Chart]) -> dict[str, Any]:
    """Describe one group's shape, adding its charts to `drawn`."""

    def figure(title: str, key: str, make: Any) -> Figure:
        if key in part.problems:
            return Figure(title, None, part.problems[key][:600])
        drawn.append(make(part))
        return Figure(title, len(drawn) - 1)

    described: dict[str, Any] = {
        "name": None if part.name is None else shorten(part.name, 80),
        "rows": len(part.rows),
        "flagged": part.flagged,
        "shape": shape_of(part),
    }
    if (found := part.diagnosis) is None:
        return described | {"text": f"This could not be computed. {part.problems['shape'][:600]}"}
    rows = found.positions
    first = "On robust components" if part.reduced else "As recorded"
    figures = [figure(first, "", lambda _: charts.ordered_distances(found.omd, rows))]
    if (after := part.transformed) is not None:
        title = "After the transforms"
        figures.append(figure(title, "", lambda _: charts.ordered_distances(after, rows)))
    if found.clusters is not None:
        figures.append(figure("Clusters", "", charts.clusters))
    return described | {
        "text": found.summary[:3000],
        "incomplete": count(len(found.dropped), "row") if len(found.dropped) else "",
        "figures": figures,
        "experts": [
            figure("Robust distances", "robust", charts.robust_distances),
            figure("Principal components residuals", "components", charts.components),
        ],
        "evidence": [
            (
                name,
                _number(value),
                "" if np.isnan(p) else format_pvalue(p)[2:].lstrip("= "),
                meaning,
            )
            for name, (value, p, meaning) in found.evidence.iterrows()
        ],
    }


def _number(value: float) -> str:
    return "" if np.isnan(value) else format(value, ",.0f" if value.is_integer() else ".3g")
