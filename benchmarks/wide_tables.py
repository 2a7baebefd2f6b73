"""Flag rates and speed on wide tables, and on rows that arrive later.

Arguments pick parts: "rates", "new", "speed", and "spectra", which needs the `benchmark` extra.
"""

import sys
import warnings

import numpy as np
from _families import CLEAN, low_rank
from _real_tables import whole
from _timing import best_time, first_call_seconds, peak_gigabytes, report

import robustviz as rv


def rates(n: int, k: int, samples: int) -> None:
    rng = np.random.default_rng([n, k])
    shares = []
    for _ in range(samples):
        old, new = np.split(low_rank(rng, n + 200, k), [n])
        fit = rv.screen(old)
        shifted = old.copy()
        shifted[: n // 5] += rng.normal(size=k)
        shares.append(
            [
                len(rv.pca_residuals(old, estimator="robpca").flagged) > 0,
                rv.pca_residuals(shifted, estimator="robpca").is_flagged[: n // 5].mean(),
                fit.is_flagged.mean(),
                fit.check(new).is_flagged.mean(),
                rv.screen(shifted).is_flagged[: n // 5].mean(),
            ]
        )
    print(
        f"| {n:,} x {k:,} | {samples} |",
        *(f"{x:.1%} |" for x in np.mean(shares, axis=0)),
        flush=True,
    )


def new_rows() -> None:
    for name, draw in CLEAN.items():
        rng = np.random.default_rng(0)
        shares = []
        for n, k in [(60, 3)] * 8 + [(300, 6)] * 4 + [(1000, 10)] * 2:
            old, new = np.split(rng.permutation(draw(rng, n + 1000, k)), [n])
            shares.append(rv.screen(old).check(new).is_flagged.mean())
        print(
            f"| {name} |", *(f"{np.mean(s):.1%} |" for s in np.split(shares, [8, 12])), flush=True
        )


def spectra() -> None:
    """Raise a tenth of the channels by 1% in a fifth of 215 real spectra, at ten places."""
    meats = whole("modeldata/meats").to_numpy()
    for k in (20, 60, 100):
        rng = np.random.default_rng(k)
        shares = []
        for _ in range(10):
            start = rng.integers(101 - k)
            x = rng.permutation(meats[:, start : start + k])
            new = rv.screen(x[:150]).check(x[150:]).is_flagged.mean()
            band = rng.integers(k - k // 10)
            x[:43, band : band + k // 10] *= 1.01
            results = [rv.screen(x), rv.pca_residuals(x, estimator="robpca")]
            flags = [
                part for result in results for part in np.split(result.is_flagged.to_numpy(), [43])
            ]
            shares.append([new, *map(np.mean, flags)])
        print(f"| {k} |", *(f"{share:.1%} |" for share in np.mean(shares, axis=0)), flush=True)


def speed() -> None:
    x = low_rank(np.random.default_rng(0), 500, 2000)
    ours = best_time(lambda _: rv.pca_residuals(x, estimator="robpca"))
    peer = best_time(lambda _: np.linalg.svd(x, full_matrices=False))
    report("ROBPCA, 500 x 2,000", f"{ours:.2f} s, {ours / peer:.1f}x one thin SVD")
    draw = "z = np.random.default_rng(0).standard_normal; "
    draw += "x = z(({0}, 5)) @ z((5, {1})) + z(({0}, {1}))"
    memory = peak_gigabytes(f"{draw.format(200, 20_000)}; rv.pca_residuals(x, estimator='robpca')")
    report("ROBPCA, 200 x 20,000", f"{memory:.2f} GB")
    for shape, data in (("normal", "x"), ("skewed", "np.exp(x / 3)")):
        seconds = first_call_seconds(draw.format(1096, 256), f"rv.diagnose({data})")
        report(f"`diagnose`, 1,096 x 256, {shape}", seconds)
    rows = np.random.default_rng(0).normal(size=(1_001_000, 10))
    fit = rv.screen(rows[-1000:])
    small, large = (best_time(lambda _, n=n: fit.check(rows[:n]), 1) for n in (100_000, 1_000_000))
    report("`check`, 1,000,000 x 10", f"{large:.1f} s, {large / small:.1f}x 100,000 rows")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rv.DataWarning)
    parts = sys.argv[1:] or ["rates", "new", "speed"]
    for size in [(50, 200, 100), (100, 1000, 40), (500, 2000, 10)] if "rates" in parts else []:
        rates(*size)
    if "new" in parts:
        new_rows()
    if "spectra" in parts:
        spectra()
    if "speed" in parts:
        speed()
