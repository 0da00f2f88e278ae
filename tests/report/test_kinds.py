"""Every kind of row is read for what it is, by every report."""

import io

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from .studies import COHORT, NAMED, SPECIMENS, flat


def said(name, **options):
    return " ".join(SPECIMENS[name].epi.interpret(**options))


@pytest.mark.parametrize(
    ("name", "in_sentence", "in_table"),
    [
        ("increment", "Per 10 units of age, the rate difference", "age, per 10 units"),
        ("risk by a time", "The risk of status = 1 by follow-up time 2 was", "By follow-up time 5"),
        ("difference by a time", "competing event", "Aalen-Johansen"),
        ("target", "the effect in the exposed", "the effect in the exposed"),
        ("effect_table", "reference is the group in which smoking = never", "1.00 (reference)"),
        ("subgroups", "differs by sex (p for interaction", "p for interaction"),
        ("interaction", "interaction on the additive scale", "old: Yes"),
        ("bias_analysis", "Corrected for misclassification of the exposure", "Uncorrected"),
        ("probabilistic", "95% simulation interval", "not confidence limits"),
        ("e_value", "(the E-value)", "E-value of limit"),
        ("diagnostic_accuracy", "The sensitivity of test (positive: True)", "Correct/total"),
        ("at a prevalence", "assumes a prevalence of 2.0%", "assumes a prevalence of 2.0%"),
        ("overall_test", "among the levels of smoking", "Pearson's chi-square test"),
        ("adjusted trend", "test for a trend in died across smoking", "Wald test for trend"),
        ("logrank_test", "The log-rank test of drug (1 vs 0)", "Log-rank test"),
        ("weighted", "The weighted risk was", "counts are unweighted"),
        ("clustered", "allows for clustering", "cluster-robust"),
        ("direct", "standardised rate per 1,000 person-time was", "Rate ratio (95% CI)"),
        ("trial", "vaccine efficacy", "Vaccine efficacy"),
        ("test-negative", "vaccine effectiveness", "drug: Yes, n/N (%)"),
        ("vaccine_efficacy", "vaccine effectiveness", "Vaccine effectiveness"),
    ],
)
def test_each_kind_says_what_it_is(name, in_sentence, in_table):
    assert in_sentence in said(name)
    assert in_table in flat(SPECIMENS[name].epi.report_table())


@pytest.mark.parametrize("name", SPECIMENS)
def test_a_stored_result_gives_the_same_table(name):
    result = SPECIMENS[name]
    copies = [
        pd.read_csv(io.StringIO(result.to_csv(index=False))),
        pd.read_csv(io.StringIO(result.to_csv(index=False)), dtype=str, keep_default_na=False),
        pd.read_parquet(io.BytesIO(result.to_parquet())),
    ]
    for copy in copies:
        assert repr(copy.epi.report_table(**NAMED)) == repr(result.epi.report_table(**NAMED))


@pytest.mark.parametrize("order", [1, -1])
def test_joining_every_kind_changes_no_sentence(order):
    parts = [each for each in SPECIMENS.values() if each.columns[0] in ("exposure", "outcome")]
    joined = pd.concat(parts[::order], ignore_index=True)
    alone = [text for part in parts[::order] for text in part.epi.interpret()]
    assert joined.epi.interpret().tolist() == alone
    assert "more rows" not in flat(joined.head(120).epi.report_table())


@pytest.mark.parametrize("name", ["weighted", "target", "difference by a time"])
def test_no_percentage_comes_from_counts_that_do_not_give_the_risk(name):
    result = SPECIMENS[name]
    row, text = result.iloc[0], result.epi.format_table().iloc[0]
    assert text["Exposed"] == f"{row['exposed_cases']}/{row['exposed_total']}"
    assert f"{row['exposed_risk']:.1%}" in set(text)
    assert f"{row['exposed_risk']:.1%}" in flat(result.epi.report_table())
    assert "(%)" not in flat(result.epi.report_table())


def test_clusters_alone_leave_the_counts_their_percentage():
    assert SPECIMENS["clustered"].epi.format_table()["Exposed"][0].endswith("%)")
    assert "weight" not in said("clustered")


def test_a_ratio_beside_rates_is_no_rate():
    estimate = f"{SPECIMENS['direct']['estimate'][0]:.2f}"
    assert SPECIMENS["direct"].epi.format_table()["Rate ratio (95% CI)"][0].startswith(estimate)
    both = pd.concat([SPECIMENS["direct"], SPECIMENS["weighted"]])
    assert both.epi.forest_plot().get_xscale() == "log"


