"""Everything that a report says, computed once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._core.batching import make_runner
from .._core.errors import DataError, count, listing, warn
from .._core.names import shorten
from .._core.types import Array, Positions, Workers
from ..clustering._clusters import parting_coordinate
from ..diagnosis._diagnosis import Diagnosis, diagnose_screened, suggested_transforms
from ..distances._mahalanobis import mahalanobis
from ..envelopes._omd import OMDResult, omd
from ..residuals._pca import PCAResiduals, pca_residuals
from ..screening._evidence import Evidence
from ..screening._screen import Screen, screen
from ..screening._suspects import Suspect, suspects
from ._selection import Selection

_MOST_SUSPECTS = 5000  # in the download, which must fit the page
_FOLLOWS = 0.9  # the share of rows whose cluster a factor must tell, for the clusters to follow it
_MOST_LEVELS = 12


@dataclass
class Part:
    """The shape of one group, or of the whole table. What cannot be computed has a reason."""

    name: Any  # None for the whole table
    rows: Positions
    flagged: int
    diagnosis: Diagnosis | None = None
    reduced: bool = False  # whether the shape was tested on components
    transforms: dict[Hashable, str] = field(default_factory=dict)
    transformed: OMDResult | None = None
    robust: "pd.Series[float] | None" = None
    components: PCAResiduals | None = None
    component_rows: Positions | None = None
    follows: Hashable = None  # a factor that the clusters follow
    parting: Array | None = None  # a coordinate that parts the clusters, if no column does
    problems: dict[str, str] = field(default_factory=dict)

    @property
    def kinds(self) -> list[str]:
        """The kinds of finding about its shape, the leading one first."""
        findings = None if self.diagnosis is None else self.diagnosis.findings
        return [] if findings is None else [k for k in findings["kind"] if k != "outliers"]


@dataclass
class Summary:
    """The screen of a table, its flagged rows, and the shape of each group."""

    selection: Selection
    screen: Screen
    suspects: list[Suspect]
    parts: list[Part]
    seed: int

    @property
    def noun(self) -> str:
        """What goes before a row's label. A number from a column must not pass for a position."""
        named = self.selection.labels is not None and self.screen.labels.dtype.kind in "iuf"
        name = shorten(self.selection.labels, 20)
        return name if named and not name.lower().startswith(("row", "unnamed")) else "row"


def summarise(selection: Selection, seed: int, workers: Workers, progress: bool) -> Summary:
    """Run each analysis of a report."""
    selection.require_few_groups()
    work: dict[str, Any] = {"rng": seed, "workers": workers, "progress": progress}
    found = screen(selection.frame, group=selection.group, **selection.options, **work)
    evidence = Evidence(found)
    groups = evidence.rows_by_group()
    if lost := len(found.scores) - sum(int(rows.sum()) for _, rows in groups):
        warn(
            "set-aside",
            f"Screened against the whole, and in no group's tests: {count(lost, 'row')} with no "
            f"value of {listing([selection.group])}.",
        )
    parts = []
    for name, rows in groups:
        own = evidence.screen_of(rows)
        parts.append(Part(name, np.flatnonzero(rows), len(own.flagged)))
        _examine(parts[-1], own, work)
    return Summary(selection, found, suspects(evidence, _MOST_SUSPECTS), parts, seed)


def _examine(part: Part, own: Screen, work: dict[str, Any]) -> None:
    def attempt(name: str, analysis: Callable[..., Any], *data: Any, **options: Any) -> Any:
        try:
            return analysis(*data, **options)
        except DataError as error:
            part.problems[name] = str(error)
            return None

    part.diagnosis = found = attempt("shape", diagnose_screened, own, make_runner(**work))
    if found is None:
        return
    rows = changed = found.analysed
    part.reduced = not found.columns.isin(own.columns).all()
    if transforms := suggested_transforms(found):
        part.transforms = {name: transform.name for name, transform in transforms.items()}
        changed = rows.copy()
        for name, transform in transforms.items():
            changed[name] = transform.forward(rows[name].to_numpy())
        part.transformed = attempt("transformed", omd, changed, **work)
    if found.clusters is not None:
        part.follows = _factor_behind(found, own)
        part.parting = parting_coordinate(changed.to_numpy().T, found.clusters.to_numpy() - 1)
    part.robust = attempt("robust", mahalanobis, rows, estimator="mcd", rng=work["rng"])
    part.component_rows = found.positions
    if part.reduced:
        complete = np.isfinite(own.analysed.to_numpy()).all(axis=1)
        rows = own.analysed[complete]
        part.component_rows = own.positions[complete]
    part.components = attempt(
        "components", pca_residuals, rows, estimator="robpca", scale=True, rng=work["rng"]
    )


def _factor_behind(found: Diagnosis, screened: Screen) -> Hashable:
    """Return the factor whose levels tell the clusters best, if any tells nearly all."""
    clusters: Array = np.asarray(found.clusters)
    shares: dict[Hashable, float] = {None: max(_FOLLOWS, (1 + np.mean(clusters == 1)) / 2)}
    for name in screened.variables.index[screened.variables["role"] == "factor"][:50]:
        codes, levels = pd.factorize(found.variable(name), use_na_sentinel=False)
        if len(levels) <= min(_MOST_LEVELS, len(codes) / 10):
            shares[name] = pd.crosstab(codes, clusters).to_numpy().max(axis=1).sum() / len(codes)
    return max(shares, key=shares.__getitem__)
