"""The models: a likelihood each, and the rules for when it has no maximum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .conditional_logistic import ConditionalLogistic
from .cox import BreslowCox, Cox
from .likelihood import Likelihood
from .log_binomial import LogBinomial
from .logistic import Firth, Logistic, bernoulli
from .poisson import Poisson, PoissonWithinSets
from .separation_conditions import (
    Conditions,
    cases_above_controls,
    cases_at_the_top,
    events_above_those_at_risk,
)


def _expit(eta: Floats) -> tuple[Floats, Floats]:
    _, p, q = bernoulli(eta)
    return p, p * q


def _exp(eta: Floats) -> tuple[Floats, Floats]:
    mean = np.exp(eta)
    return mean, mean


@dataclass(frozen=True)
class Model:
    name: str
    likelihood: type[Likelihood]
    within_sets: type[Likelihood] | None  # what serves when the sample has sets
    conditions: Conditions | None  # for separation. None where a maximum always exists
    binary: bool = False  # whether only cases is as infinite as no cases
    mean: Callable[[Floats], tuple[Floats, Floats]] | None = None  # and its slope, from eta

    @property
    def is_cox(self) -> bool:
        return issubclass(self.likelihood, Cox)


LOGISTIC = Model("logistic", Logistic, None, cases_above_controls, binary=True, mean=_expit)
FIRTH = Model("firth", Firth, None, None, binary=True, mean=_expit)
POISSON = Model("poisson", Poisson, PoissonWithinSets, cases_at_the_top, mean=_exp)
LOG_BINOMIAL = Model("log-binomial", LogBinomial, None, cases_at_the_top, mean=_exp)
CONDITIONAL_LOGISTIC = Model(
    "conditional-logistic",
    ConditionalLogistic,
    ConditionalLogistic,
    cases_above_controls,
    binary=True,
)
COX = Model("cox", Cox, Cox, events_above_those_at_risk)
COX_BRESLOW = Model("cox", BreslowCox, BreslowCox, events_above_those_at_risk)
