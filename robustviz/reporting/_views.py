"""The report's figures: each a picture, where the rows lie on it, and the code to redraw it."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from .._core.errors import DataError
from .._core.types import Array, Positions
from ..plots._kit.rows import drawn_rows

SCALE = 2000  # positions on a picture are whole numbers up to this

_MOST_VECTOR_POINTS = 300


@dataclass
class View:
    """One figure, or the reason why there is none."""

    title: str
    caption: str
    code: str
    problem: str = ""
    image: str = ""
    size: tuple[float, float] = (0, 0)
    panels: list[Array] = field(default_factory=list)  # (2, n) shares of the width and height

    def draw(
        self, plot: Callable[[Figure], object], size: tuple[float, float], most_bytes: int
    ) -> "View":
        """Draw and encode, in the default style. A DataError becomes the problem."""
        try:
            with (
                matplotlib.style.context(
                    ["default", {"svg.fonttype": "none", "svg.hashsalt": "0"}]
                ),
                warnings.catch_warnings(),
            ):
                warnings.filterwarnings(
                    "ignore", "Glyph .* missing"
                )  # the browser has its own fonts
                figure = Figure(figsize=size, layout="constrained")
                plot(figure)
                self.image, self.size = _encoded(figure, most_bytes), size
                to_figure = figure.transFigure.inverted()
                self.panels = [
                    (ax.transData + to_figure).transform(found.T).T
                    for ax in figure.axes
                    if (found := drawn_rows(ax)) is not None
                ]
        except DataError as error:
            self.problem = str(error)
        return self

    def positions(self, rows: Positions) -> list[Any]:
        """Return each panel's x and y of some rows, from the top left."""
        return [
            np.rint(SCALE * np.array([x[rows], 1 - y[rows]])).astype(int).tolist()
            for x, y in self.panels
        ]


def _encoded(figure: Figure, most_bytes: int) -> str:
    """Return a data address: SVG if it fits, else the sharpest PNG that does."""
    for points in figure.findobj(PathCollection):
        points.set_rasterized(len(np.asarray(points.get_offsets())) > _MOST_VECTOR_POINTS)
    buffer, kind, dpi = io.BytesIO(), "svg+xml", 160.0
    figure.savefig(
        buffer, format="svg", dpi=dpi, metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"])
    )
    figure.set_layout_engine("none")
    while buffer.tell() > most_bytes * 3 / 4 and dpi > 10:
        from PIL import Image

        figure.savefig(full := io.BytesIO(), format="png", dpi=dpi)
        buffer, kind, dpi = io.BytesIO(), "png", dpi * 0.75
        Image.open(full).convert("RGB").quantize(32).save(buffer, "png")
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
