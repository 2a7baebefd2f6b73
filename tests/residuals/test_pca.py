import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

import robustviz as rv


def three_components(rng, n, k):
    axes = np.linalg.qr(rng.normal(size=(k, 3)))[0].T
    return rng.normal(size=(n, 3)) * [10, 5, 2] @ axes + 0.2 * rng.normal(size=(n, k)), axes


def shift_off(rng, axes, size):
    """Return a shift at right angles to the components, of `size` times the noise."""
    shift = rng.normal(size=axes.shape[1])
    shift -= axes.T @ (axes @ shift)
    return 0.2 * size * shift / np.linalg.norm(shift)


def test_reference_values(classic):
    data, expected = classic
    result = rv.pca_residuals(data, n_last=2)
    assert_allclose(result.eigenvalues, expected["pca_eigenvalues"], rtol=1e-9)
    assert_allclose(result.residual, expected["pca_residual_last2"], rtol=1e-8)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize(("n", "rank", "k"), [(40, 5, 5), (40, 3, 6), (8, 30, 30)])
def test_against_scikit_learn(rng, scale, n, rank, k):
    x = rng.normal(size=(n, rank)) @ rng.normal(size=(rank, k)) + 7
    result, count = rv.pca_residuals(x, n_last=2, scale=scale), min(rank, n - 1)
    peer = PCA(count, svd_solver="full")
    scores = peer.fit_transform(x / x.std(axis=0, ddof=1) if scale else x)
    assert_allclose(result.eigenvalues, peer.explained_variance_)
    assert_allclose(result.scores, scores, atol=1e-9)
    assert_allclose(result.residual, (scores[:, -2:] ** 2).sum(axis=1))
    assert_allclose(result.contributions(3)["residual"].pow(2).sum(), result.residual[3])


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize(("n", "rank", "k"), [(60, 4, 4), (60, 3, 5), (12, 30, 30)])
def test_robust_components_rebuild_the_data(rng, scale, n, rank, k):
    x = rng.normal(size=(n, rank)) @ rng.normal(size=(rank, k)) * np.arange(1, k + 1) + 7
    result = rv.pca_residuals(x, scale=scale, estimator="ogk")
    assert_allclose(result.scores @ result.loadings.T * result.unit + result.center, x, atol=1e-7)
    assert result.estimator == ("ogk" if n > k else "spherical")
    if rank == k < n:
        fit = rv.robust_covariance(x, method="ogk")
        matrix = fit.correlation if scale else fit.covariance
        assert_allclose(result.eigenvalues, np.linalg.eigvalsh(matrix)[::-1])


@pytest.mark.parametrize(
    ("n", "spreads"), [(20, [5, 3, 1, 0.9]), (2000, [9, 2, 1, 0.2]), (15, np.linspace(3, 1, 40))]
)
@pytest.mark.slow
def test_flags_hold_their_rate(rng, n, spreads):
    samples = rng.normal(size=(600, n, len(spreads))) * spreads
    rate = np.mean([len(rv.pca_residuals(x, n_last=3).flagged) > 0 for x in samples])
    assert 0.025 <= rate <= 0.075


@pytest.mark.slow
def test_robust_flags_hold_their_rate_and_see_a_gross_row(rng):
    samples = rng.normal(size=(200, 50, 3)) * [3, 1, 0.1]
    assert (
        np.mean([len(rv.pca_residuals(x, estimator="ogk").flagged) > 0 for x in samples]) <= 0.075
    )
    x = samples[0]
    x[4, 2] = 500
    assert 4 not in rv.pca_residuals(x, n_last=1).flagged  # it has become the first component
    result = rv.pca_residuals(x, n_last=1, estimator="mcd")
    assert result.flagged.tolist() == [4]
    assert result.contributions()["share"].idxmax() == 2
    assert result.without().excluded.tolist() == [4]


@pytest.mark.slow
def test_wide_robust_flags(rng):
    samples = rng.normal(size=(60, 10, 12)) * np.linspace(3, 1, 12)
    assert np.mean([len(rv.pca_residuals(x, estimator="mcd").flagged) > 0 for x in samples]) <= 0.12
    x = rng.normal(size=(20, 2)) @ rng.normal(size=(2, 40)) + 0.1 * rng.normal(size=(20, 40))
    x[3, 7] += 30
    assert 3 in rv.pca_residuals(x, estimator="mcd", n_last=17).flagged


