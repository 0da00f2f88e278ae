"""Pooled exact limits on 1,000 strata of 20 people, against R's mantelhaen.test.

python benchmarks/exact.py     It needs Rscript.
"""

import subprocess

import numpy as np
from support import best, describe_machine, duration, heading, line, ratio

import pandas_epi as epi

N_STRATA, PEOPLE = 1000, 20
# R is timed from within, on tables that are already counted, as ours are.
IN_R = """
cells <- array(scan("stdin", quiet = TRUE), c(2, 2, %d))
test <- function() mantelhaen.test(cells, exact = TRUE)
seconds <- min(replicate(3, system.time(test())[["elapsed"]]))
found <- test()
cat(seconds, found$estimate, found$conf.int)
"""


def draw():
    rng = np.random.default_rng(0)
    n1, risk = rng.binomial(PEOPLE, 0.4, N_STRATA), rng.uniform(0.1, 0.3, N_STRATA)
    a, c = rng.binomial(n1, 1.3 * risk), rng.binomial(PEOPLE - n1, risk)
    return a, n1 - a, c, PEOPLE - n1 - c


def in_r(a, b, c, d):
    cells = " ".join(map(str, np.column_stack([a, c, b, d]).ravel()))
    printed = subprocess.check_output(["Rscript", "-e", IN_R % N_STRATA], input=cells, text=True)
    seconds, *figures = map(float, printed.split())
    return seconds, figures


def interval(figures):
    return "{:.4f} ({:.4f} to {:.4f})".format(*figures)


def main():
    a, b, c, d = draw()
    df = epi.from_counts(
        exposed_cases=a, exposed_noncases=b, unexposed_cases=c, unexposed_noncases=d
    ).assign(stratum=range(N_STRATA))
    ours, result = best(lambda: df.epi.odds_ratio(strata="stratum", method="exact"))
    theirs, figures = in_r(a, b, c, d)
    describe_machine("pandas", "numpy", "scipy")
    heading("Exact odds ratio", "Time", "Against ours", "Answer")
    line("pandas_epi", duration(ours), "", interval(result.loc[0, "estimate":"conf_high"]))
    line("`mantelhaen.test`", duration(theirs), ratio(theirs / ours), interval(figures))


if __name__ == "__main__":
    main()
