"""The whole analysis of a table: several measures from one pass over the data."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import listing
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import CASE_CONTROL, TEST_NEGATIVE, TRIAL, Settings
from ..._report.summary import Summary
from ..._report.table.crosstab import Crosstab
from ..._report.wording.labels import Labels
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
# An odds ratio this much further from 1 than the risk ratio misleads one who takes it for that.
_WIDE_GAP = 1.1


class _Analysis(NamedTuple):
    """Of one outcome."""

    table: Tabulation
    settings: Settings
    measures: ResultRows
    tests: ResultRows
    strata: ResultRows | None


def summarise(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options, labels: Labels
) -> Summary:
    each = each_outcome(partial(_analyse, frame, exposure), frame, outcome, options)
    tables, settings = [one.table for one in each], each[0].settings
    crude = [table if table.query.matched else without_strata(table) for table in tables]
    measures, strata = (
        stacked([one.measures for one in each]).frame(),
        [one.strata for one in each if one.strata],
    )
    query = tables[0].query
    crosstab = Crosstab(
        crosstab_frame(crude, settings),
        [counts.exposure.name for counts in tables[0].counts],
        [table.counts[0].outcome.name for table in tables],
        bool(query.matched),
        query.timed,
    )
    return Summary(
        _title(crosstab, query, settings, labels),
        crosstab,
        measures,
        stacked([one.tests for one in each]).frame(),
        stacked(strata).frame() if strata else None,
        _remarks(tables, measures, settings, labels),
        labels,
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


def _title(crosstab: Crosstab, query: Query, settings: Settings, labels: Labels) -> str:
    def named(columns: Iterable[Hashable]) -> str:
        return listing(labels.name(str(column)) for column in columns)

    parts = [
        f"{named(crosstab.exposures)} and {named(crosstab.outcomes)}: {settings.design} design"
    ]
    if query.matched:
        parts.append(f"matched on {named(query.sets)}")
    if adjusted := [
        name for name in query.adjusted_for if not (query.matched and name in query.sets)
    ]:
        parts.append(f"adjusted for {named(adjusted)}")
    if query.survey:
        parts.append("weighted" if query.weighted else "clustered")
    if query.timed:
        parts.append(f"rates per {settings.per:,g} person-time")
    return ", ".join(parts)


def _remarks(
    tables: list[Tabulation], measures: pd.DataFrame, settings: Settings, labels: Labels
) -> list[str]:
    remarks = []
    if not tables[0].query.timed and settings.analysed_as != CASE_CONTROL:
        own = OWN_RATIO[settings.analysed_as]
        odds, risks = (
            np.abs(np.log(measures["estimate"][measures["measure"] == name].to_numpy()))
            for name in ("odds_ratio", own)
        )
        if (apart := odds > risks + np.log(_WIDE_GAP)).any():
            remarks.append(
                f"The odds ratio overstates the {own.replace('_', ' ')}"
                f"{'' if apart.all() else ' in some rows'}: it lies over {_WIDE_GAP - 1:.0%} "
                "further from 1, as the outcome is common in an arm."
            )
    left_out = [
        f"{counts.n_missing.sum():,.0f}"
        + f" for {labels.name(counts.exposure.name)}" * (len(table.counts) > 1)
        + f" with {labels.name(counts.outcome.name)}" * (len(tables) > 1)
        for table in tables
        for counts in table.counts
    ]
    return [*remarks, f"Left out for missing data: {listing(left_out, 20)}."]
