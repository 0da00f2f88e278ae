"""Values that can be read, but perhaps not as the user meant. Each gives a data warning."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from ..._stats.arrays import Floats, Ints
from ..._stats.notes import Note
from .levels import Level, Levels
from .unknown_codes import far_codes, looks_like_code
from .vocabulary import (
    CENSORING,
    COMMON_CODES,
    HEALTH,
    HEALTHY_LABEL,
    NO,
    NOTHING,
    NOTHING_OF_TWO,
    REDCAP_CODES,
    YES,
    folded,
    may_mean_unknown,
)
from .words import Word, are_yes_or_no

# Python's integers can be too large for a float.
_HUGE = 1e300
# Past this many labels, only letter case is compared.
_MOST_READ_CLOSELY = 20_000
_GENOTYPE = re.compile(r"(?:([a-z])[/|]?\1 ?)+", re.IGNORECASE)
_LATIN_ACCENT = re.compile(r"(?<=[a-z])[\u0300-\u036f]+")
# Between two digits a mark matters, as in 1-12 and 11-2.
_MARKS = r"[ _.,/&()'`\u2019-]+"
_SEPARATOR = re.compile(rf"(?<=[^\W\d_]){_MARKS}(?=[^\W_])|(?<=\d)[ _]+(?=[^\W\d_])|\)$")
# Zeros before a number, and the ".0" that it gains in a column of floats.
_IDLE_ZEROS = re.compile(r"(?:^|(?<=[^\W\d_]))0+(?=\d+$)|^(\d+)\.0$")


def suspected_words(words: Sequence[Word], people: Floats | None = None) -> list[Word]:
    """Words such as "unknown", and codes such as 99 that stand apart from the other numbers."""
    answers = [word for word in words if not word.is_marker]
    places = [at for at, word in enumerate(words) if word.number is not None]
    numbers = [min(max(words[at].number or 0, -_HUGE), _HUGE) for at in places]
    texts = [word for word in answers if word.number is None and word.label not in REDCAP_CODES]
    # Among text, a code has nothing to be near.
    if texts and all(looks_like_code(each) and not 0 < each < 9 for each in numbers):
        codes = numbers
    else:
        codes = far_codes(np.array(numbers, float), None if people is None else people[places])
    # Labels carry such codes too, as in "-7 proxy" beside "1 low" and "2 high".
    labelled = np.array([w.code for w in answers if w.code is not None and abs(w.code) < _HUGE])
    below = [code for code in far_codes(labelled.astype(float)) if code < 0]
    # "Not tested" beside "Tested" is an answer, and so is a dash beside a plus.
    is_graded = any(word.label in ("+", "++", "+++", "1+", "2+") for word in answers)
    has_plus = is_graded or are_yes_or_no(answers)
    # NI and MSK are also a country and a specialty, so it takes numbers or answers beside them.
    is_coded = any(word.label not in REDCAP_CODES for word in answers) and are_yes_or_no(texts)

    def is_suspect(word: Word) -> bool:
        if word.is_marker or word.number in codes or word.code in below:
            return True
        if word.label in REDCAP_CODES:
            return is_coded and (not texts or word.stands_for_blank)
        if not may_mean_unknown(word.stem) or (word.side is not None and has_plus):
            return False
        return not any(word.negates(other) for other in answers[:10])

    return [word for word in words if is_suspect(word)]


def suspected_unknowns(levels: Levels) -> list[Level]:
    """The levels that are so likely to mean unknown that a call may stop at them."""
    words = [level.word for level in levels.present]
    suspects = [word for word in suspected_words(words) if word.label not in REDCAP_CODES]
    codes = [word.number for word in suspects if word.number is not None and word.number > 0]
    rest = [word.number for word in words if word.number is not None and word not in suspects]
    is_common = all(code in COMMON_CODES or (code < 9 and 9 in codes) for code in codes)
    is_far = not (codes and rest) or min(codes) - max(rest) > max(2, (max(rest) - min(rest)) / 2)
    if not (is_common and is_far):
        suspects = [word for word in suspects if word.number not in codes]
    return [level for level in levels.present if level.word in suspects]


def warnings_of_levels(levels: Levels, people: Floats) -> tuple[Note, ...]:
    """Warn of spellings and unknowns. `people` says how many have each distinct value."""
    if levels.yes_no:
        return ()
    words = [level.word for level in levels.present]
    counts = np.array([people[level.members].sum() for level in levels.present])
    of_spellings = warning_of_spellings(levels.column, [word.label for word in words])
    of_unknowns = warning_of_unknowns(levels.column, suspected_words(words, counts))
    return tuple(filter(None, [of_spellings, of_unknowns]))


def warning_of_unknowns(
    column: Hashable, words: list[Word], others: Sequence[Word] = ()
) -> Note | None:
    """Warn that these words are taken as real values.

    `others` are the values that missing= already names.
    """
    if not words:
        return None
    confirm = f"pass missing={{{column!r}: []}}"
    named = [word.shown for word in (*others, *words)]
    return Note(
        "possible-unknown",
        column=str(column),
        values=[word.shown for word in words],
        key=repr(column),
        argument=named[0] if len(named) == 1 else f"[{', '.join(named)}]",
        confirm=f"set the other codes to NaN and {confirm}" if others else confirm,
    )


def warning_of_spellings(
    column: Hashable, labels: Sequence[str], has_missing: bool = False
) -> Note | None:
    """Warn of two levels that may be one, typed two ways. They are not merged."""
    # An empty list would undo what missing= already says of the column.
    confirm = "rename one" if has_missing else f"rename one or pass missing={{{column!r}: []}}"
    plain = _plain_spelling if len(labels) <= _MOST_READ_CLOSELY else str.casefold
    # In the genotypes AA, Aa and aa, letter case is the whole difference.
    are_genotypes = all(_GENOTYPE.fullmatch(label) for label in labels if label.isalpha())
    seen: dict[str, str] = {}
    for label in labels:
        first = seen.setdefault(plain(label), label)
        if first != label and not (are_genotypes and _GENOTYPE.fullmatch(label)):
            return Note(
                "similar-spellings", column=str(column), first=first, second=label, confirm=confirm
            )
    return None


def _plain_spelling(label: str) -> str:
    text = " ".join(unicodedata.normalize("NFKD", label).casefold().split()).rstrip(".\0")
    if len(text) > 3 or "&" in text:
        text = _SEPARATOR.sub("", _LATIN_ACCENT.sub("", text))
    return _IDLE_ZEROS.sub(r"\1", text)


def warning_of_event(levels: Levels, timed: bool) -> Note | None:
    """Warn of an event that was not named, and that means being spared or being censored."""
    if not levels.yes_no:
        return None
    no, yes = (level.word for level in levels.all)
    if yes.is_plain:
        # A plain yes means what its column is called. Who asks for the risk of "survived" means
        # it, but with follow-up time it cannot be the event.
        meaning = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(levels.column)))
        patterns = (CENSORING, HEALTH) if timed else (CENSORING,)
    else:
        meaning, patterns = yes.stem, (CENSORING, HEALTHY_LABEL)
    words = " ".join(re.findall(r"[^\W\d_]+", meaning))
    if not any(pattern.fullmatch(words) for pattern in patterns):
        return None
    return Note("doubtful-event", column=str(levels.column), event=yes.shown, other=no.shown)


def warning_of_reference(levels: Levels) -> Note | None:
    """Warn if the first category serves as the reference, but a later one looks like it."""
    if not levels.ordered:
        return None

    pair = levels.negation()

    def is_nothing(level: Level) -> bool:
        if pair:
            return level is pair[0]
        if len(levels.scale) == 2 and (
            level.word.side == NO or NOTHING_OF_TWO.fullmatch(level.word.stem)
        ):
            return True
        return not NOTHING.isdisjoint(level.word.stem.replace(",", " ").split()[:1]) or any(
            level.word.negates(other.word) and other.word.side != NO for other in levels.all[:10]
        )

    first, *later = levels.scale
    likelier = [level for level in later if is_nothing(level) and not level.word.is_marker]
    if not likelier or is_nothing(first) or first.word.side == NO:
        return None
    shown = {"first": first.word.shown, "likelier": likelier[0].word.shown}
    return Note("doubtful-reference", column=str(levels.column), **shown)


def lacks_a_no(levels: Levels) -> bool:
    """Whether it looks like a tick box, in which a blank is a no."""
    if not levels.yes_no or levels.all[NO].members:
        return False
    return 0 < len(levels.all[YES].members) < levels.n_values


def warning_of_tick_box(column: Hashable, arm: Ints) -> Note | None:
    """Warn of a column that is only ever yes or missing.

    `arm` is each distinct value's: 0 for a no, 1 for a yes, -1 if it is missing.
    """
    if set(arm.tolist()) != {-1, 1}:
        return None
    return Note("only-yes", column=str(column))
