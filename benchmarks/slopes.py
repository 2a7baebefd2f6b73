"""The bands of slopes, as Markdown tables in per cent.

"curves" measures `Smooth.slope` on known shapes, "real" on the scatter plots of `pairs.csv`, and
"moderation" measures `ConditionalSmooths.slopes` beside least squares. By default all run.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from _scatter_plots import cases, table_of
from scipy import special, stats
from threadpoolctl import threadpool_limits

import robustviz as rv

SAMPLES = 200
STEP = 1e-6
SHAPES = {
    "square": lambda x: 4 * (x - 0.5) ** 2,
    "sine": lambda x: np.sin(2 * np.pi * x),
    "two cycles": lambda x: np.sin(4 * np.pi * x),
    "logistic": lambda x: 2 * special.expit(15 * (x - 0.5)),
    "plateau": lambda x: 2 * (1 - np.exp(-6 * x)),
    "hill": lambda x: 1.5 * np.exp(-(((x - 0.4) / 0.12) ** 2)),
}
SIZES = [30, 200, 2000, "40 subjects"]
SLOPES = {
    "product": lambda given: 1 + given / 2,
    "square": lambda given: 0.4 * given**2,
    "threshold": lambda given: special.expit(4 * given),
}
DESIGNS = [(50, "normal"), (200, "normal"), (200, "uniform"), (200, "related"), (200, "skewed")]


def start() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore", rv.DataWarning)


def holds(band, truth: np.ndarray) -> np.ndarray:
    return ((band["lower"] <= truth) & (truth <= band["upper"])).to_numpy()


def derivative(function, x) -> np.ndarray:
    return np.asarray((function(x + STEP) - function(x - STEP)) / (2 * STEP))


def curve_cell(shape: str, size: int | str) -> str:
    """Return the coverage of the pointwise band, and then of the simultaneous one."""
    rng = np.random.default_rng(0)
    results = []
    for _ in range(SAMPLES):
        subject = np.repeat(np.arange(40), 5) if isinstance(size, str) else None
        x = rng.random(size if subject is None else len(subject))
        y = SHAPES[shape](x) + rng.normal(0, 0.3, len(x))
        y += 0 if subject is None else rng.normal(0, 0.3, 40)[subject]
        fit = rv.smooth(x=x, y=y, subject=subject)
        pointwise = fit.slope().dropna()
        truth = derivative(SHAPES[shape], pointwise["x"])
        whole = holds(fit.slope(simultaneous=True).dropna(), truth).all()
        results.append([holds(pointwise, truth).mean(), whole])
    return ", ".join(f"{100 * share:.0f}" for share in np.mean(results, axis=0))


def signs_of_stretches(x: np.ndarray, y: np.ndarray) -> set[int]:
    band = rv.smooth(x=x, y=y).slope(simultaneous=True)
    found = {1: (band["lower"] > 0).any(), -1: (band["upper"] < 0).any()}
    return {sign for sign, is_found in found.items() if is_found}


def real_pair(number: int) -> list[float]:
    """Return a pair's rank correlation as a z score, and what the slope's band does with it."""
    x, y = table_of(cases("pairs.csv")[number]).to_numpy().T
    rng = np.random.default_rng(number)
    correlation = stats.spearmanr(x, y).statistic
    width = np.subtract(*np.quantile(x, [0.9, 0.1])) / 2.5 or x.std()
    scores = (x - np.median(x)) / width
    shape = [np.tanh, np.arcsinh, lambda z: np.exp(-2 * z**2)][number % 3]
    planted = shape(scores) + shape(scores).std() * rng.normal(size=len(x))
    band = rv.smooth(x=scores, y=planted).slope(np.quantile(scores, np.linspace(0, 1, 100)))
    band = band.dropna()
    return [
        abs(correlation) * np.sqrt(len(x)),
        np.sign(correlation) in signs_of_stretches(x, y),
        bool(signs_of_stretches(x, rng.permutation(y))),
        holds(band, derivative(shape, band["x"])).mean(),
    ]


def moderation_cell(slope: str, design: tuple[int, str]) -> str:
    """Return the intervals' coverage and, for a product, their greatest mean width over OLS's."""
    n, law = design
    rng = np.random.default_rng(0)
    covered = []
    ratios = []
    for _ in range(SAMPLES):
        x, given = rng.normal(size=(2, n))
        if law == "related":
            given = 0.6 * x + 0.8 * given
        elif law != "normal":
            reshape = {
                "uniform": lambda v: 3.4 * special.ndtr(v) - 1.7,
                "skewed": lambda v: np.exp(0.7 * v) - 1,
            }[law]
            x = reshape(x)
            given = reshape(given)
        y = x * SLOPES[slope](given) + given + rng.normal(size=n)
        at = np.quantile(given, [0.1, 0.25, 0.5, 0.75, 0.9])
        band = rv.conditional_smooths(x=x, y=y, given=given, n_boot=0).slopes(at)
        covered.append(holds(band, SLOPES[slope](at)).mean())
        terms = np.column_stack([np.ones(n), given, x, x * given])
        covariance = np.linalg.inv(terms.T @ terms) * np.linalg.lstsq(terms, y)[1] / (n - 4)
        errors = np.sqrt(covariance[2, 2] + 2 * at * covariance[2, 3] + at**2 * covariance[3, 3])
        ratios.append((band["upper"] - band["lower"]) / (2 * stats.t.isf(0.025, n - 4) * errors))
    width = f", {np.mean(ratios, axis=0).max():.2f}" if slope == "product" else ""
    return f"{100 * np.mean(covered):.0f}{width}"


def print_table(pool, measure, rows: list, columns: list) -> None:
    cells = list(pool.map(measure, *zip(*product(rows, columns), strict=True)))
    print("| |", " | ".join(map(str, columns)), "|")
    print("|---" * (1 + len(columns)) + "|")
    for row, line in zip(rows, np.reshape(cells, (len(rows), -1)), strict=True):
        print("|", " | ".join([row, *line]), "|")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["curves", "real", "moderation"]
    with ProcessPoolExecutor(initializer=start) as pool:
        if "curves" in parts:
            print_table(pool, curve_cell, list(SHAPES), SIZES)
        if "real" in parts:
            numbers = range(len(cases("pairs.csv")))
            z, agrees, false, held = np.array(list(pool.map(real_pair, numbers))).T
            print(f"A stretch of the right sign, z over 6: {100 * agrees[z > 6].mean():.0f}")
            print(f"The same, z from 3 to 6: {100 * agrees[(z > 3) & (z <= 6)].mean():.0f}")
            print(f"Any stretch once y is shuffled: {100 * false.mean():.1f}")
            print(f"A planted slope is held: {100 * held.mean():.0f}")
            print(f"The same, at the worst tenth: {100 * np.quantile(held, 0.1):.0f}")
        if "moderation" in parts:
            print_table(pool, moderation_cell, list(SLOPES), DESIGNS)
