"""The difference between each two groups, averaged over the covariate."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from ..._core.types import Array, Mask
from ...estimates._huber import reweighted_fit
from ...estimates._location import HUBER_BEND
from .comparison import EXACT
from .huber import PenalisedFit, SubjectTerms, row_influence
from .trend import GroupTrends


def overall_differences(trends: GroupTrends, tie_reach: float, alpha: float) -> pd.DataFrame:
    """Return the shift between each pair's parallel curves, by Huber's regression.

    Each pair is fitted alone, or a third group's slope would bias their difference.
    """
    rows = []
    for first, second in combinations(range(trends.n_groups), 2):
        model, is_first = trends.parallel(first, second)
        fit = reweighted_fit(model, HUBER_BEND, tie_reach)
        error, df = _shift_error(fit, is_first)
        difference = float(fit.coefficients[-1]) if abs(fit.coefficients[-1]) > EXACT else 0.0
        half_width = -special.stdtrit(df, alpha / 2) * error
        pvalue = 2 * special.stdtr(df, -abs(difference) / max(error, 1e-12))
        rows.append([difference, difference - half_width, difference + half_width, pvalue])
    return pd.DataFrame(rows, columns=["difference", "lower", "upper", "pvalue"])


def _shift_error(fit: PenalisedFit, is_first: Mask) -> tuple[float, float]:
    """Return the standard error of the shift between two groups, and its degrees of freedom."""
    contrast = np.eye(len(fit.coefficients))[-1:]
    if fit.model.subjects is None:
        error, df = _welch_error(row_influence(fit, contrast)[:, 0], is_first)
        # Welch's degrees of freedom lose the share that the fit has used. The error grows too,
        # or the level with ten rows in a group would be over 7%.
        free_share = 1 - fit.leverages.sum() / (len(is_first) + 1)
        return error / free_share**0.25, df * free_share
    parts = SubjectTerms.of(fit, contrast)
    df = float(parts.df[0])
    strata = fit.model.subjects.strata(is_first.astype(np.intp))
    if strata.any():  # The groups have different subjects, whose spreads may differ too.
        df = min(df, _welch_error(parts.terms[:, 0], strata == 1)[1])
    return float(np.linalg.norm(parts.terms)), df


def _welch_error(terms: Array, is_first: Mask) -> tuple[float, float]:
    """Return the standard error of a sum over two groups, and Welch's degrees of freedom."""
    variances = np.bincount(is_first, terms**2) + 1e-300
    shares = variances / variances.sum()
    df = 1 / (shares**2 / (np.bincount(is_first) - 1)).sum()
    return float(np.sqrt(variances.sum())), float(df)
