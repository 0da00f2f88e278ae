"""From tallies of raw values to cases and sizes per arm."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array, array_of, is_numeric
from .._counting.scan import INCOMPLETE, Plan
from .._counting.source import Source
from .._counting.tally import Tally, combinations
from .._errors import EpiError
from .._reading.amounts import BLANK_CASES, LARGEST_COUNT, is_cases, read_amounts, read_numbers
from .._reading.coding import MISSING, NOT_COMPARED, code_exposure, stop_at_continuous
from .._reading.keys import Key, combine, read_adjuster, read_groups
from .._reading.margins import check_margins
from .._reading.query import ARMS, Query
from .._reading.readings import ExposureCoder, Reading, read_exposures, read_outcome
from .._schema import OTHER_LEVELS
from .._stats.arrays import Floats, Ints, Mask, sum_by
from .._stats.estimates import Notes

_AMOUNTS = ("cases", "size", "people")
_MOST_EMPTY_ROWS = 2_000_000


@dataclass(frozen=True)
class Counts:
    """One exposure's counts. A unit is a group, or a stratum or covariate pattern within one.

    There is an entry for each arm seen in each unit, in that order. Arm 0 is the reference.
    """

    exposure: Reading
    outcome: Reading
    unit: Ints  # per entry
    arm: Ints
    cases: Floats
    size: Floats  # people, or person-time
    people: Floats  # for when size is time
    group: Ints  # per unit
    keys: Mapping[Hashable, Key]  # per unit
    left_out: Floats  # per unit
    n_missing: Floats  # per group
    not_compared: Floats  # the cases, then the people, at other levels; per group
    notes: Notes  # per group

    @property
    def n_arms(self) -> int:
        return len(self.exposure.labels)

    def sets_of(self, names: Sequence[Hashable]) -> tuple[Ints, Ints]:
        """Each unit's set, where a set is a level of `names` in a group, and each set's group."""
        keys = [Key(self.group, np.arange(len(self.n_missing))), *(self.keys[n] for n in names)]
        number, examples = combine(keys, len(self.group))
        return number, self.group[examples]

    def by_unit(self, values: Floats) -> Floats:
        return sum_by(self.unit, values, len(self.group))

    def by_group(self, values: Floats | Mask) -> Floats:
        """Entries summed to an array of (group, arm)."""
        slot, n_groups = self.group[self.unit] * self.n_arms + self.arm, len(self.n_missing)
        return sum_by(slot, values, n_groups * self.n_arms).reshape(n_groups, self.n_arms)

    def summed(self, unit: Ints, arm: Ints, **changes: Any) -> "Counts":
        """The counts with each entry moved to another unit and arm."""
        moved = replace(self, **changes)
        amounts = (self.cases, self.size, self.people)
        return replace(moved, **_entries(unit, arm, (len(moved.group), moved.n_arms), amounts))

    def with_every_arm(self) -> "Counts":
        """With an entry for each arm of each unit, seen or not."""
        shape = len(self.group), self.n_arms
        _check_size(self.exposure, shape[0], len(self.unit), "strata=")
        unit, arm = np.indices(shape).reshape(2, -1)
        slot = self.unit * self.n_arms + self.arm
        amounts: Any = {name: sum_by(slot, getattr(self, name), len(unit)) for name in _AMOUNTS}
        return replace(self, unit=unit, arm=arm, **amounts)


def _entries(
    unit: Ints, arm: Ints, shape: tuple[int, int], amounts: Sequence[Floats]
) -> dict[str, Any]:
    entry, examples = combinations([unit, arm], shape, len(unit), sort=True)
    sums = (sum_by(entry, values, len(examples)) for values in amounts)
    return {"unit": unit[examples], "arm": arm[examples], **dict(zip(_AMOUNTS, sums, strict=True))}


def _check_size(exposure: Reading, n_parts: int, n_seen: int, argument: str) -> None:
    n_rows = n_parts * (len(exposure.labels) - 1)
    if n_rows > max(_MOST_EMPTY_ROWS, 4 * n_seen):
        raise EpiError(
            f"Column {exposure.name!r} has {len(exposure.labels):,} levels and {argument} has "
            f"{n_parts:,}, so the result would have {n_rows:,} rows, most of them empty. "
            "Group the levels of one of them, or compare two with exposed= and reference=."
        )


@dataclass(frozen=True)
class Tabulation:
    query: Query
    n_groups: int
    groups: Mapping[Hashable, Array]  # each group's `by` keys
    index: "pd.Index[Any] | None"  # the input's, where each row is a group
    counts: list[Counts]


def tabulate(source: Source, query: Query, coder: ExposureCoder = code_exposure) -> Tabulation:
    rows = source.rows(query.columns) if query.table_per_row else source.schema
    if query.table_per_row:
        tallies = [_with_amounts(Tally({}, {"rows": np.ones(len(rows))}), query, rows)]
    elif _defers_amounts(rows, query):
        tallies = [_with_amounts(tally, query) for tally in source.tallies(_plan(query, True))]
    else:
        tallies = source.tallies(_plan(query, False))
    doubts = check_margins(rows, query, tallies) if query.aggregated else []

    exposures = read_exposures(tallies, query, coder)
    counts = []
    for tally, exposure in zip(tallies, exposures, strict=True):
        # Every tally holds every row, so all of them find the same groups.
        group, n_groups, groups = read_groups(tally, query.by)
        if query.table_per_row:
            group, n_groups = np.arange(len(rows)), len(rows)
        _check_size(exposure, n_groups, len(tally), "by=")
        counts.append(_count(tally, query, exposure, group, n_groups))
        for doubt in doubts:
            counts[-1].notes.add(True, doubt)
    return Tabulation(query, n_groups, groups, rows.index if query.table_per_row else None, counts)


def _defers_amounts(frame: pd.DataFrame, query: Query) -> bool:
    """Whether counts and times are tallied as distinct values, to be read afterwards.

    Text is, since how to read "1,250" depends on the whole column and not on one block.
    """
    columns = query.amounts.values()
    return query.keep_times or not all(is_numeric(array_of(frame, name)) for name in columns)


def _plan(query: Query, deferred: bool) -> Plan:
    amounts = tuple(query.amounts.values())
    return Plan(
        shared=(*query.keys, *amounts) if deferred else query.keys,
        each=tuple((name,) for name in query.exposures) or ((),),
        amounts=() if deferred else amounts,
        weigh=partial(read_amounts, query),
        check=stop_at_continuous,
    )


def _with_amounts(tally: Tally, query: Query, rows: pd.DataFrame | None = None) -> Tally:
    """Read the counts and times of each cell: from its own axes, or from `rows`."""
    columns = {
        name: Key(*tally.axes[name]).values() if rows is None else array_of(rows, name)
        for name in query.amounts.values()
    }
    sums, lacks = read_amounts(query, columns)
    return Tally(
        {**tally.axes, INCOMPLETE: (lacks, np.arange(BLANK_CASES + 1))},
        {**tally.sums, **{name: values * tally.sums["rows"] for name, values in sums.items()}},
    )


def _count(tally: Tally, query: Query, exposure: Reading, group: Ints, n_groups: int) -> Counts:
    outcome = read_outcome(tally, query)
    arm, case = exposure.cell_arm, outcome.cell_arm
    rows = tally.sums["rows"]
    people = tally.sums.get("people", rows)
    notes = Notes(n_groups)

    def per_group(values: Floats) -> Floats:
        return sum_by(group, values, n_groups)

    adjusters = {name: read_adjuster(query, name, *tally.used(name)) for name in query.adjusted_for}
    keys = {name: key for name, (key, _) in adjusters.items()}
    doubts = [doubt for _, each in adjusters.values() for doubt in each]
    for doubt in (*exposure.doubts, *outcome.doubts, *doubts):
        notes.add(True, doubt)
    if query.keep_times:
        keys[query.amounts["time"]] = _read_times(tally, query.amounts["time"])
    missing = np.zeros(len(tally), bool)
    for name, key in keys.items():
        missing |= key.codes < 0
        if name not in query.sets and len(key.levels):
            # The row is left out, but keeps a unit, so that its set is known to have lost it.
            keys[name] = Key(np.maximum(key.codes, 0), key.levels)
    unit, unit_group, keys = _units(keys, group, n_groups)

    for codes in (arm, case):
        if codes is not None:
            missing |= codes == MISSING
    if query.amounts:
        lacks = Key(*tally.axes[INCOMPLETE]).values()
        columns = " or ".join(map(str, query.amounts.values()))
        notes.add_count(per_group(rows * (lacks > 0)), f"rows left out for lack of {columns}")
        blank = " or ".join(str(name) for role, name in query.amounts.items() if is_cases(role))
        notes.add(
            per_group(lacks == BLANK_CASES) > 0,
            f"a blank in {blank} takes its row's denominator out too, which overstates the "
            "frequency if it means no cases: then use fillna(0) on that column",
        )
        missing |= lacks > 0
    kept, aside = ~missing, np.zeros((2, n_groups))
    if arm is not None and (other := kept & (arm == NOT_COMPARED)).any():
        cases = tally.sums["cases"] if case is None else people * case
        aside = np.array([per_group(cases * other), per_group(people * other)])
        notes.add_count(aside[1], f"{OTHER_LEVELS} {exposure.name}")
        kept &= ~other

    shape = len(unit_group), len(exposure.labels)
    counts = Counts(
        exposure,
        outcome,
        **_sum_arms(tally, kept, unit, arm, case, shape),
        group=unit_group,
        keys=keys,
        left_out=sum_by(unit[unit >= 0], (people * missing)[unit >= 0], len(unit_group)),
        n_missing=per_group(people * missing),
        not_compared=aside,
        notes=notes,
    )
    _check_sums(counts, query)
    return counts


def _read_times(tally: Tally, name: Hashable) -> Key:
    codes, values = tally.used(name)
    ranks, times = pd.factorize(read_numbers(values, name, whole=False), sort=True)
    return Key(ranks[codes], times)


def _units(
    keys: dict[Hashable, Key], group: Ints, n_groups: int
) -> tuple[Ints, Ints, dict[Hashable, Key]]:
    """Each cell's unit (-1 where a key is missing), and each unit's group and keys."""
    if not keys:
        return group, np.arange(n_groups), {}
    known = np.flatnonzero(np.logical_and.reduce([key.codes >= 0 for key in keys.values()]))
    every_key = [Key(group, np.arange(n_groups)), *keys.values()]
    number, examples = combine([key.take(known) for key in every_key], len(known))
    unit = np.full(len(group), -1)
    unit[known] = number
    cells = known[examples]
    return unit, group[cells], {name: key.take(cells) for name, key in keys.items()}


def _sum_arms(
    tally: Tally,
    kept: Mask,
    unit: Ints,
    arm: Ints | None,
    case: Ints | None,
    shape: tuple[int, int],
) -> dict[str, Any]:
    sums, unit = {name: values[kept] for name, values in tally.sums.items()}, unit[kept]
    if "exposed_cases" in sums:
        cases, size = (
            np.concatenate([sums[f"{a}_{part}"] for a in ARMS]) for part in ("cases", "size")
        )
        return _entries(np.tile(unit, 2), np.repeat([0, 1], len(unit)), shape, (cases, size, size))
    people = sums.get("people", sums["rows"])
    cases = sums["cases"] if case is None else people * case[kept]
    arm = np.zeros_like(unit) if arm is None else arm[kept]
    return _entries(unit, arm, shape, (cases, sums.get("size", people), people))


def _check_sums(counts: Counts, query: Query) -> None:
    if not query.amounts:
        return
    columns = ", ".join(map(repr, query.amounts.values()))
    in_groups = counts.by_group(counts.cases if query.timed else counts.size).sum(axis=1)
    if (in_groups + counts.n_missing >= LARGEST_COUNT).any():
        raise EpiError(
            f"The counts in {columns} add up past 2**53, where they stop being exact. "
            "Check the units."
        )
    cases, size = (sum_by(counts.arm, each, 0) for each in (counts.cases, counts.size))
    timeless = (cases > 0) & (size == 0)
    if timeless.any():
        arm = timeless.argmax()
        role = next(
            r for r in ("expected", "time", f"{ARMS[min(arm, 1)]}_time") if r in query.amounts
        )
        label = counts.exposure.labels[arm]
        where = f" where {counts.exposure.name!r} is {label}" if query.exposures else ""
        lacking = "none expected" if role == "expected" else "no person-time"
        raise EpiError(
            f"Column {query.amounts[role]!r} is 0 throughout{where}: there are cases but "
            f"{lacking}. Check that {role}= names the right column."
        )


def without_strata(table: Tabulation) -> Tabulation:
    """The crude counts of the very rows that the strata hold."""
    counts = [
        each.summed(
            each.group[each.unit],
            each.arm,
            left_out=each.n_missing,
            group=np.arange(table.n_groups),
            keys={},
        )
        for each in table.counts
    ]
    return replace(table, query=replace(table.query, strata=()), counts=counts)
