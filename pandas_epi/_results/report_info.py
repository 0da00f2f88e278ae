"""The column `report_info`: JSON that tells the reports what a row means, so that none guesses.

docs/results.md lists the fields. One that is empty is left out.
"""

import json
from collections.abc import Hashable, Mapping
from typing import Any

from .._counting.arrays import Array, may_hold_text
from .._counting.encode import Encoded
from .._counting.tally import combinations
from .._reading.values.words import label_of
from .text_columns import distinct, text_column

FORMAT = 3
# What `read_csv` takes for missing, unless it is told not to, or for a boolean.
_READ_AS_OTHER = {
    *("NA", "N/A", "n/a", "#N/A", "#N/A N/A", "#NA", "<NA>", "NULL", "null", "None"),
    *("1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN"),
}
_MOST_EXACT_DIGITS = 15


def report_info(
    size: int,
    shared: Mapping[str, Any],
    by_row: Mapping[str, Encoded],
    labels: Mapping[Hashable, Any],
) -> Array:
    """The column, from the fields that all rows share and those that differ by row.

    `labels` are the columns that hold the user's text, each an array or one value.
    """
    exact = {str(name): _exact_texts(values) for name, values in labels.items()}
    varying = [each for each in (*by_row.values(), *exact.values()) if len(each[1]) > 1]
    place, examples = combinations(
        [codes for codes, _ in varying],
        [len(values) for _, values in varying],
        size if varying else min(size, 1),
    )

    def stated(fields: Mapping[str, Encoded], row: int) -> dict[str, Any]:
        return _without_empty(
            {n: each[codes[row] if len(each) > 1 else 0] for n, (codes, each) in fields.items()}
        )

    def as_json(row: int) -> str:
        info = {"format": FORMAT, **shared, **stated(by_row, row), "text": stated(exact, row)}
        return json.dumps(_without_empty(info), ensure_ascii=False)

    return text_column(place, [as_json(row) for row in examples], size)


def _without_empty(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}


def _exact_texts(values: Any) -> Encoded:
    """The same column with only the texts that a trip through CSV would change, such as "01"."""
    if isinstance(values, str) or may_hold_text(values):
        codes, found = distinct(values)
        exact = [each if _is_changed_by_csv(each) else "" for each in found]
        if any(exact):
            return codes, exact
    return distinct("")


def _is_changed_by_csv(text: Any) -> bool:
    if not isinstance(text, str):
        return False
    if text.lower() in ("true", "false"):
        return text != text.capitalize()
    try:
        return label_of(float(text)) != text or len(text) > _MOST_EXACT_DIGITS
    except ValueError:
        return text in _READ_AS_OTHER
