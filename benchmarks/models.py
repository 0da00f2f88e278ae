"""Regression, surveys, the risk by a time and bias analysis: their tables in docs/performance.md.

python benchmarks/models.py [regression] [surveys] [follow-up] [bias]

It needs Rscript with survival and survey, and fails if any two answers disagree.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats
from support import best, describe_machine, duration, heading, line, peak, ratio

import pandas_epi as epi

MILLION = 1_000_000
FIVE = [f"z{at}" for at in range(5)]
SURVEY = epi.Survey(weights="w", cluster="unit", strata="region")


def cohort(n):
    rng = np.random.default_rng(0)
    df = pd.DataFrame(rng.normal(size=(n, 5)), columns=FIVE)
    df["x"] = rng.binomial(1, special.expit(df["z0"] / 2))
    eta = 0.4 * df["x"] + df[FIVE] @ [0.3, -0.2, 0.1, 0.2, 0]
    return df.assign(y=rng.binomial(1, special.expit(eta - 1.5)), t=rng.exponential(np.exp(-eta)))


def in_sets(n, size, cases):
    df = cohort(n).assign(set=np.arange(n) // size)
    return df.assign(y=1 * (df.groupby("set")["t"].rank() <= cases)).drop(columns="t")


def surveyed(n):
    rng = np.random.default_rng(1)
    draws = {"region": 100, "unit": 2, "domain": 20}
    columns = {name: rng.integers(0, size, n) for name, size in draws.items()}
    return cohort(n).drop(columns=["t", "z4"]).assign(**columns, w=rng.uniform(1, 9, n))


def figures(result):
    """The first row's estimate and standard error, of the log for a ratio."""
    first = result.iloc[0]
    scale = np.log if first["measure"].endswith("ratio") else float
    reach = scale(first["conf_high"]) - scale(first["estimate"])
    return scale(first["estimate"]), reach / stats.t.isf(0.025, first.get("dof", np.inf))


def in_r(work, df, result):
    with tempfile.NamedTemporaryFile() as file:
        df.to_numpy(float).T.tofile(file.name)
        script = Path(__file__).with_suffix(".R")
        printed = subprocess.check_output(["Rscript", script, work, file.name, str(len(df)), *df])
    seconds, *theirs = map(float, printed.split())
    # R stops its iterations early, and takes the errors from the step before the last.
    np.testing.assert_allclose(figures(result), theirs, rtol=2e-4)
    return seconds


def beside_r(title, work, theirs, df, call, used=None):
    seconds, result = best(partial(call, df))
    columns = df[used or list(df)].memory_usage(index=False).sum()
    memory = peak(partial(call, df))
    share = f"{memory / 1e6:.0f} MB ({memory / columns:.1f}x)"
    line(title, duration(seconds), share, theirs, ratio(in_r(work, df, result) / seconds))


def start(first):
    heading(first, "pandas_epi", "Extra peak memory", "Beside", "Their time over ours")


def regression():
    start("1M rows and six terms, unless stated")
    df, terms = cohort(MILLION), {"exposure": "x", "outcome": "y", "covariates": FIVE}
    beside_r(
        "Logistic", "logistic", "`glm`", df.drop(columns="t"), partial(epi.odds_ratio, **terms)
    )
    beside_r("Poisson", "poisson", "`glm`", df, partial(epi.rate_ratio, **terms, time="t"))
    cox = partial(epi.hazard_ratio, **terms, time="t")
    beside_r("Cox, continuous times", "cox", "`coxph`", df, cox)
    beside_r("Cox, tied times", "cox", "`coxph`", df.assign(t=np.ceil(100 * df["t"])), cox)
    matched = partial(epi.odds_ratio, **terms, matched="set")
    beside_r(
        "Conditional logistic, sets of 4", "clogit", "`clogit`", in_sets(MILLION, 4, 1), matched
    )
    beside_r(
        "10 sets of 300, a third cases", "clogit", "`clogit`", in_sets(3000, 300, 100), matched
    )
    many_groups()
    wide = cohort(200_000)[["x", "y", "z0"]].assign(kind=np.arange(200_000) % 300)
    call = partial(
        epi.odds_ratio, exposure="x", outcome="y", covariates=epi.formula("z0 + C(kind)")
    )
    beside_r("300 categories on 200,000 rows", "categories", "`glm`", wide, call)


