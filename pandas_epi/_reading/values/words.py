"""What a single value says: its label, and whether it means yes, no or unknown."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.arrays import Array
from .vocabulary import (
    ANSWERS,
    BLANK_CODES,
    NEGATION,
    NO,
    OPPOSITE_PARTS,
    PLAIN,
    QUESTION,
    YES,
    folded,
    means_unknown,
)

# What `pd.read_sas` makes of a zero in an XPT file.
XPT_ZERO = 16.0**-65
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_INTERVAL = re.compile(rf"([(\[])({_NUMBER.pattern}), ?(?P<right>{_NUMBER.pattern}|inf)([)\]])")
_CODE_FIRST = re.compile(
    r"(?:[(\[]?(?P<code>[+-]?\d+)(?:\.0)?[\s.:_=)\]\u2013\u2014-]+|\(?[a-z][.)]\s+)(?P<stem>[^\W\d_].*)"
)
_CODE_LAST = re.compile(r"(?P<stem>[^\W\d_].*?)\s*[(\[=]\s*(?P<code>[+-]?\d+)[)\]]?")
# Looser forms, which hold a code only if the rest is a known word: "1Yes", "yes_1", ".a Refused".
_LOOSELY_CODED = (
    re.compile(r"(?:(?P<code>[+-]?\d+)\W*|\.[a-z]\W+)(?P<stem>[^\W\d_].*)"),
    re.compile(r"(?P<stem>no|[^\W\d_]{3}\D*?)[\s_:,-]+(?P<code>\d)"),
)
_DECORATION = " .!*'\"\u3002"
_FIRST_NUMBER = re.compile(
    r"(?:(?P<below>[<\u2264]|under |below |less than |up to )"
    r"|(?P<above>[>\u2265]|over |above |more than ))?[=\s(\[$\xa3\u20ac]*"
    r"(?P<number>[1-9]\d{0,2}(,\d{3})+(?!\d)|-?(\d+\.?\d*|\.\d+|inf\b))",
    re.IGNORECASE,
)
_ISO_TIME = re.compile(
    r"(?P<day>\d{4,}-\d\d-\d\d)"
    r"(?:[ T](?P<clock>\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?P<zone>Z|[+-]\d\d:[\d:]+)?)?"
)
_CONTROL = re.compile(r"[\x00-\x1f]")
_PADDING = " \t\r\n\f\v\xa0\u2007\u202f\u200b\ufeff\u3000"


class Word(NamedTuple):
    """One value, as it is shown and as it is compared."""

    label: str  # as shown; "" for a missing value
    key: str  # equal for values that are the same level
    stem: str  # folded, and without a code: "yes" for "1. Yes"
    number: float | None
    code: int | None  # the 1 of "1. Yes"
    is_text: bool

    @property
    def side(self) -> int | None:
        return ANSWERS[self.stem].side if self.stem in ANSWERS else None

    @property
    def is_plain(self) -> bool:
        """A yes or no that could be nothing else, and that names no state."""
        answer = ANSWERS.get(self.stem)
        return answer is not None and answer.meaning == PLAIN and not answer.company

    @property
    def is_marker(self) -> bool:
        return means_unknown(self.stem)

    @property
    def stands_for_blank(self) -> bool:
        """Whether it means unknown where the other values are numbers, or yes and no."""
        return self.is_marker or self.label in BLANK_CODES

    @property
    def shown(self) -> str:
        return repr(self.label) if self.is_text else self.label

    @property
    def place(self) -> tuple[float, int] | None:
        """Where a label such as "10-19", "<5" or "(5, 15]" stands on its scale."""
        if self.number is not None:
            return self.number, 0
        found = _FIRST_NUMBER.match(self.label)
        if not found:
            return None
        number = float(found["number"].replace(",", ""))
        if found["below"]:
            return number, -1
        return number, 1 if found["above"] else 0

    def opposite(self) -> "Word":
        """The other word of its pair, in the same letter case."""
        other = ANSWERS[self.stem].opposite
        if self.label.isupper():
            other = other.upper()
        elif self.label.istitle():
            other = other.title()
        return word_of(other)._replace(is_text=self.is_text)

    def negates(self, other: "Word") -> bool:
        prefix = self.stem.removesuffix(other.stem)
        if prefix != self.stem and NEGATION.fullmatch(prefix):
            return True
        return self.stem != other.stem and any(
            no.sub(yes, self.stem) == other.stem for no, yes in OPPOSITE_PARTS
        )

    def resembles(self, held: "Word") -> bool:
        """Whether a user may mean `held` by this word, if the column has nothing spelt like it."""
        if held.code is not None and self.code is None:
            return self.stem == held.stem or self.label == str(held.code)
        # As texts, the codes 250.1 and 250.10 differ; as numbers they do not.
        by_number = self.number is not None and not (self.is_text and held.is_text)
        by_word = self.side is not None and self.stem == held.stem and self.code is None
        by_value = by_number and self.number == held.number
        return by_word or by_value or is_same_time(self.label, held.label)


def is_same_time(one: str, other: str) -> bool:
    """Whether two ISO labels name one time. A date is its midnight, in any zone."""
    if not ((first := _ISO_TIME.fullmatch(one)) and (second := _ISO_TIME.fullmatch(other))):
        return False
    if first["zone"] and second["zone"]:
        return pd.Timestamp(one) == pd.Timestamp(other)
    clocks = {re.sub(r"\D", "", each["clock"] or "").rstrip("0") for each in (first, second)}
    return first["day"] == second["day"] and len(clocks) == 1


def label_of(value: Any) -> str:
    """A value as text, the same whichever dtype held it. "" if it is missing or blank."""
    if isinstance(value, bytes):
        value = _decoded(value.strip(b" "))
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).strip(_PADDING)
    if isinstance(value, float | np.floating | Decimal):
        if math.isnan(value):
            return ""
        is_whole = math.fabs(value) < 1e16 and (value == int(value) or float(value) == XPT_ZERO)
        return str(int(value)) if is_whole else str(value)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _decoded(value: bytes) -> str:
    """Bytes as text. An unknown encoding is shown escaped, so that no two values look alike."""
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return repr(bytes(value))[2:-1]
    return repr(bytes(value))[2:-1] if _CONTROL.search(text) else text


def word_of(value: Any) -> Word:
    label = label_of(value)
    is_text = not isinstance(value, numbers.Number | np.bool_)
    key, stem, code = label, " ".join(folded(label).split()), None
    if isinstance(value, bool | np.bool_):
        return Word(label, stem, stem, int(value), None, is_text)
    if isinstance(value, numbers.Integral) or _NUMBER.fullmatch(label):
        number = _number_of(value, label)
        stem = str(int(number)) if number in (0, 1) else stem
        return Word(label, key, stem, number, None, is_text)
    if found := _INTERVAL.fullmatch(label):
        # One missing value turns the whole edges of `pd.cut` into floats.
        key = f"{found[1]}{float(found[2])}, {float(found['right'])}{label[-1]}"
    elif found := _CODE_FIRST.fullmatch(stem) or _CODE_LAST.fullmatch(stem):
        stem, code = found["stem"], None if found["code"] is None else int(found["code"])
    elif _is_known(stem):
        # Other text keeps its case, as the genotypes AA, Aa and aa must.
        key = stem
    else:
        found = next(filter(None, (form.fullmatch(stem) for form in _LOOSELY_CODED)), None)
        if found and _is_known(found["stem"]):
            stem, code = found["stem"], None if found["code"] is None else int(found["code"])
    bare = stem.strip(_DECORATION)
    if bare in ANSWERS and len(bare) > 1:
        stem = bare
    return Word(label, key, stem, None, code, is_text)


def _number_of(value: Any, label: str) -> Any:
    """A float, unless that would lose digits which tell the value from its neighbours."""
    if isinstance(value, numbers.Integral):
        return int(value)
    number = float(label)
    is_rounded = isinstance(value, Decimal) and Decimal(repr(number)) != value
    return Fraction(value) if is_rounded else number


def _is_known(stem: str) -> bool:
    # A lone Latin letter may be anything, but a lone Chinese character is a word.
    return (len(stem) > 1 or not stem.isascii()) and (stem in ANSWERS or means_unknown(stem))


def words_of(values: Array) -> list[Word]:
    if not isinstance(values, pd.Categorical):
        return [word_of(value) for value in values]
    # Going through the categories keeps their dtype, which a missing value would change.
    known = iter(values.categories.take(values.codes[values.codes >= 0]))
    return [word_of(next(known) if code >= 0 else None) for code in values.codes]


def named_by(value: Any, words: list[Word]) -> list[Word]:
    """The words that a user's value names: 2 is "02" only where there is no "2"."""
    named = word_of(value)
    exact = [word for word in words if word.key == named.key]
    if exact and named.number is not None:
        return exact
    alike = [word for word in words if named.resembles(word)]
    return [*exact, *(w for w in alike if not exact or (w.code is None and w not in exact))]


