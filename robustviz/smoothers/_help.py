"""The parameters and sources that several docstrings share; see `_core/docstrings.py`."""

REGRESSION = """
data : table, optional
    An array, nested list, mapping, or pandas or polars frame. Rows are observations. It is not
    needed if every variable is given as a vector.
y : name or vector
    The response.
subject : name or vector, optional
    Which rows belong together, such as a person's visits or a country's years. Standard errors
    and resampling then go by subject, and a subject's own level is not taken for shape. It takes
    at least six subjects.
covariates : name, vector or list of them, optional
    Further variables to adjust for, numeric or factors. Each has a smooth effect that adds to the
    others', and so is the same in every group.
wilcox2005 : source
    Wilcox and Earleywine (2005). Inferences about regression interactions via a robust smoother
    with an application to cannabis problems. Journal of Modern Applied Statistical Methods, 4(1).
"""

SMOOTHING = """
y : name or vector
    The response: numbers, truth values, or two words such as "No" and "Yes".
method : {"spline", "running", "loess", "kernel"}, optional
    By default a robust spline, which is stiff unless finer detail plainly predicts better. It
    follows the trimmed mean; or the mean of counts, ratings and responses with many zeros; or
    the proportion of a response with two values. With a `span` the default is "running", a
    summary of the responses within `span` of each point; without one, that name gives the spline
    too. "loess" is R's. "kernel" is the local linear smoother with Epanechnikov weights.
df : float, optional
    The spline's degrees of freedom, in place of the data's choice. A curve with 2 is a line, and
    a surface with 3 a plane.
span : float or "cv", optional
    For "running", the neighbourhood's radius in normalised MADs, or for two predictors in
    robust Mahalanobis distance. For "loess", its share of the rows, by default 0.75. For
    "kernel", its radius in normalised MADs, by default 2.4 n^(-1/(4 + k)) for n rows and k
    predictors. "cv" chooses by robust cross-validation.
estimator : str or callable
    For "spline" and "running": "trimmed", "mean", "median" or another method of
    `robust_location`; "quantile"; or a function of a vector. With the spline, any but the first
    two is a running summary of the spline's residuals, added to the spline.
trim : float
    The share at each end for the estimators "trimmed" and "winsorized".
quantile : float, optional
    Follow this quantile, plain or with estimator="harrell-davis".
degree : {1, 2}, optional
    For "loess", the degree of the local polynomials; by default 2.
robust : bool
    For "loess", whether to refit three times with outliers downweighted.
n_boot : int
    How many times the rows are resampled for a band, if the smoother needs that. 0 gives no band.
"""
