"""Strata, matched sets, regression and standardisation, beyond the reference figures."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import pandas_epi as epi

from ...support import (
    DOCTORS,
    FIGURES,
    RISK_MEASURES,
    assert_close,
    assert_printed,
    assert_same_numbers,
    codes,
    people,
    rates,
    reference,
    row,
    strata,
    table,
)

PAIR = {"exposure": "e", "outcome": "o"}
SOLID = [(10, 5, 4, 12), (7, 9, 6, 20)]


def test_a_thin_stratum_does_not_spoil_the_test():
    result = strata((10, 5, 4, 12), (1, 0, 0, 0)).epi.association_tests(strata="stratum")
    assert result["test"].tolist() == ["cochran-mantel-haenszel"]
    assert_printed(result["statistic"], "5.2521")


@pytest.mark.parametrize("correction", [0, 0.5])
@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_empty_and_one_arm_strata_add_nothing(measure, correction):
    idle = [(0, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1), (3, 4, 0, 0)]
    # With no cases, a stratum says nothing about a ratio. It does about a difference.
    idle += [(0, 4, 0, 5)] * measure.endswith("ratio")
    with_idle, without = (
        getattr(strata(*tables).epi, measure)(strata="stratum", correction=correction)
        for tables in (SOLID + idle, SOLID)
    )
    assert_close(with_idle[[*FIGURES, "p_homogeneity"]], without[[*FIGURES, "p_homogeneity"]])


def test_homogeneity_at_a_pooled_odds_ratio_of_one():
    result = strata((10, 10, 10, 10), (5, 5, 5, 5)).epi.odds_ratio(strata="stratum")
    assert result[["estimate", "p_homogeneity"]].to_numpy().tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        *((name, {}) for name in RISK_MEASURES),
        ("population_attributable_proportion", {"design": "case-control"}),
        *((name, {"time": "t"}) for name in ("rate_ratio", "rate_difference", *RISK_MEASURES[6:8])),
    ],
)
def test_one_stratum_gives_the_crude_answer(measure, options):
    run = getattr(people(1).assign(one=1).epi, measure)
    assert_close(run(**PAIR, **options, strata="one")[FIGURES], run(**PAIR, **options)[FIGURES])


def test_derived_measures_follow_the_adjusted_ratio():
    df, options = people(2), PAIR | {"strata": "s"}
    ratio = row(df.epi.risk_ratio(**options))
    assert_close(row(df.epi.attributable_proportion(**options)), 1 - 1 / ratio)
    assert_close(row(df.epi.vaccine_efficacy(**options)), 1 - ratio[[0, 2, 1]])
    proportion = df.loc[df["o"] == 1, "e"].mean() * (1 - 1 / ratio[0])
    assert_close(df.epi.population_attributable_proportion(**options)["estimate"], proportion)
    assert_close(
        df.epi.population_risk_difference(**options)["estimate"], proportion * df["o"].mean()
    )


POOLED = ["risk_ratio", "odds_ratio", "risk_difference", "rate_ratio", "rate_difference"]


def sparse_pools(measure, n_strata):
    cells = np.random.default_rng(n_strata).poisson([[0.5], [3], [1], [2]], (4, 300 * n_strata))
    pool, stratum = np.divmod(np.arange(cells.shape[1]), n_strata)
    df = rates(*cells + np.array([[0], [1], [0], [1]])) if "rate" in measure else table(*cells)
    df, options = df.assign(pool=pool, stratum=stratum), {"by": "pool", "strata": "stratum"}
    result = getattr(df.epi, measure)(**options)
    by_score = result["method"] == "mantel-haenszel-score"
    assert by_score.sum() > 50
    return df, options, result, by_score


@pytest.mark.parametrize("measure", POOLED)
def test_a_pool_with_a_cell_empty_throughout_gets_score_limits(measure):
    df, options, result, by_score = sparse_pools(measure, 3)
    estimate, low, high, p = result.dropna(subset="estimate")[FIGURES].to_numpy().T
    null = measure.endswith("ratio")
    assert ((low <= estimate) & (estimate <= high) & (low < high)).all()
    assert ((p < 0.05) == ((low > null) | (high < null))).all()
    if measure != "odds_ratio":
        tests = df.epi.association_tests(**options)
        assert_close(result["p_value"][by_score], tests["p_value"][by_score].fillna(1), 1e-9)


@pytest.mark.parametrize("measure", [name for name in POOLED if name != "odds_ratio"])
def test_pooled_score_limits_of_one_stratum_are_the_crude_ones(measure):
    df, _, result, by_score = sparse_pools(measure, 1)
    assert_close(
        result[FIGURES][by_score], getattr(df.epi, measure)(method="score")[FIGURES][by_score], 1e-9
    )


def test_pooled_score_limits_of_pairs_are_the_matched_ones():
    df = pairs(2, 6, 0)
    pooled, matched = (df.epi.odds_ratio(**PAIR, **{how: "pair"}) for how in ("strata", "matched"))
    assert_close(pooled[FIGURES], matched[FIGURES])


def test_an_arm_without_spread_never_gives_a_tiny_p():
    none, everyone = strata((0, 3, 20, 80), (0, 4, 30, 70)), strata((3, 0, 70, 30), (4, 0, 80, 20))
    assert none.epi.risk_difference(strata="stratum")["p_value"][0] > 0.1
    assert everyone.epi.risk_ratio(strata="stratum")["p_value"][0] > 0.1
    assert table(0, 100, 1, 99).epi.population_attributable_proportion()["p_value"][0] > 0.1
    assert rates(0, 7, 50, 2000).epi.population_risk_difference()["p_value"][0] > 0.1
    for result in (
        everyone.epi.risk_ratio(covariates="stratum"),
        everyone.epi.population_attributable_proportion(strata="stratum"),
    ):
        assert np.isnan(row(result, FIGURES)).tolist() == [False, True, True, True]
        assert "interval" in result["note"][0]


def test_population_score_limits_follow_the_ratios():
    df, share = table(43, 11, 3, 18), 54 / 75
    ratio = row(df.epi.risk_ratio(method="score"))
    remaining = 1 / (1 + share * (ratio - 1))
    from_share = norm.isf(0.025) * (ratio - 1) * remaining**2 * np.sqrt(share * (1 - share) / 75)
    reach = np.hypot(remaining - remaining[0], from_share) * [0, -1, 1]
    result = df.epi.population_attributable_proportion(method="score")
    assert_close(row(result), 1 - remaining[0] + reach)
    # In a case-control study it is 1 less the ratio of the shares unexposed.
    result = df.epi.population_attributable_proportion(method="score", design="case-control")
    assert_close(row(result), row(table(3, 43, 18, 11).epi.vaccine_efficacy(method="score")))


@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio", "risk_difference"])
def test_stratified_table(measure):
    df = people(3).assign(s=lambda d: d["s"].astype("Int64").mask(d.index < 20))
    result = df.epi.stratified(**PAIR, strata="s", by="g", measure=measure)
    assert result["kind"].tolist() == (["stratum"] * 3 + ["crude", "adjusted"]) * 3
    assert result["s"].tolist()[:5] == [0, 1, 2, pd.NA, pd.NA]
    each, crude, adjusted = (
        result[result["kind"] == kind] for kind in ("stratum", "crude", "adjusted")
    )
    run = getattr(df.dropna().epi, measure)
    assert_close(each[FIGURES], run(**PAIR, by=["g", "s"])[FIGURES])
    assert_close(crude[FIGURES], run(**PAIR, by="g")[FIGURES])
    assert_same_numbers(adjusted, getattr(df.epi, measure)(**PAIR, by="g", strata="s"))
    assert_close((each["weight"] * each["estimate"]).groupby(each["g"]).sum(), adjusted["estimate"])
    assert_close(adjusted["change"], adjusted["estimate"].to_numpy() / crude["estimate"] - 1)
    assert crude["n_missing"].sum() == 20


def test_strata_with_several_exposures_and_levels():
    df = people(4)
    result = df.epi.stratified(["e", "s"], "o", strata="g", reference={"s": 0}).query(
        "kind == 'adjusted'"
    )
    alone = df.query("s != 1").epi.risk_ratio("s", "o", strata="g", reference=0)
    assert result["level"].tolist() == ["1", "1", "2"]
    assert_same_numbers(result.tail(1), alone)


def pairs(both, case_only, control_only):
    e = np.repeat([[1.0, 1], [1, 0], [0, 1]], [both, case_only, control_only], axis=0).ravel()
    return pd.DataFrame({"e": e, "o": 1 - np.arange(len(e)) % 2, "pair": np.arange(len(e)) // 2})


def test_broken_sets_are_counted():
    df = pairs(3, 8, 4)
    df.loc[[6, 9], "e"] = np.nan
    result = df.drop(index=0).epi.odds_ratio(**PAIR, matched="pair")
    assert_close(
        row(result),
        6 / 4 * np.exp(np.array([0, -1, 1]) * 1.959963984540054 * np.sqrt(1 / 6 + 1 / 4)),
    )
    assert "broken by missing data: 2" in result["note"][0]
    assert "without a case and a control: 1" in result["note"][0]
    df["x"] = np.where(df.index == 12, np.nan, np.random.default_rng(0).normal(size=len(df)))
    note = df.drop(index=0).epi.odds_ratio(**PAIR, matched="pair", covariates="x")["note"][0]
    assert "broken by missing data: 3; matched sets without a case and a control: 1" in note


@pytest.mark.parametrize("method", ["score", "exact", "mid-p"])
@pytest.mark.parametrize("counts", [(2, 8, 3), (2, 6, 0), (2, 0, 6)])
def test_pairs_reduce_to_the_odds_of_the_discordant(method, counts):
    odds = pd.DataFrame([counts[1:]]).epi.odds(
        cases=0, noncases=1, method=method.replace("score", "wilson")
    )
    assert_close(
        row(pairs(*counts).epi.odds_ratio(**PAIR, matched="pair", method=method)), row(odds)
    )


def test_matched_groups_are_solved_apart():
    df = pd.concat(
        pairs(*counts).assign(g=at) for at, counts in enumerate([(2, 8, 3), (2, 6, 0), (4, 0, 0)])
    )
    result = df.epi.odds_ratio(**PAIR, matched="pair", by="g")
    assert_close(result["estimate"], [8 / 3, np.inf, np.nan])
    assert result["method"].tolist()[:2] == ["wald", "score"]
    assert "differ" in result["note"][2]


MODELS = [
    ("odds_ratio", {}),
    ("risk_ratio", {}),
    ("risk_difference", {}),
    ("rate_ratio", {"time": "t"}),
    ("hazard_ratio", {"time": "t"}),
    ("odds_ratio", {"matched": "set"}),
]


def cohort(seed):
    return people(seed, 200).assign(
        set=np.arange(200) // 5, x=np.random.default_rng(seed).normal(size=200)
    )


@pytest.mark.parametrize(("measure", "options"), MODELS)
@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda d: d.assign(o=d["o"] * d["e"]), "separation"),
        (lambda d: d.assign(x=d["o"]), "separation"),
        (lambda d: d.assign(x=d["x"].clip(0) * (1 - d["o"]) + d["e"]), "separation"),
        (lambda d: d.assign(x=3 * d["e"] + 1), "collinearity"),
        (lambda d: d.assign(x=2 * d["s"] + d["e"]), "collinearity"),
    ],
)
def test_a_model_that_cannot_be_fitted_gives_nan(measure, options, spoil, word):
    df = pd.concat([cohort(5).assign(part=0), spoil(cohort(5)).assign(part=1)])
    result = getattr(df.epi, measure)(**PAIR, **options, covariates=["s", "x"], by="part")
    assert result[FIGURES].isna().to_numpy().tolist() == [[False] * 4, [True] * 4]
    assert word in result["note"][1]


@pytest.mark.parametrize(("measure", "options"), MODELS)
def test_count_gives_what_the_expanded_rows_would(measure, options):
    df = cohort(6).assign(n=lambda d: d.index % 3)
    arguments = PAIR | options | {"covariates": ["x", "g"]}
    counted = getattr(df.epi, measure)(**arguments, count="n")
    expanded = getattr(df.loc[df.index.repeat(df["n"])].epi, measure)(**arguments)
    assert counted["estimate"].notna().all()
    assert_close(
        counted[FIGURES], expanded[FIGURES], 1e-7
    )  # ConditionalLogit's Hessian is numerical


@pytest.mark.parametrize(("measure", "options"), MODELS)
def test_an_empty_frame_fits_no_model(measure, options):
    result = getattr(cohort(6).iloc[:0].epi, measure)(**PAIR, **options, covariates=["x", "g"])
    assert result["estimate"].isna().tolist() == [True]
    assert result["note"][0]


def test_names_scale_and_constant_covariates_make_no_difference():
    df, name = cohort(7), "I(x + 1) ~ Q('$y')"
    plain = df.epi.odds_ratio(**PAIR, covariates="x")
    odd = df.assign(**{name: df["x"] * 1e9 + 1e12}, k=3).epi.odds_ratio(
        **PAIR, covariates=[name, "k"]
    )
    assert_close(odd[FIGURES], plain[FIGURES], 1e-9)
    assert "k does not vary" in odd["note"][0]


def test_a_level_with_no_cases_spoils_only_itself():
    df = cohort(8)
    extra = pd.concat([df, df.head(6).assign(o=0, g="west", s=3)])
    result = extra.epi.odds_ratio("s", "o", reference=0, covariates="x")
    assert result["estimate"].isna().tolist() == [False, False, True]
    assert_close(
        result[FIGURES].head(2), df.epi.odds_ratio("s", "o", reference=0, covariates="x")[FIGURES]
    )
    assert_close(
        extra.epi.odds_ratio(**PAIR, covariates="g")[FIGURES],
        df.epi.odds_ratio(**PAIR, covariates="g")[FIGURES],
    )
    shrunk = df.epi.risk_difference(**PAIR, covariates="g")["estimate"] * 200 / 206
    assert_close(extra.epi.risk_difference(**PAIR, covariates="g")["estimate"], shrunk)


def test_a_case_at_time_zero_counts_in_a_rate_model():
    df = cohort(9)
    first_case = df["o"].idxmax()
    at_zero, just_after = (
        df.assign(t=df["t"].mask(df.index == first_case, t)).epi.rate_ratio(
            **PAIR, time="t", covariates="x"
        )
        for t in (0, 1e-9)
    )
    assert at_zero["estimate"].notna().all()
    assert_close(at_zero[FIGURES], just_after[FIGURES], 1e-8)


def test_an_arm_with_no_time_in_one_group_gives_no_huge_rate_ratio():
    df = cohort(9).assign(t=lambda d: d["t"].mask((d["g"] == "east") & (d["e"] == 1), 0))
    result = df.epi.rate_ratio(**PAIR, time="t", covariates="x", by="g")
    assert result["estimate"].isna().tolist() == [True, False, False]


def test_registry_counts_fit():
    df = table([21054e3, 9e6], [271269e3, 2e8], [14442e3, 6e6], [3804294e3, 1.4e9]).assign(x=[0, 1])
    fitted, pooled = df.epi.odds_ratio(covariates="x"), df.epi.odds_ratio(strata="x")
    low, high = sorted(df.epi.odds_ratio()["estimate"])
    assert low < fitted["estimate"][0] < high
    assert fitted["exposed_cases"][0] == pooled["exposed_cases"][0]


def test_homogeneity_of_a_regression_is_the_wald_test_of_its_strata():
    df, options = reference("cohort"), {"exposure": "exposed", "outcome": "ill", "time": "years"}
    pooled, each = (df.epi.hazard_ratio(**options, **{how: "site"}) for how in ("strata", "by"))
    errors = np.log(each["conf_high"] / each["estimate"]) / 1.959963984540054
    logs = np.log(each["estimate"])
    statistic = (((logs - np.average(logs, weights=errors**-2)) / errors) ** 2).sum()
    assert_close(pooled["p_homogeneity"], np.exp(-statistic / 2))  # chi-square on 2


SMOKERS, OTHERS = (epi.datasets.british_doctors().query(f"smoker == '{s}'") for s in ("yes", "no"))
STANDARD = pd.DataFrame(
    {"age": OTHERS["age"].astype(str), "cases": OTHERS["deaths"], "time": OTHERS["person_years"]}
)
BY_AGE = {"cases": DOCTORS["cases"], "time": DOCTORS["time"], "strata": "age"}


def test_the_three_ways_to_give_expected_cases_agree():
    rate = (STANDARD["cases"] / STANDARD["time"]).to_numpy()
    df = SMOKERS.assign(due=SMOKERS["person_years"] * rate)
    direct = df.epi.standardized_ratio(cases="deaths", expected="due")
    assert_close(
        row(direct, ["observed", "expected", "estimate"]),
        [630, df["due"].sum(), 630 / df["due"].sum()],
    )
    per_thousand = STANDARD[["age"]].assign(rate=1000 * rate).iloc[::-1]
    assert_same_numbers(df.epi.standardized_ratio(**BY_AGE, standard=STANDARD), direct)
    assert_same_numbers(
        df.epi.standardized_ratio(**BY_AGE, standard=per_thousand, per=1000), direct
    )


def test_a_population_standardised_to_itself():
    df = people(10)
    own = df.groupby(["g", "s"]).agg(cases=("o", "sum"), time=("t", "sum"), population=("t", "sum"))
    options = {"time": "t", "strata": ["s", "g"], "standard": own}
    assert_close(df.epi.standardized_ratio("o", **options, by="g")["estimate"], [1, 1, 1])
    assert_close(row(df.epi.standardized_rate("o", **options)), row(df.epi.rate("o", time="t")))


@pytest.mark.parametrize("function", [epi.standardized_ratio, epi.standardized_rate])
def test_a_stratum_absent_from_the_standard_or_there_twice(function):
    standard = STANDARD.assign(population=1)
    with pytest.raises(epi.EpiError, match="no row for age = '35-44'"):
        function(SMOKERS, **BY_AGE, standard=standard.iloc[1:])
    with pytest.raises(epi.EpiError, match="more than one row for age = '75-84'"):
        function(SMOKERS, **BY_AGE, standard=pd.concat([standard, standard.tail(1)]))
    with pytest.raises(epi.EpiError, match="needs a column"):
        function(SMOKERS, **BY_AGE, standard=standard[["age"]])


def test_a_group_that_lacks_a_stratum_has_no_standardised_rate():
    df = pd.concat([SMOKERS, OTHERS.iloc[1:]])
    result = df.epi.standardized_rate(**BY_AGE, standard=STANDARD.assign(population=1), by="smoker")
    assert result["estimate"].isna().tolist() == [True, False]
    assert "no person-time here: 1" in result["note"][0]


def test_trend_follows_the_categories_and_gives_its_direction():
    order = ["0-39", "40-79", "120+"]
    df = pd.DataFrame(
        {"g": pd.Categorical(order, order, ordered=True), "k": [20, 10, 5], "n": 50, "x": [1, 2, 3]}
    )
    result = df.iloc[::-1].epi.trend_test(["g", "x"], cases="k", total="n")
    assert_close(result["statistic"], [15**2 / (100 * 35 / 150 * 115 / 150)] * 2)
    assert result["note"][0] == "the outcome falls along 0-39, 40-79, 120+"


def test_thin_strata_are_conditioned_on():
    df, options = cohort(11), PAIR | {"covariates": "x"}
    result = df.epi.odds_ratio(**options, strata="set")
    assert result["method"].tolist() == ["conditional-logistic"]
    assert_close(result[FIGURES], df.epi.odds_ratio(**options, matched="set")[FIGURES])


def test_trend_scores_follow_the_numbers_and_must_differ():
    df = pd.DataFrame({"x": pd.Categorical(["10", "2", "1"]), "k": [20, 10, 5], "n": [50, 51, 53]})
    options = {"exposure": "x", "cases": "k", "total": "n"}
    assert_same_numbers(
        df.epi.trend_test(**options, scores=[1, 2, 10]),
        df.astype({"x": int}).epi.trend_test(**options),
    )
    assert df.epi.trend_test(**options, scores=[0.1] * 3)["p_value"].isna().all()


def matched_cohort(n_sets, size, hazard):
    """Half of each set is exposed, which triples the hazard. Follow-up ends at time 2."""
    person = np.arange(n_sets * size)
    onset = np.random.default_rng(3).exponential(1 / (hazard * 3.0 ** (person % 2)))
    return pd.DataFrame(
        {"s": person // size, "e": person % 2, "o": onset < 2, "t": onset.clip(0, 2)}
    )


@pytest.mark.parametrize(
    ("n_sets", "size", "hazard", "options"),
    [(2000, 2, 0.5, {}), (2000, 2, 0.5, {"method": "robust"}), (5000, 16, 1, {})],
)
def test_rates_in_strata_of_few_people_warn_and_the_advice_is_right(n_sets, size, hazard, options):
    df = matched_cohort(n_sets, size, hazard)
    pooled = df.epi.rate_ratio("e", "o", time="t", strata="s", **options)
    assert pooled["conf_high"][0] < 3
    assert "small-strata-of-rates" in codes(pooled)
    low, high = row(df.epi.hazard_ratio("e", "o", time="t", strata="s"), ["conf_low", "conf_high"])
    assert low < 3 < high


def test_rates_in_large_strata_or_from_counts_do_not_warn_of_small_strata():
    df = matched_cohort(8, 60, 0.5)
    counts = df.groupby(["s", "e"], as_index=False).sum()
    assert not codes(df.epi.rate_ratio("e", "o", time="t", strata="s"))
    assert not codes(counts.epi.rate_ratio("e", cases="o", time="t", strata="s"))


@pytest.mark.parametrize("test", ["association_tests", "overall_test", "trend_test"])
def test_a_test_of_rates_warns_of_small_strata_as_the_ratio_does(test):
    rng, person = np.random.default_rng(0), np.arange(600)
    df = pd.DataFrame({"x": person % 3, "t": rng.exponential(size=600), "y": rng.random(600) < 0.4})
    how = {"time": "t", "strata": "s"} | ({} if test == "trend_test" else {"reference": 0})
    for size, is_small in ((3, True), (300, False)):
        found = getattr(epi, test)(df.assign(s=person // size), "x", "y", **how)
        assert ("small-strata-of-rates-test" in codes(found)) == is_small
