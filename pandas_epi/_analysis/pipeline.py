"""The one route from a call to a measure of association or impact."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from .._counting.source import Source, source_of
from .._errors import EpiError, check_choice
from .._reading.query import Query, read_query
from .._reading.settings import CASE_CONTROL, COHORT, Settings, check_design, read_settings
from .._stats.arrays import sum_by
from .._stats.estimates import Estimates, Notes
from .._stats.tables import effect as effects
from .._stats.tables import matched
from .._stats.tables.effect import Effect
from .._stats.tables.pooling import pool
from .._stats.tables.rates import RATE_RATIO
from .comparisons import Comparisons, with_levels_pooled
from .counts import tabulate
from .frames import alternate, result_frame
from .measures import MEASURES, Measure, is_population_measure


def read_call(
    frame: pd.DataFrame, timed: bool | None, options: Mapping[str, Any], **positional: Any
) -> tuple[Source, Query, Settings]:
    source, arguments = source_of(frame), {**options, **positional}
    settings = read_settings(arguments)
    query = read_query(source.schema, arguments, compares="exposure" in positional, timed=timed)
    if settings.per != 1 and not query.timed:
        raise EpiError("per= is for rates and needs time=. Proportions are always fractions.")
    return source, query, settings


def compare(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    comparisons, settings = prepare(name, frame, exposure, outcome, options)
    columns = measure_columns(name, comparisons, settings)
    return result_frame(comparisons.table, comparisons.group, columns)


def prepare(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> tuple[Comparisons, Settings]:
    """Check the call, then count."""
    measure = MEASURES[name]
    source, query, settings = read_call(
        frame, measure.timed, options, exposure=exposure, outcome=outcome
    )
    check_method(measure.effect(settings.design, query.timed), query, settings, name)
    if query.covariates:
        require_rows(source, "Regression (covariates=)")
    table = tabulate(source, query)
    return Comparisons(
        with_levels_pooled(table) if is_population_measure(name) else table
    ), settings


def require_rows(source: Source, what: str) -> None:
    if not source.in_memory:
        raise EpiError(
            f"{what} needs a pandas frame, as it is not computed from counts alone. Select the "
            "columns and call .compute() first, or adjust with strata=."
        )


def methods_of(effect: Effect, query: Query) -> tuple[tuple[str, ...], str]:
    """The methods on offer, and the argument that narrows them."""
    wald = tuple(dict.fromkeys(("auto", "wald", effect.wald_name)))
    if query.covariates:
        return wald, " with covariates="
    if query.matched is not None:
        return matched.METHODS, " with matched="
    if query.strata:
        return (*wald, "mantel-haenszel"), " with strata=, as it has no pooled form"
    return (*wald, *effect.methods), ""


def check_method(effect: Effect, query: Query, settings: Settings, name: str) -> None:
    methods, narrowed = methods_of(effect, query)
    check_choice("method", settings.method, methods, f" for {name}{narrowed}")
    is_exact = settings.method in ("exact", "mid-p")
    if settings.correction and (is_exact or query.covariates or query.matched is not None):
        other = f"method={settings.method!r}" if is_exact else narrowed.removeprefix(" with ")
        raise EpiError(f"correction= cannot join {other}, which needs whole counts. Drop one.")


def measure_columns(name: str, comparisons: Comparisons, settings: Settings) -> dict[Hashable, Any]:
    measure = MEASURES[name]
    effect = measure.effect(settings.design, comparisons.table.query.timed)
    result = _estimate(effect, comparisons, settings)
    finish(measure, effect, result, settings)
    comparisons.add_notes(result.notes)
    outcome_labels = [label.casefold() for label in comparisons.table.counts[0].outcome.labels]
    if "control" in outcome_labels and settings.design != CASE_CONTROL and name != "odds_ratio":
        result.notes.add(True, "the outcome has controls: should this be design='case-control'?")
    return comparisons.columns(name, result, settings, per=effect.timed and not effect.ratio)


def finish(measure: Measure, effect: Effect, result: Estimates, settings: Settings) -> None:
    """Turn the effect into the measure."""
    if basis := measure.basis(settings.design):
        result.notes.add(True, basis)
    if effect.timed and not effect.ratio:
        result.transform(lambda rate: rate * settings.per, increasing=True)
    if measure.derive:
        measure.derive(result)


def _estimate(effect: Effect, comparisons: Comparisons, settings: Settings) -> Estimates:
    query, alpha = comparisons.table.query, settings.alpha
    if query.matched is not None:
        result = _estimate_matched(effect, comparisons, settings)
        note_broken_sets(result.notes, comparisons)
        return result
    if query.covariates:
        from .._models.regression import adjust

        return adjust(effect, comparisons.table, alpha)
    if query.strata:
        return pool(effect, comparisons.strata, settings.method, alpha, settings.correction)
    return effects.estimate(effect, comparisons.crude, settings.method, alpha, settings.correction)


def _estimate_matched(effect: Effect, comparisons: Comparisons, settings: Settings) -> Estimates:
    table = comparisons.table
    is_joint = table.query.covariates or len(comparisons.contrasts) > len(table.counts)
    if not is_joint:
        return matched.estimate(comparisons.strata, settings.method, settings.alpha)
    # The levels of one exposure inform each other through the sets, so they are fitted together.
    where = " for several matched levels (compare two, with exposed= and reference=)"
    check_choice("method", settings.method, ("auto", "wald"), where)
    from .._models.regression import adjust

    return adjust(effect, table, settings.alpha)


def note_broken_sets(notes: Notes, comparisons: Comparisons) -> None:
    table = comparisons.table
    broken, incomplete = [], []
    for counts, _ in comparisons.contrasts:
        # With covariates a set spans several units.
        of_unit, group = counts.sets_of(table.query.sets)
        cases, people, left_out = (
            sum_by(of_unit, values, len(group))
            for values in (counts.cases.sum(axis=1), counts.size.sum(axis=1), counts.left_out)
        )
        lacking = (cases == 0) | (cases == people)
        broken.append(sum_by(group, lacking & (left_out > 0), table.n_groups))
        incomplete.append(sum_by(group, lacking & (left_out == 0), table.n_groups))
    notes.add_count(alternate(broken), "matched sets broken by missing data")
    notes.add_count(alternate(incomplete), "matched sets without a case and a control")


def hazard_frame(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    from .._models.regression import adjust

    source, query, settings = read_call(frame, True, options, exposure=exposure, outcome=outcome)
    if query.outcome is None:
        raise EpiError(
            "hazard_ratio needs each person's own time, with outcome= and time=. "
            "For summed person-time use rate_ratio."
        )
    check_design("hazard_ratio", settings.design, (COHORT,), timed=True)
    check_choice("method", settings.method, ("auto", "wald"), " for hazard_ratio")
    require_rows(source, "Regression (hazard_ratio)")
    comparisons = Comparisons(tabulate(source, replace(query, keep_times=True)))
    result = adjust(RATE_RATIO, comparisons.table, settings.alpha)
    comparisons.add_notes(result.notes)
    columns = comparisons.columns("hazard_ratio", result, settings)
    return result_frame(comparisons.table, comparisons.group, columns)
