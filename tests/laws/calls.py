"""Every way to call the library on a study, taken from the table of estimators."""

import inspect
from dataclasses import dataclass, field

import pandas as pd

import pandas_epi as epi
from pandas_epi._analysis.estimators import ESTIMATORS
from pandas_epi._analysis.measures import MEASURES

# What each argument of an estimator is set to. A new one must be entered here.
ARGUMENTS = {"strata": "s", "covariates": ["z", "ward"], "matched": "set", "correction": 0.5}
STANDARD = pd.DataFrame({"s": [0, 1, 2], "population": [5, 3, 2], "rate": [0.02, 0.05, 0.1]})
# These take no study, or have laws of their own.
NOT_OF_STUDIES = {"audit", "binary", "person_time", "interpret", "format_table", "forest_plot"}
NOT_OF_STUDIES |= {"split_time"}


@dataclass(frozen=True)
class Call:
    function: str
    options: dict = field(default_factory=dict)
    estimator: str = ""

    def __str__(self):
        shown = (v if name in ("design", "measure") else name for name, v in self.options.items())
        return "-".join([self.function, *shown])

    @property
    def parameters(self):
        return inspect.signature(getattr(epi, self.function)).parameters

    @property
    def exposure_argument(self):
        return next((name for name in ("exposure", "exposures") if name in self.parameters), None)

    def __call__(self, frame, exposure=("e", "dose"), **more):
        """The result as a frame. The two exposures are yes/no and of three ordered levels."""
        arguments = {"outcome": "o", **self.options, **more}
        if self.exposure_argument:
            arguments[self.exposure_argument] = list(exposure)
        result = getattr(epi, self.function)(frame, **arguments)
        if self.function == "crosstab":
            names = ["events"] if "time" in self.options else ["events", "others"]
            return result.set_axis([*names, *result.columns[len(names) :]], axis=1).reset_index()
        return result.measures if self.function == "summary" else result


def _of_measures():
    varied = set()
    for measure in MEASURES.values():
        settings = ({}, {"time": "t"}, {"design": "case-control"})
        for effect, setting in zip(
            (measure.risks, measure.rates, measure.odds), settings, strict=True
        ):
            for estimator in (each for each in ESTIMATORS if effect in each.gives):
                # What may join an estimator is tried on the first measure that uses it.
                extras = () if (effect, estimator) in varied else estimator.takes
                varied.add((effect, estimator))
                for extra in ((), *zip(extras)):
                    options = {name: ARGUMENTS[name] for name in (*estimator.needs, *extra)}
                    call = Call(measure.name, setting | options, estimator.name)
                    if set(call.options) <= set(call.parameters):
                        yield call


_TIMED, _STRATA = {"time": "t"}, {"strata": "s"}
_STANDARDISED = {**_TIMED, **_STRATA, "standard": STANDARD}
CALLS = [
    *_of_measures(),
    *(Call(name) for name in ("risk", "prevalence", "odds", "outbreak_table", "cross_check")),
    Call("rate", _TIMED),
    Call("standardized_rate", _STANDARDISED),
    Call("standardized_ratio", _STANDARDISED),
    *(
        Call(name, options)
        for name in ("crosstab", "summary", "association_tests", "trend_test")
        for options in ({}, _TIMED, _STRATA)
    ),
    Call("association_tests", {"matched": "set"}),
    Call("cross_check", _STRATA),
    Call("outbreak_table", {"design": "case-control", "matched": "set"}),
    Call("stratified", _STRATA),
    Call("stratified", {**_STRATA, **_TIMED, "measure": "rate_difference"}),
]
