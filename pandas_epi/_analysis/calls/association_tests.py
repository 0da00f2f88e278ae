"""Tests of each level against the reference."""

from typing import Any

import numpy as np
import pandas as pd

from ..._results.builder import ResultRows, columns_of_tests, result_frame, result_rows
from ..._stats.arrays import Floats, filled, interleave, texts
from ..._stats.estimates import Estimates, JointTest
from ..._stats.notes import Note, Notes
from ..._stats.tables import hypergeometric, matched, significance
from ..._stats.tables.effect import SMALL_EXPECTED, note_empty_margins
from ..._stats.tables.significance import Test
from ..data.comparisons import Comparisons
from ..data.tabulation import Tabulation
from ..estimators.matched import note_sets
from ..inference.joint_tests import is_sparse_by_weights, table_test
from ..inference.small_strata import are_too_small_for_rates
from ..measures import ASSOCIATION
from ..pipeline import with_tables
from ..plan import Arguments, Plan, plan_call

_Tests = dict[str, tuple[JointTest, Notes]]
SPARSE_TEST = Note("small-expected-test", least=SMALL_EXPECTED)
SMALL_STRATA_OF_RATES = Note("small-strata-of-rates-test")
TOO_FEW_UNITS = Note("too-few-units", what="test", census="")


def run_association_tests(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    plans = plan_call(ASSOCIATION, frame, {**options, "exposure": exposure, "outcome": outcome})
    return result_frame([rows_of_tests(plan, table) for plan, table in with_tables(plans, frame)])


def rows_of_tests(plan: Plan, table: Tabulation) -> ResultRows:
    """Every test that suits the call, for each group, exposure and level."""
    query, comparisons = plan.query, Comparisons(table)
    if query.terms or (query.uses_sandwich and (query.timed or query.sets)):
        result = plan.estimator.estimate(plan.effect, comparisons, plan.settings)
        tests = {"wald": (wald_test_of(result), result.notes)}
    elif query.uses_sandwich:
        tests = _rao_scott_tests(comparisons)
    elif query.sets:
        tests = _pooled_test(comparisons)
    else:
        tests = _single_tests(comparisons)
    is_biased = are_too_small_for_rates(comparisons)
    for test, notes in tests.values():
        notes.add(is_biased & ~np.isnan(test.p), SMALL_STRATA_OF_RATES)
        if query.matched:
            note_sets(notes, comparisons)
        comparisons.add_notes(notes)
        notes.add_count(comparisons.n_missing, Note("missing-data"))
    columns = columns_of_tests(
        np.tile(texts(list(tests)), len(comparisons)),
        interleave_tests([test for test, _ in tests.values()]),
        interleave([notes.rows for _, notes in tests.values()]),
    )
    for name, labels in comparisons.labels().items():
        columns[name] = filled(labels, len(comparisons)).repeat(len(tests))
    return result_rows(table, plan.settings, comparisons.group.repeat(len(tests)), columns)


def interleave_tests(tests: list[JointTest]) -> JointTest:
    fields: list[Any] = [
        None if parts[0] is None else interleave(parts) for parts in zip(*tests, strict=True)
    ]
    return JointTest(*fields)


def on_one_dof(test: Test, dof: float = 1.0) -> JointTest:
    return JointTest(test.statistic, np.full(len(test.p), dof), test.p)


def _single_tests(comparisons: Comparisons) -> _Tests:
    t, timed = comparisons.crude, comparisons.table.query.timed
    testable = t.has_all_margins(timed)
    results = {}
    for name, test in (significance.TIME_TESTS if timed else significance.COUNT_TESTS).items():
        notes, rows = Notes(len(testable)), testable.copy()
        note_empty_margins(notes, t, timed)
        is_exact = name in significance.EXACT_TESTS
        if not is_exact:
            few = rows & (t.least_expected(timed) < SMALL_EXPECTED)
            exact = "exact" if timed else "fisher"
            notes.add(few, SPARSE_TEST.with_values(exact=exact))
        elif not timed:
            rows &= ~hypergeometric.too_large(t)
            notes.add(testable & ~rows, Note("too-large-for-exact-test"))
        statistic, p = np.full((2, len(rows)), np.nan)
        statistic[rows], p[rows] = test(t.take(rows))
        results[name] = on_one_dof(Test(statistic, p), np.nan if is_exact else 1.0), notes
    return results


def _pooled_test(comparisons: Comparisons) -> _Tests:
    query, notes = comparisons.table.query, Notes(len(comparisons))
    test = on_one_dof(significance.cochran_mantel_haenszel(comparisons.strata, query.timed))
    notes.add(np.isnan(test.p), Note("uninformative-strata"))
    if not query.matched:
        return {"cochran-mantel-haenszel": (test, notes)}
    larger = matched.has_larger_sets(comparisons.strata)
    notes.add(larger, Note("mcnemar-extended"))
    return {"mcnemar": (test, notes)}


def _rao_scott_tests(comparisons: Comparisons) -> _Tests:
    tests, weak = [], []
    for counts in comparisons.table.counts:
        patterns = counts.patterns()
        pairs = [(0, level) for level in range(1, patterns.n_arms)]
        tests += [table_test(counts, patterns, pair) for pair in pairs]
        weak += [is_sparse_by_weights(counts, patterns, pair) for pair in pairs]
    test, t, notes = interleave_tests(tests), comparisons.crude, Notes(len(comparisons))
    note_empty_margins(notes, t, timed=False)
    notes.add(t.has_all_margins() & np.isnan(test.p), TOO_FEW_UNITS)
    is_sparse = t.least_expected() < SMALL_EXPECTED
    notes.add(~np.isnan(test.p) & is_sparse, SPARSE_TEST)
    notes.add(~np.isnan(test.p) & ~is_sparse & interleave(weak), Note("liberal-test"))
    return {"rao-scott": (test, notes)}


def wald_test_of(result: Estimates) -> JointTest:
    """The tests that belong to these ratios' intervals."""

    statistic: Floats = np.where(
        np.isnan(result.p), np.nan, np.log(result.estimate) ** 2 / result.variance
    )
    return JointTest(statistic, np.ones(len(statistic)), result.p, result.extra.get("dof"))
