"""`std_error` is the large-sample standard error, whichever method gave the interval."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable, Table2x2

import pandas_epi as epi

from ..laws.calls import CALLS, STANDARD
from ..laws.studies import study
from ..support import assert_close, table

STUDY = study(2, (400, 0, 0))
TESTS = ("association_tests", "overall_test", "trend_test", "logrank_test", "crosstab")
# These follow from another measure, whose standard error it would be.
DERIVED = ("attributable_proportion", "population_attributable_proportion", "vaccine_efficacy")
WITHOUT = (*TESTS, *DERIVED, "number_needed_to_treat", "odds", "median_survival")
# The scale on which a method's interval is the estimate plus or minus so many standard errors,
# and that scale's slope.
SCALES = {
    "logit": (lambda p: np.log(p / (1 - p)), lambda p: 1 / (p * (1 - p))),
    "kaplan-meier": (lambda p: np.log(-np.log(1 - p)), lambda p: -1 / ((1 - p) * np.log(1 - p))),
    "aalen-johansen": (lambda p: -np.log(-np.log(p)), lambda p: -1 / (p * np.log(p))),
}
NOT_WALD = "wilson|exact|gamma|score|mover|profile|firth|probabilistic"


def implied_by_the_interval(row):
    if row["measure"].endswith("ratio") or row["measure"] in ("ratio_of_ratios", "synergy_index"):
        link, slope = np.log, lambda _: 1
    elif row["measure"] in ("rate", "standardized_rate"):
        link, slope = np.log, lambda rate: 1 / rate
    elif row["measure"] in ("risk", "prevalence"):
        link, slope = SCALES[row["method"].removesuffix("-cr3")]
    else:
        link, slope = lambda value: value, lambda _: 1
    dof = row.get("dof", np.nan)
    critical = stats.norm.ppf(0.975) if np.isnan(dof) else stats.t.ppf(0.975, dof)
    return (link(row["conf_high"]) - link(row["estimate"])) / critical / slope(row["estimate"])


@pytest.mark.parametrize("call", [each for each in CALLS if each.function not in WITHOUT], ids=str)
def test_it_is_the_one_behind_a_wald_interval(call):
    result = call(STUDY)
    is_derived = result["measure"].isin([*WITHOUT, "relative_risk_reduction"])
    assert result["std_error"][is_derived | result["conf_low"].isna()].isna().all()
    by_wald = result[~is_derived & ~result["method"].str.contains(NOT_WALD)].dropna(
        subset="conf_low"
    )
    if by_wald.empty:
        pytest.skip("it has no Wald interval")
    assert_close(by_wald["std_error"], by_wald.apply(implied_by_the_interval, axis=1), rtol=1e-7)


@pytest.mark.parametrize("call", [each for each in CALLS if each.function in WITHOUT[5:]], ids=str)
def test_a_measure_that_follows_from_another_has_none(call):
    assert "std_error" not in call(STUDY)


@pytest.mark.parametrize("method", ["wald", "score", "scas"])
def test_in_a_table_it_is_that_of_statsmodels(method):
    theirs, df = Table2x2(np.array([[43, 11], [3, 18]])), table(43, 11, 3, 18)
    assert_close(df.epi.odds_ratio(method=method)["std_error"], [theirs.log_oddsratio_se])
    assert_close(df.epi.risk_ratio(method=method)["std_error"], [theirs.log_riskratio_se])
    variance = 43 * 11 / 54**3 + 3 * 18 / 21**3
    assert_close(df.epi.risk_difference(method=method)["std_error"], [np.sqrt(variance)])


def test_pooled_it_is_that_of_statsmodels():
    theirs = StratifiedTable.from_data("e", "o", "s", STUDY)
    assert_close(
        STUDY.epi.odds_ratio("e", "o", strata="s")["std_error"], [theirs.logodds_pooled_se]
    )


@pytest.mark.parametrize(
    ("function", "options", "method"),
    [
        (epi.odds_ratio, {"covariates": "z"}, "profile"),
        (epi.odds_ratio, {"covariates": "z", "estimator": "firth"}, "profile"),
        (epi.odds_ratio, {"matched": "set"}, "exact"),
        (epi.rate_difference, {"time": "t", "per": 1000}, "score"),
        (epi.interaction, {"other": "twin"}, "delta"),
    ],
)
def test_the_method_does_not_change_it(function, options, method):
    usual = function(STUDY, "e", outcome="o", **options)["std_error"]
    assert usual[0] > 0
    assert_close(function(STUDY, "e", outcome="o", **options, method=method)["std_error"], usual)


def test_a_frequency_has_its_binomial_or_poisson_one():
    df = pd.DataFrame({"k": [36], "n": [154]})
    risk = df.epi.risk(cases="k", total="n")
    assert_close(risk["std_error"], [stats.binom(154, 36 / 154).std() / 154])
    assert_close(df.epi.rate(cases="k", time="n", per=1000)["std_error"], [1000 * 6 / 154])
    assert_close(df.epi.standardized_ratio(cases="k", expected="n")["std_error"], [1 / 6])


def test_a_standardised_rate_has_that_of_a_sum_of_poisson_counts():
    sums = STUDY.groupby("s")[["o", "t"]].sum()
    variance = (np.array([0.5, 0.3, 0.2]) ** 2 * sums["o"] / sums["t"] ** 2).sum()
    result = STUDY.epi.standardized_rate("o", time="t", strata="s", standard=STANDARD, per=100)
    assert_close(result["std_error"], [100 * np.sqrt(variance)])


def test_a_predictive_value_has_the_delta_methods():
    df = pd.DataFrame({"test": [1, 1, 0, 0], "ill": [1, 0, 1, 0], "n": [90, 30, 10, 170]})
    row = df.epi.diagnostic_accuracy("test", "ill", count="n", prevalence=0.05).iloc[2]
    true, false = 0.05 * 0.9, 0.95 * 0.15
    slopes = np.array([0.05 * false, 0.95 * true]) / (true + false) ** 2
    assert_close(row["std_error"], np.sqrt(slopes**2 @ [0.9 * 0.1 / 100, 0.15 * 0.85 / 200]))


def test_an_empty_cell_leaves_a_ratio_and_a_risk_with_none():
    assert table(0, 20, 5, 15).epi.risk_ratio()["std_error"].isna().all()
    assert (
        pd.DataFrame({"k": [0], "n": [9]}).epi.risk(cases="k", total="n")["std_error"].isna().all()
    )


@pytest.mark.parametrize("time", [0.1, 1e-9, 1e13])
def test_round_off_is_no_standard_error(time):
    at = np.arange(200)
    df = pd.DataFrame({"y": at % 2, "t": time, "m": at // 4, "x": at // 4 % 2})
    options = {"outcome": "y", "time": "t", "cluster": "m"}
    for found in (df.epi.rate(**options), df.epi.rate_difference("x", **options)):
        assert found[["std_error", "conf_low"]].isna().all(axis=None)
    varied = df.assign(y=1 * (at % 7 == 0))
    for found in (varied.epi.rate(**options), varied.epi.rate_difference("x", **options)):
        assert found["std_error"][0] > 0.001 / time


@pytest.mark.parametrize("scale", [1e7, 1e9, 1e11])
@pytest.mark.parametrize(
    ("measure", "size"),
    [("risk_difference", "total"), ("rate_difference", "time"), ("odds_ratio", "total")],
)
def test_a_slopes_p_value_does_not_depend_on_the_units_of_the_exposure(measure, size, scale):
    def per_unit(scale):
        df = pd.DataFrame({"v": np.arange(1, 5) * scale, "k": [100, 110, 120, 140], "n": 1000})
        return getattr(df.epi, measure)("v", cases="k", **{size: "n"}, increment=1)

    # The estimate itself keeps only three digits at the largest scale.
    assert_close(per_unit(scale)["std_error"] * scale, per_unit(1e5)["std_error"] * 1e5, rtol=1e-3)
    assert_close(per_unit(scale)["p_value"], per_unit(1e5)["p_value"], rtol=1e-2)
