"""Row labels that overlap nothing and stay inside the axes, at any figure size."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import IdentityTransform

from ..._core.arguments import check_count
from ..._core.names import shorten
from ..._core.types import Array, Positions
from .fonts import literal
from .ink import drawn_points
from .style import Theme
from .text import letters_along

_GAPS = np.array([4.0, 9, 15, 23, 33, 46, 62, 82])  # from a point to its label, in points
_ANGLES = np.radians([180, 0, 135, -45, 90, -90, 45, -135, 157, -22, 112, -68, 22, -157, 68, -112])
_MARKER_RADIUS = 2.5  # in points, of a usual marker
_LONGEST_LABEL = 24  # letters; a longer label seldom finds room


def most_extreme(scores: Array, count: int) -> Positions:
    """Return the positions of the `count` largest scores, largest first."""
    count = min(check_count("n_labels", count, 0), len(scores))
    top = np.argpartition(-scores, max(count - 1, 0))[:count]
    return top[np.argsort(-scores[top], kind="stable")]


def label_rows(ax: Axes, x: Array, y: Array, labels: pd.Index, rows: Positions) -> None:
    """Write the labels of `rows` beside their points; the first have first pick of the room."""
    most = int(np.clip(letters_along(ax, "x") // 2, 18, _LONGEST_LABEL))
    notes = [
        ax.annotate(
            shorten(labels[row], most, labels[rows]),
            (float(x[row]), float(y[row])),
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize="small",
            color=Theme.of(ax).ink,
            **literal(shorten(labels[row], 100)),
            in_layout=False,
            zorder=6,
        )
        for row in rows
    ]
    if notes:
        ax.add_artist(_Placer(ax, notes))


class _Placer(Artist):
    """Moves labels each time the Axes is drawn, and joins distant ones to their points.

    Only then are the layout, the limits and the font's size on the page known.
    """

    zorder = 2.9

    def __init__(self, ax: Axes, notes: list[Annotation]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax = ax
        self._notes = notes
        self._leader = Line2D([], [], color=Theme.of(ax).tint(0.55), linewidth=0.5)
        self._leader.set_transform(IdentityTransform())

    def draw(self, renderer: RendererBase) -> None:
        ax = self._ax
        unit = float(np.asarray(renderer.points_to_pixels(1.0)))
        markers, everything = (drawn_points(ax, outlines=flag) for flag in (False, True))
        bands = [
            ax.transData.transform_path(path)
            for collection in ax.collections
            if isinstance(collection, PolyCollection)
            for path in collection.get_paths()
        ]
        legend = ax.get_legend()
        taken = [] if legend is None else [np.array(legend.get_window_extent(renderer).extents)]
        trails = np.empty((0, 2))
        for note in self._notes:
            note.set_visible(True)
            point = ax.transData.transform(note.xy)
            if not ax.bbox.contains(*point):
                continue
            half = np.array(note.get_window_extent(renderer).size) / 2 + unit
            centers, tips, cost = _candidates(point, half, unit)
            # Only the first label is worth hiding a point for.
            hides = _covered(centers, half + _MARKER_RADIUS * unit, markers) > 0
            cost[hides] += 24 if note is self._notes[0] else np.inf
            cost += 7 * _covered(centers, half, everything)
            cost += 3 * np.any([band.contains_points(centers) for band in bands], axis=0)
            cost += 9 * _covered(centers, half, trails)
            low = centers - half
            high = centers + half
            cost[((low < ax.bbox.min) | (high > ax.bbox.max)).any(axis=1)] = np.inf
            leaders = point + np.linspace(0, 1, 24)[:, None, None] * (tips - point)
            for box in taken:
                cost[((low < box[2:]) & (high > box[:2])).all(axis=1)] = np.inf
                cost += 9 * ((leaders > box[:2]) & (leaders < box[2:])).all(axis=2).any(axis=0)
            best = int(cost.argmin())
            note.set_visible(bool(np.isfinite(cost[best])))
            if note.get_visible():
                note.xyann = tuple((centers[best] - point) / unit)
                taken.append(np.concatenate([low[best], high[best]]))
                if best >= len(_ANGLES):
                    trails = np.concatenate([trails, leaders[:, best]])
                    self._leader.set_data(*np.array([point, tips[best]]).T)
                    self._leader.draw(renderer)


def _candidates(point: Array, half: Array, unit: float) -> tuple[Array, Array, Array]:
    """Return the centres of possible labels, where a leader would meet each, and their costs."""
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 1))
    gaps = np.repeat(_GAPS, len(_ANGLES))
    tips = point + directions * gaps[:, None] * unit
    centers = tips + half * np.clip(3 * directions, -1, 1)
    return centers, tips, gaps / 6 + np.tile(np.linspace(0, 0.5, len(_ANGLES)), len(_GAPS))


def _covered(centers: Array, half: Array, points: Array) -> Array:
    """Return 1 for each box that holds any of the points, and 0 for the others."""
    near = points[
        ((points > centers.min(axis=0) - half) & (points < centers.max(axis=0) + half)).all(axis=1)
    ]
    near = near[:: max(1, len(near) // 3000)]
    inside: Array = (np.abs(centers[:, None] - near) < half).all(axis=2).any(axis=1).astype(float)
    return inside
