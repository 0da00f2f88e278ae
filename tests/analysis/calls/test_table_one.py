"""`table_one`: its figures against R, its laws, and what it refuses."""

import itertools

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
import pandas_epi.dask

from ...engines import ENGINES, on
from ...laws.studies import study
from ...support import answers, assert_close, assert_printed, codes, reference

R, BIRTHS = answers("table_one"), reference("table_one_rows")
DESIGN = epi.Survey(weights="ipw", cluster="unit", strata="stratum")
NOTES = ["note", "report_info", "note_codes"]
STUDY = study(0).assign(z=lambda df: df["z"].mask(df.index % 7 == 1))
VARIABLES = ["z", "ward", "o", "t"]
SAMPLINGS = pytest.mark.parametrize(
    "how",
    [{}, {"weights": "w"}, {"survey": epi.Survey(weights="w", cluster="unit", strata="region")}],
    ids=["plain", "weights", "survey"],
)


def births(**options):
    return BIRTHS.epi.table_one(["lwt", "race", "ui", "untied"], "smoke", ["race"], **options)


def by_variable(result, column):
    return result.groupby("variable", sort=False)[column].first()


def described(frame, **options):
    return epi.table_one(frame, VARIABLES, "e", tests=True, **options)


def assert_same(one, other, but=NOTES):
    one, other = (each.drop(columns=but, errors="ignore") for each in (one, other))
    assert len(one)
    pd.testing.assert_frame_equal(
        one.reset_index(drop=True), other.reset_index(drop=True), rtol=1e-9, atol=1e-12
    )


@pytest.mark.parametrize("level", ["All", "0", "1"])
@pytest.mark.parametrize("weights", [None, "ipw"])
def test_figures_match_r(weights, level):
    rows = births(weights=weights).set_index(["variable", "variable_level", "level"])
    found = rows.loc["lwt", "", level].fillna(rows.loc["ui", "1", level])
    expected = R[f"{weights or 'plain'} {level}"]
    assert_close(found[expected.index], expected)
    assert found["n"] == found["total"] == {"All": 189, "0": 115, "1": 74}[level]


def test_standardised_differences_keep_the_unweighted_denominator():
    plain, weighted = births(), births(weights="ipw")
    assert_printed(by_variable(plain, "smd"), "0.0884155 0.7567647 0.1259037 _")
    assert_printed(by_variable(weighted, "smd"), "0.2524194 _ 0.0157682 _")
    assert_close(weighted["smd_unweighted"], plain["smd"])
    assert_close(weighted.query("variable == 'race'").iloc[0][R["race"].index], R["race"])
    assert_close(by_variable(births(weights="overlap"), "smd")[:3], 0, atol=1e-7)


def test_our_own_overlap_weights_balance_their_covariates():
    df = BIRTHS.astype({"race": "category"})
    weights = df.epi.propensity_weights("smoke", ["age", "lwt", "race"], target="overlap")
    result = df.epi.table_one(["age", "lwt", "race"], "smoke", weights=weights["weight"])
    assert_close(result["smd"], 0, atol=1e-7)
    assert (result["smd_unweighted"] > 0.05).all()


def test_with_three_groups_the_difference_is_the_largest_pair():
    def smd(df):
        return by_variable(df.epi.table_one(VARIABLES, "dose", weights="w"), "smd")

    pairs = itertools.combinations(STUDY["dose"].unique(), 2)
    assert_close(smd(STUDY), np.max([smd(STUDY[STUDY["dose"].isin(p)]) for p in pairs], axis=0))


def test_groups_with_nothing_in_common_are_infinitely_far_apart():
    df = pd.DataFrame({"e": [0, 0, 0, 1, 1, 1], "same": 0.1, "kind": list("abbcdd"), "one": "x"})
    df = df.assign(flag=df["e"], dose=df["e"] * 2.5)
    result = df.epi.table_one(["same", "one", "kind", "flag", "dose"], "e")
    assert by_variable(result, "smd").tolist() == [0, 0, np.inf, np.inf, np.inf]


def test_tests_match_r_and_come_only_on_request():
    assert "p_value" not in births()
    for name, options in {
        "tests": {},
        "survey tests": {"survey": DESIGN},
        "domain tests": {"survey": DESIGN, "subset": BIRTHS["age"] > 20},
    }.items():
        assert_close(by_variable(births(tests=True, **options), "p_value")[R[name].index], R[name])
    three = [BIRTHS.epi.table_one("lwt", "race", tests=True, survey=s) for s in (None, DESIGN)]
    assert_close([each["p_value"][0] for each in three], R["three groups"])


