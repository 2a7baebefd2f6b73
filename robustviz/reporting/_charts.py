"""The numbers behind the figures of a group's shape, which the page's script draws."""

import numpy as np

from .._core.names import shorten
from .._core.sampling import random_subset
from .._core.types import Array, Positions
from ..columns._findings import in_words
from ..envelopes._omd import OMDResult
from ..envelopes._ranks import rank_grid
from ._chart_data import MOST_POINTS, Chart, rounded
from ._content import GroupShape, ReportContent

_LEAST_POINTS = 250  # A figure may have so many points, however many groups there are.
_POINTS_PER_EXTREME = 25  # For every so many points, one is kept at each end of each axis.
_BAND_POINTS = 80
_DETRENDED_ROWS = 2000  # With more rows, the band is too thin to see unless it is scaled.
_GAMMA_REACH = 3  # A gamma plot shows residuals up to this many times the top of its line.


class ShapeCharts:
    """Makes the figures of shape. In each, "flagged" means the rows that the screen flags."""

    def __init__(self, content: ReportContent) -> None:
        self._places_in_list = content.places_in_list
        self._is_flagged = content.screen.is_flagged.to_numpy()
        self._most_points = max(MOST_POINTS // len(content.shapes), _LEAST_POINTS)

    def ordered_distances(self, result: OMDResult, rows: Positions) -> Chart:
        """Return the OMD plot of an analysis of the table's `rows`."""
        band = result.envelope
        order = np.argsort(result.distances.to_numpy())
        y = result.distances.to_numpy()[order]
        y_name = "Mahalanobis distance"
        curves = np.array(
            [band.simultaneous_lower, band.lower, band.median, band.upper, band.simultaneous_upper]
        )
        if band.n > _DETRENDED_ROWS:
            half_width = np.maximum((band.upper - band.lower) / 2, 1e-12)
            y = (y - band.median) / half_width
            curves = (curves - band.median) / half_width
            y_name = "Distance − median, in half-bands"
        points = self._scatter(
            band.median, y, rows[order], "Median distance of normal data", y_name
        )
        ranks = rank_grid(band.n, _BAND_POINTS)
        return points | {
            "band": [rounded(curve[ranks]) for curve in (band.median, *curves)],
            "note": f"n = {band.n:,}",
        }

    def clusters(self, shape: GroupShape) -> Chart:
        """Return the two columns, or the combination, that set the clusters farthest apart."""
        assert shape.diagnosis is not None
        table = shape.diagnosis.analysed
        rows = shape.diagnosis.positions
        clusters = np.asarray(shape.diagnosis.clusters)
        ranks = table.rank()
        between_variance = ranks.groupby(clusters).transform("mean").var().to_numpy()
        best, *others = np.argsort(-between_variance)
        x = table.iloc[:, best].to_numpy()
        x_name = in_words(table.columns[best])
        if shape.discriminant is not None:
            combination = "The combination of columns that parts them"
            return self._scatter(shape.discriminant, x, rows, combination, x_name, clusters)
        if others:
            # A near copy of the best column would show nothing new.
            novelty = 1.05 - np.abs(np.nan_to_num(np.corrcoef(ranks.T)[best]))
            second = others[int(np.argmax((between_variance * novelty)[others]))]
            y = table.iloc[:, second].to_numpy()
            y_name = in_words(table.columns[second])
        else:
            y = rows.astype(float)
            y_name = "Position in the table"
        return self._scatter(x, y, rows, x_name, y_name, clusters)

    def robust_distances(self, shape: GroupShape) -> Chart:
        """Return each row's MCD distance against its classical one."""
        assert shape.diagnosis is not None
        x = np.asarray(shape.diagnosis.omd.distances)
        y = np.asarray(shape.robust_distances)
        return self._scatter(x, y, shape.diagnosis.positions, "Classical distance", "MCD distance")

    def components(self, shape: GroupShape) -> Chart:
        """Return each row's distance off the robust components against that within them."""
        components = shape.components
        assert components is not None
        assert shape.component_rows is not None
        x = components.score_distance.to_numpy()
        y = np.sqrt(components.residual.to_numpy())
        span = f"PC1–PC{components.n_components}" if components.n_components > 1 else "PC1"
        x_name = f"Score distance, within {span}"
        return self._scatter(x, y, shape.component_rows, x_name, "Orthogonal distance")

    def gamma(self, shape: GroupShape) -> Chart:
        """Return the gamma plot of the squared distances off the robust components."""
        plot = shape.gamma
        assert plot is not None
        assert shape.component_rows is not None
        order = np.argsort(plot.values.to_numpy())
        y = plot.values.to_numpy()[order]
        x = plot.quantiles
        line = plot.location + plot.scale * x
        curves = (x, plot.simultaneous_lower, plot.lower, line, plot.upper, plot.simultaneous_upper)
        # A few wild residuals would flatten the line and its bands.
        reach = max(_GAMMA_REACH * line[-1], y[int(0.75 * len(y))])
        top = max(y[y <= reach][-1], min(plot.simultaneous_upper[-1], reach))
        rows = shape.component_rows[order]
        ranks = rank_grid(len(y), _BAND_POINTS)
        x_name = f"Quantile of {plot.distribution}"
        return self._scatter(x, y, rows, x_name, "Squared orthogonal distance") | {
            "band": [rounded(curve[ranks]) for curve in curves],
            "note": f"n = {len(y):,}",
            "limits": [0, float(top)],
        }

    def _scatter(
        self,
        x: Array,
        y: Array,
        rows: Positions,
        x_name: str,
        y_name: str,
        clusters: Array | None = None,
    ) -> Chart:
        """Return points. Of many, keep a sample, the listed rows, and the ends of both axes."""
        places = self._places_in_list[rows]
        kept = random_subset(len(x), self._most_points) | (places >= 0)
        extremes = self._most_points // _POINTS_PER_EXTREME
        for order in (np.argsort(x), np.argsort(y)):
            kept[order[:extremes]] = True
            kept[order[-extremes:]] = True
        # A mark is 0 if not flagged, 1 if flagged but not listed, and else 2 more than its place.
        marks = np.where(self._is_flagged[rows], places + 2, 0)
        return {
            "names": [shorten(x_name, 60, [y_name]), shorten(y_name, 60, [x_name])],
            "x": rounded(x[kept]),
            "y": rounded(y[kept]),
            "marks": marks[kept].tolist(),
            "clusters": None if clusters is None else clusters[kept].tolist(),
            "of": len(x),
        }
