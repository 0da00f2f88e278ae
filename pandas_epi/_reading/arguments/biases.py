"""The biases that a user declares. A parameter is a number, or a distribution from scipy.stats."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..._errors import EpiError, check_choice
from .settings import as_number

GROUPS = {"exposure": ("cases", "noncases"), "outcome": ("exposed", "unexposed")}


def is_distribution(value: Any) -> bool:
    # scipy has two kinds: the frozen ones, and the newer random variables.
    is_frozen = hasattr(value, "rvs") and hasattr(value, "median")
    return is_frozen or (hasattr(value, "sample") and hasattr(value, "icdf"))


def _check(name: str, value: Any, *, most: float = 1, zero: bool = False) -> None:
    try:
        typical = float(value.median()) if is_distribution(value) else as_number(value)
    except TypeError:
        typical = math.nan
    if not (0 < typical <= most or (zero and typical == 0)) or math.isinf(typical):
        span = "above 0" if most > 1 else f"{'from 0 to' if zero else 'above 0 and at most'} 1"
        is_percent = most == 1 and 1 < typical <= 100
        hint = f" For {typical:g}% pass {typical / 100:g}." if is_percent else ""
        if is_distribution(value) and not math.isnan(typical):
            hint = (
                f" This one's median is {typical:g}: mind that uniform's second number is a width."
            )
        raise EpiError(
            f"{name}= must be a number {span}, or a distribution of such numbers, as "
            f"scipy.stats.uniform(0.7, 0.2) is.{hint}"
        )


@dataclass(frozen=True)
class Misclassification:
    """The exposure or the outcome was measured with error, for `bias_analysis`.

    Parameters
    ----------
    of
        "exposure" or "outcome".
    sensitivity, specificity
        The same for everyone. Or, for an error that is differential, a dict: of "cases" and
        "noncases" for the exposure, and of "exposed" and "unexposed" for the outcome.

    Examples
    --------
    >>> recall = pandas_epi.Misclassification(
    ...     "exposure", sensitivity={"cases": 0.9, "noncases": 0.8}, specificity=0.99
    ... )
    """

    __module__ = "pandas_epi"

    of: str
    _: KW_ONLY
    sensitivity: Any = 1.0
    specificity: Any = 1.0

    def __post_init__(self) -> None:
        check_choice("of", self.of, GROUPS, " for Misclassification")
        for name in ("sensitivity", "specificity"):
            given = getattr(self, name)
            if isinstance(given, Mapping) and set(given) != set(GROUPS[self.of]):
                keys = " and ".join(map(repr, GROUPS[self.of]))
                raise EpiError(f"As a dict, {name}= of the {self.of} must have the keys {keys}.")
            for value in _values(given):
                _check(name, value)
        sensitivities = by_group(self, self.sensitivity)
        for pair in zip(sensitivities, by_group(self, self.specificity), strict=True):
            if not any(map(is_distribution, pair)) and sum(pair) <= 1:
                raise EpiError(
                    "sensitivity= and specificity= must add up to over 1, or the measurement is no "
                    "better than chance and cannot be corrected."
                )


def _values(given: Any) -> list[Any]:
    return list(given.values()) if isinstance(given, Mapping) else [given]


def by_group(bias: Misclassification, given: Any) -> list[Any]:
    return [given[group] if isinstance(given, Mapping) else given for group in GROUPS[bias.of]]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Each cell's chance of being in the study, for `bias_analysis`.

    Examples
    --------
    >>> response = pandas_epi.Selection(
    ...     exposed_cases=0.94, exposed_noncases=0.64, unexposed_cases=0.85, unexposed_noncases=0.25
    ... )
    """

    __module__ = "pandas_epi"

    exposed_cases: Any = 1.0
    exposed_noncases: Any = 1.0
    unexposed_cases: Any = 1.0
    unexposed_noncases: Any = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _check(name, value)


@dataclass(frozen=True, kw_only=True)
class Confounder:
    """A yes/no confounder that was not measured, for `bias_analysis`.

    Parameters
    ----------
    ratio
        Its effect on the outcome: a risk ratio, or for `measure="odds_ratio"` an odds ratio.
    among_exposed, among_unexposed
        The share who have it: for an odds ratio, the share of the non-cases.

    Examples
    --------
    >>> smoking = pandas_epi.Confounder(ratio=2, among_exposed=0.4, among_unexposed=0.2)
    """

    __module__ = "pandas_epi"

    ratio: Any
    among_exposed: Any
    among_unexposed: Any

    def __post_init__(self) -> None:
        _check("ratio", self.ratio, most=math.inf)
        _check("among_exposed", self.among_exposed, zero=True)
        _check("among_unexposed", self.among_unexposed, zero=True)


Bias = Misclassification | Selection | Confounder


def read_biases(given: Any) -> list[Bias]:
    biases = list(given) if isinstance(given, list | tuple) else [given]
    if not biases or not all(isinstance(each, Bias) for each in biases):
        raise EpiError(
            "bias= takes a pandas_epi.Misclassification, Selection or Confounder, or a list of "
            "them."
        )
    return biases


def parameters_of(biases: list[Bias]) -> Iterator[Any]:
    return (value for bias in biases for given in vars(bias).values() for value in _values(given))
