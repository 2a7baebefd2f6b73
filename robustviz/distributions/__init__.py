"""One variable against a distribution: the fit, and its probability plot's band.

The steps, in order:

1. `_laws` reads the caller's distribution, as one of the `_families` with some parameters known.
2. `_intervals` takes each value as an interval: exact, rounded, too small to record, or censored.
3. `_fit` chooses the values that the `_line` rests on, and maximises their `_likelihood`.
4. `_null` simulates samples that are known at the same ranks, and refits each.
5. `_analysis` turns those into the bands, the p-value and the flags of the `_result`.

`_probability` has the public functions, and `_studentized` reads a fitted model for them. A
statistic that only resembles a law is judged by `_statistic_plots`, with its `_short_samples`.
"""
