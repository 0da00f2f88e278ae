"""The ages that a label stands for: "0-4", "<1", "6-11 months", "85 ans et plus", or an interval.

A label is read by its shape. Two numbers are a range, whatever the words around them. One number
with words is open at one end, and if the words are unknown the other labels show at which.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..values.words import Word


def _words(pattern: str) -> re.Pattern[str]:
    """Compile a pattern of words.

    Latin and Cyrillic words must stand alone. Other scripts have no spaces to go by.
    """
    return re.compile(rf"(?<![a-z\u0430-\u044f])(?:{pattern})(?![a-z\u0430-\u044f])")


_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
_INTERVAL = re.compile(r"([(\[])(-?\d+\.?\d*|-inf), ?(\d+\.?\d*|inf)([)\]])")
# A number that only keeps the labels in order: "1. 0-4", or in a set with three figures "01_0-4".
_RANK = re.compile(r"^\(?\d+(?:[):]|\.\s)")
_LOOSE_RANK = re.compile(r"^\d+[_ ]")
# The longest period whose end may be cut to two digits, as in "1990-94".
_LONGEST_PERIOD = 20
# How many of each unit of time make a year. Accents are removed first.
_TIME_UNITS = {
    12: _words(
        r"months?|mos?|mths?|mois|mes|meses|mes[ei]|monat\w*|maand\w*|man(ad|ed)\w*|miesi\w*"
        r"|miezi|mwezi|bulan|bln|thang|ay|luni|мес\w*|міс\w*|月|개월|เดือน|شهر\w*|[اأ]شهر|^m"
    ),
    365.25 / 7: _words(
        r"weeks?|wks?|semaines?|semanas?|wochen?|settiman[ae]|weken|нед\w*|周|週|^w"
    ),
    365.25: _words(r"days?|jours?|dias?|tagen?|giorn[oi]|dagen|hari|siku|дн\w*|день|天|日|^[dj]"),
    1: _words(
        r"years?|yrs?|y|ans?|annees?|anos?|ann[oi]|jahren?|jaar|ar|lat|let|miaka|mwaka|tahun|tuoi"
        r"|лет|года?|岁|歳|세"
    ),
}
_FILLER = _words(r"age[ds]?|old|of|de|d'|di|edad|idade|alter")
# A number's words, with "#" in its place. These say exactly where the band starts or ends.
_BELOW = re.compile(r"(<|under|below|less than|younger than|lt) ?#")
_UP_TO = re.compile(r"(<=|\u2264) ?#|# ?(and|or|&) (under|below|less|younger)")
_FROM = re.compile(r"(>=|\u2265|ge) ?#|# ?(\+|-|plus|(and|or|&) (over|above|older|more|up))")
_ABOVE = re.compile(r"(>|over|above|more than|older than) ?#")
# These say only which end is open.
_UNDER = r"<(?!=)|under|less|moins|menos|menor\w*|meno|unter|onder|未満|미만"
_DOWN = _words(rf"{_UNDER}|up to|hasta|до|以下")
_UP = _words(r"\+|plus|mas|mais|mayor\w*|piu|oltre|uber|mehr|ab|ouder|старше|более|以上|이상")
# Within a range, these leave out its last figure.
_SHORT_OF = _words(_UNDER)


class Band(NamedTuple):
    """The ages or years from `low` up to, but without, `high`."""

    low: float
    high: float

    def __str__(self) -> str:
        if not math.isfinite(self.high):
            return f"{self.low:g}+"
        if self.low % 1 or self.high % 1:
            return f"[{self.low:g}, {self.high:g})"
        return f"{self.low:g}-{self.high - 1:g}" if self.high - self.low > 1 else f"{self.low:g}"

    def holds(self, other: "Band") -> bool:
        return self.low <= other.low and other.high <= self.high

    def meets(self, other: "Band") -> bool:
        return self.low < other.high and other.low < self.high


def overlap(bands: Sequence[Band]) -> bool:
    is_empty = any(band.high <= band.low for band in bands)
    return is_empty or any(one.high > other.low for one, other in pairwise(sorted(bands)))


def from_edges(edges: Sequence[float], top: float) -> list[Band]:
    """Each edge's band, which runs to the next edge, or from the last to `top`."""
    distinct = sorted(set(edges))
    highs = dict(zip(distinct, [*distinct[1:], top], strict=False))
    return [Band(edge, highs[edge]) for edge in edges]


class _Figure(NamedTuple):
    number: float
    per_year: float

    @property
    def years(self) -> float:
        return self.number / self.per_year

    @property
    def next_whole(self) -> float:
        return (math.floor(self.number) + 1) / self.per_year


class _Label(NamedTuple):
    figures: list[_Figure]
    shape: str  # its other words, with "#" for each figure


def from_labels(words: Sequence[Word], *, completed: bool) -> list[Band | None]:
    """Each label's band, or None for a label that is no band.

    As `completed` years, "0-4" and (-1, 4] run up to the fifth birthday. Otherwise a band stops at
    its last figure, as "0-5" beside "5-10" must.
    """
    labels = _labels(words)
    bands = [
        _interval(word.label, completed) or _band(label, completed)
        for word, label in zip(words, labels, strict=True)
    ]
    closed = [band for band in bands if band and band.high < math.inf]
    for at, label in enumerate(labels):
        if len(label.figures) == 1 and (not bands[at] or _ABOVE.fullmatch(label.shape)):
            bands[at] = _beside(label, closed) or bands[at] or _open_band(label)
    return bands


