"""Labels on artists, and legends that keep off the data."""

from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from .axes import AnyFigure
from .fonts import as_label, write
from .ink import drawn_points
from .style import Theme

Entries: TypeAlias = dict[Artist, str]

_PLACES = ("upper left", "lower right", "upper right", "lower left", "upper center", "lower center")
_STYLE: dict[str, Any] = {
    "fontsize": "small",
    "title_fontsize": "small",
    "frameon": False,
    "alignment": "left",
    "handlelength": 1.5,
    "handletextpad": 0.6,
    "labelspacing": 0.3,
    "columnspacing": 1.2,
}
_COMMON_KEYS = ("center", "pointwise", "simultaneous", "cutoff", "flagged")  # by their gids
_LEAST_KEY_AREA = 14.0  # a smaller key does not show its shape
_MOST_LAID_OUT = 6  # Axes; the layout runs once for each legend
_WIDE_INCHES = 3.5  # a narrower Axes cannot spare the room for a legend beside it

# What each labelled artist is called before any escaping, and the headings of overlaid plots.
_names: "WeakKeyDictionary[Artist, tuple[str, str]]" = WeakKeyDictionary()
_titles: "WeakKeyDictionary[Artist, str]" = WeakKeyDictionary()


def add_legend(
    ax: Axes,
    entries: Entries,
    title: str | None = None,
    *,
    label: Any,
    shown: bool,
    beside: bool = False,
) -> None:
    """Label the artists and, if it is `shown`, make a legend of all that the Axes has labelled.

    `label` names the plot's main artist. The legend goes where it covers nothing: in a free corner,
    in added headroom, or outside. It leaves out the common keys that another panel explains.
    """
    if label is not None:
        entries = with_label(ax, entries, label)
        title = title and f"{label}: {title}"
    _label(entries, [ax])
    if title and entries:
        _titles[next(iter(entries))] = title
    labelled = {artist: _name(artist) for artist in ax.get_legend_handles_labels()[0]}
    # Matplotlib lists artists as they were drawn; this plot's own come last, in its order.
    entries = {a: n for a, n in labelled.items() if a not in entries} | {
        a: labelled[a] for a in entries if a in labelled
    }
    if not (shown and entries):
        return
    title = "\n".join(dict.fromkeys(_titles[a] for a in ax.get_children() if a in _titles)) or None
    explained = _explained_elsewhere(ax)
    entries = {artist: name for artist, name in entries.items() if _key(artist) not in explained}
    if not (entries or title):
        return
    place = None if beside else _free_place(ax, entries, title)
    if place is None:
        rows = max(4, int(ax.bbox.height / ax.figure.dpi * 72 / 13))
        columns = 1 if beside else max(1, -(-len(entries) // rows))
        _legend(ax, entries, title, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
        return
    # Panels that are still empty may yet change the limits of a shared axis.
    sharing = [*ax.get_shared_x_axes().get_siblings(ax), *ax.get_shared_y_axes().get_siblings(ax)]
    settled = all(other.has_data() for other in sharing)
    _legend(ax, entries, title, loc=place if settled else "best", **_frame(ax))


def _explained_elsewhere(ax: Axes) -> set[tuple[str, ...]]:
    """Return the common keys that the legends of the figure's other Axes show."""
    keys = set()
    for other in ax.figure.figure.axes:
        legend = other.get_legend()
        if other is ax or legend is None or not (legend.get_visible() and other.get_visible()):
            continue
        names = {text.get_text() for text in legend.get_texts()}
        for artist in other.get_children():
            if artist.get_gid() in _COMMON_KEYS and _name(artist) in names:
                keys.add(_key(artist))
    return keys


def _key(artist: Any) -> tuple[str, ...]:
    """Return what a reader tells one key from another by: its kind, name and colour."""
    if not isinstance(artist, Line2D | Collection):
        return ()
    return str(artist.get_gid()), _name(artist), str(_color_of(artist))


def with_label(ax: Axes, entries: Entries, label: Any) -> Entries:
    """Give the caller's label to the newest curve or else rows, or to a key above the groups'."""
    for gid in ("smooth", "rows"):
        if len(groups := [artist for artist in entries if artist.get_gid() == gid]) > 1:
            key = ax.plot([], [], color=_color_of(groups[0]))[0]
            return {key: str(label)} | entries
        if groups:
            return entries | {groups[0]: str(label)}
    rows = [a for a in ax.get_children() if a.get_gid() in ("rows", "main") and not _is_labelled(a)]
    main = rows[-1] if rows else next(iter(entries))
    return {main: ""} | entries | {main: str(label)}


def _color_of(artist: Any) -> Any:
    return artist.get_color() if isinstance(artist, Line2D) else [*artist.get_facecolor(), "0.5"][0]


def add_figure_legend(fig: AnyFigure, entries: Entries, *, shown: bool) -> None:
    """Label the artists and, if it is `shown`, put one legend under all the panels."""
    _label(entries, fig.axes)
    entries = {artist: _name(artist) for artist in entries if _is_labelled(artist)}
    # The fewest columns for each number of rows, so that the rows are about equally full.
    widths = {-(-len(entries) // rows) for rows in range(1, len(entries) + 1)}
    for columns in sorted(widths, reverse=True) if shown else []:
        legend = _legend(fig, entries, None, loc="outside lower center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width <= 0.96 * fig.bbox.width:
            lowest = min(fig.axes, key=lambda ax: ax.get_position().y0)
            lowest.add_artist(_Spacer(lowest, legend))
            return
        legend.remove()


class _Spacer(Artist):
    """Claims the room for a figure's legend under an Axes, as tight layout ignores the legend."""

    def __init__(self, ax: Axes, legend: Legend) -> None:
        super().__init__()
        self._ax = ax
        self._legend = legend
        self.set_clip_on(False)

    def get_tightbbox(self, renderer: Any = None) -> Bbox | None:
        figure = self._ax.figure
        tight = isinstance(figure.figure.get_layout_engine(), TightLayoutEngine)
        if not tight or self._legend not in figure.legends:
            return None
        panel = self._ax.bbox
        bottom = (self._ax.xaxis.get_tightbbox(renderer) or panel).y0
        height = self._legend.get_window_extent(renderer).height
        return Bbox.from_extents(panel.x0, bottom - height, panel.x1, panel.y0)


def _label(entries: Entries, axes: list[Axes]) -> None:
    """Label one artist for each name. A label from the caller's options stands."""
    taken = {_name(artist) for ax in axes for artist in ax.get_legend_handles_labels()[0]}
    for artist, name in entries.items():
        if name not in taken and not _is_labelled(artist):
            taken.add(name)
            artist.set_label(as_label(name))
            _names[artist] = as_label(name), name


def _is_labelled(artist: Artist) -> bool:
    return not str(artist.get_label() or "_").startswith("_")


def _name(artist: Any) -> str:
    label = str(artist.get_label())
    written, name = _names.get(artist, ("", "")) if isinstance(artist, Artist) else ("", "")
    return name if written == label else label


def _free_place(ax: Axes, entries: Entries, title: str | None) -> str | None:
    """Return a corner that is free, adding headroom if need be; None if that takes too much."""
    ax.autoscale_view()
    _lay_out(ax)
    boxes = {p: _axes_box(ax, _legend(ax, entries, title, loc=p, **_frame(ax))) for p in _PLACES}
    needs = _needs(ax, boxes)
    # Room under the data looks odder than room above, as it may show impossible values.
    place = min(needs, key=lambda p: needs[p] * (1 if p.startswith("upper") else 1.5), default=None)
    if place is None or not needs[place]:
        return place
    most = 0.5 if ax.bbox.width > _WIDE_INCHES * ax.figure.dpi else 2
    if needs[place] > most or not ax.get_autoscaley_on() or ax.name == "3d":
        return None
    # The data limits grow, not the view's, so that later plots and shared axes still rescale.
    margin = ax.margins()[1]  # type: ignore[index]
    for _ in range(3):
        if need := _needs(ax, {place: boxes[place]}).get(place, 0):
            reach = need + 0.01 - (1 + need) * margin / (1 + 2 * margin)
            end = (0.5, 1 + reach if place.startswith("upper") else -reach)
            ax.update_datalim([(ax.transAxes + ax.transData.inverted()).transform(end)], False)
            ax.autoscale_view()
    return place


def _needs(ax: Axes, boxes: dict[str, Bbox]) -> dict[str, float]:
    """Return by what share the y range must grow for the data to clear a legend at each place."""
    marks = ax.transAxes.inverted().transform(drawn_points(ax, outlines=True))
    marks = marks[((marks > -0.01) & (marks < 1.01)).all(axis=1)]
    needs = {}
    for place, box in boxes.items():
        beneath = marks[(marks[:, 0] >= box.x0) & (marks[:, 0] <= box.x1), 1]
        # A line across the whole height cannot be cleared by headroom, only avoided.
        if box.x0 < 0 or box.x1 > 1 or box.height > 0.7 or (abs(beneath - 0.5) > 0.499).any():
            continue
        if place.startswith("upper"):
            needs[place] = max(beneath.max(initial=0) / box.y0 - 1, 0)
        else:
            needs[place] = max((1 - beneath.min(initial=1)) / (1 - box.y1) - 1, 0)
    return needs


def _frame(ax: Axes) -> dict[str, Any]:
    """Return a quiet frame, without which a key inside the Axes passes for a point."""
    theme = Theme.of(ax)
    return {
        "frameon": True,
        "fancybox": False,
        "facecolor": theme.paper,
        "edgecolor": theme.tint(0.3),
    }


def _legend(owner: Axes | AnyFigure, entries: Entries, title: str | None, **place: Any) -> Legend:
    legend = owner.legend(list(entries), ["-"] * len(entries), title=title, **(_STYLE | place))
    legend.get_frame().set_linewidth(0.6)
    write(legend.get_title(), title or "")
    if not entries:  # no gap under a title that stands alone
        legend.get_children()[0].sep = 0  # type: ignore[attr-defined]
    for text, (artist, name) in zip(legend.get_texts(), entries.items(), strict=True):
        if isinstance(artist, Artist) and artist in _names:
            write(text, name)
        else:  # the caller's own labels may hold mathematics
            text.set_text(name)
    for key in legend.legend_handles:
        if isinstance(key, PathCollection):
            key.set_sizes(np.clip(key.get_sizes(), _LEAST_KEY_AREA, 60))
    return legend


def _lay_out(ax: Axes) -> None:
    """Give the Axes its final size now, if the figure has few enough for that to be quick."""
    figure = ax.figure.figure
    engine = figure.get_layout_engine()
    if (
        isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)
        and len(figure.axes) <= _MOST_LAID_OUT
    ):
        engine.execute(figure)


def _axes_box(ax: Axes, legend: Legend) -> Bbox:
    box = legend.get_window_extent().padded(ax.figure.dpi / 30)
    return box.transformed(ax.transAxes.inverted())
