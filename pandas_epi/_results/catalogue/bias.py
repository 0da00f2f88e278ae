"""Notes on bias analysis, diagnostic accuracy and planning."""

from .entry import DATA, INFO, METHOD, Entry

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
        "fox-interval",
        METHOD,
        "reclassified counts are taken as if they were observed, so the interval may be too narrow",
        "Fox, MacLehose and Lash's recipe leaves out part of the random error that a correction "
        "for misclassification adds.",
        advice="leave out method='fox', unless you must match episensr",
    ),
    Entry(
        "risks-from-sampling-fractions",
        INFO,
        "the risks come from the sampling fractions of the cases and the controls",
        "A case-control study shows risks only if the `Selection` holds each cell's whole chance "
        "of being in the study, and not just its response rate.",
    ),
    Entry(
        "test-read-backwards",
        DATA,
        "{column} does worse than chance, with {level} as its positive result",
        "Sensitivity and specificity add up to clearly under 1. Most often the positive and "
        "negative results are swapped, as when a low value is the abnormal one. Check too that "
        "`event=` names the condition. Naming the positive result, with `exposed=`, settles it.",
        advice="if {negative} is the positive result, pass {swap}, and if {positive} is, pass "
        "{confirm}",
    ),
    Entry(
        "worse-than-chance",
        INFO,
        "the test does worse than chance",
        "Sensitivity and specificity add up to clearly under 1, with the positive result that the "
        "call named.",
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
