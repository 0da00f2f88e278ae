"""Indirect and direct standardisation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import ArgumentError
from .._reading.settings import COHORT, check_design
from .._reading.standard import Standard
from .._stats.arrays import Floats, sum_by
from .._stats.estimates import Estimates
from .._stats.tables.frequency import OBSERVED_OVER_EXPECTED, gamma_limits
from .frames import Block, whole
from .frequency import chosen_method, frequency_block
from .pipeline import read_call
from .tabulation import tabulate


def indirect(
    frame: pd.DataFrame, outcome: Any, expected: Any, standard: Any, options: Mapping[str, Any]
) -> Block:
    name = "standardized_ratio"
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
    check_design(name, settings.study, (COHORT,), timed=True)
    method = chosen_method(name, tuple(OBSERVED_OVER_EXPECTED.methods), settings.method)
    lookup = None if standard is None else Standard(standard, query.strata)
    table = tabulate(source, query)
    (counts,) = table.counts
    cases, due = counts.by_unit(counts.cases), counts.by_unit(counts.size)
    if lookup:
        rates = np.append(lookup.rates(settings.per), 0)
        due = due * rates[lookup.rows_for(counts.keys, needed=cases + due > 0)]
    observed, due = (sum_by(counts.group, values, table.n_groups) for values in (cases, due))
    result = OBSERVED_OVER_EXPECTED.estimate(observed, due, method, settings.alpha)
    result.settle_ties(1, settings.alpha)
    columns = {"p_value": result.p, "observed": whole(observed), "expected": due}
    return frequency_block(name, table, result, settings, columns)


def direct(frame: pd.DataFrame, outcome: Any, standard: Any, options: Mapping[str, Any]) -> Block:
    name = "standardized_rate"
    source, query, settings = read_call(frame, True, options, outcome=outcome)
    check_design(name, settings.study, (COHORT,), timed=True)
    method = chosen_method(name, ("gamma",), settings.method)
    lookup = Standard(standard, query.strata)
    shares = lookup.weights()
    table = tabulate(source, query)
    (counts,) = table.counts
    cases, time = counts.by_unit(counts.cases), counts.by_unit(counts.size)
    rows = lookup.rows_for(counts.keys, needed=cases + time > 0)
    weight = np.where(time > 0, np.append(shares, 0)[rows] / time, 0)

    def total(values: Floats) -> Floats:
        return sum_by(counts.group, values, table.n_groups)

    largest = np.zeros(table.n_groups)
    np.maximum.at(largest, counts.group, weight)
    lacking = np.count_nonzero(shares) - total(np.sign(weight))
    result = Estimates.unknown(table.n_groups, method)
    result.estimate = np.where(lacking > 0, np.nan, total(weight * cases))
    result.low, result.high = gamma_limits(
        result.estimate, total(weight**2 * cases), largest, settings.alpha
    )
    result.transform(lambda rate: rate * settings.per, increasing=True)
    result.notes.add_count(lacking, "strata of the standard with no person-time here")
    if (unseen := (shares > 0) & ~np.isin(np.arange(len(shares)), rows[time > 0])).any():
        result.notes.add(True, lookup.advice_for(unseen))
    columns = {
        "cases": whole(total(cases)),
        "time": total(time),
        "per": settings.per,
        "crude_rate": total(cases) / total(time) * settings.per,
    }
    return frequency_block(name, table, result, settings, columns)
