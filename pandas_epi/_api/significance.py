"""Tests of significance."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import pandas as pd

from .._analysis.significance import association, trend
from .options import ALWAYS, ANY_TABLE, TOTALS, Name, Names, Options
from .public import public


@public(ANY_TABLE - {"per"} | {"matched"})
def association_tests(
    frame: pd.DataFrame,
    exposure: Names = None,
    outcome: Name = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Two-sided tests of no association, a row for each.

    They are "pearson", "mantel-haenszel" (the N - 1 form), "yates", "fisher" and "mid-p"; with
    `time`, "score", "exact" and "mid-p"; with `strata`, "cochran-mantel-haenszel"; and with
    `matched`, "mcnemar". Exact tests have no statistic.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.association_tests("vanilla_ice_cream", "ill")
    >>> result[["test", "statistic"]].round(2).head(3)
                  test  statistic
    0          pearson      27.22
    1  mantel-haenszel      26.86
    2            yates      24.54
    """
    return association(frame, exposure, outcome, options)


@public(ALWAYS | TOTALS | {"time", "strata"})
def trend_test(
    frame: pd.DataFrame,
    exposure: Names,
    outcome: Name = None,
    *,
    scores: Sequence[float] | Mapping[Any, float] | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The Cochran-Armitage test for a trend in risk, or in rate, across an exposure's levels.

    The exposure is numeric or an ordered categorical. `statistic` is chi-square, and `note` gives
    the direction. With `strata` it is Mantel's extension.

    Parameters
    ----------
    scores
        A number per level, in order, or a dict from level to number. By default a numeric level
        is its own score, and categories are one step apart.

    Examples
    --------
    >>> df = pd.DataFrame({"cups": [0, 1, 2], "ill": [5, 10, 20], "n": [50, 50, 50]})
    >>> df.epi.trend_test("cups", cases="ill", total="n")[["statistic", "note"]].round(2)
       statistic                              note
    0      12.58  the outcome rises along 0, 1, 2
    """
    return trend(frame, exposure, outcome, scores, options)
