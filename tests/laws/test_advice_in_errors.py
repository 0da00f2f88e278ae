"""Whatever a refusal recommends instead must run, and must give the right answer."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.genmod.families import Binomial

import pandas_epi as epi

from ..support import assert_close, people
from .advice import advice_in, kaplan_meier, logistic

COHORT = people(0).assign(
    z=np.random.default_rng(1).normal(size=300), w=1 + np.arange(300) % 4, set=np.arange(300) // 4
)
MARGINAL = ["standardized", "ipw", "doubly-robust"]
VARYING = epi.formula("e * z")


def refusal(measure, *arguments, df=COHORT, **options):
    with pytest.raises(epi.EpiError) as error:
        getattr(epi, measure)(df, *arguments, **options)
    return str(error.value)


def estimators_in(text, but=None):
    named = [each["estimator"] for each in advice_in(text) if "estimator" in each]
    return [name for name in named if name != but]


def risks_by_hand(estimator, options):
    """With everyone exposed, and with no one, by statsmodels' fits."""
    df, is_of_exposed = COHORT, options.get("target") == "exposed"
    own = df["w"] if "weights" in options else pd.Series(1, df.index)

    def fit(formula):
        return smf.glm(formula, df, family=Binomial(), freq_weights=own).fit(tol=1e-12)

    terms = "C(s)" if "strata" in options else "z"
    varies = "strata" in options or options["covariates"] is VARYING
    outcome, chance = fit(f"o ~ e {'*' if varies else '+'} {terms}"), fit(f"e ~ {terms}").predict()
    among = own * df["e"] if is_of_exposed else own
    for value, its_chance in ((1, chance), (0, 1 - chance)):
        weights = own * (df["e"] == value) / its_chance * (chance if is_of_exposed else 1)
        predicted = outcome.predict(df.assign(e=value))
        if "at" in options and estimator == "ipw":
            is_own = df["e"] == value
            yield kaplan_meier(df[is_own], options["at"], weights[is_own])
        elif "at" in options:
            curves = [
                kaplan_meier(rows, options["at"]) for _, rows in df[df["e"] == value].groupby("s")
            ]
            yield np.average(curves, weights=among.groupby(df["s"]).sum())
        elif estimator == "standardized":
            yield np.average(predicted, weights=among)
        elif estimator == "ipw":
            yield np.average(df["o"], weights=weights)
        else:
            yield (among * predicted + weights * (df["o"] - predicted)).sum() / among.sum()


CONTRASTS = {
    "risk_ratio": lambda exposed, unexposed: exposed / unexposed,
    "risk_difference": lambda exposed, unexposed: exposed - unexposed,
    "odds_ratio": lambda exposed, unexposed: exposed / (1 - exposed) * (1 - unexposed) / unexposed,
}
BY_TIME = {"time": "t", "at": 6}
# The measure, the arguments that are refused, and the estimators that should be recommended.
REFUSED = {
    "a target": ("risk_ratio", {"covariates": "z", "target": "exposed"}, MARGINAL),
    "a target in strata": ("risk_difference", {"strata": "s", "target": "exposed"}, MARGINAL),
    "an effect that varies": ("odds_ratio", {"covariates": VARYING}, MARGINAL[::2]),
    "an effect that varies, by ipw": (
        "risk_difference",
        {"covariates": VARYING, "estimator": "ipw"},
        MARGINAL[::2],
    ),
    "covariates by a time": ("risk_ratio", {"covariates": "z", **BY_TIME}, ["ipw"]),
    "covariates by a time, doubly robust": (
        "risk_difference",
        {"covariates": "z", "estimator": "doubly-robust", **BY_TIME},
        ["ipw"],
    ),
    "a target by a time": (
        "risk_difference",
        {"strata": "s", "target": "exposed", **BY_TIME},
        MARGINAL[:2],
    ),
    "weights with firth": (
        "odds_ratio",
        {"covariates": "z", "weights": "w", "estimator": "firth"},
        MARGINAL,
    ),
    "a target with log-binomial": (
        "risk_ratio",
        {"covariates": "z", "target": "exposed", "estimator": "log-binomial"},
        MARGINAL,
    ),
}


