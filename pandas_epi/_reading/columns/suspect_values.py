"""A search of the analysed rows for values that may mean unknown, or that are spelt two ways."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, as_floats, is_numeric, may_hold_text
from ..._counting.tally import Tally
from ..._stats.arrays import Floats, Ints, sum_by
from ..._stats.notes import Note
from ..arguments.query import Query
from ..values.data_warnings import suspected_words, warning_of_spellings, warning_of_unknowns
from ..values.unknown_codes import MOST_CODES, far_codes, looks_like_code, wide_codes
from ..values.words import Word, label_of, named_by_any, word_of, words_of
from .amounts import read_amount
from .keys import Key, known_numbers

_MOST_READ_AS_WORDS = 2000
# In a short table of sums, any one of them may be far from the others.
_FEWEST_SUMMED_ROWS = 20
_PROBES = 2000
_FAR, _NEAR = 3, 0.95


def warnings_of_column(
    query: Query,
    name: Hashable,
    column: Key | Floats,
    people: Floats | None,
    strays: Sequence[Word] = (),
) -> list[Note]:
    """Warn of a column's codes for unknown, and of its levels that are spelt two ways.

    `column` holds each pattern's level or number, and `people` how many are in the pattern.
    `strays` are values that the caller already suspects.
    """
    if query.vouches_for(name):
        return []
    values = column
    if isinstance(column, Key):
        # The first place takes those with no level.
        counts = sum_by(column.codes + 1, people, len(column.levels) + 1)[1:]
        values = column.levels
        people = 100.0 * counts if people is None else counts
    if people is not None and not people.all():
        values, people = values.take(np.flatnonzero(people)), people[people > 0]

    # A level that the call names is meant.
    sides = ("exposed", "reference") if name in query.exposures else ()
    meant = [value for side in sides for value in query.named(side, name)]
    spelling, has_missing = None, bool(query.named_missing(name))
    if is_numeric(values):
        suspects = [word_of(code) for code in far_codes(as_floats(values), people)]
    elif not may_hold_text(values):
        return []
    elif len(values) <= _MOST_READ_AS_WORDS:
        words = words_of(values)
        suspects = suspected_words(words, people)
        spelling = warning_of_spellings(name, [word.label for word in words], has_missing)
    else:
        labels = [label_of(value) for value in np.asarray(values, object)]
        suspects = _suspects_among_many(labels, people)
        spelling = warning_of_spellings(name, labels, has_missing)
    suspects += [word for word in strays if word.label not in (each.label for each in suspects)]
    real = named_by_any(meant, suspects)
    unknown = _warning(query, name, [word for word in suspects if word not in real])
    return list(filter(None, [spelling, unknown]))


def _suspects_among_many(labels: list[str], people: Floats | None) -> list[Word]:
    # Most long lists are identifiers, which end in a digit and need no closer reading.
    suspects = suspected_words([word_of(label) for label in labels if not label[-1].isdigit()])
    if not any(label.endswith("99") and not label.strip("-9") for label in labels):
        return suspects
    numbers = pd.to_numeric(np.array(labels, object), errors="coerce").astype(float)
    is_number = np.isfinite(numbers)
    codes = far_codes(numbers[is_number], None if people is None else people[is_number])
    return [*suspects, *map(word_of, codes)]


def _warning(query: Query, name: Hashable, suspects: list[Word]) -> Note | None:
    named = [word_of(value) for value in query.named_missing(name)]
    return warning_of_unknowns(name, suspects, named)


def searched_roles(query: Query) -> list[str]:
    """The times and counts that someone records. Frequencies in count= are worked out."""
    given = [r for r in ("time", "entry", "cases", "noncases", "total") if r in query.amounts]
    return [role for role in given if not query.vouches_for(query.amounts[role])]


def _is_far_above(code: float, numbers: Floats) -> bool:
    """Whether it is three times any lower number, other codes apart."""
    return not ((numbers > code / _FAR) & (numbers < _NEAR * code)).any()


def may_hold_codes(query: Query, block: Mapping[Hashable, Array]) -> bool:
    """Whether a block of rows has a time or a count that may be a code, given the other blocks."""
    for role in searched_roles(query):
        name = query.amounts[role]
        numbers = block[name]
        if not (isinstance(numbers, np.ndarray) and is_numeric(numbers)):
            numbers = as_floats(numbers)
        if missing := query.missing_in(name):
            numbers = numbers[known_numbers(numbers, missing)]
        if _may_hold_code(numbers, query.has_follow_up):
            return True
    return False


def _may_hold_code(numbers: Floats, is_follow_up: bool) -> bool:
    """Whether the largest number is a likely code, or else the largest code is a likely one.

    What is true of a column is true of any of its rows that include those two. So blocks and
    engines, which see only some rows, miss nothing that the whole column would show.
    """
    largest = float(np.fmax.reduce(numbers, initial=0))
    ends_in_code = largest > 10 and looks_like_code(largest)
    if ends_in_code and (is_follow_up or _is_far_above(largest, numbers)):
        return True
    # Mistyped numbers may lie beyond a code. The first rows rule out most codes, at little cost.
    codes = wide_codes()[: np.searchsorted(wide_codes(), largest, "right")]
    possible = _far_and_high(codes, numbers[:_PROBES])
    if not len(possible):
        return False
    held = np.intersect1d(codes, pd.unique(numbers[numbers >= possible[0]]))[-1:]
    return bool(np.isin(held, possible).any() and len(_far_and_high(held, numbers)))


def _far_and_high(codes: Floats, numbers: Floats) -> Floats:
    """The codes that are far above the lower numbers, other codes apart, and have few above."""
    if not len(codes):
        return codes
    values = np.unique(numbers[numbers > codes[0] / _FAR]).astype(float)
    if len(values) >= MOST_CODES:
        codes = codes[np.searchsorted(codes, values[-MOST_CODES]) :]
    if not len(codes):
        return codes
    real = np.setdiff1d(values, wide_codes(), assume_unique=True)
    below = np.searchsorted(real, codes / _FAR, "right")
    return codes[below == np.searchsorted(real, _NEAR * codes)]


def warnings_of_amounts(query: Query, every: Tally, tally: Tally, kept: Ints | slice) -> list[Note]:
    """Warn of codes in the `kept` patterns of `tally`, which is the subset of `every` row."""
    data_warnings = []
    for role in searched_roles(query):
        name = query.amounts[role]
        if not tally.holds(name):
            continue  # it was summed, as `may_hold_codes` saw nothing
        rows = tally.sums["people" if "count" in query.amounts else "rows"][kept]
        if query.outcome is None and rows.sum() < _FEWEST_SUMMED_ROWS:
            continue
        numbers = read_amount(query, role, tally.values(name))[kept]
        is_read = (rows > 0) & ~np.isnan(numbers)
        read = slice(None) if is_read.all() else is_read
        # No field for a time or a count is one digit wide.
        codes = [code for code in far_codes(numbers[read], rows[read]) if code > 10]
        # Sizes of places are skewed, so the largest often stands somewhat apart.
        if codes and not (query.has_follow_up or _is_far_above(codes[0], numbers)):
            continue
        # Amounts that could have been summed are judged alike, whatever kept them apart.
        if codes and not query.keeps_amounts:
            column = read_amount(query, role, every.values(name))
            if not _may_hold_code(column, query.has_follow_up):
                continue
        data_warnings.append(_warning(query, name, [word_of(code) for code in codes]))
    return list(filter(None, data_warnings))
