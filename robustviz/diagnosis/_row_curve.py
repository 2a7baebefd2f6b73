"""A row of ordered columns, such as a spectrum, beside the band of the other rows."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.types import Array, Mask, Positions
from ..estimates._subspace import robust_columns
from ..residuals._pca import PCAResiduals
from ._layout import finite
from ._screen import Screen

_LEAST_COLUMNS = 12  # fewer are not a curve
_SERIES_SHARE = 0.8
_SMOOTH = 0.5  # neighbours differ by less than this share of what columns far apart do
_MOST_ROWS = 1000  # enough for the band


class RowCurve(NamedTuple):
    """Values along the columns. `bands` are the others' 5%, 25%, 75% and 95% points, (4, k)."""

    x: Array
    x_name: str
    columns: Positions  # among the analysed ones
    row: Array
    expected: Array
    bands: Array
    spreads: Array  # (2, k): the 5% and 95% points of the others less what is expected of them


def screen_curve(found: Screen, position: int) -> RowCurve | None:
    """Return a screened row as a curve, if the columns are ordered."""
    if found._route[position] < 0:
        return None
    route = found._fit.routes[found._route[position]]
    others, groups = found._fit.examples
    series = _series(found._table.columns[route.columns])
    columns, names = route.columns[series], found._table.columns[route.columns[series]]
    if len(columns) < _LEAST_COLUMNS or not _is_ordered(others[columns], names):
        return None
    served = route.codes[groups] >= 0
    values = finite(np.column_stack([found._table.values[position], others[:, served]]))
    judged = route.judge(values, np.r_[found._groups[position], groups[served]])
    usual = ~(route.model.scores(judged) > found.cutoff)
    return _curve(names, values[columns], judged.expected[series], usual)._replace(columns=columns)


def component_curve(found: PCAResiduals, position: int) -> RowCurve:
    """Return a row of a principal components analysis as a curve."""
    rows = np.r_[position, np.arange(0, len(found.labels), -(-len(found.labels) // _MOST_ROWS))]
    kept = slice(found.n_components)
    fitted = found.loadings.to_numpy()[:, kept] @ found.scores.to_numpy()[rows, kept].T
    expected = found.center.to_numpy()[:, None] + found.unit.to_numpy()[:, None] * fitted
    series, values = _series(found.columns), found._table.values[rows].T
    return _curve(found.columns[series], values[series], expected[series], ~found._marked[rows])


def _series(names: pd.Index) -> Mask:
    """Mark the columns of a numbered series, without a few others such as a response; or all."""
    stems = pd.Series([re.sub(r"\d+(\.\d+)?", "0", str(name)) for name in names])
    commonest = (stems == stems.mode()[0]).to_numpy()
    return np.asarray(commonest | (commonest.mean() < _SERIES_SHARE))


def _curve(names: pd.Index, values: Array, expected: Array, usual: Mask) -> RowCurve:
    """Describe the first of (k, m) rows by the `usual` others."""
    usual = np.r_[False, usual[1:] | ~usual[1:].any()]
    bands, spreads = (
        pd.DataFrame(part[:, usual].T).quantile(levels).to_numpy()
        for part, levels in ((values, [0.05, 0.25, 0.75, 0.95]), (values - expected, [0.05, 0.95]))
    )
    x, stem = _numbers(names) or (np.arange(len(names), dtype=float), "")
    name = str(names.name or (stem if len(stem) > 1 else "Column"))
    return RowCurve(x, name, np.arange(len(x)), values[:, 0], expected[:, 0], bands, spreads)


def _numbers(names: pd.Index) -> tuple[Array, str] | None:
    """Return the numbers in names such as 'nm 402.5', and their stem, if they rise or fall."""
    parts = [re.fullmatch(r"(\D*?)(\d+(?:\.\d+)?)(\D*)", str(name)) for name in names]
    stems = {part and (part[1] + part[3]).strip(" _.") for part in parts}
    if len(stems) > 1 or None in stems:
        return None
    x = np.array([float(part[2]) for part in parts if part])
    return (x, str(stems.pop())) if abs(np.sign(np.diff(x)).sum()) == len(x) - 1 else None


def _is_ordered(values: Array, names: pd.Index) -> bool:
    """Whether the columns are named by a measure, such as a wavelength, or follow each other."""
    numbers = _numbers(names)
    if numbers and numbers[0].min() > 1 and not numbers[1].strip("Xx").isalpha():
        return True
    standard = np.nan_to_num(np.clip(robust_columns(np.nan_to_num(values))[0], -3, 3))
    near, far = (np.abs(standard[lag:] - standard[:-lag]).mean() for lag in (1, len(values) // 3))
    return bool(near < _SMOOTH * far)
