"""Where the ordered distances of a clean sample lie, and the tests and cutoffs that follow.

- `_omd` judges a table against an `_envelope`, under one of the `_references`, whose parameter may
  come from `_reference_fits`. `_rounding` and `_twins` allow for rounded values.
- The null curves come from `_simulation`, `_approximations` or `_analytic`, which `_accuracy`
  compares. They are kept at some `_ranks`, and summarised as `_bands`.
- `_combined_test` joins that test to the `_normal_statistics`, for the test of normality.
- `_cutoffs`, with its `_mcd_table`, and `_quadratic_forms` give the limits for single rows.
"""
