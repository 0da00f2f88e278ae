"""Cohorts of people with a continuous confounder `z`, and the truth in each."""

from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from .study import Entry, Studies, equal_chances
from .worlds import odds

RATIO = 1.5
_SET_SIZE = 4
_GRID = (np.arange(2000) + 0.5) / 1000 - 1


@dataclass(frozen=True)
class Cohort:
    people: int
    exposed: float
    baseline: float
    # A square of z that the models leave out: in the outcome, and in who is exposed.
    bend_in_outcome: float = 0
    bend_in_exposure: float = 0

    def chance(self, z):
        return expit(logit(self.exposed) + z + self.bend_in_exposure * (z**2 - 1 / 3))

    def logistic(self, x, z):
        bend = self.bend_in_outcome * (z**2 - 1 / 3)
        return expit(logit(self.baseline) + np.log(RATIO) * x + z + bend)

    def log_linear(self, x, z):
        return self.baseline * RATIO**x * np.exp(z / 4)


COHORTS = {
    "healthy": Cohort(400, 0.5, 0.25),
    "small": Cohort(60, 0.5, 0.25),
    "rare": Cohort(400, 0.3, 0.03),
    "few exposed": Cohort(200, 0.08, 0.25),
    "common": Cohort(120, 0.5, 0.5),
}


def entry(function, design, /, estimator="", variant="", truth=None, **options):
    """The truth is that of the function's name, unless another is given."""
    rows, column = options.pop("rows", {}), options.pop("column", "p_value")
    is_test = truth is False
    truth = None if is_test else itemgetter(truth or function)
    return Entry(function, design, truth, options, estimator, variant or estimator, column, rows)


def asked(name, function, design, variant="", **options):
    """An entry for an estimator that has to be asked for."""
    made = entry(function, design, name, ", ".join(filter(None, (name, variant))), **options)
    return replace(made, options={**made.options, "estimator": name})


def people(cohort, rng, replicates, two_valued=False):
    """`stratum` is unrelated to all else, or if `two_valued` it is all there is of z."""
    study = np.repeat(np.arange(replicates), cohort.people)
    stratum = rng.integers(0, 2, len(study))
    z = stratum - 0.5 if two_valued else rng.uniform(-1, 1, len(study))
    x = rng.binomial(1, cohort.chance(z))
    return pd.DataFrame({"study": study, "stratum": stratum, "z": z, "x": x})


def studies(frame, truths, **arguments):
    chances = equal_chances(1, frame["study"].nunique())
    return Studies(frame, {"exposure": "x", "outcome": "ill", **arguments}, [truths], chances)


def truths_of(exposed, unexposed, overall, kind="risk"):
    return {
        f"{kind}_ratio": exposed / unexposed,
        f"{kind}_difference": exposed - unexposed,
        "marginal odds": odds(exposed) / odds(unexposed),
        "population_attributable_proportion": 1 - unexposed / overall,
        "population_risk_difference": overall - unexposed,
    }


def _of_risks(cohort, z):
    one, other, chance = cohort.logistic(1, z), cohort.logistic(0, z), cohort.chance(z)
    overall = np.mean(chance * one + (1 - chance) * other)
    return truths_of(one.mean(), other.mean(), overall) | {
        "odds_ratio": RATIO,
        "in the exposed": np.average(one - other, weights=chance),
        "in the overlap": np.average(one - other, weights=chance * (1 - chance)),
        "bruzzi": np.mean(chance * one) / overall * (1 - 1 / RATIO),
    }


def logistic(cohort, rng, replicates):
    df = people(cohort, rng, replicates)
    ill = rng.binomial(1, cohort.logistic(df["x"], df["z"]))
    return studies(df.assign(ill=ill), _of_risks(cohort, _GRID), covariates="z")


def in_strata(cohort, rng, replicates):
    df = people(cohort, rng, replicates, two_valued=True)
    ill = rng.binomial(1, cohort.logistic(df["x"], df["z"]))
    return studies(df.assign(ill=ill), _of_risks(cohort, np.array([-0.5, 0.5])), strata="stratum")


def log_linear(cohort, rng, replicates):
    df = people(cohort, rng, replicates)
    ill = rng.binomial(1, cohort.log_linear(df["x"], df["z"]))
    return studies(df.assign(ill=ill), {"risk_ratio": RATIO}, covariates="z")


def unrelated(cohort, rng, replicates):
    """Three levels that follow z, and have no effect of their own."""
    df = people(cohort, rng, replicates)
    x, ill = df["x"] + rng.binomial(1, expit(df["z"])), rng.binomial(1, cohort.logistic(0, df["z"]))
    return studies(df.assign(x=x, ill=ill), {}, covariates="z")


def follow_up(cohort, rng, replicates):
    """Constant hazards, and a follow-up that ends at time 1."""
    df = people(cohort, rng, replicates)
    onset = rng.exponential(1 / cohort.log_linear(df["x"], df["z"]))
    rates = np.array([cohort.log_linear(x, _GRID) for x in (0, 1)])
    time = -np.expm1(-rates) / rates * [1 - cohort.chance(_GRID), cohort.chance(_GRID)]
    unexposed = np.average(rates[0], weights=time.sum(axis=0))
    truths = truths_of(RATIO * unexposed, unexposed, np.average(rates, weights=time), "rate")
    df = df.assign(ill=onset < 1, t=np.minimum(onset, 1))
    return studies(df, truths | {"hazard_ratio": RATIO}, covariates="z", time="t")


def monthly_visits(cohort, rng, replicates):
    """The same follow-up, with each time known only to the month, so that many are tied."""
    found = follow_up(cohort, rng, replicates)
    return found._replace(frame=found.frame.assign(t=np.ceil(12 * found.frame["t"])))


def repeated_events(cohort, rng, replicates):
    """Each person has a frailty of their own, with variance 1, and is followed for time 4."""
    df = people(cohort, rng, replicates)
    events = rng.poisson(4 * cohort.baseline * RATIO ** df["x"] * rng.exponential(size=len(df)))
    found = studies(df.assign(k=events, t=4.0), {"rate_ratio": RATIO}, cases="k", time="t")
    return found._replace(arguments={**found.arguments, "outcome": None})


def matched(cohort, rng, replicates):
    """In each set, the case is drawn in proportion to the odds, by the Gumbel-max trick."""
    df = people(cohort, rng, replicates)
    lot = (np.log(RATIO) * df["x"] + df["z"] + rng.gumbel(size=len(df))).to_numpy()
    lot = lot.reshape(-1, _SET_SIZE)
    ill = (lot == lot.max(axis=1, keepdims=True)).ravel()
    sets = np.arange(len(df)) % cohort.people // _SET_SIZE
    df = df.assign(ill=ill, set=sets)
    return studies(df, {"odds_ratio": RATIO}, covariates="z", matched="set")


def without_exposure(design, rows="study >= 0"):
    """The same studies, for a function that takes no exposure."""

    def draw(setting, rng, replicates):
        found = design(setting, rng, replicates)
        arguments = {name: each for name, each in found.arguments.items() if name != "exposure"}
        return found._replace(frame=found.frame.query(rows), arguments=arguments)

    return draw
