"""The standard populations that ship with the package."""

import math
from functools import cache
from pathlib import Path

import pandas as pd

from ..._errors import check_choice
from ..._stats.arrays import Floats

_FILE = Path(__file__).parents[2] / "datasets" / "standard_populations.csv"


@cache
def _populations() -> dict[str, pd.DataFrame]:
    groups = pd.read_csv(_FILE).groupby("standard", observed=True, dropna=False, sort=False)
    return {str(name): rows[["age", "population"]].reset_index(drop=True) for name, rows in groups}


def named_standard(name: str, argument: str) -> pd.DataFrame:
    check_choice(argument, name, _populations())
    return _populations()[name].copy()


def ends_in_a_named_standard(ages: Floats, population: Floats) -> dict[float, float]:
    """Where each band ends, if these are rows of one, and so are bands of age. Otherwise empty."""
    rows = set(zip(ages, population, strict=True))
    for each in _populations().values():
        if len(rows) > 1 and rows <= set(each.itertuples(index=False, name=None)):
            return dict(zip(each["age"], [*each["age"][1:], math.inf], strict=True))
    return {}
