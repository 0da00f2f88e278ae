"""Markdown, with the pipe tables of GitHub and Pandoc."""

import html
import re

from ..table.structure import Line, MarkedText, TableLayout

_MARKUP = re.compile(r"[\\`*_\[\]|$~^@#{}]")
# At the start of a paragraph these would begin a list.
_LIST = re.compile(r"^(\d*)([-+.)])")


def render(title: str, tables: list[TableLayout]) -> str:
    heading = [f"# {_escaped(title)}"] if title else []
    return "\n\n".join([*heading, *(part for table in tables for part in _parts(table))])


def _escaped(text: str) -> str:
    return html.escape(_MARKUP.sub(r"\\\g<0>", text), quote=False)


def _entry(entry: MarkedText) -> str:
    return _escaped(entry.text) + _marks(entry)


def _marks(entry: MarkedText) -> str:
    return f"<sup>{entry.marks}</sup>" if entry.marks else ""


def _parts(table: TableLayout) -> list[str]:
    notes = (
        f"{_marks(note)} {_escaped(note.text)}" if note.marks else _paragraph(note.text)
        for note in table.notes
    )
    grid = [_grid(table)] if table.columns else []
    caption = [f"**{_escaped(table.caption)}**"] if table.caption else []
    return [*caption, *grid, *notes]


def _paragraph(text: str) -> str:
    return _LIST.sub(r"\1\\\2", _escaped(text))


def _grid(table: TableLayout) -> str:
    """The pipe table. It has one row of headings, so each includes its spanner."""
    headings = [
        ": ".join(_entry(entry) for entry in (column.spanner, column.heading) if entry.text)
        for column in table.columns
    ]
    rows = [
        headings,
        [":--", *["--:"] * (len(headings) - 1)],
        *(_line(table, line) for line in table.lines),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _line(table: TableLayout, line: Line) -> list[str]:
    stub, *others = line.entries
    label = f"**{_escaped(stub.text)}**{_marks(stub)}" if table.is_bold(line) else _entry(stub)
    return ["&emsp;" * line.indent + label, *map(_entry, others)]
