"""Which blank keys are a group of missing values, and which came from `concat`.

Joining results that have different `by` keys leaves each row blank in the others' keys.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable

import numpy as np

from .._stats.arrays import Floats
from .rows import BLANK, IDENTITY, Row

_Keys = frozenset[str]
_COUNTS = ("exposed_cases", "unexposed_cases", "exposed_total", "unexposed_total", "cases", "total")


def ungrouped_keys(rows: list[Row], leading: Collection[str]) -> list[_Keys]:
    """For each row, the keys that it was not grouped by. `leading` are the first result's."""
    filled = [frozenset(name for name in row.keys if row.keys[name] != BLANK) for row in rows]
    groupings = _groupings(filled, frozenset(leading))
    doubtful = [at for at, names in enumerate(filled) if groupings[at] and not names]
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for at, row in enumerate(rows if doubtful else ()):
        alike[_subject(row)].append(at)
    for at in doubtful:
        if _is_everyone(at, alike[_subject(rows[at])], rows, groupings):
            groupings[at] = frozenset()
    return [frozenset(row.keys) - own for row, own in zip(rows, groupings, strict=True)]


def _groupings(filled: list[_Keys], leading: _Keys) -> list[_Keys]:
    """Keys that never have values on one row come from different results."""
    together: dict[str, _Keys] = defaultdict(frozenset)
    for names in set(filled):
        for name in names:
            together[name] |= names
    seen, latest, groupings = leading, leading, []
    for names in filled:
        # A group of missing values follows the others, so a row with no value goes with the last.
        if names:
            seen |= names
            partners = seen.intersection(*(together[name] for name in names))
            latest = partners | leading.difference(together)
        groupings.append(latest)
    return groupings


def _subject(row: Row) -> Hashable:
    return tuple(map(row.text, IDENTITY))


def _counts(row: Row) -> Floats:
    return np.nan_to_num([row.number(name) for name in _COUNTS])


def _is_everyone(at: int, alike: list[int], rows: list[Row], groupings: list[_Keys]) -> bool:
    """Whether it holds just the people of a grouping in which it cannot be the missing group."""
    totals: dict[_Keys, Floats] = defaultdict(lambda: np.zeros(len(_COUNTS)))
    for other in alike:
        if (
            other != at
            and groupings[other]
            and (groupings[other] != groupings[at] or at == alike[0])
        ):
            totals[groupings[other]] += _counts(rows[other])
    counts = _counts(rows[at])
    return bool(counts.any()) and any((total == counts).all() for total in totals.values())
