"""The risk by a time: Aalen and Johansen's, which without competing events is Kaplan and Meier's.

Someone is at risk when entry < t <= exit, so at a tie events come before censoring.
"""

from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints, Mask, examples_of, sum_by
from .estimates import Interval, critical_t
from .models import Sample
from .models.risk_sets import tied_ranks
from .models.runs import RunningSums, Runs
from .risks_and_rates import Estimate

# A time this near the horizon, for its size, is at it.
_ROUND_OFF = 1e-9
_SINGLE_ROUND_OFF = 2 * float(np.finfo(np.float32).eps)


class FollowUp(NamedTuple):
    """When each pattern enters and leaves, and whether by an event. It knows of no horizon."""

    exit: Floats
    entry: Floats | None
    is_case: Mask
    competes: Mask | None
    latest: "LatestRiskSets"

    def take(self, patterns: slice | Ints) -> "FollowUp":
        entry = None if self.entry is None else self.entry[patterns]
        competes = None if self.competes is None else self.competes[patterns]
        return FollowUp(self.exit[patterns], entry, self.is_case[patterns], competes, self.latest)

    def at_risk(self, at: float) -> Mask:
        is_left = is_by(at, self.exit)
        return is_left if self.entry is None else is_left & ~is_by(at, self.entry)

    def tied_to(self, at: float) -> "FollowUp":
        """A copy in which times that miss the horizon only by float32 round-off are set to it."""
        entry = None if self.entry is None else _tied_to(at, self.entry)
        return self._replace(exit=_tied_to(at, self.exit), entry=entry)

    def has_event(self, is_case: Mask) -> Mask:
        """Whether each pattern ends in an event, competing ones included."""
        is_case = is_case.astype(bool, copy=False)
        return is_case if self.competes is None else is_case | self.competes


def _tied_to(horizon: float, times: Floats) -> Floats:
    reach = _SINGLE_ROUND_OFF * horizon
    is_near = (times >= horizon - reach) & (times <= horizon + reach) & (times != horizon)
    if not is_near.any():
        return times
    # The values tell, as a column may have been widened since. Whole numbers are exact.
    known = times[~np.isnan(times)]
    is_single = (known == known.astype(np.float32)).all() and (known % 1).any()
    return np.where(is_near, horizon, times) if is_single else times


def is_by(time: Floats | float, horizon: Floats | float) -> Mask:
    return np.less_equal(time, horizon * (1 + _ROUND_OFF))


def _finite(values: Floats) -> Floats:
    """The values with 0 for NaN and inf, which a running sum would carry into the next group."""
    return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)


def _is_start(group: Ints) -> Mask:
    is_start = np.ones(len(group), bool)
    is_start[1:] = group[1:] != group[:-1]
    return is_start


def _forward(is_start: Mask, values: Floats, carry: Floats | float = 1.0) -> Floats:
    """Running sums within each group."""
    values = _finite(values)
    return RunningSums(carry * ~is_start).forward(values) if len(values) else values


