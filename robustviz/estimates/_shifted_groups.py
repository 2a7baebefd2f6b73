"""Groups of rows that are shifted together, sought in the leading principal components.

A group turns the components toward itself, so none of its rows need be far off them. But along
the direction that best separates it, the rows fall in two heaps. Scores are (q, n).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ._power_steps import SEARCHED, SPARE, column_noise, leading_axes, less_means, refined_axes

# These were set on clean normal, skewed and heavy-tailed tables, and on planted groups;
# `benchmarks/components.py groups` checks them.
_DIMENSIONS = (3, 6, 12, 24)  # a group is easiest to find in the fewest components that show it
_ROWS_PER_DIMENSION = 3
_STARTS = 100
_MANY_ROWS = 400  # past these, the starts are fewer in proportion, which bounds the time
_STEPS = 8
_LEAST_ROWS = 4  # fewer are odd each on its own
_LARGEST_SHARE = 0.28  # a quarter of the rows, and some slack
_OF_MAIN_BODY = 0.6  # a group any nearer to the largest cluster in size is its peer, and not odd
_LEAST_BODY = 0.3  # of the rows; without a cluster so large, no group is odd
SEPARATION = 1.9  # in sums of the two standard deviations; a cut through one heap gives up to 1.8
# This, over a group's size, is added to that, since a few rows of a tail can bunch by chance.
_SMALL_GROUP = 5.0
_FAINT = 1 / 3  # of the first split's evidence for each row
_MOST_SPLITS = 10
_WILD_CELL = 1e3  # in standard deviations; the search pulls a cell in to this
_FILLING_STEPS = 5  # in which the search fills gaps from the components


@stored("ShiftedGroups")
class ShiftedGroups(NamedTuple):
    """A row x belongs to the first group for which directions @ x passes the threshold."""

    directions: Array  # (groups, q)
    thresholds: Array  # (groups, 1)

    def members(self, values: Array) -> Positions:
        """Return each row's group, or -1."""
        beyond = self.directions @ values > self.thresholds
        if not len(beyond):
            return np.full(values.shape[1], -1)
        return np.where(beyond.any(axis=0), beyond.argmax(axis=0), -1)


class _Split(NamedTuple):
    log_pvalue: float
    members: Mask
    direction: Array
    threshold: float

    @property
    def evidence(self) -> float:
        """Minus the log p-value for each row, which compares splits of many rows and of few."""
        return -self.log_pvalue / len(self.members)


