"""Every row's score in the screen."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.typing import ColorType

from .._core.arguments import check_choice, check_count
from .._core.results import percent
from .._core.types import Columns, Data, Variable
from ..screening._screen import Screen, screen
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, quiet_line
from ._kit.text import set_labels


@plot_of(screen)
def plot_screen(
    data: Data,
    *,
    against: str = "position",
    columns: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 10,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot each row's score in the table's order, with the cutoff, and name the flagged rows.

    Parameters
    ----------
    {data, columns}
    against : {"position", "rarity"}
        What the x axis shows. Against rarity, a wrong cell in an ordinary row lies toward the top
        left, and a rare row that agrees with itself toward the bottom right.
    n_labels : int
        How many of the flagged rows are named, at most.
    {hue, hue_order, palette, color, label, legend, scatter_kws, flagged_kws, line_kws, ax}

    See Also
    --------
    screen : Finds odd rows and cells in a table of any shape.
    plot_cells : Maps the odd cells.
    plot_row : Shows why one row is odd.

    Examples
    --------
    >>> [text.get_text() for text in rv.plot_screen(rv.datasets.load("davis")).texts]
    ['11']
    """
    check_choice("against", against, ("position", "rarity"))
    result = result_of(data, Screen, screen, options, roles=[hue], columns=columns)
    named = min(check_count("n_labels", n_labels, 0), len(result.flagged))
    rows = RowStyle.of(result, hue, hue_order, palette, color, named, scatter_kws, flagged_kws)
    scored = np.flatnonzero(result.scores.notna())
    scores = result.scores.to_numpy()[scored]
    ax = one_axes(ax)
    style = quiet_line(ax, line_kws, dashes="--")
    ax.update_datalim([(0, 0), (0, result.cutoff)])
    entries: Entries = {ax.axhline(result.cutoff, **style): f"Cutoff, α = {percent(result.alpha)}"}
    across = (result.rarity.to_numpy() if against == "rarity" else result.positions)[scored]
    entries |= rows.at(scored).draw(ax, across, scores, scores > result.cutoff, scores)
    if against == "rarity":
        set_labels(ax, "Rarity (higher is farther from the bulk)", "Score (higher is odder)")
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        set_labels(ax, "Position in the table", "Score (higher is odder)")
    add_legend(ax, entries, label=label, shown=legend, headroom=True)
    return ax
