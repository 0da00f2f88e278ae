"""The one route from a call to a measure of association or impact."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._counting.source import Source, source_of
from .._errors import EpiError
from .._progress import bar_class
from .._reading.arguments.names import as_list, names_of
from .._reading.arguments.query import Query, read_query, with_own_times
from .._reading.arguments.settings import ALL, Settings, read_settings
from .._reading.values.words import word_of
from .._results.builder import ResultRows, stacked
from .._stats.arrays import Mask
from .._stats.estimand import HAZARD_RATIO, Estimand
from .._stats.estimates import Estimates
from .._stats.notes import Note
from .data.comparisons import Comparisons, with_levels_pooled
from .data.counts import Counts
from .data.tabulation import tabulate
from .estimators.matched import note_sets
from .estimators.registry import choose
from .inference.overdispersion import OVERDISPERSED, overdispersion_in_tables
from .inference.small_strata import are_too_small_for_rates
from .measures import MEASURES, Measure, is_population_measure

T = TypeVar("T")
Options = Mapping[str, Any]


def read_call(
    frame: pd.DataFrame, timed: bool | None, options: Options, **positional: Any
) -> tuple[Source, Query, Settings]:
    source, arguments = source_of(frame), {**options, **positional}
    settings = read_settings(arguments)
    query = read_query(source.schema, arguments, compares="exposure" in positional, timed=timed)
    if settings.per != 1 and not query.timed:
        raise EpiError("per= is for rates and needs time=. Proportions are always fractions.")
    if settings.progress:
        bar_class()
    return source, query, settings


def each_outcome(
    analyse: Callable[[Any, Options], T], frame: pd.DataFrame, outcome: Any, options: Options
) -> list[T]:
    """One analysis for each outcome, and for each time in at=. None changes another."""
    outcomes = [None] if outcome is None else names_of(source_of(frame).schema, outcome, "outcome")
    times = [None] if options.get("at") is None else as_list(options["at"])
    for argument, values in (("outcome", outcomes), ("at", times)):
        if not len(values):
            raise EpiError(f"{argument}= is an empty list. Give it at least one item.")
    return [analyse(each, {**options, "at": at}) for each in outcomes for at in times]


def result_of(
    analyse: Callable[[Any, Options], ResultRows],
    frame: pd.DataFrame,
    outcome: Any,
    options: Options,
) -> pd.DataFrame:
    def rows_alone(outcome: Any, options: Options) -> ResultRows:
        # The counts can be as large as the data, and must not pile up over a list of times.
        block = analyse(outcome, options)
        return replace(block, table=replace(block.table, counts=[]))

    return stacked(each_outcome(rows_alone, frame, outcome, options)).frame()


def compare(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options
) -> pd.DataFrame:
    return result_of(partial(_compare, name, frame, exposure), frame, outcome, options)


def _compare(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options
) -> ResultRows:
    return measure_block(name, *prepare(name, frame, exposure, outcome, options))


def check_call(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options
) -> tuple[Source, Query, Settings]:
    measure = MEASURES[name]
    source, query, settings = read_call(
        frame, measure.timed, options, exposure=exposure, outcome=outcome
    )
    effect = measure.effect(settings.design, query)
    if effect.is_population and settings.target != ALL:
        raise EpiError(f"{name} is about everyone, so it takes no target=.")
    choose(name, effect, query, settings)
    is_ipw = settings.estimator == "ipw" and bool(query.adjusted_for)
    if is_ipw or (is_population_measure(name) and query.at is not None):
        query = replace(query, weighs_people=True)
    return source, with_own_times(query, name) if effect is HAZARD_RATIO else query, settings


def prepare(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options
) -> tuple[Comparisons, Settings]:
    """Check the call, then count."""
    source, query, settings = check_call(name, frame, exposure, outcome, options)
    return rows_of(name, Comparisons(tabulate(source, query))), settings


def rows_of(name: str, comparisons: Comparisons) -> Comparisons:
    return with_levels_pooled(comparisons) if is_population_measure(name) else comparisons


def measure_block(name: str, comparisons: Comparisons, settings: Settings) -> ResultRows:
    parts = comparisons.by_kind()
    return stacked(
        [ResultRows(p.table, p.group, measure_columns(name, p, settings)) for p in parts]
    )


def measure_columns(name: str, comparisons: Comparisons, settings: Settings) -> dict[Hashable, Any]:
    return columns_of(name, estimate_effect(name, comparisons, settings), comparisons, settings)


def estimate_effect(name: str, comparisons: Comparisons, settings: Settings) -> Estimates:
    query = comparisons.table.query
    effect = MEASURES[name].effect(settings.design, query)
    estimator = choose(name, effect, query, settings)
    result = estimator.run(effect, comparisons, settings)
    if query.matched:
        note_sets(result.notes, comparisons)
    pools_rates = effect.timed and effect is not HAZARD_RATIO and not estimator.needs_risks
    if pools_rates and query.strata and query.outcome is not None:
        is_weak = are_too_small_for_rates(comparisons) & ~np.isnan(result.low)
        result.notes.add(is_weak, Note("small-strata-of-rates"))
    if not (query.terms or query.increments or estimator.name == "poisson"):
        _note_dispersion(result, comparisons, settings)
    return result


def _note_dispersion(result: Estimates, comparisons: Comparisons, settings: Settings) -> None:
    query = comparisons.table.query
    if {"cases", "time"} <= query.amounts.keys() and not (query.has_design or settings.correction):

        def of_levels(counts: Counts) -> Mask:
            is_over = overdispersion_in_tables(counts.patterns())
            # A population measure has one row for all the levels.
            return is_over.sum(axis=1, keepdims=True) > 0 if comparisons.levels else is_over

        is_over = comparisons.per_row(of_levels)
        result.notes.add((is_over > 0) & ~np.isnan(result.low), OVERDISPERSED)


def columns_of(
    name: str, result: Estimates, comparisons: Comparisons, settings: Settings
) -> dict[Hashable, Any]:
    measure, query = MEASURES[name], comparisons.table.query
    effect = measure.effect(settings.design, query)
    finish(measure, effect, result, settings)
    comparisons.add_notes(result.notes)
    outcome_labels = [word_of(label).stem for label in comparisons.table.counts[0].outcome.labels]
    if "control" in outcome_labels and not settings.names_design and name != "odds_ratio":
        result.notes.add(True, _controls_note(measure, query))
    shows_rates = effect.timed and (not effect.ratio or "unexposed_rate" in result.extra)
    return comparisons.columns(name, result, settings, per=shows_rates)


def _controls_note(measure: Measure, query: Query) -> Note:
    call = "pass" if measure.odds and not query.has_follow_up else "use odds_ratio, with"
    return Note("outcome-has-controls", call=call)


def finish(measure: Measure, effect: Estimand, result: Estimates, settings: Settings) -> None:
    """Turn the effect into the measure."""
    if basis := measure.basis(settings.analysed_as):
        result.notes.add(True, basis)
    if effect.timed and not effect.ratio:
        result.transform(lambda rate: rate * settings.per, increasing=True)
    result.extra |= {n: v * settings.per for n, v in result.extra.items() if n.endswith("_rate")}
    if measure.derive:
        measure.derive(result)
