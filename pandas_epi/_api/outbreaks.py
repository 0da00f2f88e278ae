"""The course of an outbreak."""

from typing import TYPE_CHECKING

import pandas as pd

from .._analysis.calls.epi_curve import run_epi_curve
from .._report.plots.forest import require_matplotlib
from .._report.wording.labels import ColumnLabels, ValueLabels, read_labels
from .options import Name, Names
from .public import public

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public()
def epi_curve(
    frame: pd.DataFrame,
    date: Name,
    freq: str = "D",
    by: Names = None,
    count: Name = None,
    *,
    subset: Name = None,
    dayfirst: bool | None = None,
    ax: "Axes | None" = None,
    labels: ColumnLabels = None,
    value_labels: ValueLabels = None,
) -> "Axes":
    """Draw an epidemic curve: the number of cases in each period, as bars that touch.

    Each row is a case. Periods with no cases are kept, and cases with no date are counted under
    the figure. It needs the `plot` extra.

    Parameters
    ----------
    date
        The column of datetimes, or of dates as text. It is read as `person_time` reads it.
    freq
        The period of one bar: a pandas frequency such as 'h', '6h', 'D', 'W' or 'MS'. For numbered
        weeks, 'iso-week' (from Monday) or 'mmwr-week' (from Sunday).
    by
        Columns or index levels, whose groups are stacked in each bar.
    count
        The column that says how many cases each row stands for.
    subset
        A yes/no column that says which rows to draw, such as who is ill.
    dayfirst
        Whether 03/04/2020 is in April (True) or in March (False). It is needed only where every
        date reads both ways.
    ax
        The matplotlib Axes to draw on. By default a new figure is sized to fit.

    Examples
    --------
    >>> df = pd.DataFrame({"onset": ["2024-03-01", "2024-03-03", "2024-03-03", None]})
    >>> ax = df.epi.epi_curve("onset")
    >>> [int(bar.get_height()) for bar in ax.patches]
    [1, 0, 2]
    """
    names = read_labels(labels, value_labels)
    require_matplotlib("epi_curve")
    from .._report.plots.epidemic_curve import draw_epidemic_curve

    rows = {"date": date, "by": by, "count": count, "subset": subset}
    curve = run_epi_curve(frame, {**rows, "freq": freq, "dayfirst": dayfirst})
    return draw_epidemic_curve(curve, ax, names)
