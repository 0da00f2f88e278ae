"""A row says what it means, whatever the user names, adds, drops, joins or stores."""

import io

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from .studies import COHORT, SPECIMENS, flat, stub

PLAIN = COHORT.epi.risk_ratio(["drug", "old"], "died")
CODES = [("01", "02"), ("1.0", "1.50"), ("1e3", "2e3"), ("TRUE", "false"), ("None", "EU")]


def said(result, **options):
    return result.epi.interpret(**options).tolist()


def reports(result, **options):
    table = result.epi.format_table(**options).to_dict("list")
    return said(result, **options), table, repr(result.epi.report_table(**options))


def through_csv(result, **options):
    return pd.read_csv(io.StringIO(result.to_csv(index=False)), **options)


def as_format_2(result):
    return result.drop(columns=["std_error", "report_info", "note_codes"])


def coded(codes):
    return COHORT.assign(code=np.where(COHORT["old"], *codes))


@pytest.mark.parametrize("values", [1, 1.0, 0.03, [1, 2], [0.5, 2.5], [1, np.nan]], ids=str)
@pytest.mark.parametrize(
    "name", ["dof", "p_bonferroni", "at", "rank", "per", "time", "correction", "exposed_risk"]
)
def test_a_later_column_of_numbers_changes_no_report(name, values):
    assert reports(PLAIN.assign(**{name: values})) == reports(PLAIN)


@pytest.mark.parametrize("options", [{}, {"keep_default_na": False}, {"dtype": str}], ids=str)
def test_numbers_that_csv_leaves_as_text_are_still_no_key(options):
    added = PLAIN.assign(rank=[1, 2], q=[0.25, np.nan])
    assert reports(through_csv(added, **options)) == reports(PLAIN)


def test_a_users_time_does_not_turn_an_increments_counts_into_a_rate():
    result = COHORT.epi.risk_difference("age", "died", increment=10)
    assert reports(result.assign(time=5)) == reports(result)


@pytest.mark.parametrize(("name", "value"), [("study", "A"), ("year", "2019"), ("design", "trial")])
def test_a_later_column_of_text_is_a_key_and_no_more(name, value):
    expected = [f"Where {name} = {value}, p{text[1:]}" for text in said(PLAIN)]
    assert said(PLAIN.assign(**{name: value})) == expected


@pytest.mark.parametrize("older", [(), (2019,), (2020,)], ids=str)
def test_whole_numbers_are_a_key_where_rows_need_them(older):
    first, second = (
        (as_format_2(PLAIN) if year in older else PLAIN).assign(year=year) for year in (2019, 2020)
    )
    texts = said(pd.concat([first, second]))
    assert [text[:17] for text in texts] == ["Where year = 2019"] * 2 + ["Where year = 2020"] * 2


def test_only_the_numbers_that_rows_need_are_keys():
    years = pd.concat([PLAIN.assign(year=2019), PLAIN.assign(year=2020)])
    assert reports(years.assign(rank=range(4))) == reports(years)
    studies = pd.concat([PLAIN.assign(n=1, study="A"), PLAIN.assign(n=2, study="B")])
    assert reports(studies) == reports(studies.drop(columns="n"))


def test_years_keep_their_names_though_the_data_chose_different_methods():
    empty = COHORT.assign(died=COHORT["died"] * COHORT["drug"])
    parts = [df.epi.risk_ratio("drug", "died") for df in (COHORT, empty)]
    years = pd.concat([parts[0].assign(year=2019), parts[1].assign(year=2020)])
    assert years["method"].nunique() == 2
    assert stub(years.epi.report_table()) == ["year", "2019", "2020"]


def test_index_levels_and_leading_numbers_are_keys():
    doses = COHORT.assign(dose=np.where(COHORT["old"], 1.5, 0.5))
    expected = said(doses.epi.risk("died", by="dose"))
    applied = doses.groupby("dose")[["died"]].apply(lambda df: df.epi.risk("died"))
    assert said(applied) == said(applied.reset_index(0)) == expected


