"""Bundled public data, and generators for the examples of the papers."""

from ._bundled import catalog, load
from ._distributions import make_beta_binomial, make_g_and_h
from ._examples import make_clusters, make_gumbel, make_normal, make_t, omd_example
from ._residual_examples import make_cup, make_devices

__all__ = [
    "catalog",
    "load",
    "make_beta_binomial",
    "make_clusters",
    "make_cup",
    "make_devices",
    "make_g_and_h",
    "make_gumbel",
    "make_normal",
    "make_t",
    "omd_example",
]
