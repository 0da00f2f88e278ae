"""Arrow's arrays, made fit to be grouped, and turned into pandas columns."""

from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._errors import missing_extra

try:
    import pyarrow as pa
    import pyarrow.compute as pc
except ImportError as error:
    raise missing_extra("Another engine's frame", "pyarrow", "engines") from error

UNCONVERTIBLE = (pa.ArrowInvalid, pa.ArrowNotImplementedError)
# Arrow can do next to nothing with these types.
_CASTS = {
    "string_view": pa.large_string(),
    "binary_view": pa.large_binary(),
    "halffloat": pa.float32(),
}
_NO_CATEGORIES = (pa.types.is_null, pa.types.is_interval, pa.types.is_time)
_INTERVAL = np.dtype([("months", "i4"), ("days", "i4"), ("nanoseconds", "i8")])
_DAYS_IN_MONTH = 30  # as DuckDB compares intervals, and gives them to pandas


def plain_schema(schema: Any) -> Any:
    """The types that `ready_for_grouping` gives."""
    return pa.schema(each.with_type(_plain_type(each.type)) for each in schema)


def _plain_type(kind: Any) -> Any:
    if isinstance(kind, pa.BaseExtensionType):
        return _plain_type(kind.storage_type)
    if pa.types.is_run_end_encoded(kind):
        return _plain_type(kind.value_type)
    if pa.types.is_dictionary(kind):
        values = _plain_type(kind.value_type)
        is_level = pa.types.is_primitive(values) or str(values).endswith(("string", "binary"))
        if is_level and not any(is_(values) for is_ in _NO_CATEGORIES):
            return pa.dictionary(pa.int32(), values, kind.ordered)
        return values
    if pa.types.is_decimal(kind) and kind.scale < 0:
        return pa.decimal128(38, 0)
    if pa.types.is_nested(kind):
        return pa.list_(pa.null())  # it is never read, and narwhals knows only some nested types
    return _CASTS.get(str(kind), kind)


def ready_for_grouping(table: Any) -> Any:
    """The table in types that Arrow can group, with one dictionary for all of a column's chunks."""
    schema = plain_schema(table.schema)
    columns = [
        pa.chunked_array([_plain(chunk) for chunk in column.chunks], kind)
        for column, kind in zip(table.columns, schema.types, strict=True)
    ]
    return pa.table(columns, schema=schema).unify_dictionaries()


def _plain(chunk: Any) -> Any:
    kind = _plain_type(chunk.type)
    if isinstance(chunk.type, pa.BaseExtensionType):
        return _plain(chunk.storage)
    if pa.types.is_run_end_encoded(chunk.type):
        rows = chunk.offset + np.arange(len(chunk))
        return _plain(chunk.values).take(np.searchsorted(chunk.run_ends.to_numpy(), rows, "right"))
    if not pa.types.is_dictionary(chunk.type):
        return chunk if kind == chunk.type else chunk.cast(kind)
    values = _plain(chunk.dictionary)
    if not pa.types.is_dictionary(kind):
        return values.take(chunk.indices)
    # Categories in pandas are distinct and known. The values of a dictionary need be neither.
    if pa.types.is_floating(values.type):
        values = pc.add(values, pa.scalar(0, values.type))  # -0.0 is 0.0
    levels = values.filter(pc.invert(values.is_null(nan_is_null=True))).unique()
    codes = chunk.indices.cast(pa.int32())
    if len(levels) < len(values):
        codes = pc.index_in(values, levels).take(codes)
    return pa.DictionaryArray.from_arrays(codes, levels, ordered=kind.ordered)


def as_frame(table: Any, optional: Collection[str]) -> pd.DataFrame:
    columns = {}
    for name, values in zip(table.column_names, table.columns, strict=True):
        with suppress(*(UNCONVERTIBLE if name in optional else ())):
            # Arrow takes text on trust, and pandas fails later at what is not UTF-8.
            values.validate(full=str(values.type).endswith("string"))
            columns[name] = _as_series(values)
    return pd.DataFrame(columns, copy=False)


def _as_series(values: Any) -> "pd.Series[Any]":
    """A fetched column, in which an integer beside a null stays an integer."""
    if pa.types.is_nested(values.type):
        raise pa.ArrowNotImplementedError(f"it has the type {values.type}")
    if pa.types.is_decimal(values.type):
        try:
            values = values.cast(pa.int64())
        except pa.ArrowInvalid:
            return values.to_pandas()  # too long for an integer, so exact only as it is
    if pa.types.is_interval(values.type):
        return _durations(pa.concat_arrays([pa.array([], values.type), *values.chunks]))
    if pa.types.is_dictionary(kind := values.type):
        # Older releases of Arrow cannot convert unsigned codes.
        values = values.cast(pa.dictionary(pa.int32(), kind.value_type, kind.ordered))
    if values.null_count and pa.types.is_boolean(values.type):
        return values.to_pandas(types_mapper=lambda _: pd.BooleanDtype())
    if values.null_count and pa.types.is_integer(values.type):
        dtype = pd.UInt64Dtype() if values.type == pa.uint64() else pd.Int64Dtype()
        return values.to_pandas(types_mapper=lambda _: dtype)
    try:
        return values.to_pandas(date_as_object=False)
    except KeyError as error:  # from older releases of Arrow
        raise pa.ArrowInvalid(f"the time zone {error} is unknown") from error


def _durations(intervals: Any) -> "pd.Series[Any]":
    parts = np.frombuffer(intervals.buffers()[1], _INTERVAL, len(intervals))
    days = parts["months"].astype(np.int64) * _DAYS_IN_MONTH + parts["days"]
    is_null = intervals.is_null().to_numpy(zero_copy_only=False)
    whole = np.where(is_null, 0, days).astype("m8[D]")
    return pd.Series(whole + (parts["nanoseconds"] // 1000).astype("m8[us]")).mask(is_null)


def numbers_from_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Numbers that came as text: integers, floats if those keep them apart, or else as they are."""
    texts = pa.array(column, pa.large_string(), from_pandas=True)
    with suppress(pa.ArrowInvalid):
        return _as_series(texts.cast(pa.int64())).set_axis(column.index)
    codes, distinct = pd.factorize(column)
    floats = np.asarray(pa.array(distinct, pa.large_string()).cast(pa.float64()))
    n_floats = len(pd.unique(floats))
    skip_integers = (np.isfinite(floats) & (np.abs(floats) >= 2.0**53)).any()
    if skip_integers or n_floats < len(distinct):
        exact = [Decimal(text) for text in distinct]
        # A database may write one number both as 1.5 and as 1.50.
        if skip_integers or n_floats < len(set(exact)):
            return _exactly(exact, codes).set_axis(column.index)
    return pd.Series(np.append(floats, np.nan)[codes], column.index)


def _exactly(numbers: list[Decimal], codes: Any) -> "pd.Series[Any]":
    are_whole = all(each.is_finite() and each == int(each) for each in numbers)
    values = np.array([*(map(int, numbers) if are_whole else numbers), None], object)[codes]
    if are_whole:
        with suppress(OverflowError, pa.ArrowInvalid):
            return _as_series(pa.array(values, pa.int64()))
    return pd.Series(values, dtype=object)
