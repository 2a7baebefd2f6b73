"""What each column of a table is: its role, its relations to others, and its transform.

How a whole table is read, in the order of `_reading.read_whole`:

1. `_inspection` reads each column, by `_text_cells` if it is text, into a `_tally.Tally`.
   `_codes` and `_zeros` find the values that mean missing. Without those, `_roles` gives the column
   a role from its own name and values.
2. `_formula_search` looks for columns that are computed from others, and `_formula_fit` confirms
   each as a `_formula.Relation`. `_collinearity` tells the tables in which one holds by chance.
3. `_strays` sets the limits beyond which a value is far outside its column.
4. `_checks` gathers the `_findings.Finding`s, from `_bounds` (caps, floors and percentages),
   `_units`, `_dates` and `_repeats`.
5. The results make a `_layout.Layout`, which a screen stores, and `_description` words it.

A new finding is a function that `_checks` calls, and a kind in `_findings`. What new rows need of
it is a last field of `Layout`, with a default. `_new_rows` reads later rows by the same layout, and
`_cleaning` blanks what the findings take as missing.

`_transforms` holds the transforms, `_transform_choice` picks one for a column, and `_symmetrize`
offers that to users. `_values` picks the cells that a fit takes, and every tuned constant stands in
`_tuning`.

Values are laid out (k, n), columns by rows.
"""
