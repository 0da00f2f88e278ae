"""A column's distinct values, gathered into the levels that they stand for."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._counting.arrays import Array
from .._errors import listing
from .words import NO, YES, Word, are_yes_or_no, word_of


@dataclass(eq=False)
class Level:
    words: list[Word]  # its spellings; the first is shown
    members: list[int] = field(default_factory=list)  # positions among the distinct values

    @property
    def word(self) -> Word:
        return self.words[0]


@dataclass(frozen=True)
class Levels:
    column: Hashable
    n_values: int
    all: list[Level]  # in order, with any that are declared but absent; [no, yes] if `yes_no`
    yes_no: bool
    ordered: bool

    @property
    def present(self) -> list[Level]:
        return [level for level in self.all if level.members]

    @property
    def found(self) -> str:
        return listing(level.word.shown for level in self.present) or "no values"

    def spelt(self, value: Any) -> Level | None:
        """The level that is written as `value`."""
        word = word_of(value)
        return next((level for level in self.all if any(map(word.matches, level.words))), None)

    def find(self, value: Any) -> Level | None:
        """The level that a user's value names."""
        if level := self.spelt(value):
            return level
        word = word_of(value)
        if not self.present:
            return Level([word])
        if not self.yes_no:
            return None
        # Any plain yes names the yes level. But "F" beside 0/1 more likely means female.
        if word.is_plain and word.key not in ("t", "f"):
            return self.all[YES if word.side else NO]
        # A subset of a 1/2 column may hold only the 1s.
        lone_number = len(self.present) == 1 and self.present[0].word.number is not None
        return Level([word]) if lone_number and word.number is not None else None


def read_levels(
    column: Hashable, values: Array, missing: Sequence[Any], named: Sequence[Any] = ()
) -> Levels:
    """`named` are values that the user treats as real, even if they look like "unknown"."""
    unknown, real = [word_of(value) for value in missing], [word_of(value) for value in named]

    def is_known(word: Word) -> bool:
        return word.label != "" and not any(word.matches(each) for each in unknown)

    def is_marker(word: Word) -> bool:
        return word.is_marker and not any(word.matches(each) for each in real)

    words = sorted(
        ((word, at) for at, word in enumerate(map(word_of, values)) if is_known(word)),
        key=lambda pair: (pair[0].number is None, pair[0].number or 0, pair[0].label),
    )
    is_categorical = isinstance(values, pd.Categorical)
    # Beyond this many categories the absent ones are not worth reading.
    has_few = is_categorical and len(values.categories) <= 10_000
    declared = [
        word for word in map(word_of, values.categories if has_few else ()) if is_known(word)
    ]

    answers = [(word, at) for word, at in words if not is_marker(word)]
    if _is_yes_no([word for word, _ in answers], [w for w in declared if not is_marker(w)]):
        return Levels(column, len(values), _no_and_yes(answers), True, False)
    by_key = {word.key: Level([word]) for word in declared}
    for word, at in words:
        level = by_key.setdefault(word.key, Level([]))
        level.words.append(word)
        level.members.append(at)
    return Levels(column, len(values), list(by_key.values()), False, has_few and values.ordered)


def _is_yes_no(present: list[Word], declared: list[Word]) -> bool:
    if not are_yes_or_no(present):
        return False
    # With one value present, categories such as [1, 2] or [F, M] show that it is no yes or no.
    sides = {word.side for word in (*present, *declared)}
    return not declared or None not in sides or {NO, YES} <= sides


def _no_and_yes(answers: list[tuple[Word, int]]) -> list[Level]:
    levels = [
        Level(
            [word for word, _ in answers if word.side == side],
            [at for word, at in answers if word.side == side],
        )
        for side in (NO, YES)
    ]
    if not answers:
        levels[NO].words.append(word_of("no"))
    for level, other in (levels[::-1], levels):
        if not level.words:
            level.words.append(other.word.opposite())
    return levels
