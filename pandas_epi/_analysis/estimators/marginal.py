"""Marginal effects from models: of the outcome, of the exposure, or of both."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import EpiError
from ..._reading.arguments.settings import EXPOSED, Settings
from ..._stats import marginal, models
from ..._stats.arrays import Floats, Mask
from ..._stats.cluster_correction import Working
from ..._stats.estimand import Contrast
from ..._stats.means import Estimate, Pair, mean
from ..._stats.models import Fit
from ..._stats.models.prediction import Replaced
from ..._stats.notes import Note
from ..data.patterns import Cells
from ..inference.effects import Found
from ..inference.working_regression import of_predictions, of_weighted_groups
from .compare_arms import compared
from .kaplan_meier import frequency_of
from .model_terms import Terms
from .regression import (
    fit,
    note_dispersion,
    note_fit,
    refuse_failed,
    refuse_undetermined,
    sample_for,
    separated_arm,
)
from .standardize import to_sample

# Overlap is poor where this share of people are this much less likely than most to be in an arm.
_SOME_PEOPLE, _UNLIKELY = 0.01, 0.05
_EXTREME_WEIGHT = 10
_MOST_ARMS_CHECKED = 10


class _Outcome:
    """The model of the outcome."""

    def __init__(self, effect: Contrast, cells: Cells, settings: Settings) -> None:
        self.cells, model = cells, models.POISSON if effect.timed else models.LOGISTIC
        self.terms = Terms(cells, with_strata=not model.within_sets)
        self.fit = fit(model, sample_for(model, cells), self.terms.all, settings)
        self._is_of_population = bool(effect.base)

    def scenarios(self, level: int) -> tuple[Replaced, Replaced]:
        """The two that are compared."""
        as_if = self.terms.as_if
        if self.cells.is_slope:
            return as_if(self.cells.arm + 1), {}
        return {} if self._is_of_population else as_if(level), as_if(0)

    def working(self, level: int, effect: Estimate) -> Working:
        assert effect.through_outcomes is not None
        return of_predictions(
            self.fit,
            effect.influence,
            effect.through_outcomes,
            lambda: marginal.linear_influence(self.fit, *self.scenarios(level)),
            self.cells,
        )

    def judge(self, found: Found, effect: Contrast) -> None:
        cells, term = self.cells, self.terms.exposure
        note_fit(found, self.fit, term, cells)
        note_dispersion(found, self.fit, cells)
        found.refuse(
            np.isnan(found.centre),
            Note("unseen-covariates"),
        )
        if not self.terms.formula_names_the_exposure:
            cause = self.fit.coefficient_cause[:, self.fit.columns(term.name)]
            if effect.base:  # which needs every level
                cause = cause.max(axis=1)
            refuse_undetermined(found, self.fit, term, cause)
        refuse_failed(found, self.fit, self.terms, cells)
        if not cells.is_slope:
            # The model would put such an arm at 0 or 1, with no error.
            t = (cells.with_levels_pooled() if effect.base else cells).tables
            is_settled = t.has_empty_cell(effect.timed)
            found.refuse(is_settled, separated_arm(self.fit.model, term))
            found.refuse(~t.has_both_arms, Note("empty-group"))


class _Propensity:
    """The model of who is in `arm`, or with `of_time` of whose person-time is."""

    def __init__(
        self, cells: Cells, settings: Settings, arm: int = 1, of_time: bool = True
    ) -> None:
        self.cells, self._arm, sample = cells, arm, cells.sample
        self.terms = Terms(cells, with_strata=True, with_exposure=False)
        weight = (
            sample.own_size * np.ones(len(sample))
            if of_time and sample.time is not None
            else sample.weight
        )
        own = replace(sample, outcome=cells.arm == arm, weight=weight, time=None, sets=None)
        unreported = [replace(term, reported=False) for term in self.terms.all]
        self.fit: Fit = fit(models.LOGISTIC, own, unreported, settings)
        self.chance = self.fit.predict()
        self._to_exposed = settings.target == EXPOSED

    def weights(self, exposed: bool) -> marginal.Weights:
        return marginal.inverse_weights(self.fit, self.chance, exposed, self._to_exposed)

    def note_overlap(
        self, found: Found, in_arm: bool, among: Mask | bool, effects: Any = True
    ) -> None:
        """Of those who are unlikely to be in the arm, or out of it."""
        sample = self.fit.sample
        chance = self.chance if in_arm else 1 - self.chance
        usual = mean(replace(sample, outcome=sample.outcome == in_arm)).value
        is_unlikely = (chance < _UNLIKELY * usual[sample.owner]) & among
        share = sample.total(sample.own_weight * is_unlikely) / sample.total(
            sample.own_weight * among
        )
        is_poor = (share >= _SOME_PEOPLE) | (sample.total(1.0 * ((chance == 0) & among)) > 0)
        if is_poor.any():
            arm = "reference" if in_arm == (self._arm == 0) else "exposed"
            found.note(
                is_poor[:, None] & effects & ~np.isnan(found.centre),
                Note("poor-overlap", group=arm),
                share=share.round(3),
                chance=(_UNLIKELY * usual).round(4),
            )

    def judge(self, found: Found, effect: Contrast) -> None:
        sides = (False,) if effect.base or self._to_exposed else (False, True)
        among = self.fit.sample.outcome if self._to_exposed else True
        largest = np.zeros(self.cells.n_groups)
        for side in sides:
            self.note_overlap(found, side, among)
            largest = np.fmax(largest, self._largest_weight(side))
        found.note(largest > _EXTREME_WEIGHT, Note("extreme-weights"), times=largest.round())
        refuse_failed(found, self.fit, self.terms, self.cells, of="the exposure")

    def _largest_weight(self, exposed: bool) -> Floats:
        sample, weight = self.fit.sample, self.weights(exposed).weight
        largest = np.zeros(sample.n_groups)
        np.fmax.at(largest, sample.owner, weight)
        return largest * sample.total(1.0 * (sample.outcome == exposed)) / sample.total(weight)


def _predicted(
    effect: Contrast, outcome: _Outcome, settings: Settings, sampled: bool
) -> list[Pair]:
    cells = outcome.cells
    if cells.is_slope or effect.base:
        return [marginal.predicted(outcome.fit, *outcome.scenarios(1), True, sampled)]
    return [
        marginal.predicted(
            outcome.fit, *outcome.scenarios(arm), _among(cells, arm, settings), sampled
        )
        for arm in range(1, cells.n_arms)
    ]


def _among(cells: Cells, arm: int, settings: Settings) -> Mask | bool:
    return cells.arm == arm if settings.target == EXPOSED else True


def standardized_logistic(effect: Contrast, cells: Cells, settings: Settings) -> Found:
    """The g-formula with the covariates held fixed."""
    outcome = _Outcome(effect, cells, settings)
    found = compared(
        effect,
        _predicted(effect, outcome, settings, False),
        cells,
        "standardized-logistic",
        outcome.working,
    )
    outcome.judge(found, effect)
    return found if cells.query.weighted else replace(found, extra={})


def standardized(effect: Contrast, cells: Cells, settings: Settings) -> Found:
    if not (cells.query.terms or cells.is_slope):
        found = to_sample(effect, cells, settings)
        found.method[:] = "standardized"
        return found
    outcome = _Outcome(effect, cells, settings)
    pairs = _predicted(effect, outcome, settings, not effect.timed)
    found = compared(effect, pairs, cells, "standardized", outcome.working)
    outcome.judge(found, effect)
    if not cells.is_slope and cells.n_arms <= _MOST_ARMS_CHECKED:
        _note_overlap(found, effect, cells, settings)
    return found


def _note_overlap(found: Found, effect: Contrast, cells: Cells, settings: Settings) -> None:
    """Predictions for people unlike any in an arm rest on the model alone."""
    reference = _Propensity(cells, settings, 0)
    reference.note_overlap(found, True, cells.arm > 0 if settings.target == EXPOSED else True)
    if effect.base or settings.target == EXPOSED:
        return
    if cells.n_arms == 2:
        reference.note_overlap(found, False, True)
        return
    for arm in range(1, cells.n_arms):
        own = np.arange(1, cells.n_arms) == arm
        _Propensity(cells, settings, arm).note_overlap(found, True, True, own)


def _two_arms(effect: Contrast, cells: Cells, settings: Settings) -> Cells:
    if effect.timed and cells.query.outcome is None and not cells.sampling:
        raise EpiError(
            f"estimator={settings.estimator!r} needs to know the people behind the person-time. "
            "If each row is one, add method='robust'. Otherwise use estimator='standardized'."
        )
    if cells.n_arms > 2 and not effect.base:
        raise EpiError(
            f"estimator={settings.estimator!r} compares two arms, and column "
            f"{cells.exposure.name!r} has {cells.n_arms}. Name two, with exposed= and reference=, "
            "or use estimator='standardized'."
        )
    return cells.with_levels_pooled() if cells.n_arms > 2 else cells


def ipw(effect: Contrast, cells: Cells, settings: Settings) -> Found:
    cells = _two_arms(effect, cells, settings)
    propensity, frequency = _Propensity(cells, settings, of_time=False), frequency_of(cells)
    exposed, unexposed = (
        marginal.weighted(frequency, cells.sample, propensity.weights(side))
        for side in (True, False)
    )
    if effect.base:
        exposed = frequency(cells.sample)

    def working(_: int, own: Estimate) -> Working:
        of_exposed = 1.0 * (cells.arm > 0) if effect.base else propensity.weights(True).weight
        weight = of_exposed + propensity.weights(False).weight
        return of_weighted_groups(effect, own.influence, cells, weight, propensity.fit)

    found = compared(effect, [Pair(exposed, unexposed)], cells, "ipw", working)
    propensity.judge(found, effect)
    return found


def doubly_robust(effect: Contrast, cells: Cells, settings: Settings) -> Found:
    propensity = _Propensity(_two_arms(effect, cells, settings), settings)
    outcome, among = _Outcome(effect, cells, settings), _among(cells, 1, settings)

    def of(arm: int) -> Estimate:
        weights = propensity.weights(bool(arm))
        return marginal.augmented(outcome.fit, outcome.terms.as_if(arm), among, weights)

    pair = Pair(marginal.observed(outcome.fit) if effect.base else of(1), of(0))
    found = compared(effect, [pair], cells, "doubly-robust", outcome.working)
    outcome.judge(found, effect)
    values = np.array([pair.exposed.value, pair.unexposed.value])
    found.refuse(
        ((values < 0) | ((values > 1) & (not effect.timed))).sum(axis=0) > 0,
        Note("out-of-range"),
    )
    propensity.judge(found, effect)
    return found
