"""Hypothesis tests, and the diagnosis of a table."""
