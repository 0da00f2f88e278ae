"""Which values are exposed, and which are cases. Nothing is guessed."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._counting.arrays import Array
from ..._counting.encode import Encoded
from ..._errors import CodingError, near_names
from ..._stats.arrays import Floats, Ints
from .data_warnings import suspected_unknowns
from .levels import Level, Levels, as_argument, read_levels, shown
from .vocabulary import COMMON_CODES, NO, NOTHING, YES
from .words import are_yes_or_no, named_by, word_of, words_of

MOST_LEVELS = 1000
MISSING, NOT_COMPARED = -1, -2
# Beside just 0/1 or 1/2, these are no real level either.
_STRAY_CODES = COMMON_CODES | {7, 8, -1}


class Coding(NamedTuple):
    arm: Ints  # per distinct value: a position in `labels`, MISSING or NOT_COMPARED
    labels: list[str]  # the reference, or the non-event, first
    dose_order: list[int] | None = None  # the arms from low to high, if three or more have an order
    scores: Floats | None = None  # per arm, for a trend


class Named(NamedTuple):
    """An argument and the values that it names."""

    argument: str
    values: Sequence[Any]


def too_many_levels(column: Hashable) -> CodingError:
    return CodingError(
        f"Column {column!r} has over {MOST_LEVELS:,} distinct values, too many to compare.",
        f"Group it first, for example with pd.cut(df[{column!r}], bins), or give increment= for "
        "the effect per unit of a number.",
    )


def stop_at_continuous(column: Hashable, block: Encoded) -> None:
    """Refuse a continuous exposure at its first block, before it fills the memory."""
    codes, levels = block
    if len(levels) > 2 * MOST_LEVELS and np.count_nonzero(np.bincount(codes)) > 2 * MOST_LEVELS:
        raise too_many_levels(column)


def levels_of(
    column: Hashable, values: Array, missing: Sequence[Any], *sides: Named, keep_order: bool = False
) -> Levels:
    """Read a column's levels, and check the values that the call names.

    With `keep_order`, an ordered categorical of X and not-X stays as it is.
    """
    # Spellings can merge, so the exact limit waits until they are read.
    if len(values) > 2 * MOST_LEVELS:
        raise too_many_levels(column)
    named = [value for side in sides for value in side.values]
    levels = read_levels(column, values, missing, named)
    if len(levels.present) > MOST_LEVELS:
        raise too_many_levels(column)
    held = words_of(values) if missing and named else []
    unknown = {w.key for value in missing for w in named_by(value, held) or [word_of(value)]}
    for side in sides:
        for value in side.values:
            if any(word.key in unknown for word in named_by(value, held) or [word_of(value)]):
                raise CodingError(
                    f"{value!r} is in both {side.argument}= and missing= for column {column!r}.",
                    "Name it in one, or give missing= a dict from column to value.",
                )
    if (keep_order and levels.ordered) or any(map(levels.spelt, named)):
        return levels
    return levels.as_yes_no()


def code_exposure(levels: Levels, exposed: Named, reference: Named) -> Coding:
    """An arm for the reference, then one for `exposed` or one for each other level."""
    compared, baseline = find_sides(levels, exposed, reference)
    if not compared and not baseline:
        if not has_default_reference(levels):
            raise _unreadable(levels, exposed, reference, several_allowed=True)
        baseline = levels.scale[:1]
    if compared:
        baseline = baseline or _the_other(levels, compared, exposed, reference)
        return coding_of(levels, [baseline, compared])
    others = _others(levels, baseline)
    coding = coding_of(levels, [baseline, *([level] for level in others)])
    return coding._replace(dose_order=_dose_order(levels, baseline[0], others))


def _dose_order(levels: Levels, reference: Level, others: list[Level]) -> list[int] | None:
    has_scale = all(level.word.place or level.word.is_marker for level in others)
    if len(others) < 2 or not (levels.ordered or has_scale):
        return None
    # Beside "1-9" and "10+", a reference such as "never" has no place, and is the lowest.
    is_placed = levels.ordered or reference.word.place
    below = levels.all[: levels.all.index(reference)] if is_placed else []
    at = sum(bool(level.members) and level in others for level in below)
    return [*range(1, at + 1), 0, *range(at + 1, len(others) + 1)]


def code_binary(levels: Levels, yes: Named, no: Named) -> Coding:
    """Code a column as no and yes. Every value must be a yes, a no or missing."""
    events, nonevents = find_sides(levels, yes, no)
    if not events and not nonevents:
        if not levels.yes_no:
            raise _unreadable(levels, yes, no, several_allowed=False)
        events = [levels.all[YES]]
    events = events or _the_other(levels, nonevents, no, yes)
    nonevents = nonevents or _the_other(levels, events, yes, no)
    if unnamed := [level for level in levels.present if level not in (*events, *nonevents)]:
        raise CodingError(
            f"Column {levels.column!r} also holds {shown(unnamed)}, which no argument names.",
            f"Add each to {yes.argument}=, {no.argument}= or missing=.",
        )
    return coding_of(levels, [nonevents, events])


def coding_of(levels: Levels, arms: list[list[Level]]) -> Coding:
    arm = np.full(levels.n_values, MISSING, np.int16)
    for level in levels.all:
        arm[level.members] = NOT_COMPARED
    for position, pooled in enumerate(arms):
        for level in pooled:
            arm[level.members] = position
    return Coding(arm, [", ".join(level.word.label for level in pooled) for pooled in arms])


def find_levels(levels: Levels, named: Named) -> list[Level]:
    found = []
    for value in named.values:
        if (level := levels.find(value)) is None:
            raise CodingError(
                f"{named.argument}={value!r} matches nothing in column {levels.column!r}, "
                f"which holds {levels.found}.",
                f"Give {named.argument}= one of those.",
            )
        found.append(level)
    return list(dict.fromkeys(found))


def find_sides(levels: Levels, one: Named, other: Named) -> tuple[list[Level], list[Level]]:
    first, second = find_levels(levels, one), find_levels(levels, other)
    if shared := [level for level in first if level in second]:
        raise CodingError(
            f"{shown(shared)} in column {levels.column!r} is named by both {one.argument}= and "
            f"{other.argument}=.",
            "Name it in one.",
        )
    return first, second


def _others(levels: Levels, taken: list[Level]) -> list[Level]:
    """The remaining levels. Where there are none, an empty one stands in."""
    others = [level for level in levels.scale if level not in taken]
    if present := [level for level in others if level.members]:
        return present
    is_pair = len(others) == 1
    return others if is_pair else [Level([word_of(f"not {taken[0].word.label}")])]


def _the_other(levels: Levels, taken: list[Level], given: Named, lacking: Named) -> list[Level]:
    others = _others(levels, taken)
    is_answer = all(level.word.side is not None or level.word.number == 2 for level in taken)
    is_unknown = others[0] in suspected_unknowns(levels) and (is_answer or others[0].word.is_marker)
    if len(others) > 1 or is_unknown:
        cause = "more than one other value" if len(others) > 1 else "that may mean unknown"
        raise CodingError(
            f"Beside {given.argument}={shown(taken)}, column {levels.column!r} holds "
            f"{shown(others)}: {cause}.",
            f"Say which is meant with {lacking.argument}=, and name any that mean unknown in "
            "missing=.",
        )
    return others


def _stray_codes(levels: Levels, pair: tuple[int, int]) -> list[Level]:
    """The codes such as 9 or 99, where the column is otherwise yes/no (0, 1) or 1/2."""
    strays = [level for level in levels.present if level.word.number in _STRAY_CODES]
    rest = [level.word for level in levels.present if level not in strays]
    readings = {w.side if pair == (NO, YES) else w.number for w in rest if not w.is_marker}
    return strays if readings and readings <= set(pair) else []


def has_default_reference(levels: Levels) -> bool:
    """Whether a no, or a categorical's first category, can serve as the reference."""
    if levels.yes_no:
        return True
    if not levels.ordered or not levels.scale or _stray_codes(levels, (0, 1)):
        return False
    words = [level.word for level in levels.scale]
    is_one_two = {word.number for word in words} - _STRAY_CODES == {1, 2}
    yes_comes_first = words[0].side == YES and any(word.side == NO for word in words)
    return not (is_one_two or yes_comes_first or levels.scale[0] in suspected_unknowns(levels))


