"""The same data on each engine.

TEST_ENGINES names the engines to try. One that is named and is absent fails its tests.
"""

import atexit
import itertools
import os
import tempfile
from functools import cache

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa

ENGINES = os.environ.get("TEST_ENGINES", "polars polars-lazy pyarrow duckdb").split()
# These have ordered categories.
KEEP_ORDER = ("polars", "polars-lazy", "pyarrow")
_NUMBERS = itertools.count()
_POSTGRES_TYPES = {
    "bool": "boolean",
    **dict.fromkeys(("int8", "int16"), "smallint"),
    "int32": "integer",
    "int64": "bigint",
    "float": "real",
    "double": "double precision",
    **dict.fromkeys(("string", "large_string"), "text"),
    "date32[day]": "date",
    "timestamp[us]": "timestamp",
    "list<item: int64>": "bigint[]",
}


def on(engine, data):
    """A pandas frame, whose NaN become null, or an Arrow table, whose NaN stay."""
    if isinstance(data, pd.DataFrame):
        data = pa.Table.from_pandas(data, preserve_index=False).replace_schema_metadata()
    return _LOADERS[engine](data)


def _polars(table):
    frame = pl.from_arrow(table)
    for field in table.schema:
        if pa.types.is_dictionary(field.type) and field.type.ordered:
            levels = pl.Enum(table[field.name].chunk(0).dictionary.to_pylist())
            frame = frame.with_columns(frame[field.name].cast(pl.String).cast(levels))
    return frame


@cache
def _duckdb():
    return duckdb.connect(config={"threads": 1})


def _without_dictionaries(table):
    fields = (
        each.with_type(each.type.value_type) if pa.types.is_dictionary(each.type) else each
        for each in table.schema
    )
    return table.cast(pa.schema(fields))


@cache
def _postgres_connections():
    import ibis
    import psycopg

    settings = {"host": os.environ["TEST_POSTGRES_SOCKET"], "user": "postgres"}
    loader, reader = psycopg.connect(**settings, autocommit=True), ibis.postgres.connect(**settings)
    atexit.register(loader.close)
    atexit.register(reader.disconnect)
    return loader, reader


def _postgres(table):
    from psycopg import sql

    table, name = _without_dictionaries(table), f"study_{os.getpid()}_{next(_NUMBERS)}"
    columns = sql.SQL(", ").join(
        sql.SQL("{} {}").format(sql.Identifier(each.name), sql.SQL(_postgres_type(each.type)))
        for each in table.schema
    )
    loader, reader = _postgres_connections()
    loader.execute(sql.SQL("CREATE TABLE {} ({})").format(sql.Identifier(name), columns))
    with loader.cursor().copy(f"COPY {name} FROM STDIN") as copy:
        for row in zip(*(column.to_pylist() for column in table.columns), strict=True):
            copy.write_row(row)
    return reader.table(name)


def _postgres_type(kind):
    if pa.types.is_decimal(kind):
        return "numeric" if kind.scale else f"numeric({kind.precision})"
    return _POSTGRES_TYPES[str(kind)]


@cache
def _spark_session():
    from pyspark.sql import SparkSession

    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.codegen.wholeStage": "false",
        "spark.sql.warehouse.dir": folder.name,
    }
    session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
    atexit.register(session.stop)
    return session


def _spark(table):
    aliases = [f"column{at}" for at in range(table.num_columns)]
    loaded = _spark_session().createDataFrame(_without_dictionaries(table).rename_columns(aliases))
    return loaded.toDF(*table.column_names)


_LOADERS = {
    "polars": _polars,
    "polars-lazy": lambda table: _polars(table).lazy(),
    "pyarrow": lambda table: table,
    "duckdb": lambda table: _duckdb().from_arrow(table),
    "postgres": _postgres,
    "spark": _spark,
}
