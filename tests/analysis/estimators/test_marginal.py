"""Marginal estimators: against other packages, and the definition of influence."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.genmod.families import Binomial

import pandas_epi as epi

from ...laws.calls import CALLS
from ...laws.studies import study
from ...support import FIGURES, answers, assert_close, assert_printed, errors, reference, row

ROWS = reference("design_rows").dropna().reset_index(drop=True)
# Greenland (2004), on deaths from breast cancer by receptor level and stage.
CANCER = pd.DataFrame(
    {
        "low": [0, 0, 0, 1, 1, 1],
        "stage": ["I", "II", "III"] * 2,
        "deaths": [5, 17, 9, 2, 9, 12],
        "women": [55, 74, 15, 12, 22, 14],
    }
)
DEATHS = {"cases": "deaths", "total": "women"}


STUDIES = {
    "cancer": (CANCER, {"exposure": "low", "covariates": "stage", **DEATHS}),
    "rows": (ROWS, {"exposure": "x", "outcome": "y", "covariates": ["z", "level"]}),
}
OTHERS = answers("marginal")


def test_the_breast_cancer_differences_are_those_published_for_risks():
    # In the vignette of R's risks. R's glm takes its standard errors from the step before the
    # last, which moves the fifth decimal.
    stages = CANCER.epi.risk_difference("stage", reference="I", covariates="low", **DEATHS)
    assert_printed(
        stages[FIGURES[:3]].to_numpy().ravel(), "0.16303 0.0461 0.2799 0.57097 0.3757 0.7662"
    )


@pytest.mark.parametrize("name", STUDIES)
def test_the_default_risk_difference_equals_marginaleffects(name):
    df, options = STUDIES[name]
    found, expected = df.epi.risk_difference(**options), OTHERS[f"{name} fixed risk_difference"]
    assert_close(found["estimate"], expected["estimate"], 1e-8)
    # marginaleffects takes its slopes by finite differences.
    assert_close(errors(found), expected["error"], 1e-6)


def as_a_survey(name, measure, estimator):
    """The result, and what its standard error is times the plain sandwich's."""
    df, options = STUDIES[name]
    n = df["women"].sum() if name == "cancer" else len(df)
    found = getattr(epi, measure)(df, **options, estimator=estimator, survey=epi.Survey())
    return found, np.sqrt(n / (n - 1))


@pytest.mark.parametrize("measure", ["risk_difference", "risk_ratio"])
@pytest.mark.parametrize("estimator", ["standardized", "ipw", "doubly-robust"])
@pytest.mark.parametrize("name", STUDIES)
def test_the_sandwich_equals_delicatessen(name, estimator, measure):
    found, factor = as_a_survey(name, measure, estimator)
    value = np.log(found["estimate"]) if measure == "risk_ratio" else found["estimate"]
    assert_close([*value, *errors(found) / factor], OTHERS[f"{name} {estimator} {measure}"], 1e-8)


@pytest.mark.parametrize("name", STUDIES)
def test_the_population_proportion_equals_delicatessen(name):
    found, factor = as_a_survey(name, "population_attributable_proportion", "standardized")
    remaining, upper, _ = np.log(1 - row(found))
    error = (upper - remaining) / stats.t.isf(0.025, found["dof"][0])
    assert_close([remaining, error / factor], OTHERS[f"{name} standardized remaining"], 1e-8)


def test_bruzzis_proportion_follows_its_formula_and_has_the_error_of_the_bootstrap():
    # Tuyns's study of oesophageal cancer, by age and 80 g of alcohol a day, from Breslow and Day.
    df = pd.DataFrame(
        {
            "age": list("abcdef") * 2,
            "heavy": [1] * 6 + [0] * 6,
            "k": [1, 4, 25, 42, 19, 5, 0, 5, 21, 34, 36, 8],
            "m": [9, 26, 29, 27, 18, 0, 106, 164, 138, 139, 88, 31],
        }
    )
    options = {"cases": "k", "noncases": "m", "covariates": "age", "design": "case-control"}
    ratio = np.exp(smf.glm("k + m ~ heavy + age", df, family=Binomial()).fit().params["heavy"])
    found = df.epi.population_attributable_proportion("heavy", **options)
    share, low, _ = row(found)
    assert_close(share, 96 / 200 * (1 - 1 / ratio), 1e-8)
    rng, n = np.random.default_rng(0), 8000
    drawn = {c: rng.multinomial(df[c].sum(), df[c] / df[c].sum(), n).ravel() for c in "km"}
    again = df.iloc[np.tile(df.index, n)].assign(**drawn, copy=np.repeat(range(n), 12))
    spread = again.epi.population_attributable_proportion("heavy", **options, by="copy")[
        "estimate"
    ].std()
    assert_close((1 - share) * np.log((1 - low) / (1 - share)) / 1.959964, spread, 0.025)


