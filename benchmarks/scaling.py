"""Time and traced memory of every public analysis at 10,000 and 100,000 rows of five columns."""

import time
import tracemalloc
import warnings
from functools import partial

import numpy as np

import robustviz as rv

warnings.simplefilter("ignore", rv.DataWarning)
CURVE = {"x": 0, "y": 1}
SURFACE = {"x": [0, 1], "y": 2}
SETS = {"x": [0, 1], "y": [2, 3, 4]}
PLAIN = """mahalanobis omd outliers robust_location robust_variance robust_correlation
robust_covariance compare_correlations projection_distance halfspace_depth skipped_mean
depth_trimmed_mean pca_residuals outlier_statistics interpoint_distances wilks_test within_anova
diagnose"""
WORK = {name: getattr(rv, name) for name in PLAIN.split()} | {
    "envelope": lambda x: rv.envelope(*x.shape, rng=None),
    "bag": partial(rv.bag, columns=[0, 1]),
    "pairwise_differences": partial(rv.pairwise_differences, columns=0),
    "probability": partial(rv.probability, columns=0, rng=None),
    "gamma_probability": lambda x: rv.gamma_probability(x[:, 0] ** 2, rng=None),
    "deletion_correlations": partial(rv.deletion_correlations, columns=[0, 1]),
    "model_residuals": partial(rv.model_residuals, **SETS),
    "model_residuals, robust": partial(rv.model_residuals, **SETS, fit="robust"),
    "discriminant": lambda x: rv.discriminant(x, group=np.arange(len(x)) % 3),
    "canonical": partial(rv.canonical, **SETS),
    "smooth, with its band": lambda x: rv.smooth(x, **CURVE).band(),
    "smooth, two predictors": lambda x: rv.smooth(x, **SURFACE).fitted,
    "smooth, robust loess": lambda x: rv.smooth(x, **CURVE, method="loess", robust=True).fitted,
    "additive_fit": partial(rv.additive_fit, **SURFACE),
    "conditional_smooths": partial(rv.conditional_smooths, **CURVE, given=2),
    "interaction_test": partial(rv.interaction_test, **SURFACE),
    "linearity_test": partial(rv.linearity_test, **SURFACE),
    "ancova": lambda x: rv.ancova(x, **CURVE, group=np.arange(len(x)) % 2),
}


def cost(work, n: int) -> tuple[float, float]:
    x = np.random.default_rng(n).standard_normal((n, 5))
    start = time.perf_counter()
    work(x)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    work(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


if __name__ == "__main__":
    for name, work in WORK.items():
        work(np.random.default_rng(0).standard_normal((200, 5)))  # loads what it imports
        small, less = cost(work, 10_000)
        large, more = cost(work, 100_000)
        print(f"| {name} | {small:.2g} | {large:.2g} | {less:.0f} | {more:.0f} |", flush=True)
