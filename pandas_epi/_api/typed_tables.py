"""Frames from tables that are already counted."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._cleaning.from_crosstab import cells_of
from .._cleaning.typed_tables import matched_pairs, whole_tables
from .public import public


@public()
def from_counts(
    *,
    exposed_cases: ArrayLike,
    unexposed_cases: ArrayLike,
    exposed_noncases: ArrayLike | None = None,
    unexposed_noncases: ArrayLike | None = None,
    exposed_total: ArrayLike | None = None,
    unexposed_total: ArrayLike | None = None,
    exposed_time: ArrayLike | None = None,
    unexposed_time: ArrayLike | None = None,
) -> pd.DataFrame:
    """A frame with a whole table per row, ready for any measure.

    Give each arm's cases, and its non-cases, total or person-time: as numbers, or as arrays of
    one length for several tables.

    Examples
    --------
    >>> table = pandas_epi.from_counts(
    ...     exposed_cases=43, exposed_total=54, unexposed_cases=3, unexposed_total=21
    ... )
    >>> table.epi.risk_ratio()["estimate"].round(2).tolist()
    [5.57]
    """
    given: dict[str, Any] = {
        "exposed_cases": exposed_cases,
        "exposed_noncases": exposed_noncases,
        "exposed_total": exposed_total,
        "exposed_time": exposed_time,
        "unexposed_cases": unexposed_cases,
        "unexposed_noncases": unexposed_noncases,
        "unexposed_total": unexposed_total,
        "unexposed_time": unexposed_time,
    }
    return whole_tables(given)


@public()
def from_crosstab(table: "pd.DataFrame | pd.Series[Any]") -> pd.DataFrame:
    """A row for each cell of a crosstab: a column for each axis, and `count`.

    Any measure takes the result, with `count="count"`. The table is read by its labels, so the
    order of its rows and columns does not matter. Margins are left out.

    Parameters
    ----------
    table
        Counts, from `pd.crosstab` or from `crosstab`, or the Series of `groupby([...]).size()`.
        Each level of a MultiIndex gets a column. An axis with no name is called "row" or
        "column".

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> cells = pandas_epi.from_crosstab(pd.crosstab(df["cakes"], df["ill"], margins=True))
    >>> cells
      cakes ill  count
    0     N   N     16
    1     N   Y     19
    2     Y   N     13
    3     Y   Y     27
    >>> cells.epi.risk_ratio("cakes", "ill", count="count")["estimate"].round(2).tolist()
    [1.24]
    """
    return cells_of(table)


@public()
def from_pairs(*, both: int, case_only: int, control_only: int, neither: int) -> pd.DataFrame:
    """A row per person, with `pair`, `case` and `exposed`, from a table of matched pairs.

    Parameters
    ----------
    both
        The number of pairs in which the case and the control were exposed.
    case_only
        Those in which only the case was.
    control_only
        Those in which only the control was.
    neither
        Those in which neither was.

    Examples
    --------
    >>> pairs = pandas_epi.from_pairs(both=5, case_only=30, control_only=10, neither=10)
    >>> result = pairs.epi.odds_ratio("exposed", "case", matched="pair")
    >>> result[["estimate", "conf_low", "conf_high"]].round(3)
       estimate  conf_low  conf_high
    0       3.0     1.467      6.137
    """
    return matched_pairs(
        {"both": both, "case_only": case_only, "control_only": control_only, "neither": neither}
    )
