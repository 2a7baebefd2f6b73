"""The robust penalised spline behind every default smooth.

`fit.fit_spline` is the way in, and reads from the top down. A model is a list of `terms`. Each
joins one of the `bases` to one of the `priors`, and `reml` estimates the priors' parameters.
`weights` and `spread` make the fit robust, and `growth` enlarges the bases.
"""