@pytest.mark.parametrize("target", ["all", "exposed"])
def test_the_risks_equal_those_worked_out_with_statsmodels(target):
    outcome = smf.logit("y ~ x*z + level", ROWS).fit(disp=0)
    chance = smf.logit("x ~ z + level", ROWS).fit(disp=0).predict()
    among = ROWS["x"] if target == "exposed" else np.ones(len(ROWS))
    expected = {"standardized": [], "ipw": [], "doubly-robust": []}
    for arm, own in ((1, chance), (0, 1 - chance)):
        weight = (ROWS["x"] == arm) / own * (chance if target == "exposed" else 1)
        risk = outcome.predict(ROWS.assign(x=arm))
        expected["standardized"].append(np.average(risk, weights=among))
        expected["ipw"].append(np.average(ROWS["y"], weights=weight))
        expected["doubly-robust"].append(
            (among * risk + weight * (ROWS["y"] - risk)).sum() / among.sum()
        )
    for name, (exposed, unexposed) in expected.items():
        terms = epi.formula("z + level" if name == "ipw" else "x*z + level")
        found = ROWS.epi.number_needed_to_treat(
            "x", "y", covariates=terms, estimator=name, target=target
        )
        assert_close(
            row(found, ["exposed_risk", "unexposed_risk", "estimate"]),
            [exposed, unexposed, 1 / (unexposed - exposed)],
            1e-8,
        )


def test_with_strata_alone_the_three_estimators_agree_as_the_models_are_saturated():
    how = {"exposure": "x", "outcome": "y", "strata": "level", "survey": epi.Survey()}
    free = ROWS.epi.risk_ratio(**how, estimator="standardized")
    for name in ("ipw", "doubly-robust"):
        assert_close(ROWS.epi.risk_ratio(**how, estimator=name)[FIGURES], free[FIGURES], 1e-8)


def takes_weights(call):
    others = {"matched", "correction", "method", "cluster", "survey"}.isdisjoint(call.options)
    # The log-binomial sandwich has the expected information, as R's has, and not the true slope.
    return call.estimator not in ("", "crude", "firth", "log-binomial") and (
        others or "survey" in call.options
    )


@pytest.mark.parametrize("call", list(filter(takes_weights, CALLS)), ids=str)
def test_the_variance_is_that_of_the_estimates_slopes_on_the_weights(call):
    """Each of 12 clusters is given a little more weight in a copy of its own, and a little less."""
    frame, step = study(5, (150, 0, 0)), 1e-4
    frame["t"] += np.random.default_rng(0).random(150) * (call.function == "hazard_ratio")
    copies = pd.concat(
        frame.assign(
            copy=2 * unit + side, w=frame["w"] * (1 + sign * step * (frame["unit"] == unit))
        )
        for unit in range(12)
        for side, sign in enumerate((1, -1))
    )
    design = {"survey": epi.Survey(weights="w", cluster="unit")}
    moved, found = (
        call(each, ["e"], **design, **by) for each, by in ((copies, {"by": "copy"}), (frame, {}))
    )
    if call.function == "population_attributable_proportion":
        moved, found = (
            each.assign(
                measure="ratio",
                estimate=1 - each["estimate"],
                conf_low=1 - each["conf_high"],
                conf_high=1 - each["conf_low"],
            )
            for each in (moved, found)
        )
    values = (
        np.log(moved["estimate"]) if found["measure"][0].endswith("ratio") else moved["estimate"]
    )
    slopes = np.diff(values.to_numpy().reshape(12, 2)) / (2 * step)
    assert np.isfinite(slopes).all()
    assert_close(errors(found), [np.sqrt(12 / 11 * (slopes**2).sum())], 1e-5)


