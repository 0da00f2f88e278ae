"""Laying numbers out as result frames."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.data.tabulation import Tabulation
from .._counting.encode import concatenate
from .._reading.arguments.query import Query
from .._reading.arguments.settings import ALL, COHORT, Settings
from .._reading.values.words import label_of
from .._stats.arrays import Ints, filled
from .._stats.estimates import Estimates
from .schema import BY_ROWS, LATER_COLUMNS, NOTE, NOTE_CODES, REPORT_INFO, SUFFIX
from .stored_notes import note_columns


@dataclass(frozen=True)
class ResultRows:
    """Rows of a result, before their keys are put in front. A scalar fills its column.

    The column `note` holds each row's notes as data, and `report_info` any kind of variance.
    """

    table: Tabulation
    group: Ints
    columns: Mapping[Any, Any]

    def take(self, rows: Ints) -> "ResultRows":
        columns = {n: filled(each, len(self.group))[rows] for n, each in self.columns.items()}
        return ResultRows(self.table, self.group[rows], columns)

    def with_columns(self, columns: Mapping[Any, Any]) -> "ResultRows":
        return replace(self, columns={**self.columns, **columns})

    def frame(self) -> pd.DataFrame:
        table, group, keys = self.table, self.group, dict[Hashable, Any]()
        columns = {
            **self.columns,
            **note_columns(self.columns[NOTE], self.columns.get(REPORT_INFO)),
        }
        is_by_rows = np.any(self.columns.get(REPORT_INFO) == BY_ROWS)
        columns = _later_ones_last(columns, set(table.groups), bool(is_by_rows))
        for name, values in table.groups.items():
            others = (set(table.groups) - {name}) | set(keys)
            keys[free_name(name, "by_", {*columns, *others})] = values.take(group)
        full = {name: filled(values, len(group)) for name, values in columns.items()}
        index = pd.RangeIndex(len(group)) if table.index is None else table.index
        if len(index) != len(group):
            index = index.take(group)
        return pd.DataFrame({**keys, **full}, index=index)


def stacked(blocks: Sequence[ResultRows]) -> ResultRows:
    """Blocks of the same groups: each group's rows come together, in the blocks' order."""
    if len(blocks) == 1:
        return blocks[0]
    widest = max(blocks, key=lambda block: len(block.columns))
    names = dict.fromkeys(name for block in (widest, *blocks) for name in block.columns)
    group = np.concatenate([block.group for block in blocks])
    whole = ResultRows(blocks[0].table, group, {name: _joined(blocks, name) for name in names})
    return whole.take(np.argsort(group, kind="stable"))


def interleaved(blocks: Sequence[ResultRows]) -> ResultRows:
    """Blocks of the same rows: the first row of each, then the second of each, and so on."""
    whole = stacked([replace(block, group=np.arange(len(block.group))) for block in blocks])
    return replace(whole, group=blocks[0].group[whole.group])


def _joined(blocks: Sequence[ResultRows], name: Hashable) -> Any:
    example = np.asarray(next(b.columns[name] for b in blocks if name in b.columns))
    blank = "" if example.dtype.kind in "OU" else np.nan
    return concatenate([filled(b.columns.get(name, blank), len(b.group)) for b in blocks])


def _later_ones_last(
    columns: Mapping[Hashable, Any], keys: set[Hashable], is_by_rows: bool
) -> dict[Hashable, Any]:
    # Tests have always had a `dof`.
    names = [n for n in LATER_COLUMNS if n in columns and not (n == "dof" and "test" in columns)]
    if is_by_rows:
        # Such results had no `dof` at first, and a new column follows the released ones.
        names.sort(key=lambda name: name in ("dof", REPORT_INFO, NOTE_CODES))
    later: dict[Hashable, Any] = {name + SUFFIX * (name in keys): columns[name] for name in names}
    return {**{name: each for name, each in columns.items() if name not in names}, **later}


def free_name(name: Hashable, prefix: str, taken: set[Hashable]) -> Hashable:
    while name in taken:
        name = f"{prefix}{name}"
    return name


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
        "note": result.notes.rows,
        **design_column(settings),
        **({"correction": result.correction} if settings.correction else {}),
        **({"target": settings.target} if settings.target != ALL else {}),
        **result.extra,
    }


def horizon_columns(query: Query) -> dict[Hashable, Any]:
    if query.at is None:
        return {}
    rivals = joined(map(label_of, query.named("competing", query.outcome)))
    return {"at": query.at, **({"competing": rivals} if rivals else {})}


def design_column(settings: Settings) -> dict[Hashable, Any]:
    return {} if settings.design == COHORT else {"design": settings.design}


def joined(names: Iterable[Hashable]) -> str:
    return ", ".join(map(str, names))
