"""The default number of principal components, and shifted groups in robust components.

Arguments pick parts: "count", "groups", "shapes". A number sets the samples in each cell.
"""

import sys
import warnings

import numpy as np
from _families import low_rank

import robustviz as rv

SIZES = [(30, 6), (100, 5), (100, 20), (50, 200), (200, 100)]
ESTIMATORS = ["classical", "ogk", "robpca"]


def three_components(rng, n, k):
    """Draw components with standard deviations of 10, 5 and 2, over noise of 0.2."""
    axes = np.linalg.qr(rng.normal(size=(k, 3)))[0].T
    return rng.normal(size=(n, 3)) * [10, 5, 2] @ axes + 0.2 * rng.normal(size=(n, k)), axes


def with_groups(rng, n, k, shares):
    """Shift groups of the first rows off the components, each its own way, by 10 noise SDs."""
    data, axes = three_components(rng, n, k)
    start = 0
    for share in shares:
        shift = rng.normal(size=k)
        shift -= axes.T @ (axes @ shift)
        stop = start + int(share * n)
        data[start:stop] += 2 * shift / np.linalg.norm(shift)
        start = stop
    return data, start


def robpca(data):
    return rv.pca_residuals(data, estimator="robpca")


def show(name, shares):
    print(f"| {name} |", *(f"{100 * share:.1f} |" for share in shares), flush=True)


def count(samples):
    for n, k in SIZES:
        rng = np.random.default_rng([n, k])
        tables = [three_components(rng, n, k)[0] for _ in range(samples)]
        counts = [
            [rv.pca_residuals(x, estimator=name).n_components for x in tables]
            for name in ESTIMATORS
        ]
        show(f"{n} x {k}", np.mean(np.equal(counts, 3), axis=1))


def groups(samples):
    for n, k in SIZES:
        rng = np.random.default_rng([n, k])
        clean = [robpca(three_components(rng, n, k)[0]) for _ in range(4 * samples)]
        shares = [np.mean([result.is_flagged.any() for result in clean])]
        for planted in ([0.1], [0.25], [0.125, 0.125]):
            tables = [with_groups(rng, n, k, planted) for _ in range(samples)]
            shares.append(np.mean([robpca(x).is_flagged[:odd].mean() for x, odd in tables]))
        show(f"{n} x {k}", shares)


def shapes(samples):
    draws = {
        "normal": low_rank,
        "lognormal": lambda r, n, k: np.exp(low_rank(r, n, k) / 4),
        "t(4)": lambda r, n, k: low_rank(r, n, k) / np.sqrt(r.chisquare(4, (n, 1)) / 4),
        "skewed scores": lambda r, n, k: (
            r.lognormal(size=(n, 3)) @ r.normal(size=(3, k)) + r.normal(size=(n, k))
        ),
    }
    for name, draw in draws.items():
        rng = np.random.default_rng(0)
        shares = []
        for _ in range(samples):
            old, new = np.split(draw(rng, 180, 150), [80])
            fit = rv.screen(old)
            results = [fit, fit.check(new), robpca(old)]
            shares.append([result.is_flagged.mean() for result in results])
        show(name, np.mean(shares, axis=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rv.DataWarning)
    samples = next((int(word) for word in sys.argv[1:] if word.isdigit()), 40)
    parts = [part for part in (count, groups, shapes) if part.__name__ in sys.argv]
    for part in parts or (count, groups, shapes):
        part(samples)
