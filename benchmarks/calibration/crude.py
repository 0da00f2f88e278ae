"""One 2x2 table: each comparison of risks or of rates, and each test of association."""

import numpy as np

from .enumeration import EXPECTED_CASES, RARE_RISKS, RISKS, Arms, every_null_table, every_table
from .study import Entry, Family, with_methods
from .worlds import OF_RATE_RATIO, OF_RISK_DIFFERENCE, OF_RISK_RATIO, TRUTHS

# The names give the exposed arm first.
_PEOPLE = {
    "healthy": Arms((100, 100), np.linspace(0.3, 0.7, 5)),
    "10 and 10": Arms((10, 10), RISKS),
    "25 and 25": Arms((25, 25), RISKS),
    "10 and 50": Arms((50, 10), RISKS),
    "200 and 20": Arms((20, 200), RISKS),
    "rare": Arms((2000, 500), RARE_RISKS),
    "common": Arms((60, 60), np.linspace(0.8, 0.98, 10)),
}
_TIME = {
    "healthy": Arms((1, 1), np.arange(30, 50, 4), timed=True),
    "1 to 1": Arms((1, 1), EXPECTED_CASES, timed=True),
    "1 to 5": Arms((5, 1), EXPECTED_CASES / 2, timed=True),
    "20 to 1": Arms((1, 20), EXPECTED_CASES / 4, timed=True),
}


def _intervals(functions, methods):
    return [
        Entry(function, every_table, TRUTHS[function], options, "crude")
        for options in [*with_methods(methods), {"correction": 0.5}]
        for function in functions
    ]


def _tests(names):
    return [Entry("association_tests", every_null_table, rows={"test": n}) for n in names.split()]


FAMILIES = [
    Family(
        "risks",
        _PEOPLE,
        [
            *_intervals(OF_RISK_RATIO, "wald score scas koopman"),
            *_intervals(["odds_ratio"], "wald score scas cornfield cornfield-cc exact mid-p"),
            *_intervals(OF_RISK_DIFFERENCE, "wald score scas newcombe"),
        ],
    ),
    Family(
        "rates",
        _TIME,
        [
            *_intervals(OF_RATE_RATIO, "wald score scas exact mid-p"),
            *_intervals(["rate_difference"], "wald score"),
        ],
    ),
    Family("tests-of-risks", _PEOPLE, _tests("pearson mantel-haenszel yates fisher mid-p")),
    Family("tests-of-rates", _TIME, _tests("score exact mid-p")),
]
