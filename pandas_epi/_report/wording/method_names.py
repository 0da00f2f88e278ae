"""Each `method` by the name that a paper gives it."""

from ..._results.schema import CR2_ENDING, CR3_ENDING
from ..rows import Row

_NAMES = {
    "wald": "Wald interval",
    "score": "Score interval",
    "scas": "Skewness-corrected score interval",
    "koopman": "Koopman's score interval",
    "cornfield": "Cornfield's interval",
    "cornfield-cc": "Cornfield's interval, with a continuity correction",
    "newcombe": "Newcombe's interval",
    "exact": "Exact interval",
    "mid-p": "Mid-P exact interval",
    "wilson": "Wilson's score interval",
    "logit": "Logit interval",
    "korn-graubard": "Korn and Graubard's interval",
    "gamma": "Fay and Feuer's gamma interval",
    "tiwari": "Tiwari's gamma interval",
    "dobson": "Dobson's interval",
    "delta": "Delta-method interval",
    "mover": "Interval by the method of variance estimates recovery",
    "robust": "Robust standard errors",
    "mantel-haenszel": "Mantel-Haenszel estimate",
    "logistic": "Logistic regression",
    "conditional-logistic": "Conditional logistic regression",
    "firth": "Firth's penalised logistic regression",
    "log-binomial": "Log-binomial regression",
    "poisson": "Poisson regression",
    "robust-poisson": "Poisson regression with robust standard errors",
    "cox": "Cox proportional hazards regression",
    "standardized-logistic": "Standardisation from a logistic model",
    "standardized": "Standardisation (the g-formula)",
    "direct": "Direct standardisation",
    "ipw": "Inverse-probability weighting",
    "doubly-robust": "Augmented inverse-probability weighting",
    "kaplan-meier": "Kaplan-Meier estimate",
    "brookmeyer-crowley": "Kaplan-Meier median and Brookmeyer and Crowley's interval",
    "aalen-johansen": "Aalen-Johansen estimate",
    "bias-corrected": "Simple bias analysis",
    "probabilistic": "Probabilistic bias analysis: the median and centiles of the simulations, "
    "which are not confidence limits",
    "fox": "Probabilistic bias analysis by the method of Fox, MacLehose and Lash: the median and "
    "centiles of the simulations, which are not confidence limits",
}
_OF_MATCHED_SETS = {
    "wald": "Conditional maximum-likelihood estimate, with a Wald interval",
    "score": "Conditional maximum-likelihood estimate, with a score interval",
    "exact": "Conditional maximum-likelihood estimate, with an exact interval",
    "mid-p": "Conditional maximum-likelihood estimate, with a mid-P exact interval",
}
_WITH_ROBUST = " with robust standard errors"
_ENDINGS = {
    CR2_ENDING: "cluster-robust standard errors (CR2)",
    CR3_ENDING: "cluster-robust standard errors (CR3)",
    "-profile": "a profile-likelihood interval",
    "-robust": "robust standard errors",
    "-score": "a score interval",
}


def method_in_words(row: Row) -> str:
    if set(row.matched) & set(row.adjusted_for) and row.text("method") in _OF_MATCHED_SETS:
        return _OF_MATCHED_SETS[row.text("method")]
    return _in_words(row.text("method")) if row.has("method") else ""


def _in_words(method: str) -> str:
    if method in _NAMES:
        return _NAMES[method]
    for ending, words in _ENDINGS.items():
        if method.endswith(ending):
            base = method.removesuffix(ending)
            if base == "robust" and "robust" in words:
                return words[0].upper() + words[1:]
            name = _in_words(base)
            if "robust" in words:
                name = name.removesuffix(_WITH_ROBUST).removesuffix(",")
            return f"{name}, with {words}"
    return f"The {method} method"
