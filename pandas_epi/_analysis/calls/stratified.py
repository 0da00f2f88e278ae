"""The stratified table: each stratum, then crude, then adjusted."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import ArgumentError, EpiError, check_choice
from ..._reading.arguments.names import Namesake, plain_name
from ..._reading.arguments.settings import CASE_CONTROL, read_settings
from ..._reading.columns.keys import is_cut
from ..._results.builder import ResultRows, free_name, result_frame, stacked
from ..._results.schema import ADJUSTED, CRUDE, KNOWN, REPORT_INFO, STD_ERROR, STRATUM
from ..._stats.arrays import Floats, as_integers
from ..._stats.tables.effect import Effect
from ..._stats.tables.pooling import corrected_strata
from ..data.comparisons import Comparisons, count_columns
from ..data.tabulation import Tabulation, strata_as_groups, without_strata
from ..estimators.choice import check_method
from ..measures import MEASURES, OWN_RATIO
from ..pipeline import comparison_rows, comparisons_in, measure_columns, with_tables
from ..plan import Arguments, Plan, plan_for, read_call

_POOLED = [name for name in MEASURES if name not in ("hazard_ratio", "relative_risk_reduction")]


# A column of strata keeps such a name, as it did before these columns came.
_NEW = {STD_ERROR, REPORT_INFO}


@dataclass(frozen=True)
class _StrataColumn(Namesake):
    """The key of a column of strata: the same for every outcome, and never one of the result's."""


def run_stratified(
    frame: pd.DataFrame, exposure: Any, outcome: Any, name: str | None, options: Arguments
) -> pd.DataFrame:
    arguments = {**options, "exposure": exposure, "outcome": outcome}
    if name is None:
        queries, settings = read_call(frame, arguments)
        name = "rate_ratio" if queries[0].timed else OWN_RATIO[settings.analysed_as]
    check_choice("measure", name, _POOLED, " for stratified")
    measure = MEASURES[name]
    if options.get("time") is not None and measure.rates is None:
        raise ArgumentError(f"measure={name!r} takes no time=. Pass measure='rate_ratio'.")
    if read_settings(options).analysed_as == CASE_CONTROL and not measure.odds:
        raise EpiError(
            f"design={options['design']!r} cannot estimate {name}. Pass measure='odds_ratio'."
        )
    queries, settings = read_call(frame, arguments, measure.outcome_kind)
    # Here strata= cannot be taken for a survey's.
    queries = [replace(query, data_warnings=()) for query in queries]
    plans = [plan_for(measure, query, settings.with_method("auto")) for query in queries]
    check_method(name, methods_by_stratum(plans[0]), settings)
    if not queries[0].strata:
        raise ArgumentError("stratified needs strata=: the column(s) to stratify by.")
    return result_frame(
        [stratified_rows(plan, settings.method, table) for plan, table in with_tables(plans, frame)]
    )


def methods_by_stratum(plan: Plan) -> list[str]:
    """The methods of one table, which serve the strata and the crude row, and the pooled ones."""
    return [m for each in (plan.crude(), plan) for m in each.estimator.methods_for(plan.effect)]


def stratified_rows(plan: Plan, method: str, table: Tabulation) -> ResultRows:
    """Each comparison's strata, then its crude row, then its adjusted one.

    `plan` has the default method, and each row that has `method` uses that.
    """
    is_pooled_method = method in plan.estimator.methods_for(plan.effect)
    adjusted = comparison_rows(plan.preferring(method) if is_pooled_method else plan, table)
    weight = _pooling_weights(plan, _with_every_arm(plan, Comparisons(table).weighted().table))
    table = _with_every_arm(plan, table)
    one_table = plan.crude().preferring(method)
    crude = comparison_rows(one_table, without_strata(table))
    comparisons = Comparisons(table)
    owner, each_comparison = comparisons.strata.owner, np.arange(len(comparisons))
    strata = crude.take(owner).with_columns(_stratum_columns(one_table, comparisons))
    strata = strata.with_columns({"weight": weight})
    if KNOWN[0] in crude.columns:
        strata = strata.with_columns(_known_by_stratum(comparisons))
    change = adjusted.columns["estimate"] / crude.columns["estimate"] - 1
    adjusted = adjusted.with_columns({"change": change})

    # Each comparison stands in for a group, so that its rows come together.
    every = stacked(
        [
            replace(strata, group=owner).with_columns({"kind": STRATUM}),
            replace(crude, group=each_comparison).with_columns({"kind": CRUDE}),
            replace(adjusted, group=each_comparison).with_columns({"kind": ADJUSTED}),
        ]
    )
    stratum = np.full(len(every.group), -1)
    stratum[every.columns["kind"] == STRATUM] = np.argsort(owner, kind="stable")
    further = ("adjusted_for", "weight", "p_homogeneity", "change")
    names = [*crude.columns, *(name for name in further if name in every.columns)]
    keys = _stratum_keys(comparisons, stratum, {"kind", *names} - _NEW)
    columns = {"kind": every.columns["kind"], **keys, **{n: every.columns[n] for n in names}}
    return replace(every, group=comparisons.group[every.group], columns=columns, strata=tuple(keys))


def _with_every_arm(plan: Plan, table: Tabulation) -> Tabulation:
    ((_, comparisons),) = comparisons_in(plan, table)
    return table.of([counts.with_every_arm() for counts in comparisons.table.counts])


def _pooling_weights(plan: Plan, table: Tabulation) -> Floats:
    """Each stratum's share of its pool."""
    effect, strata = plan.effect, Comparisons(table).strata
    assert isinstance(effect, Effect)
    pooled = effect.pool(corrected_strata(strata, plan.settings.correction, effect.timed)[0])
    return np.where(strata.comparable, pooled.weight, 0) / strata.sum(pooled.weight)[strata.owner]


def _stratum_columns(plan: Plan, comparisons: Comparisons) -> dict[Hashable, Any]:
    """The figures of each stratum, from the estimator that the crude row has."""
    parts = []
    for counts in comparisons.table.counts:
        own = Comparisons(strata_as_groups(comparisons.table, counts))
        result = plan.estimator.estimate(plan.effect, own, plan.settings)
        parts.append(measure_columns(plan, result) | {"p_value": result.p})
    of_each = [name for name, values in parts[0].items() if np.ndim(values)]
    return {
        **{name: np.concatenate([part[name] for part in parts]) for name in of_each},
        **count_columns(comparisons.strata.tables, plan.effect.timed),
        "n_missing": as_integers(comparisons.per_table(lambda counts: counts.left_out)),
    }


def _known_by_stratum(comparisons: Comparisons) -> dict[str, Floats]:
    each = [c.known_by_stratum[:, c.stratum[c.exposed]] for c in comparisons.table.counts]
    return dict(zip(KNOWN, np.hstack(each), strict=True))


def _stratum_keys(comparisons: Comparisons, at: Any, taken: set[Hashable]) -> dict[Hashable, Any]:
    """The strata columns, blank where `at` is -1."""
    keys: dict[Hashable, Any] = {}
    for name in comparisons.table.query.strata:
        values = comparisons.per_table(lambda counts: counts.keys[name].values())  # noqa: B023
        if is_cut(values):
            values = values.rename_categories(str)  # which Parquet can hold
        # Nullable dtypes let whole numbers stay whole beside the blanks.
        values = pd.array(values) if values.dtype.kind in "biu" else pd.Series(values).array
        shown = free_name(plain_name(name), "stratum_", {*taken, *map(plain_name, keys)})
        keys[_StrataColumn(shown)] = values.take(at, allow_fill=True)
    return keys
