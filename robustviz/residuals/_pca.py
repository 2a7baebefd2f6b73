"""Residuals from the first principal components."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import count
from .._core.pickles import public
from .._core.results import SHAPE_HINT, FlaggedResult, format_flagged, has_many_flags, percent
from .._core.table import Table, find_row, prepare
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..distributions._analysis import fit_values, judge
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._statistic_plots import Null, judge_statistic
from ..estimates._help import ESTIMATOR
from ..estimates._names import COVARIANCES, display_name
from ..estimates._subspace import Subspace
from ._component_choice import warn_if_swamped
from ._contributions import residual_parts
from ._forms import form_null, rounding_variances
from ._new_rows import distances, held_out_distances, new_row_limits, read_new_rows
from ._pca_fit import Settings as _Settings  # Pickles of version 0.1 find it under this name.
from ._pca_fit import fit_components, refit_components
from ._robpca import FAR_ALONG
from ._spherical import rotation_null

_MANY_FLAGS = 0.1  # of the rows, which is more than are likely to be errors


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PCAResiduals(FlaggedResult):
    """Principal components, and how far each row lies off the first of them.

    Attributes
    ----------
    eigenvalues : pandas.Series
        The variances of the components that are not null, descending; for "robpca", of those kept.
    loadings, scores : pandas.DataFrame
        The components by variable, and by row.
    center, unit : pandas.Series
        What each column is centred on, and divided by.
    n_last : int
        How many components make the residual; 0 for "robpca", where all that is left does.
    residual : pandas.Series
        Each row's sum of squared scores on those. Its root is the orthogonal distance. In
        process control it is called Q, or the squared prediction error.
    score_distance : pandas.Series
        Each row's Mahalanobis distance within the first components. Its square is Hotelling's T².
    cutoff, score_cutoff : float
        The 1 - alpha points of the largest residual and score distance in a normal sample. For new
        rows, the limits of `check`.
    flagged : pandas.Index
        The rows whose residual passes the cutoff; with a robust estimator, their robust distance
        must pass its own cutoff too. "robpca" also flags groups of rows that are shifted
        together, and rows past twice `score_cutoff`.
    estimator : str
        The estimator that ran.
    """

    eigenvalues: "pd.Series[float]"
    loadings: pd.DataFrame
    scores: pd.DataFrame
    center: "pd.Series[float]"
    unit: "pd.Series[float]"
    n_last: int
    residual: "pd.Series[float]"
    score_distance: "pd.Series[float]"
    cutoff: float
    score_cutoff: float
    estimator: str
    _settings: _Settings
    _left_over: float = 0.0  # the variance off the components, where they are not all kept
    _grouped: int = 0  # how many rows lie in shifted groups
    _shift: Array | None = None  # Rows of those groups have a positive shift.
    _width: int = 0  # how many columns the input had
    _fitted: "PCAResiduals | None" = None  # If the rows are new, they were checked against this.

    @property
    def n_components(self) -> int:
        """How many components are kept, and so do not make the residual."""
        return len(self.eigenvalues) - self.n_last

    @property
    def explained(self) -> "pd.Series[float]":
        """Each component's share of the variance."""
        return (self.eigenvalues / (self.eigenvalues.sum() + self._left_over)).rename("explained")

    @documented()
    def probability(self, component: int | None = None) -> ProbabilityResult:
        """Return the gamma plot of the residuals, or the normal plot of one component (from 1).

        Parameters
        ----------
        component : int, optional
            The component, from 1, whose normal plot is wanted.
        """
        values = self.residual
        if component is not None:
            place = check_count("component", component, 1, len(self.eigenvalues)) - 1
            values = self.scores.iloc[:, place]
        # Where many rows are flagged, the line must rest on fewer than it usually does.
        smallest = max(self._table.n // 2, 3) if self._marked.mean() > _MANY_FLAGS else None
        law = as_law("normal" if component else "gamma")
        fitted = fit_values(self._table, values, law, smallest)
        runner = Runner(self._settings.seed)
        alpha = self._settings.alpha
        if component or self._fitted is not None:
            return judge(fitted, alpha, runner)
        if self.n_last:
            plot = judge_statistic(fitted, self._null(), alpha, runner)
        else:
            plot = judge(fitted, alpha, runner)
        return plot._with_flags(self._marked, self.cutoff)

    @documented()
    def contributions(self, row: Hashable = None) -> pd.DataFrame:
        """Split one row's residual among the variables; by default the largest residual.

        One wild value can turn the components toward itself, and so pass its residual to other
        variables. Where that has happened, the expected values are those of the row with the wild
        value put right, and the squares no longer add up to `residual`.

        Parameters
        ----------
        row : label, optional
            By default the row with the largest residual.

        Returns
        -------
        pandas.DataFrame
            For each variable its `value`, the value `expected` from the first components, their
            difference over `unit` as `residual`, and that difference's `share` of the sum of
            squares.
        """
        place = int(self.residual.argmax()) if row is None else find_row(self.labels, row)
        value = self._table.values[place]
        if self.n_last and self._fitted is None:
            loadings = self.loadings.to_numpy()
            variances = self.eigenvalues.to_numpy()
            scores = self.scores.to_numpy()
            parts = residual_parts(loadings, variances, scores, self.n_last, place, self.estimator)
        else:
            parts = self._subspace.project(value[:, None]).residuals[:, 0]
        columns = {"value": value, "expected": value - parts * self.unit.to_numpy()}
        shares = parts**2 / (parts @ parts or 1)
        return pd.DataFrame(columns | {"residual": parts, "share": shares}, index=self.columns)

    @documented()
    def without(self, rows: Rows = None) -> "PCAResiduals":
        """Delete rows, by default the flagged ones, and look again.

        Parameters
        ----------
        {rows}
        """
        table = self._table.without_rows(rows, self._marked)
        if self._fitted is not None:
            return self._fitted._checked(table)
        return _analyse(table, self._settings, self._width)

    @documented()
    def check(
        self, new: Data, *, labels: Variable = None, nan_policy: NanPolicy = "omit"
    ) -> "PCAResiduals":
        """Measure new rows against these components, which they do not change.

        Hotelling's T² is the square of the result's `score_distance`, and Q is its `residual`.
        A row is flagged if either passes its limit, which a clean new row does with the chance
        `alpha`, however many are checked. The limits are cross-validated, so they allow for the
        fit's own error, even with more columns than rows.

        Parameters
        ----------
        new : table
            One row or many. Columns are matched by name, and an array's by position.
        {labels, nan_policy}

        Returns
        -------
        PCAResiduals
            Of the new rows, for `plot_outlier_map`, `plot_contributions` and the other PCA plots.

        Examples
        --------
        >>> hbk = rv.datasets.load("hbk")[["X1", "X2", "X3"]]
        >>> rv.pca_residuals(hbk[20:], n_components=1).check(hbk[12:16]).flagged.tolist()
        [12, 13]
        """
        fit = fit_behind(self)
        return fit._checked(read_new_rows(new, fit._table, fit._width, labels, nan_policy))

    def to_frame(self) -> pd.DataFrame:
        """Return each row's scores, residual, score distance and verdict."""
        return self.scores.assign(
            residual=self.residual.to_numpy(),
            score_distance=self.score_distance.to_numpy(),
            flagged=self._marked,
        )

    @property
    def _subspace(self) -> Subspace:
        """The components that are kept."""
        kept = self.n_components
        return Subspace(
            center=self.center.to_numpy()[:, None],
            unit=self.unit.to_numpy()[:, None],
            axes=self.loadings.to_numpy().T[:kept],
            spreads=np.sqrt(self.eigenvalues.to_numpy()[:kept, None]),
            size=self._table.n,
        )

    @cached_property
    def _new_row_limits(self) -> tuple[float, float, int]:
        """The limits of a new row's T² and Q, and how many fitted rows had no say in them."""
        is_far = self._marked | (self.score_distance.to_numpy() > self.score_cutoff)
        grouped = np.zeros_like(is_far) if self._shift is None else self._shift > 0
        settings = self._settings
        refit = partial(refit_components, settings, self.estimator, self.n_components)
        runner = Runner(settings.seed)
        held_out = runner.serially(held_out_distances, self._table, self.unit.to_numpy(), refit)
        alpha = settings.alpha
        t2_limit, q_limit, n_wild = new_row_limits(held_out[:, ~grouped], is_far[~grouped], alpha)
        return t2_limit, q_limit, n_wild + int(grouped.sum())

    def _checked(self, table: Table) -> "PCAResiduals":
        t2, q = distances(self._subspace, table.values.T)
        t2_limit, q_limit, _ = self._new_row_limits
        offsets = (table.values - self.center.to_numpy()) / self.unit.to_numpy()
        scores = offsets @ self.loadings.to_numpy()
        return replace(
            self,
            scores=pd.DataFrame(scores, table.labels, self.scores.columns),
            residual=table.by_row(q, "residual"),
            score_distance=table.by_row(np.sqrt(t2), "score distance"),
            cutoff=float(q_limit),
            score_cutoff=float(np.sqrt(t2_limit)),
            _marked=(t2 > t2_limit) | (q > q_limit),
            _grouped=0,
            _shift=None,
            _fitted=self,
            _table=table,
        )

    def _null(self) -> Null:
        """Return how the residuals would fall in a normal sample."""
        weights = self.eigenvalues.to_numpy(copy=True)
        first = self.n_components
        if self.estimator == "spherical":
            return rotation_null(self.scores.to_numpy().T, first, float(self.residual.median()))
        whitening = (self.loadings.to_numpy() / np.sqrt(weights)).T / self.unit.to_numpy()
        weights[:first] = 0
        noise = rounding_variances(self._table.values.T, whitening)
        return form_null(self._table.n, weights, self.estimator, noise)

    def _new_row_lines(self, fit: "PCAResiduals") -> list[str]:
        alpha = self._settings.alpha
        components = count(self.n_components, f"{display_name(self.estimator)} component")
        past_t2 = int(np.sum(self.score_distance > self.score_cutoff))
        t2_limit = self.score_cutoff**2
        t2_line = f"Hotelling's T² (`score_distance` squared): {past_t2:,} past {t2_limit:.4g}"
        past_q = int(np.sum(self.residual > self.cutoff))
        lines = [
            f"New rows against {components} of {count(fit._table.n, 'fitted row')}",
            *([t2_line] if self.n_components else []),
            f"Q (`residual`): {past_q:,} past {self.cutoff:.4g}",
            f"flagged, at {percent(alpha)} for each clean new row: {format_flagged(self.flagged)}",
        ]
        if n_left_out := fit._new_row_limits[2]:
            far_out = count(n_left_out, "fitted row")
            lines.append(
                f"the limits leave out {far_out} as not clean, so any like those are flagged"
            )
        if has_many_flags(len(self.flagged), alpha * self._table.n):
            lines.append("that is far more than chance gives: these rows are unlike the clean ones")
        return lines

    def _lines(self) -> list[str]:
        if self._fitted is not None:
            return self._new_row_lines(self._fitted)
        settings = self._settings
        rank = len(self.eigenvalues)
        matrix = "correlation" if settings.scale else "covariance"
        kept = self.n_components
        share = self.explained.iloc[:kept].sum()
        if self.n_last:
            held = f"{1 - share:.1%}" if share < 0.9995 else "under 0.1%"
            used = f"the last {self.n_last} of {rank} components, with {held} of the variance"
            used += f" ({self._table.k - rank} more are null)" if self._table.k > rank else ""
        else:
            chosen = ", chosen from the data" if settings.n_components is None else ""
            held = f"{share:.1%}" if share < 0.9995 else "over 99.9%"
            used = f"off {count(kept, 'component')}{chosen}, with {held} of the variance"
        flagged = len(self.flagged)
        # "robpca" sets its cutoffs from the rows themselves, so a few flags say nothing of shape.
        is_many = flagged >= max(_MANY_FLAGS * self._table.n, 2)
        is_many |= bool(self.n_last) and has_many_flags(flagged)
        return [
            f"Principal components residuals: {display_name(self.estimator)} {matrix} matrix",
            used,
            f"flagged, at {percent(settings.alpha)} for the sample: {format_flagged(self.flagged)}",
            *([f"{self._grouped:,} of them are shifted in groups"] if self._grouped else []),
            *([SHAPE_HINT] if is_many else []),
        ]


class Reasons(NamedTuple):
    """Why rows are flagged that lie within the residual's cutoff. Only "robpca" flags such rows."""

    far_along: float  # A row is flagged past this score distance.
    shifted: Mask  # These rows are flagged only as members of a shifted group.
    shift: Array | None  # This is each row's distance past the edge of such a group, if any.


def is_of_new_rows(result: PCAResiduals) -> bool:
    """Whether a result came from `check`."""
    return result._fitted is not None


def fit_behind(result: PCAResiduals) -> PCAResiduals:
    """Return the fit that new rows were checked against, or else the result itself."""
    return result._fitted or result


def reasons_of(result: PCAResiduals) -> Reasons:
    """Return what a figure needs to show the reason for each flag."""
    if is_of_new_rows(result):
        return Reasons(np.inf, np.zeros_like(result._marked), None)
    far_along = FAR_ALONG * result.score_cutoff if result.estimator == "robpca" else np.inf
    is_beyond = (result.residual > result.cutoff) | (result.score_distance > far_along)
    return Reasons(far_along, result._marked & ~is_beyond.to_numpy(), result._shift)


@documented(ESTIMATOR)
@suggesting_columns(independent=False)
def pca_residuals(
    data: Data,
    *,
    n_last: int | None = None,
    n_components: int | None = None,
    scale: bool = False,
    estimator: str = "classical",
    alpha: float = 0.05,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> PCAResiduals:
    """Find the rows that break the linear relations which the other rows obey.

    A row's residual is the sum of its squared scores on the last components. Collinear columns,
    and more columns than rows, only add null components, which are left out and not counted.

    Parameters
    ----------
    {data}
    n_last : int, optional
        How many components make the residual.
    n_components : int, optional
        How many are kept instead. By default, those before a clear gap in the eigenvalues. Without
        such a gap, those that hold 90% of the variance; for "robpca", those clear of the noise.
    scale : bool
        Whether to analyse the correlation matrix in place of the covariance matrix. Without it, a
        warning names any column whose unit swamps the others.
    {estimator}
        With fewer than three rows for each component, spherical components with variances from
        median absolute deviations stand in for the robust ones. Or "robpca" (robust principal
        components), which suits any shape, wide tables too, and sets constant columns aside.
    alpha : float
        The share of normal samples in which any row is flagged.
    {columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for simulated bands and cutoffs.

    Returns
    -------
    PCAResiduals
        Its `check` gives Hotelling's T² and Q of rows that arrive later.

    See Also
    --------
    plot_pca_residuals : Draws the residuals from the first components.
    plot_outlier_map : Draws the distances within and off the components.
    plot_contributions : Splits one row's residual among the variables.
    plot_components : Draws any two or three coordinates.

    References
    ----------
    {gnanadesikan1972, hubert2005}

    Examples
    --------
    >>> result = rv.pca_residuals(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"], n_last=2)
    >>> result.flagged.tolist(), result.contributions(13)["share"].idxmax()
    ([13], 'X2')
    """
    check_choice("estimator", estimator, (*COVARIANCES, "robpca"))
    if n_last is not None and (n_components is not None or estimator == "robpca"):
        raise ValueError(
            "`n_last` goes with neither `n_components` nor 'robpca'. Pass `n_components`."
        )
    alpha = check_between("alpha", alpha, 0, 1)
    settings = _Settings(n_last, bool(scale), estimator, alpha, make_runner(rng).seed, n_components)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    result = _analyse(table, settings, width=table.k + table.others.shape[1])
    if not scale:
        warn_if_swamped(table)
    return result


def _analyse(table: Table, settings: _Settings, width: int) -> PCAResiduals:
    return PCAResiduals(**fit_components(table, settings), _settings=settings, _width=width)
