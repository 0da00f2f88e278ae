"""How far the open last bands of split_time's table go, which its lower edges cannot show.

This is kept in the frame's `attrs`. It can only raise a warning, so losing it changes no figure.
"""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from .age_bands import Band

_KEY = "pandas_epi_open_bands"
# Years of 365.25 days can miss a birthday or a new year by a day or two.
_SLACK = 3 / 365


def record_open_band(table: pd.DataFrame, scale: str, edge: float, end: float) -> None:
    if end - _SLACK > edge:
        table.attrs.setdefault(_KEY, {})[scale] = [edge, round(end - _SLACK, 3)]


def open_bands(frame: Any) -> dict[Hashable, Band]:
    recorded = frame.attrs.get(_KEY, {}) if isinstance(frame, pd.DataFrame) else {}
    return {scale: Band(*ends) for scale, ends in recorded.items()}
