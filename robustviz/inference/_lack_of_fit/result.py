"""What the results and the options of the interaction and linearity tests share."""

from dataclasses import dataclass

import pandas as pd

from ..._core.arguments import check_choice, check_count
from ..._core.pvalues import resampled_p
from ..._core.types import Array
from ...smoothers._variables import PredictorResult
from .._resampled import subjects_text

_STATISTIC_NAMES = {"cramer-von-mises": "Cramér-von Mises", "maximum": "maximum"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LackOfFit(PredictorResult):
    """What the interaction and linearity tests share."""

    statistic: float
    pvalue: float
    null_distribution: Array
    statistic_name: str
    fitted: "pd.Series[float]"
    residuals: "pd.Series[float]"
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """Return each row's fitted value and residual under the null model."""
        return self.fitted.to_frame().assign(residual=self.residuals.to_numpy())

    def _verdict(self) -> str:
        n_boot = len(self.null_distribution)
        by_subject = subjects_text(self)
        return (
            f"statistic {self.statistic:.3g} ({_STATISTIC_NAMES[self.statistic_name]} sums), "
            f"{resampled_p(self)} ({n_boot:,} bootstrap samples{by_subject})"
        )


def check_test_options(statistic: str, n_boot: int) -> None:
    """Check the options that both tests take."""
    check_choice("statistic", statistic, _STATISTIC_NAMES)
    check_count("n_boot", n_boot, 19)
