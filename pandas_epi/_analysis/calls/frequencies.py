"""How common the outcome is: `risk`, `odds`, `rate`, the median time, and their kin."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import ArgumentError, EpiError
from ..._results.builder import ResultRows, result_frame, result_rows
from ..._stats.arrays import as_integers
from ..data.tabulation import Tabulation
from ..measures import FREQUENCIES
from ..pipeline import measure_columns, with_tables
from ..plan import Arguments, Plan, plan_for, read_call


def run_frequency(name: str, frame: pd.DataFrame, outcome: Any, options: Arguments) -> pd.DataFrame:
    measure = FREQUENCIES[name]
    queries, settings = read_call(frame, {**options, "outcome": outcome}, measure.outcome_kind)
    if bool(queries[0].strata) != (settings.standard is not None):
        raise EpiError(
            f"{name} takes strata= and standard= together, to standardise. For a result per "
            "level use by=."
        )
    plans = [plan_for(measure, query, settings) for query in queries]
    return result_frame([_rows(plan, table) for plan, table in with_tables(plans, frame)])


def run_standardized_ratio(
    frame: pd.DataFrame, outcome: Any, expected: Any, options: Arguments
) -> pd.DataFrame:
    standard = options["standard"]
    by_column = expected is not None and standard is None and options["strata"] is None
    if not by_column and (expected is not None or standard is None):
        raise ArgumentError(
            "standardized_ratio needs either expected= (a column), or strata= with standard= "
            "(a frame)."
        )
    if by_column:
        # An expected count already holds the person-time.
        options = {**options, "expected": expected, "time": None}
    return run_frequency("standardized_ratio", frame, outcome, options)


def run_standardized_rate(frame: pd.DataFrame, outcome: Any, options: Arguments) -> pd.DataFrame:
    if options["standard"] is None:
        raise ArgumentError(
            "standardized_rate needs standard=: a frame of the population, or a name such as 'who'."
        )
    return run_frequency("standardized_rate", frame, outcome, options)


def run_median_survival(frame: pd.DataFrame, outcome: Any, options: Arguments) -> pd.DataFrame:
    if options["time"] is None:
        raise ArgumentError("median_survival needs time=: the column of each person's follow-up.")
    return run_frequency("median_survival", frame, outcome, options)


def _rows(plan: Plan, table: Tabulation) -> ResultRows:
    (counts,) = table.counts
    result = plan.estimator.estimate(plan.effect, table, plan.settings)
    result.notes.add_each(counts.notes.rows)
    columns = measure_columns(plan, result) | {"n_missing": as_integers(counts.n_missing)}
    if not plan.effect.ratio:  # a ratio has its observed and expected cases
        cases, size = (each[:, 0] for each in counts.cases_and_size())
        columns["cases"] = as_integers(cases)
        columns |= {"time": size} if plan.query.timed else {"total": as_integers(size)}
    return result_rows(table, plan.settings, np.arange(table.n_groups), columns)
