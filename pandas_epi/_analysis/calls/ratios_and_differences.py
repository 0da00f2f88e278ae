"""Every measure of association or impact: `risk_ratio`, `odds_ratio` and the rest."""

from typing import Any

import pandas as pd

from ..._counting.source import source_of
from ..._results.builder import result_frame
from ..data.tabulation import tabulate
from ..measures import MEASURES
from ..pipeline import comparison_rows
from ..plan import Arguments, plan_call


def run_comparison(
    name: str, frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    plans = plan_call(MEASURES[name], frame, {**options, "exposure": exposure, "outcome": outcome})
    source = source_of(frame)
    return result_frame([comparison_rows(plan, tabulate(source, plan.query)) for plan in plans])
