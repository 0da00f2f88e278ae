"""A column's distinct values, gathered into the levels that they stand for."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..._counting.arrays import Array
from ..._errors import CodingError, listing
from .vocabulary import ANSWERS, NO, YES
from .words import Word, are_yes_or_no, named_by, named_by_any, word_of, words_of

# Beyond this many categories the absent ones are not worth reading.
_MOST_DECLARED = 10_000
_TIME_UNIT = re.compile(r"(?<![a-z])(hour|day|week|month|year)s?\b", re.IGNORECASE)
_YEARS_IN = {"hour": 1 / 8766, "day": 1 / 365.25, "week": 7 / 365.25, "month": 1 / 12, "year": 1}


@dataclass(eq=False)
class Level:
    words: list[Word]  # its spellings; the first is shown
    members: list[int] = field(default_factory=list)  # positions among the distinct values

    @property
    def word(self) -> Word:
        return self.words[0]


def shown(levels: list[Level]) -> str:
    return listing(level.word.shown for level in levels)


def as_argument(levels: list[Level]) -> str:
    """The levels as they would be typed in a call."""
    texts = ", ".join(level.word.shown for level in levels)
    return texts if len(levels) == 1 else f"[{texts}]"


@dataclass(frozen=True)
class Levels:
    """A column's levels, and whether they are yes and no, or have an order."""

    column: Hashable
    n_values: int
    all: list[Level]  # in order, with any that are declared but absent; [no, yes] if `yes_no`
    yes_no: bool
    ordered: bool
    markers: tuple[Word, ...] = ()  # the words for unknown that were read as missing

    @property
    def present(self) -> list[Level]:
        return [level for level in self.all if level.members]

    @property
    def scale(self) -> list[Level]:
        """The levels in order, without a category for unknown that no one is in."""
        return [level for level in self.all if level.members or not level.word.is_marker]

    @property
    def found(self) -> str:
        return shown(self.present) or "no values"

    def spelt(self, value: Any) -> Level | None:
        """The level that is written as `value`."""
        words = set(named_by(value, [word for level in self.all for word in level.words]))
        found = [level for level in self.all if not words.isdisjoint(level.words)]
        found = [level for level in found if level.word.label == word_of(value).label] or found
        if len(found) > 1:
            raise CodingError(
                f"{value!r} could be any of {shown(found)} in column {self.column!r}.",
                "Write it as it stands there.",
            )
        return found[0] if found else None

    def find(self, value: Any) -> Level | None:
        """The level that a user's value names."""
        if level := self.spelt(value):
            return level
        word = word_of(value)
        if not self.present:
            return Level([word])
        if not self.yes_no:
            return None
        # Any plain yes names the yes level. But beside "2 No", a 1 is the code of another.
        is_coded = any(level.word.code is not None for level in self.all)
        if word.is_plain and not (is_coded and word.label.isdigit()):
            return self.all[YES if word.side else NO]
        # A subset of a 1/2 column may hold only the 1s.
        lone = self.present[0].word if len(self.present) == 1 else None
        if lone and is_coded and (word.code is not None or word.number is not None):
            return self.all[1 - self.all.index(self.present[0])]
        return Level([word]) if lone and None not in (lone.number, word.number) else None

    def negation(self) -> list[Level]:
        """[not-X, X], if those are all the answers; else nothing. "Unwell" is the yes of "well"."""
        answers = [level for level in self.all if not level.word.is_marker]
        if self.yes_no or len(answers) != 2:
            return []
        for no, yes in (answers, answers[::-1]):
            if no.word.negates(yes.word):
                return [yes, no] if yes.word.side == NO else [no, yes]
        return []

    def as_yes_no(self) -> "Levels":
        """The levels, with X beside not-X read as yes and no."""
        pair = self.negation()
        return replace(self, all=pair, yes_no=True, ordered=False) if pair else self


