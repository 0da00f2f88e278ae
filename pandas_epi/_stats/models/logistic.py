"""Logistic regression, plain and with Firth's penalty."""

from functools import cached_property, partial

import numpy as np
import scipy

from ..arrays import Floats, Mask
from .algebra import Factor, factorise
from .batching import People
from .likelihood import Kernel, Likelihood, Local
from .newton import Maximum, Point

_LARGEST_EXPONENT = 700.0
# The penalty's exact curvature takes a pass for each column.
_MOST_COLUMNS_FOR_EXACT_CURVATURE = 40


def bernoulli(log_odds: Floats) -> tuple[Floats, Floats, Floats]:
    """The log of a chance, the chance, and one less the chance, each to full precision."""
    bounded = np.maximum(log_odds, -_LARGEST_EXPONENT)
    odds_against = np.exp(-bounded)
    chance = 1 / (1 + odds_against)
    return log_odds - bounded - np.log1p(odds_against), chance, odds_against * chance


def _logistic(people: People, eta: Floats) -> Local:
    sign = 2.0 * people.outcome - 1
    log_hit, hit, miss = bernoulli(sign * eta)
    miss *= people.mass
    return Local(people.mass * log_hit, sign * miss, hit * miss)


class Logistic(Likelihood):
    def kernel(self, people: People) -> Kernel:
        return partial(_logistic, people)

    def null_intercept(self) -> Floats:
        groups = self.people.groups
        return scipy.special.logit(groups.sum(self.people.cases) / groups.sum(self.people.mass))


class Firth(Logistic):
    """The logistic likelihood plus half the log determinant of the information.

    The determinant is that of all columns, whatever is held.
    """

    @cached_property
    def _is_used(self) -> Mask:
        return self.matrix.reach() > 0

    def information(self, found: Maximum) -> Floats:
        return super().evaluate(found.beta).information

    def value_and_score(self, beta: Floats) -> tuple[Floats, Floats]:
        point = self.evaluate(beta, needs_curvature=False)
        return point.log_likelihood, point.score

    def evaluate(self, beta: Floats, needs_curvature: bool = True) -> Point:
        plain = super().evaluate(beta)
        factor = factorise(plain.information)
        # A column that is all zero was dropped. If any other is lost, the determinant is 0.
        is_regular = (factor.usable == self._is_used).all(axis=1)
        penalty = np.where(is_regular, factor.log_determinant / 2, -np.inf)
        score, curvature = self._penalty_slopes(beta, plain.information, factor, needs_curvature)
        return Point(plain.log_likelihood + penalty, plain.score + score, curvature)

    def _penalty_slopes(
        self, beta: Floats, information: Floats, factor: Factor, needs_curvature: bool
    ) -> tuple[Floats, Floats]:
        """The penalty's score, and the whole curvature.

        The penalised likelihood is not concave everywhere. Where it is not, the curvature is that
        of data with each row's leverage added as half a case and half a non-case.
        """
        n_columns = beta.shape[1]
        is_exact = needs_curvature and n_columns <= _MOST_COLUMNS_FOR_EXACT_CURVATURE
        score, augmented, exact = np.zeros_like(beta), information.copy(), information.copy()
        changes = np.zeros((n_columns if is_exact else 0, *information.shape))
        for _, matrix, people, _ in self.blocks:
            _, p, q = bernoulli(matrix.times(beta))
            weight = people.mass * p * q
            leverage = weight * matrix.quadratic(factor.root)
            score += matrix.totals(leverage * (q - p) / 2)
            if needs_curvature:
                augmented += matrix.gram(leverage * p * q)
            if is_exact:
                exact -= matrix.gram(leverage * (1 - 6 * p * q) / 2)
                for j, change in enumerate(changes):
                    change += matrix.gram(weight * (q - p) * matrix.column(j))
        if not is_exact:
            return score, augmented
        relative = factor.inverse @ changes
        exact += np.einsum("jgab,kgba->gjk", relative, relative) / 2
        is_concave = (factorise(exact).usable == factor.usable).all(axis=1)
        return score, np.where(is_concave[:, None, None], exact, augmented)
