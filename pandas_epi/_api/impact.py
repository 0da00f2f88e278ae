"""Measures of impact. Each assumes that the exposure causes the difference."""

from typing import Unpack

import pandas as pd

from .._analysis.calls.ratios_and_differences import run_comparison
from .options import Frame, Names, Options, of_measure
from .public import public


@public(of_measure("attributable_proportion"))
def attributable_proportion(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The share of exposed cases that the exposure accounts for: 1 - 1 / ratio.

    The ratio is of risks; of rates with `time`; of odds with ``design="case-control"``. It takes
    that ratio's methods, and is negative for a protective exposure.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.attributable_proportion("vanilla_ice_cream", "ill")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      0.82      0.48       0.94
    """
    return run_comparison("attributable_proportion", frame, exposure, outcome, options)


@public(of_measure("population_attributable_proportion"))
def population_attributable_proportion(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The share of all cases that the exposure accounts for.

    It is the share of cases exposed times 1 - 1 / ratio, with all levels but the reference taken
    together. The limits are by the delta method on log(1 - estimate).

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.population_attributable_proportion("vanilla_ice_cream", "ill")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      0.77      0.37       0.91
    """
    return run_comparison("population_attributable_proportion", frame, exposure, outcome, options)


@public(of_measure("population_risk_difference"))
def population_risk_difference(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The risk of everyone less the risk of the unexposed; with `time`, the same for rates.

    All levels but the reference are taken together. The limits are by the delta method.

    Examples
    --------
    >>> df = pandas_epi.datasets.oswego()
    >>> result = df.epi.population_risk_difference("vanilla_ice_cream", "ill")
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      0.47      0.32       0.62
    """
    return run_comparison("population_risk_difference", frame, exposure, outcome, options)


@public(of_measure("vaccine_efficacy"))
def vaccine_efficacy(
    frame: Frame,
    exposure: Names = None,
    outcome: Names = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The share of cases that the exposure prevents among the exposed: 1 - ratio.

    The ratio is of risks; of rates with `time`; of odds with ``design="case-control"``. It takes
    that ratio's methods.

    Examples
    --------
    >>> df = pandas_epi.from_counts(
    ...     exposed_cases=7, exposed_total=16, unexposed_cases=12, unexposed_total=14
    ... )
    >>> result = df.epi.vaccine_efficacy()
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      0.49      0.07       0.72
    """
    return run_comparison("vaccine_efficacy", frame, exposure, outcome, options)


@public(of_measure("number_needed_to_treat"))
def number_needed_to_treat(
    frame: Frame, exposure: Names = None, outcome: Names = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """1 / (risk of the unexposed - risk of the exposed). It is negative for harm.

    It takes the methods of `risk_difference`. Where that interval holds zero, this one passes
    through infinity: `conf_low` is then positive and `conf_high` negative, with a note.

    Examples
    --------
    >>> df = pandas_epi.from_counts(
    ...     exposed_cases=7, exposed_total=16, unexposed_cases=12, unexposed_total=14
    ... )
    >>> result = df.epi.number_needed_to_treat()
    >>> result[["estimate", "conf_low", "conf_high"]].round(2)
       estimate  conf_low  conf_high
    0      2.38      1.38       8.68
    """
    return run_comparison("number_needed_to_treat", frame, exposure, outcome, options)
