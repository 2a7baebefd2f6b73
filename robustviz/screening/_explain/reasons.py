"""Why a row is odd, in words and in the user's own units."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..._core.types import Array
from .._fit import ScreenFit
from .._tuning import ODD_DEPARTURE
from .blame import (
    CODED,
    ESTIMATED,
    INFINITE,
    ODD,
    OVER_100,
    SPIKE,
    STRAY,
    UNLIKE_SUBJECT,
    UNTYPICAL,
    Blame,
)
from .causes import EXCHANGE, SIGN, Slip

CELL = "odd cell"
RARE = "rare row"

# These choose words, and change no score. They were set by reading the reasons for real tables.
_MANY_CELLS = 8  # A row with more odd cells than this is odd as a whole.
_PLAIN_DEPARTURE = 2.0  # A cell that departs less is not to blame alone.


class Wording:
    """Writes reasons for the rows of one table."""

    def __init__(self, fit: ScreenFit) -> None:
        self._layout = fit.layout
        self._whole = fit.models[-1]
        self._names = fit.layout.words()
        self._formulas = fit.layout.formulas()

    def reason(
        self, blames: Sequence[Blame], row: Array, departures: Array, apart: int, slip: Slip | None
    ) -> str:
        """Explain a row from its blamed cells. `apart` is the size of its group apart, or 0."""
        preface = _group_preface(apart)
        clauses = [
            self._cell(blame, row[blame.column], departures[blame.column]) for blame in blames
        ]
        odd = np.count_nonzero(np.abs(departures) > ODD_DEPARTURE)
        if odd > max(_MANY_CELLS, len(row) / 20) and blames[0].cause in (ODD, UNTYPICAL):
            return f"{preface}{odd:,} of its values are odd; most of all, {clauses[0]}"
        text = preface + "; ".join(clauses)
        return text if slip is None else f"{text}: {self._slip(slip, len(blames))}"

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
        decimals = (1 if blame.cause in ESTIMATED else 4) - math.floor(math.log10(size))
        grid = self._layout.grids[blame.column]
        if step := grid.step:
            decimals = min(decimals, math.ceil(-math.log10(step) - 1e-6) + (step > spread / 10))
        rounded = round(blame.expected, decimals) + 0.0
        if blame.cause in (ODD, UNTYPICAL):
            # Rounding must not give a value that the column could not hold.
            low, high = self._whole.range_of(blame.column)
            if not low <= rounded <= high:
                inward = math.copysign(10.0**-decimals, blame.expected - rounded)
                rounded = round(rounded + inward, decimals) + 0.0
            is_between_steps = step >= 10.0**-decimals and grid.misses(np.array([rounded]))[0]
            if is_between_steps or not low <= rounded <= high:
                return self.value(blame.column, blame.expected)
        return f"{rounded:.15g}"

    def _cell(self, blame: Blame, value: float, departure: float) -> str:
        name = self._names[blame.column]
        if blame.cause == INFINITE:
            return f"{name} is infinite"
        shown = self.value(blame.column, value)
        if blame.cause == STRAY:
            return f"{name} is {shown}, far from all its usual values"
        if blame.cause == CODED:
            return f"{name} is {shown}, which looks like a missing-value code"
        if blame.cause == OVER_100:
            return f"{name} is {shown}, a percentage over 100"
        expected = self.expected(blame)
        if np.sign(float(expected) - float(shown)) != np.sign(blame.expected - value):
            # Rounding must not carry it to the recorded value, or past it.
            expected = self.value(blame.column, blame.expected)
        if blame.cause in (SPIKE, UNLIKE_SUBJECT):
            side = "high" if departure > 0 else "low"
            others = (
                "its neighbours in time" if blame.cause == SPIKE else "its subject's other rows"
            )
            return f"{name} is {side} ({shown}, expected about {expected}) beside {others}"
        side = "high" if value > blame.expected else "low"
        if blame.cause == UNTYPICAL:
            return f"{name} is {side} ({shown}, expected about {expected} in a typical row)"
        if blame.cause != ODD:
            formula = self._formulas[blame.cause]
            return f"{name} is {shown}, expected {expected}: other rows obey {formula}"
        if abs(departure) < _PLAIN_DEPARTURE:
            return f"its values are odd together, most of all {name} ({shown}, expected {expected})"
        return f"{name} is {side} ({shown}, expected about {expected})"

    def _slip(self, slip: Slip, blamed_cells: int) -> str:
        if slip.kind == EXCHANGE:
            return f"the {'two' if blamed_cells == 2 else 'first two'} look exchanged"
        ((column, mended),) = slip.mended.items()
        question = "is the sign wrong?" if slip.kind == SIGN else "has the decimal point slipped?"
        cell = "" if blamed_cells == 1 else f"{self._names[column]} = "
        return f"{cell}{self.value(column, mended)} would fit, so {question}"

    def _spread(self, column: int) -> float:
        return float(self._layout.typical[1, column])


def _group_preface(size: int) -> str:
    """Return how the reason starts for a row in a group apart of this size, if not 0."""
    return f"in a group of {size:,} rows apart from the rest; " if size else ""


def without_preface(text: str) -> str:
    """Take that start out, for a row that is listed under its group."""
    return re.sub(r"in a group of [\d,]+ rows apart from the rest; ", "", text, count=1)
