"""Follow-up from dates."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array, array_of, check_frame
from .._counting.encode import factorize
from .._errors import EpiError, check_choice, listing
from .._reading.names import check_name
from .._reading.words import word_of

_DAYS = {"years": 365.25, "months": 365.25 / 12, "weeks": 7, "days": 1, "hours": 1 / 24}
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4})(?!\d)(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)(.*)")
_MONTH_NAME = re.compile(
    r"(?=.*[A-Za-z]{3})(?=.*(?<!\d)\d{4}(?!\d))(?=.*(?<![\d:])\d\d?(?![\d:])).*"
)


def time_between(
    frame: pd.DataFrame, start: Any, end: Any, unit: str, dayfirst: bool | None
) -> "pd.Series[float]":
    check_frame(frame)
    check_choice("unit", unit, _DAYS)
    if dayfirst not in (None, True, False):
        raise EpiError(f"dayfirst={dayfirst!r} must be True, False or None.")
    columns = [_Dates(frame, start, "start"), _Dates(frame, end, "end")]
    if dayfirst is None:
        dayfirst = _only_order(columns)
    first, last = (column.read(dayfirst) for column in columns)
    if (first.tz is None) != (last.tz is None) and first.notna().any() and last.notna().any():
        raise EpiError(
            f"Only one of {start!r} and {end!r} has a time zone. Give both one with "
            ".dt.tz_localize(), or neither."
        )
    first, last = (dates if dates.tz is None else dates.tz_convert(None) for dates in (first, last))
    days = np.asarray((last - first) / pd.Timedelta(days=1))
    if (backwards := days < 0).any():
        raise EpiError(
            f"{end!r} is before {start!r} in rows {listing(map(str, frame.index[backwards]))}. "
            "Mend those dates, or drop those rows."
        )
    return pd.Series(days / _DAYS[unit], index=frame.index, name=unit)


class _Dates:
    def __init__(self, frame: pd.DataFrame, name: Any, argument: str) -> None:
        self.name = name
        self.values: Array
        if isinstance(name, datetime.date | np.datetime64) and name not in frame.columns:
            self.codes, self.values = np.zeros(len(frame), int), np.array([name], object)
        else:
            check_name(frame, name, argument)
            self.codes, self.values = factorize(array_of(frame, name))
        self.is_datetime = self.values.dtype.kind == "M"
        self.texts = [] if self.is_datetime else [self._text(value) for value in self.values]

    def _text(self, value: Any) -> str:
        """The date as text; "" if it is missing."""
        word = word_of(value)
        if word.is_marker or not word.label:
            return ""
        if not any(form.fullmatch(word.label) for form in (_YEAR_LAST, _YEAR_FIRST, _MONTH_NAME)):
            raise EpiError(
                f"Column {self.name!r} holds {word.shown}, which is not a date with a day, a month "
                "and a four-digit year. Convert it first, with pd.to_datetime(..., format=...)."
            )
        return word.label

    def year_last(self) -> list[re.Match[str]]:
        return [found for text in self.texts if (found := _YEAR_LAST.fullmatch(text))]

    def read(self, dayfirst: bool) -> pd.DatetimeIndex:
        if self.is_datetime:
            return pd.DatetimeIndex(self.values).as_unit("us").take(self.codes)
        # Rewritten with the year first, a date cannot be quietly turned round by the parser.
        order = r"\3-\2-\1\4" if dayfirst else r"\3-\1-\2\4"
        texts = [_YEAR_LAST.sub(order, t) if _YEAR_LAST.fullmatch(t) else t for t in self.texts]
        dates = [self._parse(*pair, dayfirst) for pair in zip(texts, self.texts, strict=True)]
        zoned = {date.tzinfo is not None for date in dates if date is not pd.NaT}
        if len(zoned) > 1:
            raise EpiError(
                f"Only some dates in {self.name!r} have a time zone. Give all one, or none."
            )
        return (
            pd.DatetimeIndex(pd.to_datetime(dates, utc=True in zoned))
            .as_unit("us")
            .take(self.codes)
        )

    def _parse(self, text: str, original: str, dayfirst: bool) -> Any:
        year_first = _YEAR_FIRST.fullmatch(text)
        try:
            if year_first:
                datetime.date(*map(int, year_first.groups()[:3]))
            return pd.Timestamp(text)
        except ValueError:
            order = f" with dayfirst={dayfirst}" if text != original else ""
            raise EpiError(
                f"Column {self.name!r} holds {original!r}, which is no date{order}. Mend it."
            ) from None


def _only_order(columns: list[_Dates]) -> bool:
    """Whether the day comes first, if the dates themselves settle it."""
    dates = [(column.name, found) for column in columns for found in column.year_last()]
    day_first, month_first = ([(n, d[0]) for n, d in dates if int(d[at]) > 12] for at in (1, 2))
    if day_first and month_first:
        (one, day), (other, month) = day_first[0], month_first[0]
        raise EpiError(
            f"{day!r} in {one!r} has the day first, and {month!r} in {other!r} the month, so no "
            "dayfirst= fits both. Write all dates one way."
        )
    two_ways = [(name, date[0]) for name, date in dates if int(date[1]) != int(date[2])]
    if two_ways and not day_first and not month_first:
        raise EpiError(
            f"Column {two_ways[0][0]!r} holds {two_ways[0][1]!r}, which reads both ways. Pass "
            "dayfirst=True if the day comes first, or dayfirst=False if the month does."
        )
    return bool(day_first)
