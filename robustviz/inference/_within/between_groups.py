"""Independent groups that are measured under the same conditions, compared by trimmed means."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from ..._core.batching import Runner
from ..._core.errors import DataError, count, listing, named
from ..._core.results import percent
from ..._core.table import Table
from ..._core.types import Array, Positions
from ..._core.variables import levels_of
from ...estimates._location import locate
from ...estimates._order import trimmed_count
from .._cloud import holm_adjusted, pair_differences, pair_names
from .johansen import BOX, Estimates, FTest, TrimmedMeans, contrast_test
from .locations import MOST_DRAWN
from .reshaping import subject_order
from .result import WithinAnova

_MOST_GROUPS = 20  # The interaction's work grows with the cube of the number of cells.
# With fewer subjects in a group, or fewer left by trimming, its spread is too uncertain for the
# tests to hold their level. `benchmarks/_grid_repeated.py` checks groups of five.
_LEAST_SUBJECTS = 4
_LEAST_UNTRIMMED = 3


def compare_groups(
    table: Table,
    between: Hashable,
    trim: float | None,
    alpha: float,
    n_boot: int,
    response: Hashable,
    runner: Runner,
) -> WithinAnova:
    """Test the groups, the conditions and their interaction in a table of subjects."""
    if trim is None:
        # Trimming an outcome of yes or no would discard the rarer answer.
        trim = 0.2 if len(np.unique(table.values)) > 2 else 0.0
    membership = table.variable(between, "between")
    codes, levels = levels_of(membership)
    _check_groups(table, codes, levels, trim)
    order = subject_order(table)
    samples = [table.values[order[codes[order] == code]] for code in range(len(levels))]
    origin, unit = _origin_and_unit(samples, trim)
    samples = [(sample - origin) / unit for sample in samples]
    groups = [TrimmedMeans.of(sample, trim) for sample in samples]
    tests = _test_effects(groups, table.columns, levels, trim)

    location = np.mean([group.means for group in groups], axis=0)
    pairs = pair_names(table.columns)
    differences = _difference_table(_between_conditions(groups), pairs, unit, alpha)
    group_pairs = _by_condition(pair_names(levels), "pair", table.columns)
    group_differences = _difference_table(_between_groups(groups), group_pairs, unit, alpha)
    by_name = np.argsort([str(level) for level in levels]).tolist()
    kernel = partial(_bootstrap_locations, [(samples[j], groups[j]) for j in by_name])
    numbers = table.k * sum(min(group.n, MOST_DRAWN) for group in groups)
    draws = runner.simulate(kernel, n_boot, numbers=numbers, title="Resampling")
    cells = _cell_table(groups, levels, table.columns, origin, unit, alpha)
    return WithinAnova(
        statistic=tests["conditions"].statistic,
        pvalue=tests["conditions"].pvalue,
        null_distribution=np.empty(0),
        cloud=pd.DataFrame(unit * pair_differences(draws, axis=1), columns=pairs),
        method=tests["conditions"].method.lower(),
        alpha=alpha,
        notes=_notes(cells, samples),
        estimates=differences["difference"],
        locations=table.by_column(origin + unit * location, "location"),
        differences=differences,
        resample="rows",
        effects=pd.DataFrame(
            [(test.statistic, test.df, test.df_error, test.pvalue) for test in tests.values()],
            pd.Index(list(tests), name="effect"),
            ["statistic", "df", "df_error", "pvalue"],
            dtype=float,
        ),
        groups=membership,
        cells=cells,
        group_differences=group_differences,
        _trim=trim,
        _box_effects=tuple(name for name, test in tests.items() if test.method == BOX),
        _response=response,
        _estimate=unit * pair_differences(location),
        _marked=np.zeros(table.n, bool),
        _table=table,
    )


def _check_groups(table: Table, codes: Positions, levels: pd.Index, trim: float) -> None:
    if not 2 <= len(levels) <= _MOST_GROUPS:
        raise DataError(
            f"`between` takes 2 to {_MOST_GROUPS} groups, but the complete subjects are in "
            f"{count(len(levels), 'group')} of {listing([levels.name])}: {listing(levels)}."
        )
    sizes = np.bincount(codes)
    is_small = sizes < _LEAST_SUBJECTS
    if is_small.any():
        dropped = f" Incomplete: {named('subject', table.dropped)}." if len(table.dropped) else ""
        raise DataError(
            f"Each group needs {_LEAST_SUBJECTS} complete subjects, but there are fewer in "
            f"{named('group', levels[is_small])}: only {listing(table.labels[is_small[codes]])}."
            f"{dropped} Merge groups, or leave those subjects out with `exclude=`."
        )
    untrimmed = np.array([size - 2 * trimmed_count(size, trim) for size in sizes])
    if (untrimmed < _LEAST_UNTRIMMED).any():
        raise DataError(
            f"Trimming {percent(trim)} from each end leaves fewer than {_LEAST_UNTRIMMED} subjects "
            f"in {named('group', levels[untrimmed < _LEAST_UNTRIMMED])}. Lower `trim`."
        )


def _origin_and_unit(samples: Sequence[Array], trim: float) -> tuple[float, float]:
    """Return the least of the values that trimming keeps, and their range."""
    ends = []
    for sample in samples:
        cut = trimmed_count(len(sample), trim)
        ends.append(np.sort(sample, axis=0)[[cut, -1 - cut]])
    return float(np.min(ends)), float(np.ptp(ends)) or 1.0


def _test_effects(
    groups: Sequence[TrimmedMeans], conditions: pd.Index, levels: pd.Index, trim: float
) -> dict[str, FTest]:
    """Test each effect. A main effect weighs all levels of the other factor equally."""
    # The first row of a Helmert matrix averages, and the others are contrasts.
    across = linalg.helmert(len(groups), full=True)
    along = linalg.helmert(len(conditions), full=True)
    tests = {}
    for effect, group_rows, condition_rows in (
        ("groups", across[1:], along[:1]),
        ("conditions", across[:1], along[1:]),
        ("interaction", across[1:], along[1:]),
    ):
        test = contrast_test(groups, group_rows, condition_rows)
        if test is None:
            advice = " If trimming removes all that varies, pass trim=0." if trim else ""
            raise DataError(
                f"The {effect} cannot be tested: within each of {named('group', levels)}, all "
                f"subjects have the same {'total over' if effect == 'groups' else 'changes among'} "
                f"{named('condition', conditions)}, so nothing measures the error.{advice}"
            )
        tests[effect] = test
    return tests


def _between_conditions(groups: Sequence[TrimmedMeans]) -> Estimates:
    """Estimate each pair of conditions' difference, averaged over the groups."""
    weights = pair_differences(np.eye(len(groups[0].means))) / len(groups)
    values = np.sum([weights @ group.means for group in groups], axis=0)
    variances = np.array([(weights @ group.covariance * weights).sum(axis=1) for group in groups])
    return Estimates.of(values, variances, np.array([[group.df] for group in groups]))


