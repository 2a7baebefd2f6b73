"""Python that repeats a report's analyses and draws its figures with matplotlib."""

import re
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from .._core.variables import levels_of
from ._content import GroupShape, ReportContent
from ._relation_code import relation_lines

# A group that came as a vector is written out, with a letter for each row, up to so many rows.
_MOST_WRITTEN_ROWS = 300_000
_MOST_WRITTEN_VALUES = 20_000  # Any other vector is written out in full, up to so many.
_MOST_WRITTEN_COLUMNS = 2000
_DEFAULT_ALPHA = 0.01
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
    response = selection.response
    response_lines = []
    if response is not None and response.name not in selection.frame.columns:
        response_lines = _vector_lines("response", response)
    if on_relations := relation_lines(content, response_lines, vectors):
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
