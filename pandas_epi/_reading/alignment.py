"""Lining up one column of strata with a standard's: by spelling, or else as bands."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._errors import EpiError, listing
from .._stats.notes import Note
from .bands import Band, from_edges, from_labels
from .words import Word

# A top band that is closed beyond this age, such as [85, 120), is open in all but name.
_OLDEST = 100
_MOST_SHOWN = 25
# A standard with more levels than this has identifiers, not bands.
_MOST_BANDS = 500
# The columns that split_time makes.
_SCALES = ("age", "period", "follow_up")


class Alignment(NamedTuple):
    """A name for each level on both sides. Levels that belong together get the same one."""

    data: list[str]
    standard: list[str]
    doubt: Note | None = None


def identity(word: Word) -> str:
    """So that 1, 1.0 and "1" meet, and so do a category and its label."""
    is_letter = len(word.label) == 1 and word.side is not None
    return word.stem if is_letter else word.key


def _numbers(words: Sequence[Word]) -> list[float] | None:
    numbers = [word.number for word in words if word.number is not None]
    return numbers if len(numbers) == len(words) else None


@dataclass(frozen=True)
class Column:
    name: Hashable
    data: list[Word]
    standard: list[Word]
    is_named: bool = False  # a whole standard by name, whose last band is known to be open
    is_age: bool = False  # its numbers are known to be lower edges, and not codes

    @property
    def by_spelling(self) -> Alignment:
        return Alignment(list(map(identity, self.data)), list(map(identity, self.standard)))

    def for_population(self) -> Alignment:
        """The standard's finer bands go to the band of the data that holds them."""
        spelt = self.by_spelling
        if set(spelt.data) == set(spelt.standard) or not self.data:
            return spelt
        are_numbers = _numbers(self.data) and _numbers(self.standard)
        if are_numbers and not (self.is_age or self._skipped()):
            return spelt
        if not are_numbers and not self.is_named and set(spelt.data) <= set(spelt.standard):
            return spelt
        return self._as_bands()

    def for_rates(self) -> Alignment:
        """A cohort need not reach a table's last band, so a number finds the band it starts."""
        spelt = self.by_spelling
        if _numbers(self.data) is None:
            return spelt if set(spelt.data) <= set(spelt.standard) else self._as_bands()
        standard = spelt.standard
        if not set(spelt.data) <= set(standard) and _numbers(self.standard) is None:
            bands = from_labels(self.standard, completed=True)
            standard = [f"{b.low:g}" if b else s for b, s in zip(bands, standard, strict=True)]
            if len(set(standard)) < len(standard):
                raise self._misaligned("the standard's bands overlap")
        skipped = [f"{number:g}" for number in self._skipped(_SCALES)]
        doubt = Note("unused-rates", column=str(self.name), edges=skipped) if skipped else None
        return Alignment(spelt.data, standard, doubt)

    def _skipped(self, scales: Sequence[str] = ()) -> list[float]:
        """The standard's edges between the data's, if they are too many to be so by chance."""
        if len(self.standard) > _MOST_BANDS:
            return []
        bands = from_labels(self.standard, completed=True)
        lows = np.unique(_numbers(self.standard) or [band.low for band in bands if band])
        edges = np.unique(_numbers(self.data) or [])
        if len(edges) < 2 or not np.isin(edges, lows).all():
            return []
        between = lows[(lows > edges[0]) & (lows < edges[-1]) & ~np.isin(lows, edges)]
        is_wider = np.diff(np.searchsorted(lows, edges)) > 1
        # Wide bands are often finer at the start: 0, 1, 5, 15, 25.
        is_regular = is_wider.sum() > 1 and is_wider[is_wider.argmax() :].all()
        # On a scale of time, unless it is coded 1, 2, 3, a cohort seldom skips as much as it meets.
        is_sparse = self.name in scales and lows[-1] > len(lows) and len(between) >= len(is_wider)
        return between.tolist() if is_regular or is_sparse else []

    def _as_bands(self) -> Alignment:
        standard = self._standard_bands()
        readings = self._data_bands(standard) if standard else []
        if not readings:
            return self.by_spelling
        problems = [self._problem(data, standard) for data in readings]
        if all(problems):
            raise self._misaligned(problems[0], readings[0], standard)
        data = readings[problems.index("")]
        holders = [next((each for each in data if _holds(each, band)), band) for band in standard]
        doubt = self._doubt(data, standard, is_second_reading=bool(problems[0]))
        return Alignment([repr(band) for band in data], [repr(band) for band in holders], doubt)

    def _standard_bands(self) -> list[Band]:
        """Empty unless all its levels are bands that do not overlap."""
        if len(self.standard) > _MOST_BANDS:
            return []
        if edges := _numbers(self.standard):
            # Some rows of a standard, such as 40 to 75, do not say where the last band ends.
            return from_edges(edges, math.inf if self.is_named else math.nan)
        for completed in (True, False):
            bands = [band for band in from_labels(self.standard, completed=completed) if band]
            if len(bands) == len(self.standard) and not _overlap(bands):
                return bands
        return []

    def _data_bands(self, standard: list[Band]) -> list[list[Band]]:
        """The ways to read the data's levels, the likelier first."""
        last = max(standard)
        if edges := _numbers(self.data):
            return [from_edges(edges, math.inf if math.isnan(last.high) else last.high)]
        readings = [from_labels(self.data, completed=completed) for completed in (True, False)]
        unread = [w.shown for w, band in zip(self.data, readings[0], strict=True) if not band]
        if unread and self.is_named:
            raise EpiError(
                f"Column {self.name!r} holds {listing(unread)}, which is no band of age. A "
                "standard by name needs lower edges, intervals or labels such as '0-4' and '85+'. "
                f"If it means unknown, pass missing={{{self.name!r}: {unread[0]}}}."
            )
        return [] if unread else [[_opened(b, last) for b in each if b] for each in readings]

    def _problem(self, data: list[Band], standard: list[Band]) -> str:
        """What keeps each band of the data from being a run of the standard's; "" if nothing."""
        if _overlap(data):
            return "the data's bands overlap"
        for band in data:
            inside = sorted(each for each in standard if _holds(band, each))
            if not inside and not any(_meet(band, each) for each in standard):
                continue  # the standard has no row for it, which is reported by stratum
            ends = [band.low, *(end for each in inside for end in each), band.high]
            if any(
                a != b and not math.isnan(a) for a, b in zip(ends[::2], ends[1::2], strict=True)
            ):
                return f"{band} is not made of whole bands of the standard"
        left = [each for each in standard if not any(_holds(band, each) for band in data)]
        return f"the data have no band for {_shown(left)}" if left and self.is_named else ""

    def _doubt(
        self, data: list[Band], standard: list[Band], is_second_reading: bool
    ) -> Note | None:
        if _numbers(self.data):
            wide = [band for band in data if sum(_holds(band, each) for each in standard) > 1]
            read = [f"{band.low:g} is {band}" for band in sorted(wide)]
            return Note("lower-edges", column=str(self.name), reading=read) if read else None
        closed = [word.label for word in self.data if word.label.endswith("]")]
        if not (is_second_reading and closed):
            return None
        return Note("right-closed-bands", column=str(self.name), band=closed[0])

    def _misaligned(
        self, problem: str, data: Sequence[Band] = (), standard: Sequence[Band] = ()
    ) -> EpiError:
        ours = _shown(data) or listing((word.shown for word in self.data), _MOST_SHOWN)
        theirs = _shown(standard) or listing((word.shown for word in self.standard), _MOST_SHOWN)
        fix = "Regroup the data at the standard's edges, as with pd.cut(..., right=False)."
        if self.is_named:
            fix += (
                " To standardise over some ages only, pass those rows of "
                "pandas_epi.datasets.standard_population(name) as standard=."
            )
        return EpiError(
            f"The bands of {self.name!r} do not line up with those of standard=: {problem}. "
            f"The data have {ours}. The standard has {theirs}. {fix}"
        )


def _shown(bands: Sequence[Band]) -> str:
    return listing(map(str, sorted(bands)), _MOST_SHOWN)


def _opened(band: Band, last: Band) -> Band:
    is_open = last.high == math.inf and band.low <= last.low <= _OLDEST < band.high - 1
    return Band(band.low, math.inf) if is_open else band


def _overlap(bands: Sequence[Band]) -> bool:
    is_empty = any(band.high <= band.low for band in bands)
    return is_empty or any(one.high > other.low for one, other in pairwise(sorted(bands)))


def _holds(outer: Band, inner: Band) -> bool:
    """An unknown upper edge fits anywhere."""
    return outer.low <= inner.low < outer.high and not inner.high > outer.high


def _meet(one: Band, other: Band) -> bool:
    return one.low < other.high and other.low < one.high
