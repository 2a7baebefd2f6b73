"""Comparisons of repeated measures."""

# Pickles of version 0.1 look `WithinAnova` up in this module.
from .result import WithinAnova

__all__ = ["WithinAnova"]
