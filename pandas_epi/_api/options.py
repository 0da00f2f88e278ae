"""The shared arguments: each one's type, default and meaning, stated once."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

from .._analysis.estimators.choice import arguments_for
from .._analysis.measures import MEASURES
from .._reading.arguments.query import FOR_PERSON_TIME, OutcomeKind
from .._reading.arguments.survey import Survey

# A pandas frame or groupby, or another engine's frame, whose package may not be installed.
Frame: TypeAlias = Any
# A function of the frame, a pd.col expression and a pd.Grouper are all hashable.
Name: TypeAlias = "Hashable | pd.Series[Any] | None"
Names: TypeAlias = "Name | Sequence[Name]"
Design: TypeAlias = Literal["cohort", "case-control", "cross-sectional", "trial", "test-negative"]


class Options(TypedDict, total=False):
    """Every shared argument. A function's `@public` says which of them it takes."""

    count: Name
    cases: Name
    total: Name
    noncases: Name
    time: Name
    cells: Mapping[str, Hashable] | None
    by: Names
    strata: Names
    covariates: Names
    matched: Names
    exposed: Any
    reference: Any
    event: Any
    nonevent: Any
    missing: Any
    design: Design | None
    method: str
    conf_level: float
    correction: float
    per: float
    increment: float | Mapping[Hashable, float] | None
    estimator: str
    target: Literal["all", "exposed", "overlap"]
    ties: Literal["efron", "breslow"]
    weights: Name
    cluster: Name
    survey: Survey | None
    subset: Name
    entry: Name
    at: float | Sequence[float] | None
    competing: Any
    standard: pd.DataFrame | str | None
    progress: bool
    margins: bool


ALWAYS = {"count", "cases", "by", "event", "nonevent", "missing", "design", "subset", "margins"}
SAMPLING = {"weights", "cluster", "survey"}
BY_TIME = {"time", "at", "entry", "competing"}
MODELS = {"covariates", "progress"}
TOTALS = {"total", "noncases"}
RATES = {"time", "per"}
INTERVAL = {"method", "conf_level"}
ARMS = {"exposed", "reference"}
ANY_TABLE = ALWAYS | ARMS | TOTALS | RATES | {"cells", "strata"}
SINGLE_VALUES = {
    "design",
    "method",
    "estimator",
    "target",
    "ties",
    "progress",
    "margins",
    "measure",
    "trend",
    "tests",
    "dayfirst",
    "strength",
}


def of_measure(name: str) -> set[str]:
    """The input forms that hold a measure's data, and what its estimators take."""
    measure = MEASURES[name]
    is_hazard = measure.outcome_kind is OutcomeKind.HAZARD
    forms = {"time"} if is_hazard else {"cells"}
    if measure.risks:
        forms |= TOTALS
    if measure.rates and not is_hazard:
        forms |= RATES
    adjusting = arguments_for(measure.effects) | SAMPLING | MODELS
    if measure.is_population:
        adjusting -= {"increment", "target"}  # they compare everyone with no exposure
    if measure.is_at_one_time or not measure.risks:
        adjusting -= BY_TIME - {"entry"} if is_hazard else BY_TIME
    if "at" in adjusting:
        adjusting |= BY_TIME
    return ALWAYS | ARMS | INTERVAL | forms | adjusting


ANY_MEASURE = set().union(*map(of_measure, MEASURES))

