"""Columns that are computed from others: totals, other units, products, logs and squares."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ..estimates._grid import Grid
from ..estimates._order import central_spread, middle, quick_median

_MOST_BROKEN = 0.025  # the share of rows that may break a relation; more in a small table
_NEARLY = 0.02  # a weight this near a plain number is that number
_STORAGE = 2e-6  # of each term: files often hold computed columns in single precision
_COARSEST = 0.35  # rounding that passes this much of the target's spread could hide anything
_CANDIDATE = 0.15  # a residual, in standard deviations, that is worth a closer look
_SPARE_ROWS = 10  # beyond the number of terms, so that a fit cannot be exact by luck
_MOST_COLUMNS = 100  # the search is quartic in these
_MOST_ROWS = 1000  # enough to show an exact relation
_FORMS = {  # how the target and the sources enter a linear equation
    "sum": ("plain", "plain"),
    "log": ("plain", "log"),
    "square": ("plain", "square"),
    "product": ("log", "log"),
}


@stored("Relation")
class Relation(NamedTuple):
    """The weighted sum of the columns, each entered as `form` says, is `constant`.

    The first column is the derived one, and has weight 1.
    """

    form: str
    columns: Positions
    weights: Array
    constant: float
    steps: Array  # what each column was rounded to; 0 where the relation holds to the digit
    slack: float = 0.0

    def misses(self, values: Array) -> tuple[Array, Array]:
        """Return how far each row of (K, n) is off, NaN if incomplete, and how far it may be."""
        terms, slopes = self._terms(values)
        sizes = np.abs(self.weights)
        allowed = (sizes * self.steps * 0.6) @ slopes + self.slack
        return self.weights @ terms - self.constant, allowed

    def implied(self, values: Array) -> Array:
        """Return, for each of the columns, the values that would make the rows obey."""
        terms = self._terms(values)[0]
        wanted = terms - (self.weights @ terms - self.constant) / self.weights[:, None]
        with np.errstate(all="ignore"):
            undone = {"plain": wanted, "log": np.exp(wanted), "square": np.sqrt(wanted)}
        target, sources = _FORMS[self.form]
        return np.concatenate([undone[target][:1], undone[sources][1:]])

    def written(self, names: Sequence[str]) -> str:
        """Write the right-hand side, such as 'a + b + c'."""
        pairs = [
            (float(f"{-w:.3g}"), names[j]) for w, j in zip(self.weights, self.columns, strict=True)
        ][1:]
        if self.form == "product":
            factor = f"{np.exp(self.constant):.3g}"
            parts = [name if power == 1 else f"{name}^{power:g}" for power, name in pairs]
            return " * ".join(parts if factor == "1" else [factor, *parts])
        shape = {"sum": "{}", "log": "log({})", "square": "{}^2"}[self.form]
        parts = [
            ("- " if w < 0 else "+ ")
            + ("" if abs(w) == 1 else f"{abs(w):g} * ")
            + shape.format(name)
            for w, name in sorted(pairs, key=lambda pair: pair[0] < 0)
        ]
        if abs(self.constant) > 2 * self.slack + np.abs(self.weights) @ self.steps:
            constant = f"{'-' if self.constant < 0 else '+'} {abs(self.constant):.4g}"
            parts.insert(0 if parts[0][0] == "-" else len(parts), constant)
        return " ".join(parts).removeprefix("+ ")

    def _terms(self, values: Array) -> tuple[Array, Array]:
        target, sources = _FORMS[self.form]
        first = _entered(values[self.columns[:1]], target)
        rest = _entered(values[self.columns[1:]], sources)
        return np.concatenate([first[0], rest[0]]), np.concatenate([first[1], rest[1]])


def find_relations(values: Array, grids: Sequence[Grid], targets: Mask) -> list[Relation]:
    """Find a relation for each of the `targets` among (K, n) values that the others determine."""
    values = values[:, :_MOST_ROWS]
    steps = np.array([grid.step for grid in grids])
    found: list[Relation] = []
    if len(values) > _MOST_COLUMNS:
        return found
    for form in _FORMS:
        derived = [relation.columns[0] for relation in found]
        free = np.setdiff1d(np.arange(len(values)), derived)
        if form in ("sum", "product"):
            found += _linear(values, steps, targets, free, form)
            continue
        for target, source in _rising_pairs(values, free[targets[free]], form):
            relation = _verified(values, steps, np.array([target, source]), form)
            if relation and not {target, source} & {r.columns[0] for r in found}:
                found.append(relation)
    return found


def _entered(values: Array, way: str) -> tuple[Array, Array]:
    """Return the terms, and how fast they change with the values."""
    if way == "log":
        positive = np.where(values > 0, values, np.nan)
        return np.log(positive), 1 / positive
    if way == "square":
        values = np.clip(values, -1e100, 1e100)
        return values**2, 2 * np.abs(values)
    return values, np.ones_like(values)


def _standardized(terms: Array) -> tuple[Array, Array, Array]:
    present = [row[~np.isnan(row)] for row in terms]
    center = np.array([[quick_median(row)] for row in present])
    scale = np.array([[central_spread(row)] for row in present])
    return np.clip((terms - center) / scale, -1e6, 1e6), center[:, 0], scale[:, 0]


def _linear(
    values: Array, steps: Array, targets: Mask, free: Positions, form: str
) -> list[Relation]:
    """Find the relations that are linear in the columns, or in their logs."""
    if form == "product":
        free = free[(values[free] <= 0).mean(axis=1) <= _MOST_BROKEN]
        free = free[targets[free]]
    terms = _entered(values[free], _FORMS[form][0])[0]
    gaps = np.isnan(terms)
    kept = list(np.argsort(gaps.sum(axis=1), kind="stable"))
    while kept and (~gaps[kept].any(axis=0)).sum() < len(kept) + 2 * _SPARE_ROWS:
        kept.pop()
    if len(kept) < 2:
        return []
    kept.sort()
    free = free[kept]
    terms = _standardized(terms[kept][:, ~gaps[kept].any(axis=0)])[0]
    terms = terms[:, _obedient(terms)]
    terms -= terms.mean(axis=1, keepdims=True)
    terms /= np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1e-300)
    gram = terms @ terms.T + 1e-13 * np.eye(len(free))

    def sweep(order: Positions) -> list[Relation]:
        basis: list[int] = []
        found = []
        for j in order:
            sources = _sources(gram, basis, j, terms.shape[1]) if targets[free[j]] else []
            relation = _verified(values, steps, free[[j, *sources]], form) if sources else None
            if relation:
                found.append(relation)
            else:
                basis.append(j)
        return found

    found = sweep(np.argsort(targets[free], kind="stable"))
    # People take a total to be derived from its parts, wherever it stands.
    totals = [total for relation in found if (total := _total(relation)) is not None]
    if form != "sum" or set(totals) <= {relation.columns[0] for relation in found}:
        return found
    return sweep(np.argsort(targets[free] * (1 + np.isin(free, totals)), kind="stable"))


def _obedient(terms: Array) -> Mask:
    """Mark the rows that are left when those that most break a tight relation are taken out."""
    k, n = terms.shape
    sizes = np.abs(terms).max(axis=0)
    kept = np.ones(n, bool)
    # A column that is mostly one value is "tight" by itself, and would lose its other values.
    varied = (terms == 0).mean(axis=1) < 0.5
    batch = max(1, min(n // 30, (n - k - _SPARE_ROWS) // 7))
    for turn in range(7):
        if turn:
            centered = terms - terms[:, kept].mean(axis=1, keepdims=True)
            inside = centered[:, kept]
            pulls = np.linalg.inv(inside @ inside.T + 1e-9 * np.eye(k)) @ centered
            leverage = np.where(kept, np.minimum((pulls * centered).sum(axis=0), 1 - 1e-9), 0)
            typical = middle(np.sort(np.abs(pulls[:, kept])))[:, None] + 1e-30
            sizes = (np.abs(pulls) / typical)[varied].max(axis=0, initial=0) / (1 - leverage)
        kept[np.argsort(-np.where(kept, sizes, -1))[:batch]] = False
    return kept


def _sources(gram: Array, basis: list[int], target: int, n: int) -> list[int]:
    """Return the fewest of the basis that predict the target almost exactly, or none."""
    sources = list(basis)
    while sources:
        inverse = np.linalg.inv(gram[np.ix_(sources, sources)])
        slopes = inverse @ gram[sources, target]
        left = max(gram[target, target] - slopes @ gram[sources, target], 1e-12)
        if left > _CANDIDATE**2:
            return []
        losses = slopes**2 / np.diag(inverse)
        if losses.min() > left * max(20 / (n - len(sources)), 0.5):
            break
        del sources[int(losses.argmin())]
    return sources


def _total(relation: Relation) -> int | None:
    """Return the one column whose sign differs from that of all the several others."""
    for side in (relation.weights > 0, relation.weights < 0):
        if side.sum() == 1 and len(side) > 2:
            return int(relation.columns[side][0])
    return None


def _rising_pairs(values: Array, columns: Positions, form: str) -> Iterator[tuple[int, int]]:
    """Yield the pairs in which the first column lies near a line in the second's log or square."""
    some = values[columns, :200]
    terms = np.concatenate([some, _entered(some, form)[0]])
    usable = (~np.isnan(terms)).sum(axis=1) >= 2 * _SPARE_ROWS
    standard = np.zeros_like(terms)
    if usable.any():
        standard[usable] = _standardized(terms[usable])[0]
    for place in np.flatnonzero(usable[len(columns) :]):
        gaps = np.abs(standard[: len(columns)] - standard[len(columns) + place])
        close = (gaps < _CANDIDATE).sum(axis=1) > 0.8 * (~np.isnan(gaps)).sum(axis=1)
        for other in np.flatnonzero(close & usable[: len(columns)]):
            if other != place:
                yield int(columns[other]), int(columns[place])


