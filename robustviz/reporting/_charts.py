"""The numbers behind the page's figures, which its script draws."""

from typing import Any

import numpy as np

from .._core.names import shorten
from .._core.types import Array, Mask, Positions
from ..columns._layout import in_words
from ..envelopes._omd import OMDResult
from ..envelopes._ranks import rank_grid
from ..screening._evidence import Evidence
from ..screening._row_curve import screen_curve
from ..screening._row_panels import suits_log
from ..screening._suspects import backdrop
from ._rows import MOST_LISTED
from ._summary import Part, Summary

Chart = dict[str, Any]

_MOST_POINTS = 2500
_LEAST_POINTS = 250  # in a figure; groups share the first
_MOST_PAIR_COLUMNS = 60
_PAIR_NUMBERS = 70_000  # about half a megabyte
_MOST_CURVES = 40
_CURVE_POINTS = 400
_DETRENDED_ROWS = 2000  # with more, the band is too thin to see unless it is scaled


def numbers(values: Any) -> list[float | None]:
    """Round to what a figure can show, beside the spread of the bulk."""
    values = np.asarray(values, float)
    known = np.isfinite(values)
    if not known.any():
        return [None] * len(values)
    low, high = np.quantile(values[known], [0.1, 0.9], method="nearest")
    spread = (high / 2 - low / 2) or np.abs(values[known]).max() or 1
    digits = np.log10(np.abs(np.where(known, values, 0)) + 1e-300) - np.log10(spread)
    places = np.clip(digits + 5, 4, 15).astype(int)
    return [
        float(f"{v:.{d}g}") if ok else None for v, d, ok in zip(values, places, known, strict=True)
    ]


