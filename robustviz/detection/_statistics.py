"""Per-row statistics that each look for one kind of outlier, and their probability plots."""

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError
from .._core.scaling import sphere
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..distributions._analysis import fit_values
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._statistic_plots import ALPHA, judge_statistic
from ..estimates._help import ESTIMATOR
from ..estimates._names import COVARIANCES
from ..residuals._forms import form_flags, form_null, rounding_variances
from ..residuals._principal_axes import principal_components

# The power of the covariance in each, and whether it is divided by the squared length.
_STATISTICS = {
    "q2": (0, False),
    "t2": (1, False),
    "u2": (1, True),
    "v2": (-1, True),
    "d2": (-1, False),
}
_ATTRIBUTE = "outlier_statistics"


@documented(ESTIMATOR)
@suggesting_columns()
def outlier_statistics(
    data: Data,
    *,
    power: float | None = None,
    scale: bool = False,
    estimator: str = "classical",
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> pd.DataFrame:
    """Measure what each row does to the scale and orientation of the data.

    For a row's deviation e from the centre, and the covariance S:

    ==  =================  ========================================================
    q2  e'e                inflates the overall scale
    t2  e'Se               sets the scale and orientation of the first components
    u2  e'Se / e'e         points along the first components
    v2  e'S^-1 e / e'e     points along the last components
    d2  e'S^-1 e           lies far from the scatter in any direction
    ==  =================  ========================================================

    A row at the very centre has no direction; its ratios are their means over all directions.

    Parameters
    ----------
    {data}
    power : float, optional
        Adds the columns "form", e'S^power e, and "ratio", that over e'e.
    scale : bool
        Whether to analyse the correlation matrix in place of the covariance matrix.
    {estimator, columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        It does not change the result. `statistic_probability` takes a seed of its own.

    Returns
    -------
    pandas.DataFrame
        One row for each row of the data. `statistic_probability` and `plot_outlier_statistics`
        take it.

    See Also
    --------
    plot_outlier_statistics : Draws each outlier statistic on its probability plot.
    statistic_probability : The probability plot that suits one statistic.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.outlier_statistics(rv.datasets.load("stars")).idxmax()[["q2", "d2"]].tolist()
    [33, 33]
    """
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    return statistics_of(table, power=power, scale=scale, estimator=estimator, rng=rng)


def statistics_of(
    table: Table,
    *,
    power: float | None = None,
    scale: bool = False,
    estimator: str = "classical",
    rng: Seed = 0,
) -> pd.DataFrame:
    """Return the outlier statistics of a prepared table."""
    check_choice("estimator", estimator, COVARIANCES)
    wanted: dict[str, tuple[float, bool]] = dict(_STATISTICS)
    if power is not None:
        power = check_between("power", power, -np.inf, np.inf)
        wanted |= {"form": (power, False), "ratio": (power, True)}
    table.require_rows(table.k + 2, "the outlier statistics")
    sphere(table)
    search = make_runner(rng).for_search()
    components = principal_components(table, bool(scale), estimator, search, wide=False)
    squares = components.whitened**2
    statistics = {}
    with np.errstate(all="ignore"):
        variances = components.spreads**2
        lengths = variances @ squares
        central = squares.sum(axis=0) < 1e-24
        for name, (b, ratio) in wanted.items():
            form = variances ** (b + 1) @ squares
            statistics[name] = (
                np.where(central, (variances**b).mean(), form / lengths) if ratio else form
            )
    frame = pd.DataFrame(statistics, index=table.labels)
    if not np.isfinite(frame.to_numpy()).all():
        raise DataError(
            "The statistics pass the range of floating point in these units. Pass scale=True, "
            "rescale the columns, or use a `power` nearer 0."
        )
    whitening = components.loadings / components.spreads[:, None] / components.unit
    frame.attrs[_ATTRIBUTE] = {
        "eigenvalues": variances.tolist(),
        "estimator": components.estimator,
        "power": power,
        "n": table.n,
        "noise": rounding_variances(table.values.T, whitening).tolist(),
    }
    return frame


@documented(ALPHA)
def statistic_probability(
    statistics: pd.DataFrame, *, statistic: str = "d2", alpha: float = 0.05, rng: Seed = 0
) -> ProbabilityResult:
    """Put one of the outlier statistics on the probability plot that suits it.

    d2 goes on a gamma plot of shape k/2, and the other forms on one of estimated shape. Bands and
    flags come from their own distribution in normal data. A ratio is rescaled from its possible
    range to [0, 1] and goes on a fitted Beta plot; a direction alone is no outlier, so none is
    flagged.

    Parameters
    ----------
    statistics : pandas.DataFrame
        The result of `outlier_statistics`, with all its rows.
    statistic : str
        One of its columns.
    {alpha, rng}

    Returns
    -------
    ProbabilityResult

    See Also
    --------
    plot_outlier_statistics : Draws each outlier statistic on its probability plot.
    plot_probability : Draws any probability plot.
    outlier_statistics : What each row does to scale and orientation.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> statistics = rv.outlier_statistics(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"])
    >>> rv.statistic_probability(statistics, statistic="d2").flagged.tolist()
    [13]
    """
    if not is_statistics(statistics) or len(statistics) != statistics.attrs[_ATTRIBUTE]["n"]:
        raise TypeError("`statistics` must be the result of outlier_statistics, with all its rows.")
    about = statistics.attrs[_ATTRIBUTE]
    known = _STATISTICS | {"form": (about["power"], False), "ratio": (about["power"], True)}
    b, ratio = known[check_choice("statistic", statistic, [c for c in known if c in statistics])]
    table = prepare(statistics, columns=[statistic])
    runner = make_runner(rng)
    variances = np.array(about["eigenvalues"])
    values = statistics[statistic]
    n = table.n
    estimator = about["estimator"]
    weights = variances ** (b + 1)
    noise = np.array(about.get("noise", 0 * variances))
    if ratio:
        ends = variances**b
        rescaled = _rescaled(table, ends).rename(f"{statistic}, rescaled")
        shares = variances * (ends - ends.min()) / np.ptp(ends)
        null = form_null(n, shares, estimator, noise, over=variances)
        plot = judge_statistic(fit_values(table, rescaled, as_law("beta")), null, alpha, runner)
        return plot._with_flags(np.zeros(n, bool), np.inf)
    rank = len(variances)
    fitted = fit_values(table, values, as_law("gamma", rank / 2 if b == -1 else None))
    plot = judge_statistic(fitted, form_null(n, weights, estimator, noise), alpha, runner)
    squares = statistics["d2"].to_numpy()
    flags = form_flags(values.to_numpy(), weights, squares, rank, estimator, alpha)
    return plot._with_flags(*flags)


def is_statistics(data: Data) -> bool:
    """Whether `data` came from `outlier_statistics`."""
    return isinstance(data, pd.DataFrame) and _ATTRIBUTE in data.attrs and "d2" in data


def _rescaled(table: Table, ends: Array) -> "pd.Series[float]":
    if np.ptp(ends) <= 1e-9 * ends.max():
        raise DataError(
            f"{table.columns[0]} is the same in every direction, as it is with one column. "
            "Plot another statistic."
        )
    return table.by_row(np.clip((table.values[:, 0] - ends.min()) / np.ptp(ends), 0, 1), "share")
