"""Footnotes that hold a count: whom they count, so that it agrees with the table's figures."""

from collections import defaultdict
from collections.abc import Iterable

from ..rows import Row
from ..wording.notes import WordedNote

# Notes whose count is of the row's own group, and not of the whole data.
COUNTED_BY_GROUP = frozenset(
    {
        *("other-levels", "missing-data", "missing-amount", "missing-stratum", "missing-subgroup"),
        *("cases-left-out", "no-time-at-risk", "broken-sets", "incomplete-sets"),
        *("one-group-strata", "corrected-strata", "homogeneity-omits-strata"),
        *("empty-standard-strata", "impossible-draws"),
        *("levels-set-aside", "predicted-perfectly"),
    }
)


def are_different_groups(rows: Iterable[Row], code: str) -> bool:
    """Whether some of the rows count different people for the note with this code."""
    found: dict[str | None, set[str]] = defaultdict(set)
    for row in rows:
        # Those with no subgroup are counted once for all of a column's subgroups.
        keys = row.groups if code == "missing-subgroup" else row.groups | row.subgroup
        for name, value in keys.items():
            found[name].add(value)
        if row.subset:
            found[None].add(row.subset)
    return any(len(values) > 1 for values in found.values())


def in_each_group(sentence: str, is_marked: bool) -> str:
    each = "in each marked group" if is_marked else "in each group"
    stem = sentence.removesuffix(".")
    return f"{stem} {each}." if stem[-1].isdigit() else f"{stem} ({each})."


def beside_counts(note: WordedNote, row: Row, is_in_n: bool, omits_levels: bool) -> str:
    """The note's sentence, saying where those with a level that is not compared are counted."""
    if note.code == "other-levels" and is_in_n:
        return note.for_reader.replace("Left out for", "In N, but left out of the estimate for", 1)
    if note.code == "missing-subgroup" and omits_levels:
        apart = f"Apart from those with another value of {row.name('exposure')}, people with no"
        return note.for_reader.replace("With no", apart, 1)
    return note.for_reader
