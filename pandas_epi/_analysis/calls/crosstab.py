"""The table itself, laid out as epidemiologists read it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import Source, source_of
from ..._errors import EpiError, check_choice, listing
from ..._reading.arguments.names import plain_name
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import CASE_CONTROL, COHORT, DESIGNS, Settings, check_design
from ..._reading.values.coding import Coding, Named, code_exposure, coding_of, has_default_reference
from ..._reading.values.levels import Levels
from ..._reading.values.vocabulary import YES
from ..._reading.values.words import word_of
from ..._results import crosstabs
from ..._results.builder import keys_with_margin
from ..._results.crosstabs import NOTE_COLUMNS, TOTAL, WEIGHTED
from ..._results.stored_notes import note_columns
from ..._stats.arrays import Floats, as_integers, sum_by, texts
from ..._stats.notes import Note, Notes, no_notes
from ..data.comparisons import Comparisons, with_levels_pooled
from ..data.counts import Counts
from ..data.outcome_levels import by_outcome, tabulate_any_outcome
from ..data.tabulation import Tabulation, tabulate
from ..estimators.matched import note_sets
from ..measures import ASSOCIATION
from ..plan import Arguments, plan_for, read_call

_BY_ROW, _BY_COLUMN, _BY_TABLE = "index", "columns", "all"
# An array of (group, row, column) for each exposure. Its last row holds the totals.
_Cells = list[Floats]


def run_crosstab(
    frame: pd.DataFrame, exposure: Any, outcome: Any, normalize: Any, options: Arguments
) -> pd.DataFrame:
    arguments = {**options, "exposure": exposure, "outcome": outcome}
    has_margin = isinstance(options["margins"], bool | np.bool_) and options["margins"]
    if has_margin:
        arguments["margins"] = False  # added below, once the strata are groups too
    queries, settings = read_call(frame, arguments)
    first, source = queries[0], source_of(frame)
    check_design("a rate", settings.design, DESIGNS, first.timed)
    if first.matched:
        plan_for(ASSOCIATION, first, settings)  # refuses what matched sets cannot have
    normalize = _read_normalize(normalize, first)

    queries = [query.with_strata_as_groups() for query in queries]
    # A lone block already has its totals.
    if has_margin and (queries[0].by or first.table_per_row):
        queries += [query.margin() for query in queries]
    tables = [_counted(source, query) for query in queries]
    if len({query.outcome for query in queries}) > 1:
        tables = list(map(_with_event_noted, tables))
    result = crosstab_frame(tables, settings, normalize)
    if first.subset is not None:
        result.attrs[crosstabs.SUBSET_ATTR] = str(first.subset)
    if first.timed and first.weighted:  # other rates show it beside their cases and time
        result.attrs[crosstabs.PER_ATTR] = float(settings.per)
    return result


def _counted(source: Source, query: Query) -> Tabulation:
    """Count the rows. Only a table of exposure and risk shows a level that no one has."""
    if query.matched:
        return tabulate(source, query, _as_rows)
    table = tabulate_any_outcome(source, query, _as_rows)
    lacks_reference = not all(each.exposure.has_reference for each in table.counts)
    is_narrowed = query.subset is not None and len(table.outcome.held) == 1
    if lacks_reference and is_narrowed and not table.outcome.has_levels:
        table = tabulate_any_outcome(source, replace(query, judges_whole_outcome=True), _as_rows)
    return table.of(
        [
            _without_absent_rows(each)
            if table.outcome.has_levels or not each.exposure.held
            else each
            for each in table.counts
        ]
    )


def _without_absent_rows(counts: Counts) -> Counts:
    held = set(counts.exposure.held)
    shown = [arm for arm in _order(counts) if arm in held]
    return replace(counts, exposure=replace(counts.exposure, dose_order=shown))


def _with_event_noted(table: Tabulation) -> Tabulation:
    """A list of outcomes shares a column of "cases", so say what a case is unless it is a yes."""
    outcome = table.outcome
    if outcome.has_levels or word_of(outcome.labels[1]).side == YES:
        return table
    noted = []
    for counts in table.counts:
        notes = Notes(counts.n_groups)
        notes.add_each(counts.notes.rows)
        notes.add(True, Note("cases-are", column=outcome.name, event=outcome.labels[1]))
        noted.append(replace(counts, notes=notes))
    return table.of(noted)


def _read_normalize(normalize: Any, query: Query) -> str | None:
    if isinstance(normalize, bool | np.bool_):
        normalize = _BY_TABLE if normalize else None
    elif isinstance(normalize, int | np.integer):
        normalize = {0: _BY_ROW, 1: _BY_COLUMN}.get(int(normalize), normalize)
    if normalize is None:
        return None
    check_choice("normalize", normalize, (_BY_ROW, _BY_COLUMN, _BY_TABLE))
    if query.timed:
        raise EpiError(
            "normalize= gives shares of people, but this is a table of person-time. Drop one of "
            "normalize= and time=."
        )
    return str(normalize)


def _as_rows(levels: Levels, exposed: Named, reference: Named) -> Coding:
    """Code the rows. Where nothing says which is the reference, they keep their own order."""
    if exposed.values or reference.values or has_default_reference(levels) or not levels.present:
        return code_exposure(levels, exposed, reference)
    coding = coding_of(levels, [[level] for level in levels.present])
    return coding._replace(dose_order=list(range(len(levels.present))))


def crosstab_frame(
    tables: Sequence[Tabulation], settings: Settings, normalize: str | None = None
) -> pd.DataFrame:
    """Lay out a table for each outcome, and then any of the margin."""
    margins = [table for table in tables if table.query.is_margin]
    if not margins:
        return _of_outcomes(tables, settings, normalize)
    tables = [table for table in tables if not table.query.is_margin]
    keys = keys_with_margin(tables[0].groups)
    of_groups = {name: values[:-1] for name, values in keys.items()}
    of_margin = {name: values[-1:].repeat(margins[0].n_groups) for name, values in keys.items()}
    frames = [
        _of_outcomes([replace(table, groups=groups) for table in part], settings, normalize)
        for part, groups in ((tables, of_groups), (margins, of_margin))
    ]
    return _with_notes_last(pd.concat(frames))


def _of_outcomes(
    tables: Sequence[Tabulation], settings: Settings, normalize: str | None
) -> pd.DataFrame:
    """Lay out a table for each outcome. Only a lone outcome names the columns."""
    _check_same_columns(tables)
    is_alone = len(tables) == 1
    frames = [
        _table_of_pairs(table, normalize)
        if table.query.matched
        else _table_of_people(table, settings, normalize, is_alone)
        for table in tables
    ]
    if is_alone:
        return frames[0]
    n_groups, n_keys = tables[0].n_groups, len(tables[0].groups)
    group = [np.repeat(np.arange(n_groups), len(each) // max(n_groups, 1)) for each in frames]
    outcomes = [table.outcome.name for table in tables]
    both = pd.concat(frames, keys=outcomes, names=[crosstabs.OUTCOME])
    both = both.reorder_levels([*range(1, n_keys + 1), 0, *range(n_keys + 1, both.index.nlevels)])
    return _with_notes_last(both).iloc[np.argsort(np.concatenate(group), kind="stable")]


def _with_notes_last(joined: pd.DataFrame) -> pd.DataFrame:
    if not set(NOTE_COLUMNS) <= set(joined.columns):
        return joined
    last = list(NOTE_COLUMNS)
    return joined[[*joined.columns.drop(last), *last]].fillna(dict.fromkeys(last, ""))


def _check_same_columns(tables: Sequence[Tabulation]) -> None:
    outcomes = [table.outcome for table in tables]
    one = next((each for each in outcomes if each.has_levels), None)
    for other in outcomes:
        if one is not None and other.labels != one.labels:
            raise EpiError(
                f"Column {one.name!r} holds {listing(one.labels)} and {other.name!r} holds "
                f"{listing(other.labels)}, so they cannot share the columns of one table. Make a "
                "table for each, or name their events with event=."
            )


def _table_of_people(
    table: Tabulation, settings: Settings, normalize: str | None, is_alone: bool
) -> pd.DataFrame:
    outcome, query = table.outcome, table.query
    # The cases come first.
    order = slice(None) if outcome.has_levels else slice(None, None, -1)
    labels = outcome.labels[order] if is_alone or outcome.has_levels else ["cases", "noncases"]
    cells = [_with_total_row(each, by_outcome(each)[:, order]) for each in table.counts]
    weighted = cells
    if query.weighted:
        weighted = [
            _with_total_row(c, by_outcome(c, weighted=True)[:, order]) for c in table.counts
        ]

    figures: Any
    own: dict[str, Any]
    if normalize:
        _check_row_shares(settings, normalize)
        shares = _flat([_shares(each, normalize) for each in weighted])
        figures, own = shares[:, :-1], {TOTAL: shares[:, -1]}
        if query.weighted:
            own[crosstabs.UNWEIGHTED_TOTAL] = as_integers(_flat(cells).sum(axis=1))
    elif query.timed:
        figures, labels = as_integers(_flat(cells)[:, :1]), labels[:1]
        own = _time_and_rate(table, settings)
    else:
        figures = as_integers(_flat(cells))
        shares = _flat([_shares(each, _BY_ROW) for each in weighted])[:, :-1]
        own = {TOTAL: figures.sum(axis=1), **_frequencies(table, settings, shares)}
    own |= _missing_and_note_columns(table.counts)

    if outcome.has_levels or normalize:
        names = list(map(crosstabs.column_of_level, labels))
    else:
        names = [crosstabs.column_of_level(label) if label in own else label for label in labels]
    result = pd.DataFrame(dict(zip(names, figures.T, strict=True)) | own, index=_index(table))
    return result.rename_axis(columns=outcome.name if is_alone else None)


def _check_row_shares(settings: Settings, normalize: str) -> None:
    if normalize == _BY_ROW and settings.analysed_as == CASE_CONTROL:
        raise EpiError(
            f"With design={settings.design!r}, the study chose how many cases it has, so "
            "normalize='index' would show a false risk. Use normalize='columns'. If the "
            "second column is not the study's outcome, leave out design=."
        )


def _time_and_rate(table: Tabulation, settings: Settings) -> dict[str, Floats]:
    def cases_and_time(each: Sequence[Counts]) -> Floats:
        return _flat([_with_total_row(c, np.column_stack([c.cases, c.size])) for c in each]).T

    _, time = cases_and_time(table.counts)
    cases, size = cases_and_time([counts.weighted or counts for counts in table.counts])
    rate = np.where(time > 0, cases / size * settings.per, np.nan)
    return {crosstabs.TIME: time, f"{WEIGHTED}rate" if table.query.weighted else "rate": rate}


def _frequencies(table: Tabulation, settings: Settings, shares: Floats) -> dict[str, Floats]:
    """The columns beside the counts, from each level's share of its row."""
    if settings.analysed_as == CASE_CONTROL:
        return {}
    is_weighted = table.query.weighted
    if table.outcome.has_levels:
        names = [crosstabs.WEIGHTED_SHARE + label for label in table.outcome.labels]
        return dict(zip(names, shares.T, strict=True)) if is_weighted else {}
    name = "risk" if settings.analysed_as == COHORT else "prevalence"
    return {WEIGHTED + name if is_weighted else name: shares[:, 0]}


