"""Discriminant coordinates, and each row's share of the scatter along them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, listing, named
from .._core.pickles import public, stored
from .._core.results import FlaggedResult, format_flagged, percent, shape_hint
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from .._core.variables import factor_codes, gather
from ..distributions._analysis import fit_values, judge
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._statistic_plots import judge_statistic
from ..envelopes._quadratic_forms import form_quantile
from ..estimates._help import ESTIMATOR
from ..estimates._names import COVARIANCES, display_name
from ._design import Design
from ._forms import residual_null, rounding_variances
from ._model_fit import Model, fit_linear_model
from ._principal_axes import numbered, signs


@stored("DiscriminantSettings")
class _Settings(NamedTuple):
    group: Hashable
    estimator: str
    alpha: float
    seed: tuple[int, ...]


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Discriminant(FlaggedResult):
    """The coordinates that best separate groups.

    Attributes
    ----------
    eigenvalues : pandas.Series
        Those of W^-1 B, for the mean squares within (divisor n - g) and between (g - 1) groups:
        each coordinate's F ratio.
    coefficients : pandas.DataFrame
        Scores are (data - center) @ coefficients. They have variance 1 within groups.
    center : pandas.Series
    scores, group_centers : pandas.DataFrame
    groups : pandas.Series
    influence : pandas.Series
        w2: each row's squared scores about its group's centre, weighted by the eigenvalues.
    flagged : pandas.Index
        The rows whose w2 is too large for normal groups of equal covariance, at alpha for the
        sample; with a robust estimator, their robust distance must pass its own cutoff too.
    excluded_scores : pandas.DataFrame
        Where the rows that `without` deleted fall in these coordinates.
    """

    eigenvalues: "pd.Series[float]"
    coefficients: pd.DataFrame
    center: "pd.Series[float]"
    scores: pd.DataFrame
    group_centers: pd.DataFrame
    groups: "pd.Series[Any]"
    influence: "pd.Series[float]"
    _set_aside: pd.DataFrame
    _settings: _Settings

    @property
    def excluded_scores(self) -> pd.DataFrame:
        """The scores of the rows that `without` deleted."""
        return (self._set_aside - self.center) @ self.coefficients

    @documented()
    def transform(self, data: Data) -> pd.DataFrame:
        """Return the scores of other rows, which have the same columns.

        Parameters
        ----------
        {data}
        """
        table = prepare(data, columns=list(self.columns))
        scores = (table.values - self.center.to_numpy()) @ self.coefficients.to_numpy()
        return pd.DataFrame(scores, index=table.labels, columns=self.scores.columns)

    @documented()
    def probability(
        self, group: Hashable = None, coordinate: int | None = None
    ) -> ProbabilityResult:
        """Return the gamma plot of w2, or the normal plot of one coordinate (from 1).

        Parameters
        ----------
        group : label, optional
            Only this group's rows are plotted. By default all are.
        coordinate : int, optional
            The discriminant coordinate, from 1, whose normal plot is wanted.
        """
        rows = np.asarray(self.groups == group) if group is not None else np.ones_like(self._marked)
        if not rows.any():
            raise DataError(f"`group` must be one of {listing(self.group_centers.index)}.")
        table = self._table.without_rows(None, ~rows)
        runner = Runner(self._settings.seed)
        alpha = self._settings.alpha
        if coordinate is not None:
            place = check_count("coordinate", coordinate, 1, len(self.eigenvalues)) - 1
            scores = self.scores.iloc[:, place][rows]
            return judge(fit_values(table, scores, as_law("normal")), alpha, runner)
        weights = self.eigenvalues.to_numpy()
        noise = rounding_variances(self._table.values.T, self.coefficients.to_numpy().T)
        null = residual_null(self.influence, weights, self._settings.estimator, noise, table.n)
        fitted = fit_values(table, self.influence[rows], as_law("gamma"))
        return judge_statistic(fitted, null, alpha, runner)._with_flags(self._marked[rows], np.inf)

    @documented()
    def without(self, rows: Rows = None) -> "Discriminant":
        """Derive the coordinates without some rows, by default the flagged ones.

        Parameters
        ----------
        {rows}
        """
        table = self._table.without_rows(rows, self._marked)
        gone = ~np.isin(self._table.positions, table.positions)
        aside = pd.DataFrame(self._table.values[gone], self._table.labels[gone], self.columns)
        earlier = [self._set_aside] if len(self._set_aside) > 0 else []
        return _analyse(table, self._settings, pd.concat([*earlier, aside]))

    def to_frame(self) -> pd.DataFrame:
        """Return each row's scores, group, w2 and verdict."""
        return self.scores.assign(
            group=self.groups.to_numpy(), w2=self.influence.to_numpy(), flagged=self._marked
        )

    def _lines(self) -> list[str]:
        settings = self._settings
        shares = self.eigenvalues / self.eigenvalues.sum()
        ratios = [f"{f:.4g} ({s:.1%})" for f, s in zip(self.eigenvalues, shares, strict=True)]
        return [
            f"Discriminant coordinates of {len(self.group_centers)} groups of "
            f"{listing([settings.group])}: {display_name(settings.estimator)}",
            f"eigenvalues: {', '.join(ratios[:5])}",
            f"flagged, at {percent(settings.alpha)} for the sample: {format_flagged(self.flagged)}",
            *shape_hint(len(self.flagged)),
        ]


