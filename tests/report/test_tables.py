"""How a result is laid out: its stub, headings, caption and footnotes."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import people, table
from .studies import COHORT, NAMED, SPECIMENS, flat, grid, stub


def test_an_effect_table_has_a_line_per_level_and_the_models_side_by_side():
    result = SPECIMENS["effect_table"]
    report = result.epi.report_table(**NAMED)
    assert stub(report) == [
        *("Smoking", "never", "former", "current", "Treatment", "placebo", "statin"),
        "Age, per 10 units",
    ]
    headings, smoking, never, _, current, *_ = grid(report)
    assert headings == [
        "Variable",
        "Cases/person-time",
        *["Hazard ratio (95% CI)", "p", "p for trend"] * 2,
    ]
    assert smoking[1:] == ["<0.001"] * 4
    assert never[2:] == ["1.00 (reference)"] * 2
    rows = result.query("level == 'current'")
    assert [cell[:4] for cell in current[2:]] == [f"{each:.2f}" for each in rows["estimate"]]
    assert re.search(r"Crude -+ +-+ Adjusted \[a\]", repr(report))
    assert "[a] Adjusted for Age and Sex, other than the row's own variable." in flat(report)


def test_weighted_risks_stand_once_and_standardised_ones_under_their_model():
    call = {"models": {"Crude": [], "Adjusted": ["age"]}}
    weighted = COHORT.epi.effect_table("drug", "died", **call, weights="w").epi.report_table()
    assert grid(weighted)[0][1:] == [
        "Cases/total",
        "Weighted risk",
        *["Risk ratio (95% CI)", "p"] * 2,
    ]
    marginal = COHORT.epi.effect_table("drug", "died", **call, estimator="standardized")
    assert grid(marginal.epi.report_table())[0][2::3] == ["Risk", "Standardised risk"]


def test_without_its_reference_rows_a_table_names_the_reference():
    result = SPECIMENS["effect_table"].query("exposure == 'smoking' and level != reference")
    assert stub(result.epi.report_table()) == ["smoking", "former vs never", "current vs never"]


def test_subgroups_have_their_p_on_the_heading_and_the_arms_over_the_counts():
    result = SPECIMENS["subgroups"]
    report = result.epi.report_table(**NAMED)
    assert repr(report).startswith("Risk ratio for death, by Treatment (statin vs placebo)\n")
    assert grid(report)[0][:3] == ["Subgroup", "statin", "placebo"]
    assert stub(report) == ["Overall", "Sex", "Women", "Men", "Over 60", "No", "Yes"]
    assert grid(report)[2] == ["Sex", f"{result['p_interaction'][1]:.3f}"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ((None, "sex", "old"), "Overall sex F M (blank) old No Yes"),
        (("sex", "old", None), "sex F M (blank) old No Yes Overall"),
        (("old", "sex"), "old No Yes sex F M (blank)"),
    ],
)
def test_results_with_different_keys_join_as_subgroups(keys, expected):
    df = COHORT.assign(sex=COHORT["sex"].where(COHORT.index >= 100))
    joined = pd.concat([df.epi.risk_ratio("drug", "died", by=key) for key in keys])
    assert stub(joined.epi.report_table()) == expected.split()
    assert sum("(blank)" in text for text in joined.epi.interpret()) == 1


def test_each_outcome_may_start_with_its_own_overall_row():
    parts = [COHORT.epi.risk(o, by=key) for o in ("died", "test") for key in (None, "sex")]
    assert "(blank)" not in flat(pd.concat(parts).epi.report_table())


def test_a_missing_group_as_large_as_the_rest_is_not_everyone():
    df = pd.DataFrame({"g": ["a", "b", None, None], "o": [1, 0, 1, 0]})
    assert stub(df.epi.risk("o", by="g").epi.report_table()) == ["g", "a", "b", "(blank)"]


def test_a_missing_key_among_two_stays_a_group():
    df = COHORT.assign(sex=COHORT["sex"].where(COHORT.index >= 100))
    lines = stub(df.epi.risk("died", by=["sex", "old"]).epi.report_table())
    assert lines[-4:] == ["sex: (blank)", "old", "No", "Yes"]


def test_what_all_rows_share_goes_to_the_caption():
    result = COHORT.epi.risk_ratio("drug", "died", by=["sex", "old"]).query("sex == 'F'")
    report = result.epi.report_table(**NAMED)
    assert repr(report).splitlines()[0].endswith("(statin vs placebo), where Sex is Women")
    assert stub(report) == ["Over 60", "No", "Yes"]


def test_rows_that_would_look_alike_are_told_apart():
    both = pd.concat(COHORT.epi.risk_ratio("drug", "died", covariates=c) for c in (None, "age"))
    assert stub(both.epi.report_table()) == ["Unadjusted", "Adjusted for age"]
    assert len(stub(pd.concat([both, both]).epi.report_table())) == 4


def test_a_footnote_marks_only_the_rows_that_it_is_true_of():
    report = (
        epi.datasets.oswego().epi.risk_ratio(["cakes", "mashed_potato"], "ill").epi.report_table()
    )
    assert ["[a]" in " ".join(line) for line in grid(report)[1:]] == [False, True]
    assert "[a] Left out for missing data: 1." in flat(report)


def test_many_counts_of_missing_data_get_a_column():
    result = epi.datasets.nhanes().epi.prevalence("high_cholesterol", by="race")
    assert [line[-1] for line in grid(result.epi.report_table())[2:]] == list(
        map(str, result["n_missing"])
    )


def test_a_plot_too_has_that_column_and_not_a_footnote_for_each():
    ax = epi.datasets.nhanes().epi.prevalence("high_cholesterol", by="race").epi.forest_plot()
    texts = [text.get_text() for text in ax.texts]
    assert "Missing" in texts
    assert "Left out" not in " ".join(texts)


def warned_results():
    df = people(1)
    unknown = df.assign(s=np.where(df.index % 5, df["s"], 99))
    controls = df.assign(o=df["o"].map({0: "control", 1: "case"}))
    repeated = pd.DataFrame({"e": [0, 1] * 50, "k": [0] * 90 + [30] * 10, "t": 1.0})
    return {
        "interval may be inaccurate": table(3, 5, 1, 9).epi.risk_ratio(),
        "the p value may be inaccurate": table(3, 5, 1, 9).epi.association_tests(),
        "leaves no Wald interval.": table(0, 5, 1, 9).epi.risk_ratio(method="wald"),
        "may mean unknown": unknown.epi.risk_ratio("s", "o", reference=0),
        "as a linear term": df.epi.odds_ratio("e", "o", covariates="s"),
        "not analysed as a case-control": controls.epi.risk_ratio("e", "o"),
        "could not be fitted": df.assign(z=df["o"]).epi.odds_ratio("e", "o", covariates="z"),
        "(over-dispersion)": repeated.epi.rate_ratio("e", cases="k", time="t"),
        "lowest risk as the reference.": SPECIMENS["interaction"],
        "shows no prevalence.": df.epi.diagnostic_accuracy("e", "o", design="case-control"),
        "infinity to harm": table(2, 2, 44, 27).epi.number_needed_to_treat(),
    }


with warnings.catch_warnings(action="ignore", category=epi.DataWarning):
    WARNED = warned_results()


@pytest.mark.parametrize(("warning", "result"), WARNED.items(), ids=lambda v: str(v)[:20])
def test_a_footnote_keeps_the_warning_and_drops_the_python(warning, result):
    text = flat(result.epi.report_table())
    assert warning in text
    assert not re.search(r"\w=|\w_\w|\bpass\b", text)


def test_a_long_table_is_cut_on_screen_but_not_in_a_file(tmp_path):
    report = COHORT.assign(id=COHORT.index % 130).epi.risk("died", by="id").epi.report_table()
    assert "10 more rows are not shown" in flat(report)
    report.save(tmp_path / "table.md")
    assert "&emsp;129 |" in (tmp_path / "table.md").read_text()


def test_summary_of_matched_pairs():
    pairs = epi.from_pairs(both=15, case_only=24, control_only=9, neither=30)
    text = flat(pairs.epi.summary("exposed", "case", matched="pair", design="case-control"))
    assert "matched on pair" in text
    assert "- exposed in the control - exposed in the case Yes No Total" in text
    assert "Yes 15 24 39 No 9 30 39" in text
    assert "McNemar's test" in text


def test_summary_of_a_survey_shows_weighted_risks_beside_unweighted_counts():
    summary = COHORT.epi.summary("drug", "died", weights="w")
    assert "Total Weighted risk" in flat(summary)
    assert f"{summary.table['total'].iloc[0]} {summary.table['weighted_risk'].iloc[0]:.1%}" in flat(
        summary
    )


def test_summary_of_several_outcomes_and_exposures():
    summary = COHORT.epi.summary(["drug", "old"], ["died", "test"], by="sex", **NAMED)
    assert stub(summary)[:6] == ["Sex: Women", "death", "Treatment", "statin", "placebo", "Total"]


def test_a_lone_interval_stands_beside_its_own_p():
    df = pd.DataFrame({"x": [1, 0], "ill": [8, 2], "n": [20, 20]})
    result = df.epi.effect_table("x", cases="ill", total="n")
    assert result["p_overall"][1] < 0.05 < result["p_value"][1]
    table = result.epi.report_table()
    assert grid(table)[1] == ["x", f"{result['p_value'][1]:.3f}"]
    assert "at once" not in flat(table)
    assert "at once" in flat(COHORT.epi.effect_table("smoking", "died").epi.report_table())


def test_joined_tables_keep_their_references_clear():
    parts = [COHORT.epi.effect_table("smoking", "died", reference=r) for r in ("never", "former")]
    headings = stub(pd.concat(parts).epi.report_table())[::4]
    assert headings == ["smoking, against never", "smoking, against former"]
    mixed = pd.concat([parts[0], COHORT.epi.risk_ratio("drug", "died")]).epi.report_table()
    assert [cell for cell in grid(mixed)[2] if "/" in cell] == [grid(mixed)[3][2]]


def test_the_reason_for_no_fit_uses_the_labels():
    df = COHORT.assign(died=COHORT["died"] * (COHORT["drug"] + COHORT["old"] > 0))
    table = df.epi.interaction("drug", "old", "died").epi.report_table(**NAMED)
    assert "a level of Treatment with Over 60 has no cases" in flat(table)
