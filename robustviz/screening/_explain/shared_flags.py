"""Flags that are one finding: those of a group apart, and those that share a level or a value."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.names import shorten
from ..._core.table import Table
from ..._core.types import Array, Mask, Positions
from ...columns._findings import Finding, in_words
from ...columns._layout import Layout
from .. import _tuning as tuning
from .._fit import ScreenFit
from .blame import Blame
from .reasons import Wording
from .row_names import descriptors, level_text

GROUP_APART = "group apart"
SHARED_LEVEL = "shared level"
SHARED_VALUE = "shared value"
KINDS_OF_SHARING = (GROUP_APART, SHARED_LEVEL, SHARED_VALUE)

_SMALL_GROUP = 4


class SharedFlags(NamedTuple):
    """A finding, and the rows that need no line of their own because of it, the oddest first."""

    finding: Finding
    rows: list[int]
    is_told: bool = False  # Whether a column's finding, such as a code, says it already.

    @property
    def examples(self) -> list[int]:
        """The rows whose reasons are printed. A very small group apart may be so many errors."""
        if self.is_told:
            return []
        is_small_group = self.finding.kind == GROUP_APART and len(self.rows) <= _SMALL_GROUP
        return self.rows if is_small_group else self.rows[:1]


class _Trait(NamedTuple):
    """A level or a value that several flagged rows have."""

    kind: str
    column: Hashable
    value: Any
    text: str
    flags: Mask  # This is over the flagged rows.
    size: int  # The number of the table's rows that have it.


def shared_flags(
    table: Table, fit: ScreenFit, blames: dict[int, list[Blame]], apart: Positions, scores: Array
) -> list[SharedFlags]:
    """Find what flags have in common. No row is counted in two findings."""
    flagged = np.array(list(blames), np.intp)
    if len(flagged) < 2:
        return []
    layout = fit.layout
    scored = ~np.isnan(scores)
    n = int(scored.sum())
    traits, tries = _levels(table, fit, flagged, scored)
    traits += _blamed_values(table, fit, blames)
    # Any level might have held the flags, and so might any row's value in any column.
    log_levels = {
        SHARED_LEVEL: np.log(tuning.SHARING_LEVEL / max(tries, 1)),
        SHARED_VALUE: np.log(tuning.SHARING_LEVEL / len(flagged)),
    }
    shared = []
    waiting = np.ones(len(flagged), bool)

    for number in dict.fromkeys(apart[flagged][apart[flagged] > 0].tolist()):
        members = apart[flagged] == number
        common = [t for t in traits if t.flags[members].mean() >= tuning.COMMON_TRAIT_SHARE]
        trait = _least_likely(common, members, n, log_levels)
        rows = flagged[members].tolist()
        finding = _group_finding(members, trait, _commonest_blame(rows, blames, layout)[1])
        shared.append(SharedFlags(finding, _without_standouts(rows, scores)))
        waiting &= ~members

    while len(shared) < tuning.MOST_SHARED_FINDINGS:
        trait = _least_likely(traits, waiting, n - int((~waiting).sum()), log_levels)
        if trait is None:
            break
        rows = flagged[trait.flags & waiting].tolist()
        column, cause = _commonest_blame(rows, blames, layout)
        finding = _trait_finding(trait, len(rows), len(flagged), cause)
        if len(rows) < tuning.ODD_LEVEL_SHARE * trait.size:
            # Most of the level is usual, so a flag for another column is another matter.
            rows = [row for row in rows if any(blame.column == column for blame in blames[row])]
        is_told = trait.kind == SHARED_VALUE and any(
            said.column == trait.column and said.value == trait.value for said in layout.findings
        )
        shared.append(SharedFlags(finding, _without_standouts(rows, scores), is_told))
        waiting &= ~trait.flags
    return shared


def _levels(
    table: Table, fit: ScreenFit, flagged: Positions, scored: Mask
) -> tuple[list[_Trait], int]:
    """Return the levels that hold several flags, and the number that are large enough to."""
    traits = []
    tries = 0
    # Of two columns that mark the same rows the first is named, so words go before numbers.
    for column in sorted(descriptors(table, fit), key=lambda column: column.is_numeric):
        codes = column.codes()
        sizes = np.bincount(codes[scored & (codes >= 0)])
        tries += int((sizes >= tuning.LEAST_SHARING_ROWS).sum())
        own = codes[flagged]
        for code in _frequent(np.bincount(own[own >= 0])):
            flags = own == code
            value = column.values.iloc[flagged[flags.argmax()]]
            size = int(sizes[code])
            traits.append(_Trait(SHARED_LEVEL, column.name, value, level_text(value), flags, size))
    return traits, tries


def _blamed_values(
    table: Table, fit: ScreenFit, blames: dict[int, list[Blame]]
) -> Iterator[_Trait]:
    """Yield the values that are blamed in several rows."""
    wording = Wording(fit)
    places: dict[tuple[int, float], list[int]] = {}
    for place, (row, cells) in enumerate(blames.items()):
        for blame in cells:
            places.setdefault((blame.column, table.values[row, blame.column]), []).append(place)
    cells_blamed = list(places)
    for number in _frequent(np.array([len(own) for own in places.values()])):
        j, value = cells_blamed[number]
        flags = np.zeros(len(blames), bool)
        flags[places[j, value]] = True
        size = max(int((table.values[:, j] == value).sum()), int(flags.sum()))
        text = wording.value(j, value)
        yield _Trait(SHARED_VALUE, fit.layout.names[j], float(value), text, flags, size)


def _frequent(counts: Positions) -> list[int]:
    """Return where the largest counts stand, of those that are large enough for a finding."""
    largest = np.argsort(-counts, kind="stable")[: 3 * tuning.MOST_SHARED_FINDINGS]
    return [int(place) for place in largest if counts[place] >= tuning.LEAST_SHARING_ROWS]


def _least_likely(
    traits: Sequence[_Trait], among: Mask, n: int, log_levels: dict[str, float]
) -> _Trait | None:
    """Return the trait that chance explains least, if any is beyond chance, among some flags."""
    flags = int(among.sum())
    best = None
    least = np.inf
    for trait in traits:
        hits = int((trait.flags & among).sum())
        if hits < tuning.LEAST_SHARING_ROWS or trait.size > n / 2:
            continue
        rate_elsewhere = (flags - hits) / (n - trait.size)
        if hits / trait.size < tuning.SHARING_RATE_RATIO * rate_elsewhere:
            continue
        log_pvalue = log_hypergeometric_tail(hits, flags, trait.size, n)
        if log_pvalue < min(least, log_levels[trait.kind]):
            best = trait
            least = log_pvalue
    return best


def log_hypergeometric_tail(hits: int, flags: int, size: int, n: int) -> float:
    """Return the log of Fisher's one-sided p-value for `hits` of the flags in `size` of n rows."""

    def log_choose(total: int, chosen: Any) -> Any:
        return -np.log(total + 1) - special.betaln(total - chosen + 1, chosen + 1)

    counts = np.arange(max(hits, flags - (n - size)), min(flags, size) + 1)
    ways = log_choose(size, counts) + log_choose(n - size, flags - counts)
    return float(np.logaddexp.reduce(ways) - log_choose(n, flags))


