"""The options that plots share, as their docstrings show them."""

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
