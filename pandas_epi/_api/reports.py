"""Reports of a result."""

from typing import TYPE_CHECKING

import pandas as pd

from .._report.forest import plot
from .._report.interpret import sentences
from .._report.table import text_table
from .public import public

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public()
def interpret(result: pd.DataFrame, *, strength: bool = False) -> "pd.Series[str]":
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
    People with vanilla_ice_cream = Y were 5.57 times as likely to have ill = Y as those with N
    (95% CI 1.94 to 16.03). This is a positive association.
    """
    return sentences(result, strength)


@public()
def format_table(result: pd.DataFrame, *, digits: int = 2) -> pd.DataFrame:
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
    return text_table(result, digits)


@public()
def forest_plot(result: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """Draw each row's estimate and interval, with its counts and figures alongside.

    Ratios get a log axis. A diamond is a pooled row, and an arrow a limit beyond the axis, such
    as 0 or infinity. It needs the `plot` extra.

    Parameters
    ----------
    ax
        The matplotlib Axes to draw on. By default a new figure is sized to fit.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> ax = df.epi.risk_ratio(["milk", "vanilla_ice_cream"], "ill").epi.forest_plot()
    >>> ax.get_xscale()
    'log'
    """
    return plot(result, ax)
