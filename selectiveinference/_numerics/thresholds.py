"""Every statistical threshold that was set by simulation rather than derived, with the evidence for it.

Each group names the benchmark that must be run again if one of its values changes. Its tables are in the manual's page
on calibration.
"""

# When one Newton step from the lasso is replaced by the refit (benchmarks/checks.py).

REFIT_FROM_SHORTFALL = 0.15
"""The second Newton step, in standard errors, at which 90% intervals about one step cover about 87% of the time."""
WARN_FROM_SHORTFALL = 0.4
"""The second step at which they cover about 80% of the time."""
LEAST_EVENTS_FOR_PLAIN_REFIT = 15
"""With fewer events per column than this, maximum likelihood exaggerates, and the bias-reduced refit is used."""
WEAK_Z = 3
LEAST_WEAK_COLUMNS = 4
LEAST_WEAK_SHARE = 0.75
"""A selection is mostly noise if this many of its columns, and this share, have a z below `WEAK_Z`. A refit then
exaggerates more than one step falls short."""

# How many events a normal approximation needs (benchmarks/guarantees.py, benchmarks/which_method.py hard).

FEW_EVENTS = 10
FEW_EVENTS_PER_COEFFICIENT = 3
"""Below either of these counts a note is given."""
TOO_FEW_EVENTS = 5
"""Below this count the note becomes a warning."""
OBSERVATIONS_PER_REFITTED_COLUMN = 2
EVENTS_PER_REFITTED_COLUMN = 2
TRIALS_PER_REFITTED_COLUMN = 8
"""Carving and splitting select no more columns than these three allow. With more, an analysis of 40 rows and 60 columns
rejected up to 7% of nulls at 5%."""

# The full Cox model with few events (benchmarks/checks.py).

LEAST_EVENTS_FOR_PLAIN_FULL_MODEL = 10
"""With fewer events per column than this, the full model's standard errors are inflated."""
MOST_SILENT_INFLATION = 1.18
"""The largest inflation that is applied without a warning. It is reached at six rows per column. At five, 90% intervals
covered only 87% of the time."""
MOST_COX_LEVERAGE = 0.75
"""A partial likelihood has no hat matrix, and the leverage of the equivalent Poisson model can pass 1."""

# Robust variances that rest on few rows or clusters (benchmarks/checks.py, benchmarks/study_designs.py).

ENOUGH_DF_FOR_SANDWICH = 14
ENOUGH_DF_FOR_BOOTSTRAP = 28
"""The effective number of rows from which each covariance calibrates uncorrected. The bootstrap needs more, since it
has no correction for leverage."""
SHARE_OF_DF_WITH_STUDENT = 3 / 7
"""With clusters each pivot uses Student's t, so the other corrections begin at this share of those numbers."""
ENOUGH_RARE_EVENTS_FOR_CLUSTERS = 80
"""From half of this effective number down, a clustered variance after a selection is no less than the working model's.
Without that, carving with 70 events in 31 clusters covered 83% of the time (benchmarks/outcomes.py)."""
DESIGN_DF_PER_EFFECTIVE = 2
ENOUGH_DF_FOR_DESIGN = 30
"""A stratified survey's degrees of freedom are its units less its strata. For a coefficient that rests on fewer
effective ones than the second of these, they are at most the first times that number (benchmarks/outcomes.py)."""
FEW_UNITS = 10
TOO_FEW_UNITS = 4
"""A standard error that rests on fewer effective rows or clusters than these gets a note, or a warning."""
UNITS_PER_COLUMN_FOR_ALL_SCORES = 4
"""Carving estimates how every score varies with an estimate only if there are this many units for each column."""

# Counts that vary more or less than their family allows (benchmarks/checks.py).

DISPERSION_TEST_LEVEL = 0.002
OVERDISPERSION = 1.2
UNDERDISPERSION = 0.6
"""A dispersion is reported only if it is significant at that level, and also beyond one of these two values."""

