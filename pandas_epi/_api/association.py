"""Measures of association."""

from typing import Unpack

import pandas as pd

from .._analysis.calls.ratios_and_differences import run_comparison
from .options import Frame, Names, Options, of_measure
from .public import public


@public(of_measure("risk_ratio"))
def risk_ratio(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The risk of the exposed over the risk of the unexposed.

    Methods: "auto", "wald" (Katz), "score" (Miettinen-Nurminen), "scas" (the same, corrected for
    skewness) and "koopman". With `strata` it is Mantel-Haenszel; with `covariates`, Poisson
    regression with robust errors.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.risk_ratio("vanilla_ice_cream", "ill")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      5.57      1.94      16.03
    """
    return run_comparison("risk_ratio", frame, exposure, outcome, options)


@public(of_measure("prevalence_ratio"))
def prevalence_ratio(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The prevalence among the exposed over that among the unexposed.

    This is the risk ratio of a cross-sectional study, and takes the same methods.

    Examples
    --------
    >>> df = pandas_epi.from_counts(
    ...     exposed_cases=25, exposed_total=85, unexposed_cases=70, unexposed_total=405
    ... )
    >>> result = df.epi.prevalence_ratio()
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0       1.7      1.15       2.52
    """
    return run_comparison("prevalence_ratio", frame, exposure, outcome, options)


@public(of_measure("odds_ratio"))
def odds_ratio(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The odds of the outcome among the exposed over the odds among the unexposed.

    Methods: "auto", "wald" (Woolf), "score" (Miettinen-Nurminen), "scas" (the same, corrected for
    skewness), "cornfield", "cornfield-cc", "exact" and "mid-p". With `strata` it is
    Mantel-Haenszel, or by "exact" and "mid-p" the conditional maximum-likelihood estimate, as it
    is with `matched`. With `covariates` it is logistic regression.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.odds_ratio("vanilla_ice_cream", "ill")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0     23.45      5.84      94.18
    """
    return run_comparison("odds_ratio", frame, exposure, outcome, options)


@public(of_measure("risk_difference"))
def risk_difference(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The risk of the exposed less the risk of the unexposed.

    Methods: "auto", "wald", "score" (Miettinen-Nurminen), "scas" (the same, corrected for
    skewness) and "newcombe". With `strata` it is Mantel-Haenszel; with `covariates`, the mean
    difference of logistic predictions.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.risk_difference("vanilla_ice_cream", "ill")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      0.65      0.47       0.84
    """
    return run_comparison("risk_difference", frame, exposure, outcome, options)


@public(of_measure("prevalence_difference"))
def prevalence_difference(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The prevalence among the exposed less that among the unexposed.

    This is the risk difference of a cross-sectional study, and takes the same methods.

    Examples
    --------
    >>> df = pandas_epi.from_counts(
    ...     exposed_cases=25, exposed_total=85, unexposed_cases=70, unexposed_total=405
    ... )
    >>> result = df.epi.prevalence_difference()
    >>> result[["estimate", "conf_low", "conf_high"]].round(3)
       estimate  conf_low  conf_high
    0     0.121     0.018      0.225
    """
    return run_comparison("prevalence_difference", frame, exposure, outcome, options)


@public(of_measure("rate_ratio"))
def rate_ratio(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The rate of the exposed over the rate of the unexposed.

    Methods: "auto", "wald", "score", "scas" (the same, corrected for skewness), "exact" and
    "mid-p". With `strata` it is Mantel-Haenszel, or by "exact" and "mid-p" the conditional
    maximum-likelihood estimate. With `covariates` it is Poisson regression.

    Examples
    --------
    >>> df = pandas_epi.datasets.british_doctors()
    >>> result = df.epi.rate_ratio("smoker", cases="deaths", time="person_years", strata="age")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      1.42      1.15       1.76
    """
    return run_comparison("rate_ratio", frame, exposure, outcome, options)


@public(of_measure("rate_difference"))
def rate_difference(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The rate of the exposed less the rate of the unexposed.

    Methods: "auto", "wald" and "score". With `strata` it is Mantel-Haenszel.

    Examples
    --------
    >>> df = pandas_epi.datasets.british_doctors()
    >>> result = df.epi.rate_difference("smoker", cases="deaths", time="person_years", per=1000)
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      1.85      1.24       2.46
    """
    return run_comparison("rate_difference", frame, exposure, outcome, options)


@public(of_measure("hazard_ratio"))
def hazard_ratio(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The hazard of the exposed over the hazard of the unexposed, by Cox regression.

    It needs each person's `time`. Each of the `strata` has its own baseline hazard. To match
    Stata or SAS where times are tied, pass `ties="breslow"`.

    Examples
    --------
    >>> df = pd.DataFrame(
    ...     {"drug": [1, 1, 1, 0, 0, 0], "died": [1, 1, 0, 1, 1, 1], "days": [4, 9, 9, 2, 3, 7]}
    ... )
    >>> result = df.epi.hazard_ratio("drug", "died", time="days")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      0.18      0.02       1.84
    """
    return run_comparison("hazard_ratio", frame, exposure, outcome, options)
