"""Names and phrases that result frames hold, and that the report reads back.

Users store results, so these are a file format: add to them, and never reword one.
"""

# The `event` of counts that came as cases=, with no outcome column to take a value from.
COUNTED_CASES = "cases"
# In `note`: the row's totals are cases and controls, so its counts give no risk. Format 1 has no
# `design` or `correction`, so there this phrase, FROM_PREVALENCE and CORRECTED stand in for them.
FROM_ODDS = "from the odds ratio of a case-control design"
# In `note`: the row's risks are prevalences.
FROM_PREVALENCE = "from prevalences"
# In `note`, before the exposure's name: its other levels are no part of the row's population.
OTHER_LEVELS = "left out for another value of"
# In `note`, after the amount: the figures are not those of the counts beside them.
CORRECTED = "added to each cell"
# In `note`: `p_homogeneity` is not to be read as a finding.
THIN_STRATA = "the strata are too thin to trust p_homogeneity"
# In `note` of a trend test, before "rises along" or "falls along" and the levels.
TREND = "the outcome"
# The `test` of a trend that is a term in a model.
TREND_IN_MODEL = "wald-trend"

# Where a sentence or a note takes a p value with no interval as evidence.
CHANCE_LEVEL = 0.05

# At the end of `method`: errors by cluster, with the small-sample correction.
CORRECTED_CLUSTERS = "-cr3"
# In `level`, before the `increment`.
PER = "per"

STRATUM, CRUDE, ADJUSTED = "stratum", "crude", "adjusted"
# In `subgroup`, with no `subgroup_level`: the row of everyone.
OVERALL = "overall"
# In `part`, of an interaction: against neither; within a level of `other`; a measure of it.
JOINT, WITHIN, INTERACTION = "joint", "within", "interaction"

# In `note`: two clauses that a sentence puts in its own words.
NEGATIVE = "negative, as"
THROUGH_INFINITY = "the interval passes through infinity"

# Columns that came after format 1. They go last, in this order. Where a `by` key has the name,
# the key keeps it, and the column gets SUFFIX.
LATER_COLUMNS = (
    *("design", "correction", "increment", "target", "at", "competing", "n_at_risk"),
    *("exposed_risk", "overall_risk", "unexposed_risk"),
    *("exposed_rate", "overall_rate", "unexposed_rate"),
    *("dof", "denominator_dof", "design_effect", "p_proportional"),
    *("model", "p_overall", "p_trend", "subgroup", "subgroup_level", "p_interaction"),
    *("part", "other", "other_level", "other_reference"),
    *("bias", "observed_estimate", "n_impossible", "index_test", "positive", "assumed_prevalence"),
    *("e_value", "e_value_limit"),
)
SUFFIX = "_"