def edges_with_open_top(words: Sequence[Word]) -> list[float] | None:
    """The lower edges in "0", "5", "15", "65+", or in "0-", "5-", "15-", "65-".

    None for any other labels, and for single ages such as "0", "1", "2", "3+".
    """
    labels = _labels(words)
    if len(labels) < 2 or any([each.per_year for each in label.figures] != [1] for label in labels):
        return None
    edges = [0 if _BELOW.fullmatch(each.shape) else each.figures[0].number for each in labels]
    *rest, top = sorted(labels)
    is_open = _FROM.fullmatch(top.shape) or _UP.search(top.shape)
    shapes = {label.shape.replace(" ", "") for label in rest if not _BELOW.fullmatch(label.shape)}
    n_close = sum(high - low <= 1 for low, high in pairwise(sorted(edges)))
    are_edges = shapes == {"#-"} or (shapes == {"#"} and 2 * n_close < len(edges))
    return edges if is_open and are_edges and len(set(edges)) == len(edges) else None


def has_short_time_units(words: Sequence[Word]) -> bool:
    """Whether any label is in months, weeks or days."""
    return any(figure.per_year != 1 for label in _labels(words) for figure in label.figures)


def _labels(words: Sequence[Word]) -> list[_Label]:
    texts = [_RANK.sub("", word.label) for word in words]
    if all(map(_LOOSE_RANK.match, texts)) and any(len(_NUMBER.findall(t)) == 3 for t in texts):
        texts = [_LOOSE_RANK.sub("", text) for text in texts]
    return list(map(_label, texts))


def _label(text: str) -> _Label:
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("_", " "))
    plain = unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", decomposed))
    before, *rest = _NUMBER.split(plain)
    numbers, after = rest[::2], rest[1::2]
    if re.fullmatch(r"\d{4} \d\d", " ".join(numbers)):
        length = (int(numbers[1]) - int(numbers[0])) % 100
        numbers[1] = str(int(numbers[0]) + length) if length < _LONGEST_PERIOD else numbers[1]
    # A figure with no unit of its own has the next figure's, or one that opens the label.
    time_unit = _per_year(f" {before}") or 1
    figures: list[_Figure] = []
    for number, words in zip(numbers[::-1], after[::-1], strict=True):
        time_unit = _per_year(words) or time_unit
        figures.insert(0, _Figure(float(number), time_unit))
    parts = [f" {before}", *after]
    for pattern in (*_TIME_UNITS.values(), _FILLER):
        parts = [pattern.sub(" ", part) for part in parts]
    return _Label(figures, " ".join("#".join(parts).replace(".", " ").split()))


def _per_year(words: str) -> float | None:
    found = (per_year for per_year, names in _TIME_UNITS.items() if names.search(words))
    return next(found, None)


def _interval(text: str, completed: bool) -> Band | None:
    def past(figure: str) -> float:
        age = float(figure)
        return math.floor(age) + 1 if completed and math.isfinite(age) else age

    found = _INTERVAL.search(text)
    if not found:
        return None
    low = past(found[2]) if found[1] == "(" else float(found[2])
    return Band(max(low, 0), past(found[3]) if found[4] == "]" else float(found[3]))


def _band(label: _Label, completed: bool) -> Band | None:
    if len(label.figures) not in (1, 2):
        return None
    first, last = label.figures[0], label.figures[-1]
    past = last.next_whole if completed else last.years
    if len(label.figures) == 2:
        before, between, *_ = label.shape.split("#")
        is_code = before[-1:].isalpha()  # such as "C00-C14"
        if is_code or first.years > last.years or between.strip() in ("/", ":", ","):
            return None
        return Band(first.years, last.years if _SHORT_OF.search(between) else past)
    for shape, band in (
        (_BELOW, Band(0, first.years)),
        (_UP_TO, Band(0, past)),
        (_FROM, Band(first.years, math.inf)),
        (_ABOVE, Band(past, math.inf)),
    ):
        if shape.fullmatch(label.shape):
            return band
    is_bare = label.shape == "#" and not first.number % 1
    return Band(first.years, first.next_whole) if is_bare else None


def _beside(label: _Label, closed: Sequence[Band]) -> Band | None:
    """The open band that joins the others, as "over 85" does where one ends at 85."""
    (figure,) = label.figures
    if not closed:
        return None
    first, last = min(closed).low, max(closed).high
    if last in (figure.years, figure.next_whole) and not _DOWN.search(label.shape):
        return Band(last, math.inf)
    if first in (figure.years, figure.next_whole) and first and not _UP.search(label.shape):
        return None if _ABOVE.fullmatch(label.shape) else Band(0, first)
    return None


def _open_band(label: _Label) -> Band | None:
    """The open band whose edge is the label's figure, for when no neighbour shows the edge."""
    age = label.figures[0].years
    if _DOWN.search(label.shape):
        return Band(0, age)
    return Band(age, math.inf) if _UP.search(label.shape) else None
