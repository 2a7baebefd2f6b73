"""The names of the random streams that an analysis of a whole table draws from."""

from enum import IntEnum


class TableStream(IntEnum):
    """Each use of chance has its own stream, so that a change to one does not move the others.

    The numbers are part of what a seed gives, so they must stay.
    """

    GROUPS_APART = 1
    CLUSTERS = 2
    ROW_SAMPLE = 3
    RELATION_ORDER = 4
    FOLLOW_UP = 5
    SHAPE_SAMPLE = 6
    JOINT_SKEWNESS = 7
