"""The grid's lines on tables: normal samples, with correlated columns of unequal variance."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from _grid_common import (
    FAST,
    NO_PEER,
    ROUNDED,
    SIZES,
    Alternative,
    Line,
    any_flag,
    errors,
    recorded,
    rejects,
    short_simulation,
    size,
)
from normality_power import LAWS
from scipy import stats

import robustviz as rv


def table(rng, kind: str, n: int = 100, k: int = 3) -> pd.DataFrame:
    n = size(kind, n)
    k = 2 if kind == "10 rows" else k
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


def simulation(data: pd.DataFrame) -> dict:
    return FAST if data["a"].is_unique else FAST | short_simulation(numeric(data))


def responses(data: pd.DataFrame) -> list[str]:
    return list(data.columns[:-1])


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


def mardia(data: pd.DataFrame, each_level: float = 0.025) -> bool:
    """Apply Mardia's two large-sample tests, by default each at 2.5%."""
    centered = numeric(data) - numeric(data).mean(axis=0)
    n, k = centered.shape
    inner = centered @ np.linalg.solve(centered.T @ centered / n, centered.T)
    skewness = stats.chi2.sf(n * np.mean(inner**3) / 6, k * (k + 1) * (k + 2) / 6)
    z = (np.mean(np.diag(inner) ** 2) - k * (k + 2)) / np.sqrt(8 * k * (k + 2) / n)
    return min(skewness, 2 * stats.norm.sf(abs(z))) <= each_level


def shapiro_by_column(data: pd.DataFrame) -> bool:
    """Test each column, spread over its rounding step, with Bonferroni's correction."""
    values = numeric(data)
    values = values + data.attrs["step"] * np.random.default_rng(0).uniform(size=values.shape)
    return stats.shapiro(values, axis=0).pvalue.min() <= 0.05 / values.shape[1]


def not_normal(rng, law: str, kind: str) -> pd.DataFrame:
    data = pd.DataFrame(recorded(LAWS[law](rng, 60, 3), kind), columns=list("abc")).assign(g="p")
    data.attrs["step"] = 0.5 * (kind == "rounded")
    return data


NOT_NORMAL = {
    f"{law}{suffix}": Alternative(
        partial(not_normal, law=law, kind=kind),
        {"Mardia": mardia, "Shapiro-Wilk by column": shapiro_by_column},
    )
    for law in ("t(5)", "Mild skew: gamma(8)", "Uniform", "One row shifted by 6 SD")
    for kind, suffix in (("normal", ""), ("rounded", ", rounded"))
}


