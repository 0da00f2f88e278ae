"""Marginal effects from models: of the outcome, of the exposure, or of both."""

from dataclasses import replace

import numpy as np

from ..._errors import EpiError
from ..._reading.arguments.settings import EXPOSED, Settings
from ..._stats import marginal, models
from ..._stats.arrays import Floats, Mask
from ..._stats.cluster_correction import WorkingModel
from ..._stats.estimand import Estimand
from ..._stats.models.prediction import Replaced
from ..._stats.notes import Note
from ..._stats.risks_and_rates import Estimate, Pair
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from ..inference.working_regression import of_predictions, of_weighted_groups
from .compare_arms import contrast_arms
from .kaplan_meier import frequency_of
from .model_terms import Terms
from .propensity import Propensity
from .regression import (
    fit,
    note_dispersion,
    note_fit,
    refuse_failed,
    refuse_undetermined,
    sample_for,
    separated_arm,
)
from .standardize import compare_in_study_population

_MOST_ARMS_CHECKED = 10


class _Outcome:
    """The model of the outcome."""

    def __init__(self, effect: Estimand, patterns: Patterns, settings: Settings) -> None:
        model = models.POISSON if effect.timed else models.LOGISTIC
        self.patterns = patterns
        self.terms = Terms(patterns, with_strata=not model.within_sets)
        self.fit = fit(model, sample_for(model, patterns), self.terms.all, settings)
        self._is_of_population = effect.is_population

    def scenarios(self, level: int) -> tuple[Replaced, Replaced]:
        """The two settings of the exposure whose predictions are compared."""
        as_if = self.terms.as_if
        if self.patterns.is_slope:
            return as_if(self.patterns.arm + 1), {}
        if self._is_of_population:
            return {}, as_if(0)
        return as_if(level), as_if(0)

    def working(self, level: int, effect: Estimate) -> WorkingModel:
        assert effect.through_outcomes is not None
        return of_predictions(
            self.fit,
            effect.influence(),
            effect.through_outcomes,
            lambda: marginal.linear_influence(self.fit, *self.scenarios(level)),
            self.patterns,
        )

    def judge(self, effects: LevelEffects, effect: Estimand) -> None:
        """Add the model's notes to the effects, and refuse those that it cannot give."""
        patterns, term = self.patterns, self.terms.exposure
        note_fit(effects, self.fit, term, patterns)
        note_dispersion(effects, self.fit, patterns)
        effects.refuse(np.isnan(effects.centre), Note("unseen-covariates"))
        if not self.terms.formula_names_the_exposure:
            cause = self.fit.coefficient_cause[:, self.fit.columns(term.name)]
            if effect.is_population:  # which needs every level
                cause = cause.max(axis=1)
            refuse_undetermined(effects, self.fit, term, cause)
        refuse_failed(effects, self.fit, self.terms, patterns)
        if not patterns.is_slope:
            # The model would put such an arm at 0 or 1, with no variance.
            t = (patterns.with_levels_pooled() if effect.is_population else patterns).tables
            is_settled = t.has_empty_cell(effect.timed)
            effects.refuse(is_settled, separated_arm(self.fit.model, term))
            effects.refuse(~t.has_both_arms, Note("empty-group"))


def _g_formula(
    effect: Estimand, patterns: Patterns, settings: Settings, method: str, sampled: bool
) -> LevelEffects:
    """Compare the model's mean predictions. With `sampled`, the covariates count as random."""
    outcome, pairs = _Outcome(effect, patterns, settings), []
    is_of_everyone = patterns.is_slope or effect.is_population
    for arm in range(1, 2 if is_of_everyone else patterns.n_arms):
        among = True if is_of_everyone else _among(patterns, arm, settings)
        pairs.append(marginal.predicted(outcome.fit, *outcome.scenarios(arm), among, sampled))
    effects = contrast_arms(effect, lambda arm: pairs[arm - 1], patterns, method, outcome.working)
    outcome.judge(effects, effect)
    return effects


def _among(patterns: Patterns, arm: int, settings: Settings) -> Mask | bool:
    return patterns.arm == arm if settings.target == EXPOSED else True


