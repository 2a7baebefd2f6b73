"""The diagnosis's tuned constants, with the tests and benchmarks that check them.

The levels are conventional, and the numbers of samples follow from them. The others were set by
judgement. After changing one, run `benchmarks/diagnosis_accuracy.py`.
"""

# ---- Levels. That benchmark checks how often a normal sample gets a finding.

# The level of the joint test of normality.
NORMALITY_LEVEL = 0.05
# The level of each test that names a departure. These seldom reject unless the joint test does.
FINDING_LEVEL = 0.01
# The numbers of simulated samples. They resolve p = 0.001 and p = 0.005.
FOLLOW_UP_SAMPLES = 999
SPLIT_SAMPLES = 199
# Clusters are sought, and a t is fitted, in a sample of at most this many rows, for speed.
SHAPE_ROWS = 1000

# ---- Which finding leads. That benchmark checks outliers against heavy tails.

# A score this far above log10 of the number of rows is gross: one clean table in 100 has one.
GROSS_SCORE = 2.0
# Outlying rows lead if they make this share of the variance in some direction. The first applies
# where one of them is gross or they form a group apart, and the second otherwise.
GROSS_LEADING_SHARE = 0.5
LEADING_SHARE = 0.7
# The level at which a row lies beyond a fitted t. It is so small because that t is fitted without
# its farthest rows.
BEYOND_T_LEVEL = 1e-4
# Far rows are parted from the bulk if the nearest is this many times as far out as the bulk's
# farthest. A heavy tail seldom leaves such a gap; `tests/diagnosis` holds both kinds of sample.
GAP_RATIO = 1.4
# No row is set aside as outlying unless this many more rows than columns remain.
SPARE_ROWS_AFTER_OUTLIERS = 4
# Transforms are suggested if they leave at most this share of the skewness.
MOST_SKEWNESS_LEFT = 0.75

# ---- What is tested. Checked by `tests/diagnosis/test_diagnosis.py`.

# The emptiest columns are left out until this share of the rows is complete.
LEAST_COMPLETE_SHARE = 0.5
# A rescaled copy of a column that was once stored in single precision is off by this share.
SINGLE_PRECISION_ERROR = 1e-6

# ---- A common trend. These were set on the tables of `benchmarks/real_tables.txt`.

# A column follows time if their rank correlation, in so many rows or more, is as large as this.
TREND_CORRELATION = 0.9
LEAST_TREND_ROWS = 10
# It takes so many columns to follow the rows' order, since a table may be sorted by one of them.
LEAST_FOLLOWERS_OF_ORDER = 3
# Clusters are stretches of the trend if most of those columns keep this correlation within them.
STRETCH_CORRELATION = 0.7

# ---- Wide tables. `benchmarks/wide_tables.py` times them.

# With more columns the tests have little power and take long, so at most so many components are
# tested instead.
MOST_TESTED_COLUMNS = 50
MOST_TESTED_COMPONENTS = 10
# Components are not fitted to fewer rows.
LEAST_ROWS_FOR_COMPONENTS = 8

# ---- Remarks. These choose words, and change no finding. `tests/diagnosis/test_diagnosis.py` has
# a case of each but the last.

# The tests have little power with fewer rows than this, or than this many for each column.
FEW_ROWS = 50
FEW_ROWS_PER_COLUMN = 10
# Distances within this share of normal ones differ too little to matter.
SLIGHT_DEPARTURE = 0.05
# The level, for all the columns together, at which the dropped rows differ from the rest.
DROPPED_ROWS_LEVEL = 0.01
# A column with at most this many values is discrete.
MOST_DISCRETE_LEVELS = 10
# A heap at zero is mentioned if it holds over this share of a column.
LARGE_HEAP_SHARE = 0.2
