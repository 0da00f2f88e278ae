"""Cutting follow-up, (entry, exit], at the edges of the bands of several time scales."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Mask

# Times this close (3 ms, in years) are one, since in floats 1950.1 + 50 need not be 2000.1.
TIE = 1e-10


class Scale(NamedTuple):
    """Time since an origin. Band 0 lies before the first edge, and the last band is open."""

    origin: Floats  # per person; inf keeps someone in band 0
    edges: Floats

    def band_after(self, times: Floats) -> Ints:
        return np.searchsorted(self.edges, times - self.origin + TIE, "right")


class Pieces(NamedTuple):
    """Pieces of follow-up.

    A person's pieces come in order of time, though not side by side.
    """

    person: Ints
    time: Floats
    is_last: Mask
    bands: list[Ints]  # per scale


def most_pieces(entry: Floats, exit: Floats, scales: Sequence[Scale]) -> int:
    """The number of pieces, if no one meets two edges at once."""
    just_before = np.maximum(exit - 2 * TIE, entry)
    crossed = [scale.band_after(just_before) - scale.band_after(entry) for scale in scales]
    return len(entry) + sum(int(each.sum()) for each in crossed)


def split(entry: Floats, exit: Floats, scales: Sequence[Scale]) -> Pieces:
    """Cut each person's follow-up at the edges of the scales.

    Everyone has a last piece: with no time at all, it is in the bands that they enter.
    """
    columns = zip(*_steps(entry, exit, scales), strict=True)
    person, time, is_last, *bands = map(np.concatenate, columns)
    return Pieces(person, time, is_last, bands)


def _steps(now: Floats, exit: Floats, scales: Sequence[Scale]) -> Iterator[tuple[np.ndarray, ...]]:
    """Everyone's first piece, then the second of those who have one, and so on."""
    person = np.arange(len(now))
    bands = [scale.band_after(now) for scale in scales]
    uppers = [np.append(scale.edges, np.inf) for scale in scales]
    narrow = np.min_scalar_type(max(map(len, uppers), default=0))
    while True:
        next_edges = [
            upper.take(band) + scale.origin.take(person)
            for upper, band, scale in zip(uppers, bands, scales, strict=True)
        ]
        stop = reduce(np.minimum, next_edges, exit)
        is_last = stop >= exit - TIE
        time = np.where(is_last, exit, stop) - now
        yield person, time, is_last, *(band.astype(narrow) for band in bands)
        going_on = np.flatnonzero(~is_last)
        if not len(going_on):
            return
        reached = stop + TIE
        bands = [
            (band + (edge <= reached)).take(going_on)
            for band, edge in zip(bands, next_edges, strict=True)
        ]
        person, now, exit = person.take(going_on), stop.take(going_on), exit.take(going_on)
