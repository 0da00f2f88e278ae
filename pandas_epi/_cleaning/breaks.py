"""The edges of the bands of a time scale."""

import datetime
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array
from .._errors import EpiError, listing
from .._reading.arguments.names import as_list
from .._reading.standards.age_bands import (
    edges_with_open_top,
    from_labels,
    has_short_time_units,
    overlap,
)
from .._reading.values.words import word_of
from .._stats.arrays import Floats, Ints
from .date_texts import only_order, parse, texts_of
from .dates import YEAR, Dates, ticks_of

_EXAMPLES = {"age": "range(0, 90, 5)", "period": "range(1990, 2025, 5)", "follow_up": "[0, 1, 5]"}


@dataclass(frozen=True)
class Breaks:
    edges: "pd.Index[Any]"  # numbers of years; for a period they may be dates
    ends: tuple[float, ...] = ()  # the edges that close a labelled band, and start none
    has_short_time_units: bool = False  # whether they were turned into years from months or days

    def named_only(self, bands: Ints) -> Ints:
        """The bands, with time that is in no labelled band moved to band 0, before them all."""
        if not self.ends:
            return bands
        return np.where(np.append(False, self.edges.isin(self.ends))[bands], 0, bands)

    def names(self, bands: Ints) -> Array:
        """Each band's lower edge. Band 0 has none."""
        at = self.named_only(bands).astype(np.intp) - 1
        return pd.api.extensions.take(self.edges.to_numpy(), at, allow_fill=True)

    def on_calendar_of(self, start: Dates) -> Floats:
        """A period's edges, in years on the clock of `start`."""
        are_dates = isinstance(self.edges, pd.DatetimeIndex)
        if start.is_blank:
            return np.arange(len(self.edges), dtype=float)
        if start.in_years and are_dates:
            raise EpiError(
                f"period= has dates, but {start.name!r} is in decimal years. Give period= years."
            )
        if start.in_years:
            return self.edges.to_numpy(float)
        dates = pd.DatetimeIndex(self.edges if are_dates else _as_dates(self.edges.to_numpy(float)))
        return ticks_of(dates) / YEAR


def _as_dates(years: Floats) -> Array:
    """Decimal years as dates.

    A whole year is its 1 January, and a fraction is that share of the year's days.
    """
    if not (np.abs(years) < 10_000).all():
        raise EpiError(f"period= takes calendar years, such as {_EXAMPLES['period']}, or dates.")
    whole = (np.floor(years) - 1970).astype(int).astype("datetime64[Y]")
    first = whole.astype("datetime64[us]")
    following = (whole + np.timedelta64(1, "Y")).astype("datetime64[us]")
    return first + (following - first) * (years % 1)


def read_breaks(argument: str, given: Any, dayfirst: bool | None) -> Breaks:
    # A column of a table of rates has each edge many times.
    is_column = isinstance(given, pd.Series)
    values = as_list(given.drop_duplicates() if is_column else given)
    lows, ends = _labelled_edges(values)
    edges = _edges(argument, lows or values, dayfirst)
    if edges is None or edges.hasnans or not len(edges) or isinstance(given, numbers.Number):
        raise EpiError(
            f"{argument}= takes the lower edges of the bands, in years, such as "
            f"{_EXAMPLES[argument]}, not {listing(f'{value!r:.20}' for value in values) or 'none'}."
        )
    if not (is_column or edges.is_monotonic_increasing) or not edges.is_unique:
        raise EpiError(
            f"{argument}= has the edges {listing(map(str, edges), 30)}. Give them in rising "
            "order, each once."
        )
    if ends:
        edges = edges.append(pd.Index(ends))
    is_short = bool(lows) and has_short_time_units(list(map(word_of, values)))
    return Breaks(edges.sort_values(), tuple(ends), is_short)


def _labelled_edges(values: list[Any]) -> tuple[list[float], list[float]]:
    """Where labels such as "0-4" start, and where they end with no other to follow.

    Empty unless each has a start that can be read only one way.
    """
    labels = [value for value in values if not isinstance(value, numbers.Real)]
    if not labels or not all(isinstance(value, str | pd.Interval) for value in labels):
        return [], []
    words = [word_of(value) for value in values]
    if edges := edges_with_open_top(words):
        return list(map(_plain, edges)), []
    completed = [band for band in from_labels(words, completed=True) if band]
    plain = [band for band in from_labels(words, completed=False) if band]
    lows = [band.low for band in completed]
    if len(lows) != len(values) or lows != [band.low for band in plain]:
        return [], []
    bands = plain if overlap(completed) else completed
    # A bare number says only where its band starts.
    highs = {band.high for band, word in zip(bands, words, strict=True) if word.number is None}
    ends = [] if overlap(bands) else sorted(highs - {*lows, np.inf})
    return [_plain(low) for low in lows], [_plain(end) for end in ends]


def _plain(edge: float) -> float:
    return edge if edge % 1 else int(edge)


def _edges(argument: str, values: list[Any], dayfirst: bool | None) -> "pd.Index[Any] | None":
    if all(isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values):
        # The last band is open with or without an infinite edge.
        edges = np.array([value for value in values if value != np.inf])
        return pd.Index(edges) if edges.dtype.kind in "iuf" and np.isfinite(edges).all() else None
    if argument != "period" or not all(
        isinstance(value, str | datetime.date | np.datetime64) for value in values
    ):
        return None
    try:
        texts = texts_of(argument, values)
    except EpiError:
        return None
    dayfirst = only_order({argument: texts}, False) if dayfirst is None else dayfirst
    dates = [parse(argument, text, dayfirst).tz_localize(None).to_datetime64() for text in texts]
    return pd.DatetimeIndex(np.array(dates, "datetime64[us]"))
