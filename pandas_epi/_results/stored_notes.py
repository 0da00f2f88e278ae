"""Notes in a result's columns: as words for people, and as data for the reports."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._stats.arrays import Texts
from .._stats.notes import Note, NoteRows
from .catalogue import CATALOGUE
from .schema import NOTE, NOTE_CODES, REPORT_INFO
from .warning import hear


def in_words(notes: Iterable[Note]) -> str:
    return "; ".join(CATALOGUE[note.code].for_analyst(note.values) for note in notes)


def note_columns(rows: NoteRows, variance: Texts | None = None) -> dict[str, Any]:
    """The three columns that hold each row's notes. The call's caller will hear of any doubt."""
    noted = rows.astype(bool)
    which, distinct = pd.factorize(rows[noted])
    sets = [(), *(tuple(dict.fromkeys(notes)) for notes in distinct)]
    hear(note for notes in sets for note in notes)
    place = np.zeros(len(rows), np.intp)
    place[noted] = which + 1
    kind, kinds = (0, [""]) if variance is None else pd.factorize(variance)
    infos = [_as_json(notes, each) for each in kinds for notes in sets]
    texts = pd.Series([*map(in_words, sets), *map(_codes, sets), *infos]).array
    return {
        NOTE: texts.take(place),
        REPORT_INFO: texts.take((2 + kind) * len(sets) + place),
        NOTE_CODES: texts.take(len(sets) + place),
    }


def _codes(notes: tuple[Note, ...]) -> str:
    return " ".join(note.code for note in notes)


def _as_json(notes: tuple[Note, ...], variance: str) -> str:
    info: dict[str, Any] = {"variance": variance} if variance else {}
    if any(note.values for note in notes):
        info["notes"] = [note.values for note in notes]
    return json.dumps(info, ensure_ascii=False) if info else ""


def read_info(text: str) -> dict[str, Any]:
    """What `report_info` says, if anything."""
    try:
        info = json.loads(text)
    except ValueError:
        return {}
    return info if isinstance(info, dict) else {}


def read_notes(codes: str, info: str) -> list[Note]:
    """From `note_codes` and `report_info`. Without the latter, the notes lack their values."""
    names = codes.split()
    try:
        values = read_info(info)["notes"]
        return [Note(code, **own) for code, own in zip(names, values, strict=True)]
    except (ValueError, TypeError, KeyError):
        return list(map(Note, names))
