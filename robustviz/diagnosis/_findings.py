"""Each finding in words, which claim no more than its evidence.

A finding is written once, in pieces. The diagnosis prints them all, and the top of a report leaves
out each `Detail`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count, named
from .._core.pvalues import format_pvalue
from ..columns._findings import in_words
from ..columns._transforms import Unchanged
from ..estimates._grid import heap_share
from . import _tuning as tuning
from ._examination import Examination, flags_beyond_chance
from ._sentence import Detail, in_brief, in_full, joined

# Each kind of shape in a word or two, as it follows "is" or "are".
SHAPE_NAMES = {
    "consistent": "consistent with normal",
    "clusters": "in clusters",
    "skewed": "skewed",
    "heavy-tails": "heavy-tailed",
    "light-tails": "light-tailed",
    "not-normal": "not quite normal",
}
_MOST_NAMED_TRANSFORMS = 4  # So many fit a sentence.


class Finding(NamedTuple):
    """One departure from a normal sample, or that there is none."""

    kind: str
    test: str
    pvalue: float
    size: str
    pieces: Sequence[str]


def word_findings(exam: Examination) -> list[Finding]:
    """Word each departure, the leading one first."""
    kinds = list(exam.kinds)
    if "outliers" not in kinds and flags_beyond_chance(exam.screen):
        kinds.append("outliers")
    return [_WRITERS[kind](exam) for kind in kinds or ["consistent"]]


def findings_frame(findings: Sequence[Finding]) -> pd.DataFrame:
    """Return the findings as users see them."""
    records = [
        (finding.kind, finding.test, finding.pvalue, finding.size, in_full(finding.pieces))
        for finding in findings
    ]
    return pd.DataFrame(records, columns=["kind", "test", "pvalue", "size", "text"])


def shape_in_brief(exam: Examination) -> dict[str, str]:
    """Return a short sentence on the shape for each kind of finding that says anything of it."""
    findings = [_WRITERS[kind](exam) for kind in exam.kinds or ["consistent"]]
    sentences = {finding.kind: in_brief(finding.pieces) for finding in findings}
    return {kind: sentence for kind, sentence in sentences.items() if sentence}


def _consistent(exam: Examination) -> Finding:
    pvalue = exam.normality.pvalue
    rounding = ", allowing for rounding" if exam.normality.rounded else ""
    pieces = [
        "No clear departure from a normal shape was found",
        Detail(f" (four tests together{rounding}, {_p(pvalue)})"),
        Detail(", though that does not prove that the data are normal"),
        ".",
    ]
    name, strongest = min(exam.normality.tests.items(), key=lambda item: item[1].pvalue)
    if strongest.pvalue <= tuning.NORMALITY_LEVEL:
        alone = format_pvalue(strongest.pvalue)
        pieces.append(Detail(f" {name} alone: {alone}, which is weak evidence among four."))
    if not len(exam.screen.flagged):
        pieces.append(Detail(" No row stands out."))
    return Finding("consistent", "normality test", pvalue, "", pieces)


def _not_normal(exam: Examination) -> Finding:
    pvalue = exam.normality.pvalue
    names = joined(exam.normality.rejecting(tuning.NORMALITY_LEVEL)).replace("Ordered", "ordered")
    pieces = [
        "The data are not normal" if exam.rejects("normality") else "The data may not be normal",
        Detail(f" (four tests together, {_p(pvalue)}, led by {names})"),
        ", but the checks for clusters, skewness and tails do not say how.",
    ]
    return Finding("not-normal", "normality test", pvalue, "", pieces)


def _outliers(exam: Examination) -> Finding:
    screen = exam.screen
    n = len(screen.scores)
    is_one = len(screen.flagged) == 1
    size = f"{count(len(screen.flagged), 'row')} of {n:,}"
    if not exam.kinds or exam.kinds[0] in ("outliers", "not-normal"):
        rows = f"{size} {'is' if is_one else 'are'} odd"
    else:
        rows = f"Allowing for that shape, {size} {'remains' if is_one else 'remain'} odd"
    if group_sizes := screen.apart.value_counts().tolist():
        groups = "a group" if len(group_sizes) == 1 else "groups"
        rows += f", with {groups} of {_numbers(group_sizes)} apart from the rest"
    # A report lists the rows themselves, so it needs only what is said of the others.
    pieces: list[str] = [Detail(f"{rows}.")]
    if exam.kinds == ["outliers"]:
        verdict = _verdict(exam.tests["without far rows"].pvalue, "normal")
        pieces += [f" Without {'it' if is_one else 'them'}, the data ", *verdict, "."]
    highest_score = min(float(np.nanmax(screen.scores)), 300)  # A higher one would underflow.
    bonferroni_pvalue = min(1.0, n * 10**-highest_score)
    return Finding("outliers", "highest score of the screen", bonferroni_pvalue, size, pieces)


def _clusters(exam: Examination) -> Finding:
    sizes = np.bincount(exam.clusters).tolist()
    pvalue = exam.tests["split"].pvalue
    best_cut = format_pvalue(pvalue, tuning.SPLIT_SAMPLES)
    pieces = [
        f"The rows form at least {len(sizes)} clusters",
        Detail(f", of {_numbers(sizes)} rows (best cut, {best_cut})"),
        ".",
    ]
    if {"skewed", "heavy-tails", "light-tails"}.isdisjoint(exam.kinds):
        verdict = in_full(_verdict(exam.tests["within clusters"].pvalue, "normal"))
        pieces.append(Detail(f" Within them, the data {verdict}."))
    return Finding("clusters", "best cut in two", pvalue, count(len(sizes), "cluster"), pieces)


def _skewed(exam: Examination) -> Finding:
    test = exam.tests["lopsidedness"]
    size = f"skewness {test.value:.3g}"
    pieces = [f"{_subject(exam)} skewed", Detail(f" (Mardia's {size}, {_p(test.pvalue)})")]
    if exam.is_transformed:
        pieces += [": ", *_effect_of_transforms(exam)]
    else:
        pieces.append(Detail(f": it {_where_skewed(exam)}"))
        if not exam.is_components:
            pieces.append("; rv.symmetrize finds no transform that removes much of it")
    pieces.append(".")
    is_heaped = [heap_share(column) > tuning.LARGE_HEAP_SHARE for column in exam.table.values.T]
    if any(is_heaped):
        heaped = named("column", exam.table.columns[is_heaped].tolist())
        pieces.append(Detail(f" No transform can spread the heap at zero in {heaped}."))
    return Finding("skewed", "Mardia's skewness, tails evened", test.pvalue, size, pieces)


def _effect_of_transforms(exam: Examination) -> list[str]:
    transforms = [
        transform.written(in_words(name))
        for name, transform in zip(exam.table.columns, exam.transforms, strict=True)
        if transform != Unchanged()
    ]
    if len(transforms) > _MOST_NAMED_TRANSFORMS:
        shown = _MOST_NAMED_TRANSFORMS - 1
        transforms[shown:] = [f"{len(transforms) - shown} more transforms"]
    ending = "s" if len(transforms) == 1 else ""
    if exam.rejects("skewness left"):
        left = exam.tests["skewness left"].value
        return [
            f"{joined(transforms)} reduce{ending} it",
            Detail(f" to {left:.3g}; the rest {_where_skewed(exam)}"),
        ]
    verdict = in_full(_verdict(exam.tests["after transforms"].pvalue, "normal"))
    return [
        f"{joined(transforms)} remove{ending} the skew",
        Detail(f"; the data then {verdict}"),
    ]


def _where_skewed(exam: Examination) -> str:
    """Say where the skewness was shown to lie: in single columns, between them, or neither."""
    places = []
    if exam.skewed_columns:
        places.append(f"in {named('column', exam.skewed_columns)}")
    if exam.rejects("joint skewness"):
        places.append("in how the columns vary together")
    return f"lies {', and '.join(places)}" if places else "cannot be traced to any one column"


def _tails(exam: Examination) -> Finding:
    ratio = exam.tests["tails"].value
    size = f"kurtosis {ratio:.3g} times normal"
    if exam.rejects("tails"):
        test = "Mardia's kurtosis"
        pvalue = exam.tests["tails"].pvalue
    else:
        test = "ordered distances"
        pvalue = exam.tests["distances"].pvalue
    kind = "heavy-tails" if ratio > 1 else "light-tails"
    meaning = "with more far values than normal data have" if ratio > 1 else "as bounded values are"
    subject = "On those scales they are" if exam.is_transformed else _subject(exam)
    pieces = [f"{subject} {SHAPE_NAMES[kind]}, {meaning}", Detail(f" ({size}, {_p(pvalue)})")]
    fitted = exam.tests.get("fitted t")
    if fitted is not None and not np.isnan(fitted.pvalue):
        verdict = _verdict(fitted.pvalue, f"a t with {fitted.value:.2g} degrees of freedom")
        pieces.append(Detail(f"; they {in_full(verdict)}"))
    return Finding(kind, test, pvalue, size, [*pieces, "."])


_WRITERS = {
    "consistent": _consistent,
    "not-normal": _not_normal,
    "outliers": _outliers,
    "clusters": _clusters,
    "skewed": _skewed,
    "heavy-tails": _tails,
    "light-tails": _tails,
}


def _subject(exam: Examination) -> str:
    """Say what a finding is about: the data, less what the earlier findings explain."""
    if "clusters" in exam.kinds:
        return "Within the clusters the data are"
    return "The other rows are" if exam.kinds[0] == "outliers" else "The data are"


def _verdict(pvalue: float, model: str) -> list[str]:
    """Say whether some data fit a model, in words that follow 'the data'."""
    if np.isnan(pvalue):
        return ["are too few or too flat to be tested"]
    verb = "are consistent with" if pvalue > tuning.NORMALITY_LEVEL else "still depart from"
    return [f"{verb} {model}", Detail(f" ({_p(pvalue)})")]


def _p(pvalue: float) -> str:
    """Write a p-value, or a bound if it is too small for its digits to be trusted."""
    return format_pvalue(pvalue, tuning.FOLLOW_UP_SAMPLES)


def _numbers(sizes: Sequence[int]) -> str:
    return joined([f"{size:,}" for size in sizes])
