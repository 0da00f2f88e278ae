"""Reading a result frame back, whatever filtering, `concat` or a file has done to it."""

from dataclasses import replace
from typing import Any

import pandas as pd

from .._counting.arrays import check_frame
from .._errors import EpiError
from .._reading.values.words import label_of
from .crosstabs import FROM_CROSSTAB, looks_like_crosstab, read_crosstab
from .format_3 import stated_rows
from .index_keys import with_index_as_keys
from .older_formats import guessed_rows
from .row_kinds import FIGURES, Record, is_table_one, require
from .schema import REPORT_INFO, SUFFIX
from .stored_notes import read_info
from .stored_row import BLANK, StoredRow
from .typed_figures import is_typed, typed_rows


def read_result(result: pd.DataFrame) -> list[StoredRow]:
    """Read each row by its own format, as one frame may join results from several releases."""
    check_frame(result)
    frame = _with_keys(result)
    if _holds_table_one(frame):
        raise EpiError(
            "A table_one describes people, and holds no estimate of an effect. To show it, use "
            "report_table or format_table. For this, first call a measure such as risk_ratio on "
            "the data."
        )
    _refuse_crosstab(result)
    if "measure" not in frame and not ("test" in frame and "p_value" in frame):
        require(FIGURES, frame.columns)
    records: list[Any] = frame.to_dict("records")
    n_levels = len(frame.columns) - len(result.columns)
    typed = {at: each for at, each in enumerate(records) if is_typed(each)}
    if not typed:
        return _computed_rows(frame, records, n_levels)
    rows = typed_rows(frame, typed)
    if computed := [at for at in range(len(records)) if at not in typed]:
        others = _computed_rows(frame.iloc[computed], [records[at] for at in computed], n_levels)
        # A label that only typed rows have is no key of the others, which it leaves blank.
        own = {name for row in others for name, value in row.keys.items() if value != BLANK}
        theirs = {name for row in rows.values() for name in row.keys} - own
        for at, row in zip(computed, others, strict=True):
            rows[at] = replace(row, keys={n: v for n, v in row.keys.items() if n not in theirs})
    return [rows[at] for at in range(len(records))]


def _computed_rows(frame: pd.DataFrame, records: list[Any], n_levels: int) -> list[StoredRow]:
    infos = {at: info for at, record in enumerate(records) if (info := _statement(record))}
    rows = {}
    if len(infos) < len(records):
        rows = {at: row for at, row in enumerate(guessed_rows(frame, records)) if at not in infos}
    rows |= stated_rows(frame, records, infos, n_levels, list(rows.values()))
    return [rows[at] for at in range(len(records))]


def read_table_one(result: pd.DataFrame) -> list[StoredRow] | None:
    """The rows of a `table_one`, or None if the frame is not one."""
    frame = with_index_as_keys(result)
    if not _holds_table_one(frame):
        return None
    records: list[Any] = _with_keys(result).to_dict("records")
    infos = dict(enumerate(map(_statement, records)))
    if not all(infos.values()):
        raise EpiError(
            f"This table_one lacks {REPORT_INFO!r}, which says how its figures were weighted and "
            "whom they are about. Keep that column, and filter only the rows."
        )
    if any("variable" not in info.get("further", ()) for info in infos.values()):
        raise EpiError("A table_one cannot share a table with other results. Report each alone.")
    n_levels = len(frame.columns) - len(result.columns)
    return list(stated_rows(frame, records, infos, n_levels, []).values())


def _holds_table_one(frame: pd.DataFrame) -> bool:
    # Another result may have keys of these names, but it has an outcome, and no quartiles.
    return is_table_one(frame.columns) and ("outcome" not in frame or "q1" in frame)


def _with_keys(result: pd.DataFrame) -> pd.DataFrame:
    frame = with_index_as_keys(result)
    if frame.columns.has_duplicates:
        raise EpiError("The result has two columns of one name. Join results by rows, not columns.")
    return frame


def _refuse_crosstab(result: pd.DataFrame) -> None:
    if read_crosstab(result):
        raise EpiError(
            "A crosstab holds no estimates. To show it, use report_table or format_table. For "
            "this, first call a measure such as risk_ratio, or overall_test: on the rows, or on "
            "pandas_epi.from_crosstab(table) with count='count'."
        )
    if looks_like_crosstab(result):
        raise EpiError(f"This needs a result, such as df.epi.risk_ratio(...). {FROM_CROSSTAB}")


def _statement(record: Record) -> dict[str, Any]:
    """What the row's `report_info` says, or nothing if the row is older than format 3."""
    info = read_info(
        label_of(record.get(REPORT_INFO + SUFFIX)) or label_of(record.get(REPORT_INFO))
    )
    return info if "format" in info else {}
