"""The screen's tuned constants, by how they were set and by the benchmark that checks them.

They were set by trial, one at a time, and none is a sharp optimum. After changing one, run its
section's benchmark, and also `planted_errors.py` and `screen_error_rates.py`.
"""

from typing import NamedTuple

# ---- The mixtures. Set for the average precision in `benchmarks/planted_errors.py`.

# The numbers of components that are pooled on the symmetric, recorded and logged scales.
MIXTURE_SIZES = ((2, 5, 13), (3, 8), (2, 6))
# A table with so many rows gets one more, larger mixture on the symmetric scales.
LARGE_MIXTURE_ROWS = 1500
LARGE_MIXTURE_SIZE = 24
# With fewer rows than this for each component, a mixture would only repeat its rows.
ROWS_PER_COMPONENT = 6
# A mixture's components times the square of the columns stay under this: 24 components up to 28
# columns, and 2 at 100. It was set for the widths in `benchmarks/screen_speed.py`.
MIXTURE_WORK = 20_000
# The degrees of freedom of each t component. The first, single fit must resist errors more.
COMPONENT_DF = 8.0
SINGLE_FIT_DF = 4.0
# The steps of EM. More raise the likelihood, but find no more errors.
MIXTURE_STEPS = 2
SINGLE_FIT_STEPS = 6
# A component's prior is half the whole table's scatter, worth this times k + 2 rows.
PRIOR_ROWS_PER_COLUMN = 0.3
# This is added to a scatter's diagonal, so that an exact relation leaves it invertible.
RIDGE = 0.003
# Every size of mixture keeps at least this weight in the pool.
LEAST_POOL_WEIGHT = 0.02

# ---- A cell's surprise. Set for the average precision in `benchmarks/planted_errors.py`.

# A scaling's weight falls by this factor, on the log scale, for each unit of mean log density that
# it loses to the best. More rows make that mean surer.
WEIGHT_SHARPNESS = 5.0
WEIGHT_SHARPNESS_PER_ROW = 0.02
# The worst-predicted cells may be errors, so this share is Winsorized in that mean.
WINSORIZED_CELLS = 0.03
# A value off its column's rounding grid, or a zero in a column that keeps clear of zero, adds this
# to its surprise. That is never enough to flag it alone.
HINT_SURPRISE = 3.5
# About this share of wrong values lie off their column's grid.
ERRORS_OFF_GRID = 0.3

# ---- Rows that are kept out of the fit. `benchmarks/screen_steps.py` shows what each step earns.

# A row is kept out of the mixtures if a residual is this many times its column's 95% point, unless
# that would take out more than this share of the rows.
GROSS_RESIDUAL = 3.5
MOST_GROSS_SHARE = 0.25
# A row whose residual scores this much does not calibrate the scores, though this share always do.
PLAIN_ERROR_SCORE = 2.3
LEAST_CALIBRATING_SHARE = 0.7
# Rows that score this much leave the mixtures together, and those above the second are rescored.
SUSPECT_SCORE = 1.5
RESCORED_SCORE = 1.0
# So many rows are enough to see a group apart that could sway the choice of a transform.
ROUGH_SEARCH_ROWS = 250
# Of more columns than this, groups apart are sought in so many principal components.
SEARCHED_DIMENSIONS = 30
# A group apart is doubted if the share of it that lacks one cell is this far above the table's.
SHARED_GAP = 0.6

# ---- From surprise to score. Set so that clean tables of every shape in
# `benchmarks/screen_error_rates.py` have at most about 1% of their rows flagged.


class Tail(NamedTuple):
    """How the length of a statistic's exponential tail follows from its quantiles."""

    least: float  # The tail is never shorter.
    of_lead: float  # This multiple of the 90% point's lead on the median is added.
    of_outer: float  # It is also at least this multiple of the length beyond the 90% point.


CELL_TAIL = Tail(least=0.9, of_lead=0.35, of_outer=1.8)
DISTANCE_TAIL = Tail(least=0.15, of_lead=0.72, of_outer=0.0)
# Many cells narrow the bulk of a row's surprise but not its tail. So from this many columns the
# tail lengthens by this share for each further one, for at most so many.
WIDER_FROM_COLUMNS = 12
COLUMNS_PER_DOUBLING = 30
MOST_WIDENING_COLUMNS = 20
# Where over a tenth of the rows are wild, the 90% point is among them. So its lead on the median
# is at most this multiple of the 75% point's lead (2.3 in an exponential tail), plus an allowance
# for tables in which most rows are alike.
MOST_LEAD_RATIO = 3.5
LEAD_ALLOWANCE = 2.0
# A small table's quantiles are noisy, so its least tail is longer by this many rows over n.
SMALL_TABLE_ROWS = 40
# The highest quantile that is read leaves this share, and this many rows, above it. It is read
# only if that share is under the third figure.
OUTER_SHARE = 0.03
OUTER_ROWS = 4
MOST_OUTER_SHARE = 0.07
# Errors may reach that quantile, so it can lengthen the tail by no more than this factor.
MOST_TAIL_STRETCH = 2.8
# Distances under about the median count as this, so that tied rows cannot set the scale.
LEAST_DISTANCE = 0.9
# Residuals are scored as if their tail had this power, which is heavier than that of t(3).
RESIDUAL_TAIL_POWER = 2.5
# The 95% point of a column's residuals is taken to be at least this, a little over the normal's.
LEAST_USUAL_RESIDUAL = 2.2
# The gap before a group apart is tested as if it had been chosen beforehand, and the tail were an
# exact power law. On clean tables, groups under this p-value hold up to about 1% of the rows, so
# that is a score of 2. It takes so many further powers of ten to add 1 to the score.
GAP_PVALUE_AT_CUTOFF = 0.03
GAP_DECADES_PER_SCORE = 5.0

