"""For each kind of estimator, the regression whose leverages correct its sandwich."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._errors import EpiError
from ..._stats import models
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.cluster_correction import Part, WorkingModel
from ..._stats.estimand import Estimand
from ..._stats.leverage import Regression
from ..._stats.models import Fit
from ..data.patterns import Patterns

_MOST_VALUES = 400_000_000  # rows times columns


class TooLargeForLeverage(EpiError):
    """The model's matrix would not fit in memory."""


def _linearised(fit: Fit) -> tuple[Regression, Floats]:
    if len(fit.sample) * fit.n_dense_columns > _MOST_VALUES:
        widest = sorted(fit.terms, key=lambda term: term.width)[-2:]
        raise TooLargeForLeverage(
            f"Columns {' and '.join(repr(str(term.name)) for term in widest)} have too many levels "
            f"to find the leverage of {len(fit.sample):,} rows. Group them, or pass "
            "survey=pandas_epi.Survey(), whose standard errors need no leverages."
        )
    return fit.linearised


def _sampling_spread(patterns: Patterns, rows: Ints) -> Floats | float:
    """The root of the sampling weight, which enters a regression once but a variance twice."""
    return 1.0 if patterns.sample.weight is None else np.sqrt(patterns.sample.weight[rows])


def _working(
    influence: Floats, part: Part, patterns: Patterns, weight: Floats | float = 1.0
) -> WorkingModel:
    """A working model of one part. `weight` is the estimator's own, beside any sampling weight."""
    jump = np.zeros(len(influence))
    jump[part.fit.rows] = part.pull
    return WorkingModel(influence, [part], jump * weight * patterns.sample.own_weight)


def of_coefficient(fit: Fit, column: int, patterns: Patterns) -> WorkingModel:
    """The working model of one coefficient of a regression."""
    regression, residual = _linearised(fit)
    pull = fit.pull(column)[regression.rows]
    if fit.sample.sets is not None or fit.model.is_cox:
        pull = regression.centred(pull)
    influence = fit.influence([column])[:, 0]
    if fit.model is models.CONDITIONAL_LOGISTIC:
        # Only a set's total is defined. This way of sharing it is the one that leverage shrinks.
        influence[regression.rows] = pull * residual
    spread = _sampling_spread(patterns, regression.rows)
    part = Part(regression, pull, residual, spread)
    if fit.model.is_cox or fit.model is models.CONDITIONAL_LOGISTIC:
        # Their regression is approximate, so some pull strays to a cluster's own term.
        part = part._replace(of_exposure=lambda: fit.linearised_pull(column))
    return _working(influence, part, patterns)


def of_predictions(
    fit: Fit,
    influence: Floats,
    through_outcomes: Floats,
    linear: Callable[[], Floats],
    patterns: Patterns,
) -> WorkingModel:
    """The working model of a contrast of a regression's mean predictions.

    `through_outcomes` is the part of the influence that is a multiple of the residual. `linear`
    gives the influence on the same contrast of the linear predictor.
    """
    regression, residual = _linearised(fit)

    def pull(values: Floats) -> Floats:
        return np.where(residual != 0, values[regression.rows] / residual, 0)

    spread = _sampling_spread(patterns, regression.rows)
    # A cluster's own intercept leaves no residual, but its error shows in its predictions.
    part = Part(
        regression, pull(through_outcomes), residual, spread, of_exposure=lambda: pull(linear())
    )
    return with_sampling(_working(influence, part, patterns), patterns, patterns.sample.own_size)


def with_sampling(working: WorkingModel, patterns: Patterns, size: Floats | float) -> WorkingModel:
    """Add a part for what no residual explains. It comes from who was sampled, as a mean's does."""
    (part,) = of_means(working.unexplained(), patterns, patterns.sample.owner, size).parts
    # Each person's part in it is known, and with a skewed covariate a few have most of it.
    spread = np.abs(part.residual) / np.sqrt(part.fit.weight)
    part = part._replace(spread=spread, is_of_outcome=False)
    return working._replace(parts=[*working.parts, part])


def _regression(
    patterns: Patterns, size: Floats | float, sets: Ints, columns: Sequence[Floats] = ()
) -> Regression:
    """The regression within `sets` on `columns`, over the patterns that have a size."""
    sample = patterns.sample
    size = np.broadcast_to(size, len(sample))
    rows = np.flatnonzero((size > 0) & np.isfinite(size))
    dense = np.array([column[rows] for column in columns], float).reshape(len(columns), len(rows))
    copies = sample.of_all(1.0)[rows]
    return Regression(
        rows, sample.owner[rows], sample.n_groups, copies, size[rows], sets[rows], dense
    )


def of_means(
    influence: Floats,
    patterns: Patterns,
    slot: Ints,
    size: Floats | float | None = None,
    shares: Floats | None = None,
) -> WorkingModel:
    """The working model of a function of the slots' risks or rates.

    `shares` are a standard's, for each set.
    """
    sample = patterns.sample
    fit = _regression(patterns, sample.own_size if size is None else size, slot)
    own = influence[fit.rows]
    variance = sum_by(fit.sets, fit.copies * own**2, 0)
    spread = _sampling_spread(patterns, fit.rows)
    pull = np.sqrt(variance / sum_by(fit.sets, fit.mass * spread**2, 0))[fit.sets]
    part = Part(fit, pull, np.where(pull > 0, own / pull, 0), spread)
    # A slot with no cases shows no variance, but its first case would move the estimate.
    jump = np.zeros(len(sample))
    jump[fit.rows] = 1 / fit.set_mass[fit.sets]
    if shares is not None:
        jump *= shares[sample.sets]
    return WorkingModel(influence, [part], jump * sample.own_weight)


