"""Python that repeats a report's analyses and draws its figures with matplotlib."""

import re
import textwrap
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._core.variables import levels_of
from ..relations._joint import JointEffect
from ..relations._trends import Trend
from ..relations._variables import Variable
from ._content import GroupShape, ReportContent

# A group that came as a vector is written out, with a letter for each row, up to so many rows.
_MOST_WRITTEN_ROWS = 300_000
_MOST_WRITTEN_VALUES = 20_000  # Any other vector is written out in full, up to so many.
_MOST_WRITTEN_COLUMNS = 2000
_DEFAULT_ALPHA = 0.01
_PANELS_ACROSS = 4
_GROUP_LETTERS = "0123456789abcdefghijklmnopqrstuvwxyz"
# The code imports each of these if it matches the pattern.
_IMPORTS = {
    r"\bdatetime\.": "import datetime",
    r"\bplt\.": "import matplotlib.pyplot as plt",
    r"\bnp\.": "import numpy as np",
    r"\bpd\.": "import pandas as pd",
    r"\bsns\.": "import seaborn as sns",
    r"\bTimestamp\(": "from pandas import Timestamp",
    r"\brv\.": "import robustviz as rv",
}


def redraw_code(content: ReportContent, source: str | None, vectors: set[str]) -> str:
    """Write the code.

    `source` is an expression that reads the data. `vectors` names the arguments that were given as
    vectors, and so are not columns of the data.
    """
    selection = content.selection
    lines = [f"data = {source}" if source else "# data is the table that the report was made from"]
    lines.append(f"options = {_options(content, vectors)!r}")
    if selection.group is not None:
        lines += _group_lines(content) if "group" in vectors else [f"group = {selection.group!r}"]
    within = "" if selection.group is None else ", group=group"
    for role, name in (("subject", selection.subject), ("time", selection.time)):
        if name is not None:
            is_vector = role in vectors
            lines += (
                _vector_lines(role, selection.frame[name]) if is_vector else [f"{role} = {name!r}"]
            )
            within += f", {role}={role}"
    lines += ["", f"screen = rv.screen(data{within}, **options)", "rv.plot_cells(screen)"]
    if content.suspects:
        lines.append("rv.plot_row(screen)  # the oddest row; row= picks another")
    if on_relations := _relation_lines(content, vectors):
        lines += ["", *on_relations]
    tested = [shape for shape in content.shapes if shape.is_detailed]
    if tested:
        lines += ["", "# The shape", *_shape_lines(content, tested[0])]
    body = "\n".join(lines)
    imports = [line for pattern, line in _IMPORTS.items() if re.search(pattern, body)]
    return "\n".join([*imports, "", body])


def _options(content: ReportContent, vectors: set[str]) -> dict[str, Any]:
    """Return the keywords that the screen and the diagnosis share, leaving out the defaults."""
    options = content.selection.options
    if content.seed:
        options["rng"] = content.seed
    if content.screen.alpha != _DEFAULT_ALPHA:
        options["alpha"] = content.screen.alpha
    if "labels" in vectors:
        del options["labels"]
    if len(options.get("columns", ())) > _MOST_WRITTEN_COLUMNS:
        del options["columns"]
    return options


def _vector_lines(role: str, vector: "pd.Series[Any]") -> list[str]:
    """Write out a vector of numbers, dates or text, with None where it is missing."""
    if len(vector) > _MOST_WRITTEN_VALUES:
        return [f"# {role} is the vector that the report was given"]
    kind = vector.dtype.kind
    cells = [
        "None" if is_missing else repr(cell if kind in "biuf" else str(cell))
        for cell, is_missing in zip(vector.tolist(), vector.isna(), strict=True)
    ]
    if kind == "f":
        cells = [cell.replace("inf", "np.inf") for cell in cells]
    rows = [f"    {', '.join(cells[start : start + 8])}," for start in range(0, len(cells), 8)]
    if kind == "M":
        return [f"{role} = pd.to_datetime([", *rows, '], format="ISO8601")']
    if isinstance(vector.dtype, pd.CategoricalDtype):
        categories = [str(category) for category in vector.dtype.categories]
        return [f"{role} = pd.Categorical([", *rows, f"], {categories!r}, {vector.dtype.ordered})"]
    return [f"{role} = pd.Series([", *rows, "]).to_numpy()"]


