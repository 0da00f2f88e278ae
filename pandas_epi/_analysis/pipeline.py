"""The one route from a call to a measure of association or impact."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._counting.source import Source, source_of
from .._errors import EpiError
from .._reading.query import Query, read_query, with_own_times
from .._reading.settings import CASE_CONTROL, Settings, read_settings
from .._reading.words import word_of
from .._stats.contrast import HAZARD_RATIO, Contrast
from .._stats.estimates import Estimates
from .comparisons import Comparisons, with_levels_pooled
from .counts import tabulate
from .estimators import check_method, choose
from .frames import result_frame
from .matched import note_sets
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
    effect = measure.effect(settings.design, query.timed)
    estimator = choose(name, effect, query, settings)
    check_method(estimator.describe(name), estimator.methods_for(effect), settings)
    if estimator.is_model:
        require_rows(source, "Regression")
    if effect is HAZARD_RATIO:
        query = with_own_times(query, name)
    comparisons = Comparisons(tabulate(source, query))
    return with_levels_pooled(comparisons) if is_population_measure(name) else comparisons, settings


def require_rows(source: Source, what: str) -> None:
    if not source.in_memory:
        raise EpiError(
            f"{what} needs a pandas frame, as it is not computed from counts alone. Select the "
            "columns and call .compute() first."
        )


def measure_columns(name: str, comparisons: Comparisons, settings: Settings) -> dict[Hashable, Any]:
    measure, query = MEASURES[name], comparisons.table.query
    effect = measure.effect(settings.design, query.timed)
    result = choose(name, effect, query, settings).run(effect, comparisons, settings)
    if query.matched is not None:
        note_sets(result.notes, comparisons)
    finish(measure, effect, result, settings)
    comparisons.add_notes(result.notes)
    outcome_labels = [word_of(label).stem for label in comparisons.table.counts[0].outcome.labels]
    if "control" in outcome_labels and settings.design != CASE_CONTROL and name != "odds_ratio":
        result.notes.add(True, _controls_note(measure, query))
    return comparisons.columns(name, result, settings, per=effect.timed and not effect.ratio)


def _controls_note(measure: Measure, query: Query) -> str:
    call = "pass" if measure.odds and not query.timed else "use odds_ratio, with"
    return f"the outcome has controls: in a case-control study {call} design='case-control'"


def finish(measure: Measure, effect: Contrast, result: Estimates, settings: Settings) -> None:
    """Turn the effect into the measure."""
    if basis := measure.basis(settings.design):
        result.notes.add(True, basis)
    if effect.timed and not effect.ratio:
        result.transform(lambda rate: rate * settings.per, increasing=True)
    if measure.derive:
        measure.derive(result)
