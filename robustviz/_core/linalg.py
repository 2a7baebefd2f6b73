"""Linear algebra on stacks of small matrices. Samples are laid out (batch, k, n)."""

import numpy as np

from .types import Array

_SINGULAR = 1e-13  # a pivot below this share of its diagonal entry is rounding error
_ELEMENTWISE = 6  # up to this size, arithmetic across the batch beats a LAPACK call per matrix


def inverse_root(matrices: Array) -> tuple[Array, Array]:
    """Return lower-triangular W with W A W' = I, and log det A, for a stack of matrices A.

    Nothing is raised for a matrix that is not positive definite: its log determinant is -inf and
    its W is the identity.
    """
    k = matrices.shape[-1]
    stack = matrices.reshape(-1, k, k)
    with np.errstate(all="ignore"):
        root = _by_lapack(stack) if len(stack) <= 4 * k else _by_halves(stack)
        pivots = root.diagonal(axis1=1, axis2=2) ** -2.0
        regular = pivots > _SINGULAR * stack.diagonal(axis1=1, axis2=2)
        logdet = np.log(pivots).sum(axis=1)
    if not regular.all():
        singular = ~regular.all(axis=1)
        logdet[singular] = -np.inf
        root[singular] = np.eye(k)
    return root.reshape(matrices.shape), logdet.reshape(matrices.shape[:-2])


def squared_norms(vectors: Array) -> Array:
    """Return the squared length of each observation of (..., k, n)."""
    norms: Array = np.einsum("...kn,...kn->...n", vectors, vectors)
    return norms


def _by_lapack(stack: Array) -> Array:
    try:
        return np.linalg.inv(np.linalg.cholesky(stack))
    except np.linalg.LinAlgError:
        return _by_halves(stack)


def _by_halves(stack: Array) -> Array:
    k = stack.shape[-1]
    if k <= _ELEMENTWISE:
        return _by_elements(stack)
    m = k // 2
    root = np.zeros_like(stack)
    root[:, :m, :m] = first = _by_halves(stack[:, :m, :m])
    below = stack[:, m:, :m] @ first.mT
    root[:, m:, m:] = second = _by_halves(stack[:, m:, m:] - below @ below.mT.copy())
    root[:, m:, :m] = -(second @ (below @ first))
    return root


def _by_elements(stack: Array) -> Array:
    k = stack.shape[-1]
    rest = stack.transpose(1, 2, 0).copy()
    root = np.zeros_like(rest)
    root[range(k), range(k)] = 1.0
    for j in range(k):
        scale = 1.0 / np.sqrt(rest[j, j])
        column = rest[j + 1 :, j] * scale
        root[j, : j + 1] *= scale
        rest[j + 1 :, j + 1 :] -= column[:, None] * column
        root[j + 1 :, : j + 1] -= column[:, None] * root[j, : j + 1]
    return np.ascontiguousarray(root.transpose(2, 0, 1))
