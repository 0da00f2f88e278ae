"""One comparison in everyone, then in each level of some columns, with a test of interaction."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.encode import encode, used_only
from ..._counting.source import source_of
from ..._errors import ArgumentError, EpiError
from ..._reading.arguments.names import names_of
from ..._reading.arguments.query import Query
from ..._reading.columns.keys import Key, read_adjuster
from ..._reading.columns.suspect_values import warnings_of_column
from ..._reading.values.words import label_of
from ..._results.builder import ResultRows, result_frame, stacked
from ..._results.schema import OVERALL
from ..._stats.arrays import Floats, Ints, Mask, sum_by, texts
from ..._stats.estimates import Estimates
from ..._stats.notes import Note, NoteRows, Notes
from ..._stats.tables.cells import Strata, Tables
from ..._stats.tables.effect import SMALL_EXPECTED, Effect
from ..._stats.tables.homogeneity import homogeneity
from ..._stats.tables.pooling import corrected_strata
from ..data.comparisons import Comparisons
from ..data.tabulation import Tabulation, tabulate
from ..inference.effects import effects_in
from ..inference.homogeneity import independent_equality
from ..inference.intervals import FEW_EFFECTIVE_CASES
from ..inference.joint_tests import equality_across_units
from ..inference.standard_errors import variance_warnings
from ..measures import MEASURES
from ..pipeline import comparison_rows, comparisons_in, estimate_effect, rows_of_measure
from ..plan import Arguments, Plan, plan_call
from .effect_table import check_measure

_MOST_SUBGROUPS = 100


def run_subgroups(
    frame: pd.DataFrame, exposure: Any, outcome: Any, across: Any, measure: str, options: Arguments
) -> pd.DataFrame:
    check_measure("subgroups", measure, options)

    arguments = {**options, "exposure": exposure, "outcome": outcome}
    plans = [plan.across_subgroups() for plan in plan_call(MEASURES[measure], frame, arguments)]
    source = source_of(frame)
    names = names_of(source.schema, across, "across")

    def analyse(plan: Plan) -> ResultRows:
        _check_across(names, plan.query)
        within = {name: plan.within(name) for name in names}
        table = tabulate(source, plan.query)
        overall = comparison_rows(plan, table)
        parts = {name: _within(name, within[name], table) for name in names}
        labels = {"subgroup": OVERALL, "subgroup_level": "", "p_interaction": np.nan}
        overall = overall.with_columns({**labels, "note": _with_absences(overall, parts)})
        return stacked([overall, *parts.values()])

    return result_frame([analyse(plan) for plan in plans])


def _check_across(names: tuple[Hashable, ...], query: Query) -> None:
    if not names:
        raise ArgumentError("subgroups needs across=: the columns whose levels are the subgroups.")
    for name in names:
        if name in (query.outcome, *query.exposures, *query.by):
            raise EpiError(
                f"Column {name!r} is in across=, so it cannot also be the outcome, an exposure or "
                "in by=. Take it out of one."
            )


def _with_absences(overall: ResultRows, parts: dict[Hashable, ResultRows]) -> NoteRows:
    """The overall rows' notes, with one for each column that gives no subgroup."""
    notes = Notes(len(overall.group))
    notes.add_each(overall.columns["note"])
    for name, part in parts.items():
        notes.add(~np.isin(overall.group, part.group), Note("no-subgroups", column=str(name)))
    return notes.rows


def _read_levels(name: Hashable, table: Tabulation) -> tuple[Key, tuple[Note, ...]]:
    """Each subgroup's level, and the data warnings about them."""
    codes, values = used_only(*encode(table.groups[name]))
    key, data_warnings = read_adjuster(table.query, name, codes, values)
    if len(key.levels) > _MOST_SUBGROUPS:
        raise EpiError(
            f"Column {name!r} has {len(key.levels):,} levels, too many for subgroups. Group it "
            f"first, for example with pd.cut(df[{name!r}], bins)."
        )
    data_warnings += tuple(warnings_of_column(table.query, name, key, None))
    if len(np.unique(codes[key.codes >= 0])) > len(key.levels):
        data_warnings += (Note("split-subgroup", column=str(name)),)
    return key, data_warnings


def _within(name: Hashable, plan: Plan, overall: Tabulation) -> ResultRows:
    """The rows for each level of one column, under the groups of the overall rows."""
    table = tabulate(overall.source, plan.query)
    if plan.query.survey is not None:
        table = table.of([counts.keeping_fits() for counts in table.counts])
    key, data_warnings = _read_levels(name, table)
    parent, is_known = _parents(table, overall.query.by), key.codes >= 0
    levels, parts = texts([label_of(value) for value in table.groups[name]]), []
    for own, comparisons in comparisons_in(plan, table):
        siblings = _Siblings(comparisons, parent, overall.n_groups)
        group, result = comparisons.group, estimate_effect(own, comparisons)
        p = _interaction(own, result, siblings, is_known[group])
        people = comparisons.per_row(
            lambda counts: (counts.by_group(counts.people).sum(axis=1) + counts.n_missing)[:, None]
        )
        lost = siblings.total(people * ~is_known[group])
        result.notes.add_count(lost, Note("missing-subgroup", column=str(name)))
        result.notes.add_to_all(data_warnings)
        labels = {"subgroup": str(name), "subgroup_level": levels[group], "p_interaction": p}
        rows = rows_of_measure(own, result, comparisons).with_columns(labels)
        rows = rows.with_columns(comparisons.labels(without=name))
        rows = replace(rows, groups=overall.groups, group=parent[group])
        parts.append(rows.take(np.flatnonzero(is_known[group])))
    return stacked(parts)


