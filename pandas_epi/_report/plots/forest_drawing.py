"""Drawing a table as a forest plot: the stub and the counts, the axis, then the figures."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from ..._stats.arrays import Floats
from ..rows import Row
from ..table.structure import COUNTS, Line, MarkedText, TableLayout
from . import canvas
from .canvas import COLOURS, GAP, LINE, TEXT, height_of, width_of, wrapped, write
from .forest_axis import null_of, positions, set_axis

# Lengths are in points.
_PLOT_WIDTH, _LINE_GAP, _MODEL_GAP, _MARK_WIDTH, _WIDEST_FAVOUR = 200, 5, 8, 4, 120
_NARROWEST, _ARROW_SHIFT, _TITLE_SIZE = 55, 2.5, 11
_LABEL_WIDTH, _LONGEST_LABEL = 44, 130  # in characters
_MARKERS = "so^vPX"
_INDENT = "\xa0" * 4
_BESIDE = ("axes fraction", "data")


class _TextColumns:
    """The table's columns as text, each with its place beside the axis."""

    def __init__(self, table: TableLayout) -> None:
        self.table, self.labels = table, [_label(line) for line in table.lines]
        self.headings, self.widths = [table.headings[0].text], [self._stub_width()]
        for at, heading in enumerate(table.headings[1:], 1):
            entries = [line.entries[at] for line in table.lines]
            words = width_of(heading.text.split(), "bold")
            whole = width_of([heading.text], "bold")
            # A long heading widens its column, so that it takes no more than three lines.
            width = max(width_of(entry.text for entry in entries), words, whole / 2, _NARROWEST)
            width = max(width, whole) if whole < width + GAP else width
            self.headings.append(wrapped(heading.text, width, "bold"))
            self.widths.append(width + GAP + _MARK_WIDTH * table.mark_lengths[at])
        self.spanners = [self._spanner(*span) for span in table.spanner_row]
        is_left = [column.role <= COUNTS for column in table.columns]
        self.n_left = is_left.index(False)
        edges = np.cumsum([0, *self.widths])
        self.left, self.right = edges[self.n_left], edges[-1] - edges[self.n_left]
        self.starts = edges[:-1] - self.left
        # The figures keep clear of the arrows.
        self.starts[self.n_left :] += 2 * _ARROW_SHIFT
        self.right += 2 * _ARROW_SHIFT
        self.heading_height = max(map(height_of, self.headings)) + _LINE_GAP
        self.top = self.heading_height + max(map(height_of, self.spanners), default=0) + _LINE_GAP

    def _stub_width(self) -> float:
        widths = (
            width_of([label], _weight(self.table, line)) + _MARK_WIDTH * len(line.entries[0].marks)
            for label, line in zip(self.labels, self.table.lines, strict=True)
        )
        return max(*widths, width_of([self.table.headings[0].text], "bold")) + GAP

    def _spanner(self, entry: MarkedText, first: int, size: int) -> str:
        room = sum(self.widths[first : first + size]) - 2 * GAP
        self.widths[first] += max(width_of(entry.text.split(), "bold") - room, 0)
        return wrapped(entry.text, sum(self.widths[first : first + size]) - 2 * GAP, "bold")

    def write(self, ax: Axes, text: str, at: int, y: float, size: int = 1, **style: Any) -> Any:
        """Write text in the middle of one or more columns, or at the left edge of the stub."""
        x = self.starts[at] + (sum(self.widths[at : at + size]) / 2 if at else 0)
        place, rise = (int(at >= self.n_left), y), style.pop("rise", 0)
        side = "center" if at else "left"
        return write(ax, text, place, (x, rise), _BESIDE, ha=side, **{"va": "center", **style})


