"""A labelled scatter of any two or three coordinates that an analysis derives."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.arguments import check_count
from .._core.errors import DataError, count, listing
from .._core.frames import find_column, is_name
from .._core.types import Columns, Data, Variable
from ..residuals._canonical import Canonical
from ..residuals._discriminant import Discriminant
from ..residuals._model import ModelResiduals
from ..residuals._pca import PCAResiduals, is_of_new_rows, pca_residuals, reasons_of
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.space import draw_in_space, finish_space
from ._kit.style import Options
from ._kit.text import column_name, set_labels

Coordinates = PCAResiduals | Discriminant | Canonical | ModelResiduals


@plot_of(pca_residuals)
def plot_components(
    data: Data,
    *,
    components: Sequence[Any] | None = None,
    columns: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot two or three principal, discriminant or canonical coordinates, or residual columns.

    Parameters
    ----------
    data : table, PCAResiduals, Discriminant, Canonical or ModelResiduals
        A result, or data to analyse with `pca_residuals`.
    components : list, optional
        Two or three names, such as "PC3", "LD1", "V2" or a response, or their numbers from 1. By
        default the first two; of a canonical analysis, the first pair. Three are drawn in 3-D.
    {columns, hue}
        Without it, discriminant coordinates are coloured by group.
    {hue_order, palette, color, n_labels, label, legend, scatter_kws, flagged_kws, ax}

    See Also
    --------
    pca_residuals : Finds the rows that lie off the principal components.
    discriminant : The coordinates that best separate groups.
    canonical : The canonical correlations and variates.
    model_residuals : Fits a linear model to several responses.

    Examples
    --------
    >>> rv.plot_components(rv.datasets.load("iris"), components=[1, 4], hue="Species").get_xlabel()
    'PC1 (92%)'
    """
    kind: Any = type(data) if isinstance(data, Coordinates) else PCAResiduals
    result: Coordinates = result_of(data, kind, pca_residuals, options, [hue], columns=columns)
    scores = result.residuals if isinstance(result, ModelResiduals) else result.scores
    shown = _shown(scores, components, ["U1", "V1"] if isinstance(result, Canonical) else [1, 2])
    if hue is None and isinstance(result, Discriminant):
        hue = result.groups.name
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    if isinstance(result, PCAResiduals):
        rows = with_reasons(rows, result)
    marked = np.zeros(len(scores), bool) if isinstance(result, Canonical) else result.is_flagged
    names = [axis_name(result, j) for j in shown]
    values = scores.to_numpy()[:, shown]
    offsets = np.abs(values - np.median(values, axis=0))
    extremity = np.linalg.norm(offsets / (offsets.mean(axis=0) + 1e-300), axis=1)
    if isinstance(ax, Axes) and (ax.name == "3d") != (len(shown) == 3):
        raise ValueError("Three components, and no fewer, need an Axes made with projection='3d'.")

    ax = one_axes(ax, "3d" if len(shown) == 3 else None)
    if len(shown) == 3:
        entries = draw_in_space(ax, rows, values, np.asarray(marked), extremity)
        finish_space(ax, names[2])
    else:
        entries = rows.draw(ax, values[:, 0], values[:, 1], marked, extremity)
    set_labels(ax, names[0], names[1])
    add_legend(ax, entries, label=label, shown=legend, headroom=True)
    return ax


def axis_name(result: Coordinates, j: int) -> str:
    """Name a coordinate, with its share of the variance or of the separation."""
    if isinstance(result, ModelResiduals):
        return f"{column_name(result.residuals.columns[j], result.columns)}, residual"
    name = result.scores.columns[j]
    if isinstance(result, Canonical):
        return f"Canonical variate {name}"
    shares = (
        result.explained
        if isinstance(result, PCAResiduals)
        else result.eigenvalues / result.eigenvalues.sum()
    )
    share = 100 * shares.iloc[j]
    shown = f"{share:.0f}" if share >= 10 else f"{share:.2g}" if share >= 0.01 else "< 0.01"
    return f"{name} ({shown}%{' of the separation' if isinstance(result, Discriminant) else ''})"


def component_span(start: int, stop: int) -> str:
    """Name a run of principal components, whose positions count from 0."""
    return f"PC{stop}" if stop == start + 1 else f"PC{start + 1}–PC{stop}"


def components_kept(result: PCAResiduals) -> str:
    """Say how many principal components do not make the residual."""
    kept = f"{count(result.n_components, 'component')} kept"
    return f"{count(len(result.labels), 'new row')}, {kept}" if is_of_new_rows(result) else kept


def with_reasons(rows: RowStyle, result: PCAResiduals) -> RowStyle:
    """Give the rows that are flagged only as a group their own marker."""
    return replace(rows, shifted=reasons_of(result).shifted)


def _shown(scores: pd.DataFrame, components: Sequence[Any] | None, default: list[Any]) -> list[int]:
    if scores.shape[1] < 2:
        raise DataError(
            f"A scatter needs two coordinates; there is only {listing(scores.columns)}."
        )
    wanted = default if components is None else components
    if (is_name(wanted) and not isinstance(wanted, tuple)) or len(wanted) not in (2, 3):
        raise ValueError(f"`components` takes two or three names or numbers; got {components!r}.")
    return [
        find_column(scores, name, "components")
        if isinstance(name, str)
        else check_count("components", name, 1, scores.shape[1]) - 1
        for name in wanted
    ]
