"""A design drawn at random, the same each time for a name such as "cox:12"."""

import inspect
import zlib
from dataclasses import replace

import numpy as np

import pandas_epi as epi
from pandas_epi._analysis.measures import MEASURES
from pandas_epi._analysis.plan import plan_call

from .calls import arguments_of
from .design import (
    BLOCKED,
    BY_CLUSTER,
    BY_PERSON,
    BY_TIME,
    COUNTS,
    IDENTITY,
    LOG,
    LOGIT,
    SETS,
    Design,
)
from .people import simulate
from .targets import IS_MARGINAL, TARGETS, Way

_MOST_ATTEMPTS = 500
_OF_TWO_GROUPS = ("ipw", "doubly-robust")


class _Dice:
    """Values are rounded, so that a design can be read and typed."""

    def __init__(self, name):
        self._rng = np.random.default_rng(zlib.crc32(name.encode()))

    def chance(self, share):
        return bool(self._rng.random() < share)

    def one_of(self, *choices):
        return choices[self._rng.integers(len(choices))]

    def between(self, low, high):
        return round(float(self._rng.uniform(low, high)), 2)

    def size(self, low, high):
        """Even on the log scale."""
        return round(float(np.exp(self._rng.uniform(np.log(low), np.log(high)))))

    def skew(self, most):
        return self.between(0, most) if self.chance(0.75) else 0


def draw(name: str) -> Design:
    target, _ = name.rsplit(":", 1)
    dice = _Dice(name)
    for _ in range(_MOST_ATTEMPTS):
        way = dice.one_of(*TARGETS[target])
        design = _call(way, dice)
        for part in (_exposure, _covariate, _strata, _clusters, _follow_up, _bias):
            design = replace(design, **part(design, dice))
        design = _with_one_estimand(design)
        if way.estimator is None or _reaches(design, way):
            return design
    raise LookupError(f"No call was found that reaches {target}.")


def _reaches(design: Design, way: Way) -> bool:
    """Whether the library gives this call to the entry, and not to another or to none."""
    options = arguments_of(design)
    if not options.keys() <= inspect.signature(getattr(epi, design.function)).parameters.keys():
        return False
    frame = simulate(design, np.random.default_rng(0), 1)
    try:
        plan, *_ = plan_call(MEASURES[design.function], frame, options)
    except epi.EpiError:
        return False
    return plan.effect is way.effect and plan.estimator is way.estimator


def _call(way: Way, dice: _Dice) -> Design:
    shares = {"strata": 0.5, "covariates": 0.7, "correction": 0.1}
    given = {*way.needs, *(each for each in way.takes if dice.chance(shares.get(each, 0.3)))}
    if {"weights", "cluster"} & given and dice.chance(0.25):
        given.add("survey")
    if "at" in way.takes and {"entry", "competing"} & given:
        given.add("at")
    if way.p_column == "p_homogeneity" and way.function == "rate_difference":
        given.discard("covariates")  # that is a marginal estimator, which has no such test
    if "varying" in given:
        given.add("covariates")
    estimator = way.estimator.name if way.estimator and way.estimator.on_request else "auto"
    design = Design(
        way.function,
        SETS if "matched" in given else BY_TIME if "at" in given else way.data,
        tuple(sorted(given)),
        estimator,
        measure=way.measure,
        p_column=way.p_column,
        is_marginal=bool(way.estimator) and IS_MARGINAL[way.estimator.name],
        layout=dice.size(1, 1000),
        people=dice.size(60, 1500),
        baseline=dice.size(2, 60) / 100,
        effect=dice.one_of(0, dice.between(-1, 1), dice.between(0, 1.5)),
        weight_skew=dice.between(0.2, 1.2) if "weights" in given else 0,
    )
    design = replace(design, method=_method(design, way, dice), link=_link(design))
    if way.estimator and way.estimator.name == "standardized-logistic":
        return replace(design, fixes_covariates=True)
    # Person-time is held fixed, unless the errors are a sandwich.
    is_by_person = design.is_sampled or estimator in _OF_TWO_GROUPS
    return replace(design, fixes_covariates=design.is_of_rates and not is_by_person)


def _method(design: Design, way: Way, dice: _Dice) -> str:
    offered = way.estimator.methods_for(way.effect) if way.estimator else ()
    if ("robust" in offered or way.function == "rate") and not design.is_sampled:
        # Weights for people need to know that each row of counts is one.
        is_needed = design.data == COUNTS and design.estimator in _OF_TWO_GROUPS
        if is_needed or dice.chance(0.4):
            return "robust"
    others = [each for each in offered if each in ("score", "exact", "mid-p", "profile")]
    return dice.one_of(*others) if others and dice.chance(0.15) else "auto"


def _link(design: Design) -> str:
    """That under which the estimator's own assumptions are true."""
    name = design.measure or design.function
    if design.is_marginal:
        return LOG if design.is_of_rates else LOGIT
    if name in ("risk_difference", "rate_difference") and not design.has("covariates"):
        return IDENTITY
    is_of_odds = "ratio" not in name or name == "odds_ratio"
    if name.startswith("population_"):
        is_of_odds = design.data != "risks"
    return LOGIT if is_of_odds and not design.is_of_rates else LOG


