"""The population measures. Who is exposed is sampled too, as their variances assume."""

from .sampling import POPULATIONS, Sampled, case_control, cohort, person_time
from .study import Entry, Family, with_methods
from .worlds import TRUTHS

_CALLS = [
    ("population_attributable_proportion", "risks", cohort),
    ("population_attributable_proportion", "rates", person_time),
    ("population_attributable_proportion", "odds", case_control),
    ("population_risk_difference", "risks", cohort),
    ("population_risk_difference", "rates", person_time),
]
_CRUDE = [
    Entry(function, Sampled(draw, stratified=False), TRUTHS[function], options, "crude", name)
    for function, name, draw in _CALLS
    for options in with_methods("delta score")
]
_POOLED = [
    Entry(
        function,
        Sampled(draw, n_levels=n_levels),
        TRUTHS[function],
        {"reference": 0, **options},
        "mantel-haenszel",
        f"{name}, {n_levels} levels",
    )
    for function, name, draw in _CALLS
    for n_levels, options in ((2, {}), (2, {"method": "delta"}), (2, {"correction": 0.5}), (4, {}))
]

FAMILIES = [
    Family("population", POPULATIONS, _CRUDE),
    Family("pooled-population", POPULATIONS, _POOLED, 3_000, quick_replicates=125),
]
