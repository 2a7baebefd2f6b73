"""The parameters and sources that several docstrings share; see `_core/docstrings.py`."""

TESTS = """
statistic : {"cramer-von-mises", "maximum"}
    The mean square, or the largest size, of the residuals' cumulative sums. Either is joined
    by sums of the residuals against polynomials and waves in the predictors.
n_boot : int
    The number of bootstrap samples.
alpha : float
    The chance that an interval misses: 0.05 gives 95% intervals.
wilcox2006 : source
    Wilcox (2006). ANCOVA: a robust omnibus test based on selected design points. Journal of
    Modern Applied Statistical Methods, 5(1).
"""
