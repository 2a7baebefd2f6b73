"""Level and power of the interaction and linearity tests at 0.05, with 99 bootstrap samples.

Arguments pick parts: "choice" (statistics and spans), "table" (the paper's Table 1), "linearity".
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

import robustviz as rv

MODELS = {
    "e": lambda a, b: 0 * a,
    "x1 + x2": lambda a, b: a + b,
    "x1 + x2^2": lambda a, b: a + b**2,
    "x1 + x1^2 + abs(x2)": lambda a, b: a + a**2 + abs(b),
    "x1 x2": lambda a, b: a * b,
}
SHAPES = list(product((0, 0.5), repeat=2))
NORMAL, SKEWED = SHAPES[0], SHAPES[-1]
POOL = ProcessPoolExecutor()


def rejects(test, n, model, x_shape, e_shape, rho, options, seed) -> bool:
    rng = np.random.default_rng([seed, n, int(10 * rho), *(int(10 * v) for v in x_shape + e_shape)])
    x = rv.datasets.make_g_and_h(n, k=2, g=x_shape[0], h=x_shape[1], rho=rho, rng=rng)
    e = rv.datasets.make_g_and_h(n, g=e_shape[0], h=e_shape[1], rng=rng).x1
    y = MODELS[model](x.x1, x.x2) + e
    return test(x=x, y=y.to_numpy(), n_boot=99, rng=rng, workers=1, **options).pvalue <= 0.05


def rate(test, n, model, x_shape=NORMAL, e_shape=NORMAL, rho=0.0, samples=500, **options) -> float:
    one = partial(rejects, test, n, model, x_shape, e_shape, rho, options)
    return float(np.mean(list(POOL.map(one, range(samples), chunksize=25))))


def row(*cells) -> None:
    print(
        "|",
        " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def choice() -> None:
    for n in (20, 50, 150, 500, 5000):
        variants = {"default": {}}
        if n in (50, 150):
            variants |= {f"span {c} / sqrt(n)": {"span": c / n**0.5} for c in (1.5, 6)}
            variants |= {"maximum, the paper's span": {"statistic": "maximum", "span": "paper"}}
        for name, options in variants.items():
            one = partial(
                rate, rv.interaction_test, n, samples=1000 if n < 5000 else 200, **options
            )
            curved = one("x1 + x1^2 + abs(x2)")
            row(n, name, one("e"), curved, one("x1 + x2^2", SKEWED, SKEWED, 0.5), one("x1 x2"))


def table() -> None:
    for n in (20, 50, 150, 500):
        cases = product(("e", "x1 + x2^2"), SHAPES, SHAPES, (0.0, 0.5))
        rates = {case: rate(rv.interaction_test, n, *case, samples=150) for case in cases}
        # The largest of 64 noisy rates is too high, so the worst cases are measured afresh.
        worst = sorted(rates, key=rates.get)[-3:]
        again = [
            (1650 * rate(rv.interaction_test, n, *case, samples=1650) - 150 * rates[case]) / 1500
            for case in worst
        ]
        row(n, float(np.mean(list(rates.values()))), *again, worst)


def linearity() -> None:
    for fit in ("least-squares", "theil-sen", "coakley-hettmansperger"):
        for n in (20, 80):
            one = partial(rate, rv.linearity_test, n, fit=fit)
            row(
                fit,
                n,
                one("x1 + x2"),
                one("x1 + x2", SKEWED, SKEWED),
                one("x1 x2", product=True),
                one("x1 + x2^2"),
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["choice", "table", "linearity"]:
        {"choice": choice, "table": table, "linearity": linearity}[part]()
