"""The table itself, laid out as epidemiologists read it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._reading.arguments.settings import CASE_CONTROL, COHORT, DESIGNS, Settings, check_design
from ..._results.schema import NOTE, NOTE_CODES, REPORT_INFO
from ..._results.stored_notes import note_columns
from ..._stats.arrays import Floats, as_integers, sum_by, texts
from ..._stats.notes import Note, NoteRows, Notes, no_notes
from ..data.comparisons import Comparisons, with_levels_pooled
from ..data.counts import Counts
from ..data.tabulation import Tabulation, tabulate
from ..estimators.matched import note_sets
from ..measures import ASSOCIATION
from ..plan import Arguments, plan_for, read_call


def run_crosstab(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    queries, settings = read_call(frame, {**options, "exposure": exposure, "outcome": outcome})
    check_design("a rate", settings.design, DESIGNS, queries[0].timed)
    if queries[0].matched:
        plan_for(ASSOCIATION, queries[0], settings)  # refuses what matched sets cannot have
    source = source_of(frame)
    tables = [tabulate(source, query.with_strata_as_groups()) for query in queries]
    return crosstab_frame(tables, settings)


def crosstab_frame(tables: Sequence[Tabulation], settings: Settings) -> pd.DataFrame:
    """Lay out a table for each outcome. Only a lone outcome's values name the columns."""
    is_alone = len(tables) == 1
    frames = [
        _table_of_pairs(table)
        if table.query.matched
        else _table_of_people(table, settings, is_alone)
        for table in tables
    ]
    if is_alone:
        return frames[0]
    n_groups, n_keys = tables[0].n_groups, len(tables[0].groups)
    group = [np.repeat(np.arange(n_groups), len(each) // max(n_groups, 1)) for each in frames]
    outcomes = [table.outcome.name for table in tables]
    both = pd.concat(frames, keys=outcomes, names=["outcome"])
    both = both.reorder_levels([*range(1, n_keys + 1), 0, *range(n_keys + 1, both.index.nlevels)])
    if NOTE in both:
        last = [NOTE, REPORT_INFO, NOTE_CODES]
        both = both[[*both.columns.drop(last), *last]].fillna(dict.fromkeys(last, ""))
    return both.iloc[np.argsort(np.concatenate(group), kind="stable")]


def _table_of_people(table: Tabulation, settings: Settings, is_alone: bool) -> pd.DataFrame:
    by_exposure = [_levels_and_total(counts) for counts in table.counts]
    cases, size, n_missing, note = _flattened(by_exposure)
    by_weight = [_levels_and_total(counts.weighted or counts) for counts in table.counts]
    weighted_cases, weighted_size, _, _ = _flattened(by_weight)
    frequency = weighted_cases / weighted_size
    outcome, weighted = table.outcome, "weighted_" if table.query.weighted else ""
    own: dict[str, Any]
    if table.query.timed:
        rate = np.where(size > 0, frequency * settings.per, np.nan)
        cells, own = [as_integers(cases)], {"time": size, f"{weighted}rate": rate}
    else:
        cells, own = [as_integers(cases), as_integers(size - cases)], {"total": as_integers(size)}
        if settings.analysed_as != CASE_CONTROL:
            own[weighted + ("risk" if settings.analysed_as == COHORT else "prevalence")] = frequency
    own |= _missing_and_note_columns(n_missing, note)
    labels = [f"{label} (n)" if label in own else label for label in outcome.labels[::-1]]
    names = labels if is_alone else ["cases", "noncases"]
    columns = dict(zip(names, cells, strict=False)) | own
    result = pd.DataFrame(columns, index=_index(table))
    return result.rename_axis(columns=outcome.name if is_alone else None)


def _flattened(by_exposure: list[tuple[Any, ...]]) -> list[Any]:
    """Join the exposures' arrays, so that rows run by group, then exposure, then level."""
    return [np.hstack(parts).ravel() for parts in zip(*by_exposure, strict=True)]


def _missing_and_note_columns(n_missing: Any, note: NoteRows) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if (n_missing > 0).any():
        columns["n_missing"] = pd.array(n_missing, dtype="Int64")
    if note.astype(bool).any():
        columns |= note_columns(note)
    return columns


def _table_of_pairs(table: Tabulation) -> pd.DataFrame:
    """Pairs of a case and a control from one set: the case's level by the control's."""
    pairs = [_pairs(counts) for counts in table.counts]
    labels = [[f"control {c.exposure.labels[arm]}" for arm in _order(c)] for c in table.counts]
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(label for own in labels for label in own):
        parts = (
            each[..., own.index(name)] if name in own else 0 * each[..., 0]
            for each, own in zip(pairs, labels, strict=True)
        )
        columns[name] = as_integers(np.hstack(list(parts)).ravel())
    columns["total"] = sum(columns.values())
    noted = [replace(counts, notes=_notes_on_sets(table, counts)) for counts in table.counts]
    _, _, n_missing, note = _flattened([_levels_and_total(counts) for counts in noted])
    columns |= _missing_and_note_columns(n_missing, note)
    index = _index(table)
    return pd.DataFrame(
        columns, index=index.set_names([*index.names[:-1], f"case {index.names[-1]}"])
    )


def _pairs(counts: Counts) -> Floats:
    """Count the pairs by (group, case's level, control's level), with a last row for the total."""
    every = counts.with_every_arm()
    cases, size = (
        each.reshape(-1, counts.n_arms)[:, _order(counts)] for each in (every.cases, every.size)
    )
    rows = np.column_stack([cases, cases.sum(axis=1)])
    slots = counts.group[:, None] * counts.n_arms + np.arange(counts.n_arms)
    n_slots = counts.n_groups * counts.n_arms
    sums = [
        sum_by(slots.ravel(), (row[:, None] * (size - cases)).ravel(), n_slots) for row in rows.T
    ]
    return np.reshape(sums, (len(sums), counts.n_groups, counts.n_arms)).swapaxes(0, 1)


def _notes_on_sets(table: Tabulation, counts: Counts) -> Notes:
    notes = Notes(counts.n_groups)
    larger = sum_by(counts.group, counts.by_stratum(counts.size) > 2, counts.n_groups) > 0
    notes.add(larger, Note("larger-sets"))
    note_sets(notes, with_levels_pooled(Comparisons(table.of([counts]))))
    notes.add_each(counts.notes.rows)
    return notes


def _order(counts: Counts) -> list[int]:
    """The arms in the order shown: doses from low to high, or else the exposed first."""
    return counts.exposure.dose_order or [*range(1, counts.n_arms), 0]


def _levels_and_total(counts: Counts) -> tuple[Any, ...]:
    """The cases, size, number missing and notes, by (group, row): the levels, then their total."""

    def with_total(values: Any) -> Any:
        return np.column_stack([values[:, _order(counts)], values.sum(axis=1)])

    def on_total_row(values: Any, blank: Any) -> Any:
        return np.column_stack([np.full((len(values), counts.n_arms), blank, values.dtype), values])

    return (
        with_total(counts.by_group(counts.cases)),
        with_total(counts.by_group(counts.size)),
        on_total_row(counts.n_missing, np.nan),
        on_total_row(counts.notes.rows, no_notes(1)),
    )


def _index(table: Tabulation) -> "pd.Index[Any]":
    exposures, levels = [], []
    for counts in table.counts:
        labels = [counts.exposure.labels[arm] for arm in _order(counts)]
        rows = [*labels, "Total (all)" if "Total" in labels else "Total"]
        levels += rows
        exposures += [counts.exposure.name] * len(rows)
    group = np.repeat(np.arange(table.n_groups), len(levels))
    parts = [(name, values.take(group)) for name, values in table.groups.items()]
    if table.index is not None and len(table.index) != 1:
        index = table.index.take(group)
        parts = [(name, index.get_level_values(at)) for at, name in enumerate(index.names)]
    several = len(table.counts) > 1
    if several:
        parts.append(("exposure", np.tile(texts(exposures), table.n_groups)))
    parts.append(("level" if several else exposures[0], np.tile(texts(levels), table.n_groups)))
    names, arrays = zip(*parts, strict=True)
    if len(parts) == 1:
        return pd.Index(arrays[0], name=names[0])
    return pd.MultiIndex.from_arrays(arrays, names=names)