def _commonest_blame(
    rows: list[int], blames: dict[int, list[Blame]], layout: Layout
) -> tuple[int, str]:
    """Return the column that is blamed most in some rows and, if it is in most, words to say so."""
    blamed = Counter(blame.column for row in rows for blame in blames[row])
    column, times = blamed.most_common(1)[0]
    words = f", flagged mostly for {shorten(in_words(layout.names[column]), 40)}"
    return column, words if times > len(rows) / 2 else ""


def _without_standouts(rows: list[int], scores: Array) -> list[int]:
    """Leave out any row that is far odder than its fellows, as it may hold an error of its own."""
    limit = tuning.STANDOUT_RATIO * np.median(scores[rows])
    return [row for row in rows if scores[row] <= limit]


def _equation(trait: _Trait) -> str:
    return f"{shorten(in_words(trait.column), 40)} = {trait.text}"


def _group_finding(members: Mask, trait: _Trait | None, cause: str) -> Finding:
    size = int(members.sum())
    text = f"{size:,} rows are a group apart" if size > 1 else "1 row lies in a group apart"
    if trait is None:
        return Finding(GROUP_APART, None, None, size, text + cause)
    hits = int(trait.flags[members].sum())
    text += f", {'all' if hits == size else f'{hits:,} of them'} with {_equation(trait)}"
    return Finding(GROUP_APART, trait.column, trait.value, size, text)


def _trait_finding(trait: _Trait, hits: int, flags: int, cause: str) -> Finding:
    rows = f"all {flags:,} rows" if hits == flags else f"{hits:,} of the {flags:,} rows"
    in_table = "every such row" if trait.size == hits else f"of {trait.size:,} such rows in all"
    if trait.kind == SHARED_VALUE:
        text = f"{rows} are flagged for {_equation(trait)} ({in_table})"
    else:
        text = f"{rows} are {_equation(trait)} ({in_table}){cause}"
    return Finding(trait.kind, trait.column, trait.value, hits, text)
