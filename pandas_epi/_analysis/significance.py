"""Tests of association and of trend."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._api.options import Name, Names, TestOptions, TrendOptions
from .._api.public import public
from .._errors import ArgumentError, listing
from .._reading.coding import Coding, Named, code_doses
from .._reading.levels import Levels
from .._reading.settings import DESIGNS, check_design
from .._schema import TREND
from .._stats.arrays import Floats, Ints
from .._stats.estimates import Notes, Texts, repeated
from .._stats.tables import hypergeometric, matched, significance
from .._stats.tables.effect import SMALL_EXPECTED, note_empty_margins
from .._stats.tables.significance import Test
from .comparisons import Comparisons
from .counts import Tabulation, tabulate
from .frames import alternate, joined, result_frame, texts
from .pipeline import note_broken_sets, read_call


@public()
def association_tests(
    frame: pd.DataFrame,
    exposure: Names = None,
    outcome: Name = None,
    **options: Unpack[TestOptions],
) -> pd.DataFrame:
    """Two-sided tests of no association, a row for each.

    They are "pearson", "mantel-haenszel" (the N - 1 form), "yates", "fisher" and "mid-p"; with
    `time`, "score", "exact" and "mid-p"; with `strata`, "cochran-mantel-haenszel"; and with
    `matched`, "mcnemar". Exact tests have no statistic.

    Examples
    --------
    >>> result = pandas_epi.datasets.oswego().epi.association_tests("vanilla_ice_cream", "ill")
    >>> result[["test", "statistic"]].round(2).head(3)
                  test  statistic
    0          pearson      27.22
    1  mantel-haenszel      26.86
    2            yates      24.54
    """
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    check_design("a test of rates", settings.design, DESIGNS, query.timed)
    if query.timed and query.matched is not None:
        raise ArgumentError("matched= is for cases and controls. With time=, use strata=.")
    return tests_frame(Comparisons(tabulate(source, query)))


def tests_frame(comparisons: Comparisons) -> pd.DataFrame:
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
    return _frame(comparisons.table, group, labels, names, test, note)


def _frame(
    table: Tabulation,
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
    note_broken_sets(notes, comparisons)
    return {"mcnemar": (test, notes)}


@public()
def trend_test(
    frame: pd.DataFrame,
    exposure: Names,
    outcome: Name = None,
    *,
    scores: Sequence[float] | Mapping[Any, float] | None = None,
    **options: Unpack[TrendOptions],
) -> pd.DataFrame:
    """The Cochran-Armitage test for a trend in risk, or in rate, across an exposure's levels.

    The exposure is numeric or an ordered categorical. `statistic` is chi-square, and `note` gives
    the direction. With `strata` it is Mantel's extension.

    Parameters
    ----------
    scores
        A number per level, in order, or a dict from level to number. By default a numeric level
        is its own score, and categories are one step apart.

    Examples
    --------
    >>> df = pd.DataFrame({"cups": [0, 1, 2], "ill": [5, 10, 20], "n": [50, 50, 50]})
    >>> df.epi.trend_test("cups", cases="ill", total="n")[["statistic", "note"]].round(2)
       statistic                              note
    0      12.58  the outcome rises along 0, 1, 2
    """
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    check_design("a trend in rates", settings.design, DESIGNS, query.timed)
    if not query.exposures:
        raise ArgumentError("trend_test needs an exposure column with ordered levels.")
    doses: list[Floats] = []

    def code(levels: Levels, *_: Named) -> Coding:
        coding, level_scores = code_doses(levels, scores)
        doses.append(level_scores)
        return coding

    table = tabulate(source, query, code)
    z_scores, notes = [], []
    for counts, dose in zip(table.counts, doses, strict=True):
        z = significance.trend_z(
            counts.cases,
            counts.size,
            dose,
            counts.group,
            table.n_groups,
            query.timed,
            bool(query.strata),
        )
        note, order = Notes(len(z)), listing(counts.exposure.labels)
        note.add(z > 0, f"{TREND} rises along {order}")
        note.add(z < 0, f"{TREND} falls along {order}")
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
        group,
        {name: np.tile(texts(each), table.n_groups) for name, each in labels.items()},
        repeated("cochran-armitage", len(group)),
        significance.chi_square(alternate(z_scores) ** 2),
        alternate(notes),
    )
