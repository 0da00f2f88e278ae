"""Reports of a result."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from .._analysis.calls.risk_plot import run_risk_plot
from .._report.document import ReportTable
from .._report.plots.forest import plot, require_matplotlib
from .._report.table.edits import Hide, OwnFootnotes, read_edits
from .._report.table.format_table import text_table
from .._report.table_one.blocks import Statistic
from .._report.wording.interpret import sentences
from .._report.wording.labels import ColumnLabels, ValueLabels, read_labels
from .._report.wording.note_frame import note_frame
from .._report.wording.style import read_style
from .options import ALWAYS, ARMS, SAMPLING, Frame, Name, Options
from .public import public

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public()
def interpret(
    result: pd.DataFrame,
    *,
    strength: bool = False,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
    time_unit: str | None = None,
) -> "pd.Series[str]":
    """A plain reading of each row of a result, in the data's own labels.

    Parameters
    ----------
    strength
        For ratios, add the field rule of thumb for outbreaks: under 2 is weak, 2 to 3.9 moderate,
        and 4 and over strong. A protective ratio is judged by its reciprocal.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.risk_ratio("vanilla_ice_cream", "ill")
    >>> print(result.epi.interpret()[0])
    People with vanilla_ice_cream = Y were 5.57 times as likely to have ill = Y as those with
    vanilla_ice_cream = N (95% CI 1.94 to 16.03). This is a positive association.
    """
    style = read_style(time_unit=time_unit)
    return sentences(result, strength, read_labels(labels, value_labels), style)


@public()
def notes(result: pd.DataFrame) -> pd.DataFrame:
    """A result's notes, with a row for each under the result's index: `code`, `kind` and `text`.

    A `data` note means that the data or the call may have been misread. A `method` note means
    that an approximation or an assumption is weak. An `info` note says what was done.

    Examples
    --------
    >>> df = pd.DataFrame({"exposed": [1, 0], "ill": [9, 0], "n": [20, 20]})
    >>> df.epi.risk_ratio("exposed", cases="ill", total="n").epi.notes()[["code", "kind"]]
                 code    kind
    0      empty-cell    info
    0  small-expected  method
    """
    return note_frame(result)


@public()
def format_table(
    result: pd.DataFrame,
    *,
    digits: int = 2,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
    time_unit: str | None = None,
) -> pd.DataFrame:
    """A result as a frame of text, ready to paste into a report.

    Parameters
    ----------
    digits
        Decimals for ratios; percentages get one fewer. Small values get more, as needed.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.risk_ratio("vanilla_ice_cream", "ill")
    >>> result.epi.format_table()[["Exposed", "Unexposed", "Risk ratio (95% CI)", "p"]]
             Exposed     Unexposed   Risk ratio (95% CI)      p
    0  43/54 (79.6%)  3/21 (14.3%)  5.57 (1.94 to 16.03)  0.001
    """
    style = read_style(time_unit=time_unit)
    return text_table(result, digits, read_labels(labels, value_labels), style)


@public()
def report_table(
    result: pd.DataFrame,
    *,
    title: str | None = None,
    footnotes: OwnFootnotes = None,
    hide: Hide = None,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
    digits: int | None = None,
    separator: str = " to ",
    time_unit: str | None = None,
    statistic: Statistic = None,
) -> ReportTable:
    """A result as a journal's table, with headings, a caption and footnotes.

    It shows in a notebook and a terminal. Its `save(path)` writes .docx, .xlsx, .html, .md, .tex
    or .csv, and its `to_frame()` gives the cells as text.

    Parameters
    ----------
    title
        The caption, in place of the automatic one. "" gives none.
    footnotes
        A text or a list of texts, to follow the automatic footnotes.
    hide
        What to leave out: any of "counts", "risks", "p", "missing" and "footnotes".
    statistic
        For the quantities in a `table_one`: "median", the default, or "mean". Or a dict from
        column to either.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.effect_table("cakes", "ill")
    >>> result.epi.report_table(labels={"cakes": "Cakes", "ill": "illness"})
    Risk ratio for illness, by Cakes
                                 --------- Crude ----------
      Variable  Cases/total (%)  Risk ratio (95% CI)      p
      -----------------------------------------------------
      Cakes                                           0.252
        No        19/35 (54.3%)     1.00 (reference)
        Yes       27/40 (67.5%)  1.24 (0.86 to 1.80)
      ...
    """
    style = read_style(digits=digits, separator=separator, time_unit=time_unit)
    edits = read_edits(title, footnotes, hide)
    return ReportTable(result, read_labels(labels, value_labels), style, edits, statistic)


@public()
def forest_plot(
    result: pd.DataFrame,
    ax: "Axes | None" = None,
    *,
    xlim: tuple[float, float] | None = None,
    favours: tuple[str, str] | None = None,
    title: str | None = None,
    footnotes: OwnFootnotes = None,
    hide: Hide = None,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
    digits: int | None = None,
    separator: str = " to ",
    time_unit: str | None = None,
) -> "Axes":
    """Draw each row's estimate and interval, with its counts and figures alongside.

    Ratios get a log axis. A diamond is a pooled row, and an arrow a limit beyond the axis, such
    as 0 or infinity. The headings and footnotes are those of `report_table`. It needs the `plot`
    extra.

    It also takes typed figures: a frame of `measure`, `estimate`, `conf_low`, `conf_high` and any
    labels.

    Parameters
    ----------
    ax
        The matplotlib Axes to draw on. By default a new figure is sized to fit.
    xlim
        The axis's range, in the result's own units. By default only huge intervals are cut.
    favours
        The words under the axis's left and right sides, such as "Favours drug".
    title
        A caption above the plot. The axis then names only the measure.
    footnotes
        A text or a list of texts, to follow the automatic footnotes.
    hide
        What to leave out: any of "counts", "risks", "p", "missing" and "footnotes".

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> ax = df.epi.risk_ratio(["milk", "vanilla_ice_cream"], "ill").epi.forest_plot()
    >>> ax.get_xscale()
    'log'
    """
    edits = read_edits(title, footnotes, hide)
    style = read_style(digits=digits, separator=separator, time_unit=time_unit)
    return plot(result, ax, xlim, favours, read_labels(labels, value_labels), style, edits)


@public(
    ALWAYS - {"cases", "margins"} | ARMS | SAMPLING | {"time", "entry", "competing", "conf_level"}
)
def risk_plot(
    frame: Frame,
    exposure: Name,
    outcome: Name,
    *,
    ax: "Axes | None" = None,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
    survival: bool = False,
    test: bool = False,
    ticks: Sequence[float] | None = None,
    time_unit: str | None = None,
    **options: Unpack[Options],
) -> "Axes":
    """Draw each arm's cumulative risk over time, with bands and the numbers at risk.

    The curves are Kaplan and Meier's, or with `competing` Aalen and Johansen's: at each time, what
    `risk` gives with `at`. The numbers at risk are never weighted. It needs the `plot` extra.

    Parameters
    ----------
    exposure
        The column whose levels each get a curve.
    outcome
        The column that says who is a case.
    ax
        The matplotlib Axes to draw on. By default a new figure is sized to fit.
    survival
        Draw 1 - risk, which falls from 100%.
    test
        Print the p value of `logrank_test`, for each group of `by`.
    ticks
        The times of the numbers at risk.
    time
        The column of each person's follow-up.
    by
        Columns or index levels: curves for each observed group, on the same axes.
    competing
        The outcome value(s) that are a competing event.

    Examples
    --------
    >>> df = pd.DataFrame({"drug": [0, 0, 1, 1], "died": [1, 1, 1, 0], "years": [1, 2, 3, 4]})
    >>> ax = df.epi.risk_plot("drug", "died", time="years")
    >>> ax.get_ylabel()
    'Cumulative risk of died'
    """
    names, style = read_labels(labels, value_labels), read_style(time_unit=time_unit)
    require_matplotlib("risk_plot")
    from .._report.plots.risk_curves import draw_curves

    subset = options.get("subset")
    curves = run_risk_plot(frame, exposure, outcome, survival, test, ticks, options)
    return draw_curves(curves, ax, names, "" if subset is None else str(subset), style.time_unit)
