"""A single risk, odds or rate, and standardised rates and ratios."""

import numpy as np
import pandas as pd

from .enumeration import EXPECTED_CASES, RISKS, Arms, every_table
from .sampling import POPULATIONS, person_time
from .study import RATES, Entry, Family, Studies, equal_chances, long_frame, with_methods
from .worlds import World, odds, overall

_PEOPLE = {
    "healthy": Arms((200,), np.linspace(0.2, 0.8, 13)),
    "10": Arms((10,), RISKS),
    "25": Arms((25,), RISKS),
    "rare": Arms((500,), np.linspace(0.001, 0.02, 20)),
    "common": Arms((60,), np.linspace(0.8, 0.99, 20)),
}
_TIME = {
    "healthy": Arms((1,), np.arange(30, 100), timed=True),
    "1 to 20 cases": Arms((1,), EXPECTED_CASES, timed=True),
    "0.1 to 2 cases": Arms((1,), EXPECTED_CASES / 10, timed=True),
}
_TIMES_THE_STANDARD = 1.5


def _against_a_standard(population, rng, replicates):
    """The standard has equal strata, so the small strata of a study weigh heavily."""
    rates = population.baseline
    world = World(population.people[:, None], _TIMES_THE_STANDARD * rates[:, None])
    standard = pd.DataFrame({"stratum": range(len(rates)), "population": 1, "rate": rates})
    arguments = RATES | {"strata": "stratum", "standard": standard}
    frame = long_frame(*person_time(world, rng, replicates))
    return Studies(frame, arguments, [world], equal_chances(1, replicates))


def _entries(function, design, truth, methods):
    return [Entry(function, design, truth, options) for options in with_methods(methods)]


FAMILIES = [
    Family(
        "proportions",
        _PEOPLE,
        [
            *_entries("risk", every_table, overall, "exact mid-p wald"),
            *_entries("prevalence", every_table, overall, "exact mid-p wald"),
            *_entries("odds", every_table, lambda world: odds(overall(world)), "exact mid-p wald"),
        ],
    ),
    Family("single-rates", _TIME, _entries("rate", every_table, overall, "mid-p wald")),
    Family(
        "standardised",
        POPULATIONS,
        [
            *_entries(
                "standardized_ratio",
                _against_a_standard,
                lambda _: _TIMES_THE_STANDARD,
                "mid-p wald",
            ),
            *_entries(
                "standardized_rate",
                _against_a_standard,
                lambda world: world.risk.mean(),
                "tiwari dobson",
            ),
        ],
    ),
]
