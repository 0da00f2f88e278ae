"""Every measure of association or impact: `risk_ratio`, `odds_ratio` and the rest."""

from itertools import groupby
from typing import Any

import pandas as pd

from ..._results.builder import result_frame
from ..measures import MEASURES
from ..pipeline import comparison_rows, with_tables
from ..plan import Arguments, plan_call


def run_comparison(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    plans = plan_call(MEASURES[name], frame, {**options, "exposure": exposure, "outcome": outcome})
    parts = []
    # An estimator of tables takes all the outcomes at once, as it does all the exposures.
    for _, run in groupby(with_tables(plans, frame), lambda pair: pair[0].query.is_margin):
        if plans[0].estimator.find is None:
            (plan, *_), tables = zip(*run, strict=True)
            counts = [each for table in tables for each in table.counts]
            parts.append(comparison_rows(plan, tables[0].of(counts)))
        else:
            parts += [comparison_rows(plan, table) for plan, table in run]
    return result_frame(parts)
