"""The caller's names, shortened so that they stay distinct."""

import re
from collections.abc import Hashable, Iterable

_LONGEST_NAME = 28  # letters, about a third of a panel's width
_LONGEST_STEM = 16  # letters of a shared start, enough to recall it


def shorten(name: Hashable, most: int = _LONGEST_NAME, among: Iterable[Hashable] = ()) -> str:
    """Write a name on one line. A long one keeps its ends, or what tells it from those `among`."""
    text = _one_line(name)
    if len(text) <= most:
        return text
    short = _ends(text, most)
    twins = {other for other in map(_one_line, among) if _ends(other, most) == short} - {text}
    return _difference(text, twins, most) if twins else short


def _one_line(name: Hashable) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    text = " ".join(", ".join(map(str, parts)).split()).removesuffix(" 00:00:00")
    return text if text.isprintable() else "".join(filter(str.isprintable, text))


def _ends(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[-(most // 3 - 1) :]}"


def _difference(text: str, twins: set[str], most: int) -> str:
    """Return the words that a text's twins do not share, after as much of its start as fits."""
    texts = [text, *twins]
    start = _shared(texts)
    tail = _shared([t[start:][::-1] for t in texts])
    own, *others = (t[start : len(t) - tail] for t in texts)
    if len(own) > most - 2:
        if any(_ends(other, most - 2) == _ends(own, most - 2) for other in others):
            return f"{_ends(own, most - 4)} #{sorted(texts).index(text) + 1}"
        own = _ends(own, most - 2)
    head = text[: min(start, most - 2 - len(own), _LONGEST_STEM)]
    return f"{head.rstrip()}…{own}{'…' if tail else ''}"


def _shared(texts: list[str]) -> int:
    """Count the letters with which all the texts start, back to the start of a short word."""
    same = [len(set(letters)) == 1 for letters in zip(*texts, strict=False)]
    return len(re.sub(r"(?<![^\W_])[^\W_]{1,12}$", "", texts[0][: [*same, False].index(False)]))
