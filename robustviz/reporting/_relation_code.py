"""Python that redraws the figures of relations. It follows the lines that make `screen`."""

from collections.abc import Hashable

import numpy as np

from ..relations._joint import JointEffect
from ..relations._trends import Trend
from ..relations._variables import Variable
from ._content import ReportContent

_PANELS_ACROSS = 4


def relation_lines(
    content: ReportContent, response_lines: list[str], vectors: set[str]
) -> list[str]:
    """Write the code. `response_lines` define `response`, if it is no column of the data."""
    relations = content.relations
    trends = [trend for trend in relations.trends if not trend.problem]
    joint = relations.joint
    if not trends:
        return []
    used = [variable for trend in trends for variable in (trend.x, trend.y)]
    if joint is not None:
        used += [joint.x, joint.given]
    lines = ["# How the columns relate", "table = screen.cleaned().reset_index(drop=True)"]
    if response_lines and relations.response is not None:
        lines += [*response_lines, f"table[{relations.response.name!r}] = response"]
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
