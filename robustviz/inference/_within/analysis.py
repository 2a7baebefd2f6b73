"""Wilcox and Hayes's comparison of repeated measures by a robust multivariate location."""

from functools import partial

import numpy as np
import pandas as pd

from ..._core.arguments import check_between, check_choice, one_of
from ..._core.batching import make_runner
from ..._core.docstrings import documented
from ..._core.errors import DataError, listing, warn
from ..._core.identifiers import is_identifier
from ..._core.row_order import restored
from ..._core.table import Table, prepare
from ..._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..._core.usable import suggesting_columns
from ...estimates._scales import mad_scale
from ...estimates._ties import ordinary_reach
from .._cloud import (
    check_n_boot,
    depth_test,
    interval_columns,
    pair_differences,
    pair_names,
    small_sample_stretch,
)
from .._help import TESTS
from .._resampled import ResampledTest
from .._streams import WithinStream
from .between_groups import compare_groups
from .locations import (
    MOST_DRAWN,
    SubjectFilter,
    bootstrap_locations,
    deep_subjects,
    direction_count,
    kept_means,
    reflected_locations,
    unskipped_subjects,
)
from .reshaping import MOST_CONDITIONS, from_long, from_wide, require_subjects, subject_order
from .result import WithinAnova
from .sign_flip_test import huber_sign_test

# With fewer subjects, sign flips replace the depth test. With ten, that test rejects twice as often
# as it should. `benchmarks/error_rates.py` checks the level of the default test.
_LEAST_BOOTSTRAPPED = 20
# The MCD behind the method "q" has this many random starts in the data, and in a resample.
_STARTS_IN_DATA = 500
_STARTS_IN_RESAMPLE = 25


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
    between: Variable = None,
    aggregate: str | None = None,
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

    With `between`, independent groups of subjects are compared too, by Johansen's test of trimmed
    means. The result's `effects` then tests the groups, the conditions and their interaction, and
    its `pvalue` is that of the conditions.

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
    between : name or vector, optional
        Each subject's group, such as treatment or control: 2 to 20 groups, of at least four
        subjects. They may differ in size and spread. `method` and `resample` do not apply. Where
        a group has fewer than about two subjects for each condition, Box's test replaces
        Johansen's.
    aggregate : {"mean", "median"}, optional
        In a long table, how to average a subject's several trials in one condition. Missing trials
        are passed over. By default several trials are refused.
    trim : float, default 0.2
        For "q", the least depth of the subjects that are averaged. With `between`, the share cut
        from each end of each group in each condition; by default none if the outcome has only two
        values.
    {alpha}
    n_boot : int, optional
        The number of resamples: by default 500, or more where adjusting for many pairs needs it.
        With `between` they serve only `cloud`.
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
        The p-value, each condition's location, and the pairwise differences with intervals; with
        `between`, also `effects`.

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
    >>> result = rv.within_anova(rv.datasets.load("orthodont"), subject="subject", between="sex")
    >>> result.effects.index.tolist()
    ['groups', 'conditions', 'interaction']
    """
    is_default_trim = trim is None and gamma == 0.2
    trim = one_of(("trim", "gamma"), trim, gamma, 0.2)
    check_choice("method", method, ("auto", "huber", "projection", "mahalanobis", "q"))
    if resample is not None:
        check_choice("resample", resample, ("signs",) if method == "huber" else ("signs", "rows"))
    trim = check_between("trim", trim, 0, 0.5, "[]")
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    if between is not None and (method != "auto" or resample is not None):
        raise ValueError(
            "With `between`, trimmed means are compared. Leave out `method` and `resample`."
        )
    if aggregate is not None:
        check_choice("aggregate", aggregate, ("mean", "median"))
    if condition is None and y is None and aggregate is None:
        wide = from_wide(data, subject, between, columns)
    else:
        wide = from_long(data, subject, condition, y, between, aggregate, columns)
        subject = None
    labels = subject if labels is None else labels
    table = prepare(
        wide.data,
        columns=columns,
        labels=labels,
        exclude=exclude,
        nan_policy=nan_policy,
        required=wide.between,
        warn_of_codes=False,
    )
    _check_conditions(table, chosen=columns is not None)

    n_boot = check_n_boot(n_boot, 500, table.k * (table.k - 1) // 2, alpha)
    response = y if isinstance(y, str) else None
    if wide.between:
        given_trim = None if is_default_trim else trim
        return compare_groups(table, wide.between[0], given_trim, alpha, n_boot, response, runner)

    require_subjects(table)
    origin = float(np.median(table.values))
    unit = float(mad_scale(np.sort(table.values.ravel()))) or 1.0
    order = subject_order(table)
    values = np.clip((table.values.T[:, order] - origin) / unit, -1e70, 1e70)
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
    cloud = pair_differences(draws, axis=1)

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

    pairs = pair_names(table.columns)
    differences = pd.DataFrame(
        {"difference": unit * estimate} | interval_columns(unit * cloud, alpha), pairs
    )
    locations = table.by_column(origin + unit * location, "location")
    return WithinAnova(
        **test._asdict(),
        cloud=pd.DataFrame(unit * cloud, columns=pairs),
        method=method,
        alpha=alpha,
        notes=notes,
        estimates=locations if method == "q" else differences["difference"],
        locations=locations,
        differences=differences,
        resample=resample,
        _response=response,
        _estimate=unit * estimate,
        _marked=restored(~kept[0], order),
        _table=table,
    )


def _check_conditions(table: Table, *, chosen: bool) -> None:
    """Refuse a table of the wrong size. Unless the columns were chosen, warn of identifiers."""
    if not 2 <= table.k <= MOST_CONDITIONS:
        raise DataError(
            f"A within-groups test takes 2 to {MOST_CONDITIONS} conditions; got "
            f"{listing(table.columns)}. For a long table, pass `subject`, `condition` and `y`."
        )
    for name in table.columns:
        if not chosen and is_identifier(table.variable(name, "columns")):
            warn(
                "doubt",
                f"Column {listing([name])} is taken as a condition. If it names the subjects, "
                f"pass it as `subject=`.",
            )


def _q_test(location: Array, null_locations: Array, unit: float) -> ResampledTest:
    """Test Q, the sum of squares of the conditions' standardised locations about their mean."""
    k = len(location)
    with np.errstate(over="ignore"):
        test = ResampledTest.of(k * location.var(), k * null_locations.var(axis=1), 1e-24)
        return test.times(unit).times(unit)  # The square of the unit alone could overflow.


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
