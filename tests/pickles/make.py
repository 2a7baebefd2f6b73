"""Write one pickle of every kind of result. Run it once at each release, and keep the file."""

import inspect
import lzma
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import robustviz as rv


def results():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.gamma(6, size=(40, 3)), [f"r{i}" for i in range(40)], ["a", "b", "c"])
    data.loc["r3", "b"] = 60
    more = data.assign(g=["u", "v"] * 20, day=pd.date_range("2020-01-01", periods=40))
    curve, surface, few = {"x": "a", "y": "b"}, {"x": ["a", "c"], "y": "b"}, {"n_boot": 20}
    yield rv.omd(more, n_sim=99)
    yield rv.omd(data, n_sim=99, reference="t")
    yield rv.omd(data, n_sim=99, reference=stats.t(5))
    yield rv.envelope(20, 2, n_sim=99, reference=rv.GumbelExponential(1))
    yield rv.compare_approximations(20, 2, n_sim=99, n_exact=99)
    yield rv.outliers(data, method="trimmed")
    yield rv.robust_covariance(data)
    yield rv.compare_correlations(data)
    yield rv.pairwise_differences(data["a"])
    yield rv.gamma_probability(data["b"], n_sim=99)
    yield rv.bag(data, columns=["a", "b"])
    yield rv.pca_residuals(data, n_last=1)
    yield rv.model_residuals(more, x=["a", "g"], y=["b", "c"])
    yield rv.discriminant(more, group="g")
    yield rv.canonical(data, **surface)
    yield rv.deletion_correlations(data, columns=["a", "b"])
    yield rv.wilks_test(data)
    yield rv.interpoint_distances(data[:12])
    yield rv.dendrogram(data)
    yield rv.smooth(data, **curve)
    yield rv.smooth(more, x="day", y="b", method="loess", robust=True)
    yield rv.smooth(data, **surface, method="kernel")
    yield rv.additive_fit(data, **surface, method="kernel")
    yield rv.conditional_smooths(data, **curve, given="c", **few)
    yield rv.interaction_test(data, **surface, **few)
    yield rv.linearity_test(data, **surface, **few)
    yield rv.ancova(more, **curve, group="g", span=3, **few)
    yield rv.within_anova(data, **few)
    yield rv.diagnose(data)
    if hasattr(rv, "normality_test"):
        yield rv.normality_test(data, n_sim=99)
        visits = more.assign(who=np.arange(40) % 10, visit=np.arange(40) // 10)
        yield rv.screen(visits.drop(columns="day"), subject="who", time="visit")
        yield rv.screen(data.assign(a=data.a.mask(np.arange(40) % 8 == 0, -99)))
        yield rv.smooth(data, **surface)
        yield rv.smooth(visits, **curve, subject="who")
        yield rv.additive_fit(more, x=["a", "g"], y="b")
        yield rv.linearity_test(visits, **curve, subject="who", **few)
        yield rv.ancova(visits, **curve, group="g", subject="who", **few)
        yield rv.within_anova(more.drop(columns="day"), between="g")
    if hasattr(rv.Smooth, "df"):
        cycle = np.sin(np.arange(40)) + rng.normal(0, 0.1, 40)
        answers = more.assign(yes=np.where(data.a + data.c > 12, "Yes", "No"), cycle=cycle)
        yield rv.smooth(answers, x="a", y="yes")
        yield rv.smooth(answers, x="day", y="cycle")
        yield rv.smooth(data, **surface, df=6)
        yield rv.additive_fit(answers, x=["a", "g"], y="yes")
    if "censored" in inspect.signature(rv.probability).parameters:
        yield rv.probability(data["a"].round(), distribution="weibull", censored=data["c"] > 8)
        yield rv.omd(data.round(), n_sim=99)
    if hasattr(rv, "plot_slope"):
        sloped = rv.smooth(data, **curve)
        sloped.slope()  # This keeps the fit behind the slope's band.
        yield sloped
        adjusted = rv.conditional_smooths(more, **curve, given="g", covariates="c")
        adjusted.slopes()
        yield adjusted
        yield rv.conditional_smooths(more, **curve, given="c", covariates="g")
        yield rv.normality_test(more, group="g", n_sim=99)
        yield rv.normality_test(rv.model_residuals(more, x="g", y=["b", "c"]), n_sim=99)
        yield rv.outliers(more, group="g", estimator="classical")
        yield rv.pca_residuals(data[10:], n_last=1).check(data[:10])
        yield rv.interaction_test(more, **surface, covariates="g", **few)
    if hasattr(rv, "screen"):
        yield rv.screen(more.assign(total=data.a + data.c), group="g")
        wide = rng.normal(size=(20, 2)) @ rng.normal(size=(2, 30)) + rng.normal(size=(20, 30))
        yield rv.screen(wide)
        yield rv.pca_residuals(wide, estimator="robpca")
        yield rv.diagnose(np.exp(data / 3))
        yield rv.symmetrize(np.exp(data / 3))


if __name__ == "__main__":
    kept = [(pickle.dumps(result), result.to_frame().to_csv()) for result in results()]
    kept.append((pickle.dumps(rv.RobustSmooth(span=1)), ""))
    path = Path(__file__).with_name(f"{rv.__version__}.pickle.xz")
    path.write_bytes(lzma.compress(pickle.dumps((pd.__version__, kept))))
