"""The forest plot: what it says. `drawing` has how it looks."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from .._errors import EpiError, listing, missing_extra
from .._schema import ADJUSTED, CRUDE
from . import figures
from .rows import FREQUENCY, RATIO, Row
from .stored import read_rows
from .table import differ_only_by_method, estimate_heading, shared

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABEL_WIDTH, _LONGEST_PART = 44, 130
_MOST_ROWS = 500


def plot(result: pd.DataFrame, ax: "Axes | None") -> "Axes":
    rows = read_rows(result)
    _check_one_axis(rows)
    try:
        import matplotlib.axes
    except ImportError:
        raise missing_extra("forest_plot", "matplotlib", "plot") from None
    from .drawing import draw

    if ax is not None and not isinstance(ax, matplotlib.axes.Axes):
        raise EpiError(f"ax= takes one matplotlib Axes, not a {type(ax).__name__}.")

    columns = {
        "Exposed": [figures.counts(row, "exposed_") for row in rows],
        "Unexposed": [figures.counts(row, "unexposed_") for row in rows],
        "Cases": [figures.counts(row) for row in rows],
        estimate_heading(rows): [figures.estimate_with_limits(row) for row in rows],
    }
    labels, caption = _labels(rows, result.index)
    wrapped = [textwrap.fill(label, _LABEL_WIDTH) for label in labels]
    columns = {name: texts for name, texts in columns.items() if any(texts)}
    return draw(rows, wrapped, columns, textwrap.fill(caption, 60), ax)


def _check_one_axis(rows: list[Row]) -> None:
    if not 0 < len(rows) <= _MOST_ROWS:
        raise EpiError(f"The result has {len(rows):,} rows. A plot takes 1 to {_MOST_ROWS}.")
    if any(row.is_test for row in rows):
        raise EpiError("Tests have no estimate to plot. Plot a measure, such as risk_ratio.")

    def axis(row: Row) -> str:
        if row.has("per"):
            return f"{'rate' if row.scale == FREQUENCY else 'rate difference'}s {figures.per(row)}"
        if row.scale == FREQUENCY:
            return "odds" if row.measure == "odds" else "risks"
        return f"{row.scale}s"

    if len(axes := dict.fromkeys(map(axis, rows))) > 1:
        raise EpiError(
            f"Column 'measure' mixes {listing(axes)}, which cannot share an axis. "
            "Select the rows of one kind, with query(), and plot each on its own."
        )


def _labels(rows: list[Row], index: "pd.Index") -> tuple[list[str], str]:
    """What differs between rows goes beside them; what they share goes under the axis."""

    def comparison(row: Row) -> str:
        return f"{row.label('level')} vs {row.label('reference')}" if row.compares else ""

    def adjustment(row: Row) -> str:
        if row.has("adjusted_for"):
            return f"{ADJUSTED} for {row.text('adjusted_for')}"
        return CRUDE if row.text("kind") == CRUDE else ""

    keys = [", ".join(row.key_phrases) for row in rows]
    exposures = [
        row.label("exposure") if row.compares and not row.is_whole_table else "" for row in rows
    ]
    comparisons, adjustments = [comparison(row) for row in rows], [adjustment(row) for row in rows]
    titles, outcomes = [row.title for row in rows], [row.outcome for row in rows]
    levels = [figures.confidence(row) for row in rows]
    methods = [row.text("method") for row in rows] if differ_only_by_method(rows) else []
    corrections = ["with a correction" * row.is_corrected for row in rows]
    varying = [
        texts
        for texts in (
            exposures,
            comparisons,
            keys,
            outcomes,
            titles,
            adjustments,
            levels,
            methods,
            corrections,
        )
        if len(set(texts)) > 1 or texts is keys
    ]
    labels = [_phrase(parts) for parts in zip(*varying, strict=True)]
    fallbacks = [
        exposure or (f"table {name}" if row.is_whole_table else row.outcome)
        for row, exposure, name in zip(rows, exposures, index, strict=True)
    ]
    title = shared(titles) or rows[0].scale.capitalize()
    caption = [
        f"{title} of {shared(outcomes)}" if shared(outcomes) else title,
        shared(exposures),
        shared(comparisons) and f"comparing {shared(comparisons)}",
        shared(adjustments),
        shared(corrections),
    ]
    scale = " (log\xa0scale)" if rows[0].scale == RATIO else ""
    labels = [
        label or _phrase([fallback]) for label, fallback in zip(labels, fallbacks, strict=True)
    ]
    return labels, _phrase(caption) + scale


def _phrase(parts: Sequence[str]) -> str:
    """Each part is cut short on its own, so that a long name never hides the group after it."""
    cut = (p if len(p) <= _LONGEST_PART else f"{p[: _LONGEST_PART - 3]}..." for p in parts)
    return ", ".join(filter(None, cut))
