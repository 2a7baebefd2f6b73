"""Small groups of rows that lie apart together, so that each masks the others."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from . import _tuning as tuning
from ._clusters import merge_small_clusters
from ._far_rows import Bulk, enough_rows_for_mcd, find_bulk
from ._splits import split_into_clusters


@stored("GroupApart")
class GroupApart(NamedTuple):
    """Rows of a fit, and the ball that holds them in their bulk's whitened space."""

    rows: Positions
    bulk_center: Array  # (k, 1)
    whitening: Array  # (k, k)
    center: Array  # (k,)
    radius: float
    boundary: float  # The middle of the gap, along the direction of the centre.
    pvalue: float

    def holds(self, values: Array) -> Mask:
        """Mark those of (k, n) complete, standardised rows that would belong."""
        whitened = self.whitening @ (values - self.bulk_center)
        beyond_gap = self.center @ whitened > self.boundary * np.linalg.norm(self.center)
        in_ball = squared_norms(whitened - self.center[:, None]) <= self.radius**2
        return beyond_gap & in_ball


class _Gap(NamedTuple):
    """The rows beyond a gap, the projection of its middle, and its p-value."""

    rows_beyond: Positions
    middle: float
    pvalue: float


def find_groups_apart(values: Array, rng: np.random.Generator) -> list[GroupApart]:
    """Find the small groups beside each cluster of (k, n) standardised values without ties."""
    k, n = values.shape
    winsorized = np.clip(values, -tuning.CLUSTERING_LIMIT, tuning.CLUSTERING_LIMIT)
    clusters = merge_small_clusters(values, split_into_clusters(winsorized, rng))
    groups: list[GroupApart] = []
    for cluster in np.unique(clusters):
        rows = np.flatnonzero(clusters == cluster)
        if enough_rows_for_mcd(len(rows), k):
            groups += _groups_beside_cluster(values, rows, rng)
    rows_in_groups = sum(len(group.rows) for group in groups)
    most_rows = tuning.MOST_SHARE_IN_GROUPS * n
    if len(groups) == 2:
        most_rows = max(tuning.SMALL_GROUP_ROWS, most_rows)
    if len(groups) > 1 and rows_in_groups > most_rows:
        return []
    return groups if any(_is_convincing(values, group) for group in groups) else []


def _groups_beside_cluster(
    values: Array, rows: Positions, rng: np.random.Generator
) -> Iterator[GroupApart]:
    """In each direction from a cluster's bulk, yield the largest small group beyond a gap."""
    cluster_values = values[:, rows]
    bulk = find_bulk(cluster_values, rng)
    whitened = bulk.whitened(cluster_values)
    for aligned in _aligned_far_rows(whitened, bulk.far):
        for gap in _significant_gaps(whitened, bulk.far, aligned):
            if not _is_small(len(gap.rows_beyond), values.shape[1], int((~bulk.far).sum())):
                continue
            members = whitened[:, gap.rows_beyond]
            center = members.mean(axis=1)
            farthest = np.sqrt(squared_norms(members - center[:, None]).max())
            yield GroupApart(
                rows=rows[_with_neighbours(cluster_values, bulk, gap.rows_beyond)],
                bulk_center=bulk.center,
                whitening=bulk.whitening,
                center=center,
                radius=farthest + 1,  # A new member may lie one standard deviation farther out.
                boundary=gap.middle,
                pvalue=gap.pvalue,
            )
            break


def _is_small(size: int, n: int, bulk_size: int) -> bool:
    """Whether so many of a table's n rows are a group to check, and not a cluster."""
    return size <= min(
        tuning.MOST_GROUP_SHARE * n,
        max(tuning.SMALL_GROUP_ROWS, tuning.SMALL_GROUP_SHARE * n),
        tuning.MOST_SHARE_OF_BULK * bulk_size,
    )


def _is_convincing(values: Array, group: GroupApart) -> bool:
    """Whether a group is more than the end of a curve, which also lies off the bulk's ellipsoid."""
    if group.pvalue <= tuning.DECISIVE_GAP_LEVEL:
        return True
    if group.pvalue > tuning.STRONG_GAP_LEVEL:
        return False
    k, n = values.shape
    others = np.delete(values, group.rows, axis=1)
    nearest_square = min(squared_norms(others - values[:, [row]]).min() for row in group.rows)
    is_small = len(group.rows) <= tuning.SMALL_GROUP_SHARE * n
    least_space = tuning.SPACE_AROUND_SMALL_GROUP if is_small else tuning.SPACE_AROUND_LARGER_GROUP
    return bool(np.sqrt(nearest_square / k) >= least_space)


