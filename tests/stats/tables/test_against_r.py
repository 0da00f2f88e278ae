"""Against R. tests/reference holds the scripts and what they wrote, so no R is needed here."""

import numpy as np
import pandas as pd
import pytest

from ...support import FIGURES, LIMITS, assert_close, rates, reference, row, table

R = reference("tables")
GRID = table(*(R[cell] for cell in "abcd"))
ADJUSTED = reference("adjusted").set_index("name")
COHORT, SETS = reference("cohort"), reference("sets")
ILL, TIMED = {"exposure": "exposed", "outcome": "ill"}, {"time": "years"}
BOTH = {"covariates": ["age", "site"]}
DOSES = {"exposure": "dose", "reference": 0}


@pytest.mark.parametrize(("method", "prefix"), [("exact", "exact"), ("mid-p", "mid")])
def test_conditional_limits_match_roots_on_dhyper(method, prefix):
    result = GRID.epi.odds_ratio(method=method)
    assert_close(
        result[FIGURES[1:]], R[[f"{prefix}_{part}" for part in ("low", "high", "p")]], 1e-9
    )


def test_exact_limits_match_fisher_test_as_far_as_it_converges():
    # fisher.test solves for the limit, or above 1 its reciprocal, to within 1.2e-4.
    ours, theirs = GRID.epi.odds_ratio(method="exact")[LIMITS], R[["fisher_low", "fisher_high"]]
    solved = theirs.notna().all(axis=1)
    assert_close(
        np.minimum(ours, 1 / ours)[solved], np.minimum(theirs, 1 / theirs)[solved], 0, 1.3e-4
    )


@pytest.mark.parametrize("test", ["pearson", "yates", "fisher"])
def test_p_values(test):
    assert_close(GRID.epi.association_tests().query("test == @test")["p_value"], R[test], 1e-9)


def test_katz_matches_epitools_and_newcombe_matches_epir():
    known = R["katz_low"].notna()
    katz = GRID.epi.risk_ratio(method="wald")
    assert_close(katz.loc[known, LIMITS], R.loc[known, ["katz_low", "katz_high"]])
    newcombe = GRID.epi.risk_difference(method="newcombe")
    assert_close(newcombe[LIMITS], R[["newcombe_low", "newcombe_high"]], 1e-9)


def test_single_risks_and_rates():
    r = reference("singles").assign(one=1).rename_axis("row")
    for method in ("wilson", "exact"):
        result = r.epi.risk(cases="k", noncases="rest", by="row", method=method)
        assert_close(result[LIMITS], r[[f"{method}_low", f"{method}_high"]], 1e-9)
    result = r.epi.rate(cases="k", time="one", by="row")
    assert_close(result[LIMITS], r[["poisson_low", "poisson_high"]], 1e-9)


SIZES = {"risk": "total", "rate": "time", "standardized_ratio": "expected"}
# R stops these searches for a root early. Ours are held to their equations in test_intervals.py.
SEARCHED = {
    "rate-exact-pois.exact",
    "standardized_ratio-mid-p-epi.smr",
    "odds_ratio-exact-oddsratio",
    "odds_ratio-mid-p-oddsratio",
    "odds_ratio-exact-OR.strata.mle",
    "odds_ratio-cornfield-OR.strata.score",
    "rate_ratio-mid-p-rateratio",
}


def name_of(named):
    return f"{named.measure}-{named.method}-{named.theirs}"


@pytest.mark.parametrize("named", list(reference("method_names").itertuples()), ids=name_of)
def test_a_method_is_the_one_that_the_manual_names_in_r(named):
    if size := SIZES.get(named.measure):
        df = pd.DataFrame({"k": [4], "total": 148, "time": 148, "expected": 3.3})
        options = {"cases": "k", size: size}
    else:
        df = rates(41, 28010, 15, 19017) if "rate" in named.measure else table(43, 11, 3, 18)
        options = {}
    ours = row(getattr(df.epi, named.measure)(method=named.method, **options), LIMITS)
    theirs = np.array([named.conf_low, named.conf_high])
    if name_of(named) not in SEARCHED:
        assert_close(ours, theirs)
    elif size:
        assert_close(ours, theirs, 1.3e-4)
    else:
        assert_close(1 / ours, 1 / theirs, 0, 1.3e-4)


