"""Rows too far out for normal data. Each file is one public analysis.

- `_outliers` flags rows by their distances, at a stated rate, and `_wilks` tests the farthest row.
- `_statistics` and `_deletion_correlations` measure what each row does to the covariance and to a
  correlation.
- `_interpoint_distances` and `_dendrogram` measure the rows against each other.
"""
