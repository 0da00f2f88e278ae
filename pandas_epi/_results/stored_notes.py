"""Notes in a result's columns: as words for people, and as data for the reports."""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from .._counting.encode import Encoded, encode
from .._stats.notes import Note, NoteRows
from .catalogue import CATALOGUE
from .report_info import report_info
from .schema import NOTE, NOTE_CODES, REPORT_INFO
from .text_columns import distinct, text_column
from .warning import queue_data_warnings


def in_words(notes: Iterable[Note]) -> str:
    return "; ".join(CATALOGUE[note.code].for_analyst(note.values) for note in notes)


def note_columns(
    rows: NoteRows,
    shared: Mapping[str, Any] = {},
    by_row: Mapping[str, Encoded] = {},
    labels: Mapping[Hashable, Any] = {},
) -> dict[str, Any]:
    """The three columns that close a result. Any data warning is queued for the caller.

    The other arguments are those of `report_info`.
    """
    place, found = encode(rows)
    sets = [tuple(dict.fromkeys(notes)) for notes in found]
    queue_data_warnings(note for notes in sets for note in notes)
    values = [_values(notes) for notes in sets]
    by_row = {**by_row, "notes": (place, values) if any(values) else distinct(())}
    return {
        NOTE: text_column(place, [in_words(notes) for notes in sets], len(rows)),
        REPORT_INFO: report_info(len(rows), shared, by_row, labels),
        NOTE_CODES: text_column(place, [_codes(notes) for notes in sets], len(rows)),
    }


def _codes(notes: tuple[Note, ...]) -> str:
    return " ".join(note.code for note in notes)


def _values(notes: tuple[Note, ...]) -> list[dict[str, Any]]:
    values = [note.values for note in notes]
    return values if any(values) else []


def read_info(text: str) -> dict[str, Any]:
    """What `report_info` says, if anything."""
    try:
        info = json.loads(text)
    except ValueError:
        return {}
    return info if isinstance(info, dict) else {}


def read_notes(codes: str, info: str) -> list[Note]:
    """The notes, from `note_codes` and `report_info`. Without the latter they lack their values."""
    names = codes.split()
    try:
        values = read_info(info)["notes"]
        return [Note(code, **own) for code, own in zip(names, values, strict=True)]
    except (ValueError, TypeError, KeyError):
        return list(map(Note, names))
