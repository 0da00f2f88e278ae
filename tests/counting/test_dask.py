"""On a real cluster reading Parquet, each result is the one that pandas gives."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pandas_epi as epi
import pandas_epi.dask

from ..support import RATE_MEASURES, RISK_MEASURES, people, table

PAIR = {"exposure": "word", "outcome": "o"}
STANDARD = pd.DataFrame({"s": [0, 1, 2], "population": [5, 3, 2], "rate": [0.05, 0.06, 0.1]})
STANDARDISE = {"outcome": "o", "time": "t", "strata": "s", "standard": STANDARD}


def test_one_pass_over_only_the_columns_needed():
    reads = []

    def read(part, columns=None):
        reads.append(columns)
        return people(part)[columns or slice(None)]

    lazy = dd.from_map(read, range(3), meta=people(0).iloc[:0])
    with dask.config.set(scheduler="synchronous"):
        lazy.epi.summary("e", "o", strata="s")
    assert [sorted(columns) for columns in reads] == [["e", "o", "s"]] * 3


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    # Sorted, so that most partitions lack an exposure level, a stratum or a group.
    df = people(1, 600).sort_values(["e", "s", "g"], ignore_index=True)
    df = df.assign(
        word=df["e"].map({0: "No", 1: "yes "}).mask(df.index % 31 == 0, "?"),
        one_two=df["e"] + 1,
        g=df["g"].mask(df.index > 580),
        n=df.index % 4,
        # "1,250" reads both ways, until the last partition settles it.
        text_time=["1,250"] * 599 + ["2,5"],
    )
    folder = tmp_path_factory.mktemp("parquet")
    for at, rows in enumerate([slice(0), *(slice(i, i + 60) for i in range(0, 600, 60)), slice(0)]):
        part = df.iloc[rows]
        part.assign(site=part["g"].fillna("none").astype("string").astype("category")).to_parquet(
            folder / f"{at:02}.parquet", index=False
        )
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        lazy = dd.read_parquet(folder)
        # Added here, as Dask cannot read an ordered categorical beside an empty Parquet file.
        lazy = lazy.assign(dose=lazy["s"].astype(pd.CategoricalDtype([2, 0, 1], ordered=True)))
        yield lazy, lazy.compute()


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *((name, PAIR | {"by": "g"}) for name in RISK_MEASURES),
        *((name, PAIR | {"time": "t", "strata": "s"}) for name in RATE_MEASURES),
        (
            "odds_ratio",
            {"exposure": ["dose", "word"], "outcome": "o", "count": "n", "method": "exact"},
        ),
        ("odds_ratio", PAIR | {"matched": "t", "by": "site"}),
        ("risk_ratio", {"exposure": "one_two", "outcome": "o", "exposed": 2, "by": "dose"}),
        ("rate", {"outcome": "o", "time": "text_time", "by": "g"}),
        ("risk", {"outcome": "o"}),
        ("crosstab", PAIR | {"by": "g"}),
        ("association_tests", PAIR),
        ("trend_test", {"exposure": "dose", "outcome": "o", "strata": "g"}),
        ("stratified", PAIR | {"strata": ["s", "g"]}),
        ("outbreak_table", {"exposures": ["word", "dose", "e"], "outcome": "o"}),
        ("standardized_ratio", STANDARDISE),
        ("standardized_rate", STANDARDISE),
    ],
)
def test_same_as_in_memory(frames, name, arguments):
    pd.testing.assert_frame_equal(
        *(getattr(df.epi, name)(**arguments) for df in frames), rtol=1e-12
    )


def test_summary(frames):
    lazy, eager = (epi.summary(df, **PAIR, strata="s") for df in frames)
    assert repr(lazy) == repr(eager)


def test_the_coding_is_settled_on_all_partitions(frames):
    with pytest.raises(epi.EpiError, match="1/2 is never guessed"):
        frames[0].epi.risk_ratio("one_two", "o")


def test_a_workers_error_reaches_the_user(frames):
    with pytest.raises(epi.EpiError, match="whole number"):
        frames[0].epi.risk_ratio(**PAIR, count="t")


@pytest.mark.parametrize(
    "call",
    [
        lambda df: df.epi.cross_check(**PAIR),
        lambda df: df.epi.audit(),
    ],
)
def test_what_needs_rows_says_so(frames, call):
    with pytest.raises(epi.EpiError, match="needs a pandas frame"):
        call(frames[0])


@pytest.mark.usefixtures("frames")
def test_whole_tables_and_index_levels():
    df = table(*np.arange(1, 25).reshape(4, 6)).set_axis(pd.Index([1, 1, 2, 2, 3, 3], name="year"))
    for options in ({}, {"by": "year"}):
        pd.testing.assert_frame_equal(
            dd.from_pandas(df, 3).epi.odds_ratio(**options), df.epi.odds_ratio(**options)
        )
