"""Speed and memory of the robust estimators, beside R, scikit-learn and statsmodels.

With the argument `r`, only the comparison with R's robustbase is run.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from _timing import best_time, first_call_seconds, peak_gigabytes, report
from sklearn.covariance import MinCovDet
from statsmodels.robust.covariance import cov_ogk

import robustviz as rv

rng = np.random.default_rng(0)


COV_MCD = """
x <- matrix(readBin("{path}", "double", {n} * {k}), {n})
fit <- robustbase::covMcd(x[1:200, ])
for (seed in 1:5) {{
  set.seed(seed)
  seconds <- system.time(fit <- robustbase::covMcd(x), gcFirst = FALSE)[["user.self"]]
  cat(seconds, format(determinant(cov(x[fit$best, ]))$modulus, digits = 12), "")
}}
"""


def mcd_beside_r(n: int, k: int) -> None:
    """Compare median processor times, and mean log determinants, over five seeds."""
    x = rng.standard_normal((n, k))
    x[: n // 10] += 5
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.bin")
        x.T.tofile(path)
        script = COV_MCD.format(path=path.as_posix(), n=n, k=k)
        done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
    if done.returncode:
        report(f"MCD, {n:,} x {k}", "R's robustbase is not installed")
        return
    peer_times, peer_logdets = np.array(done.stdout.split(), float).reshape(-1, 2).T
    rv.robust_covariance(x)
    times = []
    logdets = []
    for seed in range(5):
        start = time.process_time()
        fit = rv.robust_covariance(x, rng=seed)
        times.append(time.process_time() - start)
        logdets.append(np.linalg.slogdet(np.cov(x[fit.support.to_numpy()].T))[1])
    ours = np.median(times)
    gap = np.mean(logdets) - peer_logdets.mean()
    figure = f"{ours:.3f} s, {np.median(peer_times) / ours:.1f}x faster than R's covMcd"
    report(f"MCD, {n:,} x {k}", f"{figure}; log determinant {gap:+.5f}")


def mcd(n: int, k: int) -> None:
    x = rng.standard_normal((n, k))
    x[: n // 10] += 5
    peer = MinCovDet(random_state=0)
    ours = best_time(lambda seed: rv.robust_covariance(x, rng=seed))
    ratio = best_time(lambda _: peer.fit(x), 1) / ours
    rows = np.flatnonzero(rv.robust_covariance(x).support)
    # scikit-learn rounds h up; with an odd n + k both have the same h.
    nearest = np.argsort(peer.dist_ + 1e9 * ~peer.raw_support_)[: len(rows)]
    gap = np.diff([np.linalg.slogdet(np.cov(x[r].T))[1] for r in (nearest, rows)])[0]
    figure = f"{ours:.3f} s, {ratio:.0f}x faster than MinCovDet; log determinant {gap:+.4f}"
    report(f"MCD, {n:,} x {k}", figure)


def ogk(n: int, k: int) -> None:
    x = rng.standard_normal((n, k))
    ratio = best_time(lambda _: cov_ogk(x)) / best_time(
        lambda _: rv.robust_covariance(x, method="ogk")
    )
    report(f"OGK, {n:,} x {k}", f"{ratio:.1f}x faster than statsmodels")


def projection() -> None:
    x = rng.standard_normal((1000, 4))
    square = rng.standard_normal((1000, 1000))
    ours = best_time(lambda _: rv.outliers(x, method="projection"), 9)
    ratio = ours / best_time(lambda _: np.sort(square), 9)
    figure = f"{ratio:.1f}x sorting 1,000 x 1,000, once calibrated"
    report("projection outliers, 1,000 x 4", figure)


def first_call(n: int, k: int) -> None:
    data = f"x = np.random.default_rng(0).normal(size=({n}, {k}))"
    report(f"first `outliers`, {n:,} x {k}", first_call_seconds(data, "rv.outliers(x)"))


def large(name: str, call: str) -> None:
    x = rng.standard_normal((10**6, 10))
    work = eval(f"lambda x: {call}")
    small = best_time(lambda _: work(x[: 10**5]), 2)
    big = best_time(lambda _: work(x), 1)
    peak = peak_gigabytes(f"x = np.random.default_rng(0).normal(size=(10**6, 10)); {call}")
    figure = f"{big:.1f} s, {big / small:.0f}x 100,000 rows; {peak:.2f} GB"
    report(f"{name}, 1,000,000 x 10", figure)


if __name__ == "__main__":
    sizes = [(1000, 5), (10_000, 10), (100_000, 10)]
    for size in sizes if shutil.which("Rscript") else []:
        mcd_beside_r(*size)
    if sys.argv[1:] == ["r"]:
        sys.exit()
    for size in sizes:
        mcd(*size)
    ogk(1000, 5), ogk(100_000, 10), projection()
    for size in [(30, 2), (50, 5), (40, 10), (150, 10), (1000, 10)]:
        first_call(*size)
    large("MCD", "rv.robust_covariance(x)")
    large("OGK", "rv.robust_covariance(x, method='ogk')")
    large("Hodges-Lehmann", "rv.robust_location(x, method='hodges-lehmann')")