def draw(
    table: TableLayout,
    axis_label: str,
    drawn: list[Row],
    ax: Axes | None,
    xlim: tuple[float, float] | None,
    favours: tuple[str, str] | None,
) -> Axes:
    columns = _TextColumns(table)
    heights = np.array(
        [
            max(height_of(label), _MODEL_GAP * len(_marked(line))) + _LINE_GAP
            for label, line in zip(columns.labels, table.lines, strict=True)
        ]
    )
    centres = np.cumsum(heights) - heights / 2 + _LINE_GAP / 2
    room = _PLOT_WIDTH + 2 * min(columns.left, columns.right)
    caption = wrapped(axis_label, min(room, 1.8 * _PLOT_WIDTH))
    sides = [wrapped(words, _WIDEST_FAVOUR) for words in favours or ()]
    above_caption = max((height_of(words) + 4 for words in sides), default=0)
    width = columns.left + _PLOT_WIDTH + columns.right
    notes = canvas.wrapped_notes(table.notes, ax, width)
    title = wrapped(table.caption, canvas.text_width(ax, width), "bold", _TITLE_SIZE)
    top = columns.top + (_TITLE_SIZE / canvas.FONT_SIZE * height_of(title) + LINE if title else 0)
    above_notes = 2.5 * LINE + above_caption + height_of(caption)
    size = _PLOT_WIDTH, heights.sum() + _LINE_GAP
    bottom = above_notes + sum(map(height_of, notes))
    ax = canvas.axes_with_room(ax, size, columns.left, columns.right, top, bottom)

    ax.set_ylim(size[1], 0)
    ax.spines[["left", "right", "top"]].set_visible(False)
    set_axis(ax, drawn, xlim)
    ax.set_xlabel(caption, labelpad=4 + above_caption, **TEXT)
    models = list(dict.fromkeys(row.text("model") for row in drawn))
    _draw_intervals(ax, table.lines, centres, drawn, models)
    _write_head(ax, columns, models)
    _write_lines(ax, columns, centres)
    _write_favours(ax, sides, null_of(drawn[0]))
    if title:
        _write_title(ax, title, columns)
    canvas.write_notes(ax, notes, columns.left, above_notes)
    return ax


def _weight(table: TableLayout, line: Line) -> str:
    return "bold" if table.is_bold(line) else "normal"


def _label(line: Line) -> str:
    """The line's label, wrapped. A very long one loses its middle, as its ends tell it apart."""
    text, half, indent = line.entries[0].text, _LONGEST_LABEL // 2, _INDENT * line.indent
    if len(text) > _LONGEST_LABEL:
        text = f"{text[:half]}...{text[-half:]}"
    return textwrap.fill(text, _LABEL_WIDTH, initial_indent=indent, subsequent_indent=indent)


def _marked(line: Line) -> tuple[Row, ...]:
    """The line's rows that get a marker. Models share their reference, so it gets one."""
    return line.rows[:1] if all(row.is_reference for row in line.rows) else line.rows


def _style(model: int) -> tuple[str, str]:
    return COLOURS[model % len(COLOURS)], _MARKERS[model % len(_MARKERS)]


def _draw_intervals(
    ax: Axes, lines: list[Line], centres: Floats, drawn: list[Row], models: list[str]
) -> None:
    measures = {row.measure for row in drawn}
    for line, centre in zip(lines, centres, strict=True):
        rows = [row for row in _marked(line) if row.measure in measures]
        for at, row in enumerate(rows):
            y = centre + _MODEL_GAP * (at - (len(rows) - 1) / 2)
            if row.is_reference:
                ax.plot(null_of(row), y, "s", ms=5, mfc=ax.get_facecolor(), mec="grey", zorder=3)
            elif not math.isnan(row.number("estimate")):
                # Among several models the shape says which it is, as in their key.
                is_diamond = row.is_pooled and len(models) == 1
                _draw_interval(ax, row, y, *_style(models.index(row.text("model"))), is_diamond)


