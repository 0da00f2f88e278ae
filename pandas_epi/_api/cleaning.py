"""Checking and preparing data."""

from collections.abc import Hashable
from typing import Any, Literal

import pandas as pd

from .._cleaning.person_time import time_between
from .._cleaning.yes_no import as_booleans, audit_columns
from .options import Names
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
    end: Hashable,
    unit: Literal["years", "months", "weeks", "days", "hours"] = "years",
    dayfirst: bool | None = None,
) -> "pd.Series[float]":
    """Each row's follow-up, from `start` to `end`; NaN where either is missing.

    Parameters
    ----------
    start
        A column of datetimes or of dates as text, or one date for everyone.
    end
        The same.
    unit
        A year is 365.25 days, and a month a twelfth of that.
    dayfirst
        Whether 03/04/2020 is in April (True) or in March (False). It is needed only where every
        date in both columns reads both ways.

    Examples
    --------
    >>> df = pd.DataFrame({"entry": ["01/03/2020"], "exit": ["23/04/2020"]})
    >>> df.epi.person_time("entry", "exit", unit="days").tolist()
    [53.0]
    """
    return time_between(frame, start, end, unit, dayfirst)
