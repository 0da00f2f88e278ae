"""Rows that are pieces of follow-up: whom the totals count, and when pieces are misused."""

from dataclasses import replace

import numpy as np

from ..._counting.source import Source
from ..._counting.tally import combinations
from ..._reading.arguments.query import Query
from ..._reading.columns.follow_up_pieces import CASES, SCALES, STOP, TIME, find_pieces
from ..._stats.arrays import Mask
from ..._stats.kaplan_meier import tied_spans
from ..._stats.notes import Note, Notes
from .counts import Counts
from .patterns import Patterns


def allowing_for_pieces(counts: list[Counts], source: Source, query: Query) -> list[Counts]:
    """The counts, with each person counted once, and with warnings of misused pieces."""
    data_warnings = _misuse(source, query)
    has_totals = _has_totals(query)
    results = []
    for each in counts:
        notes = [*data_warnings, *_slopes(each, query)]
        if notes or has_totals:
            # Exposures may share their notes, so copy them.
            each = replace(each, notes=Notes.of(each.notes.rows))
            each.notes.add_to_all(notes)
        results.append(_with_people_counted(each) if has_totals else each)
    return results


def _misuse(source: Source, query: Query) -> list[Note]:
    lacks_entry = query.keeps_times and "entry" not in query.amounts
    # Strata and propensity scores weigh each row as a person, unless a standard does the weighing.
    adjusts_risks = query.at is not None and query.adjusted_for and not query.has_standard
    weighs_rows = adjusts_risks or query.weighs_people
    counts_rows = query.outcome is not None and not query.has_follow_up
    sums_stops = query.timed and not query.keeps_times and query.amounts.get("time") == STOP
    could_mislead = lacks_entry or weighs_rows or counts_rows or sums_stops
    pieces = find_pieces(source, query) if could_mislead else None
    if pieces is None:
        return []
    if sums_stops:
        return [Note("stop-as-person-time", start=str(pieces.start), stop=STOP)]
    if lacks_entry:
        return [Note("pieces-without-entry", start=str(pieces.start), stop=str(pieces.stop))]
    return [Note("pieces-as-people", column=str(pieces.sign))]


def _slopes(counts: Counts, query: Query) -> list[Note]:
    """Notes for the time scales of split_time that enter a model as one slope."""
    is_split = CASES in (query.outcome, query.amounts.get("cases")) and query.timed
    if not is_split or query.amounts.get("time") not in (TIME, STOP):
        return []
    noted = {note.values.get("column") for row in counts.notes.rows[:1] for note in row}
    notes = []
    for name in SCALES:
        uses = [term for term in query.terms if name in term.columns]
        if len(uses) != 1 or name not in query.plain_covariates or name in noted:
            continue
        covariate = counts.patterns().covariates.get(name)
        if covariate is None or covariate.levels is not None:
            continue
        if len(np.unique(covariate.values[~covariate.missing])) > 2:
            notes.append(Note("bands-as-slope", column=name, formula=f"C({name})"))
    return notes


def _with_people_counted(counts: Counts) -> Counts:
    """Count each person once in each arm, or note that people cannot be told apart."""
    patterns = counts.patterns()
    if not len(patterns.sample):
        return counts
    is_known = _clusters_are_people(patterns)
    counts.notes.add(~is_known & _may_be_pieces(patterns), Note("totals-are-rows"))
    return _without(counts, patterns, _repeats(patterns, is_known))


def with_pooled_people_counted(pooled: Counts, levels: Counts, query: Query) -> Counts:
    """Count once, in the pooled arm, someone who passes through several exposed levels."""
    if not _has_totals(query):
        return pooled
    patterns = levels.patterns()
    if not len(patterns.sample):
        return pooled
    is_known, together = _clusters_are_people(patterns), patterns.with_levels_pooled()
    return _without(pooled, together, _repeats(together, is_known) & ~_repeats(patterns, is_known))


def _has_totals(query: Query) -> bool:
    return query.at is not None and "entry" in query.amounts


def _repeats(patterns: Patterns, is_known: Mask) -> Mask:
    """Whether each pattern repeats a person whom another stands for in the same arm."""
    sample = patterns.sample
    if not is_known.any():
        return np.zeros(len(sample), bool)
    assert patterns.sampling is not None
    assert patterns.sampling.unit is not None
    person = patterns.sampling.unit
    # A case stands for its person, so that no stratum has more cases than people.
    order = np.argsort(sample.outcome == 0, kind="stable")
    keys = (patterns.slot * (person.max() + 1) + person)[order]
    is_repeat = is_known[sample.owner]
    is_repeat[order[np.unique(keys, return_index=True)[1]]] = False
    return is_repeat


def _without(counts: Counts, patterns: Patterns, is_repeat: Mask) -> Counts:
    if not is_repeat.any():
        return counts
    sample = patterns.sample
    assert sample.sets is not None
    repeats = counts.per_entry(sample.sets, patterns.arm, 1.0 * is_repeat)
    return replace(counts, size=counts.size - repeats, people=counts.people - repeats)


def _may_be_pieces(patterns: Patterns) -> Mask:
    """Whether, in each group, a row starts when another stops with no event."""
    sample, follow_up = patterns.sample, patterns.follow_up
    assert follow_up is not None
    entered, left = tied_spans(follow_up, sample.owner, patterns.n_groups)
    return sample.total(1.0 * np.isin(entered, left[~follow_up.has_event(sample.outcome)])) > 0


def _clusters_are_people(patterns: Patterns) -> Mask:
    """Whether, in each group, every cluster's rows follow in turn with no event before the last."""
    sample, follow_up, survey = patterns.sample, patterns.follow_up, patterns.query.survey
    if patterns.sampling is None or survey is None or survey.cluster is None:
        return np.zeros(patterns.n_groups, bool)
    unit = patterns.sampling.unit
    assert unit is not None
    assert follow_up is not None
    sizes = [patterns.n_groups, unit.max() + 1]
    person, _ = combinations([sample.owner, unit], sizes, len(unit), sort=True)
    entered, left = tied_spans(follow_up, sample.owner, patterns.n_groups)
    order = np.lexsort((entered, person))
    before, after = order[:-1], order[1:]
    clashes = (entered[after] < left[before]) | follow_up.has_event(sample.outcome)[before]
    is_shared = sample.of_all(1.0) > 1
    is_shared[after] |= clashes & (person[before] == person[after])
    return sample.total(1.0 * is_shared) == 0
