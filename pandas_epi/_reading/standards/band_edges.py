"""A column of numbers as bands: lower edges, single ages, or codes that are not bands at all.

A number does not say where its band ends. Where the other numbers leave that unclear, a note warns.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._stats.arrays import Ints
from ..._stats.notes import Note
from .age_bands import Band, from_edges

# From this age a last band is taken to be open, and few people are no surprise.
OLD = 85
# Even bands that stop before this age more likely lack the rest than end in an open one.
_MIDDLE_AGED = 60
_MOST_CODES = 25
_FEWEST_EVEN = 4
BandReading = tuple[list[Band], list[Note]]


@dataclass(frozen=True)
class Edges:
    """Reads a column of numbers as bands, against those of a standard."""

    name: str
    numbers: list[float]
    standard: list[Band]  # in order
    is_population: bool
    can_sum: bool
    are_bands: bool  # whether the standard's levels are known to be
    is_named_as_scale: bool

    def read(self) -> BandReading | None:
        """A band for each number, and notes. None if they must match the standard's as they are."""
        holders = list(map(self._holder, self._distinct))
        pairs = zip(self._distinct, holders, strict=True)
        if all(holder is None or holder.low == number for number, holder in pairs):
            return self._on_edges() if all(holders) or self.are_bands else None
        if not self._is_scale:
            return None
        if self._are_single_ages:
            # The codes 1 to 18 for 18 bands would all find the rates of children.
            first, last_number = self._distinct[0], self._distinct[-1]
            may_be_codes = first <= 1 and last_number <= len(self.standard) <= _MOST_CODES
            return None if may_be_codes and not self.is_population else self._as_ages()
        last = holders[-1]
        return self._as_edges(last.high if last and not self.is_population else self._top)

    @cached_property
    def _distinct(self) -> list[float]:
        return sorted(set(self.numbers))

    @cached_property
    def _lows(self) -> list[float]:
        return [band.low for band in self.standard]

    def _holder(self, number: float) -> Band | None:
        band = self.standard[max(bisect_right(self._lows, number) - 1, 0)]
        return band if band.low <= number < band.high else None

    @property
    def _top(self) -> float:
        end = self.standard[-1].high
        return end if end > self._distinct[-1] else math.inf

    @property
    def _is_scale(self) -> bool:
        """Whether the standard's numbers are ages or years."""
        lows = self._lows
        are_codes = lows[0] <= 1 and lows[-1] <= len(lows) <= _MOST_CODES
        by_fives = np.count_nonzero(np.diff(lows) == 5) >= max(_FEWEST_EVEN - 1, len(lows) / 2)
        return self.are_bands or bool(by_fives) or (self.is_named_as_scale and not are_codes)

    @property
    def _are_single_ages(self) -> bool:
        ages = self._distinct
        n_close = np.count_nonzero(np.diff(ages) <= 1)
        return bool(2 * n_close >= len(ages)) or any(age % 1 for age in ages if age > 1)

    @cached_property
    def _widths(self) -> Ints:
        """How many of the standard's bands start between each number and the next."""
        return np.diff(np.searchsorted(self._lows, self._distinct))

    @property
    def _skips_regularly(self) -> bool:
        """Whether the numbers skip bands of the standard steadily.

        Wide bands are often finer at the start: 0, 1, 5, 15, 25.
        """
        is_wide = self._widths > 1
        return bool(is_wide.sum() > 1 and is_wide[is_wide.argmax() :].all())

    def _in_holders(self) -> list[Band]:
        return [
            self._holder(each) or Band(each, math.nextafter(each, math.inf))
            for each in self.numbers
        ]

    def _on_edges(self) -> BandReading | None:
        """Read numbers that each start one of the standard's bands."""
        is_wide = self._widths > 1
        if self.is_population:
            return self._as_edges(self._top) if self.are_bands or self._skips_regularly else None
        # A cohort may skip a band, and need not reach the last.
        if not is_wide.any() or not (self._is_scale or self._skips_regularly):
            return self._in_holders(), []
        only_first = not is_wide[1:].any() and len(is_wide) > 1
        if self.can_sum and (self._skips_regularly or only_first):
            last = self._holder(self._distinct[-1])
            bands = from_edges(self.numbers, last.high if last and only_first else self._top)
            return bands, self._reading_notes(bands, is_ambiguous=True)
        first, last_number = self._distinct[0], self._distinct[-1]
        unused = [
            low for low in self._lows if first < low < last_number and low not in self.numbers
        ]
        edges = [f"{low:g}" for low in unused]
        return self._in_holders(), [Note("unused-rates", column=self.name, edges=edges)]

    def _as_edges(self, top: float) -> BandReading:
        bands, widths = from_edges(self.numbers, top), self._widths
        is_wide = widths > 1
        narrow = np.flatnonzero(~is_wide)
        is_between = len(narrow) > 0 and is_wide[narrow[0] : narrow[-1]].any()
        has_hole = is_between and 3 * is_wide.sum() < len(widths)
        is_even = len(widths) >= _FEWEST_EVEN - 1 and len(set(widths[-3:])) == 1
        n_in_last = sum(map(max(bands).holds, self.standard))
        stops_early = is_even and max(bands).low < _MIDDLE_AGED and n_in_last > widths[-1]
        notes = self._reading_notes(bands, is_ambiguous=bool(has_hole or stops_early))
        if is_even and self.is_population and self.are_bands and not stops_early:
            notes += self._uneven_end(max(bands))
        return bands, notes

    def _uneven_end(self, last: Band) -> list[Note]:
        """Warn if even bands are followed by a standard that does not end one band later."""
        even = Band(last.low, 2 * last.low - self._distinct[-2])
        if last.high in (even.high, math.inf):
            return []
        return [Note("unmatched-end", column=self.name, band=str(even), standard=str(last))]

    def _reading_notes(self, bands: list[Band], is_ambiguous: bool) -> list[Note]:
        wide = [band for band in sorted(set(bands)) if sum(map(band.holds, self.standard)) > 1]
        reading = [f"{band.low:g} is {band}" for band in wide]
        if is_ambiguous and reading:
            return [Note("wide-or-absent-bands", column=self.name, reading=reading)]
        return [Note("lower-edges", column=self.name, reading=reading)] if reading else []

    def _as_ages(self) -> BandReading:
        """Read the numbers as single ages, each in the standard's band that holds it."""
        bands = self._in_holders()
        if not self.is_population:
            return bands, []
        youngest, oldest = self._distinct[0], self._distinct[-1]
        notes = [
            Note("unmatched-end", column=self.name, band=str(held), standard=str(band))
            for band, held in (
                (min(bands), Band(math.floor(youngest), min(bands).high)),
                (max(bands), Band(max(bands).low, math.floor(oldest) + 1)),
            )
            if band in self.standard and band != held and band.low < OLD and band.high < math.inf
        ]
        # At the oldest ages, a band with no one in it goes with the one before.
        if old := sorted({band.low for band in bands if band.low >= OLD and band in self.standard}):
            widened = dict(zip(old, from_edges(old, self.standard[-1].high), strict=True))
            bands = [widened.get(band.low, band) for band in bands]
        return bands, [*self._reading_notes(bands, is_ambiguous=False), *notes]