def _parents(table: Tabulation, by: tuple[Hashable, ...]) -> Ints:
    """Each subgroup's group. They are in order, so a new one starts wherever a key changes."""
    is_new = np.zeros(table.n_groups, bool)
    for name in by:
        is_new[1:] |= np.diff(encode(table.groups[name])[0].astype(np.int64)) != 0
    return np.cumsum(is_new, dtype=np.intp)


class _Siblings:
    """The rows of one contrast in one group's subgroups, which a test of interaction compares."""

    def __init__(self, comparisons: Comparisons, parent: Ints, n_parents: int) -> None:
        self.comparisons, self.parent, self.n_parents = comparisons, parent, n_parents
        self.width = len(comparisons.contrasts)
        self.family = parent[comparisons.group] * self.width
        self.family += np.arange(len(comparisons)) % self.width

    def total(self, values: Floats | Mask) -> Floats:
        """For each row, the sum over its family."""
        return sum_by(self.family, values, self.n_parents * self.width)[self.family]


def _interaction(plan: Plan, result: Estimates, siblings: _Siblings, known: Mask) -> Floats:
    """For each row, the test that its contrast is the same in all of its group's subgroups.

    It is the test that gives `p_homogeneity` where the subgroups are strata.
    """
    effect, tables = plan.effect, siblings.comparisons.crude
    if plan.estimator.is_one_table and not effect.is_population:
        p, used, is_weak = _of_tables(plan, siblings, known)
    else:
        centre = np.log(result.estimate) if effect.ratio else result.estimate
        used = known & np.isfinite(centre + result.variance) & (result.variance > 0)
        if plan.query.survey is None:
            p, is_weak = _of_independent(np.where(used, centre, np.nan), result, siblings)
        else:
            p, is_weak = _with_shared_units(plan, siblings, used)
        if not plan.query.increments:
            is_sparse = used & (tables.least_expected(effect.timed) < SMALL_EXPECTED)
            is_weak = is_weak | (siblings.total(is_sparse) > 0)
    result.notes.add(known & ~used & (tables.n > 0), Note("interaction-omits-subgroup"))
    result.notes.add(is_weak & ~np.isnan(p), Note("sparse-interaction"))
    return p


def _of_tables(plan: Plan, siblings: _Siblings, known: Mask) -> tuple[Floats, Mask, Mask]:
    """Each row's p value, whether the row takes part, and whether the test is weak."""
    effect, nothing = plan.effect, np.zeros(siblings.n_parents * siblings.width)
    assert isinstance(effect, Effect)
    tables = Tables(*(cell * known for cell in siblings.comparisons.crude))
    strata = Strata(tables, siblings.family, Tables(nothing, nothing, nothing, nothing), nothing)
    corrected, _ = corrected_strata(strata, plan.settings.correction, effect.timed)
    p, used, is_sparse = homogeneity(effect, corrected)
    return p[siblings.family], used, is_sparse[siblings.family]


def _of_independent(centre: Floats, result: Estimates, siblings: _Siblings) -> tuple[Floats, Mask]:
    """Each row's p value, and whether the test is weak."""
    shape = (-1, siblings.width)
    dof = result.extra["dof"].reshape(shape) if "dof" in result.extra else None
    variance = result.variance.reshape(shape)
    p = independent_equality(
        centre.reshape(shape), variance, dof, siblings.parent, siblings.n_parents
    )
    has_few_cases = ~np.isnan(centre) & result.notes.has(FEW_EFFECTIVE_CASES.code)
    return p.ravel()[siblings.family], siblings.total(has_few_cases) > 0


def _with_shared_units(plan: Plan, siblings: _Siblings, used: Mask) -> tuple[Floats, Mask]:
    """As `_of_independent`, where subgroups share clusters or a survey's strata."""
    parent, n_parents = siblings.parent, siblings.n_parents
    assert plan.estimator.find is not None

    def over_subgroups(values: Floats | Mask) -> Floats:
        return np.column_stack([sum_by(parent, each, n_parents) for each in values.T])

    exposures = siblings.comparisons.table.counts
    ends = np.cumsum([counts.n_arms - 1 for counts in exposures])
    by_exposure = np.split(used.reshape(-1, siblings.width), ends[:-1], axis=1)
    tests, are_weak = [], []
    for counts, is_used in zip(exposures, by_exposure, strict=True):
        effects, patterns = effects_in(counts, plan.estimator.find, plan.effect, plan.settings)
        effects.centre = np.where(is_used, effects.centre, np.nan)
        tests.append(equality_across_units(effects, patterns, parent, n_parents))
        are_weak.append(
            variance_warnings(effects, patterns).are_weak_together(is_used, over_subgroups)
        )
    return np.hstack(tests).ravel()[siblings.family], np.hstack(are_weak).ravel()[siblings.family]
