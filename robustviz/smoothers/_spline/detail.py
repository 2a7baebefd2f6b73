"""Terms for detail, which a fit gets only if they plainly predict unseen rows better."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.subjects import Subjects
from ..._core.types import Array, Positions
from .bases import BSplines, Harmonics, TensorProduct
from .design import Design
from .pattern import Pattern, Sites
from .reml import Equations, Model
from .reweighting import MOST_TRIAL_STEPS, Fit, settled, trial_fit
from .targets import Target
from .terms import Term, bump_term, cycle_term, finer_term

_FOLDS = 10  # Half as many serve over a surface or a long curve, at half the work.
_CAP = 5.0  # An error counts as at most so many standard deviations. With 3, peaks are missed.
# A term must lower the squared error by this many standard errors, and on top of that by a share
# for each degree of freedom that it adds, up to the full price.
_PLAIN_Z = 2.0
_PRICE_PER_DF = 0.01
_FULL_PRICE = 0.15
_CYCLE_DF = 4  # A cycle draws many waves with few df, so it is charged these as well.
_DECISIVE = 0.36  # A fifth less error in absolute terms is always enough.
_LEAST_SHARE = 0.02  # A pattern that holds less of the residuals' variance is not worth a trial.
# The work grows with the cube of a basis. These sizes take about a second.
_MOST_INTERVALS = 400
_MOST_SURFACE_INTERVALS = 16
_LEAST_SURFACE_INTERVALS = 9  # Past 700 sites, bumps start from the cube root of their number.
_SITES_PER_INTERVAL = 1.2  # With 2, monthly series had a tenth more error; 1 gained nothing.
_MOST_WAVES = 6  # Six harmonics give each month of a year its own level.
# A plain surface absorbs most of a hill, and leaves little pattern. So bumps are tried whenever it
# spends a df for every so many rows, within these limits.
_STRAINED_ROWS = 20
_STRAINED_DF = (10, 22)


class Lead(NamedTuple):
    """What the residuals show along one predictor, or over two."""

    axes: list[BSplines]
    sites: Positions
    cells: Pattern
    cycle: Pattern

    @property
    def share(self) -> float:
        """How much of the residuals' variance a term might explain."""
        return max(self.cells.share, self.cycle.share)

    @property
    def is_beyond_reach(self) -> bool:
        """Whether it would pay for a term, but is finer than any that is allowed."""
        most = _MOST_INTERVALS if len(self.axes) == 1 else _MOST_SURFACE_INTERVALS
        return self.share > _FULL_PRICE and max(self.cells.size, self.cycle.size) > most


def with_detail(
    plain: Fit, target: Target, n_terms: int, price: float = _FULL_PRICE
) -> tuple[Fit, bool]:
    """Add detail for the first so many terms, a term at a time. Say if some was too fine to add.

    `price` is the most that a term must gain beyond chance.
    """
    fit = plain
    leads = _leads(fit, target, n_terms)
    for _ in range(max(2, n_terms)):
        leads.sort(key=lambda lead: -max(lead.cells.z, lead.cycle.z))
        trials = (_best_trial(fit, len(plain.model.terms), target, lead, price) for lead in leads)
        better = next((trial for trial in trials if trial is not None), None)
        if better is None:
            break
        fit = settled(better, target, MOST_TRIAL_STEPS)
        leads = _leads(fit, target, n_terms)
    return fit, any(lead.is_beyond_reach for lead in leads)


def _leads(fit: Fit, target: Target, n_terms: int) -> list[Lead]:
    """Look along each curve, and over each surface and along its two sides."""
    rows = target.rows
    directions = []
    for basis in fit.model.bases[:n_terms]:
        if isinstance(basis, BSplines):
            directions.append([basis])
        elif isinstance(basis, TensorProduct) and isinstance(basis.first, BSplines):
            directions += [[basis.first], [basis.second], [basis.first, basis.second]]
    scores = _standardized(target, fit, fit.progress.working.spreads, _CAP / 2, fit.progress.fitted)
    is_plain = len(fit.model.terms) == n_terms
    is_strained = is_plain and fit.solution.df > np.clip(rows.n / _STRAINED_ROWS, *_STRAINED_DF)
    leads = []
    for axes in directions:
        if all(rows.values[axis.predictor].max() <= axis.intervals for axis in axes):
            continue  # Every value has its own knot already.
        numbers = rows.sites([axis.predictor for axis in axes])
        sites = Sites.of(rows, numbers, scores)
        cells = sites.cell_pattern(axes)
        cycle = sites.cycle_pattern(axes[0].predictor) if len(axes) == 1 else Pattern()
        if len(axes) == 2 and cells.share < _LEAST_SHARE and is_strained:
            cells = Pattern(axes[0].intervals, _LEAST_SHARE)
        lead = Lead(axes, numbers, cells, cycle if cycle.share > _FULL_PRICE / 2 else Pattern())
        # Along one side of a surface, a weak pattern is more likely the trace of a hill.
        is_side = len(axes) == 1 and isinstance(fit.model.bases[0], TensorProduct)
        if lead.share >= (_FULL_PRICE / 2 if is_side else _LEAST_SHARE):
            leads.append(lead)
    return leads


