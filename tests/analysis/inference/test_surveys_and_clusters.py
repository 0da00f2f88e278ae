"""Weights, clusters and surveys: against R's survey, and NHANES as others have analysed it."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ...support import (
    FIGURES,
    LIMITS,
    answers,
    assert_close,
    assert_printed,
    codes,
    errors,
    reference,
    row,
)

ROWS, R = reference("design_rows"), reference("designs")
R_NHANES, R_CLUSTERS = answers("nhanes"), answers("clusters")
SURVEYS = {
    "weights": epi.Survey(weights="w"),
    "strata": epi.Survey(weights="w", strata="region"),
    "cluster": epi.Survey(weights="w", cluster="unit"),
    "nested": epi.Survey(weights="w", cluster="unit", strata="region"),
    "fpc": epi.Survey(weights="w", cluster="unit", strata="region", fpc="population"),
}
NHANES = epi.datasets.nhanes()
DESIGN = {"weights": "weight", "cluster": "unit", "strata": "stratum"}
HIGH = {"outcome": "high_cholesterol", "survey": epi.Survey(**DESIGN)}
SEXES = {"exposure": "sex", "reference": "male", **HIGH}


@pytest.mark.parametrize(
    ("design", "what"),
    R.loc[R["design"].isin(SURVEYS), ["design", "what"]].drop_duplicates().to_numpy().tolist(),
)
def test_each_domain_equals_r(design, what):
    expected = R[(R["design"] == design) & (R["what"] == what)]
    options, name = {"outcome": "y", "by": "g", "survey": SURVEYS[design]}, what.split()[-1]
    if name == "rao-scott":
        found = ROWS.epi.overall_test("level", **options)
        assert_close(
            found[["statistic", "p_value", "dof"]], expected[["value", "error", "dof"]], 1e-8
        )
        return
    options |= {"time": "exit"} if name.startswith(("rate", "hazard")) else {}
    options |= (
        {"covariates": ["z", "level"][: 1 if "hazard" in name else 2]} if what != name else {}
    )
    options |= {"method": "wald"} if name in ("prevalence", "rate") else {"exposure": "x"}
    found = getattr(epi, name)(ROWS, **options)
    value = np.log(found["estimate"]) if name.endswith("ratio") else found["estimate"]
    assert_close(value, expected["value"], 1e-7)
    assert_close(errors(found) * (value if name == "rate" else 1), expected["error"], 1e-6)
    assert_close(found["dof"], expected["dof"])


@pytest.mark.parametrize(
    ("name", "domain"),
    [
        ("everyone", "weight > 0"),
        ("black, 60+", "race == 'black' and age_group == '60+'"),
        ("other, 60+", "race == 'other' and age_group == '60+'"),
    ],
)
def test_nhanes_prevalences_equal_r(name, domain):
    df, expected = NHANES.assign(own=NHANES.eval(domain)), R_NHANES[name]
    found = df.epi.prevalence(**HIGH, subset="own")
    columns = ["total", "cases", "dof", "estimate", "design_effect"]
    assert_close(row(found, columns), expected[columns])
    assert_close(row(found, LIMITS), expected[["logit_low", "logit_high"]])
    found = df.epi.prevalence(**HIGH, subset="own", method="korn-graubard")
    assert_close(row(found, LIMITS), expected[["korn_graubard_low", "korn_graubard_high"]])
    assert ("would suppress" in found["note"][0]) == ("other" in domain)


@pytest.mark.parametrize("method", ["auto", "korn-graubard"])
def test_a_domain_with_no_cases_has_the_exact_limit_of_its_people(method):
    own = NHANES.eval("race == 'other' and age_group == '0-19' and sex == 'female'")
    found = NHANES.assign(own=own).epi.prevalence(**HIGH, subset="own", method=method)
    assert_close(row(found, ["total", "cases", "dof"]), [66, 0, 10])
    assert_close(row(found), [0, 0, 1 - 0.025 ** (1 / 66)])
    assert "would suppress" in found["note"][0]


@pytest.mark.parametrize(
    "name",
    [
        "prevalence_ratio",
        "odds_ratio",
        "risk_difference",
        "adjusted prevalence_ratio",
        "adjusted odds_ratio",
    ],
)
def test_nhanes_comparisons_equal_r(name):
    covariates = ["age_group", "race"] if name.startswith("adjusted") else None
    found = getattr(epi, name.split()[-1])(NHANES, **SEXES, covariates=covariates)
    assert_close(row(found), R_NHANES[name], 1e-7)
    by_sex = NHANES.epi.prevalence(**HIGH, by="sex")
    assert_close(row(found, ["unexposed_risk", "exposed_risk"]), by_sex["estimate"])
    assert_close(row(found, ["unexposed_total", "exposed_total"]), by_sex["total"])


@pytest.mark.parametrize("function", ["overall_test", "association_tests"])
def test_rao_scott_warns_where_a_few_weights_decide(function):
    at = np.arange(300)
    frame = pd.DataFrame({"e": at % 2, "b": at % 20 < 2, "mild": 1 + at % 3 / 2})
    frame["wild"] = np.where(at < 6, 30, 1)
    call = getattr(frame.epi, function)
    assert "may be too small" in call("e", "b", weights="wild")["note"].item()
    assert call("e", "b", weights="mild")["note"].item() == ""
    assert "may be too small" not in getattr(NHANES.epi, function)(**SEXES)["note"].item()


def test_nhanes_rao_scott_tests_equal_r():
    columns = ["statistic", "dof", "denominator_dof", "p_value"]
    assert_close(row(NHANES.epi.association_tests(**SEXES), columns), R_NHANES["rao-scott sex"])
    found = NHANES.epi.overall_test("race", **HIGH)
    assert_close(row(found, columns), R_NHANES["rao-scott race"])


def test_the_age_standardised_prevalence_is_that_of_nchs_data_brief_92():
    census = pd.DataFrame(
        {"age_group": ["20-39", "40-59", "60+"], "population": [77670, 72816, 45364]}
    )
    adults = NHANES.assign(adult=NHANES["age_group"] != "0-19")
    found = adults.epi.prevalence(
        **HIGH, subset="adult", strata="age_group", standard=census, method="wald"
    )
    assert_printed(found["estimate"], "0.134")
    assert_close([*found["estimate"], *errors(found)], R_NHANES["standardized"])


@pytest.mark.parametrize(
    ("lonely", "in_r"), [("zero", "remove"), ("center", "adjust"), ("scale", "average")]
)
def test_a_stratum_with_one_unit(lonely, in_r):
    df = NHANES.query("stratum != 75 or unit != 2")
    with pytest.raises(epi.EpiError, match=f"'stratum'.*: 75.*lonely='{lonely}'"):
        df.epi.prevalence(**HIGH)
    found = df.epi.prevalence(
        "high_cholesterol", method="wald", survey=epi.Survey(**DESIGN, lonely=lonely)
    )
    assert_close([*row(found, ["estimate", "dof"]), *errors(found)], R_NHANES[f"lonely {in_r}"])


def test_twelve_clusters_equal_sandwich_and_clubsandwich():
    df = pd.DataFrame(
        {
            "k": [3, 9, 6, 5, 10, 12, 9, 14, 15, 11, 8, 30],
            "n": [20, 35, 50, 15, 80, 40, 25, 60, 30, 45, 18, 70],
            "x": [1] * 6 + [0] * 6,
            "ward": range(12),
        }
    )
    corrected = df.epi.risk_ratio("x", cases="k", total="n", cluster="ward")
    plain = df.epi.risk_ratio("x", cases="k", total="n", survey=epi.Survey(cluster="ward"))
    found = [corrected["estimate"][0], *errors(corrected), *errors(plain)]
    assert_close(found, R_CLUSTERS["twelve clusters"], 1e-7)
    assert corrected["method"][0] == "wald-cr3"
    assert corrected["dof"][0] < plain["dof"][0] == 11


def test_an_arm_in_one_cluster_has_no_interval():
    found = ROWS.assign(x=ROWS["region"] == 1).epi.risk_ratio("x", "y", cluster="region")
    assert found[FIGURES].isna().to_numpy().tolist() == [[False, True, True, True]]
    assert "too few sampling units" in found["note"][0]


def test_a_zero_weight_is_a_row_outside_the_domain():
    is_b, survey = ROWS["g"] == "b", SURVEYS["nested"]
    found = ROWS.assign(w=ROWS["w"] * is_b).epi.odds_ratio("x", "y", survey=survey)
    subset = ROWS.assign(b=is_b).epi.odds_ratio("x", "y", survey=survey, subset="b")
    pd.testing.assert_frame_equal(*(each.drop(columns="report_info") for each in (found, subset)))


@pytest.mark.parametrize("survey", ["weights", "nested"])
def test_every_input_form_gives_the_same(survey):
    df, options = ROWS.dropna(), {"survey": SURVEYS[survey], "strata": "level"}
    df = df.assign(w=df["w"].round().clip(1))
    keys = ["region", "unit", "w", "level", "x"]
    counted = df.groupby(keys, as_index=False).agg(k=("y", "sum"), n=("y", "size"))
    cells = {
        f"{arm}_{part}": counted[column] * (counted["x"] == side)
        for arm, side in (("exposed", 1), ("unexposed", 0))
        for part, column in (("cases", "k"), ("total", "n"))
    }
    expected = df.epi.risk_ratio("x", "y", **options)[[*FIGURES, "dof", "p_homogeneity"]]
    assert_close(
        counted.epi.risk_ratio("x", cases="k", total="n", **options)[expected.columns], expected
    )
    assert_close(counted.assign(**cells).epi.risk_ratio(**options)[expected.columns], expected)


def test_tables_show_unweighted_counts_beside_weighted_risks():
    table, found = NHANES.epi.crosstab(**SEXES), NHANES.epi.risk_ratio(**SEXES)
    assert table["total"].tolist() == [3957, 3889, 7846]
    assert_close(table["weighted_risk"][:2], row(found, ["exposed_risk", "unexposed_risk"]))
    ranked = NHANES.epi.outbreak_table("sex", reference="male", **HIGH)
    assert_close(ranked["exposed_attack_rate"], found["exposed_risk"])


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"w": -1}, {"weights": "w"}, "'w'.*negative"),
        ({"w": np.inf}, {"weights": "w"}, "'w'.*infinite"),
        ({"w": "heavy"}, {"weights": "w"}, "'w'.*not a number"),
        ({"w": np.nan}, {"weights": "w"}, "'w' has missing weights.*fillna"),
        ({"unit": np.nan}, {"cluster": "unit"}, "'unit' is missing in"),
        ({"region": None}, {"survey": SURVEYS["nested"]}, "'region' is missing in"),
        ({"population": 1.5}, {"survey": SURVEYS["fpc"]}, "'population' gives a population of 1.5"),
        ({"population": ROWS["w"]}, {"survey": SURVEYS["fpc"]}, "differs within a stratum"),
        ({}, {"count": "w"}, "'w'.*whole number.*weights="),
        ({}, {"weights": "w", "method": "exact"}, "only for independent people"),
        ({}, {"cluster": "unit", "method": "profile"}, "only for independent people"),
        ({}, {"weights": "w", "survey": SURVEYS["nested"]}, "short for survey="),
        ({}, {"weights": "w", "matched": "unit"}, "one weight"),
        ({}, {"subset": "level"}, "'level'.*yes and no"),
    ],
)
def test_bad_input_names_the_column_and_the_fix(changes, options, message):
    with pytest.raises(epi.EpiError, match=message):
        ROWS.assign(**changes).epi.odds_ratio("x", "y", **options)


def test_a_proportions_usual_methods_are_refused_with_a_design():
    with pytest.raises(epi.EpiError, match=r"independent people.*'logit'"):
        ROWS.epi.risk("y", weights="w", method="wilson")


@pytest.mark.parametrize("absent", [1, 2])
def test_a_lonely_stratum_is_filled_in_from_those_that_hold_the_domain(absent):
    df = ROWS.query("region != 1 or unit == 1").assign(own=lambda df: df["region"] != absent)
    survey = epi.Survey(weights="w", cluster="unit", strata="region", lonely="scale")
    found = df.epi.risk("y", subset="own", method="wald", survey=survey)
    assert_close(errors(found), R_CLUSTERS[f"lonely, without region {absent}"])


PAIRS = ROWS.dropna().assign(
    pair=lambda df: np.arange(len(df)) // 2, ward=lambda df: np.arange(len(df)) % 31
)


def test_robust_errors_in_strata_of_two_are_near_those_of_the_pairs():
    options = {"exposure": "x", "outcome": "y", "time": "exit", "strata": "pair"}
    # By person it is 0.23. The correction restores what the pairs hide, though not term by term.
    found = PAIRS.epi.hazard_ratio(**options, method="robust")
    assert_close(errors(found), R_CLUSTERS["cox by pair"], 0.02)


def test_a_survey_whose_units_split_matched_sets_has_rs_error_and_a_warning():
    survey = epi.Survey(cluster="ward")
    found = PAIRS.epi.odds_ratio("x", "y", matched="pair", covariates="z", survey=survey)
    assert_close(errors(found), R_CLUSTERS["pairs by ward"], 1e-7)
    assert "survey-too-narrow" in codes(found)


@pytest.mark.parametrize(
    "options",
    [
        {"matched": "pair", "cluster": "person"},
        {"strata": "pair", "cluster": "person"},
        {"strata": "centre", "cluster": "centre"},
        {"strata": "centre", "cluster": "centre", "covariates": "w"},
    ],
    ids=str,
)
def test_comparisons_within_sets_hold_their_level_under_a_design(options):
    rng, person = np.random.default_rng(0), np.arange(240_000)
    df = pd.DataFrame({"person": person, "pair": person // 2, "centre": person // 20 % 12})
    df["x"], df["y"] = rng.integers(0, 2, (2, len(df)))
    df = df.assign(study=person // 240, w=rng.gamma(4, size=len(df)))
    p = df.epi.odds_ratio("x", "y", by="study", **options)["p_value"]
    assert p.notna().all()
    assert 0.025 < (p < 0.05).mean() < 0.07


def test_a_weighted_models_joint_test_warns_of_thin_strata():
    found = PAIRS.epi.overall_test(
        "level", "y", strata="ward", covariates="z", survey=epi.Survey(weights="w")
    )
    assert "too sparse" in found["note"][0]


@pytest.mark.parametrize("weight", [-1, np.inf, "heavy", np.nan])
def test_the_fix_for_a_bad_weight_is_not_another_bad_weight(weight):
    with pytest.raises(epi.EpiError, match="Give each row a weight: 0 keeps"):
        ROWS.assign(w=weight).epi.risk("y", weights="w")


def test_where_there_is_no_interval_the_reason_is_true():
    census = ROWS.assign(share=1).epi.risk("y", survey=epi.Survey(fpc="share"))
    assert "all of them were sampled" in census["note"][0]
    assert ROWS.assign(w=0).epi.risk("y", weights="w")["note"][0] == "no one to count"
    lonely = epi.Survey(strata="region", lonely="scale")
    assert ROWS.iloc[:0].epi.risk("y", survey=lonely)["note"][0] == "no one to count"


def test_few_clusters_degrees_of_freedom_do_not_depend_on_how_rows_are_summed():
    options = {"time": "exit", "covariates": "level", "cluster": "unit"}
    many = pd.concat([ROWS] * 8)
    counted = ROWS.assign(n=8).epi.rate_ratio("x", "y", count="n", **options)
    assert_close(counted["dof"], many.epi.rate_ratio("x", "y", **options)["dof"], 1e-8)
