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
from ..values.unknown_codes import far_codes, looks_like_code
from ..values.words import Word, label_of, named_by_any, word_of, words_of
from .amounts import read_amount
from .keys import Key, known_numbers

_MOST_READ_AS_WORDS = 2000
# In a short table of sums, any one of them may be far from the others.
_FEWEST_SUMMED_ROWS = 20
_PROBES = 2000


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
    return not ((numbers > code / 3) & (numbers < 0.95 * code)).any()


def may_hold_codes(query: Query, block: Mapping[Hashable, Array]) -> bool:
    """Whether a block of rows has a time or a count that may be a code, given the other blocks."""
    for role in searched_roles(query):
        name = query.amounts[role]
        numbers = block[name] if isinstance(block[name], np.ndarray) else as_floats(block[name])
        if missing := query.missing_in(name):
            numbers = numbers[known_numbers(numbers, missing)]
        largest, probes = float(np.fmax.reduce(numbers, initial=0)), numbers[:_PROBES]
        ends_in_code = largest > 10 and looks_like_code(largest)
        if ends_in_code and (query.has_follow_up or _is_far_above(largest, probes)):
            return True
        # A mistyped number or two may lie beyond the code.
        nines = 10.0 ** (len(f"{largest:.0f}") - 1) - 1
        if nines > 10 and _is_far_above(nines, probes) and (numbers == nines).any():
            return True
    return False


def warnings_of_amounts(query: Query, tally: Tally, kept: Ints | slice) -> list[Note]:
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
        data_warnings.append(_warning(query, name, [word_of(code) for code in codes]))
    return list(filter(None, data_warnings))
