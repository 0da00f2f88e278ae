"""Drawing the cases in each period, as stacked bars that touch."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from ..._results.stored_row import BLANK
from ..._stats.arrays import Floats
from ..table.structure import MarkedText
from ..wording import periods, phrases
from ..wording.labels import Labels
from . import canvas
from .canvas import COLOURS, FONT_SIZE, GAP, LINE, TEXT, height_of, width_of, wrapped

if TYPE_CHECKING:
    from ..._analysis.calls.epi_curve import EpidemicCurve

# Lengths are in points.
_SIZE, _WIDEST_LABEL, _LEGEND_KEY = (430, 220), 130, 40
_NARROWEST_OUTLINED = 3
_FILLS = (*COLOURS, "#f0e442", "#332288", "#882255", "#999933", "#44aa99", "#222222")
_UNKNOWN_FILL = "#bbbbbb"


def draw_epidemic_curve(curve: "EpidemicCurve", ax: Axes | None, labels: Labels) -> Axes:
    title, names = _legend_texts(curve, labels)
    peak = max(curve.cases.sum(axis=0).max(), 1)
    left = width_of([f"{1.1 * peak:,.0f}"]) + 2.5 * LINE
    right = max(width_of(names) + _LEGEND_KEY, width_of([title]) + GAP) if names else GAP
    notes = canvas.wrapped_notes([MarkedText(_footnote(curve, labels))], ax, left + _SIZE[0])
    x_title = periods.axis_title(labels.name(curve.date), curve)
    (x_title,) = canvas.wrapped_notes([MarkedText(x_title)], ax, 0.85 * _SIZE[0])
    below = 3.5 * LINE + height_of(x_title)
    height = max(_SIZE[1], sum(height_of(text) + LINE / 2 for text in (title, *names)))
    bottom = below + sum(map(height_of, notes))
    ax = canvas.axes_with_room(ax, (_SIZE[0], height), left, right, 2 * LINE, bottom)

    ax.xaxis_date(curve.edges.tz)
    edges = np.asarray(dates.date2num(curve.edges.to_numpy("M8[us]")))
    bar_width = ax.bbox.width / ax.figure.dpi * 72 / (len(edges) + 1)
    bars = _draw_bars(ax, curve, edges, is_outlined=bar_width >= _NARROWEST_OUTLINED)
    _set_time_axis(ax, curve, edges, bar_width)
    ax.set_xlabel(x_title, **TEXT)
    ax.set_ylim(0, 1.05 * peak)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.set_ylabel("Number of cases", **TEXT)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.spines[["right", "top"]].set_visible(False)
    if names:
        _add_legend(ax, bars, title, names)
    canvas.write_notes(ax, notes, left, below)
    return ax


def _legend_texts(curve: "EpidemicCurve", labels: Labels) -> tuple[str, list[str]]:
    values = (
        [labels.value(name, value or BLANK) for value in each]
        for name, each in curve.groups.items()
    )
    rows = [map(labels.name, curve.groups), *zip(*values, strict=True)]
    title, *names = (wrapped(MarkedText(", ".join(row)).text, _WIDEST_LABEL) for row in rows)
    return title, names


def _counted(n: float, noun: str) -> str:
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{n:,.0f} {noun if n == 1 else plural}"


def _footnote(curve: "EpidemicCurve", labels: Labels) -> str:
    shown = [_counted(curve.cases.sum(), "case"), phrases.in_subset(labels, curve.subset)]
    missing = [
        f"{_counted(n, noun)} with {what}"
        for n, noun, what in (
            (curve.n_undated, "case", "a missing date"),
            (curve.n_untimed, "case", "a date but no time"),
            (curve.n_unknown_subset, "person", f"{labels.name(curve.subset)} missing"),
            (curve.n_uncounted_rows, "row", "a missing count"),
        )
        if n
    ]
    text = f"{', '.join(filter(None, shown))}."
    if curve.n_at_midnight:
        n = _counted(curve.n_at_midnight, "case")
        text += f" Drawn at exactly 00:00, which may mean that the time is unknown: {n}."
    return f"{text} Not shown: {'; '.join(missing)}." if missing else text


def _draw_bars(ax: Axes, curve: "EpidemicCurve", edges: Floats, is_outlined: bool) -> list[Any]:
    # Outlines would hide narrow bars, and smoothing would leave seams between them.
    style: dict[str, Any] = {
        "edgecolor": "#222222",
        "linewidth": 0.4 * is_outlined,
        "antialiased": is_outlined,
    }
    floors, bars = np.cumsum(curve.cases, axis=0) - curve.cases, []
    for at, (cases, floor) in enumerate(zip(curve.cases, floors, strict=True)):
        is_unknown = curve.groups and not any(each[at] for each in curve.groups.values())
        fill = _UNKNOWN_FILL if is_unknown else _FILLS[at]
        bars.append(
            ax.bar(edges[:-1], cases, np.diff(edges), floor, align="edge", color=fill, **style)
        )
    return bars


def _set_time_axis(ax: Axes, curve: "EpidemicCurve", edges: Floats, bar_width: float) -> None:
    marks = periods.marks_of(curve)
    # A time of day is an instant, and so labels an edge. A day or a week labels its bar.
    places = edges if marks.are_at_edges else (edges[:-1] + edges[1:]) / 2
    least = math.ceil((width_of(marks.upper) + GAP / 2) / bar_width)
    ticks = marks.spaced(least, math.ceil((width_of(marks.lower) + GAP / 2) / bar_width))
    ax.set_xticks(places[list(ticks)], list(ticks.values()))
    ax.set_xlim(2 * edges[0] - edges[1], 2 * edges[-1] - edges[-2])


def _add_legend(ax: Axes, bars: list[Any], title: str, names: list[str]) -> None:
    # The names go in afterwards: matplotlib drops one that starts with "_", and reads "$" as maths.
    legend = ax.legend(
        bars,
        ["-"] * len(bars),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=FONT_SIZE,
        alignment="left",
        title="-",
    )
    legend.get_title().set(text=title, **TEXT)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **TEXT)
