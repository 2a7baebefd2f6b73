"""The tuned constants of clustering, with the tests and benchmarks that check them.

They were set by judgement, and none is a sharp optimum. The screen uses all but the last, so after
changing one also run `benchmarks/screen_error_rates.py`.
"""

# ---- The search for a split. Checked by the clusters in `benchmarks/diagnosis_accuracy.py`.

# The search starts from so many directions; from fewer in a sample of over so many rows.
SPLIT_STARTS = 40
LARGE_SAMPLE_STARTS = 16
LARGE_SAMPLE_ROWS = 300
# One start in this many seeks skewness. The others seek low kurtosis.
STARTS_PER_SKEWED_START = 4
# The steps of projection pursuit, and then of refining each cut by its discriminant direction.
PURSUIT_STEPS = 15
REFINING_STEPS = 3
# Projections are Winsorized at this many standard deviations, so that outliers do not steer it.
PURSUIT_LIMIT = 3
# A step toward low kurtosis weights a row at z by z (c - z²), and this is c. It is over the
# normal's kurtosis of 3, so that a step keeps some of the direction that it starts from.
KURTOSIS_OFFSET = 3.6

# ---- Whether a split stands. Checked by the normal samples in the same benchmark.

# Each side holds at least this share of the rows. A smaller part is a tail or a group apart.
LEAST_SIDE_SHARE = 0.12
# The density between the sides must fall below this share of the lower peak.
DEEP_VALLEY = 0.35
# Fewer rows than this show valleys by chance.
LEAST_ROWS_TO_SPLIT = 20
# With fewer rows than this for each dimension, some direction always shows a valley.
ROWS_PER_DIMENSION = 10
# This bounds the work.
MOST_CLUSTERS = 12

# ---- The bulk. Checked by the outliers and the normal samples in the same benchmark.

# About this share of normal samples have any far row.
FAR_ROW_ALPHA = 0.01
# The MCD is steady enough with this many rows for each column, and this many more.
MCD_ROWS_PER_COLUMN = 5
MCD_SPARE_ROWS = 10
# The MCD has so many random starts, and a central one.
MCD_STARTS = 30
# A row is doubtful beyond this chi-square quantile, but this share of the rows never is.
DOUBTFUL_QUANTILE = 0.99
LEAST_BULK_SHARE = 0.6

# ---- The size of a group apart. Checked by `test_groups_that_mask_each_other` and
# `test_a_large_group_is_a_cluster` in `tests/screening/test_screen.py`.

# Fewer rows than this are odd each on its own.
LEAST_GROUP_ROWS = 3
# More than this share of the table is a cluster.
MOST_GROUP_SHARE = 0.2
# So is a group with more than both this many rows and this share.
SMALL_GROUP_ROWS = 20
SMALL_GROUP_SHARE = 0.105
# So is a group with more than this share of the size of the bulk beside it.
MOST_SHARE_OF_BULK = 0.3
# Several groups with more than this share in all are structure, not errors. Just two may also have
# SMALL_GROUP_ROWS between them.
MOST_SHARE_IN_GROUPS = 0.045

# ---- The gap before a group apart. Checked by the same tests, and by the heavy-tailed and curved
# shapes in `benchmarks/screen_error_rates.py`.

# Values are Winsorized at this many standard deviations while clusters are sought.
CLUSTERING_LIMIT = 5
# The least cosine between a member's direction and the sum of the other members' directions.
MEMBER_COSINE = 0.7
# Far rows within this cosine of a group's direction can fill the gap before it.
GAP_FILLING_COSINE = 0.5
# The gap is wider than this many of the bulk's standard deviations.
LEAST_GAP = 1.0
# Every group's gap has a p-value under the first. One group's is also under the second, or under
# the third with empty space around it.
GAP_LEVEL = 0.03
DECISIVE_GAP_LEVEL = 1e-5
STRONG_GAP_LEVEL = 1e-3
# That space, in standard deviations for each column, for a small group and for a larger one.
SPACE_AROUND_SMALL_GROUP = 0.75
SPACE_AROUND_LARGER_GROUP = 1.1
# These bound the work in heavy tails: the directions tried, and the rows tried as the start of one.
MOST_DIRECTIONS = 12
MOST_SEED_ROWS = 300

# ---- Drawing clusters. This changes no finding, and no test checks its value.

# One column shows the clusters well enough if its share of variance between them is over this
# fraction of the first discriminant coordinate's.
GOOD_COLUMN_FRACTION = 0.8
