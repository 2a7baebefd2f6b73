"""What every plotting function does around its drawing."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, wraps
from types import CodeType
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from matplotlib.axes import Axes

from ..._core.errors import TooFewError, warn
from ..._core.frames import as_variable, is_name
from ..._core.types import Data
from ..._core.variables import gather, is_one_word, two_words_of
from .axes import closing_on_failure
from .hue import resolve_hue
from .legend import add_legend
from .rows import RowStyle
from .style import Theme
from .ticks import positions

P = ParamSpec("P")
R = TypeVar("R")


def plotting(function: Callable[P, R]) -> Callable[P, R]:
    """Let seaborn's grids call a plot, even on too few rows, and close its figure if it fails."""
    parameters = inspect.signature(function).parameters

    @wraps(function)
    def plot(*args: P.args, **options: P.kwargs) -> R:
        if "values" in parameters and "data" in options:
            options["values"] = options.pop("data")
        facet = None
        if "ax" in parameters and options.get("ax") is None and _called_by_grid():
            import matplotlib.pyplot as plt

            facet = plt.gca()
            options["ax"] = facet
            if "legend" in parameters:
                options["legend"] = False  # The grid makes the legend.
        _settle_color(options, "scatter_kws" in parameters)
        with closing_on_failure(), _keeping_title(facet):
            try:
                return function(*args, **options)
            except TooFewError as error:
                if options.get("ax") is None or not _called_by_grid():
                    raise
                data = args[0] if args else options.get("data")
                return cast(R, _draw_small_facet(data, options, error, "scatter" in parameters))

    return plot


def _called_by_grid() -> bool:
    """Whether a public method of one of seaborn's grids is under way in this thread.

    A grid makes its Axes current, but so does any earlier figure, and it passes only keywords that
    a plain call may have too: `JointGrid.plot_joint` passes none. So only the callers can tell.
    """
    if "seaborn" not in sys.modules:  # There is no grid, and seaborn is slow to load.
        return False
    callers = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_code in _grid_methods() for frame, _ in callers)


@cache
def _grid_methods() -> list[CodeType]:
    import seaborn as sns

    return [
        inspect.unwrap(method).__code__
        for grid in (sns.FacetGrid, sns.PairGrid, sns.JointGrid)
        for name, method in inspect.getmembers(grid, inspect.isfunction)
        if not name.startswith("_")
    ]


@contextmanager
def _keeping_title(facet: Axes | None) -> Iterator[None]:
    """Keep the title that names a facet. A plot's own title goes beneath it."""
    before = facet.get_title().splitlines() if facet else []
    yield
    if facet and before:
        added = [line for line in facet.get_title().splitlines() if line not in before]
        facet.title.set_text("\n".join(before + added))


def _settle_color(options: dict[str, Any], has_points: bool) -> None:
    """Make a tuple of one colour that is an array, and pass a colour for each row to the points."""
    color = options.get("color")
    if color is None or isinstance(color, str | tuple):
        return
    values = np.asarray(color)
    if values.dtype.kind in "iuf" and values.shape in ((3,), (4,), (1, 3), (1, 4)):
        options["color"] = tuple(values.ravel().tolist())
    elif has_points and values.ndim:
        options["scatter_kws"] = {"c": options.pop("color"), **(options.get("scatter_kws") or {})}


def _draw_small_facet(
    data: Data, options: Mapping[str, Any], error: TooFewError, shows_rows: bool
) -> Axes:
    """Warn, and draw the rows alone if the plot `shows_rows` along their own variables."""
    ax: Axes = options["ax"]
    warn("set-aside", f"A facet is not analysed. {str(error).splitlines()[0]}")
    names = []
    if shows_rows and "x" in options:
        frame, roles = gather(data, x=options.get("x"), y=options.get("y"))
        names = [*roles["x"], *roles["y"]][:2]
    # One word alone does not say whether it stands for 0 or for 1.
    if len(names) < 2 or is_one_word(frame[names[1]]):
        if not ax.has_data():
            color = Theme.of(ax).tint(0.6)
            ax.text(0.5, 0.5, "Too few rows", ha="center", color=color, transform=ax.transAxes)
        return ax

    is_complete = frame[names].notna().all(axis=1).to_numpy()
    across, up = (frame[name][is_complete] for name in names)
    if words := two_words_of(up):
        up = up == words[1]
    hue = None
    if (spec := options.get("hue")) is not None:
        levels = frame[spec] if is_name(spec) else as_variable(spec, frame.index, "hue")
        hue = resolve_hue(levels[is_complete], options.get("hue_order"), options.get("palette"))
    rows = RowStyle(up.index, hue, options.get("color"))
    entries = rows.draw(ax, positions(ax, across), positions(ax, up, "y"))
    add_legend(ax, entries, label=options.get("label"), shown=False)
    return ax
