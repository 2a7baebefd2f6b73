"""Speed of the residual analyses, and how it grows with the number of rows."""

import tracemalloc

import numpy as np
from _timing import best_time, report
from sklearn.decomposition import PCA

import robustviz as rv

rng = np.random.default_rng(0)
PER_ROW = {
    "outlier_statistics": rv.outlier_statistics,
    "deletion_correlations": lambda x: rv.deletion_correlations(x[:, :2]),
    "wilks_test": rv.wilks_test,
    "model_residuals": lambda x: rv.model_residuals(x, y=[0, 1, 2], x=[3, 4]),
    "discriminant": lambda x: rv.discriminant(x, group=np.arange(len(x)) % 4),
    "canonical": lambda x: rv.canonical(x, x=[0, 1], y=[2, 3, 4]),
    "interpoint_distances": rv.interpoint_distances,
}


def cost(work, n: int) -> np.ndarray:
    x = rng.standard_normal((n, 10))
    seconds = best_time(lambda _: work(x), 5)
    tracemalloc.start()
    work(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


if __name__ == "__main__":
    x = rng.standard_normal((10**6, 20))
    ours = best_time(lambda _: rv.pca_residuals(x), 5)
    ratio = ours / best_time(lambda _: PCA().fit_transform(x), 5)
    figure = f"{ours:.2f} s, {ratio:.1f}x scikit-learn's PCA"
    report("`pca_residuals`, 1,000,000 x 20", figure)
    for name, work in PER_ROW.items():
        time, memory = cost(work, 100_000) / cost(work, 10_000)
        figure = f"{time:.0f}x the time, {memory:.0f}x the memory"
        report(f"`{name}`, 100,000 against 10,000 rows", figure)
