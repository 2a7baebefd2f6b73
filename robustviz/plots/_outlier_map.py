"""The outlier map: each row's distance off the first principal components, and within them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from .._core.errors import count
from .._core.types import Columns, Data, Variable
from ..residuals._pca import PCAResiduals, is_of_new_rows, pca_residuals, reasons_of
from ._components import component_span, components_kept, with_reasons
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, quiet_line
from ._kit.text import set_labels, with_columns


@plot_of(pca_residuals)
def plot_outlier_map(
    data: Data,
    *,
    columns: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot each row's distance off the first components against its distance within them.

    Rows at the right are extreme but obey the others' linear relations. Rows at the top break them.
    With "robpca", the rows of a shifted group are flagged wherever they lie. They have their own
    marker, and `plot_pca_residuals` shows their shift. The new rows of `PCAResiduals.check` have
    their own limits: the two distances are the roots of Hotelling's T² and of Q.

    Parameters
    ----------
    {data, columns, hue, hue_order, palette, color, n_labels, label, legend, scatter_kws}
    {flagged_kws, line_kws, ax}

    See Also
    --------
    pca_residuals : Finds the rows that lie off the principal components.
    plot_pca_residuals : Draws the residuals from the first components.
    plot_contributions : Splits one row's residual among the variables.
    plot_row : Shows why one row is odd.

    Examples
    --------
    >>> rv.plot_outlier_map(rv.datasets.load("bushfire"), n_last=3).get_xlabel()
    'Score distance, within PC1–PC2'
    """
    result = result_of(data, PCAResiduals, pca_residuals, options, roles=[hue], columns=columns)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    if not result.n_components:
        raise ValueError("An outlier map needs a component that is not residual. Lower `n_last`.")
    ax = one_axes(ax)
    entries = draw_outlier_map(ax, result, with_reasons(rows, result), line_kws)
    t2, q = (" (√T²)", " (√Q)") if is_of_new_rows(result) else ("", "")
    name = with_columns(ax, "y", f"Orthogonal distance{q}", result.columns)
    span = component_span(0, result.n_components)
    set_labels(ax, f"Score distance{t2}, within {span}", name, components_kept(result))
    add_legend(ax, entries, label=label, shown=legend, headroom=True)
    return ax


def draw_outlier_map(ax: Axes, result: PCAResiduals, rows: RowStyle, line_kws: Options) -> Entries:
    """Draw the two distances and their cutoffs."""
    x = result.score_distance
    y = np.sqrt(result.residual)
    limit = np.sqrt(result.cutoff)
    style = quiet_line(ax, line_kws, dashes="--")
    cutoffs = "Cutoffs for single rows" if result.estimator == "robpca" else "Cutoffs"
    if is_of_new_rows(result):
        cutoffs = "Limits for new rows"
    entries: Entries = {ax.axhline(limit, **style): cutoffs}
    ax.axvline(result.score_cutoff, **style)
    reasons = reasons_of(result)
    if x.max() > reasons.far_along:
        line = ax.axvline(reasons.far_along, **quiet_line(ax, line_kws, dashes=":"))
        entries[line] = "Flags by score distance"
    ax.update_datalim([(0, 0), (result.score_cutoff, limit)])
    extremity = np.maximum(x / result.score_cutoff, y / limit)
    # Rows that a cutoff flags are labelled before any others.
    extremity = extremity + extremity.max() * (result.is_flagged.to_numpy() & ~reasons.shifted)
    return entries | rows.draw(ax, x, y, result.is_flagged, extremity)


def draw_control_charts(
    axes: list[Axes], result: PCAResiduals, rows: RowStyle, line_kws: Options
) -> Entries:
    """Draw new rows' Q, and their T² if there is a second Axes, in the order that they came."""
    charts = [
        ("Q", result.residual, result.cutoff),
        ("Hotelling's T²", result.score_distance**2, result.score_cutoff**2),
    ]
    entries = Entries()
    for ax, (name, values, limit) in zip(axes, charts, strict=False):
        entries[ax.axhline(limit, **quiet_line(ax, line_kws, dashes="--"))] = "Limits for new rows"
        ax.update_datalim([(1, 0), (1, limit)])
        entries |= rows.draw(ax, result.positions + 1, values, result.is_flagged, values)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        set_labels(ax, "New row, in order", name)
    return entries


def draw_shift(ax: Axes, result: PCAResiduals, rows: RowStyle, line_kws: Options) -> Entries:
    """Draw the rows along the direction that sets a shifted group apart, with the group's edge."""
    entries: Entries = {ax.axvline(0, **quiet_line(ax, line_kws, dashes="-.")): "Group's edge"}
    shift = np.asarray(reasons_of(result).shift)
    shown = np.flatnonzero(~np.isnan(shift))
    distances = np.sqrt(result.residual.iloc[shown])
    rows.at(shown).draw(ax, shift[shown], distances, result.is_flagged.iloc[shown])
    set_labels(ax, "SDs past a group's edge", "Orthogonal distance")
    if apart := len(shift) - len(shown):
        set_labels(ax, title=f"Less a cluster of {count(apart, 'row')}")
    return entries
