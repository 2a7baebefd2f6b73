"""The OMD envelope plot."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.pvalues import format_pvalue
from .._core.types import Array, Columns, Data, Positions, Variable
from ..envelopes._omd import OMDResult, omd
from ..estimates._names import display_name
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.bands import Curves, Detrend, check_detrend, draw_bands, draw_cutoff
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options
from ._kit.text import capitalized, set_labels, with_columns

DETREND = """
detrend : bool or "scaled"
    True subtracts the median from each distance. "scaled" also divides by half the width of
    the pointwise band, so that the band shows at every rank of a large sample.
"""

_LEGEND_CHARACTERS = 28  # about the width of the legend's own entries


@plot_of(omd, DETREND)
def plot_omd(
    data: Data,
    *,
    columns: Columns = None,
    detrend: Detrend = False,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot the ordered Mahalanobis distances (OMDs) against their medians under the reference.

    The points of a sample from the reference follow the line. They all stay inside the simultaneous
    band exactly when the p-value, which the legend gives, is above alpha. Under the normal
    reference, the legend also names the departures that `normality_test` finds.

    Parameters
    ----------
    {data, columns, detrend, hue, hue_order, palette, color}
    n_labels : int
        How many of the largest distances carry their row's label.
    {label, legend, scatter_kws, flagged_kws, band_kws, line_kws, ax}

    See Also
    --------
    omd : Tests the ordered Mahalanobis distances against their envelope.
    plot_omd_linked : Draws the ordered distances beside the data.
    normality_test : The fuller test of normality.

    Examples
    --------
    >>> ax = rv.plot_omd(rv.datasets.load("iris"), hue="Species")
    >>> ax.get_xlabel()
    'Median distance (normal reference)'
    """
    check_detrend(detrend)
    result = result_of(data, OMDResult, omd, options, roles=[hue], columns=columns)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    distances = result.distances.to_numpy()
    ax = one_axes(ax)
    x, y, order, entries = draw_framework(ax, result, detrend, band_kws, line_kws, flags=True)
    flagged = distances[order] > result.envelope.cutoff
    entries |= rows.at(order).draw(ax, x, y, flagged, x, beside_line=True)
    add_legend(ax, entries, verdict(result), label=label, shown=legend, headroom=True)
    return ax


def verdict(result: OMDResult) -> str:
    """Return the p-value, the sample size, and any departures that other statistics see."""
    band = f"{format_pvalue(result.pvalue, result.envelope.n_sim)}, n = {result.envelope.n:,}"
    if not (departures := result.other_departures()):
        return band
    others = f"Not normal by other tests: {', '.join(departures)}"
    return "\n".join([band, *textwrap.wrap(others, _LEGEND_CHARACTERS)])


def draw_framework(
    ax: Axes,
    result: OMDResult,
    detrend: Detrend,
    band_kws: Options,
    line_kws: Options,
    flags: bool = False,
) -> tuple[Array, Array, Positions, Entries]:
    """Draw the bands and axis labels; return the ordered points, their rows and legend entries.

    `flags` says that the plot marks the flagged rows, so that it may need their cutoff.
    """
    band = result.envelope
    distances = result.distances.to_numpy()
    order = np.argsort(distances)
    curves = Curves(
        band.simultaneous_lower, band.lower, band.median, band.upper, band.simultaneous_upper
    )
    y = distances[order]
    flagged = y > band.cutoff
    cutoff = np.full(len(y), band.cutoff)
    kind = "" if band.estimator == "classical" else f"{display_name(band.estimator)} "
    name = f"{kind or 'Mahalanobis '}distance"
    if detrend:
        unit = np.maximum((band.upper - band.lower) / 2, 1e-12) if detrend == "scaled" else 1.0
        curves = Curves(*((curve - band.median) / unit for curve in curves))
        y = (y - band.median) / unit
        cutoff = (cutoff - band.median) / unit
        name = f"{kind}distance − median" + (", in half-bands" if detrend == "scaled" else "")
    fitted = "fitted " if result.fitted_reference is not None else ""
    set_labels(
        ax,
        f"Median distance ({fitted}{band.reference} reference)",
        with_columns(ax, "y", capitalized(name), result.columns),
    )
    entries = draw_bands(ax, band.median, curves, band.alpha, "Median", band_kws, line_kws)
    if flags:
        entries |= draw_cutoff(ax, band.median, y, flagged, curves, cutoff)
    return band.median, y, order, entries
