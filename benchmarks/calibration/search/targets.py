"""What the search aims at: each entry of the table of estimators, the frequencies and the tests."""

from collections import Counter
from dataclasses import dataclass

from pandas_epi._analysis.estimators.registry import ESTIMATORS, Estimator
from pandas_epi._analysis.measures import MEASURES
from pandas_epi._stats.estimand import Estimand

from .design import BY_TIME, CASE_CONTROL, COUNTS, ONSET, RISKS

# The frequencies are targets by their functions' names, further down.
_COMPARED_EFFECTS = {effect for measure in MEASURES.values() for effect in measure.effects}
OF_COMPARISONS = [each for each in ESTIMATORS if _COMPARED_EFFECTS & set(each.gives)]
# Whether an estimator compares whole populations, or takes the effect to be the same in all.
IS_MARGINAL = {
    **dict.fromkeys(("crude", "mantel-haenszel", "matched", "linearised", "bruzzi"), False),
    **dict.fromkeys(("logistic", "conditional-logistic", "firth", "log-binomial"), False),
    **dict.fromkeys(("robust-poisson", "poisson", "cox"), False),
    **dict.fromkeys(("kaplan-meier", "direct", "standardized-logistic", "standardized"), True),
    **dict.fromkeys(("ipw", "doubly-robust"), True),
}


@dataclass(frozen=True)
class Way:
    """A function, the data that it is given, and the arguments that it may have."""

    function: str
    data: str
    takes: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    measure: str = ""
    p_column: str = ""
    estimator: Estimator | None = None
    effect: Estimand | None = None


def _ways_to(estimator: Estimator) -> list[Way]:
    """Through the first function that gives each effect. The others only rescale it."""
    ways = []
    for effect in estimator.gives:
        measure = next(each for each in MEASURES.values() if effect in each.effects)
        if effect is measure.rates:
            kinds = [ONSET] if measure.name == "hazard_ratio" else [ONSET, COUNTS]
        else:
            kinds = [RISKS if effect is measure.risks else CASE_CONTROL]
        ways += [
            Way(measure.name, data, estimator.takes, estimator.needs, "", "", estimator, effect)
            for data in kinds
        ]
    return ways


def _of_estimators() -> dict[str, list[Way]]:
    """A name that the table has twice gets a number, as in "bruzzi-2"."""
    targets, seen = {}, Counter()
    for estimator in OF_COMPARISONS:
        seen[estimator.name] += 1
        number = f"-{seen[estimator.name]}" if seen[estimator.name] > 1 else ""
        targets[estimator.name + number] = _ways_to(estimator)
    return targets


_SAMPLING = ("weights", "cluster")
_ADJUSTING = ("strata", "covariates", *_SAMPLING)
_STANDARD = ("strata", "standard")
_COMPARED = [
    *((name, RISKS) for name in ("risk_ratio", "odds_ratio", "risk_difference")),
    *((name, ONSET) for name in ("rate_ratio", "rate_difference", "hazard_ratio")),
]


def _of_test(name: str, takes: tuple[str, ...]) -> list[Way]:
    return [Way(name, data, takes, p_column="p_value") for data in (RISKS, ONSET)]


TARGETS = {
    **_of_estimators(),
    "risk": [
        Way("risk", RISKS, _SAMPLING),
        Way("risk", RISKS, _SAMPLING, _STANDARD),
        Way("risk", BY_TIME, ("entry", "competing", *_SAMPLING), ("at",)),
    ],
    "prevalence": [Way("prevalence", RISKS, _SAMPLING)],
    "odds": [Way("odds", RISKS, _SAMPLING)],
    "rate": [Way("rate", data, _SAMPLING) for data in (ONSET, COUNTS)],
    "median_survival": [Way("median_survival", ONSET, ("entry", *_SAMPLING))],
    "standardized_rate": [
        Way("standardized_rate", d, _SAMPLING, _STANDARD) for d in (ONSET, COUNTS)
    ],
    "standardized_ratio": [Way("standardized_ratio", d, (), _STANDARD) for d in (ONSET, COUNTS)],
    "p_homogeneity": [
        Way(name, data, ("covariates", *_SAMPLING), ("strata",), p_column="p_homogeneity")
        for name, data in _COMPARED
    ],
    "p_interaction": [
        Way("subgroups", data, ("covariates", *_SAMPLING), ("across",), name, "p_interaction")
        for name, data in _COMPARED
    ],
    "overall_test": _of_test("overall_test", _ADJUSTING),
    "trend_test": _of_test("trend_test", _ADJUSTING),
    "association_tests": _of_test("association_tests", ("strata", *_SAMPLING)),
    "logrank_test": [
        Way("logrank_test", ONSET, ("strata", "entry", *_SAMPLING), p_column="p_value")
    ],
    "bias_analysis": [
        Way("bias_analysis", RISKS, (), ("bias",), name) for name, data in _COMPARED[:3]
    ],
}
