"""Each person's length of follow-up."""

import inspect
import warnings
from pathlib import Path
from traceback import walk_stack
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import check_frame
from .._errors import check_choice
from .dates import DAY, EVERY_ROW
from .follow_up import FollowUp

_DAYS = {"years": 365.25, "months": 365.25 / 12, "weeks": 7, "days": 1, "hours": 1 / 24}
_PACKAGE = Path(__file__).parents[1]


def time_between(
    frame: pd.DataFrame, start: Any, end: Any, unit: str, dayfirst: bool | None, until: Any
) -> "pd.Series[float]":
    check_frame(frame)
    check_choice("unit", unit, _DAYS)
    follow_up = FollowUp(frame, start, end, {"until": until}, dayfirst, years=False)
    entry, exit, *_ = follow_up.at(EVERY_ROW)
    if until is None and (n_open := np.count_nonzero(np.isnan(exit) & ~np.isnan(entry))):
        # A Series has no place for a note, and NaN is the right answer for a time to onset.
        _warn(
            f"{n_open:,} of {len(frame):,} rows have a start but no date in {follow_up.end_names}, "
            "so their time is NaN and any rate will leave them out. If they were still being "
            "followed, that rate is too high: give the closing date with until=. If NaN is what "
            "you want, pass until=pd.NaT."
        )
    return pd.Series((exit - entry) / DAY / _DAYS[unit], index=frame.index, name=unit)


def _warn(message: str) -> None:
    """At the user's own line, since Python shows a warning once for each line."""
    files = (Path(frame.f_code.co_filename) for frame, _ in walk_stack(inspect.currentframe()))
    depth = next((at for at, file in enumerate(files) if _PACKAGE not in file.parents), 0)
    warnings.warn(message, UserWarning, stacklevel=depth + 1)
