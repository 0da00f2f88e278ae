"""Notes that are prose alone: those of formats 1 and 2, or of a result cut down to their columns.

Only this module parses prose.
"""

import re
from functools import cache

from ..._results.catalogue import CATALOGUE, INFO, METHOD
from ..._results.catalogue.entry import literals_of
from ..._results.stored_notes import read_notes
from .labels import Labels
from .notes import WordedNote, lacks_values, worded

_FROM_ODDS = "from the odds ratio of a case-control design"
_FROM_PREVALENCE = "from prevalences"
_THROUGH_INFINITY = "the interval passes through infinity"
_DOSES = re.compile(r"(the outcome \w+ along |the slope is \w+ over )(.*?)(?=, but |$)")
# The clauses that reports act on, and those that doubt the data, by the code that they have now.
_CODES = {
    "from-odds-ratio": _FROM_ODDS,
    "from-prevalences": _FROM_PREVALENCE,
    "through-infinity": _THROUGH_INFINITY,
    "other-levels": "left out for another value of",
    "corrected": "added to each cell",
    "sparse-homogeneity": "too thin to trust p_homogeneity",
    "protective": "^negative, as",
    "steady-trend": "^the outcome (rises|falls) along",
    "trend": r"^the slope is \w+ward over",
    "possible-unknown": "is taken as a real value",
    "similar-spellings": "count as different (levels|subgroups)",
    "doubtful-reference": "is the reference, as it is the first category",
    "only-yes": "is only ever yes or missing",
    "possible-total": "has the sums of all the others",
    "outcome-has-controls": "^the outcome has controls",
    "counts-of-pairs": "was read as one large set",
    "blank-cases": "takes its row's denominator out too",
    "unused-rates": "^the standard's rates for .* go unused",
    "right-closed-bands": "hold their upper edge",
}
_UNCODED = "uncoded"
_WEAK = re.compile("is rough|more reliable|prefer |unreliable|too narrow|biases this")


_ARGUMENT = r"\b(?:method|estimator|design|missing|exposed|reference|covariates|prevalence|by)="
_PYTHON = rf"(?:{_ARGUMENT}|\bstandard=|\bpandas_epi\.|\bfillna\()"
_ROUGH, _AS_IT_IS = "the interval is rough", r"\1\g<column>\3"
# In order. A group called `column` is one of the user's columns.
_REWORDINGS = [
    (re.compile(pattern), words)
    for pattern, words in (
        # The table says these in its own way.
        (rf"^({_FROM_ODDS}|{_FROM_PREVALENCE}|{_THROUGH_INFINITY}.*)$", ""),
        (r"^(try another method|attributable_proportion has one)$", ""),
        (r"method='[\w-]+' is more reliable", _ROUGH),
        (r"prefer \w+ or mid-p$", "the p value is rough"),
        (r"^method='([\w-]+)' is for pairs only", r"the \1 interval is for pairs only"),
        (
            r"^the outcome has controls: .*",
            "the outcome has controls, but this was not analysed as a case-control study",
        ),
        (
            r"^a case-control study shows no prevalence.*",
            "a case-control study shows no prevalence",
        ),
        (r"^(with no value for )(?P<column>.*)(, and so in none .*)", _AS_IT_IS),
        (r"^no subgroups, as (?P<column>.*) has no values", r"no one has a value for \g<column>"),
        (r"^(levels of )(?P<column>.*)( with no cases .*add nothing)", _AS_IT_IS),
        (r"^(spellings of one answer in )(?P<column>.*)( count as .*)", _AS_IT_IS),
        (
            r"^(.*) in (?P<column>.*) is taken as a real value \(if it means unknown.*",
            r"the value \1 of \g<column> was analysed as it stands, though it may mean unknown",
        ),
        (
            r"^(?P<column>.*) holds a few whole numbers, and enters as a slope.*",
            r"the model has \g<column> as a linear term, not as categories",
        ),
        (
            r"^(?P<column>.*) (is only ever yes or missing): .*",
            r"the variable \g<column> \2, and blanks were not taken for no",
        ),
        (
            r"^(?P<column>.*) does not vary here, so it adds nothing",
            r"the covariate \g<column> does not vary here",
        ),
        (r"^(?P<column>.*) (is read as lower edges.*)", r"the variable \g<column> \2"),
        (r"^it (is not positive|has no finite error)", r"the estimate \1"),
        (r"^no fit: ", "the model could not be fitted, as "),
        (r"p_(homogeneity|interaction)", r"p for \1"),
        (r"^no p for", "there is no p for"),
        # What remains of advice, which only the analyst could follow.
        (rf" \((?:if|to) [^(]*?{_PYTHON}.*\)$", ""),
        (rf"(?:^|: |, so )(?:(?!: |, so ).)*?{_PYTHON}.*", ""),
        (r"(: use pearson|, so (merge them|use fewer terms|use wider strata))$", ""),
        (r": if (it is a row of totals|ages are whole years|the data's bands are wider).*", ""),
        # Why a model has no fit, once the advice is gone.
        (r"^(the model .*? an arm of )(?P<column>.*?)( has no cases.*|$)", _AS_IT_IS),
        (r"^(the model .*? predicted perfectly by )(?P<column>.*)( \(separation\))", _AS_IT_IS),
        (r"^(the model .*?, as )(?P<column>.*)( is fixed by the other .*)", _AS_IT_IS),
    )
]


