"""Bad input: each error names the column, what was found, and what settles it."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import line_list, rates, table

DF = line_list(4, 3, 2, 5).assign(n=2, k=1, t=1.5, s=[0, 1] * 7)
PAIR = {"exposure": "e", "outcome": "o"}
LEVELS = {"exposure": "e", "cases": "k", "total": "n"}


def holding(column, *values, dtype=None):
    return DF.assign(**{column: pd.Series(list(values) * len(DF), dtype=dtype)})


def assert_raises(call, *parts):
    with pytest.raises(epi.EpiError) as caught:
        call()
    for part in parts:
        assert part in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    return caught.value


def ordered(*categories):
    return holding("e", *categories, dtype=pd.CategoricalDtype(categories, ordered=True))


@pytest.mark.parametrize(
    ("df", "arguments", "parts"),
    [
        (holding("e", 1, 2), PAIR, ["'e'", "1, 2", "exposed=1", "exposed=2"]),
        (holding("o", "1", "2"), PAIR, ["'o'", "event=1"]),
        (holding("e", 1, 2, 98), PAIR, ["exposed=1, missing=98"]),
        (holding("e", 2), PAIR, ["never guessed"]),
        (ordered(1, 2), PAIR, ["never guessed"]),
        (ordered(0, 1, 9), PAIR, ["missing=9"]),
        (ordered("yes", "no", "maybe"), PAIR, ["'maybe'", "reference="]),
        (holding("e", 0, 1, 9), PAIR, ["'e'", "0, 1, 9", "missing=9"]),
        (holding("o", 0.0, 1.0, 99.0), PAIR, ["'o'", "missing=99"]),
        (holding("o", "Y", "N", "-"), PAIR, ["'o'", "missing='-'"]),
        (holding("o", "died", "unknown"), PAIR | {"event": "died"}, ["'unknown'", "missing="]),
        (holding("o", 0, 9), PAIR | {"nonevent": 0}, ["9", "missing="]),
        (DF.assign(t=[*range(13), "?"]), PAIR | {"covariates": "t"}, ["'t'", "'?'", "to_numeric"]),
        (
            DF[:4].assign(s=["a", "b", "All other", "All races"], n=[5, 6, 7, 18]),
            LEVELS,
            ["'All races'"],
        ),
        (DF[:4].assign(s=["a", "b", "c", "Total"], n=[9, 9, None, 21]), LEVELS, ["'Total'"]),
        (holding("o", "ill", "dead", "well"), PAIR, ["'o'", "event="]),
        (holding("e", "F", "M"), PAIR, ["'F', 'M'", "reference="]),
        (holding("e", "F", dtype=pd.CategoricalDtype(["F", "M"])), PAIR, ["reference="]),
        (DF.assign(e=np.arange(14) + 0.5), PAIR, ["'e'", "pd.cut", "reference="]),
        (pd.DataFrame({"e": range(1001), "o": 1}), PAIR | {"reference": 0}, ["1,000", "pd.cut"]),
        (pd.DataFrame({"e": np.arange(9000) / 7, "o": 1}), PAIR, ["'e'", "pd.cut"]),
        (holding("e", [1], [2]), PAIR, ["'e'", "lists"]),
        (holding("e", "a", "b"), PAIR | {"exposed": "A"}, ["exposed='A'", "'a', 'b'"]),
        (holding("e", "a", "b"), PAIR | {"reference": ["a", "c"]}, ["reference='c'"]),
        (holding("o", "a", "b"), PAIR | {"event": "c"}, ["event='c'", "'o'"]),
        (holding("o", "Y"), PAIR | {"event": "Yess"}, ["event='Yess'"]),
        (DF, PAIR | {"exposed": "F"}, ["exposed='F'"]),
        (holding("e", "a", "b", "c"), PAIR | {"exposed": "a"}, ["'b', 'c'", "reference="]),
        (holding("o", "a", "b", "c"), PAIR | {"event": "a"}, ["nonevent=", "missing="]),
        (holding("o", "a", "b", "c"), PAIR | {"event": "a", "nonevent": "b"}, ["'c'", "missing="]),
        (DF, PAIR | {"exposed": 1, "reference": 1}, ["both"]),
        (DF, PAIR | {"exposed": 1, "missing": 1}, ["both"]),
        (DF, PAIR | {"missing": {"ee": 9}}, ["'ee'", "'e'"]),
        (DF, PAIR | {"weights": "n", "missing": {"n": 2}}, ["weights='n'", "weight of 0"]),
        (holding("n", 1, -3), PAIR | {"count": "n"}, ["'n'", "-3", "negative"]),
        (holding("n", 1.5), PAIR | {"count": "n"}, ["'n'", "1.5", "whole"]),
        (holding("n", np.inf), PAIR | {"count": "n"}, ["'n'", "infinite"]),
        (holding("n", 2**53 + 1), PAIR | {"count": "n"}, ["'n'", "2**53"]),
        (holding("n", 2**52), PAIR | {"count": "n"}, ["'n'", "2**53"]),
        (holding("n", 10**400, dtype=object), PAIR | {"count": "n"}, ["'n'"]),
        (holding("n", "3", "<5"), PAIR | {"count": "n"}, ["'n'", "'<5'"]),
        (holding("n", "12,000"), PAIR | {"count": "n"}, ["'12,000'", "thousands="]),
        (holding("n", "1,5", "2.5"), PAIR | {"count": "n"}, ["mix"]),
        (holding("k", 3), LEVELS, ["'k'", "'n'", "3 cases out of 2", "noncases"]),
        (holding("e", "yes", "no", "Total"), LEVELS, ["'e'", "'Total'", "Drop"]),
        (holding("e", "a", "b", " TOTAL "), LEVELS | {"reference": "a"}, ["'TOTAL'"]),
        (holding("s", "a", "b", "Total"), LEVELS | {"strata": "s"}, ["'s'", "'Total'"]),
        (holding("s", "a", "All", "b", "All"), LEVELS | {"by": "s"}, ["'s'", "'All'"]),
        (holding("s", "a", "All ages", "b", "All ages"), LEVELS, ["'s'", "'All ages'"]),
        (table(*[[1, 2, 3]] * 4).set_axis(["a", "b", "Total"]), {}, ["index", "'Total'"]),
        (DF, PAIR | {"cases": "k"}, ["outcome=", "cases=", "input forms"]),
        (DF, LEVELS | {"count": "n"}, ["count=", "input forms"]),
        (DF, LEVELS | {"noncases": "n"}, ["total=", "noncases=", "input forms"]),
        (DF, PAIR | {"cells": {"exposed_cases": "k"}}, ["cells=", "input forms"]),
        (DF, {"cells": {"a": "k"}}, ["exposed_cases"]),
        (DF, {"cells": {"exposed_cases": "k"}}, ["exposed_noncases or exposed_total"]),
        (rates(1, 2, 3, 4), {}, ["exposed_noncases or exposed_total"]),
        (table(1, 2, 3, 4).assign(exposed_total=4), {}, ["do not add up"]),
        (DF, {}, ["exposure", "cells="]),
        (DF, {"exposure": "e"}, ["outcome="]),
        (DF, {"exposure": "e", "cases": "k"}, ["total="]),
        (DF, {"exposure": [], "outcome": "o"}, ["empty"]),
        (DF, {"exposure": ["e", "o"], "outcome": "o"}, ["'o'", "outcome"]),
        (DF, {"exposure": ["e", "e"], "outcome": "o"}, ["'e' twice"]),
        (DF, {"exposure": DF["e"][::-1], "outcome": "o"}, ["Series"]),
        (DF, {"exposure": "e", "outcome": [["o"]]}, ["one column"]),
        (DF.rename(columns={"n": "e"}), PAIR, ["'e'", "more than one"]),
        (DF, PAIR | {"method": "exact"}, ["'exact'", "'koopman'"]),
        (DF, PAIR | {"method": "score", "strata": "s"}, ["pooled", "'wald'"]),
        (DF, PAIR | {"method": "score", "covariates": "s"}, ["covariates=", "'wald'"]),
        (DF, PAIR | {"correction": 0.5, "covariates": "s"}, ["correction=", "covariates="]),
        (DF, PAIR | {"conf_level": 95}, ["conf_level=0.95"]),
        (DF, PAIR | {"conf_level": "95%"}, ["conf_level"]),
        (DF, PAIR | {"correction": True}, ["correction", "0.5"]),
        (DF, PAIR | {"design": "case control"}, ["'case-control'"]),
        (DF, PAIR | {"design": "case-control"}, ["risk_ratio", "odds_ratio"]),
        (DF, PAIR | {"design": "cross-sectional"}, ["prevalence_ratio"]),
        (DF, PAIR | {"time": "t"}, ["rate_ratio"]),
        (DF, PAIR | {"matched": "s"}, ["odds_ratio"]),
        (holding("t", np.inf), PAIR | {"covariates": "t"}, ["'t'", "infinite"]),
    ],
)
def test_risk_ratio(df, arguments, parts):
    assert_raises(lambda: df.epi.risk_ratio(**arguments), *parts)


@pytest.mark.parametrize(
    ("call", "parts"),
    [
        (lambda: DF.epi.rate_ratio(**PAIR), ["time="]),
        (
            lambda: DF.assign(t=1 - DF["e"]).epi.rate_ratio(**PAIR, time="t"),
            ["'t'", "no person-time"],
        ),
        (lambda: rates(1, 2, 3, 0).epi.rate_ratio(), ["'unexposed_time'", "no person-time"]),
        (lambda: holding("t", -1.0).epi.rate("o", time="t"), ["'t'", "negative"]),
        (lambda: holding("t", pd.Timedelta(1)).epi.rate("o", time="t"), ["person_time"]),
        (lambda: DF.epi.rate("o", time="t", per=0), ["per=0"]),
        (lambda: DF.epi.population_risk_difference(**PAIR, per=100), ["time="]),
        (lambda: DF.epi.vaccine_efficacy(**PAIR, time="t", design="case-control"), ["time="]),
        (lambda: DF.epi.risk("o", design="case-control"), ["odds_ratio"]),
        (lambda: DF.epi.odds("o", design="case-control"), ["odds_ratio"]),
        (lambda: DF.epi.number_needed_to_treat(**PAIR, design="case-control"), ["odds_ratio"]),
        (lambda: DF.epi.risk("o", method="score"), ["'wilson'"]),
        (lambda: DF.epi.odds_ratio(**PAIR, method="exact", correction=0.5), ["whole counts"]),
        (lambda: DF.epi.odds_ratio(**PAIR, matched="s", strata="k"), ["strata="]),
        (lambda: DF.epi.hazard_ratio("e", cases="k", time="t"), ["rate_ratio"]),
        (lambda: DF.epi.hazard_ratio(**PAIR, time="t", design="case-control"), ["hazard_ratio"]),
        (lambda: DF.epi.stratified(**PAIR), ["strata="]),
        (
            lambda: DF.epi.stratified(**PAIR, strata="s", time="t", measure="risk_ratio"),
            ["rate_ratio"],
        ),
        (lambda: DF.epi.stratified(**PAIR, strata="s", measure="rr"), ["'risk_ratio'"]),
        (lambda: DF.epi.cross_check(**PAIR, method="exact"), ["'wald'"]),
        (lambda: DF.epi.summary(**PAIR, method="bayes"), ["'mid-p'"]),
        (
            lambda: holding("e", "120+", "40-79").epi.trend_test(**PAIR),
            ["'e'", "ordered", "scores="],
        ),
        (lambda: holding("e", "a", "b").epi.trend_test(**PAIR, scores=[1, 2]), ["ordered"]),
        (lambda: holding("e", 0, 1, 9).epi.trend_test(**PAIR), ["missing=9"]),
        (lambda: holding("e", 1, 2, 98).epi.trend_test(**PAIR), ["missing=98"]),
        (lambda: holding("e", 0, 1, 2, 3, 99).epi.trend_test(**PAIR), ["missing=99"]),
        (lambda: ordered("low", "high", "unknown").epi.trend_test(**PAIR), ["missing='unknown'"]),
        (
            lambda: DF.epi.stratified(
                **PAIR, strata="s", design="case-control", measure="risk_ratio"
            ),
            ["measure='odds_ratio'"],
        ),
        (lambda: DF.epi.trend_test(**PAIR, scores=[1, 2, 3]), ["3 numbers"]),
        (lambda: DF.epi.trend_test(**PAIR, scores={0: 1}), ["no score for 1"]),
        (lambda: DF.epi.trend_test(**PAIR, scores=["a", 1]), ["finite"]),
        (lambda: table(1, -2, 3, 4), ["'exposed_noncases'", "negative"]),
        (lambda: table([1, 2], [1, 2, 3], 3, 4), ["one length"]),
        (lambda: epi.risk_ratio(DF["e"], "e", "o"), ["DataFrame"]),
    ],
)
def test_other_functions(call, parts):
    assert_raises(call, *parts)


@pytest.mark.parametrize(
    ("columns", "hint"),
    [(["ILL ", "x"], "'ILL '"), (["ill;ham"], "sep=';'"), (["Survey", "Unnamed: 1"], "skiprows=")],
)
def test_an_unknown_column_is_a_key_error_with_a_hint(columns, hint):
    error = assert_raises(lambda: pd.DataFrame(columns=columns).epi.risk("ill"), "'ill'", hint)
    assert isinstance(error, KeyError)
    assert isinstance(error, ValueError)


def test_a_misspelt_argument_is_a_type_error():
    with pytest.raises(TypeError, match="Did you mean strata="):
        DF.epi.odds_ratio("e", "o", stata="s")
    with pytest.raises(TypeError):
        DF.epi.odds_ratio("e", "o", "s")


def test_one_group_without_time_does_not_sink_the_others():
    result = DF.assign(t=DF["s"]).epi.rate_ratio(**PAIR, time="t", by="s")
    assert result["estimate"].isna().tolist() == [True, False]
    assert "no person-time" in result["note"][0]
