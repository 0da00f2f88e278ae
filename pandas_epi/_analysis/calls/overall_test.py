"""Tests of a whole exposure: of any difference among its levels, or of a trend along them."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import ArgumentError, listing
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import Settings
from ..._reading.values.coding import Coding, Named, code_exposure, coding_of, has_default_reference
from ..._reading.values.levels import Levels
from ..._results.builder import ResultRows, joined
from ..._stats.arrays import Mask, interleave, texts
from ..._stats.estimand import Estimand
from ..._stats.estimates import JointTest
from ..._stats.joint_tests import across_levels
from ..._stats.notes import Note, NoteRows, Notes
from ..._stats.tables.effect import SMALL_EXPECTED
from ..._stats.tables.significance import Doses
from ..data.comparisons import Comparisons
from ..data.counts import Counts
from ..data.tabulation import Tabulation, tabulate
from ..estimators.registry import arguments_given, choose
from ..inference.intervals import note_sparse_strata
from ..inference.joint_tests import joint_test, table_test
from ..inference.standard_errors import weaknesses
from ..pipeline import Options, read_call, result_of
from .association_tests import (
    SMALL_STRATA_OF_RATES,
    SPARSE_TEST,
    TOO_FEW_UNITS,
    alternating,
    effect_tested,
    pools_small_strata_of_rates,
    rows_of_tests,
)

_NOTHING_TO_TEST = Note("nothing-to-test")


class Tested(NamedTuple):
    """Per group."""

    name: str
    test: JointTest
    notes: Notes


def every_level(levels: Levels, exposed: Named, reference: Named) -> Coding:
    """Such a test is the same for any reference, so none is asked for."""
    if exposed.values or reference.values or has_default_reference(levels) or not levels.present:
        return code_exposure(levels, exposed, reference)
    first = Named(reference.argument, [levels.present[0].word.label])
    if len(levels.present) == 1:
        return code_exposure(levels, exposed, first)
    return coding_of(levels, [[level] for level in levels.present])


def _block(table: Tabulation, settings: Settings, test: Callable[[Counts], Tested]) -> ResultRows:
    tested, query = [test(counts) for counts in table.counts], table.query
    for counts, each in zip(table.counts, tested, strict=True):
        if not query.keep_times and counts.n_arms > 1:
            levels = pools_small_strata_of_rates(Comparisons(replace(table, counts=[counts])))
            is_biased = levels.reshape(-1, counts.n_arms - 1).any(axis=1)
            each.notes.add(is_biased & ~np.isnan(each.test.p), SMALL_STRATA_OF_RATES)
        each.notes.add_each(counts.notes.rows)
        each.notes.add_count(counts.n_missing, Note("missing-data"))
    readings = [counts.exposure for counts in table.counts]
    labels: dict[Hashable, list[str]] = {
        "exposure": [reading.name for reading in readings],
        "level": [listing(reading.labels[1:]) for reading in readings],
        "reference": [reading.labels[0] for reading in readings],
    }
    if query.adjusted_for:
        labels["adjusted_for"] = [joined(query.adjusting(each.column)) for each in readings]
    return rows_of_tests(
        table,
        settings,
        np.repeat(np.arange(table.n_groups), len(readings)),
        {name: np.tile(texts(each), table.n_groups) for name, each in labels.items()},
        np.tile(texts([each.name for each in tested]), table.n_groups),
        alternating([each.test for each in tested]),
        interleave([each.notes.rows for each in tested]),
    )


def _read(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options, what: str) -> Any:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    if not query.exposures:
        raise ArgumentError(f"{what} needs an exposure column.")
    return source, query, settings


def _doses(counts: Counts) -> Doses:
    return Doses(
        counts.cases, counts.size, counts.arm, counts.stratum, counts.group, counts.n_groups
    )


def overall(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> pd.DataFrame:
    def analyse(outcome: Any, options: Options) -> ResultRows:
        source, query, settings = _read(frame, exposure, outcome, options, "overall_test")
        test = partial(of_all_levels, effect_tested(query, settings), query, settings)
        return _block(tabulate(source, query, every_level), settings, test)

    return result_of(analyse, frame, outcome, options)


def of_all_levels(effect: Estimand, query: Query, settings: Settings, counts: Counts) -> Tested:
    find, notes = choose("", effect, query, settings).find, Notes(counts.n_groups)
    if find is None:
        test = across_levels(_doses(counts), counts.n_arms, query.timed, bool(query.sets))
        name = "cochran-mantel-haenszel" if query.sets else "score" if query.timed else "pearson"
    elif (
        arguments_given(query, settings) in (["cluster"], ["weights", "cluster"])
        and not query.timed
    ):
        patterns, name = counts.patterns(), "rao-scott"
        test = table_test(patterns, range(patterns.n_arms))
    else:
        patterns = counts.patterns()
        effects = find(effect, patterns, settings)
        test, name = joint_test(effects, patterns)
        note_sparse_strata(effects, patterns)
        is_known = np.isfinite(effects.centre)
        notes.rows = _telling(effects.notes.rows, is_known, np.isnan(test.p))
        is_weak = weaknesses(effects, patterns).are_weak_together(
            is_known, lambda each: each.sum(axis=1)
        )
        notes.add(is_weak & ~np.isnan(test.p), Note("liberal-test"))
    lacks_reason = np.isnan(test.p) & notes.is_silent
    is_constant = ~_varies(counts, query.timed)
    notes.add(lacks_reason & (is_constant | (query.survey is None)), _NOTHING_TO_TEST)
    notes.add(lacks_reason & ~is_constant & (query.survey is not None), TOO_FEW_UNITS)
    notes.add(~np.isnan(test.p) & _is_sparse(counts, query.timed), SPARSE_TEST)
    return Tested(name, test, notes)


def _telling(notes: NoteRows, is_known: Mask, has_failed: Mask) -> NoteRows:
    """The note of a level with no estimate where the test failed, or else of one with."""
    level = np.where(has_failed[:, None], ~is_known, is_known).argmax(axis=1)
    return notes.reshape(is_known.shape)[np.arange(len(level)), level]


def _varies(counts: Counts, timed: bool) -> Mask:
    cases, size = (counts.by_group(each) for each in (counts.cases, counts.size))
    total = cases.sum(axis=1)
    return ((size > 0).sum(axis=1) > 1) & (total > 0) & (timed | (total < size.sum(axis=1)))


def _is_sparse(counts: Counts, timed: bool) -> Mask:
    """Cochran's rule: an expected count under 1, or over a fifth of them under 5."""
    cases, size = (counts.by_group(each) for each in (counts.cases, counts.size))
    due = size * cases.sum(axis=1, keepdims=True) / size.sum(axis=1, keepdims=True)
    expected, held = (
        (due, size > 0) if timed else (np.hstack([due, size - due]), np.tile(size > 0, 2))
    )
    small = (held & (expected < SMALL_EXPECTED)).sum(axis=1)
    return (held & (expected < 1)).any(axis=1) | (5 * small > held.sum(axis=1))
