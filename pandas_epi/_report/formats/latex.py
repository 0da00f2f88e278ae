r"""LaTeX, to \input in a paper."""

import re
import textwrap

from ..table.structure import Line, MarkedText, TableLayout, keep_together
from .sizes import WIDEST_STUB, column_widths

_PREAMBLE = r"% Needs \usepackage{array,booktabs,graphicx,longtable} and \usepackage[T1]{fontenc}."
_MOST_LINES_ON_A_PAGE, _CHARACTERS_ON_A_LINE = 40, 76
_ESCAPES = str.maketrans(
    {
        **{character: rf"\{character}" for character in "{}$&#_%"},
        # Braces keep these from joining the command or the character before.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        # pdfLaTeX does not know these, which are common in labels.
        "\xa0": "~",
        "\u2264": r"$\leq$",
        "\u2265": r"$\geq$",
        "\u2212": "$-$",
        "\u03bc": r"$\mu$",
    }
)
_LIGATURE = re.compile(r"([-,'])(?=\1)")
_MINUS = re.compile(r"(?<![^ (])-(?=\d|infinity)")


def render(title: str, tables: list[TableLayout]) -> str:
    heading = [rf"\section*{{{_escaped(title)}}}"] if title else []
    # Under a title the tables are parts of one report, and stay in its order.
    return "\n\n".join([_PREAMBLE, *heading, *(_table(t, floats=not title) for t in tables)])


def _escaped(text: str) -> str:
    return _LIGATURE.sub(r"\1{}", text.translate(_ESCAPES))


def _marks(entry: MarkedText) -> str:
    return rf"\textsuperscript{{{entry.marks}}}" if entry.marks else ""


def _table(table: TableLayout, floats: bool) -> str:
    caption = _escaped(table.caption)
    notes = "\n".join(rf"{_marks(note)}{_escaped(note.text)}\par" for note in table.notes)
    if not table.columns:
        return f"\\subsection*{{{caption}}}\n{notes}"
    notes = rf"\par\smallskip{{\footnotesize\raggedright{{}}{notes}}}"
    if len(table.lines) > _MOST_LINES_ON_A_PAGE:
        return "\n".join([_across_pages(table, caption), notes])
    if not floats:
        return "\n".join([rf"\subsection*{{{caption}}}\noindent", _on_one_page(table), notes])
    parts = [
        r"\begin{table}[htbp]",
        rf"\caption{{{caption}}}\smallskip" if caption else "%",
        _on_one_page(table),
        notes,
    ]
    return "\n".join([*parts, r"\end{table}"])


def _is_wide(table: TableLayout) -> bool:
    return sum(width + 2 for width in column_widths(table)) > _CHARACTERS_ON_A_LINE


def _on_one_page(table: TableLayout) -> str:
    body = "\n".join([_head(table), *(_line(table, line) for line in table.lines), r"\bottomrule"])
    if _is_wide(table):
        grid = f"\\begin{{tabular}}{{{_columns(table)}}}\n{body}\n\\end{{tabular}}"
        return f"\\resizebox{{\\linewidth}}{{!}}{{%\n{grid}}}"
    start = rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{_columns(table)}}}"
    return f"{{\\small{start}\n{body}\n\\end{{tabular*}}}}"


def _across_pages(table: TableLayout, caption: str) -> str:
    size = r"\scriptsize\setlength{\tabcolsep}{3pt}" if _is_wide(table) else r"\small"
    return "\n".join(
        [
            rf"{{{size}\begin{{longtable}}{{{_columns(table)}}}",
            rf"\caption{{{caption}}}\\",
            *(_head(table), r"\endfirsthead", _head(table), r"\endhead"),
            r"\bottomrule\endfoot",
            *(_line(table, line) for line in table.lines),
            r"\end{longtable}}",
        ]
    )


def _columns(table: TableLayout) -> str:
    wraps = column_widths(table)[0] == WIDEST_STUB
    stub = r">{\raggedright\arraybackslash}p{15em}" if wraps else "l"
    # Marks hang to the right, so that the figures stay in line.
    rooms = (rf"<{{\hspace{{{0.3 * n:.1f}em}}}}" if n > 1 else "" for n in table.mark_lengths[1:])
    return "@{}" + stub + "".join(f"r{room}" for room in rooms)


def _stacked(entry: MarkedText, width: int, side: str) -> str:
    lines = textwrap.wrap(
        keep_together(entry.text), max(width, 12), break_long_words=False, break_on_hyphens=False
    )
    text = r"\\".join(map(_escaped, lines)) + _marks(entry)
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


def _line(table: TableLayout, line: Line) -> str:
    stub, *others = line.entries
    label = rf"\textbf{{{_escaped(stub.text)}}}" if table.is_bold(line) else _escaped(stub.text)
    figures = (
        _MINUS.sub("$-$", _escaped(entry.text))
        + (rf"\rlap{{{_marks(entry)}}}" if entry.marks else "")
        for entry in others
    )
    indent = rf"\hspace*{{{line.indent}em}}" if line.indent else ""
    return " & ".join([indent + label + _marks(stub), *figures]) + r" \\"
