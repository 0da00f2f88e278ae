"""A call is settled before its rows are read, and each model is fitted once."""

import inspect

import pandas as pd
import pytest

import pandas_epi as epi
from pandas_epi._analysis.estimators.registry import ESTIMATORS
from pandas_epi._analysis.inference import working_regression
from pandas_epi._analysis.measures import FREQUENCIES, MEASURES
from pandas_epi._analysis.plan import plan_call
from pandas_epi._counting.source import Source
from pandas_epi._stats import models

from ..laws.calls import CALLS, SURVEY
from ..laws.studies import study
from ..support import FIGURES, assert_close

STUDY = study(1, (300, 0, 0))


def test_the_laws_reach_every_entry_of_the_table_with_no_rows_to_read():
    measures, reached = MEASURES | FREQUENCIES, set()
    for call in (each for each in CALLS if each.function in measures):
        arguments = call.arguments | ({"exposure": "e"} if call.exposure_argument else {})
        (plan,) = plan_call(measures[call.function], STUDY.iloc[:0], arguments)
        reached.add(id(plan.estimator))
    assert [each.name for each in ESTIMATORS if id(each) not in reached] == []


@pytest.mark.parametrize(
    ("function", "options", "n_fits"),
    [
        (epi.effect_table, {"measure": "odds_ratio"}, 1),
        (epi.effect_table, {"measure": "odds_ratio", "method": "profile"}, 1),
        (epi.effect_table, {"survey": SURVEY}, 1),
        # The outcome's model, and one of each level to check their overlap.
        (epi.effect_table, {"estimator": "standardized", "trend": True}, 4),
        # Everyone, and then the subgroups.
        (epi.subgroups, {"across": "twin", "survey": SURVEY}, 2),
        (epi.subgroups, {"across": "twin", "cluster": "unit"}, 2),
    ],
    ids=lambda each: each.__name__ if inspect.isfunction(each) else None,
)
def test_a_table_tests_the_fits_that_it_has(monkeypatch, function, options, n_fits):
    fits, fit = [], models.fit
    monkeypatch.setattr(models, "fit", lambda *arguments: fits.append(1) or fit(*arguments))
    result = function(STUDY, "dose", "o", covariates="z", **options)
    assert result.filter(regex="p_overall|p_interaction").iloc[-1].notna().all()
    assert len(fits) == n_fits


def test_stratified_gives_a_pooled_method_to_the_pooled_row():
    result = STUDY.epi.stratified("e", "o", strata="s", method="mantel-haenszel")
    assert result["method"].tolist() == [*["wald"] * 4, "mantel-haenszel"]
    assert_close(result[FIGURES], STUDY.epi.stratified("e", "o", strata="s")[FIGURES])


def test_a_survey_too_large_for_leverages_keeps_its_figures(monkeypatch):
    options = {"covariates": ["z", "ward"], "survey": epi.Survey()}
    expected = STUDY.epi.risk_ratio("dose", "o", **options)
    monkeypatch.setattr(working_regression, "_MOST_VALUES", 10)
    with pytest.raises(epi.EpiError, match=r"pass survey=pandas_epi.Survey\(\)"):
        STUDY.epi.risk_ratio("dose", "o", covariates=["z", "ward"])
    found = STUDY.epi.risk_ratio("dose", "o", **options)
    assert_close(found[[*FIGURES, "dof"]], expected[[*FIGURES, "dof"]])
    assert found["note_codes"].tolist() == ["leverage-not-checked"] * 2


@pytest.mark.parametrize(
    ("options", "measure"),
    [
        ({}, "risk_ratio"),
        ({"design": "case-control"}, "odds_ratio"),
        ({"design": "cross-sectional"}, "prevalence_ratio"),
        ({"time": "t"}, "rate_ratio"),
    ],
)
def test_stratified_takes_its_measure_from_the_design(options, measure):
    result = STUDY.epi.stratified("e", "o", strata="s", **options)
    assert result.equals(STUDY.epi.stratified("e", "o", strata="s", measure=measure, **options))


def test_a_prevalence_difference_is_a_risk_difference_by_its_own_name():
    result = STUDY.epi.prevalence_difference("e", "o", covariates="z")
    assert_close(result[FIGURES], STUDY.epi.risk_difference("e", "o", covariates="z")[FIGURES])
    assert "the prevalence of o = 1 among" in result.epi.interpret()[0]
    assert "Prevalence difference (95% CI)" in result.epi.format_table()


def test_stratified_keeps_the_strata_of_every_outcome():
    result = STUDY.epi.stratified("e", ["o", "twin"], strata="s")
    assert result["s"].dtype == "Int64"
    assert result["s"].fillna(-1).tolist() == [0, 1, 2, -1, -1] * 2


@pytest.mark.parametrize("options", [{}, {"strata": "s"}, {"by": "twin"}, {"weights": "w"}])
def test_a_list_of_outcomes_takes_one_pass_and_changes_no_row(monkeypatch, options):
    df = STUDY.assign(status=STUDY["twin"].map({0: "control", 1: "case"}), gaps=STUDY["o"][50:])
    outcomes, exposures = ["o", "gaps", "status"], ["e", "dose"]
    passes, tallies = [], Source.tallies
    monkeypatch.setattr(Source, "tallies", lambda *both: passes.append(1) or tallies(*both))
    with pytest.warns(epi.DataWarning, match="outcome-has-controls"):
        together = df.epi.risk_ratio(exposures, outcomes, **options)
    assert len(passes) == 1
    for name in outcomes[:2]:
        own = together[together["outcome"] == name].reset_index(drop=True)
        pd.testing.assert_frame_equal(own, df.epi.risk_ratio(exposures, name, **options))
