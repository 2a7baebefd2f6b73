"""The bootstrap cloud of either test of groups."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.pvalues import resampled_p
from .._core.results import percent
from .._core.types import Columns, Data, Variable
from ..inference._ancova import CURVES, ancova
from ..inference._cloud import CloudTest, cloud_plane
from ..inference._within.analysis import within_anova
from ..inference._within.result import WithinAnova
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import Entries, add_legend
from ._kit.points import not_by_row, scatter
from ._kit.results import result_of
from ._kit.style import Options, Theme, marker_area, quiet_line
from ._kit.text import set_labels


@plot_of((ancova, within_anova))
def plot_bootstrap_cloud(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    group: Variable = None,
    columns: Columns = None,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Show how far the point of no difference lies from the bootstrap estimates.

    The cloud is scaled to standard errors and projected on a plane through the null point; a single
    difference gives a histogram. The circle is the outline of the region that holds 1 - alpha of
    the resamples in all dimensions, so a null point outside it has about p < alpha. A p-value of
    ANCOVA's whole curves, or of the conditions in several groups, is named so, since it does not
    come from the cloud.

    Parameters
    ----------
    data : table, AncovaResult or WithinAnova
        A result, or data to analyse: with `ancova` if `group` is given, else `within_anova`.
    x, y, group : column names or vectors, optional
        For `ancova`, the analysis of covariance: the covariate, the outcome and the groups. For
        `within_anova` on a long table, `y` is the outcome.
    columns : list of names, optional
        For `within_anova`, the analysis of variance within subjects: a column for each condition.
    {color, label, legend, scatter_kws, ax}
    **options
        Passed to the analysis. They are listed under Other Parameters.

    See Also
    --------
    ancova : Compares groups at given values of a covariate.
    within_anova : Compares conditions measured on the same subjects.
    plot_ancova : Draws the groups' smooths and differences.
    plot_profiles : Draws each subject across the conditions.

    Examples
    --------
    >>> rv.plot_bootstrap_cloud(rv.datasets.load("orthodont")).get_xlabel()
    'Toward the null point, in standard errors'
    """
    analyse: Any = within_anova if group is None else ancova
    result = result_of(data, CloudTest, analyse, options, x=x, y=y, group=group, columns=columns)
    plane, radius = cloud_plane(result)
    ax = one_axes(ax)
    theme = Theme.of(ax)
    *cloud, null = plane
    x, *rest = np.transpose(cloud)
    entries: Entries = {}
    if rest:
        style = {"s": marker_area(len(x)), "color": color or theme.tint(0.5), "linewidth": 0}
        points = scatter(ax, x, rest[0], not_by_row(scatter_kws), gid="rows", **style)
        entries[points] = "Bootstrap estimates"
        circle = radius * np.exp(2j * np.pi * np.linspace(0, 1, 181))
        (edge,) = ax.plot(circle.real, circle.imag, **quiet_line(ax, None, dashes="--"))
        entries[edge] = f"{percent(1 - result.alpha)} region"
    else:
        counts, edges = np.histogram(x, 30)
        bars = ax.stairs(counts, edges, fill=True, gid="rows", color=color or theme.tint(0.35))
        entries[bars] = "Bootstrap estimates"
    for place, marker, face, name in (
        (0, "P", theme.ink, "Estimate"),
        (null[0], "D", theme.accent, "No difference"),
    ):
        mark = ax.scatter(
            [place],
            [0],
            marker_area(1, 6 if place == 0 else 3.5),
            [face],
            marker=marker,
            linewidth=0.5,
            edgecolor=theme.paper,
            zorder=4,
            clip_on=False,
            gid=name,
        )
        entries[mark] = name
    set_labels(
        ax,
        "Toward the null point, in standard errors",
        "Across, in standard errors" if rest else "Resamples",
    )
    title = resampled_p(result)
    if result.method == CURVES:
        title = f"Whole curves: {title}"
    elif isinstance(result, WithinAnova) and result.effects is not None:
        title = f"Conditions: {title}"
    add_legend(ax, entries, title, label=label, shown=legend, headroom=True)
    return ax
