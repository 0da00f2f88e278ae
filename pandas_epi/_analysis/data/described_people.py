"""The people whom `table_one` describes, and the column of the table that each is in."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._counting.arrays import is_numeric
from ..._counting.scan import INCOMPLETE
from ..._counting.tally import Tally
from ..._errors import EpiError
from ..._reading.arguments.query import Query
from ..._reading.columns.amounts import WEIGHT, WEIGHTED
from ..._reading.columns.characteristics import check_bare_missing_in_levels
from ..._reading.columns.exposure_and_outcome import read_exposures
from ..._reading.columns.suspect_values import warnings_of_column
from ..._reading.values.coding import (
    MISSING,
    NOT_COMPARED,
    Coding,
    Named,
    code_exposure,
    coding_of,
)
from ..._reading.values.levels import Levels
from ..._results.schema import MARGIN
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.descriptive import Distribution, Grouping
from ..._stats.notes import Note, Notes
from .complete_cases import CompleteCases
from .counts import check_size

# With more levels than this, an exposure may be a measurement or an identifier.
_MANY_LEVELS = 12


def _in_own_order(levels: Levels, exposed: Named, reference: Named) -> Coding:
    """Code the exposure. Nothing here depends on which level is the reference."""
    if exposed.values or reference.values:
        return code_exposure(levels, exposed, reference)
    return coding_of(levels, [[level] for level in levels.present])


class DescribedPeople:
    """A tally's people. Arrays of (groups, levels) have everyone first, then the arms."""

    def __init__(self, tally: Tally, query: Query) -> None:
        self.query = query
        # Someone whom matching or trimming gave a weight of 0 was there before weighting.
        self.selection = CompleteCases(tally, replace(query, keeps_zero_weights=True), ())
        self.tally, self.n_groups = self.selection.tally, self.selection.n_groups
        self.notes = Notes(self.n_groups)
        self.notes.add_to_all(self.selection.data_warnings)
        sums, group = self.tally.sums, self.selection.group
        role = "people" if "people" in sums else "rows"
        self.copies = sums[role]
        self.mass = sums[WEIGHTED + role] if query.weighted else self.copies
        self._are_single = bool((self.copies == 1).all())

        self.exposure = read_exposures([self.tally], query, _in_own_order)[0]
        self.labels = self.exposure.labels if query.exposures else []
        arm = self.exposure.pattern_arm
        self.arm: Ints = np.full(len(group), MISSING) if arm is None else arm
        self.is_kept = is_read = self._kept()
        self.people = self.copies if is_read.all() else self.copies * is_read
        if query.weighted:
            self.is_kept = is_read & (self.tally.values(INCOMPLETE) != WEIGHT)
            self._count(is_read & ~self.is_kept, Note("zero-weight"), self.copies)
        if query.exposures:
            self._check_exposure()
        # In each group, the first slot holds those with no exposure. The last of all is for no one.
        self._width = len(self.labels) + 1
        self._n_slots = self.n_groups * self._width
        # The same with those whose weight is 0. It is copied before anything is cached.
        self._with_zero_weights = None
        if not np.array_equal(is_read, self.is_kept):
            self._with_zero_weights = copy(self)
            self._with_zero_weights.is_kept = is_read

    @property
    def before_weighting(self) -> "DescribedPeople":
        return self._with_zero_weights or self

    @cached_property
    def _slot(self) -> Ints:
        slot = self.selection.group * self._width + (self.arm + 1)
        return np.where(self.is_kept, slot, self._n_slots)

    def _count(self, patterns: Mask, note: Note, amounts: Floats) -> None:
        group = self.selection.group[patterns]
        self.notes.add_count(sum_by(group, amounts[patterns], self.n_groups), note)

    def _kept(self) -> Mask:
        is_kept: Mask = self.copies > 0
        if "count" in self.query.amounts:
            note = Note("missing-amount", amounts=str(self.query.amounts["count"]))
            lacks = self.tally.values(INCOMPLETE)
            self._count((lacks > 0) & (lacks != WEIGHT), note, self.tally.sums["rows"])
        for left_out, note in (
            (self.selection.missing, Note("missing-data")),
            (self.arm == NOT_COMPARED, Note("other-levels", column=self.exposure.name)),
        ):
            self._count(is_kept & left_out, note, self.copies)
            is_kept &= np.logical_not(left_out)
        return is_kept

    def _check_exposure(self) -> None:
        exposure = self.exposure
        check_bare_missing_in_levels(self.query, exposure, self.tally, self.people)
        self._check_is_grouped()
        check_size(exposure, self.n_groups, len(self.tally), "by=")
        if MARGIN in self.labels:
            raise EpiError(
                f"Column {exposure.name!r} holds {MARGIN!r}, which table_one uses for everyone. If "
                "those rows are totals, drop them. Otherwise rename the value."
            )
        self.notes.add_to_all(exposure.data_warnings)
        self.notes = self.notes.without("doubtful-reference")
        if exposure.key is not None:
            found = warnings_of_column(self.query, exposure.column, exposure.key, self.people)
            self.notes.add_to_all(found)
        note = Note("missing-exposure", column=exposure.name)
        self._count(self.is_kept & (self.arm == MISSING), note, self.copies)

    def _check_is_grouped(self) -> None:
        name, n_levels = self.exposure.column, len(self.labels)
        if n_levels <= _MANY_LEVELS or isinstance(
            values := self.tally.values(name), pd.Categorical
        ):
            return
        if is_numeric(values) or self.people.sum() < 2 * n_levels:
            raise EpiError(
                f"Column {name!r} has {n_levels:,} distinct values, and as the exposure each would "
                f"be a column of the table. Group it first, for example with pd.qcut(df[{name!r}], "
                "4). If each value is a group, convert it with astype('category'), or use by=."
            )

    def _sums(self, slot: Ints, amounts: Floats | None, n_parts: int) -> Floats:
        size = self._n_slots * n_parts
        sums = sum_by(slot, amounts, size)[:size].reshape(self.n_groups, self._width, n_parts)
        sums[:, 0] = sums.sum(axis=1)
        return sums

    @cached_property
    def size(self) -> Floats:
        return self._sums(self._slot, self.copies, 1)[..., 0]

    @cached_property
    def effective_size(self) -> Floats:
        """Kish's: the square of the sum of the weights, over the sum of their squares."""
        mass = self.mass / self.mass.max(initial=0)
        total, squares = (self._sums(self._slot, m, 1) for m in (mass, mass**2 / self.copies))
        return np.nan_to_num(total**2 / squares)[..., 0]

    def by_category(self, category: Ints, n_categories: int) -> tuple[Floats, Floats]:
        """The people, and their weights, as arrays of (groups, levels, categories)."""
        slot = self._slot * (n_categories + 1)
        slot += category + 1
        people = self._sums(slot, None if self._are_single else self.copies, n_categories + 1)
        mass = self._sums(slot, self.mass, n_categories + 1) if self.query.weighted else people
        return people[..., 1:], mass[..., 1:]

    @cached_property
    def _groupings(self) -> tuple[Grouping, Grouping]:
        group, n_arms = self.selection.group, len(self.labels)
        is_in_arm, n_slots = self.is_kept & (self.arm >= 0), self.n_groups * n_arms
        return (
            Grouping(np.where(self.is_kept, group, self.n_groups), self.n_groups),
            Grouping(np.where(is_in_arm, group * n_arms + self.arm, n_slots), n_slots),
        )

    def distribution(self, values: Floats, weighted: bool) -> Distribution:
        copies = None if self._are_single else self.copies
        everyone, arms = (
            each.describe(values, copies, self.mass if weighted else copies)
            for each in self._groupings
        )
        shape = self.n_groups, len(self.labels)
        pairs = zip(everyone, arms, strict=True)
        return Distribution(*(np.column_stack([one, own.reshape(shape)]) for one, own in pairs))
