"""The grid's lines on the tests of linearity and of interaction."""

from collections.abc import Callable
from functools import partial

import numpy as np
from _grid_common import (
    FAST,
    RESPONSES,
    SUBJECTS,
    Alternative,
    Line,
    clustered,
    errors,
    f_test,
    recorded,
    rejects,
    size,
    t_test,
)
from scipy import stats
from scipy.interpolate import BSpline

import robustviz as rv


def two_predictors(rng, kind: str, mean: Callable, term: Callable) -> dict:
    n = size(kind, 100 if "power" in kind else 200)
    x = rng.normal(size=(n, 2)) @ [[1, 0.5], [0, 0.87]]
    if kind in ("0/1", "ratings"):  # the mean of a bounded outcome must itself be linear
        x = stats.norm.cdf(x)
        trials = 1 if kind == "0/1" else 4
        return {"x": x, "y": 1.0 * rng.binomial(trials, 0.15 + 0.3 * x.sum(axis=1))}
    y = mean(*x.T) + errors(rng, x[:, 0], kind) + (term(*x.T) if "power" in kind else 0)
    return {"x": x, "y": recorded(y, kind)}


def wiggly(rng, kind: str) -> dict:
    """Draw related predictors, of which one acts in four cycles and the other in a step."""
    n = size(kind, 200)
    x = stats.norm.cdf(rng.normal(size=(n, 2)) @ [[1, 0.7], [0, 0.71]])
    mean = 2 * np.sin(8 * np.pi * x[:, 0]) + 2 * (x[:, 1] > 0.6)
    y = mean + errors(rng, x[:, 0], kind)
    return {"x": x, "y": y + (5 * (x - 0.5).prod(axis=1) if kind == "power" else 0)}


def fan(rng, kind: str) -> dict:
    """Draw a line through the origin over a lognormal x, whose errors multiply it."""
    x = rng.lognormal(size=(100, 1))
    factors = 1 + 0.4 * rng.normal(size=100) if kind == "normal" else rng.lognormal(size=100)
    return {"x": x, "y": x[:, 0] ** (1.4 if kind == "power" else 1) * factors}


def product_beside_waves(data: dict) -> bool:
    x, z = data["x"].T
    return t_test(data["y"], x, z, np.sin(8 * np.pi * x), z > 0.6, x * z)


def with_factor(rng, kind: str) -> dict:
    """Draw parallel lines for three levels, which differ in size, covariate and spread."""
    n = size(kind, 200)
    codes = rng.choice(3, n, p=[0.6, 0.3, 0.1])
    x = rng.normal(size=n) + codes
    y = x - 2 * codes + errors(rng, x, kind) * (1 + codes * (kind == "unequal"))
    y += 0.15 * x**2 if kind == "power" else 0
    return {"x": np.column_stack([x, codes]), "y": recorded(y, kind)}


def linear_with_factor(data: dict) -> bool:
    x, codes = data["x"].T
    predictors = {"x": x, "level": np.array(["a", "b", "c"])[codes.astype(int)]}
    seed = int(1e6 * abs(x[0]))
    return rejects(rv.linearity_test(x=predictors, y=data["y"], n_boot=99, rng=seed, **FAST))


def square_with_factor(data: dict) -> bool:
    x, codes = data["x"].T
    return t_test(data["y"], x, codes == 1, codes == 2, x**2)


def with_covariates(rng, kind: str) -> dict:
    """Draw two additive predictors, and a curved covariate that follows their product."""
    n = size(kind, 150)
    x = rng.normal(size=(n, 2))
    covariate = 0.7 * x.prod(axis=1) + rng.normal(size=n)
    site = rng.choice(["p", "q", "r"], n)
    y = x.sum(axis=1) + covariate + np.tanh(covariate) + (site == "q") + errors(rng, x[:, 0], kind)
    y += 0.3 * x.prod(axis=1) if kind == "power" else 0
    return {"x": x, "y": y, "covariates": {"covariate": covariate, "site": site}}


def product_beside_covariates(data: dict) -> bool:
    covariate, site = data["covariates"].values()
    terms = [covariate, np.tanh(covariate), site == "q", site == "r"]
    return t_test(data["y"], *data["x"].T, *terms, data["x"].prod(axis=1))


def related_curves(rng, kind: str) -> dict:
    """Draw closely related predictors with gentle bends. The spread may follow their product."""
    x = rng.normal(size=(100, 2)) @ [[1, 0.8], [0, 0.6]]
    mean = 2 * np.sin(1.5 * x[:, 0]) + 1.5 * np.abs(x[:, 1])
    spread = 0.5 + np.abs(x.prod(axis=1)) if kind == "spread" else 1
    y = mean + spread * rng.normal(size=100)
    return {"x": x, "y": y + (0.8 * x.prod(axis=1) if kind == "power" else 0)}


def subjects_on_predictors(rng, kind: str, term: Callable) -> dict:
    """Draw subjects, with slopes of their own in half of the samples.

    Each of two predictors varies within subjects or, in half of the samples, only between them.
    """
    subject, noise = clustered(rng, kind)
    x = rng.uniform(-1.7, 1.7, (len(subject), 2))
    only_between = rng.random(2) < 0.5
    x[:, only_between] = x[np.searchsorted(subject, subject)][:, only_between]
    slopes = 1 + rng.choice([0, 0.5]) * rng.normal(size=subject.max() + 1)
    y = slopes[subject] * x[:, 0] + x[:, 1] + noise
    return {"x": x, "y": y + (term(*x.T) if kind == "power" else 0), "subject": subject}


