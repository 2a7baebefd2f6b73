import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import robustviz as rv

LONG = {"subject": "subject", "condition": "age", "y": "value"}
METHODS = [
    {},
    {"method": "projection"},
    {"method": "mahalanobis"},
    {"method": "q"},
    {"method": "q", "resample": "rows"},
]


@pytest.fixture
def wide():
    return rv.datasets.load("orthodont").drop(columns="sex").set_index("subject")


def test_long_equals_wide_and_counts_the_incomplete(wide):
    long = wide.reset_index().melt("subject", var_name="age")
    result = pickle.loads(pickle.dumps(rv.within_anova(long, **LONG)))
    assert_frame_equal(result.to_frame(), rv.within_anova(wide).to_frame())
    kept = wide.drop(result.flagged).mean()
    assert_allclose(result.locations, kept)
    assert_allclose(result.estimates["age8 - age14"], kept.age8 - kept.age14)
    with pytest.warns(rv.DataWarning, match="1 of 27 rows"):
        assert "n = 26 after dropping 1" in repr(rv.within_anova(long[1:], **LONG))
    with pytest.raises(
        rv.DataError, match="more than one row for subject 'M02' in condition 'age8'"
    ):
        rv.within_anova(long.iloc[[*range(108), 1]], **LONG)


def test_q_uses_the_depth_trimmed_mean(rng):
    x = rng.normal(size=(30, 3))
    result = rv.within_anova(x, method="q", n_boot=19)
    assert_allclose(result.estimates, rv.depth_trimmed_mean(x))
    assert_allclose(result.statistic, ((result.estimates - result.estimates.mean()) ** 2).sum())


def rate(samples, **options):
    return np.mean([rv.within_anova(x, workers=1, **options).pvalue <= 0.05 for x in samples])


@pytest.mark.slow
def test_level_and_power(rng):
    assert 0.025 <= rate(rng.normal(size=(600, 20, 4)), n_boot=199, rng=rng) <= 0.075
    assert rate(rng.normal(size=(60, 30, 4)) + np.eye(4)[0], n_boot=199) >= 0.7


@pytest.mark.slow
def test_sign_flips_have_level_and_power(rng):
    assert 0.02 <= rate(rng.normal(size=(200, 20, 3)), method="q", n_boot=19, rng=rng) <= 0.09
    assert rate(rng.normal(size=(20, 30, 3)) + 2 * np.eye(3)[0], method="q", n_boot=59) >= 0.7


def test_one_gross_subject_is_skipped(rng):
    x = rng.normal(size=(30, 3)) + np.array([1.5, 0, 0])
    x[4, 0] = -1e9
    result = rv.within_anova(x)
    assert 4 in result.flagged
    assert result.pvalue < 0.01
    assert abs(result.estimates.iloc[0] - 1.5) < 0.7


@pytest.mark.parametrize("options", METHODS)
def test_awkward_tables(rng, options):
    base = rng.normal(size=(24, 1))
    for x in (rng.normal(size=(24, 2)), rng.poisson(0.3, (24, 3)), np.c_[base, base, -base]):
        result = rv.within_anova(x, n_boot=39, **options)
        assert 0 < result.pvalue <= 1
        assert np.isfinite(result.differences).all(axis=None)
    assert rv.within_anova(np.c_[base, base], n_boot=39, **options).pvalue == 1
    if options.get("method") != "q":
        assert rv.within_anova(np.c_[base, base + 0.1], n_boot=39, **options).pvalue == 1 / 40


@pytest.mark.parametrize("options", METHODS)
def test_hangover(external, options):
    rows = external("hangover").query("group == 'control'")
    result = rv.within_anova(
        rows, subject="id", condition="time", y="symptoms", n_boot=99, **options
    )
    assert result.differences.index.tolist() == ["1 - 2", "1 - 3", "2 - 3"]
    assert result.pvalue > 0.05


def test_a_column_of_subject_numbers_is_pointed_out(wide):
    with pytest.warns(rv.DataWarning, match="'subject' is taken as a condition"):
        rv.within_anova(wide.assign(subject=range(27)), n_boot=19)


@pytest.mark.parametrize("method", ["auto", "projection"])
def test_a_fifth_improve_and_none_worsen(rng, method):
    before = rng.integers(1, 5, 100)
    result = rv.within_anova(
        {"before": before, "after": before + (np.arange(100) < 20)}, method=method
    )
    assert (result.pvalue, len(result.flagged)) == (1 / 501, 0)
    assert_allclose(result.estimates, -0.2)
    assert "p = " not in repr(result)


def test_flips_give_the_exact_sign_test():
    changes = np.repeat([1, -1, 0], [9, 3, 5])
    found = rv.within_anova({"a": np.arange(17) % 4, "b": np.arange(17) % 4 + changes}, n_boot=4000)
    assert_allclose(found.pvalue, stats.binomtest(9, 12).pvalue, atol=0.015)


def test_few_subjects_flip_signs_unless_rows_are_asked_for(rng):
    x = rng.normal(size=(10, 3))
    assert "signs were flipped" in repr(rv.within_anova(x, method="projection"))
    assert "rejects too often" in repr(rv.within_anova(x, resample="rows"))


def test_intervals_of_many_subjects(rng):
    x = rng.normal(size=(8000, 2))
    row = rv.within_anova(x, n_boot=200).differences.iloc[0]
    assert 0.85 < (row.upper - row.lower) / (2 * 1.96 * np.sqrt(2 / 8000)) < 1.35
