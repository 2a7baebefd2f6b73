"""The level of the interaction test on the models of its paper's Table 1, at 0.05.

An argument sets the samples of each of the 64 models, by default 12.
"""

import sys
from itertools import product

import numpy as np

import robustviz as rv

MEANS = [lambda a, b: 0 * a, lambda a, b: a + b**2]
SHAPES = [{"g": g, "h": h} for g, h in product((0, 0.5), repeat=2)]
SAMPLES = int(sys.argv[1]) if len(sys.argv) > 1 else 12


def rejects(rng, n, mean, x_shape, error_shape, rho) -> bool:
    x = rv.datasets.make_g_and_h(n, k=2, **x_shape, rho=rho, rng=rng)
    y = mean(x.x1, x.x2) + rv.datasets.make_g_and_h(n, **error_shape, rng=rng).x1
    return rv.interaction_test(x=x, y=y.to_numpy(), n_boot=99, rng=rng, workers=1).pvalue <= 0.05


if __name__ == "__main__":
    models = list(product(MEANS, SHAPES, SHAPES, (0.0, 0.5)))
    print("| n | Mean level |\n|---|---|")
    for n in (20, 50, 150, 500):
        rng = np.random.default_rng(n)
        level = np.mean([rejects(rng, n, *model) for model in models for _ in range(SAMPLES)])
        print(f"| {n} | {level:.3f} |", flush=True)