def named_by_any(values: Iterable[Any], words: list[Word]) -> set[Word]:
    return {word for value in values for word in named_by(value, words)}


def are_yes_or_no(words: list[Word]) -> bool:
    if any(word.side is None for word in words):
        return False
    stems, sides = {word.stem for word in words}, {word.side for word in words}
    for word in words:
        answer = ANSWERS[word.stem]
        if answer.company and not stems <= answer.company:
            return False
        # "2 y" may be two years.
        is_unsure = answer.needs_opposite or (word.code is not None and len(word.stem) == 1)
        if is_unsure and sides != {NO, YES}:
            return False
    # "No" beside "Negative" and "Positive" is a third level, unless there is a "Yes" too.
    of_no, of_yes = ({QUESTION.get(w.stem) for w in words if w.side == side} for side in (NO, YES))
    if of_no and of_yes and of_no != of_yes and max(len(of_no), len(of_yes)) > 1:
        return False
    meanings = {(word.side, ANSWERS[word.stem].meaning) for word in words}
    # Two codes are two levels: "1 positive" and "2 positive", or "01" and "1".
    codes = {(word.side, word.code) for word in words if word.code is not None}
    digits = {
        (w.side, len(w.label.partition(".")[0].lstrip("+-")) > 1)
        for w in words
        if w.is_text and w.number is not None
    }
    digits |= {(word.side, False) for word in words if not word.is_text}
    return all(len(each) == len(dict(each)) for each in (meanings, codes, digits))