def _exposure(design: Design, dice: _Dice) -> dict:
    if "exposure" not in inspect.signature(getattr(epi, design.function)).parameters:
        return {"groups": 1, "effect": 0}
    if design.has("increment"):
        return {"groups": 1, "dose_skew": dice.skew(1.5)}
    groups = dice.one_of(2, 2, 2, 2, 3, 4, 5, 7)
    if design.estimator in _OF_TWO_GROUPS or design.has("varying", "bias"):
        groups = 2
    if design.data == SETS and design.method in ("score", "exact", "mid-p"):
        groups = 2
    if design.function in ("overall_test", "trend_test"):
        groups = dice.one_of(3, 4, 5, 7)
    assignment = dice.one_of(BY_PERSON, BY_PERSON, BLOCKED) if design.data != SETS else BY_PERSON
    return {"groups": groups, "group_skew": dice.skew(1.5), "assignment": assignment}


def _covariate(design: Design, dice: _Dice) -> dict:
    if not design.has("covariates"):
        return {}
    return {
        "covariate_skew": dice.skew(1.5),
        "covariate_effect": dice.between(-1, 2),
        "confounding": dice.skew(3),
    }


def _strata(design: Design, dice: _Dice) -> dict:
    if design.data == SETS:
        return {"set_size": dice.one_of(2, 2, 3, 5, 10), "exposure_spread": dice.skew(1.5)}
    if not design.has("strata", "across"):
        return {}
    is_many = dice.chance(0.3) and not design.has("standard", "across", "at")
    # A model with a term for each of hundreds of strata takes too long.
    most = 90 if design.has("covariates", "increment") or design.estimator != "auto" else 400
    return {
        "strata": min(dice.size(10, most) if is_many else dice.size(2, 10), design.people // 2),
        "stratum_skew": dice.skew(1.5),
        "baseline_spread": dice.skew(1.5),
        "exposure_spread": dice.skew(1.2),
    }


def _clusters(design: Design, dice: _Dice) -> dict:
    if not design.has("cluster"):
        return {}
    found = {
        "clusters": min(dice.size(6, 80), design.people // (2 * design.set_size)),
        "cluster_skew": dice.skew(1.5),
    }
    if design.data == SETS:
        return found
    found |= {"correlation": dice.between(0.01, 0.25), "effect_variation": dice.skew(1)}
    is_about_strata = design.has("standard", "at") or design.p_column not in ("", "p_value")
    if design.has("strata") and not is_about_strata and dice.chance(0.4):
        return found | {"strata_are_clusters": True, "strata": found["clusters"], "stratum_skew": 0}
    has_exposure = design.groups > 1 or design.has("increment")
    if has_exposure and found["clusters"] >= 3 * design.groups and dice.chance(0.5):
        return found | {"assignment": BY_CLUSTER}
    return found


def _follow_up(design: Design, dice: _Dice) -> dict:
    if design.data == COUNTS:
        return {"overdispersion": dice.skew(3)} if design.is_sampled else {}
    if not (design.is_of_rates or design.data == BY_TIME):
        return {}
    found = {"censoring": dice.skew(1)}
    if design.has("entry"):
        # A risk from time 0 needs some people at risk from then.
        most = 0.8 if design.data == BY_TIME else 1
        found |= {"late": dice.between(0.3, most), "entry_gap": dice.skew(0.4)}
    return found


def _bias(design: Design, dice: _Dice) -> dict:
    if not design.has("bias"):
        return {}
    return {
        "bias": dice.one_of("exposure", "outcome", "selection"),
        "sensitivity": dice.between(0.55, 0.89),
        "specificity": dice.one_of(1, dice.between(0.85, 1)),
        "uncertainty": dice.one_of(0, 0.001, dice.between(0.05, 0.2)),
    }


def _with_one_estimand(design: Design) -> Design:
    """Take out what would make a null false, or leave the true value open to argument."""
    name = design.measure or design.function
    if design.p_column == "p_value":
        design = replace(design, effect=0)
    if design.p_column and name.endswith("difference") and design.link != IDENTITY:
        # Under a model of ratios, the strata's differences are equal only if they are 0.
        design = replace(design, effect=0)
    if design.strata_are_clusters:
        # Within a cluster, its random effect changes an odds or a hazard ratio, and the link.
        design = replace(design, confounding=0)
        if not design.is_marginal and (design.link == LOGIT or design.data == "onset"):
            design = replace(design, effect=0)
    if design.data == BY_TIME and design.has("entry"):
        # Those at high risk less often live to enter, so a mixed group has no one true curve.
        is_population = name.startswith("population_")
        design = replace(design, covariate_effect=0, effect=0 if is_population else design.effect)
        if design.estimator == "ipw":
            design = replace(design, baseline_spread=0)
    return design
