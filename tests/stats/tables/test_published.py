"""Figures printed by courses and by other software, to every digit printed."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, contingency

import pandas_epi as epi

from ...support import (
    DOCTORS,
    FIGURES,
    answers,
    assert_close,
    assert_printed,
    line_list,
    rates,
    reference,
    row,
    strata,
    table,
)

OSWEGO = table(43, 11, 3, 18)
STATA_CSI, STATA_CCI = table(7, 9, 12, 2), table(4, 386, 4, 1250)
STATA_EXACTCCI, STATA_IRI = table(96, 109, 104, 666), rates(41, 28010, 15, 19017)
FAGERLAND = table(7, 27, 1, 33)
CASE_CONTROL = {"design": "case-control"}


@pytest.mark.parametrize(
    "example", reference("worked_examples").to_dict("records"), ids=lambda e: e["name"]
)
def test_classroom_examples(example):
    df = pd.DataFrame([example])
    design = {"design": example["design"]}
    expected = {
        "odds_ratio": ["or", "or_low", "or_high"],
        "attributable_proportion": ["ap"],
        "population_attributable_proportion": ["population_ap"],
    }
    if example["design"] == "cohort":
        expected |= {"risk_ratio": ["rr", "rr_low", "rr_high"], "risk_difference": ["rd"]}
    for measure, columns in expected.items():
        found = row(getattr(df.epi, measure)(**design))[: len(columns)]
        assert_close(found, [example[column] for column in columns], 5e-8)  # 8 digits printed


@pytest.mark.parametrize(
    ("df", "measure", "options", "printed"),
    [
        (OSWEGO, "odds_ratio", {"method": "score"}, "23.45 6.0680 88.623"),
        (OSWEGO, "odds_ratio", {"method": "cornfield"}, "23.45 6.1199 87.916"),
        (OSWEGO, "odds_ratio", {"method": "cornfield-cc"}, "23.45 5.1295 123.629"),
        (OSWEGO, "odds_ratio", {"method": "exact"}, "23.45 5.2153 138.393"),
        (OSWEGO, "population_attributable_proportion", {}, "0.76708 0.37107 0.91374"),
        (table(90, 10, 0, 100), "risk_ratio", {}, "inf 24.207 inf"),
        (table(90, 10, 0, 100), "attributable_proportion", {}, "1.00000000 _ 1.00000000"),
        (rates(100, 1414.7, 811, 28029.8), "rate_ratio", {}, "2.443 _ _"),
        (STATA_CSI, "risk_difference", {}, "-0.419643 -0.724083 -0.115203"),
        (STATA_CSI, "risk_ratio", {}, "0.510417 0.281433 0.925709"),
        (STATA_CSI, "vaccine_efficacy", {}, "0.489583 0.074291 0.718567"),
        (STATA_CCI, "odds_ratio", {"method": "exact"}, "3.238342 0.5997 _"),
        (STATA_CCI, "odds_ratio", {"method": "wald"}, "3.238342 0.806111 13.0092"),
        (STATA_CCI, "attributable_proportion", CASE_CONTROL, "0.6912 _ _"),
        (STATA_EXACTCCI, "odds_ratio", {"method": "cornfield"}, "_ 4.003217 7.94673"),
        (STATA_EXACTCCI, "odds_ratio", {"method": "cornfield-cc"}, "_ 3.942972 _"),
        (STATA_IRI, "rate_ratio", {"method": "exact"}, "1.855759 1.005684 3.609300"),
        (STATA_IRI, "rate_difference", {}, "0.000674995 0.0000749272 0.00127506"),
        (STATA_IRI, "attributable_proportion", {}, "0.461137 _ _"),
        (STATA_IRI, "population_attributable_proportion", {}, "0.337618 _ _"),
        # Published with Fagerland, Lydersen and Laake's R package contingencytables
        (FAGERLAND, "risk_ratio", {"method": "wald"}, "7.0000 0.9096 53.8695"),
        (FAGERLAND, "risk_ratio", {"method": "koopman"}, "7.0000 1.2209 42.5757"),
        (FAGERLAND, "risk_ratio", {"method": "score"}, "7.0000 1.2086 43.0330"),
        (FAGERLAND, "risk_difference", {"method": "newcombe"}, "_ 0.0189 0.3404"),
        (table(9, 4, 4, 10), "odds_ratio", {"method": "score"}, "_ 1.0934 28.9419"),
        (table(3, 1, 1, 3), "odds_ratio", {"method": "mid-p"}, "_ 0.3101 308.5568"),
        # Newcombe's examples of 1998, as published with R's DescTools
        (table(56, 14, 48, 32), "risk_difference", {"method": "score"}, "_ 0.0528 0.3382"),
        (table(9, 1, 3, 7), "risk_difference", {"method": "score"}, "_ 0.1700 0.8406"),
        (table(10, 0, 0, 20), "risk_difference", {"method": "score"}, "_ 0.7156 1.0000"),
        (table(56, 14, 48, 32), "risk_difference", {"method": "newcombe"}, "_ 0.0524 0.3339"),
        (table(9, 1, 3, 7), "risk_difference", {"method": "newcombe"}, "_ 0.1705 0.8090"),
        (table(10, 0, 0, 20), "risk_difference", {"method": "newcombe"}, "_ 0.6791 1.0000"),
        # Tables on which other tools have failed
        (table(34, 76, 12, 0), "odds_ratio", {"method": "exact"}, "0.000000 0.000000 0.17559"),
        (table(34, 76, 12, 0), "odds_ratio", {"correction": 0.5}, "0.01804 _ _"),
        (table(8, 500, 0, 500), "risk_ratio", {}, "inf 2.0584 inf"),
        (table(0, 101, 0, 105), "risk_difference", {}, "0.000000 -0.03546 0.03681"),
        (table(4e9, 1e9, 1e9, 4e9), "odds_ratio", {}, "16.0000000000 _ _"),
        (table(3200, 6, 885, 6), "odds_ratio", {"method": "exact"}, "_ 0.9637 13.556"),
        (table(20, 81, 10, 95), "risk_difference", {"method": "score"}, "_ 0.006405 0.202917"),
        (
            table(21054, 271269, 14442, 3804294),
            "odds_ratio",
            {"method": "exact"},
            "_ 20.00817 20.89114",
        ),
    ],
)
def test_measures(df, measure, options, printed):
    assert_printed(row(getattr(df.epi, measure)(**options)), printed)


@pytest.mark.parametrize(
    ("df", "test", "printed"),
    [
        (OSWEGO, "pearson", "27.22 1.8e-7"),
        (OSWEGO, "mantel-haenszel", "26.86 2.2e-7"),
        (OSWEGO, "yates", "24.54 7.3e-7"),
        (STATA_CSI, "pearson", "5.662167 _"),
        (STATA_CSI, "fisher", "_ 0.0259"),
        (STATA_IRI, "mid-p", "_ 0.0355"),
        (table(61, 17493, 95, 84145).astype("int32"), "pearson", "52.307 4.747e-13"),
        (table(5829225, 5692693, 5760959, 5760959), "fisher", "_ 6.126e-178"),
        (table(345, 455, 260, 345), "fisher", "_ 0.95668"),
        (table(50, 1, 257, 375), "fisher", "_ 1.2220e-17"),
        (table(1573, 3, 4, 0), "yates", "0.00000000 1.00000000"),
        (table(3200, 6, 885, 6), "fisher", "_ 0.0286"),
    ],
)
def test_tests(df, test, printed):
    result = df.epi.association_tests()
    assert_printed(row(result[result["test"] == test], ["statistic", "p_value"]), printed)


@pytest.mark.parametrize(
    ("cases", "total", "method", "printed"),
    [
        (15, 148, "wilson", "_ 0.0624 0.1605"),
        (0, 20, "wilson", "0.0000 0.0000 0.1611"),
        (15, 148, "exact", "_ 0.0578 0.1617"),
        (0, 20, "exact", "0.0000 0.0000 0.1684"),
        (15, 148, "mid-p", "_ 0.0601 0.1581"),
        (0, 20, "mid-p", "0.0000 0.0000 0.1391"),
    ],
)
def test_single_risks_are_those_published_with_ratesci(cases, total, method, printed):
    df = pd.DataFrame({"k": [cases], "n": [total]})
    assert_printed(row(df.epi.risk(cases="k", total="n", method=method)), printed)


@pytest.mark.parametrize(
    ("df", "printed"), [(STATA_CCI, [0.5997, 17.456]), (STATA_EXACTCCI, [3.9375, 8.0618])]
)
def test_exact_limits_are_the_roots_that_stata_stops_short_of(df, printed):
    limits = row(df.epi.odds_ratio(method="exact"))[1:]
    assert_close(limits, contingency.odds_ratio(df.to_numpy().reshape(2, 2)).confidence_interval())
    assert_close(limits, printed, 1.5e-4)


def test_rates_of_diabetic_men():
    df = pd.DataFrame({"diabetic": [0, 1], "deaths": [811, 100], "years": [28029.8, 1414.7]})
    result = df.epi.rate(cases="deaths", time="years", by="diabetic", per=1000)
    assert_printed(result["estimate"], "28.9 70.7")


def test_smr_matches_openepi():
    df = pd.DataFrame({"seen": [21], "due": [18.1]})
    exact, mid = (
        df.epi.standardized_ratio(cases="seen", expected="due", method=m)
        for m in ("exact", "mid-p")
    )
    assert_printed(row(exact, FIGURES), "_ 0.7182 _ 0.5546")
    # OpenEpi prints 1.773, cut short: the root is 1.77352.
    assert_close(exact["conf_high"], chi2.isf(0.025, 2 * 22) / 2 / 18.1)
    assert_printed(mid["p_value"], "0.4851")


def test_british_doctors_match_stata():
    df = epi.datasets.british_doctors()
    assert_printed(df.epi.rate_ratio(**DOCTORS)["estimate"], "1.719823")
    result = df.epi.rate_ratio(**DOCTORS, strata="age")
    assert_printed(row(result), "1.424682 1.154703 1.757784")
    assert_printed(chi2.isf(result["p_homogeneity"], 4), "10.41166")


def test_ugdp_matches_metafor():
    df, options = (
        strata((8, 98, 5, 115), (22, 76, 16, 69)),
        {"strata": "stratum", "conf_level": 0.9},
    )
    metafor = answers("textbook")
    for measure in ("risk_difference", "risk_ratio", "odds_ratio"):
        assert_close(row(getattr(epi, measure)(df, **options)), metafor[f"ugdp {measure}"])
    homogeneity = chi2.isf(df.epi.odds_ratio(**options)["p_homogeneity"], 1)
    association = df.epi.association_tests(strata="stratum")["statistic"]
    assert_close([*homogeneity, *association], metafor["ugdp tests"])


def test_fisher_test_stops_short_of_oswegos_upper_limit_as_the_manual_says():
    ours = OSWEGO.epi.odds_ratio(method="exact")["conf_high"]
    assert_printed([*ours, *answers("textbook")["oswego fisher.test"]], "138.39 138.87")


def test_matched_pairs_match_stata():
    exposures = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], [8, 8, 3, 8], axis=0)
    df = pd.DataFrame({"e": exposures.ravel(), "o": [1, 0] * 27, "pair": np.arange(54) // 2})
    result = df.epi.odds_ratio("e", "o", matched="pair", method="exact")
    assert_printed(row(result), "2.666667 0.640036 15.60640")
    tests = df.epi.association_tests("e", "o", matched="pair")
    assert tests["test"].tolist() == ["mcnemar"]
    assert_printed(tests["statistic"], "2.272727")


@pytest.mark.parametrize("categories", [[0, 1], [1, 0], ["N", "Y"], ["Y", "N"]])
@pytest.mark.parametrize("ordered", [False, True])
def test_direction_never_comes_from_sort_order(categories, ordered):
    df = line_list(43, 11, 3, 18).map(sorted(categories).__getitem__)
    for coded in (df, df.astype(pd.CategoricalDtype(categories, ordered))):
        assert_printed(coded.epi.risk_ratio("e", "o")["estimate"], "5.574")


def test_oswego_as_shipped():
    df = epi.datasets.oswego()
    assert_printed(row(df.epi.odds_ratio("vanilla_ice_cream", "ill")), "23.45 5.84 94.18")
    assert df.epi.risk_ratio("chocolate_ice_cream", "ill")["n_missing"].tolist() == [1]
