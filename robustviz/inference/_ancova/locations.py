"""The groups' locations in adjusted ANCOVA, and their bootstrap by row or by subject.

The trends are not refitted in a resample: they move by the sum of the drawn influences.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from ..._core.batching import Runner
from ..._core.subjects import Subjects
from ..._core.types import Array, Mask, Positions
from ...smoothers._summaries import WindowSummary
from .._cloud import small_sample_stretch
from .._streams import AdjustedAncovaStream
from .huber import PenalisedFit, SubjectTerms, row_influence
from .trend import GroupTrends

# These two save time in large samples. `benchmarks/group_speed.py` times ANCOVA.
# A resample has at most this many rows of a group, and its errors are scaled down to the group's.
_MOST_DRAWN = 1000
_LEAST_IN_WINDOW = 60  # More are drawn if the smallest window would expect fewer rows than this.
# A median's bootstrap is wide already, so its small-sample stretch is raised to this power. Its
# simultaneous intervals then hold their rate in `benchmarks/error_rates.py`; with no stretch they
# miss 7% at 50 rows a group.
_MEDIAN_STRETCH_POWER = 0.5
_LEAST_SIZE = 3  # Student's t has no variance with fewer rows or subjects.


class AdjustedLocations:
    """Each group's trend at each point, plus the summary of its residuals in that window.

    `windows` is (points, rows of the trends), and `estimates` is (groups, points).
    """

    def __init__(
        self,
        trends: GroupTrends,
        fit: PenalisedFit,
        residuals: Array,
        points: Array,
        windows: Mask,
        summary: WindowSummary,
    ) -> None:
        self._fit = fit
        self._codes = trends.codes
        self._residuals = residuals
        self._windows = windows
        self._summary = summary
        # Residuals that tie but for rounding error keep the rows' order.
        order = np.argsort(np.round(residuals, 7), kind="stable")
        self._group_rows = [order[trends.codes[order] == code] for code in range(trends.n_groups)]

        model = fit.model
        estimates = []
        contrasts = []
        for code in range(trends.n_groups):
            at_points = trends.shapes_at(points, code)
            members = windows & (trends.codes == code)
            weights = members * (fit.slopes / model.relative_sd)
            totals = weights @ model.design.matrix @ model.shapes
            window_means = totals / weights.sum(axis=1, keepdims=True)
            summaries = np.array([summary.of_sorted(np.sort(residuals[rows])) for rows in members])
            estimates.append(at_points @ fit.coefficients + summaries)
            # An error in the trend matters only so far as it differs between window and point.
            contrasts.append(at_points - window_means)
        self.estimates = np.array(estimates)
        self._contrasts = np.vstack(contrasts)

    def errors(self, n_boot: int, alpha: float, runner: Runner) -> Array:
        """Return the bootstrap errors, (n_boot, groups, points), stretched for small samples."""
        subjects = self._fit.model.subjects
        if subjects is not None:
            return self._errors_of_subjects(subjects, n_boot, alpha, runner.local())
        influence = row_influence(self._fit, self._contrasts)
        errors = np.zeros((n_boot, *self.estimates.shape))
        # The groups are resampled in the order of their first rows, whichever the caller put first.
        for turn, code in enumerate(pd.unique(self._codes).tolist()):
            resampler = runner.stream(AdjustedAncovaStream.FIRST_GROUP + turn).local()
            errors += self._errors_of_group(code, influence, n_boot, alpha, resampler)
        return errors

    def _errors_of_group(
        self, code: int, influence: Array, n_boot: int, alpha: float, runner: Runner
    ) -> Array:
        """Resample one group's rows, which move every group's trend."""
        rows = self._group_rows[code]
        n = len(rows)
        residuals = self._residuals[rows]
        windows = self._windows[:, rows]
        influence = influence[rows]
        sizes = windows.sum(axis=1)
        n_drawn = min(n, max(_MOST_DRAWN, _LEAST_IN_WINDOW * n // sizes.min()))

        def resample(rng: np.random.Generator, size: int) -> Array:
            drawn = np.sort(rng.integers(n, size=(size, n_drawn), dtype=np.int32))
            weights = np.full(drawn.size, n / n_drawn)
            starts = n_drawn * np.arange(size + 1)
            draws = sparse.csr_array((weights, drawn.ravel(), starts), (size, n))
            locations = (draws @ influence).reshape(size, *self.estimates.shape)
            for column, window in zip(locations[:, code].T, windows, strict=True):
                inside = window[drawn]
                values = residuals[drawn[inside]]
                column += self._summaries(values, inside.sum(axis=1), residuals[window])
            return np.asarray(locations)

        locations = runner.simulate(resample, n_boot, numbers=n_drawn, title="Resampling")
        # The trend has used up some of the group's rows, and has shrunk their residuals.
        free_share = max(1 - self._fit.leverages[rows].mean(), 0.25)
        stretch = small_sample_stretch(np.maximum(free_share * sizes, _LEAST_SIZE), alpha)
        power = _MEDIAN_STRETCH_POWER if self._summary.estimator == "quantile" else 1.0
        stretch = stretch**power * np.sqrt(n_drawn / n / free_share)
        return np.asarray((locations - locations.mean(axis=0)) * stretch)

    def _errors_of_subjects(
        self, subjects: Subjects, n_boot: int, alpha: float, runner: Runner
    ) -> Array:
        """Resample whole subjects, in all the groups at once."""
        members = [rows[window[rows]] for rows in self._group_rows for window in self._windows]
        parts = SubjectTerms.of(self._fit, self._contrasts)
        strata = subjects.strata(self._codes)

        def resample(rng: np.random.Generator, size: int) -> Array:
            times = subjects.times_drawn(rng, size, strata)
            locations = times @ parts.terms
            for column, rows in zip(locations.T, members, strict=True):
                repeats = times[:, subjects.codes[rows]]
                values = np.repeat(np.tile(self._residuals[rows], size), repeats.ravel())
                column += self._summaries(values, repeats.sum(axis=1), self._residuals[rows])
            return np.asarray(locations)

        locations = runner.simulate(resample, n_boot, numbers=len(self._codes), title="Resampling")
        # Kish's effective number of subjects is less if their sizes differ.
        sizes = np.array(
            [len(rows) ** 2 / np.sum(subjects.at(rows).sizes ** 2) for rows in members]
        )
        # The trend has used up some of the subjects.
        stretch = small_sample_stretch(np.maximum(parts.free_share * sizes, _LEAST_SIZE), alpha)
        errors = (locations - locations.mean(axis=0)) * stretch
        return np.asarray(errors.reshape(n_boot, *self.estimates.shape))

    def _summaries(self, values: Array, counts: Positions, own: Array) -> Array:
        """Summarise a window's resamples, which are sorted runs of these lengths, end to end.

        A resample that leaves the window empty keeps the data's `own` residuals.
        """
        starts = counts.cumsum() - counts
        summaries = np.empty(len(counts))
        for count in np.unique(counts):
            same = counts == count
            runs = values[starts[same, None] + np.arange(count)] if count else own
            summaries[same] = self._summary.of_sorted(runs)
        return summaries
