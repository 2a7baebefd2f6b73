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
    detection with multiresponse data. Biometrics.
"""
