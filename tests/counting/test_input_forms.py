"""The same data gives the same result in every form, dtype, row order and block size."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from statsmodels.stats.contingency_tables import Table2x2

import pandas_epi as epi
from pandas_epi._counting import encode, scan

from ..forms import KEYS, rate_forms, risk_forms
from ..support import (
    COUNTS,
    FIGURES,
    RATE_MEASURES,
    RISK_MEASURES,
    assert_close,
    assert_same_numbers,
    doubtful,
    line_list,
    people,
    row,
    table,
)


@pytest.mark.parametrize("options", [{"by": KEYS}, {"by": "g", "strata": "s"}, {"strata": KEYS}])
@pytest.mark.parametrize(
    ("measure", "forms"),
    [(name, risk_forms) for name in RISK_MEASURES] + [(name, rate_forms) for name in RATE_MEASURES],
)
def test_every_measure_in_every_form(measure, forms, options):
    size = "total" if forms is risk_forms else "time"
    per = ["per"] if size == "time" and measure.endswith("difference") else []
    schema = [
        *np.atleast_1d(options.get("by", [])),
        *["exposure", "level", "reference", "measure", *FIGURES],
        *["exposed_cases", f"exposed_{size}", "unexposed_cases", f"unexposed_{size}", *per],
        *["n_missing", "outcome", "event", "method", "conf_level", "note"],
        *(["adjusted_for", "p_homogeneity"] if "strata" in options else []),
        *(["std_error"] if measure.endswith(("ratio", "difference")) else []),
        *["report_info", "note_codes"],
    ]
    results = []
    for df, arguments in forms(people(1)):
        before = df.copy(deep=True)
        result = getattr(epi, measure)(df, **arguments, **options)
        pd.testing.assert_frame_equal(df, before)
        assert type(result) is pd.DataFrame
        assert not result.attrs
        assert list(result.columns) == schema
        assert (result["measure"] == measure).all()
        assert result["estimate"].notna().all()
        results.append(result)
        assert_same_numbers(result, results[0])


@pytest.mark.parametrize(
    ("measure", "forms"),
    [
        ("risk_ratio", risk_forms),
        ("odds_ratio", risk_forms),
        ("risk_difference", risk_forms),
        ("rate_ratio", rate_forms),
    ],
)
def test_regression_in_every_form(measure, forms):
    first, *others = (getattr(epi, measure)(df, **a, covariates=KEYS) for df, a in forms(people(2)))
    assert first["estimate"].notna().all()
    for result in others:
        assert_close(result[FIGURES], first[FIGURES])


def words(no, yes, dtype=object):
    return lambda values: values.map({0: no, 1: yes}).astype(dtype)


def typed(dtype):
    return lambda values: values.astype(dtype)


WITH_GAPS = {
    **{
        str(d): typed(d)
        for d in (
            "float64",
            "float32",
            "float16",
            "Float64",
            "Int8",
            "UInt64",
            "boolean",
            "object",
            "category",
            "string",
            "int64[pyarrow]",
            "double[pyarrow]",
            "Sparse[float]",
        )
    },
    "arrow bool": lambda values: values.astype("boolean").astype("bool[pyarrow]"),
    "object bool": words(False, True),
    "text digits": words("0", " 1.0 "),
    "arrow text": words("No", "Yes", "string[pyarrow]"),
    "arrow long text": words("unexposed", "exposed", pd.ArrowDtype(pa.string())),
    "arrow dictionary": lambda values: words("n", "y", "string[pyarrow]")(values).astype(
        pd.ArrowDtype(pa.dictionary(pa.int32(), pa.string()))
    ),
    "bytes": words(b"N", b"Y"),
    "backward categorical": words("no", "yes", pd.CategoricalDtype(["yes", "no"], ordered=True)),
}
WITHOUT_GAPS = {
    d: typed(d)
    for d in (
        "bool",
        "int8",
        "uint8",
        "int32",
        "uint64",
        ">i4",
        "Sparse[int]",
        "Sparse[bool]",
        "str",
    )
}


@pytest.fixture(params=[64, scan.BLOCK_ROWS])
def blocks(request, monkeypatch):
    monkeypatch.setattr(scan, "BLOCK_ROWS", request.param)
    monkeypatch.setattr(encode, "_LONG_BLOCK", request.param // 2)
    monkeypatch.setattr(scan, "_VALUES_PER_THREAD", request.param)


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize("dtype", [*WITH_GAPS, *WITHOUT_GAPS])
def test_every_dtype_and_row_order(dtype):
    df = people(3)
    if dtype in WITH_GAPS:
        df = df.assign(e=df["e"].mask(df.index % 17 == 0), o=df["o"].mask(df.index % 23 == 1))
    expected = [
        [(arm & (df["o"] == 1)).sum(), (arm & df["o"].notna()).sum()]
        for arm in (df["e"] == 1, df["e"] == 0)
    ]
    convert = (WITH_GAPS | WITHOUT_GAPS)[dtype]
    df = df.sample(frac=1, random_state=0).set_axis([7] * len(df))
    other = df.assign(e=convert(df["e"]), o=convert(df["o"]))
    result = other.epi.risk_ratio("e", "o")
    assert result[COUNTS].to_numpy().ravel().tolist() == np.ravel(expected).tolist()
    assert result["n_missing"][0] == len(df) - expected[0][1] - expected[1][1]
    assert_same_numbers(
        other.epi.odds_ratio("e", "o", by="g", strata="s"),
        df.epi.odds_ratio("e", "o", by="g", strata="s"),
    )
    assert other.epi.cross_check("e", "o")["agrees"].all()


def outcome_of(call):
    try:
        return call().to_dict("list")
    except epi.EpiError as error:
        return str(error)


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize(
    ("dtype", "odd"),
    [
        *((d, odd) for d in ("int8", "int64") for odd in (2, 9, -1, 127, -128)),
        *(("int64", odd) for odd in (256, 257, 2**32, 2**63 - 1, -(2**63))),
        ("uint64", 2**64 - 1),
        *(("float64", odd) for odd in (0.5, 2, -1, np.inf, np.nan, 1 + 1e-15, 5e-324, -0.0)),
        *(
            (d, odd)
            for d in ("object", "string[pyarrow]", "category")
            for odd in (None, "", " 1", "11", "?", "maybe", "é", "1 and more than eight bytes")
        ),
        ("boolean", None),
        ("Int64", None),
        ("Int64", 9),
    ],
)
@doubtful
def test_fast_routes_give_what_the_general_route_gives(dtype, odd, monkeypatch):
    df = people(4)
    usual = df["e"].astype(str) if dtype in ("object", "string[pyarrow]", "category") else df["e"]
    df["e"] = pd.Series([*usual[:-1], odd], dtype=dtype)
    calls = [
        lambda: df.epi.risk_ratio("e", "o"),
        lambda: df.epi.risk_ratio("e", "o", reference=0, by="s")[["level", *COUNTS, "n_missing"]],
        lambda: df.epi.risk("o", by="e").astype(str),
    ]
    fast = [outcome_of(call) for call in calls]
    monkeypatch.setattr(encode, "encode", encode.factorize)
    monkeypatch.setattr(scan, "BLOCK_ROWS", len(df))
    assert str(fast) == str([outcome_of(call) for call in calls])


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize(
    "values",
    [
        [3, -5, 10**15, 0],
        np.array([-128, 127, 0, 5], "int8"),
        [2.5, np.nan, -1.0, 0.0],
        ["b", None, "a", "B"],
        [True, False, True, True],
        pd.array([2, None, 1, 7], "Int64"),
        pd.Categorical(["low", None, "high", "low"], ["low", "unused", "high"], ordered=True),
        pd.cut([1, 5, 9, 30], [0, 2, 6, 10]),
        pd.to_datetime(["2020-03-01", None, "2019-01-01", "2020-01-01"], utc=True),
        pd.period_range("2020-01", periods=4, freq="M")[::-1],
    ],
)
@doubtful
def test_by_equals_a_loop_over_groupby(values):
    df = people(5)
    df["k"] = pd.Series(values).take(np.random.default_rng(5).integers(0, 4, len(df))).array
    result = df.epi.risk_ratio("e", "o", by=["k", "g"])
    groups = df.groupby(["k", "g"], sort=True, dropna=False, observed=True)
    keys = groups.size().index.to_frame(index=False)
    pd.testing.assert_frame_equal(result[["k", "g"]].astype(object), keys.astype(object))
    assert len(pd.read_parquet(io.BytesIO(result.to_parquet()))) == len(result)
    assert df.epi.stratified("e", "o", strata="k").to_parquet()
    loop = pd.concat(part.epi.risk_ratio("e", "o") for _, part in df.groupby(groups.ngroup()))
    pd.testing.assert_frame_equal(
        result.drop(columns=["k", "g", "report_info"]),
        loop.drop(columns="report_info").reset_index(drop=True),
    )
    pd.testing.assert_frame_equal(
        df.set_index(["g", "k"]).epi.risk_ratio("e", "o", by=["k", "g"]), result
    )
    assert df.epi.cross_check("e", "o", by=["k", "g"])["agrees"].all()


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
@pytest.mark.parametrize("seed", range(20))
def test_the_quick_route_for_arrow_text_returns_the_block(kind, seed):
    rng = np.random.default_rng(seed)
    vocabulary = np.array(
        ["", None, "Y", "Ye", "Yes", "Yes\0", "\0", "sí", "12345678", "123456789"]
    )
    common = rng.choice(vocabulary[:-1], 3)
    values = [
        *rng.choice(common, 5000),
        *rng.choice(vocabulary, 20),
        *map(str, range(300 * (seed % 2))),
    ]
    chunks = [values[:100], values[100:]] if seed % 3 else [values]
    block = pd.arrays.ArrowExtensionArray(pa.chunked_array(chunks, kind))[7:]
    codes, levels = encode.encode(block)
    assert pa.array(levels.take(codes)).to_pylist() == values[7:]
    assert len(levels) == len(set(values[7:]))


@pytest.mark.usefixtures("blocks")
def test_keys_whose_levels_multiply_past_any_array():
    rng = np.random.default_rng(6)
    keys = {f"k{i}": np.tile(rng.permutation(150) * 7919, 2) for i in range(12)}
    df = people(6).assign(**keys)
    result = df.epi.risk("o", by=list(keys))
    expected = df.groupby(list(keys))["o"].sum().reset_index(name="cases")
    pd.testing.assert_frame_equal(result[expected.columns], expected)


@pytest.mark.parametrize("seed", range(5))
def test_agreement_with_table2x2(seed):
    cells = np.random.default_rng(seed).integers(1, 300, 4)
    df, theirs = line_list(*cells), Table2x2(cells.reshape(2, 2), shift_zeros=False)
    for measure, name in (("odds_ratio", "oddsratio"), ("risk_ratio", "riskratio")):
        limits, p = getattr(theirs, f"{name}_confint")(0.1), getattr(theirs, f"{name}_pvalue")()
        result = getattr(df.epi, measure)("e", "o", conf_level=0.9)
        assert_close(row(result, FIGURES), [getattr(theirs, name), *limits, p])


def test_a_list_of_exposures_runs_by_group_then_in_the_order_given():
    df = people(7).assign(gappy=lambda d: d["e"].mask(d["s"] == 0))
    result = df.epi.odds_ratio(["gappy", "s", "e"], "o", by="g", reference={"s": 0})
    assert result["g"].tolist() == np.repeat(["east", "north", "south"], 4).tolist()
    assert result["exposure"].tolist() == ["gappy", "s", "s", "e"] * 3
    for name, options in (("gappy", {}), ("e", {}), ("s", {"reference": 0})):
        assert_same_numbers(
            result[result["exposure"] == name], df.epi.odds_ratio(name, "o", by="g", **options)
        )


@doubtful
def test_whole_tables_keep_their_index_and_survive_a_gap():
    df = table([43, np.nan, 5], [11, 2, 5], [3, 2, 5], [18, 2, 5]).set_axis(["x", "y", "x"])
    result = df.epi.odds_ratio()
    assert result.index.tolist() == ["x", "y", "x"]
    assert_close(result["estimate"], [43 * 18 / 33, np.nan, 1])
    assert "left out" in result["note"].iloc[1]
    assert df.epi.association_tests().index.tolist() == [name for name in "xyx" for _ in range(5)]


def test_rows_with_a_missing_count_or_time_are_counted_and_noted():
    df = line_list(5, 5, 5, 5).assign(t=[np.nan, *[1.0] * 19], n=[3, np.nan, *[1] * 18])
    result = df.epi.rate_ratio("e", "o", time="t", count="n")
    assert result[["exposed_cases", "exposed_time", "n_missing"]].to_numpy().tolist() == [[3, 8, 3]]
    assert "rows left out for lack of n or t: 2" in result["note"][0]


@doubtful
def test_the_known_part_of_an_incomplete_row_is_counted():
    df = pd.DataFrame({"k": [np.nan, 4, 1], "rest": [30, np.nan, 9], "n": [30, np.nan, 10]})
    for size in ({"noncases": "rest"}, {"total": "n"}):
        assert df.epi.risk(cases="k", **size)["n_missing"].tolist() == [34]


def test_a_by_column_whose_name_is_taken():
    result = (
        people(8)
        .rename(columns={"g": "level", "s": "method"})
        .epi.risk_ratio("e", "o", by=["level", "method"])
    )
    assert list(result.columns[:4]) == ["by_level", "by_method", "exposure", "level"]


def test_columns_named_by_numbers_and_tuples():
    df = line_list(43, 11, 3, 18)
    for names in ([0, 1], pd.MultiIndex.from_tuples([("a", "e"), ("a", "o")])):
        assert_close(
            df.set_axis(names, axis=1).epi.odds_ratio(names[0], names[1])["estimate"], 43 * 18 / 33
        )


@pytest.mark.parametrize(
    "measure", [*RISK_MEASURES, "stratified", "cross_check", "association_tests", "trend_test"]
)
@pytest.mark.parametrize("options", [{}, {"strata": "s"}, {"by": "g"}])
def test_an_empty_frame_or_arm_gives_nan_and_a_note(measure, options):
    options = options | {"strata": "s"} if measure == "stratified" else options
    for df in (people(9).iloc[:0], people(9).query("e == 0"), people(9).assign(e=np.nan)):
        result = getattr(df.epi, measure)("e", "o", **options)
        assert len(result) or (df.empty and "by" in options)
        assert result["p_value"].isna().all()
        assert (result["note"] != "").all()


def test_frequencies_in_every_form():
    df = people(10)
    levels = df.groupby("g").agg(k=("o", "sum"), n=("o", "size"), t=("t", "sum"))
    risk, rate = df.epi.risk("o", by="g"), df.epi.rate("o", time="t", by="g", per=100)
    assert_close(risk["estimate"], levels["k"] / levels["n"])
    assert_close(rate["estimate"], 100 * levels["k"] / levels["t"])
    assert_same_numbers(levels.epi.prevalence(cases="k", total="n", by="g"), risk)
    assert_same_numbers(levels.epi.rate(cases="k", time="t", by="g", per=100), rate)
    start, end = (
        ["g", "outcome", "event", "measure", *FIGURES[:3], "cases"],
        ["n_missing", "method", "conf_level", "note", "std_error", "report_info", "note_codes"],
    )
    assert list(risk.columns) == [*start, "total", *end]
    assert list(rate.columns) == [*start, "time", "per", *end]
    assert df.iloc[:0].epi.risk("o")["note"].tolist() == ["no one to count"]
