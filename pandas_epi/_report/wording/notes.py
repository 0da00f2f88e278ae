"""A stored row's notes, worded for the analyst and for the reader of a paper."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._results.catalogue import CATALOGUE, METHOD
from ..._results.catalogue.entry import fields_of
from ..._stats.notes import Note
from .labels import Labels


class WordedNote(NamedTuple):
    code: str
    kind: str
    text: str  # as in the column `note`
    for_reader: str  # a sentence, with the report's labels; "" if a report leaves it out
    labelled: str  # `text` without its advice, and with those labels


def lacks_values(note: Note) -> bool:
    """Whether the note lacks values that its wording needs, as when `report_info` is dropped."""
    entry = CATALOGUE.get(note.code)
    return entry is not None and not fields_of(entry.text) <= note.values.keys()


def worded(note: Note, labels: Labels) -> WordedNote:
    entry = CATALOGUE.get(note.code)
    if entry is None:
        text = f"the note {note.code!r} is from a later version of pandas_epi"
        return WordedNote(note.code, METHOD, text, f"See the note {note.code!r}.", text)
    if lacks_values(note):
        return WordedNote(note.code, entry.kind, entry.meaning, entry.meaning, entry.meaning)
    named = _with_labels(note.values, labels)
    return WordedNote(
        note.code,
        entry.kind,
        entry.for_analyst(note.values),
        entry.for_reader(named),
        entry.statement(named),
    )


def _with_labels(values: Mapping[str, Any], labels: Labels) -> dict[str, Any]:
    named, column = dict(values), str(values.get("column", ""))
    if "column" in values:
        named["column"] = labels.name(column)
    if "joint" in values:
        named["column"] = " with ".join(labels.name(str(each)) for each in values["joint"])
    if "columns" in values:
        named["columns"] = [labels.name(str(each)) for each in values["columns"]]
    if "level" in values:
        named["level"] = labels.value(column, str(values["level"]))
    if "levels" in values:
        named["levels"] = [labels.value(column, str(each)) for each in values["levels"]]
    return named
