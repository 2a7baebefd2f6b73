"""Ordinary data, and every function that gives a p-value, a band or a flag on it.

A `Line` of the grid has a null model for some kinds of data, and one alternative with a peer.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import robustviz as rv

KINDS = [
    "10 rows", "normal", "rounded", "ratings", "0/1", "skewed", "spread", "shifted", "unequal",
    "5,000 rows",
]  # fmt: skip
CONTINUOUS = {"10 rows", "normal", "skewed", "spread", "shifted", "unequal", "5,000 rows"}
FAST = {"workers": 1}
TRIMMED_LOGNORMAL = 1.1105  # its 20% trimmed mean


class Line(NamedTuple):
    """`draw(rng, kind)` gives data, and `judge(data)` the share of errors in one sample.

    The kind "power" is the alternative, which `peer` judges too.
    """

    function: str
    what: str  # "test", "band" or "flags"
    rate: float
    draw: Callable
    judge: Callable
    kinds: list[str]
    peer: tuple[str, Callable]


def size(kind: str, usual: int) -> int:
    return {"10 rows": 10, "5,000 rows": 5000}.get(kind, usual)


def recorded(values: np.ndarray, kind: str) -> np.ndarray:
    """Round, rate or dichotomise values whose noise has a standard deviation of about 1."""
    if kind == "rounded":
        return np.round(2 * values) / 2
    if kind == "ratings":
        return np.clip(np.round(3 + 0.8 * values), 1, 5)
    return 1.0 * (values > 0.5) if kind == "0/1" else values


def errors(rng, x: np.ndarray, kind: str, center: float = np.exp(0.5)) -> np.ndarray:
    """Draw errors. Those whose spread grows with x are skewed too."""
    if kind in ("skewed", "spread"):
        return (rng.lognormal(size=x.shape) - center) * (
            1 + 3 * stats.norm.cdf(x) * (kind == "spread")
        )
    return rng.standard_t(3, x.shape) if kind == "power, t(3)" else rng.normal(size=x.shape)


# ---- Tables: the null is a normal sample, with correlated columns of unequal variance.


def table(rng, kind: str, n: int = 100, k: int = 3) -> pd.DataFrame:
    n, k = size(kind, n), 2 if kind == "10 rows" else k
    values = rng.normal(size=(n, k)) * np.sqrt(0.3) + rng.normal(size=(n, 1)) * np.sqrt(0.7)
    if kind == "power":
        values[0, :2] = [1.6, -1.6]
    frame = pd.DataFrame(recorded(values, kind) * [9, 3, 1][:k], columns=list("abc")[:k])
    return frame.assign(g=np.where(np.arange(n) % (5 if kind == "unequal" else 2), "p", "q"))


def numeric(data: pd.DataFrame) -> np.ndarray:
    return data.drop(columns="g").to_numpy()


def squares(data: pd.DataFrame) -> np.ndarray:
    centered = numeric(data) - numeric(data).mean(axis=0)
    return (centered @ np.linalg.inv(np.cov(centered.T)) * centered).sum(axis=1)


def largest_distance(data: pd.DataFrame) -> bool:
    return squares(data).max() > stats.chi2.isf(0.05 / len(data), data.shape[1] - 1)


def responses(data: pd.DataFrame) -> list[str]:
    return list(data.columns[:-1])


def rejects(result) -> bool:
    return result.pvalue <= 0.05


def any_flag(result) -> bool:
    return len(result.flagged) > 0


def one_column(rng, kind: str, law: str) -> np.ndarray:
    n = size(kind, 100)
    values = rng.normal(size=n) if law == "normal" else rng.gamma(4, 0.5, n)
    if kind == "power":
        values[0] = 3.8 if law == "normal" else 7.5
    return recorded(values, kind)


SIZES, ROUNDED = ["10 rows", "normal"], ["10 rows", "normal", "rounded"]
TABLES = [*ROUNDED, "ratings", "5,000 rows"]
DISTANCE = ("largest distance", largest_distance)
BEYOND = ("chi-square cutoff", lambda data: squares(data)[0] > stats.chi2.isf(0.025, 3))


def on_tables(function: str, what: str, judge: Callable, kinds: list[str], n: int = 100) -> Line:
    return Line(function, what, 0.05, partial(table, n=n), judge, kinds, DISTANCE)


def by_row(function: str, rate: float, kinds: list[str], **options) -> Line:
    def judge(data: pd.DataFrame) -> float:
        flagged = getattr(rv, function)(data, **options, **FAST).flagged
        return 0 in flagged if data.attrs.get("power") else len(flagged) / len(data)

    return Line(function, "flags", rate, table, judge, kinds, BEYOND)


# ---- Responses


def curve(x: np.ndarray) -> np.ndarray:
    return x + np.sin(1.5 * x)


def two_groups(rng, kind: str) -> dict:
    """Draw identical groups along a curve. In all but "normal" their covariates differ."""
    n = {"10 rows": 40, "5,000 rows": 5000, "shifted": 600}.get(
        kind, 80 if "power" in kind else 160
    )
    group = np.arange(n) < (n // 5 if kind == "unequal" else n // 2)
    x = rng.normal(size=n) + group * (0 if kind in ("normal", "10 rows") or "power" in kind else 1)
    if "power" in kind:
        return {"x": x, "y": x + 0.6 * group + errors(rng, x, kind), "group": group}
    trend = curve(x) * (5 if kind == "shifted" else 1) - 0.5
    return {"x": x, "y": recorded(trend + errors(rng, x, kind), kind), "group": group}


def t_test(y: np.ndarray, *terms: np.ndarray) -> bool:
    """Test the last term of a least squares fit."""
    design = np.column_stack([np.ones(len(y)), *terms])
    slopes, rest = np.linalg.lstsq(design, y)[:2]
    df = len(y) - design.shape[1]
    error = np.sqrt(rest[0] / df * np.linalg.inv(design.T @ design)[-1, -1])
    return abs(slopes[-1]) / error > stats.t.isf(0.025, df)


def ancova(data: dict) -> list[float]:
    found = rv.ancova(**data, n_boot=299, rng=len(data["y"]) + int(1e6 * abs(data["x"][0])), **FAST)
    rows = found.table
    missed = (rows.simultaneous_lower > 0) | (rows.simultaneous_upper < 0)
    return [rejects(found), found.overall["pvalue"] <= 0.05, missed.any()]


def repeated(rng, kind: str) -> np.ndarray:
    n = size(kind, 20 if "power" in kind else 30)
    values = errors(rng, np.zeros((n, 4)), kind) * ([1, 1, 2, 4] if kind == "unequal" else 1)
    values[:, 0] += 0.8 if "power" in kind else 0
    return recorded(values + rng.normal(size=(n, 1)), kind)


def repeated_f(values: np.ndarray) -> bool:
    (n, k), within = values.shape, values - values.mean(axis=1, keepdims=True)
    rest = ((within - within.mean(axis=0)) ** 2).sum() / ((n - 1) * (k - 1))
    return n * within.mean(axis=0).var(ddof=1) / rest > stats.f.isf(0.05, k - 1, (n - 1) * (k - 1))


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


def one_predictor(rng, kind: str, bend: float, center: float) -> dict:
    """Draw a response, with its true curve at five points that include the ends."""
    n, at = size(kind, 200), np.linspace(-2, 2, 5)
    x = np.r_[at, rng.uniform(-2, 2, n - 5)]
    if kind in ("0/1", "ratings"):
        chance, trials = 0.4 + 0.12 * x, 1 if kind == "0/1" else 4
        y, truth = 1.0 * rng.binomial(trials, chance), trials * chance[:5]
        return {"x": x, "y": y, "truth": truth}
    line = x * (0.25 if "power" in kind else 1) + bend * np.sin(x) * ("power" not in kind)
    noise = errors(rng, x, "skewed" if kind == "skewed" else "normal", center)
    noise *= 1 + 2 * stats.norm.cdf(x) * (kind == "spread")
    return {"x": x, "y": recorded(line + noise, kind), "truth": line[:5] * ("power" not in kind)}


def missed(band: pd.DataFrame, truth: np.ndarray) -> float:
    return float(np.mean((band["lower"].to_numpy() > truth) | (band["upper"].to_numpy() < truth)))


def smooth_misses(data: dict, **options) -> float:
    fit = rv.smooth(x=data["x"], y=data["y"], **options)
    return missed(fit.band(data["x"][:5], n_boot=50, **FAST), data["truth"])


def conditional_misses(data: dict) -> float:
    given = np.full(len(data["x"]), "all")
    found = rv.conditional_smooths(x=data["x"], y=data["y"], given=given, n_boot=30, **FAST)
    band = found.curves["all"].dropna()
    return missed(band, np.interp(band["x"], data["x"][:5], data["truth"]))


def line_misses(data: dict) -> float:
    fit, at = stats.linregress(data["x"], data["y"]), data["x"][:5]
    error = fit.stderr * np.sqrt(data["x"].var() + (at - data["x"].mean()) ** 2)
    return float(np.mean(np.abs(fit.intercept + fit.slope * at - data["truth"]) > 1.97 * error))


RESPONSES = [*ROUNDED, "ratings", "0/1", "skewed", "spread", "5,000 rows"]
SYMMETRIC = ["normal", "rounded", "0/1", "spread"]
LINEAR = partial(two_predictors, mean=np.add, term=lambda a, b: 0.22 * a**2)
ADDITIVE = partial(two_predictors, mean=lambda a, b: a + b**2 / 2, term=lambda a, b: 0.35 * a * b)
STRAIGHT = partial(one_predictor, bend=0, center=TRIMMED_LOGNORMAL)
SQUARE = ("t of the square", lambda d: t_test(d["y"], *d["x"].T, d["x"][:, 0] ** 2))
PRODUCT = (
    "t of the product",
    lambda d: t_test(d["y"], *d["x"].T, d["x"][:, 1] ** 2, d["x"].prod(1)),
)
LINE = ("least squares line", line_misses)
SHAPIRO = ("Shapiro-Wilk", lambda values: stats.shapiro(values).pvalue <= 0.05)
GAMMA = (
    "Kolmogorov-Smirnov",
    lambda values: stats.kstest(values, "gamma", (4, 0, 0.5)).pvalue <= 0.05,
)

# A key with "; " names several outcomes of one call.
GRID = {
    "`omd`; its flags": on_tables(
        "omd", "test", lambda d: [rejects(r := rv.omd(d, **FAST)), any_flag(r)], TABLES
    ),
    "`diagnose`, any finding": on_tables(
        "diagnose", "flags", lambda d: rv.diagnose(d, **FAST).pattern != "consistent", ROUNDED
    ),
    "`screen`, at 1%": by_row("screen", 0.01, ROUNDED),
    "`outliers`, at 2.5%": by_row("outliers", 0.025, TABLES),
    "by projection": by_row("outliers", 0.025, SIZES, estimator="projection"),
    "by raw sums and differences": by_row("outliers", 0.025, SIZES, estimator="sum-difference-raw"),
    "`wilks_test`": on_tables("wilks_test", "test", lambda d: rejects(rv.wilks_test(d)), TABLES),
    "`probability`; its flags": Line(
        "probability",
        "test",
        0.05,
        partial(one_column, law="normal"),
        lambda v: [rejects(r := rv.probability(v)), any_flag(r)],
        [*ROUNDED, "5,000 rows"],
        SHAPIRO,
    ),
    "`gamma_probability`; its flags": Line(
        "gamma_probability",
        "test",
        0.05,
        partial(one_column, law="gamma"),
        lambda v: [rejects(r := rv.gamma_probability(v)), any_flag(r)],
        ROUNDED,
        GAMMA,
    ),
    "`pca_residuals`, flags": on_tables(
        "pca_residuals", "flags", lambda d: any_flag(rv.pca_residuals(d)), TABLES
    ),
    "its gamma plot": on_tables(
        "pca_residuals", "test", lambda d: rejects(rv.pca_residuals(d).probability()), ROUNDED
    ),
    "`statistic_probability` of t2": on_tables(
        "statistic_probability",
        "test",
        lambda d: rejects(rv.statistic_probability(rv.outlier_statistics(d), statistic="t2")),
        SIZES,
    ),
    "`model_residuals`, flags": on_tables(
        "model_residuals",
        "flags",
        lambda d: any_flag(rv.model_residuals(d, y=responses(d), x="g")),
        [*TABLES, "unequal"],
    ),
    "after a robust fit": on_tables(
        "model_residuals",
        "flags",
        lambda d: any_flag(rv.model_residuals(d, y=responses(d), x="g", fit="robust", **FAST)),
        [*ROUNDED, "ratings", "unequal"],
    ),
    "`discriminant`, flags; its gamma plot": on_tables(
        "discriminant",
        "test",
        lambda d: [any_flag(r := rv.discriminant(d, group="g")), rejects(r.probability())],
        [*SIZES, "unequal"],
    ),
    "`canonical`, normal plot": on_tables(
        "canonical",
        "test",
        lambda d: rejects(rv.canonical(d, x="a", y=responses(d)[1:]).probability(**FAST)),
        SIZES,
        50,
    ),
    "`deletion_correlations`, normal plot": on_tables(
        "deletion_correlations",
        "test",
        lambda d: rejects(rv.deletion_correlations(d[["a", "b"]]).probability(**FAST)),
        SIZES,
        50,
    ),
    "`interpoint_distances`, F plot": on_tables(
        "interpoint_distances",
        "test",
        lambda d: rejects(rv.interpoint_distances(d).probability(**FAST)),
        SIZES,
        15,
    ),
    "`ancova`; its `overall`; its simultaneous intervals": Line(
        "ancova",
        "test",
        0.05,
        two_groups,
        ancova,
        KINDS,
        ("classical ANCOVA", lambda d: t_test(d["y"], d["x"], d["group"])),
    ),
    "`within_anova`": Line(
        "within_anova",
        "test",
        0.05,
        repeated,
        lambda v: rejects(rv.within_anova(v, n_boot=99, rng=np.argsort(v[:9].ravel()), **FAST)),
        [*ROUNDED, "ratings", "0/1", "skewed", "unequal", "5,000 rows"],
        ("F test", repeated_f),
    ),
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
    "`smooth`, band on a curve": Line(
        "smooth", "band", 0.05, partial(STRAIGHT, bend=0.8), smooth_misses, RESPONSES, LINE
    ),
    "robust loess, on a line": Line(
        "smooth",
        "band",
        0.05,
        STRAIGHT,
        partial(smooth_misses, method="loess", robust=True),
        SYMMETRIC,
        LINE,
    ),
    "`conditional_smooths`": Line(
        "conditional_smooths", "band", 0.05, STRAIGHT, conditional_misses, ["0/1", "spread"], LINE
    ),
}


def measure(name: str, kind: str, samples: int, *, peer: bool = False) -> np.ndarray:
    """Return the rate of each outcome in one cell, over the samples that are not refused."""
    line, found = GRID[name], []
    rng = np.random.default_rng([*map(ord, line.function + kind)])
    for _ in range(samples):
        data = line.draw(rng, kind)
        if isinstance(data, pd.DataFrame):
            data.attrs["power"] = kind == "power"
        try:
            found.append(line.peer[1](data) if peer else line.judge(data))
        except rv.DataError:
            continue
    return np.atleast_1d(np.mean(found, axis=0))


def limits(line: Line, kind: str) -> tuple[float, float]:
    """Return the least and the most errors that a cell may have."""
    if line.what == "band":
        return 0.02, 0.08
    return (0.025 if line.what == "test" and kind in CONTINUOUS else 0), 1.5 * line.rate
