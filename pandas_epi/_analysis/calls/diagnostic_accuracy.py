"""How well a test tells who has a condition."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import CodingError, EpiError, check_choice
from ..._reading.arguments.query import OutcomeKind, Query
from ..._reading.arguments.settings import CASE_CONTROL, Settings, as_number
from ..._reading.values.coding import Coding, Named, code_exposure, has_default_reference
from ..._reading.values.levels import Levels, as_argument
from ..._results.builder import ResultRows, estimate_columns, interleaved, result_frame, result_rows
from ..._stats.arrays import Floats, as_integers
from ..._stats.estimates import CHANCE_LEVEL, Estimates
from ..._stats.notes import Note, NoteRows, Notes, note_rows
from ..._stats.tables import effect as table_effect
from ..._stats.tables.cells import Tables
from ..._stats.tables.effect import Effect
from ..._stats.tables.frequency import RISK
from ..._stats.tables.odds_ratio import ODDS_RATIO
from ..._stats.tables.risk_ratio import RISK_RATIO
from ..._stats.tables.significance import pearson
from ..data.comparisons import Comparisons
from ..data.tabulation import tabulate
from ..plan import Arguments, read_call

# The tables are turned, so that their arms are those with and without the condition.
_IN_ITS_OWN_WORDS = {
    "no-exposed": Note("no-one-with-condition"),
    "no-unexposed": Note("everyone-with-condition"),
    "no-cases": Note("same-result"),
    "only-cases": Note("same-result"),
}


def run_diagnostic_accuracy(
    frame: pd.DataFrame, test: Any, truth: Any, prevalence: Any, options: Arguments
) -> pd.DataFrame:
    if prevalence is not None and not 0 < as_number(prevalence) < 1:
        raise EpiError("prevalence= must be a number between 0 and 1, such as 0.05 for 5%.")
    methods = dict.fromkeys(("auto", *RISK.methods, "score"))
    check_choice("method", options["method"], methods, " for diagnostic_accuracy")

    arguments = {**options, "exposure": test, "outcome": truth}
    queries, settings = read_call(frame, arguments, OutcomeKind.BINARY)

    def analyse(query: Query) -> ResultRows:
        coder = _ResultCoder(is_list=len(query.exposures) > 1)
        comparisons = Comparisons(tabulate(source_of(frame), query, coder))
        for counts in comparisons.table.counts:
            if counts.n_arms > 2:
                raise EpiError(
                    f"Column {counts.exposure.name!r} has {counts.n_arms} results. Say which are "
                    "positive and which negative, with lists in exposed= and reference=."
                )
        backwards = _worse_than_chance(comparisons, coder.data_warnings)
        return interleaved(
            [
                _rows_of(name, *each, comparisons, backwards, settings)
                for name, each in _measures(comparisons.crude, prevalence, settings).items()
            ]
        )

    return result_frame([analyse(query) for query in queries])


class _ResultCoder:
    """Says which results are positive, and keeps a note for each test whose call did not."""

    def __init__(self, is_list: bool) -> None:
        self._is_list = is_list
        self.data_warnings: dict[Hashable, Note] = {}

    def __call__(self, levels: Levels, positive: Named, negative: Named) -> Coding:
        if not (positive.values or negative.values or has_default_reference(levels)):
            raise _unreadable(levels)
        coding = code_exposure(levels, positive, negative)
        if not positive.values:
            no, yes = (
                as_argument([each for each in levels.present if coding.arm[each.members[0]] == arm])
                for arm in (0, 1)
            )
            self.data_warnings[levels.column] = Note(
                "test-read-backwards",
                column=str(levels.column),
                level=coding.labels[1],
                positive=yes,
                negative=no,
                swap=self._naming(levels.column, no, yes),
                confirm=self._naming(levels.column, yes, no),
            )
        return coding

    def _naming(self, column: Hashable, positive: str, negative: str) -> str:
        if self._is_list:
            positive, negative = (f"{{{column!r}: {each}}}" for each in (positive, negative))
        return f"exposed={positive}, reference={negative}"


def _unreadable(levels: Levels) -> CodingError:
    """The error for results that do not read as positive and negative.

    It gives no one level as an example, since that would be backwards half of the time.
    """
    if len(levels.present) == 2:
        fix = ", or ".join(
            f"exposed={level.word.shown} if that is the positive result" for level in levels.present
        )
        fix = f"Pass {fix}."
    else:
        fix = (
            "List the positive results in exposed=, the negative ones in reference=, and any that "
            "mean unknown in missing=. For a measurement, first add a yes/no column that says "
            "whether it is past the cut-off."
        )
    problem = f"Column {levels.column!r} holds {levels.found}"
    return CodingError(f"{problem}, which do not read as positive and negative.", fix)


def _worse_than_chance(comparisons: Comparisons, data_warnings: dict[Hashable, Note]) -> NoteRows:
    """Notes for the tests that do worse than chance, by more than luck would explain."""
    t, notes = comparisons.crude, Notes(len(comparisons))
    is_worse = (t.excess < 0) & (pearson(t).p / 2 < CHANCE_LEVEL)
    test = np.arange(len(comparisons)) % len(comparisons.contrasts)
    for at, (counts, _) in enumerate(comparisons.contrasts):
        note = data_warnings.get(counts.exposure.column, Note("worse-than-chance"))
        notes.add(is_worse & (test == at), note)
    return notes.rows


_Measured = tuple[Estimates, dict[Hashable, Any]]


def _measures(t: Tables, prevalence: float | None, settings: Settings) -> dict[str, _Measured]:
    def proportion(right: Floats, total: Floats) -> _Measured:
        method = settings.method if settings.method in RISK.methods else "wilson"
        counts: dict[Hashable, Any] = {"cases": as_integers(right), "total": as_integers(total)}
        return RISK.estimate(right, total, method, settings.alpha), counts

    def ratio(effect: Effect, turned: Tables) -> _Measured:
        method = settings.method if settings.method in ("wald", *effect.methods) else "auto"
        result = table_effect.estimate(effect, turned, method, settings.alpha, 0)
        result.notes.rows = note_rows(
            [tuple(_IN_ITS_OWN_WORDS.get(n.code, n) for n in row) for row in result.notes.rows]
        )
        result.notes.clear(turned.n == 0)
        result.notes.add(turned.n == 0, Note("no-one"))
        return result, {}

    positives, negatives = Tables(t.a, t.m1, t.b, t.m0), Tables(t.c, t.m1, t.d, t.m0)
    if prevalence is not None:
        predictive = [
            _predictive(ratio(RISK_RATIO, positives)[0], prevalence, is_positive=True),
            _predictive(ratio(RISK_RATIO, negatives)[0], prevalence, is_positive=False),
        ]
    elif settings.analysed_as == CASE_CONTROL:
        predictive = [_unknown(len(t.a)), _unknown(len(t.a))]
    else:
        predictive = [proportion(t.a, t.n1), proportion(t.d, t.n0)]
    return {
        "sensitivity": proportion(t.a, t.m1),
        "specificity": proportion(t.d, t.m0),
        "positive_predictive_value": predictive[0],
        "negative_predictive_value": predictive[1],
        "positive_likelihood_ratio": ratio(RISK_RATIO, positives),
        "negative_likelihood_ratio": ratio(RISK_RATIO, negatives),
        "diagnostic_odds_ratio": ratio(ODDS_RATIO, positives),
    }


def _predictive(result: Estimates, prevalence: float, is_positive: bool) -> _Measured:
    """A predictive value by Bayes's rule, from the likelihood ratio and its interval."""
    prior_odds = prevalence / (1 - prevalence)
    sign = -1 if is_positive else 1
    result.transform(lambda ratio: 1 / (1 + (prior_odds * ratio) ** sign), increasing=is_positive)
    # The logit of the predictive value has the variance of the log ratio.
    result.variance = result.variance * (result.estimate * (1 - result.estimate)) ** 2
    return result, {"assumed_prevalence": float(prevalence)}


def _unknown(size: int) -> _Measured:
    result = Estimates.unknown(size, "wilson")
    result.notes.add(True, Note("no-prevalence"))
    return result, {}


def _rows_of(
    name: str,
    result: Estimates,
    own: dict[Hashable, Any],
    comparisons: Comparisons,
    backwards: NoteRows,
    settings: Settings,
) -> ResultRows:
    result.notes.add_each(backwards)
    comparisons.add_notes(result.notes)
    labels = comparisons.labels()
    columns = {
        **estimate_columns(name, result, settings),
        "cases": np.nan,
        "total": np.nan,
        "n_missing": as_integers(comparisons.n_missing),
        "index_test": labels["exposure"],
        "positive": labels["level"],
        **own,
    }
    return result_rows(comparisons.table, settings, comparisons.group, columns)
