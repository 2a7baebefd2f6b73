"""A wrong keyword is answered with the function that was called, and what it takes."""

import inspect
import pickle

import pytest

import robustviz as rv

FUNCTIONS = [name for name in rv.__all__ if inspect.isfunction(getattr(rv, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_names_itself_and_the_nearest_keyword(name):
    function = getattr(rv, name)
    keyword = max(
        set(inspect.signature(function).parameters) - {"options"}, key=lambda k: (len(k), k)
    )
    with pytest.raises(TypeError, match=rf"^{name}\(\) got .*'{keyword}x'.*`{keyword}=`"):
        function(None, **{f"{keyword}x": 1})
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize(
    ("name", "wrong", "advice"),
    [
        ("plot_probability", "dist", "`distribution=`"),
        ("plot_gamma", "dist", "`plot_probability` with `distribution=`"),
        ("plot_omd", "dist", "`reference=`"),
        ("plot_smooth", "ci", "`alpha=`.*`band=False`"),
        ("smooth", "ci", r"band\(alpha=0.05\)"),
        ("ancova", "ci", "`alpha=`"),
        ("RobustSmooth", "ci", "`alpha=`"),
        ("plot_surface", "z", r"`x=\[first, second\]`.*`y=`"),
        ("plot_smooth", "z", "`plot_surface`"),
        ("plot_conditional_smooths", "z", "`given=`"),
        ("plot_ancova", "z", "`covariates=`"),
        ("within_anova", "dv", "`y=`"),
        ("plot_profiles", "within", "`condition=`"),
        ("smooth", "within", "`subject=`"),
        ("plot_smooth", "group", "`hue=`"),
        ("plot_smooth", "estimater", "`estimator=`"),
        ("plot_pca_residuals", "ax", "several panels, so it takes `fig=`"),
        ("mahalanobis", "qqq", "It takes `data=`, "),
    ],
)
def test_the_words_of_other_libraries_get_advice(name, wrong, advice):
    with pytest.raises(TypeError, match=rf"^{name}\(\) got .*'{wrong}'.*{advice}"):
        getattr(rv, name)(**{wrong: 1})


def test_a_method_names_itself():
    fit = rv.smooth(rv.datasets.load("cats"), x="Bwt", y="Hwt")
    with pytest.raises(TypeError, match=r"^Smooth.slope\(\) got .*`alpha=`"):
        fit.slope(ci=95)
