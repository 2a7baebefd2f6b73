"""The names of the random streams that the tests draw from.

Each use of chance has its own stream, so that a change to one does not move the others. The numbers
are part of what a seed gives, so they must stay.
"""

from enum import IntEnum


class LackOfFitStream(IntEnum):
    """The streams of the linearity and interaction tests."""

    CORNERS = 0
    WILD_BOOTSTRAP = 1
    ROBUST_FIT = 2


class AdjustedAncovaStream(IntEnum):
    """The streams of adjusted ANCOVA. A depth's directions draw from the seed itself."""

    SIGN_FLIPS = 1
    FIRST_GROUP = 2  # Each later group is resampled from the next number.


class PublishedAncovaStream(IntEnum):
    """The streams of Wilcox's ANCOVA."""

    WINDOWS = 0
    DIRECTIONS = 1


class WithinStream(IntEnum):
    """The streams of the within-groups test. Its bootstrap draws from the seed itself."""

    DIRECTIONS = 0
    SIGN_FLIPS = 1