def _shares(cells: Floats, normalize: str) -> Floats:
    """The cells with a last column of totals, each divided by the total that `normalize` names."""
    cells = np.concatenate([cells, cells.sum(axis=2, keepdims=True)], axis=2)
    totals = {_BY_ROW: cells[:, :, -1:], _BY_COLUMN: cells[:, -1:], _BY_TABLE: cells[:, -1:, -1:]}
    return cells / totals[normalize]


def _flat(by_exposure: _Cells) -> Floats:
    """Join the exposures' cells, so that rows run by group, then exposure, then level."""
    return np.concatenate(by_exposure, axis=1).reshape(-1, by_exposure[0].shape[2])


def _with_total_row(counts: Counts, values: Floats) -> Floats:
    """Sum an array of (entries, columns) to each group's rows: the levels, then their total."""
    cells = np.stack([counts.by_group(column) for column in values.T], axis=2)
    return np.concatenate([cells[:, _order(counts)], cells.sum(axis=1, keepdims=True)], axis=1)


def _order(counts: Counts) -> list[int]:
    """The arms in the order shown: their own, or else the exposed first."""
    own = counts.exposure.dose_order
    return [*range(1, counts.n_arms), 0] if own is None else own


def _missing_and_note_columns(by_exposure: Sequence[Counts]) -> dict[str, Any]:
    """The columns that say, on each row of totals, who was left out. None is added empty."""

    def on_total_rows(values: list[Any], blank: Any) -> Any:
        blocks = [
            np.column_stack([np.full((len(each), len(_order(counts))), blank, each.dtype), each])
            for counts, each in zip(by_exposure, values, strict=True)
        ]
        return np.hstack(blocks).ravel()

    n_missing = on_total_rows([counts.n_missing for counts in by_exposure], np.nan)
    notes = on_total_rows([counts.notes.rows for counts in by_exposure], no_notes(1))
    columns: dict[str, Any] = {}
    if (n_missing > 0).any():
        columns[crosstabs.N_MISSING] = pd.array(n_missing, dtype="Int64")
    if notes.astype(bool).any():
        columns |= note_columns(notes)
    return columns


