"""Plots and diagnostics for multivariate data.

The names here and in `robustviz.datasets` are the public interface. matplotlib and seaborn load
on the first use of a plot.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import datasets
from ._core.errors import DataError, DataWarning
from .distances._bag import Bag, bag
from .distances._depth import depth_trimmed_mean, halfspace_depth, projection_distance, skipped_mean
from .distances._mahalanobis import mahalanobis
from .envelopes._accuracy import ApproximationComparison, compare_approximations
from .envelopes._envelope import Envelope, envelope
from .envelopes._omd import OMDResult, omd
from .envelopes._outliers import OutlierResult, outliers
from .envelopes._references import GumbelExponential, MultivariateT
from .estimates._correlation import CorrelationComparison, compare_correlations, robust_correlation
from .estimates._covariance import RobustCovariance, robust_covariance
from .estimates._location import robust_location
from .estimates._pairwise_differences import PairwiseDifferences, pairwise_differences
from .estimates._variance import robust_variance

if TYPE_CHECKING:
    from .plots._approximations import plot_approximations
    from .plots._bag import plot_bag
    from .plots._correlations import plot_correlations
    from .plots._omd import plot_omd
    from .plots._omd_linked import plot_omd_linked
    from .plots._outliers import plot_distances, plot_ellipses
    from .plots._pairwise_differences import plot_pairwise_differences

__version__ = "0.1.0"

_PLOT_MODULES = {
    "plot_approximations": "_approximations",
    "plot_bag": "_bag",
    "plot_correlations": "_correlations",
    "plot_distances": "_outliers",
    "plot_ellipses": "_outliers",
    "plot_omd": "_omd",
    "plot_omd_linked": "_omd_linked",
    "plot_pairwise_differences": "_pairwise_differences",
}

__all__ = [
    "ApproximationComparison",
    "Bag",
    "CorrelationComparison",
    "DataError",
    "DataWarning",
    "Envelope",
    "GumbelExponential",
    "MultivariateT",
    "OMDResult",
    "OutlierResult",
    "PairwiseDifferences",
    "RobustCovariance",
    "bag",
    "compare_approximations",
    "compare_correlations",
    "datasets",
    "depth_trimmed_mean",
    "envelope",
    "halfspace_depth",
    "mahalanobis",
    "omd",
    "outliers",
    "pairwise_differences",
    "plot_approximations",
    "plot_bag",
    "plot_correlations",
    "plot_distances",
    "plot_ellipses",
    "plot_omd",
    "plot_omd_linked",
    "plot_pairwise_differences",
    "projection_distance",
    "robust_correlation",
    "robust_covariance",
    "robust_location",
    "robust_variance",
    "skipped_mean",
]


def __getattr__(name: str) -> object:
    if name not in _PLOT_MODULES:
        raise AttributeError(f"module 'robustviz' has no attribute {name!r}")
    return getattr(import_module(f".plots.{_PLOT_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
