"""Whatever an error or a note recommends must run, and must settle the matter."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close, doubtful
from .calls import CALLS
from .studies import study

_VALUE = r"""'[^']*'|\[[^\]]*\]|\{[^}]*\}|-?\d+(?:\.\d+)?"""
_ARGUMENT = rf"\w+=(?:{_VALUE})"
_ADVICE = re.compile(rf"{_ARGUMENT}(?:, {_ARGUMENT})*")
# The first of these has no exposed case, the second no unexposed case, and the third is small.
SPARSE = [
    study(1, (40, 0, 0)).pipe(lambda df: df.assign(o=df["o"] * (1 - df["e"]))),
    study(2, (40, 0, 0)).pipe(lambda df: df.assign(o=df["o"] * df["e"])),
    study(3, (14, 0, 0)),
]


def advice_in(text):
    """Each run of arguments in the text, as a dict."""
    calls = (ast.parse(f"f({found})", mode="eval").body for found in _ADVICE.findall(text))
    return [{each.arg: ast.literal_eval(each.value) for each in call.keywords} for call in calls]


@pytest.mark.filterwarnings("ignore:(?s).*test-read-backwards:pandas_epi.DataWarning")
@pytest.mark.parametrize("call", CALLS, ids=str)
def test_what_a_note_recommends_runs(call):
    rough = "dobson" if call.function == "standardized_rate" else "wald"
    has_tables = call.estimator in ("", "crude", "mantel-haenszel", "matched")
    has_wald = (
        has_tables
        and "method" in call.parameters
        and not {"at", "other", "bias"} & set(call.options)
    )
    methods = [{}, {"method": rough}] if has_wald else [{}]
    for frame in SPARSE:
        for options in methods:
            result = call(frame, ["e"], **options)
            for at, text in result.get("note", pd.Series()).drop_duplicates().items():
                for advice in advice_in(text):
                    again = call(frame, ["e"], **options | advice)
                    assert advice not in advice_in(again["note"][at])


def ordered(*labels):
    return pd.Categorical(labels, labels, ordered=True)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 9],
        [1, 0, 99],
        ["yes", "no", "maybe"],
        ["used", "avoided", "Refused"],
        ordered("Not stated", "Avoided", "Used")[::-1],
        ordered(-9, 0, 5)[::-1],
        ordered("Daily", "Never", "Refused"),
        pd.Categorical(["Vaccinated", "Unvaccinated", None], ["Vaccinated", "Unvaccinated"], True),
    ],
    ids=lambda values: str(list(values)),
)
@doubtful
def test_following_the_advice_on_a_column_ends_at_the_right_ratio(values):
    frame, options = pd.DataFrame({"x": values, "k": [30, 10, 2], "n": [40, 40, 9]}), {}
    for _ in range(3):
        try:
            result = frame.epi.risk_ratio("x", cases="k", total="n", **options)
            advice = [a for a in advice_in(" ".join(result["note"])) if "method" not in a]
        except epi.EpiError as error:
            advice = advice_in(str(error))
        if not advice:
            break
        options |= advice[0]
    assert options
    assert_close(result[["estimate", "n_missing"]], [[3, 9]])


@doubtful
def test_the_advice_on_a_code_for_unknown_gives_the_figure_without_it():
    frame = study(4, (900, 0, 0)).assign(age=np.random.default_rng(0).uniform(18, 90, 900))
    coded = frame.assign(age=frame["age"].mask(frame.index % 20 == 0, 999))
    advice, _ = advice_in(coded.epi.odds_ratio("e", "o", covariates="age")["note"][0])
    assert advice == {"missing": {"age": 999}}
    found = coded.epi.odds_ratio("e", "o", covariates="age", **advice)
    expected = frame[frame.index % 20 > 0].epi.odds_ratio("e", "o", covariates="age")
    assert_close(found["estimate"], expected["estimate"])
