"""How closely a table's columns predict each other, and whether it is nearly collinear."""

import numpy as np

from .._core.types import Array, Mask
from . import _tuning as tuning
from ._formula_fit import standardized_terms, untrimmed_rows


def collinear_shares(values: Array, eigenvalue: float) -> Array | None:
    """Return the share of each column's variance that the others leave, in a collinear table.

    (k, n) values are nearly collinear, as spectra are, if most eigenvalues of their correlations
    are under `eigenvalue`. Any other table gives None. A column with too many gaps gets 1.
    """
    values = values[:, :: values.shape[1] // tuning.RELATION_ROWS + 1]
    fullest = fullest_columns(np.isnan(values))
    if len(fullest) < tuning.LEAST_COLLINEAR_COLUMNS:
        return None
    complete = ~np.isnan(values[fullest]).any(axis=0)
    correlations, _, _ = trimmed_correlations(values[fullest][:, complete])
    # A column that is constant after trimming has a zero here, but is collinear with nothing.
    np.fill_diagonal(correlations, np.maximum(correlations.diagonal(), 1))
    if np.median(np.linalg.eigvalsh(correlations)) > eigenvalue:
        return None
    shares = np.ones(len(values))
    shares[fullest] = 1 / np.linalg.inv(correlations).diagonal()
    return shares


def fullest_columns(missing: Mask) -> list[int]:
    """Drop the emptiest columns until the others have enough complete rows."""
    kept: list[int] = np.argsort(missing.sum(axis=1), kind="stable").tolist()
    while kept and (~missing[kept].any(axis=0)).sum() < len(kept) + 2 * tuning.SPARE_ROWS:
        kept.pop()
    return sorted(kept)


def trimmed_correlations(terms: Array) -> tuple[Array, Array, int]:
    """Return the correlations and spreads of complete terms after trimming, and the rows left."""
    standardized, _, scale = standardized_terms(terms)
    trimmed = standardized[:, untrimmed_rows(standardized)]
    trimmed -= trimmed.mean(axis=1, keepdims=True)
    lengths = np.maximum(np.linalg.norm(trimmed, axis=1), 1e-300)
    trimmed /= lengths[:, None]
    ridge = 1e-13 * np.eye(len(terms))
    n = trimmed.shape[1]
    return trimmed @ trimmed.T + ridge, scale * lengths / np.sqrt(n), n
