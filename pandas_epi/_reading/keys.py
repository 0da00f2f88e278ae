"""The columns that split the data: groups (`by`), and strata, matched sets and covariates."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._counting.arrays import Array, as_floats, is_numeric, may_hold_text
from .._counting.tally import Tally, combinations
from .._stats.arrays import Floats, Ints, Mask, examples_of
from .._stats.notes import Note
from .coding import MOST_LEVELS
from .doubts import doubts_about, far_codes, lacks_a_no, lookalikes, taken_as_real, tick_box
from .levels import read_levels
from .query import Query
from .vocabulary import CODES_FOR_UNKNOWN, may_mean_unknown
from .words import XPT_ZERO, label_of, word_of

# A column with more distinct values than this is not a yes/no column in any spelling.
_MOST_SPELLINGS = 50


class Key(NamedTuple):
    codes: Ints  # ranks in sorted order; -1 where missing
    levels: Array  # by rank

    def take(self, rows: Ints) -> "Key":
        return Key(self.codes[rows], self.levels)

    def values(self) -> Array:
        return self.levels.take(self.codes)


def _ranked(levels: Array) -> tuple[Ints, Array]:
    """Each level's rank as `groupby` sorts, with a missing one last, and the levels by rank."""
    if levels.dtype.kind == "f" and (is_zero := as_floats(levels) == XPT_ZERO).any():
        levels = levels.copy()
        levels[is_zero] = 0
    try:
        ranks, distinct = pd.factorize(levels, sort=True)
    except TypeError:
        texts = np.array([None if pd.isna(each) else repr(each) for each in levels], object)
        ranks, distinct = pd.factorize(texts, sort=True)
    ranks = np.where(ranks < 0, len(distinct), ranks)
    return ranks, levels.take(examples_of(ranks, ranks.max(initial=-1) + 1))


def read_groups(tally: Tally, by: Sequence[Hashable]) -> tuple[Ints, int, dict[Hashable, Array]]:
    """Each cell's group, the number of groups, and each group's keys."""
    if not by:
        return np.broadcast_to(np.intp(0), len(tally)), 1, {}
    keys = {}
    for name in by:
        codes, levels = tally.used(name)
        ranks, levels = _ranked(levels)
        keys[name] = Key(ranks[codes], levels)
    group, examples = combine(list(keys.values()), len(tally))
    return (
        group,
        len(examples),
        {name: _storable(k.take(examples).values()) for name, k in keys.items()},
    )


def is_cut(values: Array) -> bool:
    return isinstance(values, pd.Categorical) and isinstance(values.categories, pd.IntervalIndex)


def _storable(values: Array) -> Array:
    """Parquet cannot hold the categorical that `pd.cut` makes, but it can hold its intervals."""
    if is_cut(values):
        return values.categories.array.take(values.codes, allow_fill=bool(values.isna().any()))
    return values


def combine(keys: Sequence[Key], n_rows: int) -> tuple[Ints, Ints]:
    sizes = [len(key.levels) for key in keys]
    return combinations([key.codes for key in keys], sizes, n_rows, sort=True)


def read_adjuster(
    query: Query, name: Hashable, codes: Ints, levels: Array
) -> tuple[Key, tuple[Note, ...]]:
    """A column of strata, sets or covariates, and the doubts about it.

    A bare `missing=` is not about these columns.
    """
    is_named = isinstance(query.values.get("missing"), Mapping)
    missing = query.named("missing", name) if is_named else []
    if len(levels) <= _MOST_SPELLINGS or (missing and not is_numeric(levels)):
        same_as, doubts = _few_levels(name, levels, missing)
    elif may_hold_text(levels):
        same_as, doubts = _many_texts(name, levels)
    else:
        same_as, doubts = _many_numbers(name, levels, missing)
    return _key_of(codes, levels, same_as), tuple(filter(None, doubts))


def _key_of(codes: Ints, levels: Array, same_as: Ints) -> Key:
    known = np.flatnonzero(same_as == np.arange(len(levels)))
    known_ranks, by_rank = _ranked(levels.take(known))
    ranks = np.full(len(levels) + 1, -1)
    ranks[known] = known_ranks
    return Key(ranks[same_as][codes], by_rank)


# For each distinct value, the one that stands for its level, or -1 if it is missing; and doubts.
_Spellings = tuple[Ints, Sequence[Note | None]]


def _few_levels(name: Hashable, values: Array, missing: Sequence[Any]) -> _Spellings:
    levels, same_as = read_levels(name, values, missing), np.full(len(values), -1)
    for level in levels.present:
        same_as[level.members] = level.members[0]
    markers = [word.shown for word in levels.markers]
    return same_as, (
        *doubts_about(levels),
        Note("read-as-missing", column=str(name), values=markers) if markers else None,
        tick_box(name, np.where(same_as < 0, -1, 1)) if lacks_a_no(levels) else None,
    )


def _many_texts(name: Hashable, values: Array) -> _Spellings:
    labels = np.array([label_of(value) for value in np.asarray(values, object)], object)
    codes, distinct = pd.factorize(labels)
    same_as = np.where(labels == "", -1, examples_of(codes, len(distinct))[codes])
    # Most long lists are identifiers, which end in a digit and need no closer reading.
    words = [word_of(label) for label in distinct if label and not label[-1].isdigit()]
    unknowns = [word for word in words if word.is_marker or may_mean_unknown(word.stem)]
    if not {label_of(code) for code in CODES_FOR_UNKNOWN}.isdisjoint(distinct):
        numbers = pd.to_numeric(distinct, errors="coerce").astype(float)
        unknowns += map(word_of, far_codes(numbers[np.isfinite(numbers)]))
    return same_as, (lookalikes(name, distinct[:MOST_LEVELS]), taken_as_real(name, unknowns))


def _many_numbers(name: Hashable, values: Array, missing: Sequence[Any]) -> _Spellings:
    if not is_numeric(values):
        return np.where(pd.isna(values), -1, np.arange(len(values))), ()
    is_known, doubt = known_numbers(name, as_floats(values), missing)
    return np.where(is_known, np.arange(len(values)), -1), (doubt,)


def known_numbers(
    name: Hashable, numbers: Floats, missing: Sequence[Any]
) -> tuple[Mask, Note | None]:
    """Which of a column's numbers are known, and a doubt if a code for unknown is among them."""
    is_known = ~np.isnan(numbers)
    for number in (word_of(value).number for value in missing):
        if number is not None:
            # A float32 column holds 999.9 only nearly.
            is_known &= (numbers != number) & (
                numbers != np.float32(number if number % 1 else np.nan)
            )
    codes = far_codes(numbers if is_known.all() else numbers[is_known])
    return is_known, taken_as_real(name, [word_of(code) for code in codes])


def read_identifiers(codes: Ints, levels: Array) -> Key:
    """A column of labels that are only told apart. None is a code for unknown."""
    if may_hold_text(levels):
        same_as, _ = _many_texts(None, levels)
    else:
        same_as = np.where(pd.isna(levels), -1, np.arange(len(levels)))
    return _key_of(codes, levels, same_as)
