"""From a plan and its counts to the rows of a result."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from .._counting.source import source_of
from .._reading.arguments.settings import CASE_CONTROL, DESIGNS
from .._reading.columns.exposure_and_outcome import CodedColumn, ExposureCoder
from .._reading.values.coding import code_exposure
from .._reading.values.words import word_of
from .._results.builder import ResultRows, estimate_columns, result_rows, stacked
from .._results.schema import KNOWN, NOTE
from .._stats.estimates import Estimates
from .._stats.notes import Note
from .._stats.tables.odds_ratio import ODDS_RATIO
from .data.comparisons import Comparisons, with_levels_pooled
from .data.tabulation import Tabulation, tabulate_each
from .estimators.matched import note_sets
from .inference.overdispersion import OVERDISPERSED, are_overdispersed
from .inference.small_strata import are_too_small_for_rates
from .plan import Plan


def with_tables(
    plans: Sequence[Plan], frame: Any, coder: ExposureCoder = code_exposure
) -> Iterator[tuple[Plan, Tabulation]]:
    """Each of a call's plans with its counts, which are made as they are asked for."""
    tables = tabulate_each(source_of(frame), [plan.query for plan in plans], coder)
    return zip(plans, tables, strict=True)


def comparison_rows(plan: Plan, table: Tabulation) -> ResultRows:
    """A measure of association or impact, for each group, exposure and level."""
    return stacked(
        [
            rows_of_measure(own, estimate_effect(own, comparisons), comparisons)
            for own, comparisons in comparisons_in(plan, table)
        ]
    )


def comparisons_in(plan: Plan, table: Tabulation) -> Iterator[tuple[Plan, Comparisons]]:
    """Each run of exposures that are all numbers, or all levels, with its plan."""
    for _, run in groupby(table.counts, lambda counts: counts.exposure.increment is None):
        counts = list(run)
        own = plan.for_exposure(counts[0].exposure.column)
        comparisons = Comparisons(table.of(counts, own.query))
        yield own, with_levels_pooled(comparisons) if plan.effect.is_population else comparisons


def estimate_effect(plan: Plan, comparisons: Comparisons) -> Estimates:
    """Run the plan's estimator, and check the data for what would mislead it."""
    query, estimator = plan.query, plan.estimator
    result = estimator.estimate(plan.effect, comparisons, plan.settings)
    has_interval = ~np.isnan(result.low)
    if query.matched:
        note_sets(result.notes, comparisons)
    if not estimator.is_marginal:
        is_weak = has_interval & are_too_small_for_rates(comparisons)
        result.notes.add(is_weak, Note("small-strata-of-rates"))
    is_modelled = query.terms or query.increments or estimator.checks_dispersion
    is_poisson = {"cases", "time"} <= query.amounts.keys() and not query.uses_sandwich
    if is_poisson and not (is_modelled or plan.settings.correction):
        result.notes.add(has_interval & are_overdispersed(comparisons), OVERDISPERSED)
    return result


def measure_columns(plan: Plan, result: Estimates) -> dict[Any, Any]:
    """Turn the estimates of the effect into those of the measure, and lay them out."""
    measure, effect, settings = plan.measure, plan.effect, plan.settings
    if basis := measure.basis(settings.analysed_as):
        result.notes.add(True, basis)
    is_rate = effect.timed and not effect.ratio
    if is_rate:
        result.rescale(settings.per)
    rates = {n: each * settings.per for n, each in result.extra.items() if n.endswith("_rate")}
    result.extra |= rates
    if measure.derive:
        measure.derive(result)
    columns = estimate_columns(measure.name, result, settings, measure.has_std_error)
    if is_rate or rates:
        columns["per"] = settings.per
    return columns


def rows_of_measure(plan: Plan, result: Estimates, comparisons: Comparisons) -> ResultRows:
    """The result's rows for these estimates, with their labels, counts and notes."""
    table = comparisons.table
    columns = measure_columns(plan, result) | comparisons.columns()
    is_case_control = DESIGNS[columns.get("design", plan.settings.design)] == CASE_CONTROL
    if is_case_control:
        columns |= dict(zip(KNOWN, comparisons.known, strict=True))
    comparisons.add_notes(result.notes)
    if not plan.settings.names_design and plan.measure.risks is not ODDS_RATIO:
        needs_only_design = plan.measure.odds and not plan.query.has_follow_up
        call = "pass" if needs_only_design else "use odds_ratio, with"
        has_controls = [_has_controls(counts.outcome) for counts, _ in comparisons.contrasts]
        where = np.tile(has_controls, table.n_groups) if any(has_controls) else False
        result.notes.add(where, Note("outcome-has-controls", call=call))
    columns |= {"p_value": result.p, NOTE: result.notes.rows}
    return result_rows(table, plan.settings, comparisons.group, columns)


def _has_controls(outcome: CodedColumn) -> bool:
    return any(word_of(label).stem == "control" for label in outcome.labels)
