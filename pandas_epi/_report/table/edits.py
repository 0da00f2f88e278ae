"""An author's changes to a finished table of any kind: `title=`, `footnotes=` and `hide=`."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

from ..._errors import EpiError, check_choice
from ..._reading.arguments.names import as_list
from .structure import (
    COUNTS,
    ESTIMATE,
    MISSING,
    P_ACROSS,
    P_VALUE,
    RISKS,
    STUB,
    Line,
    MarkedText,
    TableColumn,
    TableLayout,
)

Part: TypeAlias = Literal["counts", "risks", "p", "missing", "footnotes"]
Hide: TypeAlias = Part | Collection[Part] | None
OwnFootnotes: TypeAlias = str | Sequence[str] | None

_ROLES = {"counts": [COUNTS], "risks": [RISKS], "p": [P_VALUE, P_ACROSS], "missing": [MISSING]}
# Under this heading each count ends in its risk.
_COUNTS_WITH_RISK, _RISK = "Cases/total (%)", re.compile(r" \([^()]*%\)$")


@dataclass(frozen=True)
class Edits:
    """What the author has asked for. A title of None keeps the table's own caption."""

    title: str | None = None
    footnotes: tuple[str, ...] = ()
    hide: frozenset[str] = frozenset()

    def apply(self, table: TableLayout) -> TableLayout:
        # No title or `hide=` may remove what the figures cannot be read without.
        scope = [MarkedText(f"{table.scope}.")] if table.scope and self.title is not None else []
        if self.hide:
            table = _without(table, self.hide)
        return replace(
            table,
            caption=table.caption if self.title is None else self.title,
            notes=[*scope, *table.notes, *map(MarkedText, self.footnotes)],
        )


def read_edits(title: Any, footnotes: Any, hide: Any) -> Edits:
    if title is not None and not isinstance(title, str):
        raise EpiError(f"title= takes one text, not a {type(title).__name__}.")
    notes = as_list(footnotes)
    if isinstance(footnotes, dict) or not all(isinstance(note, str) for note in notes):
        raise EpiError("footnotes= takes a text or a list of texts, such as ['Data are for 2020'].")
    for part in (parts := as_list(hide)):
        check_choice("hide", part, get_args(Part))
    return Edits(title and title.strip(), tuple(filter(str.strip, notes)), frozenset(parts))


def _without(table: TableLayout, parts: frozenset[str]) -> TableLayout:
    roles = {role for part in parts for role in _ROLES.get(part, ())}

    def is_shown(column: TableColumn) -> bool:
        # The p for homogeneity stands among a pooled row's further figures.
        is_p = column.role not in (STUB, COUNTS, ESTIMATE) and "p for " in column.heading.text
        return column.role not in roles and not (is_p and "p" in parts)

    kept = [at for at, column in enumerate(table.columns) if is_shown(column)]
    if len(kept) == 1 < len(table.columns):
        raise EpiError(f"hide={sorted(parts)} leaves this table with no figures. Hide less.")
    lines = [
        line._replace(entries=[line.entries[at] for at in kept])
        for line in table.lines
        if line.entries[0].about not in roles
    ]
    notes = [] if "footnotes" in parts else [n for n in table.notes if n.about not in roles]
    table = TableLayout(table.caption, [table.columns[at] for at in kept], lines, notes)
    return _lettered_anew(_without_risks_in_counts(table) if "risks" in parts else table)


def _without_risks_in_counts(table: TableLayout) -> TableLayout:
    def heading(entry: MarkedText) -> MarkedText:
        plain = _COUNTS_WITH_RISK.removesuffix(" (%)")
        return replace(entry, text=entry.text.replace(_COUNTS_WITH_RISK, plain))

    columns = [
        c._replace(heading=heading(c.heading), spanner=heading(c.spanner)) for c in table.columns
    ]
    have_risks = [old != new for old, new in zip(table.columns, columns, strict=True)]

    def without_risks(line: Line) -> Line:
        pairs = zip(line.entries, have_risks, strict=True)
        entries = [replace(e, text=_RISK.sub("", e.text)) if has else e for e, has in pairs]
        return line._replace(entries=entries)

    return replace(table, columns=columns, lines=list(map(without_risks, table.lines)))


def _lettered_anew(table: TableLayout) -> TableLayout:
    """Drop each letter that has lost its footnote, and the reverse, and close the gaps."""
    entries = [
        *(entry for column in table.columns for entry in (column.spanner, column.heading)),
        *(entry for line in table.lines for entry in line.entries),
    ]
    in_use = {letter for entry in entries for letter in entry.marks.split(",")}
    notes = [note for note in table.notes if not note.marks or note.marks in in_use]
    before, left = ([note.marks for note in each if note.marks] for each in (table.notes, notes))
    letters = dict(zip(left, before, strict=False))

    def lettered(entry: MarkedText) -> MarkedText:
        marks = (letters[letter] for letter in entry.marks.split(",") if letter in letters)
        return replace(entry, marks=",".join(marks))

    return TableLayout(
        table.caption,
        [
            c._replace(heading=lettered(c.heading), spanner=lettered(c.spanner))
            for c in table.columns
        ],
        [line._replace(entries=list(map(lettered, line.entries))) for line in table.lines],
        list(map(lettered, notes)),
    )
