"""How columns will be read, and reading them so once and for all."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array, array_of, check_frame, unwrapped
from .._counting.encode import encode_column, used_only
from .._errors import CodingError, EpiError, listing
from .._reading.arguments.names import names_of
from .._reading.arguments.query import check_dict_keys, values_for
from .._reading.values.coding import MISSING, Named, code_binary, code_exposure, levels_of
from .._reading.values.data_warnings import lacks_a_no, warning_of_reference, warnings_of_levels
from .._reading.values.words import word_of
from .._results.stored_notes import in_words

_COUNTS = ("n_yes", "n_no", "n_missing")
_AUDIT_COLUMNS = ("column", "dtype", "values", "reading", *_COUNTS, "problem", "fix")


def audit_columns(frame: pd.DataFrame, columns: Any, missing: Any) -> pd.DataFrame:
    check_frame(frame)
    twice = set(frame.columns[frame.columns.duplicated()])
    distinct = frame.loc[:, ~frame.columns.duplicated()] if twice else frame
    check_dict_keys(distinct, missing, "missing")
    if columns is None:
        chosen = [(name, unwrapped(values)) for name, values in frame.items()]
    else:
        chosen = [(n, array_of(distinct, n)) for n in names_of(distinct, columns, "columns")]
    records = [_audit_column(name, values, values_for(missing, name)) for name, values in chosen]
    for record in records:
        if record["column"] in twice:
            record.update(problem="More than one column has this name.", fix="Rename or drop one.")
    counts = dict.fromkeys(_COUNTS, "Int64")
    return pd.DataFrame(records, columns=list(_AUDIT_COLUMNS)).astype(counts)


def _audit_column(name: Hashable, values: Array, missing: Sequence[Any]) -> dict[str, Any]:
    record: dict[str, Any] = {
        "column": name,
        "dtype": str(values.dtype),
        "values": "",
        "reading": _plain_reading(values),
        "n_missing": int(np.sum(pd.isna(values))),
        "problem": "",
        "fix": "",
    }
    try:
        codes, distinct = used_only(*encode_column(name, values))
        uses = np.bincount(codes, minlength=len(distinct))
        shown = (word_of(value).shown for value in distinct[:9] if word_of(value).label)
        record["values"] = listing(shown, 9) + (", ..." if len(distinct) > 9 else "")
        levels = levels_of(name, distinct, missing, keep_order=True)
        record["values"] = listing(
            dict.fromkeys(word.shown for level in levels.present for word in level.words)
        )
        record["n_missing"] = len(values) - sum(uses[level.members].sum() for level in levels.all)
        coding = code_exposure(levels, Named("exposed", []), Named("reference", []))
    except CodingError as error:
        return {**record, "problem": error.problem, "fix": error.fix}
    if not levels.yes_no:
        possible = (*warnings_of_levels(levels, 1.0 * uses), warning_of_reference(levels))
        if data_warnings := in_words(filter(None, possible)):
            record.update(problem=f"{data_warnings}.", fix="Check that this is meant.")
        return {**record, "reading": f"ordered levels, against {coding.labels[0]}"}
    n_no, n_yes = (uses[level.members].sum() for level in levels.all)
    record.update(reading="yes/no", n_yes=n_yes, n_no=n_no)
    if lacks_a_no(levels):
        problem = f"Column {name!r} is only ever yes or missing, like a tick box."
        record.update(problem=problem, fix="If a blank means no, fill it in with fillna().")
    elif not levels.present:
        record.update(
            reading="empty", problem=f"Column {name!r} has no known value.", fix="Leave it out."
        )
    return record


def _plain_reading(values: Array) -> str:
    kind = values.dtype.kind
    if kind in "iufc":
        return "numbers"
    return "dates" if kind in "mM" else "levels"


def as_booleans(frame: pd.DataFrame, columns: Any, yes: Any, no: Any, missing: Any) -> pd.DataFrame:
    check_frame(frame)
    for argument, given in (("yes", yes), ("no", no), ("missing", missing)):
        check_dict_keys(frame, given, argument)
    result = frame.copy()
    for name in names_of(frame, columns, "columns"):
        if name not in frame.columns:
            raise EpiError(f"{name!r} is an index level. Make it a column with reset_index().")
        codes, distinct = used_only(*encode_column(name, array_of(frame, name)))
        sides = Named("yes", values_for(yes, name)), Named("no", values_for(no, name))
        levels = levels_of(name, distinct, values_for(missing, name), *sides)
        side = code_binary(levels, *sides).arm[codes]
        result[name] = pd.arrays.BooleanArray(side == 1, side == MISSING)
    return result
