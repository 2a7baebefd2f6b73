"""Columns brought to a common scale without losing digits, and the checks on their rank.

Rank is judged against the rounding error that each column was stored with, not against a fixed
tolerance. So 0.1 a + 0.7 b is collinear even in float32 or at a large offset, while a gross
outlier, which also makes a correlation matrix nearly singular, is ordinary.
"""

from typing import NamedTuple

import numpy as np

from .batching import blocks
from .errors import DataError, TooFewError, named
from .linalg import squared_norms
from .table import Table
from .types import Array, Mask

_ROUNDING_STEPS = 2.0  # a spread within this many rounding errors is no spread
_ARITHMETIC_NOISE = 1e-14  # what centring and factorising add, relative to the spread
_LONG = 100_000  # rows; a copy of more costs as much as the arithmetic
_WELL_CONDITIONED = 1e-5  # above this eigenvalue a Gram matrix keeps about eleven digits


class Scaled(NamedTuple):
    """Variables as rows, (k, n): the data are `center + scale * values`, column by column."""

    values: Array
    center: Array
    scale: Array
    noise: Array  # the rounding error of each variable, in units of its scale


def constant_columns(table: Table) -> Mask:
    """Mark the columns that vary by no more than their rounding error."""
    low = table.values.min(axis=0)
    high = table.values.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    suspect: Mask = high / 2 - low / 2 <= _ROUNDING_STEPS * table.precision * size
    for j in np.flatnonzero(suspect & (low != high)):
        suspect[j] = not _is_exact(table, int(j))
    return suspect


def require_varying(table: Table) -> None:
    """Refuse constant columns."""
    constant = table.columns[constant_columns(table)]
    if len(constant):
        raise TooFewError(
            f"Every value is the same in {named('column', constant)}. A constant column has no "
            "spread to measure against: pick the other variables with `columns=`."
        )


def standardize(table: Table) -> Scaled:
    """Give each column mean 0 and variance 1 (divisor n), at any offset and in any units."""
    require_varying(table)
    values = np.empty((table.k, table.n))
    center, scale = np.empty((2, table.k))
    for part in blocks(table.k, table.n):
        columns = table.values.T[part]
        # A power of two rescales exactly, so that no square overflows or vanishes.
        _, exponents = np.frexp(np.maximum(columns.max(axis=1), -columns.min(axis=1)))
        units = np.ldexp(1.0, np.clip(exponents, -1021, 1023))
        scaled = np.multiply(columns, 1 / units[:, None], out=values[part])
        first = scaled.mean(axis=1)
        scaled -= first[:, None]
        second = scaled.mean(axis=1)  # what rounding took from the first
        scaled -= second[:, None]
        spreads = np.sqrt(np.einsum("ij,ij->i", scaled, scaled) / table.n)
        scaled *= 1 / spreads[:, None]
        center[part] = (first + second) * units
        scale[part] = spreads * units
    return Scaled(values, center, scale, rounding_noise(table, center, scale))


def rounding_noise(table: Table, center: Array, scale: Array) -> Array:
    """Return each column's rounding error near `center`, in units of `scale`."""
    noise: Array = _ROUNDING_STEPS * table.precision * np.hypot(center / scale, 1.0)
    for j in np.flatnonzero(noise > 1e3 * _ARITHMETIC_NOISE):
        if _is_exact(table, int(j)):
            noise[j] = 0.0
    return noise + _ARITHMETIC_NOISE


def principal_axes(centered: Array) -> tuple[Array, Array]:
    """Return the root mean square along each principal axis, descending, and the axes as rows.

    `centered` is (k, n), with variables on comparable scales.
    """
    n = centered.shape[1]
    variances, axes = np.linalg.eigh(centered @ centered.T / n)
    if variances[0] > _WELL_CONDITIONED * variances[-1]:
        return np.sqrt(variances[::-1]), axes.T[::-1]
    _, lengths, axes = np.linalg.svd(np.linalg.qr(centered.T, mode="r"))
    return np.pad(lengths, (0, len(axes) - len(lengths))) / np.sqrt(n), axes


def flat_axes(spreads: Array, axes: Array, noise: Array) -> Mask:
    """Mark the principal axes along which the data vary by rounding error alone."""
    flat: Mask = spreads <= np.linalg.norm(axes * noise, axis=1) + _ARITHMETIC_NOISE * spreads[0]
    return flat


def involved_columns(axes: Array, spreads: Array) -> Mask:
    """Mark the columns that take part in the linear relations given by the rows of `axes`."""
    weight = np.linalg.norm(axes, axis=0)
    involved: Mask = weight >= min(max(1e-8, 10 * spreads.max()), weight.max() / 10)
    return involved


def sphere(table: Table, remedy: str = "Leave one of them out with `columns=`.") -> Scaled:
    """Return the data mapped linearly to mean 0 and identity covariance (divisor n).

    `center`, `scale` and `noise` describe the original columns. Constant and collinear columns
    are refused.
    """
    scaled = standardize(table)
    spreads, axes = principal_axes(scaled.values)
    flat = flat_axes(spreads, axes, scaled.noise)
    if flat.any():
        involved = table.columns[involved_columns(axes[flat], spreads[flat])]
        raise DataError(
            f"The {named('column', involved)} are collinear: one is a linear function of the "
            f"others, up to rounding. {remedy}"
        )
    for part in blocks(table.n, table.k):
        scaled.values[:, part] = (axes / spreads[:, None]) @ scaled.values[:, part]
    return scaled


def sphered_squares(table: Table) -> Array:
    """Return each row's squared length after `sphere`. A long, ordinary table is not copied."""
    values = table.values.T
    parts = blocks(table.n, table.k)
    if table.n < _LONG:
        return squared_norms(sphere(table).values)
    with np.errstate(all="ignore"):
        center = values.mean(axis=1, keepdims=True)
        offsets = (values[:, part] - center for part in parts)
        covariance = np.sum([block @ block.T for block in offsets], axis=0) / table.n
        scale = np.sqrt(np.diag(covariance))
        blurred = np.abs(center[:, 0]) * table.precision > _ARITHMETIC_NOISE * scale
    if blurred.any() or not ((scale > 1e-100) & (scale < 1e100)).all():
        return squared_norms(sphere(table).values)
    variances, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    if variances[0] <= max(_WELL_CONDITIONED, 1e3 * table.precision.max()) * variances[-1]:
        return squared_norms(sphere(table).values)
    root = (axes / np.sqrt(variances)).T / scale
    return np.concatenate([squared_norms(root @ (values[:, part] - center)) for part in parts])


def _is_exact(table: Table, j: int) -> bool:
    """Whether a column holds whole numbers small enough to have been stored without rounding."""
    column = table.values[:, j]
    return bool((column == np.rint(column)).all() and np.abs(column).max() * table.precision[j] < 1)
