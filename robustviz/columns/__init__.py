"""What each column of a table is: its role, its relations to others, and its transform.

How a whole table is read, in the order of `_reading.read_whole`:

1. `_roles` gives each column a role from its own name and values.
2. `_relation_search` looks for columns that are computed from others, and `_relation_fit` confirms
   each as a `_relations.Relation`.
3. `_strays` sets limits for the numeric columns that the screen does not model.
4. The results make a `_layout.Layout`, which a screen stores, and `_description` words it.

A new fact about the columns is a step in `read_whole`, a last field of `Layout` with a default, and
a line in `_description`. `_new_rows` reads later rows by the same layout.

`_transforms` holds the transforms, `_transform_choice` picks one for a column, and `_symmetrize`
offers that to users. Every tuned constant stands in `_tuning`.

Values are laid out (k, n), columns by rows.
"""
