"""Drawing a forest plot with matplotlib."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from . import figures
from .rows import FREQUENCY, NEEDED, RATIO, Row

# Lengths are in points.
_FONT_SIZE, _GAP, _LINE, _PLOT_WIDTH, _MARGIN = 9, 14, 11, 250, 8
_MOST_TICKS = 7
_COLOUR = "#2a6fb0"
# Users' text stays text: "$" starts no maths.
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": _FONT_SIZE}


def draw(
    rows: list[Row],
    labels: list[str],
    columns: Mapping[str, list[str]],
    caption: str,
    ax: Axes | None,
) -> Axes:
    heights = np.array([_LINE * (label.count("\n") + 1) + 7 for label in labels])
    centres = np.cumsum(heights) - heights / 2
    label_width = _width(labels)
    widths = [max(_width(texts), _width([name], "bold")) + _GAP for name, texts in columns.items()]
    left, right = label_width + _GAP, sum(widths)
    if ax is None:
        ax = _new_axes(left, right, heights.sum(), caption.count("\n") + 1)
    else:
        _make_room(ax, left, right)

    ax.set_ylim(heights.sum(), 0)
    ax.set_yticks(centres, labels, ha="left", **_TEXT)
    ax.tick_params(axis="y", length=0, pad=left)
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.set_xlabel(caption, **_TEXT)
    intervals = np.array([_positions(row) for row in rows])
    _set_axis(ax, rows[0], intervals)
    for row, interval, y in zip(rows, intervals, centres, strict=True):
        _draw_interval(ax, interval, y, row.is_pooled)
    for (name, texts), edge in zip(columns.items(), np.cumsum(widths), strict=True):
        _write(ax, name, edge, 0, va="bottom", weight="bold")
        for text, y in zip(texts, centres, strict=True):
            _write(ax, text, edge, y, va="center")
    return ax


def _width(texts: list[str], weight: str = "normal") -> float:
    font = FontProperties(size=_FONT_SIZE, weight=weight)
    lines = (line for text in texts for line in text.split("\n"))
    # Hinted glyphs on a screen run a little wider than their outlines.
    return 1.04 * max(text_to_path.get_text_width_height_descent(x, font, False)[0] for x in lines)


def _new_axes(left: float, right: float, height: float, caption_lines: int) -> Axes:
    import matplotlib.pyplot as plt

    top, bottom = 2 * _LINE, (2 + caption_lines) * _LINE + _MARGIN
    size = np.array([left + _PLOT_WIDTH + right + 2 * _MARGIN, top + height + bottom])
    figure = plt.figure(figsize=tuple(size / 72), layout="none")
    x, y, width, height = np.array([left + _MARGIN, bottom, _PLOT_WIDTH, height]) / np.tile(size, 2)
    return figure.add_axes((x, y, width, height))


def _make_room(ax: Axes, left: float, right: float) -> None:
    """Narrow the user's Axes so that the text fits in its place, unless a layout engine will."""
    figure: Any = ax.figure
    if figure.get_layout_engine() is None:
        box, points = ax.get_position(), figure.bbox.width / figure.dpi * 72
        squeeze = min(1, 0.75 * box.width * points / (left + right)) / points
        x0, x1 = box.x0 + left * squeeze, box.x1 - right * squeeze
        ax.set_position(Bbox.from_extents(x0, box.y0, x1, box.y1))


def _positions(row: Row) -> tuple[float, ...]:
    """A number needed to treat stands at its reciprocal, where infinity is the middle."""
    estimate, low, high = row.interval
    return (1 / estimate, 1 / high, 1 / low) if row.scale == NEEDED else (estimate, low, high)


def _set_axis(ax: Axes, row: Row, intervals: Any) -> None:
    is_log = row.scale == RATIO
    null = 1.0 if is_log else 0.0
    values = np.append(intervals[np.isfinite(intervals) & ((intervals > 0) | (not is_log))], null)
    values = np.log10(values) if is_log else values
    # Leave more room where an arrow has to point on.
    is_open = np.isinf(intervals) | (is_log & (intervals == 0))
    pads = np.where([is_open[:, 1].any(), is_open[:, 2].any()], 0.2, 0.05) * (np.ptp(values) or 1)
    limits = np.array([values.min() - pads[0] * (row.scale != FREQUENCY), values.max() + pads[1]])

    def tick(value: float, _: Any) -> str:
        if row.scale == NEEDED:
            return "\u221e" if abs(value) < 1e-12 else figures.number(1 / value, 0)
        return f"{100 * value:g}%" if row.is_percent else f"{value:,g}"

    if is_log:
        ax.set_xscale("log")
        locator: ticker.Locator = ticker.FixedLocator(_ratio_ticks(*limits))
        limits = 10**limits
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        locator = ticker.MaxNLocator(5)
    ax.set_xlim(*limits)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(tick))
    ax.tick_params(axis="x", labelsize=_FONT_SIZE)
    if row.scale != FREQUENCY:
        ax.axvline(null, color=mpl.rcParams["axes.edgecolor"], linewidth=0.8, linestyle="--")


def _ratio_ticks(start: float, end: float) -> list[float]:
    """Round ratios between two powers of ten. 1 is always among them."""
    ladders: list[Any]
    if end - start < 0.5:
        ladders = [ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(10**start, 10**end)]
    else:
        powers = np.arange(math.floor(start), math.ceil(end) + 1)
        steps = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5))
        ladders = [np.outer(10.0**powers, each).ravel() for each in steps]
        ladders += [10.0 ** powers[powers % stride == 0] for stride in (1, 2, 3, 6, 20, 200)]
    inside = ([tick for tick in each if 10**start <= tick <= 10**end] for each in ladders)
    return [float(f"{tick:.12g}") for tick in next(t for t in inside if len(t) <= _MOST_TICKS)]


def _draw_interval(ax: Axes, interval: Any, y: float, pooled: bool) -> None:
    estimate, low, high = interval
    if math.isnan(estimate):
        return
    start, end = ax.get_xlim()
    middle, left, right = np.clip([estimate, low, high], start, end)
    if pooled and not math.isnan(low + high):
        ax.fill([left, middle, right, middle], [y, y - 5, y, y + 5], color=_COLOUR, zorder=3)
        return
    ax.plot([left, right], [y, y], color=_COLOUR, linewidth=1.4, solid_capstyle="butt")
    marks = (
        (start, "<", low < start or estimate < start),
        (end, ">", high > end or estimate > end),
        (estimate, "D" if pooled else "s", start <= estimate <= end),
    )
    for x, marker, is_shown in marks:
        if is_shown:
            ax.plot([x], [y], marker=marker, markersize=5.5, color=_COLOUR, clip_on=False, zorder=3)


def _write(ax: Axes, text: str, edge: float, y: float, **style: Any) -> None:
    """Text that ends `edge` points to the right of the Axes."""
    ax.annotate(
        text,
        (1, y),
        (edge, 0),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        ha="right",
        annotation_clip=False,
        **_TEXT,
        **style,
    )