def _group_lines(content: ReportContent) -> list[str]:
    codes, levels = levels_of(content.screen.variable(content.selection.group))
    if len(codes) > _MOST_WRITTEN_ROWS:
        return ["# group is the vector that the report was given"]
    if len(levels) >= len(_GROUP_LETTERS):
        numbers = textwrap.wrap(", ".join(map(str, codes.tolist())), 90)
        return [
            f"names = {dict(enumerate(map(str, levels)))!r}",
            "numbers = [",
            *(f"    {piece}" for piece in numbers),
            "]",
            "group = [names.get(number) for number in numbers]",
        ]
    letters = "".join(np.array(list(_GROUP_LETTERS))[codes])
    names = {_GROUP_LETTERS[code]: str(level) for code, level in enumerate(levels)}
    pieces = [f'    "{piece}"' for piece in textwrap.wrap(letters, 90)]
    return [
        f"names = {names!r}",
        "letters = (",
        *pieces,
        ")",
        "group = [names.get(c) for c in letters]",
    ]


def _shape_lines(content: ReportContent, shape: GroupShape) -> list[str]:
    diagnosis = shape.diagnosis
    assert diagnosis is not None
    seed = f", rng={content.seed}" if content.seed else ""
    # The diagnosis knows nothing of groups, subjects or times, so their columns must be kept out.
    picked = ""
    if not shape.is_components and (content.compares_groups or content.evidence.panel is not None):
        picked = f' | {{"columns": {diagnosis.columns.tolist()!r}}}'
    if not content.compares_groups:
        lines = [f"result = rv.diagnose(data, **options{picked})"]
    else:
        lines = [
            "groups = screen.variable(group)",
            f"chosen = groups.iloc[{shape.rows[0]}]  # or any other group",
            "others = ~groups.isin([chosen]).to_numpy()",
            f"result = rv.diagnose(data, exclude=others, **options{picked})",
        ]
    lines += ["rows = result.analysed", "", "# Each of these marks rows by a rule of its own."]
    lines.append("rv.plot_omd(result.omd)")
    if shape.transformed_omd is not None:
        lines.append(f"rv.plot_omd(rv.symmetrize(rows){seed})")
    if diagnosis.clusters is not None and len(diagnosis.columns) > 1:
        lines.append("rv.plot_scatter_matrix(rows, hue=result.clusters, flagged=result.is_flagged)")
    if shape.robust_distances is not None:
        lines.append(f"rv.plot_distances(rows{seed})")
    if shape.components is not None:
        table = "result.screen.analysed" if shape.is_components else "rows"
        lines += [
            f'components = rv.pca_residuals({table}, estimator="robpca", scale=True{seed})',
            "rv.plot_outlier_map(components)",
        ]
    if shape.gamma is not None:
        lines.append("rv.plot_gamma(components.probability())")
    return lines


