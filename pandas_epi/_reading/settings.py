"""A call's arguments about the statistics, checked."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._errors import EpiError, check_choice

COHORT, CASE_CONTROL, CROSS_SECTIONAL = DESIGNS = ("cohort", "case-control", "cross-sectional")
DEFAULTS: dict[str, Any] = {"method": "auto", "conf_level": 0.95, "correction": 0, "per": 1}


@dataclass(frozen=True)
class Settings:
    design: str
    method: str
    conf_level: float
    correction: float
    per: float

    @property
    def alpha(self) -> float:
        return 1 - self.conf_level


def read_settings(options: Mapping[str, Any]) -> Settings:
    given = {**DEFAULTS, **options}
    design = COHORT if given.get("design") is None else given["design"]
    check_choice("design", design, DESIGNS)
    conf_level, correction, per = (_number(given[n]) for n in ("conf_level", "correction", "per"))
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
    return Settings(design, given["method"], conf_level, correction, per)


def _number(value: Any) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number else math.nan


def check_design(what: str, design: str, possible: tuple[str, ...], timed: bool) -> None:
    if design in possible and not (timed and design != COHORT):
        return
    if timed:
        cause, instead = "it follows no one over time", "risks or odds, without time="
    elif design == CASE_CONTROL:
        cause = "the study chose how many cases and controls to take, so it shows no risk"
        instead = "odds_ratio"
    else:
        cause = "it shows who has the outcome now, not who develops it"
        instead = "prevalence, prevalence_ratio or odds_ratio"
    raise EpiError(f"design={design!r} cannot estimate {what}: {cause}. Use {instead}.")
