"""Robust power transforms of a table's columns, on their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.docstrings import documented
from .._core.errors import DataError, listing, named
from .._core.frames import as_rows
from .._core.numbers import as_numbers
from .._core.pickles import public
from .._core.results import Result
from .._core.table import pick
from .._core.types import Columns, Data
from ._description import nothing_usable
from ._findings import in_words
from ._roles import MEASUREMENT, read_column
from ._transform_choice import symmetrizing
from ._transforms import Transform, Unchanged

_PRINTED_TRANSFORMS = 20  # So many lines fit a terminal.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Symmetrized(Result):
    """A table with its skewed measurements transformed.

    Attributes
    ----------
    data : pandas.DataFrame
        Every row and column of the input, under the same names.
    transforms : pandas.Series
        Each measurement's transform, such as "log", "square root", "power 0.25" or "none".
    """

    data: pd.DataFrame
    transforms: "pd.Series[str]"
    _places: Sequence[int]
    _transforms: Sequence[Transform]

    @documented()
    def transform(self, new: Data) -> pd.DataFrame:
        """Apply the same transforms to other rows, whose columns are matched by name.

        Parameters
        ----------
        new : table
            Rows in the original units.
        """
        return self._mapped(new, undo=False)

    @documented()
    def inverse(self, values: Data) -> pd.DataFrame:
        """Return transformed values, such as `data` or predictions, in the original units.

        Parameters
        ----------
        values : table
            Rows in the transformed units.
        """
        return self._mapped(values, undo=True)

    def to_frame(self) -> pd.DataFrame:
        """Return the transformed table."""
        return self.data.copy()

    def _mapped(self, data: Data, *, undo: bool) -> pd.DataFrame:
        """Map those of the measurements that the data have, and keep their other columns."""
        frame = as_rows(data, self.data.columns)
        if frame.columns.equals(self.data.columns):
            return _changed(frame, self._places, self._transforms, undo=undo)
        if not isinstance(data, pd.DataFrame):
            frame = as_rows(data, self.transforms.index)
        places = self.transforms.index.get_indexer_for(frame.columns)
        if len(places) != frame.shape[1] or (places < 0).all():
            raise DataError(
                f"The values have {named('column', frame.columns)}, which do not match the "
                f"transformed {listing(self.transforms.index)}. Pass them under those names."
            )
        transforms = [self._transforms[j] for j in places[places >= 0]]
        return _changed(frame, np.flatnonzero(places >= 0).tolist(), transforms, undo=undo)

    def _lines(self) -> list[str]:
        written = [
            transform.written(in_words(name))
            for name, transform in zip(self.transforms.index, self._transforms, strict=True)
            if transform != Unchanged()
        ]
        lines = [f"Transforms to symmetry: {len(written)} of {len(self.transforms)} measurements"]
        lines += written[:_PRINTED_TRANSFORMS]
        if len(written) > _PRINTED_TRANSFORMS:
            lines.append(f"and {len(written) - _PRINTED_TRANSFORMS} more")
        unchanged = self.transforms.index[self.transforms == "none"]
        if len(unchanged):
            lines.append(f"left as they are: {listing(unchanged)}")
        return lines


@documented()
def symmetrize(data: Data, *, columns: Columns = None) -> Symmetrized:
    """Transform each skewed measurement so that its middle is symmetric.

    The power is chosen from the 5% to 95% quantiles, so errors cannot choose it. A column is left
    alone unless a transform clearly helps, and a log or square root is taken wherever it fits as
    well as any power. Every transform is increasing, and can be undone.

    Parameters
    ----------
    {data}
        Missing cells stay missing.
    columns : name or list of names, optional
        The columns that may be transformed. By default the measurements: the numeric columns that
        are not identifiers, dates, factors or constants.

    Returns
    -------
    Symmetrized
        Any other function takes it, or its `data`, as a table.

    See Also
    --------
    plot_probability : Draws each column against a normal sample, before or after.
    plot_omd : Draws the ordered distances of the transformed table.
    diagnose : Says whether a table is skewed, and whether transforms remove that.

    References
    ----------
    {box1964}

    Examples
    --------
    >>> rv.symmetrize(rv.datasets.load("airquality")).transforms["Ozone"]
    'log'
    """
    picked = pick(data, columns, None, None)
    frame = picked.frame
    readings = {
        j: read_column(frame.iloc[:, j], frame.index, chosen=columns is not None)
        for j in picked.candidates
    }
    if not any(reading.numbers for reading in readings.values()):
        raise DataError(nothing_usable(list(readings.values())))
    measurements = {
        j: reading.numbers.values
        for j, reading in readings.items()
        if reading.numbers and reading.role == MEASUREMENT
    }
    places = list(measurements)
    transforms = [symmetrizing(values[np.isfinite(values)]) for values in measurements.values()]
    names = [transform.name for transform in transforms]
    return Symmetrized(
        data=_changed(frame, places, transforms, undo=False),
        transforms=pd.Series(names, frame.columns[places], name="transform", dtype=object),
        _places=places,
        _transforms=transforms,
    )


def _changed(
    frame: pd.DataFrame, places: Sequence[int], transforms: Sequence[Transform], *, undo: bool
) -> pd.DataFrame:
    """Apply each transform, or its inverse, to its column in a copy."""
    changed = frame.copy()
    for j, transform in zip(places, transforms, strict=True):
        numbers = as_numbers(frame.iloc[:, j], frame.index, chosen=True)
        if numbers is not None and transform != Unchanged():
            function = transform.inverse if undo else transform.forward
            changed.isetitem(j, function(numbers.values))
    return changed
