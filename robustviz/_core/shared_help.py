"""The parameters and sources that several folders' docstrings name; see `docstrings.py`."""

PARAMETERS = """
data : table
    An array, nested list, mapping, or pandas or polars frame. Rows are observations.
columns : name or list of names, optional
    The columns to use. By default, all numeric columns.
labels : column name or vector, optional
    What to call the rows. By default, the data's index or the positions from 0.
exclude : row labels or boolean mask, optional
    Rows to leave out.
rows : label, labels or boolean mask, optional
    The rows to delete; by default the flagged ones. A label that repeats names all its rows.
nan_policy : {"omit", "raise"}
    Whether rows with missing values are dropped, with a warning, or refused.
rng : int, numpy.random.Generator or None
    The seed of any random draws. One seed gives one result; None takes a fresh seed.
workers : int or concurrent.futures.Executor, optional
    How many threads to use, by default one for each core up to 8, or an executor. The result
    does not depend on it.
progress : bool
    Whether long work shows a progress bar on a terminal or in a notebook.
"""

SOURCES = """
gnanadesikan1972 : source
    Gnanadesikan, R. and Kettenring, J. R. (1972). Robust estimates, residuals, and outlier
    detection with multiresponse data. Biometrics 28, 81-124.
wilcox2016 : source
    Wilcox, R. and Hayes, T. (2016). Within groups ANOVA when using a robust multivariate measure
    of location. Journal of Modern Applied Statistical Methods 15(2).
rousseeuw1987 : source
    Rousseeuw, P. J. and Leroy, A. M. (1987). Robust Regression and Outlier Detection. Wiley.
rousseeuw1990 : source
    Rousseeuw, P. J. and van Zomeren, B. C. (1990). Unmasking multivariate outliers and leverage
    points. Journal of the American Statistical Association 85.
rousseeuw_driessen1999 : source
    Rousseeuw, P. J. and Van Driessen, K. (1999). A fast algorithm for the minimum covariance
    determinant estimator. Technometrics 41, 212-223.
rousseeuw_ruts1999 : source
    Rousseeuw, P. J., Ruts, I. and Tukey, J. W. (1999). The bagplot: a bivariate boxplot. The
    American Statistician.
maronna2002 : source
    Maronna, R. A. and Zamar, R. H. (2002). Robust estimates of location and dispersion of
    high-dimensional datasets. Technometrics 44, 307-317.
hubert2005 : source
    Hubert, M., Rousseeuw, P. J. and Vanden Branden, K. (2005). ROBPCA: a new approach to robust
    principal components analysis. Technometrics 47, 64-79.
mardia1970 : source
    Mardia, K. V. (1970). Measures of multivariate skewness and kurtosis with applications.
    Biometrika 57.
henze1990 : source
    Henze, N. and Zirkler, B. (1990). A class of invariant consistent tests for multivariate
    normality. Communications in Statistics: Theory and Methods 19.
box1964 : source
    Box, G. E. P. and Cox, D. R. (1964). An analysis of transformations. Journal of the Royal
    Statistical Society, Series B, 26.
omd_paper : source
    The paper on envelope plots of ordered Mahalanobis distances, whose method the manual's
    methods pages set out.
"""
