"""One `DataWarning` for each call, with all of its warnings about the data."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from traceback import walk_stack

from .._errors import DataWarning
from .._stats.notes import Note
from .catalogue import CATALOGUE, DATA, METHOD

_PACKAGE = Path(__file__).parents[1]
# Groups may each have a count of their own in a note, and then a few of them say enough.
_MOST_OF_A_CODE = 5
_QUEUED: ContextVar[dict[Note, None] | None] = ContextVar("data_warnings", default=None)


def queue_data_warnings(notes: Iterable[Note]) -> None:
    """Have the current call warn of any `data` notes among these."""
    queue_warnings(note for note in notes if CATALOGUE[note.code].kind == DATA)


def queue_warnings(notes: Iterable[Note]) -> None:
    """Have the current call warn of notes of any kind, as its result has no place for them.

    A note's value `among` says which group it is about.
    """
    queued = _QUEUED.get()
    if queued is not None:
        queued.update(dict.fromkeys(notes))


@contextmanager
def collecting_data_warnings() -> Iterator[None]:
    """Gather the data warnings that are queued inside, and issue them as one at the end."""
    data_warnings: dict[Note, None] = {}
    token = _QUEUED.set(data_warnings)
    try:
        yield
    finally:
        _QUEUED.reset(token)
    if data_warnings:
        warnings.warn(_message(data_warnings), DataWarning, stacklevel=_callers_depth())


def _message(data_warnings: Iterable[Note]) -> str:
    by_code: dict[str, list[Note]] = {}
    for note in data_warnings:
        by_code.setdefault(note.code, []).append(note)
    is_of_data = any(CATALOGUE[code].kind == DATA for code in by_code)
    lines = [
        "The data may have been misread, so check this result."
        if is_of_data
        else "Check this result before you use it."
    ]
    for code, notes in by_code.items():
        shown, rest = notes[:_MOST_OF_A_CODE], notes[_MOST_OF_A_CODE:]
        lines += [f"- {_in_words(note)} [{code}]" for note in shown]
        if rest:
            place = ", in result.epi.notes()" if CATALOGUE[code].kind == DATA else ""
            lines.append(f"- and {len(rest):,} more like these{place} [{code}]")
    return "\n".join(lines)


def _in_words(note: Note) -> str:
    entry = CATALOGUE[note.code]
    text = entry.for_analyst(note.values)
    if "among" in note.values:
        text = f"where {note.values['among']}, {text}"
    return f"{text}. {entry.meaning}" if entry.kind == METHOD else text


def _callers_depth() -> int:
    """The first frame outside the package, past the context manager's own."""
    frame = inspect.currentframe()
    assert frame is not None
    assert frame.f_back is not None
    outer = walk_stack(frame.f_back)
    for depth, (each, _) in enumerate(outer, 1):
        is_ours = _PACKAGE in Path(each.f_code.co_filename).parents
        if not is_ours and each.f_globals.get("__name__") != "contextlib":
            return depth
    return 1
