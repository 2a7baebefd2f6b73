"""From scores to explanations: the cells to blame, the reasons, and the views of a row.

While the rows are flagged:

- `blame` picks the cells that make a row odd, and `domains` keeps what is expected there possible.
- `rules` raises the score of a row that breaks a rule which the other rows keep.
- `causes` finds slips that would account for a flag, and `reasons` puts it all in words.
- `shared_flags` makes one finding of flags that go together. `row_names` says who each row is.

A finished screen's fields stand in `record`, and are read through `evidence`:

- `printing` writes its lines, and `suspects` lists its flagged rows for a page.
- `row_panels`, `row_curve` and `row_series` show one row in a scatter, as a curve, or in time.
"""
