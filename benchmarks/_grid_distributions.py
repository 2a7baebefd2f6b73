"""The grid's lines on one variable against a distribution, with values as they are recorded."""

from functools import partial

import numpy as np
import pandas as pd
from _grid_common import (
    FAST,
    NO_PEER,
    ROUNDED,
    Line,
    any_flag,
    recorded,
    rejects,
    short_simulation,
    size,
)
from scipy import stats

import robustviz as rv

RECORDS = ["zeros", "stopped", "dropouts"]
BELL_SHAPED = {
    "normal": stats.norm(),
    "gamma": stats.gamma(4, scale=0.5),
    "lognormal": stats.lognorm(0.45, scale=2),
    "weibull": stats.weibull_min(2, scale=2.2),
}
# In whole numbers, a sixth to a half of the values of these are 0.
LONG_TAILED = {
    "gamma": stats.gamma(0.5, scale=3),
    "lognormal": stats.lognorm(1.2, scale=1.5),
    "weibull": stats.weibull_min(0.8, scale=2),
}


def one_column(rng, kind: str, law: str) -> pd.DataFrame:
    """Draw values. A test is "stopped" when 70% have failed, and "dropouts" leave at any time."""
    n = size(kind, 100)
    source = (LONG_TAILED if kind == "zeros" else BELL_SHAPED)[law]
    values = source.rvs(n, random_state=rng)
    ends = np.full(n, np.inf)
    if kind == "zeros":
        values = np.round(values)
    elif kind == "stopped":
        ends[:] = source.ppf(0.7)
    elif kind == "dropouts":
        ends = source.ppf(rng.beta(2, 1, n))
    elif kind == "power":
        values[0] = source.isf(1e-4)
    return pd.DataFrame({"x": recorded(np.minimum(values, ends), kind), "censored": values > ends})


def verdicts(data: pd.DataFrame, law: str) -> list[bool]:
    is_plain = data["x"].is_unique and not data["censored"].any()
    options = {} if is_plain else short_simulation(data["x"])
    result = rv.probability(data, distribution=law, censored="censored", **options)
    return [rejects(result), any_flag(result)]


def on_one_column(function: str, law: str, kinds: list[str]) -> Line:
    def peer(data: pd.DataFrame) -> bool:
        if law in ("normal", "lognormal"):
            return stats.shapiro(data["x"] if law == "normal" else np.log(data["x"])).pvalue <= 0.05
        return stats.kstest(data["x"], BELL_SHAPED[law].cdf).pvalue <= 0.05

    name = "Shapiro-Wilk" if law in ("normal", "lognormal") else "Kolmogorov-Smirnov"
    draw = partial(one_column, law=law)
    judge = partial(verdicts, law=law)
    floors = ("10 rows", "rounded", *RECORDS)
    return Line(function, "test", 0.05, draw, judge, kinds, (name, peer), test_floor=floors)


def replicated(rng, kind: str) -> pd.DataFrame:
    """Draw a normal response at the levels of a factor, each of which has few rows."""
    levels, replicates = {"pairs": (20, 2), "triplicates": (15, 3)}.get(kind, (4, 12))
    level = np.repeat(np.arange(levels), replicates)
    errors = rng.normal(size=len(level))
    errors[0] = 5 if kind == "power" else errors[0]
    return pd.DataFrame({"y": level + errors, "level": [f"level {j}" for j in level]})


def on_replicates(fit: str) -> Line:
    def judge(data: pd.DataFrame) -> list[bool]:
        seed = short_simulation(data["y"])["rng"]
        residuals = rv.model_residuals(data, y=["y"], x="level", fit=fit, rng=seed, **FAST)
        plot = residuals.probability()
        return [rejects(plot), any_flag(plot)]

    kinds = ["normal", "pairs", "triplicates"]
    return Line(
        "model_residuals", "test", 0.05, replicated, judge, kinds, NO_PEER, test_floor=tuple(kinds)
    )


LINES = {
    "`probability`; its flags": on_one_column(
        "probability", "normal", [*ROUNDED, "5,000 rows", "stopped", "dropouts"]
    ),
    "`gamma_probability`; its flags": on_one_column(
        "gamma_probability", "gamma", [*ROUNDED, *RECORDS]
    ),
    "a lognormal plot; its flags": on_one_column("probability", "lognormal", ["normal", *RECORDS]),
    "a Weibull plot; its flags": on_one_column("probability", "weibull", ["normal", *RECORDS]),
    "the gamma plot of `model_residuals`; its flags": on_replicates("least-squares"),
    "that plot after a robust fit; its flags": on_replicates("robust"),
}
