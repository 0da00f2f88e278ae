"""The odds ratio of matched sets, by conditional maximum likelihood."""

import numpy as np

from ..arrays import Mask
from ..estimates import Estimates, Interval, critical_z, two_sided_p, wald
from ..notes import Note
from . import pooled_exact
from .cells import Strata
from .conditional_likelihood import ConditionalLikelihood

METHODS = ("auto", "wald", "score", *pooled_exact.METHODS)


def estimate(sets: Strata, method: str, alpha: float) -> Estimates:
    likelihood = ConditionalLikelihood.of(sets)
    if not likelihood.most.any():
        result = Estimates.unknown(sets.n_pools, "wald" if method == "auto" else method)
    elif method in pooled_exact.METHODS:
        result = pooled_exact.estimate(likelihood, method, alpha)
    else:
        result = _approximate(likelihood, method, alpha)
    result.notes.add(likelihood.most == 0, Note("concordant-sets"))
    return result


def _approximate(likelihood: ConditionalLikelihood, method: str, alpha: float) -> Estimates:
    result = likelihood.maximum("wald" if method == "auto" else method)
    assert result.variance is not None
    known, interior = likelihood.most > 0, likelihood.is_interior
    by_score = known & (~interior if method == "auto" else method == "score")
    if by_score.any():
        result.set_interval(by_score, _score_limits(likelihood, by_score, alpha))
        result.method[by_score] = "score"
    pools = np.flatnonzero(interior & ~by_score)
    by_wald = wald(result.estimate[pools], result.variance[pools], alpha, ratio=True)
    result.set_interval(pools, by_wald)
    if method != "score":
        use = None if method == "auto" else "method='score'"
        result.notes.add(known & ~interior, Note("one-way-sets", use=use))
    result.note_unsolved(by_score | interior)
    return result


def _score_limits(likelihood: ConditionalLikelihood, where: Mask, alpha: float) -> Interval:
    z, pools = critical_z(alpha), np.flatnonzero(where)
    return Interval(
        likelihood.solve(z, where & (likelihood.observed > 0), 0.0)[pools],
        likelihood.solve(-z, where & (likelihood.observed < likelihood.most), np.inf)[pools],
        two_sided_p(likelihood.z_score(np.ones(len(pools)), pools)),
    )


def has_larger_sets(sets: Strata) -> Mask:
    """Whether each pool has an informative set of more than two people."""
    return sets.total(sets.tables.has_all_margins() & (sets.tables.n > 2)) > 0
