"""A Word table's font size and column widths, in points.

A reader who lacks Times New Roman gets another font. So the widths are those of DejaVu Serif,
which is among the widest of its stand-ins.
"""

from typing import NamedTuple

import numpy as np

from ..._stats.arrays import Floats
from ..table.structure import MarkedText, TableLayout
from .text import screen_width

PADDING, INDENT = 7, 10
_SIZES = (10, 9, 8, 7)
# Each is a share of the font's size.
_LETTER, _CAPITAL, _NARROW_STUB, _WIDE_STUB = 0.65, 0.8, 13, 24
_WIDTHS = {
    **dict.fromkeys(" .,/-:;ijl", 0.34),
    **dict.fromkeys("()ft", 0.41),
    **dict.fromkeys("<>\u2212\u2013w", 0.86),
    **dict.fromkeys("%mMW\u2014", 1.03),
}
_BOLD, _RAISED = 1.14, 0.7


class WordSizes(NamedTuple):
    size: int
    widths: Floats
    keeps_cells_whole: bool  # otherwise a cell may wrap, but only at its spaces
    is_easy: bool  # whole cells, in a font of a usual size


class _Needs(NamedTuple):
    """What each column needs, as a multiple of the font's size."""

    words: Floats  # so that no figure and no word breaks
    cells: Floats  # so that only labels and headings wrap
    labels: Floats  # so that only long labels do

    def points(self, size: int) -> "_Needs":
        return _Needs(*(size * each + PADDING + 1 for each in self))


def needed_width(table: TableLayout) -> float:
    """The least width at which no figure breaks."""
    return float(_needs(table).points(_SIZES[-1]).words.sum())


def fit(table: TableLayout, room: float) -> WordSizes:
    needs = _needs(table)
    size = next((each for each in _SIZES if needs.points(each).cells.sum() <= room), _SIZES[-1])
    words, cells, labels = needs.points(size)
    # Meet each need in turn while there is room, and then share out the rest.
    widths = words
    for wanted in (cells, labels, labels + room / len(labels)):
        spare, lacking = max(room - widths.sum(), 0), wanted - widths
        if lacking.sum() > spare:
            lacking *= spare / lacking.sum()
        widths = widths + lacking
    is_whole = bool(cells.sum() <= room)
    return WordSizes(size, widths, is_whole, is_whole and size >= _SIZES[1])


def _width(text: str) -> float:
    return sum(
        _WIDTHS.get(each, _CAPITAL if each.isupper() else _LETTER * screen_width(each))
        for each in text
    )


def _whole(entry: MarkedText) -> float:
    return _width(entry.text) + _RAISED * _width(entry.marks)


def _widest_word(entry: MarkedText) -> float:
    return max(map(_width, entry.text.split(" "))) + _RAISED * _width(entry.marks)


def _needs(table: TableLayout) -> _Needs:
    words = np.array([_BOLD * _widest_word(heading) for heading in table.headings])
    cells = np.zeros(len(words))
    for at in range(1, len(words)):
        entries = {line.entries[at] for line in table.lines}
        words[at] = max([words[at], *map(_widest_word, entries)])
        cells[at] = max(map(_whole, entries), default=0)
    for entry, first, size in table.spanner_row:
        under = slice(first, first + size)
        words[under] += max(_BOLD * _widest_word(entry) - words[under].sum(), 0) / size
    stub = max(
        ((_BOLD if table.is_bold(x) else 1) * _whole(x.entries[0]) + x.indent for x in table.lines),
        default=0,
    )
    words[0] = max(words[0], min(stub, _NARROW_STUB))
    cells = np.maximum(cells, words)
    labels = cells.copy()
    labels[0] = max(cells[0], min(stub, _WIDE_STUB))
    return _Needs(words, cells, labels)
