"""The fits behind conditional curves: one surface to be sliced, or a curve for each group."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._core.errors import TooFewError
from .._core.types import Array, Positions
from ._adjusted import adjusted_curves
from ._default import Spline, warn_if_too_stiff
from ._options import Recipe
from ._smooth import Smooth, fit_smooth, smooth_result
from ._variables import Variables


class ConditionalFits(NamedTuple):
    """The surface alone, or each group's curve by its code. A group may be too small for one."""

    smooths: dict[int, Smooth]
    adjusted: Array | None = None  # the response less the effects of any covariates


def fit_conditional(
    variables: Variables,
    covariates: Sequence[Hashable],
    codes: Positions | None,
    recipe: Recipe,
    seed: tuple[int, ...],
) -> ConditionalFits:
    """Fit each group along the first predictor or, without `codes`, a surface on the first two."""
    if codes is None and not covariates:
        surface = fit_smooth(variables, recipe.for_surface(variables.table.n), seed)
        return ConditionalFits({0: surface})
    drawn = list(variables.names[: 2 if codes is None else 1])
    along = variables.with_response(variables.y, drawn)
    members = np.zeros(variables.table.n, np.intp) if codes is None else codes
    parts = _large_groups(along, members, recipe)
    if not covariates:
        shared = recipe.for_groups_of(along.y)
        return ConditionalFits({code: fit_smooth(parts[code], shared, seed) for code in parts})

    numeric = [name for name in covariates if name in variables.names]
    factors = [name for name in covariates if name not in numeric]
    is_fitted = np.isin(members, list(parts))
    fitted = variables.with_response(variables.y, [*drawn, *numeric]).subset(is_fitted).checked()
    renumbered = None if codes is None else np.unique(codes[is_fitted], return_inverse=True)[1]
    curves, outcomes = adjusted_curves(fitted, factors, renumbered, recipe)
    warn_if_too_stiff(getattr(curves[0].smoother, "trend", None), fitted)
    adjusted = variables.y.copy()
    adjusted[is_fitted] = outcomes
    smooths = {
        code: smooth_result(curve, parts[code], recipe, seed)
        for code, curve in zip(parts, curves, strict=True)
    }
    return ConditionalFits(smooths, adjusted)


def _large_groups(along: Variables, codes: Positions, recipe: Recipe) -> dict[int, Variables]:
    """Return the variables of each group that has rows, subjects and values of x enough."""
    parts = {}
    for code in np.unique(codes).tolist():
        with suppress(TooFewError):
            part = along.subset(codes == code).checked()
            if isinstance(recipe.smoother, Spline):
                recipe.smoother.require_rows(part.table.n)
            parts[code] = part
    if not parts:
        raise TooFewError(
            "Too few rows: no group has rows, subjects and values of `x` enough for a curve. "
            "Merge the groups of `given`."
        )
    return parts
