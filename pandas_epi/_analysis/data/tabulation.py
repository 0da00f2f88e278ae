"""From a call's rows to its counts."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, array_of, is_numeric
from ..._counting.encode import Encoded
from ..._counting.scan import INCOMPLETE, TallyRequest
from ..._counting.source import Source
from ..._counting.tally import Tally, are_mostly_distinct, row_by_row
from ..._reading.arguments.query import Query
from ..._reading.columns.amounts import LACKS, SQUARES, WEIGHTED, read_all_sums, read_amount
from ..._reading.columns.engine_sums import EngineSums, why_unsummed
from ..._reading.columns.exposure_and_outcome import ExposureCoder, read_exposures, read_subset
from ..._reading.columns.suspect_values import may_hold_codes
from ..._reading.columns.total_rows import MOST_ROWS_SEARCHED, check_margins, fetch_large_rows
from ..._reading.values.coding import code_exposure, stop_at_continuous
from ..._results.builder import Subject
from ..._stats.arrays import Floats, Ints
from ..._stats.models.sample import Rows
from ..._stats.notes import Note, Notes
from .complete_cases import CompleteCases, SelectedPeople
from .counts import Counts
from .follow_up_pieces import allowing_for_pieces

_MAY_HOLD_CODE = LACKS.stop


@dataclass(frozen=True)
class Tabulation(Subject):
    """The counts of one analysis."""

    counts: list[Counts]  # for each exposure
    source: Source  # of the rows
    domain: Rows  # the tally's patterns that are in the subset

    def of(self, counts: Sequence[Counts], query: Query | None = None) -> "Tabulation":
        """The same groups with other counts, such as those of one exposure."""
        return replace(self, counts=list(counts), query=query or self.query)


def tabulate(source: Source, query: Query, coder: ExposureCoder = code_exposure) -> Tabulation:
    """Read the rows once, settle what their values mean, and count the complete cases."""
    return next(tabulate_each(source, [query], coder))


def tabulate_each(
    source: Source, queries: Iterable[Query], coder: ExposureCoder = code_exposure
) -> Iterator[Tabulation]:
    """Tabulate the queries of one call. Its outcomes and times share one pass over the rows."""
    for _, run in groupby(queries, lambda query: query.is_margin):
        alike = list(run)
        rows = source.rows(alike[0].columns) if alike[0].table_per_row else source.schema
        counted = zip(alike, _tallies(source, rows, alike), strict=True)
        for _, of_outcome in groupby(counted, lambda pair: pair[0].outcome):
            times, (tallies, *_) = zip(*of_outcome, strict=True)
            yield from _from_tallies(source, rows, times, tallies, coder)


def _from_tallies(
    source: Source,
    rows: pd.DataFrame,
    queries: Sequence[Query],
    tallies: list[Tally],
    coder: ExposureCoder,
) -> Iterator[Tabulation]:
    """Read the tallies once, for queries that differ only in their time."""
    query = queries[0]
    data_warnings = warnings_of_totals(source, rows, query, tallies) if query.aggregated else []
    distinct = {id(tally): tally for tally in tallies}
    chosen = {key: CompleteCases(tally, query, data_warnings) for key, tally in distinct.items()}
    exposures = read_exposures([chosen[id(tally)].tally for tally in tallies], query, coder)

    # Exposures that are also covariates share their people, and so their one model.
    together = [each for each in exposures if each.column in query.together]
    selections: list[tuple[int, SelectedPeople]] = []
    selected: set[Hashable] = set()
    for tally, exposure in zip(tallies, exposures, strict=True):
        if exposure.column not in selected:
            company = together if exposure.column in query.together else [exposure]
            selections.append((id(tally), chosen[id(tally)].select(company)))
            selected |= {each.column for each in company}
    # Every tally holds every row, so all of them find the same groups.
    first = chosen[id(tallies[0])]
    index = rows.index[first.domain] if query.table_per_row else None
    for query in queries:
        cut = {key: reading.until(query) for key, reading in chosen.items()}
        counts = {c.exposure.column: c for key, each in selections for c in cut[key].counts(each)}
        in_order = allowing_for_pieces([counts[each.column] for each in exposures], source, query)
        yield Tabulation(
            query,
            first.outcome,
            first.n_groups,
            first.groups,
            index,
            in_order,
            source,
            first.domain,
        )


def warnings_of_totals(
    source: Source, rows: pd.DataFrame, query: Query, tallies: list[Tally]
) -> list[Note]:
    # A table that is short enough to be searched is short enough to be fetched.
    n_rows = tallies[0].sums["rows"].sum()
    if not source.in_memory and 0 < n_rows <= MOST_ROWS_SEARCHED:
        rows = source.rows(query.columns, source.searchable)
    elif len(rows) < n_rows:
        rows = fetch_large_rows(source, query)
    are_all = len(rows) == n_rows
    if (subset := query.subset) is not None:
        # Totals outside the subset are not counted, so they do no harm.
        tallies = [each.take(np.flatnonzero(read_subset(each, subset) == 1)) for each in tallies]
        if not len(tallies[0]):
            return []
        if len(rows):
            rows = _rows_in_subset(rows, query)
    return check_margins(rows, query, list(map(_plain, tallies)), are_all)


def _rows_in_subset(rows: pd.DataFrame, query: Query) -> pd.DataFrame:
    tally = row_by_row({query.subset: array_of(rows, query.subset)}, len(rows))
    is_member = read_subset(tally, query.subset) == 1
    is_searched = np.count_nonzero(is_member) <= MOST_ROWS_SEARCHED
    inside = (rows if is_searched else rows[list(query.columns)])[is_member].copy(deep=False)
    # How to read "1,250" depends on the whole column.
    for role, name in query.amounts.items():
        values = array_of(rows, name)
        if not is_numeric(values):
            inside[name] = read_amount(query, role, values)[is_member]
    return inside


def _tallies(
    source: Source, rows: pd.DataFrame, queries: list[Query], defer: bool = False
) -> list[list[Tally]]:
    """Count the rows: for each query, a tally for each exposure.

    The queries differ only in their outcome and time. With `defer`, amounts are read afterwards.
    """
    query = queries[0]
    names = query.exposures or (None,)
    if query.table_per_row or query.keeps_rows or _is_better_uncounted(source, query):
        columns = list(dict.fromkeys(name for each in queries for name in each.columns))
        rows = rows if query.table_per_row else source.rows(columns)
        arrays = {name: array_of(rows, name) for name in columns}
        return [[_with_amounts(row_by_row(arrays, len(rows)), query)] * len(names)] * len(queries)
    axes = [each.axes for each in queries]
    shared = tuple(name for name in axes[0] if all(name in own for own in axes))

    def further(own: tuple[Hashable, ...], exposure: Hashable) -> tuple[Hashable, ...]:
        return tuple(n for n in dict.fromkeys((*own, exposure)) if n not in (*shared, None))

    needed = [[further(own, name) for name in names] for own in axes]
    each = tuple(dict.fromkeys(columns for of_query in needed for columns in of_query))
    # Text is read afterwards, since how to read "1,250" depends on the whole column.
    amounts = tuple(query.amounts.values())
    are_numbers = all(is_numeric(array_of(rows, name)) for name in amounts)
    deferred = defer or query.keeps_amounts or not are_numbers
    request = TallyRequest(
        shared=tuple(dict.fromkeys((*shared, *amounts))) if deferred else shared,
        each=each,
        amounts=() if deferred else amounts,
        weigh=partial(_weigh, query),
        check=partial(_stop_unless_a_number, tuple(query.increments)),
        summing=EngineSums(query),
        why_unsummed=why_unsummed(query, defer, are_numbers),
    )
    tallies = [_with_amounts(t, query) if deferred else t for t in source.tallies(request)]
    if amounts and _MAY_HOLD_CODE in tallies[0].used(INCOMPLETE)[1]:
        return _tallies(source, rows, queries, defer=True)
    by_columns = dict(zip(each, tallies, strict=True))
    return [[by_columns[columns] for columns in of_query] for of_query in needed]


def tally_each_outcome(source: Source, queries: list[Query]) -> list[Tally]:
    """A tally for each query, whose outcome may be a measurement. Weights stay each person's own.

    Rows in memory are left uncounted, and so all queries share one tally.
    """
    query, outcomes = queries[0], [each.outcome for each in queries]
    shared = tuple(replace(query, outcome=None).columns)
    if source.in_memory:
        arrays = {name: array_of(source.schema, name) for name in (*shared, *outcomes)}
        return [_with_amounts(row_by_row(arrays, len(source.schema)), query)] * len(queries)
    request = TallyRequest(
        shared=shared,
        each=tuple(() if name in shared else (name,) for name in outcomes),
        amounts=(),
        weigh=partial(_weigh, query),
        check=partial(_stop_unless_a_number, tuple(outcomes)),
    )
    return [_with_amounts(tally, query) for tally in source.tallies(request)]


def _weigh(query: Query, block: Mapping[Hashable, Array]) -> tuple[dict[str, Floats], Ints]:
    """Read a block's amounts, and mark it if it may hold a code such as 9999, which a sum hides."""
    sums, lacks = read_all_sums(query, block)
    if may_hold_codes(query, block):
        return sums, np.full(len(lacks), _MAY_HOLD_CODE)
    return sums, lacks


