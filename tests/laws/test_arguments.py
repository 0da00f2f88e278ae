"""Any kind of object, in any argument, gives a result or an error in plain words."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import doubtful
from .calls import CALLS
from .studies import study

FRAME = study(0, (30, 8, 2))
ODD = [
    FRAME["s"],
    pd.Series(["e", "s"]),
    pd.Series({"e": 1}),
    {"s", "ward"},
    {0, 1},
    np.array([0, 1]),
    np.array(["s", "ward"]),
    np.array([[0, 1], [1, 0]]),
    np.array(1),
    np.array([]),
    pd.Index(["s"]),
    FRAME,
    [["s"]],
    {"e": {1: 2}},
    pd.NA,
    len,
]
RESULT = FRAME.epi.risk_ratio("e", "o")
BASES = {
    call.function: (
        FRAME,
        call.arguments | ({call.exposure_argument: "e"} if call.exposure_argument else {}),
    )
    for call in reversed(CALLS)
} | {
    "audit": (FRAME, {}),
    "table_one": (FRAME, {"columns": ["z", "ward"], "exposure": "e", "tests": True}),
    "binary": (FRAME, {"columns": "e"}),
    "person_time": (FRAME.assign(a="2020-01-01", b="2021-01-01"), {"start": "a", "end": "b"}),
    "split_time": (
        FRAME.assign(a="2020-01-01", b="2021-01-01"),
        {"start": "a", "end": "b", "outcome": "o", "birth": "a", "age": [0, 0.5]},
    ),
    "propensity_weights": (FRAME, {"exposure": "e", "covariates": "z"}),
    "epi_curve": (FRAME.assign(a="2020-01-01"), {"date": "a"}),
    "e_value": (RESULT, {}),
    "interpret": (RESULT, {}),
    "format_table": (RESULT, {}),
    "forest_plot": (RESULT, {}),
}


def tried_with(argument):
    """Shared arguments are read in one place, so a few of the functions will do for each."""
    takers = [each for each in BASES if argument in getattr(epi, each).__signature__.parameters]
    return takers[:: max(len(takers) // 4, 1)]


@doubtful
@pytest.mark.parametrize("name", BASES)
def test_no_argument_gives_a_raw_traceback(name):
    frame, base = BASES[name]
    function, raw = getattr(epi, name), []
    arguments = [
        each for each in list(function.__signature__.parameters)[1:] if name in tried_with(each)
    ]
    if not arguments:
        pytest.skip("each of its arguments is tried with other functions")
    for argument in arguments:
        for value in ODD:
            try:
                function(frame, **{**base, argument: value})
            except epi.EpiError:
                continue
            except Exception as error:
                raw.append(f"{argument}={type(value).__name__}: {error!r:.70}")
    assert not raw
