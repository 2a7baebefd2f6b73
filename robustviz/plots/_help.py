"""What plots share in their help, and `plot_of`, which makes a function a public plot."""

import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from matplotlib.axes import Axes

from .._core.docstrings import Function, documented, sections
from ._kit.calls import plotting

P = ParamSpec("P")
R = TypeVar("R")

DRAWING = """
hue : column name or vector, optional
    Colours the rows by group. All rows are still analysed together. A continuous hue is cut
    into five ranges.
hue_order : list, optional
    The order of the groups, for their colours and the legend.
palette : str, list or dict, optional
    The groups' colours: the name of a palette, a list of colours, or a colour for each group.
color : matplotlib colour, optional
    The colour of the data where they are not coloured by group.
n_labels : int
    How many of the most extreme rows carry their label.
label : str, optional
    The name of the points, or of a smooth's curve, in legends. Every artist that a legend
    names carries its label, so `ax.legend()` and seaborn's grids can make their own.
legend : bool
    Whether to draw the legend.
scatter : bool
    Whether to draw the rows.
join_subjects : bool
    Whether a faint line joins each subject's rows, which needs `subject`. Past 100 subjects, an
    even sample is joined, with the highest and the lowest.
detrend : bool or "scaled"
    True subtracts the fitted line from each value. "scaled" also divides by half the width of
    the pointwise band, so that the band shows at every rank of a large sample.
show : list of names, optional
    The columns to plot, by default the first six.
scatter_kws : dict, optional
    Matplotlib options for the points, such as `s` or `marker`. Where the points are rows, an
    option may have a value for each row of the input.
flagged_kws : dict, optional
    Matplotlib options for the flagged points.
band_kws : dict, optional
    Matplotlib options for the bands.
line_kws : dict, optional
    Matplotlib options for the lines.
ax : matplotlib.axes.Axes, optional
    Where to draw; by default a new figure.
fig : matplotlib Figure or SubFigure, optional
    Where to draw the panels; by default a new figure.
"""


def plot_of(
    analysis: Function | tuple[Function, ...], *lenders: str | Function
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Wrap the plot of an analysis, or of several, in `plotting`, and complete its help.

    Names in braces are looked up in the `lenders`, in `DRAWING` and in the analysis, as
    `_core/docstrings.py` describes. `{data}` stands for a table or the analysis's result. The entry
    for `**options` and the section Returns are added, unless the docstring has its own.
    """
    first = analysis[0] if isinstance(analysis, tuple) else analysis
    name = first.__name__
    result = inspect.signature(first).return_annotation.__name__
    data = f"data : table or {result}\n    Data to analyse with `{name}`, or its result."
    options = f"**options\n    Passed to `{name}`. They are listed under Other Parameters."

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        if function.__doc__ is not None:  # Python run with -OO keeps no docstrings.
            text = inspect.cleandoc(function.__doc__)
            parts = sections(text)
            if "**options" not in parts["Parameters"]:
                text = text.replace(parts["Parameters"], f"{parts['Parameters']}\n{options}")
            if "Returns" not in parts:
                is_axes = inspect.signature(function).return_annotation is Axes
                kind = "matplotlib.axes.Axes" if is_axes else "matplotlib Figure or SubFigure"
                text += f"\n\nReturns\n-------\n{kind}"
            function.__doc__ = text
        return documented(data, *lenders, DRAWING, passes_to=analysis)(plotting(function))

    return decorate
