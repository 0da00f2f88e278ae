"""CSV that a spreadsheet opens without running anything."""

import csv
import io
import re
from collections.abc import Iterator

from ..table.structure import TableLayout
from .text import as_note, marked

# With their full-width forms, which some spreadsheets take as the same.
_STARTS_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_NUMBER = r"(?:\d[\d,.]*(?:e[-+]\d+)?%?|infinity)"
# Limits with any usual separator. They hold no other word, so they can name no function or cell.
_LIMITS = r"(?:[-\d\s.,;:%\u2013\u2014]|e[-+]|to |infinity|no interval|benefit |harm )+"
_NEGATIVE_FIGURE = re.compile(rf"-{_NUMBER}(?: [(\[]{_LIMITS}[)\]])?(?: \[[a-z,]+\])?")


def render(title: str, tables: list[TableLayout]) -> str:
    rows = [[_inert(title)]] if title else []
    for table in tables:
        if rows:
            rows.append([])
        rows += _rows(table)
    width, file = max(map(len, rows), default=0), io.StringIO()
    # Quotes keep a label whole where the spreadsheet splits at semicolons.
    csv.writer(file, quoting=csv.QUOTE_ALL).writerows(r + [""] * (width - len(r)) for r in rows)
    # Without the byte-order mark, Excel does not read the file as UTF-8.
    return "\ufeff" + file.getvalue().removesuffix("\n")


def _inert(text: str) -> str:
    is_formula = text.lstrip().startswith(_STARTS_FORMULA) and not _NEGATIVE_FIGURE.fullmatch(text)
    return f"'{text}" if is_formula else text


def _rows(table: TableLayout) -> Iterator[list[str]]:
    if table.caption:
        yield [_inert(table.caption)]
    if table.spanner_row:
        yield [_inert(marked(column.spanner)) for column in table.columns]
    if table.columns:
        yield [_inert(heading.text) for heading in table.headings]
    for line in table.lines:
        stub, *others = (_inert(marked(entry)) for entry in line.entries)
        yield ["  " * line.indent + stub, *others]
    yield from ([_inert(as_note(note))] for note in table.notes)
