"""Which columns of a refused table an analysis can take, and why it cannot take the others."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from .errors import DataError, collected, count, listing
from .frames import Reserved, as_literal
from .identifiers import is_indicator, numbers_the_rows
from .numbers import as_numbers
from .scaling import constant_columns, flat_axes, involved_columns, principal_axes, standardize
from .table import Picked, Table, pick, prepare
from .types import Array, Data, Mask
from .variables import gather

P = ParamSpec("P")
R = TypeVar("R")

_MOST_NAMED = 40  # columns for each cause; the suggestion itself is never cut short
_ENOUGH_ROWS = 10  # no analysis of a few columns needs more


class Needs(NamedTuple):
    """What an analysis asks of its columns, besides that they hold finite numbers."""

    varying: bool
    independent: bool  # none is collinear with others, and there are two rows more than columns
    exactly: int | None
    least_rows: int


def suggesting_columns(
    *,
    varying: bool = True,
    independent: bool = True,
    exactly: int | None = None,
    least_rows: int = 3,
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Make an analysis's refusals name every cause, and end with a `columns=` that works.

    The table is surveyed only after a refusal, so a call that succeeds pays nothing.
    """
    needs = Needs(varying, independent, exactly, least_rows)

    def decorate(analysis: Callable[P, R]) -> Callable[P, R]:
        @wraps(analysis)
        def analyse(*args: P.args, **options: P.kwargs) -> R:
            try:
                return analysis(*args, **options)
            except DataError as error:
                data = args[0] if args else options.get("data", options.get("values"))
                if advice := _advice(data, options, needs):
                    error.args = (f"{error}\n{advice}",)
                raise

        return analyse

    return decorate


def _advice(data: Data, options: Mapping[str, Any], needs: Needs) -> str:
    """Return the causes and the suggestion, or nothing if the columns are not at fault."""
    if options.get("condition") is not None:  # The columns of a long table are not its variables.
        return ""
    try:
        with collected([]):
            survey = _Survey(data, options, needs)
            survey.run()
    except DataError:  # The arguments are at fault, and the refusal already says so.
        return ""
    if not survey.causes or len(survey.picked.candidates) == 1:
        return ""
    lines = ["These columns stand in the way:"]
    for cause, places in survey.causes.items():
        lines.append(f"  {cause}: {listing(survey.names[places], _MOST_NAMED)}")
    for doubt, places in survey.doubts.items():
        lines.append(f"Also left out, as {doubt}: {listing(survey.names[places], _MOST_NAMED)}")
    rows = int(survey.complete_rows().sum())
    if len(survey.kept) < (needs.exactly or 1) or rows < needs.least_rows:
        return "\n".join([*lines, "Too little is left to analyse."])
    names = [as_literal(name) for name in survey.names[survey.kept]]
    lines.append(f"To analyse the rest, in {count(rows, 'complete row')}, pass columns={names!r}")
    return "\n".join(lines)


