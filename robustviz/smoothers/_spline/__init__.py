"""The robust penalised spline behind every default smooth.

`fit.fit_terms` is the way in. It takes a model of `terms`, and reads from the top down:

1. `targets` says what the curve follows, and turns residuals into a least squares problem. The
   `spread` of the errors and the `neighbours` of a wild row set its weights.
2. `reweighting` solves one such problem after another, and `reml` chooses the penalties in each.
3. `detail` adds `terms` to that plain fit, where a `pattern` in its residuals suggests one and
   cross-validation confirms it.
4. `fit` itself then gives the covariance for the band.

A basis function is one B-spline or indicator. A shape is a combination of them, such as a line or
a slow wave, whose coefficient is penalised on its own. Unless a comment names another source, a
constant was set on `benchmarks/scatter_plots.py` and `benchmarks/curves.py`.
"""