def test_a_group_in_one_sampling_unit_has_no_test():
    df = BIRTHS.assign(e=BIRTHS["unit"] == 0)
    result = df.epi.table_one("lwt", "e", tests=True, survey=DESIGN)
    assert result["p_value"].isna().all()
    assert codes(result) == ["too-few-units"]


@pytest.mark.parametrize("weights", [None, "w"])
def test_quartiles_of_many_unequal_groups_are_numpys(weights):
    rng = np.random.default_rng(0)
    group = np.arange(70).repeat(np.arange(1, 71))
    df = pd.DataFrame({"g": rng.permutation(group), "x": rng.normal(size=len(group)), "w": 0.1})
    result = df.epi.table_one("x", by="g", weights=weights)
    rule = {"q": [0.25, 0.5, 0.75], "method": "averaged_inverted_cdf"}
    expected = [np.quantile(x, **rule) for _, x in df.groupby("g")["x"]]
    assert_close(result[["q1", "median", "q3"]], expected)
    assert_close(result[["mean", "sd"]], df.groupby("g")["x"].agg(["mean", "std"]))


@SAMPLINGS
def test_one_variables_gaps_change_no_other_row(how):
    alone = [STUDY.epi.table_one(name, "e", tests=True, **how) for name in VARIABLES]
    whole = described(STUDY, **how)
    assert_same(whole, pd.concat(alone), but=[])
    gaps = STUDY["z"].isna()
    assert whole["n_missing"][:3].tolist() == [gaps.sum(), *gaps.groupby(STUDY["e"]).sum()]
    assert not whole["n_missing"][3:].any()


def test_people_with_no_exposure_are_counted_and_are_only_in_all():
    df = STUDY.assign(e=STUDY["e"].mask(STUDY.index % 10 == 5))
    result, everyone = described(df), df.epi.table_one(VARIABLES)
    assert_same(result.query("level == 'All'")[everyone.columns], everyone)
    assert_same(*(r.query("level != 'All'") for r in (result, described(df.dropna(subset="e")))))
    assert result["note"][0] == "with no value for e, and so counted only under All: 18"


@SAMPLINGS
def test_by_equals_a_loop_over_subsets_and_the_margin_is_everyone(how):
    whole = described(STUDY, by="g", margins=True, **how)
    for group in ("big", "small"):
        alone = described(STUDY, subset=STUDY["g"] == group, **how)
        assert_same(whole[whole["g"] == group].drop(columns="g"), alone)
    assert_same(
        whole[whole["g"] == "All"].drop(columns="g"), described(STUDY, **how), but=["report_info"]
    )
    assert "no-standardized-difference" in codes(whole[whole["g"] == "tiny"])


@SAMPLINGS
def test_count_equals_the_expanded_rows(how):
    df = STUDY.assign(k=STUDY.index % 5)
    assert_same(described(df, count="k", **how), described(df.loc[df.index.repeat(df["k"])], **how))


def test_the_scale_of_weights_changes_nothing_and_equal_ones_are_none():
    scaled = STUDY.assign(w=STUDY["w"] / 3e7)
    assert_same(described(scaled, weights="w"), described(STUDY, weights="w"))
    plain, equal = STUDY.epi.table_one(VARIABLES, "e"), described(STUDY.assign(w=0.1), weights="w")
    assert_same(equal[plain.columns], plain)


@pytest.mark.parametrize("engine", [*ENGINES, "dask"])
def test_every_engine_gives_the_same(engine):
    df = STUDY.drop(columns="dose")
    other = dd.from_pandas(df, npartitions=2) if engine == "dask" else on(engine, df)
    how = {"by": "g", "subset": "twin", "survey": epi.Survey(weights="w", cluster="unit")}
    assert_same(described(other, **how), described(df, **how), but=["g"])


def test_series_a_groupby_and_any_dtype_give_the_same():
    before = STUDY.copy()
    columns = [
        STUDY["z"].astype(object),
        "ward",
        STUDY["o"].astype("Int8"),
        STUDY["t"].astype("Float32"),
    ]
    result = STUDY.groupby("g").epi.table_one(columns, STUDY["e"], tests=True)
    assert_same(result, described(STUDY, by="g"))
    pd.testing.assert_frame_equal(STUDY, before)


