"""Hypothesis tests.

`_linearity` and `_interaction` test a model's lack of fit. Both sum its scores (the residuals,
clipped by Huber's function) against the columns of `_departures`, in `_score_test`, or by
subject in `_subject_scores`. `_additivity` is the interaction test's core, which `_ancova` shares.
`_ancova` compares groups along a covariate, and `_within` compares repeated measures. Both take
their intervals from a cloud of bootstrap estimates, in `_cloud`. `_normality` stands alone,
with `_residual_normality` for a model's errors.

`_subjects` gives `_within` a row for each subject. Several groups of subjects go on to
`_within_groups`, whose tests are in `_johansen`. Either way the result is in `_within_result`.

`tie_reach` is the `ordinary_reach` of an outcome: where many values tie, it is a size of residual
that is no outlier, and otherwise it is 0. A MAD is always normalised.

Each block of constants names the benchmark or test that checks it. Where a comment reports no
trial of other values, none is on record, so do not take the value for an optimum.
"""
