"""The table itself, laid out as epidemiologists read it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._reading.settings import CASE_CONTROL, COHORT, DESIGNS, Settings, check_design
from .counts import Counts, Tabulation, tabulate
from .frames import texts, whole
from .pipeline import read_call


def count_table(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    source, query, settings = read_call(frame, None, options, exposure=exposure, outcome=outcome)
    check_design("a rate", settings.design, DESIGNS, query.timed)
    blocks = tuple(dict.fromkeys((*query.by, *query.strata)))
    return crosstab_frame(tabulate(source, replace(query, by=blocks, strata=())), settings)


def crosstab_frame(table: Tabulation, settings: Settings) -> pd.DataFrame:
    blocks = [_block(counts) for counts in table.counts]
    # Side by side, then flattened: the rows run by group, then exposure, then level.
    cases, size, n_missing, note = (
        np.hstack([block[part] for block in blocks]).ravel() for part in range(4)
    )
    outcome = table.counts[0].outcome
    own: dict[str, Any]
    if table.query.timed:
        rate = np.where(size > 0, cases / size * settings.per, np.nan)
        cells, own = [whole(cases)], {"time": size, "rate": rate}
    else:
        cells, own = [whole(cases), whole(size - cases)], {"total": whole(size)}
        if settings.design != CASE_CONTROL:
            own["risk" if settings.design == COHORT else "prevalence"] = cases / size
    if (n_missing > 0).any():
        own["n_missing"] = pd.array(n_missing, dtype="Int64")
    if (note != "").any():
        own["note"] = note
    labels = [f"{label} (n)" if label in own else label for label in outcome.labels[::-1]]
    columns = {**dict(zip(labels, cells, strict=False)), **own}
    return pd.DataFrame(columns, index=_index(table)).rename_axis(columns=outcome.name)


def _order(counts: Counts) -> list[int]:
    """Doses run from low to high. Otherwise the exposed come first, as in a 2x2 table."""
    return counts.exposure.dose_order or [*range(1, counts.n_arms), 0]


def _block(counts: Counts) -> tuple[Any, ...]:
    """Arrays of (group, row): the levels, then their total."""

    def with_total(values: Any) -> Any:
        return np.column_stack([values[:, _order(counts)], values.sum(axis=1)])

    def on_total_row(values: Any, blank: Any) -> Any:
        return np.column_stack([np.full((len(values), counts.n_arms), blank, values.dtype), values])

    return (
        with_total(counts.by_group(counts.cases)),
        with_total(counts.by_group(counts.size)),
        on_total_row(counts.n_missing, np.nan),
        on_total_row(counts.notes.text, ""),
    )


def _index(table: Tabulation) -> "pd.Index[Any]":
    exposures, levels = [], []
    for counts in table.counts:
        labels = [counts.exposure.labels[arm] for arm in _order(counts)]
        rows = [*labels, "Total (all)" if "Total" in labels else "Total"]
        levels += rows
        exposures += [counts.exposure.name] * len(rows)
    group = np.repeat(np.arange(table.n_groups), len(levels))
    parts = [(name, values.take(group)) for name, values in table.groups.items()]
    if table.index is not None and len(table.index) != 1:
        index = table.index.take(group)
        parts = [(name, index.get_level_values(at)) for at, name in enumerate(index.names)]
    several = len(table.counts) > 1
    if several:
        parts.append(("exposure", np.tile(texts(exposures), table.n_groups)))
    parts.append(("level" if several else exposures[0], np.tile(texts(levels), table.n_groups)))
    names, arrays = zip(*parts, strict=True)
    if len(parts) == 1:
        return pd.Index(arrays[0], name=names[0])
    return pd.MultiIndex.from_arrays(arrays, names=names)
