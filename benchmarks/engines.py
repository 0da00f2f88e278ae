"""A measure on Parquet in DuckDB, beside DuckDB's own GROUP BY."""

import tempfile
import time

import duckdb
import numpy as np
import pyarrow as pa
from support import describe_machine, duration, heading, line, peak, ratio

import pandas_epi as epi

ROWS, GROUPS, RUNS = 50_000_000, 100, 7


def write(path):
    duckdb.sql(
        f"""SELECT floor({GROUPS} * random())::INTEGER AS g, (random() < 0.5)::INTEGER AS e,
        (random() < 0.1)::INTEGER AS o, 0.5 + 10 * random() AS t
        FROM range({ROWS})"""
    ).write_parquet(path)


def best_in_turn(*calls):
    """Each call's least time. They take turns, so that a busy moment does not favour one."""
    times = np.zeros((RUNS, len(calls)))
    for run in range(RUNS):
        for at, call in enumerate(calls):
            start = time.perf_counter()
            call()
            times[run, at] = time.perf_counter() - start
    return times.min(axis=0)


def memory_of(call):
    """Python's and numpy's peak, and Arrow's. DuckDB's own buffers are not ours."""
    return peak(call) + pa.default_memory_pool().max_memory()


def compare(work, rows, total, measure, column):
    def theirs():
        return rows.aggregate(f"g, e, o, count(*), {total} AS total", "g, e, o").df()

    exposed = theirs().query("e == 1").groupby("g")["total"].sum()
    np.testing.assert_allclose(measure()[column], exposed, rtol=1e-9)
    their_time, our_time = best_in_turn(theirs, measure)
    times = duration(their_time), duration(our_time), ratio(their_time / our_time)
    line(work, *times, f"{memory_of(measure) / 1e6:.1f} MB")


def main():
    describe_machine("pandas", "duckdb", "narwhals", "pyarrow")
    with tempfile.TemporaryDirectory() as folder:
        write(path := f"{folder}/study.parquet")
        rows = duckdb.read_parquet(path)
        heading("Call", "DuckDB's GROUP BY", "Ours", "Ratio", "Our memory")
        compare(
            "`risk_ratio`",
            rows,
            "count(*)",
            lambda: epi.risk_ratio(rows, "e", "o", by="g"),
            "exposed_total",
        )
        compare(
            "`rate_ratio`, with a continuous time",
            rows,
            "sum(t)",
            lambda: epi.rate_ratio(rows, "e", "o", time="t", by="g"),
            "exposed_time",
        )


if __name__ == "__main__":
    main()
