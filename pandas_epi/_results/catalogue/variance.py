"""Notes on standard errors: clusters, surveys and over-dispersion."""

from .entry import INFO, METHOD, UNSAID, Entry

ENTRIES = (
    Entry(
        "overdispersion",
        METHOD,
        "the rows' cases vary more than Poisson counts (over-dispersion), so the confidence "
        "interval is too narrow, unless the rows are strata such as age groups",
        "A row may be a person with repeated events, or a place with a rate of its own.",
        advice="use method='robust', or cluster= if rows share a person or a place",
    ),
    Entry(
        "no-interval-no-cases",
        INFO,
        "no confidence interval, as an exposure group has no cases",
        "A standard error cannot be estimated from a group with no cases.",
    ),
    Entry(
        "no-interval-only-cases",
        INFO,
        "no confidence interval, as an exposure group holds only cases",
        "A robust standard error cannot be estimated from a group with no non-cases.",
    ),
    Entry(
        "no-variation",
        INFO,
        "no confidence interval, as the data show no variation",
        "The outcome is the same for everyone, or the estimate fits every row exactly.",
    ),
    Entry(
        "too-few-units",
        INFO,
        "no {what}, as too few sampling units hold these people{census}",
        "A standard error needs two sampling units or more, in each exposure group.",
    ),
    Entry(
        "survey-too-narrow",
        METHOD,
        "a few sampling units carry much of this estimate, or split its strata, so the confidence "
        "interval may be too narrow",
        "A survey's standard errors are those of R's survey package, which has no small-sample "
        "correction. By the leverage of the units, a 95% interval here would cover under 93% of "
        "the time. Unweighted data get the correction with `cluster=` alone.",
    ),
    Entry(
        "weighted-too-narrow",
        METHOD,
        "a few people carry much of this weighted estimate, so the confidence interval may be too "
        "narrow",
        "As `survey-too-narrow`, for `weights=` alone. Look for very large weights, and for small "
        "exposure groups.",
    ),
    Entry(
        "leverage-not-checked",
        INFO,
        "the model is too large to check whether a few sampling units carry much of this estimate",
        "The standard error is the usual one. Only the checks behind `survey-too-narrow` "
        "and `few-effective-cases` were left out, as they would need too much memory.",
        reader=UNSAID,
    ),
    Entry(
        "few-effective-cases",
        METHOD,
        "the estimate rests on the equivalent of under {least} cases or non-cases, so the "
        "confidence interval may be too narrow",
        "There are few cases, or unequal weights, a skewed exposure or a standard leave a few "
        "people to decide the estimate. Use wider strata, or trim the weights.",
    ),
    Entry(
        "few-people",
        METHOD,
        "an exposure group has under {least} people, so the confidence interval may be too narrow",
        "Robust standard errors are too small in a small group.",
    ),
    Entry(
        "few-dof",
        METHOD,
        "under {least} degrees of freedom, so the confidence interval may be inaccurate",
        "The standard error is itself uncertain. NCHS asks for such a proportion to be reviewed.",
    ),
    Entry(
        "edge-proportion",
        INFO,
        "0% and 100% have no such confidence interval",
        "The logit and Wald intervals need both cases and non-cases.",
        advice="use {use}",
    ),
    Entry(
        "nchs-small-sample",
        METHOD,
        "NCHS's rules would suppress this proportion, as its effective size is under 30",
        "By the data presentation standards of the US National Center for Health Statistics.",
        about="estimate",
    ),
    Entry(
        "nchs-wide-interval",
        METHOD,
        "NCHS's rules would suppress this proportion, as its confidence interval is too wide",
        "By the data presentation standards of the US National Center for Health Statistics.",
        about="estimate",
    ),
)
