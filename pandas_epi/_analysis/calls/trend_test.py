"""The test for a trend along an exposure's levels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import Settings
from ..._reading.values.dose_scores import code_doses
from ..._results.builder import ResultRows
from ..._results.schema import TREND_IN_MODEL
from ..._stats.arrays import Floats
from ..._stats.estimand import Estimand
from ..._stats.estimates import CHANCE_LEVEL, JointTest
from ..._stats.notes import Note, Notes
from ..._stats.tables import significance
from ..data.counts import Counts
from ..data.tabulation import tabulate
from ..estimators.registry import choose
from ..inference.intervals import estimates
from ..pipeline import Options, result_of
from .association_tests import (
    effect_tested,
    on_one_dof,
    wald_rows,
)
from .overall_test import _NOTHING_TO_TEST, Tested, _block, _doses, _read


def trend(
    frame: pd.DataFrame, exposure: Any, outcome: Any, scores: Any, options: Options
) -> pd.DataFrame:
    def analyse(outcome: Any, options: Options) -> ResultRows:
        source, query, settings = _read(frame, exposure, outcome, options, "trend_test")
        effect = effect_tested(query, settings)

        def test(counts: Counts) -> Tested:
            assert counts.exposure.scores is not None
            return along_scores(effect, query, settings, counts, counts.exposure.scores)

        table = tabulate(source, query, lambda levels, *_: code_doses(levels, scores))
        return _block(table, settings, test)

    return result_of(analyse, frame, outcome, options)


def along_scores(
    effect: Estimand, query: Query, settings: Settings, counts: Counts, scores: Floats
) -> Tested:
    """`scores` has one for each arm."""
    notes, seen = Notes(counts.n_groups), _doses(counts)
    if choose("", effect, query, settings).find is None:
        name = "cochran-armitage"
        slope = significance.trend_z(seen, scores, query.timed, bool(query.sets))
        test = on_one_dof(significance.chi_square(slope**2))
        is_steady = significance.is_steady(seen, len(scores), slope)
    else:
        name = TREND_IN_MODEL
        slope, test, notes = _slope_in_model(effect, query, settings, counts, scores)
        is_steady = None
    along = {"column": counts.exposure.name, "levels": counts.exposure.labels}
    clear = test.p < CHANCE_LEVEL
    for rows, verb, way in ((slope > 0, "rises", "upward"), (slope < 0, "falls", "downward")):
        if is_steady is None:
            notes.add(rows & clear, Note("trend", direction=way, **along))
        else:
            notes.add(rows & clear & is_steady, Note("steady-trend", direction=verb, **along))
            notes.add(rows & clear & ~is_steady, Note("uneven-trend", direction=way, **along))
        notes.add(rows & (test.p >= CHANCE_LEVEL), Note("unclear-trend", direction=way, **along))
    notes.add(np.isnan(test.p) & notes.is_silent, _NOTHING_TO_TEST)
    return Tested(name, test, notes)


def _slope_in_model(
    effect: Estimand, query: Query, settings: Settings, counts: Counts, scores: Floats
) -> tuple[Floats, JointTest, Notes]:
    """Wald's test of the scores as one term."""
    query = replace(query, increments={counts.exposure.column: 1.0})
    patterns = replace(counts.patterns(), query=query)
    patterns = patterns.recoded(
        replace(patterns.exposure, labels=["", ""], increment=1.0), scores[patterns.arm]
    )
    find = choose("", effect, query, settings).find
    assert find is not None
    effects = find(effect, patterns, settings)
    result = estimates(effect, effects, patterns, settings.alpha)
    return effects.centre[:, 0], wald_rows(result), result.notes
