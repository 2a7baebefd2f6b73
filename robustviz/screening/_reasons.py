"""Why a row is odd, in words and in the user's own units."""

import math
from collections.abc import Sequence

import numpy as np

from .._core.types import Array
from ..columns._layout import Layout
from ._blame import INFINITE, ODD, STRAY, Blame
from ._tuning import ODD_DEPARTURE

# These choose words, and change no score. They were set by reading the reasons for real tables.
_ALIKE = 0.12  # Two values within this share of each other look like the same one.
_MANY_CELLS = 8  # A row with more odd cells than this is odd as a whole.
_PLAIN_DEPARTURE = 2.0  # A cell that departs less is not to blame alone.


class Wording:
    """Writes reasons for the rows of one table."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._names = layout.words()
        self._formulas = layout.formulas()

    def reason(self, blames: Sequence[Blame], row: Array, departures: Array, apart: int) -> str:
        """Explain a row from its blamed cells. `apart` is the size of its group apart, or 0."""
        preface = group_preface(apart)
        clauses = [
            self._cell(blame, row[blame.column], departures[blame.column]) for blame in blames
        ]
        odd = np.count_nonzero(np.abs(departures) > ODD_DEPARTURE)
        if odd > max(_MANY_CELLS, len(row) / 20) and blames[0].cause == ODD:
            return f"{preface}{odd:,} of its values are odd; most of all, {clauses[0]}"
        text = preface + "; ".join(clauses)
        if len(blames) > 1 and _are_exchanged(blames[0], blames[1], row):
            return f"{text}: the {'two' if len(blames) == 2 else 'first two'} look exchanged"
        if len(blames) == 1 and (slip := self._slip(blames[0], row[blames[0].column])):
            return f"{text}: {slip}"
        return text

    def value(self, column: int, value: float) -> str:
        """Write a recorded value, without digits that are far below its column's spread."""
        shown = f"{value:.15g}"
        if len(shown) > 8 and abs(value) < 1e4 * self._spread(column):
            return f"{value:.5g}" if abs(value) < 1e4 else f"{value:.0f}"
        return shown

    def expected(self, blame: Blame) -> str:
        """Write an expected value to the digits that mean something."""
        spread = self._spread(blame.column)
        size = min(spread, abs(blame.expected)) if abs(blame.expected) > 1e-6 * spread else spread
        # A model's guess is good to two digits, and a relation's value to five.
        decimals = (1 if blame.cause == ODD else 4) - math.floor(math.log10(size))
        if step := self._layout.grids[blame.column].step:
            decimals = min(decimals, math.ceil(-math.log10(step) - 1e-6) + (step > spread / 10))
        return f"{round(blame.expected, decimals) + 0.0:.15g}"

    def _cell(self, blame: Blame, value: float, departure: float) -> str:
        name = self._names[blame.column]
        if blame.cause == INFINITE:
            return f"{name} is infinite"
        shown = self.value(blame.column, value)
        if blame.cause == STRAY:
            return f"{name} is {shown}, far from all its usual values"
        expected = self.expected(blame)
        if blame.cause != ODD:
            formula = self._formulas[blame.cause]
            return f"{name} is {shown}, expected {expected}: other rows obey {formula}"
        if abs(departure) < _PLAIN_DEPARTURE:
            return f"its values are odd together, most of all {name} ({shown}, expected {expected})"
        side = "high" if value > blame.expected else "low"
        return f"{name} is {side} ({shown}, expected about {expected})"

    def _slip(self, blame: Blame, value: float) -> str:
        """Name a common slip that would account for a value."""
        if blame.cause in (INFINITE, STRAY) or not blame.expected:
            return ""
        ratio = value / blame.expected
        if _alike(-ratio, 1) and abs(blame.expected) > 3 * self._spread(blame.column):
            return "is the sign wrong?"
        power = round(math.log10(ratio)) if 0 < ratio < math.inf else 0
        if 0 < abs(power) <= 3 and _alike(ratio, 10.0**power) and blame.cause == ODD:
            return "has the decimal point slipped?"
        return ""

    def _spread(self, column: int) -> float:
        return float(self._layout.typical[1, column])


def group_preface(size: int) -> str:
    """Return how the reason starts for a row in a group apart of this size, if not 0."""
    return f"in a group of {size:,} rows apart from the rest; " if size else ""


def _alike(first: float, second: float) -> bool:
    return bool(abs(first - second) <= _ALIKE * abs(second))


def _are_exchanged(first: Blame, second: Blame, row: Array) -> bool:
    """Whether exchanging two cells would take each most of the way to what is expected."""
    values = row[[first.column, second.column]]
    expected = np.array([first.expected, second.expected])
    return bool((np.abs(values[::-1] - expected) < np.abs(values - expected) / 4).all())
