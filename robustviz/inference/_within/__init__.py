"""Comparisons of repeated measures.

`analysis.within_anova` is the way in, and `reshaping` gives it a row for each subject. One group is
estimated by the robust means of `locations`, and tested by `sign_flip_test` or by resampling those
means. Several groups go on to `between_groups`, whose tests are in `johansen`. Both fill `result`.
"""

# Pickles of version 0.1 look `WithinAnova` up in this module.
from .result import WithinAnova

__all__ = ["WithinAnova"]
