"""One comparison in everyone, then in each level of some columns, with a test of interaction."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.encode import encode, used_only
from ..._counting.source import Source
from ..._errors import ArgumentError, EpiError
from ..._reading.arguments.names import names_of
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import Settings
from ..._reading.columns.keys import Key, read_adjuster
from ..._reading.columns.suspect_values import warnings_of_column
from ..._reading.values.words import label_of
from ..._results.builder import ResultRows, stacked
from ..._results.schema import OVERALL
from ..._stats.arrays import Floats, Ints, Mask, sum_by, texts
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Note, NoteRows, Notes
from ..._stats.tables.cells import Strata, Tables
from ..._stats.tables.effect import SMALL_EXPECTED, Effect
from ..._stats.tables.homogeneity import homogeneity
from ..._stats.tables.pooling import corrected_strata
from ..data.comparisons import Comparisons
from ..data.tabulation import Tabulation, tabulate
from ..estimators.registry import choose
from ..inference.homogeneity import independent_equality
from ..inference.intervals import FEW_EFFECTIVE_CASES
from ..inference.joint_tests import equality_across_units
from ..inference.standard_errors import weaknesses
from ..measures import MEASURES
from ..pipeline import (
    Options,
    check_call,
    columns_of,
    estimate_effect,
    measure_block,
    result_of,
    rows_of,
)
from .effect_table import check_measure

_MOST_SUBGROUPS = 100


def across_subgroups(
    frame: pd.DataFrame, exposure: Any, outcome: Any, across: Any, measure: str, options: Options
) -> pd.DataFrame:
    check_measure("subgroups", measure, options)

    def analyse(outcome: Any, options: Options) -> ResultRows:
        source, query, settings = check_call(measure, frame, exposure, outcome, options)
        query, names = replace(query, sums_tables=True), names_of(source.schema, across, "across")
        _check_across(names, query)
        table = tabulate(source, query)
        overall = measure_block(measure, rows_of(measure, Comparisons(table)), settings)
        labels: dict[str, Any] = {
            "subgroup": OVERALL,
            "subgroup_level": "",
            "p_interaction": np.nan,
        }
        parts = {name: stacked(_within(name, measure, source, table, settings)) for name in names}
        labels["note"] = _with_absences(overall, parts)
        return stacked([overall.with_columns(labels), *parts.values()])

    return result_of(analyse, frame, outcome, options)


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
    """Where a column gives no subgroup, only the overall row's note can say so."""
    notes = Notes(len(overall.group))
    notes.add_each(overall.columns["note"])
    for name, part in parts.items():
        notes.add(~np.isin(overall.group, part.group), Note("no-subgroups", column=str(name)))
    return notes.rows


def _in_subgroups(name: Hashable, query: Query, settings: Settings) -> tuple[Query, Settings]:
    """Within one of its own levels, a column has nothing to adjust for."""
    terms = tuple(term for term in query.terms if term.columns != (name,))
    if settings.standard is not None and query.strata == (name,):
        settings = replace(settings, standard=None)
        query = replace(query, strata=())
    return replace(query, by=(*query.by, name), terms=terms), settings


def _read_levels(name: Hashable, table: Tabulation) -> tuple[Key, tuple[Note, ...]]:
    """Each subgroup's level, and the doubts about them."""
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


def _within(
    name: Hashable, measure: str, source: Source, overall: Tabulation, settings: Settings
) -> list[ResultRows]:
    query, settings = _in_subgroups(name, overall.query, settings)
    table = tabulate(source, query)
    key, data_warnings = _read_levels(name, table)
    parent, is_known = _parents(table, overall.query.by), key.codes >= 0
    levels, blocks = texts([label_of(value) for value in table.groups[name]]), []
    for rows in (rows_of(measure, each) for each in Comparisons(table).by_kind()):
        result = estimate_effect(measure, rows, settings)
        p = _interaction(measure, result, rows, parent, is_known, overall.n_groups, settings)
        people = rows.per_row(lambda c: (c.by_group(c.people).sum(axis=1) + c.n_missing)[:, None])
        lost = _among_siblings(people * ~is_known[rows.group], rows, parent, overall.n_groups)
        result.notes.add_count(lost, Note("missing-subgroup", column=str(name)))
        result.notes.add_to_all(data_warnings)
        labels: dict[Any, Any] = {
            "subgroup": str(name),
            "subgroup_level": levels[rows.group],
            "p_interaction": p,
        }
        if name in query.adjusted_for:
            labels["adjusted_for"] = rows.adjusted_for(without=(name,))
        columns = {**columns_of(measure, result, rows, settings), **labels}
        blocks.append(
            ResultRows(overall, parent[rows.group], columns).take(
                np.flatnonzero(is_known[rows.group])
            )
        )
    return blocks


