"""A sample, cut into batches of groups that are fitted together."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .runs import Runs, renumbered, sorting
from .sample import Rows, Sample

# Rows times columns squared. A group with more work than this gains nothing from company.
_MOST_SHARED_WORK = 200_000
_BATCH_ROWS = 2**15
_BATCH_MATRIX_ENTRIES = 2**20


@dataclass(frozen=True)
class People:
    """The rows of a batch, in order of group."""

    n_groups: int
    group: Ints
    set: Ints  # no two groups share one. Without sets, the same as `group`
    outcome: NDArray
    copies: Floats
    mass: Floats  # copies times weight
    time: Floats
    # For Cox: the row is at risk from event time number `first` to number `last`.
    first: Ints | None = None
    last: Ints | None = None

    def __len__(self) -> int:
        return len(self.outcome)

    @cached_property
    def groups(self) -> Runs:
        if self.n_groups == 1:
            return Runs(np.array([len(self)]))
        return Runs(np.bincount(self.group, minlength=self.n_groups))

    @cached_property
    def sets(self) -> Runs:
        """The runs of rows that share a set. The rows must be in order of set."""
        return Runs.of_equal(self.set)

    @property
    def cases(self) -> Floats:
        return self.mass * self.outcome

    def take(self, rows: Rows) -> "People":
        columns = (getattr(self, field.name) for field in fields(self)[1:])
        return People(self.n_groups, *(_take(column, rows) for column in columns))

    def rows_of(self, group: int) -> slice:
        start = self.groups.starts[group]
        return slice(start, start + self.groups.sizes[group])


def _take(values: NDArray | None, rows: Rows) -> Any:
    if values is None:
        return None
    if values.strides == (0,) and not isinstance(rows, slice):
        return np.broadcast_to(values[:1], len(rows))  # a constant takes no memory
    return values[rows]


def batches(sample: Sample, n_columns: int) -> Iterator[tuple[Ints, Rows, People]]:
    """Each batch's groups, its rows in the sample, and its people. Empty groups are in none."""
    if sample.group is None or sample.n_groups == 1:
        if len(sample.outcome):
            sizes = np.array([len(sample.outcome)])
            yield np.zeros(1, np.intp), slice(None), _people(sample, slice(None), Runs(sizes))
        return
    everyone = Runs(np.bincount(sample.group, minlength=sample.n_groups))
    order = np.arange(len(sample.group))[sorting(sample.group)]
    for groups in _companies(everyone.sizes, n_columns):
        runs = Runs(everyone.sizes[groups])
        shift = runs.spread(everyone.starts[groups] - runs.starts)
        rows = order[shift + np.arange(len(shift))]
        yield groups, rows, _people(sample, rows, runs)


def _companies(sizes: Ints, n_columns: int) -> Iterator[Ints]:
    """The groups of each batch: a large group alone, and small ones together."""
    alone = sizes * max(n_columns, 4) ** 2 > _MOST_SHARED_WORK
    yield from np.flatnonzero(alone)[:, None]
    small = np.flatnonzero(~alone & (sizes > 0))
    load = np.maximum(sizes[small] / _BATCH_ROWS, n_columns**2 / _BATCH_MATRIX_ENTRIES)
    starts = Runs.of_equal(np.cumsum(load).astype(int)).starts
    yield from (small[start:end] for start, end in pairwise([*starts, len(small)]))


def _people(sample: Sample, rows: Rows, groups: Runs) -> People:
    group = groups.spread(np.arange(len(groups)))

    def or_ones(values: NDArray | None) -> Floats:
        if values is None:
            return np.broadcast_to(1.0, len(group))
        return np.asarray(values[rows], float)

    sets = group
    if sample.sets is not None:
        own = sample.sets[rows].astype(np.int64, copy=False)
        sets = renumbered(group * (own.max() + 1) + own)
    copies = or_ones(sample.copies)
    mass = copies if sample.weight is None else copies * sample.weight[rows]
    outcome = sample.outcome[rows]
    return People(len(groups), group, sets, outcome, copies, mass, or_ones(sample.time))
