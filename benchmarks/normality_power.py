"""The level and power of `normality_test` and of its four parts, in per cent at a nominal 5%.

A number sets the samples in each cell, by default 500. "--large" gives the level in tables that
are larger than the simulated samples, and "--rounded" rounds every table to half a unit.
"""

import sys

import numpy as np

import robustviz as rv

SIZES = [(50, 2), (200, 5)]
LARGE_SIZES = [(10, 2), (1000, 1), (1000, 3), (1000, 8), (1000, 15), (1000, 30), (6000, 2)]


def shifted(rng, n: int, k: int, rows: int, by: float) -> np.ndarray:
    values = rng.normal(size=(n, k))
    values[:rows, 0] += by
    return values


LAWS = {
    "Normal": lambda rng, n, k: rng.normal(size=(n, k)),
    "t(5)": lambda rng, n, k: rng.normal(size=(n, k)) / np.sqrt(rng.chisquare(5, (n, 1)) / 5),
    "Mild skew: gamma(8)": lambda rng, n, k: rng.gamma(8, 8**-0.5, (n, k)),
    "Halves 4 SD apart": lambda rng, n, k: shifted(rng, n, k, n // 2, 4),
    "A fifth shifted by 4 SD": lambda rng, n, k: shifted(rng, n, k, n // 5, 4),
    "Uniform": lambda rng, n, k: rng.uniform(0, 12**0.5, (n, k)),
    "One row shifted by 6 SD": lambda rng, n, k: shifted(rng, n, k, 1, 6),
}


def rates(law: str, n: int, k: int, samples: int, *, rounded: bool = False) -> np.ndarray:
    """Return how often each of the four tests rejects, and then all together."""
    rng = np.random.default_rng([n, k, *map(ord, law)])
    pvalues = []
    for _ in range(samples):
        values = LAWS[law](rng, n, k)
        result = rv.normality_test(np.round(2 * values) / 2 if rounded else values, workers=1)
        pvalues.append([*result.to_frame()["pvalue"], result.pvalue])
    return 100 * np.mean(np.array(pvalues) <= 0.05, axis=0)


if __name__ == "__main__":
    samples = next((int(word) for word in sys.argv[1:] if word.isdigit()), 500)
    lines = {law: (law, SIZES) for law in LAWS}
    if "--large" in sys.argv:
        lines = {f"{n:,} x {k}": ("Normal", [(n, k)]) for n, k in LARGE_SIZES}
    print("| | Skewness | Kurtosis | Henze-Zirkler | Distances | Together |")
    print("|---" * 6 + "|")
    for name, (law, sizes) in lines.items():
        cells = [rates(law, n, k, samples, rounded="--rounded" in sys.argv) for n, k in sizes]
        written = ["/".join(f"{rate:.0f}" for rate in column) for column in np.transpose(cells)]
        print("|", " | ".join([name, *written]), "|", flush=True)
