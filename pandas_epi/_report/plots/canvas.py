"""Text on a matplotlib figure, and room for it. Lengths are in points."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from ..._errors import EpiError
from ..table.structure import MarkedText, keep_together

FONT_SIZE, NOTE_SIZE, LINE, GAP, MARGIN = 9, 8, 11, 14, 8
# Users' text stays text: "$" starts no maths.
TEXT: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": FONT_SIZE}
# Okabe and Ito's, which most colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def width_of(texts: Iterable[str], weight: str = "normal", size: float = FONT_SIZE) -> float:
    font = FontProperties(size=size, weight=weight)
    lines = {line for text in texts for line in text.split("\n")}
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    # Hinted glyphs on a screen run a little wider than their outlines.
    return 1.06 * max(widths, default=0)


def height_of(text: str) -> float:
    return LINE * (text.count("\n") + 1)


def wrapped(text: str, width: float, weight: str = "normal", size: float = FONT_SIZE) -> str:
    natural = width_of([text], weight, size)
    if natural <= width:
        return text
    breaks_words = width_of(text.split(), weight, size) > width
    for n in range(max(int(len(text) * width / natural), 8), 7, -1):
        lines = textwrap.fill(keep_together(text), n, break_long_words=breaks_words)
        if width_of([lines], weight, size) <= width:
            break
    return lines


def axes_with_room(
    ax: Axes | None, size: tuple[float, float], left: float, right: float, top: float, bottom: float
) -> Axes:
    """A new Axes of this size with these margins, or the user's, narrowed to leave them."""
    if ax is None:
        import matplotlib.pyplot as plt

        whole = np.array([left + size[0] + right, bottom + size[1] + top]) + 2 * MARGIN
        figure = plt.figure(figsize=tuple(whole / 72), layout="none")
        x, y, width, height = np.array([left + MARGIN, bottom + MARGIN, *size]) / np.tile(whole, 2)
        return figure.add_axes((x, y, width, height))
    if not isinstance(ax, Axes):
        raise EpiError(f"ax= takes one matplotlib Axes, not a {type(ax).__name__}.")
    if ax.figure.get_layout_engine() is None:
        _narrow(ax, left, right, top, bottom)
    return ax


def _narrow(ax: Axes, left: float, right: float, top: float, bottom: float) -> None:
    box, points = ax.get_position(), np.array(ax.figure.bbox.size) / ax.figure.dpi * 72
    # A subplot already has room for its ticks' labels and a title.
    needed = np.array([[left, max(bottom - 2 * LINE, 0)], [right, max(top - LINE, 0)]])
    squeeze = np.minimum(1, 0.75 * points * box.size / np.maximum(needed.sum(axis=0), 1)) / points
    ax.set_position(Bbox(box.get_points() + needed * squeeze * [[1], [-1]]))


def write(
    ax: Axes,
    text: str,
    xy: tuple[float, float],
    shift: tuple[float, float],
    anchor: Any,
    **style: Any,
) -> Annotation:
    """Text that is shifted from a place given in the `anchor`'s coordinates."""
    options = {"textcoords": "offset points", "annotation_clip": False, **TEXT, **style}
    return ax.annotate(text, xy, shift, xycoords=anchor, **options)


def add_marks(ax: Axes, text: Annotation, marks: str) -> None:
    if marks:
        write(ax, marks, (1, 1), (0.5, 1), text, va="top", fontsize=FONT_SIZE - 2.5)


def text_width(ax: Axes | None, width: float) -> float:
    """The room for a paragraph: this width, or that of the user's Axes."""
    return ax.bbox.width / ax.figure.dpi * 72 if isinstance(ax, Axes) else width


def wrapped_notes(notes: list[MarkedText], ax: Axes | None, width: float) -> list[str]:
    width = text_width(ax, width)
    texts = (f"{note.marks}: {note.text}" if note.marks else note.text for note in notes)
    return [wrapped(text, width, size=NOTE_SIZE) for text in texts]


def write_notes(ax: Axes, notes: list[str], left: float, below: float) -> None:
    if notes:
        style = {"va": "top", "fontsize": NOTE_SIZE, "linespacing": 1.2}
        write(ax, "\n".join(notes), (0, 0), (-left, -below), "axes fraction", **style)