def test_poor_overlap_and_extreme_weights_are_noted_with_their_figures():
    rng = np.random.default_rng(0)
    df = pd.DataFrame({"z": rng.normal(size=2000), "y": rng.random(2000) < 0.3})
    for slope, is_poor in ((0.3, False), (3, True)):
        df["x"] = rng.random(2000) < 1 / (1 + np.exp(-slope * df["z"]))
        for name in ("standardized", "ipw", "doubly-robust"):
            note = df.epi.risk_ratio("x", "y", covariates="z", estimator=name)["note"][0]
            assert ("% of people have under a" in note) == is_poor
            assert ("times its group's mean" in note) == (is_poor and name != "standardized")


def test_a_stratum_that_lacks_an_arm_leaves_no_model_free_estimate():
    df = ROWS.query("level != 'p' or x == 0")
    options = {"strata": "level", "estimator": "standardized"}
    assert "no one in some strata" in df.epi.risk_ratio("x", "y", **options)["note"][0]
    assert df.epi.risk_ratio("x", "y", **options)["estimate"].isna().all()
    assert df.epi.risk_ratio("x", "y", **options, target="exposed")["estimate"].notna().all()


def test_a_standardised_rate_ratio_has_log_normal_limits():
    # Down syndrome in fifth births against first ones, by the mother's age, from Fleiss.
    df = pd.DataFrame(
        {
            "fifth": [1] * 6 + [0] * 6,
            "band": list("abcdef") * 2,
            "k": [0, 8, 63, 112, 262, 295, 107, 141, 60, 40, 39, 25],
            "n": [
                327,
                30666,
                123419,
                149919,
                104088,
                34392,
                230061,
                329449,
                114920,
                39487,
                14208,
                3052,
            ],
        }
    )
    births = pd.DataFrame(
        {"band": list("abcdef"), "population": [319933, 931318, 786511, 488235, 237863, 61313]}
    )
    found = df.epi.rate_ratio("fifth", cases="k", time="n", strata="band", standard=births, per=1e5)
    columns = [*FIGURES[:3], "exposed_rate", "unexposed_rate"]
    assert_printed(row(found, columns), "0.818259 0.690132 0.97017 75.52901 92.30453")


def test_a_standardised_rate_difference_equals_the_delta_method_on_a_poisson_model():
    df = epi.datasets.british_doctors()
    fit = smf.poisson("deaths ~ smoker + age", df, exposure=df["person_years"]).fit(
        disp=0, tol=1e-12
    )
    share, value, slope = df["person_years"] / df["person_years"].sum(), 0, 0
    for sign, smokes in ((1, 1), (-1, 0)):
        x = fit.model.exog.copy()
        x[:, fit.model.exog_names.index("smoker[T.yes]")] = smokes
        rates = sign * share * np.exp(x @ fit.params)
        value, slope = value + rates.sum(), slope + rates @ x
    found = df.epi.rate_difference("smoker", cases="deaths", time="person_years", covariates="age")
    assert_close(
        [found["estimate"][0], *errors(found)],
        [value, np.sqrt(slope @ fit.cov_params() @ slope)],
        1e-7,
    )


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (
            "odds_ratio",
            {"estimator": "ipw", "design": "case-control"},
            "not available.*case-control",
        ),
        ("risk_ratio", {"estimator": "ipw", "exposure": "level", "reference": "p"}, "two arms"),
        ("risk_ratio", {"target": "exposed"}, "marginal estimator.*estimator='standardized'"),
        ("risk_ratio", {"covariates": epi.formula("x:z")}, "names the exposure.*'doubly-robust'"),
        ("risk_ratio", {"time": "t", "at": 3}, "estimator='ipw'"),
        ("population_risk_difference", {"design": "trial"}, "shows no population"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(function, options, message):
    with pytest.raises(epi.EpiError, match=message):
        getattr(epi, function)(
            ROWS, **{"exposure": "x", "outcome": "y", "covariates": "z", **options}
        )


def test_a_term_that_would_move_with_everyones_exposure_is_refused():
    def difference(text):
        options = {"covariates": epi.formula(text), "estimator": "standardized"}
        return ROWS.epi.risk_difference("x", "y", **options)[FIGURES]

    with pytest.raises(epi.EpiError, match="other people's exposure"):
        difference("z + I(x - x.mean()):z")
    for text in ("z + center(x):z", "z + x:I(z / z.std())"):
        assert_close(difference(text), difference("x * z"), 1e-8)


def test_a_number_has_no_exposed_to_be_the_target():
    with pytest.raises(epi.EpiError, match="no exposed arm"):
        ROWS.epi.risk_difference("z", "y", increment=1, estimator="standardized", target="exposed")
