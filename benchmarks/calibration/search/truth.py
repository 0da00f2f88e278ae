"""The true value of what each estimator estimates, from the simulated people's own true risks."""

import numpy as np
import pandas as pd

from ..worlds import odds
from .calls import STANDARDISED_RATIO
from .design import BY_TIME, CASE_CONTROL, ONSET, SETS, Design
from .people import RIVAL_HAZARD, log_ratio, standard_population

_FROM_FREQUENCIES = {
    "risk_ratio": lambda own, one, other: one / other,
    "rate_ratio": lambda own, one, other: one / other,
    "odds_ratio": lambda own, one, other: odds(one) / odds(other),
    "risk_difference": lambda own, one, other: one - other,
    "rate_difference": lambda own, one, other: one - other,
    "population_attributable_proportion": lambda own, one, other: 1 - other / own,
    "population_risk_difference": lambda own, one, other: own - other,
    "odds": lambda own, one, other: odds(own),
    **dict.fromkeys(("risk", "prevalence", "rate", "standardized_rate"), lambda own, *_: own),
}


def truth(design: Design, people: pd.DataFrame) -> np.ndarray | float:
    """One for all studies, or where the estimator holds its people fixed, one for each.

    A mean over the population is taken over all the studies' people. Its own error is that of
    one study's covariates, over the square root of the number of studies.
    """
    name = design.measure or design.function
    if name == "standardized_ratio":
        return STANDARDISED_RATIO
    if name == "median_survival":
        return np.log(2) / people["as_is"].mean()  # everyone has the same hazard
    if name == "hazard_ratio" or (name == "odds_ratio" and not design.is_marginal):
        return np.exp(log_ratio(design))
    if design.data in (CASE_CONTROL, SETS):
        # Bruzzi's: one less the mean, over the cases, of one over their odds ratio.
        ratio = np.exp(log_ratio(design) * people["x"] / (design.groups - 1))
        return 1 - np.average(1 / ratio, weights=people["as_is"])
    if design.data == BY_TIME:
        people = people[people["seen"]]
    means = (_mean(design, people, column) for column in ("as_is", "if_exposed", "if_reference"))
    return _FROM_FREQUENCIES[name](*means)


def _mean(design: Design, people: pd.DataFrame, column: str) -> np.ndarray | float:
    frequency = people[column]
    if design.has("competing"):
        hazard = -np.log1p(-frequency)
        frequency = hazard / (hazard + RIVAL_HAZARD) * -np.expm1(-hazard - RIVAL_HAZARD)
    if design.has("standard"):
        by_stratum = frequency.groupby(people["stratum"]).mean()
        return np.average(by_stratum, weights=standard_population(design)[by_stratum.index])
    size = _time(design, people, frequency) if design.is_of_rates else 1
    if design.has("target"):
        size = size * (people["x"] == design.groups - 1)
    size = pd.Series(size, people.index)
    if not design.fixes_covariates:
        # Weights are unrelated to all else, so the weighted population is the same one.
        return np.average(frequency, weights=size)
    if design.has("weights"):
        size = size * people["weights"]
    total, size = (np.bincount(people["study"], each) for each in (frequency * size, size))
    return total / np.where(size > 0, size, np.nan)


def _time(design: Design, people: pd.DataFrame, rate: pd.Series) -> pd.Series:
    """Weighted people bring the time that they would have had. A model takes the time observed."""
    if design.estimator == "ipw" and design.data == ONSET:
        return -np.expm1(-rate * people["end"]) / rate
    return people["t"]
