"""Cox's partial likelihood, with Efron's or Breslow's ties, strata, weights and delayed entry."""

import numpy as np

from ..arrays import Floats, examples_of, sum_by
from .batching import People
from .efron_ties import efron_nodes
from .likelihood import Likelihood, Local, RowBlock
from .runs import RunningSums

# Over a wider range of eta, one scale for a whole set would let squares of its sums underflow.
_WIDEST_RANGE = 200.0
# Late entrants are subtracted from a sum. A smaller share left than this would be round-off.
_LEAST_SHARE_LEFT = 1e-9


class Cox(Likelihood):
    has_intercept = False
    tied_events_leave = True  # Efron's method: each tied event thins the next one's risk set

    def kernel(self, people: People) -> "EventTimes":
        return EventTimes(people, self.tied_events_leave)

    def working_weights(self, block: RowBlock, local: Local, beta: Floats) -> Floats:
        assert isinstance(block.kernel, EventTimes)
        return Risks(block.kernel, block.matrix.times(beta)).own_curvature()


class BreslowCox(Cox):
    """Every tied event has the whole risk set."""

    tied_events_leave = False


class EventTimes:
    """The event times and their ties, which do not depend on the coefficients.

    Times are numbered through all sets in turn.
    """

    def __init__(self, people: People, tied_events_leave: bool) -> None:
        assert people.first is not None
        assert people.last is not None
        self.people = people
        origin = people.first.min()
        first = people.first - origin
        self.last = people.last - origin if origin else people.last  # spares a copy
        self.size = self.last.max() + 1
        self.events = np.flatnonzero(people.outcome)
        self.event_time = self.last[self.events]
        self.an_event = self.events[examples_of(self.event_time, self.size)]
        self.continues = np.diff(people.set[self.an_event], prepend=-1) == 0
        self.late = np.flatnonzero(self.continues[first])
        self.before_entry = first[self.late] - 1
        self.event_mass = self.sum_of_events(people.mass)
        n_events = self.sum_of_events(people.copies)
        # All that ties add is kept apart, so that continuous times do not pay for it.
        is_tied = (n_events > 1) & tied_events_leave
        self.tied = np.flatnonzero(is_tied)
        self.nodes = efron_nodes(n_events[self.tied])
        in_tie = is_tied[self.event_time]
        self.tied_rows = self.events[in_tie]
        self.tie_of_row = (np.cumsum(is_tied) - 1)[self.event_time[in_tie]]

    def sum_of_events(self, values: Floats) -> Floats:
        return sum_by(self.event_time, values[self.events], self.size)

    def sum_of_ties(self, values: Floats) -> Floats:
        return sum_by(self.tie_of_row, values[self.tied_rows], len(self.tied))

    def __call__(self, eta: Floats) -> Local:
        risks = Risks(self, eta)
        return Local(risks.log_likelihood(), risks.slope(), risks.curvature, risks.score_residuals)


