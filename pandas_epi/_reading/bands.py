"""The ages that a label stands for: "0-4", "<1", "85 years and over", or an interval."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from .words import Word

_N = r"(\d+(?:\.\d+)?)"
_FILLER = re.compile(r"^y_?(?=\d|lt|ge)|(?<![a-z])(?:age[ds]?|years?|yrs?|y|old|of)(?![a-z])\.?")
_INTERVAL = re.compile(r"([(\[])(-?\d+\.?\d*|-inf), ?(\d+\.?\d*|inf)([)\]])")
_RANGE = re.compile(rf"{_N} ?(?:[-_\u2010-\u2015\u2212]|to|through) ?(<|under|less than)? ?{_N}")
_BELOW = re.compile(rf"(?:<|under|below|less than|younger than|lt) ?{_N}")
_UP_TO = re.compile(rf"(?:<=|\u2264) ?{_N}|{_N} ?(?:and|or|&) (?:under|below|less|younger)")
_FROM = re.compile(
    rf"(?:>=|\u2265|ge) ?{_N}|{_N}[ _]?(?:\+|-|plus|(?:and|or|&) (?:over|above|older|more|up))"
)
_ABOVE = re.compile(rf"(?:>|over|above|more than|older than) ?{_N}")


class Band(NamedTuple):
    """From `low` up to, but without, `high`."""

    low: float
    high: float

    def __str__(self) -> str:
        if not math.isfinite(self.high):
            return f"{self.low:g}+"
        if self.low % 1 or self.high % 1:
            return f"[{self.low:g}, {self.high:g})"
        return f"{self.low:g}" + f"-{self.high - 1:g}" * (self.high - self.low > 1)


def from_edges(edges: Sequence[float], top: float) -> list[Band]:
    """Each edge's band, which runs to the next edge, or from the last to `top`."""
    distinct = sorted(set(edges))
    highs = dict(zip(distinct, [*distinct[1:], top], strict=False))
    return [Band(edge, highs[edge]) for edge in edges]


def from_labels(words: Sequence[Word], *, completed: bool) -> list[Band | None]:
    """None for a label that is no band.

    As `completed` years, "0-4" and (-1, 4] run up to the fifth birthday. Otherwise a band stops at
    its last figure, as "0-5" beside "5-10" must.
    """
    bands, plain = ([_band(word.label, each) for word in words] for each in (completed, False))
    highs = {band.high for band in bands if band}
    # "Over 85" starts at 85 where it follows a band that ends there.
    return [
        other if other and other.high == math.inf and other.low in highs else band
        for band, other in zip(bands, plain, strict=True)
    ]


def _band(label: str, completed: bool) -> Band | None:
    def past(figure: str | float) -> float:
        age = float(figure)
        return math.floor(age) + 1 if completed and math.isfinite(age) else age

    text = " ".join(_FILLER.sub(" ", label.casefold()).split())
    if found := _INTERVAL.fullmatch(text):
        low = past(found[2]) if found[1] == "(" else float(found[2])
        return Band(max(low, 0), past(found[3]) if found[4] == "]" else float(found[3]))
    if found := _RANGE.fullmatch(text):
        return Band(float(found[1]), float(found[3]) if found[2] else past(found[3]))
    if found := _BELOW.fullmatch(text):
        return Band(0, float(found[1]))
    if found := _UP_TO.fullmatch(text):
        return Band(0, past(found[1] or found[2]))
    if found := _FROM.fullmatch(text):
        return Band(float(found[1] or found[2]), math.inf)
    if found := _ABOVE.fullmatch(text):
        return Band(past(found[1]), math.inf)
    return Band(float(text), float(text) + 1) if text.isdecimal() else None