def in_groups(rng, kind: str) -> pd.DataFrame:
    """Draw three groups that differ in centre and spread. For power, one has heavy tails."""
    n = {"10 rows": 30, "5,000 rows": 5000}.get(kind, 120)
    codes = np.arange(n) % 3 if kind != "unequal" else np.minimum(np.arange(n) % 8, 2)
    noise = rng.normal(size=(n, 3)) * np.sqrt(0.3) + rng.normal(size=(n, 1)) * np.sqrt(0.7)
    if kind == "power":
        noise[codes == 0] /= np.sqrt(rng.chisquare(5, (n // 3, 1)) / 5)
    values = recorded(noise * (1 + codes[:, None] / 4) + 0.4 * (codes[:, None] - 1), kind)
    return pd.DataFrame(values, columns=list("abc")).assign(g=np.array(list("pqr"))[codes])


def mardia_in_any_group(data: pd.DataFrame) -> bool:
    return any(mardia(rows, 0.025 / 3) for _, rows in data.groupby("g"))


def on_a_design(rng, kind: str) -> pd.DataFrame:
    """Draw two responses on a factor and a covariate. The design is the same each time."""
    n = {"10 rows": 12, "5,000 rows": 5000, "pairs": 60, "triplicates": 300}.get(kind, 100)
    codes = np.arange(n) // {"pairs": 2, "triplicates": 3}.get(kind, n // 3)
    x = np.random.default_rng(0).lognormal(size=n)
    noise = rng.standard_t(5, (n, 2)) if kind == "power" else rng.normal(size=(n, 2))
    values = recorded(noise + (np.sin(codes) + np.minimum(x, 3))[:, None] / 3, kind)
    return pd.DataFrame(values, columns=list("ab")).assign(x=np.minimum(x, 3), g=codes)


def model_of(data: pd.DataFrame) -> rv.ModelResiduals:
    return rv.model_residuals(data, y=["a", "b"], x=["x", "g"], categorical="g")


def new_rows(rng, kind: str) -> dict:
    """Draw rows to fit and 200 new ones, on two factors. For power, the new ones have a third."""
    n, k = {"10 rows": (10, 4), "wide": (30, 200), "5,000 rows": (5000, 6)}.get(kind, (100, 6))
    values = rng.normal(size=(n + 200, 2)) @ rng.normal(size=(2, k)) * 2
    values += errors(rng, values, kind)
    values[n:, 0] += 4 * (kind == "power")
    values = recorded(values, kind)
    return {"old": values[:n], "new": values[n:]}


def share_flagged(data: dict, **options) -> float:
    fit = rv.pca_residuals(data["old"], n_components=2, **options)
    return fit.check(data["new"]).is_flagged.mean()


LINES = {
    "`normality_test`": on_tables(
        "normality_test",
        "test",
        lambda d: rejects(rv.normality_test(d, **simulation(d))),
        [*ROUNDED, "ratings"],
    )._replace(alternatives=NOT_NORMAL),
    "within groups": Line(
        "normality_test",
        "test",
        0.05,
        in_groups,
        lambda d: rejects(rv.normality_test(d, group="g", **simulation(d))),
        [*ROUNDED, "unequal"],
        ("Mardia in any group", mardia_in_any_group),
    ),
    "of a model's residuals": Line(
        "normality_test",
        "test",
        0.05,
        on_a_design,
        lambda d: rejects(rv.normality_test(model_of(d), **FAST)),
        [*ROUNDED, "5,000 rows", "pairs", "triplicates"],
        ("Mardia", lambda d: mardia(model_of(d).residuals.assign(g=0))),
    ),
    "`omd`; its flags": on_tables(
        "omd", "test", lambda d: [rejects(r := rv.omd(d, **simulation(d))), any_flag(r)], TABLES
    ),
    "`diagnose`, any finding": on_tables(
        "diagnose", "flags", lambda d: rv.diagnose(d, **FAST).pattern != "consistent", ROUNDED
    ),
    "`screen`, at 1%": by_row("screen", 0.01, ROUNDED),
    "`outliers`, at 2.5%": by_row("outliers", 0.025, TABLES),
    "`outliers` within groups, at 2.5%": Line(
        "outliers",
        "flags",
        0.025,
        in_groups,
        lambda d: rv.outliers(d, group="g", **FAST).is_flagged.mean(),
        [*ROUNDED, "unequal"],
        NO_PEER,
    ),
    "by projection": by_row("outliers", 0.025, SIZES, estimator="projection"),
    "by raw sums and differences": by_row("outliers", 0.025, SIZES, estimator="sum-difference-raw"),
    "`wilks_test`": on_tables("wilks_test", "test", lambda d: rejects(rv.wilks_test(d)), TABLES),
    "`pca_residuals`, flags": on_tables(
        "pca_residuals", "flags", lambda d: any_flag(rv.pca_residuals(d)), TABLES
    ),
    "its gamma plot": on_tables(
        "pca_residuals", "test", lambda d: rejects(rv.pca_residuals(d).probability()), ROUNDED
    ),
    "its `check` of new rows": Line(
        "pca_residuals",
        "flags",
        0.05,
        new_rows,
        share_flagged,
        [*ROUNDED, "skewed", "wide", "5,000 rows"],
        NO_PEER,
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
}
