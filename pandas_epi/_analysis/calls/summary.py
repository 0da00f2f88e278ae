"""The whole analysis of a table: several measures from one pass over the data."""

from typing import Any, NamedTuple

import pandas as pd

from ..._counting.source import source_of
from ..._reading.arguments.settings import TEST_NEGATIVE, TRIAL, Settings
from ..._results.builder import result_frame, stacked
from ..data.tabulation import Tabulation, tabulate, without_strata
from ..estimators.choice import check_method
from ..measures import ASSOCIATION, MEASURES, OWN_RATIO
from ..pipeline import comparison_rows
from ..plan import Arguments, plan_for, read_call
from .association_tests import rows_of_tests
from .crosstab import crosstab_frame
from .stratified import methods_by_stratum, stratified_rows

_ATTRIBUTABLE = ("attributable_proportion", "population_attributable_proportion")
_OF_COUNTS = ("odds_ratio", "risk_difference", *_ATTRIBUTABLE)
_OF_RATES = ("rate_ratio", "rate_difference", *_ATTRIBUTABLE)
_OF_TRIALS_IN_TIME = ("rate_ratio", "rate_difference", "relative_risk_reduction")
_BENEFITS = ("relative_risk_reduction", "number_needed_to_treat")
_OF_TRIALS = ("risk_ratio", "odds_ratio", "risk_difference", *_BENEFITS)


class Analysis(NamedTuple):
    """The frames of a summary, and the counts that they come from."""

    tables: list[Tabulation]  # one for each outcome, without any margin
    settings: Settings
    crosstab: pd.DataFrame
    measures: pd.DataFrame
    tests: pd.DataFrame
    strata: pd.DataFrame | None


def run_summary(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments) -> Analysis:
    queries, settings = read_call(frame, {**options, "exposure": exposure, "outcome": outcome})
    names, default = _supported(settings, queries[0].timed), settings.with_method("auto")
    by_outcome = [[plan_for(MEASURES[n], query, default) for n in names] for query in queries]
    first = by_outcome[0][0]
    shows_strata = bool(first.query.strata) and not (first.query.terms or first.query.uses_sandwich)
    methods = [method for plan in by_outcome[0] for method in plan.methods]
    if shows_strata:
        methods += methods_by_stratum(first)
    check_method("this summary", methods, settings)

    tables, measures, tests, strata = [], [], [], []
    for query, plans in zip(queries, by_outcome, strict=True):
        table = tabulate(source_of(frame), query)
        tables.append(table)
        each = (comparison_rows(plan.preferring(settings.method), table) for plan in plans)
        measures.append(stacked(list(each)))
        tests.append(rows_of_tests(plan_for(ASSOCIATION, query, default), table))
        if shows_strata:
            strata.append(stratified_rows(plans[0], settings.method, table))
    crude = [table if table.query.matched else without_strata(table) for table in tables]
    return Analysis(
        [table for table in tables if not table.query.is_margin],
        settings,
        crosstab_frame(crude, settings),
        result_frame(measures),
        result_frame(tests),
        result_frame(strata) if strata else None,
    )


def _supported(settings: Settings, timed: bool) -> list[str]:
    """The measures that the design supports, with its own first."""
    if settings.design == TRIAL:
        return list(_OF_TRIALS_IN_TIME if timed else _OF_TRIALS)
    if timed:
        return list(_OF_RATES)
    if settings.design == TEST_NEGATIVE:
        return ["odds_ratio", "vaccine_efficacy"]
    others = (name for name in _OF_COUNTS if settings.analysed_as in MEASURES[name].designs)
    return list(dict.fromkeys((OWN_RATIO[settings.analysed_as], *others)))
