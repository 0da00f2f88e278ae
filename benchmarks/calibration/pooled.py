"""Across strata: the pooled intervals, and the tests of association and homogeneity."""

from .sampling import POPULATIONS, Sampled, case_control, cohort, person_time
from .study import Entry, Family, with_methods
from .worlds import OF_RATE_RATIO, OF_RISK_DIFFERENCE, OF_RISK_RATIO, TRUTHS

_DESIGNS = {
    OF_RISK_RATIO: Sampled(cohort),
    ("odds_ratio",): Sampled(cohort, "odds"),
    OF_RISK_DIFFERENCE: Sampled(cohort, "difference"),
    OF_RATE_RATIO: Sampled(person_time),
    ("rate_difference",): Sampled(person_time, "difference"),
}
_METHODS = dict.fromkeys([("odds_ratio",), OF_RATE_RATIO], "wald exact mid-p")
_INTERVALS = [
    Entry(
        function,
        design,
        TRUTHS[function],
        options,
        "mantel-haenszel",
        "rates" if function in OF_RISK_RATIO and design.draw is person_time else "",
    )
    for functions, design in _DESIGNS.items()
    for options in [*with_methods(_METHODS.get(functions, "wald")), {"correction": 0.5}]
    for function in functions
]
_HOMOGENEITY = [
    *(Entry(names[0], design, column="p_homogeneity") for names, design in _DESIGNS.items()),
    *(
        Entry(
            "population_attributable_proportion",
            Sampled(draw, n_levels=4),
            options={"reference": 0},
            variant=f"{name}, 4 levels",
            column="p_homogeneity",
        )
        for name, draw in {"risks": cohort, "rates": person_time, "odds": case_control}.items()
    ),
]
_DRAWS = {"risks": cohort, "rates": person_time}
_TESTS = [
    *(
        Entry(
            "association_tests",
            Sampled(draw, strengths=(0,)),
            variant=name,
            rows={"test": "cochran-mantel-haenszel"},
        )
        for name, draw in _DRAWS.items()
    ),
    *(
        Entry(
            "trend_test",
            Sampled(draw, n_levels=4, strengths=(0,), stratified=stratified),
            variant=f"{name}, {'strata' if stratified else 'crude'}",
        )
        for name, draw in _DRAWS.items()
        for stratified in (False, True)
    ),
]

FAMILIES = [
    Family("pooled", POPULATIONS, _INTERVALS, 4_000),
    Family("homogeneity", POPULATIONS, _HOMOGENEITY, 4_000, quick_replicates=2_000),
    Family("pooled-tests", POPULATIONS, _TESTS),
]
