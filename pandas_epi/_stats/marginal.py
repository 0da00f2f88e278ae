"""What an arm's risk or rate would be if a whole population were in it.

Each influence allows for every model fitted, as a stacked sandwich would.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask
from .models import Fit, Sample, Scenario
from .models.prediction import Replaced
from .risks_and_rates import Estimate, FrequencyOf, Pair, mean


class Weights(NamedTuple):
    """The weights that make one arm resemble the population. They are 0 outside that arm."""

    propensity: Fit
    weight: Floats
    slope: Floats  # of the log weight, by the chance of exposure

    def influence(self, pulls: Floats) -> Floats:
        """The influence through the propensity model, from each pattern's pull per log weight."""
        multipliers = np.where(pulls != 0, pulls * self.slope, 0)
        return self.propensity.totals([Scenario({}, multipliers)]).influence[:, 0]


def inverse_weights(propensity: Fit, chance: Floats, exposed: bool, to_exposed: bool) -> Weights:
    own, sign = (chance, 1) if exposed else (1 - chance, -1)
    weight, slope = 1 / own, -sign / own
    if to_exposed:
        weight, slope = weight * chance, slope + 1 / chance
    return Weights(propensity, np.where(propensity.sample.outcome == exposed, weight, 0), slope)


def overlap_weights(propensity: Fit, chance: Floats, exposed: bool) -> Weights:
    """Each person's chance of being in the other arm."""
    weight, sign = (1 - chance, -1) if exposed else (chance, 1)
    is_in_arm = propensity.sample.outcome == exposed
    return Weights(propensity, np.where(is_in_arm, weight, 0), sign / weight)


def weighted(frequency: FrequencyOf, sample: Sample, weights: Weights) -> Estimate:
    """An arm's inverse-probability-weighted risk or rate, normalised as Hajek's estimator is."""
    found = frequency(replace(sample, weight=sample.own_weight * weights.weight))
    through_weights = weights.influence(sample.of_all(found.influence()))
    return Estimate(found.value, lambda: found.influence() + through_weights)


def predicted(
    fit: Fit, one: Replaced, other: Replaced, target: Mask | bool, as_sampled: bool
) -> Pair:
    """The g-formula. Unless `as_sampled`, the variances hold the covariates fixed."""
    sample = fit.sample
    share = sample.own_size * target / sample.total(sample.own_size * target)[sample.owner]
    totals = fit.totals([Scenario(each, sample.of_all(share)) for each in (one, other)])

    def estimate(side: int, replaced: Replaced) -> Estimate:
        value, influence = totals.value[:, side], totals.influence[:, side]
        own = np.where(share > 0, share * (fit.predict(replaced) - value[sample.owner]), 0)
        variance = None if as_sampled else totals.covariance[:, side, side]
        return Estimate(value, lambda: influence + own, variance, influence)

    return Pair(
        estimate(0, one), estimate(1, other), totals.covariance[:, 0, 1], totals.difference_variance
    )


def linear_influence(fit: Fit, one: Replaced, other: Replaced) -> Floats:
    """The influence on the summed difference in the linear predictor.

    The covariates' terms cancel from that difference.
    """
    means = np.array([fit.predict(one), fit.predict(other)])
    slopes = means * (1 - means) if fit.model.binary else means
    size = fit.sample.of_all(fit.sample.own_size)
    multipliers = np.where((slopes > 0).all(axis=0), size / slopes, 0)
    totals = fit.totals([Scenario(one, multipliers[0]), Scenario(other, multipliers[1])])
    return totals.influence[:, 0] - totals.influence[:, 1]


def augmented(fit: Fit, replaced: Replaced, target: Mask | bool, weights: Weights) -> Estimate:
    """The mean prediction, plus the arm's weighted residuals: right if either model is."""
    sample, prediction = fit.sample, fit.predict(replaced)
    size = sample.total(sample.own_size * target)[sample.owner]
    share, weight = sample.own_size * target / size, weights.weight / size
    residual = sample.own_weight * sample.outcome - sample.own_size * prediction
    correction = np.where(weight != 0, weight * residual, 0)
    own = np.where(share > 0, share * prediction, 0) + correction
    value = sample.total(own)
    multipliers = sample.of_all(share - weight * sample.own_size)
    through_fit = fit.totals([Scenario(replaced, multipliers)]).influence[:, 0]
    through_models = through_fit + weights.influence(sample.of_all(correction))
    influence = own - share * value[sample.owner] + through_models
    return Estimate(value, lambda: influence, None, through_fit + correction)


def observed(fit: Fit) -> Estimate:
    """Everyone's own risk or rate, which is also the mean of the model's predictions."""
    sample = fit.sample
    residual = sample.own_weight * sample.outcome - sample.own_size * fit.predict()
    size = sample.total(sample.own_size)[sample.owner]
    return mean(sample)._replace(through_outcomes=np.nan_to_num(residual / size))
