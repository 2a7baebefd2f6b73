"""A formula by which a column follows from others: a total, a unit, a product, a log, a square."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.pickles import stored
from .._core.types import Array, Positions
from . import _tuning as tuning

# Each form is a linear equation. These are the scales on which the derived column, and then its
# sources, enter that equation.
FORMS = {
    "sum": ("plain", "plain"),
    "log": ("plain", "log"),
    "square": ("plain", "square"),
    "product": ("log", "log"),
}


@stored("Relation")
class Relation(NamedTuple):
    """The weighted sum of the columns, each on the scale that `form` gives it, is `constant`.

    The first column is the derived one, and has weight 1. The others are its sources.
    """

    form: str
    columns: Positions
    weights: Array
    constant: float
    steps: Array  # What each column was rounded to; 0 where the relation holds to the digit.
    storage_error: float = 0.0  # How far off a row may be from floating-point error alone.

    @property
    def derived(self) -> int:
        """The position of the derived column."""
        return int(self.columns[0])

    def terms(self, values: Array) -> tuple[Array, Array]:
        """Return its columns of (k, n) values on their scales, and those scales' derivatives."""
        derived_scale, source_scale = FORMS[self.form]
        derived, derived_slopes = on_scale(values[self.columns[:1]], derived_scale)
        sources, source_slopes = on_scale(values[self.columns[1:]], source_scale)
        return np.concatenate([derived, sources]), np.concatenate([derived_slopes, source_slopes])

    def misses(self, values: Array) -> tuple[Array, Array]:
        """Return each row's residual, NaN if it is incomplete, and how much rounding allows."""
        terms, slopes = self.terms(values)
        residuals = self.weights @ terms - self.constant
        rounding_errors = np.abs(self.weights) * self.steps * tuning.ROUNDING_ALLOWANCE
        return residuals, rounding_errors @ slopes + self.storage_error

    def implied(self, values: Array) -> Array:
        """Return, for each of its columns, the values that would make the rows satisfy it."""
        terms, _ = self.terms(values)
        residuals = self.weights @ terms - self.constant
        solved = terms - residuals / self.weights[:, None]
        with np.errstate(all="ignore"):
            in_units = {"plain": solved, "log": np.exp(solved), "square": np.sqrt(solved)}
        derived_scale, source_scale = FORMS[self.form]
        return np.concatenate([in_units[derived_scale][:1], in_units[source_scale][1:]])

    def written(self, names: Sequence[str]) -> str:
        """Write the right-hand side, such as 'a + b + c'."""
        sources = [
            (float(f"{-weight:.3g}"), names[j])
            for weight, j in zip(self.weights[1:], self.columns[1:], strict=True)
        ]
        return self._as_product(sources) if self.form == "product" else self._as_sum(sources)

    def _as_product(self, sources: list[tuple[float, str]]) -> str:
        rounded = float(f"{np.exp(self.constant):.3g}")
        multiplier = f"{rounded:.10g}"  # This writes 1000, and not 1e+03.
        above = [_raised(name, power) for power, name in sources if power > 0]
        below = [_raised(name, -power) for power, name in sources if power < 0]
        numerator = above if above and multiplier == "1" else [multiplier, *above]
        return " / ".join([" * ".join(numerator), *below])

    def _as_sum(self, sources: list[tuple[float, str]]) -> str:
        template = {"sum": "{}", "log": "log({})", "square": "{}^2"}[self.form]
        positive_first = sorted(sources, key=lambda source: source[0] < 0)
        negligible = 2 * self.storage_error + np.abs(self.weights) @ self.steps
        has_constant = abs(self.constant) > negligible
        is_mean = len(sources) > 1 and np.allclose(self.weights[1:], -1 / len(sources), rtol=2e-3)
        if is_mean and not has_constant:
            return f"({' + '.join(template.format(name) for _, name in sources)}) / {len(sources)}"
        parts = []
        for coefficient, name in positive_first:
            sign = "-" if coefficient < 0 else "+"
            multiplier = "" if abs(coefficient) == 1 else f"{abs(coefficient):g} * "
            parts.append(f"{sign} {multiplier}{template.format(name)}")
        if has_constant:
            constant = f"{'-' if self.constant < 0 else '+'} {abs(self.constant):.4g}"
            # People write "100 - a", and not "- a + 100".
            parts.insert(0 if parts[0].startswith("-") else len(parts), constant)
        return " ".join(parts).removeprefix("+ ")


def _raised(name: str, power: float) -> str:
    return name if power == 1 else f"{name}^{power:g}"


def on_scale(values: Array, scale: str) -> tuple[Array, Array]:
    """Return the values on a scale of `FORMS`, and the size of its derivative at each."""
    if scale == "log":
        positive = np.where(values > 0, values, np.nan)
        return np.log(positive), 1 / positive
    if scale == "square":
        bounded = np.clip(values, -1e100, 1e100)
        return bounded**2, 2 * np.abs(bounded)
    return values, np.ones_like(values)
