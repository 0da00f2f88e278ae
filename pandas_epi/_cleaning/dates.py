"""Columns of dates, as numbers on one clock that can be read a block at a time.

A date is its microseconds since 1970, which a float holds exactly from 1685 to 2255, and NaN where
it is missing. Numbers, where they are allowed, stay as they are.
"""

import datetime
import numbers
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array, array_of, as_floats
from .._counting.encode import encode_column, used_only
from .._errors import EpiError
from .._reading.arguments.names import check_name
from .._reading.values.words import Word, word_of
from .._stats.arrays import Floats, Mask
from .date_texts import is_bare_date, looks_like_a_date, not_a_date, only_order, parse, texts_of

DAY = 86_400e6
YEAR = 365.25 * DAY
HOUR = DAY / 24
EVERY_ROW = slice(None)
_BLOCK_ROWS = 2**16
# No study reaches this year. Larger numbers are counts of days, or codes.
_LAST_YEAR = 2200
# Nor does one start before this year. Smaller numbers are times since an origin.
_FIRST_YEAR = 1200


def ticks_of(dates: Any) -> Floats:
    dates = pd.DatetimeIndex(dates, copy=False).as_unit("us")
    return np.where(dates.isna(), np.nan, dates.asi8)


def _tick(date: Any) -> float:
    return np.nan if date is pd.NaT else float(date.as_unit("us").asm8.view(np.int64))


def _offset(date: Any) -> float:
    return np.nan if date is pd.NaT else date.utcoffset().total_seconds() * 1e6


def _days(*texts: str) -> Floats:
    return np.array(texts, "datetime64[us]").astype(float)


# What databases and spreadsheets write for "no date". These could also be real.
_STAND_INS = _days(
    "1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01",
    "1904-01-01", "2079-06-06", "2099-01-01", "2099-09-09", "2099-12-31", "2100-01-01",
    "2100-12-31", "2199-01-01", "2199-12-31",
)  # fmt: skip
_EARLIEST, _LATEST = _days(f"{_FIRST_YEAR}-01-01", f"{_LAST_YEAR}-01-01")


def is_one_date(frame: pd.DataFrame, name: Any, years: bool) -> bool:
    """Whether an argument is a date for everyone, in place of a column's name."""
    is_date = (
        isinstance(name, datetime.date | np.datetime64)
        or (isinstance(name, str) and name[:1].isdigit() and looks_like_a_date(name))
        or (years and isinstance(name, numbers.Real) and not isinstance(name, bool))
    )
    return is_date and name not in frame.columns and name not in frame.index.names


