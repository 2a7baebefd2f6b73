"""Whether a linear model's errors are normal, by its least squares residuals.

Residuals are not a sample. Their variances differ, which Studentising mends, and they are
correlated, which is allowed for by putting normal errors through the same design.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from .._core.batching import Runner
from .._core.row_order import restored
from .._core.table import Table
from .._core.types import Array, Mask
from ..envelopes._combined_test import JOINT_STREAM, SPARE_ROWS, Normality, Plan, joint_test
from ..envelopes._omd import omd_of
from ..envelopes._references import Reference
from ..envelopes._rounding import MOST_SIMULATED_ROWS, Rounding
from ..envelopes._twins import twin_of
from ..estimates._ties import rounding_steps
from ..residuals._design import Design

# Past the rows that are always simulated, Studentised residuals pass for a sample unless the mean
# leverage is above this, as it is with under ten rows to a level. `benchmarks/error_rates.py`
# checks the level on both sides.
_LEAST_LEVERAGE = 0.1
_MOST_PAIRED_ROWS = 500  # Every simulated sample sums over the pairs of so many rows.


@dataclass(frozen=True)
class StudentisedNormal(Reference):
    """The Studentised residuals of normal errors from a design. Its digest identifies it."""

    digest: bytes
    design: Design = field(compare=False)
    room: Array = field(compare=False)  # This is one less each row's leverage.

    @property
    def free(self) -> Mask:
        """Marks the rows that the model does not fit exactly."""
        return self.room > 1e-9

    def residuals(self, responses: Array) -> Array:
        """Return the Studentised residuals of (batch, n) responses, at the free rows."""
        residuals = self.design.least_squares(responses).residuals
        return np.asarray(residuals[:, self.free] / np.sqrt(self.room[self.free]))

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        errors = rng.standard_normal((size * k, len(self.room)))
        return self.residuals(errors).reshape(size, k, n)

    def __str__(self) -> str:
        return "normal"


def residual_normality(
    responses: Table, design: Design, runner: Runner, n_sim: int
) -> tuple[Table, Normality]:
    """Return the residuals in the rows' own order, and their test."""
    purpose = f"a test of normality beside {design.size:,} coefficients"
    responses.require_rows(design.size + responses.k + SPARE_ROWS - 1, purpose)
    order = design.row_order(responses)
    ordered = responses.take(order)
    design = design.take(order)
    reference = StudentisedNormal(design.key(), design, 1 - design.leverage())
    values, _, unit = design.standardize(ordered.values.T)
    residuals = design.least_squares(values).residuals
    exact = np.full(ordered.k, np.finfo(float).eps)
    recorded = replace(ordered, values=residuals.T, precision=exact)

    # A rounded response is tested by its twin: see `envelopes/_twins.py`.
    steps = rounding_steps(ordered.values.T, coarse=False) / unit
    rounding = Rounding.with_steps(recorded, steps)
    errors = residuals if rounding is None else twin_of(recorded, rounding).values.T
    recorded = recorded.take(np.flatnonzero(reference.free))
    tested = replace(recorded, values=reference.residuals(errors).T)

    n = tested.n
    if n <= MOST_SIMULATED_ROWS or design.size > _LEAST_LEVERAGE * n:
        plan = Plan(tested, reference, n, min(n, _MOST_PAIRED_ROWS), False, has_design=True)
        distances = omd_of(tested, runner, reference, n_sim)
    else:
        plan = Plan.of(tested)
        distances = omd_of(tested, runner)
    plan = plan._replace(rounded=rounding is not None)
    outcome = (distances.statistic, distances.pvalue)
    normality = joint_test(recorded, plan, outcome, runner.stream(JOINT_STREAM), n_sim)
    in_units = restored(residuals, order).T * unit
    return replace(responses, values=in_units, precision=exact), normality
