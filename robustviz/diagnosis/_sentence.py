"""Sentences that can be read in full, or without their statistical detail."""

from collections.abc import Sequence


class Detail(str):
    """A piece of text that the diagnosis gives, and that the top of a report leaves out."""


def in_full(pieces: Sequence[str]) -> str:
    """Join all the pieces."""
    return "".join(pieces)


def in_brief(pieces: Sequence[str]) -> str:
    """Join the pieces that are not a `Detail`."""
    return "".join(piece for piece in pieces if not isinstance(piece, Detail)).strip()


def joined(words: Sequence[str]) -> str:
    """Return 'a, b and c'."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"
