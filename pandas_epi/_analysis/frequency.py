"""Measures of frequency: how common the outcome is."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._api.options import Name, RateOptions, RiskOptions
from .._api.public import public
from .._errors import check_choice
from .._reading.settings import COHORT, CROSS_SECTIONAL, Settings, check_design
from .._stats.estimates import Estimates
from .._stats.tables.frequency import ODDS, RATE, RISK, Frequency
from .counts import Tabulation, tabulate
from .frames import closing_columns, interval_columns, joined, result_frame, whole
from .pipeline import read_call


def frequency_frame(
    name: str,
    table: Tabulation,
    result: Estimates,
    settings: Settings,
    own_columns: Mapping[Any, Any],
) -> pd.DataFrame:
    (counts,) = table.counts
    result.notes.add_each(counts.notes.text)
    columns = {
        "outcome": counts.outcome.name,
        "event": counts.outcome.labels[1],
        **interval_columns(name, result),
        **own_columns,
        "n_missing": whole(counts.n_missing),
        **closing_columns(result, settings.conf_level),
    }
    if table.query.strata:
        columns["adjusted_for"] = joined(table.query.strata)
    return result_frame(table, np.arange(table.n_groups), columns)


def chosen_method(name: str, methods: tuple[str, ...], method: str) -> str:
    """The method asked for; "auto" is the default here too."""
    method = methods[0] if method == "auto" else method
    check_choice("method", method, methods, f" for {name}")
    return method


def _measure(
    name: str, frequency: Frequency, frame: pd.DataFrame, outcome: Name, options: Mapping[str, Any]
) -> pd.DataFrame:
    timed = frequency is RATE
    source, query, settings = read_call(frame, timed, options, outcome=outcome)
    designs = (COHORT,) if name == "risk" else (COHORT, CROSS_SECTIONAL)
    check_design(name, settings.design, designs, timed)
    method = chosen_method(name, tuple(frequency.methods), settings.method)
    table = tabulate(source, query)
    cases, size = table.counts[0].cases[:, 0], table.counts[0].size[:, 0]
    result = frequency.estimate(cases, size, method, settings.alpha)
    result.transform(lambda value: value * settings.per, increasing=True)
    sizes: dict[str, Any] = {"time": size, "per": settings.per} if timed else {"total": whole(size)}
    return frequency_frame(name, table, result, settings, {"cases": whole(cases), **sizes})


@public(method="wilson")
def risk(frame: pd.DataFrame, outcome: Name = None, **options: Unpack[RiskOptions]) -> pd.DataFrame:
    """The share of people who became cases: the attack rate, or cumulative incidence.

    Methods: "wilson", "exact" (Clopper-Pearson), "mid-p" and "wald".

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.risk("ill", by="sex")
    >>> result[["sex", "cases", "total", "estimate"]].round(2)
      sex  cases  total  estimate
    0   F     30     44      0.68
    1   M     16     31      0.52
    """
    return _measure("risk", RISK, frame, outcome, options)


@public(method="wilson")
def prevalence(
    frame: pd.DataFrame, outcome: Name = None, **options: Unpack[RiskOptions]
) -> pd.DataFrame:
    """The share of people who have the outcome. It takes the methods of `risk`.

    Examples
    --------
    >>> survey = pd.DataFrame({"positive": [15], "tested": [148]})
    >>> result = survey.epi.prevalence(cases="positive", total="tested")
    >>> result[["estimate", "conf_low", "conf_high"]].round(4)
       estimate  conf_low  conf_high
    0    0.1014    0.0624     0.1605
    """
    return _measure("prevalence", RISK, frame, outcome, options)


@public(method="wilson")
def odds(frame: pd.DataFrame, outcome: Name = None, **options: Unpack[RiskOptions]) -> pd.DataFrame:
    """Cases over non-cases. The limits are those of `risk`, as odds.

    Examples
    --------
    >>> pandas_epi.datasets.oswego().epi.odds("ill")[["cases", "total", "estimate"]].round(2)
       cases  total  estimate
    0     46     75      1.59
    """
    return _measure("odds", ODDS, frame, outcome, options)


@public(method="exact")
def rate(frame: pd.DataFrame, outcome: Name = None, **options: Unpack[RateOptions]) -> pd.DataFrame:
    """Cases per person-time. Methods: "exact" (Poisson), "mid-p" and "wald".

    Examples
    --------
    >>> df = pandas_epi.datasets.british_doctors()
    >>> result = df.epi.rate(cases="deaths", time="person_years", by="smoker", per=1000)
    >>> result[["smoker", "estimate"]].round(2)
      smoker  estimate
    0     no      2.58
    1    yes      4.43
    """
    return _measure("rate", RATE, frame, outcome, options)
