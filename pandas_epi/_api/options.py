"""The shared arguments: each one's type, default and meaning, stated once."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

Name: TypeAlias = Hashable | None
Names: TypeAlias = Hashable | Sequence[Hashable] | None
Design: TypeAlias = Literal["cohort", "case-control", "cross-sectional"]


class Outcome(TypedDict, total=False):
    count: Name
    cases: Name
    by: Names
    event: Any
    nonevent: Any
    missing: Any


class Totals(TypedDict, total=False):
    total: Name
    noncases: Name


class Time(TypedDict, total=False):
    time: Name


class Per(TypedDict, total=False):
    per: float


class Study(TypedDict, total=False):
    design: Design | None


class Stratify(TypedDict, total=False):
    strata: Names


class Arms(TypedDict, total=False):
    exposed: Any
    reference: Any


class Cells(TypedDict, total=False):
    cells: Mapping[str, Hashable] | None


class Level(TypedDict, total=False):
    conf_level: float


class Interval(Level, total=False):
    method: str


class Correction(TypedDict, total=False):
    correction: float


class Regress(TypedDict, total=False):
    covariates: Names


class Match(TypedDict, total=False):
    matched: Name


class RiskOptions(Outcome, Totals, Study, Interval): ...


class RateOptions(Outcome, Time, Per, Study, Interval): ...


class StandardOptions(RateOptions, Stratify): ...


class Comparison(Outcome, Arms, Stratify, Study): ...


class Effect(Comparison, Cells, Interval, Correction): ...


class RiskEffect(Effect, Totals, Regress): ...


class OddsEffect(RiskEffect, Match): ...


class RateDifferenceOptions(Effect, Time, Per): ...


class RateEffect(RateDifferenceOptions, Regress): ...


class AnyEffect(Effect, Totals, Time, Per): ...


class ImpactOptions(AnyEffect, Regress): ...


class HazardOptions(Comparison, Time, Regress, Interval): ...


class CrosstabOptions(Comparison, Cells, Totals, Time, Per): ...


class TestOptions(Comparison, Cells, Totals, Time, Match): ...


class TrendOptions(Outcome, Totals, Time, Stratify, Study): ...


class OutbreakOptions(Outcome, Arms, Totals, Stratify, Regress, Match, Interval, Correction): ...


class SummaryOptions(Outcome, Arms, Cells, Totals, Time, Per, Stratify, Interval, Correction): ...


DEFAULTS: dict[str, Any] = {"method": "auto", "conf_level": 0.95, "correction": 0, "per": 1}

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
