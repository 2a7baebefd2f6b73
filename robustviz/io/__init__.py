"""Files to frames, and output that is written whole and never over the input.

`_read` takes a file's bytes from `_source`. `_text_tables` and `_workbooks` parse them into cells
under a `_header`, and `_tidy` makes a table of those. `_typed_files` reads the formats that store
each column's type. `_write` writes.
"""
