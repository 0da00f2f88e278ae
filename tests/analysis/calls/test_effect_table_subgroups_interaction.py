"""Effect tables, subgroups and interaction."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.contingency_tables import StratifiedTable

import pandas_epi as epi

from ...laws.advice import advice_in
from ...support import (
    FIGURES,
    LIMITS,
    answers,
    assert_close,
    assert_printed,
    doubtful,
    errors,
    reference,
)

ROWS = reference("design_rows").dropna().reset_index(drop=True)
DOSED = ROWS.assign(
    level=pd.Categorical(ROWS["level"], ordered=True), w=ROWS["w"].mask(ROWS.index % 9 == 0)
)
SURVEY = epi.Survey(weights="w", cluster="unit", strata="region")
# Rothman and Keller's study of oral cancer, as Hosmer and Lemeshow give it.
ORAL = pd.DataFrame(
    {"a": [0, 1, 0, 1], "b": [0, 0, 1, 1], "k": [3, 6, 8, 225], "m": [20, 12, 18, 166]}
)
CASES = {"cases": "k", "noncases": "m", "measure": "odds_ratio"}


@pytest.mark.parametrize(
    "options",
    [
        {"measure": "odds_ratio"},
        {"measure": "risk_difference"},
        {"measure": "hazard_ratio", "time": "exit"},
        {"measure": "rate_difference", "time": "exit"},
        {"measure": "vaccine_efficacy", "cluster": "unit"},
        {"measure": "risk_ratio", "estimator": "standardized"},
        {"measure": "population_attributable_proportion"},
    ],
    ids=str,
)
def test_each_model_is_the_measure_in_the_rows_that_all_can_use(options):
    models = {"Crude": [], "Adjusted": ["z", "w"]}
    found = DOSED.epi.effect_table(["level", "x"], "y", models=models, trend=True, **options)
    assert found["n_missing"].eq(DOSED["w"].isna().sum()).all()
    assert found["p_overall"].notna().all()
    assert found["p_trend"].notna().tolist() == (found["exposure"] == "level").tolist()
    others = {name: value for name, value in options.items() if name != "measure"}
    for name, covariates in models.items():
        expected = getattr(epi, options["measure"])(
            DOSED.dropna(), ["level", "x"], "y", covariates=covariates, **others
        )
        assert_close(
            found[found["model"] == name].query("level != reference")[FIGURES],
            expected[FIGURES],
            1e-8,
        )


def test_reference_rows_stand_in_dose_order_with_their_counts():
    found = DOSED.epi.effect_table("level", "y", reference="q", by="g", trend=True)
    assert found["level"].tolist() == list("pqr") * 2
    assert_close(found.query("level == 'q'")[FIGURES], [[1, np.nan, np.nan, np.nan]] * 2)
    assert_close(
        found[["exposed_cases", "exposed_total"]],
        ROWS.groupby(["g", "level"])["y"].agg(["sum", "size"]),
    )
    assert_close(found["p_overall"][::3], DOSED.epi.overall_test("level", "y", by="g")["p_value"])
    assert_close(found["p_trend"][::3], DOSED.epi.trend_test("level", "y", by="g")["p_value"])


def test_the_univariable_and_multivariable_table_equals_statsmodels():
    names = ["x", "level", "w"]
    models = {"One": [], "All": names}
    found = DOSED.epi.effect_table(names, "y", "odds_ratio", models, increment={"w": 1})
    found, df = found.query("level != reference").set_index("model"), DOSED.dropna()
    whole = smf.logit("y ~ x + level + w", df).fit(disp=0)
    assert_close(
        np.log(found.loc["All", "estimate"]),
        whole.params[["x", "level[T.q]", "level[T.r]", "w"]],
        1e-7,
    )
    alone = np.concatenate([smf.logit(f"y ~ {n}", df).fit(disp=0).params[1:] for n in names])
    assert_close(np.log(found.loc["One", "estimate"]), alone, 1e-7)
    gain = 2 * (whole.llf - smf.logit("y ~ x + w", df).fit(disp=0).llf)
    assert_close(found.loc["All", "p_overall"].iloc[1], stats.chi2.sf(gain, 2), 1e-7)


def test_p_for_interaction_of_a_difference_is_walds_test_of_the_product_terms():
    found = ROWS.epi.subgroups("x", "y", across=["level", "g"], measure="risk_difference")
    assert found["subgroup_level"].tolist() == ["", "p", "q", "r", "a", "b"]
    assert_close(found[FIGURES][1:4], ROWS.epi.risk_difference("x", "y", by="level")[FIGURES])
    fit = smf.ols("y ~ x * level", ROWS).fit(cov_type="HC0")
    expected = fit.wald_test("x:level[T.q] = 0, x:level[T.r] = 0", use_f=False, scalar=True).pvalue
    assert_close(found["p_interaction"][:4], [np.nan, *[expected] * 3], 1e-7)


def test_p_for_interaction_of_an_odds_ratio_is_breslow_day_and_tarones():
    found = ROWS.epi.subgroups("x", "y", across="level", measure="odds_ratio")
    tables = [pd.crosstab(rows["x"], rows["y"]).to_numpy() for _, rows in ROWS.groupby("level")]
    expected = StratifiedTable(tables).test_equal_odds(adjust=True).pvalue
    assert_close(found["p_interaction"][1:], [expected] * 3, 1e-7)


def test_with_covariates_each_subgroup_has_its_own_model():
    found = ROWS.epi.subgroups("x", "y", across="g", measure="odds_ratio", covariates=["z", "g"])
    fit = smf.logit("y ~ (x + z) * g", ROWS).fit(disp=0)
    assert_close(found["p_interaction"][1], fit.pvalues["x:g[T.b]"], 1e-7)


def test_in_a_survey_the_subgroups_share_their_units():
    found = ROWS.epi.subgroups("x", "y", across="g", measure="odds_ratio", survey=SURVEY)
    both = ROWS.epi.interaction("x", "g", "y", "odds_ratio", survey=SURVEY, reference={"g": "a"})
    assert_close(
        found["p_interaction"][1], both.query("measure == 'ratio_of_ratios'")["p_value"], 1e-7
    )


def test_those_in_no_subgroup_are_counted_and_not_tested():
    df = ROWS.assign(g=ROWS["g"].mask(ROWS.index < 40))
    found, known = (each.epi.subgroups("x", "y", across="g") for each in (df, df.dropna()))
    assert_close(found["p_interaction"], known["p_interaction"])
    assert "with no value for g, and so in none of these subgroups: 40" in found["note"][1]


def test_the_oral_cancer_interaction_has_the_published_mover_limits():
    # From the README of R's interactionR, which follows Zou (2008).
    found = ORAL.epi.interaction("a", "b", **CASES, method="mover")
    assert_printed(
        found[FIGURES[:3]][8:].to_numpy().ravel(),
        "3.74 -11.43 21.87 0.41 -0.38 0.81 1.87 0.65 5.42",
    )
    # The README has few digits. These are the same limits, kept so that a change is noticed.
    assert_printed(found[LIMITS][8:10].to_numpy().ravel(), "-11.42977 21.87222 -0.377508 0.811324")


def test_the_oral_cancer_interaction_equals_epir_and_glm():
    found, r = ORAL.epi.interaction("a", "b", **CASES, method="delta"), answers("textbook")
    for rows, names in ((found[:3], "a b both"), (found[7:], "product reri apab s")):
        assert_close(rows[FIGURES[:3]], [r[f"oral {name}"] for name in names.split()], 1e-7)
    assert_close(found["p_value"][7], r["oral test"], 1e-7)
    within = [ORAL.epi.odds_ratio(x, cases="k", noncases="m", by=by) for x, by in ("ab", "ba")]
    columns = [*FIGURES, "exposed_cases", "unexposed_total"]
    assert_close(found.query("part == 'within'")[columns], pd.concat(within)[columns], 1e-8)


def test_movers_p_is_the_level_at_which_a_limit_is_zero():
    p = ORAL.epi.interaction("a", "b", **CASES)["p_value"]
    for at in (8, 9):
        assert_close(
            ORAL.epi.interaction("a", "b", **CASES, conf_level=1 - p[at])["conf_low"][at],
            0,
            atol=1e-9,
        )


def test_an_adjusted_interaction_equals_statsmodels():
    found = ROWS.epi.interaction("x", "died", "y", covariates="z").set_index("measure")
    model = smf.poisson("y ~ x * died + z", ROWS)
    fit = model.fit(disp=0, tol=1e-12)
    # HC2, from the model's last step as least squares.
    root = np.sqrt(fit.predict())
    step = OLS((model.endog - fit.predict()) / root, model.exog * root[:, None]).fit()
    error = step.HC2_se[model.exog_names.index("x:died")]
    own = found.loc[["ratio_of_ratios"]].reset_index().assign(measure="ratio")
    assert_close([*np.log(own["estimate"]), *errors(own)], [fit.params["x:died"], error], 1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"survey": SURVEY},
        {"time": "exit", "at": ROWS["exit"].median()},
        {"time": "exit", "measure": "rate_ratio", "weights": "w"},
    ],
    ids=["survey", "at", "rates"],
)
def test_an_interaction_has_the_arms_own_figures_as_the_ratio_does(options):
    found = ROWS.epi.interaction("x", "g", "y", reference={"g": "a"}, **options)
    others = {name: value for name, value in options.items() if name != "measure"}
    expected = getattr(epi, options.get("measure", "risk_ratio"))(ROWS, "x", "y", by="g", **others)
    columns = list(expected.filter(regex="_risk$|_rate$|^per$"))
    assert len(columns) > 1
    assert_close(found[columns][3:5], expected[columns], 1e-9)
    assert found[columns][7:].isna().all(axis=None)


def test_additive_measures_from_odds_say_so_whatever_the_design():
    said = ORAL.epi.interaction("a", "b", **CASES).epi.interpret().str.contains("rare outcome")
    assert said.tolist() == [False] * 8 + [True] * 3


def test_a_trend_by_a_time_is_the_weighted_line_through_those_risks():
    at = ROWS["exit"].median()
    how = {"time": "exit", "at": at, "trend": True}
    found = DOSED.epi.effect_table("level", "y", "risk_difference", **how)
    risks = [
        sm.SurvfuncRight(arm["exit"], arm["y"]) for _, arm in DOSED.groupby("level", observed=True)
    ]
    last = [(each, np.searchsorted(each.surv_times, at, "right") - 1) for each in risks]
    surviving, error = np.transpose([(s.surv_prob[i], s.surv_prob_se[i]) for s, i in last])
    line = sm.WLS(surviving, sm.add_constant(range(3)), error**-2).fit(cov_type="fixed scale")
    assert_close(found["p_trend"], [line.pvalues[1]] * 3, 1e-8)
    later = DOSED.assign(y=DOSED["y"].mask(DOSED["exit"] > at, DOSED["level"] == "p").astype(int))
    for measure in ("risk_ratio", "population_attributable_proportion"):
        one, other = (df.epi.effect_table("level", "y", measure, **how) for df in (DOSED, later))
        assert_close(one[["p_overall", "p_trend"]], other[["p_overall", "p_trend"]], 1e-9)


def test_a_subgroup_is_not_adjusted_for_its_own_column():
    found = ROWS.epi.subgroups("x", "y", across=["g", "level"], strata=["g", "level"])
    assert found["adjusted_for"].tolist() == ["g, level", "level", "level", "g", "g", "g"]
    standard = pd.DataFrame({"g": ["a", "b"], "population": [2, 1]})
    found = ROWS.epi.subgroups("x", "y", across="g", strata="g", standard=standard)
    assert_close(found[FIGURES][1:], ROWS.epi.risk_ratio("x", "y", by="g")[FIGURES])


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ([1, 2, 3, 99], "99 in k is taken as a real value"),
        ([1900, 2020], ""),
        (["no", "Yes", "yes"], "spellings of one answer in k"),
        ([np.nan], "no subgroups, as k has no values"),
    ],
)
@doubtful
def test_doubtful_subgroups_are_noted(values, said):
    found = ROWS.assign(k=np.resize(values, len(ROWS))).epi.subgroups("x", "y", across="k")
    assert said in found["note"].iloc[-1]


def test_what_would_be_ignored_or_cannot_be_done_is_refused():
    with pytest.raises(epi.EpiError, match="takes no per="):
        ROWS.epi.effect_table("x", "y", "hazard_ratio", time="exit", per=1000)
    with pytest.raises(epi.EpiError, match="read the same"):
        ROWS.epi.effect_table("x", "y", models={1: [], "1": ["z"]})
    with pytest.raises(epi.EpiError, match="an interaction has four"):
        ROWS.epi.interaction("x", "died", "y", covariates="z", estimator="ipw")


def test_a_protective_factor_gets_advice_that_recodes_it():
    turned = ORAL.assign(a=ORAL["a"].map({0: "yes", 1: "no"}))
    (advice,) = advice_in(turned.epi.interaction("a", "b", **CASES)["note"][8])
    found = turned.epi.interaction("a", "b", **CASES, **advice)
    assert_close(found[FIGURES], ORAL.epi.interaction("a", "b", **CASES)[FIGURES], 1e-8)
    assert not found["note"].str.contains("protective").any()


def test_an_interactions_weighted_rates_are_per_so_much_time():
    options = {"time": "exit", "weights": "w", "per": 1000}
    found = ROWS.epi.interaction("x", "died", "y", "rate_ratio", **options)
    expected = ROWS.epi.rate("y", by=["died", "x"], **options)["estimate"]
    assert_close(found["exposed_rate"][:3], expected[1:])
