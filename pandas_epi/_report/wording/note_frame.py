"""A result's notes, with a row for each."""

import pandas as pd

from ..._counting.arrays import check_frame
from ..._errors import EpiError
from ..._reading.values.words import label_of
from ..._results.schema import NOTE, NOTE_CODES, REPORT_INFO, SUFFIX
from .labels import Labels
from .notes_from_prose import stored_notes


def note_frame(result: pd.DataFrame) -> pd.DataFrame:
    check_frame(result)
    is_crosstab = "total" in result or "time" in result
    if not (NOTE in result or NOTE_CODES in result or is_crosstab):
        raise EpiError(
            "notes needs a result, but the frame has no column 'note' or 'note_codes'. Call it on "
            "a whole result, such as df.epi.risk_ratio(...)."
        )
    stored = list(zip(*(_texts(result, n) for n in (NOTE, NOTE_CODES, REPORT_INFO)), strict=True))
    read = {
        (note, codes, info): stored_notes(note, codes, info, Labels())
        for note, codes, info in set(stored)
    }
    found = [(at, note) for at, each in enumerate(stored) for note in read[each]]
    return pd.DataFrame(
        [(note.code, note.kind, note.text) for _, note in found],
        index=result.index.take([at for at, _ in found]),
        columns=["code", "kind", "text"],
        dtype=str,
    )


def _texts(result: pd.DataFrame, name: str) -> list[str]:
    """The result's own column of this name, which has a suffix if a `by` key took the name."""
    name = name + SUFFIX if name + SUFFIX in result else name
    return [label_of(value) for value in result[name]] if name in result else [""] * len(result)