def test_default_count_is_stated_and_units_keep_their_digits(rng):
    x = rng.normal(size=(50, 3))
    assert "the last 2 of 3" in repr(rv.pca_residuals(x * [4, 1, 1]))
    with pytest.warns(rv.DataWarning, match="column 1"):
        result = rv.pca_residuals(x * [1e-9, 1e12, 1])
    assert_allclose(
        np.log(result.eigenvalues).sum(), np.linalg.slogdet(np.cov(x.T))[1] + np.log(1e6)
    )
    with pytest.raises(ValueError, match="`n_last`.*from 1 to 3"):
        rv.pca_residuals(x, n_last=4)


@pytest.mark.parametrize("size", [10, 1e6])
@pytest.mark.parametrize("column", range(4))
def test_a_wild_value_that_turns_the_components_keeps_its_blame(rng, column, size):
    x = rng.normal(size=(80, 4))
    x[3, column] = size
    parts = rv.pca_residuals(x).contributions(3)
    assert parts.share.idxmax() == column
    assert abs(parts.expected[column]) < 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "k"),
    [("classical", 5), ("classical", 200), ("ogk", 10), ("robpca", 5), ("robpca", 200)],
)
def test_three_clear_components_are_kept(rng, estimator, k):
    for _ in range(3):
        x = three_components(rng, 100, k)[0]
        assert rv.pca_residuals(x, estimator=estimator).n_components == 3


def test_without_a_gap_most_of_the_variance_is_kept(rng):
    result = rv.pca_residuals(rng.normal(size=(200, 10)) * np.linspace(2, 1, 10))
    shares = result.explained.cumsum().to_numpy()
    assert shares[result.n_components - 2] < 0.9 <= shares[result.n_components - 1]


def test_an_outlier_is_not_kept_as_a_component_of_its_own(rng):
    x, axes = three_components(rng, 100, 10)
    x[7] += shift_off(rng, axes, 30)
    result = rv.pca_residuals(x)
    assert result.n_components == 3
    assert 7 in result.flagged


def test_a_column_that_swamps_the_others_is_named():
    penguins = rv.datasets.load("penguins").dropna()
    with pytest.warns(rv.DataWarning, match="column 'body_mass_g'.*scale=True"):
        rv.pca_residuals(penguins)
    # Any warning from these is an error.
    rv.pca_residuals(penguins, scale=True)
    rv.pca_residuals(rv.datasets.load("iris"))


@pytest.mark.parametrize(("n", "k"), [(100, 6), (80, 150), (2500, 12)])
@pytest.mark.parametrize("shares", [[0.25], [0.12, 0.12]])
def test_robpca_finds_groups_shifted_a_little_off_strong_components(rng, n, k, shares):
    x, axes = three_components(rng, n, k)
    ends = np.cumsum([0, *shares]) * n
    for start, stop in zip(ends[:-1].astype(int), ends[1:].astype(int), strict=True):
        x[start:stop] += shift_off(rng, axes, 10)
    result = rv.pca_residuals(x, estimator="robpca")
    assert result.n_components == 3
    assert result.is_flagged[:stop].mean() >= 0.95
    assert result.is_flagged[stop:].mean() <= 0.02


def test_robpca_flags_neither_of_two_equal_clusters(rng):
    x, axes = three_components(rng, 100, 10)
    x[:50] += shift_off(rng, axes, 20)
    assert rv.pca_residuals(x, estimator="robpca").is_flagged.mean() <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize(("n", "k"), [(25, 5), (100, 8), (50, 100)])
def test_robpca_holds_its_rate(rng, n, k):
    samples = [three_components(rng, n, k)[0] for _ in range(200)]
    assert (
        np.mean([rv.pca_residuals(x, estimator="robpca").is_flagged.any() for x in samples]) < 0.08
    )


def test_figures_say_how_many_components_are_kept(rng):
    result = rv.pca_residuals(three_components(rng, 40, 6)[0])
    assert rv.plot_outlier_map(result).get_title() == "3 components kept"
    assert rv.plot_pca_residuals(result).axes[0].get_title() == "3 components kept"
    assert "3 components" in " ".join(rv.plot_contributions(result).get_ylabel().split())
