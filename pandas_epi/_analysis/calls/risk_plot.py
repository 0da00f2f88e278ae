"""The risk at every time in each arm, for a plot."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import ArgumentError, EpiError
from ..._reading.arguments.names import check_name
from ..._reading.arguments.query import OutcomeKind
from ..._reading.arguments.settings import COHORT, check_design
from ..._reading.values.words import label_of
from ..._results.warning import queue_data_warnings
from ..._stats.arrays import Floats
from ..._stats.kaplan_meier import Curves, FollowUp, log_log_interval
from ..._stats.notes import Note
from ..data.patterns import Patterns
from ..data.tabulation import tabulate
from ..estimators.delayed_entry import DIFFERENT_STARTS, FEW_AT_RISK, common_starts
from ..estimators.kaplan_meier import FEW_FOLLOWED, has_competing
from ..plan import Arguments, read_call
from .overall_test import every_level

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


def run_risk_plot(
    frame: pd.DataFrame, exposure: Any, outcome: Any, options: Arguments
) -> RiskCurves:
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
    for group, arm in held:
        keys = {str(name): label_of(values[group]) for name, values in table.groups.items()}
        keys[counts.exposure.name] = counts.exposure.labels[arm]
        own = patterns.take(
            np.flatnonzero((patterns.sample.owner == group) & (patterns.arm == arm))
        )
        curves.append(_curve(keys, own, settings.alpha))
    notes = [*dict.fromkeys(note for row in counts.notes.rows for note in row)]
    # The ends of the curves are too uncertain to show a shift.
    middle = np.median(np.concatenate([curve.time for curve in curves]))
    starts = common_starts(patterns, query.at, float(middle))
    if not np.isnan(starts).all():
        notes.append(DIFFERENT_STARTS.with_values(start=np.nanmax(starts)))
    queue_data_warnings(notes)
    return RiskCurves(
        curves,
        counts.outcome.name,
        counts.outcome.labels[1],
        str(query.amounts["time"]),
        settings.conf_level,
        has_competing(patterns),
        int(counts.n_missing.sum()),
        [*notes, *_warnings_of_entry(curves)],
    )


def _curve(keys: dict[str, str], patterns: Patterns, alpha: float) -> Curve:
    sample, follow_up = replace(patterns.sample, group=None, n_groups=1), patterns.follow_up
    assert follow_up is not None
    curves = Curves(sample, follow_up, np.inf)
    dof, competing = np.full(len(curves.risk), np.inf), follow_up.competes is not None
    low, high, _ = log_log_interval(curves.risk, curves.variances(), alpha, dof, competing)
    start = 0 if follow_up.entry is None else follow_up.entry.min()
    time = np.concatenate([[start], curves.steps.time, [follow_up.exit.max()]])
    risk, low, high = (
        np.pad(np.append(0, each), (0, 1), "edge") for each in (curves.risk, low, high)
    )
    return Curve(keys, time, risk, low, high, follow_up, sample.of_all(1.0), curves.n)


def _warnings_of_entry(curves: list[Curve]) -> list[Note]:
    """A note if few are at risk early on, which the numbers under the axis may not show."""
    for curve in curves:
        last_entry = -1 if curve.follow_up.entry is None else curve.follow_up.entry.max()
        if (curve.n_at_events[curve.time[1:-1] <= last_entry] < FEW_AT_RISK).any():
            return [FEW_FOLLOWED]
    return []
