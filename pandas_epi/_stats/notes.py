"""Notes as data: a code and its values. The words are in `_results/catalogue`."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints, Mask, repeated

# For each row, a tuple of its notes.
NoteRows = NDArray[np.object_]


class Note:
    """A code and its values: text, numbers, or lists of text. A value of None is left out."""

    __slots__ = ("_hash", "code", "values")

    def __init__(self, code: str, /, **values: Any) -> None:
        self.code = code
        self.values = {name: _plain(value) for name, value in values.items() if value is not None}
        self._hash = hash((code, *sorted(self.values.items())))

    def with_values(self, **values: Any) -> "Note":
        return Note(self.code, **{**self.values, **values})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and (self.code, self.values) == (other.code, other.values)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Note({self.code!r}, **{self.values})"


def _plain(value: Any) -> Hashable:
    """The value in a type that JSON can hold."""
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    # Joining turns a subclass of str into plain text.
    return value if isinstance(value, int | float) else "".join(str(value))


def note_rows(rows: Sequence[tuple[Note, ...]]) -> NoteRows:
    return np.fromiter(rows, object, len(rows))


def no_notes(size: int) -> NoteRows:
    return repeated((), size)


def _has_notes(rows: NoteRows) -> Mask:
    # There is one empty tuple, and an object array's bytes are its objects' addresses.
    return np.frombuffer(rows.tobytes(), np.intp) != id(())


class Notes:
    """The notes of each row, gathered one at a time."""

    def __init__(self, size: int) -> None:
        self.rows = no_notes(size)

    @classmethod
    def of(cls, rows: NoteRows) -> "Notes":
        notes = cls(0)
        notes.rows = rows.copy()
        return notes

    @property
    def is_silent(self) -> Mask:
        return ~_has_notes(self.rows)

    def has(self, *codes: str) -> Mask:
        found = np.zeros(len(self.rows), bool)
        noted = ~self.is_silent
        found[noted] = [any(note.code in codes for note in row) for row in self.rows[noted]]
        return found

    def without(self, code: str) -> "Notes":
        notes, has_it = Notes.of(self.rows), self.has(code)
        rest = [tuple(note for note in row if note.code != code) for row in self.rows[has_it]]
        notes.rows[has_it] = note_rows(rest)
        return notes

    def add(self, where: Mask | Ints | bool, note: Note, **by_row: NDArray) -> None:
        """Add the note to these rows.

        `by_row` are further values of the note, with one for every row.
        """
        if isinstance(where, bool | np.bool_):
            where = np.full(len(self.rows), where)
        if not by_row:
            self.rows[where] += note_rows([(note,)])
            return
        values = list(zip(*(each[where].tolist() for each in by_row.values()), strict=True))
        made = {
            each: (note.with_values(**dict(zip(by_row, each, strict=True))),)
            for each in set(values)
        }
        self.rows[where] += note_rows([made[each] for each in values])

    def add_count(self, counts: Floats, note: Note) -> None:
        """Add the note wherever the count is not zero, with the count as its `n`."""
        self.add(counts > 0, note, n=counts)

    def add_to_all(self, notes: Iterable[Note]) -> None:
        for note in notes:
            self.add(True, note)

    def add_each(self, rows: NoteRows) -> None:
        noted = _has_notes(rows)
        self.rows[noted] += rows[noted]

    def clear(self, where: Mask) -> None:
        self.rows[where] = no_notes(1)
