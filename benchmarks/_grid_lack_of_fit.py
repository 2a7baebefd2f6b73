"""The grid's lines on the tests of linearity and of interaction."""

from collections.abc import Callable
from functools import partial

import numpy as np
from _grid_common import (
    FAST,
    RESPONSES,
    Line,
    errors,
    recorded,
    rejects,
    size,
    t_test,
)
from scipy import stats

import robustviz as rv


def two_predictors(rng, kind: str, mean: Callable, term: Callable) -> dict:
    n = size(kind, 100 if "power" in kind else 200)
    x = rng.normal(size=(n, 2)) @ [[1, 0.5], [0, 0.87]]
    if kind in ("0/1", "ratings"):  # the mean of a bounded outcome must itself be linear
        x, trials = stats.norm.cdf(x), 1 if kind == "0/1" else 4
        return {"x": x, "y": 1.0 * rng.binomial(trials, 0.15 + 0.3 * x.sum(axis=1))}
    y = mean(*x.T) + errors(rng, x[:, 0], kind) + (term(*x.T) if "power" in kind else 0)
    return {"x": x, "y": recorded(y, kind)}


def lack_of_fit(function: str, data: dict, **options) -> bool:
    seed = int(1e6 * abs(data["x"][0, 0]))
    return rejects(getattr(rv, function)(**data, n_boot=99, rng=seed, **options, **FAST))


LINEAR = partial(two_predictors, mean=np.add, term=lambda a, b: 0.22 * a**2)
ADDITIVE = partial(two_predictors, mean=lambda a, b: a + b**2 / 2, term=lambda a, b: 0.35 * a * b)
SQUARE = ("t of the square", lambda d: t_test(d["y"], *d["x"].T, d["x"][:, 0] ** 2))
PRODUCT = (
    "t of the product",
    lambda d: t_test(d["y"], *d["x"].T, d["x"][:, 1] ** 2, d["x"].prod(1)),
)

LINES = {
    "`linearity_test`": Line(
        "linearity_test",
        "test",
        0.05,
        LINEAR,
        partial(lack_of_fit, "linearity_test"),
        RESPONSES,
        SQUARE,
    ),
    "its maximum": Line(
        "linearity_test",
        "test",
        0.05,
        LINEAR,
        partial(lack_of_fit, "linearity_test", statistic="maximum"),
        ["normal", "skewed", "spread"],
        SQUARE,
    ),
    "`interaction_test`": Line(
        "interaction_test",
        "test",
        0.05,
        ADDITIVE,
        partial(lack_of_fit, "interaction_test"),
        RESPONSES,
        PRODUCT,
    ),
    "its maximum, with the paper's span": Line(
        "interaction_test",
        "test",
        0.05,
        ADDITIVE,
        partial(lack_of_fit, "interaction_test", statistic="maximum", span="paper"),
        ["skewed"],
        PRODUCT,
    ),
}
