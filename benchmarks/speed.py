"""Every speed and memory figure of docs/performance.md, with a check that all answers agree.

pip install ".[dask]" -r benchmarks/requirements.txt
python benchmarks/speed.py [section ...]
"""

import compileall
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from larger_than_memory import larger_than_memory
from rivals import RIVALS, recipe_once, table2x2_loop
from scipy.stats import contingency
from support import best, describe_machine, duration, heading, line, peak, ratio

import pandas_epi as epi

MILLION = 1_000_000


def people(n, groups=0):
    rng = np.random.default_rng(0)
    e = rng.random(n, np.float32) < 0.4
    df = pd.DataFrame(
        {"e": e, "o": rng.random(n, np.float32) < np.where(e, *np.float32([0.4, 0.2]))}
    )
    return df.assign(g=rng.integers(0, groups, n)) if groups else df


def as_words(df, dtype):
    words = pd.Series(["No", "Yes"], dtype=dtype).array
    return pd.DataFrame(
        {name: pd.Series(words.take(df[name].to_numpy(int)), dtype=dtype) for name in df}
    )


def with_gaps(df):
    return df.astype(float).mask(np.random.default_rng(1).random(df.shape) < 0.02)


def named_groups(df, dtype):
    names = pd.Series([f"site {at:04}" for at in range(1000)], dtype=dtype).array
    return df.assign(g=names.take(df["g"].to_numpy()))


def ours(df):
    by = "g" if "g" in df else None
    return lambda: df.epi.odds_ratio("e", "o", by=by)["estimate"].to_numpy()


def agree(one, other, rtol=1e-9):
    np.testing.assert_allclose(np.asarray(one, float), np.asarray(other, float), rtol)


def counting():
    n = 10 * MILLION
    work = {
        "bool": lambda: people(n),
        "int64 0/1": lambda: people(n).astype("int64"),
        "float with NaN": lambda: with_gaps(people(n)),
        "categorical Yes/No": lambda: as_words(people(n), "category"),
        "Arrow Yes/No": lambda: as_words(people(n), "string[pyarrow]"),
        "object Yes/No": lambda: as_words(people(n), object),
        "bool, 1,000 integer groups": lambda: people(n, 1000),
        "bool, 1,000 categorical groups": lambda: named_groups(people(n, 1000), "category"),
        "bool, 1,000 Arrow text groups": lambda: named_groups(people(n, 1000), "string[pyarrow]"),
        "bool, 75 rows only": lambda: people(75),
    }
    heading("10M rows", "pandas_epi", *RIVALS, "Extra bytes a row")
    for name, make in work.items():
        df = make()
        seconds, answer = best(ours(df))
        cells = []
        for prepare in RIVALS.values():
            runs = [best(call) for call in prepare(df)]
            for _, their_answer in runs:
                agree(answer, their_answer)
            cells.append(" / ".join(ratio(theirs / seconds) for theirs, _ in runs))
        memory = f"{peak(ours(df)) / n:.2f}" if len(df) == n else ""
        line(name, duration(seconds), *cells, memory)


def whole_tables(cells):
    names = ["exposed_cases", "exposed_noncases", "unexposed_cases", "unexposed_noncases"]
    return pd.DataFrame(cells, columns=names)


