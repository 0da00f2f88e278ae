"""Whatever a note recommends must run, and must give the right answer.

A test marked `@follows(code)` raises that note, takes its advice, and compares the answer with one
found another way. An unexpected DataWarning is an error, so the advice must also settle it.
"""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.duration.survfunc import survdiff
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import proportion_confint

import pandas_epi as epi
from pandas_epi._results.catalogue import CATALOGUE
from pandas_epi._stats.models import batch_solution

from ..support import (
    LIMITS,
    ROOT,
    assert_close,
    doubtful,
    errors,
    line_list,
    people,
    rates,
    row,
    strata,
    table,
)
from .advice import (
    CHI_SQUARE,
    advice_in,
    codes_in,
    firth,
    kaplan_meier,
    logistic,
    mid_p_tails,
    note_in,
    score_statistic,
    warning_of,
)
from .calls import CALLS
from .studies import study

FOLLOWED_HERE = set()
# These tests take the advice and check the answer, beside the others of their subject.
FOLLOWED_ELSEWHERE = {
    "repeated-denominator": "test_a_population_in_every_row",
    "described-as-number": "test_codes_are_a_quantity_until_they_are_called_categorical",
    "doubtful-event": "test_an_event_that_means_being_spared",
    "wide-or-absent-bands": "test_a_wide_first_band_gets_the_summed_rate",
    "totals-are-rows": "test_totals_count_people_where_the_clusters_are_people",
    "broken-curve": "test_a_curve_that_breaks_before_others_enter_says_so_and_the_advice_mends_it",
    "protective-factor": "test_a_protective_factor_gets_advice_that_recodes_it",
    "test-read-backwards": "test_a_test_read_backwards_warns_and_either_advice_settles_it",
}
# These name an argument only to say what it did.
NO_ADVICE = {"other-levels", "corrected", "corrected-strata", "weighted-too-narrow"}
COHORT = people(0)
COUNTED, RATES = {"cases": "k", "total": "n"}, {"cases": "k", "time": "t"}


def follows(*codes):
    FOLLOWED_HERE.update(codes)
    return pytest.mark.parametrize("code", codes)


def test_every_entry_with_advice_has_a_case():
    advising = {
        code
        for code, entry in CATALOGUE.items()
        if entry.advice or re.search(r"\w=", f"{entry.text} {entry.meaning}")
    }
    assert advising - NO_ADVICE == FOLLOWED_HERE | set(FOLLOWED_ELSEWHERE)


@pytest.mark.parametrize("code", FOLLOWED_ELSEWHERE)
def test_a_case_that_is_said_to_be_elsewhere_is_there(code):
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    assert any(f"def {FOLLOWED_ELSEWHERE[code]}(" in source for source in sources)


# The values of a column


def ordered(*labels):
    return pd.Categorical(labels, labels, ordered=True)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 9],
        [1, 0, 99],
        ["yes", "no", "maybe"],
        ["used", "avoided", "Refused"],
        ordered("Not stated", "Avoided", "Used")[::-1],
        ordered(-9, 0, 5)[::-1],
        ordered("Daily", "Never", "Refused"),
        pd.Categorical(["Vaccinated", "Unvaccinated", None], ["Vaccinated", "Unvaccinated"], True),
    ],
    ids=lambda values: str(list(values)),
)
@doubtful
def test_following_the_advice_on_a_column_ends_at_the_right_ratio(values):
    frame, options = pd.DataFrame({"x": values, "k": [30, 10, 2], "n": [40, 40, 9]}), {}
    for _ in range(3):
        try:
            result = frame.epi.risk_ratio("x", cases="k", total="n", **options)
            advice = [a for a in advice_in(" ".join(result["note"])) if "method" not in a]
        except epi.EpiError as error:
            advice = advice_in(str(error))
        if not advice:
            break
        options |= advice[0]
    assert options
    assert_close(result[["estimate", "n_missing"]], [[3, 9]])


@follows("possible-unknown")
def test_a_code_for_unknown(code):
    df = COHORT.assign(age=np.where(COHORT.index % 9, 20 + COHORT["t"], 999))
    call = {"exposure": "e", "outcome": "o", "covariates": "age"}
    unknown, real = advice_in(warning_of(code, df.epi.odds_ratio, **call))
    for advice, rows in ((unknown, df.query("age < 999")), (real, df)):
        assert_close(row(df.epi.odds_ratio(**call, **advice)), logistic("o ~ e + age", rows), 1e-7)


@follows("similar-spellings")
def test_a_level_spelt_two_ways(code):
    df = COHORT.assign(g=COHORT["g"].mask((COHORT["g"] == "east") & (COHORT["s"] == 0), "East"))
    call = {"exposure": "e", "outcome": "o", "covariates": "g"}
    (two,) = advice_in(warning_of(code, df.epi.odds_ratio, **call))
    assert_close(row(df.epi.odds_ratio(**call, **two)), logistic("o ~ e + g", df), 1e-7)
    alike = df.assign(g=df["g"].str.lower())
    assert_close(row(alike.epi.odds_ratio(**call)), logistic("o ~ e + g", COHORT), 1e-7)


def risk_ratios(df, by):
    risks = df.groupby([by, "e"])["o"].mean().unstack()
    return risks[1] / risks[0]


@follows("split-subgroup")
def test_a_subgroup_spelt_two_ways(code):
    df = COHORT.assign(a=COHORT["s"].map({0: "no", 1: "Y", 2: "yes"}))
    warning_of(code, df.epi.subgroups, "e", "o", across="a")
    for spelling in ("yes", "formerly"):
        fixed = df.replace({"a": {"Y": spelling}})
        found = fixed.epi.subgroups("e", "o", across="a")[1:].set_index("subgroup_level")
        assert_close(found["estimate"].sort_index(), risk_ratios(fixed, "a"))


@follows("doubtful-reference")
def test_a_reference_that_looks_exposed(code):
    df = pd.DataFrame({"x": ordered("Daily", "Never"), "k": [30, 10], "n": 40})
    likelier, first = advice_in(warning_of(code, df.epi.risk_ratio, "x", **COUNTED))
    assert_close(df.epi.risk_ratio("x", **COUNTED, **likelier)["estimate"], [3])
    assert_close(df.epi.risk_ratio("x", **COUNTED, **first)["estimate"], [1 / 3])


