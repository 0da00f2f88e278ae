"""Another engine's frame through narwhals: safe names on the way in, pandas on the way out."""

from collections.abc import Hashable, Iterable
from typing import Any

import narwhals.stable.v2 as nw
import pandas as pd

from .._errors import missing_extra
from .encode import cannot_be_counted
from .engines import ARROW, DUCKDB, SPARK, Engine

try:
    import pyarrow as pa
except ImportError as error:
    raise missing_extra("Another engine's frame", "pyarrow", "engines") from error

Lazy = nw.LazyFrame[Any]
_PLAIN_TYPES = (nw.Boolean, nw.String, nw.Categorical, nw.Enum, nw.Date, nw.Datetime)


class EngineFrame:
    """A frame whose columns go by aliases, so that no name of the user's can be misread."""

    def __init__(self, native: Any, engine: Engine) -> None:
        self._engine = engine
        names = list(native.column_names if engine is ARROW else _names(native))
        aliases = [f"c{at}" for at in range(len(names))]
        self._lazy = nw.from_native(_renamed(native, engine, names, aliases)).lazy()
        dtypes = self._lazy.collect_schema()
        self.alias: dict[Hashable, str] = dict(zip(names, aliases, strict=True))
        self.dtype = {name: dtypes[alias] for name, alias in self.alias.items()}
        empty = {alias: pd.array([], _kind_of(dtypes[alias])) for alias in aliases}
        # With no rows, and exact only about which columns are numbers.
        self.schema = pd.DataFrame(empty).set_axis(names, axis="columns")

    @property
    def plain_columns(self) -> list[Hashable]:
        """Those that every engine can hand over, and that have a name of their own."""
        names = self.schema.columns.drop_duplicates(keep=False)
        return [n for n in names if self.dtype[n].is_numeric() or self.dtype[n] in _PLAIN_TYPES]

    def select(self, names: Iterable[Hashable]) -> Lazy:
        """These columns, under their aliases."""
        lazy = self._lazy.select(self._column(name) for name in dict.fromkeys(names))
        if self._engine is ARROW:
            return nw.from_native(_ready_for_grouping(lazy.to_native())).lazy()
        return lazy

    def count_rows(self) -> int:
        return length(self._lazy)

    def _column(self, name: Hashable) -> nw.Expr:
        column, dtype = nw.col(self.alias[name]), self.dtype[name]
        if dtype.is_nested() or dtype == nw.Object:
            raise cannot_be_counted(name)
        if isinstance(dtype, nw.Decimal) and dtype.scale != 0:
            # Through text, since a direct cast may miss the nearest float.
            return column.cast(nw.String).cast(nw.Float64)
        if dtype == nw.Categorical and self._engine is not ARROW:
            # Polars shares one list of categories among unrelated columns.
            return column.cast(nw.String)
        return column

    def as_number(self, name: Hashable) -> nw.Expr:
        """A selected column as Float64, whose sums do not overflow, and with null for NaN."""
        column, dtype = nw.col(self.alias[name]), self.dtype[name]
        if dtype == nw.Boolean:
            column = column.cast(nw.Int32)  # PostgreSQL has no direct cast
        if dtype.is_integer() and self._engine is ARROW:
            # Arrow refuses to round an integer past 2**53, which must reach the rule about it.
            column = column.cast(nw.Decimal(38, 0))
        column = column.cast(nw.Float64)
        if dtype.is_integer() or dtype == nw.Boolean:
            return column
        # NaN is unordered in some engines and above infinity in others. SQLite has no is_nan.
        return nw.when(column <= float("inf")).then(column)

    def named(self, fetched: pd.DataFrame) -> pd.DataFrame:
        """With the user's names in place of the aliases."""
        return fetched.rename(columns={alias: name for name, alias in self.alias.items()})


def _names(native: Any) -> list[str]:
    is_polars = hasattr(type(native), "collect_schema")
    return native.collect_schema().names() if is_polars else native.columns


def _renamed(native: Any, engine: Engine, names: list[str], aliases: list[str]) -> Any:
    """By position where the engine would parse a name, or ignore its case."""
    if engine is ARROW:
        return native.rename_columns(aliases)
    if engine is SPARK:
        return native.toDF(*aliases)
    if engine is DUCKDB:
        by_position = ", ".join(f"#{at} AS {alias}" for at, alias in enumerate(aliases, start=1))
        # Without the "*", a position in a join also counts the key that the join hides.
        return native.project("*").project(by_position)
    return nw.from_native(native).rename(dict(zip(names, aliases, strict=True))).to_native()


def _ready_for_grouping(table: Any) -> Any:
    """Arrow cannot group these types, or chunks whose dictionaries differ."""
    casts = {"string_view": pa.large_string(), "halffloat": pa.float32()}
    fields = [each.with_type(casts.get(str(each.type), each.type)) for each in table.schema]
    return table.cast(pa.schema(fields)).unify_dictionaries()


def _kind_of(dtype: Any) -> type:
    return float if dtype.is_numeric() or dtype == nw.Boolean else object


def length(lazy: Lazy) -> int:
    return int(lazy.select(nw.len()).collect().item())


def fetch(lazy: Lazy) -> pd.DataFrame:
    """Run the query. It comes through Arrow, where an integer beside a null stays an integer."""
    table = lazy.collect().to_arrow()
    return pd.DataFrame({name: _as_series(table[name]) for name in table.column_names}, copy=False)


def _as_series(values: Any) -> "pd.Series[Any]":
    if pa.types.is_decimal(values.type):
        try:
            values = values.cast(pa.int64())
        except pa.ArrowInvalid:
            return values.to_pandas()  # too long for an integer, so exact only as it is
    if pa.types.is_dictionary(kind := values.type):
        # Older releases of Arrow cannot convert unsigned codes.
        values = values.cast(pa.dictionary(pa.int32(), kind.value_type, kind.ordered))
    if values.null_count and pa.types.is_boolean(values.type):
        return values.to_pandas(types_mapper=lambda _: pd.BooleanDtype())
    if values.null_count and pa.types.is_integer(values.type):
        dtype = pd.UInt64Dtype() if values.type == pa.uint64() else pd.Int64Dtype()
        return values.to_pandas(types_mapper=lambda _: dtype)
    return values.to_pandas(date_as_object=False)
