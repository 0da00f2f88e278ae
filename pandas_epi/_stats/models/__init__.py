"""Regression: likelihoods, one solver, and what is read from a fit.

    sample → batches of groups → rows set aside → model matrix → rank → Newton → diagnosis → Fit

Rows that a direction of separation predicts perfectly are set aside too, and the rest fitted again.

`fit` and the methods of `Fit` silence numpy's floating-point warnings themselves.
"""

from .failure_causes import Cause
from .families import (
    CONDITIONAL_LOGISTIC,
    COX,
    COX_BRESLOW,
    FIRTH,
    LOG_BINOMIAL,
    LOGISTIC,
    POISSON,
    Model,
)
from .fitting import Fit, fit
from .prediction import Scenario, Totals
from .sample import Sample, Term

__all__ = [
    "CONDITIONAL_LOGISTIC",
    "COX",
    "COX_BRESLOW",
    "FIRTH",
    "LOGISTIC",
    "LOG_BINOMIAL",
    "POISSON",
    "Cause",
    "Fit",
    "Model",
    "Sample",
    "Scenario",
    "Term",
    "Totals",
    "fit",
]
