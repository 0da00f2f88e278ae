"""The log-rank test of an exposure's levels."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import ArgumentError
from ..._reading.arguments.query import with_own_times
from ..._reading.arguments.settings import COHORT, check_design
from ..._results.builder import ResultRows
from ..._stats.logrank import logrank_test
from ..._stats.notes import Notes
from ..data.counts import Counts
from ..data.tabulation import tabulate
from ..pipeline import Options, result_of
from .association_tests import (
    SPARSE_TEST,
)
from .overall_test import _NOTHING_TO_TEST, Tested, _block, _is_sparse, _read, every_level


def logrank(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> pd.DataFrame:
    def analyse(outcome: Any, options: Options) -> ResultRows:
        if options["time"] is None:
            raise ArgumentError("logrank_test needs time=: the column of each person's follow-up.")
        source, query, settings = _read(frame, exposure, outcome, options, "logrank_test")
        check_design("a log-rank test", settings.design, (COHORT,), timed=True)
        table = tabulate(source, with_own_times(query, "logrank_test"), every_level)
        return _block(table, settings, _logrank)

    return result_of(analyse, frame, outcome, options)


def _logrank(counts: Counts) -> Tested:
    patterns, notes = counts.patterns(), Notes(counts.n_groups)
    assert patterns.follow_up is not None
    test = logrank_test(
        patterns.sample, patterns.follow_up, patterns.arm, patterns.n_arms, patterns.set_group
    )
    notes.add(np.isnan(test.p), _NOTHING_TO_TEST)
    notes.add(~np.isnan(test.p) & _is_sparse(counts, timed=True), SPARSE_TEST)
    return Tested("logrank", test, notes)
