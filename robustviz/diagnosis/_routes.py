"""Which model judges which rows: a large group's own, one that groups share, or the whole's."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.batching import Runner
from .._core.pickles import stored
from .._core.types import Array, Positions
from ._layout import finite, sample_of
from ._model import Judged, Model, fit_model
from ._roles import LEAST_VALUES
from ._views import Sample
from ._wide import WideModel, fit_wide, is_wide

_OWN_ROWS, _OWN_ROWS_PER_COLUMN = 40, 4  # a group with fewer shares its shape with the others
_ALWAYS_OWN = 400  # rows, enough for a few components of any number of columns
_MOST_OWN_MODELS = 30  # bounds the time, and the size of a fit
_STEADY_CENTER = 5  # a row of a smaller group is odd only if it is also odd in the whole
_BLOCK_CELLS = 100_000  # bounds the memory


@stored("Route")
class Route(NamedTuple):
    """A model, the columns it reads, and for each group its offset's number, or -1 if not served.

    The last entry of `codes` is for rows in no known group.
    """

    model: Model | WideModel
    columns: Positions
    codes: Positions

    def judge(self, values: Array, groups: Positions) -> Judged:
        """Judge new (K, n) rows."""
        return self.model.judge(finite(values[self.columns]), self.codes[groups])


class Verdicts(NamedTuple):
    """What the models make of each row. Where several serve it, the kindest one speaks."""

    scores: Array
    route: Positions  # -1 for a row with no cell to judge
    departures: Array  # (K, n)
    suspect: Positions  # the column of the most surprising cell
    expected: Array  # for that cell
    squares: Array
    apart: Positions  # the route's group apart that the row is in, or -1

    @classmethod
    def blank(cls, k: int, n: int) -> "Verdicts":
        """Return verdicts on no row yet."""
        scores, expected, squares = np.full((3, n), np.nan)
        route, suspect, apart = np.full((3, n), -1)
        return cls(scores, route, np.full((k, n), np.nan), suspect, expected, squares, apart)

    def enter(
        self, number: int, route: Route, rows: Positions, judged: Judged, members: Positions
    ) -> None:
        """Take a route's view of some rows, where no other has given a lower score."""
        scores = route.model.scores(judged, members)
        better = np.flatnonzero(~np.isnan(scores) & ~(self.scores[rows] <= scores))
        rows, suspect = rows[better], route.model.suspects(judged)[better]
        self.scores[rows], self.route[rows], self.apart[rows] = (
            scores[better],
            number,
            members[better],
        )
        self.suspect[rows], self.squares[rows] = route.columns[suspect], judged.squares[better]
        self.expected[rows] = judged.expected[suspect, better]
        self.departures[np.ix_(route.columns, rows)] = judged.departure[:, better]


def fit_routes(
    values: Array, columns: Positions, groups: Positions, runner: Runner
) -> tuple[list[Route], Verdicts]:
    """Fit the `columns` of (K, n) values and judge every row. `groups` is -1 for a row in none."""
    routes: list[Route] = []
    verdicts, done = Verdicts.blank(*values.shape), []
    for codes, rows, centered in _plans(values, columns, groups):
        rows = sample_of(rows, runner)
        usable = _varying(values, columns, rows)
        rows = rows[np.isfinite(values[np.ix_(usable, rows)]).any(axis=0)]
        medians = np.full((len(usable), codes.max() + 1), np.nan)
        if centered:
            found = pd.DataFrame(finite(values[usable]).T).groupby(groups).median()
            medians = found.reindex(range(medians.shape[1])).to_numpy().T
        offsets = groups[rows] if centered else np.zeros(len(rows), np.intp)
        sample = Sample(finite(values[np.ix_(usable, rows)]), offsets, medians)
        fit: Any = fit_wide if is_wide(len(rows), len(usable)) else fit_model
        model, own, members = runner.serially(fit, sample, runner)
        routes.append(Route(model, usable, codes))
        served = np.flatnonzero(codes[groups[rows]] >= 0)
        judged = Judged(*(field[..., served] for field in own))
        verdicts.enter(len(routes) - 1, routes[-1], rows[served], judged, members[served])
        done.append(rows)
    judge_rest(routes, values, groups, verdicts, done, runner)
    return routes, verdicts


def judge_rest(
    routes: Sequence[Route],
    values: Array,
    groups: Positions,
    verdicts: Verdicts,
    done: Sequence[Positions] | None,
    runner: Runner,
) -> None:
    """Enter, block by block, each route's view of the rows that it serves and has not `done`."""
    tasks = []
    for number, route in enumerate(routes):
        waiting = route.codes[groups] >= 0
        waiting[done[number] if done else []] = False
        rows, size = np.flatnonzero(waiting), max(1, _BLOCK_CELLS // len(route.columns))
        tasks += [(number, rows[start : start + size]) for start in range(0, len(rows), size)]

    def judge(task: tuple[int, Positions]) -> None:
        number, rows = task
        route, block = routes[number], values[:, rows]
        members = route.model.members(finite(block[route.columns]), route.codes[groups[rows]])
        judged = route.judge(block, groups[rows])
        with entering:
            verdicts.enter(number, route, rows, judged, members)

    entering = threading.Lock()
    if tasks:
        runner.local().map(judge, tasks, "Screening rows")


def _plans(
    values: Array, columns: Positions, groups: Positions
) -> Iterator[tuple[Positions, Positions, bool]]:
    """Yield each model's codes, the rows to fit it to, and whether groups are centred for it."""
    sizes = np.bincount(groups[groups >= 0], minlength=groups.max() + 1)
    own = np.flatnonzero(
        sizes >= np.clip(_OWN_ROWS_PER_COLUMN * len(columns), _OWN_ROWS, _ALWAYS_OWN)
    )
    shared = np.r_[sizes > 1, False]
    for level in own if len(own) <= _MOST_OWN_MODELS else []:
        rows = np.flatnonzero(groups == level)
        if len(_varying(values, columns, rows[:4000])):
            shared[level] = False
            yield np.where(np.arange(len(shared)) == level, 0, -1), rows, False
    rows, whole = (
        np.flatnonzero(np.r_[sizes > 1, False][groups]),
        np.r_[sizes < _STEADY_CENTER, True],
    )
    if shared.any() and len(_varying(values, columns, rows)):
        yield np.where(shared, np.arange(len(shared)), -1), rows, True
    else:
        whole |= shared
    # The whole is fitted even if no row needs it now, for new rows of unknown groups.
    yield np.where(whole, 0, -1), np.arange(len(groups)), False


def _varying(values: Array, columns: Positions, rows: Positions) -> Positions:
    present = [(column := values[j, rows])[np.isfinite(column)] for j in columns]
    return columns[[len(x) >= LEAST_VALUES and x.min() < x.max() for x in present]]
