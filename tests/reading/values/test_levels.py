"""A level is its value: labels as packages write them, codes for unknown, and rows of totals."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pandas_epi as epi

from ...support import assert_close, assert_printed, doubtful, line_list

COUNTED = {"cases": "k", "total": "n"}
XPT_ZERO = 5.397605346934028e-79


def ordered(*labels):
    return pd.Categorical(labels, labels, ordered=True)


def arms(values):
    """The first has a risk of 3/4 and the second of 1/4."""
    return pd.DataFrame({"x": values, "k": [30, 10, 1, 2][: len(values)], "n": 40})


def ratio(values, **options):
    return arms(values).epi.risk_ratio("x", **COUNTED, **options)


def n_strata(values):
    frame = pd.concat([line_list(5, 4, 3, 6)] * len(values)).assign(
        s=pd.Series(values).repeat(18).array
    )
    return len(frame.epi.stratified("e", "o", strata="s")) - 2


@pytest.mark.parametrize("labels", [None, ["d", "c", "b", "a"]])
def test_a_missing_value_leaves_the_bands_of_pd_cut_in_order(labels):
    ages = [*np.repeat([2, 10, 40, 80], 100), np.nan]
    ill = [i < k for k in (10, 20, 30, 40) for i in range(100)] + [True]
    frame = pd.DataFrame({"band": pd.cut(ages, [0, 5, 15, 65, 120], labels=labels), "ill": ill})
    result = frame.epi.risk_ratio("band", "ill")
    assert_close(result[["estimate", "n_missing"]], [[2, 1], [3, 1], [4, 1]])
    assert_printed(frame.epi.trend_test("band", "ill")["statistic"], "26.67")
    assert frame.epi.crosstab("band", "ill")["risk"].tolist()[:4] == [0.1, 0.2, 0.3, 0.4]
    named = frame.epi.risk_ratio("band", "ill", reference=frame["band"][100])
    assert_close(named["estimate"], [0.5, 1.5, 2])


def test_order_comes_from_the_codes_of_a_long_categorical():
    values = pd.Categorical(["z", "a"], [*map(str, range(20_000)), "z", "a"], ordered=True)
    assert_close(ratio(values[::-1])["estimate"], 3)


def test_a_dose_table_runs_in_dose_order():
    frame = arms(["20+", "never", "5-9", "10-19"])
    assert ratio(frame["x"], reference="never")["level"].tolist() == ["5-9", "10-19", "20+"]
    table = frame.epi.crosstab("x", **COUNTED, reference="never")
    assert table.index.tolist() == ["never", "5-9", "10-19", "20+", "Total"]
    table = arms([10, 2, 30]).epi.crosstab("x", **COUNTED, reference=10)
    assert table["cases"].tolist() == [10, 30, 1, 41]


@pytest.mark.parametrize(
    "values",
    [
        *(["муж".encode(code), "жен".encode(code)] for code in ("cp1251", "utf-16-le", "koi8-r")),
        [b"\t", b"\n"],
        ["02", "2"],
        ["01", "1", "0"],
        ["N", "F", "Y"],
        ["N", "T"],
        ["NE", "NO", "SI"],
        ["1 positive", "2 positive", "0 negative"],
        ["1 y", "2 y"],
        [pd.Interval(0, 5), pd.Interval(0, 5, "left")],
    ],
    ids=str,
)
@doubtful
def test_distinct_values_never_merge(values):
    assert n_strata(values) == len(values)
    assert arms(values).epi.audit("x")["reading"][0] != "yes/no"


@doubtful
def test_a_number_names_the_level_written_like_it():
    assert ratio(["02", "2"], reference=2)["reference"].tolist() == ["2"]
    assert ratio(["02", "3", "2"], reference=3, missing=2)["level"].tolist() == ["02"]
    assert ratio(["03", "02"], reference=2)["reference"].tolist() == ["02"]
    with pytest.raises(epi.EpiError, match="could be any of '002', '02'"):
        ratio(["02", "002"], reference=2)


@pytest.mark.parametrize(
    "pair",
    [
        "1 Yes/2 No",
        " 1. Yes/2. No",
        " 1 - Yes/2 - No",
        " (1) Yes/(2) No",
        " 1_yes/0_no",
        " [1] YES/[5] NO",
        "\n    0: Yes/1: No",
        " Yes (1)/No (2)",
        " a) Yes/b) No",
        " 1=Y/2=N",
        " Pos/Neg",
        " Present/Absent",
        " Ja/Nee",
        " Да/Нет",
        "\n    是/否",
        " Evet/HAYIR",
        " Tak/Nie",
        " نعم/لا",
        " Sì/No",
        " 1. Sim/2. Não",
        " 1 Case/2 Control",
    ],
)
def test_labels_are_read_by_their_word_whatever_their_order(pair):
    for values in (pair.strip().split("/"), ordered(*pair.strip().split("/"))):
        assert_close(ratio(values)["estimate"], 3)
        assert_close(arms(values).epi.risk("x", count="k")["estimate"], 0.75)


def test_a_coded_label_is_named_by_its_code_or_its_word():
    values = ["2. Daily", "1. Never", "9. Unknown"]
    for reference in (1, "1", "Never", "1. Never"):
        assert_close(ratio(values, reference=reference, missing=9)["estimate"], 3)
    assert_close(ratio(["2 Yes", "1 No"], exposed=True)["estimate"], 3)
    assert_close(ratio(["2 Yes", "1 No"], exposed=1)["estimate"], 1 / 3)
    assert_close(arms(["2 No"]).epi.risk("x", event=1)["estimate"], 0)


@pytest.mark.parametrize(
    "pair",
    ["Vaccinated/Unvaccinated", "Smoker/Non-smoker", "ill/not ill", "Unwell/Well", "HIV/No HIV"],
)
@doubtful
def test_a_word_beside_its_negation_needs_no_help(pair):
    yes, no = pair.split("/")
    assert_close(ratio([yes, no, "Refused"])[["estimate", "n_missing"]], [[3, 40]])
    assert_close(ratio([yes, no], reference=yes)["estimate"], 1 / 3)
    assert ratio(ordered(no, yes)[::-1])["note"].tolist() == [""]
    assert_close(arms(ordered(yes, no)).epi.risk("x", count="k")["estimate"], 0.75)
    as_ordered = ratio(ordered(yes, no))
    assert_close(as_ordered["estimate"], 1 / 3)
    assert f"reference={no!r}" in as_ordered["note"][0]


def test_an_xpt_zero_is_zero_in_every_role():
    frame = pd.DataFrame({"x": [1.0, 0, 1, 0], "s": [0.0, 0, 1, 1], "k": [3.0, 0, 5, 2], "n": 9})
    for role in ("strata", "covariates", "by"):
        results = [
            each.epi.risk_ratio("x", **COUNTED, **{role: "s"})
            for each in (frame, frame.replace(0, XPT_ZERO))
        ]
        pd.testing.assert_frame_equal(*results)


@pytest.mark.parametrize(
    "unknown",
    [
        "Refused",
        " Declined",
        " Not stated",
        " not_stated",
        " Inapplicable",
        " Inconnu",
        " Ignorado",
        " 9. Unknown",
        "\n    Don't know/Refused",
        " Keine Angabe",
        " Неизвестно",
        " 不详",
        " NAO SABE",
        " -1 INAPPLICABLE",
    ],
)
@doubtful
def test_a_word_for_unknown_is_no_reference_no_dose_and_no_silent_stratum(unknown):
    unknown = unknown.strip()
    assert_close(ratio(["Yes", "No", unknown])[["estimate", "n_missing"]], [[3, 40]])
    with pytest.raises(epi.EpiError, match="may mean unknown"):
        ratio(ordered(unknown, "Low", "High"))
    with pytest.raises(epi.EpiError, match="may be no dose"):
        arms(ordered("Low", "High", unknown)).epi.trend_test("x", **COUNTED)
    empty = ordered(unknown, "Low", "High")[:0:-1]
    assert ratio(empty)[["reference", "estimate"]].to_numpy().tolist() == [["Low", 3]]
    for labels in (["Yes", "No"], ["a", "b"], [f"site {i}" for i in range(300)]):
        frame = line_list(200, 200, 200, 200).assign(s=np.resize([unknown, *labels], 800))
        assert repr(unknown) in frame.epi.risk_ratio("e", "o", strata="s")["note"][0]


@pytest.mark.parametrize(
    ("values", "doubted"),
    [
        ([1, 2, 3, 4, 5, 9], "9"),
        ([1, 2, 3, 7, 9], "7, 9"),
        ([*range(18, 100), 999], "999"),
        ([*np.linspace(15, 45, 500), 99.9], "99.9"),
        ([-9, 0, 1, 2], "-9"),
        ([*map(str, range(1, 80)), "999"], "'999'"),
        (range(1, 10), ""),
        (range(18, 100), ""),
        ([0, 1, 3, 9], ""),
    ],
)
@doubtful
def test_a_code_far_from_the_other_values_is_noted_at_any_size(values, doubted):
    frame = line_list(300, 300, 300, 300).assign(s=np.resize(values, 1200))
    note = frame.epi.risk_ratio("e", "o", strata="s")["note"][0]
    assert f"; {doubted} in s is taken" in f"; {note}" if doubted else "taken" not in note


@doubtful
def test_a_label_or_a_blank_is_noted_as_a_tick_box():
    frame = pd.DataFrame({"rash": ["Rash"] * 30 + [None] * 70})
    assert "if a blank means no" in frame.epi.risk("rash", event="Rash")["note"][0]


@pytest.mark.parametrize("label", ["Итого", "Kokku", "National", "", None])
def test_a_row_of_totals_is_known_by_its_sums(label):
    frame = pd.DataFrame({"area": ["a", "b", "c", label], "k": [1, 2, 4, 7], "n": [10, 20, 45, 75]})
    long = frame.assign(no=frame["n"] - frame["k"], yes=frame["k"])
    long = long.melt("area", ["yes", "no"], "ill", "people")
    for call in (
        lambda: frame.epi.risk(**COUNTED),
        lambda: frame.set_index("area").epi.rate(cases="k", time="n"),
        lambda: long.epi.risk("ill", count="people"),
    ):
        with pytest.raises(epi.EpiError, match="row of totals"):
            call()
    assert_close(frame[:3].epi.risk(**COUNTED)["estimate"], 7 / 75)


@doubtful
def test_sums_that_could_be_chance_are_only_noted():
    trial = pd.DataFrame({"arm": ["placebo", "a", "b"], "k": [20, 12, 8], "n": [200, 100, 100]})
    result = trial.epi.risk_ratio("arm", **COUNTED, reference="a")
    assert "'placebo' in arm has the sums" in result["note"][0]
    assert "sums" not in trial.epi.risk_ratio("arm", **COUNTED, reference="placebo")["note"][0]
    assert "first row" in trial[["k", "n"]].epi.risk(**COUNTED)["note"][0]
    assert trial.assign(k=[21, 12, 8]).epi.risk(**COUNTED)["note"][0] == ""


def test_scores_as_a_series_map_by_their_index():
    frame = pd.DataFrame({"dose": [0, 1, 2], "k": [10, 20, 30], "n": 100})
    result = frame.epi.trend_test("dose", **COUNTED, scores=pd.Series({2: 40, 0: 0, 1: 5}))
    assert_printed(result["p_value"], "0.00118")
    with pytest.raises(epi.EpiError, match="a set"):
        frame.epi.trend_test("dose", **COUNTED, scores={0, 5, 40})


@doubtful
def test_a_blank_count_says_what_it_did():
    frame = pd.DataFrame({"k": [None, 6, 14], "due": [5.3, 10, 12]})
    assert "fillna(0)" in frame.epi.standardized_ratio(cases="k", expected="due")["note"][0]
    assert "fillna(0)" in frame.epi.rate(cases="k", time="due")["note"][0]
    assert (
        "fillna"
        not in frame.assign(k=1, due=[None, 1, 2]).epi.rate(cases="k", time="due")["note"][0]
    )


@pytest.mark.parametrize("kind", ["floats", "string views"])
@pytest.mark.parametrize("role", ["exposure", "outcome", "by", "strata", "covariates"])
def test_arrow_nans_and_views_read_as_numpy_does(role, kind):
    frame = line_list(9, 7, 5, 11).assign(x=np.resize([0, 1, 1, np.nan, 0, np.nan, 1], 32))
    if kind == "floats":
        floats = pa.array(frame["x"].to_numpy(), mask=frame.index % 7 == 3)
        column = pa.chunked_array([floats[:5], floats[5:]])
    else:
        pytest.importorskip("pyarrow", minversion="18")
        words = frame["x"].map({0: "no", 1: "yes"}).tolist()
        column = pa.array([w if w == w else None for w in words], pa.string_view())
    arguments = {"exposure": "e", "outcome": "o", role: "x"}
    expected = frame.epi.risk_ratio(**arguments)[["estimate", "n_missing"]]
    result = frame.assign(x=pd.arrays.ArrowExtensionArray(column)).epi.risk_ratio(**arguments)
    assert_close(result[["estimate", "n_missing"]], expected)


@pytest.mark.parametrize(
    "pair",
    [
        ("1Yes", "2No"),
        ("1, Yes", "0, No"),
        ("1/Yes", "2/No"),
        ("yes_1", "no_2"),
        ("Yes.", "No."),
        ("'Yes'", "'No'"),
        ("1\uff0e是", "2\uff0e否"),
        ("1、是", "2、否"),
        ("Positiva", "Negativa"),
        ("+ve", "-ve"),
        ("Var", "Yok"),
    ],
    ids=str,
)
def test_punctuation_does_not_hide_an_answer(pair):
    assert_close(ratio(ordered(*pair))["estimate"], 3)


@pytest.mark.parametrize(
    "pair",
    [
        "HIV+/HIV-",
        "HIV positive/HIV negative",
        "Seropositive/Seronegative",
        "With diabetes/Without diabetes",
        "Ever smoked/Never smoked",
        "Symptomatic/Asymptomatic",
    ],
)
def test_labels_that_differ_in_an_opposite_part_are_a_pair(pair):
    assert_close(ratio(pair.split("/"))["estimate"], 3)


@pytest.mark.parametrize(
    "pair", ["HIV+/HIV-", "J/N", "S/N", "Died/Survived", "Cases/Controls", "Ate/Did not eat"]
)
@doubtful
def test_an_order_that_puts_the_likelier_reference_last_is_noted(pair):
    yes, no = pair.split("/")
    assert f"reference={no!r}" in ratio(ordered(yes, no))["note"][0]
    assert ratio(ordered(no, yes))["note"][0] == ""


def test_a_lone_no_is_not_pooled_with_a_negative_result():
    assert n_strata(["No", "Negative", "Positive"]) == 3
    assert n_strata(["Absent", "Negative", "Positive"]) == 3
    assert n_strata(["No", "Yes", "Neg", "Positive"]) == 2


@pytest.mark.parametrize(
    "unknown",
    [
        "Unknown.",
        "<missing>",
        "Not-stated",
        "Can't remember",
        "Dose unknown",
        "Not tested",
        "Valid skip",
        ".a Refused",
        ".d",
        "--",
        "-1",
        "-7 proxy",
    ],
)
def test_what_may_mean_unknown_is_no_reference_and_no_dose(unknown):
    with pytest.raises(epi.EpiError, match="may mean unknown"):
        ratio(ordered(unknown, "1 Low", "2 High"))
    frame = arms(ordered("2 High", "1 Low", unknown))
    with pytest.raises(epi.EpiError, match="may be no dose"):
        frame.epi.trend_test("x", **COUNTED)
    assert_close(frame.epi.trend_test("x", **COUNTED, missing=unknown)["statistic"], 20)


@pytest.mark.parametrize("code", [-1, -7, -98, 99998, 9999999])
def test_a_survey_code_is_no_dose(code):
    with pytest.raises(epi.EpiError, match=f"missing={code}"):
        arms([1, 2, 3, code]).epi.trend_test("x", **COUNTED)


@pytest.mark.parametrize(
    "values",
    [
        ordered("-", "+", "++"),
        ordered("Not tested", "Tested"),
        ordered("DK-81", "NO-03", "SI-01"),
        ordered("Well 1", "Well 2", "Well 3"),
        ordered("-1 worse", "0 same", "1 better"),
        [-1, 1],
        [-1, 0, 1, 2],
        [-2, -1, 1, 2],
    ],
    ids=lambda values: str(list(values)),
)
def test_real_levels_that_look_like_codes_are_left_alone(values):
    assert "taken" not in arms(values).epi.trend_test("x", **COUNTED)["note"][0]
    assert n_strata(values) == len(values)


@pytest.mark.parametrize(
    "labels",
    [
        ["0-499", "500-999", "1,000-4,999", "5,000+"],
        ["Under $5,000", "$5,000-$9,999", "$10,000+"],
        ["0", ".1-.5", "0.6-1"],
        ["<28 days", "1-5 months", "6-11 months", "1-4 years"],
    ],
    ids=str,
)
def test_dose_order_allows_for_separators_and_units(labels):
    table = arms(labels[::-1]).epi.crosstab("x", **COUNTED, reference=labels[0])
    assert table.index.tolist() == [*labels, "Total"]


def test_a_row_of_totals_is_found_within_groups():
    year = pd.DataFrame({"area": ["a", "b", "c", "Eesti"], "k": [12, 25, 41, 78]})
    year["n"] = [100, 210, 455, 765]
    frame = pd.concat([year.assign(year=2020), year.assign(year=2021)])
    with pytest.raises(epi.EpiError, match="row of totals"):
        frame.epi.risk(**COUNTED, by="year")
    # As a group of its own it does no harm.
    apart = frame.assign(code=[1, 2, 3, 4] * 2).epi.risk(**COUNTED, by="code", missing={"n": []})
    assert apart["total"].tolist() == [200, 420, 910, 1530]


@pytest.mark.parametrize(
    ("cases", "sizes"), [([1, 0, 1, 2], [51, 62, 10, 123]), ([3, 5, 9, 17], [2.2, 4.1, 6.3, 12.6])]
)
@doubtful
def test_a_small_row_of_totals_is_noted(cases, sizes):
    frame = pd.DataFrame({"area": ["a", "b", "c", "Eesti"], "k": cases, "due": sizes})
    assert "has the sums" in frame.epi.standardized_ratio(cases="k", expected="due")["note"][0]


@pytest.mark.parametrize("dose", [-1.0, 0.5, 2.0])
@doubtful
def test_a_row_of_totals_is_found_in_a_continuous_covariate(dose):
    rng = np.random.default_rng(0)
    parts = pd.DataFrame(
        {"x": np.arange(200) % 2, "k": rng.poisson(9, 200), "dose": rng.random(200)}
    )
    parts["n"] = rng.integers(50, 150, 200)
    # The total is cut in two, so that no one row is the sum of the others.
    halves = parts.groupby("x", as_index=False).sum().assign(dose=dose)

    def note(frame):
        return frame.epi.odds_ratio("x", **COUNTED, covariates=["dose"])["note"][0]

    assert "in dose has the sums" in note(pd.concat([parts, halves], ignore_index=True))
    assert "has the sums" not in note(parts)


def test_people_seen_twice_are_no_row_of_totals():
    people = line_list(30, 20, 15, 35).assign(n=1)
    visits = pd.concat([people.assign(lab=np.resize(list("aabbbcd"), 100)), people])
    assert visits.epi.risk_ratio("e", "o", count="n").equals(visits.epi.risk_ratio("e", "o"))


def test_scores_that_follow_the_rows_are_not_taken_to_follow_the_levels():
    frame = pd.DataFrame({"dose": [1, 2, 3], "mid": [0, 5, 40], "k": [10, 20, 30], "n": 100})
    for scores in (frame["mid"], {1: 0, 2: 5, 3: 40}.values()):
        assert_printed(frame.epi.trend_test("dose", **COUNTED, scores=scores)["p_value"], "0.00118")
    frame = frame[::-1].reset_index(drop=True).assign(dose=[2, 1, 0])
    with pytest.raises(epi.EpiError, match="only counts rows"):
        frame.epi.trend_test("dose", **COUNTED, scores=frame["mid"])


def test_typed_cells_of_any_container_are_read_or_refused():
    rest = {"exposed_total": 20, "unexposed_cases": 2, "unexposed_total": 20}
    for cases in ({"a": 4, "b": 6}, {"a": 4, "b": 6}.values(), iter([4, 6])):
        frame = epi.from_counts(exposed_cases=cases, **rest)
        assert_close(frame.epi.risk_ratio()["estimate"], [2, 3])
    for cases in ({4, 6}, [[4], [5, 6]]):
        with pytest.raises(epi.EpiError, match="exposed_cases="):
            epi.from_counts(exposed_cases=cases, **rest)
    rest["exposed_total"] = pd.Series([20, 30])
    with pytest.raises(epi.EpiError, match="different indexes"):
        epi.from_counts(exposed_cases=pd.Series([4, 6], ["a", "b"]), **rest)


def test_arrow_half_floats_serve_as_keys():
    halves = pd.arrays.ArrowExtensionArray(pa.array(np.array([0.5, 1.5], "f2")))
    assert_close(arms(halves).epi.risk(**COUNTED, by="x")["estimate"], [0.75, 0.25])
