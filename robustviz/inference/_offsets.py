"""Each row's offset from its own cluster, and the variables that make a large one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.linalg import inverse_root, squared_norms
from .._core.table import Table
from .._core.types import Array, Positions
from ..estimates._fits import chi2_quantile

_MOST_VARIABLES = 3


class Offsets(NamedTuple):
    """Offsets (k, n) in `unit`s, each row's cluster by size, and what whitens each cluster."""

    values: Array
    unit: Array
    codes: Positions
    roots: Array

    @classmethod
    def from_clusters(
        cls, values: Array, unit: Array, sample: Array, codes: Positions
    ) -> "Offsets":
        """Give each of (k, n) the likeliest of a sample's clusters."""
        k, sizes = len(values), np.bincount(codes)
        parts = [sample[:, codes == code] for code in range(len(sizes))]
        centers = np.array([part.mean(axis=1) for part in parts])
        scatters = np.array([np.cov(part, ddof=0).reshape(k, k) * part.shape[1] for part in parts])
        # A small cluster borrows the pooled shape.
        pooled = scatters.sum(axis=0) / len(codes)
        roots, logdet = inverse_root((scatters + (k + 2) * pooled) / (sizes[:, None, None] + k + 1))
        costs = [
            squared_norms(root @ (values - c[:, None]))
            for root, c in zip(roots, centers, strict=True)
        ]
        nearest = (
            np.transpose(costs) + np.nan_to_num(logdet, neginf=0) - 2 * np.log(sizes)
        ).argmin(axis=1)
        order = np.argsort(-np.bincount(nearest, minlength=len(sizes)), kind="stable")
        return cls(values - centers[nearest].T, unit, np.argsort(order)[nearest], roots[order])

    def sizes(self) -> Positions:
        """Count the rows of each cluster, the largest first."""
        return np.bincount(self.codes)

    def whitened(self) -> Array:
        """Return the offsets, each whitened by its own cluster's covariance."""
        found = np.empty_like(self.values)
        for code, root in enumerate(self.roots):
            found[:, self.codes == code] = root @ self.values[:, self.codes == code]
        return found

    def lengths(self) -> Array:
        """Return each row's distance from its cluster."""
        return np.sqrt(squared_norms(self.whitened()))

    def reasons(self, table: Table, rows: Positions) -> pd.DataFrame:
        """Say, for each of some rows, which values are odd and what was expected."""
        records: list[tuple[float, list[Any], str]] = []
        for row in rows:
            root, offset = self.roots[self.codes[row]], self.values[:, row]
            chosen, errors = _odd_variables(offset, root)
            words = [
                _in_words(
                    table.columns[j], table.values[row, j], error * self.unit[j], self.unit[j]
                )
                for j, error in zip(chosen, errors, strict=True)
            ]
            distance = float(np.linalg.norm(root @ offset))
            records.append((distance, table.columns[chosen].tolist(), "; ".join(words)))
        return pd.DataFrame(records, table.labels[rows], ["distance", "variables", "reason"])


def _odd_variables(offset: Array, root: Array) -> tuple[list[int], Array]:
    """Return the fewest variables whose correction makes a row ordinary, and their errors.

    Each step picks the variable that lowers the distance |root offset| the most.
    """
    k, columns, rest = len(offset), root.copy(), root @ offset
    chosen: list[int] = []
    while len(chosen) < min(k, _MOST_VARIABLES):
        gains = (rest @ columns) ** 2 / (squared_norms(columns) + 1e-300)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        unit = columns[:, chosen[-1]] / (np.linalg.norm(columns[:, chosen[-1]]) + 1e-300)
        rest -= unit * (unit @ rest)
        columns -= np.outer(unit, unit @ columns)
        if rest @ rest <= chi2_quantile(max(k - len(chosen), 1), 0.99):
            break
    return chosen, np.linalg.lstsq(root[:, chosen], root @ offset)[0]


def _in_words(name: Any, value: float, error: float, unit: float) -> str:
    name = f"column {name}" if isinstance(name, int | np.integer) else name
    usual = round(float(value - error), 1 - int(np.floor(np.log10(unit)))) + 0.0
    shown = f"{value:.15g}" if abs(value) > 1e4 * min(unit, 1) else f"{value:.5g}"
    return f"{name} is {'high' if error > 0 else 'low'} ({shown}, expected about {usual:.15g})"
