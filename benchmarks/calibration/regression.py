"""Adjusting by regression: coefficients, marginal effects, and the tests that go with them."""

from functools import partial

from . import cohorts
from .cohorts import (
    COHORTS,
    Cohort,
    asked,
    entry,
    follow_up,
    in_strata,
    log_linear,
    logistic,
    matched,
)
from .study import Family

_PAF = "population_attributable_proportion"
_MODELS = [
    ("odds_ratio", logistic, "logistic"),
    ("risk_ratio", log_linear, "robust-poisson"),
    ("risk_difference", logistic, "standardized-logistic"),
    ("rate_ratio", follow_up, "poisson"),
    ("hazard_ratio", follow_up, "cox"),
    ("odds_ratio", matched, "conditional-logistic"),
]
_PROFILED = ("logistic", "poisson", "cox", "conditional-logistic")


_COEFFICIENTS = [
    *(entry(*model) for model in _MODELS),
    *(entry(*model, method="profile") for model in _MODELS if model[2] in _PROFILED),
    asked("firth", "odds_ratio", logistic),
    asked("firth", "odds_ratio", logistic, method="profile"),
    asked("log-binomial", "risk_ratio", log_linear),
    asked("log-binomial", "risk_ratio", log_linear, method="profile"),
    entry("hazard_ratio", cohorts.monthly_visits, "cox", "Breslow, 12 times", ties="breslow"),
    entry("odds_ratio", logistic, "logistic", "per increment", increment=1),
    entry("rate_ratio", cohorts.repeated_events, "linearised", "repeated events", method="robust"),
    entry(
        "rate_ratio",
        cohorts.repeated_events,
        "poisson",
        "repeated events, poisson",
        method="robust",
        covariates="z",
    ),
]

_test = partial(entry, truth=False)
_TESTS = [
    *(_test(*model, strata="stratum", column="p_homogeneity") for model in _MODELS[:5]),
    _test("hazard_ratio", follow_up, variant="p_proportional", column="p_proportional"),
    _test("overall_test", cohorts.unrelated, variant="likelihood-ratio"),
    _test("trend_test", cohorts.unrelated, variant="logistic"),
    *(
        _test(
            "subgroups",
            design,
            variant=f"p_interaction, {measure}",
            column="p_interaction",
            rows={"subgroup_level": "0"},
            across="stratum",
            measure=measure,
        )
        for measure, design, _ in _MODELS[:5]
    ),
]

_MARGINAL = [
    *(
        each
        for name in ("standardized", "ipw", "doubly-robust")
        for each in (
            asked(name, "risk_ratio", logistic),
            asked(name, "risk_difference", logistic),
            asked(name, "odds_ratio", logistic, truth="marginal odds"),
            asked(
                name,
                "risk_difference",
                logistic,
                "exposed",
                truth="in the exposed",
                target="exposed",
            ),
            asked(name, _PAF, logistic),
            asked(name, "rate_difference", follow_up),
        )
    ),
    asked("ipw", "risk_difference", logistic, "overlap", truth="in the overlap", target="overlap"),
    asked("standardized", "risk_ratio", in_strata, "strata alone"),
    asked("standardized", _PAF, in_strata, "strata alone"),
    asked("standardized", "population_risk_difference", logistic),
    asked("standardized", _PAF, follow_up, "rates"),
    entry(_PAF, logistic, "bruzzi", truth="bruzzi", design="case-control"),
]

_ONE_MODEL_WRONG = {
    "healthy": Cohort(1000, 0.5, 0.25),
    "outcome model wrong": Cohort(1000, 0.5, 0.25, bend_in_outcome=2),
    "exposure model wrong": Cohort(1000, 0.5, 0.25, bend_in_exposure=2),
}
_ROBUSTNESS = [asked("doubly-robust", name, logistic) for name in ("risk_ratio", "risk_difference")]

FAMILIES = [
    Family("regression", COHORTS, _COEFFICIENTS, 2_000, quick_replicates=120),
    Family("regression-tests", COHORTS, _TESTS, 2_000, quick_replicates=120),
    Family("marginal", COHORTS, _MARGINAL, 2_000, quick_replicates=120),
    Family("doubly-robust", _ONE_MODEL_WRONG, _ROBUSTNESS, 2_000, quick_replicates=120),
]
