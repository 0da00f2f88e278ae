"""A table's footnotes: what each says, and where its letter goes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count, product

from ..._results.catalogue import CATALOGUE
from ..rows import Row
from ..wording import number_formats, phrases
from ..wording.caveats import caveats
from ..wording.method_names import method_in_words
from ..wording.notes import WordedNote
from . import case_control
from .counted_notes import COUNTED_BY_GROUP, are_different_groups, beside_counts, in_each_group
from .outline import StubLine
from .structure import P_ACROSS, MarkedText

# Where a letter goes: on a model's spanner, on a heading, or on a row's estimate.
ON_MODEL, ON_HEADING, ON_ROW = "model", "heading", "row"
_Said = dict[str, set[int]]  # each sentence, and the rows that it is true of
# The result's columns that a note may be about, and that a table may lack, with their headings.
_P_HEADINGS = {"p_homogeneity": "p for homogeneity", "p_interaction": "p for interaction"}


class Footnotes:
    """A table's footnotes. Letters are handed out on request, so they run in reading order."""

    def __init__(
        self, rows: list[Row], lines: list[StubLine], with_missing: bool, headings: Collection[str]
    ) -> None:
        self._rows, self._lines = rows, lines
        self._estimated = {at for at, row in enumerate(rows) if not row.is_reference}
        self._letters: dict[MarkedText, str] = {}
        self._unused = letters()
        self._general: list[MarkedText] = []
        self._placed: dict[Hashable, list[MarkedText]] = defaultdict(list)
        self._shows_n = case_control.HEADINGS[1] in headings
        self._omit_levels = {row.text("exposure") for row in rows if row.has_note("other-levels")}
        shown = [column for column, heading in _P_HEADINGS.items() if heading in headings]
        self._add(self._sentences(with_missing), None)
        self._add(self._notes(shown), P_ACROSS)

    def _add(self, said: _Said, about: int | None) -> None:
        """Make one footnote of all the sentences that are true of the same rows."""
        together: dict[frozenset[int], list[str]] = defaultdict(list)
        for text, members in said.items():
            together[frozenset(members)].append(text)
        for rows, texts in together.items():
            note = MarkedText(" ".join(texts), about=about)
            if rows == self._estimated:
                self._general.append(note)
            else:
                for place in self._places(set(rows)):
                    self._placed[place].append(note)

    def marks(self, *place: Hashable) -> str:
        notes = self._placed.get(place, [])
        for note in notes:
            if note not in self._letters:
                self._letters[note] = next(self._unused)
        return ",".join(sorted((self._letters[note] for note in notes), key=lambda m: (len(m), m)))

    def notes(self) -> list[MarkedText]:
        return [*self._general, *(replace(n, marks=letter) for n, letter in self._letters.items())]

    def _sentences(self, with_missing: bool) -> _Said:
        said = self._methods() | self._adjustments() | self._each(_survey_and_bias)
        if with_missing:
            said |= self._by_group(self._each(_left_out), "missing-data")
        return said | self._each(caveats) | self._notes([None]) | self._intervals()

    def _each(self, sentences: Callable[[Row], list[str]]) -> _Said:
        said: _Said = {}
        for at in sorted(self._estimated):
            for text in filter(None, sentences(self._rows[at])):
                said.setdefault(text, set()).add(at)
        return said

    def _notes(self, columns: Collection[str | None]) -> _Said:
        found: dict[tuple[str, str], set[int]] = defaultdict(set)
        for at in sorted(self._estimated):
            row = self._rows[at]
            is_in_n = self._shows_n and bool(row.known)
            omits_levels = row.text("exposure") in self._omit_levels
            for note in _notes_about(row, columns):
                if text := beside_counts(note, row, is_in_n, omits_levels):
                    found[note.code, text].add(at)
        said: _Said = {}
        for (code, text), members in found.items():
            for worded in self._by_group({text: members}, code):
                said.setdefault(worded, set()).update(members)
        return said

    def _by_group(self, said: _Said, code: str) -> _Said:
        """Say so where several groups have the same count, or it would be read as their total."""

        def worded(text: str, members: set[int]) -> str:
            rows = (self._rows[at] for at in members)
            if code in COUNTED_BY_GROUP and are_different_groups(rows, code):
                return in_each_group(text, is_marked=members != self._estimated)
            return text

        return {worded(text, members): members for text, members in said.items()}

    def _methods(self) -> _Said:
        said = self._each(lambda row: [_sentence(method_in_words(row))])
        labels = {_sentence(line.label) for line in self._lines}
        said = {text: members for text, members in said.items() if text not in labels}
        if len(said) < 2 or any(members in self._by_model.values() for members in said.values()):
            return said
        usual = max(said, key=lambda text: len(said[text]))
        del said[usual]
        return {f"{usual[:-1]}, unless marked.": self._estimated, **said}

    def _adjustments(self) -> _Said:
        said: _Said = {}
        for members in self._by_model.values():
            mutual = _mutual_adjustment([self._rows[at] for at in sorted(members)])
            for at in sorted(members):
                if text := mutual or _sentence(phrases.adjustment(self._rows[at])):
                    said.setdefault(text, set()).add(at)
        labels = {_sentence(line.label) for line in self._lines}
        return {text: members for text, members in said.items() if text not in labels}

    def _intervals(self) -> _Said:
        said = self._each(lambda row: [] if row.is_test else [_level(row)])
        return said if len(said) > 1 else {}

    @cached_property
    def _by_model(self) -> dict[str, set[int]]:
        models: dict[str, set[int]] = {}
        for at in sorted(self._estimated):
            models.setdefault(self._rows[at].text("model"), set()).add(at)
        return models

    def _places(self, members: set[int]) -> Iterator[Hashable]:
        """The fewest models, headings and rows whose letters cover these rows."""
        left = set(members)
        for model, own in self._by_model.items():
            if model and own <= left:
                left -= own
                yield ON_MODEL, model
        for at, line in enumerate(self._lines if len(left) > 1 else ()):
            if (
                line.is_heading
                and len(own := self._estimated & set(line.items)) > 1
                and own <= left
            ):
                left -= own
                yield ON_HEADING, at
        yield from ((ON_ROW, at) for at in left)


