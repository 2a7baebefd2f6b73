"""The fits behind conditional curves: one surface to be sliced, or a curve for each group.

With covariates, all the curves come from one joint spline, so that their bands allow for the error
of the covariates' effects. Each curve is that spline with the covariates held at their mean effect.
"""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from .._core.errors import TooFewError
from .._core.types import Array, Positions
from ..estimates._scales import robust_standardize
from ._curve import FittedSmoother
from ._default import Spline, warn_if_too_stiff
from ._factors import with_factors
from ._options import Recipe
from ._smooth import Smooth, fit_smooth, smooth_result
from ._spline.bases import Basis, Constant, Indicators, TensorProduct
from ._spline.design import Design
from ._spline.fit import fit_terms
from ._spline.result import FittedSpline
from ._spline.rows import Rows
from ._spline.targets import kind_of, target_of
from ._spline.terms import Term, additive_terms, departure_term, surface_term
from ._support import not_far_out
from ._variables import Variables, standardize_response


def fit_conditional(
    variables: Variables,
    covariates: Sequence[Hashable],
    codes: Positions | None,
    recipe: Recipe,
    seed: tuple[int, ...],
) -> tuple[dict[int, Smooth], Array | None]:
    """Fit each group along the first predictor or, without `codes`, a surface on the first two.

    The smooths go by their groups' codes, and a group may be too small for one. With covariates,
    the response less their effects is returned too.
    """
    if codes is None and not covariates:
        return {0: fit_smooth(variables, recipe.for_surface(variables.table.n), seed)}, None
    drawn = list(variables.names[: 2 if codes is None else 1])
    along = variables.with_response(variables.y, drawn)
    members = np.zeros(variables.table.n, np.intp) if codes is None else codes
    parts = _large_groups(along, members, recipe)
    if not covariates:
        shared = recipe.for_groups_of(along.y)
        return {code: fit_smooth(parts[code], shared, seed) for code in parts}, None

    numeric = [name for name in covariates if name in variables.names]
    factors = [name for name in covariates if name not in numeric]
    is_fitted = np.isin(members, list(parts))
    fitted = variables.with_response(variables.y, [*drawn, *numeric]).subset(is_fitted).checked()
    renumbered = None if codes is None else np.unique(codes[is_fitted], return_inverse=True)[1]
    curves, outcomes = _adjusted_curves(fitted, factors, renumbered, recipe)
    warn_if_too_stiff(curves[0].spline, fitted)
    adjusted = variables.y.copy()
    adjusted[is_fitted] = outcomes
    smooths = {
        code: smooth_result(curve, parts[code], recipe, seed)
        for code, curve in zip(parts, curves, strict=True)
    }
    return smooths, adjusted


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


def _adjusted_curves(
    variables: Variables, factors: Sequence[Hashable], codes: Positions | None, recipe: Recipe
) -> tuple[list[FittedSmoother], Array]:
    """Return a curve for each group or, without `codes`, the surface on the first two predictors.

    The other predictors and the factors are the covariates. The response less their effects is
    returned too, except that the two values of a proportion stay as they are.
    """
    smoother = recipe.smoother
    assert isinstance(smoother, Spline)
    smoother.require_rows(variables.table.n)
    numeric, center, unit = robust_standardize(variables.x)
    y, offset, scale = standardize_response(variables.y)
    has_groups = codes is not None and bool(codes.any())
    points = with_factors(numeric, variables.table, factors, codes if has_groups else None)
    fitted = not_far_out(numeric)
    subjects = variables.subjects and variables.subjects.at(fitted)
    rows = Rows.of(points[:, fitted], y[fitted], len(points) - len(numeric), subjects)
    terms = _terms(rows, recipe, is_surface=codes is None, has_groups=has_groups)
    target = target_of(rows, smoother.summary.trim, kind_of(y))
    joint = fit_terms(terms, target, smoother.df is None, smoother.purpose)

    n_drawn = 2 if codes is None else 1
    covariates = range(n_drawn, len(points) - has_groups)
    is_covariate = np.repeat(
        [_predictor_of(basis) in covariates for basis in joint.bases],
        [basis.size for basis in joint.bases],
    )
    # A covariate that is grossly far out counts as if it were at the edge of the others.
    design = Design(joint.bases, points.clip(joint.low, joint.high))
    means = design.sums(fitted / fitted.sum()) * is_covariate
    effects = design.times(joint.coefficients * is_covariate) - means @ joint.coefficients
    adjusted = y if joint.logit_of else y - effects

    curves = []
    members = np.zeros(len(y), np.intp) if codes is None else codes
    for code in range(members.max() + 1):
        own = members == code
        ends = numeric[:n_drawn, own & fitted if (own & fitted).any() else own]
        trend = _held(joint, means, covariates, code)._replace(
            low=ends.min(axis=1, keepdims=True), high=ends.max(axis=1, keepdims=True)
        )
        curve = FittedSmoother(
            smoother=replace(smoother, trend=trend),
            center=center[:n_drawn],
            unit=unit[:n_drawn],
            metric=np.eye(n_drawn),
            points=numeric[:n_drawn, own],
            offset=offset,
            scale=scale,
            y=adjusted[own],
            weights=np.ones(own.sum()),
        )
        curves.append(curve)
    return curves, offset + scale * adjusted


def _terms(rows: Rows, recipe: Recipe, *, is_surface: bool, has_groups: bool) -> list[Term]:
    """Return a curve in each predictor, with the first joined to the second or to the groups."""
    df = getattr(recipe.smoother, "df", None)
    constant, *curves = additive_terms(rows.points, rows.n_factors, df)
    if is_surface:
        surface_df = getattr(recipe.for_surface(rows.n).smoother, "df", None)
        return [surface_term(rows.points, surface_df), *curves[2:]]
    if not has_groups:
        return [constant, *curves]
    groups: Any = curves[-1].basis
    splines: Any = curves[0].basis
    departures = departure_term(groups, splines)
    if df is not None:
        departures = departures.with_df((groups.size - 1) * (df - 1))
    return [constant, *curves, departures]


def _predictor_of(basis: Basis) -> int:
    """Return the predictor of a basis that has just one, and otherwise 0."""
    return getattr(basis, "predictor", 0)


def _held(joint: FittedSpline, means: Array, covariates: range, code: int) -> FittedSpline:
    """Return the spline of one group, with the covariates' functions held at their `means`."""
    assert joint.band_center is not None
    bases: list[Basis] = [Constant()]
    # Each block says which of a basis's coefficients go on, and `constant` which join the level.
    blocks = []
    constant = []
    for basis in joint.bases:
        picked = np.eye(basis.size)
        level = np.zeros(basis.size)
        if _predictor_of(basis) in covariates:
            picked = picked[:0]
        elif isinstance(basis, Indicators):
            level = picked[code]
            picked = picked[:0]
        elif isinstance(basis, TensorProduct) and isinstance(basis.first, Indicators):
            picked = np.split(picked, basis.first.size)[code]
            bases.append(basis.second)
        else:
            bases.append(basis)
        blocks.append(picked)
        constant.append(level)
    mapping = np.vstack([np.concatenate(constant) + means, block_diag(*blocks)])
    return joint._replace(
        bases=tuple(bases),
        coefficients=mapping @ joint.coefficients,
        root=mapping @ joint.root,
        band_center=mapping @ joint.band_center,
    )
