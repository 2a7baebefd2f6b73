"""Robust analysis of covariance.

`analysis.ancova` is the way in. It reads the `variables`, picks the `design_points`, and compares
the groups there in one of two ways, each of which returns a `comparison`:

- `adjusted` first moves each row along its group's `trend`, which `huber` fits. `locations` has its
  estimates and their bootstrap, and its default omnibus test is `curve_test`.
- `published` is Wilcox's method, whose omnibus test is one of two depths.

Either way, `overall` gives the average differences, and `result` holds and prints it all. A group's
code is its number from 0. A window holds the rows of one group that are near one design point.
"""

# Pickles of version 0.1 look `AncovaResult` up in this module.
from .analysis import ancova
from .comparison import CURVES
from .result import AncovaResult, compared_variables, group_smooths, parallel_p

__all__ = ["CURVES", "AncovaResult", "ancova", "compared_variables", "group_smooths", "parallel_p"]