def _names_a_state(level: Level) -> bool:
    return level.word.side is not None and len(level.word.stem) > 2


def _rank_as_reference(level: Level) -> int:
    """How well a level suits as the reference in advice: a no is the best, and a yes the worst."""
    word = level.word
    if word.side is not None:
        return 0 if word.side == NO else 3
    return 1 if word.stem.replace("/", " ").partition(" ")[0] in NOTHING else 2


def _strays_beside_yes_and_no(levels: Levels) -> list[Level]:
    """The codes such as 9, or the other words, in a column that is otherwise yes and no."""
    present = levels.present
    answers = [level for level in present if level.word.is_plain or _names_a_state(level)]
    answers = answers or [level for level in present if level.word.side is not None]
    strays = [level for level in present if level not in answers and not level.word.is_marker]
    has_both_sides = {NO, YES} <= {level.word.side for level in present}
    are_words = has_both_sides and all(level.word.number is None for level in strays)
    is_yes_no = are_words and are_yes_or_no([level.word for level in answers])
    return strays if is_yes_no or _stray_codes(levels, (0, 1)) else []


def strays_beside_two_answers(levels: Levels) -> list[Level]:
    """The levels without which the column would be yes/no, or 1/2, and that look like slips.

    A code or a misspelt answer does. A word of its own, such as "Partial", does not.
    """
    strays = _strays_beside_yes_and_no(levels) or _stray_codes(levels, (1, 2))
    answers = [level.word.stem for level in levels.present if level not in strays]

    def is_slip(stem: str) -> bool:
        is_word = len(stem) > 2 and any(map(str.isalpha, stem))
        return not is_word or bool(near_names(stem, answers))

    return [level for level in strays if is_slip(level.word.stem)]