def standardized_logistic(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    """The g-formula with the covariates held fixed."""
    effects = _g_formula(effect, patterns, settings, "standardized-logistic", sampled=False)
    return effects if patterns.query.weighted else replace(effects, extra={})


def standardized(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    """The g-formula, or with strata alone their own risks or rates, weighted."""
    if not (patterns.query.terms or patterns.is_slope):
        effects = compare_in_study_population(effect, patterns, settings)
        effects.method[:] = "standardized"
        return effects
    effects = _g_formula(effect, patterns, settings, "standardized", sampled=not effect.timed)
    if not patterns.is_slope and patterns.n_arms <= _MOST_ARMS_CHECKED:
        _note_overlap(effects, effect, patterns, settings)
    return effects


def _note_overlap(
    effects: LevelEffects, effect: Estimand, patterns: Patterns, settings: Settings
) -> None:
    """Note poor overlap, as predictions for people unlike any in an arm rest on the model alone."""
    reference = Propensity(patterns, settings, 0)
    reference.note_overlap(effects, True, patterns.arm > 0 if settings.target == EXPOSED else True)
    if effect.is_population or settings.target == EXPOSED:
        return
    if patterns.n_arms == 2:
        reference.note_overlap(effects, False, True)
        return
    for arm in range(1, patterns.n_arms):
        own = np.arange(1, patterns.n_arms) == arm
        Propensity(patterns, settings, arm).note_overlap(effects, True, True, own)


def _two_arms(effect: Estimand, patterns: Patterns, settings: Settings) -> Patterns:
    if effect.timed and patterns.query.outcome is None and not patterns.sampling:
        raise EpiError(
            f"estimator={settings.estimator!r} needs to know the people behind the person-time. "
            "If each row is one, add method='robust'. Otherwise use estimator='standardized'."
        )
    if patterns.n_arms > 2 and not effect.is_population:
        raise EpiError(
            f"estimator={settings.estimator!r} compares two arms, and column "
            f"{patterns.exposure.name!r} has {patterns.n_arms}. Name two, with exposed= and "
            "reference=, or use estimator='standardized'."
        )
    return patterns.with_levels_pooled() if patterns.n_arms > 2 else patterns


def ipw(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    """Inverse probability weighting, by a logistic model of the exposure."""
    patterns = _two_arms(effect, patterns, settings)
    propensity, frequency = Propensity(patterns, settings, of_time=False), frequency_of(patterns)
    exposed, unexposed = (
        marginal.weighted(frequency, patterns.sample, propensity.weights(side))
        for side in (True, False)
    )
    if effect.is_population:
        exposed = frequency(patterns.sample)

    def working(_: int, own: Estimate) -> WorkingModel:
        if effect.is_population:
            of_exposed: Floats = 1.0 * (patterns.arm > 0)
        else:
            of_exposed = propensity.weights(True).weight
        weight = of_exposed + propensity.weights(False).weight
        return of_weighted_groups(effect, own.influence(), patterns, weight, propensity.fit)

    effects = contrast_arms(effect, lambda _: Pair(exposed, unexposed), patterns, "ipw", working)
    propensity.judge(effects, effect.is_population)
    return effects


def doubly_robust(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    """Augmented inverse probability weighting, from models of the outcome and of the exposure."""
    propensity = Propensity(_two_arms(effect, patterns, settings), settings)
    outcome, among = _Outcome(effect, patterns, settings), _among(patterns, 1, settings)

    def of(arm: int) -> Estimate:
        weights = propensity.weights(bool(arm))
        return marginal.augmented(outcome.fit, outcome.terms.as_if(arm), among, weights)

    pair = Pair(marginal.observed(outcome.fit) if effect.is_population else of(1), of(0))
    effects = contrast_arms(effect, lambda _: pair, patterns, "doubly-robust", outcome.working)
    outcome.judge(effects, effect)
    values = np.array([pair.exposed.value, pair.unexposed.value])
    is_outside = (values < 0) | ((values > 1) & (not effect.timed))
    effects.refuse(is_outside[0] | is_outside[1], Note("out-of-range"))
    propensity.judge(effects, effect.is_population)
    return effects
