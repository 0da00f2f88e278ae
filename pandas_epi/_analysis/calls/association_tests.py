"""Tests of each level against the reference, and the layout of any test's rows."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import DESIGNS, Settings, check_design
from ..._results.builder import ResultRows, design_column
from ..._stats.arrays import Floats, Ints, Mask, Texts, interleave, texts
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates, JointTest
from ..._stats.notes import Note, NoteRows, Notes
from ..._stats.tables import hypergeometric, matched, significance
from ..._stats.tables.effect import SMALL_EXPECTED, note_empty_margins
from ..._stats.tables.odds_ratio import ODDS_RATIO
from ..._stats.tables.rates import RATE_RATIO
from ..._stats.tables.significance import Test
from ..data.comparisons import Comparisons
from ..data.tabulation import Tabulation, tabulate
from ..estimators.matched import note_sets
from ..estimators.registry import choose
from ..inference.joint_tests import table_test
from ..inference.small_strata import are_too_small_for_rates
from ..pipeline import Options, read_call, result_of

_Tests = dict[str, tuple[JointTest, Notes]]
SPARSE_TEST = Note("small-expected-test", least=SMALL_EXPECTED)
SMALL_STRATA_OF_RATES = Note("small-strata-of-rates-test")
TOO_FEW_UNITS = Note("too-few-units", what="test", census="")


def effect_tested(query: Query, settings: Settings) -> Estimand:
    """A test of no association needs no scale, so it takes the one that any design shows."""
    check_design("a test of rates", settings.design, DESIGNS, query.timed)
    effect = RATE_RATIO if query.timed else ODDS_RATIO
    choose("a test of rates", effect, query, settings)
    return effect


def association(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> pd.DataFrame:
    return result_of(partial(_association, frame, exposure), frame, outcome, options)


def _association(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> ResultRows:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    effect_tested(query, settings)
    return tests_block(Comparisons(tabulate(source, query)), settings)


def pools_small_strata_of_rates(comparisons: Comparisons) -> Mask:
    query = comparisons.table.query
    if query.timed and query.strata and query.outcome is not None:
        return are_too_small_for_rates(comparisons)
    return np.zeros(len(comparisons), bool)


def tests_block(comparisons: Comparisons, settings: Settings) -> ResultRows:
    query = comparisons.table.query
    if query.terms or (query.has_design and (query.timed or query.sets)):
        tests = _wald_tests(comparisons, settings)
    elif query.has_design:
        tests = _rao_scott_tests(comparisons)
    else:
        tests = (_pooled_test if query.sets else _single_tests)(comparisons)
    is_biased = pools_small_strata_of_rates(comparisons)
    for test, notes in tests.values():
        notes.add(is_biased & ~np.isnan(test.p), SMALL_STRATA_OF_RATES)
        if query.matched:
            note_sets(notes, comparisons)
        comparisons.add_notes(notes)
        notes.add_count(comparisons.n_missing, Note("missing-data"))
    labels = comparisons.labels()
    if query.adjusted_for:
        labels["adjusted_for"] = comparisons.adjusted_for()
    return rows_of_tests(
        comparisons.table,
        settings,
        np.repeat(comparisons.group, len(tests)),
        {name: np.repeat(each, len(tests)) for name, each in labels.items()},
        np.tile(texts(list(tests)), len(comparisons)),
        alternating([test for test, _ in tests.values()]),
        interleave([notes.rows for _, notes in tests.values()]),
    )


def alternating(tests: list[JointTest]) -> JointTest:
    statistic, dof, p, left = (
        None if parts[0] is None else interleave(parts) for parts in zip(*tests, strict=True)
    )
    return JointTest(statistic, dof, p, left)  # type: ignore[arg-type]


def rows_of_tests(
    table: Tabulation,
    settings: Settings,
    group: Ints,
    labels: Mapping[Hashable, Texts],
    names: Texts | str,
    test: JointTest,
    note: NoteRows,
) -> ResultRows:
    columns: dict[Any, Any] = {
        **{name: labels[name] for name in ("exposure", "level", "reference")},
        "outcome": table.counts[0].outcome.name,
        "test": names,
        "statistic": test.statistic,
        "dof": test.dof,
        "p_value": test.p,
        "note": note,
        **design_column(settings),
        **labels,
    }
    if test.denominator_dof is not None:
        columns["denominator_dof"] = test.denominator_dof
    return ResultRows(table, group, columns)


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
    tests = []
    for counts in comparisons.table.counts:
        patterns = counts.patterns()
        tests += [table_test(patterns, (0, level)) for level in range(1, patterns.n_arms)]
    test, t, notes = alternating(tests), comparisons.crude, Notes(len(comparisons))
    note_empty_margins(notes, t, timed=False)
    notes.add(t.has_all_margins() & np.isnan(test.p), TOO_FEW_UNITS)
    notes.add(~np.isnan(test.p) & (t.least_expected() < SMALL_EXPECTED), SPARSE_TEST)
    return {"rao-scott": (test, notes)}


def _wald_tests(comparisons: Comparisons, settings: Settings) -> _Tests:
    query = comparisons.table.query
    plain = replace(settings, method="auto", estimator="auto", target="all", standard=None)
    effect = effect_tested(query, plain)
    result = choose("", effect, query, plain).run(effect, comparisons, plain)
    return {"wald": (wald_rows(result), result.notes)}


def wald_rows(result: Estimates) -> JointTest:
    """The tests that belong to these ratios' intervals."""
    assert result.variance is not None
    statistic: Floats = np.where(
        np.isnan(result.p), np.nan, np.log(result.estimate) ** 2 / result.variance
    )
    return JointTest(statistic, np.ones(len(statistic)), result.p, result.extra.get("dof"))
