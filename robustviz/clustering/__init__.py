"""Splits of the rows into clusters, and small groups that lie apart.

- `_splits` finds the direction that best cuts the rows in two, and cuts again while a deep valley
  divides the parts.
- `_clusters` assigns rows to the clusters so found, and measures them from their own centres.
- `_far_rows` finds the bulk, which is the rows that one normal distribution accounts for. The other
  rows are far.
- `_apart` finds groups apart: a few far rows that lie in one direction, beyond a gap. A part that
  is too large to be a group apart is a cluster.

Every tuned constant stands in `_tuning`. Values are laid out (k, n), columns by rows, and
`clusters` holds each row's cluster, from 0.
"""
