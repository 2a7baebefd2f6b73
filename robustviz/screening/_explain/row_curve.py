"""A row of ordered columns, such as a spectrum, beside the band of the other rows."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.types import Array, Mask, Positions
from ...columns._values import finite
from ...estimates._subspace import robust_columns
from ...residuals._pca import PCAResiduals, fit_behind
from .evidence import Evidence

# These choose a picture, and change no score. They were set on spectra and on ordinary tables.
_LEAST_COLUMNS = 12  # Fewer columns are not a curve.
_SERIES_SHARE = 0.8  # If this share of the names differ only by a number, the others are left out.
_SMOOTH = 0.5  # In a curve, neighbours differ by less than this share of what distant columns do.
_MOST_ROWS = 1000  # So many rows are enough for the band.


class RowCurve(NamedTuple):
    """Values along the columns. `bands` are the others' 5%, 25%, 75% and 95% points, (4, k)."""

    x: Array
    x_name: str
    columns: Positions  # among the analysed ones
    row: Array
    expected: Array
    bands: Array
    spreads: Array  # (2, k): the 5% and 95% points of the others less what is expected of them


def screen_curve(evidence: Evidence, row: int) -> RowCurve | None:
    """Return a screened row as a curve, if the columns are ordered."""
    served = evidence.model_of(row)
    if served is None:
        return None
    others, groups = evidence.fit.examples
    series = _series(evidence.table.columns[served.columns])
    columns = served.columns[series]
    names = evidence.table.columns[columns]
    if len(columns) < _LEAST_COLUMNS or not _is_ordered(others[columns], names):
        return None
    peers = served.serves(groups)
    values = finite(np.column_stack([evidence.table.values[row], others[:, peers]]))
    cells = served.score_cells(values, np.r_[evidence.groups[row], groups[peers]])
    usual = ~(served.model.score_rows(cells) > evidence.screen.cutoff)
    return _curve(names, values[columns], cells.expected[series], usual)._replace(columns=columns)


def component_curve(result: PCAResiduals, row: int) -> RowCurve:
    """Return a row of a principal components analysis as a curve, among the fitted rows."""
    fit = fit_behind(result)
    n = len(fit.labels)
    others = np.arange(0, n, -(-n // _MOST_ROWS))
    kept = slice(result.n_components)
    scores = np.vstack([result.scores.to_numpy()[row, kept], fit.scores.to_numpy()[others, kept]])
    fitted = result.loadings.to_numpy()[:, kept] @ scores.T
    expected = result.center.to_numpy()[:, None] + result.unit.to_numpy()[:, None] * fitted
    series = _series(result.columns)
    values = np.vstack([result.analysed.to_numpy()[row], fit.analysed.to_numpy()[others]]).T
    usual = np.append(False, ~fit.is_flagged.to_numpy()[others])
    return _curve(result.columns[series], values[series], expected[series], usual)


def _series(names: pd.Index) -> Mask:
    """Mark the columns of a numbered series, without a few others such as a response; or all."""
    stems = pd.Series([re.sub(r"\d+(\.\d+)?", "0", str(name)) for name in names])
    commonest = (stems == stems.mode()[0]).to_numpy()
    return np.asarray(commonest | (commonest.mean() < _SERIES_SHARE))


def _curve(names: pd.Index, values: Array, expected: Array, usual: Mask) -> RowCurve:
    """Describe the first of (k, m) rows by the `usual` others, or by all if none is usual."""
    usual = np.r_[False, usual[1:] | ~usual[1:].any()]
    bands = pd.DataFrame(values[:, usual].T).quantile([0.05, 0.25, 0.75, 0.95]).to_numpy()
    spreads = pd.DataFrame((values - expected)[:, usual].T).quantile([0.05, 0.95]).to_numpy()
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
    standardized = np.nan_to_num(np.clip(robust_columns(np.nan_to_num(values))[0], -3, 3))
    lag = len(values) // 3
    near = np.abs(np.diff(standardized, axis=0)).mean()
    far = np.abs(standardized[lag:] - standardized[:-lag]).mean()
    return bool(near < _SMOOTH * far)
