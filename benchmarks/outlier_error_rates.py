"""False flags and power of `outliers` at alpha = 0.025, beside scikit-learn's MinCovDet."""

import numpy as np
from scipy import stats
from sklearn.covariance import MinCovDet

import robustviz as rv

rng = np.random.default_rng(0)


def ours(x: np.ndarray, **options: object) -> np.ndarray:
    result = rv.outliers(x, **options)
    return result.distances.to_numpy() > result.cutoff


def peer(x: np.ndarray) -> np.ndarray:
    return MinCovDet(random_state=0).fit(x).dist_ > stats.chi2.ppf(0.975, x.shape[1])


def beside_peer(n: int, k: int) -> str:
    clean = rng.standard_normal((max(10, 20_000 // n), n, k))
    planted = clean[: max(5, len(clean) // 5)].copy()
    planted[:, : n // 5] += 2 * np.sqrt(stats.chi2.ppf(0.975, k) / k)
    cells = [np.mean([ours(x) for x in clean]), np.mean([peer(x) for x in clean[: len(planted)]])]
    cells += [np.mean([flag(x)[: n // 5] for x in planted]) for flag in (ours, peer)]
    return f"| {n:,} x {k} | " + " | ".join(f"{cell:.1%}" for cell in cells) + " |"


if __name__ == "__main__":
    for size in [(10, 5), (30, 2), (50, 5), (73, 11), (100, 25), (1000, 5), (10_000, 3)]:
        print(beside_peer(*size), flush=True)