def read_levels(
    column: Hashable, values: Array, missing: Sequence[Any], named: Sequence[Any] = ()
) -> Levels:
    """Gather a column's distinct values into levels.

    `named` are values that the user treats as real, even if they look like "unknown".
    """
    words = words_of(values)
    is_categorical = isinstance(values, pd.Categorical)
    has_few = is_categorical and len(values.categories) <= _MOST_DECLARED
    declared = words_of(values.categories) if has_few else []
    unknown = named_by_any(missing, [*words, *declared])
    real = named_by_any(named, [*words, *declared])
    declared = [word for word in declared if word.label and word not in unknown]
    order = values.codes if is_categorical else _natural_places(words)
    known = [
        (words[at], at)
        for at in sorted(range(len(words)), key=order.__getitem__)
        if words[at].label and words[at] not in unknown
    ]

    markers = {w: None for w in (*dict(known), *declared) if w.stands_for_blank and w not in real}
    if all(word in markers for word, _ in known):
        markers = {word: None for word in markers if word.is_marker}
    answers = [(word, at) for word, at in known if word not in markers]
    if _is_yes_no([word for word, _ in answers], [w for w in declared if w not in markers]):
        seen = tuple(word for word in dict(known) if word in markers)
        return Levels(column, len(values), _no_and_yes(answers, declared), True, False, seen)
    is_ordered = is_categorical and values.ordered
    return Levels(column, len(values), _gathered(known, declared), False, is_ordered)


def _natural_place(word: Word) -> tuple[Any, ...]:
    """A word's sort key: numbers, and labels that begin with one, by size; then other text."""
    place = word.place
    return place is None, place or (), word.label


def _natural_places(words: list[Word]) -> list[tuple[Any, ...]]:
    """The sort keys of a whole column, in which "6-11 months" comes before "1-4 years"."""
    found = [_TIME_UNIT.search(word.label) for word in words]
    years = [_YEARS_IN.get(match[1].lower(), 1) if match else None for match in found]
    places = [_natural_place(word) for word in words]
    if len(set(years) - {None}) < 2:
        return places
    return [
        (is_text, (place[0] * (in_years or 1), place[1]) if place else (), label)
        for (is_text, place, label), in_years in zip(places, years, strict=True)
    ]


def _gathered(known: list[tuple[Word, int]], declared: list[Word]) -> list[Level]:
    stems = {word.stem for word, _ in known}

    def key(word: Word) -> str:
        # Beside an N, a Y and a y are one answer. Alone, T and t may be two alleles.
        is_letter = len(word.label) == 1 and word.side is not None
        return word.stem if is_letter and ANSWERS[word.stem].opposite in stems else word.key

    by_key = {key(word): Level([word]) for word in declared}
    for word, at in known:
        level = by_key.setdefault(key(word), Level([]))
        level.words.append(word)
        level.members.append(at)
    return list(by_key.values())


def _is_yes_no(present: list[Word], declared: list[Word]) -> bool:
    if not are_yes_or_no(present):
        return bool(declared) and are_yes_or_no(declared)
    # With one value present, categories such as [1, 2] or [F, M] show that it is no yes or no.
    sides = {word.side for word in (*present, *declared)}
    return not declared or None not in sides or {NO, YES} <= sides


def _no_and_yes(answers: list[tuple[Word, int]], declared: list[Word]) -> list[Level]:
    # The label shown must not depend on the order of a file's categories.
    answers = sorted(answers, key=lambda pair: _natural_place(pair[0]))
    levels = [
        Level(
            [word for word, _ in answers if word.side == side]
            or [word for word in declared if word.side == side and word.code is not None][:1],
            [at for word, at in answers if word.side == side],
        )
        for side in (NO, YES)
    ]
    if not (levels[NO].words or levels[YES].words):
        levels[NO].words.append(word_of("no"))
    for level, other in (levels[::-1], levels):
        if not level.words:
            level.words.append(other.word.opposite())
    return levels