# Odds ratios that differ between the cutpoints of ordered grades (benchmarks/outcomes.py).
LEAST_EVENTS_FOR_CUTPOINT = 20
"""A cutpoint with fewer observations on either side is left out of the test."""
PROPORTIONAL_ODDS_TEST_LEVEL = 0.005
MATERIAL_LOG_ODDS_RANGE = 0.15
"""A column is reported only if it is significant at that level, after Bonferroni's correction, and if its log odds
ratios for one standard deviation have a range above this."""

# Full-model coefficients after a tuned selection (benchmarks/one_answer.py).

LEAST_RESIDUAL_DF_FOR_SIGMA = 10
"""With fewer degrees of freedom in the full model's residuals, sigma comes from the scaled lasso."""
LEAST_EVENTS_FOR_PLAIN_FULL_REFIT = 25
"""With fewer events per column than this, the full model is fitted with its bias reduced."""
LEAST_ROWS_PER_FULL_COLUMN = 5
"""With fewer rows per column, an estimate of sigma or theta that is too small by chance also makes the selection too
large. With 4, and no signal, 90% intervals covered 86% of the time, and with 1.6 only 83%."""
LEAST_EVENTS_PER_FULL_COLUMN = 3
"""With fewer events per column, the intervals still cover, but are about as long as carving's, or longer."""
NOTED_VARIANCE_INFLATION = 5
WARNED_VARIANCE_INFLATION = 10
"""From the first of these the intervals are about twice as long as carving's. From the second, the full model has under
half of its power."""
OUTLYING_RESIDUAL = 3.5
MOST_SILENT_INFLUENCE = 0.75
"""A row with a Pearson residual above the first, which moves an estimate by more standard errors than the second, gets
a warning. Errors from Student's t on 3 degrees of freedom otherwise led to 8% of nulls being rejected at 5%."""

# Sets of correlated variables (benchmarks/discoveries.py).

LEAST_CHANCE_CONTROLS = 1.5
"""The expected number of columns that enter by chance the lasso that chooses a test's controls. With more, they take
much of the power. With fewer, effects are missed."""
CHANCE_CONTROLS_PER_SELECTED = 0.4
CHANCE_CONTROLS_PER_ROW = 0.03
"""Lambda is lowered until the expected number of columns that enter by chance reaches the less of these two bounds.
Without that, 20 logistic effects among 100 correlated columns gave a false set in a tenth of the draws."""
CLEAR_EFFECT_MARGIN = 0.5
PENALTY_LEFT_ON_CLEAR_EFFECTS = 0.3
"""A column whose z is the first of these above the lasso's level keeps the second as a share of its penalty. That found
a quarter more of ten effects among 300 columns on 100 rows."""
SHARE_OF_ALPHA_FOR_NEIGHBOURS = 0.4
"""This share goes to the neighbours of the controls. It makes sets smaller, and costs a few discoveries."""
LEAST_ROWS_PER_CONTROL = 8
"""With fewer rows than this for each column that the lasso selects from wide data, there is a warning. With 30 effects
among 200 columns on 100 rows, such draws had a false set a tenth of the time."""
LEAST_CLUSTERS_FOR_DISCOVERY = 30
"""With fewer clusters there is a note, since the sandwich then has too few degrees of freedom for a far tail."""

# The number of imputed copies (benchmarks/missing_data.py).

LEAST_IMPUTATIONS = 20
IMPUTATIONS_PER_UNIT_FRACTION = 200
"""The first few copies estimate the largest fraction of missing information, and this many times that are drawn in all.
Each estimate's Monte Carlo error is then at most about 0.07 of its standard error."""

LEAST_EVENTS_FOR_VALIDATION = 20
"""With fewer, most of ten folds hold one event or none, and `validate` warns. `benchmarks/after_the_table.py` has a
cell on each side."""