def find_groups(
    standard: Array, alpha: float, separation: float, rng: np.random.Generator
) -> tuple[ShiftedGroups, Positions]:
    """Seek shifted groups with equal noise in every column, so that a quiet one has its say."""
    k, n = standard.shape
    gaps = np.isnan(standard)
    filled = np.clip(np.nan_to_num(standard), -_WILD_CELL, _WILD_CELL)
    rough = leading_axes(less_means(filled), max(min(SEARCHED, k // 4, n // 8), 1), rng)
    for _ in range(_FILLING_STEPS if gaps.any() else 0):
        centered = less_means(filled)
        rough = refined_axes(centered, rough, 1)[0]
        filled -= gaps * (centered - rough.T @ (rough @ centered))
    noise = column_noise(less_means(filled), rough)
    filled /= noise
    axes = leading_axes(less_means(filled), _DIMENSIONS[-1] + SPARE, rng)
    groups, members = _odd_groups(axes @ filled, alpha, separation, rng)
    return groups._replace(directions=groups.directions @ axes / noise.T), members


def _odd_groups(
    scores: Array, alpha: float, separation: float, rng: np.random.Generator
) -> tuple[ShiftedGroups, Positions]:
    """Return the rules of the groups that are odd, and each row's group or -1.

    Clusters are split off one at a time, and the small ones are the odd groups. A normal sample
    has one with probability at most `alpha`.
    """
    q, n = scores.shape
    remaining = np.arange(n)
    clusters: list[tuple[_Split, Positions]] = []
    for _ in range(_MOST_SPLITS):
        split = _best_split(scores[:, remaining], alpha, separation, rng)
        if split is None:
            break
        # Once half of the rows are gone, only a split about as clear as the first divides the rest.
        if len(remaining) < n / 2 and split.evidence < _FAINT * clusters[0][0].evidence:
            break
        clusters.append((split, remaining[split.members]))
        remaining = remaining[~split.members]

    body = max([len(remaining), *(len(rows) for _, rows in clusters)])
    largest = min(_LARGEST_SHARE * n, _OF_MAIN_BODY * body) if body >= _LEAST_BODY * n else 0
    # Where no cluster holds most of the rows, only the clearest groups are odd.
    room = n if body > n / 2 else _LARGEST_SHARE * n
    labels = np.full(n, -1)
    groups: list[_Split] = []
    for split, rows in clusters:
        if len(rows) <= min(largest, room):
            labels[rows] = len(groups)
            groups.append(split)
            room -= len(rows)
    directions = np.array([group.direction for group in groups]).reshape(-1, q)
    thresholds = np.array([group.threshold for group in groups]).reshape(-1, 1)
    return ShiftedGroups(directions, thresholds), labels


def _best_split(
    scores: Array, alpha: float, separation: float, rng: np.random.Generator
) -> _Split | None:
    """Return the most significant split that leaves two heaps, if one is significant."""
    n = scores.shape[1]
    if n < 3 * _LEAST_ROWS:
        return None
    center = scores.mean(axis=1)
    basis, lengths, axes = np.linalg.svd(scores.T - center, full_matrices=False)
    rank = np.count_nonzero(lengths > 1e-7 * lengths[0])
    most = min(rank, n // _ROWS_PER_DIMENSION)
    dimensions = sorted({min(size, most) for size in _DIMENSIONS} - {0})
    best = None
    for size in dimensions:
        whitened = basis[:, :size]
        candidates = _candidates(whitened, rng)
        log_pvalues = _log_pvalues(whitened, candidates) + np.log(len(dimensions))
        for place in np.argsort(log_pvalues):
            if log_pvalues[place] >= (np.log(alpha) if best is None else best.log_pvalue):
                break
            members = candidates[place]
            if _two_heaps(whitened, members, separation):
                direction = (members @ whitened / lengths[:size]) @ axes[:size]
                along = direction @ scores
                threshold = (along[members].min() + along[~members].max()) / 2
                best = _Split(log_pvalues[place], members, direction, threshold)
                break
    return best


def _candidates(whitened: Array, rng: np.random.Generator) -> Mask:
    """Return sets of rows, (sets, n), by turns of cutting a direction and refitting it.

    The first directions are the components, and those that point at single rows.
    """
    n, size = whitened.shape
    rows = rng.permutation(n)[: _STARTS * _MANY_ROWS // max(n, _MANY_ROWS)]
    components = np.eye(size)[size // 2 if size > _DIMENSIONS[1] else 0 :]  # the rest were tried
    directions = np.vstack([components, -components, whitened[rows]])
    sizes = np.arange(_LEAST_ROWS, n // 2 + 1)
    penalty = _log_subsets(n, sizes) / 2
    for _ in range(_STEPS):
        along = directions @ whitened.T
        descending = np.sort(along)[:, ::-1]
        between = descending.cumsum(axis=1)[:, sizes - 1] ** 2 / (sizes * (n - sizes))
        # Of two cuts that separate about as well, chance gives the more even one more often.
        within = np.maximum(1 - n * between / (along**2).sum(axis=1, keepdims=True).clip(1e-300), 0)
        cost = (n - size - 1) / 2 * np.log(within + 1e-12) + penalty
        last = sizes[cost.argmin(axis=1)] - 1
        members: Mask = along >= descending[np.arange(len(along)), last, None]
        directions, first = np.unique(members @ whitened, axis=0, return_index=True)
    members = members[first]
    return np.asarray(members[members.sum(axis=1) <= n // 2])


def _log_subsets(n: int, sizes: Positions) -> Array:
    """Return the log of the number of ways to choose so many of n rows."""
    return np.asarray(-special.betaln(sizes + 1, n - sizes + 1) - np.log(n + 1))


def _log_pvalues(whitened: Array, candidates: Mask) -> Array:
    """Test each set's mean by Wilks's lambda, with Bonferroni's bound over all sets of rows.

    The whitened scores of normal rows point in uniform directions whatever the covariance, so
    lambda has its usual beta distribution although the components came from the same rows.
    """
    n, size = whitened.shape
    sizes = candidates.sum(axis=1)
    between = squared_norms((candidates @ whitened).T) * n / (sizes * (n - sizes))
    wilks = np.clip(1 - between, 1e-15, 1 - 1e-15)
    a = (n - size - 1) / 2
    b = size / 2
    # Where the tail underflows, the first term of its series stands in.
    first_term = a * np.log(wilks) + b * np.log1p(-wilks) - np.log(a) - special.betaln(a, b)
    tail = special.betainc(a, b, wilks)
    log_tail = np.where(tail > 1e-290, np.log(tail + 1e-300), first_term)
    # Each size of set gets a share of alpha, and the shares add up to less than 1.
    shares = (_LEAST_ROWS - 1) / (sizes * (sizes - 1))
    return np.asarray(log_tail + _log_subsets(n, sizes) - np.log(shares))


def _two_heaps(whitened: Array, members: Mask, separation: float) -> bool:
    """Whether the members lie apart from the rest, and are not just the end of a long tail.

    Each row is measured along the direction that the other rows give. Otherwise any few far rows
    would seem to lie together.
    """
    leverage = squared_norms(whitened.T) + 1 / len(members)
    fitted = whitened @ (members @ whitened) + members.mean()
    held_out = (fitted - leverage * members) / np.maximum(1 - leverage, 0.05)
    inside = held_out[members]
    outside = held_out[~members]
    # The rest are measured by their spread toward the members, which is wide if they are skewed.
    toward = np.sqrt(np.mean((outside[outside >= outside.mean() - 1e-12] - outside.mean()) ** 2))
    needed = separation + _SMALL_GROUP / len(inside)
    return bool(inside.mean() - outside.mean() > needed * (inside.std() + toward))
