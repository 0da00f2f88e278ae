"""A call to split follow-up, checked, and its people in blocks that are ready to be cut."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._counting.arrays import array_of
from .._errors import ArgumentError, EpiError
from .._reading.arguments.names import check_name, names_of
from .._reading.arguments.query import check_dict_keys
from .._reading.values.unknown_codes import vouches_for
from .._stats.arrays import Floats, Mask
from .._stats.time_splitting import Scale
from .breaks import Breaks, read_breaks
from .dates import EVERY_ROW, YEAR
from .follow_up_dates import FollowUpDates, Spans, end_names
from .unknown_dates import warn_of_codes

EXPOSED = "exposed"
# A block has so few people that it stays under this even if each of them meets every edge.
_PIECES_AT_ONCE = 2**20
_FEWEST_PEOPLE_AT_ONCE, _MOST_PEOPLE_AT_ONCE = 2**10, 2**15


@dataclass(frozen=True)
class SplitRequest:
    start: Any
    ends: list[Any]
    others: Mapping[str, Any]  # until, birth and exposed_from
    dayfirst: bool | None
    outcome: Hashable
    values: Mapping[str, Any]  # event, nonevent and missing
    by: tuple[Hashable, ...]
    breaks: Mapping[str, Breaks]

    @property
    def outcome_is_an_end(self) -> bool:
        return any(isinstance(end, Hashable) and self.outcome == end for end in self.ends)

    @property
    def n_edges(self) -> dict[str, int]:
        """How many edges each scale has, in the order of the result's columns."""
        exposure = {} if self.others["exposed_from"] is None else {EXPOSED: 1}
        return {name: len(breaks.edges) for name, breaks in self.breaks.items()} | exposure

    @property
    def columns(self) -> list[Hashable]:
        named = (self.start, *self.ends, *self.others.values(), self.outcome, *self.by)
        return list(dict.fromkeys(named))


def read_request(frame: pd.DataFrame, given: Mapping[str, Any]) -> SplitRequest:
    if (given["age"] is None) != (given["birth"] is None):
        raise ArgumentError(
            "Splitting by age needs both birth=, the column of dates of birth, and age=, the "
            "lower edges of the bands."
        )
    check_name(frame, given["outcome"], "outcome")
    values = {name: given[name] for name in ("event", "nonevent", "missing")}
    for argument, value in values.items():
        check_dict_keys(frame, value, argument)
    scales = [name for name in ("age", "period", "follow_up") if given[name] is not None]
    request = SplitRequest(
        given["start"],
        end_names(frame, given["end"]),
        {name: given[name] for name in ("until", "birth", "exposed_from")},
        given["dayfirst"],
        given["outcome"],
        values,
        names_of(frame, given["by"], "by"),
        {name: read_breaks(name, given[name], given["dayfirst"]) for name in scales},
    )
    # With no rows this checks only the names, before any work or any cluster is started.
    Cohort(frame.iloc[:0], request)
    _check_outcome(frame, request)
    return request


def _check_outcome(frame: pd.DataFrame, request: SplitRequest) -> None:
    name = request.outcome
    if not request.outcome_is_an_end and array_of(frame, name).dtype.kind == "M":
        raise EpiError(
            f"outcome={name!r} holds dates. If they are the dates of the events, list that column "
            "in end= too."
        )
    named = [argument for argument, value in request.values.items() if value is not None]
    missing = request.values["missing"]
    if isinstance(missing, Mapping) and all(vouches_for(missing, name) for name in missing):
        named.remove("missing")
    if request.outcome_is_an_end and named:
        raise EpiError(
            f"{named[0]}= does not apply: outcome={name!r} is in end=, so a case is whoever's "
            "follow-up ends on that date."
        )


class CohortBlock(NamedTuple):
    """The follow-up of some rows, with its time scales. Times are in years."""

    rows: slice
    entry: Floats
    exit: Floats
    scales: list[Scale]
    is_seen: Mask  # whether the outcome's date is within follow-up
    is_undated: Mask  # whether only the closing date ends it

    def overrun(self) -> Floats:
        """How far past each scale's last edge anyone is followed."""
        lengths = (self.exit - scale.origin - scale.edges[-1] for scale in self.scales)
        return np.array([np.max(each, initial=0) for each in lengths])


