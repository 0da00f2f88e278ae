"""Which blank keys are a group of missing values, and which came from `concat`.

Joining results that have different `by` keys leaves each row blank in the others' keys.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable

from .rows import BLANK, IDENTITY, Row

_Keys = frozenset[str]
_COUNTS = ("exposed_cases", "unexposed_cases", "exposed_total", "unexposed_total", "cases", "total")


def ungrouped_keys(rows: list[Row], leading: Collection[str]) -> list[_Keys]:
    """For each row, the keys that it was not grouped by. `leading` are the first result's."""
    filled = [frozenset(name for name in row.keys if row.keys[name] != BLANK) for row in rows]
    together: dict[str, _Keys] = defaultdict(frozenset)
    for names in set(filled):
        for name in names:
            together[name] |= names
    totals = _totals(rows, filled)
    seen, possible, found = frozenset(leading), frozenset(leading), []
    for row, names in zip(rows, filled, strict=True):
        # A group of missing values follows the others, so a row with no key goes with the last.
        if names:
            seen |= names
            partners = seen.intersection(*(together[name] for name in names))
            possible = partners | (frozenset(leading) - together.keys())
        elif _is_everyone(row, totals[_subject(row)], possible):
            possible = frozenset()
        found.append(frozenset(row.keys) - names - possible)
    return found


def _subject(row: Row) -> Hashable:
    return tuple(map(row.text, IDENTITY))


def _counts(row: Row) -> list[float]:
    return [row.number(name) if row.has(name) else 0 for name in _COUNTS]


def _totals(rows: list[Row], filled: list[_Keys]) -> dict[Hashable, dict[_Keys, list[float]]]:
    """For each subject and grouping, the counts over its groups."""
    totals: dict[Hashable, dict[_Keys, list[float]]] = defaultdict(dict)
    if len(set(filled)) > 2:
        for row, names in zip(rows, filled, strict=True):
            own = totals[_subject(row)]
            so_far = own.get(names, [0] * len(_COUNTS))
            own[names] = [a + b for a, b in zip(so_far, _counts(row), strict=True)]
    return totals


def _is_everyone(row: Row, totals: dict[_Keys, list[float]], latest: _Keys) -> bool:
    """A row that holds all of another grouping's people is no group of the latest one."""
    counts = _counts(row)
    others = (total for names, total in totals.items() if names and names.isdisjoint(latest))
    return any(counts) and counts in others
