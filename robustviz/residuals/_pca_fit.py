"""A table's principal components by any estimator, and the rows that lie too far off them."""

from typing import Any, NamedTuple

import numpy as np

from .._core.arguments import check_count
from .._core.batching import Runner
from .._core.errors import DataError, named
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.table import Table
from ..envelopes._quadratic_forms import form_quantile
from ..estimates._subspace import Subspace
from ._component_choice import default_count
from ._forms import form_flags
from ._principal_axes import labelled, principal_components
from ._robpca import robpca, robust_subspace
from ._spherical import rotation_cutoff


@stored("PCASettings")
class Settings(NamedTuple):
    """The choices that repeat an analysis on other rows."""

    n_last: int | None
    scale: bool
    estimator: str
    alpha: float
    seed: tuple[int, ...]
    n_components: int | None = None


def fit_components(table: Table, settings: Settings) -> dict[str, Any]:
    """Fit the components and flag the rows. Return the fields of the result."""
    runner = Runner(settings.seed)
    search = runner.for_search()
    alpha = settings.alpha
    if settings.estimator == "robpca":
        return runner.serially(robpca, table, settings.n_components, settings.scale, alpha, search)
    components = principal_components(table, settings.scale, settings.estimator, search)
    if not 1e-120 < components.spreads[-1] <= components.spreads[0] < 1e120:
        raise DataError(
            f"The variances of {named('column', table.columns)} pass the range of floating "
            "point. Pass scale=True, or rescale the columns."
        )
    rank = len(components.spreads)
    if settings.n_components is not None:
        first = check_count("n_components", settings.n_components, 0, rank - 1)
    elif settings.n_last is not None:
        first = rank - check_count("n_last", settings.n_last, 1, rank)
    else:
        first = default_count(components, table)

    estimator = components.estimator
    scores = components.whitened
    within = squared_norms(scores[:first])
    squares = within if estimator == "classical" else squared_norms(scores)
    scores *= components.spreads[:, None]
    residual = squared_norms(scores[first:])
    if estimator == "spherical":
        limit = float(np.median(residual)) * rotation_cutoff(scores, first, alpha, runner)
        marked = residual > limit
    else:
        weights = components.spreads[first:] ** 2
        marked, limit = form_flags(residual, weights, squares, rank, estimator, alpha)
    n = table.n
    df = [n - 1] if estimator == "classical" else []
    reach = form_quantile(np.ones(first), alpha / n, *df) * (1 - 1 / n) if first else np.inf
    return labelled(table, components.first(rank), scores, residual, within) | {
        "estimator": estimator,
        "n_last": rank - first,
        "cutoff": limit,
        "score_cutoff": float(np.sqrt(reach)),
        "_marked": marked,
    }


def refit_components(settings: Settings, estimator: str, count: int, rows: Table) -> Subspace:
    """Fit so many components to some of a table's rows, by the estimator that ran on them all."""
    search = Runner(settings.seed).for_search()
    if estimator == "robpca":
        return robust_subspace(rows, count, settings.scale, settings.alpha, search)
    is_wide = estimator == "spherical"
    fit = principal_components(rows, settings.scale, settings.estimator, search, wide=is_wide)
    return fit.first(count)
