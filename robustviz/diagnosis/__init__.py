"""The diagnosis: how a table departs from a normal sample, as findings and their wording.

The steps, in the order of `_diagnosis.diagnose_screened`, which starts from a finished screen:

1. `_tested_part` picks the complete rows and independent columns to test. For a wide table, it
   gives robust principal components instead.
2. `_examination` applies the rules in turn, with the tests of `_shape`. `_common_trend` tells
   the stretches of a series from clusters.
3. `_findings` words each finding, once for both the diagnosis and the report. `_caveats` words what
   limits them, `_evidence_table` lists the tests, and `_next_call` suggests what to try next.

A new kind of finding is a step in `_examination.examine`, a writer and a name in `_findings`, a
call in `_next_call`, and the meaning of each of its tests in `_evidence_table`.

Every tuned constant stands in `_tuning`. Values are laid out (k, n), columns by rows.
"""
