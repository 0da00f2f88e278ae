"""Showing that a number is right, by computing it a second way."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._counting.source import source_of
from .._errors import EpiError, check_choice
from .._reading.settings import Settings
from .._stats.estimates import Notes
from .comparisons import Comparisons
from .frames import alternate, filled, result_frame, texts
from .measures import OWN_RATIO
from .pipeline import measure_columns, prepare, require_rows

_COMPARED = ("estimate", "conf_low", "conf_high", "p_value")
_TOLERANCE = 1e-8
# Only Wald's limits are checked, so advice on another method could not be followed here.
_ON_METHODS = re.compile(r"[:;] (use )?method='[\w-]+'( is more reliable)?")


def check_twice(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    if options["covariates"] is not None or options["matched"] is not None:
        raise EpiError(
            "cross_check compares tables, so it takes no covariates= or matched=. "
            "Check matched sets as strata=."
        )
    check_choice("method", options["method"], ("auto", "wald"), " for cross_check")
    require_rows(source_of(frame), "cross_check")
    comparisons, settings = prepare("odds_ratio", frame, exposure, outcome, options)
    settings = replace(settings, method="wald")
    names = list(dict.fromkeys(("odds_ratio", OWN_RATIO[settings.design])))
    blocks = _checked(frame, names, comparisons, settings)
    size = len(comparisons)
    columns = {name: alternate([filled(b[name], size) for b in blocks]) for name in blocks[0]}
    columns["agrees"] = pd.array(columns["agrees"], dtype="boolean")
    return result_frame(comparisons.table, np.repeat(comparisons.group, len(names)), columns)


def _checked(
    frame: pd.DataFrame, names: list[str], comparisons: Comparisons, settings: Settings
) -> list[dict[Any, Any]]:
    from .._checking.second_opinion import second_opinion

    other = second_opinion(frame, comparisons.table, settings.alpha, settings.correction)
    same_counts = (np.column_stack(comparisons.crude) == other.counts).all(axis=1)
    blocks: list[dict[Any, Any]] = []
    for name, theirs in zip(names, (other.odds_ratio, other.risk_ratio), strict=False):
        columns = measure_columns(name, comparisons, settings)
        ours = np.column_stack([columns[column] for column in _COMPARED])
        answered = ~np.isnan(theirs)
        # A p value below 1e-300 has lost its digits in both.
        scale = np.maximum(np.maximum(np.abs(ours), np.abs(theirs)), 1e-300)
        gaps = np.where(answered, np.nan_to_num(np.abs(ours - theirs) / scale, nan=np.inf), 0)
        gap = np.where(answered.any(axis=1), gaps.max(axis=1), np.nan)

        notes = Notes(len(gap))
        notes.add_each(texts([_ON_METHODS.sub("", note) for note in columns["note"]]))
        notes.add(~same_counts, "the two counts differ")
        notes.add(np.isnan(gap), "statsmodels has no answer, as a cell is empty")
        notes.add(~np.isnan(gap) & ~answered.all(axis=1), "statsmodels gives only the estimate")
        agrees = np.where(same_counts & np.isnan(gap), np.nan, same_counts & (gap < _TOLERANCE))
        blocks.append(
            {
                **columns,
                "note": notes.text,
                **{f"statsmodels_{c}": each for c, each in zip(_COMPARED, theirs.T, strict=True)},
                "max_relative_difference": gap,
                "agrees": agrees,
            }
        )
    return blocks