def _best_trial(
    fit: Fit, n_plain: int, target: Target, lead: Lead, full_price: float
) -> Fit | None:
    """Return the larger fit that predicts best, among those that pay their price."""
    units = target.rows.subjects or Subjects(lead.sites)
    is_short = len(lead.axes) == 1 and units.n < 500
    folds = units.folds(_FOLDS if is_short else _FOLDS // 2, np.random.default_rng(0))
    unseen = None
    best = None
    best_gain = 0.0
    for terms, extra_df in _candidates(fit.model.terms, n_plain, lead, target.rows.points):
        trial = trial_fit(Model(terms), target, fit)
        added_df = trial.solution.df - fit.solution.df
        price = min(_PRICE_PER_DF * max(added_df + extra_df, 1), full_price)
        # Either fit's own spreads would excuse its errors, so they meet halfway.
        spreads = np.sqrt(fit.progress.working.spreads * trial.progress.working.spreads)
        standardized = partial(_standardized, target, fit, spreads, _CAP)
        # Most trials fail even by Akaike's criterion, which is far quicker than cross-validation.
        seen = [standardized(each.progress.fitted) for each in (fit, trial)]
        if _gain(seen[0], seen[1], added_df) < price:
            continue
        unseen = _unseen(fit, target, folds) if unseen is None else unseen
        errors = standardized(unseen)
        trial_errors = standardized(_unseen(trial, target, folds))
        # The penalties were chosen with all the rows, so each counts as a parameter.
        in_use = [np.minimum(each.solution.penalty_df, 1).sum() for each in (fit, trial)]
        gain = _gain(errors, trial_errors, in_use[1] - in_use[0])
        # Given the two predictions, this is what the noise of each unit adds to the gain.
        luck = np.bincount(units.codes, 2 * (errors - trial_errors) * trial_errors)
        standard_error = float(np.linalg.norm(luck) / (errors @ errors + 1e-300))
        if gain > max(min(price + _PLAIN_Z * standard_error, _DECISIVE), best_gain):
            best = trial
            best_gain = gain
    return best


def _gain(errors: Array, trial_errors: Array, parameters: float) -> float:
    """Return the share by which the squared error falls, after Akaike's charge for parameters."""
    charged = (trial_errors @ trial_errors) * (1 + 2 * parameters / len(errors))
    return float(1 - charged / (errors @ errors + 1e-300))


def _candidates(
    terms: list[Term], n_plain: int, lead: Lead, points: Array
) -> Iterator[tuple[list[Term], float]]:
    """Yield larger models, each with the df that it is charged beyond those it spends."""
    n_sites = int(lead.sites.max()) + 1
    first = lead.axes[0]
    cycles = lead.cycle.size
    has_cycle = any(
        isinstance(term.basis, Harmonics) and term.basis.predictor == first.predictor
        for term in terms
    )
    if 0 < cycles <= _MOST_INTERVALS and not has_cycle:
        n_waves = int(np.clip(round(n_sites / cycles) // 2, 1, _MOST_WAVES))
        yield [*terms, cycle_term(first, cycles, n_waves)], _CYCLE_DF

    # A finer basis takes the place of one that was added along the same predictors.
    others = terms[:n_plain]
    intervals = first.intervals
    for term in terms[n_plain:]:
        axes = list(term.basis) if isinstance(term.basis, TensorProduct) else [term.basis]
        predictors = [axis.predictor for axis in axes if isinstance(axis, BSplines)]
        if predictors == [axis.predictor for axis in lead.axes]:
            intervals = getattr(axes[0], "intervals", intervals)
        else:
            others.append(term)
    if len(lead.axes) == 2:
        start = np.clip(np.cbrt(n_sites), _LEAST_SURFACE_INTERVALS, 12)
        allowed = int(min(max(start, 1.6 * intervals), _MOST_SURFACE_INTERVALS))
        if allowed > 1.2 * intervals and allowed**2 < 2 * n_sites:
            bumps = bump_term(*(axis.with_intervals(allowed) for axis in lead.axes))
            # Most of a grid's bumps can lie where there is hardly a row, and would only cost time.
            rows_under = Design([bumps.basis], points).sums(np.ones(points.shape[1]))
            yield [*others, bumps.only(rows_under > 0.25)], 0
    elif not lead.is_beyond_reach:
        wanted = max(3 * lead.cells.size, 6 * cycles, 2 * intervals)
        allowed = int(min(wanted, _MOST_INTERVALS, n_sites / _SITES_PER_INTERVAL))
        if allowed > 1.2 * intervals:
            yield [*others, finer_term(first.with_intervals(allowed))], 0
            yield [*others, bump_term(first.with_intervals(allowed))], 0


def _unseen(fit: Fit, target: Target, folds: Positions) -> Array:
    """Predict each fold from the others, with the fit's weights and penalties."""
    predicted = np.empty(len(folds))
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        design = Design(fit.model.bases, target.rows.points[:, rows])
        own = fit.problem.at(rows).equations(design, fit.model)
        rest = Equations(*(total - part for total, part in zip(fit.equations, own, strict=True)))
        predicted[rows] = design.times(fit.model.shapes @ rest.estimates(fit.solution.precisions))
    return predicted


def _standardized(target: Target, fit: Fit, spreads: Array, cap: float, predicted: Array) -> Array:
    """Return capped errors in standard deviations, less the subjects' levels under a fit."""
    errors = (target.residuals(predicted) / spreads).clip(-cap, cap)
    subjects = target.rows.subjects
    if subjects is None:
        return np.asarray(errors)
    # Taking this share of the means away leaves errors that are uncorrelated.
    shares = 1 - np.sqrt(1 - fit.problem.level_shares)
    return np.asarray(errors - shares[subjects.codes] * subjects.means(errors))
