r"""LaTeX, to \input in a paper."""

import math
import textwrap

from ..table.structure import Line, MarkedText, TableLayout, keep_together
from .latex_text import escaped
from .sizes import INDENT, column_widths
from .text import screen_width

_PREAMBLE = r"% Needs \usepackage{array,booktabs,graphicx,longtable} and \usepackage[T1]{fontenc}."
# What a page of the article class holds, in lines and in characters. Most journals' hold more.
_PAGE_LINES, _PAGE_WIDTH, _STUB_WIDTH = 40, 76, 30
_HEAD_LINES = 5
_SMALL = r"\small\setlength{\tabcolsep}{4pt}"
# Each shrinks what follows if it is too large, by LaTeX's own measure, and otherwise leaves it.
_FIT_WIDTH = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_FIT_HEIGHT = r"\resizebox*{!}{\ifdim\totalheight>.85\textheight.85\textheight\else\totalheight\fi}"


def render(title: str, tables: list[TableLayout]) -> str:
    heading = [rf"\section*{{{escaped(title)}}}"] if title else []
    # Under a title the tables are parts of one report, and stay in its order.
    return "\n\n".join([_PREAMBLE, *heading, *(_table(t, floats=not title) for t in tables)])


def _marks(entry: MarkedText) -> str:
    return rf"\textsuperscript{{{entry.marks}}}" if entry.marks else ""


def _table(table: TableLayout, floats: bool) -> str:
    caption = escaped(table.caption)
    notes = "\n".join(rf"{_marks(note)}{escaped(note.text)}\par" for note in table.notes)
    if not table.columns:
        return f"\\subsection*{{{caption}}}\n{notes}"
    notes = rf"\par\smallskip{{\footnotesize\raggedright{{}}{notes}}}"
    caption_line = [rf"\caption{{{caption}}}"] if caption else []
    if _height(table) > _PAGE_LINES:
        return "\n".join([*_across_pages(table, caption_line), notes])
    grid = _on_one_page(table, table.lines)
    if not floats:
        return "\n".join([rf"\subsection*{{{caption}}}\noindent", grid, notes])
    return "\n".join(
        [r"\begin{table}[htbp]", *caption_line, r"\smallskip", grid, notes, r"\end{table}"]
    )


def _wraps(table: TableLayout) -> bool:
    return column_widths(table)[0] > _STUB_WIDTH


def _scale(table: TableLayout) -> float:
    """About how far the table must shrink to fit the page's width."""
    stub, *others = column_widths(table)
    return min(_PAGE_WIDTH / sum(width + 2 for width in (min(stub, _STUB_WIDTH), *others)), 1)


def _line_height(line: Line) -> int:
    label = line.entries[0].text
    return max(len(textwrap.wrap(label, max(_STUB_WIDTH - INDENT * line.indent, 1))), 1)


def _height(table: TableLayout) -> float:
    """About how many lines of the page it takes, with its caption and footnotes."""
    paragraphs = (table.caption, *(note.text for note in table.notes))
    around = sum(math.ceil(screen_width(text) / _PAGE_WIDTH) for text in paragraphs)
    return around + _scale(table) * (_HEAD_LINES + sum(map(_line_height, table.lines)))


def _on_one_page(table: TableLayout, lines: list[Line]) -> str:
    body = "\n".join([_head(table), *_lines(table, lines), r"\bottomrule"])
    if _scale(table) < 1:
        grid = f"\\begin{{tabular}}{{{_columns(table)}}}\n{body}\n\\end{{tabular}}"
        return f"{_FIT_HEIGHT}{{%\n{_FIT_WIDTH}{{%\n{_SMALL}%\n{grid}}}}}"
    start = rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{_columns(table)}}}"
    return f"{{{_SMALL}{start}\n{body}\n\\end{{tabular*}}}}"


def _across_pages(table: TableLayout, caption_line: list[str]) -> list[str]:
    if _scale(table) < 1:
        # A longtable cannot be shrunk, so each of its rows is a page's worth, which can.
        columns = "@{}c@{}"
        pages = (rf"{_on_one_page(table, lines)}\\" for lines in _pages(table))
        body = ["\\newpage\n".join(pages)]
    else:
        columns, head = _columns(table), _head(table)
        body = [head, r"\endfirsthead", head, r"\endhead", r"\bottomrule\endfoot"]
        body += _lines(table, table.lines)
    return [
        rf"{{{_SMALL}\setlength{{\LTcapwidth}}{{\linewidth}}\begin{{longtable}}{{{columns}}}",
        *(rf"{caption}\\*" for caption in caption_line),
        *body,
        r"\end{longtable}}",
    ]


def _pages(table: TableLayout) -> list[list[Line]]:
    """Split the lines into pages. A heading stays with the line below it."""
    room, used = _PAGE_LINES / _scale(table) - _HEAD_LINES, 0
    pages: list[list[Line]] = [[]]
    for line in table.lines:
        if used >= room and not pages[-1][-1].is_heading:
            pages.append([])
            used = 0
        pages[-1].append(line)
        used += _line_height(line)
    return pages


def _columns(table: TableLayout) -> str:
    stub = r">{\raggedright\arraybackslash}p{15em}" if _wraps(table) else "l"
    # Marks hang to the right, so that the figures stay in line.
    rooms = (rf"<{{\hspace{{{0.3 * n:.1f}em}}}}" if n > 1 else "" for n in table.mark_lengths[1:])
    return "@{}" + stub + "".join(f"r{room}" for room in rooms)


def _stacked(entry: MarkedText, width: int, side: str) -> str:
    lines = textwrap.wrap(
        keep_together(entry.text), max(width, 12), break_long_words=False, break_on_hyphens=False
    )
    text = r"\\".join(map(escaped, lines)) + _marks(entry)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if lines[1:] else text


def _head(table: TableLayout) -> str:
    widths, parts = column_widths(table), [r"\toprule"]
    if table.spanner_row:
        spanners, rules = [], ""
        for entry, at, size in table.spanner_row:
            text = _stacked(entry, sum(widths[at : at + size]) + 4, "c")
            spanners.append(rf"\multicolumn{{{size}}}{{c}}{{{text}}}")
            if entry.text:
                rules += rf"\cmidrule(lr){{{at + 1}-{at + size}}}"
        parts += [" & ".join(spanners) + r" \\", rules]
    sides = "l" + "r" * (len(widths) - 1)
    return "\n".join(
        [*parts, " & ".join(map(_stacked, table.headings, widths, sides)) + r" \\", r"\midrule"]
    )


def _lines(table: TableLayout, lines: list[Line]) -> list[str]:
    wraps = _wraps(table)
    return [_line(line, table.is_bold(line), wraps) for line in lines]


def _line(line: Line, is_bold: bool, wraps: bool) -> str:
    stub, *others = line.entries
    label = rf"\textbf{{{escaped(stub.text)}}}" if is_bold else escaped(stub.text)
    indent = rf"\hspace*{{{line.indent}em}}" if line.indent else ""
    if wraps:
        # A column's name may have no space at which to wrap.
        label = label.replace(r"\_", r"\_\allowbreak{}")
        indent = rf"\hangindent={line.indent + 0.5:g}em\relax{{}}{indent}"
    figures = (
        escaped(entry.text) + (rf"\rlap{{{_marks(entry)}}}" if entry.marks else "")
        for entry in others
    )
    return " & ".join([indent + label + _marks(stub), *figures]) + r" \\"
