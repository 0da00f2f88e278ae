"""The whole analysis of a table: several measures from one pass over the data."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from .._errors import listing
from .._reading.settings import CASE_CONTROL, Settings
from .._report.summary import Summary
from .comparisons import Comparisons, with_levels_pooled
from .counts import Tabulation, tabulate, without_strata
from .crosstab import crosstab_frame
from .estimators import check_method, choose
from .frames import result_frame
from .measures import MEASURES, OWN_RATIO, is_population_measure
from .pipeline import measure_columns, read_call
from .significance import tests_frame
from .stratified import methods_by_stratum, stratified_frame

_ATTRIBUTABLE = ("attributable_proportion", "population_attributable_proportion")
_OF_COUNTS = ("odds_ratio", "risk_difference", *_ATTRIBUTABLE)
_OF_RATES = ("rate_ratio", "rate_difference", *_ATTRIBUTABLE)
# An odds ratio this much further from 1 than the risk ratio misleads one who takes it for that.
_WIDE_GAP = 1.1


def summarise(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> Summary:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    names = _supported(settings.design, query.timed)
    effects = {name: MEASURES[name].effect(settings.design, query.timed) for name in names}
    estimators = {name: choose(name, effects[name], query, settings) for name in names}
    offered = {name: estimators[name].methods_for(effects[name]) for name in names}
    by_stratum = methods_by_stratum(effects[names[0]], query, settings)
    check_method("this summary", chain(*offered.values(), by_stratum), settings)

    def using(methods: Collection[str]) -> Settings:
        return settings if settings.method in methods else replace(settings, method="auto")

    plans = {name: using(offered[name]) for name in names}
    table = tabulate(source, query)
    comparisons, crude = Comparisons(table), without_strata(table)
    strata = stratified_frame(names[0], comparisons, using(by_stratum)) if query.strata else None
    measures = _measures(comparisons, plans)
    return Summary(
        _title(table, settings),
        crosstab_frame(crude, settings),
        measures,
        tests_frame(comparisons, settings),
        strata,
        _remarks(crude, measures, settings),
    )


def _supported(design: str, timed: bool) -> list[str]:
    """The design's own measure comes first."""
    if timed:
        return list(_OF_RATES)
    others = (name for name in _OF_COUNTS if design in MEASURES[name].designs)
    return list(dict.fromkeys((OWN_RATIO[design], *others)))


def _measures(comparisons: Comparisons, plans: dict[str, Settings]) -> pd.DataFrame:
    table = comparisons.table
    population = with_levels_pooled(comparisons)
    blocks, groups = [], []
    for name, settings in plans.items():
        rows = population if is_population_measure(name) else comparisons
        blocks.append(pd.DataFrame(measure_columns(name, rows, settings), pd.RangeIndex(len(rows))))
        groups.append(rows.group)
    group = np.concatenate(groups)
    order = np.argsort(group, kind="stable")
    stacked = pd.concat(blocks)[max(blocks, key=lambda block: block.shape[1]).columns].iloc[order]
    return result_frame(table, group[order], {name: each.array for name, each in stacked.items()})


def _title(table: Tabulation, settings: Settings) -> str:
    query = table.query
    exposures = listing(counts.exposure.name for counts in table.counts)
    parts = [f"{exposures} and {table.counts[0].outcome.name}: {settings.design} design"]
    if query.strata:
        parts.append(f"adjusted for {listing(map(str, query.strata))}")
    if query.timed:
        parts.append(f"rates per {settings.per:,g} person-time")
    return ", ".join(parts)


def _remarks(crude: Tabulation, measures: pd.DataFrame, settings: Settings) -> list[str]:
    remarks = ["The attributable proportions assume that the association is causal."]
    if not crude.query.timed and settings.design != CASE_CONTROL:
        own = OWN_RATIO[settings.design]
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
    several = len(crude.counts) > 1
    left_out = [
        f"{counts.n_missing.sum():,.0f}" + (f" for {counts.exposure.name}" if several else "")
        for counts in crude.counts
    ]
    return [*remarks, f"Left out for missing data: {listing(left_out, 20)}."]
