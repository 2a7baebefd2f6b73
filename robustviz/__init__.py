"""Plots and diagnostics for multivariate data.

The names here and in `robustviz.datasets` are the public interface. matplotlib and seaborn load
on the first use of a plot.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import datasets
from ._core.errors import DataError, DataWarning
from ._core.moved import forward_old_modules as _forward_old_modules
from .diagnosis._diagnosis import Diagnosis, diagnose
from .diagnosis._screen import Screen, screen
from .diagnosis._symmetrize import Symmetrized, symmetrize
from .distances._bag import Bag, bag
from .distances._depth import depth_trimmed_mean, halfspace_depth, projection_distance, skipped_mean
from .distances._mahalanobis import mahalanobis
from .envelopes._accuracy import ApproximationComparison, compare_approximations
from .envelopes._envelope import Envelope, envelope
from .envelopes._omd import OMDResult, omd
from .envelopes._outliers import OutlierResult, outliers
from .envelopes._probability import gamma_probability, probability
from .envelopes._probability_result import ProbabilityResult
from .envelopes._references import GumbelExponential, MultivariateT
from .estimates._correlation import CorrelationComparison, compare_correlations, robust_correlation
from .estimates._covariance import RobustCovariance, robust_covariance
from .estimates._location import robust_location
from .estimates._pairwise_differences import PairwiseDifferences, pairwise_differences
from .estimates._variance import robust_variance
from .inference._ancova import AncovaResult, ancova
from .inference._interaction import InteractionTest, interaction_test
from .inference._linearity import LinearityTest, linearity_test
from .inference._within import WithinAnova, within_anova
from .report._read import read_table
from .report._report import report
from .residuals._canonical import Canonical, canonical
from .residuals._deletion import (
    DeletionCorrelations,
    WilksResult,
    deletion_correlations,
    wilks_test,
)
from .residuals._discriminant import Discriminant, discriminant
from .residuals._interpoint import Dendrogram, InterpointDistances, dendrogram, interpoint_distances
from .residuals._model import ModelResiduals, model_residuals
from .residuals._pca import PCAResiduals, pca_residuals
from .residuals._statistics import outlier_statistics, statistic_probability
from .smoothers._additive import AdditiveFit, additive_fit
from .smoothers._conditional import ConditionalSmooths, conditional_smooths
from .smoothers._smooth import Smooth, smooth

if TYPE_CHECKING:
    from .plots._additive import plot_additive, plot_conditional_smooths, plot_linearity
    from .plots._ancova import plot_ancova
    from .plots._approximations import plot_approximations
    from .plots._bag import plot_bag
    from .plots._correlations import plot_correlations
    from .plots._dendrogram import plot_dendrogram
    from .plots._external import plot_canonical, plot_discriminant
    from .plots._model import plot_model_residuals
    from .plots._objects import RobustSmooth
    from .plots._omd import plot_omd
    from .plots._omd_linked import plot_omd_linked
    from .plots._outliers import plot_distances, plot_ellipses
    from .plots._pairwise_differences import plot_pairwise_differences
    from .plots._pca import plot_contributions, plot_outlier_map, plot_pca_residuals
    from .plots._probability import plot_gamma, plot_probability
    from .plots._scatter_matrix import plot_scatter_matrix
    from .plots._screen import plot_cells, plot_row, plot_screen
    from .plots._smooth import plot_smooth
    from .plots._statistics import (
        plot_deletion_correlations,
        plot_interpoint,
        plot_outlier_statistics,
    )
    from .plots._surface import plot_residual_surface, plot_surface
    from .plots._within import plot_bootstrap_cloud, plot_profiles

__version__ = "0.2.0"

_forward_old_modules()

_PLOT_MODULES = {
    "RobustSmooth": "_objects",
    "plot_additive": "_additive",
    "plot_ancova": "_ancova",
    "plot_approximations": "_approximations",
    "plot_bag": "_bag",
    "plot_bootstrap_cloud": "_within",
    "plot_canonical": "_external",
    "plot_conditional_smooths": "_additive",
    "plot_contributions": "_pca",
    "plot_correlations": "_correlations",
    "plot_deletion_correlations": "_statistics",
    "plot_dendrogram": "_dendrogram",
    "plot_discriminant": "_external",
    "plot_distances": "_outliers",
    "plot_ellipses": "_outliers",
    "plot_gamma": "_probability",
    "plot_interpoint": "_statistics",
    "plot_linearity": "_additive",
    "plot_model_residuals": "_model",
    "plot_omd": "_omd",
    "plot_omd_linked": "_omd_linked",
    "plot_outlier_map": "_pca",
    "plot_outlier_statistics": "_statistics",
    "plot_pairwise_differences": "_pairwise_differences",
    "plot_pca_residuals": "_pca",
    "plot_probability": "_probability",
    "plot_profiles": "_within",
    "plot_residual_surface": "_surface",
    "plot_scatter_matrix": "_scatter_matrix",
    "plot_smooth": "_smooth",
    "plot_screen": "_screen",
    "plot_cells": "_screen",
    "plot_row": "_screen",
    "plot_surface": "_surface",
}

__all__ = [
    "AdditiveFit",
    "AncovaResult",
    "ApproximationComparison",
    "Bag",
    "Canonical",
    "ConditionalSmooths",
    "CorrelationComparison",
    "DataError",
    "DataWarning",
    "DeletionCorrelations",
    "Dendrogram",
    "Diagnosis",
    "Discriminant",
    "Envelope",
    "GumbelExponential",
    "InteractionTest",
    "InterpointDistances",
    "LinearityTest",
    "ModelResiduals",
    "MultivariateT",
    "OMDResult",
    "OutlierResult",
    "PCAResiduals",
    "PairwiseDifferences",
    "ProbabilityResult",
    "RobustCovariance",
    "RobustSmooth",
    "Screen",
    "Smooth",
    "Symmetrized",
    "WilksResult",
    "WithinAnova",
    "additive_fit",
    "ancova",
    "bag",
    "canonical",
    "compare_approximations",
    "compare_correlations",
    "conditional_smooths",
    "datasets",
    "deletion_correlations",
    "dendrogram",
    "depth_trimmed_mean",
    "diagnose",
    "discriminant",
    "envelope",
    "gamma_probability",
    "halfspace_depth",
    "interaction_test",
    "interpoint_distances",
    "linearity_test",
    "mahalanobis",
    "model_residuals",
    "omd",
    "outlier_statistics",
    "outliers",
    "pairwise_differences",
    "pca_residuals",
    "plot_additive",
    "plot_ancova",
    "plot_approximations",
    "plot_bag",
    "plot_bootstrap_cloud",
    "plot_canonical",
    "plot_cells",
    "plot_conditional_smooths",
    "plot_contributions",
    "plot_correlations",
    "plot_deletion_correlations",
    "plot_dendrogram",
    "plot_discriminant",
    "plot_distances",
    "plot_ellipses",
    "plot_gamma",
    "plot_interpoint",
    "plot_linearity",
    "plot_model_residuals",
    "plot_omd",
    "plot_omd_linked",
    "plot_outlier_map",
    "plot_outlier_statistics",
    "plot_pairwise_differences",
    "plot_pca_residuals",
    "plot_probability",
    "plot_profiles",
    "plot_residual_surface",
    "plot_row",
    "plot_scatter_matrix",
    "plot_screen",
    "plot_smooth",
    "plot_surface",
    "probability",
    "projection_distance",
    "read_table",
    "report",
    "robust_correlation",
    "robust_covariance",
    "robust_location",
    "robust_variance",
    "screen",
    "skipped_mean",
    "smooth",
    "statistic_probability",
    "symmetrize",
    "wilks_test",
    "within_anova",
]


def __getattr__(name: str) -> object:
    if name not in _PLOT_MODULES:
        raise AttributeError(f"module 'robustviz' has no attribute {name!r}")
    return getattr(import_module(f".plots.{_PLOT_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
