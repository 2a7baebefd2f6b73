"""Probability plots."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.docstrings import documented
from .._core.names import shorten
from .._core.pvalues import format_pvalue
from .._core.types import Columns, Data, Variable
from ..distributions._probability import gamma_probability, probability
from ..distributions._result import ProbabilityResult
from ._help import DRAWING
from ._kit.axes import one_axes
from ._kit.bands import Curves, draw_bands, draw_cutoff
from ._kit.calls import plotting
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options
from ._kit.text import capitalized, set_labels
from ._omd import Detrend, check_detrend


@documented(DRAWING, passes_to=probability)
@plotting
def plot_probability(
    values: Data,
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
    """Plot ordered values against a distribution's quantiles, with the fitted line and its bands.

    Parameters
    ----------
    values : vector, table, fitted model or ProbabilityResult
        Values or a statsmodels least-squares fit to analyse with `probability`, or any
        probability result.
    {columns}
    detrend : bool or "scaled"
        True subtracts the fitted line from each value. "scaled" also divides by half the width of
        the pointwise band, so that the band shows at every rank of a large sample.
    {hue, hue_order, palette, color, n_labels, label, legend, ax}
    {scatter_kws, flagged_kws, band_kws, line_kws}
    **options
        Passed to `probability`. They are listed under Other Parameters.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    probability : Compares values with any distribution.
    plot_gamma : Draws a gamma probability plot.

    Examples
    --------
    >>> rv.plot_probability(rv.datasets.load("stars")["log.Te"]).get_xlabel()
    'Normal quantile'
    """
    check_detrend(detrend)
    result = result_of(
        values, ProbabilityResult, probability, options, roles=[hue], columns=columns
    )
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    ax = one_axes(ax)
    entries = draw_probability(ax, result, rows, band_kws, line_kws, detrend=detrend)
    verdict = f"{format_pvalue(result.pvalue, result.n_sim)}, n = {len(result.values):,}"
    add_legend(ax, entries, verdict, label=label, shown=legend)
    return ax


@documented(DRAWING, plot_probability, passes_to=gamma_probability)
@plotting
def plot_gamma(
    values: Data,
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
    """Draw a gamma probability plot of non-negative values.

    Points above the band at the top are outliers; an intercept is a hole in the data; straight
    pieces of different slopes are groups of different spread.

    Parameters
    ----------
    values : vector, table or ProbabilityResult
        Values to analyse with `gamma_probability`, or its result.
    {columns, detrend, hue, hue_order, palette, color, n_labels, label, legend}
    {scatter_kws, flagged_kws, band_kws, line_kws, ax}
    **options
        Passed to `gamma_probability`. They are listed under Other Parameters.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    gamma_probability : Compares values with a gamma distribution.
    plot_probability : Draws any probability plot.

    Examples
    --------
    >>> rv.plot_gamma(rv.mahalanobis(rv.datasets.load("stars")) ** 2, shape=1).get_xlabel()
    'Gamma(1) quantile'
    """
    check_detrend(detrend)
    result = result_of(
        values, ProbabilityResult, gamma_probability, options, [hue], columns=columns
    )
    return plot_probability(
        result, detrend=detrend,
        hue=hue, hue_order=hue_order, palette=palette, color=color, n_labels=n_labels,
        label=label, legend=legend, scatter_kws=scatter_kws, flagged_kws=flagged_kws,
        band_kws=band_kws, line_kws=line_kws, ax=ax,
    )  # fmt: skip


def draw_probability(
    ax: Axes,
    result: ProbabilityResult,
    rows: RowStyle,
    band_kws: Options = None,
    line_kws: Options = None,
    name: str | None = None,
    flagged: Any = None,
    detrend: Detrend = False,
) -> Entries:
    """Draw and label one probability plot, with its own flags unless others are given."""
    marked = np.asarray(result.is_flagged if flagged is None else flagged)
    x = result.quantiles
    order = np.argsort(result.values.to_numpy())
    y = result.values.to_numpy()[order]
    line = result.location + result.scale * x
    curves = Curves(
        result.simultaneous_lower, result.lower, line, result.upper, result.simultaneous_upper
    )
    # On a plot of positive values only the large ones are extreme.
    extremity = np.abs(y - (0 if result.location == 0 and y[0] >= 0 else np.median(line)))
    given = result.values.name
    name = name or ("Ordered value" if isinstance(given, int | np.integer) else shorten(given, 60))
    sides = (1, -1) if result.distribution == "normal" else (1,)
    cutoffs = {side: np.full(len(y), result.location + side * result.cutoff) for side in sides}
    if detrend:
        half_band = np.maximum((result.upper - result.lower) / 2, 1e-12 * result.scale)
        unit = half_band if detrend == "scaled" else 1.0
        curves = Curves(*((curve - line) / unit for curve in curves))
        y = (y - line) / unit
        cutoffs = {side: (cutoff - line) / unit for side, cutoff in cutoffs.items()}
        name += " − fitted line" + (", in half-bands" if detrend == "scaled" else "")
    # A shape estimated from few values can send the band far beyond everything else.
    low = min(y.min(), curves.center.min())
    high = max(y.max(), curves.center.max())
    margin = (high - low) * (3 if detrend else 0.5)
    reach = (low - margin, high + margin)
    before = ax.dataLim.frozen()
    entries = draw_bands(ax, x, curves, result.alpha, "Fitted line", band_kws, line_kws)
    bottom, top = np.clip([min(low, curves[0].min()), max(high, curves[-1].max())], *reach)
    ax.dataLim.set(before)
    ax.update_datalim([(x[0], bottom), (x[-1], top)])
    if flagged is None:
        for side, cutoff in cutoffs.items():
            entries |= draw_cutoff(ax, x, y, marked[order], curves, cutoff, side)
    entries |= rows.draw(ax, x, y, marked[order], extremity, rows=order)
    set_labels(ax, f"{capitalized(result.distribution)} quantile", name)
    return entries
