"""The people analysed, in patterns of those alike: for estimators that need more than counts."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._reading.arguments.query import ARMS, Query
from ..._reading.columns.amounts import SQUARES, WEIGHTED
from ..._reading.columns.covariates import Covariate
from ..._reading.columns.exposure_and_outcome import CodedColumn
from ..._reading.columns.keys import Key
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.kaplan_meier import FollowUp
from ..._stats.models import Sample
from ..._stats.models.runs import within
from ..._stats.models.sample import Rows
from ..._stats.sandwich import Sampling
from ..._stats.tables.cells import Tables

# With this many strata of under this many people, an indicator for each would bias a model.
MANY_STRATA, _FEW_PEOPLE = 10, 30


def are_sparse(n_strata: Any, n_people: Any) -> Any:
    return (n_strata >= MANY_STRATA) & (n_people < _FEW_PEOPLE * n_strata)


@dataclass(frozen=True)
class Patterns:
    """The people in one exposure's analysis. A pattern stands for all who are alike."""

    query: Query
    sample: Sample  # its sets are the strata, or without any the groups
    set_group: Ints
    keys: Mapping[Hashable, Key]  # per set
    exposures: Sequence[CodedColumn]
    arms: Sequence[NDArray]  # per exposure: each pattern's arm, or its number in increments
    covariates: Mapping[Hashable, Covariate]  # for the tally's patterns
    source: Rows  # each pattern's place in the tally
    sampling: Sampling | None
    follow_up: FollowUp | None
    squares: Floats | None  # SQUARES, summed over each pattern's rows
    focus: int = 0  # the exposure in question
    fits: dict[Any, Any] = field(default_factory=dict)  # shared between the exposures

    @property
    def exposure(self) -> CodedColumn:
        return self.exposures[self.focus]

    @property
    def arm(self) -> NDArray:
        return self.arms[self.focus]

    @property
    def is_slope(self) -> bool:
        return self.exposure.increment is not None

    @property
    def n_arms(self) -> int:
        return len(self.exposure.labels)

    @property
    def n_groups(self) -> int:
        return self.sample.n_groups

    @cached_property
    def slot(self) -> Ints:
        """Each pattern's place in a flat array of (groups, arms)."""
        return self.sample.owner * self.n_arms + (1 if self.is_slope else self.arm)

    def by_arm(self, values: Floats | Mask | float) -> Floats:
        """Sum one person's values over everyone, to an array of (groups, arms)."""
        totals = sum_by(self.slot, self.sample.of_all(values), self.n_groups * self.n_arms)
        return totals.reshape(self.n_groups, self.n_arms)

    def over_sets(self, values: Floats | Mask) -> Floats:
        """Sum an array of (sets, columns) over each group's sets."""
        return np.column_stack([sum_by(self.set_group, each, self.n_groups) for each in values.T])

    def weighted_frequencies(self) -> Floats:
        """The weighted risks or rates, as an array of (groups, arms)."""
        sample = self.sample
        return self.by_arm(sample.own_weight * sample.outcome) / self.by_arm(sample.own_size)

    @cached_property
    def cases_and_size(self) -> tuple[Floats, Floats]:
        """The unweighted cases, and people or person-time, as arrays of (groups, arms)."""
        time = self.sample.time
        return self.by_arm(self.sample.outcome), self.by_arm(1.0 if time is None else time)

    @cached_property
    def tables(self) -> Tables:
        """The unweighted 2x2 tables, as arrays of (groups, exposed arms)."""
        cases, size = self.cases_and_size
        return Tables(*np.broadcast_arrays(cases[:, 1:], size[:, 1:], cases[:, :1], size[:, :1]))

    @cached_property
    def n_at_risk(self) -> Floats:
        """The people at risk at the time in at=, as an array of (groups, arms)."""
        assert self.follow_up is not None
        assert self.query.at is not None
        return self.by_arm(self.follow_up.at_risk(self.query.at))

    @cached_property
    def n_sets(self) -> Floats:
        """The number of sets in each group that hold someone."""
        assert self.sample.sets is not None
        is_held = sum_by(self.sample.sets, None, len(self.set_group)) > 0
        return sum_by(self.set_group, is_held, self.n_groups)

    @property
    def has_sparse_strata(self) -> Mask:
        # Rows of summed person-time are not people, and a rate's strata bias nothing.
        if not self.query.strata or self.query.timed:
            return np.zeros(self.n_groups, bool)
        return are_sparse(self.n_sets, self.sample.total(1.0))

    def take(self, patterns: Ints) -> "Patterns":
        return replace(
            self,
            sample=self.sample.take(patterns),
            arms=[arm[patterns] for arm in self.arms],
            source=within(self.source, patterns),
            sampling=self.sampling.take(patterns) if self.sampling else None,
            follow_up=self.follow_up.take(patterns) if self.follow_up else None,
            squares=None if self.squares is None else self.squares[:, patterns],
            fits={},
        )

    def by_stratum(self) -> "Patterns":
        """The same patterns with each stratum as a group."""
        n_sets = len(self.set_group)
        return replace(
            self,
            query=self.query.without_strata(),
            sample=replace(self.sample, group=self.sample.sets, n_groups=n_sets),
            set_group=np.arange(n_sets),
            fits={},
        )

    def without_strata(self) -> "Patterns":
        """The same patterns with each group as one stratum."""
        return replace(
            self,
            query=self.query.without_strata(),
            sample=replace(self.sample, sets=self.sample.owner),
            set_group=np.arange(self.n_groups),
            keys={},
            fits={},
        )

    def recoded(self, exposure: CodedColumn, arm: NDArray) -> "Patterns":
        """The same patterns with other arms for the exposure in question."""
        exposures, arms = list(self.exposures), list(self.arms)
        exposures[self.focus], arms[self.focus] = exposure, arm
        return replace(self, exposures=exposures, arms=arms, fits={})

    def with_levels_pooled(self) -> "Patterns":
        exposure = replace(self.exposure, labels=[self.exposure.labels[0], ""])
        return self.recoded(exposure, np.minimum(self.arm, 1))


