"""What a running smoother takes from the responses in a window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arguments import check_between, check_choice
from .._core.pickles import stored
from .._core.results import percent
from .._core.types import Array
from ..estimates._location import LOCATIONS, harrell_davis_weights, locate
from ..estimates._order import trimmed_count


@stored("Summary")
@dataclass(frozen=True)
class WindowSummary:
    """A location or quantile, by name or as the caller's function. The median is a "quantile"."""

    estimator: str | Callable[[Array], float] = "trimmed"
    trim: float = 0.2
    quantile: float = 0.5

    @classmethod
    def of(cls, estimator: Any, trim: float, quantile: float | None) -> "WindowSummary":
        """Check the caller's options."""
        if not callable(estimator):
            check_choice("estimator", estimator, ("mean", *LOCATIONS, "quantile"))
        if quantile is not None and estimator not in ("trimmed", "quantile", "harrell-davis"):
            raise ValueError(
                f"`quantile` goes with estimator='quantile' or 'harrell-davis'; got {estimator!r}."
            )
        if estimator == "mean":
            return cls("trimmed", trim=0.0)
        if estimator == "median" or (estimator == "trimmed" and quantile is not None):
            estimator = "quantile"
        level = 0.5 if quantile is None else check_between("quantile", quantile, 0, 1)
        return cls(estimator, check_between("trim", trim, 0, 0.5, "[)"), level)

    def __str__(self) -> str:
        if callable(self.estimator):
            return str(getattr(self.estimator, "__name__", "estimate")).strip("<>")
        if self.estimator in ("trimmed", "winsorized"):
            return f"{percent(self.trim)} {self.estimator} mean" if self.trim else "mean"
        level = "median" if self.quantile == 0.5 else f"{self.quantile:g} quantile"
        names = {"quantile": level, "harrell-davis": f"Harrell-Davis {level}"}
        return names.get(self.estimator, f"{self.estimator.title()} estimate")

    @property
    def by_ranks(self) -> bool:
        """Whether it is a trimmed mean or quantile, which `_ranges` computes without sorting."""
        return self.estimator in ("trimmed", "quantile")

    def of_sorted(self, ordered: Array) -> Array:
        """Summarise along the last, sorted axis."""
        n = ordered.shape[-1]
        if callable(self.estimator):
            estimates = [float(self.estimator(row)) for row in ordered.reshape(-1, n)]
            return np.reshape(estimates, ordered.shape[:-1])
        if self.estimator == "trimmed":
            cut = trimmed_count(n, self.trim)
            return np.asarray(np.einsum("...n->...", ordered[..., cut : n - cut]) / (n - 2 * cut))
        if self.estimator == "quantile":
            place, share = divmod((n - 1) * self.quantile, 1)
            low = ordered[..., int(place)]
            high = ordered[..., min(int(place) + 1, n - 1)]
            return np.asarray(low + share * (high - low))
        if self.estimator == "harrell-davis":
            return ordered @ harrell_davis_weights(n, self.quantile)
        return locate(ordered, self.estimator, self.trim)


Summary = WindowSummary  # Pickles of version 0.1 look the class up here by this name.
