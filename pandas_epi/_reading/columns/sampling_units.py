"""A survey's units and strata, read from all rows, before any is left out."""

from collections.abc import Hashable

import numpy as np

from ..._counting.arrays import may_hold_text
from ..._counting.tally import Tally
from ..._errors import EpiError, listing
from ..._stats.arrays import Floats, Ints, examples_of, sum_by
from ..._stats.notes import Note
from ..._stats.sandwich import Sampling
from ..arguments.query import Query
from ..values.data_warnings import warning_of_spellings
from ..values.words import label_of, word_of
from .amounts import read_numbers
from .keys import Key, combine, read_identifiers


def read_sampling(tally: Tally, query: Query) -> Sampling | None:
    """How the rows were sampled. None where each method uses its own variance."""
    survey = query.survey
    if survey is None:
        return Sampling() if query.robust else None
    strata = _key(tally, survey.strata, "stratum")
    unit, n_strata = None, len(strata.levels)
    if survey.cluster is None:
        n_units = sum_by(strata.codes, tally.sums.get("people", tally.sums["rows"]), n_strata)
    else:
        unit, examples = combine([strata, _key(tally, survey.cluster, "cluster")], len(tally))
        n_units = sum_by(strata.codes[examples], None, n_strata)
    if query.few_clusters:
        return Sampling(unit)
    unsampled = np.ones(n_strata)
    if survey.fpc is not None:
        unsampled -= _share_sampled(tally, survey.fpc, strata, n_units)
    lonely = (n_units == 1) & (unsampled > 0)
    if lonely.any() and survey.lonely == "raise":
        raise _lonely(query, strata, np.flatnonzero(lonely))
    return Sampling.of_survey(unit, strata.codes, n_units, unsampled, survey.lonely)


def warnings_of_sampling(tally: Tally, query: Query) -> list[Note]:
    """Warn of a cluster or stratum that is spelt two ways, which narrows the interval."""
    names = [] if query.survey is None else [query.survey.cluster, query.survey.strata]
    data_warnings = []
    for name in names:
        if name is not None and not query.vouches_for(name):
            _, values = tally.used(name)
            if may_hold_text(values):
                labels = [label_of(value) for value in np.asarray(values, object)]
                data_warnings.append(warning_of_spellings(name, labels))
    return list(filter(None, data_warnings))


def _key(tally: Tally, name: Hashable, what: str) -> Key:
    if name is None:
        return Key(np.zeros(len(tally), np.intp), np.zeros(1))
    key = read_identifiers(*tally.used(name))
    if (unknown := key.codes < 0).any():
        raise EpiError(
            f"Column {name!r} is missing in {tally.sums['rows'][unknown].sum():,.0f} rows, but the "
            f"errors need each row's {what}. Fill it in, or drop those rows if they are no part of "
            "the sample."
        )
    return key


def _share_sampled(tally: Tally, name: Hashable, strata: Key, n_units: Floats) -> Floats:
    values = read_numbers(tally.values(name), name, whole=False)
    own = values[examples_of(strata.codes, len(n_units))] if len(values) else n_units
    if (values != own[strata.codes]).any():
        raise EpiError(
            f"Column {name!r} is missing, or differs within a stratum. For fpc= give each stratum "
            "one value: the number of units in its population."
        )
    share = own if (own <= 1).all() else n_units / own
    if (share > 1).any():
        at = share.argmax()
        raise EpiError(
            f"Column {name!r} gives a population of {own[at]:g} units where {n_units[at]:,.0f} "
            "were sampled. For fpc= give the population's units, or in every row the share sampled."
        )
    return share


def _lonely(query: Query, strata: Key, which: Ints) -> EpiError:
    assert query.survey is not None
    name = query.survey.strata
    if name is None:
        column = query.survey.weights if query.survey.cluster is None else query.survey.cluster
        return EpiError(
            f"Column {column!r} gives one sampling unit, and errors need two or more. "
            "Check that it is the right column."
        )
    labels = listing(word_of(value).shown for value in strata.levels.take(which[:50]))
    return EpiError(
        f"Column {name!r} has strata with one sampling unit, which show no variance: {labels}. "
        "If the frame was filtered, use the whole of it, with subset=. Otherwise merge each with a "
        "neighbour, or give Survey lonely='center' (the cautious choice), lonely='scale' or "
        "lonely='zero'."
    )
