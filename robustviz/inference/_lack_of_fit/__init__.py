"""Tests of a model's lack of fit.

`linearity` and `interaction` are the ways in, and their results share `result`. Each fits a null
model: `linear_model`, or in `additivity` the splines of `main_effects`. `score_test` then sums the
fit's scores (its residuals, clipped by Huber's function) against the columns of `departures`, and
resamples them by row or, in `subject_scores`, by subject. `unequal_spreads` says when to weight or
shuffle the rows. `published_interaction` is Wilcox and Earleywine's own model and test.
"""
