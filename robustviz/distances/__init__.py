"""Distances and depths of rows, and the means built on them.

- `_metrics` measures a table, or simulated samples, by any `estimator=`. `_mahalanobis` is its
  public function.
- `_depth` has projection distance, halfspace depth and their means, computed by `_projections`.
- `_bag` finds the depth regions of two columns, for the bagplot.
"""
