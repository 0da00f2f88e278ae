"""`df.epi`: it holds only its frame, and hands each call to the function of the same name."""

import functools
import inspect
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from ._api import (
    analyses,
    association,
    cleaning,
    frequency,
    impact,
    outbreaks,
    papers,
    propensity,
    reports,
    significance,
    validity,
)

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

    cross_check = _method(analyses.cross_check)
    crosstab = _method(analyses.crosstab)
    outbreak_table = _method(analyses.outbreak_table)
    stratified = _method(analyses.stratified)
    summary = _method(analyses.summary)
    hazard_ratio = _method(association.hazard_ratio)
    odds_ratio = _method(association.odds_ratio)
    prevalence_difference = _method(association.prevalence_difference)
    prevalence_ratio = _method(association.prevalence_ratio)
    rate_difference = _method(association.rate_difference)
    rate_ratio = _method(association.rate_ratio)
    risk_difference = _method(association.risk_difference)
    risk_ratio = _method(association.risk_ratio)
    audit = _method(cleaning.audit)
    binary = _method(cleaning.binary)
    person_time = _method(cleaning.person_time)
    split_time = _method(cleaning.split_time)
    odds = _method(frequency.odds)
    prevalence = _method(frequency.prevalence)
    rate = _method(frequency.rate)
    median_survival = _method(frequency.median_survival)
    risk = _method(frequency.risk)
    standardized_rate = _method(frequency.standardized_rate)
    standardized_ratio = _method(frequency.standardized_ratio)
    attributable_proportion = _method(impact.attributable_proportion)
    number_needed_to_treat = _method(impact.number_needed_to_treat)
    population_attributable_proportion = _method(impact.population_attributable_proportion)
    population_risk_difference = _method(impact.population_risk_difference)
    vaccine_efficacy = _method(impact.vaccine_efficacy)
    epi_curve = _method(outbreaks.epi_curve)
    effect_table = _method(papers.effect_table)
    interaction = _method(papers.interaction)
    subgroups = _method(papers.subgroups)
    table_one = _method(papers.table_one)
    propensity_weights = _method(propensity.propensity_weights)
    forest_plot = _method(reports.forest_plot)
    format_table = _method(reports.format_table)
    interpret = _method(reports.interpret)
    notes = _method(reports.notes)
    report_table = _method(reports.report_table)
    risk_plot = _method(reports.risk_plot)
    association_tests = _method(significance.association_tests)
    logrank_test = _method(significance.logrank_test)
    overall_test = _method(significance.overall_test)
    trend_test = _method(significance.trend_test)
    bias_analysis = _method(validity.bias_analysis)
    diagnostic_accuracy = _method(validity.diagnostic_accuracy)
    e_value = _method(validity.e_value)


# pandas has no hook for an accessor on a groupby.
DataFrameGroupBy.epi = property(EpiAccessor)  # type: ignore[attr-defined]
