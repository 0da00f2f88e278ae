"""Designs that the search found to break the rule, and that must now keep it.

To add one, paste what `python -m benchmarks.calibration.search NAME` prints. It is written out
because a name draws another design once the ranges or the table of estimators change.
"""

from .design import Design

FIXED: dict[str, Design] = {
    "rates in small strata": Design(
        function="rate_ratio",
        data="onset",
        arguments=("strata",),
        fixes_covariates=True,
        layout=19,
        people=779,
        baseline=0.11,
        groups=5,
        strata=71,
        baseline_spread=1.3,
        exposure_spread=0.78,
    ),
    "common events in small strata": Design(
        function="rate_ratio",
        data="onset",
        arguments=("strata",),
        fixes_covariates=True,
        people=600,
        baseline=0.6,
        effect=1.2,
        assignment="blocked",
        strata=60,
    ),
    "selection, with few unexposed cases": Design(
        function="bias_analysis",
        arguments=("bias",),
        measure="risk_difference",
        link="identity",
        layout=217,
        people=738,
        baseline=0.06,
        effect=0.27,
        group_skew=1.07,
        assignment="blocked",
        bias="selection",
        sensitivity=0.7,
        specificity=0.98,
        uncertainty=0.2,
    ),
}
