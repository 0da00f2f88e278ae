"""Checking and preparing data."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

import pandas as pd

from .._cleaning.audit_and_binary import as_booleans, audit_columns
from .._cleaning.person_time import time_between
from .._cleaning.split_time import split_follow_up
from .options import Name, Names
from .public import public


@public()
def audit(frame: pd.DataFrame, columns: Names = None, *, missing: Any = None) -> pd.DataFrame:
    """A row per column: its values, how it would be read, and any problem with its fix.

    `problem` is what would stop the column serving as an exposure with no further argument, and
    is "" if nothing would. No data makes this raise.

    Parameters
    ----------
    columns
        The columns to look at; by default all.

    Examples
    --------
    >>> df = pd.DataFrame({"ham": ["Y", "n ", "?"], "fish": [0, 1, 9]})
    >>> df.epi.audit()[["column", "reading", "n_yes", "n_missing", "problem"]]
      column  reading  n_yes  n_missing                                            problem
    0    ham   yes/no      1          1
    1   fish  numbers   <NA>          0  Column 'fish' holds 0, 1, 9, and 9 is neither ...
    """
    return audit_columns(frame, columns, missing)


@public()
def binary(
    frame: pd.DataFrame, columns: Names, *, yes: Any = None, no: Any = None, missing: Any = None
) -> pd.DataFrame:
    """A copy of the frame, with `columns` as nullable booleans.

    Parameters
    ----------
    columns
        The column, or columns, to convert.
    yes
        The value(s) that mean yes: a value, a list, or a dict from column to either.
    no
        The value(s) that mean no. One of the two is enough where one other value remains.
    missing
        The value(s) that mean unknown.

    Examples
    --------
    >>> df = pd.DataFrame({"diabetes": [1, 2, 98]})
    >>> df.epi.binary("diabetes", yes=1, missing=98)["diabetes"].tolist()
    [True, False, <NA>]
    """
    return as_booleans(frame, columns, yes, no, missing)


@public()
def person_time(
    frame: pd.DataFrame,
    start: Hashable,
    end: Hashable | Sequence[Hashable],
    unit: Literal["years", "months", "weeks", "days", "hours"] = "years",
    dayfirst: bool | None = None,
    *,
    until: Name = None,
) -> "pd.Series[float]":
    """Each row's follow-up, from `start` to `end`; NaN where either is missing.

    Rows with a start and no end get a warning, unless `until` is given: a rate that leaves out
    the survivors is far too high.

    Parameters
    ----------
    start
        A column of datetimes or of dates as text, or one date for everyone.
    end
        The same, or a list of them, of which each row's earliest counts.
    unit
        A year is 365.25 days, and a month a twelfth of that.
    dayfirst
        Whether 03/04/2020 is in April (True) or in March (False). It is needed only where every
        date in the columns reads both ways.
    until
        The closing date, or a column of them. It stands in for a blank end, and cuts a later one
        short. An event after it must not be counted: `split_time` sees to that. With `pd.NaT`,
        blanks give NaN and no warning.

    Examples
    --------
    >>> df = pd.DataFrame({"entry": ["01/03/2020"] * 2, "died": ["23/04/2020", None]})
    >>> df.epi.person_time("entry", "died", unit="days", until="2020-05-10").tolist()
    [53.0, 70.0]
    """
    return time_between(frame, start, end, unit, dayfirst, until)


@public()
def split_time(
    frame: pd.DataFrame,
    start: Hashable,
    end: Hashable | Sequence[Hashable],
    outcome: Hashable,
    *,
    birth: Name = None,
    age: Iterable[float] | None = None,
    period: Iterable[Any] | None = None,
    follow_up: Iterable[float] | None = None,
    exposed_from: Name = None,
    by: Names = None,
    until: Name = None,
    rows: bool = False,
    event: Any = None,
    nonevent: Any = None,
    missing: Any = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """A table of `cases` and `time`, in years, by bands of age, period and time since entry.

    Follow-up is (start, end], so an event on an edge belongs to the band that ends there. A band
    is named by its lower edge, and the last is open. Time before the first edge, or with no date
    of birth, is kept under a missing band. So is time outside bands that are given as labels,
    such as "75-79". A row with no start, end or outcome is refused.

    Parameters
    ----------
    start
        A column of dates or of decimal years, or one date for everyone. With 0, the other columns
        are times since entry, and the result is in their unit.
    end
        The same, or a list of them, of which each row's earliest counts.
    outcome
        The column that says whose follow-up ended in the event. Or one of the columns in `end`:
        a case is then whoever's follow-up ends on that date.
    birth
        With `age`: the column of dates of birth.
    age
        The lower edges of the bands of age, in years of 365.25 days. A column of a table of rates
        will do, here and for the other two scales.
    period
        The lower edges of the calendar periods: years, each from its 1 January, or dates.
    follow_up
        The lower edges of the bands of years since `start`.
    exposed_from
        The column of dates when an exposure began; blank if it never did. The result's `exposed`
        is True for the time after it.
    by
        Columns or index levels to keep apart in the table.
    until
        The closing date, or a column of them. It stands in for a blank end. Time and events after
        it are not counted.
    rows
        Whether to give a row for each piece of each person's follow-up, under the frame's index.
        Its `start` and `stop` are times since entry, for `entry="start", time="stop"`.
        More than 20 million pieces are refused.
    dayfirst
        Whether 03/04/2020 is in April (True) or in March (False).

    Examples
    --------
    >>> df = pd.DataFrame({"born": [1950.5], "entry": [1999], "exit": [2005.5], "died": [1]})
    >>> bands = {"age": [45, 50, 55], "period": [1995, 2000]}
    >>> df.epi.split_time("entry", "exit", "died", birth="born", **bands)
       age  period  cases  time
    0   45    1995      0   1.0
    1   45    2000      0   0.5
    2   50    2000      1   5.0
    """
    dates = {"start": start, "end": end, "until": until, "dayfirst": dayfirst}
    origins = {"birth": birth, "exposed_from": exposed_from}
    bands = {"age": age, "period": period, "follow_up": follow_up, "by": by}
    cases = {"outcome": outcome, "event": event, "nonevent": nonevent, "missing": missing}
    return split_follow_up(frame, {**dates, **origins, **bands, **cases}, rows)
