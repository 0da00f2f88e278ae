"""The outbreak table: each exposure's ratio, the highest first."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import check_choice
from ..._reading.arguments.settings import CASE_CONTROL, read_settings
from ..._results.builder import ResultRows, result_frame
from ..data.comparisons import Comparisons
from ..data.tabulation import Tabulation
from ..measures import MEASURES, OWN_RATIO
from ..pipeline import comparison_rows, with_tables
from ..plan import Arguments, Plan, plan_call


def run_outbreak_table(
    frame: pd.DataFrame, exposures: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    design = read_settings(options).analysed_as
    if options["matched"] is not None:
        check_choice("design", design, (CASE_CONTROL,), " with matched=")
    arguments = {**options, "exposure": exposures, "outcome": outcome}
    plans = plan_call(MEASURES[OWN_RATIO[design]], frame, arguments)
    return result_frame([_ranked(plan, table) for plan, table in with_tables(plans, frame)])


def _ranked(plan: Plan, table: Tabulation) -> ResultRows:
    weighted = Comparisons(table).weighted()
    t = weighted.crude
    # A level's share is of everyone whose exposure is known, not just of the two arms.
    cases, people = weighted.known
    shares: dict[Hashable, Any] = {"share_cases_exposed": t.a / cases}
    if plan.settings.analysed_as == CASE_CONTROL:
        shares["share_controls_exposed"] = t.b / (people - cases)
    else:
        shares = {"exposed_attack_rate": t.a / t.n1, "unexposed_attack_rate": t.c / t.n0, **shares}
    rows = comparison_rows(plan, table).with_columns(shares)
    return rows.take(np.lexsort((-rows.columns["conf_low"], -rows.columns["estimate"], rows.group)))
