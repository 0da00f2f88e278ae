"""How a column's values are read."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ...support import COUNTS, assert_close, doubtful, line_list

DOSES = pd.DataFrame(
    {"dose": ["never", "light", "heavy", "refused"], "k": [10, 20, 40, 1], "n": [100, 100, 80, 5]}
)
BY_DOSE = {"exposure": "dose", "cases": "k", "total": "n"}


def labels(result):
    return result[["level", "reference"]].to_numpy().tolist()


def frame(exposures):
    return pd.DataFrame({"e": pd.Series(exposures), "o": np.arange(len(exposures)) % 2})


@pytest.mark.parametrize(
    "pair",
    [
        "n/y",
        "no/yes",
        "false/true",
        "f/t",
        "-/+",
        "negative/positive",
        "control/case",
        "unexposed/exposed",
        "well/ill",
        "alive/dead",
        "unchecked/checked",
        "non/oui",
        "nein/ja",
        "no/sí",
        "no/si",
        "não/sim",
        "nao/sim",
    ],
)
@doubtful
def test_yes_no_words_in_any_case_and_padding(pair):
    spellings = [[word, word.upper(), f" {word.title()}\xa0"] for word in pair.split("/")]
    df = line_list(43, 11, 3, 18).apply(lambda c: [spellings[v][i % 3] for i, v in enumerate(c)])
    result = df.epi.risk_ratio("e", "o")
    assert result[COUNTS].to_numpy().tolist() == [[43, 54, 3, 21]]
    assert f"{result['reference'][0]}/{result['level'][0]}".lower() == pair
    flipped = df.epi.risk_ratio("e", "o", exposed=pair.split("/")[0])
    assert flipped[COUNTS].to_numpy().tolist() == [[3, 21, 43, 54]]


def test_markers_are_missing_beside_yes_and_no():
    gaps = [None, np.nan, pd.NA, "", "  ", "?", ".", "NA", "unk", "Unknown", "Don\u2019t know"]
    result = frame(["Y", "Y", "N", "N", *gaps]).epi.risk_ratio("e", "o")
    assert result["n_missing"].tolist() == [len(gaps)]


@doubtful
def test_markers_are_levels_elsewhere_and_when_named():
    assert labels(frame(["EU", "NA", ""]).epi.risk_ratio("e", "o", reference="EU")) == [
        ["NA", "EU"]
    ]
    result = frame(["yes", "no", "unknown"]).epi.risk_ratio(
        "e", "o", exposed="unknown", reference="no"
    )
    assert labels(result) == [["unknown", "no"]]


@doubtful
def test_other_text_keeps_its_case_and_digits():
    assert len(frame(["AA", "Aa", "aa", "aa "]).epi.risk_ratio("e", "o", reference="aa")) == 2
    assert labels(frame(["250.1", "250.10"]).epi.risk_ratio("e", "o", reference="250.1")) == [
        ["250.10", "250.1"]
    ]


def test_a_column_that_is_all_no():
    df = line_list(0, 5, 0, 7).replace({0: "N", 1: "Y"})
    for options in ({}, {"event": "Y"}, {"event": "yes"}, {"nonevent": "N"}):
        result = df.epi.risk_difference("e", "o", **options)
        assert result[["event", "estimate"]].to_numpy().tolist() == [["Y", 0]]


def test_one_and_two_once_named():
    df = pd.DataFrame({"e": [1, 1, 2, 2, 98], "o": [1, 2, 1, 2, 1], "n": [43, 11, 3, 18, 6]})
    result = df.epi.risk_ratio("e", "o", count="n", exposed=1, event=1, missing=98)
    assert result[[*COUNTS, "n_missing"]].to_numpy().tolist() == [[43, 54, 3, 21, 6]]
    assert df.query("o == 1").epi.risk("o", event=2)["estimate"].tolist() == [0]


def test_reference_gives_a_row_per_other_level():
    result = DOSES.epi.risk_ratio(**BY_DOSE, reference="never", missing="refused")
    assert labels(result) == [["heavy", "never"], ["light", "never"]]
    assert_close(result["estimate"], [5, 2])
    assert result["n_missing"].tolist() == [5, 5]


@doubtful
def test_lists_pool_and_other_levels_are_counted_in_the_note():
    result = DOSES.epi.risk_ratio(**BY_DOSE, exposed=["light", "heavy"], reference="never")
    assert labels(result) == [["light, heavy", "never"]]
    assert result[COUNTS].to_numpy().tolist() == [[60, 180, 10, 100]]
    assert "another value of dose: 5" in result["note"][0]


def test_population_measures_pool_the_levels():
    options = {**BY_DOSE, "reference": "never", "missing": {"dose": "refused"}}
    assert_close(DOSES.epi.population_risk_difference(**options)["estimate"], [70 / 280 - 0.1])
    assert_close(DOSES.epi.population_attributable_proportion(**options)["estimate"], [0.6])


def test_an_ordered_categorical_uses_its_first_category():
    df = frame(pd.cut([5, 15, 25, 5, 15, 25], [0, 10, 20, 30]))
    assert labels(df.epi.risk_ratio("e", "o")) == [["(10, 20]", "(0, 10]"], ["(20, 30]", "(0, 10]"]]
    for reference in (pd.Interval(10, 20), "(10, 20]"):
        assert set(df.epi.risk_ratio("e", "o", reference=reference)["reference"]) == {"(10, 20]"}
    assert "unexposed group" in df.iloc[[1, 2]].epi.risk_ratio("e", "o")["note"][0]


@doubtful
def test_a_shared_reference_leaves_yes_no_columns_alone():
    df = DOSES.assign(ham=["Y", "N", "Y", "N"])
    result = df.epi.risk_ratio(["ham", "dose"], cases="k", total="n", reference="never")
    assert labels(result)[:2] == [["Y", "N"], ["heavy", "never"]]


@pytest.mark.parametrize(
    ("other", "named"),
    [
        ([1, 2], {"exposed": 2, "reference": 1}),
        ([0, 1, 2, 3], {"exposed": [1, 2, 3]}),
        ([0, 1, 2, 3], {"exposed": [2, 3], "reference": [0, 1]}),
    ],
)
def test_values_meant_for_another_exposure_never_invert_a_yes_no_column(other, named):
    df = line_list(3, 1, 1, 3).assign(other=other * (8 // len(other)))
    assert df.epi.risk_ratio(["e", "other"], "o", **named)["estimate"][0] == 3
    worded = df.replace({"e": {0: "no", 1: "yes"}})
    assert worded.epi.risk_ratio(["e", "other"], "o", reference=1)["estimate"][0] == 3


@pytest.mark.parametrize(
    ("values", "options", "doubt"),
    [
        ({"e": [0, 1, 9]}, {"reference": 0}, "9 in e is taken as a real value"),
        ({"e": ["a", "b", "unknown"]}, {"reference": "a"}, "'unknown' in e is taken"),
        ({"x": [1, 2, 98]}, {"strata": "x"}, "missing={'x': 98}"),
        ({"x": [0, 1, 9]}, {"covariates": "x"}, "9 in x is taken"),
        ({"o": [1, 1, None]}, {}, "only ever yes or missing"),
        ({"o": ["case", "control", "control"]}, {}, "design='case-control'"),
    ],
)
@doubtful
def test_what_can_be_read_but_looks_wrong_is_noted(values, options, doubt):
    df = line_list(30, 30, 30, 30)
    df = df.assign(**{name: each * 40 for name, each in values.items()})
    assert doubt in df.epi.risk_ratio("e", "o", **options)["note"][0]


def test_a_nine_among_its_neighbours_is_no_doubt():
    df = line_list(300, 300, 300, 300).assign(x=list(range(12)) * 100)
    assert df.epi.risk_ratio("e", "o", strata="x")["note"].tolist() == [""]


def test_outcomes_of_several_values():
    df = pd.DataFrame({"status": ["confirmed", "probable", "discarded", "pending"]})
    result = df.epi.risk("status", event=["confirmed", "probable"], missing="pending")
    assert result[["event", "cases", "total", "n_missing"]].to_numpy().tolist() == [
        ["confirmed, probable", 2, 3, 1]
    ]


def test_strata_follow_the_same_rules_for_spelling_and_missing():
    df = pd.concat([line_list(5, 4, 3, 6)] * 6).assign(
        s=np.repeat(["Y", "y ", "N", "?", "", None], 18)
    )
    result = df.epi.stratified("e", "o", strata="s")
    assert result["exposed_total"].tolist() == [9, 18, 27, 27]
    assert result["n_missing"].tolist() == [0, 0, 54, 54]


@pytest.mark.parametrize("slip", ["YOUNG", "young.", "\uff59oung"])
@doubtful
def test_a_stratum_typed_two_ways_is_noted(slip):
    df = pd.DataFrame({"e": [1, 0, 1, 0], "s": ["young", slip, "old", "old "], "k": 5, "n": 20})
    for how in ("strata", "covariates"):
        note = df.epi.risk_ratio("e", cases="k", total="n", **{how: "s"})["note"][0]
        assert "in s count as different levels" in note
        assert ("only one exposure group, so no comparison: 2" in note) == (how == "strata")


def test_many_text_strata_are_trimmed_and_blanks_are_missing():
    df = line_list(90, 60, 40, 110).assign(number=np.arange(300) % 75)
    names = df["number"].map("site {}".format) + np.where(df.index % 2, " ", "")
    df = df.assign(text=names.mask(df["number"] == 0, " "), number=df["number"].replace(0, np.nan))
    by_text, by_number = (df.epi.odds_ratio("e", "o", strata=s) for s in ("text", "number"))
    assert by_text["n_missing"].tolist() == [4]
    assert_close(by_text[["estimate", "conf_low"]], by_number[["estimate", "conf_low"]])


@doubtful
def test_missing_reaches_strata_only_by_name():
    df = pd.concat([line_list(5, 4, 3, 6)] * 3).assign(s=np.repeat([0, 1, 9], 18))
    bare, named = (df.epi.risk_ratio("e", "o", strata="s", missing=m) for m in (9, {"s": 9}))
    assert (bare["n_missing"][0], named["n_missing"][0]) == (0, 18)
    assert "9 in s is taken as a real value" in bare["note"][0]


@pytest.mark.parametrize(
    ("texts", "total"),
    [
        (["1,213,854", "1,000"], 1214854),
        (["1 213 854", "1\xa0000", "12'000"], 1226854),
        (["1.213.854", "1.000"], 1214854),
        (["12,13,854"], 1213854),
        (["1414,7", "1,250"], 1415.95),
        (["1.414,7", "2"], 1416.7),
        (["1,414.7", " 2.5 ", "?", ""], 1417.2),
        (["0.125", "1e3", 4], 1004.125),
    ],
)
def test_numbers_as_text(texts, total):
    assert_close(pd.DataFrame({"t": texts, "k": 0}).epi.rate(cases="k", time="t")["time"], total)


def test_a_count_as_text_has_one_reading_where_the_other_is_not_whole():
    df = pd.DataFrame({"n": ["1,213", "5"], "k": 1})
    assert df.epi.risk(cases="k", total="n")["total"].tolist() == [1218]
    with pytest.raises(epi.EpiError, match=r"'1,213', which could be 1213 or 1\.213"):
        df.epi.rate(cases="k", time="n")


@doubtful
def test_real_levels_that_resemble_totals():
    df = DOSES.assign(dose=["none", "all", "Total", "ALL"])
    assert len(df.epi.risk_ratio(**BY_DOSE, exposed="Total", reference="none")) == 1
    assert len(df.iloc[:2].epi.risk_ratio(**BY_DOSE, reference="none")) == 1
    assert len(frame(["Total", "Partial"]).epi.risk_ratio("e", "o", reference="Partial")) == 1
