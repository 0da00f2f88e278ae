"""Lining up one column of strata with a standard's: by spelling, or by the intervals covered.

Both sides are read as bands. Each band must then lie within one band of the other side, or be made
of whole bands of it. Whichever side is finer is summed.
"""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ..._errors import EpiError, listing
from ..._stats.notes import Note
from ..values.words import Word
from .age_bands import Band, edges_with_open_top, from_edges, from_labels, overlap
from .band_edges import OLD, Edges

# A top band that is closed beyond this age, such as [85, 120), is open in all but name.
_OLDEST = 100
_MOST_SHOWN = 25
# A standard with more levels than this has identifiers, not bands.
_MOST_BANDS = 500
_SCALE = re.compile(r"(?<![a-z])(age|edad|idade|alter|period|year|follow)", re.IGNORECASE)
# One for each level, or None if it is no band.
Bands = Sequence[Band | None]


class Alignment(NamedTuple):
    """A name for each level on both sides. Levels that belong together get the same one."""

    data: list[str]
    standard: list[str]
    notes: Sequence[Note] = ()


def identity(word: Word) -> str:
    """The text that a level is matched by: the same for 1, 1.0 and "1", and for a category."""
    is_letter = len(word.label) == 1 and word.side is not None
    return word.stem if is_letter else word.key


def _numbers(words: Sequence[Word]) -> list[float] | None:
    numbers = [word.number for word in words if word.number is not None]
    return numbers if len(numbers) == len(words) else None


@dataclass(frozen=True)
class StratumColumn:
    """One column of strata, as the data and the standard each have it."""

    name: Hashable
    data: list[Word]
    standard: list[Word]
    is_population: bool  # the data must then fill each band; a cohort need not reach every rate
    can_sum: bool  # whether the standard's rows can be added up
    is_named: bool  # a whole standard by name
    known_ends: Mapping[float, float]  # of the standard's bands, if they are a named one's
    empty: list[Word]  # the data's levels with no one to analyse

    def aligned(self) -> Alignment:
        spelt = Alignment(list(map(identity, self.data)), list(map(identity, self.standard)))
        ours, theirs = set(spelt.data), set(spelt.standard)
        if ours == theirs or not ours or not any(self._standard_bands):
            return spelt
        readings: list[Bands]
        if numbers := _numbers(self.data):
            found = self._edges(numbers).read()
            if found is None:
                return spelt
            bands, notes = found
            readings = [bands]
        elif ours <= theirs and not self.is_named:
            return spelt
        elif (edges := edges_with_open_top(self.data)) and (found := self._edges(edges).read()):
            closed_bands, notes = found
            top = Band(max(edges), math.inf)
            bands = [top if band == max(closed_bands) else band for band in closed_bands]
            readings = [self._with_top_summed(bands) if self.is_population else bands]
            # A small cohort's single ages have gaps too, and do not line up as edges.
            if not self.is_population and self._problem(bands, _known(self._standard_bands)):
                readings, notes = self._labelled(), []
        else:
            readings, notes = self._labelled(), []
        tried = [(data, *self._ending_with(data)) for data in readings]
        problems = [self._problem(_known(data), _known(standard)) for data, standard, _ in tried]
        if all(problems):
            raise self._misaligned(problems[0], _known(readings[0]), _known(tried[0][1]))
        data, standard, data_warnings = tried[problems.index("")]
        closed = [word.label for word in self.data if word.label.endswith("]")]
        if problems[0] and closed:
            data_warnings.append(Note("right-closed-bands", column=str(self.name), band=closed[0]))
        return Alignment(
            _names(data, _known(standard), spelt.data),
            _names(standard, _known(data), spelt.standard),
            [*notes, *data_warnings],
        )

    def outrun_by(self, top: Band | None, alignment: Alignment) -> list[Note]:
        """Warn if a last band is known to hold time past the end of the rate that it takes."""
        if top is None or top.low not in (_numbers(self.data) or ()):
            return []
        standard = _known(self._standard_bands)
        name = alignment.data[[word.number for word in self.data].index(top.low)]
        pairs = zip(self._standard_bands, alignment.standard, strict=False)
        held = max((band for band, own in pairs if band and own == name), default=None)
        # The last of a standard's lower edges may itself be open.
        if not held or top.high <= held.high or (held == max(standard) and _numbers(self.standard)):
            return []
        shown = {"edge": top.low, "end": top.high, "standard": str(held)}
        return [Note("open-last-band", column=str(self.name), **shown)]

    @cached_property
    def _standard_bands(self) -> Bands:
        if not 0 < len(self.standard) <= _MOST_BANDS:
            return []
        if edges := _numbers(self.standard):
            if self.known_ends:
                return [Band(edge, self.known_ends[edge]) for edge in edges]
            # Edges do not say where the last band ends, unless they span a whole life.
            last = max(edges)
            before = max(set(edges) - {last}, default=last - 1)
            is_open = min(edges) == 0 and last >= OLD
            return from_edges(edges, math.inf if is_open else 2 * last - before)
        if edges := edges_with_open_top(self.standard):
            return from_edges(edges, math.inf)
        for completed in (True, False):
            bands = _in_months(from_labels(self.standard, completed=completed))
            if not overlap(_known(bands)):
                return bands
        unmatched = set(map(identity, self.data)) - set(map(identity, self.standard))
        if _numbers(self.data) and unmatched:
            raise self._misaligned("the standard's bands overlap")
        return []

    def _edges(self, numbers: list[float]) -> Edges:
        is_labelled = _numbers(self.standard) is None
        return Edges(
            str(self.name),
            numbers,
            sorted(_known(self._standard_bands)),
            self.is_population,
            self.can_sum,
            are_bands=is_labelled or bool(self.known_ends),
            is_named_as_scale=bool(_SCALE.search(str(self.name))),
        )

    def _labelled(self) -> list[Bands]:
        """The ways to read the data's labels, the likelier first."""
        last = max(_known(self._standard_bands))
        readings = [_in_months(from_labels(self.data, completed=each)) for each in (True, False)]
        unread = [w.shown for w, band in zip(self.data, readings[0], strict=True) if not band]
        if unread and self.is_named:
            has_digits = any(each.isdigit() for each in unread[0])
            fix = f"If it means unknown, pass missing={{{self.name!r}: {unread[0]}}}."
            raise EpiError(
                f"Column {self.name!r} holds {listing(unread)}, which is no band of age. A "
                "standard by name needs lower edges, intervals or labels such as '0-4' and '85+'. "
                + ("Rewrite it that way, with replace()." if has_digits else fix)
            )
        opened = [[_opened(band, last) if band else None for band in each] for each in readings]
        return [self._with_top_summed(each) for each in opened] if self.is_population else [*opened]

    def _with_top_summed(self, data: Bands) -> Bands:
        """The data's bands, with the oldest merged where the standard needs that.

        An open band that starts within a band of the standard joins the finer ones there.
        """
        top = max(_known(data), default=None)
        if top is None or top.high < math.inf or overlap(_known(data)):
            return data
        for band in _known(self._standard_bands):
            whole = Band(band.low, math.inf)
            parts = list(filter(whole.holds, _known(data)))
            if band.low < top.low < band.high and not _gaps(whole, parts):
                return [whole if each in parts else each for each in data]
        return data

    def _ending_with(self, data: Bands) -> tuple[Bands, list[Note]]:
        """The standard's bands. If edges give them, the last ends where the data's band does."""
        standard = self._standard_bands
        last = max(_known(standard))
        meeting = [band for band in _known(data) if band.meets(last)]
        if self.is_named or not meeting or _numbers(self.standard) is None:
            return standard, []
        top = max(meeting)
        if top.high == last.high or (top.high < last.high and not self.is_population):
            return standard, []
        standard = [Band(last.low, top.high) if band == last else band for band in standard]
        if top.high == math.inf and not self.known_ends:
            return standard, []
        shown = {"band": str(top), "standard": str(last)}
        return standard, [Note("unmatched-end", column=str(self.name), **shown)]

    def _problem(self, data: list[Band], standard: list[Band]) -> str:
        """What keeps the bands from lining up; "" if nothing."""
        data = sorted(set(data))  # levels that are the same band are summed
        if overlap(data):
            return "the data's bands overlap"
        for band in data:
            met = [each for each in standard if each.meets(band)]
            # With none, the standard has no row for it, which is reported by stratum.
            is_within = not met or met[0].holds(band)
            if not is_within and (not all(map(band.holds, met)) or _gaps(band, met)):
                return f"{band} is not made of whole bands of the standard"
        gaps: list[Band] = []
        for band in standard if self.is_population else ():
            met = [each for each in data if each.meets(band)]
            # A band of the user's own standard with no data at all is noted in the result.
            gaps += _gaps(band, met) if met or self.is_named else []
        return self._lacking(gaps) if gaps else ""

    def _lacking(self, gaps: list[Band]) -> str:
        bands = from_labels([*self.empty, *self.data], completed=True)
        empty = [
            word.shown
            for word, band in zip(self.empty, bands, strict=False)
            if band and any(map(band.meets, gaps))
        ]
        if empty:
            raise EpiError(
                f"The rows with {listing(empty)} in {self.name!r} have no population or "
                f"person-time "
                f"that can be used, so standard= has no data for {_shown(gaps)}. Fill in their "
                "missing values, or leave those ages out of both the data and the standard."
            )
        return f"the data have no band for {_shown(gaps)}"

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


