"""Planning a study."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from .._analysis.calls.sample_size import run_sample_size_or_power
from .public import public

F = TypeVar("F", bound=Callable[..., Any])

_OF_ANY_STUDY = """\
unexposed_risk
    For a cohort or trial: the risk without the exposure, as a fraction.
risk_ratio
    With `unexposed_risk`: the ratio to detect.
controls_exposed
    For a case-control study: the share of controls who are exposed.
odds_ratio
    With `controls_exposed`: the ratio to detect.
prevalence
    For a survey: the prevalence expected.
margin
    With `prevalence`: half the interval's width, on the same scale. 0.05 is 5 points.
ratio
    Unexposed people for each exposed one, or controls for each case. By default 1.
conf_level
    By default 0.95, which is a two-sided test at 0.05.
design_effect
    The factor by which clusters or weights multiply the variance. By default 1.
population
    For a survey: the number of people that it is drawn from. By default endless.
method
    For a comparison: "fleiss" (the default), "fleiss-cc" or "kelsey"."""


def _with_study_parameters(function: F) -> F:
    doc = inspect.cleandoc(function.__doc__ or "")
    function.__doc__ = doc.replace("{study}", _OF_ANY_STUDY)
    return function


@public()
@_with_study_parameters
def sample_size(
    *,
    unexposed_risk: ArrayLike | None = None,
    risk_ratio: ArrayLike | None = None,
    controls_exposed: ArrayLike | None = None,
    odds_ratio: ArrayLike | None = None,
    prevalence: ArrayLike | None = None,
    margin: ArrayLike | None = None,
    ratio: ArrayLike | None = None,
    power: ArrayLike | None = None,
    conf_level: ArrayLike | None = None,
    design_effect: ArrayLike | None = None,
    population: ArrayLike | None = None,
    method: str | None = None,
) -> pd.DataFrame:
    """The people needed for a cohort, a trial, a case-control study or a prevalence survey.

    The numbers broadcast, and each scenario has a row. Each group is rounded up on its own.

    Parameters
    ----------
    {study}
    power
        For a comparison: the chance of a significant result. By default 0.8.

    Examples
    --------
    >>> plan = pandas_epi.sample_size(controls_exposed=0.4, odds_ratio=[2, 3])
    >>> plan[["odds_ratio", "n_cases", "n_controls", "n_total"]]
       odds_ratio  n_cases  n_controls  n_total
    0         2.0      133         133      266
    1         3.0       54          54      108
    """
    return run_sample_size_or_power("power", locals())


@public()
@_with_study_parameters
def power(
    *,
    n: ArrayLike | None = None,
    unexposed_risk: ArrayLike | None = None,
    risk_ratio: ArrayLike | None = None,
    controls_exposed: ArrayLike | None = None,
    odds_ratio: ArrayLike | None = None,
    prevalence: ArrayLike | None = None,
    margin: ArrayLike | None = None,
    ratio: ArrayLike | None = None,
    conf_level: ArrayLike | None = None,
    design_effect: ArrayLike | None = None,
    population: ArrayLike | None = None,
    method: str | None = None,
) -> pd.DataFrame:
    """The chance that a study of `n` people gives a significant result, in the true direction.

    For a survey it is the chance that the estimate falls within `margin` of the prevalence. The
    numbers broadcast, and each scenario has a row.

    Parameters
    ----------
    n
        The people in the whole study, whom `ratio` divides between the groups.
    {study}

    Examples
    --------
    >>> plan = pandas_epi.power(n=300, ratio=2, unexposed_risk=0.1, risk_ratio=2)
    >>> plan[["n_exposed", "n_unexposed", "power"]].round(3)
       n_exposed  n_unexposed  power
    0      100.0        200.0  0.658
    """
    return run_sample_size_or_power("n", locals())
