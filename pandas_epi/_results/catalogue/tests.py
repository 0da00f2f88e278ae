"""Notes on tests: of association, of trend, and of equal effects."""

from .entry import INFO, METHOD, Entry

ENTRIES = (
    Entry(
        "small-expected-test",
        METHOD,
        "an expected count is under {least}, so the p value may be inaccurate",
        "The test is a large-sample approximation, and the table is sparse.",
        advice="prefer {exact} or mid-p",
    ),
    Entry(
        "liberal-test",
        METHOD,
        "a few sampling units or cases carry much of the comparison, so the p value may be too "
        "small",
        "A test from robust standard errors needs enough sampling units, and enough cases, at "
        "every level. Merge the small levels.",
    ),
    Entry(
        "small-strata-of-rates-test",
        METHOD,
        "the strata hold few people, so the p value of a test of rates may be too small",
        "The test takes the person-time as fixed, but a case shortens the time of its own "
        "stratum. The log-rank test allows for that.",
        advice="use logrank_test with these strata, or merge them",
    ),
    Entry(
        "too-large-for-exact-test",
        INFO,
        "too large for an exact test",
        "At this size Pearson's test is accurate.",
        advice="use pearson",
    ),
    Entry(
        "nothing-to-test",
        INFO,
        "a test needs two levels that can be compared, and an outcome that varies",
        "The group has one level of the exposure, or one value of the outcome.",
    ),
    Entry(
        "small-rank-test",
        METHOD,
        "an exposure group has under {least} people, so the p value may be inaccurate",
        "The Kruskal-Wallis test is a large-sample approximation.",
    ),
    Entry(
        "no-standardized-difference",
        INFO,
        "too few people have a value for a standardised difference",
        "It needs values in two exposure groups. For a quantity, each group that has values needs "
        "two or more.",
    ),
    Entry(
        "no-weighted-difference",
        INFO,
        "no weighted standardised difference, as everyone with a value in one exposure group has "
        "a weight of 0",
        "The SMDs before and after weighting compare the same groups. To compare only the other "
        "groups, leave that one out with `subset=`.",
    ),
    Entry(
        "outcome-levels",
        INFO,
        "the test is across the levels of {column}: {levels}",
        "The outcome is not yes/no, so each of its levels is a column of the table. The test "
        "takes no account of their order.",
    ),
    Entry(
        "cases-are",
        INFO,
        "the cases are those with {column} = {event}",
        "A crosstab of several outcomes has one column of cases for all of them. This says which "
        "value it counts, where that is not a yes.",
    ),
    Entry(
        "mcnemar-extended",
        INFO,
        "some sets are larger than pairs, so this is the Mantel-Haenszel extension",
        "McNemar's test is for pairs. Its extension takes sets of any size.",
    ),
    Entry(
        "steady-trend",
        INFO,
        "the outcome {direction} along {levels}",
        "The direction of the trend, which holds from each level to the next.",
    ),
    Entry(
        "trend",
        INFO,
        "the slope is {direction} over {levels}",
        "The direction of the trend in a model.",
    ),
    Entry(
        "uneven-trend",
        INFO,
        "the slope is {direction} over {levels}, but not at every step",
        "A trend test can be significant where the levels do not form a steady line.",
    ),
    Entry(
        "unclear-trend",
        INFO,
        "the slope is {direction} over {levels}, but within chance",
        "The direction of a trend whose p value is 0.05 or more.",
    ),
    Entry(
        "sparse-homogeneity",
        METHOD,
        "the strata are too sparse to trust p_homogeneity",
        "The test of equal effects is a large-sample approximation in each stratum.",
        reader="the strata are too sparse to trust the p for homogeneity",
        about="p_homogeneity",
    ),
    Entry(
        "homogeneity-omits-strata",
        INFO,
        "strata with no estimate of their own, left out of p_homogeneity: {n:,.0f}",
        "A stratum with an empty cell, or with no fit, cannot be compared with the others.",
        reader="strata with no estimate of their own, left out of the p for homogeneity: {n:,.0f}",
        about="p_homogeneity",
    ),
    Entry(
        "too-many-strata",
        INFO,
        "no p_homogeneity for over {most} strata",
        "With covariates or a survey design, each stratum needs a fit of its own.",
        reader="there is no p for homogeneity for over {most} strata",
        about="p_homogeneity",
    ),
    Entry(
        "sparse-interaction",
        METHOD,
        "a subgroup is sparse, so p_interaction may be inaccurate",
        "The test of equal effects is a large-sample approximation in each subgroup.",
        reader="a subgroup is sparse, so the p for interaction may be inaccurate",
        about="p_interaction",
    ),
    Entry(
        "interaction-omits-subgroup",
        INFO,
        "the estimate has no finite standard error, so p_interaction leaves it out",
        "A subgroup with an empty cell, or with no fit, cannot be compared with the others.",
        reader="the estimate has no finite standard error, so the p for interaction leaves it out",
        about="p_interaction",
    ),
    Entry(
        "counts-differ",
        METHOD,
        "the two counts differ",
        "`cross_check` counted the rows a second way, and got other counts. Please report this.",
        about="agrees",
    ),
    Entry(
        "no-second-opinion",
        INFO,
        "statsmodels has no answer, as {cause}",
        "`cross_check` has nothing to compare with, so `agrees` is missing.",
    ),
    Entry(
        "estimate-only",
        INFO,
        "statsmodels gives only the estimate",
        "`cross_check` compared the estimate, but not the interval.",
    ),
)
