"""The variables, groups and rows that ANCOVA analyses."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._core.errors import DataError, TooFewError, count, listing
from ..._core.subjects import Subjects
from ..._core.types import Array, Mask, NanPolicy, Positions, Rows, Variable
from ..._core.variables import Roles, factor_codes, split_covariates
from ...smoothers._variables import Variables
from .trend import FAR

_MOST_GROUPS = 12  # Their 66 pairs are as many as resampling can adjust for.
# A group keeps its far rows in the trend if it would otherwise have fewer rows than this.
_LEAST_FITTED = 5
# The intervals of `benchmarks/_grid_groups.py` hold with this many subjects in a group.
_LEAST_GROUP_SUBJECTS = 5


def read_variables(
    roles: Roles, adjust: bool, labels: Variable, exclude: Rows, nan_policy: NanPolicy
) -> tuple[Variables, list[Hashable]]:
    """Return the numeric variables, with `x` first, and the factors among the covariates."""
    group = roles.exactly("group", 1)
    if len(roles.names["x"]) > 1:
        raise DataError(
            f"`x` takes 1 variable; got {listing(roles.names['x'])}. Name the one along which to "
            "compare the groups, and pass the others as `covariates=`."
        )
    along = roles.exactly("x", 1)
    if roles.names["covariates"] and not adjust:
        raise ValueError("`covariates` needs adjust=True: Wilcox's method has one covariate.")
    further, factors = split_covariates(roles)
    numeric = [*along, *further]
    return Variables.of(roles, numeric, labels, exclude, nan_policy, [*group, *factors]), factors


def rows_of_trend(predictors: Array, n_factors: int, codes: Positions, windows: Mask) -> Mask:
    """Mark all rows but those far out along the first covariate, where the fit can spare them."""
    near = (np.abs(predictors[0]) <= FAR) | windows.any(axis=0)
    # Far rows stay if their group would be too small, or their level of a factor would vanish.
    near |= np.bincount(codes, near)[codes] < _LEAST_FITTED
    for levels in predictors[len(predictors) - n_factors :]:
        near |= ~np.isin(levels, levels[near])
    leaves_a_constant = not np.ptp(predictors[:, near], axis=1).all()
    return np.asarray(near | leaves_a_constant)


def picked_groups(
    variables: Variables, name: Any, order: Any
) -> tuple[Variables, Positions, pd.Index]:
    """Return the rows of the groups in `order`, each row's group code, and the groups' names."""
    codes, levels = factor_codes(variables.table, name)
    wanted = pd.Index(list(levels if order is None else order), dtype=object, tupleize_cols=False)
    picked = levels.get_indexer(wanted) if order is not None else np.arange(len(levels))
    if order is not None and (len(picked) < 2 or picked.min() < 0 or wanted.has_duplicates):
        raise DataError(f"`order` must name two or more of {listing(levels)}; got {order!r}.")
    if not 2 <= len(picked) <= _MOST_GROUPS:
        raise DataError(
            f"ANCOVA compares 2 to {_MOST_GROUPS} groups, and {listing([name])} has "
            f"{count(len(picked), 'group')}: {listing(wanted)}. Pick with `group=` or `order=`."
        )
    variables, codes = variables.in_levels(codes, picked)
    return variables, codes, levels[picked]


def checked_subjects(variables: Variables, codes: Positions, names: pd.Index) -> Subjects | None:
    """Return the subjects of the picked groups, and refuse a group that has too few."""
    subjects = variables.subjects
    if subjects is None:
        return None
    for code in range(len(names)):
        n_subjects = subjects.at(codes == code).n
        if n_subjects < _LEAST_GROUP_SUBJECTS:
            raise TooFewError(
                f"Too few subjects: the group {listing(names[[code]])} has "
                f"{count(n_subjects, 'subject')}, and it takes at least {_LEAST_GROUP_SUBJECTS} to "
                "tell a group's difference from its subjects' own. Merge groups, or leave it out "
                "with `order=`."
            )
    return subjects
