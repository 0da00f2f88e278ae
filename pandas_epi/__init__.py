"""Crosstabs and the measures of epidemiology for pandas. Importing this registers `df.epi`.

Every method of `df.epi` is also a function here that takes the frame first.
"""

from . import _accessor, datasets  # noqa: F401
from ._api.analyses import cross_check, crosstab, outbreak_table, stratified, summary
from ._api.association import (
    hazard_ratio,
    odds_ratio,
    prevalence_difference,
    prevalence_ratio,
    rate_difference,
    rate_ratio,
    risk_difference,
    risk_ratio,
)
from ._api.cleaning import audit, binary, person_time, split_time
from ._api.declarations import formula
from ._api.frequency import (
    median_survival,
    odds,
    prevalence,
    rate,
    risk,
    standardized_rate,
    standardized_ratio,
)
from ._api.impact import (
    attributable_proportion,
    number_needed_to_treat,
    population_attributable_proportion,
    population_risk_difference,
    vaccine_efficacy,
)
from ._api.outbreaks import epi_curve
from ._api.papers import effect_table, interaction, subgroups, table_one
from ._api.planning import power, sample_size
from ._api.propensity import propensity_weights
from ._api.reports import forest_plot, format_table, interpret, notes, report_table, risk_plot
from ._api.significance import association_tests, logrank_test, overall_test, trend_test
from ._api.typed_tables import from_counts, from_crosstab, from_pairs
from ._api.validity import bias_analysis, diagnostic_accuracy, e_value
from ._errors import DataWarning, EpiError
from ._reading.arguments.biases import Confounder, Misclassification, Selection
from ._reading.arguments.formula import Formula
from ._reading.arguments.survey import Survey
from ._report.document import ReportTable
from ._report.summary import Summary

__version__ = "0.2.0"

__all__ = [
    "Confounder",
    "DataWarning",
    "EpiError",
    "Formula",
    "Misclassification",
    "ReportTable",
    "Selection",
    "Summary",
    "Survey",
    "association_tests",
    "attributable_proportion",
    "audit",
    "bias_analysis",
    "binary",
    "cross_check",
    "crosstab",
    "datasets",
    "diagnostic_accuracy",
    "e_value",
    "effect_table",
    "epi_curve",
    "forest_plot",
    "format_table",
    "formula",
    "from_counts",
    "from_crosstab",
    "from_pairs",
    "hazard_ratio",
    "interaction",
    "interpret",
    "logrank_test",
    "median_survival",
    "notes",
    "number_needed_to_treat",
    "odds",
    "odds_ratio",
    "outbreak_table",
    "overall_test",
    "person_time",
    "population_attributable_proportion",
    "population_risk_difference",
    "power",
    "prevalence",
    "prevalence_difference",
    "prevalence_ratio",
    "propensity_weights",
    "rate",
    "rate_difference",
    "rate_ratio",
    "report_table",
    "risk",
    "risk_difference",
    "risk_plot",
    "risk_ratio",
    "sample_size",
    "split_time",
    "standardized_rate",
    "standardized_ratio",
    "stratified",
    "subgroups",
    "summary",
    "table_one",
    "trend_test",
    "vaccine_efficacy",
]
