"""A population with known risks, and the true value of each measure in it."""

from typing import NamedTuple

import numpy as np


class World(NamedTuple):
    """Arrays of (stratum, level of exposure), where level 0 is the reference."""

    size: np.ndarray  # people or person-time, as expected in one study
    risk: np.ndarray  # or rate


def odds(risk):
    return risk / (1 - risk)


def ratio(world):
    return world.risk[0, 1] / world.risk[0, 0]


def odds_ratio(world):
    return odds(world.risk[0, 1]) / odds(world.risk[0, 0])


def difference(world):
    return world.risk[0, 1] - world.risk[0, 0]


def overall(world):
    return np.average(world.risk, weights=world.size)


def population_difference(world):
    return overall(world) - np.average(world.risk[:, 0], weights=world.size.sum(axis=1))


def _needed_to_treat(world):
    return -1 / difference(world) if difference(world) else np.inf


TRUTHS = {
    "risk_ratio": ratio,
    "prevalence_ratio": ratio,
    "rate_ratio": ratio,
    "odds_ratio": odds_ratio,
    "risk_difference": difference,
    "prevalence_difference": difference,
    "rate_difference": difference,
    "attributable_proportion": lambda world: 1 - 1 / ratio(world),
    "vaccine_efficacy": lambda world: 1 - ratio(world),
    "number_needed_to_treat": _needed_to_treat,
    "population_attributable_proportion": lambda w: population_difference(w) / overall(w),
    "population_risk_difference": population_difference,
}
# The measures that are one ratio, or one difference, under another name or on another scale.
OF_RISK_RATIO = ("risk_ratio", "prevalence_ratio", "attributable_proportion", "vaccine_efficacy")
OF_RATE_RATIO = ("rate_ratio", "attributable_proportion", "vaccine_efficacy")
OF_RISK_DIFFERENCE = ("risk_difference", "prevalence_difference", "number_needed_to_treat")
