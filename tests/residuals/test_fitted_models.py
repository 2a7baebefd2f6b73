"""Fitted statsmodels models as input, and leverage and Cook's distance."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv

sm = pytest.importorskip("statsmodels.api")
smf = pytest.importorskip("statsmodels.formula.api")

PRESTIGE = rv.datasets.load("prestige").set_index("occupation")
X = PRESTIGE[["education", "women"]]
Y = PRESTIGE["income"]

MODELS = {
    "formula": lambda: smf.ols("np.log(income) ~ education * type", PRESTIGE).fit(),
    "cell means": lambda: smf.ols("income ~ 0 + type + women", PRESTIGE).fit(),
    "frames": lambda: sm.OLS(Y, sm.add_constant(X)).fit(),
    "through the origin": lambda: sm.OLS(Y.to_numpy(), X.to_numpy()).fit(),
    "constant alone": lambda: smf.ols("income ~ 1", PRESTIGE).fit(),
    "whitened": lambda: sm.OLS(
        Y / X["education"], sm.add_constant(X).div(X["education"] ** 2, axis=0)
    ).fit(),
}


@pytest.mark.parametrize("name", MODELS)
def test_residuals_and_influence_match_statsmodels(name):
    fit = MODELS[name]()
    influence = fit.get_influence()
    result = rv.model_residuals(fit)
    assert_allclose(result.residuals.iloc[:, 0], fit.resid, rtol=1e-7)
    assert_allclose(result.leverage, influence.hat_matrix_diag)
    assert_allclose(result.studentized, influence.resid_studentized_internal)
    assert_allclose(result.cooks_distance, influence.cooks_distance[0])
    assert result.labels.equals(pd.Series(fit.resid).index)
    assert_allclose(rv.probability(fit, n_sim=200).values, influence.resid_studentized_external)


def test_a_formula_keeps_its_dropped_rows_and_other_columns():
    fit = MODELS["formula"]()
    result = rv.model_residuals(fit)
    assert result.dropped.equals(PRESTIGE.index[PRESTIGE["type"].isna()])
    assert rv.probability(fit, n_sim=200).dropped.equals(result.dropped)
    assert_allclose(result.variable("women"), PRESTIGE.dropna()["women"])
    assert_allclose(result.coefficients.iloc[:, 0], fit.params)


def test_arrays_keep_their_positions_after_a_dropped_row():
    y = Y.to_numpy(float, copy=True)
    y[3] = np.nan
    result = rv.model_residuals(sm.OLS(y, sm.add_constant(X.to_numpy()), missing="drop").fit())
    assert result.dropped.tolist() == [3]
    assert result.labels[:4].tolist() == [0, 1, 2, 4]


def test_cooks_distance_of_several_responses_is_the_move_on_deletion():
    table = PRESTIGE.dropna()
    roles = {"y": ["income", "prestige"], "x": ["education", "type"]}
    result = rv.model_residuals(table, **roles)
    design = np.column_stack([table["education"], pd.get_dummies(table["type"])]).astype(float)
    without = np.linalg.lstsq(design[1:], table[roles["y"]].to_numpy()[1:])[0]
    move = result.fitted.to_numpy() - design @ without
    expected = np.trace(move @ np.linalg.inv(result.covariance) @ move.T) / (4 * 2)
    assert_allclose(result.cooks_distance.iloc[0], expected)


@pytest.mark.parametrize("analyse", [rv.model_residuals, rv.probability])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sm.OLS(Y, X), "not fitted"),
        (lambda: sm.WLS(Y, X, weights=X["education"]).fit(), "weighted"),
        (lambda: sm.GLM(Y, X).fit(), "GLM"),
        (lambda: sm.RLM(Y, X).fit(), "RLM"),
        (lambda: sm.GLS(Y, X).fit(), "GLS"),
        (lambda: sm.Logit(Y > 6000, X).fit(disp=0), "Logit"),
        (lambda: sm.OLS(Y, X).fit_regularized(alpha=1.0), "regularized"),
        (lambda: sm.OLS(Y, X).fit_regularized(alpha=1e4, refit=True), "regularized"),
        (lambda: pytest.importorskip("sklearn.linear_model").Ridge().fit(X, Y), "Ridge"),
    ],
)
def test_other_models_are_refused(analyse, make, words):
    with pytest.raises(rv.DataError, match=words):
        analyse(make())


def test_the_cutoff_is_near_bonferronis():
    fit = MODELS["frames"]()
    result = rv.probability(fit)
    assert_allclose(result.cutoff, stats.t.isf(0.025 / fit.nobs, fit.df_resid - 1), rtol=0.03)
    assert result.flagged.tolist() == fit.outlier_test(cutoff=0.05).index.tolist()


@pytest.mark.slow
def test_level_and_power_on_residuals():
    rng = np.random.default_rng(0)
    design = sm.add_constant(rng.exponential(size=(40, 8)))

    def rate(source, samples):
        fits = (sm.OLS(source.rvs(40, random_state=rng), design).fit() for _ in range(samples))
        return np.mean([rv.probability(fit, n_sim=500, rng=rng).pvalue <= 0.05 for fit in fits])

    assert 0.03 < rate(stats.norm(), 1000) < 0.07
    assert rate(stats.lognorm(1), 100) > 0.5
    assert rate(stats.cauchy(), 100) > 0.5


def test_the_figure_shows_leverage_and_contours_of_cooks_distance():
    import matplotlib.pyplot as plt

    fit = MODELS["frames"]()
    influence = fit.get_influence()
    fig = rv.plot_model_residuals(fit)
    ax = fig.axes[-1]
    points = np.concatenate([part.get_offsets() for part in ax.collections])
    assert_allclose(np.sort(points[:, 0]), np.sort(influence.hat_matrix_diag))
    contour = next(line for line in ax.lines if line.get_gid() == "cook")
    leverage, residual = contour.get_xydata()[50]
    level = float(contour.get_label().split()[-1])
    assert_allclose(residual**2 * leverage / (1 - leverage) / 3, level)
    plt.close(fig)
    ax = rv.plot_probability(MODELS["formula"](), hue="type", n_sim=200)
    assert ax.get_ylabel() == "Studentized residual"
    plt.close(ax.figure)


@pytest.fixture
def line(rng):
    table = pd.DataFrame({"x": rng.normal(size=60)}, index=[f"r{i}" for i in range(60)])
    return table.assign(y=5 + table["x"] + rng.normal(size=60))


@pytest.mark.parametrize("analysis", [rv.probability, rv.model_residuals])
@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.sort_values("y", inplace=True),
        lambda table: table.drop(index=["r0", "r1"], inplace=True),
        lambda table: table.reset_index(drop=True, inplace=True),
        lambda table: table.__setitem__("y", 0.0),
    ],
    ids=["sorted", "cut", "relabelled", "overwritten"],
)
def test_a_fit_keeps_its_labels_whatever_happens_to_its_frame(line, analysis, change):
    line.loc["r30", "y"] = 40
    fit = smf.ols("y ~ x", line).fit()
    change(line)
    result = analysis(fit)
    assert result.flagged.tolist() == ["r30"]
    assert len(result.labels) == 60


def test_the_design_and_not_hasconst_says_whether_there_is_an_intercept(line):
    without = sm.OLS(line["y"], line[["x"]], hasconst=True).fit()
    expected = without.get_influence().resid_studentized_external
    assert_allclose(rv.probability(without).values, expected, atol=1e-8)
    with_one = sm.OLS(line["y"], sm.add_constant(line[["x"]]), hasconst=False).fit()
    assert_allclose(np.ravel(rv.model_residuals(with_one).residuals), with_one.resid, atol=1e-8)
