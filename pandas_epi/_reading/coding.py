"""Which values are exposed, which are cases, and what score each has. Nothing is guessed."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._counting.arrays import Array
from .._counting.encode import Encoded
from .._errors import CodingError, listing
from .._stats.arrays import Floats, Ints
from .doubts import CODES_FOR_UNKNOWN, suspected_unknowns
from .levels import Level, Levels, read_levels
from .names import as_list
from .words import NO, YES, word_of

MOST_LEVELS = 1000
MISSING, NOT_COMPARED = -1, -2
# Beside just 0/1 or 1/2, these are no real level either.
_STRAY_CODES = CODES_FOR_UNKNOWN | {7, 8, -1}


class Coding(NamedTuple):
    arm: Ints  # per distinct value: a position in `labels`, MISSING or NOT_COMPARED
    labels: list[str]  # the reference, or the non-event, first


class Named(NamedTuple):
    """An argument and the values that it names."""

    argument: str
    values: Sequence[Any]


def too_many_levels(column: Hashable) -> CodingError:
    return CodingError(
        f"Column {column!r} has over {MOST_LEVELS:,} distinct values, too many to compare.",
        f"Group it first, for example with pd.cut(df[{column!r}], bins).",
    )


def stop_at_continuous(column: Hashable, block: Encoded) -> None:
    """Refuse a continuous exposure at its first block, before it fills the memory."""
    codes, levels = block
    if len(levels) > 2 * MOST_LEVELS and np.count_nonzero(np.bincount(codes)) > 2 * MOST_LEVELS:
        raise too_many_levels(column)


def levels_of(column: Hashable, values: Array, missing: Sequence[Any], *sides: Named) -> Levels:
    # Spellings can merge, so the exact limit waits until they are read.
    if len(values) > 2 * MOST_LEVELS:
        raise too_many_levels(column)
    levels = read_levels(column, values, missing, [v for side in sides for v in side.values])
    if len(levels.present) > MOST_LEVELS:
        raise too_many_levels(column)
    for side in sides:
        for value in side.values:
            if any(word_of(value).matches(word_of(other)) for other in missing):
                raise CodingError(
                    f"{value!r} is in both {side.argument}= and missing= for column {column!r}.",
                    "Name it in one, or give missing= a dict from column to value.",
                )
    return levels


def code_exposure(levels: Levels, exposed: Named, reference: Named) -> Coding:
    """An arm for the reference, then one for `exposed` or one for each other level."""
    compared, baseline = _find_sides(levels, exposed, reference)
    if not compared and not baseline:
        if not (levels.yes_no or _has_clear_order(levels)):
            raise _unreadable(levels, exposed, reference, several_allowed=True)
        baseline = levels.all[:1]
    if compared:
        baseline = baseline or _the_other(levels, compared, exposed, reference)
        return _coding(levels, [baseline, compared])
    return _coding(levels, [baseline, *([level] for level in _others(levels, baseline))])


def code_binary(levels: Levels, yes: Named, no: Named) -> Coding:
    """Every value must be a yes, a no or missing."""
    events, nonevents = _find_sides(levels, yes, no)
    if not events and not nonevents:
        if not levels.yes_no:
            raise _unreadable(levels, yes, no, several_allowed=False)
        events = [levels.all[YES]]
    events = events or _the_other(levels, nonevents, no, yes)
    nonevents = nonevents or _the_other(levels, events, yes, no)
    if unnamed := [level for level in levels.present if level not in (*events, *nonevents)]:
        raise CodingError(
            f"Column {levels.column!r} also holds {_shown(unnamed)}, which no argument names.",
            f"Add each to {yes.argument}=, {no.argument}= or missing=.",
        )
    return _coding(levels, [nonevents, events])


def code_doses(levels: Levels, scores: Any) -> tuple[Coding, Floats]:
    """An arm per level, lowest first, and their scores."""
    scored = _scores(levels, scores)
    try:
        doses = {level: float(score) for level, score in scored.items()}
    except (TypeError, ValueError):
        doses = dict.fromkeys(scored, np.nan)
    if not np.isfinite(list(doses.values())).all():
        raise CodingError(f"scores= for {levels.column!r} must be finite numbers.", "Mend them.")
    order = sorted(levels.present, key=doses.__getitem__)
    coding = _coding(levels, [[level] for level in order] or [[Level([word_of("none")])]])
    return coding, np.array([doses[level] for level in order] or [0.0])


def _scores(levels: Levels, scores: Any) -> Mapping[Level, Any]:
    column, present = levels.column, levels.present
    if isinstance(scores, Mapping):
        named = {_find(levels, Named("scores", [key]))[0]: score for key, score in scores.items()}
        if unscored := [level for level in present if level not in named]:
            raise CodingError(
                f"scores= has no score for {_shown(unscored)} in column {column!r}.",
                "Give each level one, or name it in missing=.",
            )
        return named
    numeric = all(level.word.number is not None for level in present)
    if not (levels.yes_no or levels.ordered or numeric):
        raise CodingError(
            f"Column {column!r} holds {levels.found}, which have no order for a trend.",
            "Make it an ordered categorical, with pd.Categorical(values, categories=[...], "
            "ordered=True), or give scores= a dict from level to number.",
        )
    if scores is None:
        if unknowns := suspected_unknowns(levels):
            raise CodingError(
                f"Column {column!r} holds {levels.found}, and {_shown(unknowns)} may be no dose.",
                f"Pass missing={_as_argument(unknowns)} if that means unknown; if it is a real "
                "level, give scores=.",
            )
        if numeric and not levels.yes_no:
            return {level: level.word.number for level in present}
        return {level: rank for rank, level in enumerate(levels.all)}
    scores = as_list(scores)
    for candidates in (levels.all, present):
        if not (levels.yes_no or levels.ordered):
            candidates = sorted(candidates, key=lambda level: level.word.number or 0)
        if len(candidates) == len(scores):
            return dict(zip(candidates, scores, strict=True))
    raise CodingError(
        f"scores= has {len(scores)} numbers, but column {column!r} holds {levels.found}.",
        "Give one per level, in order, or a dict from level to number.",
    )


def _coding(levels: Levels, arms: list[list[Level]]) -> Coding:
    arm = np.full(levels.n_values, MISSING)
    for level in levels.all:
        arm[level.members] = NOT_COMPARED
    for position, pooled in enumerate(arms):
        for level in pooled:
            arm[level.members] = position
    return Coding(arm, [", ".join(level.word.label for level in pooled) for pooled in arms])


def _find(levels: Levels, named: Named) -> list[Level]:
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


def _find_sides(levels: Levels, one: Named, other: Named) -> tuple[list[Level], list[Level]]:
    first, second = _find(levels, one), _find(levels, other)
    if shared := [level for level in first if level in second]:
        raise CodingError(
            f"{_shown(shared)} in column {levels.column!r} is named by both {one.argument}= and "
            f"{other.argument}=.",
            "Name it in one.",
        )
    return first, second


def _others(levels: Levels, taken: list[Level]) -> list[Level]:
    """The remaining levels. Where there are none, an empty one stands in."""
    others = [level for level in levels.all if level not in taken]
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
            f"Beside {given.argument}={_shown(taken)}, column {levels.column!r} holds "
            f"{_shown(others)}: {cause}.",
            f"Say which is meant with {lacking.argument}=, and name any that mean unknown in "
            "missing=.",
        )
    return others


def _shown(levels: list[Level]) -> str:
    return listing(level.word.shown for level in levels)


def _stray_codes(levels: Levels, pair: tuple[int, int]) -> list[Level]:
    """The codes such as 9 or 99, where the column is otherwise yes/no (0, 1) or 1/2."""
    strays = [level for level in levels.present if level.word.number in _STRAY_CODES]
    rest = [level.word for level in levels.present if level not in strays]
    readings = {w.side if pair == (NO, YES) else w.number for w in rest if not w.is_marker}
    return strays if readings and readings <= set(pair) else []


def _has_clear_order(levels: Levels) -> bool:
    """Whether a categorical's first category can serve as the reference."""
    if not levels.ordered or not levels.all or _stray_codes(levels, (0, 1)):
        return False
    words = [level.word for level in levels.all]
    is_one_two = {word.number for word in words} - _STRAY_CODES == {1, 2}
    yes_comes_first = words[0].side == YES and any(word.side == NO for word in words)
    return not is_one_two and not yes_comes_first


