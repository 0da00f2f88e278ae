"""A result's `note`, which speaks to the analyst, put for the reader of a paper."""

import re

from .. import _schema as schema
from .labels import Labels

_ARGUMENT = r"\b(?:method|estimator|design|missing|exposed|reference|covariates|prevalence|by)="
_PYTHON = rf"(?:{_ARGUMENT}|\bstandard=|\bpandas_epi\.|\bfillna\()"
_ROUGH, _AS_IT_IS = "the interval is rough", r"\1\g<column>\3"
# In order. A group called `column` is one of the user's columns.
_REWORDINGS = [
    (re.compile(pattern), words)
    for pattern, words in (
        # The table says these in its own way.
        (rf"^({schema.FROM_ODDS}|{schema.FROM_PREVALENCE}|{schema.THROUGH_INFINITY}.*)$", ""),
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


def in_readers_words(note: str, labels: Labels) -> list[str]:
    """A sentence for each clause that tells a reader something."""
    clauses = (_reworded(clause, labels) for clause in note.split("; "))
    return [f"{clause}." for clause in clauses if clause]


def _named(columns: str, labels: Labels) -> str:
    """One column, or several such as "age and sex"."""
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
