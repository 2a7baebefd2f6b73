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
