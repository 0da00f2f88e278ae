"""One result of each kind, for the tests of what must never change."""

import numpy as np
import pandas as pd
from scipy import stats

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
        **of_papers(cohort()),
        **of_follow_up_and_designs(cohort()),
        **of_validity(cohort()),
        **of_awkward_names(cohort()),
        **of_weights_and_curves(cohort()),
    }


def cohort(n=600):
    """Simulated. `status` is 1 for the outcome, `died`, and 2 for a competing event."""
    rng = np.random.default_rng(1)
    age, dose, drug = rng.integers(40, 80, n), rng.integers(0, 3, n), rng.integers(0, 2, n)
    waits = [
        np.full(n, 8.0),
        rng.exponential(20 / np.exp(0.04 * (age - 60) + 0.5 * dose - 0.7 * drug)),
        rng.exponential(30, n),
    ]
    status = np.argmin(waits, axis=0)
    return pd.DataFrame(
        {
            "age": age,
            "sex": rng.choice(["F", "M"], n),
            "smoking": pd.Categorical.from_codes(dose, ["never", "former", "current"], True),
            "drug": drug,
            "old": age >= 60,
            "years": np.min(waits, axis=0).round(1) + 0.1,
            "status": status,
            "died": (status == 1) * 1,
            "test": (status == 1) ^ (rng.random(n) < 0.15),
            "ward": rng.integers(0, 20, n),
            "w": rng.uniform(1, 9, n),
        }
    )


def of_papers(df):
    models = {"Crude": [], "Adjusted": ["age", "sex"]}
    cox = {"time": "years", "measure": "hazard_ratio", "increment": {"age": 10}}
    return {
        "effect_table": df.epi.effect_table(
            ["smoking", "drug", "age"], "died", **cox, models=models, trend=True
        ),
        "subgroups": df.epi.subgroups("drug", "died", across=["sex", "old"], design="trial"),
        "interaction": df.epi.interaction("drug", "old", "died"),
        "outcomes": df.epi.risk_ratio("drug", ["died", "test"]),
        "overall_test": df.epi.overall_test("smoking", "died"),
        "adjusted trend": df.epi.trend_test("smoking", "died", covariates="age"),
        "increment": df.epi.rate_difference("age", "died", time="years", increment=10, per=1000),
        "target": df.epi.risk_ratio(
            "drug", "died", covariates="age", estimator="ipw", target="exposed"
        ),
    }


def of_follow_up_and_designs(df):
    by_time = {"time": "years", "competing": 2}
    standard = pd.DataFrame({"sex": ["F", "M"], "population": [2, 1]})
    return {
        "risk by a time": df.epi.risk("status", **by_time, at=[2, 5]),
        "difference by a time": df.epi.risk_difference("drug", "status", **by_time, at=5),
        "logrank_test": df.epi.logrank_test("drug", "died", time="years"),
        "direct": df.epi.rate_ratio(
            "drug", "died", time="years", strata="sex", standard=standard, per=1000
        ),
        "weighted prevalence": df.epi.prevalence("died", weights="w"),
        "weighted": df.epi.risk_ratio("drug", "died", weights="w"),
        "weighted test": df.epi.overall_test("smoking", "died", weights="w"),
        "clustered": df.epi.risk_ratio("drug", "died", cluster="ward"),
        "trial": df.epi.vaccine_efficacy("drug", "died", design="trial"),
        "test-negative": df.epi.vaccine_efficacy("drug", "died", design="test-negative"),
    }


def of_validity(df):
    def corrected(sensitivity, **options):
        error = epi.Misclassification("exposure", sensitivity=sensitivity, specificity=0.95)
        return df.epi.bias_analysis("drug", "died", bias=error, **options)

    return {
        "e_value": df.epi.risk_ratio("drug", "died").epi.e_value(),
        "bias_analysis": corrected(0.9),
        "probabilistic": corrected(stats.uniform(0.8, 0.15), draws=1000, method="fox"),
        "diagnostic_accuracy": df.epi.diagnostic_accuracy("test", "died"),
        "at a prevalence": df.epi.diagnostic_accuracy("test", "died", prevalence=0.02),
    }


def of_awkward_names(df):
    """Results that only `report_info` describes in full."""
    df = df.assign(region=np.where(df["old"], "01", "02")).rename(columns={"age": "Age, years"})
    return {
        "subset": df.epi.risk_ratio("drug", "died", subset="old"),
        "codes": df.epi.risk("died", by="region"),
        "comma": df.epi.odds_ratio("drug", "died", covariates=["Age, years", "sex"]),
    }


def of_weights_and_curves(df):
    timed = {"outcome": "died", "time": "years"}
    standard = {
        "strata": "sex",
        "standard": pd.DataFrame({"sex": ["F", "M"], "population": [2, 1]}),
    }
    late = df.assign(entered=df.index % 2 * 0.05)
    return {
        "margins": df.epi.risk("died", by="sex", margins=True),
        "levels of a case-control study": df.epi.odds_ratio(
            "smoking", "died", design="case-control"
        ),
        "overlap": df.epi.risk_ratio(
            "drug", "died", covariates="age", estimator="ipw", target="overlap"
        ),
        "ties": df.epi.hazard_ratio("drug", **timed, ties="breslow"),
        "median_survival": df.epi.median_survival(**timed, by="smoking", subset="old"),
        "delayed entry": late.epi.hazard_ratio("drug", **timed, entry="entered"),
        "weighted logrank_test": df.epi.logrank_test("drug", **timed, weights="w"),
        "weighted stratified": df.epi.stratified("drug", "died", strata="sex", weights="w"),
        "clustered standardized_rate": df.epi.standardized_rate(
            **timed, **standard, cluster="ward"
        ),
    }


def descriptions():
    """Tables of characteristics, which only `report_table` reads."""
    df, columns = cohort(), ["age", "sex", "smoking", "old"]
    df["age"] = df["age"].mask(df.index % 50 == 0)
    return {
        "plain": df.epi.table_one(columns),
        "by exposure": df.epi.table_one(columns, exposure="drug", tests=True),
        "weighted": df.epi.table_one(columns, exposure="drug", weights="w"),
    }
