import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import robustviz as rv

AGES = ["age8", "age10", "age12", "age14"]
LONG = {"subject": "subject", "condition": "age", "y": "distance"}


@pytest.fixture
def wide():
    return rv.datasets.load("orthodont")


@pytest.fixture
def long(wide):
    return wide.melt(["subject", "sex"], AGES, "age", "distance")


def test_long_wide_and_arrays_agree(wide, long):
    result = pickle.loads(pickle.dumps(rv.within_anova(long, **LONG, between="sex")))
    assert_frame_equal(result.effects, rv.within_anova(wide, between="sex").effects)
    plain = rv.within_anova(wide[AGES].to_numpy(), between=(wide["sex"] == "Male").tolist())
    assert_frame_equal(result.effects, plain.effects)
    assert result.pvalue == pytest.approx(result.effects.loc["conditions", "pvalue"])
    assert result.groups["F01"] == "Female"
    assert "sex: Male (n = 16), Female (n = 11)" in repr(result)
    assert rv.within_anova(wide, n_boot=19).effects is None


def test_a_group_may_be_written_once_for_each_subject(wide, long):
    long["sex"] = long["sex"].where((long["age"] == "age10") & (long["subject"] != "M01"))
    with pytest.warns(rv.DataWarning, match="'sex': row 'M01'"):
        result = rv.within_anova(long, **LONG, between="sex")
    assert_frame_equal(result.effects, rv.within_anova(wide[1:], between="sex").effects)


def test_cells_and_their_differences_are_yuens(wide):
    result = rv.within_anova(wide, between="sex")
    boys = wide.loc[wide["sex"] == "Male", AGES].to_numpy()
    girls = wide.loc[wide["sex"] == "Female", AGES].to_numpy()
    yuen = stats.ttest_ind(boys, girls, equal_var=False, trim=0.2)
    assert_allclose(result.group_differences["pvalue"], yuen.pvalue)
    assert_allclose(result.group_differences[["lower", "upper"]].T, yuen.confidence_interval())
    means = [stats.trim_mean(boys, 0.2), stats.trim_mean(girls, 0.2)]
    assert_allclose(result.cells.loc["Female", "location"], means[1])
    assert_allclose(result.locations, np.mean(means, axis=0))
    assert_allclose(result.cloud.mean(), result.differences["difference"], atol=0.1)


def test_means_of_two_conditions_give_welchs_tests(wide):
    result = rv.within_anova(wide, between="sex", columns=["age8", "age14"], trim=0)
    is_boy = wide["sex"] == "Male"
    change = wide["age14"] - wide["age8"]
    total = wide["age14"] + wide["age8"]
    expected = [
        stats.ttest_ind(boys[is_boy], girls[~is_boy], equal_var=False).pvalue
        for boys, girls in [(total, total), (change, -change), (change, change)]
    ]
    assert_allclose(result.effects["pvalue"], expected)
    assert_allclose(result.differences["pvalue"], expected[1])
    interval = stats.ttest_1samp(wide.loc[is_boy, "age8"], 0).confidence_interval()
    assert_allclose(result.cells.loc[("Male", "age8"), ["lower", "upper"]], interval)


def test_means_of_three_groups_give_welchs_anova(rng):
    sizes = np.array([9, 14, 25])
    group = np.repeat(range(3), sizes)
    values = rng.normal(size=(48, 2)) * (1 + group[:, None])
    totals = pd.Series(values.sum(axis=1)).groupby(group)
    weights = sizes / totals.var()
    between = weights @ (totals.mean() - np.average(totals.mean(), weights=weights)) ** 2 / 2
    spread = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1))
    row = rv.within_anova(values, between=group, trim=0).effects.loc["groups"]
    assert_allclose(row[:3], [between / (1 + spread / 4), 2, 8 / (3 * spread)])


def test_few_subjects_in_many_conditions_give_huynh_and_feldts_test(rng):
    """Two groups with the same residuals have the classical F, and each has its own epsilon."""
    residuals = rng.normal(size=(6, 8)).cumsum(axis=1)
    trend = np.linspace(0, 3, 8)
    values = np.concatenate([residuals, residuals + trend])
    result = rv.within_anova(values, between=np.repeat(["a", "b"], 6), trim=0)
    covariance = np.cov((residuals - residuals.mean(axis=1, keepdims=True)).T)
    seen = np.trace(covariance) ** 2 / np.sum(covariance**2)
    rank = (6 * seen - 2) / (5 - seen)
    ratio = 3 * np.sum((trend - trend.mean()) ** 2) / np.trace(covariance)
    expected = [ratio, 2 / (1 / seen + 1 / rank), 10 * rank]
    assert_allclose(result.effects.loc["interaction"][:3], expected)
    assert result.method == "box"


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([2, 4, 12]), st.sampled_from([-1e-9, 1e12]))
def test_order_units_and_a_wild_value_do_not_matter(seed, k, unit):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(36, k))
    group = np.repeat(list("abc"), [8, 12, 16])
    expected = rv.within_anova(values, between=group, n_boot=19).effects
    values.flat[values.argmax()] = 1e100
    order = rng.permutation(36)
    moved = unit * (values[order][:, rng.permutation(k)] + 100)
    assert_frame_equal(rv.within_anova(moved, between=group[order], n_boot=19).effects, expected)