@follows("only-yes")
def test_a_tick_box(code):
    df = pd.DataFrame({"o": ["yes"] * 10 + [None] * 30})
    warning_of(code, df.epi.risk, "o")
    assert_close(df.fillna("no").epi.risk("o")["estimate"], [0.25])
    assert_close(df.dropna().epi.risk("o")["estimate"], [1])


@follows("only-events")
def test_a_cause_left_blank(code):
    cause = np.repeat(["dementia", "death", None], [20, 50, 30])
    df = pd.DataFrame({"cause": cause, "t": np.append(np.arange(70) % 9 + 1, [10] * 30)})
    call = {"outcome": "cause", "time": "t", "at": 10, "event": "dementia", "competing": "death"}
    warning_of(code, df.epi.risk, **call)
    assert_close(df.fillna("none").epi.risk(**call)["estimate"], [20 / 100])
    assert_close(df.dropna().epi.risk(**call)["estimate"], [20 / 70])


@follows("blank-cases")
def test_a_blank_count(code):
    df = pd.DataFrame({"k": [7, np.nan, 5], "n": [40, 25, 35]})
    warning_of(code, df.epi.risk, **COUNTED)
    assert_close(df.fillna({"k": 0}).epi.risk(**COUNTED)["estimate"], [12 / 100])
    assert_close(df.dropna().epi.risk(**COUNTED)["estimate"], [12 / 75])


def formula_in(text):
    return epi.formula(re.search(r"formula\('(.*?)'\)", text)[1])


@follows("linear-term")
def test_codes_for_categories(code):
    note = note_in(COHORT.epi.odds_ratio("e", "o", covariates="s"), code)
    found = COHORT.epi.odds_ratio("e", "o", covariates=formula_in(note))
    assert_close(row(found), logistic("o ~ e + C(s)", COHORT), 1e-7)
    assert code not in codes_in(found)


@follows("numbers-as-categories")
def test_numbers_as_text(code):
    df = COHORT.assign(kg=50 + COHORT.index % 15).assign(v=lambda df: df["kg"].map("{} kg".format))
    call = {"exposure": "e", "outcome": "o", "covariates": "v"}
    warning_of(code, df.epi.odds_ratio, **call)
    numbers = df.assign(v=pd.to_numeric(df["v"].str.removesuffix(" kg")))
    assert_close(row(numbers.epi.odds_ratio(**call)), logistic("o ~ e + kg", df), 1e-7)
    categories = df.astype({"v": "category"})
    assert_close(row(categories.epi.odds_ratio(**call)), logistic("o ~ e + C(kg)", df), 1e-7)


# Cases, totals, and the row that holds the sums of others.
WITH_SUMS = {
    "possible-total": ([12, 8, 20], [110, 90, 200], 2),
    "possible-subtotals": ([31, 12, 18, 61, 240, 412], [5123, 5340, 5611, 16074, 60233, 11872], 3),
}


@follows(*WITH_SUMS)
def test_rows_of_sums(code):
    cases, totals, sums = WITH_SUMS[code]
    df = pd.DataFrame({"k": cases, "n": totals})
    (real,) = advice_in(warning_of(code, df.epi.risk, **COUNTED))
    assert_close(df.epi.risk(**COUNTED, **real)["estimate"], [sum(cases) / sum(totals)])
    parts = df.drop(sums).epi.risk(**COUNTED)
    assert_close(row(parts), risk_with_interval(df.drop(sums), "wilson"))


def risk_with_interval(df, method):
    cases, total = df["k"].sum(), df["n"].sum()
    return [cases / total, *proportion_confint(cases, total, method=method)]


def survey_in(text):
    """Each Survey(...) that the text writes out."""
    return [epi.Survey(**advice_in(each)[0]) for each in re.findall(r"Survey\((.*?)\)", text)]


@follows("strata-beside-weights")
def test_strata_beside_weights(code):
    df = COHORT.assign(w=1 + COHORT.index % 4)
    call = {"exposure": "e", "outcome": "o"}
    sampling, adjusting = survey_in(
        warning_of(code, df.epi.risk_ratio, **call, weights="w", strata="s")
    )
    assert sampling == epi.Survey(weights="w", strata="s")
    sums = df.eval("k = w * o").groupby(["e", "s"])[["k", "w"]].sum()
    exposed, unexposed = sums.loc[1], sums.loc[0]
    crude = (exposed["k"].sum() / exposed["w"].sum()) / (
        unexposed["k"].sum() / unexposed["w"].sum()
    )
    assert_close(df.epi.risk_ratio(**call, survey=sampling)["estimate"], [crude])
    share = exposed["w"] / (exposed["w"] + unexposed["w"])
    pooled = (exposed["k"] @ (1 - share)) / (unexposed["k"] @ share)
    assert_close(df.epi.risk_ratio(**call, survey=adjusting, strata="s")["estimate"], [pooled])


@follows("outcome-has-controls")
def test_an_outcome_of_cases_and_controls(code):
    df = line_list(30, 70, 10, 90).replace({"o": {1: "case", 0: "control"}})
    measure = df.epi.attributable_proportion
    sampled, cohort = advice_in(warning_of(code, measure, "e", "o"))
    assert_close(measure("e", "o", **sampled)["estimate"], [1 - 700 / 2700])
    assert_close(measure("e", "o", **cohort)["estimate"], [1 - 1 / 3])
    warning = warning_of(code, df.epi.risk_ratio, "e", "o")
    assert "use odds_ratio" in warning
    sampled, cohort = advice_in(warning)
    assert_close(df.epi.odds_ratio("e", "o", **sampled)["estimate"], [2700 / 700])
    assert_close(df.epi.risk_ratio("e", "o", **cohort)["estimate"], [3])


PAIRS = {"exposure": "exposed", "outcome": "case", "matched": "pair"}


@follows("counts-of-pairs")
def test_counts_of_pairs(code):
    patterns = epi.from_pairs(both=1, case_only=1, control_only=1, neither=1)
    df = patterns.assign(n=np.repeat([5, 30, 10, 10], 2))
    (as_sets,) = advice_in(warning_of(code, df.epi.odds_ratio, **PAIRS, count="n"))
    pairs = epi.from_pairs(both=5, case_only=30, control_only=10, neither=10)
    assert_close(pairs.epi.odds_ratio(**PAIRS)["estimate"], [30 / 10])
    # As two large sets, of 60 and 20 people, the exposed cases add up to their expected number.
    ratio = df.epi.odds_ratio(**PAIRS, count="n", **as_sets)["estimate"][0]
    expected = sum(stats.nchypergeom_fisher(2 * n, n, n, ratio).mean() for n in (30, 10))
    assert_close(expected, 30, 1e-7)


