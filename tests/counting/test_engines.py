"""On another engine, each result, warning and error is the one that pandas gives."""

import datetime
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pandas_epi as epi
from pandas_epi._counting import engine_source
from pandas_epi._counting.source import source_of
from pandas_epi._reading.columns import total_rows

from ..engines import ENGINES, KEEP_ORDER, on
from ..support import assert_close, codes, people, table

PAIR = {"exposure": "e", "outcome": "o"}
TIMED = {**PAIR, "time": "t"}
CASES = {"exposure": "e", "cases": "k", "total": "n"}
NAN, INF = float("nan"), float("inf")


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@pytest.fixture
def fetched(monkeypatch):
    """Each frame that comes back from the engine."""
    frames, fetch = [], engine_source.fetch

    def spy(*query):
        frames.append(fetch(*query))
        return frames[-1]

    monkeypatch.setattr(engine_source, "fetch", spy)
    return frames


def cohort(size=300):
    """Its times, weights and totals all differ."""
    rng = np.random.default_rng(1)
    t, n = rng.uniform(1, 9, size), rng.permutation(size) + 1000
    return people(0, size).assign(
        t=t,
        since=t * rng.choice([0, 0.3, 1], size),
        w=rng.uniform(1, 5, size) * (rng.random(size) < 0.9),
        n=n,
        k=rng.binomial(n, 0.01),
        z=rng.normal(size=size),
        unit=np.arange(size) % 10,
    )


def with_value(df, column, value, rows=(7,)):
    return df.assign(**{column: df[column].astype(float).mask(df.index.isin(rows), value)})


def answer(function, frame, arguments):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", epi.DataWarning)
        result = getattr(epi, function)(frame, **arguments)
    return result, [str(each.message) for each in heard]


def same_as_pandas(engine, data, function, **arguments):
    """Check the result and the warnings, and return the engine's result."""
    df = data if isinstance(data, pd.DataFrame) else data.to_pandas()
    expected, expected_warnings = answer(function, df, arguments)
    found, found_warnings = answer(function, on(engine, data), arguments)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=0)
    assert found_warnings == expected_warnings
    return found


def same_error(engine, data, function, match, **arguments):
    df = data if isinstance(data, pd.DataFrame) else data.to_pandas()
    messages = []
    for frame in (df, on(engine, data)):
        with pytest.raises(epi.EpiError, match=match) as caught:
            getattr(epi, function)(frame, **arguments)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


# The engine does the counting.

CELLS = {
    "exposed_cases": "k",
    "exposed_total": "n",
    "unexposed_cases": "s",
    "unexposed_noncases": "unit",
}
RATE_CELLS = {
    "exposed_cases": "k",
    "exposed_time": "t",
    "unexposed_cases": "s",
    "unexposed_time": "w",
}
SUMMED = {
    "time": ("rate_ratio", TIMED),
    "count": ("risk_ratio", PAIR | {"count": "n"}),
    "count and time": ("rate_ratio", TIMED | {"count": "n"}),
    "total": ("risk_ratio", CASES),
    "noncases": ("odds_ratio", {"exposure": "e", "cases": "k", "noncases": "n"}),
    "cases and time": ("rate_ratio", {"exposure": "e", "cases": "k", "time": "t"}),
    "no keys": ("rate", {"cases": "k", "time": "t"}),
    "expected": ("standardized_ratio", {"cases": "k", "expected": "t"}),
    "weights": ("risk_ratio", PAIR | {"weights": "w", "cluster": "unit"}),
    "weighted rates": ("rate", {"cases": "k", "time": "t", "weights": "w", "cluster": "unit"}),
    "cells": ("risk_ratio", {"cells": CELLS, "by": "g"}),
    "cells of rates": ("rate_ratio", {"cells": RATE_CELLS, "by": "g"}),
    "a code": ("rate_ratio", TIMED | {"missing": {"t": [-1, 999.9]}}),
}


@pytest.mark.parametrize("form", SUMMED)
def test_one_query_brings_back_only_sums(engine, form, fetched, monkeypatch):
    monkeypatch.setattr("pandas_epi._analysis.data.tabulation.MOST_ROWS_SEARCHED", 0)
    monkeypatch.setattr(total_rows, "MOST_ROWS_SEARCHED", 0)
    df = cohort(1000)
    for at, column in enumerate(["t", "n", "k", "s"]):
        df = with_value(df, column, NAN, [at, at + 1, 20 + at])
    if form == "a code":
        df = with_value(with_value(df, "t", -1, [40, 41]), "t", 999.9, [42])
    function, arguments = SUMMED[form]
    same_as_pandas(engine, df, function, **arguments)
    (groups,) = fetched
    assert len(groups) <= 100


