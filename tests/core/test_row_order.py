"""The same rows in another order give the same answer, and a seed adds only Monte Carlo error."""

import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import robustviz as rv

pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")

ALL = {"columns": ["a", "b", "c"]}
ONE = {"columns": ["b"]}
TWO = {"columns": ["a", "b"]}
CURVE = {"x": "a", "y": "b"}
SURFACE = {"x": ["a", "c"], "y": "b"}
BOOT = {"n_boot": 99}
SIM = {"n_sim": 99}
# Levels that are text come in the order of their first rows, as in seaborn, unless they are named.
GROUPS = CURVE | BOOT | {"group": "g", "order": ["u", "v", "w"], "span": 3}
CALLS = [
    ("additive_fit", SURFACE),
    ("ancova", GROUPS),
    ("ancova", GROUPS | {"adjust": False}),
    ("ancova", GROUPS | {"subject": "id"}),
    ("bag", TWO),
    ("canonical", SURFACE),
    ("compare_correlations", ALL),
    ("conditional_smooths", CURVE | {"given": "c"}),
    ("conditional_smooths", CURVE | {"given": "c", "covariates": "g"}),
    ("deletion_correlations", TWO),
    ("dendrogram", ALL),
    ("depth_trimmed_mean", ALL),
    ("diagnose", ALL),
    ("discriminant", ALL | {"group": "level"}),
    ("gamma_probability", ONE | SIM),
    ("halfspace_depth", ALL),
    ("interaction_test", SURFACE | BOOT),
    ("interaction_test", {"x": ["a", "g"], "y": "b", "covariates": "c"} | BOOT),
    ("interpoint_distances", ALL),
    ("linearity_test", SURFACE | BOOT),
    ("linearity_test", CURVE | BOOT | {"subject": "id"}),
    ("mahalanobis", ALL | {"estimator": "mcd"}),
    ("model_residuals", {"y": ["b", "c"], "x": ["a", "g"]}),
    ("model_residuals", SURFACE | {"fit": "robust"}),
    ("normality_test", ALL | SIM),
    ("normality_test", ALL | SIM | {"group": "level"}),
    ("omd", ALL | SIM),
    ("omd", ALL | SIM | {"estimator": "mcd"}),
    ("outlier_statistics", ALL),
    ("outliers", ALL),
    ("outliers", ALL | {"estimator": "projection"}),
    ("outliers", ALL | {"group": "level", "estimator": "classical"}),
    ("pairwise_differences", ONE),
    ("pca_residuals", ALL | {"estimator": "mcd"}),
    ("pca_residuals", ALL | {"estimator": "robpca"}),
    ("probability", ONE | SIM),
    ("probability", ONE | SIM | {"distribution": "weibull", "censored": "running"}),
    ("projection_distance", ALL),
    ("robust_correlation", ALL),
    ("robust_covariance", ALL),
    ("robust_covariance", ALL | {"method": "mve"}),
    ("robust_location", ALL),
    ("robust_variance", ALL),
    ("screen", ALL),
    ("skipped_mean", ALL),
    ("smooth", CURVE),
    ("smooth", SURFACE),
    ("symmetrize", ALL),
    ("wilks_test", ALL),
    ("within_anova", ALL | BOOT),
]
# Tied values take their ranks, and so the bands at those ranks, in any order.
BY_RANK = ["rank", "quantile", "median", "lower", "upper"]
BY_RANK += ["simultaneous_lower", "simultaneous_upper"]


def table(seed, step, n=60):
    """Draw skewed, related columns, which are rounded to `step` unless that is 0."""
    rng = np.random.default_rng(seed)
    values = rng.gamma(6, size=(n, 3)) + rng.gamma(3, size=(n, 1))
    values = step * np.round(values / step) if step else values
    frame = pd.DataFrame(values, [f"r{i:03}" for i in range(n)], ["a", "b", "c"])
    rows = np.arange(n)
    groups = np.array(["u", "v", "w"])[rows % 3]
    return frame.assign(
        g=groups, level=rows % 3, id=rows // 6 * 3 + rows % 3, running=rows % 5 == 0
    )


def answer(name, options, data):
    """Return a result's p-value, flags and table of numbers, by the rows' labels."""
    result = getattr(rv, name)(data, **options)
    if name == "interpoint_distances":
        return np.sort(result.distances)
    if name == "dendrogram":
        return result.linkage[:, 2:].ravel()
    frame = result if isinstance(result, pd.DataFrame) else result.to_frame()
    if name in ("omd", "probability", "gamma_probability"):
        frame = frame.drop(columns=BY_RANK, errors="ignore").filter(regex="^(?!outside)")
    if name == "pairwise_differences":
        frame = frame.select_dtypes("float").reset_index(drop=True)
    numbers = frame.sort_index().select_dtypes(["number", "bool"]).to_numpy(float).ravel()
    if hasattr(result, "probability"):
        numbers = np.append(numbers, result.probability().pvalue)
    flags = data.sort_index().index.isin(getattr(result, "flagged", []))
    return np.concatenate([numbers, flags, np.ravel(getattr(result, "pvalue", []))])


