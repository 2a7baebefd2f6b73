"""Approximate envelopes drawn over the exact one."""

from typing import Any

import numpy as np
from matplotlib.typing import ColorType

from .._core.results import percent
from ..envelopes._accuracy import ApproximationComparison, compare_approximations
from ..envelopes._ranks import rank_grid
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_grid
from ._kit.legend import add_figure_legend
from ._kit.points import not_by_row, scatter
from ._kit.results import result_of
from ._kit.style import Options, Theme, marker_area, quiet_line
from ._kit.text import set_labels

_TITLES = {
    "exact": "Exact",
    "chi2": "Chi-square",
    "beta": "Beta",
    "dtype-chi2": "D-type chi-square",
    "dtype-beta": "D-type Beta",
    "dtype-chi2-weighted": "Weighted D-type chi-square",
    "analytic": "Closed form",
}


@plot_of(compare_approximations)
def plot_approximations(
    n: int | ApproximationComparison,
    k: int | None = None,
    *,
    color: ColorType | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Plot approximate normal envelopes, as points, over the exact one, as lines.

    Parameters
    ----------
    n : int or ApproximationComparison
        The number of rows, or the result of `compare_approximations`.
    k : int, optional
        The number of columns; not with a result.
    {color, legend, scatter_kws, line_kws, fig}

    Returns
    -------
    matplotlib Figure or SubFigure
        One panel for each method, titled with its mean absolute relative error.

    See Also
    --------
    compare_approximations : Measures approximate envelopes against the exact one.
    plot_omd : Draws the ordered distances in their envelope.

    Examples
    --------
    >>> len(rv.plot_approximations(20, 5).axes)
    4
    """
    if k is not None or not isinstance(n, ApproximationComparison):
        options["k"] = k
    result = result_of(n, ApproximationComparison, compare_approximations, options)
    exact = result.exact
    count = len(result.approximations)
    fig, axes = panel_grid(fig, count, 2 if count <= 4 else 3, sharex=True, sharey=True)
    kept = rank_grid(exact.n, 100)
    x = exact.median[kept]
    for ax, (method, approximate) in zip(axes, result.approximations.items(), strict=True):
        theme = Theme.of(ax)
        style = quiet_line(ax, line_kws)
        lines = [ax.plot(x, c[kept], **style)[0] for c in (exact.lower, exact.median, exact.upper)]
        y = np.array([approximate.lower, approximate.median, approximate.upper])[:, kept]
        points = scatter(
            ax, np.tile(x, 3), y.ravel(), not_by_row(scatter_kws),
            s=marker_area(y.size, 0.7), color=color or theme.tint(0.9), linewidth=0, zorder=3,
        )  # fmt: skip
        error = np.mean(result.mean_absolute.loc[method].to_numpy())
        set_labels(ax, "Exact median distance", "Distance", f"{_TITLES[method]}: error {error:.1%}")
        ax.yaxis.label.set_visible(ax.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        ax.xaxis.label.set_visible(bool(ax.xaxis.get_ticklabels()))
    curves = f"{percent(exact.alpha / 2)}, 50% and {percent(1 - exact.alpha / 2)} points"
    entries = {lines[0]: f"Exact {curves}, n = {exact.n:,}, k = {exact.k}", points: "Approximation"}
    add_figure_legend(fig, entries, shown=legend)
    return fig
