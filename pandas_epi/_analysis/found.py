"""What an estimator finds in the cells, and the one place that picks its variance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._reading.settings import Settings
from .._stats.arrays import Floats, Ints, Mask, sum_by
from .._stats.estimates import Joint, Limits, Texts, repeated
from .._stats.joint import wald_test
from .._stats.means import Estimate
from .._stats.notes import Note, Notes
from .._stats.variance import FewClusters, Sampling, Sandwich, TwoWay, nested
from .cells import MANY_STRATA, Cells

# Units that split sets of n people miss about one part in n of the variance.
_SMALL_SET = 10


@dataclass
class Found:
    """One exposure's effects. Arrays are of (group, exposed arm), and ratios are logged."""

    centre: Floats
    influence: Callable[[int], Floats]  # on one of the effects
    method: Texts  # per group
    notes: Notes
    # For independent people, where the method has its own.
    variance: Floats | None = None
    covariance: Callable[[], Floats] | None = None
    ratio_test: Callable[[], Joint] | None = None
    limits: Limits | None = None  # where they are not Wald's
    extra: dict[str, Floats] = field(default_factory=dict)
    is_conditional: Mask | bool = False  # whether thin strata do it no harm
    needs_large_arms: bool = False  # its variance is far too small in an arm of few people
    pools_strata: bool = False  # it compares people within each, for one common effect

    @classmethod
    def of(cls, effects: Sequence[Estimate], method: str) -> "Found":
        centre = np.column_stack([each.value for each in effects])
        variances = [each.variance for each in effects if each.variance is not None]
        return cls(
            centre,
            lambda at: effects[at].influence,
            repeated(method, len(centre)),
            Notes(centre.size),
            np.column_stack(variances) if variances else None,
        )

    def note(self, where: Mask, note: Note, **by_group: NDArray) -> None:
        """For groups, or for effects. `by_group` are further values of the note."""
        by_row = {name: each.repeat(self.centre.shape[1]) for name, each in by_group.items()}
        self.notes.add(self._per_effect(where).ravel(), note, **by_row)

    def refuse(self, where: Mask, note: Note, **by_group: NDArray) -> None:
        """These have no estimate, and this is all that is said of them."""
        where = self._per_effect(where)
        self.centre = np.where(where, np.nan, self.centre)
        self.notes.clear(where.ravel())
        self.note(where, note, **by_group)

    def _per_effect(self, where: Mask) -> Mask:
        return np.broadcast_to(where[:, None] if where.ndim == 1 else where, self.centre.shape)


Find = Callable[[Any, Cells, Settings], Found]


def errors_of(cells: Cells, sampling: Sampling | None = None, part: Ints | None = None) -> Sandwich:
    """The call's own design, unless another is given. `part` divides the groups into subgroups."""
    sample = cells.sample
    basics = (sample.owner, sample.n_groups, sample.of_all(1.0))
    if sampling is not None or not cells.query.few_clusters:
        return Sandwich(sampling or cells.sampling or Sampling(), *basics)
    assert cells.sampling is not None
    arm = cells.arm
    if cells.is_slope:
        arm = arm > (sample.total(arm) / sample.total(1.0))[sample.owner]
    arm = arm if part is None else part * cells.n_arms + arm
    size = sample.of_all(sample.own_size)
    return FewClusters(cells.sampling, *basics, arm, size, _n_shared_terms(cells))


def _errors_for(found: Found, cells: Cells) -> Sandwich | TwoWay:
    errors, sample, query = errors_of(cells), cells.sample, cells.query
    pools = query.matched or (query.strata and found.pools_strata)
    if not pools or cells.sampling is None or sample.sets is None:
        return errors
    are_small = (cells.n_sets >= MANY_STRATA) & (sample.total(1.0) < _SMALL_SET * cells.n_sets)
    if not are_small.any():
        return errors
    unit = cells.sampling.unit
    both = None if unit is None else nested(sample.sets, unit)[0]
    by_set, by_both = (errors_of(cells, Sampling(each)) for each in (sample.sets, both))
    return TwoWay(errors, by_set, by_both, are_small)