@pytest.mark.parametrize(
    ("name", "estimator"),
    [(name, estimator) for name, (*_, advised) in REFUSED.items() for estimator in advised],
)
def test_the_estimator_that_a_refusal_recommends(name, estimator):
    measure, options, advised = REFUSED[name]
    text = refusal(measure, "e", "o", **options)
    assert estimators_in(text, but=options.get("estimator")) == advised
    found = getattr(epi, measure)(COHORT, "e", "o", **options | {"estimator": estimator})
    assert_close(found["estimate"], [CONTRASTS[measure](*risks_by_hand(estimator, options))], 1e-7)


def test_an_increment_by_weighting():
    options = {"covariates": "z", "increment": 2}
    text = refusal("risk_difference", "t", "o", **options, estimator="ipw")
    (advised,) = estimators_in(text, but="ipw")
    fit = smf.logit("o ~ t + z", COHORT).fit(disp=0, tol=1e-12)
    change = fit.predict(COHORT.assign(t=COHORT["t"] + 2)) - fit.predict()
    found = COHORT.epi.risk_difference("t", "o", **options, estimator=advised)
    assert_close(found["estimate"], [change.mean()], 1e-7)


def standardized(formula, **values):
    return smf.logit(formula, COHORT).fit(disp=0, tol=1e-12).predict(COHORT.assign(**values)).mean()


def test_three_levels_by_weighting():
    options = {"covariates": "z", "reference": 0}
    (advised,) = estimators_in(refusal("risk_ratio", "s", "o", **options, estimator="ipw"), "ipw")
    risks = np.array([standardized("o ~ C(s) + z", s=level) for level in range(3)])
    found = COHORT.epi.risk_ratio("s", "o", **options, estimator=advised)
    assert_close(found["estimate"], risks[1:] / risks[0], 1e-7)
    two = COHORT.query("s != 1")
    chance = smf.logit("I(s // 2) ~ z", two).fit(disp=0, tol=1e-12).predict()
    exposed = np.average(two["o"], weights=(two["s"] == 2) / chance)
    unexposed = np.average(two["o"], weights=(two["s"] == 0) / (1 - chance))
    found = COHORT.epi.risk_ratio("s", "o", **options, exposed=2, estimator="ipw")
    assert_close(found["estimate"], [exposed / unexposed], 1e-7)