class Cohort:
    """A frame's follow-up, checked, and read in blocks."""

    def __init__(self, frame: pd.DataFrame, request: SplitRequest, is_part: bool = False) -> None:
        self._request, self._n_rows = request, len(frame)
        self._dates = FollowUpDates(
            frame,
            request.start,
            request.ends,
            request.others,
            request.dayfirst,
            years=True,
            is_part=is_part,
            needs_years=bool({"age", "period"} & request.breaks.keys()),
        )
        self._check_time_unit()
        dates = self._dates
        for column in filter(None, (dates.start, *dates.ends, dates.others.get("exposed_from"))):
            may_hold_codes = column.in_years and column.is_column and not is_part
            if may_hold_codes and not vouches_for(request.values["missing"], column.name):
                warn_of_codes(column.name, column.at(EVERY_ROW))
        self._year = 1.0 if self._dates.start.in_years else YEAR
        self._edges: dict[str, Floats] = {EXPOSED: np.zeros(1)}
        for name, each in request.breaks.items():
            is_period = name == "period"
            edges = each.on_calendar_of(dates.start) if is_period else each.edges.to_numpy(float)
            self._edges[name] = edges

    def _check_time_unit(self) -> None:
        breaks = self._request.breaks
        is_short = list(breaks) == ["follow_up"] and breaks["follow_up"].has_short_time_units
        if is_short and self._dates.start.is_since_origin:
            raise EpiError(
                f"follow_up= has labels in months, weeks or days, but {self._dates.end_names} "
                "holds numbers whose unit is not known. Give the breaks as numbers in that unit, "
                "such as [0, 30, 365] for days."
            )

    def blocks(self) -> Iterator[CohortBlock]:
        """The people in blocks. There is at least one block, even with no rows."""
        size = _PIECES_AT_ONCE // (1 + sum(self._request.n_edges.values()))
        size = min(max(size, _FEWEST_PEOPLE_AT_ONCE), _MOST_PEOPLE_AT_ONCE)
        for first in range(0, max(self._n_rows, 1), size):
            yield self._block(slice(first, first + size))

    def _block(self, rows: slice) -> CohortBlock:
        request, spans = self._request, self._dates.at(rows)
        self._refuse_blanks(rows, spans)
        scales = [
            Scale(self._origin(name, rows, spans) / self._year, self._edges[name])
            for name in request.n_edges
        ]
        is_dated = request.outcome_is_an_end
        date = spans.ends[request.ends.index(request.outcome)] if is_dated else spans.own_end
        is_undated = np.zeros(len(date), bool) if is_dated else np.isnan(date)
        entry, exit = spans.entry / self._year, spans.exit / self._year
        return CohortBlock(rows, entry, exit, scales, date <= spans.exit, is_undated)

    def _refuse_blanks(self, rows: slice, spans: Spans) -> None:
        dates = self._dates
        problem = f"There is no date in {dates.start.name!r}"
        dates.refuse(rows, np.isnan(spans.entry), problem, "Fill it in, or drop those rows.")
        dates.refuse(
            rows,
            np.isnan(spans.exit),
            f"There is no date in {dates.end_names}",
            "If those people were still being followed, give the closing date with until=. If it "
            "is unknown when they left, drop those rows.",
        )

    def _origin(self, scale: str, rows: slice, spans: Spans) -> Floats:
        dates = self._dates
        if scale == "follow_up":
            return spans.entry
        if scale == "period":
            return np.zeros(len(spans.entry))
        origin = dates.local(dates.others["birth" if scale == "age" else "exposed_from"], rows)
        if scale == "age":
            problem = f"{dates.start.name!r} is before {dates.others['birth'].name!r}"
            is_unborn = dates.start.caught_up(spans.entry, origin) < origin
            dates.refuse(rows, is_unborn, problem, "Fix those dates, or drop those rows.")
            origin = np.minimum(origin, spans.entry)
        return np.where(np.isnan(origin), np.inf, origin)
