"""Text in columns that are set apart by spaces."""

import re

import numpy as np

from .._core.errors import DataError
from ._cells import is_number

RULE = re.compile(r"[\s|+:]*[-=_─]{3}[-=_─\s|+:]*")


def aligned_as_tabs(text: str) -> str:
    """Split at runs of spaces or, where names hold spaces or cells are blank, by position."""
    lines = [
        "" if RULE.fullmatch(line) else line.expandtabs().rstrip() for line in text.split("\n")
    ]
    pattern = re.compile(r'"[^"]*"|\S+')
    rows = [pattern.findall(line) for line in lines]
    numeric = [
        i for i, row in enumerate(rows[:400]) if 3 * sum(map(is_number, row)) >= len(row) > 1
    ] or [0]
    first = next(
        (i for i in numeric if i + 1 in numeric or (i + 2 in numeric and not rows[i + 1])),
        numeric[0],
    )
    top = max((i for i in range(first) if rows[i]), default=first)
    widths = {len(row) for row in rows[first:] if row}
    if lines[top].startswith("# ") and not lines[top].startswith("# of "):  # numpy's header
        lines[top] = "  " + lines[top][2:]
        rows[top] = rows[top][1:]
    if top and len(rows[top]) == 1 and lines[top - 1].startswith(" " * len(lines[top])):
        # pandas writes the index's name on a line of its own.
        lines[top] = lines[top] + lines[top - 1][len(lines[top]) :]
        lines[top - 1] = ""
        rows[top] = pattern.findall(lines[top])
    # A header that starts right of the first column has no name for it, however many words it has.
    indent = len(lines[top]) - len(lines[top].lstrip())
    unnamed = top < first and lines[first].index(rows[first][0]) + len(rows[first][0]) < indent - 1
    spare = len(rows[top]) - max(widths, default=0)
    if len(widths) > 1 or spare not in (0, -1) or (unnamed and not spare):
        # Without its title, a table that has no header may be regular after all.
        by_position = _by_position(lines[top:])
        if by_position or len(widths) > 1:
            wide_gaps = [re.split(" {2,}", line.strip()) for line in lines[top:]]
            if not by_position and len({len(row) for row in wide_gaps[1:] if any(row)}) > 1:
                raise DataError(
                    "The lines have different numbers of values and are not aligned in columns. "
                    "Write NA for a missing value, or save the table as CSV."
                )
            rows[top:] = by_position or wide_gaps
        else:
            rows[top] = re.split(" {2,}", lines[top].strip())
    return "\n".join([""] * top + ["\t".join(row) for row in rows[top:]])


def _by_position(lines: list[str]) -> list[list[str]]:
    """Cut where every line is blank; return nothing if that leaves two numbers in a cell."""
    ink = np.zeros((2, max(map(len, lines)) + 1), bool)  # of the first line, and of the others
    for number, line in enumerate(lines):
        ink[min(number, 1), : len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != 32
    spans: list[list[int]] = []
    edges = np.flatnonzero(np.diff(ink.any(axis=0), prepend=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        whole = spans and ink[:, start:stop].any(axis=1).all() and ink[1, slice(*spans[-1])].any()
        if spans and start - spans[-1][1] == 1 and not whole:
            spans[-1][1] = stop
        else:
            spans.append([start, stop])
    rows = [[line[start:stop].strip() for start, stop in spans] for line in lines]
    joined = (cell.split() for row in rows[1:200] for cell in row if not is_number(cell))
    has_two_numbers = any(len(words) > 1 and all(map(is_number, words[-2:])) for words in joined)
    return [] if len(spans) < 2 or has_two_numbers else rows
