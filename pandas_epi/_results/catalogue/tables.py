"""Notes on 2x2 tables, their strata and matched sets."""

from .entry import INFO, METHOD, UNSAID, Entry

ENTRIES = (
    Entry(
        "no-one",
        INFO,
        "no one to count",
        "The group has no complete rows, so there is no estimate.",
    ),
    Entry(
        "no-person-time",
        INFO,
        "no person-time",
        "The group's time adds up to 0, so there is no rate.",
    ),
    Entry(
        "no-exposed",
        INFO,
        "no {what} in the exposed group",
        "There is nothing to compare, so there is no estimate.",
    ),
    Entry(
        "no-unexposed",
        INFO,
        "no {what} in the unexposed group",
        "There is nothing to compare, so there is no estimate.",
    ),
    Entry(
        "empty-group",
        INFO,
        "an exposure group is empty, so there is no comparison",
        "No complete row has one of the two levels.",
    ),
    Entry(
        "no-comparison",
        INFO,
        "an exposure group is empty, or the outcome does not vary",
        "There is nothing to compare, so there is no estimate.",
    ),
    Entry(
        "no-cases",
        INFO,
        "no cases in either exposure group",
        "A ratio of two zeros is not defined.",
    ),
    Entry(
        "only-cases",
        INFO,
        "no non-cases in either exposure group",
        "The outcome does not vary, so the data say nothing about the exposure.",
    ),
    Entry(
        "empty-cell",
        INFO,
        "a cell is empty, so this is the score interval",
        "The Wald interval does not exist for a table with an empty cell.",
        reader=UNSAID,
    ),
    Entry(
        "empty-cell-no-interval",
        INFO,
        "an empty cell leaves no Wald interval",
        "The Wald interval needs someone in every cell.",
        advice="use {use}",
    ),
    Entry(
        "no-pooled-interval",
        INFO,
        "a cell is empty in every stratum, so there is no pooled interval",
        "The pooled standard error cannot be estimated. `attributable_proportion` has a score "
        "interval.",
        advice="use {use}",
    ),
    Entry(
        "corrected",
        INFO,
        "{amount:g} added to each cell, as one was empty",
        "`correction=` changed the table, so the figures are not those of the counts.",
    ),
    Entry(
        "corrected-strata",
        INFO,
        "strata with {amount:g} added to each cell: {n:,.0f}",
        "`correction=` changed these strata, so the figures are not those of the counts.",
    ),
    Entry(
        "many-corrections",
        METHOD,
        "corrections add up over strata, so the estimate and its interval may be biased",
        "A constant in many strata pulls the estimate toward no effect. Leave `correction=` out.",
    ),
    Entry(
        "small-expected",
        METHOD,
        "an expected count is under {least}, so the confidence interval may be inaccurate",
        "The interval is a large-sample approximation, and the table is sparse.",
        advice="{use} is more reliable",
    ),
    Entry(
        "small-cell",
        METHOD,
        "a cell is under {least}, so the confidence interval may be too narrow",
        "With so few people in a cell, the estimate's distribution is skewed.",
        advice="{use} is more reliable",
    ),
    Entry(
        "few-cases",
        METHOD,
        "under {least} cases or non-cases, so the confidence interval may be too narrow",
        "The interval is a large-sample approximation.",
        advice="{use} is more reliable",
    ),
    Entry(
        "limit-not-found",
        INFO,
        "a confidence limit could not be found",
        "The search for the limit failed. Try another `method`.",
    ),
    Entry(
        "too-large-for-exact",
        INFO,
        "the counts are too large for an exact method",
        "At this size the large-sample method is accurate.",
        advice="use {use}",
    ),
    Entry(
        "one-group-strata",
        INFO,
        "strata with only one exposure group, so no comparison: {n:,.0f}",
        "These strata add nothing to the pooled estimate.",
    ),
    Entry(
        "uninformative-strata",
        INFO,
        "the strata hold too little to compare the exposure groups",
        "No stratum has both exposure groups and both outcomes. Use wider strata.",
    ),
    Entry(
        "sparse-strata",
        METHOD,
        "the strata are too sparse for this estimator, so the estimate may be biased",
        "A term for each of many small strata biases a model.",
        advice="merge them",
    ),
    Entry(
        "small-strata-of-rates",
        METHOD,
        "the strata hold few people, so the pooled estimate may be biased and its confidence "
        "interval too narrow",
        "Pooling rates takes the person-time as fixed. Where follow-up ends at the event, a case "
        "shortens the time of its own stratum, as in a matched cohort. A stratified Cox model "
        "allows for that.",
        advice="use hazard_ratio with these strata, or merge them",
    ),
    Entry(
        "strata-differ",
        METHOD,
        "the strata's ratios differ, so their pooled ratio biases this estimate",
        "A population measure from a pooled ratio assumes that the ratio is the same in all "
        "strata.",
        advice="use {use}",
        about="estimate",
    ),
    Entry(
        "concordant-sets",
        INFO,
        "in no set do a case and a control differ in exposure",
        "Only discordant sets say anything about a matched odds ratio.",
    ),
    Entry(
        "one-way-sets",
        INFO,
        "all discordant sets point one way, so there is no Wald interval",
        "The estimate is 0 or infinite. By default the score interval is given.",
        advice="use {use}",
    ),
    Entry(
        "broken-sets",
        INFO,
        "matched sets broken by missing data: {n:,.0f}",
        "Missing data left these sets without a case or without a control.",
    ),
    Entry(
        "incomplete-sets",
        INFO,
        "matched sets without a case and a control: {n:,.0f}",
        "These sets add nothing to the estimate. Check the identifiers.",
    ),
    Entry(
        "larger-sets",
        INFO,
        "some sets are larger than pairs, so each case counts with each of its controls",
        "The table counts pairs of a case and a control, not sets.",
    ),
    Entry(
        "from-odds-ratio",
        INFO,
        "from the odds ratio of a case-control design",
        "The odds ratio stands in for the risk ratio.",
        reader=UNSAID,
    ),
    Entry(
        "from-prevalences",
        INFO,
        "from prevalences",
        "In a cross-sectional design the measure compares prevalences, not risks.",
        reader=UNSAID,
    ),
    Entry(
        "protective",
        INFO,
        "negative, as the exposure looks protective",
        "The whole interval is below 0. For a protective exposure, `vaccine_efficacy` gives "
        "the prevented fraction.",
        reader=UNSAID,
    ),
    Entry(
        "through-infinity",
        INFO,
        "the interval passes through infinity: it runs from conf_low upward (benefit) and "
        "from conf_high downward (harm)",
        "The interval of the risk difference includes 0.",
        reader=UNSAID,
    ),
    Entry(
        "odds-for-risks",
        METHOD,
        "odds ratios stand in for risk ratios, as for a rare outcome",
        "Measures of additive interaction are defined for risks.",
        about="estimate",
    ),
    Entry(
        "protective-factor",
        METHOD,
        "a factor looks protective, and the additive measures need the group of lowest risk "
        "as the reference",
        "The relative excess risk and the synergy index assume that both factors raise the risk.",
        advice="to recode, pass {recoding}",
        about="estimate",
    ),
    Entry(
        "synergy-not-positive",
        INFO,
        "the synergy index is not positive, so it has no interval",
        "Its interval is taken on the log scale.",
    ),
)
