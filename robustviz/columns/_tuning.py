"""The tuned constants for reading columns, with the tests and benchmarks that check them.

They were set by judgement, except where a comment gives a reason, and none is a sharp optimum.
All of them reach the screen, so after changing one also run `benchmarks/planted_errors.py`.
"""

# ---- Roles. Checked by `tests/columns/test_roles.py`.

# Fewer values than this cannot show what is usual.
LEAST_VALUES = 5
# A numeric column is a factor if it has at most this many whole numbers, or this many fractions.
# The second is lower because a few fractions are more often a coarsely rounded measurement.
MOST_FACTOR_LEVELS = 10
MOST_FRACTIONAL_LEVELS = 4
# A factor also needs this many rows for each level, since any short column has few values.
ROWS_PER_LEVEL = 5
# Levels are counted in at most this many rows.
INSPECTED_ROWS = 20_000
# Text is a date if over this share of its first cells look like one.
DATE_TEXT_SHARE = 0.9
DATE_TEXT_ROWS = 200
# Text is an identifier if its distinct values number over this share of its cells.
IDENTIFIER_DISTINCT_SHARE = 0.9

# ---- Limits on the work. `benchmarks/screen_speed.py` and `wide_tables.py` time it.

# Of a longer table, a sample of this many rows is fitted, and every row is scored.
FITTED_ROWS = 4000
# In a wider table, neither rounding steps nor relations are sought. The search for relations grows
# with the fourth power of the columns.
MOST_RELATED_COLUMNS = 100
# So many rows are enough to show an exact relation, and so many to suggest a log or a square.
RELATION_ROWS = 1000
CURVED_PAIR_ROWS = 200

# ---- Stray values. Checked by `tests/columns/test_roles.py`.

# One value in this many is left out at each end, which leaves the central 95%.
ROWS_PER_TAIL_VALUE = 40
# A gap that sets a stray apart is also at least this many times the median gap between values.
STRAY_GAP_STEPS = 3
# In a column that nearly always has one value, the gap is this share of that value. Zero has no
# size, so there it is a fixed number, which rare counts and indicators do not reach.
STEADY_GAP_SHARE = 0.75
LEAST_STRAY_FROM_ZERO = 90.0

# ---- Missing-value codes. `benchmarks/planted_codes.py` counts those named, true and false.

# At most this many values at one end of a column are codes, such as -9, -8, -7, -2 and -1.
MOST_CODES = 6
# A value is repeated from this count, and a heap from the next, if it is also so many times as
# common as its neighbours.
LEAST_REPEATS = 3
LEAST_HEAP = 5
HEAP_RATIO = 4
# With fewer distinct values than these, a column is too coarse to show a gap, or a heap.
LEAST_SCALE_LEVELS = 10
LEAST_LEVELS_FOR_HEAP = 20
# The gap before a code, in widths of the other values' central 90%: for repeated nines, for their
# kin such as 888 and a lone 999, for a lone 99, and for zeros.
GAP_FOR_NINES = 0.4
GAP_FOR_KIN = 1.5
GAP_FOR_LONE_99 = 3.0
GAP_FOR_ZERO = 0.4
# Any repeated value is a code beyond this many times the whole range of the others.
RANGES_FOR_ANY_VALUE = 10
# If this share of the values end in 9, they are prices, and 99 is one more.
PRICE_SHARE = 0.3
# Zeros in a greater share of the rows are a group that has none.
MOST_ZERO_CODE_SHARE = 1 / 3
# A code flags its rows if they are at most this share, held between these two counts.
RARE_CODE_SHARE = 0.02
RARE_CODE_ROWS = (8, 50)

# ---- Other findings. Set by reading them for the tables of `benchmarks/planted_codes.py --list`.

# A cap or floor holds this many values, this share, and so many times any of the next three values.
LEAST_PILE = 8
LEAST_PILE_SHARE = 0.005
PILE_RATIO = 3
# So many other columns are consulted about one, and a cap is sought within so many levels.
MOST_GROUPINGS = 12
MOST_GROUPING_LEVELS = 60
# A percentage passes 100 in at most this share of the rows. Without a telling name, the values just
# over 100 must be so many times fewer than the trend below it predicts.
MOST_OVER_100_SHARE = 0.02
WALL_RATIO = 8
GREATEST_PERCENTAGE = 100.5
# Two units lie this many standard deviations apart, with a peak so many times the valley between
# them. After conversion their medians differ by at most the third, plus sampling error.
LEAST_UNIT_SEPARATION = 4.0
PEAK_RATIO = 2.5
MOST_UNIT_MISFIT = 0.4
HOTTEST_CELSIUS = 45
# Up to this share of text leaves a column plainly numeric.
FEW_TEXTS = 0.1
# A far date lies beyond a gap of at least so many days. The last real day is in the year 2200.
LEAST_DATE_GAP = 300.0
LAST_REAL_DAY = 84_000
# Repeats are reported at this level, against so many times the number that near repeats suggest.
REPEAT_LEVEL = 0.01
REPEAT_MARGIN = 5
# Whole rows must also pass this multiple of the repeats that shuffling within strata gives. A
# stratum has at most so many rows, or more where there would be too many strata. In forming them, a
# gap counts for so many ranges of its column. `benchmarks/repeats.py` checks them.
SHUFFLE_MARGIN = 1.1
STRATUM_ROWS = 20
MOST_STRATA = 5000
GAP_WEIGHT = 3.0
# A column whose ranks the others predict to within this share adds nothing to a coincidence.
LEAST_OWN_SPREAD = 0.05
# New rows' column is called empty if the fitted rows give that less than this chance.
EMPTY_COLUMN_LEVEL = 1e-3
# Whole numbers are identifiers if they avoid so many ties that measurements would have.
LEAST_AVOIDED_TIES = 50

