"""Drawing each arm's cumulative risk, with the numbers at risk under the axis."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._results.stored_row import BLANK
from ..._stats.arrays import Floats
from ..rows import Row
from ..table.structure import MarkedText
from ..wording import number_formats, phrases
from ..wording.labels import Labels
from ..wording.notes import worded
from . import canvas
from .canvas import COLOURS, FONT_SIZE, GAP, LINE, TEXT, height_of, width_of, wrapped, write

if TYPE_CHECKING:
    from ..._analysis.calls.risk_plot import Curve, RiskCurves

# Lengths are in points.
_SIZE, _WIDEST_LABEL, _LEAST_LEFT = (360, 220), 150, 50
# So that the curves differ in a grey print too. Five, against six colours, gives 30 pairs.
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_AT_RISK = "Number at risk"


def draw_curves(found: "RiskCurves", ax: Axes | None, labels: Labels, subset: str) -> Axes:
    names = [wrapped(_name(curve, labels), _WIDEST_LABEL) for curve in found.curves]
    widest = width_of([number_formats.amount(curve.people.sum()) for curve in found.curves]) / 2
    left = max(max(width_of(names), width_of([_AT_RISK], "bold")) + widest + GAP, _LEAST_LEFT)
    notes = canvas.wrapped_notes(
        [MarkedText(_footnote(found, labels, subset))], ax, left + _SIZE[0]
    )
    tops = 4.5 * LINE + np.cumsum([0, *(height_of(name) + 2 for name in names)])
    bottom = tops[-1] + LINE / 2 + sum(map(height_of, notes))
    ax = canvas.axes_with_room(ax, _SIZE, left, widest, LINE / 2, bottom)

    lines = [_draw_curve(ax, curve, at) for at, curve in enumerate(found.curves)]
    ticks = _set_axes(ax, found, labels)
    _add_legend(ax, lines, names, found, labels)
    write(
        ax, _AT_RISK, (0, 0), (-left, LINE + 2 - tops[0]), "axes fraction", va="top", weight="bold"
    )
    for curve, name, line, top in zip(found.curves, names, lines, tops, strict=False):
        write(ax, name, (0, 0), (-left, -top), "axes fraction", va="top", color=line.get_color())
        for at in ticks:
            n = number_formats.amount(curve.n_at_risk(at))
            write(ax, n, (at, 0), (0, -top), ("data", "axes fraction"), ha="center", va="top")
    canvas.write_notes(ax, notes, left, tops[-1] + LINE / 2)
    return ax


def _name(curve: "Curve", labels: Labels) -> str:
    """Name a curve by its keys. A value's label stands alone, unless it is a mere yes or no."""

    def part(name: str, value: str) -> str:
        shown = labels.value(name, value or BLANK)
        is_word = name in labels.values and shown != value and shown.lower() not in ("yes", "no")
        return shown if is_word else f"{labels.name(name)}: {shown}"

    return MarkedText(", ".join(part(name, value) for name, value in curve.keys.items())).text


def _footnote(found: "RiskCurves", labels: Labels, subset: str) -> str:
    method = (
        "Aalen-Johansen estimates, allowing for competing events"
        if found.has_competing
        else "Kaplan-Meier estimates"
    )
    level = number_formats.percent_level(found.conf_level)
    if subset:
        method += f", {phrases.in_subset(labels, subset)}"
    texts = [f"{method}. Bands are pointwise {level} confidence intervals."]
    if found.n_missing:
        texts.append(f"Left out for missing data: {found.n_missing:,}.")
    texts += [worded(note, labels).for_reader for note in found.notes]
    return " ".join(filter(None, texts))


def _draw_curve(ax: Axes, curve: "Curve", at: int) -> Line2D:
    colour, dashes = COLOURS[at % len(COLOURS)], _DASHES[at % len(_DASHES)]
    # Where a risk of 0 or 1 has no interval the band closes, and the step before is still drawn.
    low, high = (np.where(np.isnan(each), curve.risk, each) for each in (curve.low, curve.high))
    ax.fill_between(curve.time, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
    return ax.step(curve.time, curve.risk, where="post", color=colour, linestyle=dashes, lw=1.4)[0]


def _set_axes(ax: Axes, found: "RiskCurves", labels: Labels) -> Floats:
    """Set the range, ticks and title of each axis, and return the times that have a tick."""
    start = min(curve.time[0] for curve in found.curves)
    end = max(curve.time[-1] for curve in found.curves)
    end = end if end > start else start + 1
    ticks = np.asarray(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(start, end))
    ticks = ticks[(ticks >= start) & (ticks <= end)]
    ax.set_xticks(ticks, [phrases.time(at) for at in ticks])
    ax.set_xlim(start, end)
    highest = max(np.nanmax([curve.risk, curve.high]) for curve in found.curves)
    ax.set_ylim(0, min(1.1 * highest, 1.01) or 1)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(lambda risk, _: f"{100 * risk:g}%"))
    outcome = Row(
        {"measure": "risk", "outcome": found.outcome, "event": found.event}, {}, labels=labels
    )
    ax.set_ylabel(wrapped(f"Cumulative risk of {phrases.outcome(outcome)}", _SIZE[1]), **TEXT)
    ax.set_xlabel(MarkedText(labels.name(found.time)).text, **TEXT)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.spines[["right", "top"]].set_visible(False)
    return ticks


def _add_legend(
    ax: Axes, lines: list[Line2D], names: list[str], found: "RiskCurves", labels: Labels
) -> None:
    exposure = MarkedText(labels.name([*found.curves[0].keys][-1])).text
    title = "" if any(f"{exposure}:" in name for name in names) else exposure
    # The names go in afterwards: matplotlib drops one that starts with "_", and reads "$" as maths.
    legend = ax.legend(
        lines,
        ["-"] * len(lines),
        loc="upper left",
        frameon=False,
        fontsize=FONT_SIZE,
        alignment="left",
        title=title,
    )
    legend.get_title().set(text=wrapped(title, _WIDEST_LABEL), **TEXT)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **TEXT)
