"""Groups' locations at design points, allowing for each group's trend inside the windows."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.types import Array, Mask, Positions
from ..estimates._huber import huber_fit, spline_basis
from ..estimates._location import HUBER_BEND
from ..estimates._order import robust_standardize
from ..estimates._regression import solve_normal
from ..smoothers._summaries import Summary
from ._cloud import small_sample_stretch
from ._design_points import Group

_SIZES = (3, 4, 5, 7, 10, 14, 20)  # the numbers of splines that are tried; 3 is a parabola
_ROWS_PER_TERM = 6  # fewer would follow the noise
_ROWS_PER_DEPARTURE = 12  # of the smallest group, for each term of its own
_BEND = 2.0  # over the cube root of the rows, in standard deviations
_COST = 2.0  # of a term, in deviance: Akaike's
_SETTLED_ROWS = 1000  # of more rows so many are drawn, and the errors are scaled down
_LEAST_DRAWN = 60  # rows of the smallest window in such a draw
_FAR = 8.0  # in normalised MADs: rows beyond have no say in the average difference


def best_trend(x: Array, y: Array, reach: float, others: Array) -> int:
    """Return how many splines in x predict best, beside the terms `others` (n, m)."""
    most = max((len(x) - others.shape[1]) // _ROWS_PER_TERM, _SIZES[0])
    sizes = [size for size in _SIZES if size <= most]
    bases = [spline_basis(x, size) for size in sizes]
    return sizes[_best([np.hstack([basis, others]) for basis in bases], y, reach, _COST)]


def _best(designs: list[Array], y: Array, reach: float, cost: float) -> int:
    """Return which design has the least deviance plus `cost` for each term. The last is fullest."""
    if len(designs) == 1:
        return 0
    fit = huber_fit(designs[-1], y, HUBER_BEND, reach)
    errors = fit.scores / fit.slopes.mean()
    working, unit = y - fit.residuals + errors, errors @ errors / (len(y) - fit.leverage.sum())
    rests = [working - d @ solve_normal(d.T @ d, working @ d) for d in designs]
    pairs = zip(rests, designs, strict=True)
    return int(np.argmin([r @ r / (unit + 1e-20) + cost * d.shape[1] for r, d in pairs]))


class Adjusted(NamedTuple):
    """One group's locations at the points, and what it takes to resample them."""

    locations: Array
    residuals: Array  # from the trend, ascending
    members: Mask  # (points, n)
    influence: Array  # (n, groups, points): each row's part in the error of every correction
    summary: Summary

    def errors(self, code: int, n_boot: int, alpha: float, runner: Runner) -> Array:
        """Resample this group's rows. Return every location's errors, (n_boot, groups, points)."""
        n, sizes = len(self.residuals), self.members.sum(axis=1)
        drawn = min(n, max(_SETTLED_ROWS, _LEAST_DRAWN * n // sizes.min()))
        kernel = partial(_resampled, self, code, drawn)
        errors = runner.local().simulate(kernel, n_boot, numbers=n, title="Resampling")
        errors = (errors - errors.mean(axis=0)) * np.sqrt(drawn / n)
        if self.summary.estimator != "quantile":  # a median's bootstrap is wide enough already
            errors *= small_sample_stretch(sizes, alpha)
        return np.asarray(errors)


def adjusted(groups: list[Group], points: Array, summary: Summary, reach: float) -> list[Adjusted]:
    """Summarise each window's residuals from its group's trend, and add the trend at its point.

    The trends are one curve plus a line for each group, or more where the data plainly ask for it.
    Where the groups do not differ, the curve's own misfit then all but cancels.
    """
    ends = np.array([group.ends(points) for group in groups])
    spans = [np.arange(starts.min(), stops.max()) for starts, stops in ends]
    codes = np.repeat(np.arange(len(groups)), [len(rows) for rows in spans])
    x, y = np.hstack([(g.x[rows], g.y[rows]) for g, rows in zip(groups, spans, strict=True)])
    at, owners = np.tile(points, len(groups)), np.repeat(np.arange(len(groups)), len(points))
    design, targets = np.split(_design(x, y, codes, reach, at, owners), [len(x)])
    # Toward the median as rows multiply, so that skewed errors do not tilt the trend.
    bend = min(_BEND * len(x) ** (-1 / 3), 1.0) if summary.estimator == "quantile" else 0.85
    units = np.ones(len(x)) if reach else _spreads(design, x, y, codes)
    fit = huber_fit(design / units[:, None], y / units, bend, reach)
    residuals = fit.scores if reach else fit.residuals * units

    windows = [(r >= a[:, None]) & (r < b[:, None]) for r, (a, b) in zip(spans, ends, strict=True)]
    shares = [inside * (fit.slopes / units)[codes == j] for j, inside in enumerate(windows)]
    middles = [s @ design[codes == j] / s.sum(axis=1, keepdims=True) for j, s in enumerate(shares)]
    influence = fit.influence(design / units[:, None]) @ (targets - np.vstack(middles)).T
    trends, found = (targets @ fit.coefficients).reshape(len(groups), -1), []
    for j, inside in enumerate(windows):
        order = np.argsort(residuals[codes == j], kind="stable")
        rows, members = np.flatnonzero(codes == j)[order], inside[:, order]
        levels = [summary.of_sorted(residuals[rows[own]]) for own in members]
        parts = influence[rows].reshape(len(rows), len(groups), -1)
        found.append(Adjusted(trends[j] + levels, residuals[rows], members, parts, summary))
    return found


def _spreads(design: Array, x: Array, y: Array, codes: Positions) -> Array:
    """Return about how the spread changes with the group and, as an exponential, with x."""
    sizes = np.abs(huber_fit(design, y, HUBER_BEND).residuals)
    logs = np.log(sizes + np.median(sizes) / 4 + 1e-12).clip(
        max=np.log(8 * np.median(sizes) + 1e-9)
    )
    terms = np.column_stack([spline_basis(x, 2), np.eye(codes.max() + 1)[codes, 1:]])
    found = terms @ np.linalg.lstsq(terms, logs)[0]
    return np.asarray(np.exp(found - found.mean()))


def _design(
    x: Array, y: Array, codes: Positions, reach: float, at: Array, owners: Positions
) -> Array:
    """Return the trends' terms at the rows, and then at the points `at` of the groups `owners`."""
    n, places = len(x), np.r_[x, at]
    dummies = np.eye(owners.max() + 1)[np.r_[codes, owners], 1:]

    def departures(size: int) -> Array:
        terms = spline_basis(x, size, places)[:, None] * dummies[..., None]
        return terms.reshape(len(places), -1)

    size = best_trend(x, y, reach, departures(2)[:n])
    most = max(np.bincount(codes).min() // _ROWS_PER_DEPARTURE, 2)
    common = spline_basis(x, size, places)
    designs = [
        np.hstack([common, departures(s)]) for s in sorted({2, min(3, most), min(size, most)})
    ]
    return designs[_best([design[:n] for design in designs], y, reach, np.log(n))]


def _resampled(
    group: Adjusted, code: int, drawn: int, rng: np.random.Generator, size: int
) -> Array:
    n = len(group.residuals)
    rows = np.sort(rng.integers(n, size=(size, drawn), dtype=np.int32))
    times = np.bincount((rows + n * np.arange(size)[:, None]).ravel(), minlength=size * n)
    found = np.tensordot(times.reshape(size, n) * (n / drawn), group.influence, 1)
    for column, members in zip(found[:, code].T, group.members, strict=True):
        inside = members[rows]
        counts, values = inside.sum(axis=1), group.residuals[rows[inside]]
        starts = counts.cumsum() - counts
        column[counts == 0] += group.summary.of_sorted(group.residuals[members])
        for count in np.unique(counts[counts > 0]):
            some = counts == count
            column[some] += group.summary.of_sorted(values[starts[some, None] + np.arange(count)])
    return np.asarray(found)


def overall(x: Array, y: Array, second: Mask, reach: float, alpha: float) -> dict[str, float]:
    """Return two groups' difference about one curve, by Huber's regression."""
    codes, near = second.astype(np.intp), np.abs(robust_standardize(x[None])[0][0]) <= _FAR
    near |= np.bincount(codes[near], minlength=2)[codes] < 5
    x, y, codes = x[near], y[near], codes[near]
    dummy = 1.0 * codes[:, None]
    design = np.hstack([spline_basis(x, best_trend(x, y, reach, dummy)), dummy])
    fit = huber_fit(design, y, HUBER_BEND, reach)
    # Welch's degrees of freedom, from each group's share of the variance.
    variances = np.bincount(codes, fit.influence(design)[:, -1] ** 2) + 1e-300
    shares = variances / variances.sum()
    df = (1 - design.shape[1] / (len(x) + 1)) / (shares**2 / (np.bincount(codes) - 1)).sum()
    difference, error = -float(fit.coefficients[-1]), float(np.sqrt(variances.sum()))
    difference = difference if abs(difference) > 1e-9 else 0.0
    half = -special.stdtrit(df, alpha / 2) * error
    pvalue = 2 * special.stdtr(df, -abs(difference) / max(error, 1e-12))
    limits = {"lower": difference - half, "upper": difference + half}
    return {"difference": difference, **limits, "pvalue": pvalue}
