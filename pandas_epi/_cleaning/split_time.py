"""Cases and person-time by bands of age, period, time since entry and exposure."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from .._counting.arrays import Array, array_of, check_frame
from .._counting.encode import Encoded, encode_column, used_only
from .._counting.engines import engine_of
from .._counting.source import source_of
from .._counting.tally import Tally, combinations, count, merge
from .._errors import EpiError
from .._reading.arguments.names import plain_name
from .._reading.arguments.query import values_for
from .._reading.columns.keys import Key, read_groups
from .._reading.standards.open_bands import record_open_band
from .._reading.values.coding import MISSING, Named, code_binary, levels_of, stop_at_continuous
from .._reading.values.data_warnings import warning_of_event
from .._results.builder import free_name
from .._results.schema import SUFFIX
from .._results.warning import queue_data_warnings
from .._stats.arrays import Floats, Ints, Mask, sum_by
from .._stats.models.runs import RunningSums
from .._stats.time_splitting import most_pieces, split
from .split_time_input import EXPOSED, Cohort, CohortBlock, SplitRequest, read_request

if TYPE_CHECKING:
    from .._counting.partitions import Partitions

MOST_PIECES = 20_000_000
_PATTERNS_MERGED_AT_ONCE = 2**16


@dataclass(frozen=True)
class _Bands:
    """The name of a scale's axis, which no column can have."""

    scale: str


def split_follow_up(frame: Any, given: Mapping[str, Any], rows: bool) -> pd.DataFrame:
    if not isinstance(rows, bool | np.bool_):
        raise EpiError(f"rows= must be True or False, not a {type(rows).__name__}.")
    if engine_of(frame):
        check_frame(frame)
    source = source_of(frame)
    request = read_request(source.schema, given)
    if rows:
        check_frame(frame)
        return _pieces(frame, request)
    if source.in_memory:
        tally, overruns = _tally(request, frame, is_part=False)
    else:
        counter = partial(_tally, request, is_part=True)
        tally, overruns = cast("Partitions", source).tallies_by(request.columns, counter)
    overrun = [np.max(overruns.values(name), initial=0) for name in request.n_edges]
    return _with_open_bands(_table(tally, request), request, overrun)


def _with_open_bands(result: pd.DataFrame, request: SplitRequest, overrun: Any) -> pd.DataFrame:
    """Record how far each last band goes.

    A lower edge cannot show how far the last band goes, which an SMR must check.
    """
    for (name, breaks), length in zip(request.breaks.items(), overrun, strict=False):
        last = breaks.edges[-1]
        if length > 0 and isinstance(last, numbers.Real) and last not in breaks.ends:
            record_open_band(result, name, float(last), float(last + length))
    return result


def _tally(request: SplitRequest, frame: pd.DataFrame, is_part: bool) -> list[Tally]:
    """Tally the cases and the person-time by band.

    The outcome's raw values are an axis, since their coding depends on the whole column.

    A second tally holds the overrun, so that partitions can be merged in the same way.
    """
    overruns: list[Floats] = []
    outcome = () if request.outcome_is_an_end else (request.outcome,)
    columns = {name: array_of(frame, name) for name in (*request.by, *outcome)}
    bands = {_Bands(name): np.arange(n + 1) for name, n in request.n_edges.items()}

    def tally_of(block: CohortBlock) -> Tally:
        keys = {name: encode_column(name, values[block.rows]) for name, values in columns.items()}
        for name in outcome:
            stop_at_continuous(name, keys[name])
        overruns.append(block.overrun())
        return _tally_block(block, keys, bands)

    tally = _merged(map(tally_of, Cohort(frame, request, is_part).blocks()))
    axes: dict[Hashable, Encoded] = {
        name: (np.zeros(1, np.intp), np.array([length]))
        for name, length in zip(request.n_edges, np.max(overruns, axis=0), strict=True)
    }
    return [tally, count(axes, {}, 1)]


def _tally_block(
    block: CohortBlock, keys: Mapping[Hashable, Encoded], bands: Mapping[_Bands, Ints]
) -> Tally:
    person, time, is_last, band_codes = split(block.entry, block.exit, block.scales)
    axes = {name: (codes.take(person), levels) for name, (codes, levels) in keys.items()}
    axes.update(zip(bands, zip(band_codes, bands.values(), strict=True), strict=True))
    sums: dict[str, Any] = {
        "time": time,
        "exits": is_last,
        "seen": is_last & block.is_seen.take(person),
        "undated": is_last & block.is_undated.take(person),
    }
    return count(axes, sums, len(time))


def _merged(tallies: Iterable[Tally]) -> Tally:
    parts: list[Tally] = []
    for tally in tallies:
        parts.append(tally)
        # Merging once as much waits as is merged keeps both time and memory linear.
        if sum(map(len, parts[1:])) > max(_PATTERNS_MERGED_AT_ONCE, len(parts[0])):
            parts = [merge(parts)]
    return merge(parts)