class PatternSample(NamedTuple):
    sample: Sample
    source: Rows
    arm: Ints | None  # from whole tables
    squares: Floats | None


def people_of(
    sums: Mapping[str, Floats], kept: Rows, is_case: Mask | None, query: Query
) -> PatternSample:
    """A tally's sums, as one person's values in each pattern: the mean, where people differ."""
    if is_case is not None:
        return _of_one_outcome(sums, kept, is_case, query)
    prefixes = [f"{arm}_" for arm in ARMS] if query.whole_tables else [""]
    parts = [part for prefix in prefixes for part in _parts(sums, prefix, query)]
    copies, mass, cases, size = (np.concatenate([p[at][kept] for p in parts]) for at in range(4))
    patterns = np.arange(len(sums["rows"]))[kept]
    is_seen = (copies > 0) & (size + cases > 0)
    seen = slice(None) if is_seen.all() else np.flatnonzero(is_seen)
    weight = mass / copies if query.weighted else None
    time = size / mass if query.timed else None
    return PatternSample(
        Sample(None, 1, cases / mass, copies, weight, time).take(seen),
        np.tile(patterns, len(parts))[seen],
        np.repeat([0, 1], len(copies) // 2)[seen] if query.whole_tables else None,
        np.array([sums[name][kept][seen] for name in SQUARES]) if SQUARES[0] in sums else None,
    )


def _parts(sums: Mapping[str, Floats], prefix: str, query: Query) -> list[tuple[Floats, ...]]:
    """People, their weight, their cases and their size. Cases and non-cases are a part each."""
    weighted = WEIGHTED if query.weighted else ""
    cases, size = sums[f"{weighted}{prefix}cases"], sums[f"{weighted}{prefix}size"]
    if query.timed:
        return [(sums["rows"], sums[f"{weighted}rows"], cases, size)]
    n_cases, others = sums[f"{prefix}cases"], size - cases
    n_others = sums[f"{prefix}size"] - n_cases
    return [(n_cases, cases, cases, cases), (n_others, others, 0 * others, others)]


def _of_one_outcome(
    sums: Mapping[str, Floats], kept: Rows, is_case: Mask, query: Query
) -> PatternSample:
    role = "people" if "people" in sums else "rows"
    if not sums[role][kept].all():
        kept = within(kept, np.flatnonzero(sums[role][kept]))
    weighted = WEIGHTED if query.weighted else ""
    copies, mass = sums[role][kept], sums[weighted + role][kept]
    are_single = not query.weighted and (copies == 1).all()
    time = sums[f"{weighted}size"][kept] if query.timed else None
    if time is not None and not are_single:
        time = time / mass
    weight = mass / copies if query.weighted else None
    sample = Sample(None, 1, is_case[kept], None if are_single else copies, weight, time)
    return PatternSample(sample, kept, None, None)
