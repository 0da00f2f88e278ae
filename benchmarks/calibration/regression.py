"""Adjusting by regression, for a continuous confounder `z`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from .study import Entry, Family, Studies, equal_chances

_RATIO = 1.5
_SET_SIZE = 4
_PEOPLE = {"exposure": "x", "outcome": "ill", "covariates": "z"}


@dataclass(frozen=True)
class Cohort:
    people: int
    exposed: float
    baseline: float


_SETTINGS = {
    "healthy": Cohort(400, 0.5, 0.25),
    "small": Cohort(40, 0.5, 0.25),
    "rare": Cohort(400, 0.3, 0.02),
    "few exposed": Cohort(200, 0.05, 0.25),
    "common": Cohort(120, 0.5, 0.5),
}


def _people(cohort, rng, replicates):
    study = np.repeat(np.arange(replicates), cohort.people)
    z = rng.uniform(-1, 1, len(study))
    x = rng.binomial(1, expit(logit(cohort.exposed) + z))
    return pd.DataFrame({"study": study, "stratum": rng.integers(0, 2, len(z)), "z": z, "x": x})


def _studies(frame, truth, **arguments):
    chances = equal_chances(1, frame["study"].nunique())
    return Studies(frame, _PEOPLE | arguments, [truth], chances)


def _log_linear(cohort, x, z):
    return cohort.baseline * _RATIO**x * np.exp(z / 4)


def _logistic(cohort, x, z):
    return expit(logit(cohort.baseline) + np.log(_RATIO) * x + z)


def _binary(risk, cohort, rng, replicates):
    df = _people(cohort, rng, replicates)
    return _studies(df.assign(ill=rng.binomial(1, risk(cohort, df["x"], df["z"]))), _RATIO)


def _marginal(cohort, rng, replicates):
    z = np.linspace(-1, 1, 10_001)
    truth = np.mean(_logistic(cohort, 1, z) - _logistic(cohort, 0, z))
    return _binary(_logistic, cohort, rng, replicates)._replace(worlds=[truth])


def _follow_up(cohort, rng, replicates):
    """Constant hazards, and a follow-up that ends at time 1."""
    df = _people(cohort, rng, replicates)
    onset = rng.exponential(1 / _log_linear(cohort, df["x"], df["z"]))
    return _studies(df.assign(ill=onset < 1, t=np.minimum(onset, 1)), _RATIO, time="t")


def _matched(cohort, rng, replicates):
    """In each set, the case is drawn in proportion to the odds, by the Gumbel-max trick."""
    df = _people(cohort, rng, replicates)
    lot = (np.log(_RATIO) * df["x"] + df["z"] + rng.gumbel(size=len(df))).to_numpy()
    lot = lot.reshape(-1, _SET_SIZE)
    ill = (lot == lot.max(axis=1, keepdims=True)).ravel()
    sets = np.arange(len(df)) % cohort.people // _SET_SIZE
    return _studies(df.assign(ill=ill, set=sets), _RATIO, matched="set")


_MODELS = [
    ("odds_ratio", "logistic", partial(_binary, _logistic)),
    ("risk_ratio", "robust-poisson", partial(_binary, _log_linear)),
    ("risk_difference", "standardized-logistic", _marginal),
    ("rate_ratio", "poisson", _follow_up),
    ("hazard_ratio", "cox", _follow_up),
    ("odds_ratio", "conditional-logistic", _matched),
]
_INTERVALS = [
    Entry(function, design, float, {}, estimator, estimator)
    for function, estimator, design in _MODELS
]
_HOMOGENEITY = [
    Entry(function, design, None, {"strata": "stratum"}, estimator, estimator, "p_homogeneity")
    for function, estimator, design in _MODELS
    if design is not _matched
]

# A model is fitted for each study in turn, which is too slow for many, or for the tests.
FAMILIES = [
    Family("regression", _SETTINGS, _INTERVALS, 100, quick_replicates=0),
    Family("regression-homogeneity", _SETTINGS, _HOMOGENEITY, 50, quick_replicates=0),
]