class Dates:
    """A column of dates, or one date for everyone. `settle` must come before any reading."""

    def __init__(self, frame: pd.DataFrame, name: Any, argument: str, years: bool) -> None:
        self.name, self.is_column = name, not is_one_date(frame, name, years)
        if self.is_column:
            check_name(frame, name, argument)
            values = array_of(frame, name)
        else:
            values = np.array([name], float if isinstance(name, numbers.Real) else object)
        self.in_years = years and values.dtype.kind in "iuf"
        self.texts: list[str] = []
        self.zone: Any = None
        self._offsets: Floats | None = None  # from UTC, of each distinct text
        self.words: list[Word] = []  # the distinct values, if they are text
        self._n_rows = len(frame)
        # Text is read once for each distinct value, and then found by its code.
        self._codes = None if self.is_column else np.broadcast_to(0, len(frame))
        if self.is_column and not (self.in_years or isinstance(values, pd.arrays.DatetimeArray)):
            self._codes, values = used_only(*encode_column(name, values))
        self._values: Array = values
        self._as_given = values
        if not self.in_years and values.dtype.kind != "M":
            self.texts = texts_of(name, values)
            self.words = [word_of(value) for value in values]

    def settle(self, dayfirst: bool) -> None:
        if self._values.dtype.kind == "M":
            dates = pd.DatetimeIndex(self._values, copy=False)
            self.zone = dates.tz
            self._values = dates if self._codes is None else ticks_of(dates)
        elif not self.in_years:
            parsed = [parse(self.name, text, dayfirst) for text in self.texts]
            zones = [date.tzinfo for date in parsed if date is not pd.NaT]
            if len({zone is None for zone in zones}) > 1:
                raise EpiError(
                    f"Only some dates in {self.name!r} have a time zone. Give all one, or none."
                )
            if zones and zones[0]:
                # The offsets in a column of text can differ from row to row.
                self.zone = datetime.UTC
                self._offsets = np.array(list(map(_offset, parsed)))
            self._values = np.array([_tick(date) for date in parsed], float)

    def at(self, rows: slice) -> Floats:
        if self._codes is not None:
            return self._values[self._codes[rows]]
        return (as_floats if self.in_years else ticks_of)(self._values[rows])

    def are_bare(self) -> Mask:
        """The rows that are written as a date alone, with no time of day."""
        if not self.texts or self._codes is None:
            return np.zeros(self._n_rows, bool)
        is_bare = np.array(list(map(is_bare_date, self._as_given))) & (self._values % DAY == 0)
        found: Mask = is_bare[self._codes]
        return found

    @cached_property
    def extremes(self) -> Floats:
        """The first and the last date; NaN if there is none."""
        ends = np.full(2, np.nan)
        for first in range(0, self._n_rows, _BLOCK_ROWS):
            block = self.at(slice(first, first + _BLOCK_ROWS))
            ends[:] = np.fmin.reduce(block, initial=ends[0]), np.fmax.reduce(block, initial=ends[1])
        return ends

    @property
    def is_blank(self) -> bool:
        return bool(np.isnan(self.extremes[0]))

    @property
    def is_since_origin(self) -> bool:
        """Whether its numbers are too small for calendar years, and so may be in any unit."""
        return self.in_years and bool(self.extremes[0] < _FIRST_YEAR)

    def _offsets_at(self, rows: slice, ticks: Floats) -> Floats:
        """How far this column's clock is ahead of UTC. Text has an offset for each row."""
        if self._offsets is not None:
            assert self._codes is not None
            return self._offsets[self._codes[rows]]
        dates = pd.DatetimeIndex(ticks.astype("datetime64[us]"), tz="UTC")
        return ticks_of(dates.tz_convert(self.zone).tz_localize(None)) - ticks

    def zone_at(self, offset: float) -> Any:
        """The zone to show its times in. Text names none, so it gets this offset from UTC."""
        if self._offsets is None:
            return self.zone
        return datetime.timezone(datetime.timedelta(microseconds=offset))

    def on_clock_of(self, start: "Dates", rows: slice) -> Floats:
        """The dates as the local clock showed them, in the time zone where follow-up starts."""
        ticks = self.at(rows)
        if self.zone is None or start.zone is None:
            return ticks
        offsets = start._offsets_at(rows, ticks)
        if start._offsets is not None:
            # Text names no zone, so an offset within an hour of the start's is its summer time.
            own = self._offsets_at(rows, ticks)
            offsets = np.where(np.abs(own - offsets) <= HOUR, own, offsets)
        if self is start:
            return ticks + offsets
        # In the hour that autumn repeats, a later time can show an earlier one.
        entry = np.where(ticks >= start.at(rows), start.on_clock_of(start, rows), -np.inf)
        return np.maximum(ticks + offsets, entry)

    def caught_up(self, ticks: Floats, others: Floats) -> Floats:
        """Local `ticks`, where a bare date moves up to a later time on that very day."""
        behind = np.flatnonzero((ticks < others) & (others - ticks < DAY))
        if self.in_years or not len(behind):
            return ticks
        same_day = behind[ticks[behind] % DAY == 0]
        ticks = ticks.copy()
        ticks[same_day] = others[same_day]
        return ticks


