"""A smooth of one predictor, over its data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.errors import named, warn
from .._core.types import Data, Mask, Variable, Workers
from ..smoothers._smooth import Smooth, smooth, smooth_rows
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.curves import MOST_BANDS, band_entry, draw_beneath, draw_curve, target_entry
from ._kit.hue import Hue
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.scaled_fits import in_scales
from ._kit.style import DASHES, Options, Theme, group_dashes, line_width
from ._kit.subject_lines import SubjectLines
from ._kit.text import capitalized, column_name, set_labels


class GroupSmooths(NamedTuple):
    """The rows and the smooth of each level of a hue, and the levels that are too small for one."""

    members: list[Mask]
    fits: list[Smooth | None]
    lacking: list[str]

    @classmethod
    def of(cls, result: Smooth, hue: Hue | None) -> "GroupSmooths":
        """Repeat a smooth in each level. Without a hue, all rows are one group."""
        if hue is None:
            return cls([np.ones(len(result.labels), bool)], [result], [])
        members = [hue.codes == code for code in range(len(hue.names) - hue.leftover)]
        fits = [smooth_rows(result, member) for member in members]
        lacking = [name for name, fit in zip(hue.names, fits, strict=False) if fit is None]
        if lacking:
            units = "rows" if result.subjects is None else "rows or subjects"
            warn(
                "set-aside",
                f"No smooth is drawn for {named('group', lacking)}: too few {units}, or only "
                "one x.",
            )
        return cls(members, fits, lacking)


@plot_of(smooth, Smooth.band)
def plot_smooth(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    subject: Variable = None,
    band: bool | None = None,
    quantiles: Sequence[float] = (),
    alpha: float = 0.05,
    simultaneous: bool = False,
    n_boot: int = 200,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    scatter: bool = True,
    join_subjects: bool = False,
    n_labels: int = 0,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    workers: Workers = None,
    progress: bool = True,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw a robust smooth with its confidence band, only where there are data.

    On an Axes with a log scale, data are fitted in that scale. A result is drawn as it is.

    Parameters
    ----------
    data : table or Smooth
        Data to analyse with `smooth`, or its result, with one predictor.
    {x, y, subject}
    band : bool, optional
        Whether to draw the band; by default yes, for up to five groups.
    quantiles : list of float
        Also draw these running quantiles, as thin lines.
    {alpha}
    simultaneous : bool
        Whether the band holds for the whole curve at once, in place of each point alone.
    {n_boot, workers, progress}
    hue : column name or vector, optional
        Each group gets its own smooth.
    {scatter, join_subjects}
    n_labels : int
        How many of the rows farthest from the smooth carry their label.
    {hue_order, palette, color, label, legend, scatter_kws, band_kws, line_kws, ax}

    See Also
    --------
    smooth : Fits a robust smooth.
    plot_slope : Draws the smooth's slope.
    plot_surface : Draws a smooth on two predictors.
    RobustSmooth : The smooth as a stat of `seaborn.objects`.

    Examples
    --------
    >>> rv.plot_smooth(rv.datasets.load("prestige"), x="income", y="prestige").get_ylabel()
    'prestige'
    """
    scaled = in_scales(ax, data, x=x, y=y, subject=subject)
    result = result_of(scaled.data, Smooth, smooth, options, **scaled.roles)
    if len(result.columns) != 2:
        raise ValueError("plot_smooth draws one predictor. For two, use plot_surface.")
    across, up = scaled.columns(result.analysed)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws)
    subject_lines = SubjectLines.of(result.subjects, join_subjects)
    groups = GroupSmooths.of(result, rows.hue)
    members = groups.members

    band = len(members) <= MOST_BANDS if band is None else band
    ax = one_axes(ax)
    theme = Theme.of(ax)
    entries = Entries()
    shared = Entries()
    colors = [color or theme.line] if rows.hue is None else rows.hue.colors
    misses = np.zeros(len(up))
    for code, (fit, member, shade) in enumerate(zip(groups.fits, members, colors, strict=False)):
        if fit is None:
            continue
        curve = fit.band(
            alpha=alpha,
            simultaneous=simultaneous,
            n_boot=n_boot * bool(band),
            workers=workers,
            progress=progress,
        )
        curve = scaled.curve(curve, result.columns)
        dashes = "-" if len(quantiles) else group_dashes(code)
        line = draw_curve(
            ax, curve, shade, line_kws, band_kws, float(np.ptp(up)) / 2, linestyle=dashes
        )
        entries[line] = capitalized(fit.method) if rows.hue is None else rows.hue.names[code]
        for place, level in enumerate(sorted(quantiles, reverse=True)):
            thin: dict[str, Any] = {
                "linestyle": DASHES[1 + place % 5],
                "linewidth": line_width(0.7),
                "gid": "quantile",
            }
            other = smooth_rows(result, member, level)
            assert other is not None
            line = draw_curve(
                ax, scaled.curve(other.band(n_boot=0), result.columns), shade, None, None, **thin
            )
            shared[line] = f"{level:g} quantile"
        if n_labels:
            misses[member] = np.abs(fit.residuals)
    shared |= subject_lines.draw(ax, across, up, rows.hue)
    if scatter:
        shared |= draw_beneath(ax, rows, across, up, misses, keyed=groups.lacking)
    set_labels(ax, *(column_name(name, result.columns) for name in result.columns))
    if band and n_boot:
        shared |= band_entry(ax, alpha, simultaneous, colors[0] if rows.hue is None else None)
    if rows.hue is not None:
        shared |= target_entry(ax, result.method)
    add_legend(ax, entries | shared, label=label, shown=legend)
    return ax
