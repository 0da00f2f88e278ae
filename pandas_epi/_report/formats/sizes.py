"""How wide a table's columns need to be, for the formats that have pages."""

from ..table.structure import TableLayout
from .text import screen_width

WIDEST_STUB, INDENT = 44, 2


def column_widths(table: TableLayout) -> list[int]:
    """Each column's width in characters. Figures stay on one line; headings and labels may wrap."""
    widths = []
    for at, heading in enumerate(table.headings):
        indent = INDENT if at == 0 else 0
        entries = (
            screen_width(line.entries[at].text) + len(line.entries[at].marks) + indent * line.indent
            for line in table.lines
        )
        words = map(screen_width, heading.text.split())
        widths.append(max(*entries, *words, screen_width(heading.text) // 2 + 1, 3))
    for entry, first, size in table.spanner_row:
        lacking = screen_width(entry.text) // 2 + 4 - sum(widths[first : first + size])
        if entry.text and lacking > 0:
            widths[first] += lacking
    return [min(width, WIDEST_STUB) for width in widths[:1]] + widths[1:]
