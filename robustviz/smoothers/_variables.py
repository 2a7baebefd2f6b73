"""A response and its predictors as a table. Dates become days from the earliest."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, TooFewError, count, listing
from .._core.frames import as_frame
from .._core.pickles import stored
from .._core.results import TableResult
from .._core.row_order import table_order
from .._core.scaling import require_varying, sphere
from .._core.subjects import Subjects
from .._core.table import Table, prepare
from .._core.types import Array, Data, Mask, NanPolicy, Positions, Rows, Variable
from .._core.variables import Roles, is_dates, is_one_word, two_words_of
from ..estimates._scales import robust_standardize

_DAY = pd.Timedelta(days=1)


def standardize_response(y: Array) -> tuple[Array, float, float]:
    """Return a response less its median and over its robust spread, and then those two."""
    values, centers, scales = robust_standardize(y[None])
    return values[0], centers[0], scales[0]


@stored("Variables")
@dataclass(frozen=True, eq=False)
class Variables:
    """A table whose last column is the response, and the origin of each date predictor."""

    table: Table
    origins: dict[Hashable, pd.Timestamp]
    subject: Hashable = None  # the name of the variable that says which rows belong together
    outcomes: tuple[Hashable, ...] = ()  # the two words that a response of 0 and 1 stands for

    @classmethod
    def of(
        cls,
        roles: Roles,
        predictors: Sequence[Hashable],
        labels: Variable,
        exclude: Rows,
        nan_policy: NanPolicy,
        factors: Sequence[Hashable] = (),
        *,
        two_words: bool = False,
    ) -> "Variables":
        """Apply the input rules. A role called "subject" gives the subjects.

        With `two_words`, a response such as "No" and "Yes" becomes 0 and 1.
        """
        if not predictors:
            raise DataError("`x` is empty. Name at least one predictor.")
        frame = roles.frame.copy(deep=False)
        origins = {}
        for name in predictors:
            if is_dates(frame[name]):
                moments = pd.to_datetime(frame[name])
                origins[name] = moments.min()
                frame[name] = (moments - origins[name]) / _DAY
        response = roles.exactly("y", 1)[0]
        outcomes = two_words_of(frame[response]) if two_words else ()
        if two_words and is_one_word(frame[response]):
            raise TooFewError(
                f"Too few outcomes: every value of {listing([response])} is the same word. A "
                "response needs numbers, or two words."
            )
        if outcomes:
            is_second = frame[response].astype(object).isin(outcomes[1:]).to_numpy()
            frame[response] = np.where(frame[response].isna(), np.nan, is_second)
        numeric = [*predictors, response]
        subject = roles.exactly("subject", 0, 1) if "subject" in roles.names else []
        required = [*factors, *subject]
        table = roles._replace(frame=frame).table(numeric, required, labels, exclude, nan_policy)
        return cls(table, origins, subject[0] if subject else None, outcomes).checked()

    @property
    def names(self) -> pd.Index:
        """The predictors' names."""
        return self.table.columns[:-1]

    @property
    def x(self) -> Array:
        """The predictors, (k, n)."""
        return self.table.values.T[:-1]

    @property
    def y(self) -> Array:
        """The response."""
        return self.table.values[:, -1]

    @property
    def subjects(self) -> Subjects | None:
        """Which rows belong together; None if that was not said, or no subject has two rows."""
        if self.subject is None:
            return None
        subjects = Subjects.of(self.table, self.subject)
        return subjects if subjects.n < self.table.n else None

    def named(self, method: str) -> str:
        """Return a smoother's name, saying which of the response's two values a share is of."""
        if self.outcomes:
            return f"{method} of {listing(self.outcomes[1:])}"
        if method.endswith("proportion") and (self.y.min(), self.y.max()) != (0, 1):
            return method.replace("proportion", "mean")
        return method

    def checked(self) -> "Variables":
        """Refuse too few rows, and constant or collinear predictors."""
        self.table.require_rows(len(self.names) + 2, "a smooth")
        predictors = self.table.at_columns(slice(-1))
        if predictors.k > 1:
            sphere(predictors, "Leave one of them out of `x`.")
        require_varying(predictors)
        if self.subject is not None:
            Subjects.of(self.table, self.subject)
        return self

    def in_own_order(self, factors: Sequence[Hashable] = ()) -> tuple["Variables", Positions]:
        """Return the rows in an order that their values decide, and that order."""
        subject = [] if self.subject is None else [self.subject]
        order = table_order(self.table, [*factors, *subject])
        return replace(self, table=self.table.take(order)), order

    def subset(self, rows: Mask) -> "Variables":
        """Keep only some rows; the others do not count as excluded."""
        table = replace(self.table.without_rows(None, ~rows), excluded=self.table.excluded)
        return replace(self, table=table)

    def in_levels(self, codes: Positions, picked: Positions) -> tuple["Variables", Positions]:
        """Keep the rows of a factor's picked levels, and renumber the levels in that order."""
        codes = pd.Index(picked).get_indexer(pd.Index(codes))
        table = self.table.without_rows(None, codes < 0)
        return replace(self, table=table), codes[codes >= 0]

    def with_response(self, response: Array, predictors: Sequence[Hashable]) -> "Variables":
        """Keep some predictors, and put other values in the response's place."""
        table = self.table.pick([*predictors, self.table.columns[-1]])
        table.values[:, -1] = response
        origins = {name: self.origins[name] for name in predictors if name in self.origins}
        outcomes = self.outcomes if np.array_equal(response, self.y) else ()
        return Variables(table, origins, self.subject, outcomes)

    def read(self, new: Data, *, gaps: bool = False) -> Array:
        """Return other values of the predictors, (k, m), by name where they have names.

        A missing value is refused or, with `gaps`, stays NaN.
        """
        names = list(self.names)
        k = len(names)
        if not isinstance(new, Mapping) and not pd.api.types.is_list_like(new):
            new = [new]
        frame = as_frame(new)
        if all(name in frame.columns for name in names):
            frame = frame[names]
        elif frame.shape == (k, 1) and np.ndim(new) == 1 and k > 1:
            frame = frame.T
        elif frame.shape[1] != k or (k > 1 and not isinstance(frame.columns, pd.RangeIndex)):
            raise DataError(
                f"The new values must have {count(k, 'column')}, for {listing(names)}; "
                f"got {listing(frame.columns)}."
            )
        plain = frame.to_numpy().T
        if (
            not self.origins
            and plain.dtype == np.float64
            and plain.size
            and np.isfinite(plain).all()
        ):
            return plain  # Plain numbers need none of the slower checks.
        frame = frame.set_axis(self.names, axis=1)
        for name in self.origins:
            frame[name] = self.days(name, frame[name])
        is_complete = frame.notna().all(axis=1).to_numpy() | (not gaps)
        values = np.full((k, len(frame)), np.nan)
        if is_complete.any() or not len(frame):
            table = prepare(frame[is_complete], columns=names, nan_policy="raise")
            values[:, is_complete] = table.values.T
        return values

    def days(self, name: Hashable, values: Any) -> Array:
        """Convert a date predictor's values to days from its origin."""
        origin = self.origins[name]
        if pd.api.types.is_numeric_dtype(pd.Series(values)):
            raise DataError(f"Column {listing([name])} holds dates, so its new values must too.")
        moments = pd.DatetimeIndex(values)
        moments = moments.tz_localize(origin.tz) if moments.tz is None else moments
        return np.asarray((moments - origin) / _DAY)

    def shown(self, name: Hashable, values: Array) -> Any:
        """Return a predictor's values as the caller gave them: as dates, if they were."""
        if name not in self.origins:
            return values
        return self.origins[name] + pd.to_timedelta(values, unit="D")

    def band_frame(self, x: Array, band: dict[str, Array], first: int = 0) -> pd.DataFrame:
        """Put predictors (k, m), from `first` on, beside a band, whose names they may repeat."""
        names = list(self.names)[first : first + len(x)]
        given = [self.shown(name, values) for name, values in zip(names, x, strict=True)]
        frame = pd.DataFrame(dict(enumerate([*given, *band.values()])))
        frame.columns = pd.Index([*names, *band], tupleize_cols=False)
        return frame


class PredictorResult(TableResult):
    """A result of a response and its predictors, which gives dates back as dates."""

    _variables: Variables

    @property
    def subjects(self) -> "pd.Series[Any] | None":
        """Each row's subject, if `subject` was given."""
        name = self._variables.subject
        return None if name is None else self.variable(name, "subject")

    @property
    def analysed(self) -> pd.DataFrame:
        """The predictors and then the response, at the rows that were analysed."""
        frame = super().analysed
        for name in self._variables.origins:
            frame[name] = self._variables.shown(name, frame[name].to_numpy())
        return frame
