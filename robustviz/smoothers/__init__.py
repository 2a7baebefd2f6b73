"""Smooths of a response on its predictors.

The public functions are in `_smooth`, `_additive` and `_conditional`. Each turns its options into a
`Recipe`, which names a `Smoother`: the default `Spline` (`_default`, fitted in `_spline`), a
running summary (`_running`), or a local polynomial (`_local`). A `FittedSmoother` (`_curve`) joins
it to its data, and gives all three results their predictions, and bands of a given `Confidence`.
`_support` and `_outline` say where there are data to draw. `_slope` gives a curve's slope, and
`_average_slopes` those of conditional curves, which `_conditional_fit` fits.

Predictors are arrays of shape (k, n). They are called `x` in the caller's units, and `points` once
they are standardised; `at` holds the points at which a smooth is evaluated. A MAD is always
normalised, so that it estimates a normal standard deviation.

Each block of constants names the benchmark or test that checks it. Where a comment reports no
trial of other values, none is on record, so do not take the value for an optimum.
"""
