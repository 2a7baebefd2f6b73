"""A diagnosis in plain sentences, which claim no more than its evidence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.errors import count, named
from .._core.pvalues import format_pvalue
from ..columns._layout import in_words
from ..columns._transforms import Unchanged
from ..envelopes._omd import OMDResult
from ..estimates._grid import heap_share
from ..screening._screen import Screen
from ._examination import (
    FOLLOW_UP_SAMPLES,
    LEVEL,
    NORMALITY_LEVEL,
    SHAPE_ROWS,
    Examination,
    flags_beyond_chance,
)
from ._shape import SPLIT_SAMPLES, Test

_SMALL = 50  # rows, with which the tests have little power
_MOST_NAMED = 4  # transforms in a sentence
_SLIGHT = 0.05  # distances within this share of normal ones differ too little to matter


class Finding(NamedTuple):
    """One departure from a normal sample, or that there is none."""

    kind: str
    test: str
    pvalue: float
    size: str
    text: str


def findings(found: Examination, screen: Screen) -> list[Finding]:
    """Word each departure, the leading one first."""
    kinds = list(found.kinds)
    if "outliers" not in kinds and flags_beyond_chance(screen):
        kinds.append("outliers")
    writers = {
        "outliers": _outliers,
        "clusters": _clusters,
        "skewed": _skewed,
        "not-normal": _not_normal,
    }
    written = [writers.get(kind, _tails)(found, screen) for kind in kinds]
    return written or [_consistent(found, screen)]


def caveats(
    found: Examination,
    distances: OMDResult,
    screen: Screen,
    discrete: Sequence[object],
    selective: Sequence[object],
) -> list[str]:
    """Say how large a departure is where rows are many, and what limits the diagnosis.

    `selective` names the columns in which the incomplete rows differ from the rest.
    """
    table = found.table
    sentences = []
    if len(screen.flagged) and "outliers" not in found.kinds and not flags_beyond_chance(screen):
        sentences.append(f"The screen flags {count(len(screen.flagged), 'row')}, as chance may.")
    if len(selective) and set(found.kinds) - {"outliers"}:
        sentences.append(
            f"The {count(len(table.dropped), 'row')} dropped for missing values differ from the "
            f"rest in {named('column', selective)}, which may be the cause of this shape."
        )
    if table.n >= SHAPE_ROWS and found.kinds in (["heavy-tails"], ["light-tails"]):
        middle = slice(table.n // 10, table.n - table.n // 100)
        ratios = np.sort(distances.distances)[middle] / distances.envelope.median[middle]
        if (off := np.abs(ratios - 1).max()) < _SLIGHT:
            sentences.append(
                f"The distances from the 10th to the 99th percentile are within {off:.1%} of "
                "normal ones: a small departure, which only so many rows reveal."
            )
    if table.n < max(_SMALL, 10 * table.k):
        doubt = "the shape is uncertain" if found.kinds else "a large departure could be missed"
        width = f" for {count(table.k, 'column')}" if found.recorded else ""
        sentences.append(f"With only {table.n} rows{width}, {doubt}.")
    if len(discrete):
        sentences.append(
            f"Being discrete, {named('column', discrete)} cannot be normal: the findings are on "
            "the broad shape."
        )
    return sentences


def next_call(pattern: str, found: Examination) -> str:
    """Return the call that follows the leading finding up."""
    if pattern == "skewed" and "after transforms" in found.tests:
        return "rv.plot_omd(rv.symmetrize(data), columns=result.columns)"
    return {
        "consistent": "rv.plot_omd(result.omd)",
        "outliers": "rv.plot_screen(result.screen)",
        "clusters": "rv.plot_omd(result.omd, hue=result.clusters)",
        "heavy-tails": "rv.plot_omd(data, columns=result.columns, reference='t')",
        "light-tails": "rv.plot_omd(result.omd, detrend=True)",
        "not-normal": "rv.plot_scatter_matrix(result.analysed)"
        if found.table.k > 1
        else "rv.plot_probability(result.analysed)",
        "skewed": f"rv.plot_probability(data, columns={[_most_skewed(found)]!r})",
    }[pattern]


def _consistent(found: Examination, screen: Screen) -> Finding:
    test = found.tests["normality"]
    rounding = ", allowing for rounding" if found.normality.rounded else ""
    text = (
        f"No clear departure from a normal shape was found (four tests together{rounding}, "
        f"{_p(test)}), though that does not prove that the data are normal."
    )
    name, least = min(found.normality.tests.items(), key=lambda item: item[1].pvalue)
    if least.pvalue <= NORMALITY_LEVEL:
        text += f" {name} alone: {format_pvalue(least.pvalue)}, which is weak evidence among four."
    if not len(screen.flagged):
        text += " No row stands out."
    return Finding("consistent", "normality test", test.pvalue, "", text)


def _not_normal(found: Examination, screen: Screen) -> Finding:
    test = found.tests["normality"]
    names = _joined(found.normality.rejecting(NORMALITY_LEVEL)).replace("Ordered", "ordered")
    verdict = "are not normal" if test.pvalue <= LEVEL else "may not be normal"
    text = (
        f"The data {verdict} (four tests together, {_p(test)}, led by {names}), but the "
        "checks for clusters, skewness and tails do not say how."
    )
    return Finding("not-normal", "normality test", test.pvalue, "", text)


def _outliers(found: Examination, screen: Screen) -> Finding:
    flagged = len(screen.flagged)
    n = len(screen.scores)
    size = f"{count(flagged, 'row')} of {n:,}"
    one = flagged == 1
    if found.kinds[:1] in ([], ["outliers"], ["not-normal"]):
        text = f"{size} {'is' if one else 'are'} odd"
    else:
        text = f"Allowing for that shape, {size} {'remains' if one else 'remain'} odd"
    if sizes := screen.apart.value_counts().tolist():
        groups = "a group" if len(sizes) == 1 else "groups"
        text += f", with {groups} of {_joined([f'{size:,}' for size in sizes])} apart from the rest"
    text += "."
    if found.kinds == ["outliers"]:
        rest = _verdict(found.tests["without far rows"], "normal")
        text += f" Without {'it' if one else 'them'}, the data {rest}."
    pvalue = min(1.0, n * 10 ** -min(float(np.nanmax(screen.scores)), 300))
    return Finding("outliers", "highest score of the screen", pvalue, size, text)


def _clusters(found: Examination, screen: Screen) -> Finding:
    sizes = np.bincount(found.codes)
    test = found.tests["split"]
    text = (
        f"The rows form at least {len(sizes)} clusters, of {_joined([f'{s:,}' for s in sizes])} "
        f"rows (best cut, {format_pvalue(test.pvalue, SPLIT_SAMPLES)})."
    )
    if not {"skewed", "heavy-tails", "light-tails"} & set(found.kinds):
        text += f" Within them, the data {_verdict(found.tests['within clusters'], 'normal')}."
    return Finding("clusters", "best cut in two", test.pvalue, count(len(sizes), "cluster"), text)


def _skewed(found: Examination, screen: Screen) -> Finding:
    test = found.tests["lopsidedness"]
    table = found.table
    size = f"skewness {test.value:.3g}"
    if "after transforms" in found.tests:
        left = found.tests["skewness left"]
        pairs = zip(table.columns, found.transforms, strict=True)
        written = [t.written(in_words(name)) for name, t in pairs if t != Unchanged()]
        if len(written) > _MOST_NAMED:
            written[_MOST_NAMED - 1 :] = [f"{len(written) - _MOST_NAMED + 1} more transforms"]
        ending = "s" if len(written) == 1 else ""
        if left.pvalue > LEVEL:
            then = _verdict(found.tests["after transforms"], "normal")
            follows = f"{_joined(written)} remove{ending} the skew; the data then {then}"
        else:
            follows = f"{_joined(written)} reduce{ending} it to {left.value:.3g}; "
            follows += _where_skewed(found, "the rest")
    else:
        follows = _where_skewed(found, "it")
        if found.recorded:
            follows += "; rv.symmetrize finds no transform that removes much of it"
    text = f"{_subject(found, 'skewed')} skewed (Mardia's {size}, {_p(test)}): {follows}."
    if heaped := table.columns[[heap_share(column) > 0.2 for column in table.values.T]].tolist():
        text += f" No transform can spread the heap at zero in {named('column', heaped)}."
    return Finding("skewed", "Mardia's skewness, tails evened", test.pvalue, size, text)


def _where_skewed(found: Examination, subject: str) -> str:
    """Say where the skewness was shown to lie: in single columns, between them, or neither."""
    places = []
    if found.skewed_columns:
        places.append(f"in {named('column', found.skewed_columns)}")
    if found.tests.get("joint skewness", Test(0, 1)).pvalue <= LEVEL:
        places.append("in how the columns vary together")
    if not places:
        return f"{subject} cannot be traced to any one column"
    return f"{subject} lies {', and '.join(places)}"


def _tails(found: Examination, screen: Screen) -> Finding:
    test = found.tests["tails"]
    kind = "heavy-tails" if test.value > 1 else "light-tails"
    size = f"kurtosis {test.value:.3g} times normal"
    name = "Mardia's kurtosis"
    pvalue = test.pvalue
    if pvalue > LEVEL:
        name = "ordered distances"
        pvalue = found.tests["distances"].pvalue
    shape = "heavy-tailed" if test.value > 1 else "light-tailed, as bounded values are"
    text = f"{_subject(found, kind)} {shape} ({size}, {_p(Test(0, pvalue))})"
    fitted = found.tests.get("fitted t", Test(np.nan, np.nan))
    if not np.isnan(fitted.pvalue):
        text += f"; they {_verdict(fitted, f'a t with {fitted.value:.2g} degrees of freedom')}"
    return Finding(kind, name, pvalue, size, f"{text}.")


def _subject(found: Examination, kind: str) -> str:
    """Say what a finding is about: the data, less what the earlier findings explain."""
    if kind != "skewed" and "after transforms" in found.tests:
        return "On those scales they are"
    if "clusters" in found.kinds:
        return "Within the clusters the data are"
    return "The other rows are" if found.kinds[0] == "outliers" else "The data are"


def _verdict(test: Test, model: str) -> str:
    if np.isnan(test.pvalue):
        return "are too few or too flat to be tested"
    verb = "are consistent with" if test.pvalue > NORMALITY_LEVEL else "still depart from"
    return f"{verb} {model} ({_p(test)})"


def _p(test: Test) -> str:
    """Write a p-value. Far out, neither a simulation nor an approximation gives its digits."""
    return format_pvalue(test.pvalue, FOLLOW_UP_SAMPLES)


def _joined(words: Sequence[str]) -> str:
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def _most_skewed(found: Examination) -> object:
    if found.skewed_columns:
        return found.skewed_columns[0]
    low, median, high = np.quantile(found.table.values, [0.05, 0.5, 0.95], axis=0)
    lean = np.abs((high - median) - (median - low)) / np.where(high > low, high - low, np.inf)
    return found.table.columns.tolist()[int(lean.argmax())]
