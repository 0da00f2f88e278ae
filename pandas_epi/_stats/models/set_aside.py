"""Levels and sets whose coefficient is infinite. The fit to the other rows is the exact limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask, sum_by
from .batching import People
from .runs import Runs
from .sample import Term

_PROBES = 7


class Split(NamedTuple):
    """A column that sorts each group's rows into levels: a factor, or a number with two values."""

    term: int
    column: int
    n_levels: int
    pair: tuple[Floats, Floats] | None = None  # each group's two values, or NaN

    def slots(self, terms: Sequence[Term], people: People) -> Ints:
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
    lost: Floats  # (groups, terms): the people in the term's levels that were set aside
    n_people: Floats  # (groups,): those in any of these levels

    @classmethod
    def no_one(cls, kept: Mask, n_groups: int, n_terms: int) -> "SetAside":
        return cls(kept, np.zeros((n_groups, n_terms)), np.zeros(n_groups))

    @property
    def lost_levels(self) -> Mask:
        return self.lost > 0

    def extend(self, people: People, terms: Sequence[Term], room: Mask) -> None:
        """Set aside the kept rows' sets and levels that have no cases, or no `room` for more."""
        while True:
            self.kept &= ~is_one_sided(people, self.kept, room, people.set, people.set.max() + 1)
            lost: dict[int, Mask] = {}
            for split in _splits(terms, people.groups, self.kept):
                slots, size = split.slots(terms, people), people.n_groups * split.n_levels
                rows = is_one_sided(people, self.kept, room, slots, size)
                if rows.any():
                    lost[split.term] = rows | lost.get(split.term, False)
            if not lost:
                return
            for t, rows in lost.items():
                self.lost[:, t] += people.groups.sum(people.copies * rows)
                self.n_people += people.groups.sum(people.copies * (rows & self.kept))
                self.kept &= ~rows


def is_one_sided(people: People, kept: Mask, room: Mask, slots: Ints, size: int) -> Mask:
    """The kept rows of the slots that hold cases or room for more, but not both."""
    has_cases = _any_by(slots, (people.outcome > 0) & kept, size)
    has_only_one = has_cases != _any_by(slots, room & kept, size)
    return has_only_one[slots] & kept if has_only_one.any() else np.zeros(len(kept), bool)


def _any_by(slots: Ints, rows: Mask, size: int) -> Mask:
    return np.array([rows.any()]) if size == 1 else sum_by(slots, rows, size) > 0


def _splits(terms: Sequence[Term], groups: Runs, kept: Mask) -> Iterator[Split]:
    if not kept.any():
        return
    rows = slice(None) if kept.all() else np.flatnonzero(kept)
    remaining = Runs(groups.sum(kept).astype(np.intp))
    for t, term in enumerate(terms):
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
