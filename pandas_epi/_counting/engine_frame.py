"""Another engine's frame through narwhals: safe names on the way in, pandas on the way out."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any

import narwhals.stable.v2 as nw
import pandas as pd

from .._errors import EpiError
from .encode import cannot_be_counted
from .engine_values import (
    UNCONVERTIBLE,
    as_frame,
    numbers_from_text,
    plain_schema,
    ready_for_grouping,
)
from .engines import ARROW, DUCKDB, IBIS, SPARK, Engine
from .sqlite_types import as_stored, is_on_sqlite, mistyped_column

Lazy = nw.LazyFrame[Any]
_PLAIN_TYPES = (nw.Boolean, nw.String, nw.Categorical, nw.Enum, nw.Date, nw.Datetime)


class EngineFrame:
    """A frame whose columns go by aliases, so that no name of the user's can be misread."""

    def __init__(self, native: Any, engine: Engine) -> None:
        self._engine = engine
        names = list(native.column_names if engine is ARROW else _names(native))
        aliases = [f"c{at}" for at in range(len(names))]
        native = _renamed(native, engine, names, aliases)
        self._mistyped: dict[str, str] = {}
        self._is_sqlite = engine is IBIS and is_on_sqlite(native)
        if self._is_sqlite:
            native, self._mistyped = as_stored(native)
        self._lazy = nw.from_native(native).lazy()
        if engine is ARROW:
            dtypes = nw.Schema.from_arrow(plain_schema(native.schema))
        else:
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

    def select(self, names: Iterable[Hashable], searched: Iterable[Hashable] = ()) -> Lazy:
        """The columns that a call names, and any that are only searched, under their aliases."""
        columns = {self.alias[name]: self._named_column(name) for name in names}
        for name in searched:
            columns.setdefault(self.alias[name], self._searched_column(name))
        lazy = self._lazy
        if self._engine is ARROW:
            lazy = nw.from_native(ready_for_grouping(lazy.select(*columns).to_native())).lazy()
        return lazy.select(*columns.values())

    def unnamed(self, names: Collection[Hashable]) -> set[str]:
        """The aliases of all other columns."""
        return {alias for name, alias in self.alias.items() if name not in names}

    def count_rows(self) -> int:
        return length(self._lazy)

    def _named_column(self, name: Hashable) -> nw.Expr:
        if self.dtype[name].is_nested() or self.dtype[name] == nw.Object:
            raise cannot_be_counted(name)
        if declared := self._mistyped.get(self.alias[name]):
            raise mistyped_column(name, declared)
        return self._column(name)

    def _searched_column(self, name: Hashable) -> nw.Expr:
        if self._engine is IBIS and self.dtype[name].is_temporal():
            # A database's driver fails at a date that Python lacks, such as 'infinity'.
            return self._column(name).cast(nw.String)
        return self._column(name)

    def _column(self, name: Hashable) -> nw.Expr:
        column, dtype = nw.col(self.alias[name]), self.dtype[name]
        if self._goes_as_text(dtype):
            return column.cast(nw.String)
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
        """With the user's names in place of the aliases, and numbers where text stood for them."""
        names = {alias: name for name, alias in self.alias.items() if alias in fetched}
        numbers = {
            alias: numbers_from_text(fetched[alias])
            for alias, name in names.items()
            if self._goes_as_text(self.dtype[name])
        }
        return fetched.assign(**numbers).rename(columns=names)

    def _goes_as_text(self, dtype: Any) -> bool:
        """Floats would join some of these numbers, and a direct cast may miss the nearest float."""
        if isinstance(dtype, nw.Decimal):
            return dtype.scale != 0
        # From SQLite, Ibis fetches integers beside a null as floats.
        return dtype in (nw.Int128, nw.UInt128) or (self._is_sqlite and dtype.is_integer())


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


def _kind_of(dtype: Any) -> type:
    return float if dtype.is_numeric() or dtype == nw.Boolean else object


def length(lazy: Lazy) -> int:
    return int(lazy.select(nw.len()).collect().item())


def fetch(lazy: Lazy, optional: Collection[str] = ()) -> pd.DataFrame:
    """Run the query. An `optional` column is left out if pandas cannot hold it."""
    try:
        return as_frame(lazy.collect().to_arrow(), optional)
    except UNCONVERTIBLE as error:
        raise EpiError(
            f"A column that the call names cannot be brought into pandas ({error}). Cast it to "
            "text or to a number in its engine first."
        ) from error
