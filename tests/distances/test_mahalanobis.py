import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.mark.parametrize("name", ["hbk", "bushfire", "stars"])
def test_matches_r(reference, name):
    data = rv.datasets.load(name).drop(columns="Y", errors="ignore")
    expected = reference("multivariate")[name]["squared_distance_ddof1"]
    assert_allclose(rv.mahalanobis(data) ** 2, expected, rtol=1e-9)


@given(st.integers(1, 8), st.integers(2, 100), st.integers(0, 2**32))
def test_sum_and_affine_invariance(k, spare, seed):
    rng = np.random.default_rng(seed)
    data = rng.standard_t(3, (k + spare, k))
    distances = rv.mahalanobis(data, ddof=0)
    assert_allclose((distances**2).sum(), (k + spare) * k)
    moved = data @ rng.normal(size=(k, k)) + rng.normal(size=k) * 100
    assert_allclose(rv.mahalanobis(moved, ddof=0), distances, rtol=1e-6)


def test_a_long_table_gets_the_same_distances_and_refusals(rng):
    x = rng.normal(size=(100_000, 3)) @ rng.normal(size=(3, 3))
    centered = x - x.mean(axis=0)
    plain = np.sqrt((centered @ np.linalg.inv(np.cov(x.T)) * centered).sum(axis=1))
    for changed in (x, x * [1e-9, 1, 1e150], x + np.array([1e6, 0, 0])):
        np.testing.assert_allclose(rv.mahalanobis(changed), plain, rtol=1e-7)
    for third, message in ((x[:, 0] - x[:, 1], "collinear"), (0.1, "constant")):
        x[:, 2] = third
        with pytest.raises(rv.DataError, match=message):
            rv.mahalanobis(x)