def _table(tally: Tally, request: SplitRequest) -> pd.DataFrame:
    cases = tally.sums["seen"]
    if not request.outcome_is_an_end:
        outcome = tally.used(request.outcome)
        cases = cases * _is_case(request, outcome, tally.sums["exits"], tally.sums["undated"])
    group, n_groups, keys = read_groups(tally, request.by)
    bands, ranks, sizes = [], [], []
    for name, n_edges in request.n_edges.items():
        band = rank = Key(*tally.axes[_Bands(name)]).values()
        if name != EXPOSED:
            band = request.breaks[name].named_only(band)
            rank = (band - 1) % (n_edges + 1)  # a missing band comes last, as a missing group does
        bands.append(band)
        ranks.append(rank)
        sizes.append(n_edges + 1)
    row, patterns = combinations([group, *ranks], [n_groups, *sizes], len(tally), sort=True)
    return _frame(
        request,
        {name: values.take(group[patterns]) for name, values in keys.items()},
        [band[patterns] for band in bands],
        *(sum_by(row, values, len(patterns)) for values in (cases, tally.sums["time"])),
    )


def _pieces(frame: pd.DataFrame, request: SplitRequest) -> pd.DataFrame:
    cohort = Cohort(frame, request)
    overrun = _overrun_if_few(cohort)
    parts = zip(*map(_in_order, cohort.blocks()), strict=True)
    person, time, stop, cases, undated, *bands = map(np.concatenate, parts)
    if not request.outcome_is_an_end:
        outcome = used_only(*encode_column(request.outcome, array_of(frame, request.outcome)))
        is_undated = sum_by(person, undated, len(frame))
        cases &= _is_case(request, outcome, np.ones(len(frame)), is_undated)[person]
    keys = {name: array_of(frame, name).take(person) for name in request.by}
    result = _frame(request, keys, bands, cases, time)
    start = np.where(np.diff(person, prepend=-1) > 0, 0, np.roll(stop, 1))
    for name, values in (("start", start), ("stop", stop)):
        result[name + SUFFIX if name in result else name] = values
    result.index = frame.index.take(person)
    return _with_open_bands(result, request, overrun)


def _overrun_if_few(cohort: Cohort) -> Floats:
    """The first pass over the people, which refuses too many pieces before any is made."""
    n_pieces, overruns = 0, []
    for block in cohort.blocks():
        overruns.append(block.overrun())
        n_pieces += most_pieces(block.entry, block.exit, block.scales)
        if n_pieces > MOST_PIECES:
            raise EpiError(
                f"rows=True would give over {MOST_PIECES:,} pieces. Leave it out to get their "
                "table, with any columns that you need in by=; or use wider bands, or split some "
                "of the people at a time."
            )
    return np.max(overruns, axis=0)


def _in_order(block: CohortBlock) -> list[Array]:
    """Each piece's row, time and stop, whether it ends on the outcome's date or none, and bands."""
    person, time, is_last, bands = split(block.entry, block.exit, block.scales)
    ends = [is_last & each[person] for each in (block.is_seen, block.is_undated)]
    order = np.argsort(person, kind="stable")
    person, time = person[order], time[order]
    goes_on = 1.0 * (np.diff(person, prepend=-1) == 0)
    stop = RunningSums(goes_on).forward(time) if len(time) else time
    return [person + block.rows.start, time, stop, *(each[order] for each in (*ends, *bands))]


def _is_case(request: SplitRequest, outcome: Encoded, people: Floats, undated: Floats) -> Mask:
    name, (codes, values) = request.outcome, outcome
    event, nonevent, missing = (Named(a, values_for(v, name)) for a, v in request.values.items())
    levels = levels_of(name, values, missing.values, event, nonevent)
    side = code_binary(levels, event, nonevent).arm[codes]
    if not (event.values or nonevent.values):
        queue_data_warnings(filter(None, [warning_of_event(levels, timed=True)]))
    if n_unknown := people[side == MISSING].sum():
        raise EpiError(
            f"Column {name!r} is missing in {n_unknown:,.0f} of the rows, whose time could not be "
            "counted without their cases. If that means no event, fill it in; if it is unknown, "
            "drop those rows."
        )
    if n_undated := undated[side == 1].sum():
        raise EpiError(
            f"{n_undated:,.0f} of the cases in {name!r} have no date in "
            f"{' or '.join(map(repr, request.ends))}, and until= cannot stand in for the date of "
            "an event. Fill those dates in, or drop those rows."
        )
    return side == 1


def _frame(
    request: SplitRequest,
    keys: Mapping[Hashable, Array],
    bands: Sequence[Ints],
    cases: Floats | Mask,
    time: Floats,
) -> pd.DataFrame:
    columns: dict[Hashable, Array] = {
        name: band == 1 if name == EXPOSED else request.breaks[name].names(band)
        for name, band in zip(request.n_edges, bands, strict=True)
    }
    columns |= {"cases": cases.astype(np.int64), "time": time}
    named: dict[Hashable, Array] = {}
    for name, values in keys.items():
        named[free_name(plain_name(name), "by_", {*columns, *named, *(set(keys) - {name})})] = (
            values
        )
    return pd.DataFrame(named | columns, copy=False)
