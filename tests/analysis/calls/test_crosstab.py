"""The crosstab of any two columns, its shares, and its test."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_epi as epi
import pandas_epi.dask

from ...engines import ENGINES, on
from ...laws.studies import study
from ...support import answers, assert_close, codes, doubtful, line_list, row

ROWS = study(3, (300, 60, 3))
WARDS = ["east", "north", "west"]
NHANES = epi.datasets.nhanes()
SURVEY = epi.Survey(weights="weight", cluster="unit", strata="stratum")


def theirs(frame, rows="s", columns="ward", weights=None, **options):
    if weights:
        options |= {"values": frame[weights], "aggfunc": "sum"}
    return pd.crosstab(frame[rows], frame[columns], margins=True, **options).fillna(0)


def test_any_two_columns_give_pandas_counts_and_no_risk():
    table = ROWS.epi.crosstab("s", "ward")
    assert table.index.tolist() == ["0", "1", "2", "Total"]
    assert table.columns.tolist() == [*WARDS, "total"]
    assert (table.index.name, table.columns.name) == ("s", "ward")
    assert table.to_numpy().tolist() == theirs(ROWS).to_numpy().tolist()


def test_levels_keep_their_natural_or_categorical_order():
    bands = ROWS.assign(band=ROWS["s"].map({0: "10-19", 1: "<5", 2: "5-9"}))
    assert bands.epi.crosstab("ward", "band").columns.tolist() == ["<5", "5-9", "10-19", "total"]
    table = NHANES.epi.crosstab("sex", "race")
    assert table.index.tolist() == ["male", "female", "Total"]
    assert table.columns.tolist() == ["Hispanic", "white", "black", "other", "total"]


def test_a_series_names_its_axis():
    table = ROWS.epi.crosstab("s", ROWS["z"].clip(upper=1), by=ROWS["s"] > 0)
    assert (table.index.names, table.columns.name) == (["s", "s"], "z")
    assert table.columns.tolist() == ["0", "0.5", "1", "total"]


def test_one_level_has_one_row_and_one_column():
    table = ROWS.assign(a="x", b="q").epi.crosstab("a", "b")
    assert table.to_dict("index") == {name: {"q": 363, "total": 363} for name in ("x", "Total")}


def test_a_yes_no_outcome_keeps_its_risk_without_a_reference():
    table = ROWS.epi.crosstab("ward", "o")
    assert table.index.tolist() == [*WARDS, "Total"]
    assert_close(table["risk"][:3], ROWS.groupby("ward")["o"].mean())


def test_an_event_makes_any_outcome_yes_or_no():
    table = ROWS.epi.crosstab("e", "ward", event="east", nonevent=["north", "west"])
    assert table.columns.tolist() == ["east", "north, west", "total", "risk"]


def test_a_table_of_levels_asks_for_no_reference():
    smoking = pd.Categorical.from_codes(ROWS["s"], ["current", "former", "never"], ordered=True)
    assert "note" not in ROWS.assign(smoking=smoking).epi.crosstab("smoking", "ward")


def test_everyone_left_out_is_counted():
    frame = ROWS.assign(
        ward=ROWS["ward"].mask(ROWS.index < 5).mask(ROWS.index == 9, "refused"),
        own=(ROWS["e"] == 1) | (ROWS.index < 10),
    )
    table = frame.epi.crosstab("s", "ward", missing={"ward": "refused"}, subset="own")
    assert table.loc["Total", "n_missing"] == 6
    assert table.loc["Total", "total"] == frame["own"].sum() - 6
    two = ROWS.epi.crosstab("s", "ward", exposed=2, reference=0)
    assert two.loc["Total", "note"].endswith(f": {(ROWS['s'] == 1).sum()}")


@pytest.mark.parametrize("normalize", [False, "columns"])
def test_counts_lists_and_dask_give_the_same_table(normalize):
    options = {"by": "g", "strata": "twin", "normalize": normalize}
    table = ROWS.epi.crosstab("s", "ward", **options)
    counted = ROWS.groupby(["g", "twin", "s", "ward"]).size().reset_index(name="n")
    found = counted.epi.crosstab("s", "ward", count="n", missing={"n": []}, **options)
    pd.testing.assert_frame_equal(found, table)
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        found = epi.crosstab(dd.from_pandas(ROWS, npartitions=3), "s", "ward", **options)
    pd.testing.assert_frame_equal(found, table)
    listed = ROWS.assign(again=ROWS["ward"]).epi.crosstab(["e", "s"], ["again", "ward"], **options)
    assert_close(listed.xs(("ward", "s"), level=["outcome", "exposure"]), table)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"normalize": "all", "weights": "w"}])
def test_another_engine_gives_the_same_table(engine, options):
    frame = ROWS[["g", "s", "w"]].assign(ward=ROWS["ward"].mask(ROWS.index == 4))
    found, expected = (
        epi.crosstab(each, "s", "ward", by="g", margins=True, **options)
        for each in (on(engine, frame), frame)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12)


@pytest.mark.parametrize("normalize", [False, "all"])
def test_a_level_never_takes_the_name_of_a_column(normalize):
    names = ["n_missing", "note", "risk", "total", "total (n)"]
    frame = pd.DataFrame({"a": ["Total", "Total (all)"] * 6, "b": [*names, None] * 2})
    table = frame.epi.crosstab("a", "b", normalize=normalize)
    assert table.columns.tolist() == [*(f"{name} (n)" for name in names), "total", "n_missing"]
    assert table.index.tolist() == ["Total", "Total (all)", "Total (all) (all)"]
    assert table["n_missing"].iloc[-1] == 2


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("normalize", ["index", "columns", "all", True])
@pytest.mark.parametrize(("columns", "order"), [("ward", WARDS), ("o", ["0", "1"])])
def test_shares_and_their_margins_equal_pandas(columns, order, normalize, weights):
    table = ROWS.epi.crosstab("s", columns, normalize=normalize, weights=weights, by="twin")
    for twin, rows in ROWS.groupby("twin"):
        expected = theirs(rows, "s", columns, weights, normalize=normalize).to_numpy()
        block = table.loc[twin][[*order, "total"]].to_numpy()
        assert_close(block[: expected.shape[0], : expected.shape[1]], expected)
        # pandas leaves out the margin that is all 1.
        assert (block[expected.shape[0] :] == 1).all()
        assert (block[:, expected.shape[1] :] == 1).all()
    assert table.columns[len(order) + 1 :].tolist() == (["unweighted_total"] if weights else [])


def test_weights_leave_the_counts_alone_and_add_shares_of_rows():
    table = ROWS.epi.crosstab("s", "ward", weights="w")
    pd.testing.assert_frame_equal(table.iloc[:, :4], ROWS.epi.crosstab("s", "ward"))
    assert table.columns[4:].tolist() == [f"weighted_share_{ward}" for ward in WARDS]
    assert_close(table.iloc[:, 4:], theirs(ROWS, weights="w", normalize="index"))
    shares = ROWS.epi.crosstab("s", "ward", weights="w", normalize="columns")
    assert shares["unweighted_total"].equals(table["total"])


def test_shares_of_pairs():
    pairs = epi.from_pairs(both=5, case_only=30, control_only=10, neither=5)
    table = pairs.epi.crosstab("exposed", "case", matched="pair", normalize=True)
    assert_close(table, [[0.1, 0.6, 0.7], [0.2, 0.1, 0.3], [0.3, 0.7, 1]])


@pytest.mark.parametrize(
    "options",
    [
        {"outcome": "ward"},
        {"outcome": "ward", "normalize": "all", "weights": "w"},
        {"outcome": ["o", "twin"], "strata": "s"},
        {"outcome": "o", "time": "t"},
    ],
    ids=str,
)
def test_the_margin_is_a_last_block_of_everyone(options):
    frame = ROWS.assign(e=ROWS["e"].mask(ROWS.index == 3))
    table = frame.epi.crosstab("e", by=["g", "region"], margins=True, **options)
    crude = {name: value for name, value in options.items() if name != "strata"}
    everyone = frame.epi.crosstab("e", **crude)
    keys = list(range(table.index.nlevels - everyone.index.nlevels))
    assert {key[: len(keys)] for key in table.index[-len(everyone) :]} == {("All",) * len(keys)}
    pd.testing.assert_frame_equal(table.iloc[-len(everyone) :].droplevel(keys), everyone)
    groups = frame.epi.crosstab("e", by=["g", "region"], **options)
    assert_close(table.iloc[: -len(everyone)].astype(float), groups.astype(float))
    pd.testing.assert_frame_equal(frame.epi.crosstab("e", margins=True, **crude), everyone)


def test_strata_alone_get_the_block_of_everyone():
    table = ROWS.epi.crosstab("e", "o", strata="s", margins=True)
    pd.testing.assert_frame_equal(table.loc["All"], ROWS.epi.crosstab("e", "o"))
    pd.testing.assert_frame_equal(table, ROWS.epi.crosstab("e", "o", by="s", margins=True))


def test_a_subset_invents_no_level():
    frame = ROWS.assign(side=np.array(list("NSE"))[ROWS["s"]], north=ROWS["s"] == 0, none=False)
    north = frame[frame["north"]]
    for pair in (("ward", "side"), ("side", "ward")):
        table, expected = frame.epi.crosstab(*pair, subset="north"), theirs(north, *pair)
        assert table.to_numpy().tolist() == expected.to_numpy().tolist()
        assert list(table) == [*expected.columns[:-1], "total"]
    assert frame.epi.crosstab("ward", "side", subset="none")["total"].to_dict() == {"Total": 0}
    # A yes/no outcome keeps its risk where no one is a case.
    assert (frame.epi.crosstab("ward", "o", subset=frame["o"] == 0)["risk"] == 0).all()
    # These columns were released.
    assert list(frame.epi.crosstab("e", "side", subset="north")) == ["Y", "N", "total", "risk"]
    declared = frame.astype({"side": "category"})
    assert list(declared.epi.crosstab("e", "side", subset="north")) == ["N", "total"]


@pytest.mark.parametrize("values", [[1, 2, 2], [0, 1, 9], ["left", "right", "left"]])
def test_no_coding_gives_a_case_control_study_a_risk(values):
    frame = ROWS.assign(o=np.array(values)[ROWS["s"]])
    options = {"design": "case-control", "missing": {"o": []}}
    with pytest.raises(epi.EpiError, match="false risk"):
        frame.epi.crosstab("e", "o", normalize="index", **options)
    assert frame.epi.crosstab("e", "o", weights="w", **options).columns[-1] == "total"


def test_normalize_takes_the_number_of_an_axis():
    for number, name in enumerate(["index", "columns"]):
        one, other = (ROWS.epi.crosstab("s", "ward", normalize=each) for each in (number, name))
        pd.testing.assert_frame_equal(one, other)


def test_hours_and_a_third_answer_are_levels_like_any_other():
    frame = ROWS.assign(hour=ROWS.index % 24, done=np.array(["No", "Partial", "Yes"])[ROWS["s"]])
    for name in ("hour", "done"):
        table = frame.epi.crosstab("ward", name)
        assert table.to_numpy().tolist() == theirs(frame, "ward", name).to_numpy().tolist()


def test_a_call_written_for_pandas_is_told_what_to_change():
    with pytest.raises(epi.EpiError, match="exposure=, and its columns are outcome="):
        ROWS.epi.crosstab(index="e", columns="o")
    for pair in ((ROWS["e"].to_numpy(), "o"), ("e", ROWS["ward"].array)):
        with pytest.raises(epi.EpiError, match="name, or a Series"):
            ROWS.epi.crosstab(*pair)
    with pytest.raises(epi.EpiError, match="The frame comes first"):
        epi.crosstab(ROWS["e"], ROWS["o"])


def test_a_summary_has_the_margin_in_every_part():
    options = {"exposure": "e", "outcome": "o", "strata": "s"}
    found = ROWS.epi.summary(**options, by="twin", margins=True)
    everyone = ROWS.epi.summary(**options)
    pd.testing.assert_frame_equal(found.table.loc["All"], everyone.table)
    for part, column in (("measures", "estimate"), ("strata", "estimate"), ("tests", "p_value")):
        rows = getattr(found, part).query("twin == 'All'")
        assert_close(rows[column], getattr(everyone, part)[column])
    assert "Left out for missing data: 0." in repr(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcome": "ward", "normalize": "rows"}, "'index', 'columns', 'all'"),
        ({"outcome": "o", "time": "t", "normalize": True}, "person-time"),
        ({"outcome": "o", "design": "case-control", "normalize": "index"}, "false risk"),
        ({"outcome": "ward", "time": "t"}, "event="),
        ({"outcome": "ward", "matched": "set"}, "event="),
        ({"outcome": ["ward", "o"]}, "cannot share the columns"),
        ({"outcome": "t"}, r"continuous.*pd\.cut"),
    ],
)
def test_a_crosstab_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(epi.EpiError, match=message):
        ROWS.epi.crosstab("e", **options)


@pytest.mark.parametrize("function", [epi.crosstab, epi.overall_test])
@pytest.mark.parametrize(
    ("values", "stray"),
    [([0, 1, 9], 9), ([0, 1, 7], 7), ([0, 1, -1], -1), ([1, 2, 8], 8), (["no", "yes", "ys"], "ys")],
)
def test_a_stray_outcome_warns_until_it_is_settled(function, values, stray):
    frame = ROWS.assign(o=np.array(values)[ROWS["s"]])
    with pytest.warns(epi.DataWarning, match=f"missing={{'o': {stray!r}}}"):
        doubted = function(frame, "e", "o")
    real, unknown = (function(frame, "e", "o", missing={"o": each}) for each in ([], stray))
    column = "total" if function is epi.crosstab else "dof"
    assert real[column].equals(doubted[column])
    assert unknown[column].iloc[-1] < real[column].iloc[-1]


FEW = NHANES.iloc[::20]
DOMAINS = NHANES.assign(
    gapped=(NHANES["race"] != "other") | (NHANES["age_group"] != "20-39"),
    adult=NHANES["age_group"] != "0-19",
)


@pytest.mark.parametrize(
    ("name", "frame", "exposure", "options"),
    [
        ("pearson", FEW, "race", {}),
        ("strata", FEW, "race", {"strata": "stratum"}),
        ("strata, two rows", FEW, "sex", {"strata": "stratum"}),
        ("survey", NHANES, "race", {"survey": SURVEY}),
        ("survey, two rows", NHANES, "sex", {"survey": SURVEY}),
        ("survey, empty cell", DOMAINS, "race", {"survey": SURVEY, "subset": "gapped"}),
        ("survey, adults", DOMAINS, "race", {"survey": SURVEY, "subset": "adult"}),
        ("weights", FEW, "race", {"weights": "weight"}),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_tests_equal_r_either_way_round(name, frame, exposure, options):
    expected = answers("crosstabs")[name]
    for pair in ((exposure, "age_group"), ("age_group", exposure)):
        assert_close(row(frame.epi.overall_test(*pair, **options), expected.index), expected, 1e-9)


def test_a_group_without_the_first_column_equals_r():
    expected = answers("crosstabs")["survey, adults"]
    found = DOMAINS.epi.overall_test("race", "age_group", survey=SURVEY, by="adult")
    assert_close(row(found[found["adult"]], expected.index), expected, 1e-9)
    assert codes(found, 0) == ["nothing-to-test", "outcome-levels"]


def test_pearsons_test_equals_scipy_in_each_group_with_cochrans_note():
    frame = study(5, (300, 20, 4))
    found = frame.epi.overall_test("s", "ward", by="g")
    for at, (_, rows) in enumerate(frame.groupby("g")):
        expected = stats.chi2_contingency(pd.crosstab(rows["s"], rows["ward"]), correction=False)
        figures = found.loc[at, ["statistic", "p_value", "dof"]]
        assert_close(figures, expected[:3])
        assert ("small-expected-test" in codes(found, at)) == (at > 0)


def test_matched_pairs_give_the_stuart_maxwell_test():
    pairs = np.array([[20, 10, 5], [3, 30, 15], [0, 5, 40]])
    before, after = np.indices(pairs.shape).reshape(2, -1).repeat(pairs.ravel(), axis=1)
    frame = pd.DataFrame({"before": before, "after": after}).melt(ignore_index=False).reset_index()
    gaps = (pairs.sum(axis=1) - pairs.sum(axis=0))[:2]
    covariance = np.diag(pairs.sum(axis=0) + pairs.sum(axis=1)) - pairs - pairs.T
    found = frame.epi.overall_test("variable", "value", strata="index")
    assert_close(found["statistic"], [gaps @ np.linalg.solve(covariance[:2, :2], gaps)])


@pytest.mark.parametrize(
    "options", [{}, {"strata": "s"}, {"cluster": "unit"}, {"weights": "w"}, {"covariates": "z"}]
)
def test_two_levels_give_the_test_of_yes_and_no(options):
    frame = ROWS.assign(side=ROWS["o"].map({0: "right", 1: "left"}))
    one, other = (frame.epi.overall_test("ward", each, **options) for each in ("side", "o"))
    assert_close(one[["statistic", "dof", "p_value"]], other[["statistic", "dof", "p_value"]], 1e-7)


def test_the_order_of_the_columns_changes_no_clustered_test():
    turned = ROWS.assign(ward=pd.Categorical(ROWS["ward"], ["west", "east", "north"]))
    one, other = (each.epi.overall_test("s", "ward", cluster="unit") for each in (ROWS, turned))
    figures = ["statistic", "dof", "denominator_dof", "p_value"]
    assert_close(one[figures], other[figures])


@doubtful
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcome": "ward", "covariates": "z"}, "covariates= needs an outcome of two values"),
        ({"outcome": "ward", "strata": "s", "weights": "w"}, "needs an outcome of two values"),
        ({"outcome": "ward", "time": "t"}, "event="),
        ({"outcome": "t"}, "To compare means"),
    ],
)
def test_a_test_with_no_form_is_refused(options, message):
    with pytest.raises(epi.EpiError, match=message):
        ROWS.epi.overall_test("e", **options)


def test_a_huge_table_is_refused_before_its_covariances_are_made():
    frame = ROWS.assign(a=ROWS.index.astype(str) + "a", b=(ROWS.index % 9).astype(str) + "b")
    with pytest.raises(epi.EpiError, match="363 by 9, too large"):
        frame.epi.overall_test("a", "b", strata="s")


def test_an_outcome_of_one_level_has_nothing_to_test():
    frame = line_list(3, 4, 5, 6).assign(o="same", s=1, w=2.0)
    for options in ({}, {"strata": "s"}, {"weights": "w"}):
        assert codes(frame.epi.overall_test("e", "o", **options)) == ["nothing-to-test"]