def test_whoever_is_left_out_is_counted():
    df = STUDY.assign(
        k=np.where(STUDY.index < 2, np.nan, 2), own=STUDY["twin"].mask(STUDY.index == 5)
    )
    result = df.epi.table_one(
        "t", "dose", count="k", subset="own", exposed="high", reference="none"
    )
    assert set(codes(result)) >= {"missing-data", "other-levels"}
    kept = df.query("own == 1 and k == 2 and dose != 'low'")
    assert result["n"][0] == 2 * len(kept) == result["n"][1:].sum()
    assert "rows left out for lack of k: 2" in df.epi.table_one("t", count="k")["note"][0]


def test_codes_are_a_quantity_until_they_are_called_categorical():
    assert codes(BIRTHS.epi.table_one("race")) == ["described-as-number"]
    result = BIRTHS.epi.table_one("race", categorical=["race"])
    assert result["n"].tolist() == BIRTHS["race"].value_counts().sort_index().tolist()
    assert not codes(result)


@pytest.mark.parametrize(("name", "code"), [("z", 999), ("o", 99), ("ward", "unknown"), ("e", 99)])
def test_a_code_for_unknown_warns_until_it_is_settled(name, code):
    is_coded = STUDY.index % 9 == 4
    df = STUDY.assign(**{name: STUDY[name].mask(is_coded, code)})
    with pytest.warns(epi.DataWarning, match=f"{code}'? in {name}") as heard:
        described(df)
    assert len(heard) == 1
    blank = described(STUDY.assign(**{name: STUDY[name].mask(is_coded)}))
    assert_same(described(df, missing={name: code}), blank)
    assert_same(described(df, missing=code), blank)
    assert not described(df, missing={name: []})["note_codes"].str.contains("unknown").any()


def test_a_row_of_totals_is_not_counted_as_people():
    df = pd.DataFrame({"region": ["north", "south", "Total"], "k": [120, 95, 215]})
    with pytest.raises(epi.EpiError, match="total"):
        df.epi.table_one("region", count="k")


@pytest.mark.parametrize("tests", [False, True])
def test_empty_columns_groups_and_frames_give_rows_of_no_data(tests):
    df = STUDY.assign(z=np.nan, ward=None, kind=pd.Categorical(["a"] * len(STUDY), ["a", "b"]))
    result = df.epi.table_one(["z", "ward", "kind"], "e", tests=tests).query("level == 'All'")
    assert result["n"].tolist() == [0, 0, len(df), 0]
    assert result["n_missing"].tolist() == [len(df), len(df), 0, 0]
    for empty in (STUDY.iloc[:0], STUDY.assign(e=np.nan), STUDY.assign(e=1)):
        assert empty.epi.table_one(VARIABLES, "e", tests=tests)["smd"].isna().all()
    assert STUDY.iloc[:0].epi.table_one(VARIABLES, "e", tests=tests, by="g").empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": []}, "columns= is empty"),
        ({"columns": "zz"}, "columns= names 'zz'"),
        ({"tests": True}, "Add exposure="),
        ({"exposure": ["e", "o"]}, "one exposure"),
        ({"exposure": "z"}, "'z' is the exposure"),
        ({"exposure": "all"}, "uses for everyone"),
        ({"categorical": "s"}, "not among the columns"),
        ({"missing": 3}, "a dict from column to value"),
        ({"columns": "day"}, "holds dates"),
        ({"columns": "endless"}, "infinite"),
        ({"columns": "typed"}, "to_numeric"),
        ({"exposure": "e", "tests": True, "cluster": "unit"}, r"Survey\(cluster="),
    ],
)
def test_refusals(arguments, message):
    df = STUDY.assign(all="All", day=pd.Timestamp(0), endless=np.inf, typed=STUDY["t"].astype(str))
    with pytest.raises(epi.EpiError, match=message):
        df.epi.table_one(**{"columns": "z", **arguments})