def _is_better_uncounted(source: Source, query: Query) -> bool:
    if any(term.expression for term in query.terms):
        return source.can_give_rows  # a spline's knots depend on how often each value occurs
    if not source.in_memory:
        return False
    rows = source.schema
    detailed = [*query.must_be_known, *query.increments]
    if query.keeps_amounts:
        detailed += query.amounts.values()
    arrays = {name: array_of(rows, name) for name in (*detailed, *query.sets)}
    return bool(detailed or query.matched) and are_mostly_distinct(arrays, len(rows))


def _stop_unless_a_number(numbers: tuple[Hashable, ...], name: Hashable, block: Encoded) -> None:
    if name not in numbers:
        stop_at_continuous(name, block)


def _with_amounts(tally: Tally, query: Query) -> Tally:
    """Read the counts and times of each pattern from its own axes."""
    if not query.amounts:
        return tally
    sums, lacks = read_all_sums(query, {n: tally.values(n) for n in query.amounts.values()})
    if (tally.sums["rows"] != 1).any():
        sums = {name: values * tally.sums["rows"] for name, values in sums.items()}
    return tally.with_axis(INCOMPLETE, (lacks, np.arange(LACKS.stop)), sums)


def _plain(tally: Tally) -> Tally:
    names = (n for n in tally.sums if not n.startswith(WEIGHTED) and n not in SQUARES)
    return replace(tally, sums={name: tally.sums[name] for name in names})


def without_strata(table: Tabulation) -> Tabulation:
    """The crude counts of the very rows that the strata hold."""

    def merged(each: Counts) -> Counts:
        return each.summed(
            each.group[each.stratum],
            each.arm,
            left_out=each.n_missing,
            not_compared=each.not_compared._replace(stratum=each.group[each.not_compared.stratum]),
            group=np.arange(table.n_groups),
            keys={},
            patterns=lambda: each.patterns().without_strata(),
            weighted=merged(each.weighted) if each.weighted else None,
        )

    return table.of([merged(each) for each in table.counts], table.query.unadjusted())


def strata_as_groups(table: Tabulation, counts: Counts) -> Tabulation:
    """One exposure's counts, with each of its strata as a group."""
    n_strata = len(counts.group)
    own = replace(
        counts,
        group=np.arange(n_strata),
        n_missing=counts.left_out,
        notes=Notes(n_strata),
        patterns=lambda: counts.patterns().by_stratum(),
    )
    return replace(table.of([own], table.query.without_strata()), n_groups=n_strata, groups={})
