"""What a single value says: its label, and whether it means yes, no or unknown."""

import math
import numbers
import re
import unicodedata
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

NO, YES = 0, 1
_PLAIN = "yes"
# (no, yes, what "yes" means). Words of different meanings are never pooled: ill is not dead.
_PAIRS = (
    ("0", "1", _PLAIN),
    ("no", "yes", _PLAIN),
    ("n", "y", _PLAIN),
    ("false", "true", _PLAIN),
    ("f", "t", _PLAIN),
    ("-", "+", _PLAIN),
    ("negative", "positive", _PLAIN),
    ("unchecked", "checked", _PLAIN),
    ("non", "oui", _PLAIN),
    ("nein", "ja", _PLAIN),
    ("no", "sí", _PLAIN),
    ("no", "si", _PLAIN),
    ("não", "sim", _PLAIN),
    ("nao", "sim", _PLAIN),
    ("control", "case", "case"),
    ("unexposed", "exposed", "exposed"),
    ("well", "ill", "ill"),
    ("alive", "dead", "dead"),
)
_WORDS = {
    pair[side]: (side, pair[2], pair[1 - side]) for pair in reversed(_PAIRS) for side in (NO, YES)
}
_MARKERS = frozenset(
    {"?", ".", "na", "n/a", "nan", "<na>", "unk", "unknown", "not known", "missing"}
    | {"don't know", "dont know", "do not know"}
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_LOOKALIKES = str.maketrans({"\u2019": "'", "\u2212": "-"})
_PADDING = " \t\r\n\f\v\xa0\u2007\u202f\u200b\ufeff\u3000"


class Word(NamedTuple):
    label: str  # as shown; "" for a missing value
    key: str  # equal for values that are the same level
    number: float | None
    is_text: bool

    @property
    def side(self) -> int | None:
        return _WORDS[self.key][0] if self.key in _WORDS else None

    @property
    def meaning(self) -> str:
        return _WORDS[self.key][1]

    @property
    def is_plain(self) -> bool:
        """A bare yes or no, as opposed to one that names a state."""
        return self.side is not None and self.meaning == _PLAIN

    @property
    def is_marker(self) -> bool:
        return self.key in _MARKERS

    @property
    def shown(self) -> str:
        return repr(self.label) if self.is_text else self.label

    def opposite(self) -> "Word":
        """The other word of its pair, in the same letter case."""
        other = _WORDS[self.key][2]
        if self.label.isupper():
            other = other.upper()
        elif self.label.istitle():
            other = other.title()
        return word_of(other)._replace(is_text=self.is_text)

    def matches(self, other: "Word") -> bool:
        # As texts, the codes 250.1 and 250.10 differ; as numbers they do not.
        by_number = self.number is not None and not (self.is_text and other.is_text)
        return self.key == other.key or (by_number and self.number == other.number)


def label_of(value: Any) -> str:
    """A value as text, the same whichever dtype held it. "" if it is missing or blank."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).strip(_PADDING)
    if isinstance(value, float | np.floating | Decimal):
        if math.isnan(value):
            return ""
        is_whole = math.fabs(value) < 1e16 and value == int(value)
        return str(int(value)) if is_whole else str(value)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def word_of(value: Any) -> Word:
    label = label_of(value)
    is_text = not isinstance(value, numbers.Number | np.bool_)
    number: float | None = None
    if isinstance(value, bool | np.bool_ | numbers.Integral):
        number = int(value)
    elif _NUMBER.fullmatch(label):
        number = float(label)
    folded = label.casefold().translate(_LOOKALIKES)
    if number in (0, 1) and folded not in _WORDS:
        folded = str(int(number))
    # Other text keeps its case, as the genotypes AA, Aa and aa must.
    return Word(label, folded if folded in _WORDS or folded in _MARKERS else label, number, is_text)


def are_yes_or_no(words: list[Word]) -> bool:
    if any(word.side is None for word in words):
        return False
    # A dash is a no beside "+". Beside Y and N it is more often a blank.
    keys = {word.key for word in words}
    if "-" in keys and not keys <= {"-", "+", "negative", "positive"}:
        return False
    meanings = {(word.side, word.meaning) for word in words}
    return len(meanings) == len({side for side, _ in meanings})
