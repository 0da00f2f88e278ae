"""Drawing each arm's cumulative risk, with the numbers at risk under the axis."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D, BboxTransformTo, ScaledTranslation

from ..._reading.arguments.query import VarianceKind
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
_KEY, _KEY_GAP, _ROW_GAP, _PAD = 20, 5, 3, 6
_LEAST_SHARE = 0.25  # of the height of the user's axes, that is kept for the curves
_AT_RISK, _BETWEEN = "Number at risk", " / "
_ALLOWING = {
    VarianceKind.SURVEY: " that allow for the survey's design",
    VarianceKind.CLUSTERS: " that allow for clustering",
    VarianceKind.WEIGHTED_CLUSTERS: " that allow for clustering",
}


def draw_curves(
    found: "RiskCurves", ax: Axes | None, labels: Labels, subset: str, time_unit: str
) -> Axes:
    labels = _in_words(found, labels)
    names = [wrapped(_values(curve.keys, labels), _WIDEST_LABEL) for curve in found.curves]
    widest = width_of([number_formats.amount(curve.people.sum()) for curve in found.curves]) / 2
    stub = max(width_of(names) + _KEY + _KEY_GAP, width_of([_AT_RISK], "bold"))
    left = max(stub + widest + GAP, _LEAST_LEFT)
    notes = canvas.wrapped_notes(
        [MarkedText(_footnote(found, labels, subset))], ax, left + _SIZE[0]
    )
    time_title = wrapped(_time_title(found.time, labels, time_unit), _SIZE[0])
    heights = (height_of(name) + 2 for name in names)
    tops = 3.5 * LINE + height_of(time_title) + np.cumsum([0, *heights])
    bottom = tops[-1] + LINE / 2 + sum(map(height_of, notes))
    # A new figure grows by the legend's height, so that the curves keep theirs.
    height = _SIZE[1] + _Legend.of(found, names, labels, _SIZE[0]).height
    ax = canvas.axes_with_room(ax, (_SIZE[0], height), left, widest, LINE / 2, bottom)

    lines = [_draw_curve(ax, found, at) for at in range(len(found.curves))]
    ticks = _set_time_axis(ax, found, time_title)
    write(
        ax, _AT_RISK, (0, 0), (-left, LINE + 2 - tops[0]), "axes fraction", va="top", weight="bold"
    )
    for curve, name, line, top in zip(found.curves, names, lines, tops, strict=False):
        _draw_key(ax, lines.index(line), -left, -top - FONT_SIZE / 2)
        place = (_KEY + _KEY_GAP - left, -top)
        write(ax, name, (0, 0), place, "axes fraction", va="top", color=line.get_color())
        for at in ticks:
            n = number_formats.amount(curve.n_at_risk(at))
            write(ax, n, (at, 0), (0, -top), ("data", "axes fraction"), ha="center", va="top")
    canvas.write_notes(ax, notes, left, tops[-1] + LINE / 2)
    if (engine := ax.figure.get_layout_engine()) is not None:
        engine.execute(ax.figure.figure)  # which settles the size of the axes
    width, height = np.array(ax.bbox.size) / ax.figure.dpi * 72
    legend = _Legend.of(found, names, labels, width)
    legend.draw(ax, lines)
    _set_risk_axis(ax, found, labels, max(1 - legend.height / height, _LEAST_SHARE))
    return ax


def _in_words(found: "RiskCurves", labels: Labels) -> Labels:
    """The labels, with Yes and No where a table would have them."""
    *groups, exposure = found.curves[0].keys
    columns = [exposure, *(name for name in groups if name in labels.names)]
    values = {name: {curve.keys[name] or BLANK for curve in found.curves} for name in columns}
    return replace(labels, words_all=True).with_yes_and_no(values)


def _values(keys: dict[str, str], labels: Labels) -> str:
    """A curve's values. The legend's title names their columns."""
    shown = (labels.value(name, value or BLANK) for name, value in keys.items())
    return MarkedText(_BETWEEN.join(shown)).text


def _footnote(found: "RiskCurves", labels: Labels, subset: str) -> str:
    method = "Aalen-Johansen estimates" if found.has_competing else "Kaplan-Meier estimates"
    parts = (
        f"Weighted {method}" if found.is_weighted else method,
        "allowing for competing events" if found.has_competing else "",
        "" if found.curves[0].follow_up.entry is None else "allowing for delayed entry",
        phrases.in_subset(labels, subset),
    )
    level = number_formats.percent_level(found.conf_level)
    texts = [f"{', '.join(filter(None, parts))}."]
    if any((curve.high > curve.low).any() for curve in found.curves):
        allowing = _ALLOWING.get(found.variance, "")
        texts.append(f"Bands are pointwise {level} confidence intervals{allowing}.")
    if found.tests and (allowed := phrases.allowance(found.variance)):
        texts.append(f"The test allows for {allowed}.")
    if found.is_weighted:
        texts.append("The numbers at risk are unweighted.")
    if found.tests and found.has_competing:
        texts.append("The log-rank test compares the cause-specific hazards, not these risks.")
    if found.n_missing:
        texts.append(f"Left out for missing data: {found.n_missing:,}.")
    texts += [worded(note, labels).for_reader for note in found.notes]
    return " ".join(filter(None, texts))


def _heights(found: "RiskCurves", curve: "Curve") -> Floats:
    """The curve and its two limits, as they are drawn."""
    # Where a risk of 0 or 1 has no interval the band closes, and the step before is still drawn.
    risks = np.array([curve.risk, curve.low, curve.high])
    risks = np.where(np.isnan(risks), curve.risk, risks)
    return 1 - risks if found.as_survival else risks


def _line_style(at: int) -> dict[str, Any]:
    return {"color": COLOURS[at % len(COLOURS)], "linestyle": _DASHES[at % len(_DASHES)], "lw": 1.4}


def _draw_curve(ax: Axes, found: "RiskCurves", at: int) -> Line2D:
    style = _line_style(at)
    time, (height, low, high) = found.curves[at].time, _heights(found, found.curves[at])
    ax.fill_between(time, low, high, step="post", color=style["color"], alpha=0.15, linewidth=0)
    return ax.step(time, height, where="post", **style)[0]


def _draw_key(ax: Axes, at: int, x: float, y: float) -> None:
    """A piece of the curve's line, at these points from the origin."""
    points = Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans
    place = points + ScaledTranslation(0, 0, BboxTransformTo(ax.bbox))
    key = Polygon([(x, y), (x + _KEY, y)], closed=False, fill=False, transform=place, clip_on=False)
    key.set(**_line_style(at))
    ax.add_artist(key)