def test_unnamed_index_levels_are_all_shown():
    joined = pd.concat({("A", 1): PLAIN.head(1), ("B", 1): PLAIN.head(1)})
    assert [text[:10] for text in said(joined)] == ["Where A, 1", "Where B, 1"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", ["dose", "Dose"])
def test_a_missing_group_is_told_from_everyone_in_any_order(name, order):
    df = COHORT.assign(dose=np.resize([0.5, 1.5, np.nan], len(COHORT)))
    parts = [df.epi.risk("died"), df.epi.risk("died", by="dose")][::order]
    joined = pd.concat(parts).rename(columns={"dose": name}).sort_values(["total", name])
    for each in (joined, through_csv(joined)):
        assert each.epi.format_table()[name].tolist() == ["0.5", "1.5", "(blank)", ""]
        assert stub(each.epi.report_table()) == [name, "0.5", "1.5", "(blank)", "Overall"]


def test_a_row_filtered_out_of_a_join_keeps_its_meaning():
    df = COHORT.assign(sex=COHORT["sex"].where(COHORT.index >= 100))
    whole, parts = df.epi.risk("died"), df.epi.risk("died", by="sex")
    joined = pd.concat([parts, whole])
    assert said(joined.iloc[[3]]) == said(whole)
    assert said(joined.iloc[[2]])[0].startswith("Where sex = (blank)")
    assert said(joined.iloc[[0, 3]].fillna({"sex": "Both"}))[1].startswith("Where sex = Both")


def test_renamed_strata_are_still_strata():
    result = COHORT.epi.stratified("drug", "died", strata="old", by="sex")
    names = {"old": "Age", "sex": "Sex"}
    renamed = COHORT.rename(columns=names).epi.stratified("drug", "died", strata="Age", by="Sex")
    edited = result.rename(columns=names).replace({"adjusted_for": names})
    assert reports(edited) == reports(renamed)


@pytest.mark.parametrize("order", [1, -1])
def test_joining_formats_changes_no_sentence(order):
    parts = [
        as_format_2(COHORT.epi.risk_ratio("drug", "died", by="sex", weights="w")),
        COHORT.epi.risk_ratio("drug", "died", covariates="age"),
        COHORT.epi.risk("died", by="old"),
    ][::order]
    assert said(through_csv(pd.concat(parts))) == [text for part in parts for text in said(part)]


@pytest.mark.parametrize("name", SPECIMENS)
def test_std_error_is_never_shown(name):
    result = SPECIMENS[name]
    assert reports(result.assign(std_error=2)) == reports(result)
    bare = result.drop(columns="report_info")
    assert reports(bare.assign(std_error=2)) == reports(bare.filter(regex="^(?!std_error)"))


@pytest.mark.parametrize("options", [{}, {"keep_default_na": False}, {"dtype": str}], ids=str)
@pytest.mark.parametrize("codes", CODES, ids=str)
@pytest.mark.parametrize(
    "call",
    [
        lambda df, codes: df.epi.risk("died", by="code"),
        lambda df, codes: df.epi.risk("died", by="code").rename(columns={"code": "Code"}),
        lambda df, codes: df.epi.risk("code", event=codes[0], nonevent=codes[1]),
        lambda df, codes: df.epi.risk_ratio("code", "died", reference=codes[1]),
        lambda df, codes: df.epi.stratified("drug", "died", strata="code"),
        lambda df, codes: df.epi.subgroups("drug", "died", across="code").iloc[1:],
    ],
    ids=["by", "renamed", "event", "level", "strata", "subgroups"],
)
@pytest.mark.filterwarnings("ignore::pandas_epi.DataWarning")
def test_codes_survive_csv(call, codes, options):
    result, named = call(coded(codes), codes), {"value_labels": {"code": {codes[0]: "North"}}}
    assert reports(through_csv(result, **options), **named) == reports(result, **named)
    assert reports(through_csv(result, **options)) == reports(result)


@pytest.mark.parametrize(("edit", "shown"), [(["N", "S"], ["N", "S"]), ([1, 7], ["01", "7"])])
def test_a_users_edit_of_a_code_wins(edit, shown):
    again = through_csv(coded(CODES[0]).epi.risk("died", by="code"))
    assert again.assign(code=edit).epi.format_table()["code"].tolist() == shown


def test_a_covariates_name_may_hold_a_comma():
    names = {"Age, years": "age", "Sex, at birth": "sex"}
    df = COHORT.rename(columns={label: name for name, label in names.items()})
    result = df.epi.odds_ratio("drug", "died", covariates=list(names))
    for each in (result, through_csv(result), result.drop(columns="adjusted_for")):
        assert said(each, labels=names)[0].startswith("Adjusted for age and sex, people")
        assert said(each)[0].startswith("Adjusted for Age, years and Sex, at birth, people")
        assert "Adjusted for age and sex." in flat(each.epi.report_table(labels=names))
        assert each.epi.format_table(labels=names)["Adjusted for"][0] == "age, sex"


def test_a_users_edit_of_adjusted_for_wins_but_a_blank_does_not():
    result = COHORT.epi.odds_ratio("drug", "died", covariates=["age", "sex"])
    assert said(result.assign(adjusted_for="age, gender"))[0].startswith("Adjusted for age and gen")
    assert reports(result.assign(adjusted_for="")) == reports(result)


def test_weighting_is_stated_and_not_guessed_from_dof():
    weighted = SPECIMENS["weighted"]
    assert reports(weighted.drop(columns="dof")) == reports(weighted)
    assert reports(weighted.rename(columns={"dof": "df"})) == reports(weighted)
    assert "The figures are weighted." in said(weighted)[0]
    assert "survey" not in said(SPECIMENS["covariates"])[0]


def test_dropped_columns_do_not_change_what_a_figure_is():
    rates = COHORT.epi.rate_difference("drug", "died", time="years", per=1000)
    assert "percent" not in said(rates.drop(columns=["exposed_time", "unexposed_time"]))[0]
    risks = SPECIMENS["target"].drop(columns=["exposed_risk", "unexposed_risk"])
    assert "%" not in risks.epi.format_table()["Exposed"][0]
    assert "F" in SPECIMENS["weighted test"].drop(columns="denominator_dof").epi.format_table()


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("rate", "per"),
        ("risk by a time", "at"),
        ("target", "target"),
        ("increment", "increment"),
        ("subgroups", "subgroup_level"),
        ("bias_analysis", "bias"),
    ],
)
def test_a_report_says_when_a_defining_column_is_gone(name, column):
    result, warning = SPECIMENS[name].drop(columns=column), f"has lost its column {column!r}"
    assert all(warning in text and "(blank)" not in text for text in said(result))
    assert warning in flat(result.epi.report_table())