def _unreadable(levels: Levels, yes: Named, no: Named, several_allowed: bool) -> CodingError:
    column, present = levels.column, levels.present
    problem = f"Column {column!r} holds {levels.found}"
    one_two_strays = _stray_codes(levels, (1, 2))
    if {level.word.number for level in present if level not in one_two_strays} in ({1, 2}, {2}):
        unknown = f", missing={as_argument(one_two_strays)}" if one_two_strays else ""
        return CodingError(
            f"{problem}. 1/2 is never guessed: 1 means yes in some registries and no in others.",
            f"Pass {yes.argument}=1{unknown} if 1 means yes, "
            f"or {yes.argument}=2{unknown} if 2 does.",
        )
    if strays := _strays_beside_yes_and_no(levels):
        otherwise = f"{no.argument}=" if several_allowed else f"{yes.argument}= and {no.argument}="
        return CodingError(
            f"{problem}, and {shown(strays)} is neither yes nor no.",
            f"Pass missing={as_argument(strays)} if that means unknown; if it is a real level, "
            f"pass {otherwise}.",
        )
    unknowns = suspected_unknowns(levels)
    if several_allowed and len(present) == 2 and len(unknowns) == 1 and not levels.ordered:
        # Leaving one of two levels out would leave nothing to compare.
        return CodingError(
            f"{problem}, which do not read as yes and no.",
            f"If {shown(unknowns)} is a real level, pass {no.argument}={shown(unknowns)}. If it "
            "means unknown, there is only one exposure group.",
        )
    known = [level for level in present or levels.all if level not in unknowns]
    if not several_allowed or not known:
        fix = (
            f"Name the values with {yes.argument}= (and, if more than one remains, {no.argument}=)."
        )
    else:
        example = min(known, key=_rank_as_reference).word.shown
        unknown = f", missing={as_argument(unknowns)}" if unknowns else ""
        fix = f"Name the level to compare against, for example {no.argument}={example}{unknown}."
        if levels.ordered and levels.scale[0] in unknowns:
            return CodingError(f"{problem}, and the first may mean unknown.", fix)
    if len(present) > 10 and all(level.word.number is not None for level in present):
        fix = f"If it is continuous, group it first with pd.cut(df[{column!r}], bins). {fix}"
    return CodingError(f"{problem}, which do not read as yes and no.", fix)
