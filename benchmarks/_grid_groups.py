"""The grid's lines on groups: independent ones along a covariate, and repeated measures."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from _grid_common import (
    FAST,
    ROUNDED,
    ROW_KINDS,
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
from _grid_lack_of_fit import clustered_t_test
from scipy import stats

import robustviz as rv


def curve(x: np.ndarray) -> np.ndarray:
    return x + np.sin(1.5 * x)


def two_groups(rng, kind: str) -> dict:
    """Draw identical groups along a curve. In all but "normal" their covariates differ."""
    n = {"10 rows": 20, "5,000 rows": 5000, "shifted": 600}.get(
        kind, 80 if "power" in kind else 160
    )
    group = np.arange(n) < (n // 5 if kind == "unequal" else n // 2)
    x = rng.normal(size=n) + group * (0 if kind in ("normal", "10 rows") or "power" in kind else 1)
    if "power" in kind:
        return {"x": x, "y": x + 0.6 * group + errors(rng, x, kind), "group": group}
    trend = curve(x) * (5 if kind == "shifted" else 1) - 0.5
    return {"x": x, "y": recorded(trend + errors(rng, x, kind), kind), "group": group}


def ancova(data: dict) -> list[float]:
    result = rv.ancova(
        **data, n_boot=299, rng=len(data["y"]) + int(1e6 * abs(data["x"][0])), **FAST
    )
    rows = result.table
    missed = (rows.simultaneous_lower > 0) | (rows.simultaneous_upper < 0)
    return [rejects(result), result.overall["pvalue"] <= 0.05, missed.any()]


def groups_of_subjects(rng, kind: str) -> dict:
    """Draw subjects, with slopes of their own in half of the samples.

    The group and the covariate each vary within subjects or only between them.
    """
    subject, noise = clustered(rng, kind)
    x = rng.uniform(-1.7, 1.7, len(subject))
    if rng.random() < 0.5:
        x = x[np.searchsorted(subject, subject)]
    group = (subject if rng.random() < 0.7 else np.arange(len(subject))) % 2 == 0
    slopes = rng.choice([0, 0.5]) * rng.normal(size=subject.max() + 1)
    y = slopes[subject] * x + noise + (x + 0.6 * group if "power" in kind else curve(x))
    if kind == "power, t(3)":
        y += 0.5 * rng.standard_t(3, len(y))
    return {"x": x, "y": y, "group": group, "subject": subject}


def differing_groups(rng, difference: Callable) -> dict:
    """Draw two groups of 50 rows, whose curves differ by a function of x on (0, 1)."""
    x = rng.random(100)
    group = np.arange(100) < 50
    return {"x": x, "y": x + group * difference(x) + rng.normal(size=100), "group": group}


def group_by_polynomial(data: dict, degree: int) -> bool:
    """Test one polynomial for both groups against one for each."""
    powers = np.vander(data["x"], degree + 1)
    return f_test(data["y"], powers, powers * data["group"][:, None])


GROUP_PEERS = {"group-by-cubic F": partial(group_by_polynomial, degree=3)}
DIFFERENCES = {
    name: Alternative(partial(differing_groups, difference=difference), GROUP_PEERS)
    for name, difference in {
        "a shift": lambda x: 0.6,
        "crossing lines": lambda x: 2.5 * (x - 0.5),
        "one end differs": lambda x: 8 * np.maximum(x - 0.7, 0),
        "a step at one end": lambda x: 1.5 * (x > 0.75),
        "a bump in the middle": lambda x: 1.5 * np.exp(-(((x - 0.5) / 0.15) ** 2)),
        "a wave": lambda x: 0.9 * np.sin(2 * np.pi * x),
    }.items()
}


def parallel_groups(rng, kind: str) -> dict:
    """Draw groups whose curves are parallel and, unless the outcome is bounded, apart."""
    data = groups_of_subjects(rng, kind) if kind in SUBJECTS else two_groups(rng, kind)
    if "power" in kind:
        return data | {"y": data["y"] + 0.6 * data["group"] * data["x"]}
    if kind == "unequal":
        data["y"] += 2 * data["group"] * rng.normal(size=len(data["y"]))
    return data | {"y": data["y"] + data["group"] * (kind not in ("0/1", "ratings"))}


def not_parallel(data: dict) -> bool:
    """Run the test that `ancova` prints, without the rest of its work.

    `tests/inference/test_parallel_curves.py` checks that the two agree.
    """
    predictors = pd.DataFrame({"x": data["x"], "group": pd.Categorical(data["group"])})
    seed = int(1e6 * abs(data["x"][0]))
    options = {"subject": data.get("subject"), "n_boot": 99, "rng": seed}
    return rejects(rv.interaction_test(x=predictors, y=data["y"], **options, **FAST))


def parallel_f(data: dict, degree: int) -> bool:
    """Test parallel polynomials against one for each group."""
    powers = np.vander(data["x"], degree + 1)
    parallel = np.column_stack([powers, data["group"]])
    return f_test(data["y"], parallel, powers * data["group"][:, None])


NOT_PARALLEL = {
    name: alternative._replace(peers={"group-by-cubic F": partial(parallel_f, degree=3)})
    for name, alternative in DIFFERENCES.items()
    if name != "a shift"
}


def repeated(rng, kind: str) -> np.ndarray:
    n = size(kind, 20 if "power" in kind else 30)
    values = errors(rng, np.zeros((n, 4)), kind) * ([1, 1, 2, 4] if kind == "unequal" else 1)
    values[:, 0] += 0.8 if "power" in kind else 0
    return recorded(values + rng.normal(size=(n, 1)), kind)


def repeated_f(values: np.ndarray) -> bool:
    n, k = values.shape
    within = values - values.mean(axis=1, keepdims=True)
    rest = ((within - within.mean(axis=0)) ** 2).sum() / ((n - 1) * (k - 1))
    return n * within.mean(axis=0).var(ddof=1) / rest > stats.f.isf(0.05, k - 1, (n - 1) * (k - 1))


LINES = {
    "`ancova`; its `overall`; its simultaneous intervals": Line(
        "ancova",
        "test",
        0.05,
        two_groups,
        ancova,
        ROW_KINDS,
        ("classical ANCOVA", lambda d: t_test(d["y"], d["x"], d["group"])),
        DIFFERENCES,
    ),
    "`ancova` by subject; its `overall`; its simultaneous intervals": Line(
        "ancova",
        "test",
        0.05,
        groups_of_subjects,
        ancova,
        SUBJECTS,
        ("clustered t", lambda d: clustered_t_test(d, d["x"], d["group"])),
    ),
    "its parallel curves": Line(
        "ancova",
        "test",
        0.05,
        parallel_groups,
        not_parallel,
        [*ROW_KINDS, *SUBJECTS],
        ("F of parallel lines", partial(parallel_f, degree=1)),
        NOT_PARALLEL,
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
}
