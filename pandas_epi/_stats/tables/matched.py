"""The odds ratio of matched sets, by conditional maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..._errors import EpiError
from ..arrays import Floats, Ints, Mask, sum_by
from ..estimates import Estimates, Limits, critical_z, two_sided_p, wald
from ..roots import solve_ratio
from . import binomial
from .cells import Strata, Tables
from .significance import cochran_mantel_haenszel

METHODS = ("auto", "wald", "score", "exact", "mid-p")


@dataclass(frozen=True)
class _Likelihood:
    """Per kind of set, a term for each count of exposed cases that its margins allow."""

    pool: Ints  # per kind
    copies: Floats  # per kind
    starts: Ints  # per kind: where its terms begin
    kind: Ints  # per term
    count: Floats  # per term: exposed cases beyond the least possible
    log_ways: Floats  # per term
    observed: Floats  # per pool: the sum of `count` in the data
    most: Floats  # per pool: the largest that sum could be

    @classmethod
    def of(cls, sets: Strata, most_terms: float = np.inf) -> "_Likelihood":
        informative = sets.tables.has_all_margins()
        t, owner = sets.tables.take(informative), sets.owner[informative]
        least = np.maximum(0, t.m1 - t.n0)
        span = np.minimum(np.minimum(t.n1, t.m1) - least, most_terms)
        observed, most = (sum_by(owner, values, sets.n_pools) for values in (t.a - least, span))

        margins = np.array([t.m1, t.n0, t.n1, owner])
        order = np.lexsort(margins)
        firsts = np.flatnonzero(np.diff(margins[:, order], prepend=-1).any(axis=0))
        copies, examples = np.diff(firsts, append=len(order)), order[firsts]
        terms = span[examples].astype(int) + 1
        if terms.sum() > 1e7:
            raise EpiError("The sets of matched= are too large to condition on. Use strata=.")
        starts, kind = np.cumsum(terms) - terms, np.repeat(np.arange(len(terms)), terms)
        count = np.arange(len(kind), dtype=float) - starts[kind]
        t, a = t.take(examples[kind]), least[examples[kind]] + count
        t = Tables(a, t.n1, t.m1 - a, t.n0)
        log_ways = -scipy.special.gammaln(np.array([t.a, t.b, t.c, t.d]) + 1).sum(axis=0)
        return cls(
            owner[examples], copies.astype(float), starts, kind, count, log_ways, observed, most
        )

    def score_and_information(self, theta: Floats, pools: Ints) -> tuple[Floats, Floats]:
        log_theta = np.zeros(len(self.observed))
        log_theta[pools] = np.log(theta)
        log_terms = self.log_ways + self.count * log_theta[self.pool[self.kind]]
        terms = np.exp(log_terms - np.maximum.reduceat(log_terms, self.starts)[self.kind])
        terms /= np.add.reduceat(terms, self.starts)[self.kind]
        mean = np.add.reduceat(terms * self.count, self.starts)
        variance = np.add.reduceat(terms * (self.count - mean[self.kind]) ** 2, self.starts)
        expected, information = (
            sum_by(self.pool, self.copies * moment, len(log_theta)) for moment in (mean, variance)
        )
        return (self.observed - expected)[pools], information[pools]

    def z_score(self, theta: Floats, pools: Ints) -> Floats:
        score, information = self.score_and_information(theta, pools.astype(np.intp))
        return score / np.sqrt(information)

    def solve(self, z: float, where: Mask, otherwise: Floats | float) -> Floats:
        """The odds ratio at which the score test gives `z`."""
        pools = np.flatnonzero(where)
        guess = ((self.observed + 0.5) / (self.most - self.observed + 0.5))[pools]
        theta = np.full(len(where), otherwise)
        theta[pools] = solve_ratio(self.z_score, z, guess, np.full(len(pools), 0.5), (pools,))
        return theta


def one_sided_limits(strata: Strata, alpha: float) -> Limits:
    """Conditional score limits of pools whose odds ratio is 0 or infinite.

    Turned so that it is 0, a pool expects about z^2 exposed cases at its limit, so the first few
    hundred terms of each stratum are all that count, however large it is.
    """
    rises = strata.sum(strata.tables.excess) > 0
    turned = replace(strata, tables=strata.tables.swapped(rises[strata.owner]))
    limit = _Likelihood.of(turned, 400).solve(-critical_z(alpha), np.ones(len(rises), bool), np.nan)
    p = cochran_mantel_haenszel(strata, timed=False).p
    return Limits(np.where(rises, 1 / limit, 0), np.where(rises, np.inf, limit), p)


def estimate(sets: Strata, method: str, alpha: float) -> Estimates:
    result = Estimates.unknown(sets.n_pools, "wald" if method == "auto" else method)
    likelihood = _Likelihood.of(sets)
    above_zero, finite = likelihood.observed > 0, likelihood.observed < likelihood.most
    known = likelihood.most > 0
    result.notes.add(~known, "in no set do a case and a control differ in exposure")
    if not known.any():
        return result
    interior = above_zero & finite
    result.estimate = likelihood.solve(0, interior, np.where(above_zero, np.inf, 0.0))
    result.estimate[~known] = np.nan
    pools, result.variance = np.flatnonzero(interior), np.full(sets.n_pools, np.nan)
    result.variance[pools] = 1 / likelihood.score_and_information(result.estimate[pools], pools)[1]

    if method in ("exact", "mid-p"):
        _exact_for_pairs(result, sets, likelihood, method, alpha)
        result.settle_ties(1, alpha)
        return result
    by_score = known & (~interior if method == "auto" else method == "score")
    if by_score.any():
        z, pools = critical_z(alpha), np.flatnonzero(by_score)
        limits = Limits(
            likelihood.solve(z, by_score & above_zero, 0.0)[pools],
            likelihood.solve(-z, by_score & finite, np.inf)[pools],
            two_sided_p(likelihood.z_score(np.ones(len(pools)), pools)),
        )
        result.set_limits(pools, limits)
        result.method[pools] = "score"
    pools = np.flatnonzero(interior & ~by_score)
    result.set_limits(
        pools, wald(result.estimate[pools], result.variance[pools], alpha, ratio=True)
    )
    if method != "score":
        remedy = "this is the score interval" if method == "auto" else "use method='score'"
        result.notes.add(known & ~interior, f"all discordant sets point one way, so {remedy}")
    result.note_unsolved(by_score | interior)
    return result


def has_larger_sets(sets: Strata) -> Mask:
    """Per pool: whether it holds more than pairs."""
    return sets.total(sets.tables.has_all_margins() & (sets.tables.n > 2)) > 0


def _exact_for_pairs(
    result: Estimates, sets: Strata, likelihood: _Likelihood, method: str, alpha: float
) -> None:
    larger = has_larger_sets(sets)
    pairs = (likelihood.most > 0) & ~larger
    if not pairs.any():
        raise EpiError(
            f"method={method!r} is for matched pairs, and some sets of matched= are larger. "
            "Use method='wald' or 'score'."
        )
    case_only, discordant = likelihood.observed[pairs], likelihood.most[pairs]
    result.set_limits(pairs, binomial.METHODS[method](case_only, discordant - case_only, 1, alpha))
    result.notes.add(larger, f"method='{method}' is for pairs only; use method='score'")
    result.note_unsolved(pairs)
