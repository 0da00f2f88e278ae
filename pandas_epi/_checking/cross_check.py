"""Showing that a number is right, by computing it a second way."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.measures import OWN_RATIO
from .._analysis.pipeline import Options, measure_block, prepare, result_of
from .._counting.source import source_of
from .._errors import EpiError, check_choice
from .._reading.arguments.settings import read_settings
from .._results.builder import ResultRows, interleaved
from .._stats.arrays import Floats, Mask
from .._stats.notes import Note, Notes, note_rows

_FOR_MODELS = ("covariates", "matched", "time", "increment")
_COMPARED = ("estimate", "conf_low", "conf_high", "p_value")
_TOLERANCE, _TOLERANCE_OF_FITS = 1e-8, 1e-5


def check_twice(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> pd.DataFrame:
    check_choice("method", options["method"], ("auto", "wald"), " for cross_check")
    if not source_of(frame).in_memory:
        raise EpiError(
            "cross_check needs a pandas frame, as it recounts the rows. Select the columns and "
            "call .compute() first."
        )
    return result_of(
        partial(_check, frame, exposure), frame, outcome, {**options, "method": "wald"}
    )


def _check(frame: pd.DataFrame, exposure: Any, outcome: Any, options: Options) -> ResultRows:
    if any(options[name] is not None for name in _FOR_MODELS):
        return interleaved(
            [
                _refitted(frame, exposure, outcome, name, options)
                for name in _models(outcome, options)
            ]
        )
    from .recount import second_opinion

    comparisons, settings = prepare("odds_ratio", frame, exposure, outcome, options)
    other = second_opinion(frame, comparisons.table, settings.alpha, settings.correction)
    same_counts = (np.column_stack(comparisons.crude) == other.counts).all(axis=1)
    names = dict.fromkeys(("odds_ratio", OWN_RATIO[settings.analysed_as]))
    return interleaved(
        [
            _compared(measure_block(name, comparisons, settings), theirs, same_counts, _TOLERANCE)
            for name, theirs in zip(names, (other.odds_ratio, other.risk_ratio), strict=False)
        ]
    )


def _models(outcome: Any, options: Options) -> list[str]:
    if options["time"] is not None:
        # Pooling over strata alone is no model, so Poisson regression would be no check of it.
        is_pooled = (
            options["strata"] is not None and options["covariates"] is options["increment"] is None
        )
        has_rate = options["entry"] is None and not (is_pooled and outcome is not None)
        return [*["rate_ratio"] * has_rate, *["hazard_ratio"] * (outcome is not None)]
    own = OWN_RATIO[read_settings(options).analysed_as]
    return list(dict.fromkeys(("odds_ratio", *[own] * (options["matched"] is None))))


def _refitted(
    frame: pd.DataFrame, exposure: Any, outcome: Any, name: str, options: Options
) -> ResultRows:
    from .refit import check_size, refit

    comparisons, settings = prepare(name, frame, exposure, outcome, options)
    check_size(comparisons.table, name)
    block = measure_block(name, comparisons, settings)
    theirs, cases = refit(frame, comparisons.table, name, block.columns["method"], settings)
    return _compared(block, theirs, comparisons.crude.a == cases, _TOLERANCE_OF_FITS)


def _compared(block: ResultRows, theirs: Floats, same_counts: Mask, tolerance: float) -> ResultRows:
    ours = np.column_stack([block.columns[column] for column in _COMPARED])
    answered = ~np.isnan(theirs)
    # A p value below 1e-300 has lost its digits in both.
    scale = np.maximum(np.maximum(np.abs(ours), np.abs(theirs)), 1e-300)
    gaps = np.where(answered, np.nan_to_num(np.abs(ours - theirs) / scale, nan=np.inf), 0)
    if tolerance > _TOLERANCE:
        # Far in the tail, a solver's last digit moves p by z squared times as much.
        gaps[:, -1] /= 1 - 2 * np.log(np.nan_to_num(scale[:, -1], nan=1))
    gap = np.where(answered.any(axis=1), gaps.max(axis=1), np.nan)

    # Only Wald's intervals are checked, so advice on another method could not be followed here.
    own = [tuple(note.with_values(use=None) for note in row) for row in block.columns["note"]]
    notes = Notes.of(note_rows(own))
    notes.add(~same_counts, Note("counts-differ"))
    cause = (
        "a cell is empty" if tolerance == _TOLERANCE else "its fit failed, or it has no such model"
    )
    notes.add(np.isnan(gap), Note("no-second-opinion", cause=cause))
    notes.add(~np.isnan(gap) & ~answered.all(axis=1), Note("estimate-only"))
    agrees = np.where(same_counts & np.isnan(gap), np.nan, same_counts & (gap < tolerance))
    return block.with_columns(
        {
            "note": notes.rows,
            **{f"statsmodels_{c}": each for c, each in zip(_COMPARED, theirs.T, strict=True)},
            "max_relative_difference": gap,
            "agrees": pd.array(agrees, dtype="boolean"),
        }
    )
