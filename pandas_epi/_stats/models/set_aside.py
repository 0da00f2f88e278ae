"""Levels and sets whose coefficient is infinite. The fit to the other rows is the exact limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask, sum_by
from .people import People
from .runs import Runs
from .sample import Term

_PROBES = 7


class Split(NamedTuple):
    """A column that sorts each group's rows into levels: a factor, or a number with two values."""

    term: int
    column: int
    n_levels: int
    pair: tuple[Floats, Floats] | None = None  # each group's two values, or NaN

    def cells(self, terms: Sequence[Term], people: People) -> Ints:
        """Each row's group and level. Of a number, level 0 is any value but the two."""
        level: NDArray = terms[self.term].columns[self.column]
        if self.pair is not None:
            low, high = (level == people.groups.spread(value) for value in self.pair)
            level = low + 2 * high
        level = level.astype(np.intp, copy=False)
        return level if people.n_groups == 1 else people.group * self.n_levels + level


@dataclass
class SetAside:
    kept: Mask
    lost_levels: Mask  # (groups, terms)
    # Round by round, the mean that each set or level tends to. NaN for those that stay.
    rounds: list[list[tuple[Split | None, Floats]]]

    def limits(self, terms: Sequence[Term], people: People) -> tuple[Mask, Floats]:
        """Which rows would be set aside with these values, and the mean that they tend to.

        An earlier round's infinity outweighs a later one's. Opposite ones of a round give NaN.
        """
        settled, mean = np.zeros(len(people), bool), np.full(len(people), np.nan)
        for found in self.rounds:
            each = [
                limit[people.set if split is None else split.cells(terms, people)]
                for split, limit in found
            ]
            low, high = np.fmin.reduce(each), np.fmax.reduce(each)
            mean = np.where(~settled & (low == high), low, mean)
            settled |= ~np.isnan(low)
        return settled, mean


def set_aside(
    people: People, terms: Sequence[Term], kept: Mask, room: NDArray, top: float
) -> SetAside:
    """A level with no cases tends to a mean of 0, and one with no `room` for more to `top`."""
    result = SetAside(kept.copy(), np.zeros((people.n_groups, len(terms)), bool), [])
    is_case, has_room = people.outcome > 0, room > 0

    def limits_of(cells: Ints, size: int) -> Floats:
        cases, space = (_any_by(cells, rows & result.kept, size) for rows in (is_case, has_room))
        return np.where(cases == space, np.nan, np.where(cases, top, 0))

    while True:
        limit = limits_of(people.set, people.set.max() + 1)
        if not np.isnan(limit).all():
            result.rounds.append([(None, limit)])
            result.kept &= np.isnan(limit)[people.set]
        found: list[tuple[Split | None, Floats]] = []
        staying = result.kept.copy()
        for split in _splits(terms, people.groups, result.kept):
            cells = split.cells(terms, people)
            limit = limits_of(cells, people.n_groups * split.n_levels)
            lost = ~np.isnan(limit)
            if lost.any():
                found.append((split, limit))
                staying &= ~lost[cells]
                result.lost_levels[:, split.term] |= lost.reshape(people.n_groups, -1).any(axis=1)
        if not found:
            return result
        result.rounds.append(found)
        result.kept = staying


def _any_by(cells: Ints, rows: Mask, size: int) -> Mask:
    return np.array([rows.any()]) if size == 1 else sum_by(cells, rows, size) > 0


def _splits(terms: Sequence[Term], groups: Runs, kept: Mask) -> Iterator[Split]:
    rows = slice(None) if kept.all() else np.flatnonzero(kept)
    remaining = Runs(groups.sum(kept).astype(np.intp))
    for t, term in enumerate(terms if kept.any() else ()):
        if term.is_factor:
            yield Split(t, 0, term.width + 1)
            continue
        for j, column in enumerate(term.columns):
            if (pair := _two_values(column[rows], remaining)) is not None:
                yield Split(t, j, 3, pair)


def _two_values(column: NDArray, groups: Runs) -> tuple[Floats, Floats] | None:
    # A glance at a few rows clears most continuous columns.
    few = groups.probe(column, _PROBES)
    if ((few > few.min(axis=0)) & (few < few.max(axis=0))).any(axis=0).all():
        return None
    low, high = groups.min(column), groups.max(column)
    between = groups.sum((column > groups.spread(low)) & (column < groups.spread(high)))
    has_two = (between == 0) & (low < high)
    if not has_two.any():
        return None
    return np.where(has_two, low, np.nan), np.where(has_two, high, np.nan)
