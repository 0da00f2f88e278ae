"""One result of each kind, for the tests of what must never change."""

import pandas as pd

import pandas_epi as epi

from .support import DOCTORS, RATE_MEASURES, RISK_MEASURES, table


def specimens():
    oswego, doctors = epi.datasets.oswego(), epi.datasets.british_doctors()
    pair = {"exposure": ["vanilla_ice_cream", "milk"], "outcome": "ill"}
    timed = {"cases": "deaths", "time": "person_years"}
    standard = pd.DataFrame({"age": doctors["age"][:5], "population": 1, "rate": 0.004})
    standardise = timed | {"strata": "age", "standard": standard, "by": "smoker"}
    return {
        **{
            name: getattr(epi, name)(oswego, "ill", by="sex")
            for name in ("risk", "prevalence", "odds")
        },
        "rate": epi.rate(doctors, **timed, per=1000),
        **{name: getattr(epi, name)(oswego, **pair) for name in RISK_MEASURES},
        **{f"{name} from rates": getattr(epi, name)(doctors, **DOCTORS) for name in RATE_MEASURES},
        "from odds": epi.attributable_proportion(oswego, **pair, design="case-control"),
        "from prevalences": epi.risk_difference(oswego, **pair, design="cross-sectional"),
        "empty cells": table([8, 0], 5, 0, 5).epi.odds_ratio(),
        "correction": table([8, 0], 5, 0, 5).epi.odds_ratio(correction=0.5),
        "case-control": epi.odds_ratio(oswego, **pair, design="case-control"),
        "booleans": epi.risk_ratio(oswego.epi.binary([*pair["exposure"], "ill"]), **pair, by="sex"),
        "strata": epi.odds_ratio(oswego, **pair, strata="sex"),
        "matched": epi.odds_ratio(oswego, **pair, matched="age"),
        "covariates": epi.risk_ratio(oswego, **pair, covariates="age"),
        "hazard_ratio": epi.hazard_ratio(oswego, **pair, time="age"),
        "stratified": epi.stratified(doctors, **DOCTORS, strata="age", measure="rate_ratio"),
        "standardized_ratio": epi.standardized_ratio(doctors, **standardise),
        "standardized_rate": epi.standardized_rate(doctors, **standardise),
        "cross_check": epi.cross_check(oswego, **pair),
        "outbreak_table": epi.outbreak_table(oswego, pair["exposure"], "ill"),
        "outbreak_table of odds": epi.outbreak_table(
            oswego, pair["exposure"], "ill", design="case-control"
        ),
        "association_tests": epi.association_tests(oswego, "milk", "ill"),
        "stratified tests": epi.association_tests(oswego, "milk", "ill", strata="sex"),
        "trend_test": epi.trend_test(doctors, "age", **timed),
    }