ANY_FRAME = (
    "A pandas DataFrame or groupby, or a frame of Polars, PyArrow, DuckDB, Ibis, PySpark or Dask. "
    "The accessor supplies it."
)
MEANINGS = {
    "exposure": "A column, or a list of columns with a result row for each.",
    "exposures": "The columns to compare by.",
    "outcome": "The column that says who is a case, or a list of them with result rows for each.",
    "count": "The column that says how many people each row stands for.",
    "cases": "In place of `outcome`: the column that counts the cases.",
    "total": "With `cases`: the column that counts everyone.",
    "noncases": "With `cases`, in place of `total`: the column that counts the non-cases.",
    "time": "The column of person-time. With `count` it is each person's.",
    "cells": "For a whole table per row: a dict from cell name, such as 'exposed_cases' or "
    "'unexposed_total', to column.",
    "by": "Columns or index levels: a separate result for each observed group.",
    "margins": "With `by`: add a last group of everyone, whose keys are 'All'.",
    "strata": "Columns to adjust for: one result, pooled across their levels.",
    "covariates": "Columns to adjust for by regression, and any `formula`. Exposures named here "
    "are adjusted for each other, in one model.",
    "matched": "The column, or columns, that identify matched sets.",
    "exposed": "The exposure value(s) compared: a value, a list, or a dict from column to either.",
    "reference": "The exposure value(s) compared against, in the same forms as `exposed`.",
    "event": "The outcome value(s) that are a case.",
    "nonevent": "The outcome value(s) that are not.",
    "missing": "Values that mean unknown in the exposure and the outcome: a value, a list, or a "
    "dict from column to either. A dict also reaches strata, covariates, counts and times, and an "
    "empty list in it says that all of a column's values are real.",
    "design": "'cohort', 'trial', 'case-control', 'test-negative' or 'cross-sectional'. A measure "
    "that the design cannot estimate raises.",
    "method": "The interval, and the p value that belongs to it.",
    "conf_level": "The confidence level, as a fraction.",
    "correction": "Added to each cell of a table that has an empty one, and noted.",
    "per": "Rates and rate differences are per this much person-time.",
    "increment": "The exposure is a number, and the effect is per this many units. A number, or a "
    "dict from column to number.",
    "estimator": "How to adjust: 'auto', 'firth', 'log-binomial', 'standardized', 'ipw' or "
    "'doubly-robust', where the measure has it.",
    "target": "For a marginal estimator, whose effect it is: that in 'all', in the 'exposed', or "
    "with estimator='ipw' in the 'overlap' population.",
    "ties": "How a Cox model handles tied times: 'efron', as R does, or 'breslow', as Stata and "
    "SAS do.",
    "weights": "The column of weights: sampling weights, or those of `propensity_weights`. Unlike "
    "`count`, its scale does not matter.",
    "cluster": "The column whose rows are not independent. Alone, it corrects for few clusters.",
    "survey": "A `Survey`: its weights, sampling units and strata.",
    "subset": "A yes/no column. Other rows add nothing, but stay in the survey's design.",
    "entry": "The column of delayed entry, on the scale of `time`, which is then the time of exit.",
    "at": "With `time`: the risk by this time, or by each of a list.",
    "competing": "With `at`: the outcome value(s) that are a competing event.",
    "standard": "With `strata`: a frame with their `population`, or 'who', 'european-2013', "
    "'us-2000' or 'segi'.",
    "labels": "A dict from a column to the name that a reader should see.",
    "value_labels": "A dict from a column to a dict from each value to its name.",
    "digits": "The decimals of every estimate and confidence limit. By default a ratio has two and "
    "a percentage one, and a row with small figures has more.",
    "separator": "The text between the two confidence limits.",
    "time_unit": "The unit that the time is in, such as 'years', for 'by 5 years' and 'per 1,000 "
    "person-years'. It converts nothing.",
    "progress": "Show a progress bar on long work. It needs the extra `progress`.",
}

# For a shared argument given to a function that does not take it.
_OTHER_FORM = "That belongs to another input form: this one takes outcome=, or cases= with time=."
INSTEAD = {
    "time": FOR_PERSON_TIME,
    "total": _OTHER_FORM,
    "noncases": _OTHER_FORM,
    "margins": "For everyone, call it again without by=.",
    "per": "Proportions are fractions; per= is for rates.",
    "matched": "Matched sets give an odds ratio: use odds_ratio.",
    "covariates": "Where it takes strata=, adjust with that.",
    "strata": "Use by= for a result per level. Only standardized_rate adjusts a single rate.",
    "increment": "This compares levels: group the exposure with pd.cut, or use a ratio's function.",
    "target": "Only the marginal estimators of a measure between two arms have a target. For a "
    "hazard ratio, give target= to propensity_weights, and pass its weights in weights=.",
    "ties": "That is for the Cox model of hazard_ratio.",
    "estimator": "This has one way to adjust. The ratios and differences of risks have more.",
    "at": "The risk by a time is given by risk, risk_ratio, risk_difference and their kin.",
    "entry": "That is for hazard_ratio and at=. For rates, give time= the length of follow-up.",
    "competing": "That is for at=. For a cause-specific rate or hazard, name it in nonevent=.",
    **dict.fromkeys(
        SAMPLING,
        "This takes people as independent. The measures of association, the tests, and all "
        "frequencies but standardized_ratio take weights, clusters and surveys.",
    ),
}
# The same, for the arguments of pd.crosstab.
OF_PANDAS_CROSSTAB = dict.fromkeys(
    ("index", "columns"), "The rows of the table are exposure=, and its columns are outcome=."
)
# Where one function has a reason of its own.
INSTEAD_IN = {
    ("median_survival", "competing"): "With a competing event, half may never have the outcome, "
    "and to censor it would give too short a median. Use risk with at= and competing=, or for the "
    "time to the first of the events, name them all in event=.",
}