def _draw_interval(
    ax: Axes, row: Row, y: float, colour: str, marker: str, is_diamond: bool
) -> None:
    estimate, low, high = positions(row)
    start, end = ax.get_xlim()
    if is_diamond and start <= low <= high <= end:
        ax.fill([low, estimate, high, estimate], [y, y - 5, y, y + 5], color=colour, zorder=3)
        return
    ax.plot(np.clip([low, high], start, end), [y, y], color=colour, lw=1.3, solid_capstyle="butt")
    # An arrow stands just outside the axis, so that an estimate at the edge cannot hide it.
    marks = (
        (start, -_ARROW_SHIFT, "<", low < start or estimate < start),
        (end, _ARROW_SHIFT, ">", high > end or estimate > end),
        (estimate, 0, "D" if is_diamond else marker, start <= estimate <= end),
    )
    for x, shift, shape, is_shown in marks:
        if is_shown:
            place = ax.transData + ScaledTranslation(shift / 72, 0, ax.figure.dpi_scale_trans)
            ax.plot(x, y, shape, ms=5, color=colour, clip_on=False, zorder=3, transform=place)


def _write_title(ax: Axes, text: str, columns: _TextColumns) -> None:
    """Set the title above the headings, level with the labels' left edge."""
    style: dict[str, Any] = {**TEXT, "fontsize": _TITLE_SIZE, "weight": "bold"}
    title = ax.set_title(text, x=0, y=1, ha="left", va="bottom", **style)
    shift = ScaledTranslation(-columns.left / 72, columns.top / 72, ax.figure.dpi_scale_trans)
    title.set_transform(ax.transAxes + shift)


def _write_head(ax: Axes, columns: _TextColumns, models: list[str]) -> None:
    style: dict[str, Any] = {"va": "bottom", "weight": "bold"}
    for at, heading in enumerate(columns.headings):
        columns.write(ax, heading, at, 0, rise=2, **style)
    for (entry, at, size), text in zip(columns.table.spanner_row, columns.spanners, strict=True):
        if not text:
            continue
        spanner = columns.write(ax, text, at, 0, size, rise=columns.heading_height, **style)
        canvas.add_marks(ax, spanner, entry.marks)
        if len(models) > 1 and entry.text in models:
            _draw_key(ax, columns, at, *_style(models.index(entry.text)))
            spanner.set_color(_style(models.index(entry.text))[0])


def _draw_key(ax: Axes, columns: _TextColumns, at: int, colour: str, marker: str) -> None:
    """Draw a model's marker at the start of its spanner."""
    x, y = columns.starts[at] + GAP / 2 + 2, columns.heading_height + LINE / 2
    shift = ScaledTranslation(x / 72, y / 72, ax.figure.dpi_scale_trans)
    place = ax.transAxes + shift
    ax.plot(1, 1, marker=marker, markersize=5, color=colour, clip_on=False, transform=place)


def _write_lines(ax: Axes, columns: _TextColumns, centres: Floats) -> None:
    lines = columns.table.lines
    ticked = [at for at, line in enumerate(lines) if not line.is_heading]
    labels = [columns.labels[at] for at in ticked]
    ax.set_yticks(centres[ticked], labels, ha="left", va="center", **TEXT)
    ax.tick_params(axis="y", length=0, pad=columns.left)
    for tick_label, at in zip(ax.get_yticklabels(), ticked, strict=True):
        tick_label.set_fontweight(_weight(columns.table, lines[at]))
    for line, label, y in zip(lines, columns.labels, centres, strict=True):
        texts = [label if line.is_heading else "", *(entry.text for entry in line.entries[1:])]
        for at, (text, entry) in enumerate(zip(texts, line.entries, strict=True)):
            if text:
                written = columns.write(ax, text, at, y, weight="normal" if at else "bold")
                canvas.add_marks(ax, written, entry.marks)


def _write_favours(ax: Axes, sides: list[str], null: float) -> None:
    for words, form, sign in zip(sides, ("\u2190 {}", "{} \u2192"), (-1, 1), strict=False):
        if words:
            place, side = ("data", "axes fraction"), "left" if sign > 0 else "right"
            write(
                ax, form.format(words), (null, 0), (6 * sign, -2 * LINE), place, ha=side, va="top"
            )