@follows("codes-not-reached")
def test_codes_behind_a_series_with_another_name(code):
    df = pd.DataFrame({"age": [30, 60, 70, 999], "ill": [0, 1, 0, 1]})

    def risk(df, **options):
        return df.epi.risk("ill", subset=(df["age"] > 50).rename("old"), **options)

    warning_of(code, risk, df, missing={"age": 999})
    assert_close(risk(df.replace({"age": {999: np.nan}}))["estimate"], [1 / 2])
    assert_close(risk(df)["estimate"], [2 / 3])


@follows("sets-merged")
def test_sets_that_each_group_numbers_for_itself(code):
    one = epi.from_pairs(both=70, case_only=24, control_only=6, neither=0).assign(site="a")
    other = epi.from_pairs(both=0, case_only=24, control_only=6, neither=70).assign(site="b")
    df, options = pd.concat([one, other]), {**PAIRS, "by": "site", "margins": True}
    apart, as_one = advice_in(warning_of(code, df.epi.odds_ratio, **options))
    assert_close(df.epi.odds_ratio(**options | apart)["estimate"], [24 / 6] * 3)
    together = df.epi.odds_ratio(**options | as_one)["estimate"].iloc[-1]
    assert_close(together, df.epi.odds_ratio(**PAIRS)["estimate"][0])


# Tables


@follows("empty-cell-no-interval")
@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio"])
def test_an_empty_cell(code, measure):
    call = getattr(table(0, 30, 7, 19).epi, measure)
    (advice,) = advice_in(note_in(call(method="wald"), code))
    estimate, low, high = row(call(**advice))
    assert estimate == low == 0
    assert_close(score_statistic(measure, 0, 30, 7, 19, high), CHI_SQUARE, 1e-6)


@follows("empty-cell-no-interval")
def test_a_frequency_of_no_cases(code):
    df = pd.DataFrame({"k": [0], "n": [40], "t": [55.0]})
    (advice,) = advice_in(note_in(df.epi.risk(**COUNTED, method="wald"), code))
    assert_close(
        row(df.epi.risk(**COUNTED, **advice)), risk_with_interval(df, "wilson"), atol=1e-15
    )
    (advice,) = advice_in(note_in(df.epi.rate(**RATES, method="wald"), code))
    assert_close(row(df.epi.rate(**RATES, **advice)), [0, 0, -np.log(0.025) / 55])


SMALL = {"small-expected": (3, 6, 4, 20), "small-cell": (2, 60, 25, 40)}


@follows(*SMALL)
def test_the_difference_of_a_small_table(code):
    assert_score_limits_are_advised(code, "risk_difference")


@follows("small-expected")
def test_the_risk_ratio_of_a_small_table(code):
    assert_score_limits_are_advised(code, "risk_ratio")


def assert_score_limits_are_advised(code, measure):
    call = getattr(table(*SMALL[code]).epi, measure)
    (advice,) = advice_in(note_in(call(), code))
    found = call(**advice)
    at_limits = [score_statistic(measure, *SMALL[code], limit) for limit in row(found, LIMITS)]
    assert_close(at_limits, CHI_SQUARE, 1e-6)
    assert code not in codes_in(found)


@follows("small-expected")
def test_a_small_table_of_odds(code):
    a, b, c, d = SMALL[code]
    (advice,) = advice_in(note_in(table(a, b, c, d).epi.odds_ratio(), code))
    limits = row(table(a, b, c, d).epi.odds_ratio(**advice), LIMITS)
    laws = [stats.nchypergeom_fisher(a + b + c + d, a + b, a + c, limit) for limit in limits]
    assert_close(mid_p_tails(*laws, a), 0.025, 1e-7)


@follows("small-expected")
def test_a_small_table_of_rates(code):
    a, t1, c, t0 = SMALL[code]
    (advice,) = advice_in(note_in(rates(a, t1, c, t0).epi.rate_ratio(), code))
    limits = row(rates(a, t1, c, t0).epi.rate_ratio(**advice), LIMITS)
    laws = [stats.binom(a + c, limit * t1 / (limit * t1 + t0)) for limit in limits]
    assert_close(mid_p_tails(*laws, a), 0.025, 1e-7)


@follows("few-cases")
def test_a_risk_of_few_cases(code):
    df = pd.DataFrame({"k": [1], "n": [40]})
    (advice,) = advice_in(note_in(df.epi.risk(**COUNTED), code))
    assert_close(row(df.epi.risk(**COUNTED, **advice)), risk_with_interval(df, "beta"))


@follows("few-cases")
def test_a_standardized_rate_of_few_cases(code):
    df = pd.DataFrame({"s": list("ab"), "k": [2, 3], "t": [100, 400], "population": [3, 1]})
    call = {**RATES, "strata": "s", "standard": df[["s", "population"]]}
    (advice,) = advice_in(note_in(df.epi.standardized_rate(**call, method="dobson"), code))
    # Fay and Feuer's gamma limits.
    weights = df["population"] / 4 / df["t"]
    rate, variance, most = weights @ df["k"], weights**2 @ df["k"], weights.max()
    low, high = (
        stats.gamma(mean**2 / spread, scale=spread / mean).ppf(share)
        for mean, spread, share in (
            (rate, variance, 0.025),
            (rate + most, variance + most**2, 0.975),
        )
    )
    assert_close(row(df.epi.standardized_rate(**call, **advice)), [rate, low, high])


@follows("no-pooled-interval")
def test_a_cell_that_is_empty_in_every_stratum(code):
    cells, upper = (0, 30, 7, 19), {}
    for measure in ("risk_ratio", "odds_ratio"):
        call = getattr(strata(cells, cells).epi, measure)
        (advice,) = advice_in(note_in(call(strata="stratum", method="wald"), code))
        estimate, low, upper[measure] = row(call(strata="stratum", **advice))
        assert estimate == low == 0
    # Two equal strata have twice the statistic of one, whatever their weights.
    assert_close(2 * score_statistic("risk_ratio", *cells, upper["risk_ratio"]), CHI_SQUARE, 1e-6)
    # For an odds ratio, the score is conditional on the margins.
    law = stats.nchypergeom_fisher(56, 30, 7, upper["odds_ratio"])
    assert_close(2 * law.mean() ** 2 / law.var(), CHI_SQUARE, 1e-6)


