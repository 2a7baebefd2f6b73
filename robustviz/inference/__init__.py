"""Hypothesis tests.

There are three layers, and each imports only from those after it.

1. `_ancova/` compares groups along a covariate, and `_within/` compares repeated measures.
   `_normality` tests a table or, with `_residual_normality`, a model's errors. None of the three
   imports another.
2. `_lack_of_fit/` has the linearity and interaction tests. ANCOVA borrows its test of additivity
   and its bootstrap by subject.
3. `_cloud` takes tests and intervals from bootstrap estimates, `_sign_flips` draws sums with random
   signs, and `_resampled` counts any resamples into a p-value. `_streams` names the random streams.

A test that has several statistics pools them in the way that suits them. The ways give different
p-values, so none can stand in for another.

- Lack of fit has many sets of unlike columns, some far likelier than others. It takes a weighted
  harmonic mean of their p-values, which a fitted gamma resolves beyond the number of resamples.
- ANCOVA's curve test has a few nested chi-squares of equal standing, and takes the largest z score.
- Normality has four tests with no one form of null distribution. It takes the least of their ranks
  among simulated samples (`envelopes/_combined_test.py`). Groups are independent, so their p-values
  are joined by Fisher's and Tippett's rules (`_core/pvalues.py`).
- `_within/` pools nothing: each of its tests is one statistic of all the contrasts.

`tie_reach` is the `ordinary_reach` of an outcome: where many values tie, it is a size of residual
that is no outlier, and otherwise it is 0. A MAD is always normalised.

Each block of constants names the benchmark or test that checks it. Where a comment reports no
trial of other values, none is on record, so do not take the value for an optimum.
"""
