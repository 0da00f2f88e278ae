"""What only one of the engines does."""

import datetime
import itertools
import subprocess
import sys
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import pandas_epi as epi
from pandas_epi._counting.engine_frame import EngineFrame

from ..support import people


@pytest.fixture
def database():
    with duckdb.connect() as connection:
        yield connection


def test_columns_after_a_join_are_the_right_ones(database):
    df = people(0).assign(id=range(300), even=lambda d: d["id"] % 2)
    left, right = df[["id", "e"]], df[["even", "id", "o", "s"]]
    joined = database.from_df(left).set_alias("a").join(database.from_df(right), "id")
    pd.testing.assert_frame_equal(
        epi.risk_ratio(joined, "e", "o", by="s"), epi.risk_ratio(df, "e", "o", by="s")
    )


def test_a_name_that_two_columns_have(database):
    table = pa.table([[0, 1], [1, 1], [1, 0]], names=["twice", "twice", "o"])
    relation = database.sql("SELECT 0 AS twice, 1 AS twice, range AS o FROM range(2)")
    for frame in (table, relation):
        assert epi.risk(frame, "o")["estimate"].item() == 0.5
        with pytest.raises(epi.EpiError, match="more than one column"):
            epi.risk(frame, "twice")


def test_a_duckdb_enum_has_no_order(database):
    rows = "SELECT (['b', 'a', 'c'])[range % 3 + 1]::ENUM('b', 'a', 'c') AS e, range % 2 AS o"
    relation = database.sql(f"{rows} FROM range(60)")
    with pytest.raises(epi.EpiError, match="reference="):
        epi.risk_ratio(relation, "e", "o")
    assert epi.risk(relation, "o", by="e")["e"].tolist() == ["b", "a", "c"]


def test_a_duckdb_collation_does_not_merge_groups(database):
    database.execute("CREATE TABLE t (g VARCHAR COLLATE NOCASE, o INTEGER)")
    database.execute("INSERT INTO t VALUES ('North', 1), ('north', 0)")
    assert epi.risk(database.table("t"), "o", by="g")["g"].tolist() == ["North", "north"]


def test_data_that_change_between_queries_are_refused(monkeypatch):
    df, shorter, select = people(0), itertools.count(300, -1), EngineFrame.select
    monkeypatch.setattr(EngineFrame, "select", lambda *given: select(*given).head(next(shorter)))
    with pytest.raises(epi.EpiError, match="one query found 300 rows, and the next 299"):
        epi.risk(pa.table(df), "o", count="s")


def test_arrow_chunks_with_different_dictionaries():
    parts = [pa.array(each).dictionary_encode() for each in (["a", "b"], ["c", "a", None])]
    table = pa.table({"g": pa.chunked_array(parts), "o": [1, 0, 0, 1, 1]})
    assert epi.risk(table, "o", by="g")["cases"].tolist() == [2, 0, 0, 1]


@pytest.mark.skipif(not hasattr(pa, "string_view"), reason="this Arrow has no string views")
def test_arrow_string_views():
    table = pa.table({"o": pa.array(["yes", "no", "yes"], pa.string_view())})
    assert epi.risk(table, "o")["cases"].item() == 2


def test_a_polars_categorical_has_only_its_own_values():
    words = {"other": ["x", "y", "z", "x"], "g": ["b", "a", "b", "a"]}
    frame = pl.DataFrame(words).cast(pl.Categorical).with_columns(o=pl.Series([1, 0, 1, 1]))
    result = epi.risk(frame, "o", by="g")
    assert result["g"].tolist() == ["a", "b"]
    assert result["cases"].tolist() == [1, 2]


COUNTS = {"k": [1, 2, 4, 8], "n": [10, 25, 37, 90]}
DAY = datetime.date(2020, 1, 1)
NAN = float("nan")


def dictionary(values, kind=None):
    return pa.DictionaryArray.from_arrays(
        pa.array([0, 1, 2, 3], pa.uint8()), pa.array(values, kind)
    )


def in_arrow(values):
    return pa.table({**COUNTS, "v": values})


def in_polars(values, dtype):
    return pl.DataFrame(COUNTS).with_columns(v=pl.Series(values, dtype=dtype))


def in_duckdb(first, second):
    rows = f"(1, 10, {first}), (2, 25, {first}), (4, 37, {second}), (8, 90, NULL)"
    return duckdb.sql(f"FROM (VALUES {rows}) AS t(k, n, v)")


