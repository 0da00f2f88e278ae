"""All the 2x2 tables of a call, stacked in the order of the result's rows."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._counting.encode import concatenate
from ..._stats.arrays import Floats, Ints, as_integers, interleave, sum_by, texts
from ..._stats.notes import Notes
from ..._stats.tables.cells import LevelStrata, Strata, Tables
from .counts import Counts
from .follow_up_pieces import with_pooled_people_counted
from .tabulation import Tabulation


@dataclass(frozen=True)
class Comparisons:
    """A row per group and contrast, where a contrast is one level of one exposure."""

    table: Tabulation
    levels: "Comparisons | None" = None  # those that `with_levels_pooled` took together

    @cached_property
    def contrasts(self) -> list[tuple[Counts, int]]:
        return [(c, arm) for c in self.table.counts for arm in range(1, len(c.exposure.labels))]

    def __len__(self) -> int:
        return self.table.n_groups * len(self.contrasts)

    @cached_property
    def group(self) -> Ints:
        return np.arange(len(self)) // max(len(self.contrasts), 1)

    def per_row(self, values: Callable[[Counts], Any]) -> Floats:
        """A value for each row, from each exposure's array of (group, level) or (group, 1)."""
        n_groups, counts = self.table.n_groups, self.table.counts
        parts = [np.broadcast_to(values(c), (n_groups, c.n_arms - 1)) for c in counts]
        return np.hstack(parts).ravel()

    def per_table(self, values: Callable[[Counts], Any]) -> Any:
        """A value for each table of `strata`, from each exposure's array per stratum."""
        return concatenate([values(c).take(c.stratum[c.exposed]) for c in self.table.counts])

    @cached_property
    def strata(self) -> Strata:
        """A table for each level seen in each stratum, owned by its result row."""
        counts, width = self.table.counts, len(self.contrasts)
        cases, size, arm = (
            np.concatenate([getattr(c, name)[c.exposed] for c in counts])
            for name in ("cases", "size", "arm")
        )
        t = Tables(
            cases,
            size,
            self.per_table(lambda c: c.by_stratum(c.cases * (c.arm == 0))),
            self.per_table(lambda c: c.by_stratum(c.size * (c.arm == 0))),
        )
        firsts = np.cumsum([0, *(c.n_arms - 1 for c in counts[:-1])])
        first = np.repeat(firsts, [len(c.exposed) for c in counts])
        owner = self.per_table(lambda c: c.group) * width + first + arm - 1
        n_strata = self.per_row(lambda c: c.by_group(c.size > 0)[:, :1])
        rest_cases, rest_size, n_rest = (
            np.maximum(every - sum_by(owner, listed, len(self)), 0)
            for every, listed in ((self.crude.c, t.c), (self.crude.n0, t.n0), (n_strata, t.n0 > 0))
        )
        nothing = np.zeros(len(self))
        rest = Tables(nothing, nothing, rest_cases, rest_size)
        return Strata(t, owner, rest, n_rest, self._levels())

    def _levels(self) -> LevelStrata | None:
        if self.levels is None:
            return None
        each, counts = self.levels, self.levels.table.counts
        exposure = np.repeat(np.arange(len(counts)), [c.n_arms - 1 for c in counts])
        whole = each.group * len(counts) + np.tile(exposure, self.table.n_groups)
        starts = np.cumsum([0, *(len(c.group) for c in counts[:-1])])
        stratum = [start + c.stratum[c.exposed] for start, c in zip(starts, counts, strict=True)]
        return LevelStrata(each.strata, np.concatenate(stratum), whole)

    @cached_property
    def crude(self) -> Tables:
        """Each row's table, summed over the strata."""

        def exposed_and_unexposed(sums: list[Floats]) -> tuple[Floats, Floats]:
            exposed = [each[:, 1:] for each in sums]
            unexposed = [np.broadcast_to(each[:, :1], each[:, 1:].shape) for each in sums]
            return np.hstack(exposed).ravel(), np.hstack(unexposed).ravel()

        counts = self.table.counts
        a, c = exposed_and_unexposed([each.by_group(each.cases) for each in counts])
        n1, n0 = exposed_and_unexposed([each.by_group(each.size) for each in counts])
        return Tables(a, n1, c, n0)

    @cached_property
    def n_missing(self) -> Floats:
        return interleave([counts.n_missing for counts, _ in self.contrasts])

    @property
    def known(self) -> list[Floats]:
        """The cases, then the people, in each row's group whose exposure is known."""
        return [interleave([c.known[part] for c, _ in self.contrasts]) for part in (0, 1)]

    def add_notes(self, notes: Notes) -> None:
        notes.add_each(interleave([counts.notes.rows for counts, _ in self.contrasts]))

    def per_contrast(self, values: Sequence[Any]) -> Any:
        """A column of text, from a value for each contrast."""
        return values[0] if len(set(values)) == 1 else np.tile(texts(values), self.table.n_groups)

    def labels(self, without: Hashable = None) -> dict[str, Any]:
        """The columns that say what is compared, and what that is adjusted for."""
        query, exposures = self.table.query, [(c.exposure, arm) for c, arm in self.contrasts]
        columns: dict[str, list[Any]] = {
            "exposure": [each.name for each, _ in exposures],
            "level": [each.labels[arm] for each, arm in exposures],
            "reference": [each.labels[0] for each, _ in exposures],
        }
        if query.adjusted_for:
            columns["adjusted_for"] = [
                tuple(name for name in query.adjusting(each.column) if name != without)
                for each, _ in exposures
            ]
        return {name: self.per_contrast(values) for name, values in columns.items()}

    def columns(self) -> dict[str, Any]:
        """The labels and the counts. An exposure that is a number has one arm, of everyone."""
        query = self.table.query
        counts = count_columns(self.crude, query.timed)
        if query.increments:
            sizes = [c.exposure.increment for c, _ in self.contrasts]
            size = "time" if query.timed else "total"
            counts = {name: counts[f"exposed_{name}"] for name in ("cases", size)}
            counts["increment"] = np.tile(np.array(sizes), self.table.n_groups)
        outcomes = [c.outcome for c, _ in self.contrasts]
        counts["outcome"] = self.per_contrast([each.name for each in outcomes])
        counts["event"] = self.per_contrast([each.labels[1] for each in outcomes])
        return {**self.labels(), **counts, "n_missing": as_integers(self.n_missing)}

    def weighted(self) -> "Comparisons":
        return Comparisons(self.table.of([c.weighted or c for c in self.table.counts]))


def count_columns(t: Tables, timed: bool) -> dict[str, Any]:
    size = "time" if timed else "total"
    return {
        "exposed_cases": as_integers(t.a),
        f"exposed_{size}": t.n1 if timed else as_integers(t.n1),
        "unexposed_cases": as_integers(t.c),
        f"unexposed_{size}": t.n0 if timed else as_integers(t.n0),
    }


def with_levels_pooled(levels: Comparisons) -> Comparisons:
    """Pool every level but the reference into one arm, for a measure of the whole population."""
    if len(levels.contrasts) == len(levels.table.counts):
        return levels

    def pool(counts: Counts) -> Counts:
        reference, *others = counts.exposure.labels
        exposure = replace(counts.exposure, labels=[reference, ", ".join(others)])
        pooled = counts.summed(counts.stratum, np.minimum(counts.arm, 1), exposure=exposure)
        return with_pooled_people_counted(pooled, counts, levels.table.query)

    return Comparisons(levels.table.of([pool(each) for each in levels.table.counts]), levels)
