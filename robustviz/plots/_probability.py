"""Probability plots."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.names import shorten
from .._core.pvalues import format_pvalue
from .._core.types import Array, Columns, Data, Mask, Variable
from ..distributions._probability import gamma_probability, probability
from ..distributions._result import Layout, ProbabilityResult, layout_of
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.bands import Curves, Detrend, check_detrend, draw_bands, draw_cutoff
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.scales import use_log_scale
from ._kit.style import Options, quiet_line
from ._kit.text import capitalized, set_labels


@plot_of(probability)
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

    A long-tailed lognormal or Weibull plot has logarithmic axes, on which any zeros are drawn at
    the limit that they lie below. Censored values are not drawn.

    Parameters
    ----------
    values : vector, table, fitted model or ProbabilityResult
        Values or a statsmodels least-squares fit to analyse with `probability`, or any
        probability result.
    {columns, detrend, hue, hue_order, palette, color, n_labels, label, legend, ax}
    {scatter_kws, flagged_kws, band_kws, line_kws}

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
    result = result_of(values, ProbabilityResult, probability, options, [hue], columns=columns)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    ax = one_axes(ax)
    entries = draw_probability(ax, result, rows, band_kws, line_kws, detrend=detrend)
    verdict = f"{format_pvalue(result.pvalue, result.n_sim)}, n = {len(result.values):,}"
    if survivors := len(result.values) - len(result.quantiles):
        verdict += f"\n{survivors:,} censored, not drawn"
    add_legend(ax, entries, verdict, label=label, shown=legend, headroom=bool(detrend))
    return ax


@plot_of(gamma_probability, plot_probability)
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
    band_kws: Options,
    line_kws: Options,
    name: str | None = None,
    flagged: Any = None,
    detrend: Detrend = False,
) -> Entries:
    """Draw and label one probability plot, with its own flags unless others are given."""
    layout = layout_of(result)
    order = layout.rows
    x = result.quantiles
    y = result.values.to_numpy()[order]
    line = result.location + result.scale * x
    curves = Curves(
        result.simultaneous_lower, result.lower, line, result.upper, result.simultaneous_upper
    )
    cutoffs = [np.full(len(y), cutoff) for cutoff in layout.cutoffs]
    given = result.values.name
    name = name or ("Ordered value" if isinstance(given, int | np.integer) else shorten(given, 60))
    is_untouched = not ax.has_data() and ax.get_xscale() == ax.get_yscale() == "linear"
    if layout.is_long_tailed and is_untouched and not detrend:
        use_log_scale(ax, "x", x)
        use_log_scale(ax, "y", np.append(y[y > 0], line))
    in_logs = ax.get_yscale() == "log" and layout.is_positive and not detrend
    own_flags = result.is_flagged.to_numpy()[order]
    floor = layout.zero_limit or y[y > 0][0] / 2 if in_logs else -np.inf
    extremity = _extremity(y, curves, own_flags, layout, floor)

    zeros = Entries()
    if in_logs and y[0] <= 0:
        y = np.maximum(y, floor)
        curves = Curves(*(np.maximum(curve, floor) for curve in curves))._replace(center=line)
        style = quiet_line(ax, {"gid": "zeros"}, dashes=":")
        zeros[ax.axhline(floor, **style)] = f"Zeros, drawn at {floor:.3g}"
    if detrend:
        half_band = np.maximum((result.upper - result.lower) / 2, 1e-12 * result.scale)
        unit = half_band if detrend == "scaled" else 1.0
        curves = Curves(*((curve - line) / unit for curve in curves))
        y = (y - line) / unit
        cutoffs = [(cutoff - line) / unit for cutoff in cutoffs]
        name += " − fitted line" + (", in half-bands" if detrend == "scaled" else "")

    before = ax.dataLim.frozen()
    entries = draw_bands(ax, x, curves, result.alpha, "Fitted line", band_kws, line_kws) | zeros
    bottom, top = _view(y, curves, in_logs, margin=3 if detrend else 0.5)
    ax.dataLim.set(before)
    ax.update_datalim([(x[0], bottom), (x[-1], top)])
    marked = own_flags if flagged is None else np.asarray(flagged)[order]
    if flagged is None:
        for side, cutoff in zip((-1, 1), cutoffs, strict=True):
            entries |= draw_cutoff(ax, x, y, marked, curves, cutoff, side)
    entries |= rows.at(order).draw(ax, x, y, marked, extremity, beside_line=True)
    set_labels(ax, f"{capitalized(result.distribution)} quantile", name)
    return entries


def _view(y: Array, curves: Curves, in_logs: bool, margin: float) -> tuple[float, float]:
    """Return the heights of the line, and of the band as far as a margin past it and the points.

    A shape that is estimated from few values can send the band far beyond everything else.
    """
    shown = np.array([min(y.min(), curves.center.min()), max(y.max(), curves.center.max())])
    if in_logs:
        reach = shown * (shown[1] / shown[0]) ** np.array([-margin / 4, margin / 4])
    else:
        reach = shown + np.ptp(shown) * np.array([-margin, margin])
    bottom = np.clip(curves.simultaneous_lower.min(), reach[0], curves.center.min())
    top = np.clip(curves.simultaneous_upper.max(), curves.center.max(), reach[1])
    return float(bottom), float(top)


def _extremity(y: Array, curves: Curves, flagged: Mask, layout: Layout, floor: float) -> Array:
    """Score ordered values for their labels. On a log axis, zeros are drawn at the `floor`.

    First comes the outermost row at each end where rows stand out, then any other flagged rows, and
    then those that lie farthest from the middle of the page.
    """
    heights = np.log(np.maximum(y, floor)) if floor > 0 else y
    reach = heights - np.median(heights)
    has_low_end = layout.cutoffs[0] > -np.inf
    scores: Array = np.abs(reach) if has_low_end else reach - reach[0]
    scores = scores / (2 * scores.max() or 1) + flagged
    if flagged[-1] or y[-1] > curves.simultaneous_upper[-1]:
        scores[-1] += 2
    # Of tied values that only leave the band together, none is the one to name.
    if has_low_end and (flagged[0] or y[0] < min(curves.simultaneous_lower[0], y[1])):
        scores[0] += 2
    return scores
