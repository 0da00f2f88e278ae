"""The forest plot: what it says. `forest_drawing` has how it looks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._errors import EpiError, listing, missing_extra
from ..._reading.arguments.settings import as_number
from ..._results.row_kinds import FREQUENCY, NEEDED, RATIO
from ..formats.minus_signs import with_minus_signs
from ..rows import Row, read_rows
from ..table.builder import lay_out
from ..table.edits import Edits
from ..table.structure import OTHER, P_VALUE, RISKS, MarkedText
from ..wording import number_formats, phrases
from ..wording.labels import Labels
from ..wording.style import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 500


def plot(
    result: pd.DataFrame,
    ax: "Axes | None",
    xlim: Any,
    favours: Any,
    labels: Labels,
    style: Style,
    edits: Edits,
) -> "Axes":
    rows = read_rows(result, labels, style)
    drawn = _on_one_axis(rows)
    xlim, favours = _read_xlim(xlim, drawn[0]), _read_favours(favours, drawn[0])
    require_matplotlib("forest_plot")
    from .forest_drawing import draw

    table = lay_out(
        rows,
        without=(RISKS, P_VALUE, OTHER),
        with_missing="missing" not in edits.hide,
        hides_counts="counts" in edits.hide,
    )
    if len(drawn) < len(rows):
        table = replace(
            table, notes=[*table.notes, MarkedText("Rows on another scale are not drawn.")]
        )
    scale = ", log\xa0scale" if drawn[0].scale == RATIO else ""
    subject = table.caption
    if edits.title is not None:
        subject = phrases.shared(row.title for row in drawn) or "Estimate"
        subject = f"{subject} {number_formats.estimate_unit(drawn[0])}".rstrip()
    table = with_minus_signs(edits.apply(replace(table, caption="")))
    return draw(table, subject + scale, drawn, ax, xlim, favours)


def require_matplotlib(feature: str) -> None:
    try:
        import matplotlib.axes  # noqa: F401
    except ImportError:
        raise missing_extra(feature, "matplotlib", "plot") from None


def _axis(row: Row) -> str:
    if row.is_per_person_time:
        name = "rates" if row.scale == FREQUENCY else "rate differences"
        return f"{name} {number_formats.rate_denominator(row)}"
    if row.is_median:
        return "median times"
    if row.scale == FREQUENCY:
        return "odds" if row.measure == "odds" else "risks" if row.is_percent else "rates"
    if row.measure == "rate_difference":
        return "rate differences"
    # A synergy index is on the additive scale, and may be negative.
    return "synergy indices" if row.measure == "synergy_index" else f"{row.scale}s"


def _on_one_axis(rows: list[Row]) -> list[Row]:
    """The rows to draw. An interaction or a diagnostic test has further scales, given as text."""
    if not 0 < len(rows) <= _MOST_ROWS:
        raise EpiError(f"The result has {len(rows):,} rows. A plot takes 1 to {_MOST_ROWS}.")
    if any(row.is_test for row in rows):
        raise EpiError("Tests have no estimate to plot. Plot a measure, such as risk_ratio.")
    main = [row for row in rows if not (row.is_interaction or row.has("index_test"))] or rows[:1]
    if len(axes := dict.fromkeys(map(_axis, main))) > 1:
        raise EpiError(
            f"Column 'measure' mixes {listing(axes)}, which cannot share an axis. "
            "Select the rows of one kind, with query(), and plot each on its own."
        )
    return [row for row in rows if _axis(row) in axes]


def _pair(given: Any) -> Sequence[Any]:
    is_ordered = pd.api.types.is_list_like(given, allow_sets=False) and not isinstance(given, dict)
    items = list(given) if is_ordered else []
    return items if len(items) == 2 else ()


def _read_xlim(xlim: Any, row: Row) -> tuple[float, float] | None:
    if xlim is None:
        return None
    if row.scale == NEEDED:
        raise EpiError(
            "xlim= cannot bound numbers needed to treat, whose axis runs through infinity. "
            "Drop it, or plot risk_difference."
        )
    start, end = map(as_number, _pair(xlim) or (None, None))
    example = (
        "(0.25, 4)" if row.scale == RATIO else "(0, 0.5)" if row.null is None else "(-0.2, 0.2)"
    )
    if not -math.inf < start < end < math.inf:
        raise EpiError(f"xlim={xlim!r} must be two numbers, the lower first, such as {example}.")
    if row.scale == RATIO and start <= 0:
        raise EpiError(f"xlim={xlim!r} must be above 0, as the axis is logarithmic. Try {example}.")
    if row.null is not None and not start <= row.null <= end:
        raise EpiError(f"xlim={xlim!r} leaves out {row.null:g}, which is no effect. Try {example}.")
    return start, end


def _read_favours(favours: Any, row: Row) -> tuple[str, str] | None:
    if favours is None:
        return None
    if row.scale == FREQUENCY:
        raise EpiError(
            "favours= names the two sides of no effect, which only a comparison has. Drop it."
        )
    if not (words := _pair(favours)) or not all(isinstance(each, str) for each in words):
        raise EpiError(
            f"favours={favours!r} must be two texts, for the left and the right, such as "
            "('Favours drug', 'Favours placebo')."
        )
    return MarkedText(words[0]).text, MarkedText(words[1]).text