def many_groups():
    import statsmodels.api as sm

    df = cohort(500_000)[["x", "y", "z0", "z1"]].assign(g=np.arange(500_000) % 1000)

    def loop():
        groups = (rows for _, rows in df.assign(one=1.0).groupby("g"))
        models = (
            sm.GLM(rows["y"], rows[["x", "z0", "z1", "one"]], sm.families.Binomial())
            for rows in groups
        )
        return [model.fit().params["x"] for model in models]

    call = partial(epi.odds_ratio, df, "x", "y", covariates=["z0", "z1"], by="g")
    (seconds, result), (theirs, expected), memory = best(call), best(loop), peak(call)
    np.testing.assert_allclose(np.log(result["estimate"]), expected, atol=1e-7)
    share = f"{memory / 1e6:.0f} MB ({memory / df.memory_usage(index=False).sum():.1f}x)"
    title = "1,000 groups of 500 rows, three terms"
    line(title, duration(seconds), share, "a loop of statsmodels' `GLM`", ratio(theirs / seconds))


def surveys():
    start("1M rows in 200 units")
    df, design = surveyed(MILLION), ["y", "w", "unit", "region"]
    prevalence = partial(epi.prevalence, outcome="y", survey=SURVEY, method="wald")
    model = partial(epi.odds_ratio, exposure="x", outcome="y", covariates=FIVE[:4], survey=SURVEY)
    works = [
        ("A prevalence", "prevalence", "`svymean`", df[design], prevalence),
        (
            "20 domains",
            "domains",
            "`svyby`",
            df[[*design, "domain"]],
            partial(prevalence, by="domain"),
        ),
        ("Logistic, five terms", "survey", "`svyglm`", df.drop(columns="domain"), model),
    ]
    for work in works:
        beside_r(*work)
    beside_svy(df, works)
    heading("Households of two, `cluster=`", "Time", "Nanoseconds a row")
    for n in (200_000, 2 * MILLION, 8 * MILLION):
        homes = cohort(n)[["x", "y"]].assign(home=np.arange(n) // 2)
        seconds, _ = best(partial(epi.risk_ratio, homes, "x", "y", cluster="home"))
        line(f"{n // 2:,}", duration(seconds), f"{1e9 * seconds / n:.0f}")


def beside_svy(df, works):
    import polars as pl
    import svy

    def sample(rows):
        return svy.Sample(rows, svy.Design(stratum="region", psu="unit", wgt="w"))

    theirs = [
        lambda rows: sample(rows).estimation.mean("y"),
        lambda rows: sample(rows).estimation.mean("y", by="domain"),
        lambda rows: sample(rows).glm.fit(y="y", x=["x", *FIVE[:4]], family="binomial"),
    ]
    for (title, *_, frame, call), other in zip(works, theirs, strict=True):
        seconds, _ = best(partial(call, frame))
        rows = pl.from_pandas(frame.assign(unit=2 * df["region"] + df["unit"]))
        line(title, duration(seconds), "", "`svy`", ratio(best(partial(other, rows))[0] / seconds))


def follow_up():
    start("People, in two arms")
    call = partial(epi.risk_difference, exposure="x", outcome="y", time="t", at=1)
    for n in (100_000, MILLION, 10 * MILLION):
        beside_r(f"{n:,}", "survfit", "`survfit`", cohort(n)[["x", "y", "t"]], call)


def bias():
    heading("1M draws", "pandas_epi", "Its random numbers alone", "Ours over theirs")
    df = epi.from_counts(
        exposed_cases=215, exposed_noncases=668, unexposed_cases=1449, unexposed_noncases=4296
    )
    high, low, rng = stats.uniform(0.9, 0.09), stats.uniform(0.2, 0.3), np.random.default_rng(0)

    def floor(distributions):
        for each in distributions:
            each.rvs(size=MILLION, random_state=rng)
        rng.standard_normal(MILLION)

    works = [
        (epi.Misclassification("exposure", sensitivity=high, specificity=high), [high] * 2),
        (epi.Selection(exposed_cases=high, exposed_noncases=low), [high, low]),
        (epi.Confounder(ratio=low, among_exposed=high, among_unexposed=low), [low, high, low]),
    ]
    for each, distributions in works:
        seconds, _ = best(partial(epi.bias_analysis, df, bias=each, draws=MILLION))
        least, _ = best(partial(floor, distributions))
        line(type(each).__name__, duration(seconds), duration(least), ratio(seconds / least))


if __name__ == "__main__":
    describe_machine("pandas", "numpy", "scipy", "statsmodels")
    parts = {"regression": regression, "surveys": surveys, "follow-up": follow_up, "bias": bias}
    for name in sys.argv[1:] or parts:
        parts[name]()
