"""Python that repeats a report's analyses and draws its figures with matplotlib."""

import textwrap
from typing import Any

import numpy as np

from .._core.roles import levels_of
from ._summary import Part, Summary

_MOST_WRITTEN_ROWS = 300_000  # a group that came as a vector is written out, a letter for a row
_MOST_WRITTEN_COLUMNS = 2000
_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"


def redraw_code(summary: Summary, source: str | None, vectors: set[str]) -> str:
    """Write the code. `source` gives the data, and `vectors` names the arguments not in them."""
    selection = summary.selection
    options: dict[str, Any] = selection.options | ({"rng": summary.seed} if summary.seed else {})
    if "labels" in vectors:
        del options["labels"]
    if len(options.get("columns", ())) > _MOST_WRITTEN_COLUMNS:
        del options["columns"]
    lines = [f"data = {source}" if source else "# data is the table that the report was made from"]
    lines.append(f"options = {options!r}")
    if selection.group is not None:
        lines += _group_lines(summary) if "group" in vectors else [f"group = {selection.group!r}"]
    within = "" if selection.group is None else ", group=group"
    lines += ["", f"screen = rv.screen(data{within}, **options)", "rv.plot_cells(screen)"]
    if summary.suspects:
        lines.append("rv.plot_row(screen)  # the oddest row; row= picks another")
    tested = [part for part in summary.parts if part.diagnosis is not None]
    if tested:
        lines += ["", *_shape_lines(summary, tested[0])]
    body = "\n".join(lines)
    imports = ["import robustviz as rv"]
    if "Timestamp(" in body:
        imports.insert(0, "from pandas import Timestamp")
    if "datetime." in body:
        imports.insert(0, "import datetime")
    return "\n".join([*imports, "", body])


def _group_lines(summary: Summary) -> list[str]:
    codes, levels = levels_of(summary.screen.variable(summary.selection.group))
    if len(codes) > _MOST_WRITTEN_ROWS:
        return ["# group is the vector that the report was given"]
    letters = "".join(np.array(list(_DIGITS))[codes])
    names = {_DIGITS[code]: str(level) for code, level in enumerate(levels)}
    pieces = [f'    "{piece}"' for piece in textwrap.wrap(letters, 90)]
    return [
        f"names = {names!r}",
        "letters = (",
        *pieces,
        ")",
        "group = [names.get(c) for c in letters]",
    ]


def _shape_lines(summary: Summary, part: Part) -> list[str]:
    found = part.diagnosis
    assert found is not None
    reduced = part.reduced
    seed = f", rng={summary.seed}" if summary.seed else ""
    if summary.selection.group is None:
        lines = ["result = rv.diagnose(data, **options)"]
    else:
        picked = "" if reduced else f' | {{"columns": {found.columns.tolist()!r}}}'
        lines = [
            "groups = screen.variable(group)",
            f"chosen = groups.iloc[{part.rows[0]}]  # or any other group",
            "others = ~groups.isin([chosen]).to_numpy()",
            f"result = rv.diagnose(data, exclude=others, **options{picked})",
        ]
    lines += ["rows = result.analysed", "", "# Each of these marks rows by a rule of its own."]
    lines.append("rv.plot_omd(result.omd)")
    if part.transformed is not None:
        lines.append(f"rv.plot_omd(rv.symmetrize(rows){seed})")
    if found.clusters is not None and len(found.columns) > 1:
        lines.append("rv.plot_scatter_matrix(rows, hue=result.clusters, flagged=result.is_flagged)")
    if part.robust is not None:
        lines.append(f"rv.plot_distances(rows{seed})")
    if part.components is not None:
        table = "result.screen.analysed" if reduced else "rows"
        lines.append(f'rv.plot_outlier_map({table}, estimator="robpca", scale=True{seed})')
    return lines