def test_people_with_no_weight_were_there_before_weighting():
    ages = [60, 65, 70, 60, 65, 70, 20, 25, 30]
    df = pd.DataFrame({"x": [1] * 3 + [0] * 6, "age": ages, "w": [1] * 6 + [0] * 3, "s": 1})
    result = df.epi.table_one("age", "x", weights="w")
    assert_close(result["smd_unweighted"], 20 / np.sqrt((25 + 500) / 2))
    assert result["smd"].tolist() == [0, 0, 0]
    assert result["n"].tolist() == [6, 3, 3]
    assert "weight of 0 (n = 3)" in " ".join(repr(result.epi.report_table()).split())
    shifted = df.assign(w=[1, 1, 0] + [1] * 3 + [0] * 3).epi.table_one("age", "x", weights="w")
    assert_close(shifted["smd"], 2.5 / np.sqrt((25 + 500) / 2))
    survey = df.epi.table_one("age", "x", survey=epi.Survey(weights="w", strata="s"))
    assert_close(survey["smd_unweighted"], result["smd_unweighted"])
    assert "zero-weight" in codes(survey)
    design = epi.Survey(weights="w", strata="s")
    domain = df.epi.table_one("age", "x", survey=design, subset=df["w"] > 0)
    assert domain["smd_unweighted"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("how", [{}, {"count": "k"}, {"cluster": "unit"}], ids=str)
def test_zero_weights_change_only_the_standardised_differences(how):
    df = STUDY.assign(w=STUDY["w"] * (STUDY.index % 4 > 0), k=STUDY.index % 3 + 1)
    result, plain = described(df, weights="w", **how), df.epi.table_one(VARIABLES, "e", **how)
    assert_close(result["smd_unweighted"], plain["smd"])
    rest = described(df, weights="w", subset=df["w"] > 0, **how)
    assert_same(result, rest, but=[*NOTES, "smd", "smd_unweighted"])
    assert set(codes(result)) - set(codes(rest)) == {"zero-weight"}


@pytest.mark.parametrize(("ages", "code"), [(range(60, 100), 99), (range(40), 0)])
def test_a_bare_code_at_the_end_of_a_range_may_be_real(ages, code):
    df = pd.DataFrame({"age": ages})
    with pytest.raises(epi.EpiError, match="may be a real value"):
        df.epi.table_one("age", missing=code)
    assert df.epi.table_one("age", missing={"age": code})["n_missing"][0] == 1


@pytest.mark.parametrize("kind", [float, str])
def test_an_exposure_must_be_groups(kind):
    df = pd.DataFrame({"age": range(30), "bmi": np.linspace(18, 40, 30).astype(kind)})
    with pytest.raises(epi.EpiError, match="30 distinct values"):
        df.epi.table_one("age", "bmi")
    assert len(df.astype({"bmi": "category"}).epi.table_one("age", "bmi")) == 31


def test_zero_weights_in_a_stratified_survey_hide_no_imbalance():
    df = pd.DataFrame({"x": [0] * 4 + [1] * 8, "c": list("aabbaabbcccc"), "s": [0, 1] * 6})
    df["w"] = 1.0 * (df["c"] != "c")
    result = df.epi.table_one("c", "x", survey=epi.Survey(weights="w", strata="s"))
    assert_close(result["smd_unweighted"], np.sqrt(2))


def test_zero_weights_in_a_survey_change_no_test():
    df = BIRTHS.assign(ipw=BIRTHS["ipw"] * (BIRTHS["age"] > 20))
    whole, domain = (
        df.epi.table_one(["lwt", "ui"], "smoke", survey=DESIGN, tests=True, subset=subset)
        for subset in (None, df["age"] > 20)
    )
    assert_same(whole, domain, but=[*NOTES, "smd", "smd_unweighted"])


@pytest.mark.parametrize("values", [[40, 50, 40, 50, 70, 80], list("ababaa")])
def test_an_arm_with_no_weight_leaves_no_weighted_difference(values):
    df = pd.DataFrame({"x": list("AABBCC"), "v": values, "w": [1, 1, 1, 1, 0, 0]})
    result = df.epi.table_one("v", "x", weights="w")
    assert result["smd"].isna().all()
    assert_close(result["smd_unweighted"], df.epi.table_one("v", "x")["smd"])
    assert "no-weighted-difference" in codes(result)
    assert "o weighted standardised" in " ".join(repr(result.epi.report_table()).split())
    assert (df.epi.table_one("v", "x", weights="w", subset=df["w"] > 0)["smd"] == 0).all()


@pytest.mark.parametrize("kind", [int, float, "Int64", "category"])
def test_a_bare_code_may_be_a_real_category(kind):
    df = pd.DataFrame({"ward": [*range(1, 13)] * 5, "a": [0, 1, 9] * 20, "b": [1, 2, 3, 9] * 15})
    df = df.astype(kind)
    for call in ({"columns": "ward", "categorical": "ward"}, {"columns": "a", "exposure": "ward"}):
        with pytest.raises(epi.EpiError, match="may be a real value of column 'ward'"):
            df.epi.table_one(**call, missing=9)
    for name, other, n_missing in (("a", "b", 20), ("b", "a", 15)):
        result = df.epi.table_one(name, other, categorical=name, missing=9)
        assert result["n_missing"][0] == n_missing
    named = df.epi.table_one("ward", categorical="ward", missing={"ward": 9})
    assert named["n_missing"][0] == 5
