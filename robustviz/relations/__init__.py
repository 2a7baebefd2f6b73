"""Which pairs of a table are worth a figure, on what scales, and what may be said of them.

The steps, in the order of `_relations.find_relations`, which starts from a finished screen:

1. `_variables` reads the columns.
2. `_pairs` chooses a few pairs that differ from each other, by the measures of `_strength`. It
   passes over a count and its own percentage, which `_percentages` recognises.
3. `_scales` gives each pair its axes.
4. `_trends` fits the smooths, and `_course` reads their rises and falls from the slope's band,
   helped by `_rank_test`. With a response, `_joint` fits two predictors together.
5. `_words` and `_joint_words` write the sentences.

Unless a comment names another source, a constant was set by reading the panels of the tables in
`benchmarks/relations.py`, which also measures the result.
"""
