"""A Series, an expression, a function, a Grouper or a groupby equals a column that is named."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..laws.calls import CALLS
from ..laws.studies import study
from ..support import FIGURES, assert_close

# Its index is shuffled and has repeats, so that any aligning would show.
STUDY = study(1, (200, 40, 0)).set_axis(np.random.default_rng(0).integers(0, 99, 240))
DATED = STUDY.assign(
    day=pd.Timestamp("2024-01-03") + pd.to_timedelta(STUDY.index.to_numpy() * 37 % 200, "D")
)
NEEDS_COL = pytest.mark.skipif(not hasattr(pd, "col"), reason="pd.col came with pandas 3")


def same(found, expected):
    pd.testing.assert_frame_equal(found, expected)


def with_series(value):
    """The argument with a function of the frame, which renames its column, for each name."""
    if isinstance(value, epi.Survey):
        return epi.Survey(**{role: with_series(each) for role, each in vars(value).items()})
    if isinstance(value, list):
        return [with_series(each) for each in value]
    is_name = isinstance(value, str) and value in STUDY
    return (lambda df: df[f"{value}_"].rename(value)) if is_name else value


@pytest.mark.parametrize("call", {call.function: call for call in CALLS}.values(), ids=str)
def test_every_function_takes_computed_columns_and_a_groupby(call):
    computed = {name: with_series(value) for name, value in call.arguments.items()}
    hidden = STUDY.add_suffix("_").assign(g=STUDY["g"], z=STUDY["z"], ward=STUDY["ward"])
    computed.pop("models", None)
    found = call(hidden.groupby("g"), with_series(call.exposures), **computed)
    same(found, call(STUDY, by="g"))


@pytest.mark.parametrize(
    "high",
    [
        STUDY["z"] > 2,
        lambda df: df["z"] > 2,
        pytest.param(pd.col("z") > 2 if hasattr(pd, "col") else None, marks=NEEDS_COL),
    ],
    ids=["Series", "function", "expression"],
)
@pytest.mark.parametrize("role", ["exposure", "by", "strata", "subset"])
def test_one_beside_the_column_of_its_name_is_a_second_column(high, role):
    before, arguments = STUDY.copy(), {"exposure": "e", "outcome": "o", "covariates": "z"}
    found = STUDY.epi.odds_ratio(**arguments | {role: high})
    expected = STUDY.assign(high=STUDY["z"] > 2).epi.odds_ratio(**arguments | {role: "high"})
    assert_close(found[FIGURES], expected[FIGURES])
    assert found["estimate"].notna().all()
    assert list(found.columns) == ["z" if name == "high" else name for name in expected.columns]
    assert found["exposure"][0] == expected["exposure"][0].replace("high", "z")
    assert found.to_parquet()
    same(STUDY, before)


def test_two_series_of_one_name_stay_apart():
    found = STUDY.epi.risk("o", by=[STUDY["z"] > 1, STUDY["z"] > 4], subset=STUDY["z"] < 5.5)
    named = STUDY.assign(a=STUDY["z"] > 1, b=STUDY["z"] > 4).query("z < 5.5")
    assert list(found.columns[:2]) == ["z", "z (2)"]
    assert_close(found["estimate"], named.groupby(["a", "b"])["o"].mean())


def test_a_formula_keeps_the_frames_own_column():
    spline = epi.formula("z + I(z**2)")
    found = STUDY.epi.odds_ratio(STUDY["z"] > 2, "o", covariates=spline)
    expected = STUDY.assign(x=STUDY["z"] > 2).epi.odds_ratio("x", "o", covariates=spline)
    assert_close(found[FIGURES], expected[FIGURES])


def test_a_dict_reaches_the_column_in_its_role():
    band = np.sign(STUDY["z"] - 2).map({-1: "low", 0: "low", 1: "high"})
    found = STUDY.epi.odds_ratio(band, "o", covariates="z", reference={"z": "high"})
    expected = STUDY.assign(x=band).epi.odds_ratio("x", "o", covariates="z", reference="high")
    assert_close(found[FIGURES], expected[FIGURES])


def test_a_column_given_as_a_series_is_that_column():
    found = STUDY.epi.odds_ratio([STUDY["e"], "dose"], STUDY["o"], covariates=["e", STUDY["dose"]])
    same(found, STUDY.epi.odds_ratio(["e", "dose"], "o", covariates=["e", "dose"]))


def test_a_series_with_no_name_is_called_by_its_argument():
    found = STUDY.epi.risk("o", by=STUDY["e"] + STUDY["twin"])
    assert found["by"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("freq", ["W", "MS", "10D", "QE"])
@pytest.mark.parametrize("is_index", [False, True])
def test_a_grouper_gives_the_periods_of_pandas(freq, is_index):
    df, key = (DATED.set_index("day"), {}) if is_index else (DATED, {"key": "day"})
    grouper = pd.Grouper(**key, freq=freq)
    expected = df.groupby(pd.Grouper(**key, freq=freq))["o"].agg(["sum", "size"]).query("size > 0")
    found = df.epi.risk("o", by=grouper)
    assert found["day"].tolist() == expected.index.tolist()
    assert_close(found[["cases", "total"]], expected)
    same(df.groupby(grouper).epi.risk("o"), found)


def test_a_missing_date_or_key_is_a_group_of_its_own():
    df = DATED.assign(day=DATED["day"].mask(DATED["s"] == 0), g=DATED["g"].mask(DATED["s"] == 0))
    for found in (
        df.epi.risk("o", by=pd.Grouper(key="day", freq="MS")),
        df.groupby("g").epi.risk("o"),
    ):
        assert pd.isna(found.iloc[-1, 0])
        assert found["total"].iloc[-1] == (df["s"] == 0).sum()
        assert found["total"].sum() == len(df)


@pytest.mark.parametrize(
    "how",
    [
        {"by": ["g", STUDY["z"] > 2]},
        {"by": STUDY["s"].to_numpy()},
        {"by": lambda label: label % 3},
        {"by": {label: label // 50 for label in range(99)}},
        {"level": 0},
    ],
    ids=["list", "array", "function", "dict", "level"],
)
def test_a_groupby_keeps_the_meaning_of_its_keys(how):
    grouped = STUDY.groupby(**how)
    assert_close(grouped.epi.risk("o")["estimate"], grouped["o"].mean())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: STUDY.epi.risk("o", subset=(STUDY["z"] > 2).sort_index()), "never aligned"),
        (lambda: STUDY.iloc[:99].epi.risk("o", subset=STUDY["z"] > 2), "subset=.*never aligned"),
        (lambda: STUDY.epi.risk(lambda df: df["nope"]), "outcome= could not be computed.*nope"),
        (lambda: STUDY.epi.risk("o", by=len), "by= gave a int"),
        (lambda: STUDY.epi.risk("o", by=pd.Grouper(key="z", freq="D")), "'z' does not hold dates"),
        (lambda: STUDY.epi.risk("o", by=pd.Grouper(key="zz")), "Did you mean 'z'"),
        (lambda: STUDY.epi.risk(pd.Grouper(key="o")), "outcome= takes no pd.Grouper"),
        (lambda: STUDY.groupby("g").epi.risk("o", by="s"), "already gives by="),
        (lambda: STUDY.groupby("g").epi.audit(), "takes no groupby"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(epi.EpiError, match=message):
        call()


def test_the_frame_is_not_copied():
    wide = pd.DataFrame(np.random.default_rng(0).random((100_000, 50))).add_prefix("x")
    exposed, ill = wide["x0"] > 0.5, wide["x1"] > 0.5
    tracemalloc.start()
    wide.epi.risk_ratio(exposed, ill)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < wide.memory_usage().sum() / 10


def test_follow_up_is_split_by_a_computed_column():
    df = DATED.assign(end=DATED["day"] + pd.Timedelta(days=400))
    year = df["day"].dt.month
    found = df.epi.split_time("day", "end", "o", follow_up=[0, 0.5], by=year)
    expected = df.assign(m=year).epi.split_time("day", "end", "o", follow_up=[0, 0.5], by="m")
    same(found, expected.rename(columns={"m": "day"}))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"exposure": STUDY["e"] == 0}, "People with not e = True were"),
        ({"exposure": STUDY["e"] == 1}, "People with e = True were"),
        ({"outcome": ~STUDY["o"].astype(bool)}, "to have not o = True"),
        ({"subset": STUDY["twin"] == 0}, "In the subset marked by not twin,"),
        ({"exposure": 1 - STUDY["e"]}, "People with not e = 1 were"),
        ({"subset": STUDY["twin"] == 1}, "In the subset marked by twin,"),
        ({"subset": STUDY["z"] > 2}, "In a subset of the rows,"),
        ({"subset": (STUDY["z"] > 2).rename("adult")}, "In the subset marked by adult,"),
    ],
)
def test_a_name_that_pandas_kept_does_not_make_a_sentence_false(options, words):
    result = STUDY.epi.risk_ratio(**{"exposure": "e", "outcome": "o"} | options)
    assert words in result.epi.interpret()[0]


def test_a_computed_key_does_not_replace_the_cells_that_go_unnamed():
    df = epi.from_counts(
        exposed_cases=[5, 6],
        exposed_total=[50, 60],
        unexposed_cases=[3, 2],
        unexposed_total=[40, 40],
    )
    assert_close(df.epi.risk_ratio(by=df["exposed_cases"] // 2)["estimate"], [4 / 3, 2])


@pytest.mark.parametrize("values", [[0, 1, 9], ["no", "yes", "?!"]])
@pytest.mark.parametrize("is_dict", [False, True])
def test_a_code_for_unknown_reaches_what_is_computed_from_its_column(values, is_dict):
    df = pd.DataFrame({"y": np.repeat(values, [30, 10, 5])})
    found = df.epi.risk(df["y"] == values[1], missing={"y": values[2]} if is_dict else values[2])
    assert_close(found[["estimate", "n_missing"]], [[0.25, 5]])


def test_a_dict_reaches_a_series_that_was_renamed():
    found = STUDY.epi.risk(STUDY["o"] == 0, event={"o": False})
    assert_close(found["estimate"], [STUDY["o"].mean()])


def test_series_of_one_name_in_a_list_are_numbered():
    found = STUDY.epi.risk_ratio([STUDY["z"] > 1, STUDY["z"] > 4], "o")
    assert found["exposure"].tolist() == ["z", "z (2)"]
    found = STUDY.epi.odds_ratio("e", "o", covariates=["z", STUDY["z"] ** 2])
    assert found["adjusted_for"].tolist() == ["z, z (2)"]


def test_a_grouper_takes_arrow_dates():
    by = pd.Grouper(key="day", freq="MS")
    found = DATED.astype({"day": "timestamp[us][pyarrow]"}).epi.risk("o", by=by)
    assert_close(found["estimate"], DATED.epi.risk("o", by=by)["estimate"])
    gaps = DATED.assign(day=DATED["day"].mask(DATED["s"] == 0))
    found = gaps.astype({"day": "timestamp[us][pyarrow]"}).epi.risk("o", by=by)
    assert_close(found["total"], gaps.epi.risk("o", by=by)["total"])


BMI = pd.DataFrame(
    {
        "bmi": np.repeat([0, 22, 27, 33], [4, 20, 20, 20]),
        "ill": np.repeat([1, 0] * 4, [1, 3, 2, 18, 5, 15, 10, 10]),
    }
)


@pytest.mark.parametrize("missing", [0, {"bmi": 0}])
@pytest.mark.parametrize(
    "compute", [lambda bmi: bmi - 22, lambda bmi: bmi - 22.0, lambda bmi: 1 * (bmi > 25)]
)
def test_a_computed_value_that_equals_the_code_is_real(compute, missing):
    df = BMI.assign(ill=BMI["ill"].map({0: "no", 1: "yes"}))
    found = df.epi.risk_ratio(compute(df["bmi"]), "ill", increment=1, missing=missing)
    known = df[df["bmi"] > 0].assign(x=compute(df["bmi"]))
    assert_close(found[FIGURES], known.epi.risk_ratio("x", "ill", increment=1)[FIGURES])
    assert found["n_missing"].tolist() == [4]


def test_a_word_that_only_the_series_holds_can_be_missing():
    words = BMI["bmi"].map({0: "?!", 22: "no", 27: "yes", 33: "yes"})
    assert BMI.epi.risk_ratio(words, "ill", missing="?!")["n_missing"].tolist() == [4]


def test_the_opposite_of_a_column_with_a_code_is_named_so():
    df = STUDY.assign(e=STUDY["e"].mask(STUDY["s"] == 0, 9))
    assert df.epi.risk_ratio(df["e"] == 0, "o", missing=9)["exposure"].tolist() == ["not e"]


def test_a_recoded_exposure_is_still_the_column_that_a_formula_names():
    with pytest.raises(epi.EpiError, match="column 'e' recoded"):
        STUDY.epi.risk_ratio(1 - STUDY["e"], "o", covariates=epi.formula("z + e:z"))


def test_renamed_strata_are_matched_to_a_standard():
    standard = pd.DataFrame({"not twin": [False, True], "population": [3, 1]})
    for each in (standard, *(standard.set_index("not twin", drop=d) for d in (True, False))):
        found = STUDY.epi.risk("o", strata=STUDY["twin"] == 0, standard=each)
        assert_close(found["estimate"], [STUDY.groupby("twin")["o"].mean() @ [0.25, 0.75]])


def test_a_time_with_a_zone_is_named_by_its_instant():
    day = pd.Timestamp("2020-01-01", tz="Europe/Paris") + pd.to_timedelta(STUDY["s"], "D")
    code = pd.Timestamp("2019-12-31 23:00", tz="UTC")
    found = STUDY.assign(day=day).epi.risk_ratio("e", "o", strata="day", missing={"day": code})
    assert found["n_missing"].tolist() == [(STUDY["s"] == 0).sum()]


@pytest.mark.parametrize("shift", [22, 22.0])
def test_a_number_that_only_the_series_holds_is_refused_as_a_code(shift):
    df = BMI[BMI["bmi"] > 0]
    series, options = df["bmi"] - shift, {"outcome": "ill", "increment": 1}
    with pytest.raises(epi.EpiError, match="column 'bmi' does not hold, but a Series"):
        df.epi.risk_ratio(series, **options, missing={"bmi": 0})
    found = df.epi.risk_ratio(series.rename("x"), **options, missing={"x": 0})
    assert found["n_missing"].tolist() == [20]
    assert df.epi.risk(df["bmi"] > 25, missing={"bmi": 0})["n_missing"].tolist() == [0]


def test_a_code_that_reaches_only_another_exposure_is_in_the_notes():
    high = BMI["bmi"] > 25
    with pytest.warns(epi.DataWarning, match="codes-not-reached"):
        found = BMI.epi.risk_ratio([high.rename("high"), high], "ill", missing={"bmi": 0})
    assert "codes-not-reached" in found["note_codes"][0]
