"""Notes in a result's columns: as words for people, and as data for the reports."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._schema import NOTE, NOTE_CODES, REPORT_INFO
from .._stats.notes import Note, NoteRows
from .catalogue import CATALOGUE
from .warning import hear


def in_words(notes: Iterable[Note]) -> str:
    return "; ".join(CATALOGUE[note.code].for_analyst(note.values) for note in notes)


def note_columns(rows: NoteRows) -> dict[str, Any]:
    """The three columns that hold each row's notes. The call's caller will hear of any doubt."""
    noted = rows.astype(bool)
    which, distinct = pd.factorize(rows[noted])
    sets = [(), *(tuple(dict.fromkeys(notes)) for notes in distinct)]
    hear(note for notes in sets for note in notes)
    place = np.zeros(len(rows), np.intp)
    place[noted] = which + 1
    writers = {NOTE: in_words, REPORT_INFO: _as_json, NOTE_CODES: _codes}
    return {
        name: pd.Series([write(notes) for notes in sets]).array.take(place)
        for name, write in writers.items()
    }


def _codes(notes: tuple[Note, ...]) -> str:
    return " ".join(note.code for note in notes)


def _as_json(notes: tuple[Note, ...]) -> str:
    if not any(note.values for note in notes):
        return ""
    return json.dumps({"notes": [note.values for note in notes]}, ensure_ascii=False)


def read_notes(codes: str, info: str) -> list[Note]:
    """From `note_codes` and `report_info`. Without the latter, the notes lack their values."""
    names = codes.split()
    try:
        values = json.loads(info)["notes"]
        return [Note(code, **own) for code, own in zip(names, values, strict=True)]
    except (ValueError, TypeError, KeyError):
        return list(map(Note, names))
