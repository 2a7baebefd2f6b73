"""Bundled public data, and generators for the examples of the papers."""

from ._bundled import catalog, load
from ._examples import make_clusters, make_gumbel, make_normal, make_t, omd_example

__all__ = [
    "catalog",
    "load",
    "make_clusters",
    "make_gumbel",
    "make_normal",
    "make_t",
    "omd_example",
]
