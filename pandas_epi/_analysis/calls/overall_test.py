"""The test of any difference among an exposure's levels, and the rows of such a test."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import ArgumentError, EpiError, listing
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import Settings
from ..._reading.values.coding import Coding, Named, code_exposure, coding_of, has_default_reference
from ..._reading.values.levels import Levels
from ..._results.builder import ResultRows, columns_of_tests, result_frame, result_rows
from ..._stats.arrays import Mask, interleave, texts
from ..._stats.estimates import JointTest
from ..._stats.joint_tests import LevelTables, mantel_haenszel_test, pearson_test, table_dof
from ..._stats.notes import Note, Notes
from ..._stats.tables.significance import Doses
from ..data.comparisons import Comparisons
from ..data.counts import Counts
from ..data.outcome_levels import level_tables, tabulate_any_outcome
from ..data.tabulation import Tabulation
from ..estimators.choice import arguments_given
from ..inference.effects import effects_in
from ..inference.intervals import note_sparse_strata
from ..inference.joint_tests import are_sparse, is_sparse_by_weights, joint_test, table_test
from ..inference.small_strata import are_too_small_for_rates
from ..inference.standard_errors import variance_warnings
from ..measures import ASSOCIATION
from ..plan import Arguments, Plan, plan_call
from .association_tests import (
    SMALL_STRATA_OF_RATES,
    SPARSE_TEST,
    TOO_FEW_UNITS,
    interleave_tests,
)

NOTHING_TO_TEST = Note("nothing-to-test")
# A pooled or a Rao-Scott test has a covariance for each two cells of a table, in each group.
_MOST_CELLS, _MOST_COVARIANCES = 500, 50_000_000


class NamedTest(NamedTuple):
    """A test of one exposure, in each group."""

    name: str
    test: JointTest
    notes: Notes


def every_level(levels: Levels, exposed: Named, reference: Named) -> Coding:
    """Code an exposure without asking for a reference, as such a test is the same for any."""
    if exposed.values or reference.values or has_default_reference(levels) or not levels.present:
        return code_exposure(levels, exposed, reference)
    first = Named(reference.argument, [levels.present[0].word.label])
    if len(levels.present) == 1:
        return code_exposure(levels, exposed, first)
    return coding_of(levels, [[level] for level in levels.present])


def rows_by_exposure(
    table: Tabulation, settings: Settings, test: Callable[[Counts], NamedTest]
) -> ResultRows:
    """A row for each group and exposure."""
    tested, query = [test(counts) for counts in table.counts], table.query
    for counts, each in zip(table.counts, tested, strict=True):
        if counts.n_arms > 1:
            levels = are_too_small_for_rates(Comparisons(table.of([counts])))
            is_biased = levels.reshape(-1, counts.n_arms - 1).any(axis=1)
            each.notes.add(is_biased & ~np.isnan(each.test.p), SMALL_STRATA_OF_RATES)
        each.notes.add_each(counts.notes.rows)
        each.notes.add_count(counts.n_missing, Note("missing-data"))
    exposures = [counts.exposure for counts in table.counts]
    labels: dict[str, list[Any]] = {
        "exposure": [exposure.name for exposure in exposures],
        "level": [listing(exposure.labels[1:]) for exposure in exposures],
        "reference": [exposure.labels[0] for exposure in exposures],
    }
    if query.adjusted_for:
        labels["adjusted_for"] = [tuple(query.adjusting(each.column)) for each in exposures]
    columns = columns_of_tests(
        np.tile(texts([each.name for each in tested]), table.n_groups),
        interleave_tests([each.test for each in tested]),
        interleave([each.notes.rows for each in tested]),
    )
    columns |= {name: np.tile(texts(each), table.n_groups) for name, each in labels.items()}
    return result_rows(table, settings, np.arange(table.n_groups).repeat(len(exposures)), columns)


def check_exposures(query: Query, function: str) -> None:
    if not query.exposures:
        raise ArgumentError(f"{function} needs an exposure column.")


def doses_of(counts: Counts) -> Doses:
    return Doses(
        counts.cases, counts.size, counts.arm, counts.stratum, counts.group, counts.n_groups
    )


def run_overall_test(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    def analyse(plan: Plan) -> ResultRows:
        check_exposures(plan.query, "overall_test")
        table = tabulate_any_outcome(source_of(frame), plan.query, every_level)
        return rows_by_exposure(table, plan.settings, partial(of_all_levels, plan))

    plans = plan_call(ASSOCIATION, frame, {**options, "exposure": exposure, "outcome": outcome})
    return result_frame([analyse(plan) for plan in plans])


def of_all_levels(plan: Plan, counts: Counts) -> NamedTest:
    """Test one exposure for any difference among its levels, in each group."""
    query, find, notes = plan.query, plan.estimator.find, Notes(counts.n_groups)
    is_crude = set(arguments_given(query, plan.settings)) <= {"weights", "cluster"}
    tables, n_columns = level_tables(counts, query.timed), len(counts.outcome.labels)
    if find is None and query.sets:
        _check_size(counts)
        test, name = mantel_haenszel_test(tables), "cochran-mantel-haenszel"
    elif find is None:
        test, name = pearson_test(tables), "score" if query.timed else "pearson"
    elif query.survey and is_crude and not query.timed:
        _check_size(counts)
        patterns, levels = counts.patterns(), range(counts.n_arms)
        test, name = table_test(counts, patterns, levels), "rao-scott"
        is_weak = is_sparse_by_weights(counts, patterns, levels) & ~is_sparse_table(tables)
        notes.add(is_weak & ~np.isnan(test.p), Note("liberal-test"))
    elif n_columns > 2:
        raise _needs_two_outcomes(query, counts)
    else:
        effects, patterns = effects_in(counts, find, plan.effect, plan.settings)
        test, name = joint_test(effects, patterns)
        note_sparse_strata(effects, patterns)
        is_known = np.isfinite(effects.centre)
        # Where the test failed, a level with no estimate says why.
        notes.rows = effects.notes_of_first(
            np.where(np.isnan(test.p)[:, None], ~is_known, is_known)
        )
        is_weak = variance_warnings(effects, patterns).are_weak_together(
            is_known, lambda each: each.sum(axis=1)
        )
        notes.add(is_weak & ~np.isnan(test.p), Note("liberal-test"))
    lacks_reason = np.isnan(test.p) & notes.is_silent
    is_constant = table_dof(tables.crude()[1], query.timed) == 0
    notes.add(lacks_reason & (is_constant | (query.survey is None)), NOTHING_TO_TEST)
    notes.add(lacks_reason & ~is_constant & (query.survey is not None), TOO_FEW_UNITS)
    notes.add(~np.isnan(test.p) & is_sparse_table(tables), SPARSE_TEST)
    if n_columns > 2:
        outcome = counts.outcome
        notes.add(True, Note("outcome-levels", column=outcome.name, levels=outcome.labels))
    return NamedTest(name, test, notes)


def _needs_two_outcomes(query: Query, counts: Counts) -> EpiError:
    adjusting = "covariates=" if query.terms else "strata= or matched= with weights or clusters"
    return EpiError(
        f"Column {counts.outcome.name!r} holds {listing(counts.outcome.labels)}, but a test with "
        f"{adjusting} needs an outcome of two values. Name them with event= and nonevent=, name "
        "any that mean unknown in missing=, or test each group with by=. For a multinomial model, "
        "use statsmodels."
    )


def _check_size(counts: Counts) -> None:
    n_rows, n_columns = counts.n_arms, len(counts.outcome.labels)
    n_cells = n_rows * n_columns
    if n_columns > 2 and (
        n_cells > _MOST_CELLS or counts.n_groups * n_cells**2 > _MOST_COVARIANCES
    ):
        groups = f" in each of {counts.n_groups:,} groups" if counts.n_groups > 1 else ""
        raise EpiError(
            f"Columns {counts.exposure.name!r} and {counts.outcome.name!r} make a table of "
            f"{n_rows:,} by {n_columns:,}{groups}, too large to test with strata, weights or "
            "clusters. Group their levels."
        )


def is_sparse_table(tables: LevelTables) -> Mask:
    return are_sparse(tables.crude()[1])
