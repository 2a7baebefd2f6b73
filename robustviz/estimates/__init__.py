"""Estimates of location, scale, correlation and covariance."""