def _between_groups(groups: Sequence[TrimmedMeans]) -> Estimates:
    """Estimate each pair of groups' difference in each condition, as in Yuen's test."""
    means = np.array([group.means for group in groups])
    variances = np.array([group.covariance.diagonal() for group in groups])
    dfs = np.array([np.full(len(group.means), group.df) for group in groups])
    pairs = np.array(np.triu_indices(len(groups), 1))
    return Estimates.of(
        pair_differences(means).ravel(), variances[pairs].reshape(2, -1), dfs[pairs].reshape(2, -1)
    )


def _difference_table(
    estimates: Estimates, index: pd.Index, unit: float, alpha: float
) -> pd.DataFrame:
    difference = unit * estimates.values
    margins = unit * estimates.margins(alpha)
    bonferroni_margins = unit * estimates.margins(alpha / len(index))
    pvalues = estimates.pvalues()
    columns = {
        "difference": difference,
        "lower": difference - margins,
        "upper": difference + margins,
        "pvalue": pvalues,
        "adjusted": holm_adjusted(pvalues),
        "simultaneous_lower": difference - bonferroni_margins,
        "simultaneous_upper": difference + bonferroni_margins,
    }
    return pd.DataFrame(np.transpose(list(columns.values())), index, list(columns))


def _cell_table(
    groups: Sequence[TrimmedMeans],
    levels: pd.Index,
    conditions: pd.Index,
    origin: float,
    unit: float,
    alpha: float,
) -> pd.DataFrame:
    estimates = Estimates.of(
        np.concatenate([group.means for group in groups]),
        np.concatenate([group.covariance.diagonal() for group in groups])[None],
        np.repeat([group.df for group in groups], len(conditions))[None],
    )
    location = origin + unit * estimates.values
    margins = unit * estimates.margins(alpha)
    columns = {
        "n": np.repeat([group.n for group in groups], len(conditions)),
        "location": location,
        "lower": location - margins,
        "upper": location + margins,
    }
    return pd.DataFrame(columns, _by_condition(levels, "group", conditions))


def _by_condition(outer: pd.Index, name: str, conditions: pd.Index) -> pd.MultiIndex:
    """Cross some labels with the conditions, keeping the order of both."""
    codes: Any = np.divmod(np.arange(len(outer) * len(conditions)), len(conditions))
    levels: Any = [outer, conditions]
    return pd.MultiIndex(levels, codes, names=[name, "condition"], verify_integrity=False)


def _notes(cells: pd.DataFrame, samples: Sequence[Array]) -> tuple[str, ...]:
    """Name the cells whose intervals have no width."""
    is_flat = (cells["lower"] >= cells["upper"]).to_numpy()
    if not is_flat.any():
        return ()
    flat = cells.index[is_flat]
    note = (
        f"{count(len(flat), 'interval')} without width, as one value is left in "
        f"{named('group', flat.unique('group'))}, {named('condition', flat.unique('condition'))}; "
        "a difference between two such cells has no p-value"
    )
    varies = np.concatenate([np.ptp(sample, axis=0) > 0 for sample in samples])
    return (f"{note}; trim=0 keeps every value" if varies[is_flat].any() else note,)


def _bootstrap_locations(
    groups: Sequence[tuple[Array, TrimmedMeans]], rng: np.random.Generator, size: int
) -> Array:
    """Resample each group's subjects, and average the groups' trimmed means, (size, conditions)."""
    locations = []
    for sample, group in groups:
        drawn = sample.T[:, rng.integers(group.n, size=(size, min(group.n, MOST_DRAWN)))]
        means = locate(np.sort(drawn, axis=-1), "trimmed", group.trim).T
        if group.n > MOST_DRAWN:
            means = group.means + (means - group.means) * np.sqrt(MOST_DRAWN / group.n)
        locations.append(means)
    return np.asarray(np.mean(locations, axis=0))
