"""The level of the interaction test on the models of its paper's Table 1, at 0.05."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

import robustviz as rv

MODELS = {"e": lambda a, b: 0 * a, "x1 + x2^2": lambda a, b: a + b**2}
SHAPES = list(product((0, 0.5), repeat=2))
POOL = ProcessPoolExecutor()


def rejects(n, model, x_shape, e_shape, rho, seed) -> bool:
    rng = np.random.default_rng([seed, n, int(10 * rho), *(int(10 * v) for v in x_shape + e_shape)])
    x = rv.datasets.make_g_and_h(n, k=2, g=x_shape[0], h=x_shape[1], rho=rho, rng=rng)
    e = rv.datasets.make_g_and_h(n, g=e_shape[0], h=e_shape[1], rng=rng).x1
    y = MODELS[model](x.x1, x.x2) + e
    return rv.interaction_test(x=x, y=y.to_numpy(), n_boot=99, rng=rng, workers=1).pvalue <= 0.05


def rate(*case, samples) -> float:
    one = partial(rejects, *case)
    return float(np.mean(list(POOL.map(one, range(samples), chunksize=25))))


def row(*cells) -> None:
    print(
        "|",
        " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def table() -> None:
    for n in (20, 50, 150, 500):
        cases = product(MODELS, SHAPES, SHAPES, (0.0, 0.5))
        rates = {case: rate(n, *case, samples=150) for case in cases}
        # The largest of 64 noisy rates is too high, so the worst cases are measured afresh.
        worst = sorted(rates, key=rates.get)[-3:]
        again = [(1650 * rate(n, *case, samples=1650) - 150 * rates[case]) / 1500 for case in worst]
        row(n, float(np.mean(list(rates.values()))), *again, worst)


if __name__ == "__main__":
    table()
