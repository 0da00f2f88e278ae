"""Every way to call the library on a study, taken from the table of estimators."""

import inspect
from dataclasses import dataclass, field

import pandas as pd
from scipy import stats

import pandas_epi as epi
from pandas_epi._analysis.estimators.registry import ESTIMATORS
from pandas_epi._analysis.measures import MEASURES

STANDARD = pd.DataFrame({"s": [0, 1, 2], "population": [5, 3, 2], "rate": [0.02, 0.05, 0.1]})
SURVEY = epi.Survey(weights="w", cluster="unit", strata="region")
_TIMED, _STRATA, _COVARIATES = {"time": "t"}, {"strata": "s"}, {"covariates": ["z", "ward"]}
_BY_TIME = {**_TIMED, "at": 5}
# What stands for each argument of an estimator. A new one must be entered here.
ARGUMENTS = {
    "strata": _STRATA,
    "covariates": _COVARIATES,
    "matched": {"matched": "set"},
    "correction": {"correction": 0.5},
    "increment": {"increment": 2},
    "varying": {"covariates": epi.formula("e*z + ward")},
    "standard": {"standard": STANDARD},
    "target": {"target": "exposed"},
    "ties": {"ties": "breslow"},
    "weights": {"survey": SURVEY},
    "cluster": {"cluster": "unit"},
    "at": _BY_TIME,
    "entry": {**_BY_TIME, "entry": "since"},
    "competing": {**_BY_TIME, "competing": 2, "outcome": "fate"},
}
# These take no study, or have laws of their own.
NOT_OF_STUDIES = {
    *("audit", "binary", "person_time", "split_time", "e_value", "notes"),
    *("propensity_weights", "epi_curve", "table_one"),
    *("interpret", "format_table", "report_table", "forest_plot", "risk_plot"),
}


@dataclass(frozen=True)
class Call:
    function: str
    options: dict = field(default_factory=dict)
    estimator: str = ""

    def __str__(self):
        by_value = ("design", "measure", "estimator", "method")
        shown = (v if name in by_value else name for name, v in self.options.items())
        return "-".join([self.function, *shown])

    @property
    def parameters(self):
        return inspect.signature(getattr(epi, self.function)).parameters

    @property
    def exposure_argument(self):
        return next((n for n in ("exposure", "exposures", "test") if n in self.parameters), None)

    @property
    def exposures(self):
        """One is yes/no, and the other of three ordered levels where the call takes that."""
        takes_two_arms = "increment" in self.options or self.options.get("estimator") in (
            "ipw",
            "doubly-robust",
        )
        has_formula = not isinstance(self.options.get("covariates", []), list)
        is_of_one_table = self.function in ("interaction", "bias_analysis", "diagnostic_accuracy")
        return ["e"] if takes_two_arms or has_formula or is_of_one_table else ["e", "dose"]

    @property
    def arguments(self):
        return {"truth" if "truth" in self.parameters else "outcome": "o", **self.options}

    def __call__(self, frame, exposures=None, **more):
        """The result as a frame."""
        arguments = {**self.arguments, **more}
        if self.exposure_argument:
            names = exposures or self.exposures
            arguments[self.exposure_argument] = names if len(names) > 1 else names[0]
        result = getattr(epi, self.function)(frame, **arguments)
        if self.function == "crosstab":
            names = ["events"] if "time" in self.options else ["events", "others"]
            return result.set_axis([*names, *result.columns[len(names) :]], axis=1).reset_index()
        return result.measures if self.function == "summary" else result


def _calling_for(estimator):
    """The options that lead to it."""
    needs = estimator.needs
    if estimator.name == "linearised":
        needs = ("weights",)
    elif estimator.name == "conditional-logistic" or (estimator.find and not needs):
        needs += ("covariates" if "covariates" in estimator.takes else "strata",)
    options = {name: value for each in needs for name, value in ARGUMENTS[each].items()}
    return options | ({"estimator": estimator.name} if estimator.on_request else {})


def _variations(estimator, effect):
    for name in estimator.takes:
        options = ARGUMENTS[name]
        if effect.timed:
            options = {key: value for key, value in options.items() if key != "at"}
        yield options
    methods = {"robust"} if estimator.name == "firth" else {"profile", "robust"}
    for method in sorted(methods & set(estimator.methods_for(effect))):
        yield {"method": method} | ({"survey": None} if estimator.name == "linearised" else {})


