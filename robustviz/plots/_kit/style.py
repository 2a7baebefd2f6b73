"""Colours and artist options that follow the active matplotlib style."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import matplotlib as mpl
import numpy as np
from matplotlib import cbook
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

Options: TypeAlias = Mapping[str, Any] | None
RGB: TypeAlias = tuple[float, float, float]

_ON_LIGHT = ("#d1410c", "#14538c")
_ON_DARK = ("#ff8a4c", "#7dbcf5")  # accent, line
_MARKERS = "os^vPX<>ph"
# Each pattern repeats soon enough to be recognised in a legend's short key.
DASHES = ("-", (0, (3, 1.2)), (0, (1, 1)), (0, (3, 1, 1, 1)), (0, (1, 2.2)), (0, (5, 1)))


@dataclass(frozen=True)
class Theme:
    """The colours of one Axes: its background, its ink, flagged points, and fitted curves."""

    paper: RGB
    ink: RGB
    accent: RGB
    line: RGB

    @classmethod
    def of(cls, ax: Axes) -> "Theme":
        """Read the theme off an Axes and the active style."""
        layers = (ax.get_facecolor(), ax.figure.get_facecolor(), "white")
        paper = to_rgb(next(color for color in layers if to_rgba(color)[3] > 0))
        dark = np.mean(paper) < 0.5
        ink = to_rgb(mpl.rcParams["text.color"])
        if abs(np.mean(ink) - np.mean(paper)) < 0.3:
            ink = to_rgb("white" if dark else "black")
        return cls(paper, ink, *map(to_rgb, _ON_DARK if dark else _ON_LIGHT))

    def tint(self, strength: float, color: ColorType | None = None) -> RGB:
        """Return an opaque blend, from the background at 0 to the ink (or `color`) at 1."""
        full = np.array(self.ink if color is None else to_rgb(color))
        red, green, blue = (1 - strength) * np.array(self.paper) + strength * full
        return float(red), float(green), float(blue)


def merged(kind: type[Artist], given: Options, **defaults: Any) -> dict[str, Any]:
    """Lay the caller's artist options over the defaults, whatever aliases either uses."""
    options = cbook.normalize_kwargs(dict(given or {}), kind)
    defaults = cbook.normalize_kwargs(defaults, kind)
    if "color" in options or "c" in options:
        for name in ("color", "facecolor", "edgecolor"):
            defaults.pop(name, None)
    if "facecolor" in options:
        defaults.pop("color", None)
    return defaults | options


def line_width(factor: float) -> float:
    """Return a multiple of the style's line width."""
    return factor * float(mpl.rcParams["lines.linewidth"])


def marker_area(n: int, factor: float = 1.0) -> float:
    """Return a marker area that follows the style and shrinks as points multiply."""
    shrink = np.clip((60 / max(n, 1)) ** 0.35, 0.25, 1)
    return float(0.45 * factor * shrink * mpl.rcParams["lines.markersize"] ** 2)


def group_marker(code: int) -> str:
    """Return the marker that tells a group from the others in grey."""
    return _MARKERS[code % len(_MARKERS)]


def group_dashes(code: int) -> Any:
    """Return the dashes that tell a group's line from the others in grey."""
    return DASHES[code % len(DASHES)]


def guide_line(ax: Axes) -> None:
    """Draw a quiet line at zero to read the data against."""
    ax.axhline(0, color=Theme.of(ax).tint(0.45), linewidth=line_width(0.5), zorder=1.5, gid="guide")


def quiet_line(ax: Axes, given: Options, shade: float = 0.6, dashes: str = "-") -> dict[str, Any]:
    """Return the options of a line that the data are read against, such as a cutoff."""
    color = Theme.of(ax).tint(shade)
    return merged(Line2D, given, color=color, linestyle=dashes, linewidth=line_width(0.7))
