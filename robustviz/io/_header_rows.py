"""A header of several rows: names in two levels, units, question texts and a tool's own ids."""

import re
from collections.abc import Hashable, Sequence
from itertools import zip_longest

import numpy as np

from .._core.errors import listing, warn
from ._cells import is_missing, is_number, is_word
from ._dates import looks_like_date
from ._parts import Header

Texts = Sequence[list[str]]

_MOST_FURTHER = 5  # rows under the names
_LONGEST_UNIT = 12  # letters, in the typical one
_IMPORT_ID = re.compile(r"""\{\s*["']ImportId""")
_STATISTIC = re.compile(r"avg|smp|min|max|tot|std|wvc|tm[nx]", re.IGNORECASE)
# A quantity with no dimension has the unit 1, and money or people may be counted in thousands.
_SCALE = re.compile(r"\(?(1|[$€£]? ?[1']?(,?000)+)\)?")
_NO_ANSWER = re.compile(
    r"absent|refused|declined|lost|skipped|pending|err(or)?|failed|tb[acd]|dn[fs]|don.t know|"
    r"not .*|no (data|answer|response|sample)",
    re.IGNORECASE,
)


def whole_header(rows: Texts, first: int, numeric: list[int], size: int | None) -> Header:
    """Return the header whose names are in row `first`, and which has `size` rows if given."""
    start = first + size if size else _end(rows, first, numeric)
    names = rows[first]
    further = [row for row in rows[first + 1 : start] if any(row)]
    passed = list(further)
    is_upper_level = further and (not all(names[1 : len(further[0])]) or _repeats(names))
    if is_upper_level and (joined := _joined(names, further[0])):
        names = joined
        further = further[1:]
    elif first and _spans(rows[first - 1], names) and (joined := _joined(rows[first - 1], names)):
        names = joined
    if passed and not size:
        shown = "; ".join(listing([cell[:30] for cell in row if cell], 2) for row in passed)
        warn(
            "reading",
            f"The header is taken to have {start - first} rows. Passed over under the names, as "
            f"units or descriptions: {shown}. If that is data, set `header_rows=1`.",
        )
    return Header(names, further, start)


def column_notes(further: Texts, columns: dict[int, Hashable]) -> dict[str, dict[Hashable, str]]:
    """Sort a header's further rows into "units" and "descriptions", by column name."""
    notes: dict[str, dict[Hashable, str]] = {}
    for row in further:
        cells = {
            name: row[j]
            for j, name in columns.items()
            if j < len(row) and not is_missing(row[j]) and row[j] != name
        }
        if not cells or any(map(_IMPORT_ID.match, row)):
            continue
        short = np.median([len(text) for text in cells.values()]) <= _LONGEST_UNIT
        asks = any(text.endswith("?") for text in cells.values())
        logged = len(further) > 1 and all(map(_STATISTIC.fullmatch, cells.values()))
        if short and not (asks or logged or "units" in notes):
            notes["units"] = {
                name: re.sub(r"^[(\[]([^()]*)[)\]]$", r"\1", text) for name, text in cells.items()
            }
        else:
            known = notes.setdefault("descriptions", {})
            known |= {name: f"{known.get(name, '')} {text}".strip() for name, text in cells.items()}
    return notes


def _end(rows: Texts, first: int, numeric: list[int]) -> int:
    """Return the position of the first row under the header."""
    candidates = range(first + 1, min(first + 1 + _MOST_FURTHER, len(rows)))
    for i in candidates:
        if any(map(_IMPORT_ID.match, rows[i])):
            return i + 1
    end = first + 1
    for i in candidates:
        if any(rows[i]):
            below = rows[i + 1 + _MOST_FURTHER // 2 :] or rows[i + 1 :]
            if not _describes(rows[i], below, numeric):
                break
            end = i + 1
    return end


def _describes(row: list[str], below: Texts, numeric: list[int]) -> bool:
    """Whether a row has words over the numbers, and nothing that an observation would have."""
    if below and set(row) <= {"", "-", "–", "—"}:  # quantities without a unit
        return True
    over = [row[j] for j in numeric if j < len(row)]
    words = [cell for cell in over if is_word(cell) and not re.fullmatch(r"[-=_─:+| ]+", cell)]
    numbers = [cell for cell in over if is_number(cell)]
    if not words or not all(map(_SCALE.fullmatch, numbers)) or not below:
        return False
    if len(words) <= numbers.count("1") and not all(word[0] in "([" for word in words):
        return False
    if any(map(_NO_ANSWER.fullmatch, words)) or any(map(looks_like_date, row)):
        return False
    return not any(
        is_word(cell) and any(j < len(other) and other[j] == cell for other in below)
        for j, cell in enumerate(row)
    )


def _repeats(names: list[str]) -> bool:
    given = [name for name in names if name]
    return len(set(given)) < len(given)


def _spans(above: list[str], names: list[str]) -> bool:
    """Whether a row holds the upper level of some names, which need it to be whole."""
    lacking = any(upper and not lower for upper, lower in zip(above, names, strict=False))
    return sum(map(bool, above)) > 1 and (lacking or _repeats(names))


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """Join two levels of names, if that tells them apart. An upper one spans blanks."""
    names = []
    last = ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        last = top or last
        names.append(f"{last} {bottom}".strip() if bottom and bottom != top else top)
    return None if _repeats(names) else names
