"""The stratified table: each stratum, then crude, then adjusted."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import ArgumentError, EpiError, check_choice
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import CASE_CONTROL, Settings, read_settings
from ..._reading.columns.keys import is_cut
from ..._results.builder import ResultRows, closing_columns, free_name, interval_columns
from ..._results.schema import ADJUSTED, CRUDE, STRATUM
from ..._stats.arrays import as_integers, filled, repeated
from ..._stats.estimand import Estimand
from ..._stats.tables import effect as effects
from ..._stats.tables.effect import Effect
from ..._stats.tables.pooling import corrected_strata
from ..data.comparisons import Comparisons, count_columns
from ..data.tabulation import without_strata
from ..estimators.registry import candidates, check_method
from ..measures import MEASURES
from ..pipeline import finish, measure_columns, prepare, result_of

_POOLED = [
    name
    for name, each in MEASURES.items()
    if name not in ("hazard_ratio", "relative_risk_reduction")
]


def by_stratum(
    frame: pd.DataFrame, exposure: Any, outcome: Any, measure: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    check_choice("measure", measure, _POOLED, " for stratified")
    return result_of(partial(_by_stratum, frame, exposure, measure), frame, outcome, options)


def _by_stratum(
    frame: pd.DataFrame, exposure: Any, measure: str, outcome: Any, options: Mapping[str, Any]
) -> ResultRows:
    if options.get("time") is not None and MEASURES[measure].timed is False:
        raise ArgumentError(f"measure={measure!r} takes no time=. Pass measure='rate_ratio'.")
    if read_settings(options).analysed_as == CASE_CONTROL and not MEASURES[measure].odds:
        raise EpiError(
            f"design={options['design']!r} cannot estimate {measure}. Pass measure='odds_ratio'."
        )
    # A method of one table serves the strata and the crude row.
    comparisons, settings = prepare(
        measure, frame, exposure, outcome, {**options, "method": "auto"}
    )
    settings, query = replace(settings, method=options["method"]), comparisons.table.query
    effect = MEASURES[measure].effect(settings.design, query)
    check_method(measure, methods_by_stratum(effect, query, settings), settings)
    if not comparisons.table.query.strata:
        raise ArgumentError("stratified needs strata=: the column(s) to stratify by.")
    return stratified_block(measure, comparisons, settings)


def methods_by_stratum(effect: Estimand, query: Query, settings: Settings) -> list[str]:
    queries = (replace(query, strata=()), query)
    return [
        m for each in queries for m in candidates("", effect, each, settings)[0].methods_for(effect)
    ]


def stratified_block(name: str, comparisons: Comparisons, settings: Settings) -> ResultRows:
    table = comparisons.table
    effect = MEASURES[name].effect(settings.design, table.query)
    methods = candidates(name, effect, table.query, settings)[0].methods_for(effect)
    pooled = settings if settings.method in methods else replace(settings, method="auto")
    adjusted = measure_columns(name, comparisons, pooled)
    comparisons = Comparisons(replace(table, counts=[c.with_every_arm() for c in table.counts]))
    crude = measure_columns(name, Comparisons(without_strata(comparisons.table)), settings)
    each = _stratum_columns(name, comparisons, settings, crude)
    adjusted["change"] = adjusted["estimate"] / crude["estimate"] - 1

    rows, owner = np.arange(len(comparisons)), comparisons.strata.owner
    parts = {
        STRATUM: (each, len(owner)),
        CRUDE: (crude, len(rows)),
        ADJUSTED: (adjusted, len(rows)),
    }
    owners = np.concatenate([owner, rows, rows])
    order = np.argsort(owners, kind="stable")

    def in_order(column: Hashable) -> Any:
        blank = "" if column == "adjusted_for" else np.nan
        return np.concatenate([filled(c.get(column, blank), n) for c, n in parts.values()])[order]

    names = [*crude, "adjusted_for", "weight", "p_homogeneity", "change"]
    kind = np.concatenate([repeated(kind, size) for kind, (_, size) in parts.items()])[order]
    keys = _stratum_keys(comparisons, np.where(order < len(owner), order, -1), {"kind", *names})
    columns = {"kind": kind, **keys, **{column: in_order(column) for column in names}}
    return ResultRows(comparisons.table, comparisons.group[owners[order]], columns)


def _stratum_columns(
    name: str, comparisons: Comparisons, settings: Settings, crude: Mapping[Hashable, Any]
) -> dict[Hashable, Any]:
    measure, strata, timed = MEASURES[name], comparisons.strata, comparisons.table.query.timed
    effect = measure.effect(settings.design, comparisons.table.query)
    assert isinstance(effect, Effect)
    result = effects.estimate(
        effect, strata.tables, settings.method, settings.alpha, settings.correction
    )
    finish(measure, effect, result, settings)
    pooled = effect.pool(corrected_strata(strata, settings.correction, timed)[0])
    weight = np.where(strata.comparable, pooled.weight, 0) / strata.sum(pooled.weight)[strata.owner]
    return {
        **{column: filled(each, len(comparisons))[strata.owner] for column, each in crude.items()},
        **interval_columns(name, result),
        "p_value": result.p,
        **count_columns(strata.tables, timed),
        "n_missing": as_integers(comparisons.per_table(lambda counts: counts.left_out)),
        **closing_columns(result, settings),
        "weight": weight,
    }


def _stratum_keys(comparisons: Comparisons, at: Any, taken: set[Hashable]) -> dict[Hashable, Any]:
    """The strata columns, blank where `at` is -1."""
    keys: dict[Hashable, Any] = {}
    for name in comparisons.table.query.strata:
        values = comparisons.per_table(lambda counts: counts.keys[name].values())  # noqa: B023
        if is_cut(values):
            values = values.rename_categories(str)  # which Parquet can hold
        # Nullable dtypes let whole numbers stay whole beside the blanks.
        values = pd.array(values) if values.dtype.kind in "biu" else pd.Series(values).array
        keys[free_name(name, "stratum_", {*taken, *keys})] = values.take(at, allow_fill=True)
    return keys
