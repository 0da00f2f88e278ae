"""Laying numbers out as result frames."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._reading.settings import COHORT, Settings
from .._schema import LATER_COLUMNS, SUFFIX
from .._stats.arrays import Floats, Ints
from .._stats.estimates import Estimates, Texts, repeated
from .counts import Tabulation


def result_frame(table: Tabulation, group: Ints, columns: Mapping[Hashable, Any]) -> pd.DataFrame:
    """The `by` keys of each row's `group`, then `columns`. A scalar fills its column."""
    keys: dict[Hashable, Any] = {}
    columns = _later_ones_last(columns, set(table.groups))
    for name, values in table.groups.items():
        others = (set(table.groups) - {name}) | set(keys)
        keys[free_name(name, "by_", {*columns, *others})] = values.take(group)
    full = {name: filled(values, len(group)) for name, values in columns.items()}
    index = pd.RangeIndex(len(group)) if table.index is None else table.index
    if len(index) != len(group):
        index = index.take(group)
    return pd.DataFrame({**keys, **full}, index=index)


def _later_ones_last(columns: Mapping[Hashable, Any], keys: set[Hashable]) -> dict[Hashable, Any]:
    later: dict[Hashable, Any] = {
        name + SUFFIX * (name in keys): columns[name] for name in LATER_COLUMNS if name in columns
    }
    return {**{name: each for name, each in columns.items() if name not in LATER_COLUMNS}, **later}


def filled(values: Any, size: int) -> Any:
    if isinstance(values, str):
        return repeated(values, size)
    return np.full(size, values) if np.isscalar(values) else values


def alternate(arrays: Sequence[Any]) -> Any:
    """The first item of each array, then the second of each, and so on."""
    return np.stack(arrays, axis=1).ravel()


def free_name(name: Hashable, prefix: str, taken: set[Hashable]) -> Hashable:
    while name in taken:
        name = f"{prefix}{name}"
    return name


def whole(counts: Floats) -> Ints:
    return counts.astype(np.int64)


def interval_columns(measure: str, result: Estimates) -> dict[Hashable, Any]:
    return {
        "measure": measure,
        "estimate": result.estimate,
        "conf_low": result.low,
        "conf_high": result.high,
    }


def closing_columns(result: Estimates, settings: Settings) -> dict[Hashable, Any]:
    return {
        "method": result.method,
        "conf_level": settings.conf_level,
        "note": result.notes.text,
        **design_column(settings),
        **({"correction": result.correction} if settings.correction else {}),
    }


def design_column(settings: Settings) -> dict[Hashable, Any]:
    return {} if settings.design == COHORT else {"design": settings.design}


def joined(names: tuple[Hashable, ...]) -> str:
    return ", ".join(map(str, names))


def texts(items: list[str]) -> Texts:
    return np.array(items, object)