def test_every_analysis_is_listed():
    functions = {name: getattr(rv, name) for name in rv.__all__ if not name.startswith("plot_")}
    takers = {
        name
        for name, function in functions.items()
        if inspect.isfunction(function)
        and {"data", "values"} & set(inspect.signature(function).parameters)
    }
    # The report only shows the results of the others.
    assert takers - {name for name, _ in CALLS} == {"report"}


def assert_order_is_irrelevant(name, options, data, order):
    expected = answer(name, options, data)
    assert_allclose(answer(name, options, data.iloc[order]), expected, rtol=1e-5, atol=1e-7)


@pytest.mark.sweep
@pytest.mark.parametrize(("name", "options"), CALLS)
def test_sorting_rounded_rows_changes_nothing(name, options):
    data = table(0, step=1)
    assert_order_is_irrelevant(name, options, data, np.argsort(data["b"].to_numpy()))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), CALLS)
@settings(max_examples=4)
@given(seed=st.integers(1, 1000), step=st.sampled_from([0, 0.1, 2]), n=st.sampled_from([48, 240]))
def test_any_order_of_any_table_gives_the_same_answer(name, options, seed, step, n):
    order = np.random.default_rng(seed).permutation(n)
    assert_order_is_irrelevant(name, options, table(seed, step, n), order)


@pytest.mark.parametrize("test", [rv.normality_test, rv.omd])
def test_setosa_has_one_pvalue(test):
    setosa = rv.datasets.load("iris").iloc[:50, :4]
    assert np.ptp([test(setosa.sort_values(name, kind="stable")).pvalue for name in setosa]) < 1e-9
    assert np.ptp([test(setosa, rng=seed).pvalue for seed in range(4)]) < 0.07


@pytest.mark.parametrize("estimator", ["mcd", "mve"])
def test_the_seed_of_an_envelope_does_not_change_the_distances(estimator):
    data = np.random.default_rng(0).normal(size=(240, 3))
    expected = rv.mahalanobis(data, estimator=estimator)
    for seed in (1, 2):
        result = rv.omd(data, estimator=estimator, n_sim=39, rng=seed)
        assert_allclose(result.distances, expected)


@pytest.mark.parametrize(
    ("name", "options", "part"),
    [
        ("canonical", SURFACE | {"estimator": "mcd"}, "influence"),
        ("interpoint_distances", ALL | {"estimator": "mcd"}, "distances"),
        ("model_residuals", {"y": ["a", "b"], "x": ["c"], "fit": "robust"}, "distances"),
        ("outlier_statistics", ALL | {"estimator": "mcd"}, None),
        ("pca_residuals", ALL | {"estimator": "mcd"}, "scores"),
    ],
)
def test_a_seed_does_not_change_the_fit_beneath_a_probability_plot(name, options, part):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=["a", "b", "c"])
    results = [getattr(rv, name)(data, **options, rng=seed) for seed in range(4)]
    first, *others = (getattr(result, part) if part else result for result in results)
    for other in others:
        assert_allclose(other, first)


def resampled(name, options):
    parameters = inspect.signature(getattr(rv, name)).parameters
    return "rng" in parameters and bool({"n_sim", "n_boot"} & set(options))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), [call for call in CALLS if resampled(*call)])
@settings(max_examples=3)
@given(seed=st.integers(1, 1000), step=st.sampled_from([0, 0.5, 1]), n=st.sampled_from([48, 240]))
def test_a_seed_moves_a_pvalue_by_its_monte_carlo_error_alone(name, options, seed, step, n):
    """The data are normal, so that the p-values are not all as small as they can be."""
    data = table(seed, step, n)
    values = np.random.default_rng(seed).normal(10, 1.5, (n, 3))
    data[["a", "b", "c"]] = step * np.round(values / step) if step else values
    samples = 500
    options = options | {key: samples for key in ("n_sim", "n_boot") if key in options}
    pvalues = np.array([getattr(rv, name)(data, **options, rng=rng).pvalue for rng in range(6)])
    middle = np.clip(pvalues.mean(), 0.02, 0.98)
    error = np.sqrt(middle * (1 - middle) / samples)
    # A band's statistic is scaled by simulated quantiles, which about triples the error of a count.
    is_band = name in ("omd", "probability", "gamma_probability")
    # Groups of one size share a simulation, so their errors add up in the p-value that joins them.
    n_joined = 3 if name == "normality_test" and "group" in options else 1
    assert pvalues.std(ddof=1) < (6 if is_band else 3) * np.sqrt(n_joined) * error
