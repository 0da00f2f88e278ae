"""A call's exposures and outcome, read from the distinct values in its tallies."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, as_floats, is_numeric
from ..._counting.tally import Tally
from ..._errors import CodingError
from ..._stats.arrays import Floats, Ints, Mask
from ..._stats.notes import Note
from ..arguments.query import ARMS, Query
from ..values.coding import (
    MISSING,
    MOST_LEVELS,
    Coding,
    Named,
    code_binary,
    coding_of,
    find_sides,
    has_default_reference,
    levels_of,
    strays_beside_two_answers,
)
from ..values.data_warnings import warning_of_event, warning_of_reference, warning_of_tick_box
from ..values.levels import Levels
from .covariates import float_type, read_dose
from .keys import Key
from .suspect_values import warnings_of_column

ExposureCoder = Callable[[Levels, Named, Named], Coding]
# An outcome with decimals and more different numbers than this is a measurement.
_MOST_FRACTIONS = 10


@dataclass(frozen=True)
class CodedColumn:
    name: str
    labels: list[str]  # the reference, or the non-event, first
    values: Array = None  # the distinct values
    arm: Ints | None = None  # the position of each in `labels`; negative if it has none
    pattern_arm: Ints | None = None  # the same for each pattern of the tally
    data_warnings: tuple[Note, ...] = ()
    dose_order: list[int] | None = None
    scores: Floats | None = None
    column: Hashable = None
    increment: float | None = None
    doses: Floats | None = None  # with an increment: each pattern's value, as a number
    dose_type: type[np.floating[Any]] = np.float64  # as the frame holds them
    competes: Mask | None = None  # of an outcome: the patterns with a competing event
    key: Key | None = None  # of an exposure that is not yes/no: its levels, before any are pooled
    has_levels: bool = False  # of an outcome: it has no event, and `labels` are its levels in order
    has_reference: bool = True  # of an exposure: the call names one, or the column has its own

    @property
    def held(self) -> list[int]:
        """The positions in `labels` of the levels that occur."""
        if self.arm is None:
            return list(range(len(self.labels)))
        return [int(at) for at in np.unique(self.arm) if at >= 0]


def _named(query: Query, column: Hashable, *arguments: str) -> list[Named]:
    return [Named(argument, query.named(argument, column)) for argument in arguments]


def read_exposures(tallies: list[Tally], query: Query, coder: ExposureCoder) -> list[CodedColumn]:
    if not query.exposures:
        return [CodedColumn("exposure", list(ARMS) if query.whole_tables else ["all"])]
    readings, columns = {}, []
    for name, tally in zip(query.exposures, tallies, strict=True):
        if name in query.increments:
            readings[name] = _read_number(query, name, tally)
            continue
        codes, values = tally.used(name)
        sides = _named(query, name, "exposed", "reference")
        levels = levels_of(name, values, query.named("missing", name), *sides, keep_order=True)
        columns.append((codes, values, sides, levels))

    not_yes_no = [levels for *_, levels in columns if not levels.yes_no]
    for codes, values, sides, levels in columns:
        shared = [s for s in sides if not isinstance(query.values.get(s.argument), Mapping)]
        if has_default_reference(levels) and _are_for_others(shared, levels, not_yes_no):
            sides = [Named(side.argument, []) if side in shared else side for side in sides]
        arm, labels, order, scores = coder(levels, *sides)
        named = [value for side in sides for value in side.values]
        by_default = not named and scores is None and has_default_reference(levels)
        of_reference = warning_of_reference(levels) if by_default else None
        name = levels.column
        data_warnings = tuple(filter(None, [of_reference, warning_of_tick_box(name, arm)]))
        key = _key(levels, codes, values)
        coded = CodedColumn(
            str(name), labels, values, arm, arm[codes], data_warnings, order, scores, name, key=key
        )
        readings[name] = replace(coded, has_reference=bool(named) or has_default_reference(levels))
    return [readings[name] for name in query.exposures]


def _key(levels: Levels, codes: Ints, values: Array) -> Key | None:
    if levels.yes_no:
        return None
    position = np.full(len(values), MISSING)
    for at, level in enumerate(levels.present):
        position[level.members] = at
    examples = np.array([level.members[0] for level in levels.present], np.intp)
    return Key(position[codes], values.take(examples))


def _read_number(query: Query, name: Hashable, tally: Tally) -> CodedColumn:
    """Read an exposure that has an increment. Everyone is in the one exposed arm."""
    dose = read_dose(query, name, tally)
    size = query.increments[name]
    return CodedColumn(
        str(name),
        ["", f"{PER} {size:.12g}"],
        pattern_arm=np.where(dose.missing, MISSING, 1),
        data_warnings=dose.data_warnings,
        column=name,
        increment=size,
        doses=dose.values,
        dose_type=float_type(tally.values(name)),
    )


def _are_for_others(sides: list[Named], levels: Levels, others: list[Levels]) -> bool:
    """Whether the named values are meant for other columns in the list of exposures.

    reference="never" is meant for the columns that hold it, if the rest need none.

    Both sides go together: keeping reference=1 without its exposed=2 would invert a 0/1 column.
    """
    return any(
        not levels.spelt(value) and any(other.spelt(value) for other in others)
        for side in sides
        for value in side.values
    )


def read_outcome(tally: Tally, query: Query, whole: Tally | None = None) -> CodedColumn:
    """Read the outcome. `whole` has the rows outside the subset too, if they are to have a say."""
    if query.outcome is None:
        name = str(query.amounts.get("cases", "outcome"))
        return CodedColumn(name, [f"non{COUNTED_CASES}", COUNTED_CASES])
    column = query.outcome
    codes, values = tally.used(column)
    sides, missing = _named(query, column, "event", "nonevent"), query.named("missing", column)
    (rivals,) = _named(query, column, "competing")
    competes = _competing(column, values, missing, rivals, sides)
    is_named = any(side.values for side in sides)
    may_have_levels = query.takes_any_outcome and not is_named
    if may_have_levels:
        _refuse_measurements(column, values)
    # Without the competing events, the rest may read as yes and no.
    levels = levels_of(column, values, [*missing, *rivals.values], *sides)
    is_yes_no = levels.yes_no and (whole is None or not _has_other_levels(whole, column, missing))
    if may_have_levels and levels.present and not is_yes_no:
        return _outcome_of_levels(tally, query, replace(levels, yes_no=False))
    arm, labels, *_ = code_binary(levels, *sides)
    if competes.any():
        blank = _no_one_censored(column, arm[~competes])
    else:
        blank = warning_of_tick_box(column, arm)
    event = None if is_named else warning_of_event(levels, query.has_follow_up)
    data_warnings = tuple(filter(None, [blank, event]))
    arm[competes] = 0
    coded = CodedColumn(str(column), labels, values, arm, arm[codes], data_warnings)
    return replace(coded, competes=competes[codes]) if rivals.values else coded


def _has_other_levels(tally: Tally, column: Hashable, missing: list[Any]) -> bool:
    _, values = tally.used(column)
    return len(values) > MOST_LEVELS or not levels_of(column, values, missing).yes_no


def _refuse_measurements(column: Hashable, values: Array) -> None:
    """Raise at an outcome whose values are too many to be the columns of a table."""
    n_values = np.count_nonzero(~pd.isna(values))
    if is_numeric(values):
        has_fractions = (as_floats(values) % 1 > 0).any()
        if n_values > (_MOST_FRACTIONS if has_fractions else MOST_LEVELS):
            raise CodingError(
                f"Column {column!r} holds {n_values:,} different numbers, so it looks continuous.",
                f"Group it first with pd.cut(df[{column!r}], bins). If the numbers are codes, "
                "make them text or categories. To compare means, use scipy.stats or statsmodels.",
            )
    if n_values > MOST_LEVELS:
        raise CodingError(
            f"Column {column!r} has over {MOST_LEVELS:,} distinct values, too many for a table.",
            "Group it first.",
        )


def _outcome_of_levels(tally: Tally, query: Query, levels: Levels) -> CodedColumn:
    """Read an outcome that is not yes/no. None of its levels is taken for the event."""
    column = levels.column
    codes, values = tally.used(column)
    arm, labels, *_ = coding_of(levels, [[level] for level in levels.present])
    key = _key(levels, codes, values)
    assert key is not None
    people = tally.sums.get("people", tally.sums["rows"])
    strays = [level.word for level in strays_beside_two_answers(levels)]
    data_warnings = tuple(warnings_of_column(query, column, key, people, strays))
    return CodedColumn(str(column), labels, values, arm, arm[codes], data_warnings, has_levels=True)


def _no_one_censored(column: Hashable, arm: Ints) -> Note | None:
    """Warn if everyone with a value has an event, as when the living have no cause of death."""
    if MISSING not in arm or 0 in arm:
        return None
    return Note("only-events", column=str(column))


def _competing(
    column: Hashable, values: Array, missing: list[Any], rivals: Named, sides: list[Named]
) -> Mask:
    competes = np.zeros(len(values), bool)
    if rivals.values:
        levels = levels_of(column, values, missing, rivals, *sides)
        for side in sides:
            for level in find_sides(levels, rivals, side)[0]:
                competes[level.members] = True
    return competes


def read_subset(tally: Tally, column: Hashable) -> Ints:
    """For each pattern: 1 if it is in the subset, 0 if not, and MISSING if that is unknown."""
    codes, values = tally.used(column)
    levels = levels_of(column, values, [])
    if not levels.yes_no:
        raise CodingError(
            f"Column {column!r} holds {levels.found}, but subset= needs yes and no.",
            "Add such a column with assign(), for example adult=df['age'] >= 18.",
        )
    return code_binary(levels, Named("", []), Named("", [])).arm[codes]


# The `event` of counts that came as cases=, with no outcome column to take a value from.
COUNTED_CASES = "cases"
# In `level`, before the `increment`.
PER = "per"
