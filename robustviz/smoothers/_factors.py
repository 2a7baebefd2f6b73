"""The factors among a model's predictors, as level numbers."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing
from .._core.frames import as_frame
from .._core.table import Table
from .._core.types import Array, Data, Positions
from .._core.variables import factor_codes
from ._spline.bases import Basis, BrokenLine, Constant, Indicators
from ._spline.design import Design

_MOST_LEVELS = 500  # This limit is on all factors together. The work grows with its cube.
_FLAT = 1e-10  # A smaller share of the largest eigenvalue is rounding error.


def with_factors(
    points: Array, table: Table, factors: Sequence[Hashable], groups: Positions | None = None
) -> Array:
    """Append a row of level numbers for each factor, and then any groups' codes.

    Effects that cannot be fitted are refused.
    """
    bases: list[Basis] = [Constant()]
    bases += [BrokenLine(j, np.array([v.min(), v.max()])) for j, v in enumerate(points)]
    total = 0
    for name in factors:
        codes, levels = factor_codes(table, name)
        if not 1 < len(levels) <= table.n / 2:
            raise DataError(
                f"Column {listing([name])} has {len(levels):,} distinct values in {table.n:,} "
                "rows, so it does not form groups. Leave it out, or convert it to numbers or dates."
            )
        bases.append(Indicators(len(points), len(levels)))
        points = np.vstack([points, codes])
        total += len(levels)
    if total > _MOST_LEVELS:
        raise DataError(
            f"The factors {listing(factors)} have {total:,} levels, and the limit is "
            f"{_MOST_LEVELS}. Merge levels, or leave a factor out."
        )
    named = [listing(factors)] if factors else []
    if groups is not None:
        bases.append(Indicators(len(points), int(groups.max()) + 1))
        points = np.vstack([points, groups])
        named.append("the groups")
    if not named:
        return points
    gram = Design(bases, points).gram(np.ones(table.n))
    scales = np.sqrt(gram.diagonal())
    eigenvalues = np.linalg.eigvalsh(gram / scales / scales[:, None])
    # Each basis but the first adds up to the constant, which accounts for one zero eigenvalue.
    if np.count_nonzero(eigenvalues < _FLAT * eigenvalues[-1]) >= len(bases):
        raise DataError(
            f"The effects of {' and '.join(named)} cannot be told apart from each other's, or from "
            f"those of {listing(table.columns[:-1])}: one follows from another. Leave one out."
        )
    return points


def read_levels(new: Data, name: Hashable, levels: pd.Index) -> np.ndarray:
    """Return the level numbers of a factor in other rows, or -1 where it is missing."""
    has_names = isinstance(new, Mapping) or hasattr(new, "columns")
    if not has_names or name not in (frame := as_frame(new)).columns:
        raise DataError(f"The new values must be a table that has the column {listing([name])}.")
    codes = levels.get_indexer(pd.Index(frame[name].astype(object), dtype=object))
    is_unseen = (codes < 0) & frame[name].notna().to_numpy()
    if is_unseen.any():
        raise DataError(
            f"Column {listing([name])} has {listing(list(frame[name][is_unseen].unique()))}, which "
            f"the fit did not see. Its levels are {listing(levels)}."
        )
    return codes
