"""The share of clean samples in which the probability plots and residuals raise a false alarm."""

import numpy as np

import robustviz as rv

rng = np.random.default_rng(0)
SAMPLES = 1000


def flags(name: str, analyse, n: int, spreads: list[float]) -> None:
    samples = rng.standard_normal((SAMPLES, n, len(spreads))) * spreads
    rate = np.mean([len(analyse(x).flagged) > 0 for x in samples])
    print(f"| {name} | {n} x {len(spreads)} | {rate:.3f} |", flush=True)


if __name__ == "__main__":
    for n, shape, known in [(10, 2, 0), (40, 2, 1), (40, 2, 0), (40, 0.5, 0), (5000, 2, 0)]:
        samples = rng.gamma(shape, size=(SAMPLES, n))
        results = [rv.gamma_probability(x, shape=shape if known else None) for x in samples]
        rates = np.mean([(r.pvalue <= 0.05, len(r.flagged) > 0) for r in results], axis=0)
        kind = "known" if known else "estimated"
        print(f"| {shape}, {kind} | {n} | {rates[0]:.3f} | {rates[1]:.3f} |", flush=True)

    steep, wide, t = [5, 3, 1, 0.5], list(np.linspace(3, 1, 40)), rng.standard_normal(60)
    groups = list("abcdef") * 10
    flags("PCA", lambda x: rv.pca_residuals(x, n_last=2), 60, steep)
    flags("PCA", rv.pca_residuals, 20, wide)
    flags("PCA, correlations", lambda x: rv.pca_residuals(x, n_last=2, scale=True), 60, steep)
    flags("PCA, MCD", lambda x: rv.pca_residuals(x, n_last=2, estimator="mcd"), 60, steep)
    flags("PCA, spherical", lambda x: rv.pca_residuals(x, estimator="mcd"), 20, wide)
    flags("least squares", lambda y: rv.model_residuals(y=y, x=[t, groups]), 60, steep)
    flags("midmeans", lambda y: rv.model_residuals(y=y, x=groups, fit="robust"), 60, steep)
    flags("robust regression", lambda y: rv.model_residuals(y=y, x=t, fit="robust"), 60, steep)
    flags("discriminant", lambda x: rv.discriminant(x, group=groups), 60, steep)
    flags("canonical", lambda x: rv.canonical(x, x=[0, 1], y=[2, 3]).probability(), 60, steep)
    flags("deletion correlations", lambda x: rv.deletion_correlations(x).probability(), 60, [1, 1])
    flags("interpoint", lambda x: rv.interpoint_distances(x).probability(), 25, [1, 1, 1])
