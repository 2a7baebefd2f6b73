"""The public data sets that ship with the package, with their credits."""

from importlib.resources import files

import pandas as pd

from .._core.arguments import check_choice
from .._core.docstrings import documented
from ._catalog import CATALOG


@documented()
def load(name: str) -> pd.DataFrame:
    """Return a bundled data set, with its credit in ``attrs["credit"]``.

    Parameters
    ----------
    name : str
        One of the names in `catalog`.

    Examples
    --------
    >>> stars = rv.datasets.load("stars")
    >>> stars.shape, stars.attrs["credit"]
    ((47, 2), 'Rousseeuw and Leroy (1987), via R robustbase')
    """
    description, credit = CATALOG[check_choice("name", name, CATALOG)]
    with (files(__package__) / "data" / f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file)
    frame.attrs.update(description=description, credit=credit)
    return frame


def catalog() -> pd.DataFrame:
    """List the bundled data sets, each with a description and its credit.

    Examples
    --------
    >>> rv.datasets.catalog().loc["cats", "credit"]
    'Fisher (1947), via R MASS'
    """
    names = pd.Index(list(CATALOG), name="name")
    return pd.DataFrame(list(CATALOG.values()), index=names, columns=["description", "credit"])
