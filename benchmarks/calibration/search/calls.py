"""The arguments with which a design's studies are analysed."""

import pandas as pd
from scipy import stats

import pandas_epi as epi

from .design import BY_TIME, CASE_CONTROL, COUNTS, ONSET, SETS, Design
from .people import baselines, standard_population

# How far the studied rates are above those of the standard.
STANDARDISED_RATIO = 1.25


def arguments_of(design: Design) -> dict:
    arguments = {"cases": "ill"} if design.data == COUNTS else {"outcome": "ill"}
    if design.data in (ONSET, BY_TIME, COUNTS):
        arguments["time"] = "t"
    if design.data in (CASE_CONTROL, SETS):
        arguments["design"] = "case-control"
    if design.groups > 1 or design.has("increment"):
        arguments["exposure"] = "x"
    if design.groups > 2 and design.function != "trend_test":
        arguments["reference"] = 0
    for name in ("estimator", "method", "measure"):
        if getattr(design, name) not in ("auto", ""):
            arguments[name] = getattr(design, name)
    for name in design.arguments:
        arguments |= _ARGUMENTS[name](design)
    return arguments


def _sampling(design: Design) -> dict:
    given = {name: name for name in ("weights", "cluster") if design.has(name)}
    if design.has("survey"):
        return {"survey": epi.Survey(**given, strata="region", lonely="center")}
    return given


def _standard(design: Design) -> dict:
    columns = {"stratum": range(design.strata), "population": standard_population(design)}
    if design.function == "standardized_ratio":
        columns["rate"] = baselines(design) / STANDARDISED_RATIO
    return {"standard": pd.DataFrame(columns)}


def _bias(design: Design) -> dict:
    first, width = design.sensitivity, design.uncertainty
    if width:
        first = stats.uniform(first - width / 2, width)
    if design.bias == "selection":
        bias = epi.Selection(exposed_cases=first, unexposed_noncases=design.specificity)
    else:
        bias = epi.Misclassification(design.bias, sensitivity=first, specificity=design.specificity)
    return {"bias": bias, "draws": 2000} if width else {"bias": bias}


def _fixed(**arguments):
    return lambda design: arguments


# What stands for each argument of an estimator. A new one must be entered here.
_ARGUMENTS = {
    "strata": _fixed(strata="stratum"),
    "across": _fixed(across="stratum"),
    "covariates": _fixed(covariates="z"),
    "varying": _fixed(covariates=epi.formula("x * z")),
    "matched": _fixed(matched="set"),
    "correction": _fixed(correction=0.5),
    "increment": _fixed(increment=1),
    "target": _fixed(target="exposed"),
    "ties": _fixed(ties="breslow"),
    "at": _fixed(at=1),
    "entry": _fixed(entry="since"),
    "competing": _fixed(competing=2),
    "standard": _standard,
    "bias": _bias,
    **dict.fromkeys(("weights", "cluster", "survey"), _sampling),
}
