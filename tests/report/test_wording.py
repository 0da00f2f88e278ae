"""Headings, counts and footnotes, as an editor would read them."""

import io
import re

import pandas as pd
import pytest

PEOPLE = pd.DataFrame(
    {
        "quit": [1, 0, 0, 1, 0, 0] * 20,
        "low": [True, False, False, True, True] * 24,
        "sex": [0, 1, 1, 1, 0, 0, 1, 0] * 15,
        "old": [False] * 60 + [True] * 60,
        "parity": [0, 1, 2, 0] * 30,
        "age": range(120),
        "pair": [at // 4 for at in range(120)],
    }
)
# Cases and controls at three levels.
DOSES = pd.DataFrame({"dose": ["none", "low", "high"], "a": [10, 20, 50], "b": [60, 30, 10]})
CASE_CONTROL = {"cases": "a", "noncases": "b", "reference": "none", "design": "case-control"}


def shown(result, **options):
    return " ".join(repr(result.epi.report_table(**options)).split())


def stub(result, **options):
    return list(result.epi.report_table(**options).to_frame().iloc[:, 0].str.strip())


@pytest.mark.parametrize("labels", [None, {"quit": "quit", "low": "low"}])
def test_codes_for_yes_and_no_are_put_in_words(labels):
    text = shown(PEOPLE.epi.risk_ratio("quit", "low", by="old"), labels=labels)
    assert text.startswith("Risk ratio for low, by quit -")
    assert "quit: Yes quit: No" in text
    assert not re.search("True|False|1 vs 0", text)


def test_a_reversed_comparison_says_so():
    assert "by quit (No vs Yes)" in shown(PEOPLE.epi.risk_ratio("quit", "low", reference=1))


def test_a_program_still_gets_the_codes():
    text = PEOPLE.epi.risk_ratio("quit", "low").epi.format_table()
    assert list(text.loc[0, ["Level", "Reference", "Outcome"]]) == ["1", "0", "low = True"]


def test_one_and_zero_stay_where_they_are_no_yes_and_no():
    every = PEOPLE.epi.risk_ratio("parity", "low", reference=0)
    for result in (
        PEOPLE.epi.risk_ratio("sex", "low"),
        PEOPLE.epi.risk_ratio("parity", "low", exposed=1, reference=0),
        every,
        every.query("level == '1'"),
    ):
        assert "1 vs 0" in shown(result)


def test_robust_standard_errors_are_named_once():
    for options in ({"cluster": "pair"}, {"weights": PEOPLE["age"] + 50}):
        text = shown(PEOPLE.epi.risk_ratio("quit", "low", covariates="age", **options))
        assert text.count("standard errors") == 1


def test_matched_sets_are_not_called_an_adjustment():
    result = PEOPLE.epi.odds_ratio("quit", "low", matched="pair", covariates="sex")
    stored = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    assert "Within matched sets, adjusted for sex." in shown(stored)
    assert "Matched on age and town, adjusted" in shown(result, labels={"pair": "age and town"})
    assert result.epi.format_table()["Adjusted for"][0] == "pair, sex"


def test_a_result_without_an_added_key_is_of_everyone():
    parts = [PEOPLE[PEOPLE["sex"] == 0].epi.risk("low").assign(Sex="Men"), PEOPLE.epi.risk("low")]
    assert stub(pd.concat(parts)) == ["Sex", "Men", "Overall"]


def test_a_stacked_factor_and_level_become_a_heading_and_its_rows():
    parts = {name: PEOPLE.epi.risk("low", by=name) for name in ("sex", "old")}
    renamed = [each.rename(columns={n: "Level"}).assign(Factor=n) for n, each in parts.items()]
    names = {"labels": {"old": "Over 60"}, "value_labels": {"sex": {0: "Men", 1: "Women"}}}
    expected = ["sex", "Men", "Women", "Over 60", "No", "Yes"]
    assert stub(pd.concat(renamed), **names) == expected
    assert stub(pd.concat(parts, names=["Factor"]), **names) == expected


def test_joined_interactions_name_their_pairs():
    both = pd.concat(PEOPLE.epi.interaction("quit", other, "low") for other in ("sex", "old"))
    assert shown(both).startswith("Two-way interactions for low")
    assert {"quit and sex", "quit and old"} <= set(stub(both))


def test_a_note_on_a_p_value_goes_with_that_p_value():
    result = PEOPLE.epi.risk_ratio("quit", "low", strata=["old", "parity", "sex"])
    assert "sparse-homogeneity" in result["note_codes"][0]
    assert "trust the p for homogeneity" in shown(result)
    assert "homogeneity" not in shown(result, hide="p")
    assert not any("homogeneity" in each.get_text() for each in result.epi.forest_plot().texts)


def test_sentences_about_the_same_rows_share_a_letter():
    models = {"Crude": [], "Adjusted": ["age"]}
    text = shown(PEOPLE.epi.effect_table("quit", "low", measure="odds_ratio", models=models))
    assert text.count("[b] Logistic regression. Adjusted for age.") == 1
    assert "[c]" not in text


def test_cases_and_controls_are_counted_over_every_level():
    for result in (
        DOSES.epi.odds_ratio("dose", **CASE_CONTROL),
        DOSES.epi.effect_table("dose", measure="odds_ratio", **CASE_CONTROL),
    ):
        assert "20/80 (25.0%) 30/100 (30.0%)" in shown(result)
        assert "50/80 (62.5%) 10/100 (10.0%)" in shown(result)
    assert "10/80 (12.5%) 60/100 (60.0%)" in shown(result)


def test_a_crosstab_states_its_subset_and_the_unit_of_its_weighted_rates():
    table = PEOPLE.assign(w=2.5, t=1.0).epi.crosstab(
        "quit", "low", time="t", weights="w", per=100, subset="old"
    )
    assert "in the subset marked by old" in shown(table)
    assert "Rates are per 100 person-years." in shown(table, time_unit="years")


def test_a_risk_plot_has_the_words_of_a_table():
    ax = PEOPLE.epi.risk_plot("quit", "low", time="age")
    assert ax.get_ylabel() == "Cumulative risk of low"
    assert {"Yes", "No"} <= {each.get_text() for each in ax.texts}
