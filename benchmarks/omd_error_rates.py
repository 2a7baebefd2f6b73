"""Level and power of the global OMD test, and the rate of false flags."""

import numpy as np

import robustviz as rv

rng = np.random.default_rng(0)


def rates(n: int, k: int, draw=lambda x: x, samples: int = 10_000) -> str:
    band, rejected, flagged = rv.envelope(n, k), 0, 0
    for _ in range(samples // 100):
        x = draw(rng.standard_normal((100, n, k)))
        basis = np.linalg.qr(x - x.mean(axis=1, keepdims=True))[0]
        d = np.sort(np.sqrt(n * (basis**2).sum(axis=2)))
        rejected += ((d < band.simultaneous_lower) | (d > band.simultaneous_upper)).any(1).sum()
        flagged += (d[:, -1] > band.cutoff).sum()
    return f"{n} x {k} | {band.method} | {rejected / samples:.3f} | {flagged / samples:.3f} |"


def fitted(name: str, make, samples: int = 1000) -> str:
    results = [rv.omd(make(60, rng=rng), reference=name, n_sim=499) for _ in range(samples)]
    rejected = np.mean([result.pvalue <= 0.05 for result in results])
    flagged = np.mean([len(result.flagged) > 0 for result in results])
    return f"60 x 2 | exact | {rejected:.3f} | {flagged:.3f} |"


if __name__ == "__main__":
    for size in [(20, 5), (60, 2), (500, 5), (100, 50), (60, 50), (5000, 3)]:
        print("| normal |", rates(*size), flush=True)
    print("| t(4) |", rates(60, 2, lambda x: x / np.sqrt(rng.chisquare(4, (100, 60, 1)) / 4)))
    print("| one row shifted by (4, 4) |", rates(60, 2, lambda x: x + 4 * np.eye(60, 1)))
    print("| t(4), against the fitted t |", fitted("t", rv.datasets.make_t))
    print("| Gumbel(1), against the fitted Gumbel |", fitted("gumbel", rv.datasets.make_gumbel))
    methods = ["chi2", "beta", "dtype-chi2", "dtype-beta", "dtype-chi2-weighted", "analytic"]
    runs = [rv.compare_approximations(60, 2, methods=methods, rng=s).to_frame() for s in range(20)]
    print((1000 * sum(runs) / len(runs)).round())
