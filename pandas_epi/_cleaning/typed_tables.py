"""Frames from numbers typed by hand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import array_of
from .._errors import EpiError
from .._reading.amounts import read_amounts
from .._reading.query import read_query


def whole_tables(given: Mapping[str, Any]) -> pd.DataFrame:
    cells = {name: values for name, values in given.items() if values is not None}
    shapes = {name: np.shape(values) for name, values in cells.items() if np.ndim(values)}
    if len(set(shapes.values())) > 1 or any(len(shape) > 1 for shape in shapes.values()):
        raise EpiError(f"The cells have the shapes {shapes}. Give numbers, or lists of one length.")
    frame = pd.DataFrame(cells, index=None if shapes else [0])
    # Report a slip where it was typed, not at the first measure.
    query = read_query(frame, {}, compares=True, timed=None)
    read_amounts(query, {name: array_of(frame, name) for name in cells})
    return frame
