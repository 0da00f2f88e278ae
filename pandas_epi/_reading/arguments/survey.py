"""How the rows were sampled, as the user declares it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..._errors import EpiError, check_choice
from ..._stats.sandwich import LONELY
from .names import check_name


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A survey's design, for `survey=`. It names columns, and holds no data.

    Do not filter a survey's frame: the design is read from all rows. Use `by=` and `subset=`.

    Parameters
    ----------
    weights
        The column of sampling weights. Their scale does not matter.
    cluster
        The column of first-stage sampling units. They are nested in `strata`, so each stratum
        may use the same labels. Without it each person is a unit.
    strata
        The column of sampling strata.
    fpc
        For a finite population correction: the column with the number of units in the stratum's
        population or, if all its values are at most 1, the share of them sampled.
    lonely
        For a stratum with one unit: "raise"; "zero", which adds no variance; "center", which
        measures it from the mean of all units; or "scale", which gives it the others' average.

    Examples
    --------
    >>> design = pandas_epi.Survey(weights="weight", cluster="unit", strata="stratum")
    >>> result = pandas_epi.datasets.nhanes().epi.prevalence("high_cholesterol", survey=design)
    >>> result[["estimate", "conf_low", "conf_high", "dof"]].round(3)
       estimate  conf_low  conf_high   dof
    0     0.112     0.101      0.124  16.0
    """

    __module__ = "pandas_epi"

    weights: Hashable | None = None
    cluster: Hashable | None = None
    strata: Hashable | None = None
    fpc: Hashable | None = None
    lonely: str = "raise"

    def __post_init__(self) -> None:
        check_choice("lonely", self.lonely, ("raise", *LONELY))


def survey_columns(survey: Survey | None) -> dict[str, Hashable]:
    """The columns that a survey names, keyed by their role."""
    roles = ("weights", "cluster", "strata", "fpc") if survey else ()
    return {role: name for role in roles if (name := getattr(survey, role)) is not None}


def read_survey(frame: pd.DataFrame, given: Mapping[str, Any]) -> Survey | None:
    short = {role: given[role] for role in ("weights", "cluster") if role in given}
    survey = given.get("survey", Survey(**short) if short else None)
    if not isinstance(survey, Survey | None):
        raise EpiError(f"survey= takes a pandas_epi.Survey(...), not a {type(survey).__name__}.")
    if short and "survey" in given:
        role = next(iter(short))
        raise EpiError(f"{role}= is short for survey=, so give it once: as Survey({role}=).")
    for role, name in survey_columns(survey).items():
        check_name(frame, name, role if short else f"In survey=, {role}")
    return survey
