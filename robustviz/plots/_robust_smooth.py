"""A robust smooth for the `seaborn.objects` interface."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import pandas as pd
from seaborn.objects import Stat

from .._core.docstrings import documented
from .._core.errors import DataError, warn
from .._core.pickles import public
from .._core.types import Array, Seed
from ..smoothers._smooth import smooth


@documented(smooth)
@public
@dataclass
class RobustSmooth(Stat):  # type: ignore[misc]
    """Smooth each group and facet of a `seaborn.objects.Plot`.

    With `so.Line` it draws the curve, and with `so.Band` its pointwise confidence band. Wide gaps
    in the data are left empty.

    Parameters
    ----------
    {method, df, span, estimator, trim, quantile, degree, robust, rng}
    alpha : float
        What the band leaves out.
    n_boot : int
        The number of bootstrap samples for the band; 0 saves the time where there is no band.

    See Also
    --------
    smooth : Fits a robust smooth.
    plot_smooth : Draws a smooth on one predictor.

    Examples
    --------
    >>> import seaborn.objects as so
    >>> plot = so.Plot(rv.datasets.load("cats"), x="Bwt", y="Hwt", color="Sex")
    >>> drawn = plot.add(so.Line(), rv.RobustSmooth()).add(so.Band(), rv.RobustSmooth()).plot()
    """

    method: str | None = None
    span: float | str | None = None
    estimator: str | Callable[[Array], float] = "trimmed"
    trim: float = 0.2
    quantile: float | None = None
    degree: int | None = None
    robust: bool = False
    rng: Seed = 0
    alpha: float = 0.05
    n_boot: int = 200
    df: float | None = None

    group_by_orient: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.method is None:
            self.method = "spline" if self.span is None else "running"

    def __call__(self, data: pd.DataFrame, groupby: Any, orient: str, scales: Any) -> pd.DataFrame:
        """Replace each group's rows by its curve."""
        across, up = ("x", "y") if orient == "x" else ("y", "x")
        curves: pd.DataFrame = groupby.apply(
            data.dropna(subset=["x", "y"]), self._curve, across, up
        )
        # Marks join the points on both sides of a gap, unless those are in different groups.
        is_first = curves.pop("is_first").astype(bool)
        if curves[up].isna().any():
            curves["group"] = (curves[up].isna() | is_first).cumsum()
        return curves.dropna(subset=[up])

    def _curve(self, rows: pd.DataFrame, across: str, up: str) -> pd.DataFrame:
        options = {field.name: getattr(self, field.name) for field in fields(self)}
        banding = {name: options.pop(name) for name in ("alpha", "n_boot")}
        try:
            curve = smooth(rows[[across, up]], x=across, y=up, **options).band(**banding)
        except DataError as error:
            warn("set-aside", f"A group is not smoothed. {error}")
            return rows[[across, up]][:0].assign(is_first=True)
        curve["is_first"] = curve.index == 0
        return curve.rename(columns={"fitted": up, "lower": f"{up}min", "upper": f"{up}max"})
