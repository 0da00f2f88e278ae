import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pandas_epi as epi
import pandas_epi.dask
from pandas_epi._cleaning import split_time as splitting
from pandas_epi._cleaning import split_time_input

from ..laws.studies import SEEDED
from ..support import answers, assert_close, reference

NAMES = ("entry", "exit", "died")
FOLLOWED, PYEARS = reference("followed"), reference("person_years")
TOY = pd.DataFrame(
    {"entry": [1999, 2003.5, 1998], "exit": [2005.5, 2006.5, 2002], "died": [1, 0, 1]},
    index=list("abc"),
).assign(born=lambda df: df["entry"] - [48.5, 50, 57.25])
EVERY_SCALE = {
    "birth": "born",
    "age": range(40, 80, 5),
    "period": range(1995, 2020, 5),
    "follow_up": [0, 1, 5],
    "exposed_from": "treated",
    "by": "sex",
}


def cohort(seed, n):
    """In dates, with blanks wherever one is allowed."""
    rng = np.random.default_rng(seed)

    def days(low, high):
        return pd.to_timedelta(rng.integers(low, high, n), "D")

    entry = pd.Timestamp("1990-01-01") + days(0, 7000)
    df = pd.DataFrame(
        {
            "born": (entry - days(0, 30000)).where(rng.random(n) < 0.9),
            "entry": entry,
            "exit": entry + days(0, 7000) * rng.binomial(1, 0.9, n),
            "treated": (entry + days(-500, 3000)).where(rng.random(n) < 0.5),
            "died": rng.random(n) < 0.4,
            "sex": rng.choice(np.array(["F", "M", None]), n),
        }
    )
    return df.set_axis(rng.permutation(n))


def totals(table, keys):
    groups = table.groupby(keys, observed=True, dropna=False, sort=True)
    return groups[["cases", "time"]].sum().reset_index()


@pytest.mark.parametrize("case", PYEARS["case"].unique())
def test_against_pyears(case):
    expected = PYEARS[PYEARS["case"] == case]
    width, used = expected["width"].iloc[0], expected["scales"].iloc[0].split()
    options = {
        "age": {"birth": "born", "age": range(40, 71, width)},
        "period": {"period": range(1995, 2016, width)},
        "follow_up": {"follow_up": [0, 0.5, 1, 5]},
        "exposed": {"exposed_from": "treated"},
        "sex": {"by": "sex"},
    }
    table = FOLLOWED.epi.split_time(*NAMES, **{k: v for u in used for k, v in options[u].items()})
    table = table[(table["time"] > 0) | (table["cases"] > 0)]
    pd.testing.assert_frame_equal(
        totals(table, used), totals(expected, used), check_dtype=False, check_exact=True
    )


def test_three_people_as_split_by_the_epi_package():
    bands = {"birth": "born", "age": range(45, 65, 5), "period": range(1995, 2010, 5)}
    pieces = TOY.epi.split_time(*NAMES, **bands, rows=True)
    assert "".join(pieces.index) == "aaaabbccc"
    columns, lexis = ["age", "period", "cases", "time"], answers("textbook")
    assert_close(pieces[columns], [lexis[f"piece {at}"][columns] for at in range(1, 10)])
    by_age = totals(TOY.epi.split_time(*NAMES, **bands), "age")
    assert by_age.to_numpy().tolist() == [[45, 0, 1.5], [50, 1, 8], [55, 0, 2.75], [60, 1, 1.25]]
    few = TOY.epi.split_time(*NAMES, birth="born", age=[50, 55])
    assert_close(few, [[50, 1, 8], [55, 1, 4], [np.nan, 0, 1.5]])


EDGES = st.lists(st.integers(0, 360), min_size=1, max_size=12, unique=True).map(
    lambda quarters: np.sort(quarters) / 4
)


@settings(SEEDED, max_examples=10 * SEEDED.max_examples)
@given(st.integers(0, 2**32), st.sampled_from([1, 7, 200]), EDGES, EDGES, EDGES, st.booleans())
def test_time_and_cases_are_conserved(seed, n, age, period, follow_up, closes):
    df, until = cohort(seed, n), "2010-06-30" if closes else None
    options = EVERY_SCALE | {"age": age, "period": 1985 + period / 2, "follow_up": follow_up / 8}
    table, pieces = (
        df.epi.split_time(*NAMES, **options, until=until, rows=rows) for rows in (False, True)
    )
    exit = df["exit"].clip(upper=pd.Timestamp(until or "2050"))
    own = pieces.groupby(level=0)[["cases", "time"]].sum().loc[df.index]
    assert_close(own["time"], (exit - df["entry"]).dt.days / 365.25, atol=1e-12)
    assert own["cases"].tolist() == (df["died"] & (df["exit"] == exit)).tolist()
    assert (pieces["time"] >= 0).all()
    pd.testing.assert_frame_equal(
        table.drop(columns="sex"),
        totals(pieces, list(table.columns[:-2])).drop(columns="sex"),
        rtol=1e-12,
        check_dtype=False,
    )


