"""Sandwiches corrected by leverage: against clubSandwich, and on lopsided studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit
from statsmodels.stats.oneway import anova_generic

import pandas_epi as epi
from pandas_epi._stats.joint_tests import welch_test

from ...support import FIGURES, assert_close, codes, errors, people, reference, row

ROWS, R = reference("small_sample_rows"), reference("small_sample").set_index("name")
WARDS, RATES = {"cluster": "ward"}, {"cases": "k", "time": "t"}
RISKS, ROBUST = {"outcome": "y", **WARDS}, {"method": "robust", **RATES}
CALLS = {
    "crude risk ratio": ("risk_ratio", "arm", RISKS, "wald-cr3"),
    "crude risk difference": ("risk_difference", "arm", RISKS, "wald-cr3"),
    "crude odds ratio within wards": ("odds_ratio", "x", RISKS, "wald-cr3"),
    "crude rate ratio": ("rate_ratio", "arm", RATES | WARDS, "wald-cr3"),
    "dose of a ward": ("odds_ratio", "dose", RISKS | {"increment": 1}, "logistic-cr3"),
    "logistic": ("odds_ratio", "arm", RISKS | {"covariates": ["z", "dose"]}, "logistic-cr3"),
    "many levels": ("odds_ratio", "x", RISKS | {"covariates": "kind"}, "logistic-cr3"),
    "robust poisson": ("risk_ratio", "x", RISKS | {"covariates": "z"}, "robust-poisson-cr3"),
    "log-binomial": (
        "risk_ratio",
        "arm",
        RISKS | {"covariates": "x", "estimator": "log-binomial"},
        "log-binomial-cr3",
    ),
    "poisson": ("rate_ratio", "arm", RATES | WARDS | {"covariates": "z"}, "poisson-cr3"),
    "blocks": (
        "rate_ratio",
        "arm",
        RATES | WARDS | {"covariates": "z", "strata": "block"},
        "poisson-cr2",
    ),
    "blocks, as clubSandwich": (
        "risk_ratio",
        "arm",
        RISKS | {"covariates": "dose", "strata": "block"},
        "robust-poisson-cr2",
    ),
    "wards as strata": (
        "risk_ratio",
        "x",
        RISKS | {"covariates": "z", "strata": "ward"},
        "robust-poisson-cr2",
    ),
    "strata across wards": (
        "rate_ratio",
        "arm",
        RATES | WARDS | {"covariates": "z", "strata": "kind"},
        "poisson-cr2",
    ),
    "rows": ("risk_ratio", "x", {"outcome": "y", "covariates": "z"}, "robust-poisson"),
    "rows in strata": (
        "risk_ratio",
        "x",
        {"outcome": "y", "covariates": "z", "strata": "ward"},
        "robust-poisson",
    ),
    "rows of many levels": (
        "rate_ratio",
        "x",
        ROBUST | {"covariates": ["z", "kind"]},
        "robust-poisson",
    ),
    "rows of a crude rate ratio": ("rate_ratio", "x", ROBUST, "robust"),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_standard_error_and_its_degrees_of_freedom_equal_clubsandwichs(name):
    function, exposure, options, method = CALLS[name]
    found = getattr(epi, function)(ROWS, exposure, **options)
    value = found["estimate"] if function.endswith("difference") else np.log(found["estimate"])
    assert_close([*value, *errors(found), *found["dof"]], R.loc[name], 1e-6)
    assert found["method"][0] == method


def test_a_clustered_risk_equals_clubsandwichs():
    found = ROWS.epi.risk(**RISKS, method="wald")
    assert_close([*found["estimate"], *errors(found), *found["dof"]], R.loc["risk"], 1e-6)


def test_the_correction_fades_as_the_sample_grows():
    df = people(0, 20_000)
    corrected, plain = (
        df.epi.risk_ratio("e", "o", covariates="t", survey=s) for s in (None, epi.Survey())
    )
    assert 1 < (errors(corrected) / errors(plain))[0] < 1.0005


def test_a_sandwich_over_rows_is_not_reported_as_a_survey():
    found = ROWS.epi.risk_ratio("x", "y", covariates="z", design="trial")
    assert list(found.columns[-5:]) == ["design", "dof", "std_error", "report_info", "note_codes"]
    assert "survey" not in found.drop(columns="report_info").epi.interpret()[0]
    assert "survey" not in found.epi.interpret()[0] + repr(found.epi.report_table())


def coverage(result, truth):
    assert result["conf_low"].notna().mean() > 0.98
    known = result.dropna(subset="conf_low")
    return ((known["conf_low"] < truth) & (truth < known["conf_high"])).mean()


@pytest.mark.parametrize("sizes", [[25] * 10, [250] + [5] * 11, [2] * 150], ids=lambda s: s[0])
def test_intervals_hold_whatever_the_sizes_of_the_strata(sizes):
    rng, centre = np.random.default_rng(1), np.tile(np.repeat(range(len(sizes)), sizes), 500)
    n = len(centre)
    df = pd.DataFrame({"study": np.arange(n) // sum(sizes), "centre": centre})
    df = df.assign(x=rng.integers(0, 2, n), age=rng.uniform(-1, 1, n))
    df["y"] = rng.random(n) < 0.25 * 1.5 ** df["x"] * np.exp(0.3 * df["age"])
    how = {"strata": "centre", "covariates": "age", "by": "study"}
    assert 0.925 < coverage(df.epi.risk_ratio("x", "y", **how), 1.5) < 0.975
    df["y"] = rng.random(n) < 0.5
    df["x"] = rng.random(n) < np.where(df["y"], 1 / 2, 1 / 3)
    found = df.epi.population_attributable_proportion("x", "y", design="case-control", **how)
    assert 0.925 < coverage(found, 0.25) < 0.98


def blocked_trials(n_studies, n_blocks, n_arms):
    rng = np.random.default_rng(0)
    df = pd.DataFrame(np.ndindex(n_studies, n_blocks, n_arms), columns=["study", "block", "arm"])
    base = np.repeat(rng.uniform(0.1, 0.3, n_studies * n_blocks), n_arms)
    return df.assign(
        village=df.index, n=50, k=rng.binomial(50, rng.beta(base * 19, 19 - base * 19))
    )


BLOCKED = {"cases": "k", "total": "n", "reference": 0, "strata": "block"}


@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio", "risk_difference"])
def test_a_blocked_cluster_trial_holds_its_level_with_any_number_of_arms(measure):
    df = blocked_trials(300, 20, 7)
    found = getattr(epi, measure)(df, "arm", **BLOCKED, cluster="village", by="study")
    assert 0.035 < (found["p_value"] < 0.05).mean() < 0.065


def assert_same_first_row(of_all_levels, of_two):
    """`report_info` is left out, as it says whether there are more levels."""
    pd.testing.assert_frame_equal(
        of_all_levels.head(1).drop(columns="report_info"), of_two.drop(columns="report_info")
    )


@pytest.mark.parametrize("strata", [None, "block"])
@pytest.mark.parametrize(
    "options",
    [{"total": "n", "cluster": "village"}, {"time": "n", "method": "robust"}, {"time": "n"}],
    ids=str,
)
def test_a_levels_row_does_not_depend_on_the_other_levels(options, strata):
    df = blocked_trials(1, 20, 5).sample(80, random_state=0)
    df["k"] = df["k"].mask(df["arm"] == 4, df.index % 2 * 50)
    measure = epi.risk_ratio if "total" in options else epi.rate_ratio
    how = {"cases": "k", "reference": 0, "strata": strata, **options}
    assert_same_first_row(measure(df, "arm", **how), measure(df[df["arm"] < 2], "arm", **how))


def test_a_levels_test_does_not_depend_on_the_other_levels():
    df, how = blocked_trials(1, 9, 4), {**BLOCKED, "strata": None, "cluster": "village"}
    assert_same_first_row(
        df.epi.association_tests("arm", **how),
        df[df["arm"] < 2].epi.association_tests("arm", **how),
    )


def test_a_survey_warns_where_its_units_split_the_strata():
    df, survey = blocked_trials(1, 40, 2), epi.Survey(cluster="village")
    assert "survey-too-narrow" in codes(df.epi.risk_ratio("arm", **BLOCKED, survey=survey))
    for how in ({"strata": None, "survey": survey}, {"survey": epi.Survey(cluster="block")}):
        assert "survey-too-narrow" not in codes(df.epi.risk_ratio("arm", **BLOCKED | how))


def test_a_survey_warns_where_one_unit_carries_the_estimate():
    survey = epi.Survey(cluster="ward")
    assert "survey-too-narrow" in codes(ROWS.epi.risk("y", survey=survey))
    even = ROWS.assign(ward=ROWS.index % 30)
    assert "survey-too-narrow" not in codes(even.epi.risk("y", survey=survey))


def test_robust_intervals_hold_on_a_table_of_rates():
    df = pd.DataFrame(np.ndindex(500, 18, 2, 2), columns=["study", "age", "sex", "x"])
    rng = np.random.default_rng(1)
    df["t"] = rng.uniform(4, 6, len(df))
    df["k"] = rng.poisson(df["t"] * np.exp(0.28 * df["age"]) * 1.5 ** df["x"])
    df = df.assign(age=df["age"].astype("category"))
    for how in ({"covariates": ["age", "sex"]}, {"strata": "age"}):
        assert 0.925 < coverage(df.epi.rate_ratio("x", by="study", **ROBUST, **how), 1.5) < 0.98


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"correction": 0.5},
        {"covariates": "t"},
        {"cluster": "ward"},
        {"cluster": "ward", "covariates": "t"},
        {"survey": epi.Survey(cluster="ward")},
    ],
    ids=str,
)
@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio", "risk_difference"])
def test_p_homogeneity_and_p_interaction_are_one_test(measure, options):
    df = people(3, 900).assign(ward=lambda df: df.index % 40)
    pooled = getattr(epi, measure)(df, "e", "o", strata="s", **options)
    apart = df.epi.subgroups("e", "o", across="s", measure=measure, **options)
    assert_close(apart["p_interaction"][1:], [pooled["p_homogeneity"][0]] * 3, 1e-8)


def test_the_test_of_equal_effects_is_welchs():
    means, variances, sizes = np.array([[1, 2.5, 0.3, 1.4], [4, 9, 2, 30], [8, 20, 5, 50]])
    ours = welch_test(means, variances / sizes, sizes - 1, np.zeros(4, int), 1)
    assert_close(ours, [anova_generic(means, variances, sizes).pvalue])


def test_equal_differences_hold_their_level_where_baseline_risks_differ():
    rng, n = np.random.default_rng(1), 400 * 600
    df = pd.DataFrame({"study": np.arange(n) // 600, "z": rng.integers(-2, 3, n) / 2})
    df["old"], df["x"] = rng.integers(0, 2, (2, n))
    df["y"] = rng.random(n) < expit(logit(np.where(df["old"], 0.4, 0.05)) + 0.3 * df["z"])
    found = df.epi.risk_difference("x", "y", strata="old", covariates="z", by="study")
    assert 0.025 < (found["p_homogeneity"] < 0.05).mean() < 0.075


@pytest.mark.parametrize(("n_rows", "mean"), [(6, 400), (20, 15), (2000, 0.3), (200, 5000)])
@pytest.mark.parametrize("covariates", [None, "z"])
def test_overdispersion_is_found_at_any_number_of_rows_and_size_of_count(n_rows, mean, covariates):
    rng, n = np.random.default_rng(0), 200 * n_rows
    df = pd.DataFrame({"study": np.arange(n) // n_rows, "x": np.arange(n) % 2})
    df = df.assign(t=rng.uniform(0.3, 1.7, n), z=rng.uniform(0, 1, n).round(1))
    for frailty, least, most in ((1, 0, 0.02), (rng.gamma(0.5, 2, n), 0.9, 1)):
        df["k"] = rng.poisson(mean * df["t"] * frailty)
        found = df.epi.rate_ratio("x", **RATES, covariates=covariates, by="study")
        assert least <= found["note_codes"].str.contains("overdispersion").mean() <= most


def test_two_huge_rows_do_not_hide_the_overdispersion_of_the_rest():
    rng, index = np.random.default_rng(0), np.arange(200 * 40)
    df = pd.DataFrame({"study": index // 40, "x": index % 2})
    df["t"] = np.where(index % 40 < 2, 1000, 1) * rng.uniform(0.5, 1.5, len(df))
    for frailty, least, most in ((1, 0, 0.02), (rng.gamma(4, 1 / 4, len(df)), 0.95, 1)):
        df["k"] = rng.poisson(20 * df["t"] * frailty)
        found = df.epi.rate_ratio("x", **RATES, by="study")
        assert least <= found["note_codes"].str.contains("overdispersion").mean() <= most


def test_ipw_of_rates_weights_people_by_their_own_chance_of_exposure():
    rng, n = np.random.default_rng(1), 4000
    z = rng.integers(0, 2, n)
    x = rng.random(n) < 0.3 + 0.4 * z
    t = rng.exponential(1 / (0.3 * np.exp(1.5 * z) * 0.3**x))
    df = pd.DataFrame({"z": z, "x": x, "t": np.minimum(t, 10), "y": t < 10})
    chance = df.groupby("z")["x"].transform("mean")
    sums = df[["y", "t"]].div(np.where(x, chance, 1 - chance), axis=0).groupby(x).sum()
    found = df.epi.rate_ratio("x", "y", time="t", covariates="z", estimator="ipw")
    assert_close(row(found, ["unexposed_rate", "exposed_rate"]), sums["y"] / sums["t"], 1e-8)


def test_p_belongs_to_the_t_interval():
    found = ROWS.epi.risk_ratio("x", "y", covariates="z")
    estimate, _, _, p = row(found, FIGURES)
    assert_close(p, 2 * stats.t.sf(abs(np.log(estimate)) / errors(found)[0], found["dof"][0]))


def cluster_studies(n_studies, sizes, between):
    """Each cluster has its own log odds, as `base`."""
    rng, cluster = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    study, cluster = np.repeat(range(n_studies), len(cluster)), np.tile(cluster, n_studies)
    base = rng.normal(-0.7, between, (n_studies, len(sizes)))[study, cluster]
    x, chance = rng.integers(0, 2, len(base)), rng.random(len(base))
    return pd.DataFrame({"study": study, "cluster": cluster, "base": base, "x": x, "u": chance})


def test_a_standardised_difference_has_an_interval_with_a_term_for_each_cluster():
    df = cluster_studies(200, [100] + [20] * 9, 0.9)
    df = df.assign(
        y=df["u"] < expit(df["base"] + 0.8 * df["x"]), centre=df["cluster"].astype("category")
    )
    bases = stats.norm(-0.7, 0.9)
    truth = bases.expect(lambda base: expit(base + 0.8) - expit(base))
    found = df.epi.risk_difference("x", "y", covariates="centre", cluster="cluster", by="study")
    assert 0.93 < coverage(found, truth) < 0.995


def test_a_sparse_cox_model_has_an_interval_with_a_term_for_each_cluster():
    df = cluster_studies(60, [5] * 12, 0.5)
    time = -np.log(df["u"]) / np.exp(df["base"])
    df = df.assign(t=time.clip(upper=1), y=time < 1, centre=df["cluster"].astype("category"))
    options = {"time": "t", "covariates": "centre", "cluster": "cluster", "by": "study"}
    found = df.epi.hazard_ratio("x", "y", **options).dropna(subset="estimate")
    assert found["conf_low"].notna().all()
    assert coverage(found, 1) > 0.93


def test_a_hazard_ratio_that_one_cluster_decides_has_no_interval():
    df = cluster_studies(1, [60] * 8, 0.3)
    df = df.assign(t=df["u"], y=True, centre=df["cluster"].astype("category"))
    df["x"] = np.where(df["cluster"] == 0, df["x"], df["cluster"] % 2)
    found = df.epi.hazard_ratio("x", "y", time="t", covariates="centre", cluster="cluster")
    assert found[FIGURES[:2]].isna().to_numpy().tolist() == [[False, True]]


def test_a_standardised_difference_that_one_cluster_decides_has_no_interval():
    df = cluster_studies(1, [60] * 8, 0.3)
    df = df.assign(y=df["u"] < expit(df["base"]), centre=df["cluster"].astype("category"))
    df["x"] = np.where(df["cluster"] == 0, df["x"], df["cluster"] % 2)
    found = df.epi.risk_difference("x", "y", covariates="centre", cluster="cluster")
    assert found["estimate"].notna().all()
    assert found["conf_low"].isna().all()


@pytest.mark.parametrize("measure", ["risk_ratio", "odds_ratio"])
def test_each_ratio_of_an_interaction_has_the_interval_of_its_own_two_arms(measure):
    df = cluster_studies(1, [10] * 30 + [200] * 5, 0.5)
    cluster = df["cluster"]
    df = df.assign(y=df["u"] < expit(df["base"]), x=cluster % 2 == 0, z=cluster >= 30)
    found = df.epi.interaction("x", "z", "y", measure=measure, cluster="cluster")
    alone = [getattr(epi, measure)(df, a, "y", by=b, cluster="cluster") for a, b in ("xz", "zx")]
    columns = ["estimate", "conf_low", "conf_high", "p_value", "dof"]
    assert_close(found.loc[found["part"] == "within", columns], pd.concat(alone)[columns], 1e-7)


def trend_p(doses, slope):
    df = cluster_studies(500, [30] * len(doses), 0.4)
    dose = np.array(doses)[df["cluster"]]
    df = df.assign(
        dose=pd.Categorical(dose, ordered=True), y=df["u"] < expit(df["base"] + slope * dose)
    )
    how = {"measure": "risk_difference", "estimator": "standardized", "strata": "x"}
    found = df.epi.effect_table("dose", "y", trend=True, cluster="cluster", by="study", **how)
    return found.groupby("study")["p_trend"].first()


def test_a_trend_through_estimates_holds_its_level_with_few_clusters():
    assert 0.02 < (trend_p([0, 1, 2, 3] * 3, 0) < 0.05).mean() < 0.075


def test_a_level_of_two_clusters_does_not_hide_a_trend():
    assert (trend_p([0, 1, 2] * 10 + [3, 3], 0.4) < 0.05).mean() > 0.85
