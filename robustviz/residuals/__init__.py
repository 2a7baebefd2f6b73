"""Residuals of principal components and linear models, and what single rows do to them."""
