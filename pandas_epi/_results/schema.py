"""Names and values that result frames hold, and that the report reads back.

Users store results, so these are a file format: add to them, and never reword one.
"""

NOTE = "note"
# From format 3. These close every result that has a `note`: JSON for the reports, and the codes.
REPORT_INFO, NOTE_CODES = "report_info", "note_codes"
# The `test` of a trend that is a term in a model.
TREND_IN_MODEL = "wald-trend"


# At the end of `method`: standard errors by cluster, with their small-sample correction.
CR2_ENDING, CR3_ENDING = "-cr2", "-cr3"


# In each `by` key, with margins=: the group of everyone.
MARGIN = "All"
STRATUM, CRUDE, ADJUSTED = "stratum", "crude", "adjusted"
# In `subgroup`, with no `subgroup_level`: the row of everyone.
OVERALL = "overall"
# In `part`, of an interaction: against neither; within a level of `other`; a measure of it.
JOINT, WITHIN, INTERACTION = "joint", "within", "interaction"


STD_ERROR = "std_error"
# In a case-control study, the cases and the people whose exposure is known. These are columns
# only on the way to `report_info`.
KNOWN = ("cases of known exposure", "people of known exposure")

# The order of the first columns, for each kind of result.
_FIGURES = ("measure", "estimate", "conf_low", "conf_high", "p_value")
_CLOSING = ("method", "conf_level", NOTE, "adjusted_for", "p_homogeneity")
COMPARISON_COLUMNS = (
    *("exposure", "level", "reference", *_FIGURES),
    *("exposed_cases", "exposed_total", "exposed_time"),
    *("unexposed_cases", "unexposed_total", "unexposed_time"),
    *("cases", "total", "time", "per", "n_missing", "outcome", "event", *_CLOSING),
)
FREQUENCY_COLUMNS = (
    *("outcome", "event", *_FIGURES, "observed", "expected"),
    *("cases", "total", "time", "per", "crude_rate", "n_missing", *_CLOSING),
)
TEST_COLUMNS = (
    *("exposure", "level", "reference", "outcome", "test", "statistic", "dof", "p_value"),
    *(NOTE, "adjusted_for"),
)
# A `table_one` is known by these. In `level`, MARGIN is everyone.
TABLE_ONE_COLUMNS: tuple[str, ...] = (
    "variable",
    "variable_level",
    "level",
    "n",
    "total",
    "n_missing",
)
# Any other column is optional, and `report_info` lists it where the call gave it.
USUAL_COLUMNS = {*COMPARISON_COLUMNS, *FREQUENCY_COLUMNS, *TEST_COLUMNS} - {
    *("per", "crude_rate", "dof", "adjusted_for", "p_homogeneity")
} | {STD_ERROR, REPORT_INFO, NOTE_CODES}
# These hold the user's names and values, as text.
LABEL_COLUMNS = (
    *("exposure", "level", "reference", "outcome", "event", "competing", "model", "subgroup"),
    *("subgroup_level", "other", "other_level", "other_reference", "index_test", "positive"),
    *("variable", "variable_level"),
)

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
    *("ties", "e_value", "e_value_limit", STD_ERROR, REPORT_INFO, NOTE_CODES),
)
SUFFIX = "_"
