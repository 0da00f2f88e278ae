"""Excel: the tables one below another. Every entry is written as text, so none is a formula."""

import io
import math
import textwrap
from itertools import zip_longest
from typing import Any

from ..._errors import missing_extra
from ..table.structure import MarkedText, TableLayout
from .sizes import INDENT, column_widths
from .text import screen_width

try:
    import xlsxwriter
except ImportError:
    raise missing_extra("Saving as .xlsx", "XlsxWriter", "office") from None

_PADDING, _NARROWEST, _LINE_HEIGHT = 4, 60, 15
_WIDEST_UPRIGHT = 110  # characters, on a printed page


def render(title: str, tables: list[TableLayout]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = _Sheet(book, tables)
        if title:
            sheet.add_paragraph(MarkedText(title), bold=True, font_size=13)
        for table in tables:
            sheet.add_table(table, is_alone=len(tables) == 1)
    return file.getvalue()


class _Sheet:
    def __init__(self, book: Any, tables: list[TableLayout]) -> None:
        self._book, self._sheet, self._row = book, book.add_worksheet("Table"), 0
        each = zip_longest([0, 0], *map(column_widths, tables), fillvalue=0)
        self._widths = [max(widths) + _PADDING for widths in each]
        self._widths[0] += max(_NARROWEST - sum(self._widths), 0)
        for at, width in enumerate(self._widths):
            self._sheet.set_column(at, at, width)
        self._sheet.hide_gridlines(2)
        self._sheet.fit_to_pages(1, 0)
        if sum(self._widths) > _WIDEST_UPRIGHT:
            self._sheet.set_landscape()
        self._sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def add_table(self, table: TableLayout, is_alone: bool) -> None:
        if self._row:
            self._row += 1
        if table.caption:
            self.add_paragraph(MarkedText(table.caption), bold=True)
        first = self._row
        if table.columns:
            self._add_head(table)
            if is_alone:
                self._sheet.freeze_panes(self._row, 0)
                self._sheet.repeat_rows(first, self._row - 1)
        for at, line in enumerate(table.lines, 1):
            rule: dict[str, Any] = {"bottom": int(at == len(table.lines))}
            self._put(
                0,
                1,
                line.entries[0],
                bold=table.is_bold(line),
                align="left",
                indent=line.indent,
                **rule,
            )
            for column, entry in enumerate(line.entries[1:], 1):
                self._put(column, 1, entry, align="center", **rule)
            self._end_row([line.entries[0]], INDENT * line.indent)
        for note in table.notes:
            self.add_paragraph(note, font_size=10 if table.columns else 11)

    def add_paragraph(self, entry: MarkedText, **style: Any) -> None:
        self._put(0, len(self._widths), entry, mark_leads=True, valign="vcenter", **style)
        # A merged range does not grow to fit its text.
        n_lines = math.ceil(screen_width(entry.text) / sum(self._widths))
        self._sheet.set_row(self._row, _LINE_HEIGHT * max(n_lines, 1) + 2)
        self._row += 1

    def _add_head(self, table: TableLayout) -> None:
        for entry, first, size in table.spanner_row:
            self._put(
                first, size, entry, bold=True, align="center", top=1, bottom=int(bool(entry.text))
            )
        if table.spanner_row:
            self._row += 1
        for at, heading in enumerate(table.headings):
            side = "center" if at else "left"
            self._put(
                at,
                1,
                heading,
                bold=True,
                align=side,
                top=int(not table.spanner_row),
                bottom=1,
                valign="bottom",
            )
        self._end_row(table.headings)

    def _end_row(self, entries: list[MarkedText], indent: int = 0) -> None:
        """Make room for text that wraps, as not every spreadsheet grows a row to fit."""
        n_lines = max(
            len(textwrap.wrap(entry.text + entry.marks, max(width - indent - _PADDING // 2, 1)))
            for entry, width in zip(entries, self._widths, strict=False)
        )
        if n_lines > 1:
            self._sheet.set_row(self._row, _LINE_HEIGHT * n_lines)
        self._row += 1

    def _put(
        self, column: int, size: int, entry: MarkedText, mark_leads: bool = False, **style: Any
    ) -> None:
        place = self._row, column
        whole = self._book.add_format(
            {"text_wrap": True, "valign": "top", "num_format": "@", **style}
        )
        if size > 1:
            self._sheet.merge_range(*place, self._row, column + size - 1, "", whole)
        font: dict[str, Any] = {
            name: style[name] for name in ("bold", "font_size") if name in style
        }
        plain, raised = (self._book.add_format({**font, "font_script": n}) for n in (0, 1))
        if entry.marks and entry.text:
            parts = [plain, entry.text, raised, entry.marks]
            if mark_leads:
                parts = [raised, entry.marks, plain, f" {entry.text}"]
            self._sheet.write_rich_string(*place, *parts, whole)
        elif entry.text.startswith("<r>"):
            # XlsxWriter would take this for its own markup, unless it comes in pieces.
            self._sheet.write_rich_string(*place, plain, "<", plain, entry.text[1:], whole)
        elif text_or_marks := entry.text or entry.marks:
            self._sheet.write_string(*place, text_or_marks, whole)
        else:
            self._sheet.write_blank(*place, None, whole)