def _known(bands: Bands) -> list[Band]:
    return [band for band in bands if band]


def _names(bands: Bands, others: list[Band], spelt: list[str]) -> list[str]:
    """A name for each band: that of the other side's band that holds it, or else its own."""

    def name_of(band: Band) -> str:
        holder = next((each for each in others if each.holds(band)), band)
        return repr((float(holder.low), float(holder.high)))

    return [name_of(band) if band else name for band, name in zip(bands, spelt, strict=True)]


def _gaps(band: Band, parts: Sequence[Band]) -> list[Band]:
    """What the parts, which do not overlap, leave of the band."""
    ends = [Band(-math.inf, band.low), *sorted(parts), Band(band.high, math.inf)]
    return [Band(one.high, other.low) for one, other in pairwise(ends) if one.high < other.low]


def _in_months(bands: Bands) -> Bands:
    """The bands, with edges near a whole month moved to it: 28 days is a month, and 365 a year."""

    def snapped(age: float) -> float:
        months = round(age * 12) if age < math.inf else 0
        return months / 12 if months and abs(age - months / 12) < 3 / 365 else age

    return [Band(*map(snapped, band)) if band else None for band in bands]


def _shown(bands: Sequence[Band]) -> str:
    return listing(map(str, sorted(set(bands))), _MOST_SHOWN)


def _opened(band: Band, last: Band) -> Band:
    is_open = last.high == math.inf and band.low <= last.low <= _OLDEST < band.high - 1
    return Band(band.low, math.inf) if is_open else band
