"""The robust penalised spline behind every default smooth.

`fit.fit_spline` is the way in, and reads from the top down. A model is a list of `terms`. Each
joins one of the `bases` to one of the `priors`, and `reml` estimates the priors' parameters.
`weights` and `spread` make the fit robust, and `growth` enlarges the bases.

A basis function is one local B-spline or indicator. A shape is a combination of them, such as a
line or a cosine, whose coefficient has a prior variance of its own. A score is a residual that is
clipped by Huber's function. The constants in this folder were set on `benchmarks/curves.py`.
"""