def _level(row: Row) -> str:
    if row.has("conf_level"):
        return f"{number_formats.confidence(row)}."
    return "Confidence level not stated."


def letters() -> Iterator[str]:
    alphabet = "abcdefghijklmnopqrstuvwxyz"
    return ("".join(each) for size in count(1) for each in product(alphabet, repeat=size))


def _sentence(text: str) -> str:
    return f"{phrases.capital(text)}." if text else ""


def _mutual_adjustment(rows: list[Row]) -> str:
    """One footnote for a model whose exposures are each adjusted for all its other terms."""
    each = [row.covariates for row in rows]
    terms = list(dict.fromkeys(name for names in each for name in names))
    is_mutual = len(set(map(tuple, each))) > 1 and all(
        set(names) == set(terms) - {row.name("exposure")}
        for row, names in zip(rows, each, strict=True)
    )
    if not is_mutual:
        return ""
    matched = phrases.matching(rows[0].labels, rows[0].matched)
    names = [term for term in terms if term not in map(rows[0].labels.name, rows[0].matched)]
    adjusted = f"adjusted for {phrases.series(names)}, other than the row's own variable"
    return _sentence(", ".join(filter(None, (matched, adjusted))))


def _survey_and_bias(row: Row) -> list[str]:
    if row.is_test:
        return []  # its caveats say it
    weighted = "Estimates allow for the survey's design and any weights; counts are unweighted."
    if not row.is_survey:
        errors = "cluster-robust" if row.is_clustered else "robust"
        how = "" if errors in method_in_words(row).lower() else f", with {errors} standard errors"
        weighted = f"Estimates are weighted{how}; counts are unweighted."
    return [weighted if row.is_weighted else "", _sentence(phrases.biases(row))]


def _left_out(row: Row) -> list[str]:
    n = row.number("n_missing")
    return [f"Left out for missing data: {number_formats.amount(n)}."] if n > 0 else []


def _notes_about(row: Row, columns: Collection[str | None]) -> list[WordedNote]:
    """The row's notes on these columns of p values. None stands for all the other notes."""

    def column(code: str) -> str | None:
        about = CATALOGUE[code].about if code in CATALOGUE else None
        return about if about in _P_HEADINGS else None

    return [note for note in row.notes if column(note.code) in columns]