# ---- Blame. Set for the share of right cells in `benchmarks/planted_errors.py`.

# A row with more wrong cells than this is wrong as a whole.
MOST_BLAMED_CELLS = 3
# Another cell is blamed if the row still scores this much without the blamed ones, and that cell
# departs by this many standard deviations.
STILL_ODD_SCORE = 1.5
ODD_DEPARTURE = 3.0
# A source is blamed for a broken formula only if mending it takes this much more surprise from its
# row than mending the derived cell. Each further formula that a cell breaks counts for the second
# figure, and each that it keeps counts as much against. Set in `benchmarks/broken_formulas.py`.
CLEARLY_BETTER = 2.0
RELATION_VOTE = 3.0
# The least score of a row that breaks a rule. It is above any cutoff in common use.
BROKEN_RULE_SCORE = 6.0

# ---- Groups. Set by judgement; `tests/screening/test_screen.py` holds their error rates.

# A group has its own model if it has this many rows for each column, within these limits.
OWN_MODEL_ROWS_PER_COLUMN = 4
OWN_MODEL_ROWS = (40, 400)
# More models than this would take too long, and make a fit too large.
MOST_OWN_MODELS = 30
# The median of a smaller group is unsteady, so its rows must be odd in the whole table too.
STEADY_GROUP_ROWS = 5

# ---- Wide tables. Set for the rates and the speed in `benchmarks/wide_tables.py`.

# The mixtures' work grows with the square of the columns, so they take no more than this. They take
# the second figure however few the rows, as their priors make up for that.
MOST_MIXTURE_COLUMNS = 100
FEW_COLUMNS = 20
# With fewer rows, none could be held out of the components.
LEAST_WIDE_ROWS = 8
# Positive columns are logged if, in the typical one, the upper half of the central 90% is longer
# than the lower by this share of the whole.
SKEWED_ENOUGH_TO_LOG = 0.15
# A row or cell beyond so many standard deviations does not calibrate the scores.
WILD_DEPARTURE = 6.0
# Each column's spread is shrunk toward the typical one, as if by so many rows.
SPREAD_PRIOR_ROWS = 6
# So many groups are more likely the table's own clusters than errors. Each must then lie this many
# summed standard deviations from the rest, and together they may hold only this share of the rows.
# These three were set on the wide sets of `benchmarks/rare_rows.py`.
MANY_GROUPS = 3
CLEAR_SEPARATION = 3.5
MOST_SHARE_APART = 0.25
# The components also take a table whose correlations' median eigenvalue is so small that the
# mixtures' ridge hides it. The first figure is for under `FEW_COLUMNS`: in a dozen interest rates
# or other trending series, which come near the second, the mixtures found more planted errors.
COLLINEAR_EIGENVALUES = (1e-4, 1e-3)
# They did so too where the typical column's skewness, which is at most 1, passes this on any scale.
MOST_COLLINEAR_SKEW = 0.9
# In such a table a group is apart if it adds so many times the bulk's variance in its direction.
# This was set between the batches in real spectra of meat and the bumps that were planted in them;
# `benchmarks/wide_tables.py spectra` checks it.
FAR_GROUP_VARIANCE_RATIO = 10.0
# A column in which one value fills this share of the rows has no spread for components to explain.
MOST_TIED_SHARE = 0.6
# Fewer rows than this are odd each on its own, and no group apart.
LEAST_GROUP_APART = 4
# A shifted group may be found in this share of normal tables.
SHIFTED_GROUP_ALPHA = 0.002
# These are for the orthogonal distance, the score distance and the worst cell.
WIDE_TAILS = (
    Tail(least=0.005, of_lead=0.62, of_outer=1.0),
    DISTANCE_TAIL,
    Tail(least=0.1, of_lead=0.62, of_outer=1.0),
)

# ---- Rarity. Set for the AUC and average precision in `benchmarks/rare_rows.py`, where the nearby
# values that were tried (clips of 3 and 4, bulks of 60% to 90%) give AUCs within 0.015 of these.