def _n_shared_terms(cells: Cells) -> Floats:
    """Per group: about how many of the model's other columns no cluster's members differ in.

    Each counts as far as the exposure is compared between clusters, and not within them.
    """
    assert cells.sampling is not None
    assert cells.sampling.unit is not None
    sample, count = cells.sample, np.zeros(cells.n_groups)
    columns = [(c.values[cells.source], c.levels is not None) for c in cells.covariates.values()]
    for at, (exposure, arm) in enumerate(zip(cells.exposures, cells.arms, strict=True)):
        columns += [(arm, not exposure.increment)] * (at != cells.focus)
    columns += [(sample.sets, True)] if cells.query.strata and sample.sets is not None else []
    if not columns:
        return count
    piece, examples = nested(sample.owner, cells.sampling.unit)
    within = _exposure_spread(cells, piece)
    for values, is_factor in columns:
        is_shared = sample.total(1.0 * (values != values[examples][piece])) == 0
        level, levels = nested(
            sample.owner[examples], np.unique(values[examples], return_inverse=True)[1]
        )
        n_levels = sum_by(sample.owner[examples][levels], None, cells.n_groups)
        spread = _exposure_spread(cells, level[piece] if is_factor else sample.owner)
        between = np.where(spread > 0, 1 - within / spread, 1)
        count += is_shared * between * np.clip(n_levels - 1, 0, np.inf if is_factor else 1)
    return count


def _exposure_spread(cells: Cells, part: Ints) -> Floats:
    """Per group: the exposure's sum of squares about its mean in each part."""
    sample = cells.sample
    sums, sizes = (sum_by(part, sample.of_all(each), 0) for each in (cells.arm, 1.0))
    return sample.total((cells.arm - (sums / sizes)[part]) ** 2)


def with_sandwich(found: Found, errors: Sandwich, unbiased: bool = False) -> Found:
    """With these errors in place of its own. `unbiased` adds the factor n / (n - 1)."""
    effects, n = range(found.centre.shape[1]), errors.n_units[:, None]
    factor = n / (n - 1) if unbiased else np.ones_like(n)
    return replace(
        found,
        variance=factor * np.column_stack([errors.variance(found.influence(at)) for at in effects]),
        covariance=lambda: factor[..., None] * errors.covariance(map(found.influence, effects)),
        ratio_test=None,
    )


def either(
    where: Mask, one: Find, other: Find, effect: Any, cells: Cells, settings: Settings
) -> Found:
    """The first estimator in these groups, and the second in the rest."""
    if where.all() or not where.any():
        return (one if where.any() else other)(effect, cells, settings)
    parts = [np.flatnonzero(where[cells.sample.owner] == side) for side in (True, False)]
    a, b = (
        find(effect, cells.take(p), settings) for find, p in zip((one, other), parts, strict=True)
    )

    def chosen(first: Any, second: Any) -> Any:
        if first is None or second is None:
            return None
        if callable(first):
            return lambda: chosen(first(), second())
        if isinstance(first, tuple):
            return type(first)(*map(chosen, first, second))
        return np.where(where.reshape(-1, *[1] * (max(np.ndim(first), 1) - 1)), first, second)

    def influence(at: int) -> Floats:
        values = np.zeros(len(cells.sample))
        values[parts[0]], values[parts[1]] = a.influence(at), b.influence(at)
        return values

    names = ("centre", "method", "variance", "covariance", "ratio_test", "limits", "is_conditional")
    a.notes.rows = np.where(np.repeat(where, a.centre.shape[1]), a.notes.rows, b.notes.rows)
    merged = {name: chosen(getattr(a, name), getattr(b, name)) for name in names}
    return replace(a, influence=influence, **merged)


def variances(found: Found, cells: Cells) -> tuple[Floats, Floats | None]:
    """Each effect's variance, and with a survey or clusters its degrees of freedom."""
    if cells.sampling is None and found.variance is not None:
        return found.variance, None
    errors = _errors_for(found, cells)
    each = (found.influence(at) for at in range(found.centre.shape[1]))
    variance, dof = zip(*((errors.variance(i), errors.dof_of(i)) for i in each), strict=True)
    return np.column_stack(variance), np.column_stack(dof) if cells.query.survey else None


def covariance_of(found: Found, cells: Cells) -> tuple[Floats, Floats | None]:
    if cells.sampling is None and found.covariance is not None:
        return found.covariance(), None
    errors, effects = _errors_for(found, cells), range(found.centre.shape[1])
    covariance = errors.covariance(map(found.influence, effects))
    if not cells.query.survey:
        return covariance, None
    return covariance, np.fmin.reduce([errors.dof_of(found.influence(at)) for at in effects])


def wald_is_blind(found: Found, cells: Cells) -> Mask:
    """Per group: it cannot see a level whose effect is infinite, which may be the strongest."""
    return np.count_nonzero(~np.isfinite(found.centre) & (cells.tables.n1 > 0), axis=1) > 0


def joint_test(found: Found, cells: Cells) -> tuple[Joint, str]:
    """That the exposure has no effect at any level, and the test's name."""
    if cells.sampling is None and found.ratio_test is not None:
        return found.ratio_test(), "likelihood-ratio"
    test = wald_test(found.centre, *covariance_of(found, cells))
    is_blind = wald_is_blind(found, cells)
    statistic, p = (np.where(is_blind, np.nan, each) for each in (test.statistic, test.p))
    return test._replace(statistic=statistic, p=p), "wald"
