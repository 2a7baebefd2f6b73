"""A linear model beside a smooth."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.pvalues import resampled_p
from .._core.types import Columns, Data, Variable
from ..inference._lack_of_fit.linearity import LinearityTest, linearity_test
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, quiet_line
from ._kit.text import column_name, set_labels


@plot_of(linearity_test)
def plot_linearity(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 0,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot what a smooth fits at each row against what the linear model fits.

    If the model is right, the points follow the line. The legend gives the test's p-value.

    Parameters
    ----------
    {data, x, y, hue, hue_order, palette, color, n_labels, label, legend, scatter_kws, line_kws, ax}

    See Also
    --------
    linearity_test : Tests a linear model.
    plot_smooth : Draws a smooth on one predictor.

    Examples
    --------
    >>> rv.plot_linearity(rv.datasets.load("cats"), x="Bwt", y="Hwt").get_xlabel()
    'Hwt, linear model'
    """
    result = result_of(data, LinearityTest, linearity_test, options, x=x, y=y)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws)
    x = result.fitted.to_numpy()
    y = result.smooth_fitted().to_numpy()
    name = column_name(result.columns[-1], result.columns)
    ax = one_axes(ax)
    ends = np.quantile(x, np.linspace(0, 1, 50))
    style = quiet_line(ax, line_kws)
    entries: Entries = {ax.plot(ends, ends, **style)[0]: "Equal fits"}
    entries |= rows.draw(ax, x, y, None, np.abs(y - x))
    set_labels(ax, f"{name}, linear model", f"{name}, smooth")
    add_legend(ax, entries, f"Lack of fit: {resampled_p(result)}", label=label, shown=legend)
    return ax