class Steps(NamedTuple):
    """Each group's event times, in order. A pattern is at risk from `first` to before `end`."""

    group: Ints
    time: Floats
    first: Ints
    end: Ints

    @classmethod
    def of(cls, group: Ints, n_groups: int, follow_up: FollowUp, is_event: Mask) -> "Steps":
        exit, entry = follow_up.exit, follow_up.entry
        if not len(exit):
            return cls(group, exit, group, group)
        if entry is None:
            ranks = tied_ranks(exit, group, n_groups)
        else:
            entered, ranks = tied_spans(follow_up, group, n_groups)
        events = np.flatnonzero(is_event)
        has_event = np.zeros(ranks.max() + 1, bool)
        has_event[ranks[events]] = True
        so_far: Ints = np.cumsum(has_event, dtype=np.intp)
        end = so_far[ranks]
        examples = events[examples_of(end[events] - 1, so_far[-1])]
        starts = np.searchsorted(group[examples], np.arange(n_groups))
        first = starts[group] if entry is None else so_far[entered]
        return cls(group[examples], exit[examples], first, end)

    def take(self, patterns: Ints) -> "Steps":
        return self._replace(first=self.first[patterns], end=self.end[patterns])

    def only(self, kept: Ints) -> "Steps":
        """Some of the steps, with each pattern's span among them."""
        before = np.cumsum(np.bincount(kept + 1, minlength=len(self.group) + 1))
        return Steps(self.group[kept], self.time[kept], before[self.first], before[self.end])

    @property
    def is_start(self) -> Mask:
        return _is_start(self.group)

    def at_risk(self, mass: Floats) -> Floats:
        size = len(self.group) + 1
        is_used = self.first < self.end
        leaving = sum_by(self.end, mass * is_used, size)[1:]
        # Those who entered at a group's first step never need taking off.
        late = np.flatnonzero(is_used & ~np.append(self.is_start, True)[self.first])
        return self.backward(leaving - sum_by(self.first[late], mass[late], size)[1:])

    def ending(self, mass: Floats) -> Floats:
        """The sum over the patterns whose last step it is."""
        return sum_by(self.end, mass * (self.first < self.end), len(self.group) + 1)[1:]

    def forward(self, values: Floats) -> Floats:
        return _forward(self.is_start, values)

    def backward(self, values: Floats) -> Floats:
        return RunningSums(1.0 * ~self.is_start).backward(values) if len(values) else values

    def while_at_risk(self, values: Floats) -> Floats:
        """Each pattern's sum over its steps."""
        through = np.append(0, self.forward(values))
        before = np.append(through[1:] - _finite(values), 0)
        return np.where(self.first < self.end, through[self.end] - before[self.first], 0)


class Events(NamedTuple):
    """The patterns that end in one kind of event."""

    step: Ints
    time: Floats
    mass: Floats

    @classmethod
    def of(cls, patterns: Ints, steps: Steps, follow_up: FollowUp, mass: Floats) -> "Events":
        own = steps.take(patterns)
        return cls(own.end - 1, follow_up.exit[patterns], mass[patterns] * (own.first < own.end))

    def by(self, horizon: float, n_steps: int) -> Floats:
        """Each step's events, of those by the horizon."""
        return sum_by(self.step, self.mass * is_by(self.time, horizon), n_steps)


class RiskSets:
    """Each group's events over all of follow-up, and the number at risk at each step.

    This takes the sorting, and serves every horizon.
    """

    def __init__(self, sample: Sample, follow_up: FollowUp) -> None:
        mass = _finite(sample.of_all(sample.own_weight))
        is_event = follow_up.has_event(follow_up.is_case) & (mass > 0)
        self.steps = steps = Steps.of(sample.owner, sample.n_groups, follow_up, is_event)
        self.n = steps.at_risk(mass)
        if follow_up.entry is not None:
            # Taking off later entrants' weights leaves round-off, which would seem to survive.
            spares_none = steps.at_risk(1.0 * (mass > 0)) == steps.ending(1.0 * is_event)
            self.n = np.where(spares_none, steps.ending(mass * is_event), self.n)
        self.cases, self.rivals = (
            Events.of(np.flatnonzero(is_event & is_kind), steps, follow_up, mass)
            for is_kind in (follow_up.is_case, ~follow_up.is_case)
        )
        # Times that are tied can still fall on both sides of a horizon.
        self.earliest = np.full(len(self.n), np.inf)
        for events in (self.cases, self.rivals):
            np.minimum.at(self.earliest, events.step, events.time)


class LatestRiskSets:
    """Keeps the last risk sets that were made, for a call's next horizon.

    They are used again only if all that they were made from is equal, value for value.
    """

    def __init__(self) -> None:
        self._kept: tuple[list[NDArray | None], RiskSets] | None = None

    def of(self, sample: Sample, follow_up: FollowUp) -> RiskSets:
        inputs: list[NDArray | None] = [sample.group, sample.copies, sample.weight]
        inputs += [follow_up.exit, follow_up.entry, follow_up.is_case, follow_up.competes]
        if self._kept is None or not all(map(_are_equal, inputs, self._kept[0])):
            self._kept = None  # so that two are never held
            self._kept = inputs, RiskSets(sample, follow_up)
        return self._kept[1]


def _are_equal(one: NDArray | None, other: NDArray | None) -> bool:
    return one is other if one is None or other is None else np.array_equal(one, other)


