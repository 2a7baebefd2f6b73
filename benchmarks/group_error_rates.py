"""The level tables of the ANCOVA and within-groups papers, for their own methods, at alpha = 0.05.

Arguments pick parts: "ancova", "within", "q".
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product

import numpy as np

import robustviz as rv

warnings.simplefilter("ignore", rv.DataWarning)
SHAPES = list(product((0.0, 0.2), repeat=2))
COUNTS = [(12, 1, 9), (20, 1, 9), (10, 4, 4)]
POOL = ProcessPoolExecutor()


def errors(shape: tuple, n: int, rng) -> np.ndarray:
    """Draw g-and-h or beta-binomial errors."""
    if len(shape) == 2:
        return rv.datasets.make_g_and_h(n, g=shape[0], h=shape[1], rng=rng).x1.to_numpy()
    return rv.datasets.make_beta_binomial(
        n, trials=shape[0], r=shape[1], s=shape[2], rng=rng
    ).x1.to_numpy()


@cache
def median(shape: tuple) -> float:
    return float(np.median(errors(shape, 100_001, 0))) if len(shape) == 3 else 0.0


def ancova(shape, sigma, curved, method, seed) -> bool:
    rng = np.random.default_rng(seed)
    first = np.arange(80) < 40
    x = rng.standard_normal(80)
    e = errors(shape, 80, rng) - median(shape)
    y = curved * x**2 + np.where(first, sigma * e, e)
    return (
        rv.ancova(
            x=x, y=y, group=first, adjust=False, method=method, n_boot=600, rng=rng, workers=1
        ).pvalue
        <= 0.05
    )


@cache
def center(shape: tuple, rho: float, n: int, method: str) -> float:
    """Return the estimator's mean, by which a skewed column is shifted before it is scaled."""
    draw = partial(rv.datasets.make_g_and_h, n, k=4, g=shape[0], h=shape[1], rho=rho)
    estimate = rv.depth_trimmed_mean if method == "q" else rv.skipped_mean
    return float(np.mean([estimate(draw(rng=seed)) for seed in range(500)])) if shape[0] else 0.0


def within(shape, scale, rho, n, k, options, seed) -> bool:
    rng = np.random.default_rng(seed)
    x = rv.datasets.make_g_and_h(n, k=k, g=shape[0], h=shape[1], rho=rho, rng=rng)
    if scale > 1:
        x -= center(shape, rho, n, options["method"])
    x["x1"] = scale * x["x1"]
    return rv.within_anova(x, rng=rng, workers=1, **options).pvalue <= 0.05


def rate(*job, samples: int = 1000) -> str:
    return f"{np.mean(list(POOL.map(partial(*job), range(samples), chunksize=50))):.3f}"


def row(*cells) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["ancova", "within", "q"]
    both = ("projection", "mahalanobis")
    for sigma, shape in product((1, 4), SHAPES + COUNTS) if "ancova" in parts else []:
        row(sigma, shape, *(rate(ancova, shape, sigma, c, m) for c in (0, 1) for m in both))
    for method, shape in product(both, SHAPES) if "within" in parts else []:
        row(
            method,
            shape,
            *(
                rate(within, shape, s, rho, 20, 4, {"method": method})
                for s in (1, 4)
                for rho in (0, 0.5)
            ),
        )
    q = {"method": "q", "n_boot": 59}
    for how, shape in product(("signs", "rows"), SHAPES) if "q" in parts else []:
        row(
            how,
            shape,
            *(
                rate(within, shape, s, rho, 30, 4, q | {"resample": how}, samples=400)
                for s in (1, 4)
                for rho in (0, 0.5)
            ),
        )
