"""The difference between each two groups, averaged over the covariate."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from ...estimates._huber import reweighted_fit
from ...estimates._location import HUBER_BEND
from .by_subject import shift_error
from .comparison import EXACT
from .huber import row_influence
from .resampling import welch_error
from .trend import GroupTrends


def overall_differences(trends: GroupTrends, tie_reach: float, alpha: float) -> pd.DataFrame:
    """Return the shift between each pair's parallel curves, by Huber's regression.

    Each pair is fitted alone, or a third group's slope would bias their difference.
    """
    rows = []
    for first, second in combinations(range(trends.n_groups), 2):
        model, is_first = trends.parallel(first, second)
        fit = reweighted_fit(model, HUBER_BEND, tie_reach)
        shift_contrast = np.eye(len(fit.coefficients))[-1:]
        if model.subjects is None:
            error, df = welch_error(row_influence(fit, shift_contrast)[:, 0], is_first)
            # Welch's degrees of freedom lose the share that the fit has used. The error grows too,
            # or the level with ten rows in a group would be over 7%.
            free_share = 1 - fit.leverages.sum() / (len(is_first) + 1)
            df *= free_share
            error /= free_share**0.25
        else:
            error, df = shift_error(fit, shift_contrast, is_first)
        difference = float(fit.coefficients[-1]) if abs(fit.coefficients[-1]) > EXACT else 0.0
        half_width = -special.stdtrit(df, alpha / 2) * error
        pvalue = 2 * special.stdtr(df, -abs(difference) / max(error, 1e-12))
        rows.append([difference, difference - half_width, difference + half_width, pvalue])
    return pd.DataFrame(rows, columns=["difference", "lower", "upper", "pvalue"])
