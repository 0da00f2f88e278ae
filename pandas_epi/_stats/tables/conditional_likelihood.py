"""The likelihood of a common odds or rate ratio, given the margins of each stratum or set."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..._errors import EpiError
from ..arrays import Floats, Ints, Mask, sum_by
from ..estimates import Estimates, Interval, critical_z
from ..root_finding import solve_ratio
from . import hypergeometric
from .cells import Strata, Tables
from .significance import cochran_mantel_haenszel

_MOST_TERMS = 1e7


def span(t: Tables, timed: bool) -> Floats:
    """How far the exposed cases can range, given the margins: the least margin, or the cases."""
    if timed:
        return t.m1 * t.has_both_arms
    return np.minimum(np.minimum(t.n1, t.n0), np.minimum(t.m1, t.m0))


def _log_ways(t: Tables, timed: bool) -> Floats:
    """log P(a) with no association, up to a constant for each set of margins."""
    if not timed:
        return hypergeometric.log_probability(t)
    return t.a * np.log(t.n1 / t.n0) - scipy.special.betaln(t.a + 1, t.c + 1)


@dataclass(frozen=True)
class ConditionalLikelihood:
    """The likelihood of each pool's common ratio, given the margins.

    Per kind of stratum, a term for each count of exposed cases that its margins allow.
    """

    pool: Ints  # per kind
    copies: Floats  # per kind
    starts: Ints  # per kind: where its terms begin
    kind: Ints  # per term
    count: Floats  # per term: exposed cases beyond the least possible
    log_ways: Floats  # per term
    observed: Floats  # per pool: the sum of `count` in the data
    most: Floats  # per pool: the largest that sum could be

    @classmethod
    def of(
        cls, strata: Strata, timed: bool = False, most_terms: float = np.inf
    ) -> "ConditionalLikelihood":
        informative = np.flatnonzero(strata.tables.has_all_margins(timed))
        t, owner = strata.tables.take(informative), strata.owner[informative]
        least = np.zeros(len(owner)) if timed else np.maximum(0, t.m1 - t.n0)
        spans = np.minimum(span(t, timed), most_terms)
        observed, most = (sum_by(owner, values, strata.n_pools) for values in (t.a - least, spans))

        margins = (t.m1, t.n0, t.n1, owner)
        order = np.lexsort(margins)
        is_first = np.arange(len(order)) == 0
        for margin in margins:
            is_first[1:] |= np.diff(margin[order]) != 0
        firsts = np.flatnonzero(is_first)
        copies, examples = np.diff(firsts, append=len(order)), order[firsts]
        terms = spans[examples].astype(int) + 1
        if terms.sum() > _MOST_TERMS:
            raise EpiError("The sets of matched= are too large to condition on. Use strata=.")
        starts, kind = np.cumsum(terms) - terms, np.repeat(np.arange(len(terms)), terms)
        count = np.arange(len(kind), dtype=float) - starts[kind]
        t, a = t.take(examples[kind]), least[examples[kind]] + count
        log_ways = _log_ways(Tables(a, t.n1, t.m1 - a, t.n0), timed)
        return cls(
            owner[examples], copies.astype(float), starts, kind, count, log_ways, observed, most
        )

    def per_kind(self, terms: Floats) -> Floats:
        return np.add.reduceat(terms, self.starts)

    def per_pool(self, of_kinds: Floats) -> Floats:
        return sum_by(self.pool, self.copies * of_kinds, len(self.observed))

    def chances(self, theta: Floats, pools: Ints) -> tuple[Floats, Floats]:
        """The chance of each term, and the log likelihood of these pools, at their ratios."""
        log_theta = np.zeros(len(self.observed))
        log_theta[pools] = np.log(theta)
        log_terms = self.log_ways + self.count * log_theta[self.pool][self.kind]
        largest = np.maximum.reduceat(log_terms, self.starts)
        # The floor avoids slow underflow.
        terms = np.exp(np.maximum(log_terms - largest[self.kind], -600))
        total = self.per_kind(terms)
        log_likelihood = self.observed * log_theta - self.per_pool(largest + np.log(total))
        return terms / total[self.kind], log_likelihood[pools]

    def score_and_information(self, theta: Floats, pools: Ints) -> tuple[Floats, Floats]:
        chances, _ = self.chances(theta, pools)
        mean = self.per_kind(chances * self.count)
        variance = self.per_kind(chances * (self.count - mean[self.kind]) ** 2)
        return (self.observed - self.per_pool(mean))[pools], self.per_pool(variance)[pools]

    def z_score(self, theta: Floats, pools: Ints) -> Floats:
        score, information = self.score_and_information(theta, pools.astype(np.intp))
        return score / np.sqrt(information)

    def solve(self, z: float, where: Mask, otherwise: Floats | float) -> Floats:
        """The ratio at which the score test gives `z`."""
        pools = np.flatnonzero(where)
        guess = ((self.observed + 0.5) / (self.most - self.observed + 0.5))[pools]
        theta = np.full(len(where), otherwise)
        theta[pools] = solve_ratio(self.z_score, z, guess, np.full(len(pools), 0.5), (pools,))
        return theta

    @property
    def is_interior(self) -> Mask:
        """Whether the most likely ratio is neither 0 nor infinite."""
        return (self.observed > 0) & (self.observed < self.most)

    def maximum(self, method: str) -> Estimates:
        """The most likely ratios and the variances of their logs, as yet without limits."""
        result = Estimates.unknown(len(self.observed), method)
        result.estimate = self.solve(0, self.is_interior, np.where(self.observed > 0, np.inf, 0.0))
        result.estimate[self.most == 0] = np.nan
        pools = np.flatnonzero(self.is_interior)
        result.variance = np.full(len(self.observed), np.nan)
        result.variance[pools] = 1 / self.score_and_information(result.estimate[pools], pools)[1]
        return result


def one_sided_limits(strata: Strata, alpha: float) -> Interval:
    """Conditional score limits of pools whose odds ratio is 0 or infinite.

    Turned so that it is 0, a pool expects about z^2 exposed cases at its limit, so the first few
    hundred terms of each stratum are all that count, however large it is.
    """
    rises = strata.sum(strata.tables.excess) > 0
    turned = replace(strata, tables=strata.tables.swapped(rises[strata.owner]))
    likelihood = ConditionalLikelihood.of(turned, most_terms=400)
    limit = likelihood.solve(-critical_z(alpha), np.ones(len(rises), bool), np.nan)
    p = cochran_mantel_haenszel(strata, timed=False).p
    return Interval(np.where(rises, 1 / limit, 0), np.where(rises, np.inf, limit), p)
