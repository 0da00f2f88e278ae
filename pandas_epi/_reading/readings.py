"""A call's exposures and outcome, read from the distinct values in its tallies."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from .._counting.arrays import Array
from .._counting.tally import Tally
from .._schema import COUNTED_CASES
from .._stats.arrays import Floats, Ints
from .coding import Coding, Named, code_binary, has_default_reference, levels_of
from .doubts import doubtful_order, doubts_about, tick_box
from .levels import Levels
from .query import ARMS, Query

ExposureCoder = Callable[[Levels, Named, Named], Coding]


@dataclass(frozen=True)
class Reading:
    name: str
    labels: list[str]  # the reference, or the non-event, first
    values: Array = None  # the distinct values
    arm: Ints | None = None  # the position of each in `labels`; negative if it has none
    cell_arm: Ints | None = None  # the same for each cell of the tally
    doubts: tuple[str, ...] = ()
    dose_order: list[int] | None = None
    scores: Floats | None = None


def _named(query: Query, column: Hashable, *arguments: str) -> list[Named]:
    return [Named(argument, query.named(argument, column)) for argument in arguments]


def read_exposures(tallies: list[Tally], query: Query, coder: ExposureCoder) -> list[Reading]:
    if not query.exposures:
        return [Reading("exposure", list(ARMS) if query.whole_tables else ["all"])]
    columns = []
    for name, tally in zip(query.exposures, tallies, strict=True):
        codes, values = tally.used(name)
        sides = _named(query, name, "exposed", "reference")
        levels = levels_of(name, values, query.named("missing", name), *sides, keep_order=True)
        columns.append((codes, values, sides, levels))

    not_yes_no = [levels for *_, levels in columns if not levels.yes_no]
    readings = []
    for codes, values, sides, levels in columns:
        shared = [s for s in sides if not isinstance(query.values.get(s.argument), Mapping)]
        if has_default_reference(levels) and _are_for_others(shared, levels, not_yes_no):
            sides = [Named(side.argument, []) if side in shared else side for side in sides]
        arm, labels, order, scores = coder(levels, *sides)
        named = [value for side in sides for value in side.values]
        doubts = (
            *doubts_about(levels, named),
            "" if named or scores is not None else doubtful_order(levels),
            tick_box(levels.column, arm),
        )
        doubts = tuple(filter(None, doubts))
        reading = Reading(
            str(levels.column), labels, values, arm, arm[codes], doubts, order, scores
        )
        readings.append(reading)
    return readings


def _are_for_others(sides: list[Named], levels: Levels, others: list[Levels]) -> bool:
    """In a list, reference="never" is meant for the columns that hold it, if the rest need none.

    Both sides go together: keeping reference=1 without its exposed=2 would invert a 0/1 column.
    """
    return any(
        not levels.spelt(value) and any(other.spelt(value) for other in others)
        for side in sides
        for value in side.values
    )


def read_outcome(tally: Tally, query: Query) -> Reading:
    if query.outcome is None:
        name = str(query.amounts.get("cases", "outcome"))
        return Reading(name, [f"non{COUNTED_CASES}", COUNTED_CASES])
    codes, values = tally.used(query.outcome)
    sides = _named(query, query.outcome, "event", "nonevent")
    levels = levels_of(query.outcome, values, query.named("missing", query.outcome), *sides)
    arm, labels, *_ = code_binary(levels, *sides)
    doubts = tuple(filter(None, [tick_box(query.outcome, arm)]))
    return Reading(str(query.outcome), labels, values, arm, arm[codes], doubts)
