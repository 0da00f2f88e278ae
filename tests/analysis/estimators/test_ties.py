"""Breslow's method for tied times, against R's coxph."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ...support import FIGURES, answers, reference

R = answers("weights_and_ties")
COHORT = reference("cohort")
ROW = np.arange(1, len(COHORT) + 1)
COHORT = COHORT.assign(
    time=np.ceil(COHORT["years"]),
    since=(ROW % 3 == 0) / 2 + ((ROW % 5 == 0) & (COHORT["years"] > 2)),
    w=1 + ROW % 4,
    ward=ROW % 40,
    old=COHORT["age"] > 50,
)
BRESLOW = {"time": "time", "covariates": "age", "ties": "breslow"}
MODELS = {"plain": {}, "strata": {"strata": "site"}, "entry": {"strata": "site", "entry": "since"}}


def fitted(frame=COHORT, **options):
    return frame.epi.hazard_ratio("exposed", "ill", **BRESLOW | options)


@pytest.mark.parametrize("name", MODELS)
def test_estimate_profile_and_test_of_proportional_hazards(name):
    wald, profile = (fitted(**MODELS[name], method=m).iloc[0] for m in ("wald", "profile"))
    found = {
        "log": np.log(wald["estimate"]),
        "error": wald["std_error"],
        "proportional": wald["p_proportional"],
        "low": np.log(profile["conf_low"]),
        "high": np.log(profile["conf_high"]),
        "p": profile["p_value"],
    }
    assert found == pytest.approx(R[name].to_dict(), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "cluster", "n"), [("weights", None, 400), ("clusters", "ward", 40)]
)
def test_weights_and_clusters(name, cluster, n):
    found = fitted(**MODELS["entry"], survey=epi.Survey(weights="w", cluster=cluster)).iloc[0]
    assert np.log(found["estimate"]) == pytest.approx(R[name]["log"], rel=1e-6)
    assert found["std_error"] == pytest.approx(R[name]["error"] * (n / (n - 1)) ** 0.5, rel=1e-6)


def test_clusters_alone_are_near_the_jackknife():
    # CR3 takes one step towards each refit, where the jackknife goes the whole way.
    found = fitted(cluster="ward")["std_error"][0]
    assert found == pytest.approx(R["jackknife"]["error"], rel=0.02)


def test_counts_are_people_and_untied_times_need_no_method():
    repeated = COHORT.loc[COHORT.index.repeat(COHORT["w"])]
    pd.testing.assert_frame_equal(fitted(count="w")[FIGURES], fitted(repeated)[FIGURES])
    untied = COHORT.assign(time=COHORT["time"] + ROW / 1000)
    pd.testing.assert_frame_equal(fitted(untied)[FIGURES], fitted(untied, ties="efron")[FIGURES])


def test_every_analysis_of_a_hazard_ratio_takes_it():
    options, expected = {**BRESLOW, "measure": "hazard_ratio"}, np.exp(R["plain"]["log"])
    table = COHORT.epi.effect_table("exposed", "ill", **options)
    assert table["estimate"].iloc[-1] == pytest.approx(expected)
    subgroups = COHORT.epi.subgroups("exposed", "ill", across="old", **options)
    due = [expected, *fitted(by="old")["estimate"]]
    assert sorted(subgroups["estimate"]) == pytest.approx(sorted(due))
    joint = COHORT.epi.interaction("exposed", "old", "ill", **options)
    both = COHORT.assign(exposed=COHORT["exposed"] + 2 * COHORT["old"])
    due = fitted(both, reference=0)["estimate"]
    assert all(np.isclose(joint["estimate"], each).any() for each in due)
    assert {*table["ties"], *subgroups["ties"], *joint["ties"]} == {"breslow"}
    checked = COHORT.epi.cross_check("exposed", "ill", **BRESLOW)
    assert checked["agrees"].all()
    assert checked["ties"].tolist() == ["", "breslow"]
    assert checked["statsmodels_estimate"][1] == pytest.approx(expected)


def test_reports_name_it_where_it_is_not_the_default():
    breslow, efron = fitted(), fitted(ties="efron")
    assert "ties" not in efron
    assert "Breslow" in breslow.epi.interpret()[0]
    assert "Breslow" in str(breslow.epi.report_table())
    assert breslow.epi.format_table()["Ties"].tolist() == ["breslow"]
    assert "Efron's method" in str(pd.concat([breslow, efron]).epi.report_table())


def test_refusals():
    with pytest.raises(epi.EpiError, match=r"'efron'.*'breslow'"):
        fitted(ties="exact")
    for function in (epi.effect_table, epi.cross_check, epi.risk_ratio):
        with pytest.raises(epi.EpiError, match="Cox model of hazard_ratio"):
            function(COHORT, "exposed", "ill", ties="breslow")
