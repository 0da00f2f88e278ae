"""One exposure's cases and sizes, per arm."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import EpiError
from ..._reading.columns.exposure_and_outcome import CodedColumn
from ..._reading.columns.keys import Key
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.notes import Notes
from .patterns import Patterns

_AMOUNTS = ("cases", "size", "people")
_MOST_EMPTY_ROWS = 2_000_000


class NotCompared(NamedTuple):
    """The patterns that are left out only for being at another level of an exposure."""

    stratum: Ints
    arms: Mapping[Hashable, Ints]  # of each exposure that shares these people; < 0 at other levels
    cases: Floats
    people: Floats

    def by_stratum(self, where: Mask | bool, n_strata: int) -> Floats:
        """The cases, then the people, as an array of (2, stratum)."""
        amounts = self.cases, self.people
        return np.array([sum_by(self.stratum, each * where, n_strata) for each in amounts])


@dataclass(frozen=True)
class Counts:
    """One exposure's counts. A stratum here is also a matched set, or a group with no strata.

    There is an entry for each arm seen in each stratum, in that order. Arm 0 is the reference.
    """

    exposure: CodedColumn
    outcome: CodedColumn
    stratum: Ints  # per entry
    arm: Ints
    cases: Floats
    size: Floats  # people, or person-time
    people: Floats  # for when size is time
    group: Ints  # per stratum
    keys: Mapping[Hashable, Key]  # per stratum
    left_out: Floats  # per stratum
    n_missing: Floats  # per group
    not_compared: NotCompared
    notes: Notes  # per group
    patterns: Callable[[], Patterns]  # the same people, for estimators that need more than counts
    weighted: "Counts | None" = None
    fitted: dict[Any, Any] | None = None  # what estimators have found, if it is to be kept

    @property
    def n_groups(self) -> int:
        return len(self.n_missing)

    @property
    def n_arms(self) -> int:
        return len(self.exposure.labels)

    def by_stratum(self, values: Floats | Mask) -> Floats:
        return sum_by(self.stratum, values, len(self.group))

    def by_group(self, values: Floats | Mask) -> Floats:
        """Entries summed to an array of (group, arm)."""
        sums = sum_by(self._slot, values, self.n_groups * self.n_arms)
        return sums.reshape(self.n_groups, self.n_arms)

    def cases_and_size(self) -> tuple[Floats, Floats]:
        """The cases, and the people or person-time, as arrays of (group, arm)."""
        return self.by_group(self.cases), self.by_group(self.size)

    @property
    def has_more_levels(self) -> bool:
        """Whether two arms may leave out some people whose exposure is known."""
        return self.n_arms > 2 or bool(self.not_compared.people.any())

    @cached_property
    def known_by_stratum(self) -> Floats:
        """The cases, then the people, at any level, compared or not, as (2, stratum)."""
        # Whoever another exposure leaves out is in no arm of this one, so in no denominator.
        others = [
            arm >= 0 for n, arm in self.not_compared.arms.items() if n != self.exposure.column
        ]
        rest = self.not_compared.by_stratum(np.all(others, axis=0), len(self.group))
        return np.array([self.by_stratum(self.cases), self.by_stratum(self.size)]) + rest

    def over_strata(self, values: Floats) -> Floats:
        """An array of (any, stratum), summed to one of (any, group)."""
        return np.array([sum_by(self.group, each, self.n_groups) for each in values])

    @cached_property
    def known(self) -> Floats:
        """The same as `known_by_stratum`, as (2, group)."""
        return self.over_strata(self.known_by_stratum)

    @cached_property
    def _slot(self) -> Ints:
        return (self.group * self.n_arms)[self.stratum] + self.arm

    @cached_property
    def exposed(self) -> Ints:
        """The entries that are not of the reference."""
        return np.flatnonzero(self.arm > 0)

    def per_entry(self, stratum: Ints, arm: Ints, values: Floats) -> Floats:
        """Sum the values of some of the people counted, from each one's stratum and arm."""
        entry = np.searchsorted(self.stratum * self.n_arms + self.arm, stratum * self.n_arms + arm)
        return sum_by(entry, values, len(self.stratum))

    def summed(self, stratum: Ints, arm: Ints, **changes: Any) -> "Counts":
        """The counts with each entry moved to another stratum and arm."""
        moved = replace(self, **changes)
        amounts = (self.cases, self.size, self.people)
        return replace(moved, **entries(stratum, arm, (len(moved.group), moved.n_arms), amounts))

    def keeping_fits(self) -> "Counts":
        """The same counts, for a caller that tests the effects after it has estimated them."""
        return replace(self, patterns=cache(self.patterns), fitted={})

    def with_every_arm(self) -> "Counts":
        """The same counts with an entry for each arm of each stratum, seen or not."""
        shape = len(self.group), self.n_arms
        check_size(self.exposure, shape[0], len(self.stratum), "strata=")
        stratum, arm = np.indices(shape).reshape(2, -1)
        slot = self.stratum * self.n_arms + self.arm
        amounts: Any = {name: sum_by(slot, getattr(self, name), len(stratum)) for name in _AMOUNTS}
        return replace(self, stratum=stratum, arm=arm, **amounts)


def entries(
    stratum: Ints, arm: Ints, shape: tuple[int, int], amounts: Sequence[Floats]
) -> dict[str, Any]:
    """Sum the amounts within each stratum and arm, and return them as fields of `Counts`."""
    n_strata, n_arms = shape
    slot, n_slots = stratum.astype(np.int64, copy=False) * n_arms + arm, n_strata * n_arms
    held: slice | Ints = slice(None)
    if n_slots > 4 * len(slot):
        slot, seen = pd.factorize(slot, sort=True)
    else:
        is_seen = np.zeros(n_slots, bool)
        is_seen[slot] = True
        seen = np.flatnonzero(is_seen)
        if len(seen) < n_slots:
            held = seen
    # The size is often the people themselves.
    distinct = {id(values): values for values in amounts}
    sums = {key: sum_by(slot, values, 0)[held] for key, values in distinct.items()}
    stratum = seen // n_arms
    return {
        "stratum": stratum,
        "arm": seen - stratum * n_arms,
        **{name: sums[id(values)] for name, values in zip(_AMOUNTS, amounts, strict=True)},
    }


def check_size(exposure: CodedColumn, n_parts: int, n_seen: int, argument: str) -> None:
    """Raise if a row for each level in each part would make a huge, mostly empty result."""
    n_rows = n_parts * (len(exposure.labels) - 1)
    if n_rows > max(_MOST_EMPTY_ROWS, 4 * n_seen):
        raise EpiError(
            f"Column {exposure.name!r} has {len(exposure.labels):,} levels and {argument} has "
            f"{n_parts:,}, so the result would have {n_rows:,} rows, most of them empty. "
            "Group the levels of one of them, or compare two with exposed= and reference=."
        )
