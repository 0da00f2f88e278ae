"""Sample size and power: published figures, R, each other, and simulated studies."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ...support import assert_close, assert_printed, reference, table

COHORT = {"unexposed_risk": 0.05, "risk_ratio": 2}
CASE_CONTROL = {"controls_exposed": 0.4, "odds_ratio": 2}
SURVEY = {"prevalence": 0.5, "margin": 0.05}
METHODS = ["kelsey", "fleiss", "fleiss-cc"]


def test_sizes_match_openepi():
    sizes = [epi.sample_size(**CASE_CONTROL, method=m)["n_cases"][0] for m in METHODS]
    assert sizes == [134, 133, 144]
    plan = epi.sample_size(controls_exposed=0.3, odds_ratio=4, ratio=2, power=0.9)
    assert plan[["n_cases", "n_controls", "n_total"]].to_numpy().tolist() == [[34, 68, 102]]
    assert epi.sample_size(**SURVEY, population=10**6)["n_total"].tolist() == [384]


def test_power_matches_openepi():
    assert_printed(epi.power(n=300, ratio=2, unexposed_risk=0.1, risk_ratio=2)["power"], "0.6578")


@pytest.mark.parametrize(
    ("study", "sizes"),
    [(COHORT, ["n_exposed", "n_unexposed"]), (CASE_CONTROL, ["n_cases", "n_controls"])],
)
def test_sizes_match_epir(study, sizes):
    # With unequal groups epi.sscc has another formula. OpenEpi's figure covers those.
    r = reference("planning").query("ratio == 1" if study is CASE_CONTROL else "ratio > 0")
    parameters = dict(zip(study, (r["baseline"], r["effect"]), strict=True))
    ours = epi.sample_size(**parameters, **r[["ratio", "power", "conf_level"]])
    assert_close(ours[sizes], np.ceil(r[sizes]), 0)


def test_survey_sizes_match_epir():
    r = reference("planning_surveys")
    assert_close(epi.sample_size(**r.drop(columns="n_total"))["n_total"], np.ceil(r["n_total"]), 0)


def test_power_matches_power_prop_test():
    r = reference("planning")
    ours = epi.power(
        n=300, unexposed_risk=r["baseline"], risk_ratio=r["effect"], conf_level=r["conf_level"]
    )
    assert_close(ours["power"], r["power_of_300"])


def test_the_continuity_correction_is_that_of_fleiss():
    n = epi.sample_size(**COHORT, ratio=4, design_effect=1e9)["n_exposed"] / 1e9
    corrected = epi.sample_size(**COHORT, ratio=4, design_effect=1e9, method="fleiss-cc")
    assert_close(corrected["n_exposed"] / 1e9, n / 4 * (1 + np.sqrt(1 + 10 / (n * 0.2))) ** 2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("study", [COHORT, CASE_CONTROL])
def test_the_size_is_the_least_with_that_power(study, method):
    options = {**study, "method": method, "design_effect": [1, 1.7, 0.8], "conf_level": 0.9}
    n = epi.sample_size(**options, power=0.85)["n_total"]
    assert (epi.power(**options, n=n)["power"] >= 0.85).all()
    assert (epi.power(**options, n=n - 2)["power"] < 0.85).all()


def test_a_survey_size_is_the_least_that_holds_the_margin():
    options = {**SURVEY, "population": [1000, np.inf, 400], "design_effect": [1, 2, 3]}
    plan = epi.sample_size(**options)
    assert plan["n_total"].tolist() == [278, 769, 400]
    assert plan["note"].tolist() == ["", "", "this is the whole population"]
    assert (epi.power(**options, n=plan["n_total"])["power"] >= 0.95).all()
    assert (epi.power(**options, n=plan["n_total"] - 1)["power"] < 0.95).all()


@pytest.mark.parametrize(
    ("method", "test", "ratio"),
    [
        ("kelsey", "pearson", 1),
        *(("fleiss", "pearson", ratio) for ratio in (1, 3)),
        *(("fleiss-cc", "yates", ratio) for ratio in (1, 3)),
    ],
)
@pytest.mark.parametrize("study", [COHORT, CASE_CONTROL])
def test_simulated_studies_have_about_the_planned_power(study, method, test, ratio):
    plan = epi.sample_size(**study, ratio=ratio, method=method).iloc[0]
    (share0, share1), (n1, n0) = plan.iloc[:2], plan.filter(regex="^n_").iloc[:2]
    a, c = np.random.default_rng(0).binomial([n1, n0], [share1, share0], (5000, 2)).T
    tests = table(a, n1 - a, c, n0 - c).epi.association_tests()
    assert abs((tests["p_value"][tests["test"] == test] < 0.05).mean() - 0.8) < 0.03


def test_simulated_surveys_fall_within_the_margin():
    n = epi.sample_size(prevalence=0.2, margin=0.03, population=2000)["n_total"][0]
    found = np.random.default_rng(0).hypergeometric(400, 1600, n, 20_000) / n
    assert abs((np.abs(found - 0.2) <= 0.03).mean() - 0.95) < 0.01


def test_arguments_broadcast_and_a_series_keeps_its_index():
    grid = epi.sample_size(unexposed_risk=[[0.05], [0.1]], risk_ratio=[1.5, 2, 3])
    assert grid["risk_ratio"].tolist() == [1.5, 2, 3] * 2
    assert grid.iloc[1].tolist() == epi.sample_size(**COHORT).iloc[0].tolist()
    risks = pd.Series({"north": 0.05, "south": 0.1})
    assert epi.power(n=500, unexposed_risk=risks, risk_ratio=2).index.equals(risks.index)


def test_a_small_study_is_called_rough():
    notes = epi.sample_size(unexposed_risk=0.1, risk_ratio=[2, 9])["note"]
    assert notes.str.contains("inaccurate").tolist() == [False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (COHORT | {"power": 80}, "power=80 must be between 0 and 1. For 80% pass power=0.8"),
        (COHORT | {"power": 0.04}, "power=0.04 must be between 1 - conf_level"),
        (COHORT | {"conf_level": 95}, "conf_level=95 must be between 0 and 1"),
        (COHORT | {"risk_ratio": [2, 30]}, "risk_ratio=30 takes .* past 1.* at most 20"),
        (COHORT | {"risk_ratio": 1}, "risk_ratio=1 is no effect"),
        (COHORT | {"risk_ratio": 1 + 1e-12}, "over 2..53 people"),
        (COHORT | {"ratio": 0}, "ratio=0 must be a finite number over 0"),
        (COHORT | {"ratio": [1, 2], "power": [0.7, 0.8, 0.9]}, r"ratio= \(2,\), power= \(3,\)"),
        (COHORT | {"ratio": pd.Series([1]), "power": pd.Series([0.8], [5])}, "different indexes"),
        (COHORT | {"population": 1000}, "population= cannot join unexposed_risk="),
        (COHORT | {"method": "exact"}, "'fleiss', 'fleiss-cc', 'kelsey'"),
        (CASE_CONTROL | {"odds_ratio": -2}, "odds_ratio=-2 must be a finite number over 0"),
        (SURVEY | {"margin": 5}, "margin=5 must be between 0 and 1"),
        (SURVEY | {"population": 10.5}, "population=10.5 must be a whole number"),
        (SURVEY | {"power": 0.8}, "power= cannot join prevalence="),
        (SURVEY | {"method": "fleiss"}, "method= cannot join prevalence="),
        (SURVEY | {"n": 500, "population": 400}, "n=500 must be between 2 and population=400"),
        (SURVEY | {"n": 500, "conf_level": 0.9}, "conf_level= cannot join"),
        (COHORT | {"n": 1}, "n=1 must be a whole number of people, 2 or more"),
        (COHORT | {"n": None}, "power needs n="),
        ({"unexposed_risk": 0.1, "odds_ratio": 2}, "has unexposed_risk=, odds_ratio=. Pass one"),
        ({}, "has no study"),
    ],
)
def test_impossible_parameters_are_refused_by_name(arguments, message):
    with pytest.raises(epi.EpiError, match=message):
        (epi.power if "n" in arguments else epi.sample_size)(**arguments)


@pytest.mark.parametrize(
    "bad", ["0.1", True, np.nan, pd.NA, [], [0.1, None], [[0.1], [0.1, 0.2]], {0.1}, len, 1j]
)
def test_only_numbers_are_taken(bad):
    with pytest.raises(epi.EpiError, match="unexposed_risk="):
        epi.sample_size(unexposed_risk=bad, risk_ratio=2)
