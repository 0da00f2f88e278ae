"""Aligned text, for a terminal."""

import textwrap
import unicodedata

from ..table.structure import MarkedText, TableLayout

_WIDTH, _INDENT, _GAP = 96, "  ", "  "
_LEFT_TO_RIGHT = "\u200e"


def render(title: str, tables: list[TableLayout]) -> str:
    return "\n\n".join([*filter(None, [title]), *map(_table, tables)])


def screen_width(text: str) -> int:
    """The text's width in a terminal, where accents take no room and East Asian letters double."""
    return sum(
        2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )


def marked(entry: MarkedText) -> str:
    return f"{entry.text} [{entry.marks}]" if entry.marks else entry.text


def as_note(note: MarkedText) -> str:
    return f"[{note.marks}] {note.text}" if note.marks else note.text


def _table(table: TableLayout) -> str:
    notes = (
        textwrap.fill(as_note(note), _WIDTH, initial_indent=_INDENT, subsequent_indent=_INDENT)
        for note in table.notes
    )
    grid = [(_INDENT + line).rstrip() for line in _grid(table)] if table.columns else []
    return "\n".join([*textwrap.wrap(table.caption, _WIDTH), *grid, *notes])


def _grid(table: TableLayout) -> list[str]:
    stub = [_INDENT * line.indent + marked(line.entries[0]) for line in table.lines]
    columns = [[table.headings[0].text, *stub]]
    for at, heading in enumerate(table.headings[1:], 1):
        columns.append(_with_hanging_marks([heading, *(line.entries[at] for line in table.lines)]))
    widths = [max(map(screen_width, column)) for column in columns]
    spanners = _spanners(table, widths)
    lines = [
        _GAP.join(_padded(text, widths[at], is_left=at == 0) for at, text in enumerate(texts))
        for texts in zip(*columns, strict=True)
    ]
    rule = "-" * (sum(widths) + len(_GAP) * (len(widths) - 1))
    grid = [*spanners, lines[0], rule, *lines[1:]]
    return [*grid, rule] if table.notes else grid


def _with_hanging_marks(entries: list[MarkedText]) -> list[str]:
    """Pad a column's footnote marks to one width, so that its figures stay in line."""
    marks = [marked(MarkedText("", entry.marks)) for entry in entries]
    width = max(map(len, marks))
    return [entry.text + mark.ljust(width) for entry, mark in zip(entries, marks, strict=True)]


def _spanners(table: TableLayout, widths: list[int]) -> list[str]:
    """The line of spanners. Widens any column in `widths` that is too narrow for its spanner."""
    parts = []
    for entry, first, size in table.spanner_row:
        room = sum(widths[first : first + size]) + len(_GAP) * (size - 1)
        text = f" {marked(entry)} " if entry.text else ""
        spare = room - screen_width(text)
        # A dash on each side shows how far it reaches.
        lacking = max(2 - spare, 0) if text else 0
        widths[first] += lacking
        spare += lacking
        fill = "-" if text else " "
        parts.append(fill * (spare // 2) + _in_order(text) + fill * (spare - spare // 2))
    return [_GAP.join(parts)] if parts else []


def _padded(text: str, width: int, is_left: bool) -> str:
    gap = " " * (width - screen_width(text))
    return _in_order(text) + gap if is_left else gap + _in_order(text)


def _in_order(text: str) -> str:
    """Fence in Arabic or Hebrew text, which would otherwise reverse the columns after it."""
    is_right_to_left = any(unicodedata.bidirectional(each) in ("R", "AL") for each in text)
    return _LEFT_TO_RIGHT + text + _LEFT_TO_RIGHT if is_right_to_left else text
