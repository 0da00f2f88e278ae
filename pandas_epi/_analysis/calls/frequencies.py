"""Measures of frequency: how common the outcome is."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import check_choice
from ..._reading.arguments.settings import COHORT, CROSS_SECTIONAL, Settings, check_design
from ..._results.builder import ResultRows, closing_columns, interval_columns, joined
from ..._stats.arrays import as_integers
from ..._stats.estimates import Estimates
from ..._stats.tables.frequency import ODDS, RATE, RISK
from ..data.tabulation import Tabulation, tabulate
from ..estimators import frequency as weighted_frequency
from ..inference.overdispersion import OVERDISPERSED, overdispersion_in_tables
from ..pipeline import Options, read_call, result_of

FREQUENCIES = {"risk": RISK, "prevalence": RISK, "odds": ODDS, "rate": RATE}


def frequency_block(
    name: str,
    table: Tabulation,
    result: Estimates,
    settings: Settings,
    own_columns: Mapping[Any, Any],
) -> ResultRows:
    (counts,) = table.counts
    result.notes.add_each(counts.notes.rows)
    columns = {
        "outcome": counts.outcome.name,
        "event": counts.outcome.labels[1],
        **interval_columns(name, result),
        **own_columns,
        "n_missing": as_integers(counts.n_missing),
        **closing_columns(result, settings),
    }
    if table.query.strata:
        columns["adjusted_for"] = joined(table.query.strata)
    return ResultRows(table, np.arange(table.n_groups), columns)


def chosen_method(name: str, methods: tuple[str, ...], method: str) -> str:
    """The method asked for; "auto" is the default here too."""
    method = methods[0] if method == "auto" else method
    check_choice("method", method, methods, f" for {name}")
    return method


def frequency_of(name: str, frame: pd.DataFrame, outcome: Any, options: Options) -> pd.DataFrame:
    return result_of(partial(_frequency, name, frame), frame, outcome, options)


def _frequency(name: str, frame: pd.DataFrame, outcome: Any, options: Options) -> ResultRows:
    frequency = FREQUENCIES[name]
    timed = frequency is RATE
    source, query, settings = read_call(frame, timed, options, outcome=outcome)
    designs = (COHORT,) if name == "risk" else (COHORT, CROSS_SECTIONAL)
    check_design(name, settings.design, designs, timed)
    is_plain = not weighted_frequency.is_needed(name, query, settings)
    methods = (*frequency.methods, *["robust"] * timed)
    method = chosen_method(name, methods, settings.method) if is_plain else ""
    table = tabulate(source, query)
    (counts,) = table.counts
    cases, size = (counts.by_group(each)[:, 0] for each in (counts.cases, counts.size))
    if is_plain:
        result = frequency.estimate(cases, size, method, settings.alpha)
        if timed and query.outcome is None:
            result.notes.add(overdispersion_in_tables(counts.patterns())[:, 0], OVERDISPERSED)
    else:
        result = weighted_frequency.estimate(name, counts.patterns(), settings)
    result.transform(lambda value: value * settings.per, increasing=True)
    sizes: dict[str, Any] = (
        {"time": size, "per": settings.per} if timed else {"total": as_integers(size)}
    )
    return frequency_block(name, table, result, settings, {"cases": as_integers(cases), **sizes})
