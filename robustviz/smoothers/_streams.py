"""The names of the random streams that a smooth draws from."""

from enum import IntEnum

# This is the seed of a fit that has no `rng=` of its own, so that it comes out the same twice.
FIXED_SEED = (0,)


class SmoothStream(IntEnum):
    """Bands draw from the seed itself, and any other use of chance has a stream of its own.

    The numbers are part of what a seed gives, so they must stay.
    """

    CROSS_VALIDATION = 0
