"""Tests of homogeneity, pooled score limits, and the population measures across strata."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, nchypergeom_fisher
from statsmodels.stats.meta_analysis import combine_effects

from ...support import FIGURES, assert_close, assert_printed, rates, row, strata, table

Z = 1.959963984540054
COUNTED = {"cases": "c", "total": "n", "strata": "s", "reference": "none"}


def test_differences_are_centred_on_the_inverse_variance_mean():
    df = rates([20, 1100], [2e5, 5e4], [20, 1040], [2e5, 5e4]).assign(s=[0, 1])
    assert_printed(df.epi.rate_difference(strata="s")["p_homogeneity"], "0.195")


def test_a_ratio_leaves_its_pooled_value_where_that_is_inefficient():
    a, b, c, d = cells = np.array([[300, 700, 290, 710], [270, 30, 265, 35]]).T
    theirs = combine_effects(np.log(a / c), b / a / (a + b) + d / c / (c + d)).test_homogeneity()
    assert_close(strata(*cells.T).epi.risk_ratio(strata="stratum")["p_homogeneity"], theirs.pvalue)


@pytest.mark.parametrize("cells", [(6, 0, 0, 10), (0, 9, 4, 3), (5, 5, 7, 0), (0, 3e8, 2e8, 1e8)])
def test_pooled_score_p_of_one_stratum_is_the_crude_one(cells):
    pooled, crude = strata(cells).epi.odds_ratio(strata="stratum"), table(*cells).epi.odds_ratio()
    assert pooled["method"].tolist() == ["mantel-haenszel-score"]
    assert pooled["conf_low"][0] < pooled["conf_high"][0]
    assert_close(pooled[["estimate", "p_value"]], crude[["estimate", "p_value"]])


def test_pooled_odds_limit_solves_the_conditional_score_equation():
    tables = [(6, 0, 3, 10), (4, 5, 0, 7), (900, 0, 700, 800)]
    low = strata(*tables).epi.odds_ratio(strata="stratum")["conf_low"][0]
    laws = [nchypergeom_fisher(a + b + c + d, a + b, a + c, low) for a, b, c, d in tables]
    gap = sum(cells[0] - law.mean() for cells, law in zip(tables, laws, strict=True))
    assert_close(gap / np.sqrt(sum(law.var() for law in laws)), Z, 1e-6)


def doses(cases, totals):
    levels = ["none", "light", "heavy"]
    return pd.DataFrame({"s": np.repeat([0, 1], 3), "x": levels * 2, "c": cases, "n": totals})


def test_each_level_has_its_own_ratio():
    df = doses([100, 120, 0, 10, 0, 950], [1000, 1000, 0, 100, 0, 1900])
    attributable = 120 * (1 - 1 / 1.2) + 950 * (1 - 1 / 5)
    proportion = df.epi.population_attributable_proportion("x", **COUNTED)
    assert_close(proportion["estimate"], attributable / 1180)
    assert_close(df.epi.population_risk_difference("x", **COUNTED)["estimate"], attributable / 4000)


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        ("population_attributable_proportion", {}),
        ("population_attributable_proportion", {"design": "case-control"}),
        ("population_attributable_proportion", {"total": None, "time": "n"}),
        ("population_risk_difference", {}),
        ("population_risk_difference", {"total": None, "time": "n"}),
    ],
)
@pytest.mark.parametrize("light_cases", [30, 0])
def test_several_levels_in_one_stratum_give_the_crude_answer(measure, options, light_cases):
    df = doses([20, light_cases, 70] * 2, [200, 150, 180] * 2).head(3)
    run, options = getattr(df.epi, measure), COUNTED | options
    pooled, crude = run("x", **options), run("x", **options | {"strata": None})
    assert_close(pooled[FIGURES], crude[FIGURES], 1e-10 if light_cases else 1e-5)


def test_a_population_proportion_with_no_exposed_case():
    df = strata((0, 100, 10, 90), (0, 100, 20, 80))
    assert_close(df.epi.population_attributable_proportion(strata="stratum")["estimate"], -1)
    assert_close(df.epi.population_risk_difference(strata="stratum")["estimate"], -30 / 400)


def test_levels_whose_mix_differs_by_stratum_are_still_homogeneous():
    df = doses([100, 200, 50, 200, 40, 1000], [1000, 1000, 100, 1000, 100, 1000])
    df["c"] = df["c"].replace(1000, 999)
    result = df.epi.population_attributable_proportion("x", **COUNTED)
    assert row(result, ["p_homogeneity"]) > 0.9
    assert result["note"].tolist() == [""]


def test_a_population_measure_notes_strata_that_differ():
    df = strata((1275, 7225, 75, 1425), (360, 2640, 700, 6300))
    for measure in (df.epi.population_attributable_proportion, df.epi.population_risk_difference):
        assert "estimator='standardized'" in measure(strata="stratum")["note"][0]


def test_sparse_strata_test_differences_with_the_variance_at_the_common_one():
    # The differences are 0.4 and -0.4, so the common one is 0: each term is an N - 1 chi-square.
    df = strata((5, 5, 1, 9), (1, 9, 5, 5))
    statistic = 2 * 0.4**2 / (0.3 * 0.7 * (2 / 10) * 20 / 19)
    assert_close(df.epi.risk_difference(strata="stratum")["p_homogeneity"], chi2.sf(statistic, 1))


def test_one_thin_stratum_does_not_hide_that_large_ones_differ():
    df = strata((1275, 7225, 75, 1425), (360, 2640, 700, 6300), (1, 1, 1, 4))
    note = df.epi.population_attributable_proportion(strata="stratum")["note"][0]
    assert "too sparse" in note
    assert "ratios differ" in note


@pytest.mark.parametrize(
    ("measure", "method", "advice", "advised"),
    [
        ("risk_ratio", "wald", "method='auto'", "risk_ratio"),
        (
            "population_risk_difference",
            "auto",
            "attributable_proportion",
            "attributable_proportion",
        ),
    ],
)
def test_the_advice_for_no_pooled_interval_gives_one(measure, method, advice, advised):
    df = strata((0, 100, 10, 90), (0, 100, 20, 80))
    assert advice in getattr(df.epi, measure)(strata="stratum", method=method)["note"][0]
    assert not np.isnan(row(getattr(df.epi, advised)(strata="stratum"))).any()
