"""Values that can be read, but perhaps not as the user meant. Each doubt becomes a note."""

import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from .._errors import listing
from .levels import Level, Levels
from .words import NO, YES

CODES_FOR_UNKNOWN = frozenset(
    {9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9999, -8, -9, -99, -999}
)


def suspected_unknowns(levels: Levels) -> list[Level]:
    """Levels such as "unknown", and codes such as 99 that stand far from the other numbers."""
    suspects = [
        level
        for level in levels.present
        if level.word.is_marker or level.word.number in CODES_FOR_UNKNOWN
    ]
    others = [level.word.number for level in levels.present if level not in suspects]
    numbers = [number for number in others if number is not None]
    if not numbers:
        return [level for level in suspects if others or level.word.is_marker]
    reach = 2 * max(max(numbers) - min(numbers), 1)
    return [
        level
        for level in suspects
        if level.word.number is None
        or not min(numbers) - reach <= level.word.number <= max(numbers) + reach
    ]


def doubts_about(levels: Levels, named: Sequence[Any] = ()) -> tuple[str, ...]:
    if levels.yes_no:
        return ()
    meant = [levels.spelt(value) for value in named]
    unknowns = listing(s.word.shown for s in suspected_unknowns(levels) if s not in meant)
    doubts = (
        lookalikes(levels.column, (level.word.label for level in levels.present)),
        unknowns
        and f"{unknowns} in {levels.column} is taken as a real value (if it means unknown, pass "
        f"missing={{{levels.column!r}: [{unknowns}]}})",
    )
    return tuple(filter(None, doubts))


def lookalikes(column: Hashable, labels: Iterable[str]) -> str:
    """Two levels that may be one, typed two ways. They are not merged: AA is not aa."""
    seen: dict[str, str] = {}
    for label in labels:
        folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".\0")
        if seen.setdefault(folded, label) != label:
            return f"{seen[folded]!r} and {label!r} in {column} count as different levels"
    return ""


def lacks_a_no(levels: Levels) -> bool:
    """Whether it looks like a tick box, in which a blank is a no."""
    if not levels.yes_no or levels.all[NO].members:
        return False
    return 0 < len(levels.all[YES].members) < levels.n_values
