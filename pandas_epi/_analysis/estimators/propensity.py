"""The model of the exposure, its weights, and the checks of both."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._reading.arguments.settings import EXPOSED, OVERLAP, Settings
from ..._stats import marginal, models
from ..._stats.arrays import Floats, Mask
from ..._stats.cluster_correction import WorkingModel
from ..._stats.models import Fit
from ..._stats.notes import Note, Notes
from ..._stats.risks_and_rates import Estimate, mean
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects
from .model_terms import Terms
from .regression import fit, refuse_failed

# Overlap is poor where this share of people are this much less likely than most to be in an arm.
_SOME_PEOPLE, _UNLIKELY = 0.01, 0.05
_EXTREME_WEIGHT = 10


class Propensity:
    """The model of who is in `arm`, or with `of_time` of whose person-time is."""

    def __init__(
        self, patterns: Patterns, settings: Settings, arm: int = 1, of_time: bool = True
    ) -> None:
        self.patterns, self._arm, sample = patterns, arm, patterns.sample
        self.terms = Terms(patterns, with_strata=True, with_exposure=False)
        weight = sample.weight
        if of_time and sample.time is not None:
            weight = sample.own_size * np.ones(len(sample))
        own = replace(sample, outcome=patterns.arm == arm, weight=weight, time=None, sets=None)
        unreported = [replace(term, reported=False) for term in self.terms.all]
        self.fit: Fit = fit(models.LOGISTIC, own, unreported, settings)
        self.chance = self.fit.predict()
        self._target = settings.target

    def weights(self, exposed: bool) -> marginal.Weights:
        if self._target == OVERLAP:
            return marginal.overlap_weights(self.fit, self.chance, exposed)
        return marginal.inverse_weights(self.fit, self.chance, exposed, self._target == EXPOSED)

    def note_overlap(
        self, effects: LevelEffects, in_arm: bool, among: Mask | bool, at_levels: Any = True
    ) -> None:
        """Note where many people are unlikely to be in the arm, or if not `in_arm`, out of it."""
        sample = self.fit.sample
        chance = self.chance if in_arm else 1 - self.chance
        usual = mean(replace(sample, outcome=sample.outcome == in_arm)).value
        is_unlikely = (chance < _UNLIKELY * usual[sample.owner]) & among
        weight = sample.own_weight
        share = sample.total(weight * is_unlikely) / sample.total(weight * among)
        is_poor = (share >= _SOME_PEOPLE) | (sample.total(1.0 * ((chance == 0) & among)) > 0)
        if is_poor.any():
            arm = "reference" if in_arm == (self._arm == 0) else "exposed"
            effects.note(
                is_poor[:, None] & at_levels & ~np.isnan(effects.centre),
                Note("poor-overlap", group=arm),
                share=share.round(3),
                chance=(_UNLIKELY * usual).round(4),
            )

    def judge(self, effects: LevelEffects, is_population: bool) -> None:
        """Note poor overlap and extreme weights, and refuse the effects where the fit failed."""
        if self._target == OVERLAP:
            # People with no counterpart count for little by design, as does most of a much larger
            # group. The harm is when a few people carry each of the two groups.
            largest = np.fmin(self._largest_weight(False), self._largest_weight(True))
        else:
            to_exposed = self._target == EXPOSED
            among = self.fit.sample.outcome if to_exposed else True
            largest = np.zeros(self.patterns.n_groups)
            for side in (False,) if is_population or to_exposed else (False, True):
                self.note_overlap(effects, side, among)
                largest = np.fmax(largest, self._largest_weight(side))
        effects.note(largest > _EXTREME_WEIGHT, Note("extreme-weights"), times=largest.round())
        refuse_failed(effects, self.fit, self.terms, self.patterns, of="the exposure")

    def _largest_weight(self, exposed: bool) -> Floats:
        sample, weight = self.fit.sample, self.weights(exposed).weight
        largest = np.zeros(sample.n_groups)
        np.fmax.at(largest, sample.owner, weight)
        return largest * sample.total(1.0 * (sample.outcome == exposed)) / sample.total(weight)


class PropensityWeights(NamedTuple):
    """Each pattern's propensity score and weight, which are NaN in a group that has no model."""

    propensity: Floats
    weight: Floats
    notes: Notes  # per group


def propensity_weights(patterns: Patterns, settings: Settings) -> PropensityWeights:
    """The weights that the estimator "ipw" gives, with its notes."""
    model, sample = Propensity(patterns, settings, of_time=False), patterns.sample
    # Notes and refusals belong to an effect, so each group has a blank one.
    blank = Estimate(np.zeros(patterns.n_groups), lambda: np.zeros(0))
    effects = LevelEffects.of([blank], lambda *_: WorkingModel(np.zeros(0), [], np.zeros(0)), "")
    model.judge(effects, is_population=False)
    has_model = ~np.isnan(effects.centre[sample.owner, 0])
    weight = sample.own_weight * (model.weights(True).weight + model.weights(False).weight)
    return PropensityWeights(
        np.where(has_model, model.chance, np.nan),
        np.where(has_model, weight, np.nan),
        effects.notes,
    )
