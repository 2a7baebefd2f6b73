"""The names of the random streams that an analysis of a whole table draws from."""

from enum import IntEnum


class TableStream(IntEnum):
    """Each use of chance has its own stream, so that a change to one does not move the others.

    The numbers are part of what a seed gives, so they must stay.
    """

    GROUPS_APART = 1  # The screen's search for groups apart.
    TIES_AND_FAR_ROWS = 2  # The diagnosis spreads ties, starts the MCD, and makes a first split.
    ROW_SAMPLE = 3  # The rows that are fitted, of a long table.
    RELATION_ORDER = 4  # The order in which the search for derived columns reads the rows.
    CLUSTER_SEARCH = 5  # The sample in which the diagnosis seeks clusters, and the search's starts.
    T_FIT_SAMPLE = 6  # The rows to which the diagnosis fits a t.
    NORMAL_SCORE_TIES = 7  # The order of tied values, in the test of joint skewness.
