"""The grid's lines on independent groups that are measured repeatedly."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from _grid_common import FAST, Alternative, Line, errors, recorded
from scipy import stats

import robustviz as rv

EFFECTS = ["interaction", "groups", "conditions"]
# The groups' sizes and spreads. Where they differ, the smallest group spreads the most.
DESIGNS = {
    "10 rows": ([5, 5], [1, 1]),
    "unequal": ([8, 15, 30], [3, 1.5, 1]),
    "spread": ([12, 24], [3, 1]),
    "5,000 rows": ([2000, 3000], [1, 1]),
}
USUAL_DESIGN = ([15, 20], [1, 1])
TRIMMED_LOGNORMAL = 1.111  # the 20% trimmed mean, about which a spread may change


def visits(rng, sizes: Sequence[int], spreads: Sequence[float], k: int, kind: str) -> dict:
    """Draw subjects with levels of their own, whose errors are more alike at nearer visits."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    lags = np.abs(np.subtract.outer(np.arange(k), np.arange(k)))
    values = rng.multivariate_normal(np.zeros(k), 0.3 + 0.7 * 0.5**lags, len(group))
    if kind in ("skewed", "spread"):
        values = np.exp(values) - TRIMMED_LOGNORMAL
    if kind == "power, t(3)":
        values = 0.7 * (errors(rng, values, kind) + rng.normal(size=(len(group), 1)))
    return {"data": recorded(values * np.take(spreads, group)[:, None], kind), "between": group}


def changed(rng, change: Sequence[float], kind: str = "normal") -> dict:
    """Draw two groups, and add a change at each visit to the first."""
    data = visits(rng, *USUAL_DESIGN, len(change), kind)
    data["data"][data["between"] == 0] += change
    return data


def groups_by_visits(rng, kind: str, k: int) -> dict:
    if "power" in kind:
        return changed(rng, np.linspace(0, 1.1, k), kind)
    return visits(rng, *DESIGNS.get(kind, USUAL_DESIGN), k, kind)


def effects(data: dict) -> list[bool]:
    result = rv.within_anova(**data, n_boot=19, **FAST)
    return [result.effects.at[effect, "pvalue"] <= 0.05 for effect in EFFECTS]


def mixed_f(data: dict) -> list[bool]:
    """Test the three effects by least squares, with Greenhouse and Geisser's correction."""
    values = data["data"]
    group = data["between"]
    n = len(values)
    levels = values.mean(axis=1)
    changes = values - levels[:, None]
    labels = np.unique(group)
    fitted = np.array([changes[group == label].mean(axis=0) for label in labels])[group]
    scatter = (changes - fitted).T @ (changes - fitted)
    df = np.trace(scatter) ** 2 / np.sum(scatter**2)
    error_df = n - len(labels)

    def rejects(squares: float, between_df: int) -> bool:
        ratio = squares / between_df / (np.trace(scatter) / error_df)
        return stats.f.sf(ratio, between_df * df, error_df * df) <= 0.05

    return [
        rejects(np.sum((fitted - changes.mean(axis=0)) ** 2), len(labels) - 1),
        stats.f_oneway(*(levels[group == label] for label in labels)).pvalue <= 0.05,
        rejects(n * np.sum(changes.mean(axis=0) ** 2), 1),
    ]


PEER = ("mixed-design F", mixed_f)
# A growing gap in normal data is the kind "power". There the test has only 68% of the peer's power.
INTERACTIONS = {
    name: Alternative(partial(changed, change=change, kind=kind), dict([PEER]))
    for name, (change, kind) in {
        "a gap at one visit": ([0, 0, 1, 0], "normal"),
        "a gap after the first visit": ([0, 1.1, 1.1, 1.1], "normal"),
        "a growing gap in skewed data": ([0, 0.4, 0.8, 1.2], "skewed"),
    }.items()
}
TIED = ["rounded", "ratings", "0/1"]

LINES = {
    "`within_anova(between=)`, interaction; its groups; its conditions": Line(
        "within_anova",
        "test",
        0.05,
        partial(groups_by_visits, k=3),
        effects,
        ["10 rows", "normal", *TIED, "skewed", "spread", "unequal", "5,000 rows"],
        PEER,
        INTERACTIONS,
        conservative=("skewed", "spread"),
    ),
    # The smaller groups have too few subjects for Johansen's test, so this line checks Box's.
    "with 10 conditions, interaction; its groups; its conditions": Line(
        "within_anova",
        "test",
        0.05,
        partial(groups_by_visits, k=10),
        effects,
        ["10 rows", "normal", "ratings", "0/1", "skewed", "unequal"],
        PEER,
        conservative=("10 rows",),
    ),
}
