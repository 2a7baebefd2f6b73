"""Level and power of probability plots against scipy distributions, in percent.

Usage: python benchmarks/probability_rates.py [SAMPLES]

A distribution whose shape is found by iteration is simulated anew for each sample, so it gets a
fifth as many samples, each with 200 simulated ones.
"""

import sys
import time

import numpy as np
from scipy import stats

import robustviz as rv

SAMPLES = int(sys.argv[1]) if len(sys.argv) > 1 else 1000

# The distribution of the plot, a true one, and two false ones.
CASES = [
    ("lognormal", stats.lognorm(0.7, scale=5), [stats.weibull_min(1.5), stats.uniform(1, 9)]),
    ("weibull", stats.weibull_min(1.5, scale=9), [stats.lognorm(0.7), stats.fisk(3)]),
    ("uniform", stats.uniform(3, 2), [stats.norm(), stats.beta(1, 2)]),
    ("exponential", stats.expon(scale=3), [stats.weibull_min(1.5), stats.lomax(3)]),
    (stats.t(5), stats.t(5, 10, 3), [stats.cauchy(), stats.gamma(3)]),
    ("t", stats.t(5, 10, 3), [stats.gamma(3), stats.uniform()]),
    ("genextreme", stats.genextreme(0.2, 5, 2), [stats.t(3), stats.uniform()]),
    ("fisk", stats.fisk(3, scale=2), [stats.expon(), stats.uniform(1, 9)]),
]


def rates(distribution, source, n: int, samples: int, n_sim: int | None):
    rng = np.random.default_rng(n)
    results = [
        rv.probability(
            source.rvs(n, random_state=rng),
            distribution=distribution,
            n_sim=n_sim,
            rng=seed if n_sim else 0,
        )
        for seed in range(samples)
    ]
    return 100 * np.mean([(r.pvalue <= 0.05, len(r.flagged) > 0) for r in results], axis=0)


for distribution, truth, alternatives in CASES:
    iterative = distribution in ("t", "genextreme", "fisk")
    samples = SAMPLES // 5 if iterative else SAMPLES
    n_sim = 200 if iterative else None
    line = f"{distribution if isinstance(distribution, str) else 't(5)':12}"
    start = time.process_time()
    for n in (25, 100):
        level, flags = rates(distribution, truth, n, samples, n_sim)
        line += f"  n={n}: level {level:4.1f} flags {flags:4.1f}"
    for source in alternatives:
        line += (
            f"  {source.dist.name} {rates(distribution, source, 100, samples // 5, n_sim)[0]:.0f}"
        )
    print(f"{line}  ({time.process_time() - start:.0f} s)", flush=True)