def mantel_haenszel(*tables):
    pooled = StratifiedTable([np.reshape(each, (2, 2)).astype(float) for each in tables])
    return [pooled.oddsratio_pooled, *pooled.oddsratio_pooled_confint()]


@follows("many-corrections")
def test_a_correction_in_many_strata(code):
    tables = [(2, 0, 1, 3), (1, 2, 0, 4), (2, 1, 1, 2)] * 10
    df = strata(*tables)
    note_in(df.epi.odds_ratio(strata="stratum", correction=0.5), code)
    assert_close(row(df.epi.odds_ratio(strata="stratum")), mantel_haenszel(*tables), 1e-7)


@follows("too-large-for-exact")
def test_strata_too_large_for_exact_limits(code):
    large = [(3e6, 5e6, 2e6, 6e6), (4e6, 3e6, 2e6, 7e6)]
    df = strata((3, 5, 2, 6), (4, 3, 2, 7), *large).assign(g=[0, 0, 1, 1])
    (advice,) = advice_in(
        note_in(df.epi.odds_ratio(strata="stratum", by="g", method="exact"), code)
    )
    found = df.epi.odds_ratio(strata="stratum", by="g", **advice)
    assert_close(row(found[1:]), mantel_haenszel(*large), 1e-7)


@follows("sparse-strata")
def test_a_term_for_each_of_many_strata(code):
    df = COHORT.assign(ward=COHORT.index // 4)
    call = {"exposure": "e", "outcome": "o", "strata": "ward", "covariates": "t"}
    note_in(df.epi.odds_ratio(**call, estimator="firth"), code)
    merged = df.assign(ward=df["ward"] // 25)
    found = merged.epi.odds_ratio(**call, estimator="firth")
    assert_close(found["estimate"], [firth("o ~ e + t + C(ward)", merged)], 1e-7)
    assert code not in codes_in(found)


DIFFERING = strata((300, 200, 50, 450), (100, 100, 400, 400))


@follows("strata-differ")
def test_a_population_measure_of_strata_that_differ(code):
    measure = DIFFERING.epi.population_attributable_proportion
    (advice,) = advice_in(note_in(measure(strata="stratum"), code))
    # With no exposure, the strata's 1,000 people each would have had 100 and 500 cases.
    assert_close(measure(strata="stratum", **advice)["estimate"], [1 - 600 / 850])
    assert "use by=" in note_in(measure(strata="stratum", design="case-control"), code)
    found = measure(by="stratum", design="case-control")
    assert_close(found["estimate"], [300 / 350 * (1 - 1 / 13.5), 0], atol=1e-12)


@follows("one-way-sets")
def test_pairs_that_all_point_one_way(code):
    df = epi.from_pairs(both=4, case_only=9, control_only=0, neither=6)
    (advice,) = advice_in(note_in(df.epi.odds_ratio(**PAIRS, method="wald"), code))
    low = proportion_confint(9, 9, method="wilson")[0]
    assert_close(row(df.epi.odds_ratio(**PAIRS, **advice)), [np.inf, low / (1 - low), np.inf], 1e-8)


def matched_cohort():
    rng, person = np.random.default_rng(0), np.arange(600)
    df = pd.DataFrame({"e": person % 2, "pair": person // 2, "o": 1})
    return df.assign(t=rng.exponential(1 / (1 + 2 * df["e"])), ward=person // 200)


@follows("small-strata-of-rates")
def test_rates_in_pairs(code):
    df, call = matched_cohort(), {"exposure": "e", "outcome": "o", "time": "t"}
    note_in(df.epi.rate_ratio(**call, strata="pair"), code)
    # In pairs with no censoring, the hazard ratio is the odds that the exposed one is first.
    first = df.loc[df.groupby("pair")["t"].idxmin(), "e"]
    found = df.epi.hazard_ratio(**call, strata="pair")
    assert_close(found["estimate"], [first.mean() / (1 - first.mean())], 1e-7)
    merged = df.epi.rate_ratio(**call, strata="ward")
    cases, time = (df.groupby(["ward", "e"])[name].sum().unstack() for name in "ot")
    share = time[1] / time.sum(axis=1)
    assert_close(merged["estimate"], [(cases[1] @ (1 - share)) / (cases[0] @ share)])
    assert code not in codes_in(found) | codes_in(merged)


# Tests


@follows("small-strata-of-rates-test")
def test_a_test_of_rates_in_pairs(code):
    df, call = matched_cohort(), {"exposure": "e", "outcome": "o", "time": "t"}
    note_in(df.epi.association_tests(**call, strata="pair"), code)
    found = df.epi.logrank_test(**call, strata="pair")
    statistic, _ = survdiff(df["t"], df["o"], df["e"], strata=df["pair"])
    assert_close(row(found, ["statistic", "p_value"]), [statistic, stats.chi2.sf(statistic, 1)])
    merged = df.epi.association_tests(**call, strata="ward")
    cases, time = (df.groupby(["ward", "e"])[name].sum().unstack() for name in "ot")
    share, total = time[1] / time.sum(axis=1), cases.sum(axis=1)
    expected = (cases[1].sum() - total @ share) ** 2 / (total @ (share * (1 - share)))
    assert_close(merged["statistic"], [expected])
    assert code not in codes_in(found) | codes_in(merged)


@follows("small-expected-test")
def test_a_test_of_a_small_table(code):
    found = table(5, 4, 4, 20).epi.association_tests()
    names = re.search(r"prefer (\S+) or (\S+)", note_in(found, code)).groups()
    law = stats.hypergeom(33, 9, 9)
    expected = [stats.fisher_exact([[5, 4], [4, 20]]).pvalue, 2 * law.sf(5) + law.pmf(5)]
    assert_close(found.set_index("test")["p_value"][list(names)], expected)


@follows("small-expected-test")
def test_a_test_of_few_events(code):
    found = rates(5, 10, 4, 30).epi.association_tests()
    names = re.search(r"prefer (\S+) or (\S+)", note_in(found, code)).groups()
    law = stats.binom(9, 10 / 40)
    assert_close(
        found.set_index("test")["p_value"][list(names)], [2 * law.sf(4), 2 * law.sf(5) + law.pmf(5)]
    )


@follows("too-large-for-exact-test")
def test_a_table_too_large_for_an_exact_test(code):
    cells = 2e11 + np.array([1e6, 0, 0, 1e6])
    found = table(*cells).epi.association_tests()
    name = note_in(found, code).split()[-1]
    expected = stats.chi2_contingency(cells.reshape(2, 2), correction=False).pvalue
    assert_close(found.set_index("test")["p_value"][name], expected, 1e-7)


# Models


@follows("separated-level")
@pytest.mark.parametrize("method", ["auto", "wald"])
def test_an_exposure_group_with_no_cases(code, method):
    df = COHORT.assign(o=COHORT["o"] * (1 - COHORT["e"]))
    call = {"exposure": "e", "outcome": "o", "covariates": "t", "method": method}
    (advice,) = advice_in(note_in(df.epi.odds_ratio(**call), code))
    assert_close(df.epi.odds_ratio(**call | advice)["estimate"], [firth("o ~ e + t", df)], 1e-6)


@follows("separation")
def test_an_outcome_that_is_predicted_perfectly(code):
    df = COHORT[:60].assign(o=lambda df: 1 * (df["t"] + 2 * df["e"] > 6.1))
    call = {"exposure": "e", "outcome": "o", "covariates": "t"}
    (advice,) = advice_in(note_in(df.epi.odds_ratio(**call), code))
    assert_close(df.epi.odds_ratio(**call, **advice)["estimate"], [firth("o ~ e + t", df)], 1e-6)


@follows("no-convergence")
def test_a_model_that_does_not_converge(code, monkeypatch):
    """No small study runs out of steps, so the search is given fewer."""
    monkeypatch.setattr(batch_solution, "FEW_STEPS", 1)
    monkeypatch.setattr(batch_solution, "MANY_STEPS", 2)
    note_in(COHORT.epi.odds_ratio("e", "o", covariates="t"), code)
    assert_close(row(COHORT.epi.odds_ratio("e", "o")), logistic("o ~ e", COHORT), 1e-7)


@follows("risk-at-one")
@pytest.mark.parametrize("method", ["auto", "profile"])
def test_a_log_binomial_model_on_its_boundary(code, method):
    df = COHORT.assign(o=COHORT["o"].mask(COHORT["t"] > 7, 1))
    call = {"exposure": "e", "outcome": "o", "covariates": "t"}
    call |= {"estimator": "log-binomial", "method": method}
    (advice,) = advice_in(note_in(df.epi.risk_ratio(**call), code))
    poisson = smf.poisson("o ~ e + t", df).fit(disp=0, tol=1e-12)
    assert_close(
        df.epi.risk_ratio(**call | advice)["estimate"], [np.exp(poisson.params["e"])], 1e-7
    )


TERMS = COHORT.assign(a=COHORT["s"] > 0, b=COHORT["t"] > 5, age=(4 * COHORT["t"]).astype(int))


def adjusted(text, df=TERMS):
    return df.epi.odds_ratio("e", "o", covariates=epi.formula(text))


def assert_adjusts_for(text, values, df=TERMS):
    assert_close(row(adjusted(text, df)), logistic("o ~ e + v", df.assign(v=values)), 1e-7)


@follows("formula-undefined")
def test_the_log_of_zero(code):
    df = TERMS.assign(age=TERMS["age"] - 1)
    sites = pd.concat([df.assign(site=0), TERMS.assign(site=1)], ignore_index=True)
    note_in(sites.epi.odds_ratio("e", "o", covariates=epi.formula("np.log(age)"), by="site"), code)
    assert_adjusts_for("np.log(age + 1)", np.log(TERMS["age"]), df)
    known = df["age"].where(df["age"] > 0)
    assert_adjusts_for("np.log(age)", np.log(known), df.assign(age=known))


@follows("boolean-arithmetic")
def test_a_sum_of_booleans(code):
    warning = warning_of(code, adjusted, "I(a + b)")
    counted, sign = re.search(r"as in (.*?), and .* write it with (\S+)", warning).groups()
    count = TERMS[["a", "b"]].sum(axis=1)
    assert_adjusts_for(f"I({counted})", count)
    assert_adjusts_for(f"I(a {sign} b)", count > 0)


@follows("bitwise-operator")
def test_a_caret(code):
    warning = warning_of(code, adjusted, "I(age ^ 2)")
    example, function = re.search(r"as in (.*?), and .* use (\S+)", warning).groups()
    assert "**" in example
    assert_adjusts_for("I(age**2)", TERMS["age"] * TERMS["age"])
    assert_adjusts_for(f"{function}(age, 2)", [age ^ 2 for age in TERMS["age"]])


@follows("unlisted-level")
@pytest.mark.filterwarnings("ignore:Data has categories outside", "ignore:Constructing a Categ")
def test_a_value_that_levels_leaves_out(code):
    text = "C(g, levels=['north', 'south'])"
    warning_of(code, adjusted, text)
    assert_adjusts_for("C(g, levels=['north', 'south', 'east'])", TERMS["g"])
    for instead in ("south", None):
        df = TERMS.assign(g=TERMS["g"].mask(TERMS["g"] == "east", instead))
        assert_adjusts_for(text, df["g"], df)


def standardized_risks(df, formula):
    fit = smf.logit(formula, df).fit(disp=0, tol=1e-12)
    return [fit.predict(df.assign(e=value)).mean() for value in (1, 0)]


@follows("extreme-weights", "out-of-range")
def test_one_person_who_stands_for_many(code):
    """The exposure rises steeply with z, but for one exposed non-case at its lowest."""
    rng = np.random.default_rng(0)
    df = pd.DataFrame({"z": np.linspace(-3, 3, 400), "o": 1 * (rng.random(400) < 0.3)})
    df["e"] = 1 * (rng.logistic(size=400) < 3 * df["z"])
    df.loc[0, ["e", "o"]] = 1, 0
    call = {"exposure": "e", "outcome": "o", "covariates": "z"}
    estimator = "ipw" if code == "extreme-weights" else "doubly-robust"
    note_in(df.epi.risk_ratio(**call, estimator=estimator), code)
    standardized, *overlap = advice_in(CATALOGUE[code].meaning)
    exposed, unexposed = standardized_risks(df, "o ~ e + z")
    found = df.epi.risk_ratio(**call, **standardized)
    assert_close(found["estimate"], [exposed / unexposed], 1e-7)
    for advice in overlap:
        found = df.epi.risk_ratio(**call, estimator=estimator, **advice)
        assert code not in codes_in(found)
        assert_close(found["estimate"], [overlap_risk_ratio(df)], 1e-7)


def overlap_risk_ratio(df):
    """Each person weighs as much as their chance of being in the other group."""
    weights = abs(df["e"] - smf.logit("e ~ z", df).fit(disp=0, tol=1e-12).predict())
    risks = (weights * df["o"]).groupby(df["e"]).sum() / weights.groupby(df["e"]).sum()
    return risks[1] / risks[0]


@follows("poor-overlap")
def test_people_who_could_be_in_one_group_only(code):
    rng = np.random.default_rng(0)
    df = pd.DataFrame({"z": np.linspace(-3, 3, 400), "o": 1 * (rng.random(400) < 0.3)})
    df["e"] = 1 * (rng.logistic(size=400) < 3 * df["z"])
    call = {"exposure": "e", "outcome": "o", "covariates": "z", "estimator": "ipw"}
    note_in(df.epi.risk_ratio(**call), code)
    (advice,) = advice_in(CATALOGUE[code].meaning)
    found = df.epi.risk_ratio(**call, **advice)
    assert code not in codes_in(found)
    assert_close(found["estimate"], [overlap_risk_ratio(df)], 1e-7)


@follows("zero-weight", "no-weighted-difference")
def test_an_arm_with_no_weight(code):
    df = pd.DataFrame({"arm": list("AABBCC"), "age": [40, 50, 44, 56, 70, 80]})
    df["w"] = [1, 3, 1, 1, 0, 0]
    assert code in df.epi.table_one("age", "arm", weights="w")["note_codes"].str.cat()
    assert "`subset=`" in CATALOGUE[code].meaning
    found = df.epi.table_one("age", "arm", weights="w", subset=df["w"] > 0)
    assert code not in found["note_codes"].str.cat()
    # The weighted means are 47.5 and 50, and the unweighted variances 50 and 72.
    assert_close(found["smd"].iloc[0], 2.5 / np.sqrt((50 + 72) / 2))


@follows("median-not-reached")
def test_a_risk_that_stays_under_a_half(code):
    df = pd.DataFrame({"t": np.arange(1.0, 49), "o": 1 * (np.arange(48) % 4 == 0)})
    df.loc[30:, "o"] = 0
    assert "risk and at=" in note_in(df.epi.median_survival("o", time="t"), code)
    assert_close(df.epi.risk("o", time="t", at=25)["estimate"], [kaplan_meier(df, 25)])


# Standard errors


@follows("overdispersion")
def test_counts_that_vary_too_much(code):
    rng, place = np.random.default_rng(0), np.arange(80)
    df = pd.DataFrame({"e": place % 2, "t": 1.0, "place": place})
    df["k"] = rng.poisson(20 * rng.gamma(1, 1, 80))
    (advice,) = advice_in(note_in(df.epi.rate_ratio("e", **RATES), code))
    # With equal times, HC2 is the usual variance of each group's mean. CR3 has n / (n - 1) more.
    counts = df.groupby("e")["k"]
    variance = (counts.sem() ** 2 / counts.mean() ** 2).sum()
    for options, factor in ((advice, 1), ({"cluster": "place"}, 40 / 39)):
        found = df.epi.rate_ratio("e", **RATES, **options)
        assert_close(found["estimate"], [counts.mean()[1] / counts.mean()[0]])
        assert_close(errors(found), [np.sqrt(variance * factor)], 1e-7)
        assert code not in codes_in(found)


@follows("survey-too-narrow")
def test_a_survey_with_one_large_unit(code):
    df = pd.DataFrame({"k": [150, *range(3, 14)], "n": [400] + [20] * 11, "ward": range(12)})
    note_in(df.epi.risk(**COUNTED, survey=epi.Survey(cluster="ward")), code)
    found = df.epi.risk(**COUNTED, cluster="ward", method="wald")
    # CR3 sums the squared changes from leaving out each cluster.
    risk = df["k"].sum() / df["n"].sum()
    without = (df["k"].sum() - df["k"]) / (df["n"].sum() - df["n"])
    low, high = row(found, LIMITS)
    error = (high - low) / 2 / stats.t.isf(0.025, found["dof"][0])
    assert_close([found["estimate"][0], error], [risk, np.linalg.norm(without - risk)], 1e-7)
    assert code not in codes_in(found)


@follows("edge-proportion")
def test_a_weighted_proportion_of_zero(code):
    df = COHORT.assign(o=0, w=1 + COHORT.index % 4)
    (advice,) = advice_in(note_in(df.epi.risk("o", weights="w", method="logit"), code))
    assert_close(row(df.epi.risk("o", weights="w", **advice)), [0, 0, 1 - 0.025 ** (1 / 300)])


# Follow-up

DATES = pd.DataFrame({"start": "2001-01-01", "died": ["2001-01-11", "2001-01-31", None]})


@follows("open-follow-up")
def test_survivors_with_no_end(code):
    warning_of(code, DATES.epi.person_time, "start", "died")
    for until, days in (("2001-03-02", 60), (pd.NaT, np.nan)):
        assert_close(365.25 * DATES.epi.person_time("start", "died", until=until), [10, 30, days])


@follows("unknown-date")
def test_a_word_in_place_of_a_date(code):
    def split(df):
        return df.epi.split_time("start", "died", "died", until="2001-03-02")

    df = DATES.fillna("unknown")
    warning_of(code, split, df)
    for fixed, cases, days in (
        (DATES, 2, 100),
        (DATES.fillna("2001-01-21"), 3, 60),
        (df[:2], 2, 40),
    ):
        assert_close(row(split(fixed), ["cases", "time"]), [cases, days / 365.25])


@follows("code-as-time")
def test_a_code_in_place_of_a_time(code):
    df = pd.DataFrame({"ill": [*range(1, 51), 999], "died": 1})
    (real,) = advice_in(warning_of(code, df.epi.split_time, 0, "ill", "ill", until=2000))
    for fixed, advice, expected in (
        (df, real, [51, 1275 + 999]),
        (df.replace(999, np.nan), {}, [50, 1275 + 2000]),
        (df[:50], {}, [50, 1275]),
    ):
        found = fixed.epi.split_time(0, "ill", "ill", until=2000, **advice)
        assert_close(row(found, ["cases", "time"]), expected)


PIECES = COHORT.epi.split_time(0, "t", "o", by="e", follow_up=[0, 2, 5], rows=True)


def cox(df, time, outcome):
    return np.exp(smf.phreg(f"{time} ~ e", df, status=df[outcome], ties="efron").fit().params)


@follows("pieces-without-entry")
def test_pieces_followed_from_zero(code):
    call = {"exposure": "e", "outcome": "cases", "time": "time"}
    entry, time = advice_in(warning_of(code, PIECES.epi.hazard_ratio, **call))
    found = PIECES.epi.hazard_ratio(**call | entry | time)
    assert_close(found["estimate"], cox(COHORT, "t", "o"), 1e-7)
    found = PIECES.assign(zero=0).epi.hazard_ratio(**call, entry="zero")
    assert_close(found["estimate"], cox(PIECES, "time", "cases"), 1e-7)


@follows("pieces-as-people")
def test_pieces_counted_as_people(code):
    column = re.search(r"the column '(\w+)'", warning_of(code, PIECES.epi.risk, "cases"))[1]
    cases = COHORT["o"].sum()
    rows = PIECES.reset_index().drop(columns=column)
    assert_close(rows.epi.risk("cases")["estimate"], [cases / len(PIECES)])
    assert_close(PIECES.epi.rate("cases", time="time")["estimate"], [cases / COHORT["t"].sum()])
    each_person = PIECES.groupby(level=0)[["cases"]].sum()
    assert_close(each_person.epi.risk("cases")["estimate"], [cases / len(COHORT)])


@follows("stop-as-person-time")
def test_stop_summed_as_person_time(code):
    warning_of(code, PIECES.epi.rate, "cases", time="stop")
    for df, time in (
        (PIECES.eval("years = stop - start"), COHORT["t"]),
        (PIECES.rename(columns={"stop": "years"}), PIECES["stop"]),
    ):
        assert_close(
            df.epi.rate("cases", time="years")["estimate"], [COHORT["o"].sum() / time.sum()]
        )


@follows("bands-as-slope")
def test_bands_as_a_slope(code):
    df = COHORT.epi.split_time(0, "t", "o", by="e", follow_up=[0, 2.5, 5, 7.5])
    call = {"exposure": "e", "cases": "cases", "time": "time"}
    note = note_in(df.epi.rate_ratio(**call, covariates="follow_up"), code)
    found = df.epi.rate_ratio(**call, covariates=formula_in(note))
    fit = smf.poisson("cases ~ e + C(follow_up)", df, exposure=df["time"]).fit(disp=0, tol=1e-12)
    assert_close(row(found), np.exp([fit.params["e"], *fit.conf_int().loc["e"]]), 1e-7)


@follows("different-starts")
def test_groups_that_start_at_different_times(code):
    df = people(0, 1000).eval("entry = 6 * e").eval("t = t + entry")
    call = {"outcome": "o", "time": "t", "entry": "entry", "at": 9}
    warning = warning_of(code, df.epi.risk_difference, "e", **call)
    start = float(re.search(r"from time ([\d.]+),", warning)[1])
    later = df.assign(entry=df["entry"].clip(lower=start))[df["t"] > start]
    unexposed, exposed = (kaplan_meier(rows, 9) for _, rows in later.groupby("e"))
    assert_close(later.epi.risk_difference("e", **call)["estimate"], [exposed - unexposed])
    own = [kaplan_meier(rows, 9) for _, rows in df.groupby("e")]
    assert_close(df.epi.risk(**call, by="e")["estimate"], own)


@follows("not-followed")
def test_a_time_beyond_the_follow_up(code):
    note_in(COHORT.epi.risk("o", time="t", at=12), code)
    assert_close(COHORT.epi.risk("o", time="t", at=9)["estimate"], [kaplan_meier(COHORT, 9)])


# Standards


def bands(*ages):
    steps = np.arange(len(ages))
    return pd.DataFrame({"age": ages, "k": 3 + steps * 7 % 11, "t": 900 + steps * 530 % 700})


def direct(df, standard):
    return df.epi.standardized_rate(**RATES, strata="age", standard=standard)


def expected_cases(df, standard):
    return df.epi.standardized_ratio(**RATES, strata="age", standard=standard)["expected"]


def assert_weighted(result, df, weights):
    assert_close(result["estimate"], [np.average(df["k"] / df["t"], weights=weights)])


@follows("group-lacks-strata")
def test_a_stratum_with_no_unexposed_people(code):
    df = COHORT.assign(ward=COHORT["s"].mask((COHORT["e"] == 1) & (COHORT.index < 30), 3))
    call = {"exposure": "e", "outcome": "o", "estimator": "standardized"}
    assert "covariates=" in note_in(df.epi.risk_difference(**call, strata="ward"), code)
    exposed, unexposed = standardized_risks(df, "o ~ e + C(ward)")
    found = df.astype({"ward": "category"}).epi.risk_difference(**call, covariates="ward")
    assert_close(found["estimate"], [exposed - unexposed], 1e-7)
    merged = df.replace({"ward": {3: 2}})
    exposed, unexposed = standardized_risks(merged, "o ~ e * C(ward)")
    assert_close(
        merged.epi.risk_difference(**call, strata="ward")["estimate"], [exposed - unexposed], 1e-7
    )


@follows("group-lacks-strata")
def test_a_standards_stratum_with_no_unexposed_people(code):
    df = pd.DataFrame(
        {
            "e": [1, 1, 1, 0, 0],
            "s": list("abcab"),
            "k": [9, 14, 16, 5, 11],
            "t": [90, 80, 70, 110, 100],
        }
    )
    standard = pd.DataFrame({"s": list("abc"), "population": [5, 3, 2]})
    call = {"exposure": "e", **RATES, "strata": "s"}
    assert "wider strata" in note_in(df.epi.rate_ratio(**call, standard=standard), code)
    wider = pd.DataFrame({"s": list("ab"), "population": [5, 5]})
    found = df.replace({"s": {"c": "b"}}).epi.rate_ratio(**call, standard=wider)
    assert_close(found["estimate"], [(9 / 90 + 30 / 150) / (5 / 110 + 11 / 100)])


@follows("no-data-for-strata")
def test_a_stratum_that_only_the_standard_has(code):
    df = bands("young", "middle")
    standard = pd.DataFrame({"age": ["young", "middle", "old"], "population": [5, 3, 2]})
    assert "under age = 'middle'" in note_in(direct(df, standard), code)
    assert_weighted(direct(df, standard[:2].assign(population=[5, 5])), df, [5, 5])
    assert_weighted(direct(df, standard[:2]), df, [5, 3])


FIVE_YEARS = pd.DataFrame({"age": range(50, 75, 5), "rate": [0.01, 0.02, 0.04, 0.08, 0.16]})
# One person, followed from age 50 to age 73.
LONG_LIFE = pd.DataFrame({"born": [1950.0], "start": 2000.0, "end": 2023.0, "died": 1})


def split_at(edges):
    split = LONG_LIFE.epi.split_time("start", "end", "died", birth="born", age=edges)
    return split.rename(columns={"cases": "k", "time": "t"})


@follows("unused-rates")
def test_bands_wider_than_the_rates(code):
    wide = split_at([50, 60, 70])
    warning_of(code, expected_cases, wide, FIVE_YEARS)
    assert_close(expected_cases(split_at(FIVE_YEARS["age"]), FIVE_YEARS), [5 * 0.15 + 3 * 0.16])
    assert_close(expected_cases(wide, FIVE_YEARS[::2]), [10 * 0.01 + 10 * 0.04 + 3 * 0.16])


@follows("open-last-band")
def test_a_last_band_that_outruns_its_rate(code):
    short = split_at([50, 55])
    warning_of(code, expected_cases, short, FIVE_YEARS)
    assert_close(expected_cases(split_at(FIVE_YEARS["age"]), FIVE_YEARS), [5 * 0.15 + 3 * 0.16])
    open_ended = FIVE_YEARS[:2].assign(age=["50-54", "55+"])
    assert_close(expected_cases(short, open_ended), [5 * 0.01 + 18 * 0.02])


@follows("unmatched-end")
def test_a_standard_that_ends_too_soon(code):
    df, who = bands("65-74", "75-84"), epi.datasets.standard_population("who")
    short, whole = who.query("65 <= age <= 75"), who.query("65 <= age <= 80")
    warning_of(code, direct, df, short)
    a, b, c, d = whole["population"]
    assert_weighted(direct(df, whole), df, [a + b, c + d])
    assert_weighted(direct(df, short.assign(age=["65-69", "70-74", "75-84"])), df, [a + b, c])


@follows("right-closed-bands")
def test_bands_that_hold_their_upper_edge(code):
    df, edges = bands(2, 5, 9, 15, 40), [0, 5, 15, np.inf]
    standard = pd.DataFrame({"age": ["0-4", "5-14", "15+"], "population": [1, 2, 7]})
    warning_of(code, direct, df.assign(age=pd.cut(df["age"], edges)), standard)
    found = direct(df.assign(age=pd.cut(df["age"], edges, right=False)), standard)
    assert_weighted(found, df.groupby(np.array([0, 1, 1, 2, 2])).sum(), [1, 2, 7])


# Bias analysis and diagnostic accuracy


@follows("fox-interval")
def test_the_interval_without_foxs_recipe(code):
    df = table(215, 668, 1449, 4296)
    nearly_fixed = stats.uniform(0.78 - 1e-6, 2e-6)
    bias = epi.Misclassification("exposure", sensitivity=nearly_fixed, specificity=0.99)
    note_in(df.epi.bias_analysis(bias=bias, method="fox", draws=1000), code)
    found = df.epi.bias_analysis(bias=bias, seed=0)
    # The delta method, for the log odds of each corrected prevalence of exposure.
    totals = np.array([215 + 1449, 668 + 4296])
    seen = np.array([215, 668]) / totals
    true = (seen - 0.01) / 0.77
    error = np.linalg.norm(np.sqrt(seen * (1 - seen) / totals) / (0.77 * true * (1 - true)))
    odds = true / (1 - true)
    assert_close(row(found), odds[0] / odds[1] * np.exp(np.array([0, -1.96, 1.96]) * error), 0.005)
    assert code not in codes_in(found)


@follows("no-prevalence")
def test_predictive_values_from_cases_and_controls(code):
    df = table(90, 20, 10, 80)
    assert "prevalence=" in note_in(df.epi.diagnostic_accuracy(design="case-control"), code)
    found = df.epi.diagnostic_accuracy(design="case-control", prevalence=0.1)
    assert_close(found["estimate"][2:4], [0.09 / (0.09 + 0.18), 0.72 / (0.72 + 0.01)])
    assert code not in codes_in(found)


# The same advice, wherever it is given

# The first of these has no exposed case, the second no unexposed case, and the third is small.
SPARSE = [
    study(1, (40, 0, 0)).pipe(lambda df: df.assign(o=df["o"] * (1 - df["e"]))),
    study(2, (40, 0, 0)).pipe(lambda df: df.assign(o=df["o"] * df["e"])),
    study(3, (14, 0, 0)),
]


def gives_wald_intervals_of_tables(call):
    if call.function in ("summary", "outbreak_table", "stratified", "subgroups", "effect_table"):
        return not {"survey", "covariates"} & set(call.options)
    if call.estimator == "mantel-haenszel":
        is_ratio = call.function in ("risk_ratio", "odds_ratio", "rate_ratio")
        return is_ratio and "correction" not in call.options
    return call.estimator in ("crude", "matched")


@pytest.mark.parametrize("call", list(filter(gives_wald_intervals_of_tables, CALLS)), ids=str)
def test_every_call_on_tables_takes_the_method_that_it_recommends(call):
    """The tests above hold each method's figures. Here it must be accepted, and be the one used."""
    followed = 0
    for frame in SPARSE:
        result = call(frame, ["e"], method="wald")
        for at, text in result["note"].drop_duplicates().items():
            for advice in advice_in(text):
                again = call(frame, ["e"], **advice).loc[at]
                assert again[LIMITS].notna().all()
                assert advice["method"].replace("auto", "score") in again["method"]
                assert advice not in advice_in(again["note"])
                followed += 1
    assert followed
