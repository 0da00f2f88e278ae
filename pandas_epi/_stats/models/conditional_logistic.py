"""The exact conditional likelihood of matched sets, of any size and number of cases.

Give each person an independent chance expit(eta + tilt). For any tilt, a set's likelihood is the
chance of its outcomes over the chance of its number of cases. With the tilt that makes that number
the expected one, its chance is large, and a Fourier sum of at most 25 terms gives it to round-off.
"""

import numpy as np
import scipy

from ..arrays import Floats
from .batching import People
from .likelihood import Kernel, Likelihood, Local, RowBlock
from .logistic import bernoulli
from .poisson import Multinomial
from .runs import Runs

# With a period of so many standard deviations and so many people, counts that alias the observed
# one have a chance below 1e-15, and frequencies past the last add under 1e-13.
_PERIOD_DEVIATIONS = 8.5
_PERIOD_MARGIN = 16
_MOST_FREQUENCIES = 24
_MOST_TILTS = 200
_CLOSE_ENOUGH = 0.25  # cases


class ConditionalLogistic(Likelihood):
    has_intercept = False

    def kernel(self, people: People) -> Kernel:
        return _MatchedSets(people)

    def working_weights(self, block: RowBlock, local: Local, beta: Floats) -> Floats:
        chance = np.abs(local.slope) / block.people.mass  # of the other outcome
        return block.people.mass * np.maximum(chance * (1 - chance), 0)


class _MatchedSets:
    """The conditional likelihood's kernel.

    Where cases are most of a set, they change places with the controls and eta changes sign.
    """

    def __init__(self, people: People) -> None:
        self.sets, self.copies, self.mass = people.sets, people.copies, people.mass
        self.size = self.sets.sum(people.copies)
        n_cases = self.sets.sum(people.copies * people.outcome)
        self.n_cases = np.minimum(n_cases, self.size - n_cases)
        swapped = self.sets.spread(n_cases > self.n_cases)
        self.sign = 1 - 2 * swapped.astype(np.int8)
        self.is_case = (people.outcome > 0) != swapped
        self.weight = (people.mass / people.copies)[self.sets.starts]
        self.kernel: Kernel = self._any_cases
        if (self.n_cases == 1).all():
            self.kernel = Multinomial(self.sets, self.mass * self.is_case, self.copies)

    def __call__(self, eta: Floats) -> Local:
        local = self.kernel(self.sign * eta)
        unsigned = local.score_residuals
        assert unsigned is not None
        return local._replace(
            slope=self.sign * local.slope,
            score_residuals=lambda column: self.sign * unsigned(column),
        )

    def _any_cases(self, eta: Floats) -> Local:
        sets = self.sets
        tilted = eta + sets.spread(self._tilt(eta))
        log_p, p, q = bernoulli(tilted)
        count = _CaseCount(sets, self.copies, p, q, self.n_cases, self.size)
        log_likelihood = self.mass * np.where(self.is_case, log_p, log_p - tilted)
        log_likelihood[sets.starts] -= self.weight * np.log(count.chance)
        slope = self.mass * (np.where(self.is_case, q, -p) - count.gain)
        shares = self.copies * (p + count.gain) / sets.spread(self.n_cases)
        return Local(
            log_likelihood,
            slope,
            lambda column: self.mass * count.covariance_with(sets.centred(column, shares)),
            lambda column: slope * sets.centred(column, shares),
        )

    def _tilt(self, eta: Floats) -> Floats:
        """The shift of each set's eta that makes its number of cases the expected one.

        It is found by Newton's method within a bracket. It need not be exact, as any tilt cancels.
        """
        sets = self.sets
        log_odds = scipy.special.logit(self.n_cases / self.size)
        low, high = log_odds - sets.max(eta), log_odds - sets.min(eta)
        tilt = log_odds - sets.sum(self.copies * eta) / self.size
        for attempt in range(_MOST_TILTS):
            p = scipy.special.expit(eta + sets.spread(tilt))
            excess = sets.sum(self.copies * p) - self.n_cases
            is_off = np.abs(excess) > _CLOSE_ENOUGH
            if not is_off.any():
                break
            low, high = np.where(excess < 0, tilt, low), np.where(excess > 0, tilt, high)
            newton = tilt - excess / sets.sum(self.copies * p * (1 - p))
            is_safe = (low < newton) & (newton < high) & (attempt % 4 != 3)
            tilt = np.where(is_off, np.where(is_safe, newton, (low + high) / 2), tilt)
        return tilt


class _CaseCount:
    """Independent chances `p`, given each set's number of cases. Arrays are (frequency, row)."""

    def __init__(
        self, sets: Runs, copies: Floats, p: Floats, q: Floats, n_cases: Floats, size: Floats
    ) -> None:
        self.sets, self.copies = sets, copies
        variance = p * q
        angle, multiple = _frequencies(sets.sum(copies * variance), size - n_cases)
        sine, versine = sets.spread(np.sin(angle)), sets.spread(2 * np.sin(angle / 2) ** 2)
        # A person's characteristic function is q + p z, where z = exp(i angle).
        log_modulus = sets.sum(copies * np.log1p(-2 * variance * versine)) / 2
        phase = sets.sum(copies * np.arctan2(p * sine, 1 - p * versine)) - n_cases * angle
        terms = multiple * np.exp(log_modulus + 1j * phase)
        self.chance = terms.real.sum(axis=0)
        self.terms = terms / self.chance
        z_less_one = 1j * sine - versine
        self.shift = variance * z_less_one / (1 + p * z_less_one)
        # How much the condition raises each person's chance of being a case.
        self.gain = self._mean(self.shift)
        self.variance = variance + (q - p) * self.gain - self._mean(self.shift**2)

    def covariance_with(self, column: Floats) -> Floats:
        """The covariance of being a case with the sum of `column` over the set's cases."""
        sums = self._sum(self.shift * (self.copies * column))
        sums = sums - (self.terms * sums).real.sum(axis=0)
        return self.variance * column + self._mean(self.shift, sums)

    def _mean(self, by_row: Floats, by_set: Floats | float = 1) -> Floats:
        return np.einsum("fn,fn->n", self.sets.spread(self.terms * by_set), by_row).real

    def _sum(self, values: Floats) -> Floats:
        return self.sets.sum(values.real) + 1j * self.sets.sum(values.imag)


def _frequencies(variance: Floats, n_controls: Floats) -> tuple[Floats, Floats]:
    """The angles, and their weights in the sum with conjugates included, as (frequency, set)."""
    needed = np.minimum(_PERIOD_DEVIATIONS * np.sqrt(variance) + _PERIOD_MARGIN, n_controls)
    half = np.ceil(needed / 2)
    period = 2 * half + 1  # odd, so that no angle is pi, where q + p z can be 0
    k = np.arange(np.fmin(half, _MOST_FREQUENCIES).max() + 1)[:, None]
    return 2 * np.pi * k * (k <= half) / period, np.where(k == 0, 1, 2 * (k <= half)) / period
