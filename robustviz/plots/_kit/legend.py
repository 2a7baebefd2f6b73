"""Labels on artists, and the legends that list them."""

from functools import partial
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from .axes import AnyFigure
from .fonts import as_label, write
from .hue import Level
from .legend_places import column_counts, place_legend

Entries: TypeAlias = dict[Artist, str]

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
_LEAST_KEY_AREA = 14.0  # a smaller key does not show its shape
_COMMON_KEYS = ("center", "pointwise", "simultaneous", "cutoff", "flagged")  # by their gids

# What each labelled artist is called before any escaping, and the headings of overlaid plots.
_names: "WeakKeyDictionary[Artist, tuple[str, str]]" = WeakKeyDictionary()
_titles: "WeakKeyDictionary[Artist, str]" = WeakKeyDictionary()


def add_legend(
    ax: Axes,
    entries: Entries,
    title: str | None = None,
    *,
    label: Any = None,
    shown: bool,
    beside: bool = False,
    headroom: bool = False,
) -> None:
    """Label the artists and, if it is `shown`, make a legend of all that the Axes has labelled.

    `label` names the plot's main artist. The legend goes where it covers nothing: in a free corner,
    or outside. Only if y is a statistic that has no upper limit may it have `headroom` above the
    data. It leaves out the common keys that another panel explains.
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
    entries, title = _levels_first(entries, title)
    if entries or title:
        place_legend(ax, partial(_legend, ax, entries, title), len(entries), beside, headroom)


def _levels_first(entries: Entries, title: str | None) -> tuple[Entries, str | None]:
    """Put the levels of a hue first, and end the title with the name of their column."""
    found = [(artist, name) for artist, name in entries.items() if isinstance(name, Level)]
    levels = dict(sorted(found, key=lambda entry: entry[1].code))
    lines = dict.fromkeys([title, *(level.column for level in levels.values())])
    return {**levels, **entries}, "\n".join(line for line in lines if line) or None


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
    entries, title = _levels_first(entries, None)
    for columns in column_counts(len(entries)) if shown else []:
        legend = _legend(fig, entries, title, loc="outside lower center", ncols=columns)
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


def _legend(owner: Axes | AnyFigure, entries: Entries, title: str | None, **place: Any) -> Legend:
    style = _STYLE | place
    if not entries:  # no gap under a title that stands alone
        style["labelspacing"] = 0
    legend = owner.legend(list(entries), ["-"] * len(entries), title=title, **style)
    legend.get_frame().set_linewidth(0.6)
    write(legend.get_title(), title or "")
    for text, (artist, name) in zip(legend.get_texts(), entries.items(), strict=True):
        if isinstance(artist, Artist) and artist in _names:
            write(text, name)
        else:  # the caller's own labels may hold mathematics
            text.set_text(name)
    for key in legend.legend_handles:
        if isinstance(key, PathCollection):
            key.set_sizes(np.clip(key.get_sizes(), _LEAST_KEY_AREA, 60))
    return legend