class Curves:
    """Each group's risk curve up to a horizon. Its arrays have an item for each step."""

    def __init__(self, sample: Sample, follow_up: FollowUp, horizon: float) -> None:
        self._sample, self._follow_up, self._horizon = sample, follow_up, horizon
        self._sets = sets = follow_up.latest.of(sample, follow_up)
        self._kept = kept = np.flatnonzero(is_by(sets.earliest, horizon))
        self.group, self.n = sets.steps.group[kept], sets.n[kept]
        self.hazard, self.rival = (
            np.nan_to_num(events.by(horizon, len(sets.n))[kept] / self.n)
            for events in (sets.cases, sets.rivals)
        )
        self.spared = 1 - self.hazard - self.rival
        self.spared[self.spared < 1e-12] = 0
        self._is_start = is_start = _is_start(self.group)
        self._groups = Runs(np.diff(np.searchsorted(self.group, np.arange(sample.n_groups + 1))))
        self.free_before = _forward(is_start, 1.0 * is_start, np.append(0, self.spared)[:-1])
        self.risk = _forward(is_start, self.free_before * self.hazard)

    @cached_property
    def steps(self) -> Steps:
        return self._sets.steps.only(self._kept)

    @cached_property
    def is_exhausted(self) -> Mask:
        """Whether each group had a time when all who were at risk had an event."""
        return self._groups.min(self.spared) == 0

    def at_horizon(self) -> Estimate:
        """Each group's risk at the horizon, with the influence values and the variance.

        The variance is Greenwood's, or with competing events its like by the delta method.
        """
        risk = sum_by(self.group, self.free_before * self.hazard, self._sample.n_groups)
        risk = np.where(self.is_exhausted & (self._groups.sum(self.rival) == 0), 1, risk)
        # The slopes of the final risk on each step's two hazards.
        on_rival = -np.where(self.spared > 0, (risk[self.group] - self.risk) / self.spared, 0)
        on_case = self.free_before + on_rival
        mean = on_case * self.hazard + on_rival * self.rival
        spread = on_case**2 * self.hazard + on_rival**2 * self.rival - mean**2

        def influence() -> Floats:
            sample, follow_up, steps = self._sample, self._follow_up, self.steps
            mass = _finite(sample.of_all(sample.own_weight))
            counted = is_by(follow_up.exit, self._horizon) & (mass > 0)
            is_case = counted & follow_up.is_case
            competes = counted & (False if follow_up.competes is None else follow_up.competes)
            case, rival = (np.append(0, each / self.n)[steps.end] for each in (on_case, on_rival))
            own = is_case * case + competes * rival - steps.while_at_risk(mean / self.n)
            return np.where((risk == 1)[sample.owner], 0, sample.own_weight * own)

        return Estimate(risk, cache(influence), self._groups.sum(spread / self.n) * (risk < 1))

    def variances(self) -> Floats:
        """The risk's variance at every step, from running sums of its three powers of the risk."""
        forward = partial(_forward, self._is_start)
        ahead = np.where(self.spared > 0, 1 / self.spared, 0)
        any_event = (self.hazard + self.rival) * ahead / self.n
        shared = self.free_before * self.hazard * (self.spared > 0) / self.n
        alone = self.free_before**2 * self.hazard * (1 - self.hazard) / self.n
        squares = forward(any_event)
        linear = forward(self.risk * any_event + shared)
        constant = forward(self.risk * (self.risk * any_event + 2 * shared) + alone)
        return np.maximum(self.risk**2 * squares - 2 * self.risk * linear + constant, 0)


def risk_by(horizon: float, follow_up: FollowUp, sample: Sample) -> Estimate:
    """Each group's risk by the horizon.

    It is NaN where no one is at risk at the horizon, unless everyone has had an event.
    """
    curves = Curves(sample, follow_up, horizon)
    risk, influence, variance, _ = curves.at_horizon()
    at_risk = follow_up.at_risk(horizon)
    is_followed = sample.total(at_risk if sample.weight is None else sample.weight * at_risk) > 0
    is_over = curves.is_exhausted & ~is_followed
    if is_over.any():
        is_followed |= is_over & ~_any_lost(horizon, follow_up, sample)
    return Estimate(np.where(is_followed, risk, np.nan), influence, variance)


