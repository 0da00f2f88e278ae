"""Reading the advice out of a note or an error, and independent answers to compare it with."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, special, stats

import pandas_epi as epi

_VALUE = r"""'[^']*'|\[[^\]]*\]|\{[^}]*\}|-?\d+(?:\.\d+)?"""
_ARGUMENT = rf"\w+=(?:{_VALUE})"
_ADVICE = re.compile(rf"{_ARGUMENT}(?:, {_ARGUMENT})*")
CHI_SQUARE = stats.chi2.isf(0.05, 1)


def advice_in(text):
    """Each run of arguments in the text, as a dict."""
    calls = (ast.parse(f"f({found})", mode="eval").body for found in _ADVICE.findall(text))
    return [{each.arg: ast.literal_eval(each.value) for each in call.keywords} for call in calls]


def codes_in(result):
    return set(result.epi.notes()["code"])


def note_in(result, code):
    """The words of a note that the result must have."""
    notes = result.epi.notes()
    assert code in set(notes["code"])
    return notes.loc[notes["code"] == code, "text"].iloc[0]


def warning_of(code, function, *arguments, **options):
    """The words of a warning that the call must give."""
    with pytest.warns(epi.DataWarning, match=rf"\[{code}\]") as heard:
        function(*arguments, **options)
    return str(heard[0].message)


def score_statistic(measure, a, b, c, d, value):
    """Miettinen and Nurminen's: Pearson's at the likeliest risks, times (N - 1) / N."""
    cases, people = np.array([a, c]), np.array([a + b, c + d])

    def risks(unexposed):
        if measure == "odds_ratio":
            return np.array([special.expit(special.logit(unexposed) + np.log(value)), unexposed])
        if measure == "risk_ratio":
            return np.array([unexposed * value, unexposed])
        return np.array([unexposed + value, unexposed])

    bounds = {
        "odds_ratio": (0, 1),
        "risk_ratio": (0, min(1, 1 / value)),
        "risk_difference": (max(0, -value), min(1, 1 - value)),
    }
    best = optimize.minimize_scalar(
        lambda unexposed: -stats.binom.logpmf(cases, people, risks(unexposed)).sum(),
        bounds=bounds[measure],
        options={"xatol": 1e-12},
    )
    p = risks(best.x)
    pearson = np.sum((cases - people * p) ** 2 / (people * p * (1 - p)))
    return pearson * (1 - 1 / people.sum())


def mid_p_tails(at_low, at_high, seen):
    """Of the count's distributions at the two limits. Each should be 0.025."""
    return [
        at_low.sf(seen) + at_low.pmf(seen) / 2,
        at_high.cdf(seen) - at_high.pmf(seen) / 2,
    ]


def logistic(formula, df):
    """The odds ratio of e, with its Wald interval, by statsmodels."""
    fit = smf.logit(formula, df).fit(disp=0, tol=1e-12)
    return np.exp([fit.params["e"], *fit.conf_int().loc["e"]])


def firth(formula, df):
    """The odds ratio of e at the root of Firth's modified score."""
    model = smf.logit(formula, df)
    x, y = model.exog, model.endog

    def score(coefficients):
        p = special.expit(x @ coefficients)
        weighted = x * np.sqrt(p * (1 - p))[:, None]
        leverage = np.sum(np.linalg.qr(weighted)[0] ** 2, axis=1)
        return x.T @ (y - p + leverage * (0.5 - p))

    root = optimize.root(score, np.zeros(x.shape[1]), method="lm", tol=1e-13).x
    assert np.abs(score(root)).max() < 1e-8
    return np.exp(root[model.exog_names.index("e")])


def kaplan_meier(df, at, weights=1.0):
    """The risk of o by a time, from the columns t and, if there is one, entry."""
    weights, surviving = pd.Series(weights, df.index), 1.0
    for time in np.unique(df["t"][(df["o"] == 1) & (df["t"] <= at)]):
        at_risk = (df["t"] >= time) & (df.get("entry", -1) < time)
        surviving *= 1 - weights[(df["t"] == time) & (df["o"] == 1)].sum() / weights[at_risk].sum()
    return 1 - surviving