class Risks:
    """The risk sets at one linear predictor, with each event time counted `emphasis` times.

    A time's sums are relative to exp(shift), where the shift is at least every eta in them.
    """

    def __init__(self, times: EventTimes, eta: Floats, emphasis: Floats | None = None) -> None:
        self.times, self.emphasis = times, emphasis
        self.log_risk, carry, self.late_carry = _shifted(times, eta)
        self.sums = RunningSums(carry)
        self.risk = times.people.mass * np.exp(self.log_risk)
        self.at_risk = self._sum_at_risk(self.risk)
        self.is_lost = np.zeros(times.size, bool)
        if len(times.late):
            gross = self.sums.backward(sum_by(times.last, self.risk, times.size))
            self.is_lost = self.at_risk < _LEAST_SHARE_LEFT * gross
            self.at_risk[self.is_lost] = gross[self.is_lost]
        tie, gone, _ = times.nodes
        share_tied = np.minimum(times.sum_of_ties(self.risk) / self.at_risk[times.tied], 1)
        self.share_left = 1 - gone * share_tied[tie]
        self.mass = times.event_mass if emphasis is None else times.event_mass * emphasis
        # Means, over Efron's terms, of gone ** a / (sum at risk) ** b, times the events' mass.
        self.hazard, self.tied_hazard = self._moments(power=1, count=2)
        self.square, *self.tied_squares = self._moments(power=2, count=3)
        self.expected = self._accumulate(self.hazard, self.tied_hazard)

    def log_likelihood(self) -> Floats:
        times = self.times
        log_sum = np.where(self.is_lost, np.nan, np.log(self.at_risk))
        log_sum[times.tied] += self._mean_over_ties(np.log(self.share_left))
        by_row = times.people.cases * self.log_risk
        by_row[times.an_event] -= times.event_mass * log_sum
        return by_row

    def slope(self) -> Floats:
        cases = self.times.people.cases
        if self.emphasis is not None:
            cases = cases * self.emphasis[self.times.last]
        return cases - self.expected

    def curvature(self, column: Floats) -> Floats:
        at_risk, tied = self._sums(column)
        mixed, tied_square = self.tied_squares
        pull = self.square * at_risk
        pull[self.times.tied] -= mixed * tied
        tied_pull = mixed * at_risk[self.times.tied] - tied_square * tied
        by_row = self._accumulate(pull, tied_pull)
        return np.subtract(self.expected * column, by_row, out=by_row)

    def own_curvature(self) -> Floats:
        """The diagonal of the curvature: the variance of each person's events, for all copies."""
        mixed, tied_square = self.tied_squares
        squares = self._accumulate(self.square, 2 * mixed - tied_square)
        return np.maximum(self.expected - squares * self.risk / self.times.people.copies, 0)

    def score_residuals(self, column: Floats) -> Floats:
        at_risk, tied = self._sums(column)
        total = self.hazard * at_risk
        total[self.times.tied] -= self.tied_hazard * tied
        mean = (total / self.mass)[self.times.last]
        return self.times.people.cases * (column - mean) - self.curvature(column)

    def _sums(self, column: Floats) -> tuple[Floats, Floats]:
        weighted = self.risk * column
        return self._sum_at_risk(weighted), self.times.sum_of_ties(weighted)

    def _sum_at_risk(self, values: Floats) -> Floats:
        times = self.times
        change = sum_by(times.last, values, times.size)
        if len(times.late):
            change -= sum_by(times.before_entry, values[times.late] * self.late_carry, times.size)
        return self.sums.backward(change)

    def _accumulate(self, by_time: Floats, spared_if_tied: Floats) -> Floats:
        """Each row's risk, times the sum of `by_time` over the times when it is at risk."""
        times = self.times
        so_far = self.sums.forward(by_time)
        by_row = so_far[times.last]
        by_row[times.late] -= so_far[times.before_entry] * self.late_carry
        by_row[times.tied_rows] -= spared_if_tied[times.tie_of_row]
        by_row *= self.risk
        return by_row

    def _moments(self, power: int, count: int) -> list[Floats]:
        """Means over Efron's terms of gone ** a / (sum at risk) ** power, for a below `count`.

        That for a = 0 is for all times. The others are 0 but at ties, and are only for those.
        """
        tied, gone = self.times.tied, self.times.nodes.gone
        plain = self.mass / self.at_risk**power
        terms = self.share_left**-power
        first, *rest = (plain[tied] * self._mean_over_ties(terms * gone**a) for a in range(count))
        plain[tied] = first
        return [plain, *rest]

    def _mean_over_ties(self, values: Floats) -> Floats:
        tie, _, weight = self.times.nodes
        return sum_by(tie, weight * values, len(self.times.tied))


def _shifted(times: EventTimes, eta: Floats) -> tuple[Floats, Floats, Floats | float]:
    """Eta less its last time's shift; and the change of scale between times, and since entry."""
    sets = times.people.sets
    log_risk = eta - sets.spread(sets.max(eta))
    if log_risk.min() > -_WIDEST_RANGE:
        return log_risk, times.continues.astype(float), 1.0
    # The highest eta of those who leave at this time or later. By ranks, sets can be kept apart.
    order = np.lexsort((eta, -times.people.set))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    highest = np.zeros(times.size, np.intp)
    np.maximum.at(highest, times.last, rank)
    shift = eta[order[np.maximum.accumulate(highest[::-1])[::-1]]]
    carry = np.where(times.continues, np.exp(np.diff(shift, prepend=0)), 0)
    since_entry = np.exp(shift[times.last[times.late]] - shift[times.before_entry])
    return eta - shift[times.last], carry, since_entry
