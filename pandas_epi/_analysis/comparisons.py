"""All the 2x2 tables of a call, stacked in the order of the result's rows."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._reading.settings import Settings
from .._stats.arrays import Floats, Ints
from .._stats.estimates import Estimates, Notes, Texts
from .._stats.tables.cells import Strata, Tables
from .counts import Counts, Tabulation
from .frames import alternate, closing_columns, interval_columns, joined, texts, whole


@dataclass(frozen=True)
class Comparisons:
    """A row per group and contrast, where a contrast is one level of one exposure."""

    table: Tabulation

    @cached_property
    def contrasts(self) -> list[tuple[Counts, int]]:
        return [(c, arm) for c in self.table.counts for arm in range(1, len(c.exposure.labels))]

    def __len__(self) -> int:
        return self.table.n_groups * len(self.contrasts)

    @cached_property
    def group(self) -> Ints:
        return np.repeat(np.arange(self.table.n_groups), len(self.contrasts))

    @cached_property
    def strata(self) -> Strata:
        """Every unit's table, owned by its result row."""
        width = len(self.contrasts)
        parts = [
            (c.cases[:, arm], c.size[:, arm], c.cases[:, 0], c.size[:, 0], c.group * width + at)
            for at, (c, arm) in enumerate(self.contrasts)
        ]
        *cells, owner = map(np.concatenate, zip(*parts, strict=True))
        return Strata(Tables(*cells), owner, len(self))

    @cached_property
    def crude(self) -> Tables:
        return self.strata.crude()

    @cached_property
    def n_missing(self) -> Floats:
        return alternate([counts.n_missing for counts, _ in self.contrasts])

    def add_notes(self, notes: Notes) -> None:
        notes.add_each(alternate([counts.notes.text for counts, _ in self.contrasts]))

    def labels(self) -> dict[Hashable, Texts]:
        rows = [
            (c.exposure.name, c.exposure.labels[arm], c.exposure.labels[0])
            for c, arm in self.contrasts
        ]
        columns = zip(("exposure", "level", "reference"), zip(*rows, strict=True), strict=True)
        return {name: np.tile(texts(list(each)), self.table.n_groups) for name, each in columns}

    def columns(
        self, measure: str, result: Estimates, settings: Settings, per: bool = False
    ) -> dict[Hashable, Any]:
        """The contract's columns for a comparison."""
        query, outcome = self.table.query, self.table.counts[0].outcome
        adjusted: dict[Hashable, Any] = {}
        if query.adjusted_for:
            adjusted["adjusted_for"] = joined(query.adjusted_for)
        if query.strata:
            adjusted["p_homogeneity"] = result.p_homogeneity
        return {
            **self.labels(),
            **interval_columns(measure, result),
            "p_value": result.p,
            **count_columns(self.crude, query.timed),
            **({"per": settings.per} if per else {}),
            "n_missing": whole(self.n_missing),
            "outcome": outcome.name,
            "event": outcome.labels[1],
            **closing_columns(result, settings.conf_level),
            **adjusted,
        }


def count_columns(t: Tables, timed: bool) -> Mapping[Hashable, Any]:
    size = "time" if timed else "total"
    return {
        "exposed_cases": whole(t.a),
        f"exposed_{size}": t.n1 if timed else whole(t.n1),
        "unexposed_cases": whole(t.c),
        f"unexposed_{size}": t.n0 if timed else whole(t.n0),
    }


def with_levels_pooled(table: Tabulation) -> Tabulation:
    """All that is not the reference as one arm, for a measure of the whole population."""

    def pooled(values: Floats) -> Floats:
        return np.column_stack([values[:, 0], values[:, 1:].sum(axis=1)])

    def pool(counts: Counts) -> Counts:
        reference, *levels = counts.exposure.labels
        exposure = replace(counts.exposure, labels=[reference, ", ".join(levels)])
        if len(levels) == 1:
            return counts
        notes = Notes(table.n_groups)
        notes.add_each(counts.notes.text)
        if table.query.strata:
            notes.add(True, "the levels are pooled, which misleads if their mix differs by stratum")
        return replace(
            counts,
            notes=notes,
            exposure=exposure,
            cases=pooled(counts.cases),
            size=pooled(counts.size),
            people=pooled(counts.people),
        )

    return replace(table, counts=[pool(counts) for counts in table.counts])
