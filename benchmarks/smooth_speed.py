"""Speed and memory of the smoothers and the interaction test."""

import io

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from _timing import best_time, peak_gigabytes, report
from scipy import stats
from statsmodels.nonparametric.smoothers_lowess import lowess

import robustviz as rv

rng = np.random.default_rng(0)


def saved(ax) -> None:
    ax.figure.savefig(io.BytesIO())
    plt.close("all")


def refit_in_numpy(x: np.ndarray, y: np.ndarray) -> None:
    """Backfit once, with the same span and sweeps, by a plain loop over the windows."""
    near = [
        np.abs(v[:, None] - v)
        <= 3 / np.sqrt(len(y)) * stats.median_abs_deviation(v, scale="normal")
        for v in x.T
    ]
    parts = np.zeros((2, len(y)))
    for j in [0, 1] * 6:
        rest = y - parts[1 - j]
        for i, window in enumerate(near[j]):
            ordered = np.sort(rest[window])
            parts[j, i] = ordered[len(ordered) // 5 : len(ordered) - len(ordered) // 5].mean()


if __name__ == "__main__":
    plt.switch_backend("agg")
    x, y = rng.standard_normal((2, 10_000))
    peer = best_time(lambda _: lowess(y, x), 2)
    for name in ("trimmed", "median"):
        ratio = peer / best_time(
            lambda _, e=name: rv.smooth(x=x, y=y, span=0.8, estimator=e).fitted, 9
        )
        report(f"running {name}, 10,000 rows", f"{ratio:.0f}x faster than statsmodels' lowess")
    code = "x, y = np.random.default_rng(0).normal(size=(2, 10**6)); rv.smooth(x=x, y=y).fitted"
    peak = peak_gigabytes(code)
    report("the default spline, 1,000,000 rows", f"{peak:.2f} GB")

    ours = best_time(lambda seed: saved(rv.plot_smooth(x=x, y=y, rng=seed)))
    ratio = best_time(lambda _: saved(sns.regplot(x=x, y=y, lowess=True)), 2) / ours
    report(
        "`plot_smooth` with its band, 10,000 rows",
        f"{ours:.2f} s, {ratio:.1f}x faster than `regplot(lowess=True)`",
    )

    x = rng.standard_normal((150, 2))
    y = rng.standard_normal(150)
    ours = best_time(lambda seed: rv.interaction_test(x=x, y=y, rng=seed))
    ratio = 500 * best_time(lambda _: refit_in_numpy(x, y), 10) / ours
    report(
        "`interaction_test`, n = 150, 500 resamples",
        f"{ours:.2f} s, {ratio:.0f}x faster than a loop",
    )

    x = rng.standard_normal((10**5, 2))
    y = rng.standard_normal(10**5)
    for method in ("running", "loess"):
        seconds = best_time(lambda _, m=method: rv.smooth(x=x, y=y, method=m).surface(), 1)
        data = "x = np.random.default_rng(0).normal(size=(10**5, 3))"
        peak = peak_gigabytes(f"{data}; rv.smooth(x, x=[0, 1], y=2, method='{method}').surface()")
        report(f"50 x 50 {method} surface, 100,000 rows", f"{seconds:.1f} s, {peak:.2f} GB")
