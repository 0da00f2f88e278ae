"""The models. Each gives the exposed arms' effects (the log, for a ratio) and variances."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from .._errors import EpiError
from .._stats.arrays import Floats, sum_by
from .design import Design, NoFit, Sample

Fit = tuple[Floats, Floats]
_MOST_PEOPLE = 10_000_000
_NO_CONVERGENCE = (
    "no fit: the terms predict the outcome perfectly (separation), or it did not converge"
)
_FAILURES = (np.linalg.LinAlgError, ValueError, OverflowError, RecursionError)


def _covariance(x: Floats, score: Floats, information: Floats) -> Floats:
    """The inverse information, if the fit is at a true maximum.

    There one more Newton step goes nowhere. Under separation the likelihood is flat, so that
    solvers report success, but each step still moves the linear predictor by about 1.
    """
    if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 1e-8:
        covariance = np.linalg.inv(information)
        if np.abs(x @ (covariance @ score)).max() < 1e-5:
            return covariance
    raise NoFit(_NO_CONVERGENCE)


def _glm(sample: Sample, design: Design, logistic: bool) -> tuple[Sample, Floats, Floats, Floats]:
    """The rows fitted, their design matrix, the coefficients and their covariance."""
    s = sample.take(design.fitted)
    x = design.matrix(s.arm, design.fitted, intercept=True)
    if logistic:
        model = GLM(np.column_stack([s.cases, s.size - s.cases]), x, families.Binomial())
    else:
        # A case at time 0 still counts, but the logarithm needs a floor.
        model = GLM(
            s.cases,
            x,
            families.Poisson(),
            offset=np.log(np.maximum(s.size, 1e-12 * s.size[s.size > 0].min(initial=1))),
        )
    try:
        beta = model.fit(maxiter=100, tol=1e-10, tol_criterion="params").params
    except _FAILURES:
        raise NoFit(_NO_CONVERGENCE) from None
    eta = x @ beta
    mean = s.size * (expit(eta) if logistic else np.exp(eta))
    weight = mean * expit(-eta) if logistic else mean
    return s, x, beta, _covariance(x, x.T @ (s.cases - mean), (x.T * weight) @ x)


def _arms(design: Design, beta: Floats, covariance: Floats) -> Fit:
    return beta[: len(design.arms)], np.diag(covariance)[: len(design.arms)]


def _logistic(sample: Sample, design: Design) -> Fit:
    return _arms(design, *_glm(sample, design, logistic=True)[2:])


def _poisson(sample: Sample, design: Design) -> Fit:
    return _arms(design, *_glm(sample, design, logistic=False)[2:])


def _robust_poisson(sample: Sample, design: Design) -> Fit:
    s, x, beta, bread = _glm(sample, design, logistic=False)
    # The HC0 sandwich sums over people. statsmodels would treat each counted row as one person.
    risk = np.exp(x @ beta)
    squares = s.cases * (1 - risk) ** 2 + (s.size - s.cases) * risk**2
    beta, variance = _arms(design, beta, bread @ ((x.T * squares) @ x) @ bread)
    # An arm of only cases has no residual spread, so the sandwich would leave out its error.
    varies = sum_by(s.arm, s.size - s.cases, 0) > 0
    return beta, np.where(varies[0] & varies[design.arms], variance, np.nan)


def _standardized_logistic(sample: Sample, design: Design) -> Fit:
    """Everyone's mean predicted risk in an arm, less that in the reference; delta-method errors."""
    *_, beta, covariance = _glm(sample, design, logistic=True)
    share = sample.size[design.predicted] / sample.size.sum()

    def mean_risk(arm: int) -> tuple[float, Floats]:
        x = design.matrix(np.full(len(share), arm), design.predicted, intercept=True)
        risk = expit(x @ beta)
        return share @ risk, x.T @ (share * risk * (1 - risk))

    risks, slopes = map(np.array, zip(*map(mean_risk, (0, *design.arms)), strict=True))
    slopes = slopes[1:] - slopes[0]
    return risks[1:] - risks[0], ((slopes @ covariance) * slopes).sum(axis=1)


def _by_person(
    sample: Sample, design: Design, make_model: Callable[[Sample, Floats, Floats], Any]
) -> Fit:
    """Fit a model that takes no weights, and so needs a row per person."""
    s = sample.take(design.fitted)
    if s.people.sum() > _MOST_PEOPLE:
        raise EpiError(
            f"This model needs a row per person, and count= stands for over {_MOST_PEOPLE:,}. "
            "Use strata= with odds_ratio or rate_ratio."
        )
    copies = np.concatenate([s.cases, s.people - s.cases]).astype(int)
    is_noncase, rows = np.divmod(np.repeat(np.arange(len(copies)), copies), len(s.arm))
    x = design.matrix(s.arm, design.fitted, intercept=False)[rows]
    model = make_model(s.take(rows), 1.0 - is_noncase, x)
    # Newton's method can overshoot from zero; BFGS then brings it near first.
    for warm_up in (False, True):
        try:
            start = model.fit(method="bfgs", disp=False).params if warm_up else None
            beta = model.fit(start_params=start, method="newton", maxiter=30, disp=False).params
            return _arms(design, beta, _covariance(x, model.score(beta), -model.hessian(beta)))
        except (NoFit, *_FAILURES):
            continue
    raise NoFit(_NO_CONVERGENCE)


def _conditional_logistic(sample: Sample, design: Design) -> Fit:
    return _by_person(sample, design, lambda s, case, x: ConditionalLogit(case, x, groups=s.sets))


def _cox(sample: Sample, design: Design) -> Fit:
    return _by_person(
        sample, design, lambda s, case, x: PHReg(s.time, x, case, strata=s.sets, ties="efron")
    )


@dataclass(frozen=True)
class Model:
    name: str  # the result's `method`
    fit: Callable[[Sample, Design], Fit]
    binary: bool = False  # whether non-cases count as much as cases
    conditional: bool = False  # whether sets or strata are conditioned on, not given indicators


LOGISTIC = Model("logistic", _logistic, binary=True)
STANDARDIZED_LOGISTIC = Model("standardized-logistic", _standardized_logistic, binary=True)
CONDITIONAL_LOGISTIC = Model("conditional-logistic", _conditional_logistic, True, conditional=True)
ROBUST_POISSON = Model("robust-poisson", _robust_poisson)
POISSON = Model("poisson", _poisson)
COX = Model("cox", _cox, conditional=True)
