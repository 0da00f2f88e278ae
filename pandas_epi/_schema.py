"""Names and phrases that result frames hold, and that the report reads back.

Users store results, so these are a file format: add to them, and never reword one.
"""

# The `event` of counts that came as cases=, with no outcome column to take a value from.
COUNTED_CASES = "cases"
# In `note`: the row's totals are cases and controls, so its counts give no risk.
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

# Where a sentence or a note takes a p value with no interval as evidence.
CHANCE_LEVEL = 0.05

STRATUM, CRUDE, ADJUSTED = "stratum", "crude", "adjusted"

RESULT_COLUMNS = frozenset(
    """
    exposure level reference measure estimate conf_low conf_high p_value
    exposed_cases exposed_total exposed_time unexposed_cases unexposed_total unexposed_time
    cases total time observed expected per n_missing outcome event method conf_level note
    adjusted_for p_homogeneity kind weight change test statistic dof crude_rate
    exposed_attack_rate unexposed_attack_rate share_cases_exposed share_controls_exposed
    statsmodels_estimate statsmodels_conf_low statsmodels_conf_high statsmodels_p_value
    max_relative_difference agrees
    """.split()  # noqa: SIM905
)
