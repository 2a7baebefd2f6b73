"""A fitted spline, as results keep it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.batching import blocks
from ..._core.pickles import stored
from ..._core.types import Array
from .bases import Basis, Constant, Harmonics
from .design import Design, design_matrix, nonzero_entries


@stored("Spline")
class FittedSpline(NamedTuple):
    """A sum of bases, with their coefficients and errors.

    Pickles hold the fields in this order. Those of version 0.3 end before `term_df`.
    """

    bases: tuple[Basis, ...]
    coefficients: Array
    root: Array  # The coefficients' errors are this matrix times independent standard normals.
    band_df: float  # of the t distribution for its band
    kind: str  # "mean" or "proportion" where the response's values rule trimming out, or else ""
    low: Array  # (k, 1), the least value of each predictor
    high: Array
    too_stiff: bool = False  # whether a limit on its size left a pattern in the residuals
    unused: bool = False  # This keeps the place of a field that version 0.3 stored.
    term_df: Array | None = None  # the degrees of freedom of each basis
    band_center: Array | None = None  # the coefficients of the looser fit that the band lies about
    logit_of: tuple[float, float] | None = None  # The sum is the logit of the higher value's share.
    is_bounded: bool = False  # whether it is held to the response's range wherever there are rows
    n_wild: int = 0  # how many gross values a mean leaves out

    @property
    def df(self) -> float | None:
        """The degrees of freedom that the fit spent."""
        return None if self.term_df is None else float(self.term_df.sum())

    @property
    def cycles(self) -> float:
        """The most times that any cycle repeats over the data, or 0."""
        cycles = [basis for basis in self.bases if isinstance(basis, Harmonics)]
        counts = [cycle.frequency * float(np.ptp(cycle.amplitude.knots)) for cycle in cycles]
        return max(counts, default=0.0)

    def at(self, points: Array) -> Array:
        """Return the sum at (k, m) points."""
        values = np.empty(points.shape[1])
        for part in blocks(len(values), 8):
            columns, entries = nonzero_entries(self.bases, points[:, part])
            values[part] = np.einsum("mn,mn->n", self.coefficients.take(columns), entries)
        return values

    def as_response(self, sums: Array) -> Array:
        """Return sums in the units of the response."""
        if self.logit_of is None:
            return sums
        low, high = self.logit_of
        return np.asarray(low + (high - low) * special.expit(sums))

    def response_rate(self, sums: Array) -> Array:
        """Return the derivative of `as_response`."""
        if self.logit_of is None:
            return np.ones_like(sums)
        return np.asarray(np.ptp(self.logit_of) * special.expit(sums) * special.expit(-sums))

    def at_band_center(self) -> "FittedSpline":
        """Return the looser fit that the band lies about."""
        return self if self.band_center is None else self._replace(coefficients=self.band_center)

    def errors(self, points: Array) -> Array:
        """Return R, where R'R is the covariance of the sum at the points."""
        return np.asarray(design_matrix(self.bases, points) @ self.root).T

    def shifted(self, amount: float) -> "FittedSpline":
        """Return an additive fit plus a constant."""
        assert self.band_center is not None
        change = amount * (np.arange(len(self.coefficients)) == 0)
        return self._replace(
            coefficients=self.coefficients + change, band_center=self.band_center + change
        )

    def components(self, points: Array) -> tuple[float, list["FittedSpline"]]:
        """Split an additive fit into its mean over the points, and a spline of each predictor.

        Each has mean 0, and carries the error of the overall mean too, so that the band about a
        straight line does not close where the line crosses 0.
        """
        assert self.term_df is not None
        assert self.band_center is not None
        n = points.shape[1]
        means = Design(self.bases, points).sums(np.full(n, 1 / n))
        predictors = np.array([getattr(basis, "predictor", -1) for basis in self.bases])
        predictor_of_function = predictors.repeat([basis.size for basis in self.bases])
        parts = []
        for j in range(len(points)):
            own = predictor_of_function == j
            numbers = np.flatnonzero(predictors == j)
            constant = -means[own] @ self.coefficients[own]
            constant_error = means @ self.root - means[own] @ self.root[own]
            part = FittedSpline(
                bases=(Constant(), *(_of_first_predictor(self.bases[i]) for i in numbers)),
                coefficients=np.append(constant, self.coefficients[own]),
                root=np.vstack([constant_error, self.root[own]]),
                band_df=self.band_df,
                kind="",
                low=self.low[j : j + 1],
                high=self.high[j : j + 1],
                band_center=np.append(-means[own] @ self.band_center[own], self.band_center[own]),
                term_df=np.append(1, self.term_df[numbers]),
            )
            parts.append(part)
        return float(means @ self.coefficients), parts


def _of_first_predictor(basis: Basis) -> Basis:
    if isinstance(basis, Harmonics):
        return basis._replace(predictor=0, amplitude=basis.amplitude._replace(predictor=0))
    return basis._replace(predictor=0)  # type: ignore[attr-defined, no-any-return]
