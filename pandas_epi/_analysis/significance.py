"""Tests of association and of trend."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import ArgumentError, listing
from .._reading.doses import code_doses
from .._reading.settings import DESIGNS, Settings, check_design
from .._schema import CHANCE_LEVEL, TREND
from .._stats.arrays import Ints
from .._stats.estimates import Notes, Texts, repeated, two_sided_p
from .._stats.tables import hypergeometric, matched, significance
from .._stats.tables.effect import SMALL_EXPECTED, note_empty_margins
from .._stats.tables.odds_ratio import ODDS_RATIO
from .._stats.tables.rates import RATE_RATIO
from .._stats.tables.significance import Doses, Test
from .comparisons import Comparisons
from .counts import Tabulation, tabulate
from .estimators import choose
from .frames import alternate, design_column, joined, result_frame, texts
from .matched import note_sets
from .pipeline import read_call


def association(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    check_design("a test of rates", settings.design, DESIGNS, query.timed)
    choose("a test of rates", RATE_RATIO if query.timed else ODDS_RATIO, query, settings)
    return tests_frame(Comparisons(tabulate(source, query)), settings)


def tests_frame(comparisons: Comparisons, settings: Settings) -> pd.DataFrame:
    run = _pooled_test if comparisons.table.query.sets else _single_tests
    tests = run(comparisons)
    for _, notes in tests.values():
        comparisons.add_notes(notes)
        notes.add_count(comparisons.n_missing, "left out for missing data")
    labels = {name: np.repeat(each, len(tests)) for name, each in comparisons.labels().items()}
    test = Test(*(alternate([t[part] for t, _ in tests.values()]) for part in (0, 1)))
    names = np.tile(texts(list(tests)), len(comparisons))
    note = alternate([notes.text for _, notes in tests.values()])
    group = np.repeat(comparisons.group, len(tests))
    return _frame(comparisons.table, settings, group, labels, names, test, note)


def _frame(
    table: Tabulation,
    settings: Settings,
    group: Ints,
    labels: Mapping[Hashable, Texts],
    names: Texts,
    test: Test,
    note: Texts,
) -> pd.DataFrame:
    columns = {
        **labels,
        "outcome": table.counts[0].outcome.name,
        "test": names,
        "statistic": test.statistic,
        "dof": np.where(np.isin(names, significance.EXACT_TESTS), np.nan, 1.0),
        "p_value": test.p,
        "note": note,
        **design_column(settings),
    }
    if table.query.sets:
        columns["adjusted_for"] = joined(table.query.sets)
    return result_frame(table, group, columns)


def _single_tests(comparisons: Comparisons) -> dict[str, tuple[Test, Notes]]:
    t, timed = comparisons.crude, comparisons.table.query.timed
    testable = t.has_all_margins(timed)
    results = {}
    for name, test in (significance.TIME_TESTS if timed else significance.COUNT_TESTS).items():
        notes, rows = Notes(len(testable)), testable.copy()
        note_empty_margins(notes, t, timed)
        if name not in significance.EXACT_TESTS:
            few = rows & (t.least_expected(timed) < SMALL_EXPECTED)
            exact = "exact" if timed else "fisher"
            notes.add(few, f"an expected count is under {SMALL_EXPECTED}: prefer {exact} or mid-p")
        elif not timed:
            rows &= ~hypergeometric.too_large(t)
            notes.add(testable & ~rows, "too large for an exact test: use pearson")
        statistic, p = np.full((2, len(rows)), np.nan)
        statistic[rows], p[rows] = test(t.take(rows))
        results[name] = Test(statistic, p), notes
    return results


def _pooled_test(comparisons: Comparisons) -> dict[str, tuple[Test, Notes]]:
    query, notes = comparisons.table.query, Notes(len(comparisons))
    test = significance.cochran_mantel_haenszel(comparisons.strata, query.timed)
    notes.add(np.isnan(test.p), "the strata hold too little to compare the arms")
    if query.matched is None:
        return {"cochran-mantel-haenszel": (test, notes)}
    larger = matched.has_larger_sets(comparisons.strata)
    notes.add(larger, "some sets are larger than pairs, so this is the Mantel-Haenszel extension")
    note_sets(notes, comparisons)
    return {"mcnemar": (test, notes)}


def trend(
    frame: pd.DataFrame, exposure: Any, outcome: Any, scores: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    check_design("a trend in rates", settings.design, DESIGNS, query.timed)
    if not query.exposures:
        raise ArgumentError("trend_test needs an exposure column with ordered levels.")
    table = tabulate(source, query, lambda levels, *_: code_doses(levels, scores))
    z_scores, notes = [], []
    for counts in table.counts:
        dose = counts.exposure.scores
        assert dose is not None
        seen = Doses(
            counts.cases, counts.size, counts.arm, counts.unit, counts.group, table.n_groups
        )
        z = significance.trend_z(seen, dose, query.timed, bool(query.strata))
        steady = significance.is_steady(seen, len(dose), z)
        note, order = Notes(len(z)), listing(counts.exposure.labels)
        clear = two_sided_p(z) < CHANCE_LEVEL
        for rows, verb, slope in ((z > 0, "rises", "upward"), (z < 0, "falls", "downward")):
            sloping = f"the slope is {slope} over {order}"
            note.add(rows & clear & steady, f"{TREND} {verb} along {order}")
            note.add(rows & clear & ~steady, f"{sloping}, but not at every step")
            note.add(rows & ~clear, f"{sloping}, but within chance")
        note.add(np.isnan(z), "a trend needs two scores or more, and an outcome that varies")
        note.add_each(counts.notes.text)
        note.add_count(counts.n_missing, "left out for missing data")
        z_scores.append(z)
        notes.append(note.text)
    readings = [counts.exposure for counts in table.counts]
    labels: dict[Hashable, list[str]] = {
        "exposure": [reading.name for reading in readings],
        "level": [listing(reading.labels[1:]) for reading in readings],
        "reference": [reading.labels[0] for reading in readings],
    }
    group = np.repeat(np.arange(table.n_groups), len(readings))
    return _frame(
        table,
        settings,
        group,
        {name: np.tile(texts(each), table.n_groups) for name, each in labels.items()},
        repeated("cochran-armitage", len(group)),
        significance.chi_square(alternate(z_scores) ** 2),
        alternate(notes),
    )
