"""One group's part of the report: its verdict, figures and flagged rows."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._core.batching import Runner
from .._core.errors import DataError, Note, collected, count
from .._core.pvalues import format_pvalue
from .._core.table import Table
from .._core.types import Positions, Seed
from ..diagnosis._diagnosis import Diagnosis, diagnose_screened
from ..diagnosis._layout import read_whole
from ..diagnosis._screen import screen_table
from ..plots._kit.text import shorten
from ..plots._omd import plot_omd
from ..plots._outliers import plot_distances
from ..plots._pca import plot_pca_residuals
from ..plots._scatter_matrix import plot_scatter_matrix
from ._views import View

_HEADLINES = {
    "consistent": "Consistent with a normal distribution",
    "outliers": "Some rows are outliers",
    "clusters": "The rows form clusters",
    "heavy-tails": "Heavy tails",
    "light-tails": "Light tails",
    "skewed": "Skewed",
}
_PICTURE_BYTES = 2_600_000
_LINKED_ROWS = 3000
_TABLE_ROWS = 200


@dataclass
class Section:
    """What the page shows of one group."""

    name: str | None
    setup: str
    headline: str = "No verdict"
    summary: str = ""
    pattern: str = ""
    size: str = ""
    columns: list[Hashable] = field(default_factory=list)
    next_call: str = ""
    evidence: list[tuple[str, str, str, str]] = field(default_factory=list)
    views: list[View] = field(default_factory=list)
    flagged: list[tuple[int, str, str, str]] = field(default_factory=list)
    n_flagged: int = 0
    notes: list[Note] = field(default_factory=list)
    linked: dict[str, Any] = field(default_factory=dict)


def build_section(
    section: Section,
    frame: pd.DataFrame,
    options: dict[str, Any],
    rng: Seed,
    runner: Runner,
    share: float,
) -> Section:
    """Fill in a section, within its share of the page's size. A part that fails says why."""
    with collected(section.notes):
        try:
            picks = options.get("columns"), options.get("labels"), None, "omit"
            whole, layout = runner.serially(read_whole, frame, *picks, runner)
            diagnosis = diagnose_screened(screen_table(whole, layout, 0.01, None, runner), runner)
        except DataError as error:
            section.summary = str(error)
            return section
    assert diagnosis.screen is not None
    section.columns = diagnosis.screen.columns.tolist()
    section.size = f"{count(whole.n, 'row')}, {count(len(section.columns), 'variable')}"
    options = options | {"columns": diagnosis.columns.tolist(), "rng": rng}
    tested = diagnosis.positions
    with collected(section.notes):
        section.views = _views(
            frame.iloc[tested], options, diagnosis, runner, int(share * _PICTURE_BYTES / 4)
        )
    for view in section.views:  # an incomplete row lies off every picture
        panels, view.panels = view.panels, [np.full((2, whole.n), -1.0) for _ in view.panels]
        for panel, drawn in zip(view.panels, panels, strict=True):
            panel[:, tested] = drawn
    listed = np.argsort(-diagnosis.screen.scores.to_numpy(), kind="stable")[
        : min(len(diagnosis.flagged), max(10, int(share * _TABLE_ROWS)))
    ]
    rows = _linked_rows(whole, listed, section.views, int(share * _LINKED_ROWS))
    section.linked = {
        "labels": [shorten(label, 60) for label in whole.labels[rows]],
        "views": [view.positions(rows) for view in section.views],
    }
    if len(rows) < whole.n:
        which = "those listed, the extreme ones, and a sample"
        section.notes.append(Note("sampled", f"Pointing works for {len(rows):,} rows: {which}."))
    _describe(
        section, diagnosis, np.searchsorted(rows, listed), diagnosis.screen.scores.iloc[listed]
    )
    return section


