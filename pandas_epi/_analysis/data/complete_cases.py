"""Which of a tally's patterns are analysed, and the count of those that are not."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._counting.scan import INCOMPLETE
from ..._counting.tally import Tally
from ..._errors import EpiError
from ..._reading.arguments.query import ARMS, Query
from ..._reading.columns.amounts import (
    BLANK_CASES,
    FOLLOW_UP,
    GAP,
    LARGEST_COUNT,
    WEIGHT,
    WEIGHTED,
    is_cases,
    read_amount,
)
from ..._reading.columns.covariates import Column, Covariate, formula_column, read_covariate
from ..._reading.columns.exposure_and_outcome import CodedColumn, read_outcome, read_subset
from ..._reading.columns.formula_warnings import warnings_of_formula
from ..._reading.columns.keys import Key, cross, read_adjuster, read_groups
from ..._reading.columns.sampling_units import read_sampling, warnings_of_sampling
from ..._reading.columns.suspect_values import warnings_of_amounts, warnings_of_column
from ..._reading.values.coding import MISSING, NOT_COMPARED
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.kaplan_meier import FollowUp, LatestRiskSets, is_by
from ..._stats.models.runs import nested, within
from ..._stats.models.sample import Rows
from ..._stats.notes import Note, Notes
from .counts import Counts, NotCompared, check_size, entries
from .exposure_in_formula import exposure_for_formula
from .patterns import Patterns, people_of

_MANY_ROWS = 20


class SelectedPeople(NamedTuple):
    """The people with a value for some exposures, whatever the time in at=."""

    exposures: list[CodedColumn]
    covariates: Mapping[Hashable, Covariate]
    kept: Rows
    not_compared: Ints
    counts: list[Counts]  # for each exposure, over all of follow-up


class CompleteCases:
    """The reading of a tally that all its exposures share: groups, outcome, strata, covariates.

    It covers all of follow-up, so that the times in at= share it too. `until` cuts it at one.
    """

    def __init__(self, tally: Tally, query: Query, data_warnings: Sequence[Note]) -> None:
        self.query = query
        self.data_warnings = [
            *query.data_warnings,
            *data_warnings,
            *warnings_of_sampling(tally, query),
        ]
        # The sampling units are read from all rows. Only then do those outside the domain go.
        sampling = read_sampling(tally, query)
        self.domain, self.missing = _domain(tally, query)
        self._all_rows = tally
        self.tally = tally if isinstance(self.domain, slice) else tally.take(self.domain)
        self._whole = tally if query.judges_whole_outcome else None
        self.sampling = sampling.take(self.domain) if sampling else None
        self.group, self.n_groups, self.groups = read_groups(self.tally, query.by)
        if query.table_per_row:
            self.group, self.n_groups = np.arange(len(self.tally)), len(self.tally)
        self._covariates: dict[Hashable, Covariate] = {}

    @cached_property
    def outcome(self) -> CodedColumn:
        return read_outcome(self.tally, self.query, self._whole)

    @cached_property
    def follow_up(self) -> FollowUp | None:
        if not self.query.keeps_times:
            return None
        times = {
            role: read_amount(self.query, role, self.tally.values(name))
            for role, name in self.query.amounts.items()
            if role in ("time", "entry")
        }
        assert self.is_case is not None
        return FollowUp(
            times["time"], times.get("entry"), self.is_case, self.outcome.competes, LatestRiskSets()
        )

    @cached_property
    def is_case(self) -> Mask | None:
        return None if self.outcome.pattern_arm is None else self.outcome.pattern_arm == 1

    def until(self, query: Query) -> "CompleteCases":
        """The reading for a query that differs only in its time. Later cases are not cases."""
        if query.at is None:
            return self
        assert self.follow_up is not None
        follow_up, cut = self.follow_up.tied_to(query.at), copy(self)
        cut.query, cut.follow_up = query, follow_up
        cut.is_case = follow_up.is_case & is_by(follow_up.exit, query.at)
        return cut

    @cached_property
    def strata(self) -> tuple[Ints, Ints, dict[Hashable, Key], list[Note]]:
        """Each pattern's stratum (-1 if unknown), each stratum's group and keys, and warnings."""
        if not self.query.sets:
            return self.group, np.arange(self.n_groups), {}, []
        read = {n: read_adjuster(self.query, n, *self.tally.used(n)) for n in self.query.sets}
        keys = {name: key for name, (key, _) in read.items()}
        stratum, (group, *own) = cross([Key(self.group, np.arange(self.n_groups)), *keys.values()])
        data_warnings = [warning for _, each in read.values() for warning in each]
        return stratum, group.codes, dict(zip(keys, own, strict=True)), data_warnings

    def select(self, exposures: list[CodedColumn]) -> SelectedPeople:
        """Count exposures that are analysed together, among those with a value for all of them."""
        for exposure in exposures:
            check_size(exposure, self.n_groups, len(self.tally), "by=")
        stratum, stratum_group, keys, _ = self.strata
        covariates = self._read_covariates(exposures)
        notes = self._notes_of_data_warnings(exposures, covariates)
        missing = self._missing(exposures, covariates, notes)
        is_kept = ~missing
        for exposure in exposures:
            if exposure.pattern_arm is not None:
                other = is_kept & (exposure.pattern_arm == NOT_COMPARED)
                notes.add_count(self._people_in(other), Note("other-levels", column=exposure.name))
                is_kept &= ~other
        kept = slice(None) if is_kept.all() else np.flatnonzero(is_kept)
        notes.add_to_all(self._warnings_of_values(exposures, covariates, kept))
        in_formula = partial(_formula_column, exposures, covariates, kept)
        notes.add_to_all(warnings_of_formula(self.query.terms, in_formula))
        lost = np.flatnonzero(missing & (stratum >= 0))
        not_compared = np.flatnonzero(~missing & ~is_kept)
        patterns_of = self._patterns_of(exposures, covariates, kept)

        def counts_of(exposure: CodedColumn, sums: Mapping[str, Floats]) -> Counts:
            shape = len(stratum_group), len(exposure.labels)
            return Counts(
                exposure,
                self.outcome,
                **self._entries(sums, kept, exposure.pattern_arm, shape),
                group=stratum_group,
                keys=keys,
                left_out=sum_by(stratum[lost], _people(self.tally.sums)[lost], len(stratum_group)),
                n_missing=self._people_in(missing),
                not_compared=self._not_compared(sums, not_compared, exposures),
                notes=notes,
                patterns=partial(patterns_of, exposure),
            )

        counts = [counts_of(each, self.tally.sums) for each in exposures]
        for each in counts:
            _check_sums(each, self.query)
        if self.query.weighted:
            sums = _weighted(self.tally.sums)
            counts = [replace(each, weighted=counts_of(each.exposure, sums)) for each in counts]
        return SelectedPeople(exposures, covariates, kept, not_compared, counts)

    def counts(self, selection: SelectedPeople) -> list[Counts]:
        """The selection's counts, with only the cases by this reading's time."""
        exposures, covariates, kept, not_compared, whole = selection
        if self.query.at is None:
            return whole
        assert self.is_case is not None
        cases = within(kept, np.flatnonzero(self.is_case[kept]))
        patterns_of = self._patterns_of(exposures, covariates, kept)

        def cut(counts: Counts, sums: Mapping[str, Floats]) -> Counts:
            stratum, arms = self.strata[0][cases], counts.exposure.pattern_arm
            arm = np.zeros_like(stratum) if arms is None else arms[cases]
            return replace(
                counts,
                cases=counts.per_entry(stratum, arm, _people(sums)[cases]),
                not_compared=self._not_compared(sums, not_compared, exposures),
                patterns=partial(patterns_of, counts.exposure),
            )

        counts = [cut(each, self.tally.sums) for each in whole]
        sums = _weighted(self.tally.sums)
        return [replace(c, weighted=cut(c.weighted, sums)) if c.weighted else c for c in counts]

    def _patterns_of(
        self, exposures: list[CodedColumn], covariates: Mapping[Hashable, Covariate], kept: Rows
    ) -> Callable[[CodedColumn], Patterns]:
        in_model = [each for each in exposures if each.column in self.query.plain_covariates]
        # Kept only where it holds a fit that others will want.
        shared = cache(partial(self._patterns, in_model, covariates, kept))

        def patterns_of(exposure: CodedColumn) -> Patterns:
            places = [at for at, each in enumerate(in_model) if each is exposure]
            if places and len(in_model) > 1:
                return replace(shared(), focus=places[0])
            return self._patterns([exposure] if places else [exposure, *in_model], covariates, kept)

        return patterns_of

    def _read_covariates(self, exposures: list[CodedColumn]) -> dict[Hashable, Covariate]:
        names = [n for n in self.query.must_be_known if all(n != e.column for e in exposures)]
        for name in names:
            if name not in self._covariates:
                self._covariates[name] = read_covariate(self.query, name, self.tally)
        return {name: self._covariates[name] for name in names}

    def _notes_of_data_warnings(
        self, exposures: list[CodedColumn], covariates: Mapping[Hashable, Covariate]
    ) -> Notes:
        notes = Notes(self.n_groups)
        for data_warnings in (
            *(each.data_warnings for each in (*exposures, self.outcome)),
            self.strata[3],
            self._warnings_of_merged_sets(),
            *(each.data_warnings for each in covariates.values()),
            self.data_warnings,
        ):
            notes.add_to_all(data_warnings)
        return notes

    def _warnings_of_merged_sets(self) -> list[Note]:
        """In a margin: matched sets with cases in several groups, as if each numbered its own."""
        query, sets = self.query, self.strata[0]
        if not (query.margin_of and query.matched) or any(map(query.vouches_for, query.matched)):
            return []
        has_cases = self.tally.sums["cases"] > 0 if self.is_case is None else self.is_case
        held = np.flatnonzero(has_cases & (sets >= 0))
        group, _, _ = read_groups(self.tally, query.margin_of)
        if len(nested(sets[held], group[held])[1]) == len(np.unique(sets[held])):
            return []
        both = list(dict.fromkeys((*query.margin_of, *query.matched)))
        columns, key = list(map(str, query.matched)), repr(query.matched[0])
        return [Note("sets-merged", columns=columns, both=repr(both), key=key)]

    def _warnings_of_values(
        self, exposures: list[CodedColumn], covariates: Mapping[Hashable, Covariate], kept: Rows
    ) -> list[Note]:
        """The data warnings about suspect values, in the rows that are analysed."""
        query, sums = self.query, self.tally.sums
        columns: dict[Hashable, Key | Floats] = {}
        for exposure in exposures:
            if exposure.doses is not None:
                columns[exposure.column] = exposure.doses[kept]
            elif exposure.key is not None:
                columns[exposure.column] = exposure.key.take(kept)
        stratum, _, keys, _ = self.strata
        for name, key in keys.items():
            columns[name] = key.take(stratum[kept])
        for name, (values, levels, *_) in covariates.items():
            columns[name] = values[kept] if levels is None else Key(values[kept], levels)
        data_warnings = warnings_of_amounts(query, self._all_rows, self.tally, kept)
        if columns:
            # Summed person-time gives no head count, but there is a person for each case.
            has_head_count = "people" in sums or "cases" not in sums
            people = _people(sums) if has_head_count else np.maximum(sums["rows"], sums["cases"])
            people = people[kept]
            for name, column in columns.items():
                data_warnings += warnings_of_column(query, name, column, people)
        return data_warnings

    def _missing(
        self, exposures: list[CodedColumn], covariates: Mapping[Hashable, Covariate], notes: Notes
    ) -> Mask:
        missing = self.missing | (self.strata[0] < 0)
        for coded in (*exposures, self.outcome):
            if coded.pattern_arm is not None:
                missing |= coded.pattern_arm == MISSING
        for covariate in covariates.values():
            missing |= covariate.missing
        if not self.query.amounts:
            return missing
        lacks = self.tally.values(INCOMPLETE)
        if lacks.any():
            self._refuse_untimed_survivors(lacks == GAP, ~missing)
            self._note_lacks(lacks, notes)
            missing |= lacks > 0
        return missing

    def _refuse_untimed_survivors(self, lacks: Mask, known: Mask) -> None:
        """Raise if only the cases have a time, as a rate without the others is far too high."""
        if self.outcome.pattern_arm is None or "time" not in self.query.amounts:
            return
        arm, competes = self.outcome.pattern_arm, self.outcome.competes
        rows = self.tally.sums["rows"] * known
        cases, non_cases = rows * (arm == 1), rows * (arm == 0)
        # A competing event has its date too, so the survivors are also judged on their own.
        for others in [non_cases] if competes is None else [non_cases * ~competes, non_cases]:
            lost = others @ lacks
            is_most = lost >= _MANY_ROWS and 2 * lost > others.sum()
            if is_most and 10 * (cases @ lacks) < cases.sum():
                raise EpiError(
                    f"Column {self.query.amounts['time']!r} is missing for "
                    f"{lost / others.sum():.0%} of the non-cases, but hardly any cases, so leaving "
                    "them out would overstate the outcome. If they were followed to the study's "
                    "close, give person_time until=."
                )

    def _note_lacks(self, lacks: Ints, notes: Notes) -> None:
        def rows_with(*codes: int) -> Floats:
            return sum_by(
                self.group, self.tally.sums["rows"] * np.isin(lacks, codes), self.n_groups
            )

        amounts = {role: str(n) for role, n in self.query.amounts.items() if role != "weights"}
        columns = " or ".join(amounts.values())
        notes.add_count(rows_with(GAP, BLANK_CASES), Note("missing-amount", amounts=columns))
        notes.add_count(rows_with(FOLLOW_UP), Note("no-time-at-risk"))
        counted = {role: name for role, name in self.query.amounts.items() if is_cases(role)}
        if not all(map(self.query.missing_in, counted.values())):
            blank = list(map(str, counted.values()))
            notes.add(rows_with(BLANK_CASES) > 0, Note("blank-cases", columns=blank))
        if counted:
            cases = np.sum([self.tally.sums[role] for role in counted], axis=0)
            lost = sum_by(self.group, cases * (lacks == GAP), self.n_groups)
            total = sum_by(self.group, cases, self.n_groups)
            notes.add(lost > 0, Note("cases-left-out"), n=lost, total=total)

    def _people_in(self, patterns: Mask) -> Floats:
        return sum_by(self.group[patterns], _people(self.tally.sums)[patterns], self.n_groups)

    def _not_compared(
        self, sums: Mapping[str, Floats], patterns: Ints, exposures: list[CodedColumn]
    ) -> NotCompared:
        if not len(patterns):
            return NotCompared(patterns, {}, np.zeros(0), np.zeros(0))
        people = _people(sums)[patterns]
        cases = sums["cases"][patterns] if self.is_case is None else people * self.is_case[patterns]
        arms = {e.column: e.pattern_arm[patterns] for e in exposures if e.pattern_arm is not None}
        return NotCompared(self.strata[0][patterns], arms, cases, people)

    def _entries(
        self, sums: Mapping[str, Floats], kept: Rows, arm: Ints | None, shape: tuple[int, int]
    ) -> dict[str, Any]:
        stratum = self.strata[0][kept]
        if self.query.whole_tables:
            cases, size = (
                np.concatenate([sums[f"{a}_{part}"][kept] for a in ARMS])
                for part in ("cases", "size")
            )
            arm = np.repeat(np.array([0, 1], np.int8), len(stratum))
            return entries(np.tile(stratum, 2), arm, shape, (cases, size, size))
        people = _people(sums)[kept]
        cases = sums["cases"][kept] if self.is_case is None else people * self.is_case[kept]
        size = sums["size"][kept] if "size" in sums else people
        arm = np.zeros_like(stratum) if arm is None else arm[kept]
        return entries(stratum, arm, shape, (cases, size, people))

    def _patterns(
        self, exposures: list[CodedColumn], covariates: Mapping[Hashable, Covariate], kept: Rows
    ) -> Patterns:
        stratum, stratum_group, keys, _ = self.strata
        sample, source, arm, squares = people_of(self.tally.sums, kept, self.is_case, self.query)
        arms = [_per_pattern(exposure, source, arm, len(sample)) for exposure in exposures]
        return Patterns(
            self.query,
            replace(sample, group=self.group[source], n_groups=self.n_groups, sets=stratum[source]),
            stratum_group,
            keys,
            exposures,
            arms,
            {name: each for name, each in covariates.items() if name in self.query.covariates},
            source,
            self.sampling.take(source) if self.sampling else None,
            self.follow_up.take(source) if self.follow_up else None,
            squares,
        )


def _formula_column(
    exposures: list[CodedColumn],
    covariates: Mapping[Hashable, Covariate],
    kept: Rows,
    name: Hashable,
) -> Column:
    if name in covariates:
        return formula_column(covariates[name], kept)
    exposure = next(each for each in exposures if each.column == name)
    return exposure_for_formula(exposure, _per_pattern(exposure, kept, None, 0))


def _per_pattern(exposure: CodedColumn, source: Rows, arm: Ints | None, n_patterns: int) -> NDArray:
    if exposure.doses is not None and exposure.increment is not None:
        return exposure.doses[source] / exposure.increment
    if exposure.pattern_arm is not None:
        return exposure.pattern_arm[source]
    return np.zeros(n_patterns, np.intp) if arm is None else arm


def _people(sums: Mapping[str, Floats]) -> Floats:
    return sums.get("people", sums["rows"])


def _weighted(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name.removeprefix(WEIGHTED): each for name, each in sums.items() if WEIGHTED in name}


def _domain(tally: Tally, query: Query) -> tuple[Rows, Mask | bool]:
    """The patterns that are kept for the subset, and which of them have it missing."""
    if query.subset is None and not query.weighted:
        return slice(None), False
    member = np.ones(len(tally), int) if query.subset is None else read_subset(tally, query.subset)
    if query.weighted and not query.keeps_zero_weights:
        member = member * (tally.values(INCOMPLETE) != WEIGHT)
    patterns = slice(None) if member.all() else np.flatnonzero(member)
    return patterns, member[patterns] == MISSING


def _check_sums(counts: Counts, query: Query) -> None:
    if not query.amounts:
        return
    columns = ", ".join(map(repr, query.amounts.values()))
    counted = counts.cases if query.timed else counts.size
    could_be = counted.sum() + counts.n_missing.sum() >= LARGEST_COUNT
    if (
        could_be
        and (counts.by_group(counted).sum(axis=1) + counts.n_missing >= LARGEST_COUNT).any()
    ):
        raise EpiError(
            f"The counts in {columns} add up past 2**53, where they stop being exact. "
            "Check the units."
        )
    if not query.timed:
        return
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
