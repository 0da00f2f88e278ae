"""How wide a table's columns need to be, for the formats that have pages."""

from ..table.structure import TableLayout
from .text import screen_width

WIDEST_STUB, INDENT = 44, 2


def column_widths(table: TableLayout) -> list[int]:
    """In characters. Figures stay on one line; headings and long labels may wrap."""
    widths = []
    for at, heading in enumerate(table.headings):
        entries = (
            screen_width(line.entries[at].text)
            + len(line.entries[at].marks)
            + INDENT * line.indent * (not at)
            for line in table.lines
        )
        words = map(screen_width, heading.text.split())
        widths.append(max(*entries, *words, screen_width(heading.text) // 2 + 1, 3))
    for entry, first, size in table.spanner_row:
        lacking = screen_width(entry.text) // 2 + 4 - sum(widths[first : first + size])
        widths[first] += max(lacking, 0) * bool(entry.text)
    return [min(width, WIDEST_STUB) for width in widths[:1]] + widths[1:]
