"""A refused table's suggestion, and the warning about ids and 0/1 columns."""

import ast
import warnings

import numpy as np
import pandas as pd
import pytest

import robustviz as rv

quiet = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")


def awkward():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(40, 3)), columns=["a", "b", "c"])
    return table.assign(
        total=table["a"] + table["b"],
        same=2.5,
        sparse=np.where(np.arange(40) < 3, rng.normal(size=40), np.nan),
        text=[f"{value:.2f}" for value in rng.normal(size=40)],
        endless=np.append(rng.normal(size=39), np.inf),
        id=np.arange(40),
        treated=np.arange(40) % 2,
    )


def suggestion(analyse, table, **options):
    with pytest.raises(rv.DataError) as refusal:
        analyse(table, **options)
    message = str(refusal.value)
    return message, ast.literal_eval(message.rpartition("columns=")[2])


@quiet
def test_every_cause_is_named_at_once():
    message, columns = suggestion(rv.omd, awkward())
    assert columns == ["a", "b", "c"]
    for line in ("constant: 'same'", "empty: 'sparse'", "it: 'text'", "values: 'endless'"):
        assert line in message
    assert "collinear with earlier columns: 'total'" in message
    assert suggestion(rv.pca_residuals, awkward())[1] == ["a", "b", "c", "total"]


@quiet
@pytest.mark.parametrize(
    "name",
    ["mahalanobis", "outliers", "robust_covariance", "robust_correlation", "robust_variance",
     "robust_location", "wilks_test", "projection_distance", "outlier_statistics", "bag",
     "pairwise_differences", "probability"],
)  # fmt: skip
def test_the_suggestion_works(name):
    analyse = getattr(rv, name)
    columns = suggestion(analyse, awkward())[1]
    assert "a" in columns
    assert analyse(awkward(), columns=columns) is not None


@quiet
@pytest.mark.parametrize(
    "names",
    [
        pd.RangeIndex(10),
        pd.Index(np.arange(10) / 3),
        pd.Index([np.nan, *range(9)]),
        pd.date_range("2020", periods=10),
        pd.interval_range(0, 10),
        pd.MultiIndex.from_product([pd.period_range("2020", periods=2), np.arange(5)]),
        pd.Index([f'it\'s "{j}"\n' for j in range(10)]),
    ],
)
def test_any_kind_of_name_can_be_pasted(names):
    table = awkward().set_axis(names, axis=1)
    columns = suggestion(rv.mahalanobis, table)[1]
    expected = rv.mahalanobis(table.iloc[:, :3])
    np.testing.assert_allclose(rv.mahalanobis(table, columns=columns), expected)


@quiet
def test_gaps_width_and_groups():
    rng = np.random.default_rng(1)
    wide = pd.DataFrame(rng.normal(size=(60, 100)))
    assert len(suggestion(rv.mahalanobis, wide)[1]) == 58
    holed = wide.iloc[:, :20].mask(rng.random((60, 20)) < 0.3)
    assert len(rv.mahalanobis(holed, columns=suggestion(rv.mahalanobis, holed)[1])) >= 10
    grouped = awkward().assign(kind=list("xy") * 20)
    assert suggestion(rv.discriminant, grouped, group="kind")[1] == ["a", "b", "c"]


def test_ids_and_indicators_warn_unless_they_are_named():
    table = awkward()[["a", "b", "id", "treated"]]
    with pytest.warns(rv.DataWarning, match="'id' .ids.*'treated' .only 0 and 1"):
        rv.mahalanobis(table)
    with warnings.catch_warnings(action="error"):
        rv.mahalanobis(table, columns=list(table))
        # Heights by the inch count up, and ratings are whole, but both are measurements.
        rv.mahalanobis(table[["a"]][:15].assign(height=range(58, 73), rating=[1, 2, 3, 4, 5] * 3))
