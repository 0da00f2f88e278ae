"""The risk at every time in each arm, for a plot."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.source import Source, source_of
from ..._errors import ArgumentError, EpiError
from ..._reading.arguments.names import as_list, check_name
from ..._reading.arguments.query import OutcomeKind, Query, VarianceKind
from ..._reading.arguments.settings import COHORT, as_number, check_design
from ..._reading.values.words import label_of
from ..._results.warning import queue_data_warnings
from ..._stats.arrays import Floats
from ..._stats.kaplan_meier import FollowUp
from ..._stats.notes import Note
from ..data.patterns import Patterns
from ..data.tabulation import tabulate
from ..estimators.delayed_entry import DIFFERENT_STARTS, FEW_AT_RISK, common_starts
from ..estimators.kaplan_meier import FEW_FOLLOWED, has_competing
from ..inference.bands import Bands, curves_with_bands
from ..inference.intervals import no_interval, too_narrow
from ..plan import Arguments, read_call
from .logrank_test import logrank_of
from .overall_test import NamedTest, every_level

_MOST_CURVES = 12


class Curve(NamedTuple):
    keys: dict[str, str]  # the `by` columns and the exposure, with their values
    time: Floats  # the first entry, each event, and the last exit
    risk: Floats  # from each time until the next
    low: Floats
    high: Floats
    follow_up: FollowUp
    people: Floats  # in each of its patterns
    n_at_events: Floats

    def n_at_risk(self, at: float) -> int:
        """The number at risk at a time. At the curve's start, those who enter then count."""
        if self.follow_up.entry is not None and at == self.time[0]:
            return int(self.people @ (self.follow_up.entry <= at))
        return int(self.people @ self.follow_up.at_risk(at))


class RiskCurves(NamedTuple):
    curves: list[Curve]
    outcome: str
    event: str
    time: str
    conf_level: float
    has_competing: bool
    n_missing: int
    notes: list[Note]
    is_weighted: bool
    variance: VarianceKind
    tests: list[tuple[dict[str, str], float]]  # each group's keys, and its log-rank p
    as_survival: bool
    ticks: Floats | None


def run_risk_plot(
    frame: pd.DataFrame,
    exposure: Any,
    outcome: Any,
    survival: Any,
    test: Any,
    ticks: Any,
    options: Arguments,
) -> RiskCurves:
    for name, value in (("survival", survival), ("test", test)):
        if not isinstance(value, bool | np.bool_):
            raise EpiError(f"{name}= must be True or False.")
    if survival and options["competing"] is not None:
        raise ArgumentError(
            "survival=True cannot join competing=, as 1 - risk would count those with a competing "
            "event as survivors. Draw the risk, or name all the events in event=."
        )
    ticks = _read_ticks(ticks)
    if options["time"] is None:
        raise ArgumentError("risk_plot needs time=: the column of each person's follow-up.")
    arguments = {**options, "exposure": exposure, "outcome": outcome}
    check_name(source_of(frame).schema, outcome, "outcome")
    (query,), settings = read_call(frame, arguments, OutcomeKind.RISK_BY_TIME)
    assert query.at is not None
    check_design("the risk by a time", settings.design, (COHORT,), timed=True)
    if len(query.exposures) != 1:
        raise EpiError(
            "risk_plot draws one exposure. Call it once for each, with an ax= of its own."
        )
    table = tabulate(source_of(frame), query, every_level)
    (counts,) = table.counts
    held = np.argwhere(counts.by_group(counts.people) > 0)
    if not 0 < len(held) <= _MOST_CURVES:
        grouped = " with by=" if query.by else ""
        raise EpiError(
            f"Column {counts.exposure.name!r}{grouped} gives {len(held):,} "
            f"curves. A plot takes 1 to {_MOST_CURVES}: group the levels, or check for missing "
            "values."
        )
    patterns, curves = counts.patterns(), []
    arms, slots = _each_arm_a_group(patterns), held[:, 0] * counts.n_arms + held[:, 1]
    bands = curves_with_bands(arms, settings.alpha, has_competing(patterns))
    groups = {
        group: {str(name): label_of(values[group]) for name, values in table.groups.items()}
        for group in held[:, 0]
    }
    for (group, arm), slot in zip(held, slots, strict=True):
        keys = groups[group] | {counts.exposure.name: counts.exposure.labels[arm]}
        curves.append(_curve(keys, arms, bands, slot))
    notes = [*dict.fromkeys(note for row in counts.notes.rows for note in row)]
    # The ends of the curves are too uncertain to show a shift.
    middle = np.median(np.concatenate([curve.time for curve in curves]))
    starts = common_starts(patterns, query.at, float(middle))
    if not np.isnan(starts).all():
        notes.append(DIFFERENT_STARTS.with_values(start=np.nanmax(starts)))
    queue_data_warnings(notes)
    if bands.lacks_units[slots].any():
        notes.append(no_interval(query))
    if bands.is_too_narrow[slots].any():
        notes.append(too_narrow(query))
    tests = []
    if test:
        tested = _logrank(source_of(frame), query)
        tests = [(keys, float(tested.test.p[group])) for group, keys in groups.items()]
        notes += dict.fromkeys(note for group in groups for note in tested.notes.rows[group])
    return RiskCurves(
        curves,
        counts.outcome.name,
        counts.outcome.labels[1],
        str(query.amounts["time"]),
        settings.conf_level,
        has_competing(patterns),
        int(counts.n_missing.sum()),
        [*notes, *_warnings_of_entry(curves)],
        query.weighted,
        query.stated_variance,
        tests,
        survival,
        ticks,
    )


