"""How wide a table's columns need to be, for the formats that have pages."""

from ..table.structure import Table
from .text import screen_width

WIDEST_STUB, INDENT = 44, 2


def column_widths(table: Table) -> list[int]:
    """In characters. Figures stay on one line; headings and long labels may wrap."""
    widths = []
    for at, heading in enumerate(table.headings):
        cells = (
            screen_width(line.cells[at].text)
            + len(line.cells[at].marks)
            + INDENT * line.indent * (not at)
            for line in table.lines
        )
        words = map(screen_width, heading.text.split())
        widths.append(max(*cells, *words, screen_width(heading.text) // 2 + 1, 3))
    for cell, first, size in table.spans:
        lacking = screen_width(cell.text) // 2 + 4 - sum(widths[first : first + size])
        widths[first] += max(lacking, 0) * bool(cell.text)
    return [min(width, WIDEST_STUB) for width in widths[:1]] + widths[1:]
