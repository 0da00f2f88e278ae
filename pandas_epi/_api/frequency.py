"""Measures of frequency: how common the outcome is."""

from typing import Unpack

import pandas as pd

from .._analysis.calls.frequencies import (
    run_frequency,
    run_median_survival,
    run_standardized_rate,
    run_standardized_ratio,
)
from .options import ALWAYS, BY_TIME, INTERVAL, RATES, SAMPLING, TOTALS, Frame, Name, Names, Options
from .public import public

_PROPORTION = ALWAYS | TOTALS | INTERVAL | SAMPLING
_STANDARD = {"strata", "standard"}


@public(_PROPORTION | _STANDARD | BY_TIME, method="wilson")
def risk(frame: Frame, outcome: Names = None, **options: Unpack[Options]) -> pd.DataFrame:
    """The share of people who became cases: the attack rate, or cumulative incidence.

    Methods: "wilson", "exact" (Clopper-Pearson), "mid-p" and "wald"; with a design or a
    `standard`, "logit", "korn-graubard" and "wald". With `at` it is Kaplan and Meier's, or with
    `competing` Aalen and Johansen's.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.risk("ill", by="sex")
    >>> result[["sex", "cases", "total", "estimate"]].round(2)
      sex  cases  total  estimate
    0   F     30     44      0.68
    1   M     16     31      0.52
    """
    return run_frequency("risk", frame, outcome, options)


@public(_PROPORTION | _STANDARD, method="wilson")
def prevalence(frame: Frame, outcome: Names = None, **options: Unpack[Options]) -> pd.DataFrame:
    """The share of people who have the outcome. It takes the methods of `risk`.

    Examples
    --------
    >>> survey = pd.DataFrame({"positive": [15], "tested": [148]})
    >>> result = survey.epi.prevalence(cases="positive", total="tested")
    >>> result[["estimate", "conf_low", "conf_high"]].round(4)
       estimate  conf_low  conf_high
    0    0.1014    0.0624     0.1605
    """
    return run_frequency("prevalence", frame, outcome, options)


@public(_PROPORTION, method="wilson")
def odds(frame: Frame, outcome: Names = None, **options: Unpack[Options]) -> pd.DataFrame:
    """Cases over non-cases. The limits are those of `risk`, as odds.

    Examples
    --------
    >>> pandas_epi.datasets.oswego().epi.odds("ill")[["cases", "total", "estimate"]].round(2)
       cases  total  estimate
    0     46     75      1.59
    """
    return run_frequency("odds", frame, outcome, options)


@public(ALWAYS | RATES | INTERVAL | SAMPLING, method="exact")
def rate(frame: Frame, outcome: Names = None, **options: Unpack[Options]) -> pd.DataFrame:
    """Cases per person-time. Methods: "exact" (Poisson), "mid-p", "wald" and "robust".

    Examples
    --------
    >>> df = pandas_epi.datasets.british_doctors()
    >>> result = df.epi.rate(cases="deaths", time="person_years", by="smoker", per=1000)
    >>> result[["smoker", "estimate"]].round(2)
      smoker  estimate
    0     no      2.58
    1    yes      4.43
    """
    return run_frequency("rate", frame, outcome, options)


@public(ALWAYS - {"cases"} | SAMPLING | {"time", "entry", "conf_level"})
def median_survival(frame: Frame, outcome: Names, **options: Unpack[Options]) -> pd.DataFrame:
    """The time by which half have had the outcome, from Kaplan and Meier's curve.

    The limits are Brookmeyer and Crowley's: the times when the limits of `risk` reach a half. A
    median or a limit that is not reached is NaN, and `note` says so.

    Parameters
    ----------
    time
        The column of each person's follow-up.

    Examples
    --------
    >>> df = pd.DataFrame({"months": range(1, 31), "died": [1, 1, 0] * 10})
    >>> df.epi.median_survival("died", time="months")[["estimate", "conf_low", "conf_high"]]
       estimate  conf_low  conf_high
    0      20.0      13.0       25.0
    """
    return run_median_survival(frame, outcome, options)


@public(ALWAYS | RATES | INTERVAL | _STANDARD, method="exact")
def standardized_ratio(
    frame: Frame,
    outcome: Names = None,
    *,
    expected: Name = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Observed over expected cases: the SIR or SMR. Methods: "exact", "mid-p" and "wald".

    The expected count is taken as known without error.

    Parameters
    ----------
    expected
        The column of expected cases. With `count` it is each person's.
    standard
        In place of `expected`, with `strata` and `time`: a frame with the strata columns and
        `rate`, or `cases` and `time`. The table from `split_time` can be given as it is.
    per
        The standard's `rate` is per this much person-time.

    Examples
    --------
    >>> df = pd.DataFrame({"deaths": [21], "expected": [18.1]})
    >>> result = df.epi.standardized_ratio(cases="deaths", expected="expected")
    >>> result[["estimate", "conf_low", "conf_high", "p_value"]].round(2)
       estimate  conf_low  conf_high  p_value
    0      1.16      0.72       1.77     0.55
    """
    return run_standardized_ratio(frame, outcome, expected, options)


@public(ALWAYS | RATES | INTERVAL | _STANDARD | SAMPLING, method="gamma")
def standardized_rate(
    frame: Frame,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The rate that the standard population would have.

    Methods: "gamma" (Fay and Feuer), "tiwari" and "dobson". With weights, clusters or a survey
    it is "wald", on the log scale, and `crude_rate` is weighted too.

    A group with no person-time in one of the standard's strata has no such rate, and gets NaN.

    Parameters
    ----------
    standard
        A frame with the `strata` columns and `population`, as counts or as shares. Or, with one
        column of age bands in `strata`: "who", "european-2013", "us-2000" or "segi". Bands may be
        lower edges, intervals, or labels such as "0-4" and "85+". The standard's finer bands are
        summed to the data's.

    Examples
    --------
    >>> df = pandas_epi.datasets.british_doctors()
    >>> everyone = df.groupby("age", observed=True).agg(population=("person_years", "sum"))
    >>> result = df.epi.standardized_rate(
    ...     cases="deaths", time="person_years", strata="age", standard=everyone, by="smoker",
    ...     per=1000,
    ... )
    >>> result[["smoker", "crude_rate", "estimate"]].round(2)
      smoker  crude_rate  estimate
    0     no        2.58      3.01
    1    yes        4.43      4.27
    """
    return run_standardized_rate(frame, outcome, options)
