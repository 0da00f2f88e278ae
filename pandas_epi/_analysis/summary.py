"""Whole analyses: several measures from one pass over the data."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._api.options import Design, Name, Names, OutbreakOptions, SummaryOptions
from .._api.public import public
from .._errors import check_choice, listing
from .._reading.settings import CASE_CONTROL, COHORT, CROSS_SECTIONAL, Settings, read_settings
from .._report.summary import Summary
from .comparisons import Comparisons, with_levels_pooled
from .counts import Tabulation, tabulate, without_strata
from .crosstab import crosstab_frame
from .frames import alternate, result_frame
from .measures import MEASURES, is_population_measure
from .pipeline import check_method, measure_columns, methods_of, prepare, read_call
from .significance import tests_frame
from .stratified import stratified_frame

_ATTRIBUTABLE = ("attributable_proportion", "population_attributable_proportion")
# The design's own measure comes first.
_SUPPORTED = {
    COHORT: ("risk_ratio", "odds_ratio", "risk_difference", *_ATTRIBUTABLE),
    CASE_CONTROL: ("odds_ratio", *_ATTRIBUTABLE),
    CROSS_SECTIONAL: ("prevalence_ratio", "odds_ratio", "risk_difference", *_ATTRIBUTABLE),
}
_SUPPORTED_WITH_TIME = ("rate_ratio", "rate_difference", *_ATTRIBUTABLE)
_COMMON_OUTCOME = 0.10


@public()
def summary(
    frame: pd.DataFrame,
    exposure: Names = None,
    outcome: Name = None,
    *,
    design: Design = "cohort",
    **options: Unpack[SummaryOptions],
) -> Summary:
    """The whole analysis of a table: crosstab, the design's measures, tests and a plain reading.

    The result has the frames `table`, `measures` and `tests`. It shows as HTML in a notebook and
    as aligned text elsewhere. With `strata`, the measures and the test are adjusted.

    Parameters
    ----------
    method
        Used by each measure that has it; the others keep their default.

    Examples
    --------
    >>> report = pandas_epi.datasets.oswego().epi.summary("vanilla_ice_cream", "ill")
    >>> report.measures[["measure", "estimate"]].round(2).head(3)
               measure  estimate
    0       risk_ratio      5.57
    1       odds_ratio     23.45
    2  risk_difference      0.65
    """
    arguments = {"exposure": exposure, "outcome": outcome, "design": design}
    source, query, settings = read_call(frame, None, options, **arguments)
    names = _SUPPORTED_WITH_TIME if query.timed else _SUPPORTED[settings.design]
    effects = {name: MEASURES[name].effect(settings.design, query.timed) for name in names}
    offered = {name: methods_of(effect, query)[0] for name, effect in effects.items()}
    every_method = dict.fromkeys(method for methods in offered.values() for method in methods)
    check_choice("method", settings.method, every_method, " for this summary")
    plans = {
        name: settings if settings.method in offered[name] else replace(settings, method="auto")
        for name in names
    }
    for name, plan in plans.items():
        check_method(effects[name], query, plan, name)

    table = tabulate(source, query)
    comparisons, crude = Comparisons(table), without_strata(table)
    strata = stratified_frame(names[0], comparisons, plans[names[0]]) if query.strata else None
    return Summary(
        _title(table, settings),
        crosstab_frame(crude, settings),
        _measures(comparisons, plans),
        tests_frame(comparisons),
        strata,
        _remarks(crude, settings),
    )


def _measures(comparisons: Comparisons, plans: dict[str, Settings]) -> pd.DataFrame:
    table = comparisons.table
    population = Comparisons(with_levels_pooled(table))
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


def _remarks(crude: Tabulation, settings: Settings) -> list[str]:
    remarks = ["The attributable proportions assume that the association is causal."]
    if not crude.query.timed and settings.design != CASE_CONTROL:
        risks = np.concatenate([c.cases.sum(axis=1) / c.size.sum(axis=1) for c in crude.counts])
        if (common := (risks > _COMMON_OUTCOME) & (risks < 1)).any():
            where = "" if common.all() else " in some groups"
            ratio = "risk" if settings.design == COHORT else "prevalence"
            remarks.append(
                f"The outcome is common (over {_COMMON_OUTCOME:.0%}){where}, so the odds ratio "
                f"overstates the {ratio} ratio: it lies further from 1."
            )
    several = len(crude.counts) > 1
    left_out = [
        f"{counts.n_missing.sum():,.0f}" + (f" for {counts.exposure.name}" if several else "")
        for counts in crude.counts
    ]
    return [*remarks, f"Left out for missing data: {listing(left_out, 20)}."]


@public()
def outbreak_table(
    frame: pd.DataFrame,
    exposures: Names,
    outcome: Name = None,
    *,
    design: Design = "cohort",
    **options: Unpack[OutbreakOptions],
) -> pd.DataFrame:
    """A comparison for each exposure, the highest ratio first.

    A cohort gives risk ratios, both arms' attack rates and the share of cases exposed. A
    case-control design gives odds ratios, and the shares of cases and of controls exposed.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.outbreak_table(["milk", "cakes", "vanilla_ice_cream"], "ill")
    >>> result[["exposure", "estimate", "exposed_attack_rate", "share_cases_exposed"]].round(2)
                exposure  estimate  exposed_attack_rate  share_cases_exposed
    0  vanilla_ice_cream      5.57                 0.80                 0.93
    1              cakes      1.24                 0.68                 0.59
    2               milk      0.81                 0.50                 0.04
    """
    name = _SUPPORTED[read_settings({"design": design}).design][0]
    if options["matched"] is not None:
        check_choice("design", design, (CASE_CONTROL,), " with matched=")
    comparisons, settings = prepare(name, frame, exposures, outcome, {**options, "design": design})
    t, contrasts = comparisons.crude, comparisons.contrasts
    # A level's share is of everyone whose exposure is known, not just of the two arms.
    cases = alternate([c.by_group(c.cases).sum(axis=1) + c.not_compared[0] for c, _ in contrasts])
    people = alternate([c.by_group(c.size).sum(axis=1) + c.not_compared[1] for c, _ in contrasts])
    shares: dict[Hashable, Any] = {"share_cases_exposed": t.a / cases}
    if design == CASE_CONTROL:
        shares["share_controls_exposed"] = t.b / (people - cases)
    else:
        shares = {"exposed_attack_rate": t.a / t.n1, "unexposed_attack_rate": t.c / t.n0, **shares}
    columns = {**measure_columns(name, comparisons, settings), **shares}
    order = np.lexsort((-columns["conf_low"], -columns["estimate"], comparisons.group))
    result = result_frame(comparisons.table, comparisons.group, columns)
    return result.iloc[order].reset_index(drop=True)
