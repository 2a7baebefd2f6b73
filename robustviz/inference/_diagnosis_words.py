"""A diagnosis in plain sentences, which claim no more than its evidence."""

import numpy as np

from .._core.errors import count, listing, named
from .._core.results import format_pvalue
from .._core.table import Table
from ._pattern import FOLLOW_UP_SAMPLES, SHAPE_ROWS, Findings, Tests, kurtosis_ratio
from ._shape import N_SIM

_SMALL = 50
_NAMES = {
    "outliers": "a few outliers",
    "clusters": "clusters",
    "heavy-tails": "heavy tails",
    "light-tails": "light tails",
    "skewed": "skewness",
}


def summary(found: Findings) -> str:
    """Give the verdict, its follow-up, its size, and its limits."""
    n, sentences, departs = found.table.n, _verdict(found), found.pattern != "consistent"
    if found.runner_up:
        sentences.append(f"The evidence would also fit {_NAMES[found.runner_up]}.")
    if found.far.any() and found.pattern != "outliers":
        place = "every cluster" if found.pattern == "clusters" else "the bulk"
        usual = ", which such a shape can produce without any error"
        usual *= found.pattern in ("heavy-tails", "skewed")
        sentences.append(
            f"Flagged as far from {place}: {count(int(found.far.sum()), 'row')}{usual}."
        )
    if n >= SHAPE_ROWS and departs:
        sentences.append(_size(found))
    if n < max(_SMALL, 10 * found.table.k):
        doubt = (
            "the kind of departure is uncertain" if departs else "a large departure could be missed"
        )
        sentences.append(f"With only {n} rows, {doubt}.")
    if found.discrete.any():
        sentences.append(
            f"Being discrete, {named('column', found.table.columns[found.discrete])} cannot be "
            "normal: the verdict is on the broad shape, and p-values are only a guide."
        )
    return " ".join(sentences)


def next_call(found: Findings) -> str:
    """Return the call that follows the pattern up."""
    return {
        "consistent": "rv.plot_omd(result.omd)",
        "outliers": "rv.plot_omd(result.omd.without(result.flagged))",
        "clusters": "rv.plot_omd(result.omd, hue=result.clusters)",
        "heavy-tails": "rv.plot_omd(data, columns=result.columns, reference='t')",
        "light-tails": "rv.plot_omd(result.omd, detrend=True)",
        "skewed": f"rv.plot_probability(data, columns={[_most_skewed(found.table)]!r})",
    }[found.pattern]


def _verdict(found: Findings) -> list[str]:
    tests, n, far = found.tests, found.table.n, int(found.far.sum())
    distances = format_pvalue(found.distances.pvalue, found.distances.envelope.n_sim)
    if found.pattern == "consistent":
        weak = ", which is weak evidence among five tests" * (found.distances.pvalue <= 0.05)
        return [
            "No clear departure from a normal shape was found, and no row stands out.",
            f"The ordered distances give {distances}{weak}.",
            "That does not prove that the data are normal.",
        ]
    if found.pattern == "outliers":
        verb, them = ("lies", "it") if far == 1 else ("lie", "them")
        return [
            f"{count(far, 'row')} of {n:,} {verb} far from the rest.",
            *_confirmed(
                tests, "without far rows", f"Without {them}, the distances", "a normal sample"
            ),
        ]
    if found.pattern == "clusters":
        sizes = [f"{size:,}" for size in found.offsets.sizes()]
        return [
            f"The rows appear to form at least {len(sizes)} clusters, of sizes {', '.join(sizes)}.",
            *_confirmed(tests, "within clusters", "Within them, the distances", "normal groups"),
        ]
    if found.pattern == "skewed":
        mardia, name = format_pvalue(tests["skewness"][1], N_SIM), _most_skewed(found.table)
        return [
            f"The data appear skewed (Mardia's test, {mardia}).",
            f"The most skewed column is {listing([name])}; a logarithm or a root may help.",
        ]
    ratio = kurtosis_ratio(found.distances, np.ones(n, bool))
    evidence = (
        f"the kurtosis is {ratio:.3g} times the normal one, and the distances give {distances}"
    )
    if found.pattern == "light-tails":
        return [f"The tails appear lighter than normal, as with bounded values: {evidence}."]
    family = f"a t distribution with {tests['fitted t'][0]:.3g} degrees of freedom"
    return [
        f"The tails appear heavier than normal: {evidence}.",
        *_confirmed(tests, "fitted t", "They", family),
    ]


def _confirmed(tests: Tests, name: str, subject: str, model: str) -> list[str]:
    pvalue = tests.get(name, (0, np.nan))[1]
    if np.isnan(pvalue):
        return []
    verb = "are consistent with" if pvalue > 0.05 else "still depart from"
    return [f"{subject} {verb} {model} ({format_pvalue(pvalue, FOLLOW_UP_SAMPLES)})."]


def _size(found: Findings) -> str:
    """Say how far the distances are off, because with many rows any departure is significant."""
    ordered, n = np.sort(found.distances.distances), found.table.n
    middle = slice(n // 10, n - n // 100)
    off = np.abs(ordered[middle] / found.distances.envelope.median[middle] - 1).max()
    slight = off < 0.05 and found.pattern in ("heavy-tails", "light-tails")
    return (
        f"In size, the distances from the 10th to the 99th percentile differ from normal ones by "
        f"up to {off:.1%}{': a small departure, which only so many rows reveal' * bool(slight)}."
    )


def _most_skewed(table: Table) -> object:
    low, median, high = np.quantile(table.values, [0.05, 0.5, 0.95], axis=0)
    lean = np.abs((high - median) - (median - low)) / np.where(high > low, high - low, np.inf)
    return table.columns.tolist()[int(lean.argmax())]