# The bulk is this share of the rows: those whose nearest half of the table is nearest.
BULK_SHARE = 0.8
REMOTENESS_SHARE = 0.5
# A row's rarity is its mean distance to this share of the bulk.
NEAREST_SHARE = 0.1
# A column's spread within the bulk counts as at least this share of its whole spread.
LEAST_BULK_SPREAD = 0.4
# Past so many standard deviations, a cell counts only by the log of its excess, times the slope.
RARITY_CLIP = 4.5
SLOPE_PAST_CLIP = 0.3
# With this tail, under 1% of the rows of a normal table have a rarity over 2.
RARITY_TAIL = Tail(least=0.02, of_lead=0.5, of_outer=0.0)
# A flagged row is rare as a whole if it has this rarity without its blamed cells: about 1 in 30.
RARE_ROW = 1.5

# ---- Slips. These change no score. Set for the share of right hints, and the share of slips that
# get one, in `benchmarks/planted_slips.py`.

# A cell must depart by so many standard deviations, and its mended row must score under this.
SLIP_DEPARTURE = 5.0
MENDED_SCORE = 1.5
# A mended value may lie outside its column's range by this share of that range.
MENDED_MARGIN = 0.1
# It must be so many times likelier than a value that is wrong for another reason.
SLIP_ODDS = 6.0
# A digit too many or too few, or the only sign of its kind, multiplies those odds by this. The fit
# alone must give the second figure, as any round value in a long tail has a digit to spare.
DIGIT_ODDS = 5.0
LEAST_FIT_ODDS = 1.5
# Where a formula gives the right value, the mended one must be within this share of it.
FORMULA_TOLERANCE = 0.01

# ---- Names, and flags that are one finding. These change no score. Set by reading the output for
# real tables; `tests/screening/test_wording.py` holds the rate of findings by chance.

# A subject and a date name the rows if they tell this share of them apart, and the date
# alone no more than the second share.
NAMING_SHARE = 0.9
PANEL_DATE_SHARE = 0.5
# Text with more levels than this is worth showing as a name, though it repeats.
LEAST_NAMES = 12
# So many flags must share a level or a value, at this level of significance for all levels
# together, and its rows must be flagged at so many times the rate of the others.
LEAST_SHARING_ROWS = 3
SHARING_LEVEL = 0.01
SHARING_RATE_RATIO = 5.0
MOST_SHARED_FINDINGS = 10
# A level describes a group apart if this share of the group has it.
COMMON_TRAIT_SHARE = 0.75
# A level is odd as a whole if this share of its rows is flagged.
ODD_LEVEL_SHARE = 0.25
# A row keeps a line of its own if it scores so many times the median of those in its finding.
STANDOUT_RATIO = 2.0

# ---- Subjects and series. Set for the average precision in `benchmarks/panels.py`, and on nine
# other panels; no nearby value that was tried moves it by more than 0.03.

# Each column's transform and usual step come from so many rows, and need so many steps.
SERIES_FITTED_ROWS = 20_000
LEAST_STEPS = 5
# A gap in time counts as at least this share of the usual one.
LEAST_GAP = 0.25
# So many subjects at one time show a change that they all share.
LEAST_SUBJECTS_AT_A_TIME = 5
# At the end of a series a spike cannot be told from a lasting change, so it counts for this share.
END_WEIGHT = 0.6
# A subject's restlessness is shrunk toward the usual, as if by so many steps. No step counts for
# more than the second figure.
VOLATILITY_PRIOR_STEPS = 4
LARGEST_COUNTED_STEP = 3.0
# The restlessness of the same time, and of the steps just before and after, counts to this power.
SETTING_POWER = 0.45
# A column's usual step is at least this share of its spread, even if it hardly ever changes.
LEAST_STEP_SHARE = 0.005
# In the correlations of the residuals, no row counts for more than this, and a ridge is added.
LARGEST_COUNTED_RESIDUAL = 1.5
SERIES_RIDGE = 0.02
# A column that often has large spikes counts for less: by a power of this quantile of its spikes,
# which is at least the third figure. That quantile never counts for more than the fourth.
SPIKE_TAIL_QUANTILE = 0.97
SPIKE_TAIL_POWER = 0.3
LEAST_SPIKE_TAIL = 0.3
MOST_SPIKE_TAIL = 2.5
# A spike is weighted by this power of its column's step over its spread, and this is added to it.
STEP_SHARE_POWER = 0.1
SPIKE_OFFSET = 0.5
SPIKE_TAIL = Tail(least=0.1, of_lead=0.4, of_outer=0.0)
# A subject's median score by the other models needs so many rows. Its excess over the second figure
# is taken from each row's score, and past the third the subject itself is a finding.
LEAST_ROWS_FOR_USUAL_SCORE = 3
ORDINARY_SCORE = 0.8
ODD_SUBJECT_SCORE = 2.0