def assert_matches(result, name, rtol):
    expected = ADJUSTED.loc[[name]].set_axis([*FIGURES, "p_homogeneity"], axis=1).dropna(axis=1)
    assert_close(result[expected.columns], expected, rtol)


@pytest.mark.parametrize(
    ("name", "measure", "options"),
    [
        ("mh OR", "odds_ratio", {}),
        ("mh RR", "risk_ratio", {}),
        ("mh RD", "risk_difference", {}),
        ("mh IRR", "rate_ratio", TIMED),
        ("mh IRD", "rate_difference", TIMED),
    ],
)
def test_mantel_haenszel_matches_metafor(name, measure, options):
    assert_matches(getattr(COHORT.epi, measure)(**ILL, strata="site", **options), name, 1e-10)


def test_mantelhaen_test():
    result = COHORT.epi.odds_ratio(**ILL, strata="site")
    result["p_value"] = COHORT.epi.association_tests(**ILL, strata="site")["p_value"]
    assert_matches(result, "mantelhaen.test", 1e-10)


@pytest.mark.parametrize(
    ("name", "measure", "options"),
    [
        ("logistic", "odds_ratio", BOTH),
        ("logistic", "odds_ratio", {"covariates": "age", "strata": "site"}),
        ("logistic doses", "odds_ratio", BOTH | DOSES),
        ("robust poisson", "risk_ratio", BOTH),
        ("standardized", "risk_difference", BOTH),
        ("poisson", "rate_ratio", BOTH | TIMED),
        ("cox", "hazard_ratio", TIMED),
        ("cox covariates", "hazard_ratio", BOTH | TIMED),
        ("cox strata", "hazard_ratio", {"covariates": "age", "strata": "site"} | TIMED),
        ("cox from zero", "hazard_ratio", {"time": "from_zero"}),
        ("cox doses", "hazard_ratio", DOSES | TIMED),
    ],
)
def test_regression_matches_glm_sandwich_and_survival(name, measure, options):
    df = COHORT.assign(from_zero=COHORT["years"] - 0.5)
    # R takes its covariance from the iteration before last, which leaves about 1e-7 in p.
    assert_matches(getattr(df.epi, measure)(**ILL | options), name, 1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [("clogit", {}), ("clogit covariates", {"covariates": "weight"}), ("clogit doses", DOSES)],
)
def test_matched_sets_match_clogit(name, options):
    result = SETS.epi.odds_ratio(**{"exposure": "exposed"} | options, outcome="case", matched="set")
    assert_matches(result, name, 1e-6)


def test_matched_score_test_matches_clogit():
    arguments = {"exposure": "exposed", "outcome": "case", "matched": "set"}
    assert_matches(SETS.epi.odds_ratio(**arguments, method="score"), "clogit score", 1e-10)
    assert_matches(SETS.epi.association_tests(**arguments), "clogit score", 1e-10)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("trend", {}),
        ("trend scores", {"scores": [0, 1, 5]}),
        ("trend scores", {"scores": {2: 5, 0: 0, 1: 1}}),
        ("trend rates", TIMED),
        ("trend rates strata", {"strata": "site"} | TIMED),
    ],
)
def test_trend_matches_prop_trend_test_and_glm_score_tests(name, options):
    assert_matches(COHORT.epi.trend_test("dose", "ill", **options), name, 1e-6)


def test_stratified_trend_matches_the_score_test_of_clogit():
    assert_matches(SETS.epi.trend_test("dose", "case", strata="set"), "trend strata", 1e-10)


def test_direct_standardisation_matches_epitools():
    standard = pd.DataFrame({"site": ["west", "east", "north"], "population": [500, 5000, 3000]})
    result = COHORT.epi.standardized_rate("ill", **TIMED, strata="site", standard=standard)
    assert_matches(result, "direct", 1e-10)


def test_exact_rate_ratio_matches_poisson_test():
    assert_matches(COHORT.epi.rate_ratio(**ILL, **TIMED, method="exact"), "exact rate ratio", 1e-10)
