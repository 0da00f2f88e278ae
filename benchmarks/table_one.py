"""`table_one` against the tableone package. Run: python benchmarks/table_one.py [ROWS]"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from support import describe_machine, duration, heading, line, ratio
from tableone import TableOne

import pandas_epi as epi


def cohort(n_rows):
    """Ten measurements, five yes/no columns and five of text. Every other one has 5% missing."""
    rng = np.random.default_rng(0)
    columns = {f"number{at}": rng.normal(50, 10, n_rows) for at in range(10)}
    columns |= {f"flag{at}": rng.binomial(1, 0.3, n_rows) for at in range(5)}
    regions = ["north", "south", "east", "west"]
    columns |= {f"text{at}": rng.choice(regions, n_rows) for at in range(5)}
    df = pd.DataFrame(columns)
    for name in df.columns[::2]:
        df[name] = df[name].mask(rng.random(n_rows) < 0.05)
    return df.assign(treated=rng.binomial(1, 0.4, n_rows))


def processor_time(call, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        answer = call()
        times.append(time.process_time() - start)
    return min(times), answer


def main(n_rows):
    df = cohort(n_rows)
    names = list(df.columns[:-1])
    numbers, categories = names[:10], names[10:]

    def rival():
        with warnings.catch_warnings(action="ignore"):
            options = {"groupby": "treated", "nonnormal": numbers, "include_null": False}
            return TableOne(df, names, categories, smd=True, **options)

    ours, result = processor_time(lambda: epi.table_one(df, names, "treated"), 5)
    theirs, table = processor_time(rival, 1)
    means = result.query("level == '1'").set_index("variable").loc[numbers, "mean"]
    np.testing.assert_allclose(means, table.cont_describe["mean"].iloc[:, 1].loc[numbers])
    describe_machine("pandas", "numpy", "tableone")
    heading("Rows", "Columns", "pandas_epi", "tableone", "Ratio")
    line(f"{n_rows:,}", len(names), duration(ours), duration(theirs), ratio(theirs / ours))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
