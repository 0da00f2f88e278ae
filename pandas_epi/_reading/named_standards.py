"""The standard populations that ship with the package."""

from functools import cache
from pathlib import Path

import pandas as pd

from .._errors import check_choice
from .._stats.arrays import Floats

_FILE = Path(__file__).parents[1] / "datasets" / "standard_populations.csv"


@cache
def _populations() -> dict[str, pd.DataFrame]:
    groups = pd.read_csv(_FILE).groupby("standard", observed=True, dropna=False, sort=False)
    return {str(name): rows[["age", "population"]].reset_index(drop=True) for name, rows in groups}


def named_standard(name: str, argument: str) -> pd.DataFrame:
    check_choice(argument, name, _populations())
    return _populations()[name].copy()


def is_from_a_named_standard(ages: Floats, population: Floats) -> bool:
    """Whether these are rows of one, and so are known to be bands of age and not codes."""
    rows = set(zip(ages, population, strict=True))
    known = (set(each.itertuples(index=False, name=None)) for each in _populations().values())
    return len(rows) > 1 and any(rows <= each for each in known)
