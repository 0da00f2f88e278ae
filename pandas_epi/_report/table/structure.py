"""A table as a journal prints it. Every format, and the forest plot, is drawn from this."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from ..rows import Row

# What a column holds. Columns come in this order.
STUB, COUNTS, RISKS, ESTIMATE, P_VALUE, P_ACROSS, OTHER, MISSING = range(8)
# Line breaks would end a row, and XML cannot hold control characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")


@dataclass(frozen=True)
class MarkedText:
    """Plain text on one line, which no format may take for markup."""

    text: str = ""
    marks: str = ""  # the letters of its footnotes; on a footnote, its own
    # On a footnote or a line's label: the role of the columns with which `hide=` removes it.
    about: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", _UNPRINTABLE.sub(" ", self.text))


def keep_together(heading: str) -> str:
    """Make the space in "(95% CI)" one at which a heading cannot wrap."""
    return heading.replace("% CI)", "%\xa0CI)")


class TableColumn(NamedTuple):
    heading: MarkedText
    role: int
    spanner: MarkedText = MarkedText()  # over this column and its neighbours that have the same


class Line(NamedTuple):
    entries: list[MarkedText]  # the stub first
    indent: int = 0
    is_heading: bool = False
    rows: tuple[Row, ...] = ()  # the result's rows on this line, one for each model


class Spanner(NamedTuple):
    entry: MarkedText
    first: int
    size: int


@dataclass(frozen=True)
class TableLayout:
    """A caption, columns, lines and footnotes. With no columns, a heading over paragraphs."""

    caption: str
    columns: list[TableColumn] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    notes: list[MarkedText] = field(default_factory=list)
    scope: str = ""  # the caption, if the figures would be misread without it

    def __post_init__(self) -> None:
        object.__setattr__(self, "caption", MarkedText(self.caption).text)

    def is_bold(self, line: Line) -> bool:
        """Whether the line is a heading, or a variable of one line among those that have one."""
        return line.is_heading or (not line.indent and self._has_headings)

    @cached_property
    def _has_headings(self) -> bool:
        return any(line.is_heading for line in self.lines)

    @cached_property
    def mark_lengths(self) -> list[int]:
        """For each column, the most characters that an entry's marks take."""
        columns = zip(*(line.entries for line in self.lines), strict=True)
        lengths = [max(len(entry.marks) for entry in entries) for entries in columns]
        return lengths or [0] * len(self.columns)

    @property
    def headings(self) -> list[MarkedText]:
        return [column.heading for column in self.columns]

    @property
    def spanner_row(self) -> list[Spanner]:
        """The row above the headings, or none if it would be blank."""
        spans, first = [], 0
        for entry, columns in groupby(self.columns, lambda column: column.spanner):
            spans.append(Spanner(entry, first, size := len(list(columns))))
            first += size
        return spans if any(span.entry.text for span in spans) else []
