"""Reading figures typed from a paper: a measure, an estimate, its limits, and any labels."""

import math
from collections.abc import Hashable, Sequence

import pandas as pd

from .._errors import EpiError, listing, near_names
from .._reading.values.words import label_of
from .index_keys import is_row_number, key_name
from .row_kinds import (
    DIFFERENCE,
    FREQUENCY,
    MEDIAN,
    NEEDED,
    PROPORTION,
    RATIO,
    SCALES,
    SHARES,
    Record,
)
from .schema import NOTE_CODES, REPORT_INFO
from .stored_row import StoredRow

_INTERVAL = ("estimate", "conf_low", "conf_high")
_NEEDED = ("measure", *_INTERVAL)
# Any other column is a label. `e_value` adds the last two.
_OWN = (*_NEEDED, "conf_level", "p_value", "per", "e_value", "e_value_limit")
_PER_PERSON_TIME = ("rate", "standardized_rate", "rate_difference")
_ONLY_IN_RESULTS = (REPORT_INFO, NOTE_CODES, "n_missing", "exposed_cases")


def is_typed(record: Record) -> bool:
    """Whether the row has an estimate's columns, and is no call's result."""

    def has(column: str) -> bool:
        return bool(label_of(record.get(column)))

    is_test = has("test") and not has("measure")
    is_result = is_test or any(map(has, _ONLY_IN_RESULTS)) or (has("event") and has("conf_level"))
    return not is_result and all(column in record for column in _NEEDED)


def typed_rows(frame: pd.DataFrame, records: dict[int, Record]) -> dict[int, StoredRow]:
    """Read these rows of the frame, by position, and refuse figures that cannot be true."""
    labels = [name for name in frame.columns if name not in _OWN and not is_row_number(frame, name)]
    rows = {
        at: StoredRow(
            {name: label_of(record[name]) for name in _OWN if name in record},
            _keys(record, labels),
            frame.index[at],
            is_typed=True,
        )
        for at, record in records.items()
    }
    for row in rows.values():
        _check_measure(row)
        if problem := _problem(row):
            raise EpiError(f"In the row with index {row.index}, {problem}")
    return rows


def _keys(record: Record, columns: Sequence[Hashable]) -> dict[str, str]:
    keys: dict[str, str] = {}
    for column in columns:
        if label := label_of(record[column]):
            # Index levels that have no name share one key.
            name = key_name(column)
            keys[name] = f"{keys[name]}, {label}" if name in keys else label
    return keys


def _check_measure(row: StoredRow) -> None:
    if row.measure not in SCALES:
        near = near_names(row.measure, SCALES) or ["risk_ratio", "odds_ratio", "hazard_ratio"]
        raise EpiError(
            f"Column 'measure' holds {row.measure!r}, which is no measure's name. Use the name of "
            f"the function that would give it, such as {listing(map(repr, near))}."
        )


def _range(measure: str) -> tuple[float, float]:
    """The least and the greatest value that a measure can have."""
    scale = SCALES[measure]
    if measure in SHARES:
        return 0, 1
    if measure in ("synergy_index", "interaction_attributable_proportion", "rate_difference"):
        return -math.inf, math.inf
    ranges = {
        RATIO: (0, math.inf),
        FREQUENCY: (0, math.inf),
        DIFFERENCE: (-1, 1),
        PROPORTION: (-math.inf, 1),
    }
    return ranges.get(scale, (-math.inf, math.inf))


def _problem(row: StoredRow) -> str:
    """What is impossible in the row and how to fix it, or ""."""
    least, most = _range(row.measure)
    for column, value in zip(_INTERVAL, row.interval, strict=True):
        if value < least or value > most:
            fix = "Type 25% as 0.25." if most == 1 else "Type the figure itself, not its logarithm."
            return f"column {column!r} holds {value:g}, which no {row.measure} can be. {fix}"
        if SCALES[row.measure] == NEEDED and value == 0:
            return f"column {column!r} holds 0, which no {row.measure} can be. Check the source."
    is_unreached = row.measure == MEDIAN and row.has("conf_low")
    if row.has("conf_low") != row.has("conf_high") and not is_unreached:
        return "one of 'conf_low' and 'conf_high' is blank. Type both limits, or neither."
    estimate, low, high = row.interval
    if SCALES[row.measure] == NEEDED:
        # Its interval may run through infinity, so the order is that of the risk difference.
        estimate, low, high = 1 / estimate, 1 / high, 1 / low
    limits = f"{row.number('conf_low'):g} to {row.number('conf_high'):g}"
    if low > high:
        return f"the limits {limits} are the wrong way round. Swap 'conf_low' and 'conf_high'."
    if estimate < low or estimate > high:
        return (
            f"column 'estimate' holds {row.number('estimate'):g}, which is outside its limits, "
            f"{limits}. Check the three figures against their source."
        )
    return _problem_in_optional(row)


def _problem_in_optional(row: StoredRow) -> str:
    checks = {
        "conf_level": (0 < row.number("conf_level") < 1, "Type 95% as 0.95."),
        "p_value": (0 <= row.number("p_value") <= 1, "A p value lies from 0 to 1."),
        "per": (0 < row.number("per") < math.inf, "Type an amount of person-time, such as 1000."),
    }
    for column, (is_possible, fix) in checks.items():
        if row.has(column) and not is_possible:
            return f"column {column!r} holds {row.text(column)}. {fix}"
    is_scaled = SCALES[row.measure] in (FREQUENCY, DIFFERENCE)
    if row.has("per") and is_scaled and row.measure not in _PER_PERSON_TIME:
        return (
            f"column 'per' is for rates, and the measure is {row.measure}. Leave it blank, and "
            "type a risk of 25 per 1,000 as 0.025."
        )
    return ""
