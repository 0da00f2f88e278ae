"""The true minus sign, for what people read. Programs read a hyphen, so CSV and frames keep it."""

import re
from dataclasses import replace

from ..table.structure import MarkedText, TableLayout

MINUS = "\u2212"
# Straight after a figure, a hyphen is the separator of an interval.
_IN_FIGURE = re.compile(r"(?<![\d%])(?<!infinity)-(?=\d|infinity)")
# Prose also holds names, such as "COVID-19".
_IN_PROSE = re.compile(r"(?<![^ (])-(?=\d|infinity)")


def with_minus_signs(table: TableLayout) -> TableLayout:
    """Change the figures and the notes. Labels stay as they were typed."""

    def signed(entries: list[MarkedText], hyphen: re.Pattern[str]) -> list[MarkedText]:
        return [replace(entry, text=hyphen.sub(MINUS, entry.text)) for entry in entries]

    lines = [
        line._replace(entries=[line.entries[0], *signed(line.entries[1:], _IN_FIGURE)])
        for line in table.lines
    ]
    return replace(table, lines=lines, notes=signed(table.notes, _IN_PROSE))
