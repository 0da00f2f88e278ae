"""Values that can be read, but perhaps not as the user meant. Each doubt becomes a note."""

import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from .._stats.arrays import Floats, Ints
from .._stats.notes import Note
from .levels import Level, Levels
from .vocabulary import CODES_FOR_UNKNOWN, NO, NOTHING, NOTHING_OF_TWO, YES, may_mean_unknown
from .words import Word

# Python's integers can be too large for a float.
_HUGE = 1e300
# Surveys number their reasons for a missing answer downwards.
_SMALL_NEGATIVES = range(-7, 0)


def far_codes(numbers: Floats) -> list[float]:
    """The codes such as 999 that stand far from the other numbers."""
    ends = (numbers.min(), numbers.max()) if len(numbers) else ()
    if CODES_FOR_UNKNOWN.isdisjoint(ends) and not (ends and ends[0] in _SMALL_NEGATIVES):
        return []
    numbers = np.sort(numbers)
    numbers = numbers[np.append(True, numbers[1:] > numbers[:-1])]
    # Surveys that write 9 for "don't know" write 7 or 8 for "refused".
    is_code = np.isin(numbers, [*CODES_FOR_UNKNOWN, *([7, 8] if numbers[-1] == 9 else [])])
    # But -1, 1 and -2, -1, 1, 2 are scales about zero.
    if np.count_nonzero(numbers > 0) > 1 and not np.array_equal(numbers, -numbers[::-1]):
        is_code |= np.isin(numbers, _SMALL_NEGATIVES)
    while is_code.any() and not is_code.all():
        others, codes = numbers[~is_code], numbers[is_code]
        gap, span = np.maximum(others[0] - codes, codes - others[-1]), others[-1] - others[0]
        is_far = gap > 2 * max(span, 1)
        step = np.diff(others).max(initial=0)
        is_far |= (codes < 0) & (others[0] >= 0) & (gap > step)
        if len(others) > 2:
            is_far |= (gap > span / 2) & (gap >= (3 if len(others) > 3 else 4) * step)
        if is_far.all():
            return codes.tolist()
        is_code[is_code] = is_far
    return []


def suspected_unknowns(levels: Levels) -> list[Level]:
    """Levels such as "unknown", and codes such as 99 that stand far from the other numbers."""
    answers = [level.word for level in levels.present if not level.word.is_marker]
    numbers = [min(max(w.number, -_HUGE), _HUGE) for w in answers if w.number is not None]
    # Among text, a code has nothing to be near.
    is_among_text = len(numbers) < len(answers) and all(
        number in CODES_FOR_UNKNOWN or number in _SMALL_NEGATIVES for number in numbers
    )
    codes = numbers if is_among_text else far_codes(np.array(numbers, float))
    # Labels carry such codes too, as in "-7 proxy" beside "1 low" and "2 high".
    labelled = np.array([w.code for w in answers if w.code is not None and abs(w.code) < _HUGE])
    below = [code for code in far_codes(labelled.astype(float)) if code < 0]
    # "Not tested" beside "Tested" is an answer, and so is a dash beside a plus.
    has_plus = levels.yes_no or any(
        word.label in ("+", "++", "+++", "1+", "2+") for word in answers
    )

    def is_suspect(word: Word) -> bool:
        if word.is_marker or word.number in codes or word.code in below:
            return True
        if not may_mean_unknown(word.stem) or (word.side is not None and has_plus):
            return False
        return not any(word.negates(other) for other in answers[:10])

    return [level for level in levels.present if is_suspect(level.word)]


def doubts_about(levels: Levels, named: Sequence[Any] = ()) -> tuple[Note, ...]:
    if levels.yes_no:
        return ()
    meant = [levels.spelt(value) for value in named]
    doubts = (
        lookalikes(levels.column, (level.word.label for level in levels.present)),
        taken_as_real(
            levels.column, [s.word for s in suspected_unknowns(levels) if s not in meant]
        ),
    )
    return tuple(filter(None, doubts))


def taken_as_real(column: Hashable, words: list[Word]) -> Note | None:
    if not words:
        return None
    values = [word.shown for word in words]
    argument = values[0] if len(values) == 1 else f"[{', '.join(values)}]"
    return Note(
        "possible-unknown", column=str(column), values=values, key=repr(column), argument=argument
    )


def lookalikes(column: Hashable, labels: Iterable[str]) -> Note | None:
    """Two levels that may be one, typed two ways. They are not merged: AA is not aa."""
    seen: dict[str, str] = {}
    for label in labels:
        folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".\0")
        folded = folded.lstrip("0") if folded.isdigit() else folded
        if seen.setdefault(folded, label) != label:
            return Note("similar-spellings", column=str(column), first=seen[folded], second=label)
    return None


def doubtful_order(levels: Levels) -> Note | None:
    """For a first category that serves as the reference, where a later one looks like it."""
    if not levels.ordered:
        return None

    pair = levels.negation()

    def is_nothing(level: Level) -> bool:
        if pair:
            return level is pair[0]
        if len(levels.scale) == 2 and (
            level.word.side == NO or NOTHING_OF_TWO.fullmatch(level.word.stem)
        ):
            return True
        return not NOTHING.isdisjoint(level.word.stem.replace(",", " ").split()[:1]) or any(
            level.word.negates(other.word) and other.word.side != NO for other in levels.all[:10]
        )

    first, *later = levels.scale
    likelier = [level for level in later if is_nothing(level) and not level.word.is_marker]
    if not likelier or is_nothing(first) or first.word.side == NO:
        return None
    return Note(
        "doubtful-reference",
        column=str(levels.column),
        first=first.word.shown,
        likelier=likelier[0].word.shown,
    )


def lacks_a_no(levels: Levels) -> bool:
    """Whether it looks like a tick box, in which a blank is a no."""
    if not levels.yes_no or levels.all[NO].members:
        return False
    return 0 < len(levels.all[YES].members) < levels.n_values


def tick_box(column: Hashable, arm: Ints) -> Note | None:
    """`arm` is each distinct value's: 0 for a no, 1 for a yes, -1 if it is missing."""
    if set(arm.tolist()) != {-1, 1}:
        return None
    return Note("only-yes", column=str(column))
