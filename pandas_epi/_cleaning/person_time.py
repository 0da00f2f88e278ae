"""Each person's length of follow-up."""

from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import check_frame
from .._errors import check_choice
from .._results.warning import queue_data_warnings
from .._stats.notes import Note
from .dates import DAY, EVERY_ROW
from .follow_up_dates import FollowUpDates

_DAYS = {"years": 365.25, "months": 365.25 / 12, "weeks": 7, "days": 1, "hours": 1 / 24}


def time_between(
    frame: pd.DataFrame, start: Any, end: Any, time_unit: str, dayfirst: bool | None, until: Any
) -> "pd.Series[float]":
    check_frame(frame)
    check_choice("unit", time_unit, _DAYS)
    follow_up = FollowUpDates(frame, start, end, {"until": until}, dayfirst, years=False)
    spans = follow_up.at(EVERY_ROW)
    entry, exit = spans.entry, spans.exit
    n_open = np.count_nonzero(np.isnan(exit) & ~np.isnan(entry))
    if until is None and n_open:
        # A Series has no place for a note, and NaN is the right answer for a time to onset.
        queue_data_warnings(
            [Note("open-follow-up", n=n_open, total=len(frame), ends=follow_up.end_names)]
        )
    length = follow_up.elapsed(EVERY_ROW, spans)
    if follow_up.start.zone is not None and time_unit != "hours":
        # From a time of day to the same time is whole days, even if one of them had 25 hours.
        length = np.where((exit > entry) & ((exit - entry) % DAY == 0), exit - entry, length)
    return pd.Series(length / DAY / _DAYS[time_unit], index=frame.index, name=time_unit)
