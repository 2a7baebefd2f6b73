"""Wilcox and Hayes's comparison of repeated measures by a robust multivariate location."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count, one_of
from .._core.batching import make_runner
from .._core.errors import DataError, count, listing, warn
from .._core.identifiers import is_identifier
from .._core.pickles import public
from .._core.pvalues import monte_carlo_pvalue, resampled_p
from .._core.results import FlaggedResult
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..estimates._order import spread
from ..estimates._ties import ordinary_reach
from ._cloud import (
    CloudTest,
    default_resamples,
    intervals,
    null_depth,
    pair_differences,
    sentence,
    small_sample_stretch,
)
from ._sign_flips import flip_test
from ._subjects import wide_form
from ._within_estimates import (
    MOST_DRAWN,
    Keep,
    deep,
    direction_count,
    flipped_rows,
    kept_means,
    resampled_rows,
    unskipped,
)

_MOST_CONDITIONS = 50  # the work grows with the pairs
_LEAST_BOOTSTRAPPED = 20  # subjects; with ten, the depth of 0 rejects twice as often as it should
_MOST_PRINTED_PAIRS = 10  # all those of five conditions


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithinAnova(CloudTest, FlaggedResult):
    """The same subjects compared under several conditions.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that no two conditions differ.
    estimates : pandas.Series
        What the method tests: the pairwise differences, or for "q" the locations.
    locations : pandas.Series
        Each condition's mean over the subjects that were kept.
    differences : pandas.DataFrame
        For each pair, the earlier condition less the later, its percentile interval, its p-value,
        and Holm's adjustment of that.
    flagged : pandas.Index
        The subjects that were skipped or, for "q", trimmed.
    dropped : pandas.Index
        The incomplete subjects.
    method : str
    resample : str
        "rows" or "signs".
    statistic, null_distribution
        Hotelling's statistic, the null point's distance, or Q; and its value in each resample.
    cloud : pandas.DataFrame
        The bootstrap differences.
    notes : tuple of str
        Reasons to doubt the level.
    """

    estimates: "pd.Series[float]"
    locations: "pd.Series[float]"
    differences: pd.DataFrame
    resample: str
    _response: Hashable

    def to_frame(self) -> pd.DataFrame:
        """Return the pairwise differences."""
        return self.differences.copy()

    @property
    def response(self) -> Hashable:
        """The name of what was measured, if the table was long."""
        return self._response

    @property
    def estimator(self) -> str:
        """The location that is compared, in words."""
        return "depth-trimmed mean" if self.method == "q" else "skipped mean"

    def _lines(self) -> list[str]:
        how = {"q": "Q", "huber": "Huber scores"}.get(self.method, f"{self.method} depth")
        kind = "sign flips" if self.resample == "signs" else "bootstrap samples"
        fate = "trimmed" if self.method == "q" else "skipped"
        rest = len(self.differences) - _MOST_PRINTED_PAIRS
        return [
            f"Robust within-groups ANOVA of {self._table.k} conditions, by the {self.estimator}",
            f"{resampled_p(self)} ({how}, {len(self.null_distribution):,} {kind}), "
            f"n = {self._table.n:,}"
            + (
                f" after dropping {len(self.dropped):,} incomplete" if len(self.dropped) > 0 else ""
            ),
            *(
                f"{pair}: {sentence(row, self)}"
                for pair, row in self.differences.head(_MOST_PRINTED_PAIRS).iterrows()
            ),
            *([f"and {count(rest, 'more pair')}, in `differences`"] if rest > 0 else []),
            f"{fate}: {count(len(self.flagged), 'subject')}"
            + (f", {listing(self.flagged)}" if len(self.flagged) > 0 else ""),
            *(f"caution: {note}" for note in self.notes),
        ]


@suggesting_columns(varying=False, independent=False, least_rows=5)
def within_anova(
    data: Data = None,
    *,
    method: str = "auto",
    resample: str | None = None,
    subject: Variable = None,
    condition: Variable = None,
    y: Variable = None,
    trim: float | None = None,
    alpha: float = 0.05,
    n_boot: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
    gamma: float = 0.2,
) -> WithinAnova:
    """Test whether conditions differ within subjects, in a way that odd subjects cannot decide.

    Parameters
    ----------
    data : table
        Wide, with a row for each subject and a column for each condition; or long.
    method : {"auto", "huber", "projection", "mahalanobis", "q"}
        "huber", which "auto" takes, flips the signs of the subjects' difference scores, with the
        largest pulled in. "projection" (D-P) and "mahalanobis" (D-M) ask how deeply 0 lies among
        bootstrap skipped means of those scores; under 20 subjects, "huber" stands in for them. All
        three estimate by the skipped mean. "q" compares the conditions' Donoho-Gasko means.
    resample : {"signs", "rows"}, optional
        "rows" is the published bootstrap, at any size; with "q" it hardly ever rejects. "signs"
        reflects whole subjects, and is the default for "q", where it assumes symmetry.
    subject, condition, y : name or vector, optional
        The columns of a long table. In a wide one, `subject` alone names the rows.
    trim : float, default 0.2
        For "q", the least depth of the subjects that are averaged.
        `gamma` is another name for it.
    alpha : float
        What each interval leaves out.
    n_boot : int, optional
        The number of resamples: by default 500, or more where adjusting for many pairs needs it.
    columns, labels, exclude, nan_policy
        Which conditions and subjects to use; see `omd`. An incomplete subject is dropped.
    rng, workers, progress
        As in `envelope`.

    Returns
    -------
    WithinAnova

    Examples
    --------
    >>> result = rv.within_anova(rv.datasets.load("orthodont"), subject="subject")
    >>> result.pvalue < 0.01, result.estimates.index[0]
    (True, 'age8 - age10')
    """
    gamma = one_of(("trim", "gamma"), trim, gamma, 0.2)
    check_choice("method", method, ("auto", "huber", "projection", "mahalanobis", "q"))
    if resample is not None:
        check_choice("resample", resample, ("signs",) if method == "huber" else ("signs", "rows"))
    gamma = check_between("trim", gamma, 0, 0.5, "[]")
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    if condition is not None or y is not None:
        data = wide_form(data, subject, condition, y)
        subject = None
    labels = subject if labels is None else labels
    table = prepare(
        data,
        columns=columns,
        labels=labels,
        exclude=exclude,
        nan_policy=nan_policy,
        warn_of_codes=False,
    )
    if not 2 <= table.k <= _MOST_CONDITIONS:
        raise DataError(
            f"A within-groups test takes 2 to {_MOST_CONDITIONS} conditions; got "
            f"{listing(table.columns)}. For a long table, pass `subject`, `condition` and `y`."
        )
    for name in table.columns if columns is None else []:
        if is_identifier(table.variable(name, "columns")):
            warn(
                "doubt",
                f"Column {listing([name])} is taken as a condition. If it names the subjects, "
                f"pass it as `subject=`.",
            )
    table.require_rows(max(table.k + 2, 5), "a within-groups test")

    if n_boot is None:
        n_boot = default_resamples(500, table.k * (table.k - 1) // 2, alpha)
    check_count("n_boot", n_boot, 19)
    origin = float(np.median(table.values))
    unit = float(spread(np.sort(table.values.ravel()))) or 1.0
    values = np.clip((table.values.T - origin) / unit, -1e70, 1e70)
    n = table.n
    k = table.k
    method, resample, notes = _choose(method, resample, n)
    exact, quick = _keepers(method, gamma, values)
    kept = runner.once(exact, values[None])
    location = kept_means(values[None], kept)[0]
    numbers = min(n, MOST_DRAWN) * (direction_count(n) + k * k) // 4
    simulate = partial(runner.simulate, total=n_boot, numbers=numbers, title="Resampling")
    draws = simulate(partial(resampled_rows, quick, values))
    if n > MOST_DRAWN:
        draws = location + (draws - draws.mean(axis=0)) * np.sqrt(MOST_DRAWN / n)
    if method == "huber":  # percentile intervals of few subjects are a little too short
        draws = location + (draws - location) * small_sample_stretch(n, alpha) ** 0.5
    estimate = pair_differences(location)
    cloud = pair_differences(draws.T).T

    if method == "q":
        null = draws - location
        if resample == "signs":
            null = simulate(partial(flipped_rows, quick, values - location.mean()))
        with np.errstate(over="ignore"):
            statistic = float(k * location.var())
            null = k * null.var(axis=1)
            pvalue = monte_carlo_pvalue(statistic * (1 - 1e-9) - 1e-24, null)
            statistic = statistic * unit * unit
            null = null * unit * unit
    elif method == "huber":
        statistic, null, pvalue = flip_test(values, n_boot, runner.stream(1))
    else:
        statistic, null, pvalue = null_depth(cloud, estimate, method, runner.stream(0).generator())

    pairs = pd.Index([f"{a} - {b}" for a, b in combinations(table.columns, 2)], name="pair")
    differences = pd.DataFrame(
        {"difference": unit * estimate} | intervals(unit * cloud, alpha), pairs
    )
    locations = table.by_column(origin + unit * location, "location")
    return WithinAnova(
        statistic=statistic,
        pvalue=pvalue,
        null_distribution=null,
        cloud=pd.DataFrame(unit * cloud, columns=pairs),
        method=method,
        alpha=alpha,
        notes=notes,
        estimates=locations if method == "q" else differences["difference"],
        locations=locations,
        differences=differences,
        resample=resample,
        _response=y if isinstance(y, str) else None,
        _estimate=unit * estimate,
        _marked=~kept[0],
        _table=table,
    )


def _choose(method: str, resample: str | None, n: int) -> tuple[str, str, tuple[str, ...]]:
    """Return the method and the resampling that run, and what the caller should know of them."""
    if method == "q" and resample == "rows":
        return method, resample, ("this bootstrap hardly ever rejects",)
    if method == "q":
        return method, "signs", ()
    if method == "huber" or (resample is None and method == "auto") or resample == "signs":
        return "huber", "signs", ()
    method = "projection" if method == "auto" else method
    if n >= _LEAST_BOOTSTRAPPED:
        return method, "rows", ()
    if resample == "rows":
        return method, "rows", ("with so few subjects the test rejects too often",)
    return "huber", "signs", (f"{method} depth is off its level here, so signs were flipped",)


def _keepers(method: str, gamma: float, values: Array) -> tuple[Keep, Keep]:
    """Return what picks the subjects to average: in the data, and more quickly in a resample."""
    if method == "q":
        return partial(deep, 500, gamma), partial(deep, 25, gamma)
    reach = max(ordinary_reach(scores.round(11)) for scores in pair_differences(values))
    keep = partial(unskipped, reach, direction_count(values.shape[1]))
    return keep, keep
