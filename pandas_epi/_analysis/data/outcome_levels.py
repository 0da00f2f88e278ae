"""Counts by each level of the outcome, for the calls whose outcome need not be yes/no."""

from dataclasses import replace

import numpy as np

from ..._counting.source import Source
from ..._errors import EpiError
from ..._reading.arguments.query import Query
from ..._reading.columns.exposure_and_outcome import ExposureCoder
from ..._stats.arrays import Floats, Ints, sum_by
from ..._stats.joint_tests import LevelTables
from .counts import Counts
from .patterns import Patterns
from .tabulation import Tabulation, tabulate

_MOST_CELLS = 50_000_000


def tabulate_any_outcome(source: Source, query: Query, coder: ExposureCoder) -> Tabulation:
    """Count the rows. An outcome that is not yes/no keeps its levels, and has no `cases`."""
    # Person-time needs an event to count.
    table = tabulate(source, replace(query, takes_any_outcome=not query.timed), coder)
    if not table.outcome.has_levels:
        return table
    for counts in table.counts:
        _check_size(counts)
    # Such a table has no reference either.
    return table.of(
        [replace(each, notes=each.notes.without("doubtful-reference")) for each in table.counts]
    )


def _check_size(counts: Counts) -> None:
    n_rows = max(len(counts.stratum), counts.n_groups * counts.n_arms)
    n_columns = len(counts.outcome.labels)
    if n_columns > 2 and n_rows * n_columns > _MOST_CELLS:
        raise EpiError(
            f"Column {counts.outcome.name!r} has {n_columns:,} levels and the table has "
            f"{n_rows:,} rows, which is too many cells. Group the levels, or use fewer groups."
        )


def column_of_patterns(counts: Counts, patterns: Patterns) -> Ints:
    """Each pattern's place in the outcome's labels."""
    if not counts.outcome.has_levels:
        return patterns.sample.outcome
    assert counts.outcome.pattern_arm is not None
    return counts.outcome.pattern_arm[patterns.source]


def by_outcome(counts: Counts, weighted: bool = False) -> Floats:
    """The people, or their weights, as an array of (entries, the outcome's labels)."""
    if not counts.outcome.has_levels:
        own = (counts.weighted or counts) if weighted else counts
        return np.column_stack([own.size - own.cases, own.cases])
    patterns, shape = counts.patterns(), (len(counts.stratum), len(counts.outcome.labels))
    sample = patterns.sample
    assert sample.sets is not None
    entry = np.searchsorted(
        counts.stratum * counts.n_arms + counts.arm, sample.sets * counts.n_arms + patterns.arm
    )
    cell = entry * shape[1] + column_of_patterns(counts, patterns)
    people = sample.of_all(sample.own_weight if weighted else 1.0)
    return sum_by(cell, people, shape[0] * shape[1]).reshape(shape)


def level_tables(counts: Counts, timed: bool) -> LevelTables:
    """The unweighted tables of the exposure's levels by the outcome's."""
    observed, shape = by_outcome(counts)[:, 1:], (counts.n_groups, counts.n_arms)
    return LevelTables(
        observed, counts.size, counts.arm, counts.stratum, counts.group, shape, timed
    )
