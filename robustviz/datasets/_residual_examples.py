"""Generators in the manner of Gnanadesikan and Kettenring's examples, whose data are not public."""

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import as_generator
from .._core.docstrings import documented
from .._core.types import Seed
from ._examples import variables_frame


@documented()
def make_cup(n: int, *, noise: float = 0.05, rng: Seed = 0) -> pd.DataFrame:
    """Draw n points on a paraboloid over the unit disc, and add normal errors.

    Parameters
    ----------
    n : int
        The number of rows.
    noise : float
        The standard deviation of the errors.
    {rng}

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.datasets.make_cup(60).shape
    (60, 3)
    """
    n = check_count("n", n)
    generator = as_generator(rng)
    height, turn = generator.random((2, n))
    plane = np.sqrt(height) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]
    errors = check_between("noise", noise, 0, np.inf, "[)") * generator.standard_normal((n, 3))
    return variables_frame(np.column_stack([*plane, height]) + errors)


@documented()
def make_devices(*, fault: float = 60.0, rng: Seed = 0) -> pd.DataFrame:
    """Draw four correlated measurements of 100 devices in a rack of ten rows.

    Each row has its own mean. Device "1-7", the seventh of the first row, is off by `fault`
    standard deviations.

    Parameters
    ----------
    fault : float
        The size of the faulty device's error, in standard deviations.
    {rng}

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.datasets.make_devices().columns.tolist()
    ['row', 'x1', 'x2', 'x3', 'x4']
    """
    generator = as_generator(rng)
    rows = np.repeat(np.arange(10), 10)
    values = generator.standard_normal((100, 4)) + generator.standard_normal((10, 4))[rows]
    values[6] += check_between("fault", fault, -np.inf, np.inf) * np.array([1, -1, 1, -1]) / 2
    frame = variables_frame(values @ np.linalg.cholesky(0.4 * np.eye(4) + 0.6).T)
    frame.insert(0, "row", pd.Series(rows + 1, dtype="category"))
    names = [f"{row}-{place}" for row in range(1, 11) for place in range(1, 11)]
    return frame.set_axis(pd.Index(names, name="device"))