def of_hazards(
    influence: Floats,
    residual: Floats,
    expected: Floats,
    is_known: Mask,
    patterns: Patterns,
    at: int,
) -> WorkingModel:
    """The working model of one level's log-rank score: Poisson's, of the expected events.

    `is_known` marks the (group, level) that can be compared, of which this level is number `at`.
    """
    sample, others = patterns.sample, [k for k in range(is_known.shape[1]) if k != at]
    assert sample.sets is not None
    columns = [1.0 * (patterns.arm == k + 1) * is_known[sample.owner, k] for k in (*others, at)]
    fit = _regression(patterns, expected, sample.sets, columns)
    spread = _sampling_spread(patterns, fit.rows)
    part = Part(fit, fit.last_coefficient(), residual[fit.rows], spread)
    return _working(influence, part, patterns)


def of_two_groups(
    effect: Estimand,
    influence: Floats,
    patterns: Patterns,
    level: int,
    weight: Floats | float = 1.0,
    *,
    precision: Floats | float = 1.0,
    spread: Floats | float = 1.0,
    sets: Ints | None = None,
    columns: Sequence[Floats] | None = None,
) -> WorkingModel:
    """The working model of one level against the reference, within sets and given any `columns`.

    `weight` is what the estimator gives each person, `precision` how much their stratum counts
    besides, and `spread` how their outcome varies.
    """
    sample = patterns.sample
    arm = np.minimum(patterns.arm, 1) * level if effect.is_population else patterns.arm
    is_exposed = arm == level
    size = sample.own_size * weight * precision * (is_exposed | (arm == 0))
    sets = sample.sets if sets is None else sets
    assert sets is not None
    fit = _regression(patterns, size, sets, [*(columns or ()), 1.0 * is_exposed])
    rows, pull = fit.rows, fit.last_coefficient()
    side = 2 * fit.group + is_exposed[rows]

    def by_side(values: Floats) -> Floats:
        return sum_by(side, values, 2 * sample.n_groups)

    plain = pull
    if columns is not None:
        # The weights balance the columns, so all who are in one exposure group pull about alike.
        plain = np.where(is_exposed[rows], 1, -1) / by_side(fit.mass)[side]
    variance = by_side(fit.copies * influence[rows] ** 2)
    if sample.time is not None and effect.timed and not effect.is_population:
        # Poisson's, which does not depend on how the rows were summed.
        cases, time = (by_side(sample.of_all(each)[rows]) for each in (sample.outcome, sample.time))
        variance = 1 / cases if effect.ratio else cases / time**2
    own = np.broadcast_to(spread * np.sqrt(weight), len(sample))[rows]
    own = own * _sampling_spread(patterns, rows)
    own = own * np.sqrt(variance / by_side(fit.mass * (pull * own) ** 2))[side]
    is_compared = np.abs(plain) * by_side(fit.mass)[side] > 1e-9
    part = Part(fit, pull, np.where(is_compared, influence[rows] / plain, 0), own)
    return _working(influence, part, patterns, weight)


def of_weighted_groups(
    effect: Estimand, influence: Floats, patterns: Patterns, weight: Floats, propensity: Fit
) -> WorkingModel:
    """The working model of inverse probability weighting.

    Fitted weights take out what the propensity's terms explain, as a regression on them would.
    """
    model, _ = _linearised(propensity)
    # Those whom the model set aside have a set of their own in each group.
    sets = patterns.sample.owner + len(model.set_mass)
    columns = np.zeros((len(model.columns), len(patterns.sample)))
    sets[model.rows], columns[:, model.rows] = model.sets, model.columns
    return of_two_groups(effect, influence, patterns, 1, weight, sets=sets, columns=list(columns))


def _by_set(patterns: Patterns, values: Floats | float) -> Floats:
    """For each pattern, the sum over its set."""
    assert patterns.sample.sets is not None
    return sum_by(patterns.sample.sets, patterns.sample.of_all(values), 0)[patterns.sample.sets]


def of_pooled_tables(
    effect: Estimand, influence: Floats, patterns: Patterns, level: int
) -> WorkingModel:
    """The working model of a Mantel-Haenszel effect.

    Its weights favour the strata with many cases, but only for a ratio.
    """
    sample, is_compared = patterns.sample, (patterns.arm == level) | (patterns.arm == 0)
    cases, size = (
        _by_set(patterns, each * is_compared)
        for each in (sample.own_weight * sample.outcome, sample.own_size)
    )
    risk = cases / size
    variance = risk if effect.timed else risk * (1 - risk)
    if not effect.ratio:
        return of_two_groups(effect, influence, patterns, level, spread=np.sqrt(variance))
    return of_two_groups(
        effect, influence, patterns, level, precision=variance if effect.of_odds else risk
    )


def of_standardized(
    effect: Estimand, influence: Floats, patterns: Patterns, level: int, to_exposed: bool
) -> WorkingModel:
    """The working model of standardisation over strata.

    With no model, an exposure group's people stand for all of their stratum's target.
    """
    size, arm = patterns.sample.own_size, patterns.arm
    is_exposed = arm > 0 if effect.is_population else arm == level
    target = _by_set(patterns, size * is_exposed if to_exposed else size)
    own = np.where(
        is_exposed, _by_set(patterns, size * is_exposed), _by_set(patterns, size * (arm == 0))
    )
    if effect.is_population:
        own = np.where(is_exposed, target, own)
    return of_two_groups(effect, influence, patterns, level, target / own)