def _table_of_pairs(table: Tabulation, normalize: str | None) -> pd.DataFrame:
    """Pairs of a case and a control from one set: the case's level by the control's."""
    labels = [[each.exposure.labels[arm] for arm in _order(each)] for each in table.counts]
    shared = list(dict.fromkeys(label for own in labels for label in own))
    cells: _Cells = []
    for counts, own in zip(table.counts, labels, strict=True):
        pairs = np.zeros((counts.n_groups, counts.n_arms + 1, len(shared)))
        pairs[..., [shared.index(label) for label in own]] = _pairs(counts)
        cells.append(pairs)
    figures: Any
    if normalize:
        figures = _flat([_shares(each, normalize) for each in cells])
    else:
        figures = as_integers(np.column_stack([_flat(cells), _flat(cells).sum(axis=1)]))
    names = [*(crosstabs.CONTROL + label for label in shared), TOTAL]
    noted = [replace(counts, notes=_notes_on_sets(table, counts)) for counts in table.counts]
    columns = dict(zip(names, figures.T, strict=True)) | _missing_and_note_columns(noted)
    index = _index(table)
    of_cases = [*index.names[:-1], f"{crosstabs.CASE}{index.names[-1]}"]
    return pd.DataFrame(columns, index=index.set_names(of_cases))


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
    if counts.n_arms > 1:
        note_sets(notes, with_levels_pooled(Comparisons(table.of([counts]))))
    notes.add_each(counts.notes.rows)
    return notes


def _index(table: Tabulation) -> "pd.Index[Any]":
    exposures, levels = [], []
    for counts in table.counts:
        labels = [counts.exposure.labels[arm] for arm in _order(counts)]
        rows = [*labels, crosstabs.total_row(labels)]
        levels += rows
        exposures += [counts.exposure.name] * len(rows)
    group = np.repeat(np.arange(table.n_groups), len(levels))
    parts = [(plain_name(name), values.take(group)) for name, values in table.groups.items()]
    if table.index is not None and len(table.index) != 1:
        index = table.index.take(group)
        parts = [(name, index.get_level_values(at)) for at, name in enumerate(index.names)]
    several = len(table.counts) > 1
    if several:
        parts.append((crosstabs.EXPOSURE, np.tile(texts(exposures), table.n_groups)))
    name = crosstabs.LEVEL if several else exposures[0]
    parts.append((name, np.tile(texts(levels), table.n_groups)))
    names, arrays = zip(*parts, strict=True)
    if len(parts) == 1:
        return pd.Index(arrays[0], name=names[0])
    return pd.MultiIndex.from_arrays(arrays, names=names)