def test_a_list_of_exposures_shares_a_query(engine, fetched):
    df = cohort().assign(e2=lambda d: d["z"] > 0, e3=lambda d: (d["s"] == 1) * 1)
    same_as_pandas(engine, df, "outbreak_table", exposures=["e", "e2", "e3"], outcome="o")
    assert [len(each) for each in fetched] == [16]


def test_exposures_with_too_many_combinations_go_one_by_one(engine, fetched, monkeypatch):
    monkeypatch.setattr(engine_source, "_MOST_SHARED_GROUPS", 5)
    df = cohort().assign(e2=lambda d: d["z"] > 0)
    same_as_pandas(engine, df, "risk_ratio", exposure=["e", "e2"], outcome="o")
    assert [len(each) for each in fetched] == [6, 4, 4]


def test_a_source_is_its_own_source(engine):
    source = source_of(on(engine, cohort()))
    assert source_of(source) is source


def test_no_rows(engine):
    df = cohort().iloc[:0].drop(columns="g")
    same_as_pandas(engine, df, "rate", outcome="o", time="t")


# Each rule about the input is that of pandas.


@pytest.mark.parametrize(
    ("column", "value", "function", "arguments", "match"),
    [
        ("t", -2, "rate_ratio", TIMED, "cannot be negative"),
        ("t", INF, "rate_ratio", TIMED, "cannot be infinite"),
        ("n", -INF, "risk_ratio", PAIR | {"count": "n"}, "cannot be negative"),
        ("n", 1100.5, "risk_ratio", PAIR | {"count": "n"}, "whole number"),
        ("n", 1e300, "risk_ratio", CASES, "exact only below"),
        ("k", 1299, "risk_ratio", CASES, "cannot exceed the total"),
        ("since", 8.99, "hazard_ratio", TIMED | {"entry": "since"}, "is above 't'"),
        ("w", NAN, "risk_ratio", PAIR | {"weights": "w", "cluster": "unit"}, "missing weights"),
        ("w", -1, "risk_ratio", PAIR | {"weights": "w", "cluster": "unit"}, "each row a weight"),
    ],
)
def test_a_bad_row_does_not_hide_in_a_sum(engine, column, value, function, arguments, match):
    same_error(engine, with_value(cohort(), column, value), function, match, **arguments)


def test_an_integer_count_too_large_to_be_exact(engine):
    df = cohort().assign(n=lambda d: d["n"].mask(d.index == 3, 2**60 + 1))
    same_error(engine, df, "risk_ratio", "exact only below", **PAIR, count="n")


def test_a_huge_time_breaks_no_rule(engine):
    same_as_pandas(engine, with_value(cohort(), "t", 2.0**60), "rate_ratio", **TIMED)


def test_cells_that_do_not_add_up(engine):
    df = table([5, 9], [20, 8], [3, 4], [30, 31]).assign(exposed_total=[25, 17], g=1)
    same_as_pandas(engine, df, "risk_ratio", by="g")
    same_error(engine, df.assign(exposed_total=[24, 18]), "risk_ratio", "add up", by="g")


@pytest.mark.parametrize("values", [[9999, 9999], [999, 999, 999, 5000], [998, 998, 998, 2012]])
def test_a_code_for_unknown_does_not_hide_in_a_sum(engine, values):
    df = cohort()
    df.loc[: len(values) - 1, "t"] = values
    assert "possible-unknown" in codes(same_as_pandas(engine, df, "rate_ratio", **TIMED))


@pytest.mark.parametrize("block_rows", [500, 2**18])
@pytest.mark.parametrize(
    ("code", "typo"), [(999, 20123), (998, 2012), (888, 2012), (999.9, 20123), (9997, 1e6)]
)
def test_a_typo_does_not_hide_a_code(engine, code, typo, block_rows, monkeypatch):
    monkeypatch.setattr("pandas_epi._counting.scan.BLOCK_ROWS", block_rows)
    df = pd.DataFrame({"o": np.arange(3000) % 2, "t": np.arange(3000) % 29 + 1.0})
    df = with_value(with_value(df, "t", code, range(2400, 2460)), "t", typo, [2999])
    result = same_as_pandas(engine, df, "rate", outcome="o", time="t")
    assert f"{code} in t" in result["note"].item()