def _describe(
    section: Section, found: Diagnosis, places: Positions, scores: "pd.Series[float]"
) -> None:
    section.pattern, section.headline, section.summary = (
        found.pattern,
        _HEADLINES[found.pattern],
        found.summary,
    )
    section.next_call, section.n_flagged = found.next_call, len(found.flagged)
    section.evidence = [
        (
            str(name),
            "" if np.isnan(value) else format(value, ",.0f" if value.is_integer() else ".3g"),
            "" if np.isnan(p) else format_pvalue(p)[4:],
            meaning,
        )
        for name, (value, p, meaning) in found.evidence.iterrows()
    ]
    section.flagged = [
        (int(place), shorten(label, 60), f"{score:.1f}", shorten(reason, 400))
        for place, (label, score), reason in zip(
            places, scores.items(), found.reasons["reason"], strict=False
        )
    ]


def _views(
    frame: pd.DataFrame,
    options: dict[str, Any],
    found: Diagnosis,
    runner: Runner,
    most_bytes: int,
) -> list[View]:
    n, k = found.analysed.shape
    work: dict[str, Any] = {"workers": runner.workers, "progress": runner.progress}
    detrend: Any = "scaled" if n > 2000 else False
    robust = "mcd" if n >= 3 * k else "classical"
    seed = (
        f", rng={options['rng']}" if isinstance(options["rng"], int) and options["rng"] != 0 else ""
    )
    reading = {name: value for name, value in options.items() if name != "rng"}
    side = 4.2 + 0.9 * (min(k, 6) - 2)

    def omd(figure: Figure) -> object:
        return plot_omd(found.omd, detrend=detrend, ax=figure.add_subplot())

    def matrix(figure: Figure) -> object:
        return plot_scatter_matrix(
            frame, flagged=found.is_flagged.to_numpy(), hue=found.clusters, fig=figure, **reading
        )

    marks = ", flagged=result.flagged" + ("" if found.clusters is None else ", hue=result.clusters")
    return [
        View(
            "Ordered distances",
            "Each row's distance from the centre, in order, against where a "
            "normal sample would put "
            "it. Normal data stay inside the outer band. Rows marked here are too far out for "
            "normal data, which need not make them errors.",
            f"rv.plot_omd(data, **tested{seed}{(f', detrend={detrend!r}' if detrend else '')})",
        ).draw(omd, (6, 4.4), most_bytes),
        View(
            "Robust distances",
            "Outliers in a group can hide each other from classical distances, but not from robust "
            "ones. Only one normal sample in twenty has any row above the solid line; data of "
            "another shape can have many, more than the table below lists.",
            f"rv.plot_distances(data, **tested{seed}, familywise=True, alpha=0.05)",
        ).draw(
            lambda f: plot_distances(
                frame, familywise=True, alpha=0.05, ax=f.add_subplot(), **options, **work
            ),
            (6, 4.4),
            most_bytes,
        ),
        View(
            "Principal components residuals",
            "How far each row lies off the main directions of the data. A marked row breaks a "
            "relation between the variables that the others obey.",
            f"rv.plot_pca_residuals(data, **tested{seed}, scale=True, estimator={robust!r})",
        ).draw(
            lambda f: plot_pca_residuals(frame, scale=True, estimator=robust, fig=f, **options),
            (7.5, 7.5),
            most_bytes,
        ),
        View(
            "Scatter matrix",
            "The variables in pairs"
            + (", the first six only" if k > 6 else "")
            + ". The rows of the table below are marked.",
            f"rv.plot_scatter_matrix(data, **tested{marks})",
        ).draw(matrix, (side + 0.8, side), most_bytes),
    ]


def _linked_rows(table: Table, listed: Positions, views: list[View], most: int) -> Positions:
    if table.n <= most:
        return np.arange(table.n)
    orders = [np.argsort(axis) for view in views for panel in view.panels for axis in panel]
    each = max(1, most // (4 * len(orders) + 1))
    ends = [row for order in orders for row in (*order[:each], *order[-each:])]
    return np.unique(np.array([*listed, *ends, *np.linspace(0, table.n - 1, most // 2)], np.intp))
