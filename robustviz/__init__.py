"""Plots and diagnostics for multivariate data.

The names here and in `robustviz.datasets` are the public interface. matplotlib and seaborn load
on the first use of a plot.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import datasets
from ._core.errors import DataError, DataWarning
from .distances._mahalanobis import mahalanobis
from .envelopes._accuracy import ApproximationComparison, compare_approximations
from .envelopes._envelope import Envelope, envelope
from .envelopes._omd import OMDResult, omd
from .envelopes._references import GumbelExponential, MultivariateT

if TYPE_CHECKING:
    from .plots._approximations import plot_approximations
    from .plots._omd import plot_omd
    from .plots._omd_linked import plot_omd_linked

__version__ = "0.1.0"

_PLOT_MODULES = {
    "plot_approximations": "_approximations",
    "plot_omd": "_omd",
    "plot_omd_linked": "_omd_linked",
}

__all__ = [
    "ApproximationComparison",
    "DataError",
    "DataWarning",
    "Envelope",
    "GumbelExponential",
    "MultivariateT",
    "OMDResult",
    "compare_approximations",
    "datasets",
    "envelope",
    "mahalanobis",
    "omd",
    "plot_approximations",
    "plot_omd",
    "plot_omd_linked",
]


def __getattr__(name: str) -> object:
    if name not in _PLOT_MODULES:
        raise AttributeError(f"module 'robustviz' has no attribute {name!r}")
    return getattr(import_module(f".plots.{_PLOT_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
