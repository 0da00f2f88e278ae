"""Measures of frequency: how common the outcome is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import check_choice
from .._reading.settings import COHORT, CROSS_SECTIONAL, Settings, check_design
from .._stats.estimates import Estimates
from .._stats.tables.frequency import ODDS, RATE, RISK
from .counts import Tabulation, tabulate
from .frames import closing_columns, interval_columns, joined, result_frame, whole
from .pipeline import read_call

FREQUENCIES = {"risk": RISK, "prevalence": RISK, "odds": ODDS, "rate": RATE}


def frequency_frame(
    name: str,
    table: Tabulation,
    result: Estimates,
    settings: Settings,
    own_columns: Mapping[Any, Any],
) -> pd.DataFrame:
    (counts,) = table.counts
    result.notes.add_each(counts.notes.text)
    columns = {
        "outcome": counts.outcome.name,
        "event": counts.outcome.labels[1],
        **interval_columns(name, result),
        **own_columns,
        "n_missing": whole(counts.n_missing),
        **closing_columns(result, settings),
    }
    if table.query.strata:
        columns["adjusted_for"] = joined(table.query.strata)
    return result_frame(table, np.arange(table.n_groups), columns)


def chosen_method(name: str, methods: tuple[str, ...], method: str) -> str:
    """The method asked for; "auto" is the default here too."""
    method = methods[0] if method == "auto" else method
    check_choice("method", method, methods, f" for {name}")
    return method


def frequency_of(
    name: str, frame: pd.DataFrame, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    frequency = FREQUENCIES[name]
    timed = frequency is RATE
    source, query, settings = read_call(frame, timed, options, outcome=outcome)
    designs = (COHORT,) if name == "risk" else (COHORT, CROSS_SECTIONAL)
    check_design(name, settings.design, designs, timed)
    method = chosen_method(name, tuple(frequency.methods), settings.method)
    table = tabulate(source, query)
    (counts,) = table.counts
    cases, size = counts.by_unit(counts.cases), counts.by_unit(counts.size)
    result = frequency.estimate(cases, size, method, settings.alpha)
    result.transform(lambda value: value * settings.per, increasing=True)
    sizes: dict[str, Any] = {"time": size, "per": settings.per} if timed else {"total": whole(size)}
    return frequency_frame(name, table, result, settings, {"cases": whole(cases), **sizes})
