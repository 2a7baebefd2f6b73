"""The estimators of location and covariance, as docstrings show them."""

ESTIMATOR = """
estimator : str
    How location and covariance are estimated: "classical"; "mcd", from the h = (n + k + 1) // 2
    rows of minimum covariance determinant; "mve", from the minimum volume ellipsoid around h rows;
    "ogk" (orthogonalized Gnanadesikan-Kettenring), tau scales along robust principal axes;
    "sum-difference", correlations (V+ - V-)/(V+ + V-) from robust variances of the standardised
    columns' sums and differences; "sum-difference-raw", covariances (V+ - V-)/4 in the columns'
    own units; "trimmed", without the farthest rows; "weighted", with weights 1/distance; or
    "trimmed-pairwise" and "weighted-pairwise", the same on differences between rows, which are
    sampled past 200 rows.
method : str
    Another name for `estimator`.
"""
