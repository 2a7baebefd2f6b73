"""Wilcox and Hayes's comparison of repeated measures by a robust multivariate location."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count, one_of
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, count, listing, warn
from .._core.identifiers import is_identifier
from .._core.pickles import public
from .._core.pvalues import monte_carlo_pvalue, resampled_p
from .._core.results import FlaggedResult
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..estimates._order import spread
from ..estimates._ties import ordinary_reach
from ._cloud import (
    CloudTest,
    default_resamples,
    depth_test,
    difference_text,
    interval_columns,
    pair_differences,
    small_sample_stretch,
)
from ._help import TESTS
from ._resampled import ResampledTest
from ._sign_flips import huber_sign_test
from ._streams import WithinStream
from ._subjects import wide_form
from ._within_estimates import (
    MOST_DRAWN,
    SubjectFilter,
    bootstrap_locations,
    deep_subjects,
    direction_count,
    kept_means,
    reflected_locations,
    unskipped_subjects,
)

_MOST_CONDITIONS = 50  # The work grows with the number of pairs.
# With fewer subjects, sign flips replace the depth test. With ten, that test rejects twice as often
# as it should. `benchmarks/error_rates.py` checks the level of the default test.
_LEAST_BOOTSTRAPPED = 20
_MOST_PRINTED_PAIRS = 10  # Five conditions have this many pairs.
# The MCD behind the method "q" has this many random starts in the data, and in a resample.
_STARTS_IN_DATA = 500
_STARTS_IN_RESAMPLE = 25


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
        sample = f"n = {self._table.n:,}"
        if len(self.dropped) > 0:
            sample += f" after dropping {len(self.dropped):,} incomplete"
        lines = [
            f"Robust within-groups ANOVA of {self._table.k} conditions, by the {self.estimator}",
            f"{resampled_p(self)} ({how}, {len(self.null_distribution):,} {kind}), {sample}",
        ]
        for pair, row in self.differences.head(_MOST_PRINTED_PAIRS).iterrows():
            lines.append(f"{pair}: {difference_text(row, self)}")
        n_unprinted = len(self.differences) - _MOST_PRINTED_PAIRS
        if n_unprinted > 0:
            lines.append(f"and {count(n_unprinted, 'more pair')}, in `differences`")
        left_out = f"{fate}: {count(len(self.flagged), 'subject')}"
        if len(self.flagged) > 0:
            left_out += f", {listing(self.flagged)}"
        return [*lines, left_out, *(f"caution: {note}" for note in self.notes)]


@documented(TESTS)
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
    subject : name or vector, optional
        In a long table, whose measurement each row is. In a wide one, it names the rows.
    condition : name or vector, optional
        In a long table, the condition of each row.
    y : name or vector, optional
        In a long table, the measurements.
    trim : float, default 0.2
        For "q", the least depth of the subjects that are averaged.
    {alpha}
    n_boot : int, optional
        The number of resamples: by default 500, or more where adjusting for many pairs needs it.
    columns : list of names, optional
        The conditions to compare. By default, all numeric columns of a wide table.
    {labels, exclude, nan_policy}
        A subject who lacks any condition counts as such a row.
    {rng, workers, progress}
    gamma : float
        Another name for `trim`, the least depth of the subjects that "q" averages.

    Returns
    -------
    WithinAnova
        The p-value, each condition's location, and the pairwise differences with intervals.

    See Also
    --------
    plot_profiles : Draws each subject's measurements and the locations.
    plot_bootstrap_cloud : Draws the bootstrap differences and the null point.
    ancova : Compares independent groups.

    References
    ----------
    {wilcox2016}

    Examples
    --------
    >>> result = rv.within_anova(rv.datasets.load("orthodont"), subject="subject")
    >>> result.pvalue < 0.01, result.estimates.index[0]
    (True, 'age8 - age10')
    """
    trim = one_of(("trim", "gamma"), trim, gamma, 0.2)
    check_choice("method", method, ("auto", "huber", "projection", "mahalanobis", "q"))
    if resample is not None:
        check_choice("resample", resample, ("signs",) if method == "huber" else ("signs", "rows"))
    trim = check_between("trim", trim, 0, 0.5, "[]")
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
    _check_conditions(table, chosen=columns is not None)

    if n_boot is None:
        n_boot = default_resamples(500, table.k * (table.k - 1) // 2, alpha)
    check_count("n_boot", n_boot, 19)
    origin = float(np.median(table.values))
    unit = float(spread(np.sort(table.values.ravel()))) or 1.0
    values = np.clip((table.values.T - origin) / unit, -1e70, 1e70)
    n = table.n
    k = table.k
    method, resample, notes = _choose_method(method, resample, n)
    keep_in_data, keep_in_resample = _subject_filters(method, trim, values)
    kept = runner.once(keep_in_data, values[None])
    location = kept_means(values[None], kept)[0]

    numbers = min(n, MOST_DRAWN) * (direction_count(n) + k * k) // 4
    simulate = partial(runner.simulate, total=n_boot, numbers=numbers, title="Resampling")
    draws = simulate(partial(bootstrap_locations, keep_in_resample, values))
    if n > MOST_DRAWN:
        draws = location + (draws - draws.mean(axis=0)) * np.sqrt(MOST_DRAWN / n)
    if method == "huber":
        # Percentile intervals of few subjects are a little too short.
        draws = location + (draws - location) * small_sample_stretch(n, alpha) ** 0.5
    estimate = pair_differences(location)
    cloud = pair_differences(draws.T).T

    if method == "q":
        null_locations = draws - location
        if resample == "signs":
            centered = values - location.mean()
            null_locations = simulate(partial(reflected_locations, keep_in_resample, centered))
        test = _q_test(location, null_locations, unit)
    elif method == "huber":
        test = huber_sign_test(values, n_boot, runner.stream(WithinStream.SIGN_FLIPS))
    else:
        directions_rng = runner.stream(WithinStream.DIRECTIONS).generator()
        test = depth_test(cloud, estimate, method, directions_rng)

    pairs = pd.Index([f"{a} - {b}" for a, b in combinations(table.columns, 2)], name="pair")
    differences = pd.DataFrame(
        {"difference": unit * estimate} | interval_columns(unit * cloud, alpha), pairs
    )
    locations = table.by_column(origin + unit * location, "location")
    return WithinAnova(
        statistic=test.statistic,
        pvalue=test.pvalue,
        null_distribution=test.null_distribution,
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


def _check_conditions(table: Table, *, chosen: bool) -> None:
    """Refuse a table of the wrong size. Unless the columns were chosen, warn of identifiers."""
    if not 2 <= table.k <= _MOST_CONDITIONS:
        raise DataError(
            f"A within-groups test takes 2 to {_MOST_CONDITIONS} conditions; got "
            f"{listing(table.columns)}. For a long table, pass `subject`, `condition` and `y`."
        )
    for name in table.columns:
        if not chosen and is_identifier(table.variable(name, "columns")):
            warn(
                "doubt",
                f"Column {listing([name])} is taken as a condition. If it names the subjects, "
                f"pass it as `subject=`.",
            )
    table.require_rows(max(table.k + 2, 5), "a within-groups test")


def _q_test(location: Array, null_locations: Array, unit: float) -> ResampledTest:
    """Test Q, the sum of squares of the conditions' standardised locations about their mean."""
    k = len(location)
    with np.errstate(over="ignore"):
        statistic = float(k * location.var())
        null = k * null_locations.var(axis=1)
        pvalue = monte_carlo_pvalue(statistic * (1 - 1e-9) - 1e-24, null)
        return ResampledTest(statistic * unit * unit, null * unit * unit, pvalue)


def _choose_method(method: str, resample: str | None, n: int) -> tuple[str, str, tuple[str, ...]]:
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


def _subject_filters(
    method: str, trim: float, values: Array
) -> tuple[SubjectFilter, SubjectFilter]:
    """Return what picks the subjects to average: in the data, and more quickly in a resample."""
    if method == "q":
        in_data = partial(deep_subjects, _STARTS_IN_DATA, trim)
        in_resample = partial(deep_subjects, _STARTS_IN_RESAMPLE, trim)
        return in_data, in_resample
    tie_reach = max(ordinary_reach(scores.round(11)) for scores in pair_differences(values))
    keep = partial(unskipped_subjects, tie_reach, direction_count(values.shape[1]))
    return keep, keep
