"""A frame's columns as arrays, without a copy."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import EpiError

# A numpy array or a pandas extension array: they share slicing, `take` and `dtype`.
Array = Any


def array_of(frame: pd.DataFrame, name: Any) -> Array:
    """The values of a column or an index level. A column is not copied."""
    return unwrapped(frame[name] if name in frame.columns else frame.index.get_level_values(name))


def unwrapped(values: Any) -> Array:
    """The array inside a Series or an Index."""
    is_numpy = isinstance(values.dtype, np.dtype) and values.dtype.kind not in "mM"
    return values.to_numpy() if is_numpy else values.array


def check_frame(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        if type(frame).__module__.startswith("dask"):
            raise EpiError(
                "This needs a pandas frame: call .compute() first. The measures take a Dask "
                "DataFrame after import pandas_epi.dask."
            )
        raise EpiError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
