"""Fitted statsmodels models as input, recognised by their classes' names and never imported."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .errors import DataError, collected
from .table import Table, prepare
from .types import Array, NanPolicy, Positions, Rows, Variable

_TOLERANCE = 1e-10  # the share of a column's length below which the others explain it
_ORTHOGONAL = 1e-6  # Rounding leaves under this share of the products' size, even for pinv.


class LinearModel(NamedTuple):
    """A least-squares model's variables, at every row that it was given."""

    frame: pd.DataFrame  # NaN where the model dropped a row; with a formula's other columns
    response: Hashable
    predictors: list[Hashable]  # linearly independent, and without the constant
    intercept: bool

    def table(self, labels: Variable, exclude: Rows, nan_policy: NanPolicy) -> Table:
        """Return the response and predictors. The model's own dropped rows are no news."""
        names = [self.response, *self.predictors]
        with collected([]):
            return prepare(
                self.frame, columns=names, labels=labels, exclude=exclude, nan_policy=nan_policy
            )


def read_model(fitted: Any) -> LinearModel:
    """Return the variables of an ordinary least-squares fit, and refuse any other model."""
    _require_least_squares(fitted)
    model = fitted.model
    design = np.asarray(model.exog, float)
    _require_unchanged(fitted, design)
    # The design decides, since `hasconst=` only says how statsmodels is to report R-squared.
    basis = independent_columns(design, intercept=False)[1]
    has_constant = bool(np.allclose(basis @ basis.sum(axis=0), 1, rtol=0, atol=1e-7))
    # With the constant first, a full set of indicators loses its last, as a factor's would.
    kept = independent_columns(design, has_constant)[0]
    response = model.endog_names
    predictors: list[Hashable] = []
    for j in kept:
        name = model.exog_names[j]
        while name == response or name in predictors:
            name = f"{name}'"
        predictors.append(name)

    source, used = _source_rows(model)
    values = np.full((len(source), 1 + len(kept)), np.nan)
    values[used] = np.column_stack([model.endog, design[:, kept]])
    frame = pd.DataFrame(values, index=source.index, columns=[response, *predictors])
    others = source.loc[:, [name not in frame.columns for name in source.columns]]
    return LinearModel(pd.concat([frame, others], axis=1), response, predictors, has_constant)


def independent_columns(design: Array, intercept: bool) -> tuple[list[int], Array]:
    """Return the columns that earlier ones do not explain, and an orthonormal basis of the model.

    The basis includes the constant if there is an `intercept`.
    """
    n = len(design)
    basis = np.empty((n, design.shape[1] + 1), order="F")
    basis[:, 0] = n**-0.5
    rank = int(intercept)
    kept = []
    for j, column in enumerate(design.T):
        shifted = column - column[0] if intercept else column
        rest = shifted
        for _ in range(2):  # The second pass removes what rounding left of the first.
            rest = rest - basis[:, :rank] @ (rest @ basis[:, :rank])
        if np.linalg.norm(rest) > _TOLERANCE * np.linalg.norm(shifted):
            basis[:, rank] = rest / np.linalg.norm(rest)
            rank += 1
            kept.append(j)
    return kept, basis[:, :rank]


def _require_least_squares(fitted: Any) -> None:
    wanted = "This takes a fitted statsmodels least-squares model, such as `OLS(y, X).fit()`"
    remedy = "Pass the data, or the residuals as a vector, instead."
    if not type(fitted).__module__.startswith("statsmodels") and not hasattr(fitted, "model"):
        raise DataError(f"{wanted}; got {type(fitted).__name__}. {remedy}")
    if not hasattr(fitted, "model"):
        raise DataError(f"{wanted}; this {type(fitted).__name__} model is not fitted.")
    model = fitted.model
    if "WLS" not in [kind.__name__ for kind in type(model).__mro__]:  # OLS is a kind of WLS.
        raise DataError(f"{wanted}; got a fitted {type(model).__name__}. {remedy}")
    if getattr(model, "exog", None) is None:
        raise DataError(f"{wanted}; this one's data have been removed. Fit it again.")
    if np.ndim(model.endog) != 1:
        raise DataError(f"{wanted}, with one response. For several, pass the data with `y=`.")
    if np.ptp(model.weights) > 0:
        raise DataError(
            f"{wanted}; got a weighted one (WLS). Its weighted residuals are those of "
            "`OLS(fit.model.wendog, fit.model.wexog).fit()`, which you can pass."
        )
    if "Regularized" in type(fitted).__name__ or getattr(fitted, "regularized", False):
        raise DataError(f"{wanted}; got a regularized fit. {remedy}")


def _require_unchanged(fitted: Any, design: Array) -> None:
    """Refuse a model that shares memory with data that were overwritten after it was fitted."""
    response = np.asarray(fitted.model.endog, float)
    residuals = response - design @ np.asarray(fitted.params)
    # Least squares leaves residuals that are orthogonal to each column of the design.
    sizes = np.abs(response) + np.abs(design) @ np.abs(np.asarray(fitted.params))
    if not (np.abs(residuals @ design) <= _ORTHOGONAL * (sizes @ np.abs(design))).all():
        raise DataError(
            "The model's coefficients are not the least-squares fit of the data that it holds. "
            "If those were changed in place after fitting, fit it again."
        )


def _source_rows(model: Any) -> tuple[pd.DataFrame, Positions]:
    """Return a frame over the rows that a model was given, and the positions of those it used.

    The caller's frame may have been sorted or cut since, so the model's own labels lead.
    """
    dropped = getattr(model.data, "missing_row_idx", [])
    total = len(model.endog) + len(dropped)
    used = np.delete(np.arange(total), dropped)
    labels = _own_labels(model)
    frame = getattr(model.data, "frame", None)
    if isinstance(frame, pd.DataFrame) and labels is not None:
        if len(frame) == total and frame.index[used].equals(labels):
            if _holds_variables(frame.iloc[used], model):
                return frame, used
        elif frame.index.is_unique and labels.isin(frame.index).all():
            places = frame.index.get_indexer(labels)
            if _holds_variables(frame.iloc[places], model):
                rest = np.delete(np.arange(len(frame)), places)
                if len(rest) != len(dropped):
                    return frame.iloc[places], np.arange(len(labels))
                order = np.empty(total, np.intp)
                order[used] = places
                order[dropped] = rest
                return frame.iloc[order], used
    if labels is None or np.array_equal(labels, used):
        return pd.DataFrame(index=pd.RangeIndex(total)), used
    # Without a formula, statsmodels does not keep the labels of the rows that it dropped.
    return pd.DataFrame(index=labels), np.arange(len(labels))


def _own_labels(model: Any) -> pd.Index | None:
    """Return the labels of a model's rows, from an input that is still in the fitted order."""
    data = model.data
    for given, fitted in ((data.orig_endog, model.endog), (data.orig_exog, model.exog)):
        if isinstance(given, pd.Series | pd.DataFrame) and np.array_equal(
            np.ravel(given), np.ravel(fitted)
        ):
            return given.index
    return None


def _holds_variables(rows: pd.DataFrame, model: Any) -> bool:
    """Whether the columns that a formula took as they are still have the model's values."""
    variables = {model.endog_names: model.endog} | dict(
        zip(model.exog_names, model.exog.T, strict=True)
    )
    shared = [name for name in variables if name in rows.columns]
    return all(np.array_equal(rows[name], variables[name]) for name in shared)