def test_an_f_statistic_is_not_called_chi_square():
    result = SPECIMENS["weighted test"]
    assert {"F", "df"} <= set(result.epi.format_table())
    assert "Chi-square" not in [
        *result.epi.format_table(),
        *flat(result.epi.report_table()).split(),
    ]
    assert f") = {result['statistic'][0]:.2f}," in said("weighted test")


def test_the_rows_of_an_interaction_name_both_arms():
    texts = SPECIMENS["interaction"].epi.interpret()
    assert texts[1].startswith("People with drug = 0 and old = True were")
    assert "as those with drug = 0 and old = False" in texts[1]
    assert texts[6].startswith("Where drug = 1, people with old = True were")
    assert "causal" not in said("interaction")


def test_only_a_trial_speaks_causally_and_the_released_heading_stays():
    assert "the treatment lowers the risk" in said("subgroups")
    assert "assumes" not in said("trial")
    assert "assumes that the association is causal" in said("test-negative")
    assert "Vaccine efficacy (95% CI)" in SPECIMENS["vaccine_efficacy"].epi.format_table()
    assert "Vaccine effectiveness (95% CI)" in SPECIMENS["test-negative"].epi.format_table()
    assert "effectiveness" in SPECIMENS["vaccine_efficacy"].epi.forest_plot().get_xlabel()


@pytest.mark.parametrize(("p", "warns"), [(0.003, True), (0.3, False), (np.nan, False)])
def test_hazards_that_are_not_proportional_get_a_caveat(p, warns):
    result = SPECIMENS["hazard_ratio"].assign(p_proportional=p)
    assert ("not be proportional" in result.epi.interpret()[0]) == warns
    assert ("not be proportional" in flat(result.epi.report_table())) == warns


@pytest.mark.parametrize("name", ["model", "subgroup", "part", "target", "at", "bias", "Model"])
def test_a_users_own_column_is_a_key_though_a_result_may_have_its_name(name):
    result = SPECIMENS["risk_ratio"].assign(**{name: ["a", "b"]})
    assert result.epi.interpret()[1].startswith(f"Where {name} = b, people")
    assert result.epi.format_table()[name].tolist() == ["a", "b"]


def test_labels_reach_every_report():
    result = COHORT.epi.risk_ratio("drug", "died", by="sex", covariates="age")
    assert result.epi.interpret(**NAMED)[0].startswith(
        "Where Sex is Women, for Treatment (statin vs placebo), adjusted for Age, the risk of "
        f"death was {result['estimate'][0]:.2f} times as high (95% CI"
    )
    text = result.epi.format_table(**NAMED).iloc[0]
    assert text.iloc[:5].tolist() == ["Women", "Treatment", "statin", "placebo", "death"]
    summary = flat(COHORT.epi.summary("drug", "died", strata="sex", **NAMED))
    for shown in (summary, flat(result.epi.report_table(**NAMED))):
        assert "Women" in shown
        assert not {"drug", "died", "sex", "F"} & set(shown.split())


def test_labels_for_bands_booleans_pooled_levels_and_doses():
    bands = COHORT.assign(age=pd.cut(COHORT["age"], [40, 60, np.inf], right=False))
    names = bands.epi.risk("died", by=["age", "old"]).epi.format_table(**NAMED)
    assert names[["Age", "Over 60"]].to_numpy().tolist() == [["40 to <60", "No"], ["≥60", "Yes"]]
    coded, doses = COHORT.assign(x=COHORT["smoking"].cat.codes), {"x": dict(enumerate("abc"))}
    pooled = coded.epi.risk_ratio("x", "died", exposed=[1, 2], reference=0)
    assert "(b, c vs a)" in pooled.epi.interpret(value_labels=doses)[0]
    assert "along a, b, c" in coded.epi.trend_test("x", "died").epi.interpret(value_labels=doses)[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": ["Milk"]}, "labels= takes a dict, not a list"),
        ({"labels": {"milk": {"Y": "yes"}}}, "values in value_labels="),
        ({"value_labels": {"milk": "Milk"}}, "'milk' in value_labels= takes a dict"),
    ],
)
def test_labels_of_the_wrong_shape(options, message):
    with pytest.raises(epi.EpiError, match=message):
        SPECIMENS["risk_ratio"].epi.report_table(**options)