@pytest.mark.parametrize("covariates", [None, "z"])
def test_a_doubt_does_not_depend_on_how_the_rows_were_counted(engine, covariates, monkeypatch):
    """Here 99 is the largest time in some blocks and in the subset, but not in the column."""
    monkeypatch.setattr("pandas_epi._counting.scan.BLOCK_ROWS", 100)
    df = cohort().assign(t=np.arange(300) % 60 + 1.0, inside=np.arange(300) < 299)
    df = with_value(with_value(df, "t", 99, range(40)), "t", 400, [299])
    same_as_pandas(engine, df, "rate_ratio", **TIMED, covariates=covariates, subset="inside")


def test_an_ordinary_99_is_summed(engine, fetched):
    df = cohort(3000).assign(t=np.append(np.linspace(1, 700, 2999)[::-1] % 350 * 2 + 0.5, 99))
    df = df.sample(frac=1, random_state=0, ignore_index=True)
    assert not codes(same_as_pandas(engine, df, "rate_ratio", **TIMED))
    assert [len(each) for each in fetched] == [5, 2000]


def test_the_zero_of_a_sas_file(engine):
    df = with_value(cohort(), "n", 5.397605346934028e-79)
    same_as_pandas(engine, df, "risk_ratio", **PAIR, count="n")


def test_amounts_in_text(engine):
    df = cohort().assign(t=["1,250"] * 298 + ["2,5", None])
    assert same_as_pandas(engine, df, "rate_ratio", **TIMED)["n_missing"].item() == 1
    same_error(engine, df.iloc[:298], "rate_ratio", "could be 1250 or 1.25", **TIMED)


def test_dates_are_no_amounts(engine):
    df = cohort().assign(t=np.datetime64("2020-01-01", "us"))
    same_error(engine, df, "rate_ratio", "dates or durations", **TIMED)


def test_a_total_row_in_a_column_that_is_not_named(engine):
    df = pd.DataFrame(
        {"area": ["a", "b", "c", "Total"], "k": [3, 9, 5, 17], "n": [50, 71, 33, 154]}
    )
    same_error(engine, df, "risk", "row of totals", cases="k", total="n")