def test_a_period_starts_on_the_first_of_january():
    df = pd.DataFrame({"entry": "1999-12-01", "exit": ["2000-01-01", "2000-01-02"], "died": "yes"})
    in_paris = df.assign(**{n: pd.to_datetime(df[n]).dt.tz_localize("CET") for n in NAMES[:2]})
    for frame in (df, in_paris):
        for period in ([1999, 2000], ["1999-01-01", pd.Timestamp("2000-01-01")]):
            table = frame.epi.split_time(*NAMES, period=period)
            assert table["period"].astype(str).str[:4].tolist() == ["1999", "2000"]
            assert_close(table[["cases", "time"]] * [1, 365.25], [[1, 62], [1, 1]])


def test_an_event_on_an_edge_is_not_moved_by_rounding():
    born = 1900 + np.arange(1000) / 10
    df = pd.DataFrame(
        {"born": born, "entry": born + 45.1, "exit": (born + 50.3).round(1), "died": 1}
    )
    table = df.epi.split_time(*NAMES, birth="born", age=[45.1, 50.3])
    assert_close(table, [[45.1, 1000, 5200]])


def test_immortal_time_is_unexposed():
    df = pd.DataFrame({"exit": 4, "died": 1, "treated": [1, np.nan, -1, 4, 9]})
    table = df.epi.split_time(0, "exit", "died", exposed_from="treated")
    assert table.to_numpy().tolist() == [[False, 3, 13], [True, 2, 7]]
    assert_close(table.epi.rate_ratio("exposed", cases="cases", time="time")["estimate"], 26 / 21)


def test_the_outcome_may_be_one_of_the_ends():
    df = pd.DataFrame({"ill": [1, 3, np.nan, 7, 2, 5], "left": [2, 2, np.nan, np.nan, 2, np.nan]})
    pieces = df.epi.split_time(0, ["ill", "left"], "ill", until=5, rows=True)
    assert_close(pieces[["cases", "time"]], [[1, 1], [0, 2], [0, 5], [0, 5], [1, 2], [1, 5]], 0)
    assert_close(df.epi.split_time(0, ["ill", "left"], "ill", until=5), [[3, 20]])


def test_the_outcome_is_read_as_everywhere():
    df = TOY.assign(died=["cancer", "alive", "stroke"])
    assert_close(
        df.epi.split_time(*NAMES, event="cancer", nonevent=["alive", "stroke"]), [[1, 13.5]]
    )
    with pytest.raises(epi.EpiError, match="event="):
        df.epi.split_time(*NAMES)


def test_a_key_named_like_a_result_column_is_kept_apart():
    df = TOY.assign(age="old").set_index("age", append=True)
    table = df.epi.split_time(*NAMES, birth="born", age=pd.Series([50, 0, 50]), by="age")
    assert table.to_numpy().tolist() == [["old", 0, 0, 1.5], ["old", 50, 2, 12]]
    assert list(table) == ["by_age", "age", "cases", "time"]


@pytest.mark.parametrize("rows", [False, True])
def test_no_one_gives_no_rows(rows):
    table = cohort(0, 0).epi.split_time(*NAMES, **EVERY_SCALE, rows=rows)
    assert table.empty
    assert " ".join(table) == "sex age period follow_up exposed cases time" + " start stop" * rows


