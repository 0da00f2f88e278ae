"""Tests of significance."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import pandas as pd

from .._analysis.calls.association_tests import run_association_tests
from .._analysis.calls.logrank_test import run_logrank_test
from .._analysis.calls.overall_test import run_overall_test
from .._analysis.calls.trend_test import run_trend_test
from .options import ALWAYS, ANY_TABLE, ARMS, MODELS, SAMPLING, TOTALS, Frame, Names, Options
from .public import public

_OF_AN_EXPOSURE = ALWAYS | TOTALS | SAMPLING | MODELS | {"time", "strata", "matched"}


@public(ANY_TABLE - {"per"} | SAMPLING | {"matched"})
def association_tests(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Two-sided tests of no association, a row for each.

    They are "pearson", "mantel-haenszel" (the N - 1 form), "yates", "fisher" and "mid-p"; with
    `time`, "score", "exact" and "mid-p"; with `strata`, "cochran-mantel-haenszel"; and with
    `matched`, "mcnemar". Exact tests have no statistic. With a design it is "rao-scott", or with
    `time` or `strata` "wald".

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.association_tests("vanilla_ice_cream", "ill")
    >>> result[["test", "statistic"]].round(2).head(3)
                  test  statistic
    0          pearson      27.22
    1  mantel-haenszel      26.86
    2            yates      24.54
    """
    return run_association_tests(frame, exposure, outcome, options)


@public(_OF_AN_EXPOSURE)
def trend_test(
    frame: Frame,
    exposure: Names,
    outcome: Names = None,
    *,
    scores: Sequence[float] | Mapping[Any, float] | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The Cochran-Armitage test for a trend in risk, or in rate, across an exposure's levels.

    The exposure is numeric or an ordered categorical. `statistic` is chi-square, and `note` gives
    the direction. With `strata` it is Mantel's extension; with `covariates` or a design, Wald's
    test of the scores in a logistic or Poisson model.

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
    return run_trend_test(frame, exposure, outcome, scores, options)


@public(_OF_AN_EXPOSURE | ARMS)
def overall_test(
    frame: Frame, exposure: Names, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """One test of whether an exposure's levels differ at all. It needs no reference.

    It is "pearson", or with `time` "score"; with `strata` or `matched`, "cochran-mantel-haenszel";
    with `covariates`, the "likelihood-ratio" test in a logistic or Poisson model. With a design it
    is "rao-scott", or where that has no form "wald".

    The outcome need not be yes/no: it tests any table that `crosstab` shows. One of three or more
    levels takes no `time` or `covariates`, nor `strata` together with weights or clusters.

    Examples
    --------
    >>> df = pd.DataFrame({"ward": ["A", "B", "C"], "ill": [5, 10, 20], "n": [50, 50, 50]})
    >>> result = df.epi.overall_test("ward", cases="ill", total="n")
    >>> result[["test", "statistic", "dof", "p_value"]].round(3)
          test  statistic  dof  p_value
    0  pearson     13.043  2.0    0.001
    """
    return run_overall_test(frame, exposure, outcome, options)


@public(ALWAYS - {"cases"} | ARMS | SAMPLING | {"time", "entry", "strata"})
def logrank_test(
    frame: Frame, exposure: Names, outcome: Names, **options: Unpack[Options]
) -> pd.DataFrame:
    """The log-rank test of whether the levels of an exposure differ in their time to the outcome.

    It needs each person's `time`. With `strata`, people are compared within their own. With
    weights, clusters or a survey, the scores are weighted, their variance is a sandwich, and
    `statistic` is F.

    Examples
    --------
    >>> df = pd.DataFrame(
    ...     {"drug": [1, 1, 1, 0, 0, 0], "died": [1, 1, 0, 1, 1, 1], "days": [4, 9, 9, 2, 3, 7]}
    ... )
    >>> df.epi.logrank_test("drug", "died", time="days")[["statistic", "p_value"]].round(3)
       statistic  p_value
    0      2.557     0.11
    """
    return run_logrank_test(frame, exposure, outcome, options)