def _verified(values: Array, steps: Array, columns: Positions, form: str) -> Relation | None:
    """Fit a relation robustly, and return it if nearly every row obeys it up to rounding."""
    relation = Relation(form, columns, np.ones(len(columns)), 0.0, steps[columns])
    terms = relation._terms(values)[0]
    complete = ~np.isnan(terms).any(axis=0)
    values = values[:, complete]
    terms = terms[:, complete]
    n = int(complete.sum())
    if n < len(columns) + _SPARE_ROWS:
        return None
    standard, center, scale = _standardized(terms)
    design = np.vstack([standard[1:], np.ones(n)]).T
    kept = _obedient(standard)
    for _ in range(3):
        slopes = np.linalg.lstsq(design[kept], standard[0, kept])[0]
        errors = np.abs(standard[0] - design @ slopes)
        kept = errors <= 3 * np.quantile(errors, 0.8) + 1e-12
    if (idle := np.abs(slopes[:-1]) < 1e-7).any():
        return None if idle.all() else _verified(values, steps, columns[np.r_[True, ~idle]], form)
    weights = np.r_[1.0, -slopes[:-1] * scale[0] / scale[1:]]
    size = np.abs(weights) @ (np.quantile(np.abs(terms), 0.98, axis=1) + (form == "product"))
    constant = float(weights @ center + slopes[-1] * scale[0])
    slack = float(min(_STORAGE * size, 1e-3 * scale[0]))
    relation = relation._replace(weights=weights, constant=constant, slack=slack)

    # Rows at a heap would obey anything, so they do not count in a relation's favour.
    telling = int(np.count_nonzero(standard[0]))
    spare = max(_MOST_BROKEN * telling, min(5, telling // 20), min(2, telling // 10))
    if telling < _SPARE_ROWS:
        return None
    if (np.abs(relation.misses(values)[0]) > slack).sum() <= spare:
        return relation._replace(steps=0 * relation.steps)

    # Within rounding, many a close fit passes. Only a formula that a person would write counts.
    if len(columns) > 2 or form == "product":
        unit = 0.5 if form == "product" else float(np.median(np.abs(weights[1:])))
        unit = 1.0 if abs(unit - 1) < _NEARLY else unit
        plain = np.r_[1.0, np.rint(weights[1:] / unit) * unit]
        if (np.abs(plain - weights) > _NEARLY * np.abs(plain)).any():
            return None
        relation = relation._replace(weights=plain, constant=float(np.median(plain @ terms)))
    misses, allowed = relation.misses(values)
    fine = np.median(allowed) <= _COARSEST * scale[0] or np.median(np.abs(misses)) <= slack
    return relation if fine and (np.abs(misses) > allowed).sum() <= spare else None