class _Survey:
    """Leaves out columns, cause by cause, until an analysis can take those that are kept."""

    def __init__(self, data: Data, options: Mapping[str, Any], needs: Needs) -> None:
        self.needs = needs
        self.chosen = options.get("columns") is not None
        self.drops_rows = options.get("nan_policy") != "raise"
        roles = gather(data, group=options.get("group", options.get("between")))
        reserved = data.roles if isinstance(data, Reserved) else ()
        self.picked: Picked = pick(
            Reserved(roles.frame, [*reserved, options.get("subject"), options.get("censored")]),
            options.get("columns"),
            options.get("labels"),
            options.get("exclude"),
            roles.names["group"],
        )
        self.names = self.picked.frame.columns
        self.groups = np.zeros(len(self.picked.rows), np.intp)  # -1 where the group is missing
        if roles.names["group"]:
            grouped = self.picked.rows.groupby(roles.names["group"], observed=True, sort=False)
            self.groups = np.asarray(grouped.ngroup().fillna(-1), np.intp)
        self.values: dict[int, Array] = {}
        self.kept: list[int] = []
        self.causes: dict[str, list[int]] = defaultdict(list)
        self.doubts: dict[str, list[int]] = defaultdict(list)

    def run(self) -> None:
        """Apply every rule. Leaving out a column only frees rows, so no rule undoes another."""
        self._read_numbers()
        self._leave_out_constant(np.ones(len(self.groups), bool), "constant")
        self._leave_out_incomplete()
        if self.kept and self.complete_rows().sum() >= self.needs.least_rows:
            self._leave_out_constant(self.complete_rows(), "constant in the complete rows")
            if self.needs.independent:
                self._leave_out_surplus()
                self._leave_out_collinear()
        exactly = self.needs.exactly
        too_many = exactly is not None and len(self.kept) > exactly
        if not self.chosen:
            self._leave_out_codes()
        if too_many and (surplus := self.kept[exactly:]):
            self._leave_out(surplus, f"beyond the {exactly} that it takes")
        elif too_many and not self.causes:
            self.causes = self.doubts
            self.doubts = {}

    def complete_rows(self) -> Mask:
        """Mark the rows that have a value in every kept column."""
        complete: Mask = self.groups >= 0
        for j in self.kept:
            complete &= ~np.isnan(self.values[j])
        return complete

    def _leave_out(self, places: list[int], cause: str) -> None:
        if places:
            self.causes[cause] += places
            gone = set(places)
            self.kept = [j for j in self.kept if j not in gone]

    def _read_numbers(self) -> None:
        rows = self.picked.rows
        for j in self.picked.candidates:
            column = rows.iloc[:, j]
            try:
                numbers = as_numbers(column, self.picked.labels, chosen=self.chosen)
            except DataError:
                self.causes[_why_unreadable(column)].append(j)
                continue
            if numbers is None:
                continue
            missing = np.isnan(numbers.values)
            if missing.all():
                self.causes["empty"].append(j)
            elif np.isinf(numbers.values).any():
                self.causes["with infinite values"].append(j)
            elif missing.any() and not self.drops_rows:
                self.causes["with missing values"].append(j)
            else:
                self.values[j] = numbers.values
                self.kept.append(j)
        repeated = self.names.duplicated(keep=False)
        self._leave_out([j for j in self.kept if repeated[j]], "sharing a name")

    def _table(self, rows: Mask) -> Table:
        """Return the kept columns at some rows, named by their positions."""
        frame = self.picked.rows.iloc[rows, self.kept].set_axis(self.kept, axis=1)
        return prepare(frame, columns=self.kept)

    def _leave_out_constant(self, rows: Mask, cause: str) -> None:
        if not self.needs.varying or not self.kept:
            return
        if rows.all() and not self.complete_rows().all():
            constant = [np.nanmin(self.values[j]) == np.nanmax(self.values[j]) for j in self.kept]
        else:
            constant = list(constant_columns(self._table(rows)))
        self._leave_out([j for j, same in zip(self.kept, constant, strict=True) if same], cause)

    def _spare_rows(self) -> int:
        """Return how many more rows than columns an inverse covariance needs."""
        return int(self.groups.max()) + 2

    def _leave_out_incomplete(self) -> None:
        gaps = {j: float(np.isnan(self.values[j]).mean()) for j in self.kept}
        mostly_empty = [j for j in self.kept if gaps[j] > 0.5]
        if len(self.kept) - len(mostly_empty) >= (self.needs.exactly or 1):
            self._leave_out(mostly_empty, "mostly empty")
        for j in sorted(self.kept, key=lambda j: -gaps[j]):
            wanted = len(self.kept) + self._spare_rows() if self.needs.independent else 0
            if not gaps[j] or len(self.kept) <= (self.needs.exactly or 1):
                break
            if self.complete_rows().sum() >= max(wanted, _ENOUGH_ROWS):
                break
            self._leave_out([j], "with gaps that leave too few complete rows")

    def _leave_out_surplus(self) -> None:
        rows = int(self.complete_rows().sum())
        room = max(rows - self._spare_rows(), 0)
        self._leave_out(self.kept[room:], f"more than {count(rows, 'row')} can carry")

    def _leave_out_collinear(self) -> None:
        while self.kept:
            rows = self.complete_rows()
            scaled = standardize(self._table(rows))
            if self.groups.max() > 0:
                means = pd.DataFrame(scaled.values.T).groupby(self.groups[rows]).transform("mean")
                scaled = scaled._replace(values=scaled.values - means.to_numpy().T)
            spreads, axes = principal_axes(scaled.values)
            flat = flat_axes(spreads, axes, scaled.noise)
            if not flat.any():
                return
            redundant = _last_of_each(axes[flat], involved_columns(axes[flat], spreads[flat]))
            within = " within groups" if self.groups.max() > 0 else ""
            cause = f"collinear with earlier columns{within}"
            self._leave_out([self.kept[j] for j in redundant], cause)

    def _leave_out_codes(self) -> None:
        """Leave out ids and indicators, about which nothing would warn once they are named."""
        ids = [j for j in self.kept if numbers_the_rows(self.names[j], self.values[j])]
        indicators = [j for j in self.kept if j not in ids and is_indicator(self.values[j])]
        for doubt, places in (("ids or row numbers", ids), ("holding only 0 and 1", indicators)):
            if places and len(self.kept) - len(places) >= (self.needs.exactly or 2):
                self.doubts[doubt] = places
                self.kept = [j for j in self.kept if j not in places]


def _why_unreadable(column: "pd.Series[Any]") -> str:
    if column.dtype.kind in "iuc":
        return "complex, or too large for floating point"
    try:
        as_numbers(column, column.index, chosen=False)
    except DataError:
        return "numbers stored as text, or mixed with it"
    return "not numeric"


def _last_of_each(relations: Array, involved: Mask) -> list[int]:
    """Return the last column of each linear relation, by Gaussian elimination on their rows."""
    relations = relations * involved
    redundant = []
    while len(relations) and relations.any():
        weights = np.abs(relations).max(axis=0)
        # A column with a far smaller weight than the largest may be there by rounding alone.
        last = int(np.flatnonzero(weights >= 1e-3 * weights.max())[-1])
        pivot = int(np.abs(relations[:, last]).argmax())
        multiples = np.outer(relations[:, last] / relations[pivot, last], relations[pivot])
        relations = np.delete(relations - multiples, pivot, axis=0)
        relations[:, last] = 0
        redundant.append(last)
    return sorted(redundant)
