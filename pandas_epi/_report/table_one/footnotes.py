"""What the reader of a Table 1 needs to know of its figures."""

from collections.abc import Collection, Mapping

from ..._results.schema import NOTE, NOTE_CODES, REPORT_INFO
from ..._results.stored_notes import read_info
from ..._results.stored_row import StoredRow
from ..table.footnotes import letters
from ..table.structure import MISSING, P_VALUE, MarkedText
from ..wording import phrases
from ..wording.labels import Labels
from ..wording.notes import WordedNote
from ..wording.notes_from_prose import stored_notes
from . import figures
from .blocks import EVERYONE, MEAN, MEDIAN, Block, Variable

# Where a note's letter goes, if not on its variable's name.
ON_PEOPLE, ON_NAME = "people", "name"
_PLACES = {
    **dict.fromkeys(
        ("missing-exposure", "missing-data", "missing-amount", "other-levels", "zero-weight"),
        ON_PEOPLE,
    ),
    **dict.fromkeys(
        ("small-expected-test", "small-rank-test", "liberal-test", "too-few-units"), "p_value"
    ),
    "nothing-to-test": "p_value",
    "no-standardized-difference": "smd",
}
_TESTS = {
    "pearson": "Pearson's chi-square test for categories",
    "rao-scott": "the Rao-Scott test for categories",
    "kruskal-wallis": "the Kruskal-Wallis test for quantities",
    "design-based-kruskal-wallis": "a design-based Kruskal-Wallis test for quantities",
}


class LetteredNotes:
    """The rows' own notes. Letters are handed out on request, so they run in reading order."""

    def __init__(self, labels: Labels) -> None:
        self._labels, self._unused = labels, letters()
        self.notes: dict[str, MarkedText] = {}

    def on_people(self, block: Block) -> str:
        notes = (note for each in block.variables.values() for note in self._of(each.row))
        shared = self._shared(block)
        return self._marks([n for n in notes if _PLACES.get(n.code) == ON_PEOPLE or n in shared])

    def on(self, place: str, block: Block, variable: Variable) -> str:
        notes = [n for n in self._of(variable.row) if _PLACES.get(n.code, ON_NAME) == place]
        shared = self._shared(block) if notes else ()
        return self._marks([note for note in notes if note not in shared])

    def _shared(self, block: Block) -> set[WordedNote]:
        """The notes that every variable has, such as one on the exposure's values."""
        if len(block.variables) < 2:
            return set()
        common = set.intersection(*(set(self._of(each.row)) for each in block.variables.values()))
        return {note for note in common if note.code not in _PLACES}

    def _of(self, row: StoredRow) -> list[WordedNote]:
        stored = row.text(NOTE), row.text(NOTE_CODES), row.text(REPORT_INFO)
        notes = stored_notes(*stored, self._labels)
        # The line of missing values says so already.
        return [note for note in notes if note.for_reader and note.code != "read-as-missing"]

    def _marks(self, notes: list[WordedNote]) -> str:
        for note in notes:
            if note.for_reader not in self.notes:
                about = MISSING if note.code.startswith("missing-") else None
                self.notes[note.for_reader] = MarkedText(note.for_reader, next(self._unused), about)
        marks = {self.notes[note.for_reader].marks for note in notes}
        return ",".join(sorted(marks, key=lambda mark: (len(mark), mark)))


def method_notes(
    blocks: list[Block], statistics: Mapping[str, str], compared: Collection[str]
) -> list[MarkedText]:
    variables = [each for block in blocks for each in block.variables.values()]
    notes = [MarkedText(_on_weights(blocks))]
    if any(map(figures.has_missing, variables)):
        notes.append(MarkedText("Each variable is described among those with a value for it."))
    if "smd" in compared or "smd_unweighted" in compared:
        notes.append(MarkedText(_on_differences(blocks, variables)))
    if "p_value" in compared:
        used = {each.row.text("test") for each in variables if each.row.has("p_value")}
        if tests := [text for name, text in _TESTS.items() if name in used]:
            notes.append(MarkedText(f"p values are from {phrases.series(tests)}.", about=P_VALUE))
    if compared and (hidden := _not_shown(variables)):
        notes.append(MarkedText(f"Each comparison includes the {hidden} that are not shown."))
    key = {
        MEDIAN: "Q1 and Q3, lower and upper quartiles (Hyndman and Fan's definition 2).",
        MEAN: "SD, standard deviation.",
    }
    notes.append(MarkedText(" ".join(key[each] for each in key if each in statistics.values())))
    return [note for note in notes if note.text]


def _on_weights(blocks: list[Block]) -> str:
    weighted = [block for block in blocks if block.row.weights]
    if not weighted:
        return ""
    text = "Counts are unweighted; percentages and other figures are weighted"
    text += "." if len(weighted) == len(blocks) else " where the heading says so."
    has_size = any(block.row.has("effective_size") for block in weighted)
    return (
        f"{text} The effective sample size is Kish's, from the weights alone." if has_size else text
    )


def _n_shown(variable: Variable) -> tuple[int, int]:
    return len(variable.cells.keys() - {EVERYONE}), len(variable.categories)


def _n_compared(variable: Variable) -> tuple[int, int]:
    """The groups and categories that its SMD and p are of, though rows may since be filtered."""
    info, (levels, categories) = read_info(variable.row.text(REPORT_INFO)), _n_shown(variable)
    return info.get("n_levels", levels), info.get("n_categories", categories)


def _not_shown(variables: list[Variable]) -> str:
    hidden = set()
    for variable in variables:
        levels, categories = _n_compared(variable)
        shown_levels, shown_categories = _n_shown(variable)
        if levels > shown_levels:
            hidden.add("groups")
        # One category of two, such as "Yes", implies the other.
        if categories > max(shown_categories, 2):
            hidden.add("categories")
    return " and ".join(sorted(hidden))


def _on_differences(blocks: list[Block], variables: list[Variable]) -> str:
    text = "SMD, absolute standardised mean difference"
    if any(_n_compared(each)[0] > 2 for each in variables):
        text += ", the largest between any two groups that have data"
    if any(_n_compared(each)[1] > 2 for each in variables):
        text += "; Yang and Dalton's for over two categories"
    if any(block.row.weights for block in blocks):
        text += ". Its denominator is unweighted, before and after weighting"
    if any("zero-weight" in each.row.text(NOTE_CODES).split() for each in variables):
        text += ". The denominator and the unweighted SMD include people with a weight of 0"
    return f"{text}."