def test_subtotals_in_a_table_too_long_to_fetch(engine, monkeypatch):
    monkeypatch.setattr("pandas_epi._analysis.data.tabulation.MOST_ROWS_SEARCHED", 1000)
    monkeypatch.setattr(total_rows, "MOST_ROWS_SEARCHED", 1000)
    rng = np.random.default_rng(0)
    n = rng.integers(60_000, 900_000, 300)
    parts = pd.DataFrame({"area": np.arange(300) // 3, "sex": [*"fmx"] * 100, "n": n, "k": n // 97})
    totals = parts.groupby("area", as_index=False)[["n", "k"]].sum().assign(sex="Total")
    small = pd.DataFrame({"area": np.arange(1000) + 100, "sex": "f", "n": 50, "k": 2})
    df = pd.concat([parts, totals, small]).sort_values("area", kind="stable", ignore_index=True)
    same_error(engine, df, "risk", "sums of others", cases="k", total="n")


def pieces():
    df = cohort(60)
    first, second = df.assign(start=0.0, stop=df["t"], o=0), df.assign(start=df["t"], stop=10.0)
    return pd.concat([first, second]).sort_index(kind="stable", ignore_index=True)


def test_shuffled_pieces_of_follow_up(engine):
    df = pieces().sample(frac=1, random_state=0, ignore_index=True)
    assert "pieces-as-people" in codes(same_as_pandas(engine, df, "risk_ratio", **PAIR))


def test_pieces_of_follow_up_under_other_names(engine):
    df = pieces().rename(columns={"start": "t0", "stop": "t1"})
    result = same_as_pandas(engine, df, "hazard_ratio", **PAIR, time="t1")
    assert "pieces-without-entry" in codes(result)


def test_lists_cannot_be_counted(engine):
    data = pa.table({"e": [[1], [2]], "o": [0, 1], "k": [1, 2], "n": [5, 7]})
    same_error(engine, data, "risk_ratio", "holds lists", **PAIR)
    same_as_pandas(engine, data, "risk", cases="k", total="n")


# What engines do otherwise than pandas.


def test_small_integers_do_not_overflow(engine):
    data = pa.table({"o": [1, 1, 1, 0], "n": pa.array([2_000_000_000] * 4, pa.int32())})
    result = same_as_pandas(engine, data, "risk", outcome="o", count="n")
    assert result["cases"].item() == 6_000_000_000


def test_float32_is_summed_as_float64(engine):
    data = pa.table({"o": [1, 1, 1], "t": pa.array([16777216, 1, 2], pa.float32())})
    assert epi.rate(on(engine, data), "o", time="t")["time"].item() == 16777219


def test_nan_is_missing_as_null_is(engine):
    data = pa.table(
        {
            "g": [NAN, None, 0.0, -0.0] * 3,
            "o": [1.0, 0, 1, 0, 1, 0, 1, 0, NAN, None, 1, 0],
            "t": [1.5, 2, NAN, None, 3, 4, 5, 6, 7, 8, 9, 10],
        }
    )
    result = same_as_pandas(engine, data, "rate", outcome="o", time="t", by="g")
    assert result["n_missing"].tolist() == [2, 2]
    assert result["time"].tolist() == [30, 10.5]


@pytest.mark.parametrize("unknown", [NAN, None])
def test_a_cluster_with_no_weights_does_not_weigh_nothing(engine, unknown):
    data = pa.table({"o": [0, 1] * 3, "unit": [1, 1, 2, 2, 3, 3], "w": [1.0] * 4 + [unknown] * 2})
    same_error(engine, data, "risk", "missing weights", outcome="o", weights="w", cluster="unit")


def test_the_order_of_categories_is_kept_or_asked_for(engine):
    df = cohort()
    df["e"] = pd.Categorical.from_codes(df["s"], ["slight", "marked", "extreme"], ordered=True)
    if engine in KEEP_ORDER:
        result = same_as_pandas(engine, df, "risk_ratio", **PAIR)
        assert result["level"].tolist() == ["marked", "extreme"]
    else:
        with pytest.raises(epi.EpiError, match="reference="):
            epi.risk_ratio(on(engine, df), **PAIR)


def test_large_integer_keys_stay_apart_beside_a_null(engine):
    data = pa.table({"g": [2**53, 2**53 + 1, None] * 2, "o": [1, 0, 1, 1, 0, 0]})
    result = epi.risk(on(engine, data), "o", by="g")
    assert result["g"].tolist() == [2**53, 2**53 + 1, pd.NA]
    assert result["cases"].tolist() == [2, 0, 1]


def test_keys_come_back_in_pandas_dtypes(engine):
    keys = {
        "flag": ([True, False], bool),
        "flag_or_null": ([True, None], "boolean"),
        "number": ([1, 2], "int64"),
        "number_or_null": ([1, None], "Int64"),
        "whole_decimal": ([Decimal(1), Decimal(2)], "int64"),
        "decimal": ([Decimal("0.1"), Decimal("0.7")], float),
        "text": (["a", None], pd.Series(["a"]).dtype),
        "date": ([datetime.date(2020, 1, 1), None], "datetime64[ms]"),
    }
    data = pa.table({"o": [0, 1], **{name: values for name, (values, _) in keys.items()}})
    result = epi.risk(on(engine, data), "o", by=list(keys))
    assert {name: result[name].dtype for name in keys} == {n: d for n, (_, d) in keys.items()}
    assert result["decimal"].tolist() == [0.7, 0.1]


@pytest.mark.parametrize(
    ("first", "step"), [(10**17, 1), (10**20, 1), (1, Decimal("1e-18")), (10**17 + 1, 1000)]
)
def test_decimal_keys_stay_exact(engine, first, step):
    df = cohort()[["e", "o", "unit"]]
    ids = pa.array(
        [first + step * Decimal(each) for each in df["unit"]],
        pa.decimal128(38, 18 if first == 1 else 10),
    )
    frame = on(engine, pa.table({"e": df["e"], "o": df["o"], "unit": ids}))
    assert epi.risk(frame, "o", by="unit")["unit"].tolist() == sorted(set(ids.to_pylist()))
    figures = ["estimate", "conf_low", "conf_high"]
    for role in ("by", "strata", "matched", "cluster"):
        found, expected = (epi.odds_ratio(each, **PAIR, **{role: "unit"}) for each in (frame, df))
        assert_close(found[figures], expected[figures])
    without = epi.odds_ratio(frame, **PAIR, strata="unit", missing={"unit": first})
    assert without["n_missing"].item() == 30


@pytest.mark.parametrize("unknown", [datetime.date(9999, 12, 31), "9999-12-31"])
def test_a_date_names_a_date(engine, unknown):
    days = [datetime.date(2020, 1, 1), datetime.date(2021, 1, 1), datetime.date(9999, 12, 31)]
    df = cohort()[["e", "o", "s"]]
    frame = on(engine, df.assign(s=np.array(days)[df["s"]]))
    for call in (
        lambda data, value: epi.risk_ratio(data, **PAIR, strata="s", missing={"s": value}),
        lambda data, value: epi.risk_ratio(data, "s", "o", reference=value),
    ):
        found, expected = call(frame, unknown), call(df, 2)
        assert_close(found[["estimate", "n_missing"]], expected[["estimate", "n_missing"]])


def test_decimals_and_booleans_as_amounts(engine):
    df = cohort().assign(k=lambda d: d["o"] == 1, t=lambda d: d["t"].round(2))
    decimals = df.assign(t=df["t"].map("{:.2f}".format).map(Decimal))
    same_as_pandas(engine, decimals, "rate_ratio", exposure="e", cases="k", time="t")


@pytest.mark.parametrize(
    "names",
    [
        ("ph.ecog", "a b", "x;DROP TABLE y;--", 'say "no"'),
        ("it's", "`tick`", "100%s", "back\\slash"),
        ("*", "^.*$", "größe", "{0}"),
        ("c1", "c0", "n_rows", "sum0"),
        ("N", "n", "select", "Select"),
    ],
)
def test_any_name_and_any_value(engine, names):
    levels = {0: "'); DROP TABLE y; --", 1: 'a "b" %s'}
    df = cohort()[["e", "o", "t", "g"]].assign(e=lambda d: d["e"].map(levels))
    if engine == "duckdb":
        # DuckDB renames columns that differ only in case as it loads them, but not in a query.
        quoted = (name.replace('"', '""') for name in names)
        aliases = (f'{old} AS "{new}"' for old, new in zip(df, quoted, strict=True))
        frame = on(engine, df).project(", ".join(aliases))
    else:
        frame = on(engine, df.set_axis(names, axis="columns"))
    exposure, outcome, time, by = names
    arguments = {"time": time, "by": by, "reference": levels[0], "missing": {time: "1' OR '1"}}
    pd.testing.assert_frame_equal(
        epi.rate_ratio(frame, exposure, outcome, **arguments),
        epi.rate_ratio(df.set_axis(names, axis="columns"), exposure, outcome, **arguments),
        rtol=1e-12,
    )


def test_a_name_must_have_the_right_case(engine):
    same_error(engine, cohort(), "risk", "Did you mean 'o'", outcome="O")


# Where nearly every row is distinct.

DISTINCT = {
    "covariate": ("odds_ratio", PAIR | {"covariates": "z"}, 3),
    "spline": ("odds_ratio", PAIR | {"covariates": epi.formula("bs(z, df=4)")}, 3),
    "survival": ("risk", {"outcome": "o", "time": "t", "entry": "since", "at": 5}, 3),
    "weights": ("risk", {"outcome": "o", "weights": "w"}, 2),
    "a table per row": ("risk_ratio", {"cells": CELLS}, 4),
}


@pytest.mark.parametrize("kind", DISTINCT)
def test_only_the_columns_needed_are_fetched(engine, kind, fetched):
    function, arguments, n_columns = DISTINCT[kind]
    same_as_pandas(engine, cohort(), function, **arguments)
    assert len(fetched[0].columns.drop("n_rows", errors="ignore")) == n_columns


@pytest.mark.parametrize("kind", DISTINCT)
def test_too_many_rows_are_refused(engine, kind, fetched, monkeypatch):
    monkeypatch.setattr(engine_source, "MOST_ROWS_FETCHED", 100)
    monkeypatch.setattr(engine_source, "BLOCK_ROWS", 50)
    function, arguments, _ = DISTINCT[kind]
    with pytest.raises(epi.EpiError, match=r" 100 .* fetched from .* filter .* fit in memory"):
        getattr(epi, function)(on(engine, cohort()), **arguments)
    assert sum(map(len, fetched)) <= 101


def test_the_advice_at_too_many_rows_works(engine, monkeypatch):
    monkeypatch.setattr(engine_source, "MOST_ROWS_FETCHED", 100)
    df = with_value(cohort(), "t", 9999)
    with pytest.raises(epi.EpiError, match=r"code for unknown.*missing=\{'t': \[\]\}"):
        epi.rate_ratio(on(engine, df), **TIMED)
    for unknown in ([], [9999]):
        same_as_pandas(engine, df, "rate_ratio", **TIMED, missing={"t": unknown})
    with pytest.raises(epi.EpiError, match="'z' has the most values: round it"):
        epi.odds_ratio(on(engine, df), **PAIR, covariates="z")
    formula = epi.formula("z + I(z**2)")
    same_as_pandas(engine, df.round({"z": 0}), "odds_ratio", **PAIR, covariates=formula)


def test_a_continuous_exposure_is_named_as_such(engine, monkeypatch):
    monkeypatch.setattr(engine_source, "MOST_ROWS_FETCHED", 2500)
    same_error(engine, cohort(6000), "risk_ratio", "increment=", exposure="z", outcome="o")


# SQLite does not enforce its declared types. These tests run where Ibis is installed.


@pytest.fixture
def sqlite():
    # Ibis sets this option of pandas as it fetches from SQLite.
    warnings.filterwarnings("ignore", "The 'future.infer_string' option")
    connection = pytest.importorskip("ibis").sqlite.connect()

    def load(declared, values):
        connection.con.execute(f"""CREATE TABLE t (k INTEGER, n INTEGER, "it's" {declared})""")
        rows = zip([3, 9, 5, 17], [50, 71, 33, 154], values, strict=False)
        connection.con.executemany("INSERT INTO t VALUES (?, ?, ?)", rows)
        return connection.table("t")

    yield load
    connection.disconnect()


@pytest.mark.parametrize(
    ("declared", "values"),
    [
        ("INTEGER", [10, "", 10]),
        ("INTEGER", [10, 2.5, 10]),
        ("REAL", [1.5, "NA", 2]),
        ("NUMERIC", [1.5, "1,250", 2]),
        ("BOOLEAN", ["Y", "N", "Y"]),
        ("BOOLEAN", [0, 1, 9]),
        ("DATE", ["2020-01-01", "", None]),
        ("TIMESTAMP", ["2020-01-01 10:00:00", 1577836800, None]),
        ("TEXT", ["a", b"\xff", None]),
    ],
)
def test_sqlite_values_of_another_type_are_refused_if_named(sqlite, declared, values):
    frame = sqlite(declared, values)
    for role in ("time", "by"):
        with pytest.raises(epi.EpiError, match=r"it's.* is declared as .* pd\.read_sql"):
            epi.rate(frame, cases="k", **{"time": "n", role: "it's"})
    assert epi.risk(frame, cases="k", total="n")["estimate"].item() == 17 / 154


@pytest.mark.parametrize(
    ("declared", "values"),
    [
        ("INTEGER", [2**53, 2**53 + 1, None]),
        ("REAL", [1, 2.5, None]),
        ("NUMERIC", [10**17, 10**17 + 1, None]),
        ("NUMERIC", [0.3, 0.1 + 0.2, 1]),
        ("BOOLEAN", [0, 1, None]),
        ("DATE", ["2020-01-01", "2020-01-02", None]),
        ("TIMESTAMP", ["2020-01-01 10:00:00", "2020-01-01 11:00:00", None]),
        ("TEXT", ["a", "b", None]),
    ],
)
def test_sqlite_values_of_their_type_are_read(sqlite, declared, values):
    result = epi.risk(sqlite(declared, values), cases="k", total="n", by="it's")
    assert result["cases"].tolist() == [3, 9, 5]


def test_a_total_row_in_a_sqlite_column_of_numbers(sqlite):
    with pytest.raises(epi.EpiError, match="row of totals"):
        epi.risk(sqlite("INTEGER", [2020, 2021, 2022, "Total"]), cases="k", total="n")


# What needs a pandas frame.


@pytest.mark.parametrize(
    "call",
    [
        lambda frame: epi.cross_check(frame, **PAIR),
        epi.audit,
        lambda frame: epi.binary(frame, "e"),
        lambda frame: epi.person_time(frame, "since", "t"),
        lambda frame: epi.split_time(frame, "since", "t", outcome="o"),
        epi.interpret,
        epi.notes,
        epi.report_table,
        epi.format_table,
        epi.forest_plot,
        epi.e_value,
    ],
)
def test_what_needs_pandas_says_how_to_get_it(engine, call):
    frame = on(engine, cohort(20))
    with pytest.raises(epi.EpiError, match=r"needs a pandas frame.* call \S+ first") as caught:
        call(frame)
    for method in str(caught.value).split()[-2].replace("()", "").split(".")[1:]:
        assert hasattr(frame, method)
        frame = frame.collect() if method == "collect" else frame


def test_a_risk_plot(engine):
    lines = (epi.risk_plot(each, **TIMED).lines[0] for each in (cohort(), on(engine, cohort())))
    assert_close(*(line.get_xydata() for line in lines))