def stored_notes(
    note: str, codes: str, info: str, labels: Labels, exposure: str = ""
) -> list[WordedNote]:
    """A row's notes, from its columns in any format."""
    clauses = [clause for clause in note.split("; ") if clause]
    if not codes:
        return [_from_prose(clause, _code_of(clause), labels, exposure) for clause in clauses]
    notes = read_notes(codes, info)
    if len(clauses) != len(notes):
        return [worded(each, labels) for each in notes]
    return [
        _from_prose(clause, each.code, labels, exposure)
        if lacks_values(each)
        else worded(each, labels)
        for each, clause in zip(notes, clauses, strict=True)
    ]


@cache
def _pattern(code: str) -> re.Pattern[str]:
    """An entry's present wording, with any values. Its group leaves out the advice."""
    entry = CATALOGUE[code]
    text, advice = (".*?".join(map(re.escape, literals_of(t))) for t in (entry.text, entry.advice))
    return re.compile(f"({text})(?:: {advice})?", re.DOTALL)


def _code_of(clause: str) -> str:
    old = [code for code, words in _CODES.items() if re.search(words, clause)][:1]
    found = old or [code for code in CATALOGUE if _pattern(code).fullmatch(clause)]
    return found[0] if len(found) == 1 else _UNCODED


def _from_prose(clause: str, code: str, labels: Labels, exposure: str) -> WordedNote:
    kind, statement = METHOD if _WEAK.search(clause) else INFO, clause
    if code in CATALOGUE:
        kind = CATALOGUE[code].kind
        if found := _pattern(code).fullmatch(clause):
            statement = found[1]
    labelled = _DOSES.sub(lambda found: found[1] + labels.value(exposure, found[2]), statement)
    sentence = _reworded(labelled, labels)
    return WordedNote(code, kind, clause, f"{sentence}." if sentence else "", labelled)


def _named(columns: str, labels: Labels) -> str:
    """Label one column, or several such as "age and sex"."""
    parts = [columns] if columns in labels.names else re.split("( and | with )", columns)
    return "".join(map(labels.name, parts))


def _reworded(clause: str, labels: Labels) -> str:
    for pattern, words in _REWORDINGS:
        if (found := pattern.search(clause)) and "column" in pattern.groupindex:
            name = _named(found["column"], labels)
            before, after = map(found.expand, words.split(r"\g<column>"))
            return f"{before[0].upper()}{before[1:]}{name}{after}"
        clause = pattern.sub(words, clause)
    return clause[:1].upper() + clause[1:]
