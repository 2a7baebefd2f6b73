"""The smoothers by name, and the options that each takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner
from .._core.pickles import stored
from .._core.subjects import Subjects
from .._core.types import Array
from ._cross_validation import cross_validate
from ._default import Spline
from ._local import Kernel, Loess
from ._running import Running
from ._smoother import Smoother
from ._spline.fit import Purpose
from ._spline.targets import kind_of
from ._summaries import WindowSummary

# These are the spans where the caller gives none. `benchmarks/curves.py` measures the smooths.
_LOESS_SPAN = 0.75  # This is the default of R's loess.
_RUNNING_SPAN = 0.8  # This is in MADs.
# The kernel's radius is this times n^(-1/(4 + k)), which is the rate that minimises the mean
# squared error of a local linear smooth.
_KERNEL_SPAN_FACTOR = 2.4
_MOST_DF = 400  # The work grows with the cube of the df, and takes seconds here.


@stored("Recipe")
@dataclass(frozen=True)
class Recipe:
    """A smoother, and the caller's span: a number, "cv", or None for the method's default."""

    smoother: Smoother
    span: float | str | None

    @classmethod
    def of(
        cls,
        method: str | None,
        span: float | str | None,
        estimator: Any,
        trim: float,
        quantile: float | None,
        degree: int | None,
        robust: bool,
        df: float | None = None,
    ) -> "Recipe":
        """Check the caller's options."""
        if method is not None:
            check_choice("method", method, ("spline", "running", "loess", "kernel"))
        if method == "spline" and span is not None:
            raise ValueError("The spline has no `span`. To set its stiffness, pass `df`.")
        if method in (None, "spline", "running"):
            method = "spline" if span is None else "running"
        if df is not None:
            if method != "spline":
                raise ValueError("`df` applies only to the spline. Other smoothers take a `span`.")
            df = check_between("df", df, 2, _MOST_DF, "[]")
        if isinstance(span, str):
            check_choice("span", span, ("cv",))
        elif span is not None and method == "loess":
            span = check_between("span", span, 0, 1, "(]")
        elif span is not None:
            span = check_between("span", span, 0, np.inf, "()")
        summary = WindowSummary.of(estimator, trim, quantile)
        if method in ("loess", "kernel") and summary != WindowSummary():
            raise ValueError(
                "`estimator`, `trim` and `quantile` apply only to method='spline' or 'running'."
            )
        if method != "loess" and (degree is not None or robust):
            raise ValueError("`degree` and `robust` apply only to method='loess'.")
        if method == "loess":
            degree = check_count("degree", 2 if degree is None else degree, 1, 2)
            return cls(Loess(_LOESS_SPAN, degree, robust=bool(robust)), span)
        if method == "kernel":
            return cls(Kernel(1.0), span)  # `choose` replaces this span once the rows are known.
        if method == "spline":
            return cls(Spline(_RUNNING_SPAN, summary, df=df), None)
        return cls(Running(_RUNNING_SPAN, summary), span)

    @classmethod
    def robust_loess(cls, span: float | None = None, degree: int = 2) -> "Recipe":
        """Return the smoother that a model is checked against."""
        return cls.of(
            "loess", span, estimator="trimmed", trim=0.2, quantile=None, degree=degree, robust=True
        )

    @property
    def is_default(self) -> bool:
        """Whether it follows the spline, and so has no span."""
        return isinstance(self.smoother, Spline)

    @property
    def is_spline(self) -> bool:
        """Whether the spline is the whole smooth, with no running summary added to it."""
        return isinstance(self.smoother, Spline) and self.smoother.is_whole

    def arguments(self, span: float | str | None) -> dict[str, Any]:
        """Return the options that give this smoother with this span."""
        smoother = self.smoother
        if isinstance(smoother, Loess):
            degree = smoother.degree
            return {"method": "loess", "span": span, "degree": degree, "robust": smoother.robust}
        if not isinstance(smoother, Running | Spline):
            return {"method": "kernel", "span": span}
        summary = smoother.summary
        is_quantile = summary.estimator in ("quantile", "harrell-davis")
        fixed_df = getattr(smoother, "df", None)
        return {
            "method": "spline" if self.is_default else "running",
            "span": None if self.is_default else span,
            "estimator": summary.estimator,
            "trim": summary.trim,
            "quantile": summary.quantile if is_quantile else None,
            **({} if fixed_df is None else {"df": fixed_df}),
        }

    def for_quantile(self, quantile: float) -> "Recipe":
        """Follow a quantile with the same windows."""
        if not isinstance(self.smoother, Running | Spline):
            raise ValueError("Quantile curves need method='spline' or 'running'.")
        is_harrell_davis = self.smoother.summary.estimator == "harrell-davis"
        summary = WindowSummary.of(
            "harrell-davis" if is_harrell_davis else "quantile", 0.2, quantile
        )
        return replace(self, smoother=replace(self.smoother, summary=summary))

    def for_groups_of(self, y: Array) -> "Recipe":
        """Have every group's spline follow the same summary: that which suits all of y."""
        if not isinstance(self.smoother, Spline):
            return self
        return replace(self, smoother=replace(self.smoother, kind=kind_of(y)))

    def for_surface(self, n: int) -> "Recipe":
        """Turn a curve's df into those of a surface whose slices are such curves."""
        if not isinstance(self.smoother, Spline) or self.smoother.df is None:
            return self
        df = max(min(self.smoother.df**2, n / 2, _MOST_DF), 4)
        return replace(self, smoother=replace(self.smoother, df=df))

    def for_band_of(self, purpose: Purpose) -> "Recipe":
        """Have the spline's band be that of a slope. No other smoother has one."""
        if not self.is_spline:
            raise ValueError(
                "Slopes come from the spline, following a mean or a trimmed mean. Fit again "
                "without `method`, `span`, `quantile` or another `estimator`."
            )
        assert isinstance(self.smoother, Spline)
        return replace(self, smoother=replace(self.smoother, purpose=purpose))

    def for_tied_values(self) -> "Recipe":
        """Give up loess's reweighting, which would take the rarer values for outliers."""
        if isinstance(self.smoother, Loess):
            return replace(self, smoother=replace(self.smoother, robust=False))
        return self

    def choose(
        self, x: Array, y: Array, subjects: Subjects | None, runner: Runner
    ) -> tuple[Smoother, "pd.Series[float] | None"]:
        """Settle the span for predictors (k, n), and return any cross-validation."""
        smoother = self.smoother
        k, n = x.shape
        if isinstance(self.span, str):
            errors = cross_validate(smoother, x, y, subjects, runner)
            best_spans = errors.index[errors <= errors.min()]
            # Among equally good spans, the widest gives the smoothest fit.
            return replace(smoother, span=float(best_spans.max())), errors
        default = smoother.span
        if isinstance(smoother, Kernel):
            default = round(_KERNEL_SPAN_FACTOR * n ** (-1 / (4 + k)), 2)
        return replace(smoother, span=self.span or default), None
