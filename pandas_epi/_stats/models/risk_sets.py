"""Who is at risk when. Times are reduced to their ranks, and then to numbers of event times."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask, sum_by
from .batching import People
from .runs import RunningSums, Runs, looked_up, renumbered, sorting

# Neighbouring times are tied if they differ by these shares of their size, or of their group's
# range where that is less. So the seconds of a timestamp, large but close together, stay apart.
_TIED_BY_SIZE = 1e-11
_TIED_BY_RANGE = 1e-9


@dataclass(frozen=True)
class Timeline:
    """Ranks of times. They rise from group to group, and each group's first is below its times."""

    entry: Ints
    exit: Ints

    @classmethod
    def of(cls, people: People, entry: NDArray | None) -> "Timeline":
        if entry is None:
            ranks = tied_ranks(people.time, people.group, people.n_groups)
            return cls(people.groups.spread(people.groups.min(ranks).astype(np.intp) - 1), ranks)
        times = np.concatenate([entry, people.time])
        return cls(*np.split(tied_ranks(times, np.tile(people.group, 2), people.n_groups), 2))

    def place(self, people: People) -> tuple[People, Mask]:
        """The people with their spans of event times, and which are at risk at any."""
        is_event = (people.outcome > 0) & (people.mass > 0) & (self.entry < self.exit)
        entry, exit = self.entry, self.exit
        if people.set is not people.group:
            offset = people.set * (exit.max(initial=entry.max()) + 1)
            entry, exit = np.split(renumbered(np.concatenate([offset + entry, offset + exit])), 2)
        events_so_far = np.cumsum(sum_by(exit, is_event, entry.max() + 1) > 0, dtype=np.intp)
        first, last = looked_up(events_so_far, entry), events_so_far[exit] - 1
        return replace(people, first=first, last=last), first <= last

    def failed_before_exit(self, people: People) -> Floats:
        """One less the Kaplan-Meier curve of the row's group, unweighted, just before its exit."""
        size = max(self.exit.max(), self.entry.max()) + 2
        copies = people.copies * (people.mass > 0) * (self.entry < self.exit)
        change = sum_by(self.entry + 1, copies, size) - sum_by(self.exit + 1, copies, size)
        at_risk = np.cumsum(change)
        hazard = sum_by(self.exit, copies * people.outcome, size) / np.maximum(at_risk, 1)
        is_start = np.zeros(size)
        is_start[people.groups.min(np.minimum(self.entry, self.exit)).astype(np.intp)] = 1
        carry = (1 - is_start) * np.append(0, 1 - hazard[:-1])
        return 1 - RunningSums(carry).forward(is_start)[self.exit]


def tied_ranks(times: Floats, group: Ints, n_groups: int) -> Ints:
    """Ranks that rise from group to group, and leave one free below each group's first."""
    order = np.argsort(times)
    groups = Runs(np.array([len(times)]))
    if n_groups > 1:
        order = order[sorting(group[order])]
        groups = Runs(np.bincount(group))
    ordered = times[order]
    size, extent = np.abs(ordered), groups.spread(groups.max(ordered) - groups.min(ordered))
    tolerance = _TIED_BY_SIZE * size + _TIED_BY_RANGE * np.minimum(size, extent)
    rises = (np.diff(ordered, prepend=0) > tolerance).astype(np.intp)
    rises[groups.starts] = 2
    ranks = np.empty(len(times), np.intp)
    ranks[order] = np.cumsum(rises)
    return ranks


def linked_sets(people: People) -> People:
    """The people with strata cut wherever no one is at risk at two successive event times.

    A column then carries information exactly if it varies within some set.
    """
    assert people.first is not None
    assert people.last is not None
    size = people.last.max() + 1
    staying = np.cumsum(sum_by(people.first, None, size) - sum_by(people.last, None, size))
    cuts_before = np.append(0, np.cumsum(staying == 0))
    if cuts_before[-2] == 0:
        return replace(people, set=np.broadcast_to(np.intp(0), len(people)))
    return replace(people, set=cuts_before[people.last])
