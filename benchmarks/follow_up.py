"""The speed and memory of split_time, beside R: the follow-up tables of docs/performance.md.

python benchmarks/follow_up.py

It needs Rscript with survival and popEpi, and fails if any two answers disagree.
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from support import best, describe_machine, duration, heading, line, peak, ratio

import pandas_epi as epi

SIZES = (100_000, 1_000_000, 10_000_000)
# splitMulti makes every piece, and would fill the memory beyond this.
MOST_FOR_SPLIT_MULTI = 1_000_000
COLUMNS = ["born", "entry", "exit", "died"]


def cohort(n):
    """In decimal years, as R takes them. Everyone's time lies within the edges."""
    rng = np.random.default_rng(0)
    entry = rng.uniform(1990, 2010, n)
    born, exit = entry - rng.uniform(20, 75, n), entry + rng.uniform(0.01, 20, n)
    return pd.DataFrame({"born": born, "entry": entry, "exit": exit, "died": rng.random(n) < 0.2})


def in_dates(df):
    days = {name: ((df[name] - 1970) * 365.25).to_numpy("int64") for name in COLUMNS[:3]}
    return df.assign(**{name: each.astype("M8[D]").astype("M8[us]") for name, each in days.items()})


def split(df, width=5):
    bands = {"age": (0, 100), "period": (1990, 2030), "follow_up": (0, 20)}
    edges = {name: range(*ends, width) for name, ends in bands.items()}
    return epi.split_time(df, "entry", "exit", "died", birth="born", **edges)


def in_r(df, tool, table):
    """Its best time. Its cases and time by age must be ours."""
    with tempfile.NamedTemporaryFile() as file:
        df[COLUMNS].to_numpy(float).T.tofile(file.name)
        script = Path(__file__).with_suffix(".R")
        printed = subprocess.check_output(["Rscript", script, tool, file.name, str(len(df))])
    seconds, *figures = map(float, printed.split())
    ours = table.groupby("age")[["cases", "time"]].sum().to_numpy().T.ravel()
    np.testing.assert_allclose(figures, ours, rtol=1e-8)
    return seconds


def beside_r():
    heading("People", "Decimal years", "Dates", "Extra peak memory", "`pyears`", "`splitMulti`")
    for n in SIZES:
        df = cohort(n)
        seconds, table = best(partial(split, df))
        on_dates, _ = best(partial(split, in_dates(df)))
        tools = ["pyears", "splitMulti"] if n <= MOST_FOR_SPLIT_MULTI else ["pyears"]
        ratios = [ratio(in_r(df, tool, table) / seconds) for tool in tools]
        times = map(duration, (seconds, on_dates))
        line(
            f"{n:,}", *times, f"{peak(partial(split, df)) / 1e6:.0f} MB", *[*ratios, "not run"][:2]
        )


def by_width():
    heading("1M people, bands of", "Rows of the table", "Time", "Extra peak memory")
    df = cohort(1_000_000)
    for width in (10, 5, 1):
        seconds, table = best(partial(split, df, width))
        memory = f"{peak(partial(split, df, width)) / 1e6:.0f} MB"
        line(f"{width} year{'s' * (width > 1)}", f"{len(table):,}", duration(seconds), memory)


if __name__ == "__main__":
    describe_machine("pandas", "numpy")
    beside_r()
    by_width()
