"""How often one design's call is wrong."""

import warnings
import zlib

import numpy as np
import pandas as pd

import pandas_epi as epi

from ..rule import Figures, figures_of
from ..study import equal_chances
from .calls import arguments_of
from .design import Design
from .people import simulate
from .truth import truth

_MOST_ROWS = 400_000  # in one call
_COLUMNS = [
    "study",
    "x",
    "ill",
    "t",
    "since",
    "z",
    "stratum",
    "set",
    "weights",
    "cluster",
    "region",
]


def judge(design: Design, replicates: int, seed: int = 0) -> Figures:
    """Each `seed` gives other studies of the design."""
    rng = np.random.default_rng([seed, design.layout, zlib.crc32(design.function.encode())])
    n_calls = -(-replicates * design.people // _MOST_ROWS)
    result = pd.concat([analyse(design, rng, replicates // n_calls) for _ in range(n_calls)])
    true = None if design.p_column else result["truth"].to_numpy()
    return figures_of(result, true, design.p_column, equal_chances(1, len(result)))


def analyse(design: Design, rng: np.random.Generator, replicates: int) -> pd.DataFrame:
    """A row for each study, from one call."""
    people = simulate(design, rng, replicates)
    seen = people.loc[people["seen"], people.columns.intersection(_COLUMNS)]
    with warnings.catch_warnings():
        # Its notes are in the result too, where they are counted.
        warnings.simplefilter("ignore", epi.DataWarning)
        result = getattr(epi, design.function)(seen, by="study", **arguments_of(design))
    result = _one_row_each(design, result).reindex(range(replicates))
    return result if design.p_column else result.assign(truth=truth(design, people))


def _one_row_each(design: Design, result: pd.DataFrame) -> pd.DataFrame:
    """That of the last exposure group, and of the first test."""
    if "level" in result and result["level"].nunique() > 1:
        result = result[result["level"] == str(design.groups - 1)]
    if design.p_column == "p_interaction":
        # A warning on any subgroup's row is read with the test.
        codes = (result["note_codes"] + " ").groupby(result["study"]).sum()
        return result.groupby("study")[["p_interaction"]].first().assign(note_codes=codes)
    return result.drop_duplicates("study").set_index("study")
