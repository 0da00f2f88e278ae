"""Dates that are written as text, in the one order of day and month that fits."""

import datetime
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from .._counting.arrays import Array
from .._errors import EpiError
from .._reading.values.words import Word, word_of

_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4})(?!\d)(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)(.*)")
_MONTH_NAME = re.compile(
    r"(?=.*[A-Za-z]{3})(?=.*(?<!\d)\d{4}(?!\d))(?=.*(?<![\d:])\d\d?(?![\d:])).*"
)
_MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])")
_TIME = re.compile(r"\d:\d|\dT\d|\d ?[ap]\.?m|\dh|\s0+$", re.IGNORECASE)


def looks_like_a_date(text: str) -> bool:
    return any(form.fullmatch(text) for form in (_YEAR_LAST, _YEAR_FIRST, _MONTH_NAME))


def is_bare_date(value: Any) -> bool:
    """Whether a value shows that it has no time of day. A timestamp cannot."""
    if isinstance(value, str):
        return not _TIME.search(value)
    return isinstance(value, datetime.date) and not isinstance(value, datetime.datetime)


def order_in(name: Hashable, values: Array) -> bool:
    """Whether the day comes first, by those values that are dates. The others are not judged."""
    texts = (word_of(value).label for value in values if isinstance(value, str))
    return only_order({name: [text for text in texts if not _has_unknown_part(text)]}, False)


def texts_of(name: Hashable, values: Array) -> list[str]:
    """Each date as text; "" if it is missing."""
    for value in values:
        if isinstance(value, pd.Period) and value.start_time.date() != value.end_time.date():
            raise _not_a_day(name, str(value), "")
    words = [word_of(value) for value in values]
    known = [word for word in words if word.label and not word.is_marker]
    for word in known:
        if not looks_like_a_date(word.label):
            raise not_a_date(name, word, is_mixed=any(each.number is None for each in known))
        if _has_unknown_part(word.label):
            raise EpiError(
                f"Column {name!r} holds {word.shown}, which is no date whether the day or the "
                "month comes first. If it is a code for never, make it blank. If it is a code for "
                "unknown, fill in the date, or drop those rows."
            )
    return ["" if word.is_marker else word.label for word in words]


def _has_unknown_part(text: str) -> bool:
    """Whether a day or month is out of range, as the 99, 88 or 00 that registries write is."""
    if found := _YEAR_LAST.fullmatch(text):
        parts = found.group(1, 2)
    elif found := _YEAR_FIRST.fullmatch(text):
        parts = found.group(2, 3)
    else:
        return False
    smaller, larger = sorted(map(int, parts))
    return not (1 <= smaller <= 12 and larger <= 31)


def _not_a_day(name: Hashable, text: str, to_periods: str) -> EpiError:
    return EpiError(
        f"Column {name!r} holds {text!r}, which is a period longer than a day. To use its first "
        f"day, convert the column with: df[{name!r}]{to_periods}.dt.to_timestamp()"
    )


def not_a_date(name: Hashable, word: Word, is_mixed: bool = False) -> EpiError:
    if _MONTH.fullmatch(word.label):
        return _not_a_day(name, word.label, ".astype('period[M]')")
    problem = (
        f"Column {name!r} holds {word.shown}, which is not a date with a day, a month and a "
        "four-digit year."
    )
    if word.number is None:
        return EpiError(f"{problem} Convert it first, with pd.to_datetime(..., format=...).")
    if 10**7 <= word.number < 10**8:
        kind = "year, month and day run together"
        reading = ".astype('Int64').astype('string'), format='%Y%m%d'"
    elif 1800 <= word.number <= 2200:
        kind = "a year, and 1 January can stand for it"
        reading = ".floordiv(1).astype('Int64').astype('string'), format='%Y'"
    elif 1800 <= word.number // 100 <= 2200:
        kind = "year and month (not week) run together"
        reading = ".astype('Int64').astype('string'), format='%Y%m'"
    else:
        kind = "an Excel serial number (SAS and Stata count from 1960-01-01 instead)"
        reading = ", unit='D', origin='1899-12-30'"
    converted = f"pd.to_datetime(pd.to_numeric(df[{name!r}], errors='coerce'){reading})"
    if is_mixed:
        converted += f".astype(object).where(pd.notna, df[{name!r}].astype(object))"
    return EpiError(f"{problem} If it is {kind}, convert the column with: {converted}")


def parse(name: Hashable, text: str, dayfirst: bool) -> Any:
    """A Timestamp, or NaT for ""."""
    # Rewritten with the year first, a date cannot be quietly turned round by the parser.
    order = r"\3-\2-\1\4" if dayfirst else r"\3-\1-\2\4"
    turned = _YEAR_LAST.sub(order, text) if _YEAR_LAST.fullmatch(text) else text
    try:
        if year_first := _YEAR_FIRST.fullmatch(turned):
            datetime.date(*map(int, year_first.groups()[:3]))
        return pd.Timestamp(turned)
    except ValueError:
        how = f" with dayfirst={dayfirst}" if turned != text else ""
        raise EpiError(f"Column {name!r} holds {text!r}, which is no date{how}. Fix it.") from None


def only_order(columns: Mapping[Hashable, Sequence[str]], is_part: bool) -> bool:
    """Whether the day comes first, if the dates settle it. A part of a column settles nothing."""
    dates = [
        (name, found)
        for name, texts in columns.items()
        for text in texts
        if (found := _YEAR_LAST.fullmatch(text))
    ]
    day_first = [(name, date[0]) for name, date in dates if int(date[1]) > 12]
    month_first = [(name, date[0]) for name, date in dates if int(date[2]) > 12]
    if day_first and month_first:
        (one, day), (other, month) = day_first[0], month_first[0]
        raise EpiError(
            f"{day!r} in {one!r} has the day first, and {month!r} in {other!r} the month, so no "
            "dayfirst= fits both. Write all dates one way."
        )
    two_ways = [(name, date[0]) for name, date in dates if int(date[1]) != int(date[2])]
    if two_ways and (is_part or not (day_first or month_first)):
        cause = "and partitions are read apart" if is_part else "which reads both ways"
        raise EpiError(
            f"Column {two_ways[0][0]!r} holds {two_ways[0][1]!r}, {cause}. Pass "
            "dayfirst=True if the day comes first, or dayfirst=False if the month does."
        )
    return bool(day_first)
