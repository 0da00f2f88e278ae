"""The log-rank test of an exposure's levels."""

from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import ArgumentError
from ..._reading.arguments.query import OutcomeKind
from ..._reading.arguments.settings import COHORT, check_design
from ..._results.builder import result_frame
from ..._stats.arrays import repeated
from ..._stats.estimates import JointTest
from ..._stats.logrank import Scores, logrank_test
from ..._stats.notes import Note, Notes
from ..data.counts import Counts
from ..data.outcome_levels import level_tables
from ..data.patterns import Patterns
from ..data.tabulation import tabulate_each
from ..inference.effects import LevelEffects
from ..inference.joint_tests import sandwich_test
from ..inference.standard_errors import variance_warnings
from ..inference.working_regression import of_hazards
from ..plan import Arguments, read_call
from .association_tests import SPARSE_TEST, TOO_FEW_UNITS
from .overall_test import (
    NOTHING_TO_TEST,
    NamedTest,
    check_exposures,
    every_level,
    is_sparse_table,
    rows_by_exposure,
)


def run_logrank_test(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    if options["time"] is None:
        raise ArgumentError("logrank_test needs time=: the column of each person's follow-up.")
    arguments = {**options, "exposure": exposure, "outcome": outcome}
    queries, settings = read_call(frame, arguments, OutcomeKind.HAZARD, "logrank_test")
    check_exposures(queries[0], "logrank_test")
    check_design("a log-rank test", settings.design, (COHORT,), timed=True)
    tables = tabulate_each(source_of(frame), queries, every_level)
    return result_frame([rows_by_exposure(table, settings, logrank_of) for table in tables])


def logrank_of(counts: Counts) -> NamedTest:
    patterns, notes = counts.patterns(), Notes(counts.n_groups)
    assert patterns.follow_up is not None
    data = patterns.sample, patterns.follow_up, patterns.arm, patterns.n_arms, patterns.set_group
    test = logrank_test(*data)
    notes.add(np.isnan(test.p), NOTHING_TO_TEST)
    if patterns.sampling is not None:
        test = _in_sample(test, patterns, notes)
    notes.add(~np.isnan(test.p) & is_sparse_table(level_tables(counts, timed=True)), SPARSE_TEST)
    return NamedTest("logrank", test, notes)


def _in_sample(plain: JointTest, patterns: Patterns, notes: Notes) -> JointTest:
    """The test with weights, clusters or a survey, in the groups that have a `plain` one."""
    is_testable = ~np.isnan(plain.p)
    if not is_testable.any():
        return plain._replace(denominator_dof=plain.p)
    effects = _one_step_ratios(patterns)
    test = sandwich_test(effects, patterns, ~is_testable)
    is_weak = variance_warnings(effects, patterns).are_weak_together(
        np.isfinite(effects.centre), lambda each: each.sum(axis=1)
    )
    notes.add(is_weak & ~np.isnan(test.p), Note("liberal-test"))
    notes.add(is_testable & np.isnan(test.p), TOO_FEW_UNITS)
    return test


def _one_step_ratios(patterns: Patterns) -> LevelEffects:
    assert patterns.follow_up is not None
    scores = Scores(
        patterns.sample, patterns.follow_up, patterns.arm, patterns.n_arms, patterns.set_group
    )
    # A survey's test takes its residuals under the null. The correction for few clusters is for
    # those that a fit leaves.
    residual, influences = scores.residuals(scores.log_ratios * patterns.query.few_clusters)
    return LevelEffects(
        np.where(scores.is_known, scores.log_ratios, np.nan),
        lambda at: influences[at],
        lambda at: of_hazards(
            influences[at], residual, scores.expected, scores.is_known, patterns, at
        ),
        repeated("logrank", patterns.n_groups),
        Notes(scores.log_ratios.size),
    )
