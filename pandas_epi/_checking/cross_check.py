"""Showing that a number is right, by computing it a second way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.data.comparisons import Comparisons
from .._analysis.data.tabulation import tabulate
from .._analysis.measures import MEASURES, OWN_RATIO
from .._analysis.pipeline import comparison_rows
from .._analysis.plan import Arguments, Plan, plan_call
from .._counting.engines import engine_of
from .._counting.source import source_of
from .._errors import EpiError, check_choice
from .._reading.arguments.settings import EFRON, read_settings
from .._results.builder import ResultRows, interleaved, result_frame
from .._stats.arrays import Floats, Mask
from .._stats.notes import Note, Notes, note_rows

_FOR_MODELS = ("covariates", "matched", "time", "increment")
_COMPARED = ("estimate", "conf_low", "conf_high", "p_value")
_TOLERANCE, _TOLERANCE_OF_FITS = 1e-8, 1e-5


def run_cross_check(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> pd.DataFrame:
    check_choice("method", options["method"], ("auto", "wald"), " for cross_check")
    if not source_of(frame).in_memory:
        engine = engine_of(frame)
        raise EpiError(
            "cross_check needs a pandas frame, as it recounts the rows. Select the columns and "
            f"call {engine.to_pandas if engine else '.compute()'} first."
        )
    arguments = {**options, "exposure": exposure, "outcome": outcome, "method": "wald"}
    is_refitted = any(options[name] is not None for name in _FOR_MODELS)
    names = _measures(outcome, options)
    # ties= is for the hazard ratio, and not for the rate ratio beside it.
    of_others = {**arguments, "ties": EFRON} if "hazard_ratio" in names else arguments
    by_measure = [
        plan_call(MEASURES[name], frame, arguments if name == "hazard_ratio" else of_others)
        for name in names
    ]
    check = _refitted if is_refitted else _recounted
    return result_frame(
        [interleaved(check(frame, plans)) for plans in zip(*by_measure, strict=True)]
    )


def _measures(outcome: Any, options: Arguments) -> list[str]:
    """The measures that statsmodels can check in this call."""
    if options["time"] is None:
        own = OWN_RATIO[read_settings(options).analysed_as]
        has_risks = own != "odds_ratio" and options["matched"] is None
        return ["odds_ratio", own] if has_risks else ["odds_ratio"]
    if outcome is None:
        return ["rate_ratio"] if options["entry"] is None else ["hazard_ratio"]
    # Pooling over strata alone is no model, so Poisson regression would be no check of it.
    is_model = options["covariates"] is not None or options["increment"] is not None
    is_pooled = options["strata"] is not None and not is_model
    if is_pooled or options["entry"] is not None:
        return ["hazard_ratio"]
    return ["rate_ratio", "hazard_ratio"]


def _recounted(frame: pd.DataFrame, plans: Sequence[Plan]) -> list[ResultRows]:
    from .recount import second_opinion

    table, settings = tabulate(source_of(frame), plans[0].query), plans[0].settings
    other = second_opinion(frame, table, settings.alpha, settings.correction)
    same_counts = (np.column_stack(Comparisons(table).crude) == other.counts).all(axis=1)
    return [
        _compared(comparison_rows(plan, table), theirs, same_counts, is_of_fits=False)
        for plan, theirs in zip(plans, (other.odds_ratio, other.risk_ratio), strict=False)
    ]


def _refitted(frame: pd.DataFrame, plans: Sequence[Plan]) -> list[ResultRows]:
    from .refit import check_size, refit

    parts = []
    for plan in plans:
        table, name = tabulate(source_of(frame), plan.query), plan.measure.name
        check_size(table, name)
        rows = comparison_rows(plan, table)
        theirs, cases = refit(frame, table, name, rows.columns["method"], plan.settings)
        same_counts = Comparisons(table).crude.a == cases
        parts.append(_compared(rows, theirs, same_counts, is_of_fits=True))
    return parts


def _compared(rows: ResultRows, theirs: Floats, same_counts: Mask, is_of_fits: bool) -> ResultRows:
    """Add statsmodels' figures to the rows, and whether they agree."""
    ours = np.column_stack([rows.columns[column] for column in _COMPARED])
    answered = ~np.isnan(theirs)
    # A p value below 1e-300 has lost its digits in both.
    scale = np.maximum(np.maximum(np.abs(ours), np.abs(theirs)), 1e-300)
    gaps = np.where(answered, np.nan_to_num(np.abs(ours - theirs) / scale, nan=np.inf), 0)
    if is_of_fits:
        # Far in the tail, a solver's last digit moves p by z squared times as much.
        gaps[:, -1] /= 1 - 2 * np.log(np.nan_to_num(scale[:, -1], nan=1))
    gap = np.where(answered.any(axis=1), gaps.max(axis=1), np.nan)

    # Only Wald's intervals are checked, so advice on another method could not be followed here.
    own = [tuple(note.with_values(use=None) for note in row) for row in rows.columns["note"]]
    notes = Notes.of(note_rows(own))
    notes.add(~same_counts, Note("counts-differ"))
    cause = "its fit failed, or it has no such model" if is_of_fits else "a cell is empty"
    notes.add(np.isnan(gap), Note("no-second-opinion", cause=cause))
    notes.add(~np.isnan(gap) & ~answered.all(axis=1), Note("estimate-only"))
    tolerance = _TOLERANCE_OF_FITS if is_of_fits else _TOLERANCE
    agrees = np.where(same_counts & np.isnan(gap), np.nan, same_counts & (gap < tolerance))
    return rows.with_columns(
        {
            "note": notes.rows,
            **{f"statsmodels_{c}": each for c, each in zip(_COMPARED, theirs.T, strict=True)},
            "max_relative_difference": gap,
            "agrees": pd.array(agrees, dtype="boolean"),
        }
    )
