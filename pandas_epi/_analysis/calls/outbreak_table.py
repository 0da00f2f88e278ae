"""The outbreak table: each exposure's ratio, the highest first."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import check_choice
from ..._reading.arguments.settings import CASE_CONTROL, read_settings
from ..._results.builder import ResultRows
from ..._stats.arrays import interleave
from ..measures import OWN_RATIO
from ..pipeline import measure_columns, prepare, result_of


def rank_exposures(
    frame: pd.DataFrame, exposures: Any, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    return result_of(partial(_ranked, frame, exposures), frame, outcome, options)


def _ranked(
    frame: pd.DataFrame, exposures: Any, outcome: Any, options: Mapping[str, Any]
) -> ResultRows:
    design = read_settings(options).analysed_as
    name = OWN_RATIO[design]
    if options["matched"] is not None:
        check_choice("design", design, (CASE_CONTROL,), " with matched=")
    comparisons, settings = prepare(name, frame, exposures, outcome, options)
    weighted = comparisons.weighted()
    t, contrasts = weighted.crude, weighted.contrasts
    # A level's share is of everyone whose exposure is known, not just of the two arms.
    cases = interleave([c.by_group(c.cases).sum(axis=1) + c.not_compared[0] for c, _ in contrasts])
    people = interleave([c.by_group(c.size).sum(axis=1) + c.not_compared[1] for c, _ in contrasts])
    shares: dict[Hashable, Any] = {"share_cases_exposed": t.a / cases}
    if design == CASE_CONTROL:
        shares["share_controls_exposed"] = t.b / (people - cases)
    else:
        shares = {"exposed_attack_rate": t.a / t.n1, "unexposed_attack_rate": t.c / t.n0, **shares}
    columns = {**measure_columns(name, comparisons, settings), **shares}
    order = np.lexsort((-columns["conf_low"], -columns["estimate"], comparisons.group))
    return ResultRows(comparisons.table, comparisons.group, columns).take(order)
