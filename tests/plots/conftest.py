from itertools import combinations

import numpy as np
import pytest


@pytest.fixture
def points():
    """Return the offsets of an Axes' point collections with a given gid."""

    def find(ax, gid):
        found = [c.get_offsets().data for c in ax.collections if c.get_gid() == gid]
        return np.concatenate([np.empty((0, 2)), *found])

    return find


@pytest.fixture
def assert_tidy():
    """Check that row labels and the legend overlap nothing, and that no text is cut off."""

    def check(fig):
        fig.canvas.draw()
        page = fig.bbox.padded(1)
        for ax in fig.axes:
            boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
            assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())
            if ax.get_legend():
                boxes.append(ax.get_legend().get_window_extent())
                for collection in ax.collections:
                    if collection.get_gid() in ("rows", "flagged"):
                        marks = ax.transData.transform(collection.get_offsets())
                        assert not boxes[-1].count_contains(marks)
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
            for text in (ax.xaxis.label, ax.yaxis.label, ax.title):
                if text.get_text() and text.get_visible():
                    assert all(page.contains(*c) for c in text.get_window_extent().corners())

    return check