def _relation_lines(content: ReportContent, vectors: set[str]) -> list[str]:
    """Redraw the figures of relations, from the `screen` that earlier lines make."""
    relations = content.relations
    trends = [trend for trend in relations.trends if not trend.problem]
    joint = relations.joint
    if not trends:
        return []
    used = [variable for trend in trends for variable in (trend.x, trend.y)]
    if joint is not None:
        used += [joint.x, joint.given]
    lines = ["# How the columns relate", "table = screen.cleaned().reset_index(drop=True)"]
    response = content.selection.response
    columns = content.selection.frame.columns
    if response is not None and response.name not in columns and relations.response is not None:
        lines += _vector_lines("response", response)
        lines.append(f"table[{relations.response.name!r}] = response")
    for role, name in (("group", content.selection.group), ("time", content.selection.time)):
        if role in vectors and any(variable.name == name for variable in used):
            lines.append(f"table[{name!r}] = {role}")
    for variable in used:
        lines += [line for line in _column_lines(variable, content) if line not in lines]

    across = min(len(trends), _PANELS_ACROSS)
    down = -(-len(trends) // across)
    lines += [
        f'figure = plt.figure(figsize=({4 * across}, {3.2 * down:g}), layout="constrained")',
        f"panels = (figure.add_subplot({down}, {across}, i + 1) for i in range({len(trends)}))",
        *(_trend_line(trend, content) for trend in trends),
    ]
    return lines if joint is None else lines + _joint_lines(joint, content)


def _column(variable: Variable) -> Hashable:
    """Return the name of the column of `table` that holds a variable on its scale."""
    if variable.scale == "log":
        return f"log10({variable.words})"
    return variable.words if variable.scale == "share" else variable.name


def _column_lines(variable: Variable, content: ReportContent) -> list[str]:
    """Make the numbers that the page draws, where the table does not hold them as they are."""
    name = variable.name
    cells = f"table[{name!r}]"
    frame = content.selection.frame
    lines = []
    if name in content.screen.analysed.columns and variable.scale != "levels":
        if frame[name].dtype.kind not in "biuf":
            lines.append(f"{cells} = screen.analysed[{name!r}].to_numpy()")
        if np.isinf(content.screen.analysed[name]).any():
            lines.append(f"{cells} = {cells}.replace([np.inf, -np.inf], np.nan)")
    if variable.scale == "log":
        lines.append(f"table[{_column(variable)!r}] = np.log10({cells}.where({cells} > 0))")
    elif variable.scale == "share":
        ones = f"({cells} == {variable.levels[1]!r}).astype(float)"
        lines.append(f"table[{_column(variable)!r}] = {ones}.where({cells}.notna())")
    return lines


def _settings(content: ReportContent, has_bands: bool) -> str:
    """Write the keywords that every smooth and test takes."""
    seed = f", rng={content.seed}" if content.seed else ""
    if not has_bands:
        return f", n_boot=0{seed}"
    return seed if content.selection.subject is None else f", subject=subject{seed}"


def _trend_line(trend: Trend, content: ReportContent) -> str:
    x = _column(trend.x)
    y = _column(trend.y)
    if trend.x.scale == "levels":
        plot = "barplot" if trend.y.scale == "share" else "boxplot"
        return f'sns.{plot}(x=table[{x!r}], y=table[{y!r}], orient="x", ax=next(panels))'
    hue = "" if trend.curves[0].group is None else ", hue=group"
    settings = _settings(content, trend.has_bands)
    return f"rv.plot_smooth(table, x={x!r}, y={y!r}{hue}{settings}, ax=next(panels))"


def _joint_lines(joint: JointEffect, content: ReportContent) -> list[str]:
    x, given, y = (_column(variable) for variable in (joint.x, joint.given, joint.y))
    settings = _settings(content, joint.has_bands)
    both = f"table, x={[x, given]!r}, y={y!r}{settings.replace(', n_boot=0', '')}"
    lines = []
    if joint.given.scale == "levels":
        lines.append(f'table[{given!r}] = table[{given!r}].astype("category")')
    if joint.surface is not None:
        lines.append(f"rv.plot_surface({both})")
    if joint.slices is not None:
        arguments = f"table, x={x!r}, y={y!r}, given={given!r}{settings}"
        lines += [
            f"slices = rv.conditional_smooths({arguments})  # slices.slopes() gives the slopes",
            "rv.plot_conditional_smooths(slices)",
        ]
    if joint.test is not None:
        lines.append(f"interaction = rv.interaction_test({both})")
    return lines