def _parents(table: Tabulation, by: tuple[Hashable, ...]) -> Ints:
    """Each subgroup's group. They are in order, so a new one starts wherever a key changes."""
    is_new = np.zeros(table.n_groups, bool)
    for name in by:
        is_new[1:] |= np.diff(encode(table.groups[name])[0].astype(np.int64)) != 0
    return np.cumsum(is_new, dtype=np.intp)


def _slots(rows: Comparisons, parent: Ints) -> Ints:
    """The same for the rows of one contrast in one group."""
    width = len(rows.contrasts)
    return parent[rows.group] * width + np.arange(len(rows)) % width


def _among_siblings(
    values: Floats | Mask, rows: Comparisons, parent: Ints, n_parents: int
) -> Floats:
    slot = _slots(rows, parent)
    return sum_by(slot, values, n_parents * len(rows.contrasts))[slot]


def _interaction(
    measure: str,
    result: Estimates,
    rows: Comparisons,
    parent: Ints,
    is_known: Mask,
    n_parents: int,
    settings: Settings,
) -> Floats:
    """For each row, the test that its contrast is the same in all of its group's subgroups.

    It is the test that gives `p_homogeneity` where the subgroups are strata.
    """
    query, slot, known = rows.table.query, _slots(rows, parent), is_known[rows.group]
    effect = MEASURES[measure].effect(settings.design, query)
    if choose(measure, effect, query, settings).name == "crude" and not effect.is_population:
        assert isinstance(effect, Effect)
        return _of_tables(effect, result.notes, rows, slot, known, n_parents, settings)
    centre, variance = np.log(result.estimate) if effect.ratio else result.estimate, result.variance
    assert variance is not None
    used = known & np.isfinite(centre + variance) & (variance > 0)
    if query.survey is not None:
        p, is_weak = _with_shared_units(measure, effect, rows, used, parent, n_parents, settings)
        p, is_weak = p[slot], is_weak[slot]
    else:
        has_few = used & result.notes.has(FEW_EFFECTIVE_CASES.code)
        is_weak = _among_siblings(has_few, rows, parent, n_parents) > 0
        shape = (-1, len(rows.contrasts))
        centres, dof = np.where(used, centre, np.nan).reshape(shape), result.extra.get("dof")
        dof = None if dof is None else dof.reshape(shape)
        p = independent_equality(centres, variance.reshape(shape), dof, parent, n_parents).ravel()[
            slot
        ]
    is_left_out = known & ~used & (rows.crude.n > 0)
    result.notes.add(is_left_out, Note("interaction-omits-subgroup"))
    if not query.increments:
        is_sparse = used & (rows.crude.least_expected(effect.timed) < SMALL_EXPECTED)
        is_weak = is_weak | (_among_siblings(is_sparse, rows, parent, n_parents) > 0)
    result.notes.add(is_weak & ~np.isnan(p), Note("sparse-interaction"))
    return p


def _of_tables(
    effect: Effect,
    notes: Notes,
    rows: Comparisons,
    slot: Ints,
    known: Mask,
    n_parents: int,
    settings: Settings,
) -> Floats:
    nothing = np.zeros(n_parents * len(rows.contrasts))
    tables = Tables(*(pattern * known for pattern in rows.crude))
    strata = Strata(tables, slot, Tables(nothing, nothing, nothing, nothing), nothing)
    p, used, is_sparse = homogeneity(
        effect, corrected_strata(strata, settings.correction, effect.timed)[0]
    )
    notes.add(~used & (tables.n > 0), Note("interaction-omits-subgroup"))
    notes.add((is_sparse & ~np.isnan(p))[slot], Note("sparse-interaction"))
    return p[slot]


def _with_shared_units(
    measure: str,
    effect: Estimand,
    rows: Comparisons,
    used: Mask,
    parent: Ints,
    n_parents: int,
    settings: Settings,
) -> tuple[Floats, Mask]:
    """The p values, and where they are not to be trusted."""
    find = choose(measure, effect, rows.table.query, settings).find
    assert find is not None

    def over_subgroups(values: Floats | Mask) -> Floats:
        return np.column_stack([sum_by(parent, each, n_parents) for each in values.T])

    used, first, tests, are_weak = used.reshape(-1, len(rows.contrasts)), 0, [], []
    for counts in rows.table.counts:
        patterns = counts.patterns()
        effects, own = (
            find(effect, patterns, settings),
            slice(first, first := first + counts.n_arms - 1),
        )
        effects.centre = np.where(used[:, own], effects.centre, np.nan)
        tests.append(equality_across_units(effects, patterns, parent, n_parents))
        are_weak.append(
            weaknesses(effects, patterns).are_weak_together(used[:, own], over_subgroups)
        )
    return np.hstack(tests).ravel(), np.hstack(are_weak).ravel()
