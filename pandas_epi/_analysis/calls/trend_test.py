"""The test for a trend along an exposure's levels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._reading.values.dose_scores import code_doses
from ..._results.builder import ResultRows, result_frame
from ..._results.schema import TREND_IN_MODEL
from ..._stats.arrays import Floats
from ..._stats.estimates import CHANCE_LEVEL, JointTest
from ..._stats.notes import Note, Notes
from ..._stats.tables import significance
from ..data.counts import Counts
from ..data.tabulation import tabulate
from ..inference.intervals import with_intervals
from ..measures import ASSOCIATION
from ..plan import Arguments, Plan, plan_call
from .association_tests import on_one_dof, wald_test_of
from .overall_test import NOTHING_TO_TEST, NamedTest, check_exposures, doses_of, rows_by_exposure


def run_trend_test(
    frame: pd.DataFrame, exposure: Any, outcome: Any, scores: Any, options: Arguments
) -> pd.DataFrame:
    def analyse(plan: Plan) -> ResultRows:
        def test(counts: Counts) -> NamedTest:
            assert counts.exposure.scores is not None
            return along_scores(plan, counts, counts.exposure.scores)

        check_exposures(plan.query, "trend_test")
        table = tabulate(source_of(frame), plan.query, lambda each, *_: code_doses(each, scores))
        return rows_by_exposure(table, plan.settings, test)

    plans = plan_call(ASSOCIATION, frame, {**options, "exposure": exposure, "outcome": outcome})
    return result_frame([analyse(plan) for plan in plans])


def along_scores(plan: Plan, counts: Counts, scores: Floats) -> NamedTest:
    """Test for a trend along `scores`, which has one for each arm."""
    query, notes, seen = plan.query, Notes(counts.n_groups), doses_of(counts)
    if plan.estimator.find is None:
        name = "cochran-armitage"
        slope = significance.trend_z(seen, scores, query.timed, bool(query.sets))
        test = on_one_dof(significance.chi_square(slope**2))
        is_steady = significance.is_steady(seen, len(scores), slope)
    else:
        name = TREND_IN_MODEL
        slope, test, notes = _slope_in_model(
            plan.with_numeric_exposure(counts.exposure.column), counts, scores
        )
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
    notes.add(np.isnan(test.p) & notes.is_silent, NOTHING_TO_TEST)
    return NamedTest(name, test, notes)


def _slope_in_model(plan: Plan, counts: Counts, scores: Floats) -> tuple[Floats, JointTest, Notes]:
    """Wald's test of the scores as one term."""
    patterns = replace(counts.patterns(), query=plan.query)
    as_number = replace(patterns.exposure, labels=["", ""], increment=1.0)
    patterns = patterns.recoded(as_number, scores[patterns.arm])
    assert plan.estimator.find is not None
    effects = plan.estimator.find(plan.effect, patterns, plan.settings)
    result = with_intervals(plan.effect, effects, patterns, plan.settings.alpha)
    return effects.centre[:, 0], wald_test_of(result), result.notes