def _of_measures():
    """Each estimator gives each of its effects once, and is varied on the first of them."""
    settings = ({}, _TIMED, {"design": "case-control"})
    ways = [
        (measure.name, effect, setting)
        for measure in MEASURES.values()
        for effect, setting in zip(
            (measure.risks, measure.rates, measure.odds), settings, strict=True
        )
        if effect and hasattr(epi, measure.name)
    ]
    yield from (Call(name, setting, "crude") for name, _, setting in ways if name != "hazard_ratio")
    of_comparisons = {effect for _, effect, _ in ways}
    for estimator in ESTIMATORS:
        for effect in (each for each in estimator.gives if each in of_comparisons):
            name, _, setting = next(way for way in ways if way[1] is effect)
            options = setting | _calling_for(estimator)
            extras = list(_variations(estimator, effect))
            if effect is not estimator.gives[0]:
                extras = [each for each in extras if name == "rate_ratio" and "method" in each]
            for extra in ({}, *extras):
                both = {key: value for key, value in (options | extra).items() if value is not None}
                if "cluster" in extra:
                    both.pop("survey", None)
                if not ("method" in extra and estimator.name in ("ipw", "doubly-robust")):
                    yield Call(name, both, estimator.name)


_STANDARDISED, _WEIGHTED = {**_STRATA, "standard": STANDARD}, ARGUMENTS["weights"]
_PAIRS = {"design": "case-control", "matched": "set"}
_THREE_OUTCOMES = {"outcome": "s"}
_MODELS = {"models": {"Crude": [], "Adjusted": ["z", "ward"]}, "trend": True}
_ERROR = epi.Misclassification("exposure", sensitivity=0.95, specificity=0.99)
_UNKNOWN = epi.Confounder(ratio=stats.uniform(1, 2), among_exposed=0.5, among_unexposed=0.2)
_OTHERS = {
    "risk": [
        {},
        _WEIGHTED,
        _STANDARDISED,
        *map(ARGUMENTS.get, ("cluster", "at", "entry", "competing")),
    ],
    "prevalence": [{}, _WEIGHTED | _STANDARDISED, {"weights": "w"}],
    "odds": [{}, _WEIGHTED],
    "rate": [_TIMED, _TIMED | _WEIGHTED, _TIMED | {"method": "robust"}],
    "median_survival": [
        _TIMED,
        _TIMED | _WEIGHTED,
        {**_TIMED, "entry": "since", "cluster": "unit"},
    ],
    "standardized_rate": [_TIMED | _STANDARDISED, _TIMED | _STANDARDISED | _WEIGHTED],
    "standardized_ratio": [_TIMED | _STANDARDISED],
    "risk_difference": [{"estimator": "ipw", "target": "overlap", **_COVARIATES}],
    "odds_ratio": [{"weights": "w", **_COVARIATES}],
    "vaccine_efficacy": [_PAIRS, _BY_TIME],
    "crosstab": [{}, _TIMED, _STRATA, _WEIGHTED, _WEIGHTED | {"normalize": "columns"}],
    "summary": [{}, _TIMED, _STRATA, _WEIGHTED, _PAIRS, {"design": "trial", **_COVARIATES}],
    "association_tests": [{}, _TIMED, _STRATA, _PAIRS, _WEIGHTED, _WEIGHTED | _STRATA],
    "overall_test": [
        *({}, _TIMED, _STRATA, _PAIRS, _COVARIATES, _WEIGHTED, _WEIGHTED | _COVARIATES),
        *(
            _THREE_OUTCOMES | each
            for each in ({}, {"strata": "twin"}, _WEIGHTED, {"cluster": "unit"})
        ),
    ],
    "trend_test": [{}, _TIMED, _STRATA, _COVARIATES, _WEIGHTED],
    "logrank_test": [
        _TIMED,
        {**_TIMED, **_STRATA, "entry": "since"},
        _TIMED | _WEIGHTED,
        {**_TIMED, **_STRATA, "cluster": "unit"},
    ],
    "cross_check": [{}, _STRATA],
    "outbreak_table": [{}, _PAIRS, _WEIGHTED],
    "stratified": [
        _STRATA,
        {**_STRATA, **_TIMED, "measure": "rate_difference"},
        _STRATA | _WEIGHTED,
    ],
    "effect_table": [_MODELS, _MODELS | _WEIGHTED],
    "subgroups": [{"across": "twin"}, {"across": "twin", **_WEIGHTED}],
    "interaction": [{"other": "twin"}, {"other": "twin", **_WEIGHTED, **_COVARIATES}],
    "bias_analysis": [{"bias": _ERROR}, {"bias": _UNKNOWN, "draws": 200}],
    "diagnostic_accuracy": [{}],
}
_ALL = [*_of_measures(), *(Call(name, each) for name, many in _OTHERS.items() for each in many)]
CALLS = list({(str(call), repr(call.options.get("covariates"))): call for call in _ALL}.values())
