"""Rows that arrive after a fit, matched to its columns by name."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing, named
from .._core.frames import as_frame, is_name
from .._core.numbers import Numbers, as_numbers, plain_floats
from .._core.table import Picked, Table, pick
from .._core.types import Data, Variable
from ._layout import Layout, as_table


def as_rows(new: Data, names: pd.Index) -> pd.DataFrame:
    """Return new rows as a frame. One row may come bare, and an array's columns go by position."""
    if isinstance(new, pd.Series) and len(names) > 1 and new.index.isin(names).any():
        return pd.DataFrame([new.to_dict()], index=[0 if new.name is None else new.name])
    if isinstance(new, Mapping) and all(map(is_name, new.values())):
        return pd.DataFrame([new])
    frame = as_frame(new)
    if isinstance(new, pd.DataFrame) or not isinstance(frame.columns, pd.RangeIndex):
        return frame
    if frame.shape == (len(names), 1) and np.ndim(new) == 1:
        frame = frame.T
    return frame.set_axis(names, axis=1) if frame.shape[1] == len(names) else frame


def matched(new: Data, layout: Layout, labels: Variable) -> Table:
    """Read new rows' columns in the order of the fit. Only the analysed ones must be there."""
    frame = as_rows(new, layout.variables.index)
    picked = Picked(
        frame, frame, frame.index, np.arange(0), frame.index, []
    )  # a batch may be empty
    if len(frame):
        picked = pick(frame, None, labels, None)
    names = picked.frame.columns.to_flat_index()
    if names.equals(layout.variables.index):
        places = layout.places
    elif names.is_unique and layout.names.is_unique:
        places = names.get_indexer(layout.names.to_flat_index())
    else:
        raise DataError("Some columns share a name, so they must stand as in the fitted table.")
    if (lacking := (places < 0) & layout.analysed).any():
        raise DataError(
            f"The new rows have no {named('column', layout.names[lacking])}, which the fit uses. "
            f"Their columns are {listing(names, 20)}."
        )
    blank = Numbers(np.full(len(picked.rows), np.nan), 0.0)
    read = plain_floats(picked.rows, places[places >= 0].tolist()) | {-1: blank}
    numbers = [
        read.get(j) or as_numbers(picked.rows.iloc[:, j], picked.labels, chosen=True)
        for j in places
    ]
    return as_table(picked, places[places >= 0], numbers, layout.names)
