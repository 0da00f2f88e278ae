"""A forest plot's axis: where each figure stands, the range, and the ticks."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ..._results.row_kinds import FREQUENCY, NEEDED, RATIO
from ..._stats.arrays import Floats
from ..formats.minus_signs import MINUS
from ..rows import Row
from ..wording import number_formats
from .canvas import FONT_SIZE

_MOST_TICKS = 7
# An interval is huge at this many times the typical width. A ratio's must also span 100-fold.
_HUGE_RATIO, _HUGE_OTHER, _HUGE_DECADES = 3, 10, 2


def positions(row: Row) -> Floats:
    """Where the estimate and its limits stand on the axis: for a number needed, at 1 over each."""
    interval = np.array(row.interval)
    return 1 / interval[[0, 2, 1]] if row.scale == NEEDED else interval


def null_of(row: Row) -> float:
    return 1.0 if row.scale == RATIO else 0.0


def set_axis(ax: Axes, rows: list[Row], xlim: tuple[float, float] | None) -> None:
    row = rows[0]
    start, end = xlim or _range(row, np.array([positions(each) for each in rows]))

    def tick(value: float) -> str:
        if row.scale == NEEDED:
            return "\u221e" if abs(value) < 1e-12 else number_formats.number(1 / value, 0)
        if number_formats.is_in_points(row):
            return f"{100 * value:g}"
        return f"{100 * value:g}%" if row.is_percent else f"{value:,g}"

    if row.scale == RATIO:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.FixedLocator(_ratio_ticks(start, end)))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    ax.set_xlim(start, end)
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda at, _: tick(at).replace("-", MINUS)))
    ax.tick_params(axis="x", labelsize=FONT_SIZE)
    if row.scale != FREQUENCY:
        ax.axvline(
            null_of(row), color=mpl.rcParams["axes.edgecolor"], linewidth=0.8, linestyle="--"
        )


def _range(row: Row, intervals: Floats) -> tuple[float, float]:
    is_log = row.scale == RATIO
    scaled = np.log10(np.maximum(intervals, 0)) if is_log else intervals
    shown = _without_huge(scaled, is_log)
    values = np.append(shown[np.isfinite(shown)], 0)
    # Leave more room where an arrow has to point on.
    is_cut = [(scaled < values.min()).any(), (scaled > values.max()).any()]
    pads = np.where(is_cut, 0.2, 0.05) * (np.ptp(values) or 1)
    start = values.min() if row.scale == FREQUENCY else values.min() - pads[0]
    end = values.max() + pads[1]
    return (10**start, 10**end) if is_log else (start, end)


def _without_huge(intervals: Floats, is_log: bool) -> Floats:
    """Blank out huge intervals, which would flatten the other rows if they set the range."""
    widths = intervals[:, 2] - intervals[:, 1]
    known = np.sort(widths[np.isfinite(widths) & (widths > 0)])
    if len(known) < 2:
        return intervals
    typical = known[(len(known) - 1) // 2]
    is_huge = widths > (
        max(_HUGE_RATIO * typical, _HUGE_DECADES) if is_log else _HUGE_OTHER * typical
    )
    shown = np.where(is_huge[:, None], np.nan, intervals)
    # Their estimates stay in sight, unless a ratio lies over tenfold beyond all the rest.
    rest, estimates = np.append(shown[np.isfinite(shown)], 0), intervals[:, 0]
    is_near = (not is_log) | ((estimates > rest.min() - 1) & (estimates < rest.max() + 1))
    shown[:, 0] = np.where(is_near, estimates, np.nan)
    return shown


def _ratio_ticks(start: float, end: float) -> list[float]:
    """Round ratios for the ticks of a log axis, always with 1 among them."""
    ladders: list[Any]
    if end / start < 3.2:
        ladders = [ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(start, end)]
    else:
        powers = np.arange(math.floor(math.log10(start)), math.ceil(math.log10(end)) + 1)
        steps = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5))
        ladders = [np.outer(10.0**powers, each).ravel() for each in steps]
        ladders += [10.0 ** powers[powers % stride == 0] for stride in (1, 2, 3, 6, 20, 200)]
    rounded = ([float(f"{tick:.12g}") for tick in each] for each in ladders)
    inside = ([tick for tick in each if start <= tick <= end] for each in rounded)
    return sorted({1.0, *next(ticks for ticks in inside if len(ticks) <= _MOST_TICKS)})
