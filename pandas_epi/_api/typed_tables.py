"""Tables typed by hand."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._counting.arrays import array_of
from .._errors import EpiError
from .._reading.amounts import read_amounts
from .._reading.query import read_query
from .public import public


@public()
def from_counts(
    *,
    exposed_cases: ArrayLike,
    unexposed_cases: ArrayLike,
    exposed_noncases: ArrayLike | None = None,
    unexposed_noncases: ArrayLike | None = None,
    exposed_total: ArrayLike | None = None,
    unexposed_total: ArrayLike | None = None,
    exposed_time: ArrayLike | None = None,
    unexposed_time: ArrayLike | None = None,
) -> pd.DataFrame:
    """A frame with a whole table per row, ready for any measure.

    Give each arm's cases, and its non-cases, total or person-time: as numbers, or as arrays of
    one length for several tables.

    Examples
    --------
    >>> table = pandas_epi.from_counts(
    ...     exposed_cases=43, exposed_total=54, unexposed_cases=3, unexposed_total=21
    ... )
    >>> table.epi.risk_ratio()["estimate"].round(2).tolist()
    [5.57]
    """
    given: dict[str, Any] = {
        "exposed_cases": exposed_cases,
        "exposed_noncases": exposed_noncases,
        "exposed_total": exposed_total,
        "exposed_time": exposed_time,
        "unexposed_cases": unexposed_cases,
        "unexposed_noncases": unexposed_noncases,
        "unexposed_total": unexposed_total,
        "unexposed_time": unexposed_time,
    }
    cells = {name: values for name, values in given.items() if values is not None}
    shapes = {name: np.shape(values) for name, values in cells.items() if np.ndim(values)}
    if len(set(shapes.values())) > 1 or any(len(shape) > 1 for shape in shapes.values()):
        raise EpiError(f"The cells have the shapes {shapes}. Give numbers, or lists of one length.")
    frame = pd.DataFrame(cells, index=None if shapes else [0])
    # Report a slip where it was typed, not at the first measure.
    query = read_query(frame, {}, compares=True, timed=None)
    read_amounts(query, {name: array_of(frame, name) for name in cells})
    return frame
