"""A call's arguments about the statistics, checked."""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..._errors import EpiError, check_choice

COHORT, CASE_CONTROL, CROSS_SECTIONAL = "cohort", "case-control", "cross-sectional"
TRIAL, TEST_NEGATIVE = "trial", "test-negative"
# Each design, and the one whose statistics it shares.
DESIGNS = {
    COHORT: COHORT,
    CASE_CONTROL: CASE_CONTROL,
    CROSS_SECTIONAL: CROSS_SECTIONAL,
    TRIAL: COHORT,
    TEST_NEGATIVE: CASE_CONTROL,
}
ALL, EXPOSED, OVERLAP = "all", "exposed", "overlap"
EFRON, BRESLOW = "efron", "breslow"
DEFAULTS: dict[str, Any] = {
    "method": "auto",
    "conf_level": 0.95,
    "correction": 0,
    "per": 1,
    "estimator": "auto",
    "target": ALL,
    "ties": EFRON,
    "progress": False,
    "margins": False,
}


@dataclass(frozen=True)
class Settings:
    """How a call's figures are to be estimated."""

    design: str  # design=, as given
    method: str
    conf_level: float
    correction: float
    per: float
    estimator: str
    target: str
    ties: str
    standard: Any
    progress: bool
    takes_estimator: bool  # whether a note may advise another
    names_design: bool  # whether design= was given

    @property
    def analysed_as(self) -> str:
        """The design whose statistics this one shares. A trial is analysed as a cohort."""
        return DESIGNS[self.design]

    @property
    def alpha(self) -> float:
        return 1 - self.conf_level

    def with_method(self, method: str) -> "Settings":
        return replace(self, method=method)


def read_settings(options: Mapping[str, Any]) -> Settings:
    given = {**DEFAULTS, **options}
    design = COHORT if given.get("design") is None else given["design"]
    check_choice("design", design, DESIGNS)
    check_choice("target", given["target"], (ALL, EXPOSED, OVERLAP))
    check_choice("ties", given["ties"], (EFRON, BRESLOW))
    conf_level, correction, per = (as_number(given[n]) for n in ("conf_level", "correction", "per"))
    if not 0 < conf_level < 1:
        example = conf_level / 100 if 50 <= conf_level < 100 else 0.95
        raise EpiError(
            f"conf_level={given['conf_level']!r} must be between 0 and 1. "
            f"For {example * 100:g}% pass conf_level={example:g}."
        )
    if not 0 <= correction < math.inf:
        raise EpiError(
            f"correction={given['correction']!r} must be 0 or a positive number, such as 0.5."
        )
    if not 0 < per < math.inf:
        raise EpiError(f"per={given['per']!r} must be a positive number, such as 1000.")
    return Settings(
        design,
        given["method"],
        conf_level,
        correction,
        per,
        given["estimator"],
        given["target"],
        given["ties"],
        given.get("standard"),
        bool(given["progress"]),
        "estimator" in options,
        given.get("design") is not None,
    )


def as_number(value: Any) -> float:
    """The value as a float, or NaN for anything that is not a real number."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number else math.nan


def check_design(what: str, design: str, possible: Collection[str], timed: bool) -> None:
    """Raise unless the design can estimate `what`. `timed` says that it follows people in time."""
    analysed_as = DESIGNS[design]
    if analysed_as in possible and not (timed and analysed_as != COHORT):
        return
    if timed:
        cause = "it follows no one over time"
        instead = "odds_ratio" if analysed_as == CASE_CONTROL else "prevalences or odds"
        instead += ", without time="
    elif analysed_as == CASE_CONTROL:
        cause = "the study chose how many cases and controls to take, so it shows no risk"
        instead = "odds_ratio"
    else:
        cause = "it shows who has the outcome now, not who develops it"
        instead = "prevalence, prevalence_ratio or odds_ratio"
    raise EpiError(f"design={design!r} cannot estimate {what}: {cause}. Use {instead}.")
