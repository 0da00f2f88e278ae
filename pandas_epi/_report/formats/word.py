"""Word: a real table, with a journal's three rules and a header that repeats on each page."""

import io
import math
from typing import Any

from ..._errors import missing_extra
from ..table.structure import Line, MarkedText, TableLayout
from .word_sizes import INDENT, PADDING, fit, needed_width

try:
    import docx
    from docx.enum.section import WD_ORIENT
    from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn
    from docx.shared import Pt
except ImportError:
    raise missing_extra("Saving as .docx", "python-docx", "office") from None

# Lengths are in points. The page is A4's width by US Letter's height, so it prints on both.
_FONT, _FONT_SIZE = "Times New Roman", 10
_PAGE, _MARGIN, _WIDEST_PAGE = (595, 792), 56, 1584
_KEPT_ON_ONE_PAGE = 20  # lines


def render(title: str, tables: list[TableLayout]) -> bytes:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    style: Any = document.styles["Normal"]
    style.font.name, style.font.size = _FONT, Pt(_FONT_SIZE)
    style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(0), 1
    room = _set_page(document.sections[0], [t for t in tables if t.columns])
    if title:
        _write(document.add_paragraph(), MarkedText(title), _FONT_SIZE + 3, bold=True)
    for table in tables:
        _add(document, table, room)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _set_page(section: Any, tables: list[TableLayout]) -> float:
    """Turn the page for a wide table, and widen it for a huge one. Gives the text's width."""
    width, height = _PAGE
    if not all(fit(table, width - 2 * _MARGIN).is_easy for table in tables):
        section.orientation, height = WD_ORIENT.LANDSCAPE, width
        needed = math.ceil(max(map(needed_width, tables))) + 2 * _MARGIN
        width = min(max(_PAGE[1], needed), _WIDEST_PAGE)
    section.page_width, section.page_height = Pt(width), Pt(height)
    section.left_margin = section.right_margin = Pt(_MARGIN)
    return width - 2 * _MARGIN


def _add(document: Any, table: TableLayout, room: float) -> None:
    if table.caption:
        caption = document.add_paragraph()
        _write(caption, MarkedText(table.caption), _FONT_SIZE + 1, bold=True)
        _space(caption, 12, 6).keep_with_next = True
    if table.columns:
        _add_grid(document, table, room)
    size = _FONT_SIZE - 1 if table.columns else _FONT_SIZE
    for note in table.notes:
        paragraph = document.add_paragraph()
        _space(paragraph, 3, 0)
        _write(paragraph, MarkedText("", note.marks), size)
        _write(paragraph, MarkedText(f" {note.text}" if note.marks else note.text), size)


def _add_grid(document: Any, table: TableLayout, room: float) -> None:
    size, widths, keeps_cells_whole, _ = fit(table, room)
    grid = document.add_table(0, len(table.columns))
    grid.autofit = True  # so Word widens a column before it breaks a figure
    _set_padding(grid)
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width)
    _add_head(grid, table, size)
    for line in table.lines:
        boxes = _add_line(grid, table, line, size)
        _rule(boxes if line is table.lines[-1] else [], "bottom")
        for box, entry in zip(boxes[1:], line.entries[1:], strict=True):
            if keeps_cells_whole or " " not in entry.text:
                _append(box._tc.get_or_add_tcPr(), "noWrap")


def _set_padding(grid: Any) -> None:
    margins = OxmlElement("w:tblCellMar")
    for side in ("left", "right"):
        _append(margins, side, w=str(Pt(PADDING / 2).twips), type="dxa")
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")


def _add_head(grid: Any, table: TableLayout, size: float) -> None:
    if table.spanner_row:
        boxes = _new_row(grid, repeats=True)
        merged = [
            boxes[at].merge(boxes[at + n - 1]) if n > 1 else boxes[at]
            for _, at, n in table.spanner_row
        ]
        _rule(merged, "top")
        for box, span in zip(merged, table.spanner_row, strict=True):
            _fill(box, span.entry, size, ALIGN.CENTER, bold=True)
            if span.entry.text:
                _underline(box.paragraphs[0])
    boxes = _new_row(grid, repeats=True)
    _rule([] if table.spanner_row else boxes, "top")
    _rule(boxes, "bottom")
    for at, (box, heading) in enumerate(zip(boxes, table.headings, strict=True)):
        _fill(box, heading, size, ALIGN.CENTER if at else ALIGN.LEFT, bold=True)
        _append(box._tc.get_or_add_tcPr(), "vAlign", val="bottom")


def _add_line(grid: Any, table: TableLayout, line: Line, size: float) -> list[Any]:
    boxes, is_short = _new_row(grid, repeats=False), len(table.lines) <= _KEPT_ON_ONE_PAGE
    for at, (box, content) in enumerate(zip(boxes, line.entries, strict=True)):
        side = ALIGN.CENTER if at else ALIGN.LEFT
        layout = _fill(box, content, size, side, bold=table.is_bold(line) and not at)
        layout.keep_with_next = line.is_heading or is_short or line is table.lines[-1]
        layout.left_indent = Pt(0 if at else INDENT * line.indent)
    return boxes


def _new_row(grid: Any, repeats: bool) -> list[Any]:
    row = grid.add_row()
    _append(row._tr.get_or_add_trPr(), "cantSplit")
    if repeats:
        _append(row._tr.get_or_add_trPr(), "tblHeader")
    return list(row.cells)


def _fill(box: Any, content: MarkedText, size: float, side: Any, bold: bool) -> Any:
    paragraph = box.paragraphs[0]
    paragraph.alignment = side
    _write(paragraph, content, size, bold)
    return _space(paragraph, 1.5, 1.5)


def _write(paragraph: Any, entry: MarkedText, size: float, bold: bool = False) -> None:
    for text, is_raised in ((entry.text, False), (entry.marks, True)):
        if text:
            font = paragraph.add_run(text).font
            font.size, font.bold, font.superscript = Pt(size), bold, is_raised


def _space(paragraph: Any, before: float, after: float) -> Any:
    layout = paragraph.paragraph_format
    layout.space_before, layout.space_after = Pt(before), Pt(after)
    return layout


def _rule(boxes: list[Any], side: str) -> None:
    """Draw a border on one side of the boxes, as XML, since python-docx has none."""
    for box in boxes:
        properties = box._tc.get_or_add_tcPr()
        borders = properties.find(qn("w:tcBorders"))
        borders = _append(properties, "tcBorders") if borders is None else borders
        _append(borders, side, val="single", sz="8", color="auto")


def _underline(paragraph: Any) -> None:
    """Rule under a spanner's paragraph, which leaves a gap between it and the next."""
    borders = OxmlElement("w:pBdr")
    _append(borders, "bottom", val="single", sz="4", space="1", color="auto")
    paragraph._p.get_or_add_pPr().insert(0, borders)


def _append(parent: Any, name: str, **attributes: str) -> Any:
    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): each for key, each in attributes.items()})
    parent.append(element)
    return element
