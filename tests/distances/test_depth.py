import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv
from robustviz.distances._projections import depth_counts


def test_reference_values(classic):
    data, expected = classic
    distances = expected["projection_distance_median_centre"]
    assert_allclose(rv.projection_distance(data), distances, rtol=1e-9)
    kept = data.drop(expected["projection_outlier_rows_unstandardized_95"])
    assert_allclose(rv.skipped_mean(data, standardize=False), kept.mean(), rtol=1e-9)
    if "halfspace_depth_median_centre" in expected:
        depths = expected["halfspace_depth_median_centre"]
        assert_allclose(rv.halfspace_depth(data), depths, rtol=1e-9)


def test_depth_is_never_below_the_exact_depth(rng):
    x, angles = rng.normal(size=(40, 2)), np.linspace(0, 2 * np.pi, 5000)
    along = x @ [np.cos(angles), np.sin(angles)]
    exact = (along[:, None] <= along).mean(axis=1).min(axis=1)
    excess = rv.halfspace_depth(x) - exact
    assert excess.min() > -1e-12
    assert excess.mean() < 0.02


def test_means_are_equivariant_and_resist_outliers(rng):
    x, change = rng.normal(size=(60, 3)), rng.normal(size=(3, 3))
    x[:9] += 1e6
    depth_mean = rv.depth_trimmed_mean(x)
    assert_allclose(rv.depth_trimmed_mean(x @ change + 1), depth_mean @ change + 1, rtol=1e-6)
    assert_allclose(rv.skipped_mean(x * [1, 1e5, -2]), rv.skipped_mean(x) * [1, 1e5, -2])
    assert max(depth_mean.abs().max(), rv.skipped_mean(x).abs().max()) < 1


def test_the_deepest_rows_are_averaged_where_none_is_deep_enough(rng):
    x = rng.normal(size=(15, 5))
    depth = rv.halfspace_depth(x, center="mcd", standardize=True)
    assert depth.max() < 0.5
    assert_allclose(rv.depth_trimmed_mean(x, gamma=0.5), x[depth == depth.max()].mean(axis=0))


def test_sampled_directions_keep_the_outlier(rng):
    x = rng.normal(size=(2500, 3))
    x[77] = 7
    with pytest.warns(rv.DataWarning, match="2,000 sampled directions"):
        assert rv.projection_distance(x).idxmax() == 77


def test_bag_holds_half_of_the_rows(rng):
    for x in (rv.datasets.load("stars").to_numpy(), rng.exponential(size=(400, 2))):
        found = rv.bag(x)
        assert abs(Path(found.bag).contains_points(x).sum() - len(x) / 2) <= 4
        assert np.flatnonzero(~Path(found.fence).contains_points(x)).tolist() == [*found.flagged]
    moved = rv.bag(x @ [[1, 5], [0, 0.01]])
    assert_allclose(moved.distances, found.distances, rtol=0.05, atol=0.02)


def test_depth_of_many_rows_equals_a_plain_count(rng):
    x = np.round(3 * rng.normal(size=(3500, 2)))
    centered = x - np.median(x, axis=0)
    directions = rng.normal(size=(40, 2)).round(1)
    along = (directions @ centered.T).round(9)
    ranks = stats.rankdata(along, "max", axis=1), stats.rankdata(-along, "max", axis=1)
    found = depth_counts(centered.T[None], directions[None])[0]
    assert_allclose(found, np.minimum(*ranks).min(axis=0))