class Charts:
    """Makes a summary's figures. In each, "flagged" means the rows that the screen flags."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self._found = summary.screen
        self._listed = summary.suspects[:MOST_LISTED]
        self._numbers = np.full(len(self._found.scores), -1)  # each row's place in the list
        self._numbers[[suspect.row for suspect in self._listed]] = range(len(self._listed))
        self._flagged = self._found.is_flagged.to_numpy()
        self._most = max(_MOST_POINTS // len(summary.parts), _LEAST_POINTS)

    def ordered_distances(self, result: OMDResult, rows: Positions) -> Chart:
        """Return the OMD plot of an analysis of the table's `rows`."""
        band = result.envelope
        order = np.argsort(result.distances.to_numpy())
        y = result.distances.to_numpy()[order]
        name = "Mahalanobis distance"
        curves = np.array(
            [band.simultaneous_lower, band.lower, band.median, band.upper, band.simultaneous_upper]
        )
        if band.n > _DETRENDED_ROWS:
            half = np.maximum((band.upper - band.lower) / 2, 1e-12)
            y = (y - band.median) / half
            curves = (curves - band.median) / half
            name = "Distance − median, in half-bands"
        grid = rank_grid(band.n, 80)
        return self._scatter(
            band.median, y, rows[order], "Median distance of normal data", name
        ) | {
            "band": [numbers(curve[grid]) for curve in (band.median, *curves)],
            "note": f"n = {band.n:,}",
        }

    def clusters(self, part: Part) -> Chart:
        """Return the two columns, or the combination, that set the clusters farthest apart."""
        assert part.diagnosis is not None
        table = part.diagnosis.analysed
        codes = np.asarray(part.diagnosis.clusters)
        ranks = table.rank()
        between = ranks.groupby(codes).transform("mean").var().to_numpy()
        first, *others = np.argsort(-between)
        x = table.iloc[:, first].to_numpy()
        if part.parting is not None:
            names = "The combination of columns that parts them", in_words(table.columns[first])
            return self._scatter(part.parting, x, part.diagnosis.positions, *names, codes)
        if others:
            # A near copy of the first column would show nothing new.
            fresh = 1.05 - np.abs(np.nan_to_num(np.corrcoef(ranks.T)[first]))
            second = others[int(np.argmax((between * fresh)[others]))]
            y = table.iloc[:, second].to_numpy()
            name = in_words(table.columns[second])
        else:
            y = part.diagnosis.positions.astype(float)
            name = "Position in the table"
        across = in_words(table.columns[first])
        return self._scatter(x, y, part.diagnosis.positions, across, name, codes)

    def robust_distances(self, part: Part) -> Chart:
        """Return each row's MCD distance against its classical one."""
        assert part.diagnosis is not None
        x = np.asarray(part.diagnosis.omd.distances)
        y = np.asarray(part.robust)
        return self._scatter(x, y, part.diagnosis.positions, "Classical distance", "MCD distance")

    def components(self, part: Part) -> Chart:
        """Return each row's distance off the robust components against that within them."""
        found = part.components
        assert found is not None
        assert part.component_rows is not None
        x = found.score_distance.to_numpy()
        y = np.sqrt(found.residual.to_numpy())
        span = f"PC1–PC{found.n_components}" if found.n_components > 1 else "PC1"
        names = f"Score distance, within {span}", "Orthogonal distance"
        return self._scatter(x, y, part.component_rows, *names)

    def pairs(self) -> Chart:
        """Return some rows and columns to plot in any pair, and each listed row's plain view."""
        found = self._found
        listed = self._listed
        values = found.analysed.to_numpy()
        names = found.analysed.columns
        most = min(_MOST_POINTS, _PAIR_NUMBERS // min(len(names), _MOST_PAIR_COLUMNS))
        rows = np.flatnonzero(_sample(len(values), most) | (self._numbers >= 0))
        if len(names) > _MOST_PAIR_COLUMNS:  # judging wide rows takes much memory
            rows = rows[_sample(len(rows), 10**7 // len(names)) | (self._numbers[rows] >= 0)]
        modelled, suggested, partners = backdrop(Evidence(found), rows, listed)
        wanted = [j for s, p in zip(listed, partners, strict=True) for j in (s.column, p)]
        usual = np.flatnonzero(found.variables["use"].reindex(names) == "screened")
        others = [*usual[:: -(-len(usual) // _MOST_PAIR_COLUMNS) or 1], *range(len(names))]
        ranked = dict.fromkeys(int(j) for j in [*wanted, *others] if j is not None)
        shown = sorted(list(ranked)[:_MOST_PAIR_COLUMNS])
        columns = [
            {
                "name": shorten(in_words(names[j]), 60, names[shown]),
                "values": numbers(values[rows, j]),
                "log": suits_log(values[rows, j]),
            }
            for j in shown
        ]
        views = []
        for suspect, partner, expected in zip(listed, partners, suggested, strict=True):
            y = shown.index(suspect.column) if suspect.column in shown else None
            if y is not None and "suggested" not in columns[y]:
                columns[y]["suggested"] = numbers(expected)
            x = shown.index(partner) if partner in shown else None
            at = int(np.searchsorted(rows, suspect.row))
            views.append({"at": at, "x": x, "y": y, "expected": numbers([suspect.expected])[0]})
        groups = np.full(len(values), -1)
        for code, (_, members) in enumerate(Evidence(found).rows_by_group()):
            groups[members] = code
        start = [shown.index(j) for j in usual.tolist() if j in shown][:2]
        return {
            "columns": columns,
            "start": [start[0], start[-1]] if start else [0, 0],
            "flagged": self._flagged[rows].astype(int).tolist(),
            "groups": groups[rows].tolist(),
            "levels": [shorten(part.name, 30) for part in self._summary.parts],
            "views": views,
            "rows": len(values),
            "curves": self._curves(values, rows, modelled),
        }

    def _curves(self, values: Array, rows: Positions, modelled: Array) -> Chart | None:
        """Return the first listed rows as curves, if the columns are ordered."""
        listed = self._listed[:_MOST_CURVES]
        if not listed or (curve := screen_curve(Evidence(self._found), listed[0].row)) is None:
            return None
        blamed = np.isin(curve.columns, [suspect.column for suspect in listed])
        kept = _sample(len(curve.x), _CURVE_POINTS) | blamed
        columns = curve.columns[kept]
        return {
            "x": numbers(curve.x[kept]),
            "name": shorten(curve.x_name, 60),
            "bands": [numbers(band[kept]) for band in curve.bands],
            "rows": [
                [
                    numbers(values[suspect.row, columns]),
                    numbers(modelled[columns, np.searchsorted(rows, suspect.row)]),
                ]
                for suspect in listed
            ],
        }

    def _scatter(
        self, x: Array, y: Array, rows: Positions, across: str, up: str, codes: Array | None = None
    ) -> Chart:
        """Return points; of many, an even sample, the listed rows and the ends of both axes."""
        kept = _sample(len(x), self._most) | (self._numbers[rows] >= 0)
        ends = self._most // 25
        for order in map(np.argsort, (x, y)):
            kept[order[:ends]] = kept[order[-ends:]] = True
        marks = np.where(self._flagged[rows], self._numbers[rows] + 2, 0)
        return {
            "names": [shorten(across, 60, [up]), shorten(up, 60, [across])],
            "x": numbers(x[kept]),
            "y": numbers(y[kept]),
            "marks": marks[kept].tolist(),  # 0: not flagged; 1: flagged; from 2: listed
            "clusters": None if codes is None else codes[kept].tolist(),
            "of": len(x),
        }


def _sample(n: int, most: int) -> Mask:
    """Mark up to `most` of n rows. The draw is random, so that no pattern in their order shows."""
    kept = np.zeros(n, bool)
    kept[np.random.default_rng(0).choice(n, min(n, most), replace=False)] = True
    return kept
