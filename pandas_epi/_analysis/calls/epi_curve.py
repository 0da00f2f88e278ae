"""The cases in each period, for an epidemic curve."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._cleaning.date_texts import order_in
from ..._cleaning.dates import read_dates
from ..._cleaning.periods import PeriodLength, Periods, periods_of, read_freq
from ..._counting.arrays import may_hold_text
from ..._counting.scan import TallyRequest
from ..._counting.source import source_of
from ..._counting.tally import Tally
from ..._errors import EpiError
from ..._reading.arguments.names import check_name, names_of
from ..._reading.columns.amounts import read_numbers
from ..._reading.columns.exposure_and_outcome import read_subset
from ..._reading.columns.keys import read_groups
from ..._reading.columns.total_rows import refuse_named_total
from ..._reading.values.coding import MISSING
from ..._reading.values.words import label_of
from ..._stats.arrays import Floats, sum_by
from ..plan import Arguments

# More colours than this cannot be told apart.
_MOST_GROUPS = 12


@dataclass(frozen=True)
class EpidemicCurve:
    date: str
    length: PeriodLength
    edges: pd.DatetimeIndex
    clock: str
    cases: Floats  # of (group, period)
    groups: dict[str, list[str]]  # each by= column's value in each group; "" if it is missing
    subset: str
    n_at_midnight: float  # in bars shorter than a day
    # What is not drawn.
    n_undated: float
    n_untimed: float
    n_unknown_subset: float
    n_uncounted_rows: float


def run_epi_curve(frame: Any, arguments: Arguments) -> EpidemicCurve:
    source, length = source_of(frame), read_freq(arguments["freq"])
    date, count, subset = (arguments[name] for name in ("date", "count", "subset"))
    check_name(source.schema, date, "date")
    for argument in ("count", "subset"):
        if arguments[argument] is not None:
            check_name(source.schema, arguments[argument], argument)
    by = names_of(source.schema, arguments["by"], "by")
    columns = tuple(dict.fromkeys(n for n in (date, *by, count, subset) if n is not None))
    (tally,) = source.tallies(TallyRequest(columns, ((),), (), _no_amounts, lambda *_: None))

    dayfirst = arguments["dayfirst"]
    if dayfirst is None and subset is not None and may_hold_text(tally.values(date)):
        dayfirst = order_in(date, tally.used(date)[1])
    cases = tally.sums["rows"]
    if count is not None:
        cases = cases * read_numbers(tally.values(count), count, whole=True)
    member = np.ones(len(tally), int) if subset is None else read_subset(tally, subset)
    n_unknown_subset = np.nansum(cases[member == MISSING])
    tally, cases = tally.take(np.flatnonzero(member == 1)), cases[member == 1]
    n_uncounted_rows = tally.sums["rows"] @ np.isnan(cases)
    cases = np.nan_to_num(cases)
    for name in by if count is not None else ():
        refuse_named_total(name, *tally.used(name), cases, (), used=True)

    period, edges, clock, is_untimed, is_at_midnight = _periods(tally, date, length, dayfirst)
    group, n_groups, keys = read_groups(tally, by)
    if n_groups > _MOST_GROUPS:
        raise EpiError(
            f"by= makes {n_groups:,} groups, and more than {_MOST_GROUPS} colours cannot be told "
            "apart. Merge the small groups, or draw each on its own Axes with subset= and ax=."
        )
    is_dated, n_periods = period >= 0, len(edges) - 1
    drawn = sum_by((group * n_periods + period)[is_dated], cases[is_dated], n_groups * n_periods)
    return EpidemicCurve(
        str(date),
        length,
        edges,
        clock,
        drawn.reshape(n_groups, n_periods),
        {str(name): list(map(label_of, values)) for name, values in keys.items()},
        "" if subset is None else str(subset),
        cases[is_at_midnight].sum(),
        cases[~is_dated & ~is_untimed].sum(),
        cases[is_untimed].sum(),
        n_unknown_subset,
        n_uncounted_rows,
    )


def _no_amounts(_: Any) -> Any:
    raise AssertionError("A count is tallied by its values, and read afterwards.")


def _periods(tally: Tally, date: Hashable, length: PeriodLength, dayfirst: bool | None) -> Periods:
    distinct = pd.DataFrame({0: tally.values(date)}).set_axis(
        pd.Index([date], tupleize_cols=False), axis=1
    )
    (dates,) = read_dates(distinct, [("date", date)], dayfirst, years=False, of_follow_up=False)
    if dates.is_blank:
        raise EpiError(
            f"Column {date!r} holds no date in the rows to be drawn. Check the column's name, and "
            "any subset=."
        )
    return periods_of(dates, length)
