"""Each row's propensity score and weight."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._counting.arrays import array_of, check_frame
from ..._counting.source import source_of
from ..._errors import EpiError
from ..._reading.arguments.computed_columns import with_columns_named
from ..._reading.arguments.formula import read_terms
from ..._reading.arguments.names import names_of
from ..._reading.arguments.query import OutcomeKind, Query, VarianceKind
from ..._reading.arguments.survey import read_survey
from ..._reading.columns.amounts import read_amount
from ..._reading.values.words import label_of
from ..._results.stored_notes import in_words
from ..._results.stored_row import BLANK
from ..._results.warning import queue_data_warnings, queue_warnings
from ..._stats.arrays import Ints, sum_by
from ..._stats.notes import Note, Notes
from ..data.tabulation import Tabulation, tabulate
from ..estimators.propensity import propensity_weights
from ..plan import Arguments, read_call


def run_propensity_weights(frame: pd.DataFrame, arguments: Arguments) -> pd.DataFrame:
    check_frame(frame)
    # Before a column is added, which an error would list among the user's.
    for argument in ("exposure", "by", "strata", "count", "subset", "weights"):
        names_of(frame, arguments[argument], argument)
    read_terms(frame, arguments["covariates"])
    read_survey(frame, {"survey": arguments["survey"]})
    # The rows are chosen and read as for an effect, of an outcome that no one lacks.
    no_cases = pd.Series(False, frame.index, name="no outcome")
    frame, arguments, _ = with_columns_named(frame, {**arguments, "outcome": no_cases})
    (query,), settings = read_call(frame, arguments, OutcomeKind.BINARY)
    _check_model(query)
    table = tabulate(source_of(frame), replace(query, keeps_rows=True))
    (counts,) = table.counts
    if counts.n_arms > 2:
        raise EpiError(
            f"propensity_weights compares two exposure groups, and column {counts.exposure.name!r} "
            f"has {counts.n_arms}. Name two, with exposed= and reference=."
        )
    patterns = counts.patterns()
    found = propensity_weights(patterns, settings)
    queue_data_warnings(note for notes in counts.notes.rows for note in notes)
    if np.isnan(found.weight).all():
        reasons = in_words(dict.fromkeys(note for notes in found.notes.rows for note in notes))
        raise EpiError(
            f"There are no weights for {counts.exposure.name!r}: {reasons or 'no row is left'}. "
            "Check that both exposure groups have complete rows, with similar covariates."
        )
    n_zeros = sum_by(patterns.sample.owner, 1.0 * (found.weight == 0), patterns.n_groups)
    found.notes.add_count(n_zeros, Note("given-zero-weight"))
    queue_warnings(_with_their_groups(found.notes, table))
    values = np.full((len(frame), 2), np.nan)
    if _has_zero_weights(frame, query):
        # Rows of weight 0 are not in the model, but they are not left out as others are.
        amounts = {role: name for role, name in query.amounts.items() if role != "weights"}
        with_zeros = replace(
            query, keeps_rows=True, amounts=amounts, survey=None, variance_kind=VarianceKind.OWN
        )
        values[_rows_kept(tabulate(source_of(frame), with_zeros), len(frame)), 1] = 0
    values[_rows_kept(table, len(frame))] = np.column_stack([found.propensity, found.weight])
    return pd.DataFrame(values, frame.index, ["propensity", "weight"])


def _has_zero_weights(frame: pd.DataFrame, query: Query) -> bool:
    if not query.weighted:
        return False
    return not read_amount(query, "weights", array_of(frame, query.amounts["weights"])).all()


def _rows_kept(table: Tabulation, n_rows: int) -> Ints:
    """The position in the frame of each of the table's patterns."""
    return np.arange(n_rows)[table.domain][table.counts[0].patterns().source]


def _check_model(query: Query) -> None:
    exposure, *others = query.exposures
    if others:
        raise EpiError("propensity_weights takes one exposure. Call it once for each.")
    if exposure in query.adjusted_for:
        raise EpiError(
            f"Column {exposure!r} is the exposure, so it cannot also predict the exposure. Take it "
            "out of covariates= and strata=."
        )
    if not query.adjusted_for:
        raise EpiError(
            "propensity_weights needs covariates=: the columns that predict the exposure."
        )


def _with_their_groups(notes: Notes, table: Tabulation) -> Iterator[Note]:
    for group in np.flatnonzero(~notes.is_silent):
        keys = (f"{name} = {label_of(each[group]) or BLANK}" for name, each in table.groups.items())
        among = " and ".join(keys) or None
        yield from (note.with_values(among=among) for note in notes.rows[group])
