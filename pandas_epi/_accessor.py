"""`df.epi`: it holds only its frame, and hands each call to the function of the same name."""

import functools
import inspect
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import pandas as pd

from ._analysis import cross_check, crosstab, frequency, significance, standardized, stratified
from ._analysis import summary as analyses
from ._api import association, impact
from ._cleaning import person_time, yes_no
from ._report import forest, interpret, table

P = ParamSpec("P")
R = TypeVar("R")


def _method(
    function: Callable[Concatenate[pd.DataFrame, P], R],
) -> Callable[Concatenate["EpiAccessor", P], R]:
    @functools.wraps(function)
    def method(self: "EpiAccessor", /, *args: P.args, **kwargs: P.kwargs) -> R:
        return function(self._frame, *args, **kwargs)

    method.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return method


@pd.api.extensions.register_dataframe_accessor("epi")
class EpiAccessor:
    """The measures of epidemiology. Start with `df.epi.summary(exposure, outcome)`."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    person_time = _method(person_time.person_time)
    audit = _method(yes_no.audit)
    binary = _method(yes_no.binary)
    outbreak_table = _method(analyses.outbreak_table)
    summary = _method(analyses.summary)
    hazard_ratio = _method(association.hazard_ratio)
    odds_ratio = _method(association.odds_ratio)
    prevalence_ratio = _method(association.prevalence_ratio)
    rate_difference = _method(association.rate_difference)
    rate_ratio = _method(association.rate_ratio)
    risk_difference = _method(association.risk_difference)
    risk_ratio = _method(association.risk_ratio)
    cross_check = _method(cross_check.cross_check)
    crosstab = _method(crosstab.crosstab)
    odds = _method(frequency.odds)
    prevalence = _method(frequency.prevalence)
    rate = _method(frequency.rate)
    risk = _method(frequency.risk)
    attributable_proportion = _method(impact.attributable_proportion)
    number_needed_to_treat = _method(impact.number_needed_to_treat)
    population_attributable_proportion = _method(impact.population_attributable_proportion)
    population_risk_difference = _method(impact.population_risk_difference)
    vaccine_efficacy = _method(impact.vaccine_efficacy)
    association_tests = _method(significance.association_tests)
    trend_test = _method(significance.trend_test)
    standardized_rate = _method(standardized.standardized_rate)
    standardized_ratio = _method(standardized.standardized_ratio)
    stratified = _method(stratified.stratified)
    forest_plot = _method(forest.forest_plot)
    interpret = _method(interpret.interpret)
    format_table = _method(table.format_table)
