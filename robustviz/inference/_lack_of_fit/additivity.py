"""The score test that two predictors' effects add up, beside any covariates.

`interaction_test` is this test, and so is `ancova`'s of parallel curves.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from ..._core.row_order import restored
from ..._core.subjects import effective_rows
from ..._core.types import Array
from ..._core.variables import factor_codes
from ...estimates._scales import robust_standardize
from ...smoothers._variables import Variables, standardize_response
from .._resampled import ResampledTest
from .._streams import LackOfFitStream
from .departures import differences_by_level, interactions
from .main_effects import fit_main_effects
from .score_test import Resampling, score_test
from .subject_scores import subject_means
from .unequal_spreads import spreads_for_shuffling

# This number over the span gives a spline basis that is about as flexible as the running mean. With
# 1.2, bends in closely related predictors pass for an interaction in 8% of the grid's samples.
_SPLINES = 1.6
_MOST_SPLINES = 20  # A main effect starts with at most this many splines, and may then grow.
_ROWS_PER_SPLINE = 3  # This leaves two thirds of the degrees of freedom for the test.


def default_span(n: int) -> float:
    """Return the running smoother's span, which also sets where the splines start."""
    return float(3 / np.sqrt(n))


def additivity_test(
    variables: Variables,
    group: Hashable,
    factors: Sequence[Hashable],
    span: float,
    options: Resampling,
) -> tuple[ResampledTest, Array]:
    """Test the first predictor against a `group` or, if that is None, against the second.

    The other predictors and the `factors` are covariates. The residuals of the additive model,
    which is Huber's fit of splines, are returned too.
    """
    factors = [*factors] if group is None else [group, *factors]
    ordered, order = variables.in_own_order(factors)
    subjects = ordered.subjects
    points = robust_standardize(ordered.x)[0]
    y, _, scale = standardize_response(ordered.y)
    codes = [factor_codes(ordered.table, name)[0] for name in factors]

    sizes = []
    for values in points:
        # The span suits independent rows. A predictor with fewer separate values needs a wider one.
        n_effective = effective_rows(values, subjects)
        own_span = span * np.sqrt(len(y) / n_effective)
        most = min(_MOST_SPLINES, n_effective // (_ROWS_PER_SPLINE * max(len(points), 2)))
        sizes.append(max(3, int(min(_SPLINES / own_span, most))))
    terms = [own[:, None] == np.arange(1, own.max() + 1) for own in codes]
    means = np.empty((len(y), 0)) if subjects is None else subject_means(points, subjects)
    fit = fit_main_effects(points, y, sizes, np.hstack([means, *terms]), subjects)

    if group is None:
        corner_rng = options.runner.stream(LackOfFitStream.CORNERS).generator()
        departures = interactions(points[:2], subjects, corner_rng)
    else:
        departures = differences_by_level(points[0], codes[0], subjects)
    spreads = spreads_for_shuffling(points, codes, y, fit)
    test = score_test(fit, departures, subjects, spreads, options)
    return test, scale * restored(fit.residuals, order)