def _aligned_far_rows(whitened: Array, far: Mask) -> Iterator[Positions]:
    """Yield sets of far rows that lie in one direction from the centre, the densest first."""
    rows = np.flatnonzero(far)
    directions = whitened[:, rows] / np.linalg.norm(whitened[:, rows], axis=0)
    for _ in range(tuning.MOST_DIRECTIONS):
        if len(rows) < tuning.LEAST_GROUP_ROWS:
            return
        aligned = _densest_cone(directions)
        if aligned.sum() < tuning.LEAST_GROUP_ROWS:
            return
        yield rows[aligned]
        rows = rows[~aligned]
        directions = directions[:, ~aligned]


def _densest_cone(directions: Array) -> Mask:
    """Start from the unit vector with the most others near it, and mark those that point alike."""
    stride = math.ceil(directions.shape[1] / tuning.MOST_SEED_ROWS)
    cosines = directions[:, ::stride].T @ directions
    density = np.maximum(cosines - tuning.MEMBER_COSINE / 2, 0).sum(axis=1)
    # Two members that are each at a cosine c from their mean are at about c² from each other.
    inside = cosines[density.argmax()] > tuning.MEMBER_COSINE**2
    for _ in range(3):
        sum_of_others = directions[:, inside].sum(axis=1, keepdims=True) - directions * inside
        products = (sum_of_others * directions).sum(axis=0)
        inside = products > tuning.MEMBER_COSINE * np.linalg.norm(sum_of_others, axis=0)
    return np.asarray(inside)


def _significant_gaps(whitened: Array, far: Mask, aligned: Positions) -> Iterator[_Gap]:
    """Yield each gap along the `aligned` rows that is too wide for any tail, the innermost first.

    In a power-law tail, the i-th spacing of the logs from the top, times i, is exponential with the
    same mean for every i. So one spacing can be tested against those above it, whatever the power.
    """
    projections = _projections(whitened, aligned)
    in_cone = projections > tuning.GAP_FILLING_COSINE * np.sqrt(squared_norms(whitened))
    rows = np.flatnonzero(far & in_cone)
    rows = rows[np.argsort(-projections[rows])]
    edge_of_bulk = projections[~far].max()
    descending = np.maximum(np.r_[projections[rows], 0], edge_of_bulk)

    ranks = np.arange(1, len(descending))
    spacings = -np.diff(np.log(descending)) * ranks
    sums_above = np.maximum(spacings.cumsum() - spacings, 1e-12)
    pvalues = (1 + spacings / sums_above) ** (1.0 - ranks)
    is_wide = -np.diff(descending) > tuning.LEAST_GAP
    significant = (pvalues <= tuning.GAP_LEVEL) & is_wide & (ranks >= tuning.LEAST_GROUP_ROWS)
    for last in np.flatnonzero(significant)[::-1]:
        middle = float(descending[last : last + 2].mean())
        yield _Gap(rows[: last + 1], middle, float(pvalues[last]))


def _projections(whitened: Array, aligned: Positions) -> Array:
    """Project every row on the mean direction of the `aligned` rows.

    Each of those is left out of its own direction, which would otherwise lean toward it.
    """
    members = whitened[:, aligned]
    total = members.sum(axis=1)
    projections: Array = total @ whitened / np.linalg.norm(total)
    others = total[:, None] - members
    projections[aligned] = (members * others).sum(axis=0) / np.linalg.norm(others, axis=0)
    return projections


def _with_neighbours(values: Array, bulk: Bulk, members: Positions) -> Positions:
    """Add the doubtful rows whose nearest neighbour is a member."""
    rows = np.setdiff1d(np.flatnonzero(bulk.doubtful), members)
    # These squared distances lack each doubtful row's own squared norm, which changes no order.
    squares = squared_norms(values) - 2 * values[:, rows].T @ values
    squares[np.arange(len(rows)), rows] = np.inf
    nearest = squares.argmin(axis=1)
    return np.union1d(members, rows[np.isin(nearest, members)])
