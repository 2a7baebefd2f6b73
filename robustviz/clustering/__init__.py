"""Splits of the rows into clusters, and small groups that lie apart."""
