"""Everything that a report says, computed once."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.attempts import Attempts
from .._core.batching import make_runner
from .._core.errors import count, listing, warn
from .._core.names import shorten
from .._core.types import Array, Positions, Workers
from ..clustering._clusters import discriminant_coordinate
from ..diagnosis._diagnosis import Diagnosis, diagnose_screened, suggested_transforms
from ..distances._mahalanobis import mahalanobis
from ..distributions._probability import gamma_probability
from ..distributions._result import ProbabilityResult
from ..envelopes._omd import OMDResult, omd
from ..relations._relations import Relations, find_relations
from ..residuals._pca import PCAResiduals, pca_residuals
from ..screening._explain.evidence import Evidence, screen_of_rows
from ..screening._explain.suspects import Suspect, suspects
from ..screening._screen import Screen, screen
from ._selection import MOST_GROUPS, Selection

_MOST_LISTED = 300  # The page lists so many rows. Its download has more.
_MOST_SUSPECTS = 5000  # The download holds so many rows, and is itself part of the page.

# The groups' tests of shape share so many simulated samples, and their gamma plots the next number.
# Neither decides a flag. With the least number, a p-value of 0.05 has a standard error of 0.01.
_SHAPE_SAMPLES = 4000
_GAMMA_SAMPLES = 1000
_LEAST_SAMPLES = 399
# The experts' figures take as long as all else in a group, so only so many groups get them.
_MOST_DETAILED_GROUPS = 4

# Clusters follow a factor if its levels predict the cluster of over this share of the rows. Only so
# many factors are tried, with few levels and enough rows for each. These were set by judgement, and
# `test_clusters_that_follow_a_factor_say_so` checks them on the irises.
_LEAST_PREDICTED_SHARE = 0.9
_MOST_FACTORS = 50
_MOST_LEVELS = 12
_ROWS_PER_LEVEL = 10


@dataclass
class GroupShape(Attempts):
    """The shape of one group, or of the whole table."""

    name: Any  # None for the whole table.
    rows: Positions
    flagged: int
    diagnosis: Diagnosis | None = None
    is_components: bool = False  # Whether the shape was tested on components.
    transforms: dict[Hashable, str] = field(default_factory=dict)
    transformed_omd: OMDResult | None = None
    robust_distances: "pd.Series[float] | None" = None
    components: PCAResiduals | None = None
    component_rows: Positions | None = None
    gamma: ProbabilityResult | None = None  # The gamma plot of the components' residuals.
    cluster_factor: Hashable = None  # A factor that the clusters follow.
    discriminant: Array | None = None  # A coordinate that parts the clusters, if no column does.

    @property
    def is_detailed(self) -> bool:
        """Whether the analyses behind the experts' figures were tried."""
        return self.component_rows is not None

    @property
    def kinds(self) -> list[str]:
        """The kinds of finding about its shape, the leading one first."""
        if self.diagnosis is None or self.diagnosis.findings is None:
            return []
        return [kind for kind in self.diagnosis.findings["kind"] if kind != "outliers"]


@dataclass
class ReportContent:
    """The screen of a table, its flagged rows, its relations, and the shape of each group."""

    selection: Selection
    screen: Screen
    evidence: Evidence
    suspects: list[Suspect]
    relations: Relations
    shapes: list[GroupShape]
    seed: int

    @property
    def listed(self) -> list[Suspect]:
        """The rows to check that the page lists."""
        return self.suspects[:_MOST_LISTED]

    @cached_property
    def places_in_list(self) -> Positions:
        """Each row's place among the listed ones, or -1."""
        places = np.full(len(self.screen.scores), -1)
        places[[suspect.row for suspect in self.listed]] = range(len(self.listed))
        return places

    @property
    def compares_groups(self) -> bool:
        """Whether each group has a shape of its own, which takes few enough groups."""
        return self.shapes[0].name is not None

    @property
    def row_noun(self) -> str:
        """The word before a row's label: 'row', or the name of a column of numeric labels.

        Otherwise a label such as patient 12 would be read as the twelfth row.
        """
        is_numeric = self.selection.labels is not None and self.screen.labels.dtype.kind in "iuf"
        name = shorten(self.selection.labels, 20)
        return name if is_numeric and not name.lower().startswith(("row", "unnamed")) else "row"


