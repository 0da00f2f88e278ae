"""Calls beside their fastest Python rivals, or their floor, in processor time on one thread.

python benchmarks/one_thread.py [poisson] [logistic] [pairs] [tables] [outcomes] [times]

It fails if any two estimates or standard errors disagree.
"""

# ruff: noqa: E402

import os

# The libraries size their pools of threads as they are imported.
for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from models import FIVE, MILLION, cohort, figures
from scipy.special import ndtr, ndtri
from support import describe_machine, duration, heading, line, ratio

import pandas_epi as epi

RUNS = 7
FIGURES = ["estimate", "conf_low", "conf_high", "p_value"]


def in_turn(*calls):
    """Each call's least processor time and its answer. They alternate, to share any slow spell."""
    seconds, answers = np.zeros((RUNS, len(calls))), [None] * len(calls)
    for run, at in np.ndindex(seconds.shape):
        start = time.process_time()
        answers[at] = calls[at]()
        seconds[run, at] = time.process_time() - start
    return zip(seconds.min(axis=0), answers, strict=True)


def poisson():
    import pyfixest

    rng, df = np.random.default_rng(3), cohort(MILLION)[["x", "z0"]]
    eta = 0.4 * df["x"] + 0.3 * df["z0"] - 1.5
    for name, n_levels in (("area", 1000), ("job", 200)):
        codes = rng.integers(0, n_levels, MILLION)
        df[name] = pd.Categorical(codes)
        eta += rng.normal(0, 0.3, n_levels)[codes]
    df["t"] = rng.uniform(0.5, 2, MILLION)
    df["y"], df["log_t"] = rng.poisson(df["t"] * np.exp(eta)), np.log(df["t"])

    def fepois():
        model = pyfixest.fepois(
            "y ~ x + z0 | area + job",
            df,
            offset="log_t",
            vcov="iid",
            ssc=pyfixest.ssc(k_adj=False),
            copy_data=False,
            store_data=False,
            lean=True,
        )
        return model.coef()["x"], model.se()["x"]

    call = partial(epi.rate_ratio, df, "x", cases="y", time="t", covariates=["z0", "area", "job"])
    (seconds, result), (theirs, expected) = in_turn(call, fepois)
    np.testing.assert_allclose(figures(result), expected, rtol=1e-5)
    title = "Poisson, covariates of 1,000 and 200 categories"
    line(title, duration(seconds), "pyfixest's `fepois`", ratio(theirs / seconds))


def logistic():
    from glum import GeneralizedLinearRegressor
    from sklearn.linear_model import LogisticRegression

    df, terms = cohort(MILLION), ["x", *FIVE]

    def glum():
        model = GeneralizedLinearRegressor(family="binomial", alpha=0).fit(df[terms], df["y"])
        errors = model.std_errors(df[terms], df["y"], dispersion=1, robust=False)
        return model.coef_[0], errors[1]

    def scikit_learn():
        model = LogisticRegression(C=np.inf, solver="newton-cholesky").fit(df[terms], df["y"])
        return (model.coef_[0, 0],)

    call = partial(epi.odds_ratio, df, "x", "y", covariates=FIVE)
    (seconds, result), *rivals = in_turn(call, glum, scikit_learn)
    names = "glum", "scikit-learn's `newton-cholesky`"
    for name, (theirs, expected) in zip(names, rivals, strict=True):
        # By default both stop at a gradient of 1e-4.
        np.testing.assert_allclose(figures(result)[: len(expected)], expected, rtol=1e-3)
        line("Logistic, six terms", duration(seconds), name, ratio(theirs / seconds))


def pairs():
    rng, is_case = np.random.default_rng(0), np.arange(MILLION) % 2 == 0
    is_exposed = rng.random(MILLION) < np.where(is_case, 0.5, 0.4)
    df = pd.DataFrame({"pair": np.arange(MILLION) // 2, "x": is_exposed, "y": is_case})
    df = df.sample(frac=1, random_state=0, ignore_index=True)
    call = partial(epi.odds_ratio, df, "x", "y", matched="pair")
    (seconds, result), (theirs, _) = in_turn(call, lambda: df.groupby("pair").size())
    case, control = is_exposed.reshape(-1, 2).T
    b, c = np.sum(case & ~control), np.sum(control & ~case)
    np.testing.assert_allclose(figures(result), [np.log(b / c), np.sqrt(1 / b + 1 / c)], rtol=1e-9)
    title = "500,000 matched pairs, shuffled"
    line(title, duration(seconds), '`groupby("pair").size()`', ratio(theirs / seconds))


def tables():
    names = ["exposed_cases", "exposed_noncases", "unexposed_cases", "unexposed_noncases"]
    df = pd.DataFrame(np.random.default_rng(0).integers(1, 201, (MILLION, 4)), columns=names)

    def bare():
        a, b, c, d = (df[name].to_numpy(float) for name in names)
        estimate, error = a * d / (b * c), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
        centre, reach = np.log(estimate), ndtri(0.975) * error
        p = 2 * ndtr(-np.abs(centre / error))
        return estimate, np.exp(centre - reach), np.exp(centre + reach), p

    (seconds, result), (theirs, expected) = in_turn(partial(epi.odds_ratio, df), bare)
    np.testing.assert_allclose(result[FIGURES].T, expected, rtol=1e-9)
    beside = "bare numpy for the four figures"
    line("1M tables of counts, Wald", duration(seconds), beside, ratio(theirs / seconds))


def outcomes():
    rng, names = np.random.default_rng(0), [f"x{at}" for at in range(200)]
    df = pd.DataFrame({name: rng.random(MILLION, np.float32) < 0.4 for name in ["y", *names]})
    (seconds, result), (theirs, expected) = in_turn(
        partial(epi.odds_ratio, df, "y", names), partial(epi.odds_ratio, df, names, "y")
    )
    # An odds ratio is the same with the exposure and the outcome exchanged.
    np.testing.assert_allclose(result[FIGURES], expected[FIGURES], rtol=1e-9)
    line("200 outcomes, crude", duration(seconds), "our 200 exposures", ratio(theirs / seconds))


def times():
    rng, ten = np.random.default_rng(0), list(range(1, 11))
    df = pd.DataFrame({"x": rng.random(MILLION) < 0.4, "y": rng.random(MILLION) < 0.3})
    df["t"] = rng.exponential(5, MILLION)
    for function, columns in ((epi.risk, ["y"]), (epi.risk_difference, ["x", "y"])):
        call = partial(function, df, *columns, time="t")
        (seconds, result), (theirs, _) = in_turn(partial(call, at=ten), partial(call, at=5))
        alone = pd.concat([call(at=at) for at in ten], ignore_index=True)
        pd.testing.assert_frame_equal(result, alone, check_exact=True)
        title, beside = f"`{function.__name__}` at ten times", f"our one time, {duration(theirs)}"
        line(title, duration(seconds), beside, ratio(theirs / seconds))


if __name__ == "__main__":
    describe_machine("pandas", "numpy", "scipy", "pyfixest", "glum", "scikit-learn")
    heading("1M rows", "pandas_epi", "Beside", "Their time over ours")
    for section in (poisson, logistic, pairs, tables, outcomes, times):
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()