@documented(ESTIMATOR)
@suggesting_columns()
def discriminant(
    data: Data,
    *,
    group: Variable,
    estimator: str = "classical",
    alpha: float = 0.05,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> Discriminant:
    """Find the coordinates that best separate groups, and the rows that blur the separation.

    Parameters
    ----------
    {data}
    group : column name or vector
        Each group needs at least two rows.
    {estimator}
        It gives the covariance within groups. With a robust one, the groups' centres are midmeans.
    alpha : float
        The share of normal samples in which any row is flagged.
    {columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    Discriminant

    See Also
    --------
    plot_discriminant : Draws the groups in discriminant space.
    plot_components : Draws any two or three coordinates.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.discriminant(rv.datasets.load("iris"), group="Species").eigenvalues.round(1).tolist()
    [2366.1, 21.0]
    """
    check_choice("estimator", estimator, COVARIANCES)
    roles = gather(data, group=group)
    names = roles.exactly("group", 1)
    table = roles.table(columns, names, labels, exclude, nan_policy)
    settings = _Settings(
        names[0], estimator, check_between("alpha", alpha, 0, 1), make_runner(rng).seed
    )
    return _analyse(table, settings, pd.DataFrame(table.values[:0], columns=table.columns))


def _analyse(table: Table, settings: _Settings, set_aside: pd.DataFrame) -> Discriminant:
    design = Design.of(table, [], [settings.group])
    factor = design.factors[0]
    robust = settings.estimator != "classical"
    alpha = settings.alpha
    sizes = factor.sizes()
    n = table.n
    g = len(factor.levels)
    if sizes.min() < 2:
        raise DataError(
            f"There is only one row in {named('group', factor.levels[sizes < 2])} of "
            f"{listing([settings.group])}, which gives no covariance. Merge or exclude it."
        )
    model = Model(design, robust, settings.estimator)
    model_fit = fit_linear_model(table, model, alpha, Runner(settings.seed))
    means = model_fit.effects.factors[0].T
    middle = sizes @ means / n
    whiten = np.linalg.inv(model_fit.root)
    between = np.sqrt(sizes / (g - 1))[:, None] * (means - middle) @ whiten
    _, lengths, axes = np.linalg.svd(between, full_matrices=False)
    ratios = lengths[: g - 1] ** 2
    directions = whiten @ axes[: g - 1].T
    directions *= signs(directions.T).T
    centers = (means - middle) @ directions
    within = model_fit.effects.residuals.T @ directions
    influence: Array = within**2 @ ratios
    if robust:
        marked = (influence > form_quantile(ratios, alpha / n)) & model_fit.marked()
    else:
        marked = influence / (1 - 1 / sizes[factor.codes]) > form_quantile(ratios, alpha / n, n - g)
    names = numbered("LD", len(ratios))
    return Discriminant(
        eigenvalues=pd.Series(ratios, index=names, name="eigenvalue"),
        coefficients=pd.DataFrame(directions / model_fit.unit[:, None], table.columns, names),
        center=table.by_column(model_fit.center + model_fit.unit * middle, "center"),
        scores=pd.DataFrame(within + centers[factor.codes], table.labels, names),
        group_centers=pd.DataFrame(centers, factor.levels, names),
        groups=table.variable(settings.group, "group"),
        influence=table.by_row(influence, "w2"),
        _set_aside=set_aside,
        _settings=settings,
        _marked=marked,
        _table=table,
    )


def normal_scores(result: Discriminant) -> Array:
    """Return the normal quantile of each row's first score within its group."""
    codes = factor_codes(result._table, result._settings.group)[0]
    ranks = result.scores.iloc[:, 0].groupby(codes).rank(method="first").to_numpy() - 0.5
    return np.asarray(special.ndtri(ranks / np.bincount(codes)[codes]))
