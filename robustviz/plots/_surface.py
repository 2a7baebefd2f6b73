"""A smooth of two predictors, as contours or in three dimensions."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.typing import ColorType

from .._core.arguments import check_choice, without_none
from .._core.errors import listing
from .._core.pvalues import resampled_p
from .._core.types import Columns, Data, Variable
from ..inference._lack_of_fit.interaction import InteractionTest
from ..smoothers._additive import AdditiveFit, additive_fit
from ..smoothers._smooth import Smooth, smooth
from ._help import plot_of
from ._kit.curves import target_name
from ._kit.fonts import as_label
from ._kit.points import by_row
from ._kit.results import refuse_options, result_of
from ._kit.scaled_fits import in_scales
from ._kit.style import Options
from ._kit.surfaces import Look, draw_surface
from ._kit.text import column_name, set_labels

_SURFACE = """
kind : {"contour", "3d"}, optional
    By default "contour", unless `ax` is three-dimensional.
size : int
    The number of grid points along each predictor. A spline's contours get at least 100.
cmap : str or Colormap
    The surface's colours.
legend : bool
    Whether to draw the contours' colour bar.
surface_kws : dict, optional
    Options for matplotlib's `contourf` or `plot_surface`.
"""


@plot_of(smooth, _SURFACE)
def plot_surface(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    subject: Variable = None,
    kind: str | None = None,
    size: int = 50,
    cmap: str | Colormap = "viridis",
    scatter: bool = True,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    surface_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the smooth of a response on two predictors, only where there are data.

    It covers every row, and bridges small gaps between them but no large hole.

    Parameters
    ----------
    {data, x, y, subject}
    {kind, size, cmap, scatter, legend, color, label, scatter_kws, surface_kws, ax}

    See Also
    --------
    smooth : Fits a robust smooth.
    plot_smooth : Draws a smooth on one predictor.
    plot_residual_surface : Draws what an additive model misses.

    Examples
    --------
    >>> prestige = rv.datasets.load("prestige")
    >>> rv.plot_surface(prestige, x=["income", "education"], y="prestige", kind="3d").get_zlabel()
    'prestige'
    """
    _check_kind(kind, ax)
    scaled = in_scales(ax, data, x=x, y=y, subject=subject)
    result = result_of(scaled.data, Smooth, smooth, options, **scaled.roles)
    points = _point_options(result, scatter_kws, color, label) if scatter else None
    name = column_name(result.columns[-1], result.columns)
    if target := target_name(result.method):
        name += f", {target}"
    look = Look(name, cmap, False, legend, surface_kws)
    return draw_surface(ax, kind, result, scaled, size, look, points)


@plot_of(additive_fit, _SURFACE)
def plot_residual_surface(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    subject: Variable = None,
    kind: str | None = None,
    size: int = 50,
    cmap: str | Colormap = "RdBu_r",
    scatter: bool = True,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    surface_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the smooth of an additive model's residuals, which is flat without interaction.

    Contours below zero are dashed. The model needs two numeric predictors, which are the axes, and
    may hold factors too.

    Parameters
    ----------
    data : table, AdditiveFit or InteractionTest
        Data to analyse with `additive_fit`, its result, or that of `interaction_test`.
    {x, y, subject, kind, size, cmap, scatter, color, label, legend, scatter_kws, surface_kws, ax}

    See Also
    --------
    additive_fit : Fits an additive model.
    interaction_test : Tests an additive model.
    plot_additive : Draws the components of an additive model.
    plot_surface : Draws a smooth on two predictors.

    Examples
    --------
    >>> prestige = rv.datasets.load("prestige")
    >>> rv.plot_residual_surface(prestige, x=["income", "education"], y="prestige").get_xlabel()
    'income'
    """
    _check_kind(kind, ax)
    scaled = in_scales(ax, data, x=x, y=y, subject=subject)
    tested = isinstance(data, InteractionTest)
    options |= without_none(**scaled.roles)
    if tested:
        refuse_options(options)
    fit = data if tested else result_of(scaled.data, AdditiveFit, additive_fit, options)
    if isinstance(fit, AdditiveFit) and len(fit.spans) != 2:
        raise ValueError(
            f"A surface needs two predictors that are numeric; got {listing(fit.spans.index)}. "
            "To see an interaction with a factor, pass it to plot_conditional_smooths as `given`."
        )
    result = fit.residual_smooth()
    points = _point_options(result, scatter_kws, color, label) if scatter else None
    name = f"{column_name(result.columns[-1], result.columns)}, additive residual"
    ax = draw_surface(
        ax, kind, result, scaled, size, Look(name, cmap, True, legend, surface_kws), points
    )
    if tested:
        set_labels(ax, title=f"Interaction: {resampled_p(data)}")
    return ax


def _point_options(result: Smooth, given: Options, color: ColorType | None, label: Any) -> Options:
    own = without_none(label=None if label is None else as_label(str(label)))
    if color is not None and not {"c", "color", "facecolor", "facecolors"} & set(given or {}):
        own["color"] = color
    return by_row(result, own | dict(given or {}), "scatter_kws")


def _check_kind(kind: str | None, ax: Axes | None) -> None:
    if kind is not None:
        check_choice("kind", kind, ("contour", "3d"))
        if isinstance(ax, Axes) and (kind == "3d") != (ax.name == "3d"):
            raise ValueError("kind='3d', and no other, needs an Axes made with projection='3d'.")
