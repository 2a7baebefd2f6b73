"""Simulate the MCD's cutoffs at a grid of sizes, and write the table that `outliers` smooths.

Run it again after any change to what the MCD returns for normal samples; it takes two minutes.
With the argument `check` it measures the rates instead, at sizes that are not on the grid.
"""

import sys

import numpy as np

from robustviz._core.batching import Runner
from robustviz.distances._metrics import make_metric
from robustviz.envelopes import _mcd_table as table
from robustviz.envelopes._cutoffs import cutoff, log_ratio
from robustviz.envelopes._references import Normal
from robustviz.envelopes._simulation import measured, simulate_distances

COLUMNS = (2, 3, 4, 5, 7, 10, 14, table.MOST_COLUMNS)
SECONDS = 0.7  # for each size, by the estimator's own count
LEAST_SAMPLES = 50


def lengths(k: int) -> list[int]:
    """Return numbers of rows, closer together where they are few, odd and even by turns."""
    least = 0.9 * table.least_rows(k)
    rows = np.linspace(least**-0.2, table.MOST_ROWS**-0.2, 14) ** -5
    return [2 * int(n / 2) + (place + k) % 2 for place, n in enumerate(rows)]


def simulate(n: int, k: int, seconds: float, seed: int) -> np.ndarray:
    metric = make_metric("mcd").for_clean_samples(n, k)
    n_sim = max(LEAST_SAMPLES, int(seconds / metric.seconds(n, k)))
    runner = Runner((seed, n, k), workers=1)
    draw = measured(metric, Normal())
    return simulate_distances(
        draw, n, k, np.arange(n), n_sim, runner, numbers=metric.numbers(n, k), title=""
    )


def line(n: int, k: int) -> str:
    curves = simulate(n, k, SECONDS, seed=1990)
    by_row = [log_ratio(curves.ravel(), k, tail, 1, 0.03) for tail in table.ROW_TAILS]
    by_sample = [log_ratio(curves[:, -1], k, tail, n, 0.5) for tail in table.SAMPLE_TAILS]
    return f"{n},{k},{len(curves)}," + ",".join(f"{ratio:.4f}" for ratio in by_row + by_sample)


def check() -> None:
    """Print the rates by row at alpha = 0.025, and by sample at 0.05."""
    mcd = make_metric("mcd")
    for n, k in [(30, 2), (50, 5), (40, 10), (150, 10), (75, 17), (400, 6), (1000, 10)]:
        curves = simulate(n, k, 2.5, seed=1)
        by_row = np.mean(curves > cutoff(mcd, n, k, 0.025, False, Runner((0,))))
        by_sample = np.mean(curves[:, -1] > cutoff(mcd, n, k, 0.05, True, Runner((0,))))
        print(f"| {n:,} x {k} | {len(curves):,} | {by_row:.1%} | {by_sample:.1%} |", flush=True)


def write() -> None:
    header = ["n", "k", "n_sim"]
    header += [f"row {tail:g}" for tail in table.ROW_TAILS]
    header += [f"sample {tail:g}" for tail in table.SAMPLE_TAILS]
    lines = [line(n, k) for k in COLUMNS for n in lengths(k)]
    table.PATH.write_text("\n".join([",".join(header), *lines, ""]))


if __name__ == "__main__":
    check() if sys.argv[1:] == ["check"] else write()