def compute_content(
    selection: Selection, *, alpha: float, seed: int, workers: Workers, progress: bool
) -> ReportContent:
    """Run each analysis of a report."""
    selection.require_groups()
    running: dict[str, Any] = {"rng": seed, "workers": workers, "progress": progress}
    options = selection.options | running | {"subject": selection.subject, "time": selection.time}
    screened = screen(selection.frame, alpha=alpha, group=selection.group, **options)
    evidence = Evidence(screened)
    ungrouped = 0 if evidence.levels is None else int((evidence.groups < 0).sum())
    if ungrouped:
        warn(
            "set-aside",
            f"Screened against the whole, and in no group's tests: {count(ungrouped, 'row')} with "
            f"no value of {listing([selection.group])}.",
        )
    shapes = []
    parts = evidence.rows_by_group(MOST_GROUPS)
    shape_samples = None if len(parts) == 1 else max(_SHAPE_SAMPLES // len(parts), _LEAST_SAMPLES)
    screens = [screen_of_rows(screened, rows) for _, rows in parts]
    for (name, rows), group_screen in zip(parts, screens, strict=True):
        shape = GroupShape(name, np.flatnonzero(rows), len(group_screen.flagged))
        _analyse_shape(shape, group_screen, shape_samples, running)
        shapes.append(shape)
    tested = [place for place, shape in enumerate(shapes) if shape.diagnosis is not None]
    detailed = sorted(tested, key=lambda place: -shapes[place].flagged)[:_MOST_DETAILED_GROUPS]
    for place in detailed:
        _add_robust_fits(shapes[place], screens[place], seed)
        _add_gamma_plot(shapes[place], max(_GAMMA_SAMPLES // len(detailed), _LEAST_SAMPLES), seed)
    flagged = suspects(evidence, _MOST_SUSPECTS)
    relations = find_relations(evidence, selection.parts, seed)
    return ReportContent(selection, screened, evidence, flagged, relations, shapes, seed)


def _analyse_shape(
    shape: GroupShape, screened: Screen, n_sim: int | None, running: dict[str, Any]
) -> None:
    """Fill in a group's diagnosis, and the analyses behind its figures."""
    diagnosis = shape.attempt("shape", diagnose_screened, screened, make_runner(**running), n_sim)
    if diagnosis is None:
        return
    shape.diagnosis = diagnosis
    shape.is_components = not diagnosis.columns.isin(screened.columns).all()
    tested = diagnosis.analysed

    transformed = tested
    if transforms := suggested_transforms(diagnosis):
        transformed = tested.copy()
        for name, transform in transforms.items():
            transformed[name] = transform.forward(tested[name].to_numpy())
            shape.transforms[name] = transform.name
        shape.transformed_omd = shape.attempt(
            "transformed", omd, transformed, n_sim=n_sim, **running
        )
    if diagnosis.clusters is not None:
        shape.cluster_factor = _factor_behind_clusters(diagnosis, screened)
        clusters = diagnosis.clusters.to_numpy() - 1
        shape.discriminant = discriminant_coordinate(transformed.to_numpy().T, clusters)


def _add_robust_fits(shape: GroupShape, screened: Screen, rng: int) -> None:
    """Fill in the robust distances and components behind the experts' figures."""
    diagnosis = shape.diagnosis
    assert diagnosis is not None
    tested = diagnosis.analysed
    shape.robust_distances = shape.attempt("robust", mahalanobis, tested, estimator="mcd", rng=rng)
    # Residuals from components need the recorded columns, even where the tests used components.
    recorded = tested
    shape.component_rows = diagnosis.positions
    if shape.is_components:
        complete = np.isfinite(screened.analysed.to_numpy()).all(axis=1)
        recorded = screened.analysed[complete]
        shape.component_rows = screened.positions[complete]
    shape.components = shape.attempt(
        "components", pca_residuals, recorded, estimator="robpca", scale=True, rng=rng
    )


def _add_gamma_plot(shape: GroupShape, n_sim: int, seed: int) -> None:
    """Fit the gamma plot as `PCAResiduals.probability` does, but with fewer samples."""
    components = shape.components
    if components is None:
        shape.problems["gamma"] = "It needs the principal components residuals."
        return
    residuals = components.residual
    smallest = max(len(residuals) // 2, 3) if components.is_flagged.mean() > 0.1 else None
    shape.gamma = shape.attempt(
        "gamma", gamma_probability, residuals, smallest=smallest, n_sim=n_sim, rng=seed
    )


def _factor_behind_clusters(diagnosis: Diagnosis, screened: Screen) -> Hashable:
    """Return the factor whose levels predict the clusters best, if any predicts nearly all."""
    clusters: Array = np.asarray(diagnosis.clusters)
    # A factor must also halve the errors of putting every row in the largest cluster.
    best_share = max(_LEAST_PREDICTED_SHARE, (1 + float(np.mean(clusters == 1))) / 2)
    best_factor = None
    factors = screened.variables.index[screened.variables["role"] == "factor"]
    for name in factors[:_MOST_FACTORS]:
        codes, levels = pd.factorize(diagnosis.variable(name), use_na_sentinel=False)
        if len(levels) > min(_MOST_LEVELS, len(codes) / _ROWS_PER_LEVEL):
            continue
        share = pd.crosstab(codes, clusters).to_numpy().max(axis=1).sum() / len(codes)
        if share > best_share:
            best_share = share
            best_factor = name
    return best_factor