def test_every_report_names_a_subset():
    named, words = {"labels": {"old": "Over 60"}}, "in the subset marked by Over 60"
    result = COHORT.epi.risk_ratio("drug", "died", subset="old")
    assert said(result, **named)[0].startswith("In the subset marked by Over 60, people with")
    assert repr(result.epi.report_table(**named)).splitlines()[0].endswith(words)
    assert words in result.epi.forest_plot(**named).get_xlabel().replace("\n", " ")
    assert result.epi.format_table(**named)["Subset"][0] == "Over 60"
    assert words in repr(COHORT.epi.summary("drug", "died", subset="old", **named)).splitlines()[0]
    ax = COHORT.epi.risk_plot("drug", "died", time="years", subset="old", **named)
    assert words in ax.texts[-1].get_text().replace("\n", " ")


def test_a_subset_is_told_from_everyone_after_concat():
    joined = pd.concat(COHORT.epi.risk("died", subset=each) for each in (None, "old"))
    assert stub(joined.epi.report_table()) == ["Overall", "In the subset marked by old"]
    assert "subset" not in repr(joined.epi.report_table()).splitlines()[0]
    assert ["subset" in text for text in said(joined)] == [False, True]
    assert joined.epi.format_table()["Subset"].tolist() == ["", "old"]


@pytest.mark.parametrize(
    "name", ["dof", "std_error", "report_info", "note_codes", "adjusted_for", "e_value", "model"]
)
def test_a_key_may_take_the_name_of_a_further_column(name):
    def result(key):
        df = COHORT.rename(columns={"sex": key})
        return df.epi.risk_ratio("drug", "died", by=key, weights="w").epi.e_value()

    expected = [text.replace("Where sex", f"Where {name}") for text in said(result("sex"))]
    assert said(result(name)) == expected


def test_e_values_come_before_the_columns_that_are_newer():
    closing = ["e_value", "e_value_limit", "std_error", "report_info", "note_codes"]
    assert list(SPECIMENS["weighted"].epi.e_value().columns[-6:]) == ["dof", *closing]
    robust = list(epi.e_value(SPECIMENS["covariates"]).columns[-6:])
    assert robust[:2] == closing[:2]
    assert set(robust[2:]) == {"dof", *closing[2:]}


@pytest.mark.parametrize(("name", "values"), [("year", (2019, 2020)), ("dose", (0.5, 1.5))])
def test_numbers_that_alone_tell_rows_apart_are_shown(name, values):
    df = epi.datasets.oswego().assign(w=1.0, v=2.0)
    parts = (df.epi.risk_ratio("cakes", "ill", weights=each) for each in "wv")
    joined = pd.concat([part.assign(**{name: n}) for part, n in zip(parts, values, strict=True)])
    assert joined.epi.format_table()[name].tolist() == list(map(str, values))


@pytest.mark.parametrize("name", ["std_error", "report_info", "note_codes"])
def test_strata_keep_the_name_of_a_newer_column(name):
    df = epi.datasets.oswego()
    found = df.rename(columns={"sex": name}).epi.stratified("cakes", "ill", strata=name)
    usual = df.epi.stratified("cakes", "ill", strata="sex")
    assert found[name][:2].tolist() == ["F", "M"]
    assert f"{name}_" in found
    assert found.epi.interpret().tolist() == [s.replace("sex", name) for s in usual.epi.interpret()]


def test_a_lost_design_is_said():
    result = epi.datasets.oswego().epi.odds_ratio("cakes", "ill", design="case-control")
    assert "lost its column 'design'" in result.drop(columns="design").epi.interpret()[0]
