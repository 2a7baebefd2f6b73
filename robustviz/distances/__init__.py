"""Distances and depths of rows, and the means built on them."""
