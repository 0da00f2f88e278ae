"""Hours, days, weeks and months: the periods that dates are counted in."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from .._errors import EpiError
from .._stats.arrays import Floats, Ints, Mask
from .dates import DAY, EVERY_ROW, Dates, ticks_of

SECONDS, DAYS, MONTHS = "seconds", "days", "months"
_SECOND = 1e6
_MOST_PERIODS = 2_000
_MONDAY = 4  # days from 1 January 1970


@dataclass(frozen=True)
class PeriodLength:
    """A period is `size` units long. The first starts at `phase`, plus a multiple of `cycle`."""

    unit: str
    size: int
    cycle: int = 1
    phase: int = 0
    week_system: str = ""  # whose numbers the weeks have


_NUMBERED_WEEKS = {
    "iso-week": PeriodLength(DAYS, 7, 7, _MONDAY, "ISO"),
    "mmwr-week": PeriodLength(DAYS, 7, 7, _MONDAY - 1, "MMWR"),
}
# pandas still takes these for a Period, though no longer for an offset.
_OF_PERIODS = {"M": "MS", "Q": "QS", "Y": "YS"}


def read_freq(freq: Any) -> PeriodLength:
    if isinstance(freq, str) and freq in _NUMBERED_WEEKS:
        return _NUMBERED_WEEKS[freq]
    try:
        length = _length_of(to_offset(_OF_PERIODS.get(freq, freq)))
    except (ValueError, TypeError):
        length = None
    if length is None or length.size < 1:
        shown = repr(freq) if isinstance(freq, str) else f"<{type(freq).__name__}>"
        raise EpiError(
            f"freq={shown} is not a period to count cases in. Use a pandas frequency such as '6h', "
            "'D', 'W' or 'MS', or for numbered weeks 'iso-week' or 'mmwr-week'."
        )
    return length


def _length_of(offset: Any) -> PeriodLength | None:
    anchor = getattr(offset, "kwds", {})
    match offset:
        case offsets.Day():
            return PeriodLength(DAYS, offset.n)
        case offsets.Hour() | offsets.Minute() | offsets.Second():
            seconds = offset.nanos // 10**9
            days, rest = divmod(seconds, 24 * 60 * 60)
            return PeriodLength(SECONDS, seconds) if rest else PeriodLength(DAYS, days)
        case offsets.Week() if anchor.get("weekday") is not None:
            # pandas names a week by its last day.
            return PeriodLength(DAYS, 7 * offset.n, 7, _MONDAY + anchor["weekday"] + 1)
        case offsets.Week():
            return PeriodLength(DAYS, 7 * offset.n)
        case offsets.MonthBegin() | offsets.MonthEnd():
            return PeriodLength(MONTHS, offset.n)
        case offsets.QuarterBegin() | offsets.QuarterEnd():
            first = anchor["startingMonth"] - isinstance(offset, offsets.QuarterBegin)
            return PeriodLength(MONTHS, 3 * offset.n, 3, first)
        case offsets.YearBegin() | offsets.YearEnd():
            first = anchor["month"] - isinstance(offset, offsets.YearBegin)
            return PeriodLength(MONTHS, 12 * offset.n, 12, first)
    return None


class Periods(NamedTuple):
    number: Ints  # of each date's period; -1 where it is in none
    edges: pd.DatetimeIndex  # each period's start, and then the end of the last
    clock: str  # the time zone that the periods follow, if any
    # For periods shorter than a day: the dates with no time, and those that may have none.
    is_untimed: Mask
    is_at_midnight: Mask


def periods_of(dates: Dates, length: PeriodLength) -> Periods:
    """Every period from the first date's to the last's. There must be a date.

    Days follow the local clock. Hours are those that really pass, so that summer time makes no
    false peak or gap.
    """
    instants, local = dates.at(EVERY_ROW), dates.on_clock_of(dates, EVERY_ROW)
    is_known = ~np.isnan(local)
    is_untimed = is_at_midnight = np.zeros(len(local), bool)
    if length.unit == SECONDS:
        _check_has_times(dates, local[is_known])
        is_untimed = dates.are_bare()
        is_known &= ~is_untimed
        is_at_midnight = is_known & (local % DAY == 0)
    instants, local = instants[is_known], local[is_known]
    earliest = instants.argmin()
    ahead = local[earliest] - instants[earliest]  # of UTC
    zone = dates.zone_at(ahead)
    clock = "" if zone is None else str(zone)
    if length.unit == SECONDS:
        (midnight,) = ticks_of(_starts_of_days(_times(local[[earliest]]).astype("M8[D]"), zone))
        units = (instants - midnight) // _SECOND
        first = units.min() // length.size * length.size
    else:
        units = _times(local).astype("M8[D]" if length.unit == DAYS else "M8[M]").astype(np.int64)
        first = units.min() - (units.min() - length.phase) % length.cycle
    number = np.full(len(is_known), -1)
    number[is_known] = (units - first) // length.size
    _check_few(dates, local, number.max() + 1)
    starts = first + length.size * np.arange(number.max() + 2)
    if length.unit == SECONDS:
        edges = pd.DatetimeIndex(_times(midnight + _SECOND * starts))
        edges = edges if zone is None else edges.tz_localize("UTC").tz_convert(zone)
    else:
        edges = _starts_of_days(starts.astype("M8[D]" if length.unit == DAYS else "M8[M]"), zone)
        # Text names no zone, so where its offsets differ no single one is the clock of all days.
        if dates.texts and np.ptp(local - instants) >= _SECOND:
            clock = "local time"
    return Periods(number, edges, clock, is_untimed, is_at_midnight)


def _starts_of_days(days: Any, zone: Any) -> pd.DatetimeIndex:
    # A midnight that comes twice starts its day the first time.
    is_summer = np.ones(len(days), bool)
    midnights = pd.DatetimeIndex(days.astype("M8[us]"))
    return midnights.tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward")


def _times(ticks: Floats) -> Any:
    return ticks.astype(np.int64).astype("M8[us]")


def _check_has_times(dates: Dates, local: Floats) -> None:
    if not (local % DAY).any():
        raise EpiError(
            f"Column {dates.name!r} holds dates with no time of day, so every case would be drawn "
            "at midnight. Use freq='D', or add the times to the column."
        )


def _check_few(dates: Dates, local: Floats, n_periods: int) -> None:
    if n_periods > _MOST_PERIODS:
        first, last = _times(np.array([local.min(), local.max()])).astype("M8[D]")
        raise EpiError(
            f"Column {dates.name!r} runs from {first} to {last}, which makes {n_periods:,} bars, "
            f"and the most is {_MOST_PERIODS:,}. If one of those dates is a mistake or a "
            "placeholder, fix it or make it blank. Otherwise use a longer freq=, or subset=."
        )


def week_numbers(starts: pd.DatetimeIndex) -> tuple[Ints, Ints]:
    """The year and number of the weeks that start on these days.

    Week 1 is the first with four days in the year, so a week's year is that of its fourth day.
    """
    fourth = starts.tz_localize(None) + pd.Timedelta(days=3)
    return fourth.year.to_numpy(), (fourth.day_of_year.to_numpy() - 1) // 7 + 1
