"""When each person's follow-up starts and ends."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import EpiError, listing
from .._stats.arrays import Floats, Mask
from .dates import Dates, read_dates
from .unknown_dates import check_known


class Spans(NamedTuple):
    """Each person's entry and exit, on the local clock."""

    entry: Floats
    exit: Floats  # the earliest of the ends and the closing date
    ends: list[Floats]
    own_end: Floats  # the earliest of the ends alone


def end_names(frame: pd.DataFrame, end: Any) -> list[Any]:
    is_one = not isinstance(end, list | tuple | pd.Index) or (
        isinstance(end, tuple) and pd.api.types.is_hashable(end) and end in frame.columns
    )
    if not is_one and not len(end):
        raise EpiError("end= is an empty list. Name at least one column.")
    return [end] if is_one else list(end)


class FollowUpDates:
    """A frame's dates. `others` are those, by argument, that must be read on the same clock."""

    def __init__(
        self,
        frame: pd.DataFrame,
        start: Any,
        end: Any,
        others: Mapping[str, Any],
        dayfirst: bool | None,
        **reading: bool,
    ) -> None:
        ends = [("end", name) for name in end_names(frame, end)]
        given = {argument: name for argument, name in others.items() if name is not None}
        named = [("start", start), *ends, *given.items()]
        self.start, *rest = read_dates(frame, named, dayfirst, **reading)
        self.ends = rest[: len(ends)]
        self.others = dict(zip(given, rest[len(ends) :], strict=True))
        self._index = frame.index
        # With one end and no closing date, a blank gives no follow-up, which is dealt with later.
        until = self.others.get("until")
        has_fallback = len(self.ends) > 1 or (until is not None and not until.is_blank)
        telling = [self.others.get(name) for name in ("until", "exposed_from")]
        for column in filter(None, (*(self.ends if has_fallback else ()), *telling)):
            check_known(column.name, column.words, reading.get("is_part", False))

    @property
    def end_names(self) -> str:
        return " or ".join(repr(column.name) for column in self.ends)

    def local(self, column: Dates, rows: slice) -> Floats:
        return column.on_clock_of(self.start, rows)

    def elapsed(self, rows: slice, spans: Spans) -> Floats:
        """The time that really passed, which differs from the clock's across summer time."""
        elapsed = spans.exit - spans.entry
        if self.start.zone is None:
            return elapsed
        for column in filter(None, (*self.ends, self.others.get("until"))):
            passed = np.maximum(column.at(rows) - self.start.at(rows), 0)
            elapsed = np.where(self.local(column, rows) == spans.exit, passed, elapsed)
        return elapsed

    def at(self, rows: slice) -> Spans:
        entry = self.local(self.start, rows)
        ends = [column.caught_up(self.local(column, rows), entry) for column in self.ends]
        for column, ticks in zip(self.ends, ends, strict=True):
            problem = f"{column.name!r} is before {self.start.name!r}"
            self.refuse(rows, ticks < entry, problem, "Fix those dates, or drop those rows.")
        # Leaving on the day of a death at 15:00 does not come before that death.
        ends = [
            reduce(column.caught_up, ends[:at] + ends[at + 1 :], ends[at])
            for at, column in enumerate(self.ends)
        ]
        exit = own_end = reduce(np.fmin, ends)
        if until := self.others.get("until"):
            closing = until.caught_up(until.caught_up(self.local(until, rows), entry), own_end)
            problem = f"{self.start.name!r} is after until={until.name!r}"
            self.refuse(rows, closing < entry, problem, "Drop those rows: they have no follow-up.")
            exit = np.fmin(own_end, closing)
        return Spans(entry, exit, ends, own_end)

    def refuse(self, rows: slice, bad: Mask, problem: str, fix: str) -> None:
        if bad.any():
            labels = listing(map(str, self._index[rows][bad]))
            is_last = rows.stop is None or rows.stop >= len(self._index)
            later = "" if is_last else ", and perhaps in later ones"
            raise EpiError(f"{problem} in rows {labels}{later}. {fix}")
