"""The tests of a quantity in `table_one`."""

from functools import partial

import numpy as np

import pandas_epi as epi

from .cohorts import COHORTS, entry, people, studies
from .study import Family

_UNITS = 30
_SURVEY = epi.Survey(weights="weight", cluster="unit")


def _skewed(n_levels, how, setting, rng, replicates):
    df = people(setting, rng, replicates)
    df["x"] *= rng.integers(1, n_levels, len(df))
    df["unit"] = df["study"] * _UNITS + rng.integers(0, _UNITS, len(df))
    df["weight"] = rng.uniform(1, 4, len(df))
    shared = rng.normal(0, 0.5, replicates * _UNITS)[df["unit"]] if "survey" in how else 0
    df["value"] = np.round(np.exp(rng.normal(size=len(df)) + shared), 1)
    arguments = {"columns": "value", "outcome": None, "missing": {"value": []}, "tests": True}
    drawn = studies(df, {}, **arguments, **how)
    return drawn._replace(arguments={k: v for k, v in drawn.arguments.items() if v is not None})


_SAMPLING = {"plain": {}, "weights": {"weights": "weight"}, "survey": {"survey": _SURVEY}}
_ENTRIES = [
    entry(
        "table_one",
        partial(_skewed, n_levels, how),
        variant=f"{n_levels} groups, {name}",
        truth=False,
        rows={"level": "All"},
    )
    for name, how in _SAMPLING.items()
    for n_levels in (2, 3)
]
_SETTINGS = {name: COHORTS[name] for name in ("healthy", "small", "few exposed")}
FAMILIES = [Family("table-one", _SETTINGS, _ENTRIES, 2_000, quick_replicates=120)]