def test_an_interaction_by_weighting():
    df = COHORT.assign(b=COHORT["s"] // 2)
    text = refusal("interaction", "e", "b", "o", df=df, covariates="z", estimator="ipw")
    (advised,) = estimators_in(text, but="ipw")
    neither, *others = (
        standardized("o ~ e * I(s // 2) + z", e=e, s=s) for e, s in ((0, 0), (1, 0), (0, 2), (1, 2))
    )
    found = df.epi.interaction("e", "b", "o", covariates="z", estimator=advised)
    assert_close(found["estimate"][:3], np.array(others) / neither, 1e-7)


def test_weighting_person_time_whose_people_are_not_known():
    options = {"exposure": "e", "cases": "o", "time": "t", "covariates": "z", "estimator": "ipw"}
    _, each_a_person, otherwise = advice_in(refusal("rate_ratio", **options))
    chance = smf.logit("e ~ z", COHORT).fit(disp=0, tol=1e-12).predict()
    exposed, unexposed = (
        (weights @ COHORT["o"]) / (weights @ COHORT["t"])
        for weights in (COHORT["e"] / chance, (1 - COHORT["e"]) / (1 - chance))
    )
    found = COHORT.epi.rate_ratio(**options | each_a_person)
    assert_close(found["estimate"], [exposed / unexposed], 1e-7)
    fit = smf.poisson("o ~ e + z", COHORT, exposure=COHORT["t"]).fit(disp=0, tol=1e-12)
    found = COHORT.epi.rate_ratio(**options | otherwise)
    assert_close(found["estimate"], [np.exp(fit.params["e"])], 1e-7)


def conditional_odds_ratio(df, columns):
    informative = df[df.groupby("set")["o"].transform("nunique") == 2]
    model = ConditionalLogit(informative["o"], informative[columns], groups=informative["set"])
    return np.exp(model.fit(method="newton", disp=0).params["e"])


def test_strata_beside_matched_sets():
    df = COHORT.assign(half=COHORT["set"] % 2, b=COHORT["s"] // 2)
    text = refusal("odds_ratio", "e", "o", df=df, matched="set", strata="b")
    assert "covariates=" in text
    found = df.epi.odds_ratio("e", "o", matched="set", covariates="b")
    assert_close(found["estimate"], [conditional_odds_ratio(df, ["e", "b"])], 1e-6)
    assert "by=" in text
    halves = [conditional_odds_ratio(rows, ["e"]) for _, rows in df.groupby("half")]
    assert_close(df.epi.odds_ratio("e", "o", matched="set", by="half")["estimate"], halves, 1e-6)


def sums_by_set(weights):
    """Cases and people, each with a column for the unexposed and one for the exposed."""
    keys = [COHORT["set"], COHORT["e"]]
    return (
        each.groupby(keys).sum().unstack(fill_value=0) for each in (weights * COHORT["o"], weights)
    )


def test_weights_in_matched_sets():
    survey = epi.Survey(weights="w")
    assert "strata=" in refusal("odds_ratio", "e", "o", matched="set", survey=survey)
    cases, total = sums_by_set(COHORT["w"])
    others = (total - cases).div(total.sum(axis=1), axis=0)
    found = COHORT.epi.odds_ratio("e", "o", strata="set", survey=survey)
    assert_close(found["estimate"], [(cases[1] @ others[0]) / (cases[0] @ others[1])])


def test_a_measure_of_risks_in_matched_sets():
    text = refusal("vaccine_efficacy", "e", "o", matched="set")
    (advice,) = advice_in(text)
    found = COHORT.epi.vaccine_efficacy("e", "o", matched="set", **advice)
    assert_close(1 - found["estimate"], [conditional_odds_ratio(COHORT, ["e"])], 1e-6)
    assert "strata=" in text
    cases, total = sums_by_set(pd.Series(1, COHORT.index))
    found = COHORT.epi.vaccine_efficacy("e", "o", strata="set")
    assert_close(1 - found["estimate"], [(cases[1] @ total[0]) / (cases[0] @ total[1])])


def test_an_increment_by_a_time():
    assert "pd.cut" in refusal("risk_difference", "z", "o", increment=1, **BY_TIME)
    df = COHORT.assign(z=pd.cut(COHORT["z"], [-9, 0, 9]))
    low, high = (kaplan_meier(rows, 6) for _, rows in df.groupby("z", observed=True))
    assert_close(df.epi.risk_difference("z", "o", **BY_TIME)["estimate"], [high - low])


def test_an_effect_that_varies_between_groups():
    text = refusal("odds_ratio", "e", "o", covariates=epi.formula("e * g + z"))
    assert "by= or subgroups" in text
    expected = [logistic("o ~ e + z", rows) for _, rows in COHORT.groupby("g")]
    columns = ["estimate", "conf_low", "conf_high"]
    assert_close(COHORT.epi.odds_ratio("e", "o", covariates="z", by="g")[columns], expected, 1e-7)
    found = COHORT.epi.subgroups("e", "o", across="g", covariates="z", measure="odds_ratio")
    assert_close(found[columns][1:], expected, 1e-7)


def test_a_standard_with_no_strata():
    standard = pd.DataFrame({"s": [0, 1, 2], "population": [5, 3, 2]})
    assert "strata=" in refusal("risk_difference", "e", "o", standard=standard)
    risks = COHORT.groupby(["s", "e"])["o"].mean().unstack()
    found = COHORT.epi.risk_difference("e", "o", standard=standard, strata="s")
    assert_close(found["estimate"], [(risks[1] - risks[0]) @ [0.5, 0.3, 0.2]])
