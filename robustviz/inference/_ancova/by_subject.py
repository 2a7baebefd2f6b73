"""The errors of adjusted ANCOVA when rows belong to subjects.

`benchmarks/_grid_groups.py` checks the levels, with groups between subjects and within them.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.batching import Runner
from ..._core.subjects import Subjects
from ..._core.types import Array, Mask, Positions
from ...smoothers._summaries import WindowSummary
from .._cloud import small_sample_stretch
from .huber import PenalisedFit, score_weights
from .resampling import residual_order, run_summaries, welch_error

_MOST_LEVERAGE = 0.9  # This bounds the correction for a subject that is alone in its place.
_LEAST_DF = 2.0  # Student's t has no variance below this.


class _SubjectTerms(NamedTuple):
    """Each subject's part in the errors of some contrasts. All are (subjects, contrasts)."""

    terms: Array  # These are corrected for leverage, so that their squares add up without bias.
    variances: Array  # The working covariance expects these of the terms, up to a factor.
    leverages: Array  # The fit has absorbed this share of each variance.

    @classmethod
    def of(cls, fit: PenalisedFit, contrasts: Array) -> "_SubjectTerms":
        """Add up the rows' influence on some contrasts of the shapes, within each subject."""
        model = fit.model
        assert model.covariance is not None
        subjects = model.covariance.subjects
        matrix = model.design.matrix
        weights = score_weights(fit, contrasts)
        variances = model.covariance.variances(weights) + 1e-300
        inverse = model.shapes @ fit.inverse_information @ model.shapes.T
        absorbed = np.empty_like(variances)
        for j, column in enumerate(weights.T):
            derivatives = subjects.sums(matrix, column * fit.slopes)
            absorbed[:, j] = np.sum(derivatives @ inverse * subjects.sums(matrix, column), axis=1)
        leverages = np.clip(absorbed / variances, 0, _MOST_LEVERAGE)
        return cls(
            subjects.sums(weights, fit.scores) / np.sqrt(1 - leverages), variances, leverages
        )

    @property
    def free_share(self) -> Array:
        """The share of each contrast's variance that the fit has left in the residuals."""
        return np.asarray(np.average(1 - self.leverages, axis=0, weights=self.variances))

    @property
    def df(self) -> Array:
        """Satterthwaite's degrees of freedom of each contrast's variance, less the fit's share."""
        shares = self.variances / self.variances.sum(axis=0)
        return np.asarray(np.maximum(self.free_share / np.sum(shares**2, axis=0), _LEAST_DF))


def shift_error(fit: PenalisedFit, contrast: Array, is_first: Mask) -> tuple[float, float]:
    """Return the standard error of the shift between two groups, and its degrees of freedom."""
    assert fit.model.covariance is not None
    parts = _SubjectTerms.of(fit, contrast)
    df = float(parts.df[0])
    strata = fit.model.covariance.subjects.strata(is_first.astype(np.intp))
    if strata.any():  # The groups have different subjects, whose spreads may differ too.
        df = min(df, welch_error(parts.terms[:, 0], strata == 1)[1])
    return float(np.linalg.norm(parts.terms)), df


def errors_by_subject(
    fit: PenalisedFit,
    codes: Positions,
    residuals: Array,
    windows: Mask,
    contrasts: Array,
    summary: WindowSummary,
    n_boot: int,
    alpha: float,
    runner: Runner,
) -> Array:
    """Resample whole subjects, and return the locations' errors, (groups, n_boot, points).

    `windows` is (points, rows). `contrasts` has the trend's part in each location, by group and
    then by point.
    """
    assert fit.model.covariance is not None
    subjects = fit.model.covariance.subjects
    n_groups = int(codes.max()) + 1
    order = residual_order(residuals)
    members = [
        order[(window & (codes == code))[order]] for code in range(n_groups) for window in windows
    ]
    parts = _SubjectTerms.of(fit, contrasts)
    kernel = partial(
        _resampled_locations,
        subjects,
        subjects.strata(codes),
        residuals,
        members,
        parts.terms,
        summary,
    )
    locations = runner.local().simulate(kernel, n_boot, numbers=len(codes), title="Resampling")
    counts = np.array([_effective_subjects(subjects.at(rows)) for rows in members])
    # The trend has used up some of the subjects.
    stretch = small_sample_stretch(np.maximum(parts.free_share * counts, _LEAST_DF + 1), alpha)
    errors = (locations - locations.mean(axis=0)) * stretch
    return np.asarray(errors.reshape(n_boot, n_groups, -1).swapaxes(0, 1))


def _effective_subjects(subjects: Subjects) -> float:
    """Return Kish's effective number of subjects, which is less if their sizes differ."""
    return max(float(len(subjects.codes) ** 2 / np.sum(subjects.sizes**2)), _LEAST_DF + 1)


def _resampled_locations(
    subjects: Subjects,
    strata: Positions,
    residuals: Array,
    members: list[Positions],
    influence: Array,
    summary: WindowSummary,
    rng: np.random.Generator,
    size: int,
) -> Array:
    """Return the locations in `size` resamples, up to a constant.

    `members` has each window's rows, in the order of their residuals. The trends are not refitted:
    they move by the sum of the drawn subjects' influences.
    """
    times = subjects.times_drawn(rng, size, strata)
    locations = times @ influence
    for column, rows in zip(locations.T, members, strict=True):
        repeats = times[:, subjects.codes[rows]]
        # A resample that leaves the window empty keeps the data's own rows.
        repeats[~repeats.any(axis=1)] = 1
        values = np.repeat(np.tile(residuals[rows], size), repeats.ravel())
        column += run_summaries(values, repeats.sum(axis=1), summary)
    return np.asarray(locations)
