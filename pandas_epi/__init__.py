"""Crosstabs and the measures of epidemiology for pandas. Importing this registers `df.epi`.

Every method of `df.epi` is also a function here that takes the frame first.
"""

from . import _accessor, datasets  # noqa: F401
from ._analysis.cross_check import cross_check
from ._analysis.crosstab import crosstab
from ._analysis.frequency import odds, prevalence, rate, risk
from ._analysis.significance import association_tests, trend_test
from ._analysis.standardized import standardized_rate, standardized_ratio
from ._analysis.stratified import stratified
from ._analysis.summary import outbreak_table, summary
from ._api.association import (
    hazard_ratio,
    odds_ratio,
    prevalence_ratio,
    rate_difference,
    rate_ratio,
    risk_difference,
    risk_ratio,
)
from ._api.impact import (
    attributable_proportion,
    number_needed_to_treat,
    population_attributable_proportion,
    population_risk_difference,
    vaccine_efficacy,
)
from ._api.typed_tables import from_counts
from ._cleaning.person_time import person_time
from ._cleaning.yes_no import audit, binary
from ._errors import EpiError
from ._report.forest import forest_plot
from ._report.interpret import interpret
from ._report.table import format_table

__version__ = "0.1.0"

__all__ = [
    "EpiError",
    "association_tests",
    "attributable_proportion",
    "audit",
    "binary",
    "cross_check",
    "crosstab",
    "datasets",
    "forest_plot",
    "format_table",
    "from_counts",
    "hazard_ratio",
    "interpret",
    "number_needed_to_treat",
    "odds",
    "odds_ratio",
    "outbreak_table",
    "person_time",
    "population_attributable_proportion",
    "population_risk_difference",
    "prevalence",
    "prevalence_ratio",
    "rate",
    "rate_difference",
    "rate_ratio",
    "risk",
    "risk_difference",
    "risk_ratio",
    "standardized_rate",
    "standardized_ratio",
    "stratified",
    "summary",
    "trend_test",
    "vaccine_efficacy",
]