def read_dates(
    frame: pd.DataFrame,
    named: Sequence[tuple[str, Any]],
    dayfirst: bool | None,
    *,
    years: bool,
    is_part: bool = False,
    needs_years: bool = False,
    of_follow_up: bool = True,
) -> list[Dates]:
    """The dates of each (argument, name). The first is the start.

    With `years`, numbers are decimal years, or times since an origin in any unit.
    """
    if dayfirst not in (None, True, False):
        raise EpiError(f"dayfirst={dayfirst!r} must be True, False or None.")
    columns = [Dates(frame, name, argument, years) for argument, name in named]
    if dayfirst is None:
        dayfirst = only_order({column.name: column.texts for column in columns}, is_part)
    for column in columns:
        column.settle(dayfirst)
    filled = [column for column in columns if not column.is_blank]
    any_time_unit = not needs_years and columns[0].is_since_origin
    for column in filled:
        if column.in_years:
            _check_numbers(column, any_time_unit)
    _check_one_clock(filled)
    for column in filled:
        if column.is_column and not column.in_years:
            extremes = np.concatenate([each.extremes for each in filled])
            _refuse_placeholders(column, extremes, of_follow_up)
        elif not column.in_years and not _EARLIEST < column.extremes[0] < _LATEST:
            raise EpiError(
                f"{column.name!r} looks like a placeholder for no date, and would count centuries "
                "as follow-up. Give the real date."
            )
    return columns


def _check_numbers(column: Dates, any_time_unit: bool) -> None:
    for year in column.extremes:
        if year in (9999, 99999, 999999, np.inf, -np.inf):
            raise _placeholder(column.name, word_of(year).label)
        if abs(year) > _LAST_YEAR and not any_time_unit:
            raise not_a_date(column.name, word_of(year))


def _check_one_clock(columns: Sequence[Dates]) -> None:
    by_kind = {column.in_years: column.name for column in reversed(columns)}
    if len(by_kind) > 1:
        raise EpiError(
            f"{by_kind[True]!r} is in decimal years, but {by_kind[False]!r} is in dates. Give all "
            "of them one way: pd.to_datetime(..., format='%Y') makes 1 January of a whole year."
        )
    by_zone = {column.zone is None: column.name for column in reversed(columns)}
    if len(by_zone) > 1:
        raise EpiError(
            f"Only one of {by_zone[False]!r} and {by_zone[True]!r} has a time zone. Give both one "
            "with .dt.tz_localize(), or neither."
        )


def _refuse_placeholders(column: Dates, all_extremes: Floats, of_follow_up: bool) -> None:
    for tick in column.extremes:
        # A time zone moves a stand-in by some hours.
        is_stand_in = (np.abs(_STAND_INS - tick) < DAY).any()
        if not _EARLIEST < tick < _LATEST or (is_stand_in and _is_far(tick, column, all_extremes)):
            day = np.datetime64(int(tick), "us").astype("M8[D]")
            raise _placeholder(column.name, str(day), of_follow_up)


def _is_far(tick: float, column: Dates, all_extremes: Floats) -> bool:
    """Whether a date lies far from all the others.

    In a cohort of that time, 1900-01-01 is a day like any other.
    """
    gaps = np.abs(column.at(EVERY_ROW) - tick)
    has_neighbours = ((gaps >= 3 * DAY) & (gaps < 2 * YEAR)).any()
    return not has_neighbours and np.abs(all_extremes - tick).max() > 50 * YEAR


def _placeholder(name: Hashable, shown: str, of_follow_up: bool = True) -> EpiError:
    then = (
        "Where it means that follow-up has not ended, also give the closing date with until=. "
        "Where it means an event on an unknown date, fill in the date, or drop those rows."
        if of_follow_up
        else "Those rows are then counted as missing."
    )
    return EpiError(
        f"Column {name!r} holds {shown}, which looks like a placeholder for no date. Make it "
        f"blank, with replace() or mask(). {then}"
    )