# ---- The search for relations. `tests/columns/test_roles.py` checks that totals are found, also
# after rounding, and that a close fit is not taken for one.

# A derived column has at least this many values. Columns with fewer agree by chance.
LEAST_DERIVED_LEVELS = 4
# A fit needs this many more rows than terms, so that it cannot be exact by luck.
SPARE_ROWS = 10
# A relation is worth fitting if its residuals are under this many standard deviations. For a log or
# a square, this share of the rows must be so close.
CANDIDATE_RESIDUAL = 0.15
CANDIDATE_CLOSE_SHARE = 0.8
# In a spectrum every pair is that close, so a column's log or square is tried on only so many.
MOST_CURVED_TARGETS = 2
# A predictor stays if its F to remove is over the first, and if removing it would raise the
# residual sum of squares by over the second share.
F_TO_REMOVE = 20
LEAST_RISE_ON_REMOVAL = 0.5
# Before a fit, rows are trimmed in this many rounds, and each round takes one row in so many.
TRIMMING_ROUNDS = 7
ROWS_PER_TRIMMED_ROW = 30
# The fit is then repeated on the rows within this multiple of this quantile of the residuals.
REFITS = 3
REFIT_MULTIPLE = 3
REFIT_QUANTILE = 0.8

# ---- Whether a relation holds. Checked by the same tests.

# This share of the rows may break a relation. A small table is allowed a few more.
MOST_BROKEN_SHARE = 0.025
# Rounding moves a value by at most half a step. This allows a little more.
ROUNDING_ALLOWANCE = 0.6
# Files often hold computed columns in single precision, so each term may be off by this share of
# its size. In all, that may not pass the second share of the derived column's spread.
STORAGE_ERROR = 2e-6
MOST_STORAGE_ERROR = 1e-3
# A weight within this share of a round number is taken to be that number.
ROUND_WEIGHT_TOLERANCE = 0.02
# Weights that are not multiples of one unit must be fractions with one of these denominators, and
# there may be only so many of them. Their numerators must be whole to within the tolerance above.
DENOMINATORS = (*range(1, 101), 1000)
MOST_WEIGHTED_TERMS = 8
# Of more, none may be under this share of their median, since it would round to nothing.
LEAST_WEIGHT_SHARE = 0.4
# Rounding that passes this share of the derived column's spread could hide any misfit.
COARSEST_ROUNDING = 0.35

# ---- Nearly collinear tables. Checked by `tests/columns/test_formulas.py`.

# A table is nearly collinear if it has so many columns, and their correlations' median eigenvalue
# is under this. Real spectra give under 1e-4, and the tables of `benchmarks/real_tables.txt` more
# than this once their derived columns are out.
LEAST_COLLINEAR_COLUMNS = 10
COLLINEAR_EIGENVALUE = 1e-3
# There, a relation must leave so many times less variance than the other columns leave of its
# sources. One that holds by chance leaves more than they do.
CLOSER_THAN_COLLINEAR = 10

# ---- The choice of a transform. Checked by `tests/columns/test_symmetrize.py`.

# A column with fewer values is left as it is.
LEAST_VALUES_TO_TRANSFORM = 8
# No transform spreads a heap of zeros, so it is ignored in a column with more values than this.
MOST_LEVELS_WITH_HEAP = 15
# Up to this share of negative values are taken for errors, and do not rule out a power.
MOST_NEGATIVE_SHARE = 0.005
# With a greater share of zeros, the power is taken of x plus its 5% point among positive values.
MOST_ZERO_SHARE = 0.03
# If the central 90% spans less than this share of the median, every power is nearly a line.
LEAST_RELATIVE_RANGE = 0.01
# A power holds from the least value over this to the greatest times this, and is linear beyond.
POWER_RANGE_FACTOR = 10.0
# On normal data, n times the misfit that a free power removes is about half a chi-square(1). It
# must pass the first for any transform, and the second to prefer a free power to a named one.
GAIN_TO_TRANSFORM = 3.0
GAIN_OVER_NAMED_POWER = 2.5
# A misfit this small cannot be seen in a probability plot, however many rows prove it.
INVISIBLE_MISFIT = 3e-4