def _time_title(column: str, labels: Labels, unit: str) -> str:
    name = labels.name(column)
    if unit and column not in labels.names:
        name = "Time"
    return MarkedText(f"{name} ({unit})" if unit and unit not in name.lower() else name).text


def _set_time_axis(ax: Axes, found: "RiskCurves", title: str) -> Floats:
    """Set the range, ticks and title, and return the times that have a tick."""
    start = min(curve.time[0] for curve in found.curves)
    end = max(curve.time[-1] for curve in found.curves)
    end, ticks = end if end > start else start + 1, found.ticks
    if ticks is None:
        ticks = np.asarray(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(start, end))
        ticks = ticks[(ticks >= start) & (ticks <= end)]
    ax.set_xticks(ticks, [phrases.time(at) for at in ticks])
    ax.set_xlim(min([start, *ticks]), max([end, *ticks]))
    ax.set_xlabel(title, **TEXT)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.spines[["right", "top"]].set_visible(False)
    return ticks


def _set_risk_axis(ax: Axes, found: "RiskCurves", labels: Labels, share: float) -> None:
    """The curves get this share of the height. The rest, above them, is the legend's."""
    highest = max(_heights(found, curve).max() for curve in found.curves)
    top = min(1.1 * highest, 1) or 1
    ticks = np.asarray(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, top))
    ax.set_yticks(ticks[ticks <= top * (1 + 1e-9)])
    ax.set_ylim(0, top / share)
    ax.spines["left"].set_bounds(0, top)
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(lambda risk, _: f"{100 * risk:g}%"))
    about = {"measure": "risk", "outcome": found.outcome, "event": found.event}
    outcome = Row(about | {"competing": "other" if found.has_competing else ""}, {}, labels=labels)
    event = phrases.outcome(outcome)
    title = f"Survival (event: {event})" if found.as_survival else f"Cumulative risk of {event}"
    ax.set_ylabel(wrapped(title, _SIZE[1]), y=share / 2, **TEXT)


class _Legend(NamedTuple):
    """What stands above the curves: the columns' names, each curve's values, and any tests."""

    title: str
    names: list[str]
    n_columns: int
    tests: str

    @classmethod
    def of(cls, found: "RiskCurves", names: list[str], labels: Labels, width: float) -> "_Legend":
        width -= 2 * _PAD
        title = MarkedText(_BETWEEN.join(map(labels.name, found.curves[0].keys))).text
        n_columns = int((width + GAP) // (width_of(names) + _KEY + _KEY_GAP + GAP))
        tests = "\n".join(wrapped(_test(keys, p, labels), width) for keys, p in found.tests)
        return cls(wrapped(title, width), names, min(max(n_columns, 1), len(names)), tests)

    @property
    def _above_tests(self) -> float:
        heights = np.array([height_of(name) + _ROW_GAP for name in self.names])
        tallest = max(column.sum() for column in np.array_split(heights, self.n_columns))
        return float(height_of(self.title) + tallest + _ROW_GAP)

    @property
    def height(self) -> float:
        return self._above_tests + (height_of(self.tests) if self.tests else 0) + _PAD

    def draw(self, ax: Axes, lines: list[Line2D]) -> None:
        # The names go in afterwards: matplotlib drops one that starts with "_", and reads "$".
        legend = ax.legend(
            lines,
            ["-"] * len(lines),
            loc="upper left",
            ncols=self.n_columns,
            frameon=False,
            fontsize=FONT_SIZE,
            alignment="left",
            title="-",
            borderpad=0,
            borderaxespad=0,
            bbox_to_anchor=(0, 1),
            bbox_transform=ax.transAxes
            + ScaledTranslation(_PAD / 72, 0, ax.figure.dpi_scale_trans),
            labelspacing=_ROW_GAP / FONT_SIZE,
            handlelength=_KEY / FONT_SIZE,
            handletextpad=_KEY_GAP / FONT_SIZE,
            columnspacing=GAP / FONT_SIZE,
        )
        legend.get_title().set(text=self.title, **TEXT)
        for text, name in zip(legend.get_texts(), self.names, strict=True):
            text.set(text=name, **TEXT)
        if self.tests:
            write(ax, self.tests, (0, 1), (_PAD, -self._above_tests), "axes fraction", va="top")


def _test(keys: dict[str, str], p: float, labels: Labels) -> str:
    name = f"Log-rank test ({_values(keys, labels)})" if keys else "Log-rank test"
    return f"{name}: {'not possible' if np.isnan(p) else f'p {number_formats.p_equals(p)}'}"
