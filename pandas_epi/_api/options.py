"""The shared arguments: each one's type, default and meaning, stated once."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from .._analysis.estimators import arguments_for
from .._analysis.measures import MEASURES

Name: TypeAlias = Hashable | None
Names: TypeAlias = Hashable | Sequence[Hashable] | None
Design: TypeAlias = Literal["cohort", "case-control", "cross-sectional"]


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
    matched: Name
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


ALWAYS = {"count", "cases", "by", "event", "nonevent", "missing", "design"}
TOTALS = {"total", "noncases"}
RATES = {"time", "per"}
INTERVAL = {"method", "conf_level"}
ARMS = {"exposed", "reference"}
ANY_TABLE = ALWAYS | ARMS | TOTALS | RATES | {"cells", "strata"}
SINGLE_VALUES = {"design", "method", "dayfirst", "strength"}


def of_measure(name: str) -> set[str]:
    """The input forms that hold a measure's data, and what its estimators take."""
    measure = MEASURES[name]
    forms = (TOTALS if measure.risks else set()) | (RATES if measure.rates else set()) | {"cells"}
    if name == "hazard_ratio":
        forms = {"time"}
    adjusting = arguments_for(measure.effects) - ({"matched"} if name != "odds_ratio" else set())
    return ALWAYS | ARMS | INTERVAL | forms | adjusting


MEANINGS = {
    "exposure": "A column, or a list of columns with a result row for each.",
    "exposures": "The columns to compare by.",
    "outcome": "The column that says who is a case.",
    "count": "The column that says how many people each row stands for.",
    "cases": "In place of `outcome`: the column that counts the cases.",
    "total": "With `cases`: the column that counts everyone.",
    "noncases": "With `cases`, in place of `total`: the column that counts the non-cases.",
    "time": "The column of person-time. With `count` it is each person's.",
    "cells": "For a whole table per row: a dict from cell name, such as 'exposed_cases' or "
    "'unexposed_total', to column.",
    "by": "Columns or index levels: a separate result for each observed group.",
    "strata": "Columns to adjust for: one result, pooled across their levels.",
    "covariates": "Columns to adjust for by regression.",
    "matched": "The column that identifies matched sets.",
    "exposed": "The exposure value(s) compared: a value, a list, or a dict from column to either.",
    "reference": "The exposure value(s) compared against, in the same forms as `exposed`.",
    "event": "The outcome value(s) that are a case.",
    "nonevent": "The outcome value(s) that are not.",
    "missing": "Values that mean unknown in the exposure and the outcome: a value, a list, or a "
    "dict from column to either.",
    "design": "'cohort', 'case-control' or 'cross-sectional'. A measure that the design cannot "
    "estimate raises.",
    "method": "The interval, and the p value that belongs to it.",
    "conf_level": "The confidence level, as a fraction.",
    "correction": "Added to each cell of a table that has an empty one, and noted.",
    "per": "Rates and rate differences are per this much person-time.",
}

# For a shared argument given to a function that does not take it.
_OTHER_FORM = "That belongs to another input form: this one takes outcome=, or cases= with time=."
INSTEAD = {
    "time": "For person-time use rate, rate_ratio or rate_difference.",
    "total": _OTHER_FORM,
    "noncases": _OTHER_FORM,
    "per": "Proportions are fractions; per= is for rates.",
    "matched": "Matched sets give an odds ratio: use odds_ratio.",
    "covariates": "Where it takes strata=, adjust with that.",
    "strata": "Use by= for a result per level, or standardized_rate to adjust a rate.",
}
