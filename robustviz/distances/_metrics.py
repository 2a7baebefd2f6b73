"""The kinds of distance behind `estimator=`, each for a table and for simulated samples alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._core.arguments import check_choice
from .._core.batching import Runner
from .._core.linalg import inverse_root, squared_norms
from .._core.scaling import sphered_squares
from .._core.table import Table
from .._core.types import Array
from ..estimates._fits import Estimator
from ..estimates._methods import make_estimator
from ..estimates._names import METRICS
from ..estimates._scales import robust_standardize
from ..estimates._table_fit import fit_table
from ._depth import projection_view
from ._projections import MOST_DIRECTIONS, as_normal_distance, directions_of, outlyingness


@dataclass(frozen=True)
class Metric(ABC):
    """A way to measure rows, whose squares are near chi-square(k) in a large normal sample."""

    name: str
    convergence: ClassVar[float] = 1.0  # they approach it as n to minus this power

    @abstractmethod
    def table_squares(self, table: Table, runner: Runner) -> Array:
        """Return the squared distances of a table's rows."""

    @abstractmethod
    def squares(self, samples: Array, rng: np.random.Generator) -> Array:
        """Return those of samples (batch, k, n), which may be overwritten; NaN where singular."""

    def numbers(self, n: int, k: int) -> int:
        """Return about how many floats the work on one sample holds at once."""
        return n * k

    @abstractmethod
    def seconds(self, n: int, k: int) -> float:
        """Return about how long one sample takes."""

    def for_clean_samples(self, n: int, k: int) -> "Metric":
        """Return a quicker metric that has the same distribution where there are no outliers."""
        return self


class Classical(Metric):
    """Distances from the mean, by the covariance with divisor n."""

    def table_squares(self, table: Table, runner: Runner) -> Array:
        """Sphere the table."""
        table.require_rows(table.k + 1, "the covariance")
        return sphered_squares(table)

    def squares(self, samples: Array, rng: np.random.Generator) -> Array:
        """Sphere each sample."""
        samples -= samples.mean(axis=-1, keepdims=True)
        root, logdet = inverse_root(samples @ samples.mT / samples.shape[-1])
        squares = squared_norms(root @ samples)
        squares[np.isinf(logdet)] = np.nan
        return squares

    def seconds(self, n: int, k: int) -> float:
        """Count drawing the numbers and two matrix products."""
        return 2e-8 * n * k * (1 + k / 50)


@dataclass(frozen=True)
class Robust(Metric):
    """Distances by a robust location and covariance."""

    estimator: Estimator

    def table_squares(self, table: Table, runner: Runner) -> Array:
        """Fit the table."""
        return fit_table(table, self.estimator, runner).squares()

    def squares(self, samples: Array, rng: np.random.Generator) -> Array:
        """Fit each sample."""
        values = robust_standardize(samples)[0]
        return self.estimator.fit(values, rng).squares(values)

    def numbers(self, n: int, k: int) -> int:
        """Ask the estimator."""
        return self.estimator.numbers(n, k)

    def seconds(self, n: int, k: int) -> float:
        """Add drawing and standardising to the estimator's time."""
        return self.estimator.seconds(n, k) + 5e-8 * n * k

    def for_clean_samples(self, n: int, k: int) -> Metric:
        """Ask the estimator."""
        return Robust(self.name, self.estimator.for_clean_samples(n, k))


class Projection(Metric):
    """Outlyingness about the medians, with columns divided by their MADs."""

    convergence: ClassVar[float] = 0.5

    def table_squares(self, table: Table, runner: Runner) -> Array:
        """Project the table."""
        view = projection_view(table, "median", True, MOST_DIRECTIONS, runner)
        return as_normal_distance(outlyingness(*view, from_median=True)[0]) ** 2

    def squares(self, samples: Array, rng: np.random.Generator) -> Array:
        """Project each sample."""
        values = robust_standardize(samples)[0]
        directions = directions_of(values, MOST_DIRECTIONS, rng)
        return as_normal_distance(outlyingness(values, directions, from_median=True)) ** 2

    def numbers(self, n: int, k: int) -> int:
        """Count the projections."""
        return n * min(n, MOST_DIRECTIONS)

    def seconds(self, n: int, k: int) -> float:
        """Count sorting the projections."""
        return 1e-9 * self.numbers(n, k) * (10 + k / 5) + 3e-7 * n


def make_metric(name: str) -> Metric:
    """Return the metric for the caller's `estimator=`."""
    if check_choice("estimator", name, METRICS) == "projection":
        return Projection(name)
    estimator = make_estimator(name)
    return Classical(name) if estimator is None else Robust(name, estimator)
