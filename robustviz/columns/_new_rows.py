"""Rows that arrive after a fit, matched to its columns by name."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing, named
from .._core.frames import as_frame, is_name
from .._core.numbers import Numbers, as_numbers, plain_floats
from .._core.table import Picked, Table, pick
from .._core.types import Data, Positions, Variable
from ._layout import Layout
from ._reading import as_table

_ABSENT = -1  # This is pandas's position for a name that an index lacks.


def as_rows(new: Data, names: pd.Index) -> pd.DataFrame:
    """Return new rows as a frame.

    One row may be a Series, a mapping or a vector. An array's columns are matched by position.
    """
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
    if len(frame):
        picked = pick(frame, None, labels, None)
    else:  # `pick` refuses an empty table, but a batch of new rows may be empty.
        picked = Picked(frame, frame, frame.index, np.arange(0), frame.index, [])
    places = _places_of_fitted_columns(picked.frame.columns.to_flat_index(), layout)
    present = places[places != _ABSENT]
    ready = plain_floats(picked.rows, present.tolist())
    ready[_ABSENT] = Numbers(np.full(len(picked.rows), np.nan), 0.0)
    numbers = [
        ready.get(j) or as_numbers(picked.rows.iloc[:, j], picked.labels, chosen=True)
        for j in places
    ]
    return as_table(picked, present, numbers, layout.names)


def _places_of_fitted_columns(names: pd.Index, layout: Layout) -> Positions:
    """Return where each of the layout's columns stands among the new rows' `names`."""
    if names.equals(layout.variables.index):
        return layout.places
    if not (names.is_unique and layout.names.is_unique):
        raise DataError("Some columns share a name, so they must stand as in the fitted table.")
    places = names.get_indexer(layout.names.to_flat_index())
    lacking = (places == _ABSENT) & layout.analysed
    if lacking.any():
        raise DataError(
            f"The new rows have no {named('column', layout.names[lacking])}, which the fit uses. "
            f"Their columns are {listing(names, 20)}."
        )
    return places
