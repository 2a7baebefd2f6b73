"""What is left of each row after a fit. Each analysis has its result and public function in a file.

- `_pca` is fitted by `_pca_fit`: with `_principal_axes` and `_component_choice`, `_spherical` if
  the table is wide, or `_robpca`. Its result's methods use `_contributions` and `_new_rows`.
- `_model` and `_discriminant` fit a `_design` by `_model_fit`. `_model_null` simulates a model's
  residuals for their gamma plot.
- `_canonical` relates sets of variables.
- `_forms` gives the cutoff and the null of a weighted sum of squared scores, for any of them.
"""
