"""The log-rank test of an exposure's levels."""

from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import ArgumentError
from ..._reading.arguments.query import OutcomeKind
from ..._reading.arguments.settings import COHORT, check_design
from ..._results.builder import result_frame
from ..._stats.logrank import logrank_test
from ..._stats.notes import Notes
from ..data.counts import Counts
from ..data.outcome_levels import level_tables
from ..data.tabulation import tabulate_each
from ..plan import Arguments, read_call
from .association_tests import SPARSE_TEST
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
    return result_frame([rows_by_exposure(table, settings, _logrank) for table in tables])


def _logrank(counts: Counts) -> NamedTest:
    patterns, notes = counts.patterns(), Notes(counts.n_groups)
    assert patterns.follow_up is not None
    test = logrank_test(
        patterns.sample, patterns.follow_up, patterns.arm, patterns.n_arms, patterns.set_group
    )
    notes.add(np.isnan(test.p), NOTHING_TO_TEST)
    notes.add(~np.isnan(test.p) & is_sparse_table(level_tables(counts, timed=True)), SPARSE_TEST)
    return NamedTest("logrank", test, notes)
