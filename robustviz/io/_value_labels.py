"""Value labels: which columns become categories, and which labelled numbers mean no answer."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._core.value_labels import value_label
from ._missing import missing_test

_NO_ANSWER = re.compile(
    r"(?i)\b(missing|refus\w*|declined|unknown|do(n.?t| not) know|no (answer|response|data)|"
    r"not (applicable|answered|asked|ascertained|available|known|stated)|inapplicable|"
    r"skip\w*|n/?a|dk|iap)\b"
)


def with_labels(
    column: "pd.Series[Any]", labels: dict[Any, str], missing: list[str]
) -> "pd.Series[Any]":
    """Make categories, in the order of their codes. A scale labelled only in part stays numbers.

    A label that `missing` names, by its code or by its text, is blanked.
    """
    if not labels:
        return column
    is_named = missing_test(missing)
    gone = [code for code, text in labels.items() if is_named(code) or is_named(text)]
    labels = {code: text for code, text in labels.items() if code not in gone}
    column = column.mask(column.isin(gone))
    is_text = column.dtype.kind == "O"
    # Stata's labels for its kinds of missing value have letters for codes.
    codes = sorted(code for code in labels if isinstance(code, str) == is_text and pd.notna(code))
    if not codes or column.isna().all():
        return column
    places = pd.Index(codes).get_indexer(pd.Index(column))
    if ((places < 0) & column.notna()).any():
        return column
    uses = Counter(labels[code] for code in codes)
    numbered = [
        f"{labels[code]} ({code if is_text else format(code, '.15g')})".lstrip() for code in codes
    ]
    texts = [
        with_code if uses[labels[code]] > 1 or not labels[code].strip() else labels[code]
        for code, with_code in zip(codes, numbered, strict=True)
    ]
    if len(set(texts)) < len(texts):  # The file itself has a label such as "Other (7)".
        texts = numbered
    categories = []
    for code, text in zip(codes, texts, strict=True):
        number = np.nan if is_text or _NO_ANSWER.search(text) else float(code)
        categories.append(text if is_text else value_label(text, number))
    # pandas' own type for text would drop each label's number.
    levels = pd.CategoricalDtype(pd.Index(categories, dtype=object))
    return pd.Series(pd.Categorical.from_codes(places, dtype=levels), index=column.index)


def no_answer_codes(column: "pd.Series[Any]", labels: dict[Any, str]) -> dict[float, str]:
    """Return the labelled numbers of a partly labelled scale that stand for no answer.

    The label says so; or, in any language, the number is negative or such as 98, and off the scale.
    """
    if not labels or column.dtype.kind not in "iuf":
        return {}
    is_labelled = column.isin(list(labels))
    scale = column[~is_labelled]
    codes = {}
    for code in sorted(column[is_labelled].dropna().unique().tolist()):
        digits = f"{code:.15g}"
        is_above = re.fullmatch(r"9+\d", digits) and code > scale.max() + 1
        is_off_scale = is_above or (code < 0 <= scale.min() and scale.max() > 0)
        # A label such as "95 or older" repeats its number.
        if _NO_ANSWER.search(labels[code]) or (is_off_scale and digits not in labels[code]):
            codes[float(code)] = labels[code]
    return codes
