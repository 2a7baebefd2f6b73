"""The table of squared distances and p-values, and outliers within groups."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv


@pytest.fixture
def iris():
    return rv.datasets.load("iris").sample(frac=1, random_state=0).iloc[:130]


def test_the_classical_table_is_the_textbooks(rng):
    values = rng.normal(size=(40, 3))
    table = rv.outliers(values, estimator="classical").to_frame()
    offsets = values - values.mean(axis=0)
    squares = np.einsum("ij,jk,ik->i", offsets, np.linalg.inv(np.cov(values.T)), offsets)
    assert list(table) == ["distance", "flagged", "squared_distance", "pvalue", "usual_pvalue"]
    assert_allclose(table["squared_distance"], squares)
    assert_allclose(table["usual_pvalue"], stats.chi2.sf(squares, 3))
    assert_allclose(table["pvalue"], stats.beta.sf(40 * squares / 39**2, 1.5, 18))


@pytest.mark.parametrize("estimator", ["mcd", "classical", "trimmed", "projection"])
@pytest.mark.parametrize("alpha", [0.025, 0.04, 0.4])
def test_a_row_is_flagged_exactly_when_its_pvalue_is_under_alpha(rng, estimator, alpha):
    table = rv.outliers(rng.standard_t(4, (60, 3)), estimator=estimator, alpha=alpha).to_frame()
    assert table["flagged"].any()
    assert table["flagged"].equals(table["pvalue"] < alpha)
    assert table.sort_values("distance")["pvalue"].is_monotonic_decreasing


@pytest.mark.slow
def test_calibrated_pvalues_are_uniform_where_chi_squares_are_not(rng):
    tables = [rv.outliers(rng.normal(size=(40, 4))).to_frame() for _ in range(100)]
    calibrated, usual = (np.ravel([t[name] for t in tables]) for name in ("pvalue", "usual_pvalue"))
    levels = np.array([0.01, 0.05, 0.2, 0.5, 0.8])
    assert_allclose((calibrated[:, None] <= levels).mean(axis=0), levels, rtol=0.1, atol=0.007)
    assert np.mean(usual <= 0.01) > 0.04


def test_each_row_is_judged_as_in_its_group_alone(iris):
    result = rv.outliers(iris, group="Species")
    table = result.to_frame()
    assert table.index.equals(iris.index)
    for species, rows in iris.groupby("Species", observed=True):
        alone = rv.outliers(rows)
        assert_allclose(
            table.loc[rows.index].iloc[:, :5].astype(float), alone.to_frame().astype(float)
        )
        assert_allclose(result.cutoff[rows.index], alone.cutoff)
        assert_allclose(result.estimate[species].location, alone.estimate.location)
        assert f"'{species}' (n = {len(rows)})" in str(result)
    assert table["group"].tolist() == iris["Species"].tolist()
    assert result.flagged.equals(table.index[table["flagged"]])
    assert len(result.without().labels) == len(iris) - len(result.flagged)


def test_a_row_with_the_wrong_label_stands_out_only_within_groups():
    iris = rv.datasets.load("iris")
    iris.loc[0, "Species"] = "virginica"
    assert 0 not in rv.outliers(iris, estimator="classical").flagged
    assert rv.outliers(iris, group="Species").distances.idxmax() == 0


@pytest.mark.slow
def test_a_familywise_rate_is_for_all_the_groups_together(rng):
    options = {
        "group": np.arange(80) % 4,
        "estimator": "classical",
        "familywise": True,
        "alpha": 0.1,
    }
    flags = [len(rv.outliers(rng.normal(size=(80, 2)), **options).flagged) for _ in range(200)]
    assert 0.04 < np.mean(np.array(flags) > 0) < 0.17


def test_a_small_group_is_named(iris):
    iris = iris.assign(Species=np.where(np.arange(len(iris)) < 3, "rare", iris["Species"]))
    with pytest.raises(rv.DataError, match="In group 'rare': Too few rows.*`exclude=`"):
        rv.outliers(iris, group="Species")


def test_the_plots_give_each_group_its_own_cutoffs(iris):
    result = rv.outliers(iris, group="Species", columns=["Sepal.Length", "Sepal.Width"])
    ax = rv.plot_distances(result)
    heights = [line.get_ydata()[0] for line in ax.lines if list(line.get_xdata()) == [0, 1]]
    assert_allclose(np.unique(heights), np.unique(result.cutoff))
    assert ax.get_legend().get_title().get_text() == "Species"
    (ax,) = rv.plot_ellipses(result).axes
    centers = [line.get_xydata()[:-1].mean(axis=0) for line in ax.lines if line.get_gid() == "mcd"]
    assert_allclose(centers, [fit.location for fit in result.estimate.values()])
