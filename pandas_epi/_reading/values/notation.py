"""Text that is really numbers or dates, and so should not get an indicator for each value."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from ..._counting.arrays import Array
from ..._errors import EpiError, listing
from ..._stats.notes import Note
from .words import Word, words_of

# Up to this many values may well be meant as categories.
_MOST_CATEGORIES = 10
_DIGITS = r"(?:\d+(?:[.,' \u2019\u066b\u066c]\d+)*|[.,]\d+)(?:e[+-]?\d+)?"
_NUMBER = re.compile(rf"[<>=~\u2264\u2265(+\-\u2212 ]*{_DIGITS}[ %\u2030)]*")
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?"
_WORD = r"[^\W\d_]+\.?"
_DAY = (
    r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{2,4}|\d{4}[-/.]\d\d?[-/.]\d|\d{4}年\d\d?月\d\d?日"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?[^\W\d_]{{3,}}\.?[-/ ,]*"
    r"(?:de )?(?:\d{4}|(?<=[-/])\d\d)"
    rf"|\d\d[a-z]{{3}}\d\d|{_WORD} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_DATE = re.compile(rf"(?:{_WORD},? )?(?:{_DAY})(?:[t ,:]+{_CLOCK}.*)?|(?:\d+ days?,? )?{_CLOCK}")
# After a word, a number is only a name, as in "site 12" and "C50.1". These are the exceptions.
_NAMED_QUANTITY = re.compile(
    r"(?:[^\W\d_]{3,}\.?|q\d)[-/ ](?:19|20)\d\d|\D*(?:[^\W\d_]{3}|[ =:])\d+[.,]\d+"
    r"|(?:\w+,? )?(?:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)\.?[-/ ]+\d.*"
    r"|(?:usd|eur|gbp|chf|inr|rs)\.? ?\d.*"
)
_STARTS_WITH_NUMBER = re.compile(r"[^\w(\[]*\d")
_FIGURE = re.compile(r"\d+(?:[, ]\d{3}(?!\d))*(?:[.,]\d+)?")
_THOUSANDS = re.compile(r"[, ](?=\d{3}(?!\d))")


def check_text_is_labels(name: Hashable, values: Array) -> tuple[Note, ...]:
    """Refuse a covariate of many numbers or dates as text, and warn of one that may be either."""
    every_word = words_of(values)
    words = [word for word in every_word if not word.stands_for_blank]
    texts = [_plain(word) for word in words]
    numbers = [w for w, text in zip(words, texts, strict=True) if _NUMBER.fullmatch(text)]
    dates = [w for w, text in zip(words, texts, strict=True) if _DATE.fullmatch(text)]
    n_plain = sum(word.number is not None for word in words)

    def is_most(count: int) -> bool:
        return 2 * count > len(words)

    if len(dates) > _MOST_CATEGORIES and is_most(len(dates)):
        raise EpiError(
            f"Covariate {name!r} holds dates or durations, such as {dates[0].shown}. Turn it into "
            "a number first, or use astype('category') for an indicator per value."
        )
    if n_plain > _MOST_CATEGORIES or (len(numbers) > _MOST_CATEGORIES and is_most(len(numbers))):
        raise _numbers_as_text(name, every_word, numbers)

    # With two values an indicator is a slope, and a few whole numbers are usually codes.
    n_quantities = len({*numbers, *dates})
    are_whole = all(word.label.lstrip("+-<>=\u2264\u2265 ").isdigit() for word in numbers)
    are_codes = are_whole and not dates
    is_few = n_quantities > 2 and is_most(n_quantities) and not are_codes
    n_alike = _count_quantities(texts)
    if is_few or (n_alike > _MOST_CATEGORIES and is_most(n_alike)):
        return (Note("numbers-as-categories", column=str(name)),)
    return ()


def _plain(word: Word) -> str:
    """The label in lower case, with ordinary spaces and digits, and no sign of a currency."""
    text = unicodedata.normalize("NFKC", word.label).lower()
    return "".join(each for each in text if unicodedata.category(each) != "Sc").strip()


def _count_quantities(texts: list[str]) -> int:
    """How many are figures in a form that recurs, such as "45 kg", "38w2d" and "12-Mar"."""
    n_named = 0
    forms = defaultdict(list)
    for text in texts:
        if _STARTS_WITH_NUMBER.match(text):
            forms[_FIGURE.sub("0", text)].append(_FIGURE.findall(text))
        else:
            n_named += bool(_NAMED_QUANTITY.fullmatch(text))
    # Coded labels, such as "1 White" and "2 Black", have a form each.
    return n_named + sum(len(each) for each in forms.values() if len(each) > 1 and not _bands(each))


def _bands(figures: list[list[str]]) -> bool:
    """Whether each text ends in a lower and an upper limit, which no other shares."""
    limits = np.array(
        [[float(_THOUSANDS.sub("", n).replace(",", ".")) for n in each[-2:]] for each in figures]
    )
    is_own = all(len(np.unique(each)) == len(limits) for each in limits.T)
    return limits.shape[1] == 2 and is_own and bool((limits[:, 0] <= limits[:, 1]).all())


def _numbers_as_text(name: Hashable, words: list[Word], numbers: list[Word]) -> EpiError:
    written = [word.shown for word in numbers if word.number is None]
    if 2 * len(written) > len(numbers) or any("," in each for each in written):
        found = f", such as {written[0]}"
        fix = "Read the file with decimal= or thousands=, or remove the symbols,"
    else:
        others = [word.shown for word in words if word.number is None]
        found = f", beside {listing(others)}" if others else ""
        fix = "Use pd.to_numeric(..., errors='coerce')"
    return EpiError(
        f"Covariate {name!r} holds numbers as text{found}. {fix} for a number, or "
        "astype('category') for an indicator per value."
    )
