"""The share of clean rows that `screen` flags, in per cent: complete, and with 15% missing."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
from _families import CLEAN

import robustviz as rv

SAMPLES = {(30, 2): 300, (60, 6): 100, (300, 4): 20, (1000, 10): 5, (5000, 20): 2}


def flagged(case: tuple) -> float:
    shape, (n, k), missing = case
    rng = np.random.default_rng([n, k])
    shares = []
    for _ in range(SAMPLES[n, k]):
        x = CLEAN[shape](rng, n, k)
        x[rng.random(x.shape) < missing] = np.nan
        shares.append(len(rv.screen(x, workers=1).flagged) / n)
    return 100 * float(np.mean(shares))


if __name__ == "__main__":
    cases = list(product(CLEAN, SAMPLES, (0, 0.15)))
    with ProcessPoolExecutor() as pool:
        rates = np.reshape(list(pool.map(flagged, cases)), (len(CLEAN), len(SAMPLES), 2))
    cells = [[f"{complete:.1f}, {holed:.1f}" for complete, holed in row] for row in rates]
    print(pd.DataFrame(cells, list(CLEAN), [f"{n:,} x {k}" for n, k in SAMPLES]).to_string())
