"""The screen: which rows hold an error, which cell is to blame, and what was expected there.

`_screen.screen` takes these steps, once `columns._reading` has given each column its role:

1. `_models/` scores each row by how surprising its cells are, given the row's other cells.
2. `_series/` also scores each cell beside its subject's other values, with `subject=` or `time=`.
3. `_fit` keeps all that those two have learnt, so that `Screen.check` can score new rows.
4. `_flagging` joins the scores, and flags the rows that pass the cutoff.
5. `_explain/` gives it the rules that rows break, the cells to blame, and the reasons. Figures, the
   diagnosis and the report read a finished screen through its `evidence.Evidence`.

`_detector` offers the screen to scikit-learn. Every tuned constant stands in `_tuning`, and the
help on shared parameters in `_help`. Each part imports only from those after it in this list:
`_detector`, `_screen`, `_flagging`, `_explain`, `_fit`, `_series`, `_models`, `_help`, `_tuning`.

A score is minus log10 of the share of clean rows that would score higher. Values are laid out
(k, n), columns by rows. A group is a level of `group=`, and a group apart is a few rows that lie
far from the rest together.
"""
