"""The MCD's shortcuts for long tables, against what the estimate must be."""

import numpy as np
import pytest

import robustviz as rv


@pytest.mark.parametrize(("n", "k"), [(900, 3), (5000, 2), (12_000, 6)])
def test_a_plain_concentration_step_gains_nothing(rng, n, k):
    x = rng.standard_t(5, (n, k)) @ rng.normal(size=(k, k))
    support = rv.robust_covariance(x).support.to_numpy()
    assert support.sum() == (n + k + 1) // 2
    covariance = np.cov(x[support].T)
    offsets = x - x[support].mean(axis=0)
    squares = (offsets @ np.linalg.inv(covariance) * offsets).sum(axis=1)
    stepped = np.cov(x[np.argsort(squares)[: support.sum()]].T)
    assert np.linalg.slogdet(covariance)[1] < np.linalg.slogdet(stepped)[1] + 1e-5


def test_outliers_that_spoil_every_random_start_are_left_out(rng):
    x = rng.normal(size=(9000, 25))
    x[:4200] += 30
    assert not rv.robust_covariance(x).support[:4200].any()


def test_a_hyperplane_and_collinear_columns_are_named(rng):
    x = rng.normal(size=(9000, 3))
    x[:4600, 2] = x[:4600, 0] - x[:4600, 1]
    with pytest.warns(rv.DataWarning, match="4,600 of 9,000 rows lie on one hyperplane"):
        rv.robust_covariance(x)
    x[:, 2] = x[:, 0] - x[:, 1]
    with pytest.raises(rv.DataError, match="collinear"):
        rv.robust_covariance(x)


def test_a_value_that_fills_just_half_of_a_column_is_found(rng):
    x = rng.exponential(size=(9000, 3))
    x[:4510, 1] = 0
    with pytest.warns(rv.DataWarning, match="4,510 of 9,000"):
        assert rv.robust_covariance(x).exact_fit.tolist() == [1]
