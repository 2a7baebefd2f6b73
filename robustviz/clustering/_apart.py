"""Small groups of rows that lie apart together, so that each makes the others look usual."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ._far_rows import Bulk, enough_rows, find_bulk
from ._splits import cluster

_LARGE_SHARE = 0.2  # more of the table than this is a cluster
_MANY_ROWS = 20
_MANY_SHARE = 0.105  # and so is a group past both of these
_SEVERAL_SHARE = 0.045  # several groups past this and _MANY_ROWS are how the table is built
_OF_ITS_BULK = 0.3  # or a group with more than this of its bulk's size
_SAME_WAY = 0.7  # the least cosine between a member's offset and the other members' mean
_IN_THE_WAY = 0.5  # rows within this cosine of a group can fill the gap before it
_GAP_LEVEL = 0.03  # for each group, once one of them has passed either of the next two
_SURE_LEVEL = 1e-5  # enough alone
_LIKELY_LEVEL = 1e-3  # enough with empty space around the group, in standard deviations a column:
_CLEAR_SPACE = 0.75
_WIDE_SPACE = 1.1  # for a group of up to _MANY_SHARE, and for a larger one
_LEAST_GAP = 1.0  # in the bulk's standard deviations
_MOST_BUNDLES = 12  # bounds the work in heavy tails


@stored("GroupApart")
class GroupApart(NamedTuple):
    """Rows of a fit, and the ball that holds them in their bulk's whitened space."""

    rows: Positions
    origin: Array  # (k, 1)
    root: Array
    center: Array  # (k,)
    radius: float
    edge: float  # the middle of the gap, along the direction of the centre
    pvalue: float

    def holds(self, values: Array) -> Mask:
        """Mark those of (k, n) complete, standardised rows that would belong."""
        whitened = self.root @ (values - self.origin)
        beyond = self.center @ whitened > self.edge * np.linalg.norm(self.center)
        return beyond & (squared_norms(whitened - self.center[:, None]) <= self.radius**2)


def is_small(size: int, n: int) -> bool:
    """Whether so many of n rows are a group to check, and not a cluster."""
    return size <= _LARGE_SHARE * n and (size <= _MANY_ROWS or size <= _MANY_SHARE * n)


def find_groups_apart(values: Array, rng: np.random.Generator) -> list[GroupApart]:
    """Find the small groups beside each cluster of (k, n) standardised values without ties."""
    k, n = values.shape
    groups = []
    codes = large_clusters(values, cluster(np.clip(values, -5, 5), rng))
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        if not enough_rows(len(rows), k):
            continue
        bulk = find_bulk(values[:, rows], rng)
        whitened = bulk.whitened(values[:, rows])
        for bundle in _bundles(whitened, bulk.far):
            for members, edge, pvalue in _beyond_gaps(whitened, bulk.far, bundle):
                if is_small(len(members), n) and len(members) <= _OF_ITS_BULK * (~bulk.far).sum():
                    center = whitened[:, members].mean(axis=1)
                    radius = np.sqrt(squared_norms(whitened[:, members] - center[:, None]).max())
                    found = rows[_with_fringe(values[:, rows], bulk, members)]
                    groups.append(
                        GroupApart(found, bulk.center, bulk.root, center, radius + 1, edge, pvalue)
                    )
                    break
    total = sum(len(group.rows) for group in groups)
    few = len(groups) == 1 or total <= max(_MANY_ROWS, _SEVERAL_SHARE * n)
    return groups if few and any(_is_convincing(values, group) for group in groups) else []


def large_clusters(values: Array, codes: Positions) -> Positions:
    """Join each part that is too small to be a cluster to the nearest one that is not."""
    sizes = np.bincount(codes)
    large = [size > min(_LARGE_SHARE * len(codes), _OF_ITS_BULK * sizes.max()) for size in sizes]
    centers = np.array([np.median(values[:, codes == code], axis=1) for code in range(len(sizes))])
    gaps = np.linalg.norm(centers[:, None] - centers[large], axis=-1)
    return np.asarray(gaps.argmin(axis=1)[codes])


def _is_convincing(values: Array, group: GroupApart) -> bool:
    """Whether a group is more than the end of a curve, which also lies off the bulk's ellipsoid."""
    if not _SURE_LEVEL < group.pvalue <= _LIKELY_LEVEL:
        return group.pvalue <= _SURE_LEVEL
    others = np.delete(values, group.rows, axis=1)
    space = min(squared_norms(others - values[:, [row]]).min() for row in group.rows)
    small = len(group.rows) <= _MANY_SHARE * values.shape[1]
    return bool(np.sqrt(space / len(values)) >= (_CLEAR_SPACE if small else _WIDE_SPACE))


def _bundles(whitened: Array, far: Mask) -> Iterator[Positions]:
    """Yield sets of far rows that lie the same way from the centre, the densest first."""
    rows = np.flatnonzero(far)
    units = whitened[:, rows] / np.linalg.norm(whitened[:, rows], axis=0)
    for _ in range(_MOST_BUNDLES):
        if len(rows) < 3:
            return
        cosines = units[:, :: -(-len(rows) // 300)].T @ units
        seed = np.maximum(cosines - _SAME_WAY / 2, 0).sum(axis=1).argmax()
        inside = cosines[seed] > _SAME_WAY**2
        for _ in range(3):
            others = units[:, inside].sum(axis=1, keepdims=True) - units * inside
            inside = (others * units).sum(axis=0) > _SAME_WAY * np.linalg.norm(others, axis=0)
        if inside.sum() < 3:
            return
        yield rows[inside]
        rows = rows[~inside]
        units = units[:, ~inside]


def _beyond_gaps(
    whitened: Array, far: Mask, bundle: Positions
) -> Iterator[tuple[Positions, float, float]]:
    """Yield the rows beyond each gap that is too wide for any tail, the innermost gap first.

    In a tail as heavy as a power law, the i-th gap from the top, in logs and times i, is
    exponential. So one gap can be tested against those above it, whatever the power.
    """
    total = whitened[:, bundle].sum(axis=1)
    along = total @ whitened / np.linalg.norm(total)
    others = total[:, None] - whitened[:, bundle]  # a row must not choose its own direction
    along[bundle] = (whitened[:, bundle] * others).sum(axis=0) / np.linalg.norm(others, axis=0)
    rows = np.flatnonzero(far & (along > _IN_THE_WAY * np.sqrt(squared_norms(whitened))))
    rows = rows[np.argsort(-along[rows])]
    heights = np.maximum(np.r_[along[rows], 0], along[~far].max())
    counts = np.arange(1, len(heights))
    gaps = -np.diff(np.log(heights)) * counts
    pvalues = (1 + gaps / np.maximum(gaps.cumsum() - gaps, 1e-12)) ** (1.0 - counts)
    clear = (pvalues <= _GAP_LEVEL) & (-np.diff(heights) > _LEAST_GAP) & (counts >= 3)
    for last in np.flatnonzero(clear)[::-1]:
        yield rows[: last + 1], float(heights[last : last + 2].mean()), float(pvalues[last])


def _with_fringe(values: Array, bulk: Bulk, members: Positions) -> Positions:
    """Add the doubtful rows whose nearest neighbour is a member."""
    rows = np.setdiff1d(np.flatnonzero(bulk.doubtful), members)
    squares = squared_norms(values) - 2 * values[:, rows].T @ values  # less each row's own
    squares[np.arange(len(rows)), rows] = np.inf
    return np.union1d(members, rows[np.isin(squares.argmin(axis=1), members)])
