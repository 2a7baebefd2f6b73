"""The screen: which rows hold an error, which cell is to blame, and what was expected there.

How a row gets its score, in the order of `_screen.screen`:

1. `columns._reading` gives each column its role, and finds those that follow from others.
2. `_group_models` decides which rows share a model, and has each model fitted.
3. `_model_fit` fits a `_model.MixtureModel`. Its `_density.Density` pools t mixtures (`_mixture`)
   on up to three `_scaling.Scaling`s of the columns, and says how surprising each cell is, given
   the rest of its row. For a wide or collinear table, `_wide` does so with principal components.
4. `_calibration` turns each row's surprises into a score: minus log10 of the share of clean rows
   that would score higher.
   With `subject=` or `time=`, `_series` also scores each cell beside its subject's neighbouring
   values (`_spikes`), and `_panel` joins the two scores.
5. `_rules` raises the score of a row that breaks a rule which the other rows keep. A new rule is
   a function there, listed in `RULES`.
6. `_blame` picks the cells that account for each flagged row, and `_reasons` words them;
   `_domains` keeps what is expected to values that a column could hold. `_flagging` runs steps 5
   to 7. `_rarity` is a second score, of how far a row lies from the bulk.
7. `_causes` finds slips that would account for a flag, `_shared_flags` makes one finding of flags
   that go together, `_row_names` says who each row is, and `_text` prints the result.

Every tuned constant stands in `_tuning`. Figures and the report read a finished screen through
`_evidence.Evidence`, as `_row_panels`, `_row_curve` and `_suspects` do.

Values are laid out (k, n), columns by rows. A group is a level of `group=`, and a group apart is a
few rows that lie far from the rest together.
"""