def clustered_t_test(data: dict, *terms: np.ndarray) -> bool:
    """Test the last term of a least squares fit, with the usual clustered error (CR1)."""
    y = data["y"]
    design = np.column_stack([np.ones(len(y)), *terms])
    solver = np.linalg.pinv(design)
    slopes = solver @ y
    sums = np.bincount(data["subject"], solver[-1] * (y - design @ slopes))
    df = len(sums) - 1
    variance = sums @ sums * len(sums) / df * (len(y) - 1) / (len(y) - len(slopes))
    return abs(slopes[-1]) / np.sqrt(variance) > stats.t.isf(0.025, df)


def departing(rng, term: Callable, k: int, law: str) -> dict:
    """Draw 100 rows of k independent predictors, with a line in the first and a further term."""
    x = rng.random((100, k)) if law == "uniform" else rng.normal(size=(100, k))
    return {"x": x, "y": x[:, 0] + term(*x.T) + rng.normal(size=100)}


def spline_f(data: dict, splines: int) -> bool:
    """Test a line against cubic splines, with knots at quantiles; four make a cubic."""
    x = data["x"][:, 0]
    knots = np.pad(np.quantile(x, np.linspace(0, 1, splines - 2)), 3, mode="edge")
    return f_test(data["y"], np.vander(x, 2), BSpline.design_matrix(x, knots, 3).toarray())


def polynomial_f(data: dict, degree: int) -> bool:
    """Test additive quartics against the products of powers up to a degree in each predictor."""
    first, second = data["x"].T
    additive = np.column_stack([np.vander(first, 5), np.vander(second, 5)])
    products = np.polynomial.polynomial.polyvander2d(first, second, [degree, degree])
    return f_test(data["y"], additive, products)


def alternatives(k: int, peers: dict, **terms_by_law: dict) -> dict[str, Alternative]:
    return {
        name: Alternative(partial(departing, term=term, k=k, law=law), peers)
        for law, terms in terms_by_law.items()
        for name, term in terms.items()
    }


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
CURVES = alternatives(
    1,
    {"cubic F": partial(spline_f, splines=4), "ten-spline F": partial(spline_f, splines=10)},
    uniform={
        "a square": lambda x: 4 * (x - 0.5) ** 2,
        "one cycle": lambda x: 0.7 * np.sin(2 * np.pi * x),
        "three cycles": lambda x: 0.7 * np.sin(6 * np.pi * x),
        "a step": lambda x: 1.4 * (x > 0.5),
        "a narrow peak": lambda x: 2 * np.exp(-((x - 0.4) ** 2) / 0.003),
        "a bend at one end": lambda x: 12 * np.maximum(x - 0.85, 0),
    },
    normal={"a cube, normal x": lambda x: 0.16 * x**3},
)
INTERACTIONS = alternatives(
    2,
    {"quadratic F": partial(polynomial_f, degree=2), "cubic F": partial(polynomial_f, degree=3)},
    uniform={
        "a product": lambda x, z: 3.8 * (x - 0.5) * (z - 0.5),
        "x² z": lambda x, z: 16 * ((x - 0.5) ** 2 - 1 / 12) * (z - 0.5),
        "a central hill": lambda x, z: 2.8 * np.exp(-((x - 0.5) ** 2 + (z - 0.5) ** 2) / 0.05),
        "a hill off centre": lambda x, z: 4 * np.exp(-((x - 0.3) ** 2 + (z - 0.6) ** 2) / 0.02),
        "a raised corner": lambda x, z: 2.2 * (x > 0.7) * (z > 0.7),
        "crossed waves": lambda x, z: 0.8 * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * z),
    },
    normal={"x² z, normal x and z": lambda x, z: 0.35 * (x**2 - 1) * z},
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
        CURVES,
    ),
    "with multiplicative errors": Line(
        "linearity_test",
        "test",
        0.05,
        fan,
        partial(lack_of_fit, "linearity_test"),
        ["normal", "skewed"],
        SQUARE,
    ),
    "with a factor": Line(
        "linearity_test",
        "test",
        0.05,
        with_factor,
        linear_with_factor,
        ["normal", "rounded", "skewed", "unequal"],
        ("t of the square", square_with_factor),
    ),
    "`linearity_test` by subject": Line(
        "linearity_test",
        "test",
        0.05,
        partial(subjects_on_predictors, term=lambda a, b: 0.35 * a**2),
        partial(lack_of_fit, "linearity_test"),
        SUBJECTS,
        ("clustered t of the square", lambda d: clustered_t_test(d, *d["x"].T, d["x"][:, 0] ** 2)),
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
        INTERACTIONS,
    ),
    "`interaction_test` by subject": Line(
        "interaction_test",
        "test",
        0.05,
        partial(subjects_on_predictors, term=lambda a, b: 0.3 * a * b),
        partial(lack_of_fit, "interaction_test"),
        SUBJECTS,
        ("clustered t of the product", lambda d: clustered_t_test(d, *d["x"].T, d["x"].prod(1))),
    ),
    "with wiggly main effects": Line(
        "interaction_test",
        "test",
        0.05,
        wiggly,
        partial(lack_of_fit, "interaction_test"),
        ["normal", "skewed"],
        ("t of the product", product_beside_waves),
    ),
    "with bends in related predictors": Line(
        "interaction_test",
        "test",
        0.05,
        related_curves,
        partial(lack_of_fit, "interaction_test"),
        ["normal", "spread"],
        ("cubic F", partial(polynomial_f, degree=3)),
    ),
    "with covariates": Line(
        "interaction_test",
        "test",
        0.05,
        with_covariates,
        partial(lack_of_fit, "interaction_test"),
        ["normal", "skewed", "spread"],
        ("t of the product", product_beside_covariates),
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
