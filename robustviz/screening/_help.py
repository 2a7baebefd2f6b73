"""Help on the parameters that the screen, the diagnosis and the report share."""

SCREENING = """
alpha : float
    About the largest share of clean rows that is flagged. This is measured, not exact.
columns : name or list of names, optional
    The measurements. By default each column's role is found from its name and values.
nan_policy : {"omit", "raise"}
    Whether a row with missing cells is scored on those that it has, or refused.
"""
