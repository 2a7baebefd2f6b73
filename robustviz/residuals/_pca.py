"""Residuals from the first principal components."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import count, named, warn
from .._core.linalg import inverse_root, squared_norms
from .._core.order import table_order
from .._core.pickles import public, stored
from .._core.results import SHAPE_HINT, FlaggedResult, format_flagged, has_many_flags, percent
from .._core.table import Table, find_row, prepare
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..distributions._analysis import fit_values, judge
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._statistics import Null, judge_statistic
from ..envelopes._quadratic_forms import form_quantile
from ..estimates._eigenvalue_gap import clear_gap
from ..estimates._fits import chi2_quantile
from ..estimates._help import ESTIMATOR
from ..estimates._names import COVARIANCES, display_name
from ..estimates._order import winsorize
from ._components import Components, form_flags, numbered, principal_components
from ._forms import form_null, rounding_variances
from ._robpca import FAR_ALONG, robpca
from ._spherical import rotation_cutoff, rotation_null

_LAST_SHARE = 0.1  # of the variance: without a clear gap, the usual 90% is kept
_MANY_FLAGS = 0.1  # of the rows, which is more than are likely to be errors
_ENOUGH_ROWS = 5000  # to measure a spread

# These two were set on samples with a clear gap; `benchmarks/components.py count` checks them.
_ROBUST_EFFICIENCY = 0.7
_FAR_OUT = 5  # times the median squared distance

# A column swamps the others with this share of the variance, and this many times the next one's
# spread. Columns in one unit, as in spectra or the iris measurements, stay well short of both.
_SWAMPING_SHARE = 0.9
_SWAMPING_RATIO = 5


@stored("PCASettings")
class _Settings(NamedTuple):
    n_last: int | None
    scale: bool
    estimator: str
    alpha: float
    seed: tuple[int, ...]
    n_components: int | None = None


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
        Each row's sum of squared scores on those. Its root is the orthogonal distance.
    score_distance : pandas.Series
        Each row's Mahalanobis distance within the first components.
    cutoff, score_cutoff : float
        The 1 - alpha points of the largest residual and score distance in a normal sample.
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

    @property
    def n_components(self) -> int:
        """How many components are kept, and so do not make the residual."""
        return len(self.eigenvalues) - self.n_last

    @property
    def explained(self) -> "pd.Series[float]":
        """Each component's share of the variance."""
        return (self.eigenvalues / (self.eigenvalues.sum() + self._left_over)).rename("explained")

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
        if component:
            return judge(fitted, alpha, runner)
        if self.n_last:
            plot = judge_statistic(fitted, self._null(), alpha, runner)
        else:
            plot = judge(fitted, alpha, runner)
        return plot._with_flags(self._marked, self.cutoff)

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
        loadings = self.loadings.to_numpy()
        value = self._table.values[place]
        scores = self.scores.iloc[place].to_numpy()
        if self.n_last:
            last = loadings[:, -self.n_last :]
            parts = last @ scores[-self.n_last :]
            error = self._wild_error(place, blamed=int(np.abs(parts).argmax()))
            parts += error - last @ (last.T @ error)
        else:
            parts = (value - self.center.to_numpy()) / self.unit.to_numpy() - loadings @ scores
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
        return _analyse(self._table.without_rows(rows, self._marked), self._settings)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's scores, residual, score distance and verdict."""
        return self.scores.assign(
            residual=self.residual.to_numpy(),
            score_distance=self.score_distance.to_numpy(),
            flagged=self._marked,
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

    def _wild_error(self, place: int, blamed: int) -> Array:
        """Return the error in the one variable that accounts for a row where `blamed` cannot."""
        k, rank = self.loadings.shape
        errors = np.zeros(k)
        if not 1 < k == rank < self._table.n - 2:
            return errors
        spreads = np.sqrt(self.eigenvalues.to_numpy())
        whitened = self.scores.to_numpy() / spreads
        moves = (self.loadings.to_numpy() / spreads).T
        offset = whitened[place]
        if self.estimator == "classical":  # the row must have no say in what is usual
            others = np.delete(whitened, place, axis=0)
            root = inverse_root(np.cov(others.T))[0]
            offset = root @ (offset - others.mean(axis=0))
            moves = root @ moves
        steps = offset @ moves / squared_norms(moves)
        left = squared_norms(offset[:, None] - moves * steps)
        wild = int(left.argmin())
        usual = chi2_quantile(k - 1, 0.999)
        if left[wild] <= usual < left[blamed] - left[wild]:
            errors[wild] = steps[wild]
        return errors

    def _lines(self) -> list[str]:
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


def reasons_of(result: PCAResiduals) -> Reasons:
    """Return what a figure needs to show the reason for each flag."""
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
    result = _analyse(table, settings)
    if not scale:
        _warn_if_swamped(table)
    return result


def _warn_if_swamped(table: Table) -> None:
    """Name a column that is the first component all by itself. Wild values do not count."""
    sample = table.values[:: max(table.n // _ENOUGH_ROWS, 1)]
    # Dividing by the largest size keeps the squares within the range of floating point.
    pulled_in = winsorize(np.sort(sample.T), 0.1)
    spreads = (pulled_in / (np.abs(pulled_in).max() or 1)).std(axis=1)
    if np.count_nonzero(pulled_in[:, -1] > pulled_in[:, 0]) < 2 or not spreads.any():
        return
    variances = (spreads / spreads.max()) ** 2
    dominant = 1 / variances.sum() > _SWAMPING_SHARE
    if dominant and np.sort(variances)[-2] < _SWAMPING_RATIO**-2:
        column = named("column", table.columns[[spreads.argmax()]])
        warn(
            "doubt",
            f"The spread of {column} is over {_SWAMPING_RATIO} times that of any other, so it "
            "swamps the components. If the columns have different units, pass scale=True.",
        )


def _default_count(components: Components, table: Table) -> int:
    """Count the components before a clear gap, or else those with most of the variance."""
    variances = components.spreads**2
    whitened = components.whitened
    if table.n > _ENOUGH_ROWS:
        whitened = whitened[:, table_order(table)[:: table.n // _ENOUGH_ROWS]]
    efficiency = 1.0
    if components.estimator != "classical":
        # Robust eigenvalues of equal components differ widely. The variances of all the rows that
        # are not far out, along the same axes, differ less.
        squares = squared_norms(whitened)
        whitened = whitened[:, squares <= _FAR_OUT * np.median(squares)]
        efficiency = _ROBUST_EFFICIENCY
    # A few outliers can make a component of their own, which would hide them if it were kept. So
    # scores are pulled in to twice their 90% point, which leaves normal ones as they are.
    sizes = np.abs(whitened)
    pulled_in = np.minimum(sizes, 2 * np.quantile(sizes, 0.9, axis=1, keepdims=True))
    steady = np.sort(variances * (pulled_in**2).mean(axis=1))[::-1]
    gap = clear_gap(steady, table.n, table.k, efficiency)
    if gap is not None:
        return gap.components
    small = np.count_nonzero(variances[::-1].cumsum() <= _LAST_SHARE * variances.sum())
    return len(variances) - max(int(small), 1)


def _analyse(table: Table, settings: _Settings) -> PCAResiduals:
    runner = Runner(settings.seed)
    search = runner.for_search()
    alpha = settings.alpha
    n = table.n
    if settings.estimator == "robpca":
        fields = runner.serially(
            robpca, table, settings.n_components, settings.scale, alpha, search
        )
        return PCAResiduals(**fields, n_last=0, estimator="robpca", _settings=settings)
    components = principal_components(table, settings.scale, settings.estimator, search)
    components.require_squarable(table)
    variances = components.spreads**2
    rank = len(variances)
    if settings.n_components is not None:
        first = check_count("n_components", settings.n_components, 0, rank - 1)
    elif settings.n_last is not None:
        first = rank - check_count("n_last", settings.n_last, 1, rank)
    else:
        first = _default_count(components, table)

    scores = components.whitened
    within = squared_norms(scores[:first])
    squares = within if components.estimator == "classical" else squared_norms(scores)
    scores *= components.spreads[:, None]
    residual = table.by_row(squared_norms(scores[first:]), "residual")
    if components.estimator == "spherical":
        limit = float(residual.median()) * rotation_cutoff(scores, first, alpha, runner)
        marked = residual.to_numpy() > limit
    else:
        marked, limit = form_flags(
            residual.to_numpy(), variances[first:], squares, rank, components.estimator, alpha
        )
    df = [n - 1] if components.estimator == "classical" else []
    reach = form_quantile(np.ones(first), alpha / n, *df) * (1 - 1 / n) if first else np.inf
    names = numbered("PC", rank)
    return PCAResiduals(
        eigenvalues=pd.Series(variances, index=names, name="eigenvalue"),
        loadings=pd.DataFrame(components.loadings.T, index=table.columns, columns=names),
        scores=pd.DataFrame(scores.T, index=table.labels, columns=names, copy=False),
        center=table.by_column(components.center, "center"),
        unit=table.by_column(components.unit, "unit"),
        n_last=rank - first,
        residual=residual,
        score_distance=table.by_row(np.sqrt(within), "score distance"),
        cutoff=limit,
        score_cutoff=float(np.sqrt(reach)),
        estimator=components.estimator,
        _settings=settings,
        _marked=marked,
        _table=table,
    )
