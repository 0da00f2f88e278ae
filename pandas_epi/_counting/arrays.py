"""A frame's columns as arrays, without a copy."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import EpiError
from .engines import engine_of

# A numpy array or a pandas extension array: they share slicing, `take` and `dtype`.
Array = Any
_ARROW_CASTS = {"string_view": "large_string", "binary_view": "large_binary"}


def array_of(frame: pd.DataFrame, name: Any) -> Array:
    """The values of a column or an index level. A column is not copied."""
    return unwrapped(frame[name] if name in frame.columns else frame.index.get_level_values(name))


def unwrapped(values: Any) -> Array:
    """The array inside a Series or an Index."""
    # pandas can do next to nothing with these kinds of Arrow array.
    arrow_type = str(getattr(values.dtype, "pyarrow_dtype", ""))
    if arrow_type == "halffloat":
        return np.asarray(values.array.__arrow_array__().to_numpy(), np.float32)
    if arrow_type in _ARROW_CASTS:
        chunks = values.array.__arrow_array__()
        return pd.arrays.ArrowExtensionArray(chunks.cast(_ARROW_CASTS[arrow_type]))
    is_numpy = isinstance(values.dtype, np.dtype) and values.dtype.kind not in "mM"
    return values.to_numpy() if is_numpy else values.array


def check_frame(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        if type(frame).__name__.endswith("GroupBy"):
            raise EpiError("This takes no such groupby. Give it the frame, with the keys in by=.")
        if type(frame).__module__.startswith("dask"):
            raise EpiError(
                "This needs a pandas frame: call .compute() first. The measures take a Dask "
                "DataFrame after import pandas_epi.dask."
            )
        if engine := engine_of(frame):
            raise EpiError(
                f"This needs a pandas frame, not {engine.frame}. Select the columns that you "
                f"need, and call {engine.to_pandas} first."
            )
        kind = type(frame)
        package = kind.__module__.partition(".")[0]
        is_lookalike = kind.__name__ == "DataFrame"
        found = f"a DataFrame of {package}. Convert it first" if is_lookalike else kind.__name__
        raise EpiError(f"Expected a pandas DataFrame, not {found}.")


def is_numeric(values: Array) -> bool:
    return values.dtype.kind in "biuf"


def may_hold_text(values: Array) -> bool:
    return values.dtype.kind in "OSU"


def as_floats(values: Array) -> Array:
    """Numbers of any dtype as float64, with NaN where one is missing."""
    if isinstance(values, np.ndarray | pd.arrays.SparseArray):
        return np.asarray(values, float)
    return values.to_numpy(float, na_value=np.nan)
