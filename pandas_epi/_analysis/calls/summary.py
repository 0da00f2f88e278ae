"""The whole analysis of a table: several measures from one pass over the data."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from ..._reading.arguments.settings import TEST_NEGATIVE, TRIAL, Settings
from ..._results.builder import ResultRows, stacked
from ..data.comparisons import Comparisons
from ..data.tabulation import Tabulation, tabulate, without_strata
from ..estimators.registry import candidates, check_method, offered
from ..measures import MEASURES, OWN_RATIO
from ..pipeline import Options, each_outcome, measure_block, read_call, rows_of
from .association_tests import tests_block
from .crosstab import crosstab_frame
from .stratified import methods_by_stratum, stratified_block

_ATTRIBUTABLE = ("attributable_proportion", "population_attributable_proportion")
_OF_COUNTS = ("odds_ratio", "risk_difference", *_ATTRIBUTABLE)
_OF_RATES = ("rate_ratio", "rate_difference", *_ATTRIBUTABLE)
_OF_TRIALS_IN_TIME = ("rate_ratio", "rate_difference", "relative_risk_reduction")
_OF_TRIALS = (
    *("risk_ratio", "odds_ratio", "risk_difference"),
    *("relative_risk_reduction", "number_needed_to_treat"),
)


class _Analysis(NamedTuple):
    """Of one outcome."""

    table: Tabulation
    settings: Settings
    measures: ResultRows
    tests: ResultRows
    strata: ResultRows | None


class Analysis(NamedTuple):
    """The frames of a summary, and the counts that they come from."""

    tables: list[Tabulation]  # one for each outcome
    settings: Settings
    crosstab: pd.DataFrame
    measures: pd.DataFrame
    tests: pd.DataFrame
    strata: pd.DataFrame | None


def summarise(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> Analysis:
    each = each_outcome(partial(_analyse, frame, exposure), frame, outcome, options)
    tables, settings = [one.table for one in each], each[0].settings
    crude = [table if table.query.matched else without_strata(table) for table in tables]
    strata = [one.strata for one in each if one.strata]
    return Analysis(
        tables,
        settings,
        crosstab_frame(crude, settings),
        stacked([one.measures for one in each]).frame(),
        stacked([one.tests for one in each]).frame(),
        stacked(strata).frame() if strata else None,
    )


def _analyse(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> _Analysis:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    names = _supported(settings, query.timed)
    effects = {name: MEASURES[name].effect(settings.design, query) for name in names}
    methods = {n: offered(candidates(n, e, query, settings), e, query) for n, e in effects.items()}
    shows_strata = bool(query.strata) and not (query.terms or query.has_design)
    by_stratum = methods_by_stratum(effects[names[0]], query, settings) if shows_strata else []
    check_method("this summary", chain(*methods.values(), by_stratum), settings)

    def using(methods: Collection[str]) -> Settings:
        return settings if settings.method in methods else replace(settings, method="auto")

    comparisons = Comparisons(tabulate(source, query))
    measures = [measure_block(n, rows_of(n, comparisons), using(methods[n])) for n in names]
    strata = stratified_block(names[0], comparisons, using(by_stratum)) if shows_strata else None
    tests = tests_block(comparisons, settings)
    return _Analysis(comparisons.table, settings, stacked(measures), tests, strata)


def _supported(settings: Settings, timed: bool) -> list[str]:
    """The design's own measure comes first."""
    if settings.design == TRIAL:
        return list(_OF_TRIALS_IN_TIME if timed else _OF_TRIALS)
    if timed:
        return list(_OF_RATES)
    if settings.design == TEST_NEGATIVE:
        return ["odds_ratio", "vaccine_efficacy"]
    others = (name for name in _OF_COUNTS if settings.analysed_as in MEASURES[name].designs)
    return list(dict.fromkeys((OWN_RATIO[settings.analysed_as], *others)))
