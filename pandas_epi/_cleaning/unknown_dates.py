"""Words and codes for unknown, in a column of dates or times."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from .._errors import EpiError, listing
from .._reading.values.unknown_codes import far_codes
from .._reading.values.words import Word, label_of
from .._results.warning import queue_data_warnings
from .._stats.arrays import Floats
from .._stats.notes import Note

# What software writes for a blank, and "not applicable". All other such words say "unknown".
_NO_DATE = re.compile(
    r"\W*n\W?a\W*|nan|null|\.|niu|n\.v\.t\.|sans objet|.*(appl|aplic|zutreff|toepassing).*"
)


def warn_of_codes(name: Hashable, times: Floats) -> None:
    known = times[~np.isnan(times)]
    if codes := far_codes(known, np.ones(len(known))):
        values = list(map(label_of, codes))
        queue_data_warnings([Note("code-as-time", column=str(name), values=values, key=repr(name))])


def check_known(name: Hashable, words: Sequence[Word], is_part: bool) -> None:
    """Refuse, or warn of, words for unknown in a column of dates.

    One way to write "no date" may be just that. A second way must mean something else.
    """
    markers = [word for word in words if word.label and word.is_marker]
    unknown = [word.shown for word in markers if not _NO_DATE.fullmatch(word.stem)]
    has_blanks = any(not word.label for word in words)
    # Another partition may hold the blanks.
    if unknown and (has_blanks or len(unknown) < len(markers) or is_part):
        raise EpiError(
            f"Column {name!r} holds {listing(unknown)}, but no date there would mean that it never "
            "happened. If it did not happen, make those values blank. If only the date is unknown, "
            "fill it in, or drop those rows."
        )
    if unknown or (markers and has_blanks and not is_part):
        queue_data_warnings(
            [Note("unknown-date", column=str(name), values=[word.shown for word in markers])]
        )
