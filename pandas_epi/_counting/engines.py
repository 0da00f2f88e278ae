"""Telling which engine a frame belongs to, without importing any."""

from typing import NamedTuple


class Engine(NamedTuple):
    frame: str  # what its frames are called in messages
    class_name: str
    to_pandas: str  # how its users get a pandas frame


POLARS = Engine("a Polars frame", "DataFrame", ".to_pandas()")
LAZY_POLARS = Engine("a Polars LazyFrame", "LazyFrame", ".collect().to_pandas()")
ARROW = Engine("a PyArrow table", "Table", ".to_pandas()")
DUCKDB = Engine("a DuckDB relation", "DuckDBPyRelation", ".df()")
IBIS = Engine("an Ibis table", "Table", ".to_pandas()")
SPARK = Engine("a PySpark frame", "DataFrame", ".toPandas()")
_BY_PACKAGE = {
    "polars": (POLARS, LAZY_POLARS),
    "pyarrow": (ARROW,),
    "duckdb": (DUCKDB,),
    "_duckdb": (DUCKDB,),
    "ibis": (IBIS,),
    "pyspark": (SPARK,),
}


def engine_of(frame: object) -> Engine | None:
    """None for a pandas or a Dask frame, and for what is no frame."""
    for kind in type(frame).__mro__:
        package, _, module = kind.__module__.partition(".")
        if module.startswith("pandas."):
            continue  # pyspark.pandas has another interface
        for engine in _BY_PACKAGE.get(package, ()):
            if kind.__name__ == engine.class_name:
                return engine
    return None
