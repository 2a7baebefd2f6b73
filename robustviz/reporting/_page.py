"""A report's content as one HTML page."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import Note, count
from .._core.names import shorten
from .._core.pvalues import format_pvalue
from ..io._parts import Located
from ..relations._joint_words import response_sentences
from ..relations._words import common_trend_sentence, name_of, remarks, trend_sentences
from ..screening._explain.printing import kinds_of_flag
from ._chart_data import Chart
from ._charts import ShapeCharts
from ._columns import cards
from ._content import GroupShape, ReportContent
from ._relation_charts import RelationCharts
from ._row_charts import pair_chart, series_charts
from ._rows import cell_map, download, rows_to_check
from ._sentences import as_sentences, headline, opening_sentences, panel_sentence, shape_name

_MOST_NOTES = 30
_MOST_FINDINGS = 100
_MOST_PROBLEM_LETTERS = 600
_SCRIPTS = ("charts.js", "contours.js", "relations.js", "page.js")


class Origin(NamedTuple):
    """Where a table came from: its title, its place in a file if any, and its column notes."""

    title: str
    located: Located | None
    attrs: dict[Any, Any]


class FigureSlot(NamedTuple):
    """A figure's heading, its number among the page's charts or why there is none, and a text."""

    title: str
    number: int | None
    problem: str = ""
    text: str = ""


def render(content: ReportContent, origin: Origin, code: str, notes: Sequence[Note]) -> str:
    """Write the page. All of the user's text is escaped."""
    import jinja2

    screen = content.screen
    evidence = content.evidence
    group = content.selection.group
    rows = rows_to_check(content, origin.located)
    link, downloaded = download(rows)
    chart_maker = ShapeCharts(content)
    charts: list[Chart] = []
    shapes = [_shape_section(shape, chart_maker, charts) for shape in content.shapes]
    relations = _relations_section(content, charts)
    series = series_charts(content)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_resource("page.html")).render(
        title=origin.title[:200],
        size=f"{count(len(screen.scores), 'row')}, {count(len(screen.variables), 'column')}",
        headline=headline(content),
        column_findings=as_sentences(evidence.column_findings[:_MOST_FINDINGS]),
        opening=opening_sentences(content),
        panel=panel_sentence(content)[:1000],
        has_series=bool(series),
        relations=relations,
        shared=as_sentences(flags.finding for flags in evidence.shared if not flags.is_told),
        kinds=kinds_of_flag(evidence) if evidence.rare_rows else "",
        compares_groups=content.compares_groups,
        group=None if group is None else shorten(group, 60),
        shapes=shapes,
        noun="Row" if content.row_noun == "row" else content.row_noun,
        headings=list(rows.columns),
        rows=rows[: len(content.listed)].to_dict("records"),
        flagged=len(screen.flagged),
        cutoff=f"{screen.cutoff:.3g}",
        link=link,
        downloaded=downloaded,
        cells=cell_map(content),
        cards=cards(content, origin.attrs),
        columns=len(screen.variables),
        notes=[note.text[:1000] for note in notes if note.kind != "dropped"][:_MOST_NOTES],
        code=code,
        data={"pairs": pair_chart(content), "charts": charts, "series": series},
        style=_resource("page.css"),
        script="\n".join(map(_resource, _SCRIPTS)),
    )


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _slot(
    charts: list[Chart], title: str, problem: str, make: Callable[..., Chart], *arguments: Any
) -> FigureSlot:
    """Make a figure and add it to `charts`, unless its analysis met a problem."""
    if problem:
        return FigureSlot(title, None, problem[:_MOST_PROBLEM_LETTERS])
    charts.append(make(*arguments))
    return FigureSlot(title, len(charts) - 1)


def _relations_section(content: ReportContent, charts: list[Chart]) -> dict[str, Any]:
    """Describe how the columns relate for the template, and add the figures to `charts`."""
    relations = content.relations
    maker = RelationCharts(content)
    slot = partial(_slot, charts)
    trends = []
    for trend in relations.trends:
        title = f"{name_of(trend.y)} against {name_of(trend.x)}"
        text = "" if trend.problem else trend_sentences(trend, relations.rows)
        trends.append(slot(title, trend.problem, maker.trend, trend)._replace(text=text))
    section: dict[str, Any] = {
        "trends": trends,
        "is_unrelated": relations.is_unrelated,
        "common_trend": common_trend_sentence(relations),
        "problem": relations.problems.get("trends", ""),
        "response": relations.response and name_of(relations.response),
        "on_response": " ".join(response_sentences(relations)),
        "remarks": " ".join(remarks(relations)),
        "joint": [],
    }
    if (joint := relations.joint) is not None:
        x, given, y = (name_of(variable) for variable in (joint.x, joint.given, joint.y))
        problems = joint.problems
        if joint.given.scale == "levels":
            where = f"for each {given}"
        else:
            where = f"at low, middle and high {given}"
            title = f"The surface of {y}"
            section["joint"].append(slot(title, problems.get("surface", ""), maker.surface, joint))
        title = f"{y} against {x}, {where}"
        section["joint"].append(slot(title, problems.get("slices", ""), maker.slices, joint))
    return section


def _shape_section(shape: GroupShape, maker: ShapeCharts, charts: list[Chart]) -> dict[str, Any]:
    """Describe one group's shape for the template, and add its figures to `charts`."""
    overview: dict[str, Any] = {
        "name": None if shape.name is None else shorten(shape.name, 80),
        "rows": len(shape.rows),
        "flagged": shape.flagged,
        "in_words": shape_name(shape),
    }
    diagnosis = shape.diagnosis
    if diagnosis is None:
        problem = shape.problems["shape"][:_MOST_PROBLEM_LETTERS]
        return overview | {"text": f"This could not be computed. {problem}"}

    rows = diagnosis.positions
    title = "On robust components" if shape.is_components else "As recorded"
    slot = partial(_slot, charts)
    figures = [slot(title, "", maker.ordered_distances, diagnosis.omd, rows)]
    if (transformed := shape.transformed_omd) is not None:
        figures.append(slot("After the transforms", "", maker.ordered_distances, transformed, rows))
    if diagnosis.clusters is not None:
        figures.append(slot("Clusters", "", maker.clusters, shape))
    experts = []
    if shape.is_detailed:
        for title, analysis, make in (
            ("Robust distances", "robust", maker.robust_distances),
            ("Principal components residuals", "components", maker.components),
            ("Gamma plot of those residuals", "gamma", maker.gamma),
        ):
            experts.append(slot(title, shape.problems.get(analysis, ""), make, shape))
    return overview | {
        "text": diagnosis.summary[:3000],
        "incomplete": count(len(diagnosis.dropped), "row") if len(diagnosis.dropped) else "",
        "figures": figures,
        "experts": experts,
        "evidence": [
            (name, _statistic_text(value), _pvalue_text(pvalue), meaning)
            for name, (value, pvalue, meaning) in diagnosis.evidence.iterrows()
        ],
    }


def _statistic_text(value: float) -> str:
    return "" if np.isnan(value) else format(value, ",.0f" if value.is_integer() else ".3g")


def _pvalue_text(pvalue: float) -> str:
    """Write '0.032' or '< 0.001', for a column that is headed p."""
    return "" if np.isnan(pvalue) else format_pvalue(pvalue).removeprefix("p ").removeprefix("= ")
