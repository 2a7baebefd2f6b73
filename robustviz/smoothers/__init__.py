"""Smooths of a response on one, two or many predictors."""
