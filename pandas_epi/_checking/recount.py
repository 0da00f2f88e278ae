"""The other half of `cross_check`: plain pandas to count, and statsmodels to compute.

It must stay apart from our counting and our formulas, so it loops where they do not.
"""

import threading
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm
from statsmodels.stats.contingency_tables import StratifiedTable, Table2x2

from .._analysis.data.counts import Counts
from .._analysis.data.tabulation import Tabulation
from .._counting.arrays import array_of
from .._counting.encode import encode
from .._reading.arguments.query import Query
from .._reading.columns.amounts import read_amount
from .._reading.columns.exposure_and_outcome import CodedColumn
from .._reading.columns.keys import read_adjuster
from .._stats.arrays import Floats

_NO_ANSWER = [np.nan] * 4
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def quietly() -> Iterator[None]:
    """Silence warnings, one thread at a time, since the filters are global."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class Opinion(NamedTuple):
    """The recounted tables and statsmodels' figures, with a row for each row of the result."""

    counts: Floats  # a, n1, c, n0
    odds_ratio: Floats  # estimate, interval, p
    risk_ratio: Floats


def second_opinion(
    frame: pd.DataFrame, table: Tabulation, alpha: float, correction: float
) -> Opinion:
    query = table.query
    place = places(frame, query)
    recounts: list[dict[Any, Floats]] = []
    for name, counts in zip(query.exposures or (None,), table.counts, strict=True):
        for arm in range(1, len(counts.exposure.labels)):
            cells = _cells(frame, query, name, counts, arm).join(place).dropna()
            sums = cells.groupby(["group", "stratum"], sort=True, dropna=True, observed=True).sum()
            groups = sums.groupby(level="group", sort=True, dropna=True, observed=True)
            recounts.append({key: rows.to_numpy().reshape(-1, 2, 2) for key, rows in groups})

    answer = _pooled if query.strata else _single
    answers = []
    with quietly():
        for group in range(table.n_groups):
            for recount in recounts:
                strata = recount.get(group, np.zeros((1, 2, 2)))
                (a, b), (c, d) = strata.sum(axis=0)
                answers.append([[a, a + b, c, c + d], *answer(strata, alpha, correction)])
    return Opinion(*np.reshape(answers, (-1, 3, 4)).transpose(1, 0, 2))


def column(frame: pd.DataFrame, name: Hashable) -> "pd.Series[Any]":
    values = array_of(frame, name)
    return pd.Series(np.asarray(values) if isinstance(values, pd.arrays.SparseArray) else values)


def places(frame: pd.DataFrame, query: Query) -> pd.DataFrame:
    """Each row's group and stratum, as numbers; NaN for a missing stratum."""
    place = pd.DataFrame({"group": 0, "stratum": 0}, index=pd.RangeIndex(len(frame)))
    if query.table_per_row:
        place["group"] = place.index
    elif query.by:
        keys = [column(frame, name) for name in query.by]
        place["group"] = place.groupby(keys, sort=True, dropna=False, observed=True).ngroup()
    if query.sets:
        read = [read_adjuster(query, n, *encode(array_of(frame, n))) for n in query.sets]
        keys = [pd.Series(key.codes).where(key.codes >= 0) for key, _ in read]
        place["stratum"] = place.groupby(keys, sort=True, dropna=True, observed=True).ngroup()
    return place


def holds(frame: pd.DataFrame, name: Hashable, coded: CodedColumn, position: int) -> Any:
    """Whether each row's value is one of those coded as this arm."""
    values = np.asarray(coded.values, object)[coded.arm == position]
    return column(frame, name).astype(object).isin(list(values))


def _cells(
    frame: pd.DataFrame, query: Query, exposure: Hashable, counts: Counts, arm: int
) -> pd.DataFrame:
    """What each row adds to each cell; NaN where a count is missing."""
    numbers = {
        role: pd.Series(read_amount(query, role, array_of(frame, name)))
        for role, name in query.amounts.items()
    }

    def cases_and_noncases(prefix: str) -> tuple[Any, Any]:
        cases, total = numbers[f"{prefix}cases"], numbers.get(f"{prefix}total")
        return cases, numbers[f"{prefix}noncases"] if total is None else total - cases

    if query.whole_tables:
        cells = (*cases_and_noncases("exposed_"), *cases_and_noncases("unexposed_"))
    else:
        if query.outcome is None:
            ill, well = cases_and_noncases("")
        else:
            people = numbers.get("count", 1.0)
            ill, well = (
                holds(frame, query.outcome, counts.outcome, side) * people for side in (1, 0)
            )
        exposed, unexposed = (holds(frame, exposure, counts.exposure, side) for side in (arm, 0))
        cells = (ill * exposed, well * exposed, ill * unexposed, well * unexposed)
    return pd.DataFrame(dict(zip("abcd", cells, strict=True)), dtype=float)


def _single(strata: Floats, alpha: float, correction: float) -> tuple[list[float], list[float]]:
    (cells,) = strata
    if not cells.all():
        if not correction or not cells.sum(axis=1).all():
            return _NO_ANSWER, _NO_ANSWER
        cells = cells + correction
    table = Table2x2(cells.copy(), shift_zeros=False)
    return (
        [table.oddsratio, *table.oddsratio_confint(alpha), table.oddsratio_pvalue()],
        [table.riskratio, *table.riskratio_confint(alpha), table.riskratio_pvalue()],
    )


def _pooled(strata: Floats, alpha: float, correction: float) -> tuple[list[float], list[float]]:
    kept = [
        cells + (correction if cells.sum(axis=0).all() and not cells.all() else 0)
        for cells in strata
        if cells.sum(axis=1).all()
    ]
    if not kept:
        return _NO_ANSWER, _NO_ANSWER
    table = StratifiedTable(np.dstack(kept), shift_zeros=False)
    p = 2 * norm.sf(abs(table.logodds_pooled / table.logodds_pooled_se))
    odds_ratio = [table.oddsratio_pooled, *table.oddsratio_pooled_confint(alpha), p]
    risk_ratio = [table.riskratio_pooled, *_NO_ANSWER[1:]]
    return (
        odds_ratio if 0 < odds_ratio[0] < np.inf else _NO_ANSWER,
        risk_ratio if 0 < risk_ratio[0] < np.inf else _NO_ANSWER,
    )
