"""How often one design's call is wrong."""

import time
import warnings
import zlib

import numpy as np
import pandas as pd

import pandas_epi as epi

from ..rule import FEWEST_UNWARNED, Figures, figures_of
from ..study import equal_chances
from .calls import arguments_of
from .design import Design
from .people import simulate
from .truth import truth

_STUDIES_IN_A_CALL = 100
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


def judge(design: Design, replicates: int, seed: int = 0, seconds: float = np.inf) -> Figures:
    """Each `seed` gives other studies. There are fewer if time runs out, or nearly all warn."""
    rng = np.random.default_rng([seed, design.layout, zlib.crc32(design.function.encode())])
    results, end = [], time.process_time() + seconds
    while True:
        results.append(analyse(design, rng, _STUDIES_IN_A_CALL))
        result = pd.concat(results)
        true = None if design.p_column else result["truth"].to_numpy()
        figures = figures_of(result, true, design.p_column, equal_chances(1, len(result)))
        is_moot = figures.unwarned.sum() < FEWEST_UNWARNED / 4
        if len(result) >= replicates or is_moot or time.process_time() > end:
            return figures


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