def _any_lost(horizon: float, follow_up: FollowUp, sample: Sample) -> Mask:
    """Whether anyone in each group is censored before the horizon, with no row that takes over."""
    mass = _finite(sample.of_all(sample.own_weight))
    lost = mass * (~follow_up.has_event(sample.outcome) & ~is_by(horizon, follow_up.exit))
    if follow_up.entry is not None:
        entered, left = tied_spans(follow_up, sample.owner, sample.n_groups)
        size = max(entered.max(), left.max()) + 1
        lost = lost * ~is_by(sum_by(left, lost, size), sum_by(entered, mass, size))[left]
    return sum_by(sample.owner, lost, sample.n_groups) > 0


def tied_spans(follow_up: FollowUp, group: Ints, n_groups: int) -> list[Ints]:
    """The ranks of the entries, and of the exits, on one scale that rises from group to group."""
    assert follow_up.entry is not None
    times = np.append(follow_up.entry, follow_up.exit)
    return np.split(tied_ranks(times, np.tile(group, 2), n_groups), 2)


def followed_since(horizon: float, follow_up: FollowUp, group: Ints, n_groups: int) -> Floats:
    """Each group's last time before the horizon when someone entered and no one was at risk."""
    assert follow_up.entry is not None
    # No one is left where the first k exits all come before the next entry.
    entry, exit = (each[np.lexsort((each, group))] for each in (follow_up.entry, follow_up.exit))
    group = np.sort(group)
    is_alone = (np.diff(group, prepend=-1) > 0) | ~is_by(entry, np.roll(exit, 1))
    is_alone &= ~is_by(horizon, entry)
    since = np.full(n_groups, np.nan)
    np.fmax.at(since, group[is_alone], entry[is_alone])
    return since


def filled_since(
    horizon: float, follow_up: FollowUp, group: Ints, people: Floats, n_groups: int, enough: int
) -> Floats:
    """When each group first has `enough` at risk, or a tenth of its most if that is fewer."""
    assert follow_up.entry is not None
    entered, left = tied_spans(follow_up, group, n_groups)
    size = max(entered.max(), left.max()) + 1
    n_after = np.cumsum(sum_by(entered, people, size) - sum_by(left, people, size))[entered]
    n_after[is_by(horizon, follow_up.entry)] = 0
    most, since = np.zeros(n_groups), np.full(n_groups, np.nan)
    np.maximum.at(most, group, n_after)
    is_filled = (n_after > 0) & (n_after >= np.minimum(enough, most / 10)[group])
    np.fmin.at(since, group[is_filled], follow_up.entry[is_filled])
    return since


def late_entry(horizon: float, follow_up: FollowUp, sample: Sample) -> tuple[Floats, Mask]:
    """Each group's fewest at risk at an event, and whether its curve broke before some entered.

    It breaks where no one is at risk for a while, or where all who are have an event.
    """
    assert follow_up.entry is not None
    group, curves = sample.owner, Curves(sample, follow_up, horizon)
    fewest, ended = np.full((2, sample.n_groups), np.inf)
    np.minimum.at(fewest, curves.group, curves.n)
    np.minimum.at(ended, curves.group, np.where(curves.spared, np.inf, curves.steps.time))
    outlasts = sample.total(1.0 * ~is_by(follow_up.exit, ended[group])) > 0
    since = followed_since(horizon, follow_up, group, sample.n_groups)
    return fewest, outlasts | (sample.total(1.0 * (follow_up.entry < since[group])) > 0)


def log_log_interval(
    risk: Floats, variance: Floats, alpha: float, dof: Floats, competing: bool
) -> Interval:
    """The interval on log(-log) of the survival, or with competing events of the risk itself."""
    share = risk if competing else 1 - risk
    std_error = np.where(variance > 0, np.sqrt(variance) / np.abs(share * np.log(share)), np.nan)
    power = np.exp(critical_t(alpha, dof) * std_error)
    low, high = (np.where(np.isnan(power), np.nan, share**each) for each in (power, 1 / power))
    unknown = np.full_like(risk, np.nan)
    return Interval(low, high, unknown) if competing else Interval(1 - high, 1 - low, unknown)
