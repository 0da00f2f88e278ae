"""What only one of the engines does."""

import itertools
import subprocess
import sys

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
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
        epi.risk(pa.table(df), ["o", "e"])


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
