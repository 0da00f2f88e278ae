"""A result's rows, laid out as a table."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ..rows import Row
from ..wording import phrases
from . import stub
from .caption import caption, needs_caption
from .columns import MISSING_COLUMN, ColumnKey, Headings
from .footnotes import ON_HEADING, ON_MODEL, ON_ROW, Footnotes
from .outline import StubLine, outline
from .structure import (
    COUNTS,
    ESTIMATE,
    MISSING,
    RISKS,
    STUB,
    Line,
    MarkedText,
    TableColumn,
    TableLayout,
)
from .typed_stub import typed_paths

# More different counts of missing data than this get a column, and not a footnote each.
_MOST_MISSING_NOTES = 1


class _Filled(NamedTuple):
    """A column, with a text for each line."""

    key: ColumnKey
    model: str | None  # None if it holds for every model
    texts: list[str]


def lay_out(
    rows: list[Row],
    without: Collection[int] = (),
    with_missing: bool = True,
    hides_counts: bool = False,
) -> TableLayout:
    """Arrange the rows as a journal's table, leaving out the columns whose role is in `without`."""
    if not rows:
        return TableLayout(caption(rows))
    typed = typed_paths(rows)
    # A typed row's labels are no groups of people, so only its own stub may use them.
    rows = [replace(row, keys={}) if row.is_typed else row for row in rows] if typed else rows
    paths = [typed.get(at, path) for at, path in enumerate(stub.paths(rows))]
    stub_lines = outline(paths, [row.text("model") for row in rows])
    in_footnotes = with_missing and not _has_many_missing_counts(rows)
    if in_footnotes or not with_missing:
        without = [*without, MISSING]
    values = list(map(Headings(rows).place, rows))
    filled = [each for each in _columns(rows, values, stub_lines) if each.key.role not in without]
    # The author's edits remove the counts later, but no footnote may point to them.
    headings = {key.heading for key, *_ in filled if not (hides_counts and key.role == COUNTS)}
    footnotes = Footnotes(rows, stub_lines, in_footnotes, headings)
    columns = [TableColumn(MarkedText(paths[-1][-1].facet), STUB)]
    columns += [_column(each, footnotes) for each in filled]
    lines = [_line(at, line, rows, filled, footnotes) for at, line in enumerate(stub_lines)]
    title = caption(rows)
    scope = title if needs_caption(rows) else ""
    return TableLayout(title, columns, lines, footnotes.notes(), scope)


def _has_many_missing_counts(rows: list[Row]) -> bool:
    return len({row.text("n_missing") for row in rows} - {"", "0"}) > _MOST_MISSING_NOTES


def _columns(
    rows: list[Row], values: list[dict[ColumnKey, str]], stub_lines: list[StubLine]
) -> list[_Filled]:
    """Fill the columns: the counts once, if the models share them, then each model's figures."""
    # A reference row lacks the exposed arm, so it must not set the arms' order.
    in_turn = sorted(range(len(rows)), key=lambda at: rows[at].is_reference)
    keys = sorted(dict.fromkeys(key for at in in_turn for key in values[at]), key=_place)
    models = dict.fromkeys(row.text("model") for row in rows)

    def texts(key: ColumnKey, model: str | None) -> list[set[str]]:
        return [
            {
                values[at].get(key, "")
                for at in line.items
                if model in (None, rows[at].text("model"))
            }
            for line in stub_lines
        ]

    def is_common(key: ColumnKey) -> bool:
        """Whether all models share the column. One may lack the counts, but not a risk."""
        found = zip(texts(key, None), stub_lines, strict=True)
        on_lines = [each for each, line in found if not line.is_heading]
        if key.role == RISKS:
            return all(len(each) < 2 for each in on_lines)
        is_about_people = key.role == COUNTS or key == MISSING_COLUMN
        return is_about_people and all(len(each - {""}) < 2 for each in on_lines)

    common = list(filter(is_common, keys))
    places: list[tuple[ColumnKey, str | None]] = [
        *((key, None) for key in common if key != MISSING_COLUMN),
        *((key, model) for model in models for key in keys if key not in common),
        *((key, None) for key in common if key == MISSING_COLUMN),
    ]
    filled = (
        _Filled(key, model, _placed(key, texts(key, model), stub_lines)) for key, model in places
    )
    return [each for each in filled if any(each.texts)]


def _place(key: ColumnKey) -> tuple[int, bool, bool]:
    """Sort columns by role, and then a test's statistic, its degrees of freedom and its p."""
    return key.role, key.heading.startswith("p"), key.heading == "df"


def _placed(key: ColumnKey, found: list[set[str]], stub_lines: list[StubLine]) -> list[str]:
    """A column's text on each line. What is about a whole variable goes on its heading."""
    texts, lifted = [], set[int]()
    for each, line in zip(found, stub_lines, strict=True):
        text = phrases.shared(each - {""})
        if line.is_heading:
            text = text if key.facet and key.facet == line.facet else ""
            lifted.update(line.items if text else ())
        texts.append(text if line.is_heading or lifted.isdisjoint(line.items) else "")
    return texts


def _column(filled: _Filled, footnotes: Footnotes) -> TableColumn:
    key, model, _ = filled
    if not model:
        return TableColumn(MarkedText(key.heading), key.role, MarkedText(key.spanner))
    heading = ", ".join(filter(None, (key.spanner, key.heading)))
    return TableColumn(
        MarkedText(heading), key.role, MarkedText(model, footnotes.marks(ON_MODEL, model))
    )


def _line(
    at: int, line: StubLine, rows: list[Row], filled: list[_Filled], notes: Footnotes
) -> Line:
    items = [] if line.is_heading else line.items

    def marks(column: _Filled) -> str:
        """The footnote letters in this column: a measure's on its estimate, a test's on its p."""
        for item in items:
            is_answer = (
                column.key.heading == "p" if rows[item].is_test else column.key.role == ESTIMATE
            )
            if is_answer and column.model == rows[item].text("model"):
                return notes.marks(ON_ROW, item)
        return ""

    entries = [MarkedText(line.label, notes.marks(ON_HEADING, at))]
    entries += [MarkedText(column.texts[at], marks(column)) for column in filled]
    return Line(entries, line.indent, line.is_heading, tuple(rows[item] for item in items))