@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"entry": [1999, None, 1998]}, {}, "no date in 'entry' in rows b"),
        ({"exit": [2005, None, 2002]}, {}, "no date in 'exit' in rows b.*until="),
        ({"exit": [None, 2006, 2002]}, {"until": 2010}, "1 of the cases in 'died' have no date"),
        ({"exit": [1990, 2006, 2002]}, {}, "'exit' is before 'entry' in rows a"),
        ({"exit": [9999, 2006, 2002]}, {}, "placeholder"),
        ({"exit": 43900}, {}, "Excel"),
        ({"exit": "2020-01-01"}, {}, "'entry' is in decimal years, but 'exit' is in dates"),
        ({"died": [1, None, 0]}, {}, "'died' is missing in 1 of the rows"),
        ({"died": [1, 9, 0]}, {"missing": 9}, "'died' is missing in 1 of the rows"),
        ({"died": pd.Timestamp(0)}, {}, "list that column in end="),
        ({"born": 2000}, {"birth": "born", "age": [0]}, "before 'born' in rows a, c"),
        ({}, {"age": [0, 50]}, "birth="),
        ({}, {"birth": "born"}, "age="),
        ({}, {"follow_up": [0, 5, 1]}, "rising order"),
        ({}, {"follow_up": 5}, "lower edges"),
        ({}, {"follow_up": []}, "lower edges"),
        ({}, {"birth": "born", "age": ["0-4", "older"]}, "lower edges"),
        ({}, {"period": ["2000-01-01"]}, "decimal years"),
    ],
)
def test_what_cannot_be_placed_is_refused(changes, options, message, rows):
    with pytest.raises(epi.EpiError, match=message):
        TOY.assign(**changes).epi.split_time(*NAMES, **options, rows=rows)


def test_too_many_pieces_are_refused_before_any_is_made(monkeypatch):
    monkeypatch.setattr(splitting, "split", None)
    df = pd.DataFrame({"entry": 0, "exit": 100, "died": np.ones(21_000)})
    with pytest.raises(epi.EpiError, match="over 20,000,000 pieces"):
        df.epi.split_time(*NAMES, follow_up=np.arange(1000) / 10, rows=True)


@pytest.mark.parametrize("rows", [False, True])
def test_blocks_make_no_difference_and_the_frame_is_unchanged(monkeypatch, rows):
    df = cohort(1, 300)
    whole = df.epi.split_time(*NAMES, **EVERY_SCALE, rows=rows)
    monkeypatch.setattr(split_time_input, "_MOST_PEOPLE_AT_ONCE", 7)
    monkeypatch.setattr(splitting, "_PATTERNS_MERGED_AT_ONCE", 10)
    in_blocks = df.epi.split_time(*NAMES, **EVERY_SCALE, rows=rows)
    pd.testing.assert_frame_equal(in_blocks, whole, rtol=1e-12)
    pd.testing.assert_frame_equal(df, cohort(1, 300))


def test_memory_does_not_follow_the_people():
    def peak(df):
        tracemalloc.start()
        df.epi.split_time(*NAMES, birth="born", age=range(0, 90, 5))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    df = cohort(2, 500_000)
    assert peak(df) < 1.1 * peak(df.iloc[:100_000])


def test_dask_gives_the_same_table():
    df = cohort(3, 300).sort_values("died").reset_index(drop=True)
    df["n"] = df.index  # to empty the first partition
    df["died"] = df["died"].map({True: "yes", False: "no"})
    df["entry"] = df["entry"].dt.strftime("%d/%m/%Y")
    lazy, options = dd.from_pandas(df, npartitions=11), EVERY_SCALE | {"until": "2012-12-31"}
    table, expected = (
        each.epi.split_time(*NAMES, **options, dayfirst=True).fillna({"sex": ""})
        for each in (lazy[lazy["n"] >= 40], df[40:])
    )
    pd.testing.assert_frame_equal(table, expected, rtol=1e-12, check_dtype=False)
    with pytest.raises(epi.EpiError, match=r"partitions.*dayfirst=True"):
        lazy.epi.split_time(*NAMES)
    with pytest.raises(epi.EpiError, match="compute"):
        lazy.epi.split_time(*NAMES, rows=True)


@pytest.mark.parametrize("ends", [["died", "left"], ["left", "died"]])
def test_a_death_in_the_afternoon_counts_though_the_same_day_is_the_date_of_leaving(ends):
    df = pd.DataFrame({"died": "2020-03-01 15:00", "left": ["2020-03-01", "2020-02-29"]})
    assert df.epi.split_time("2020-01-01", ends, "died", rows=True)["cases"].tolist() == [1, 0]


def test_breaks_may_be_the_labels_of_a_table_of_rates():
    expected = TOY.epi.split_time(*NAMES, birth="born", age=[0, 50, 55], period=[1995, 2000])
    period = pd.Series(["2000-2009", "1995-1999"] * 2)
    for age in (["<50", "50-54", "55+"], pd.IntervalIndex.from_breaks([0, 50, 55, 99], "left")):
        found = TOY.epi.split_time(*NAMES, birth="born", age=age, period=period)
        pd.testing.assert_frame_equal(found, expected)
    with pytest.raises(epi.EpiError, match="lower edges"):
        TOY.epi.split_time(*NAMES, birth="born", age=pd.IntervalIndex.from_breaks([0, 49, 99]))