def _each_arm_a_group(patterns: Patterns) -> Patterns:
    slot, n_slots = patterns.slot, patterns.n_groups * patterns.n_arms
    sample = replace(patterns.sample, group=slot, n_groups=n_slots, sets=slot)
    return replace(patterns, sample=sample, set_group=np.arange(n_slots))


def _curve(keys: dict[str, str], arms: Patterns, bands: Bands, slot: int) -> Curve:
    own = arms.take(np.flatnonzero(arms.sample.owner == slot))
    follow_up, steps = own.follow_up, bands.curves.steps
    assert follow_up is not None
    is_own, people = steps.group == slot, own.sample.of_all(1.0)
    start = 0 if follow_up.entry is None else follow_up.entry.min()
    time = np.concatenate([[start], steps.time[is_own], [follow_up.exit.max()]])
    risk, low, high = (
        np.pad(np.append(0, each[is_own]), (0, 1), "edge")
        for each in (bands.curves.risk, bands.low, bands.high)
    )
    n_at_events = steps.at_risk(arms.sample.of_all(1.0))[is_own]
    return Curve(keys, time, risk, low, high, follow_up, people, n_at_events)


def _read_ticks(ticks: Any) -> Floats | None:
    if ticks is None:
        return None
    times = np.array([as_number(each) for each in as_list(ticks)], float)
    if len(times) < 2 or not (np.isfinite(times) & (times >= 0)).all():
        raise EpiError(
            "ticks= must be a list of two or more times on the scale of time=, such as [0, 5, 10]."
        )
    return np.unique(times)


def _logrank(source: Source, query: Query) -> NamedTest:
    of_hazards = replace(query, outcome_kind=OutcomeKind.HAZARD, at=None)
    return logrank_of(tabulate(source, of_hazards, every_level).counts[0])


def _warnings_of_entry(curves: list[Curve]) -> list[Note]:
    """A note if few are at risk early on, which the numbers under the axis may not show."""
    for curve in curves:
        last_entry = -1 if curve.follow_up.entry is None else curve.follow_up.entry.max()
        if (curve.n_at_events[curve.time[1:-1] <= last_entry] < FEW_AT_RISK).any():
            return [FEW_FOLLOWED]
    return []
