"""Notes on bias analysis, diagnostic accuracy and planning."""

from .entry import INFO, METHOD, Entry

ENTRIES = (
    Entry(
        "impossible-bias",
        INFO,
        "these parameters are impossible here, as they give a negative cell or a risk above 1",
        "The observed table could not have come from this bias. Check the parameters.",
    ),
    Entry(
        "impossible-draws",
        INFO,
        "draws left out, of {draws:,}, for a cell at or below zero or a chance outside 0 to "
        "1: {n:,.0f}",
        "Some drawn parameters do not fit the observed table.",
    ),
    Entry(
        "no-one-with-condition",
        INFO,
        "no one has the condition",
        "Sensitivity and the likelihood ratios need people with the condition.",
    ),
    Entry(
        "everyone-with-condition",
        INFO,
        "everyone has the condition",
        "Specificity and the likelihood ratios need people without the condition.",
    ),
    Entry(
        "same-result",
        INFO,
        "everyone has the same result",
        "A test that never varies has no likelihood ratio.",
    ),
    Entry(
        "no-prevalence",
        INFO,
        "a case-control study shows no prevalence",
        "Predictive values depend on how common the condition is.",
        advice="give one, with prevalence=",
    ),
    Entry(
        "small-expected-plan",
        METHOD,
        "an expected count is under {least}, so the approximation may be inaccurate",
        "The formula for size and power is a large-sample approximation.",
    ),
    Entry(
        "whole-population",
        INFO,
        "this is the whole population",
        "Only a census reaches this margin.",
    ),
)