def test_rare_answers_are_not_trimmed_away():
    values = np.zeros((80, 2))
    values[:7, 1] = 1
    values[40, 0] = 1
    group = np.arange(80) < 40
    result = rv.within_anova(values, between=group)
    assert result.estimator == "mean"
    assert result.effects.loc["interaction", "pvalue"] < 0.01
    trimmed = rv.within_anova(values, between=group, trim=0.2)
    assert_allclose(trimmed.effects["pvalue"], 1)
    assert "trim=0 keeps every value" in trimmed.notes[0]


@pytest.mark.parametrize("aggregate", ["mean", "median"])
@pytest.mark.parametrize("between", [None, "sex"])
def test_trials_are_averaged_on_request(long, rng, aggregate, between):
    trials = pd.concat([long] * 4, ignore_index=True)
    trials["distance"] += rng.normal(size=len(trials))
    trials.loc[3, "distance"] = np.nan
    options = LONG | {"between": between, "n_boot": 19}
    with pytest.raises(rv.DataError, match=r"subjects 'M01'.* conditions 'age8'.*aggregate="):
        rv.within_anova(trials, **options)
    result = rv.within_anova(trials, **options, aggregate=aggregate)
    expected = trials.pivot_table("distance", "subject", "age", aggregate)
    assert_allclose(result.analysed, expected.loc[result.labels, AGES])


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.assign(subject=range(108)), "No subject is measured in more than one of"),
        (lambda d: d.assign(sex=d["sex"].mask(d.index == 1, "Female")), "unlike subject 'M02'"),
        (lambda d: d.assign(subject=d["subject"].str[1:]), "'01' is in 'Male', 'Female'"),
        (lambda d: d[:-25], "gaps in condition 'age14', for subjects 'M03'"),
        (lambda d: d[:-8], "group 'Female': only 'F01', 'F02', 'F03'. Incomplete: subjects 'F04'"),
        (lambda d: d[d["sex"] == "Male"], "1 group of 'sex': 'Male'"),
        (lambda d: d.assign(age=range(108)), "but 'age' has 108"),
        (lambda d: d.assign(distance=d["age"].str.len()), "same changes among conditions 'age8'"),
    ],
)
def test_refusals_name_what_is_at_fault(long, spoil, message):
    with pytest.raises(rv.DataError, match=message):
        rv.within_anova(spoil(long), **LONG, between="sex")


def test_refusals_of_one_group_name_the_subjects(wide, long):
    with pytest.raises(rv.DataError, match=r"No subject is measured.* subjects 0, 1"):
        rv.within_anova(long.assign(subject=range(108)), **LONG)
    with pytest.raises(rv.DataError, match=r"6 complete subjects.*'M01', 'M02'"):
        rv.within_anova(wide[:5], subject="subject")


def test_refusals_of_wide_tables_and_of_options(wide):
    twice = pd.concat([wide, wide[:1].assign(sex="Female")])
    with pytest.raises(rv.DataError, match="'M01' is in 'Male', 'Female'"):
        rv.within_anova(twice, subject="subject", between="sex")
    with pytest.raises(rv.DataError, match="more than one row for subject 'M01'"):
        rv.within_anova(pd.concat([wide, wide[:1]]), subject="subject", between="sex")
    with pytest.raises(rv.DataError, match="fewer than 3 subjects in groups 'Male', 'Female'"):
        rv.within_anova(wide, between="sex", trim=0.49)
    with pytest.raises(rv.DataError, match="leave it out of `columns=`"):
        rv.within_anova(wide, between="age8", columns=AGES)
    with pytest.raises(ValueError, match="Leave out `method`"):
        rv.within_anova(wide, between="sex", method="q")


def test_the_plot_draws_each_group(wide):
    long = wide.rename(columns=lambda name: int(name[3:]) if name in AGES else name).melt(
        ["subject", "sex"], var_name="age", value_name="distance"
    )
    result = rv.within_anova(long, **LONG, between="sex")
    ax = rv.plot_profiles(result)
    means = [line.get_ydata() for line in ax.lines if line.get_gid() == "main"]
    assert_allclose(np.concatenate(means), result.cells["location"])

    def heights(gid):
        return [np.array(c.get_segments())[..., 1] for c in ax.collections if c.get_gid() == gid]

    assert_allclose(np.concatenate(heights("intervals")), result.cells[["lower", "upper"]])
    assert_allclose(heights("profiles")[1], wide.loc[wide["sex"] == "Female", AGES])
    assert [text.get_text() for text in ax.get_xticklabels()] == ["8", "10", "12", "14"]
    assert "Interaction: p = 0.24" in ax.get_legend().get_title().get_text()
    assert ax.get_legend().get_texts()[1].get_text() == "Female (n = 11)"
    title = rv.plot_bootstrap_cloud(result).get_legend().get_title().get_text()
    assert title.startswith("Conditions: p = ")
