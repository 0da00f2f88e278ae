"""Weights need not be a survey's, so a report says "survey" only of a survey design."""

import pytest

import pandas_epi as epi

from ..laws.studies import study
from ..support import codes

FRAME = study(0, (60, 8, 2))


def words(result):
    return " ".join(
        [*result.epi.interpret(), str(result.epi.report_table()), *result["report_info"]]
    )


@pytest.mark.parametrize(
    "sampling",
    [{"weights": "w"}, {"survey": epi.Survey(weights="w")}, {"weights": "w", "cluster": "unit"}],
)
def test_weights_alone_are_never_called_a_survey(sampling):
    text = words(FRAME.epi.hazard_ratio("e", "o", time="t", **sampling))
    assert "weighted" in text
    assert "survey" not in text.replace("survey-too-narrow", "")
    assert ("clustering" in text) == ("cluster" in sampling)


def test_a_survey_design_is_called_one():
    survey = epi.Survey(weights="w", cluster="unit", strata="region")
    assert "survey" in FRAME.epi.risk_ratio("e", "o", survey=survey).epi.interpret()[0]


def test_the_note_on_a_few_large_weights_names_no_survey():
    frame = FRAME.assign(w=[1000.0] * 3 + [1.0] * (len(FRAME) - 3))
    result = frame.epi.risk_difference("e", "o", weights="w")
    assert "weighted-too-narrow" in codes(result)
    assert "survey" not in words(result)