def many():
    heading("Work", "pandas_epi", "Beside", "Their time over ours")
    rng, df = np.random.default_rng(2), people(MILLION)
    names = [f"e{at}" for at in range(200)]
    wide = pd.DataFrame({"o": df["o"], **{name: rng.permutation(df["e"]) for name in names}})
    for dtype in ("bool", "int64"):
        frame = wide.astype(dtype)
        seconds, result = best(lambda f=frame: f.epi.odds_ratio(names, "o"))
        theirs, answer = best(lambda f=frame: [recipe_once(f[name], f["o"]) for name in names])
        agree(result["estimate"], answer)
        line(
            f"1M rows, 200 {dtype} exposures",
            duration(seconds),
            "a loop of the recipe",
            ratio(theirs / seconds),
        )

    cells = rng.integers(1, 201, (MILLION, 4))
    seconds, result = best(whole_tables(cells).epi.odds_ratio)
    theirs, answer = best(table2x2_loop(cells[:2000]))
    agree(result["estimate"][:2000], answer)
    line(
        "1M tables, Wald", duration(seconds), "`Table2x2`, per table", ratio(500 * theirs / seconds)
    )

    births = np.array([[21054, 271269, 14442, 3804294]])
    for name, tables, n_tried in (("10,000 tables", cells[:10_000], 100), ("US births", births, 1)):
        seconds, result = best(lambda t=tables: whole_tables(t).epi.odds_ratio(method="exact"))
        tried = tables[:n_tried].reshape(-1, 2, 2)
        theirs, answer = best(
            lambda t=tried: [contingency.odds_ratio(x).confidence_interval() for x in t]
        )
        # scipy's births limit is 3e-9 out: the tests check ours with 40-digit sums.
        agree(result[["conf_low", "conf_high"]][:n_tried], answer, 1e-8)
        per_table = theirs / n_tried * len(tables)
        line(f"{name}, exact", duration(seconds), "scipy, per table", ratio(per_table / seconds))

    pairs = people(200_000).assign(o=np.arange(200_000) % 2 == 0, g=np.arange(200_000) // 2)
    for name, frame, how in (
        ("1M rows in 100,000 strata", people(MILLION, 100_000), "strata"),
        ("100,000 matched pairs", pairs, "matched"),
    ):
        seconds, result = best(lambda f=frame, how=how: f.epi.odds_ratio("e", "o", **{how: "g"}))
        theirs, sizes = best(lambda f=frame: f.groupby(["g", "e", "o"], observed=True).size())
        d, c, b, a = sizes.unstack(["e", "o"], fill_value=0).sort_index(axis=1).to_numpy().T
        n = a + b + c + d
        agree(result["estimate"], (a * d / n).sum() / (b * c / n).sum())
        line(name, duration(seconds), "`groupby(...).size()`", ratio(theirs / seconds))


def scaling():
    heading("Rows", "Groups", "Time", "Nanoseconds a row", "Extra peak memory")
    sizes = [(n * MILLION, groups) for groups in (0, 1000) for n in (1, 10, 100)]
    for n, groups in (*sizes, (10 * MILLION, 100_000)):
        call = ours(people(n, groups))
        seconds, memory = best(call)[0], f"{peak(call) / MILLION:.1f} MB"
        line(
            f"{n // MILLION}M",
            f"{groups or 1:,}",
            duration(seconds),
            f"{1e9 * seconds / n:.2f}",
            memory,
        )
    df = people(10 * MILLION, 1000)
    keys = {f"k{at}": (df["g"] * prime) % 1000 for at, prime in enumerate((3, 7, 11, 13))}
    df = df.assign(**keys)

    def call():
        return epi.odds_ratio(df, "e", "o", by=list(keys))

    seconds, memory = best(call)[0], f"{peak(call) / MILLION:.1f} MB"
    line("10M", "1,000 seen of 1,000⁴", duration(seconds), f"{100 * seconds:.2f}", memory)


def importing():
    # An installed package has its bytecode.
    compileall.compile_dir(Path(epi.__file__).parent, quiet=1)
    code = (
        "from time import perf_counter as now; a = now(); import pandas; b = now();"
        "import pandas_epi; print(b - a, now() - b)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", code]).split() for _ in range(7)]
    pandas, own = np.array(runs, float).min(axis=0)
    heading("`import pandas`", "then `import pandas_epi`", "Share")
    line(duration(pandas), duration(own), f"{own / pandas:.0%}")


if __name__ == "__main__":
    describe_machine("pandas", "numpy", "scipy", "statsmodels", "duckdb", "polars", "zepid", "dask")
    for section in (counting, many, scaling, importing, larger_than_memory):
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()