# In each, the first two values are equal, the third is higher, and the last is missing.
KEYS = {
    "interval": lambda: in_duckdb("INTERVAL 3 DAY", "INTERVAL '1 month 2 hours'"),
    "hugeint": lambda: in_duckdb(f"{2**126}::HUGEINT", f"{2**126 + 1}::HUGEINT"),
    "uhugeint": lambda: in_duckdb("1::UHUGEINT", f"'{2**127 + 1}'::UHUGEINT"),
    "infinite date": lambda: in_duckdb("DATE '2020-01-01'", "DATE 'infinity'"),
    "infinite time": lambda: in_duckdb("TIMESTAMPTZ '2020-01-01'", "TIMESTAMPTZ 'infinity'"),
    "int128": lambda: in_polars([1, 1, 2, None], pl.Int128),
    "long int128": lambda: in_polars([2**126, 2**126, 2**126 + 1, None], pl.Int128),
    "uint128": lambda: in_polars([1, 1, 2**127 + 1, None], pl.UInt128),
    "null in a dictionary": lambda: in_arrow(dictionary(["a", "a", "b", None])),
    "nan in a dictionary": lambda: in_arrow(dictionary([0.0, -0.0, 2.5, NAN])),
    "dictionary of dates": lambda: in_arrow(dictionary([DAY, DAY, DAY.replace(day=2), None])),
    "dictionary of decimals": lambda: in_arrow(dictionary([*map(Decimal, "112"), None])),
    "dictionary of booleans": lambda: in_arrow(dictionary([False, False, True, None])),
    "negative scale": lambda: in_arrow(pa.array([100, 100, 200, None], pa.decimal128(5, -2))),
    "runs": lambda: in_arrow(pc.run_end_encode(pa.array([1, 1, 2, None]))),
    "sliced runs": lambda: in_arrow(pc.run_end_encode(pa.array([*"zaaab", None]))[2:]),
}


@pytest.mark.parametrize("kind", KEYS)
def test_keys_of_unusual_types(kind):
    frame = KEYS[kind]()
    assert epi.risk(frame, cases="k", total="n", by="v")["cases"].tolist() == [3, 4, 8]
    assert epi.risk(frame, cases="k", total="n")["cases"].item() == 15


@pytest.mark.parametrize("kind", ["int128", "runs"])
def test_amounts_of_unusual_types(kind):
    result = epi.rate(KEYS[kind](), cases="k", time="v")
    assert result[["cases", "time"]].to_numpy().tolist() == [[7, 4]]


def test_a_duckdb_interval_is_a_duration():
    frame = KEYS["interval"]()
    found = epi.risk(frame, cases="k", total="n", by="v")["v"]
    assert found.tolist() == [pd.Timedelta(days=3), pd.Timedelta(days=30, hours=2), pd.NaT]
    with pytest.raises(epi.EpiError, match=r"dates or durations.* On another engine"):
        epi.rate(frame, cases="k", time="v")


UNCOUNTABLE = {
    "dictionary of lists": lambda: in_arrow(dictionary([[1], [1], [2], None])),
    "union": lambda: in_arrow(
        pa.UnionArray.from_sparse(pa.array([0] * 4, pa.int8()), [pa.array([1, 2, 3, 4])])
    ),
    "map": lambda: in_duckdb("MAP {1: 2}", "MAP {1: 3}"),
    "variant": lambda: in_duckdb("union_value(a := 1)", "union_value(a := 2)"),
    "unknown zone": lambda: in_arrow(pa.array([1, 1, 2, 3], pa.timestamp("s", "Mars/Olympus"))),
    "broken text": lambda: in_arrow(pa.array([b"\xff"] * 4).view(pa.string())),
    "objects": lambda: in_polars([object()] * 4, pl.Object),
    "list of int128": lambda: in_polars([[1]] * 4, pl.List(pl.Int128)),
}


@pytest.mark.parametrize("kind", UNCOUNTABLE)
def test_what_cannot_be_counted_matters_only_if_named(kind):
    frame = UNCOUNTABLE[kind]()
    assert epi.risk(frame, cases="k", total="n")["cases"].item() == 15
    with pytest.raises(epi.EpiError, match=r"cannot be (counted|brought into pandas)"):
        epi.risk(frame, cases="k", total="n", by="v")


def test_a_column_of_nothing_but_nulls():
    for build in (pa.table, pl.DataFrame):
        result = epi.rate(build({"o": [0, 1], "t": [None, None]}), "o", time="t")
        assert result["n_missing"].item() == 2


def test_polars_without_pyarrow_says_what_to_install():
    code = (
        "import sys; sys.modules['pyarrow'] = None; import polars, pandas_epi;"
        "pandas_epi.risk(polars.DataFrame({'o': [0, 1]}), 'o')"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install ".[engines]"' in run.stderr


def test_an_unknown_librarys_frame_is_told_apart_from_pandas():
    frame = type("DataFrame", (), {"__module__": "other.frame"})()
    with pytest.raises(epi.EpiError, match="not a DataFrame of other"):
        epi.risk(frame, "o")