def _unreadable(levels: Levels, yes: Named, no: Named, several_allowed: bool) -> CodingError:
    column, present = levels.column, levels.present
    problem = f"Column {column!r} holds {levels.found}"
    one_two_strays = _stray_codes(levels, (1, 2))
    if {level.word.number for level in present if level not in one_two_strays} in ({1, 2}, {2}):
        unknown = f", missing={_as_argument(one_two_strays)}" if one_two_strays else ""
        return CodingError(
            f"{problem}. 1/2 is never guessed: 1 means yes in some registries and no in others.",
            f"Pass {yes.argument}=1{unknown} if 1 means yes, "
            f"or {yes.argument}=2{unknown} if 2 does.",
        )
    answers = [level for level in present if level.word.side is not None and level.word.key != "-"]
    strays = [level for level in present if level not in answers and not level.word.is_marker]
    has_both_sides = {NO, YES} <= {level.word.side for level in present}
    is_text_slip = has_both_sides and strays and all(s.word.number is None for s in strays)
    if _stray_codes(levels, (0, 1)) or is_text_slip:
        otherwise = f"{no.argument}=" if several_allowed else f"{yes.argument}= and {no.argument}="
        return CodingError(
            f"{problem}, and {_shown(strays)} is neither yes nor no.",
            f"Pass missing={_as_argument(strays)} if that means unknown; if it is a real level, "
            f"pass {otherwise}.",
        )
    example = (present or levels.all)[0].word.shown
    if not several_allowed:
        fix = (
            f"Name the values with {yes.argument}= (and, if more than one remains, {no.argument}=)."
        )
    else:
        fix = f"Name the level to compare against, for example {no.argument}={example}."
    if len(present) > 10 and all(level.word.number is not None for level in present):
        fix = f"If it is continuous, group it first with pd.cut(df[{column!r}], bins). {fix}"
    return CodingError(f"{problem}, which do not read as yes and no.", fix)


def _as_argument(levels: list[Level]) -> str:
    return _shown(levels) if len(levels) == 1 else f"[{_shown(levels)}]"
