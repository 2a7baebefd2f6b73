"""Help on the parameters that the screen, the diagnosis and the report share."""

SCREENING = """
alpha : float
    About the largest share of clean rows that is flagged. This is measured, not exact.
columns : name or list of names, optional
    The measurements. By default each column's role is found from its name and values.
subject : column name or vector, optional
    Which rows belong together, such as a person's visits or a country's years. Each cell is then
    also judged against its subject's other rows.
time : column name or vector, optional
    When each row was recorded: numbers, dates or ordered categories, at any spacing. Each cell is
    then also judged against the values just before and after it, of the same subject or, without
    `subject`, in one series. A lasting change of level is not flagged.
nan_policy : {"omit", "raise"}
    Whether a row with missing cells is scored on those that it has, or refused.
"""
