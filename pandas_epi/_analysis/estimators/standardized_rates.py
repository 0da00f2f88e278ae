"""Indirect and direct standardisation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import Source
from ..._errors import ArgumentError
from ..._reading.arguments.settings import COHORT, check_design
from ..._reading.standards.lookup import Standard
from ..._reading.standards.open_bands import open_bands
from ..._results.builder import ResultRows
from ..._stats.arrays import Floats, as_integers, sum_by
from ..._stats.notes import Note, Notes
from ..._stats.tables.direct import METHODS, standardized_rate, weighted_sums
from ..._stats.tables.frequency import OBSERVED_OVER_EXPECTED
from ..calls.frequencies import chosen_method, frequency_block
from ..data.tabulation import Tabulation, tabulate
from ..pipeline import read_call


def indirect(
    frame: pd.DataFrame, outcome: Any, expected: Any, options: Mapping[str, Any]
) -> ResultRows:
    name, standard = "standardized_ratio", options["standard"]
    by_column = expected is not None and standard is None and options["strata"] is None
    if not by_column and (expected is not None or standard is None):
        raise ArgumentError(
            f"{name} needs either expected= (a column), or strata= with standard= (a frame)."
        )
    # An expected count already holds the person-time.
    time = options["time"] if expected is None else None
    source, query, settings = read_call(
        frame, True, options, outcome=outcome, expected=expected, time=time
    )
    check_design(name, settings.design, (COHORT,), timed=True)
    method = chosen_method(name, tuple(OBSERVED_OVER_EXPECTED.methods), settings.method)
    lookup = None if standard is None else Standard(standard, query.strata)
    table = tabulate(source, query)
    (counts,) = table.counts
    cases, due = counts.by_stratum(counts.cases), counts.by_stratum(counts.size)
    data_warnings: list[Note] = []
    if lookup is not None:
        rates, data_warnings = lookup.rates_for(
            counts.keys, cases + due > 0, settings.per, open_bands(frame)
        )
        due = due * rates
    observed, due = (sum_by(counts.group, values, table.n_groups) for values in (cases, due))
    result = OBSERVED_OVER_EXPECTED.estimate(observed, due, method, settings.alpha)
    result.settle_ties(1, settings.alpha)
    _add_notes(result.notes, data_warnings, source, table)
    columns = {"p_value": result.p, "observed": as_integers(observed), "expected": due}
    return frequency_block(name, table, result, settings, columns)


def direct(frame: pd.DataFrame, outcome: Any, options: Mapping[str, Any]) -> ResultRows:
    name, standard = "standardized_rate", options["standard"]
    if standard is None:
        raise ArgumentError(
            f"{name} needs standard=: a frame of the population, or a name such as 'who'."
        )
    source, query, settings = read_call(frame, True, options, outcome=outcome)
    check_design(name, settings.design, (COHORT,), timed=True)
    method = chosen_method(name, tuple(METHODS), settings.method)
    lookup = Standard(standard, query.strata)
    table = tabulate(source, query)
    (counts,) = table.counts
    cases, time = counts.by_stratum(counts.cases), counts.by_stratum(counts.size)
    shares = lookup.shares_for(counts.keys, cases + time > 0, counts.group)
    cases, time = (sum_by(shares.unit, each, len(each)) for each in (cases, time))
    weight = np.where(time > 0, shares.share / time, 0)

    def total(values: Floats) -> Floats:
        return sum_by(counts.group, values, table.n_groups)

    lacking = shares.n_needed - total(np.sign(weight))
    sums = weighted_sums(counts.group, table.n_groups, cases, weight)
    sums.rate[lacking > 0] = np.nan
    result = standardized_rate(sums, method, settings.alpha)
    result.transform(lambda rate: rate * settings.per, increasing=True)
    result.notes.add_count(lacking, Note("empty-standard-strata", what="person-time"))
    _add_notes(result.notes, shares.notes, source, table)
    columns = {
        "cases": as_integers(total(cases)),
        "time": total(time),
        "per": settings.per,
        "crude_rate": total(cases) / total(time) * settings.per,
    }
    return frequency_block(name, table, result, settings, columns)


def _add_notes(notes: Notes, data_warnings: list[Note], source: Source, table: Tabulation) -> None:
    """One row of a table with no stratum, such as split_time's missing band, may hold much."""
    notes.add_to_all(data_warnings)
    (counts,) = table.counts
    if not (table.query.strata and table.query.aggregated and counts.n_missing.any()):
        return
    (everyone,) = tabulate(source, replace(table.query, strata=())).counts
    cases, time = (everyone.by_group(each)[:, 0] for each in (everyone.cases, everyone.size))
    kept_cases, kept_time = (counts.by_group(each)[:, 0] for each in (counts.cases, counts.size))
    share = np.nan_to_num(100 - 100 * kept_time / time).round(9).clip(0)
    is_lost = counts.n_missing > everyone.n_missing
    notes.add(is_lost, Note("missing-stratum"), n=cases - kept_cases, percent=share)
