"""Unknown dates, time zones, labelled bands and other units of time."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close

UNTIL = {"until": "2010-01-01"}


@pytest.mark.parametrize("word", ["unknown", "UNK", "?", "desconocido", "not recorded"])
@pytest.mark.parametrize("blank", [None, "", "N/A"])
def test_an_unknown_date_beside_blanks_is_refused(word, blank):
    df = pd.DataFrame({"date": ["2001-01-01", word, blank], "end": "2005-01-01", "died": 1})
    for call in (
        lambda: df.epi.split_time("2000-01-01", "date", "date", **UNTIL),
        lambda: df.epi.split_time("2000-01-01", ["date", "end"], "date"),
        lambda: df.epi.split_time("2000-01-01", "end", "died", exposed_from="date"),
        lambda: df.epi.person_time("2000-01-01", "date", **UNTIL),
    ):
        with pytest.raises(epi.EpiError, match=r"'date' holds .* never happened"):
            call()
    assert df.epi.person_time("2000-01-01", "date", until=pd.NaT).isna().sum() == 2


def test_a_word_that_may_be_the_blank_warns_unless_it_says_so():
    def cases(*dates):
        df = pd.DataFrame({"date": ["2001-01-01", *dates]})
        return df.epi.split_time("2000-01-01", "date", "date", **UNTIL)["cases"][0]

    for dates in (["unknown"], ["NA", None]):
        with pytest.warns(epi.DataWarning, match="unknown-date"):
            assert cases(*dates) == 1
    assert cases("NA", ".", "not applicable") == cases(None) == 1


@pytest.mark.parametrize("start", ["2021-10-15", "2021-03-15 09:30"])
@pytest.mark.parametrize("as_text", [False, True])
def test_days_are_whole_across_summer_time_and_hours_are_real(start, as_text):
    naive = pd.DataFrame({"start": [pd.Timestamp(start)]}).assign(
        end=lambda df: df["start"] + pd.Timedelta(30, "D")
    )
    zoned = naive.apply(lambda dates: dates.dt.tz_localize("Europe/London"))
    df = zoned.astype(str) if as_text else zoned
    assert df.epi.person_time("start", "end", unit="days").tolist() == [30]
    real = (zoned["end"] - zoned["start"]) / pd.Timedelta(1, "h")
    assert_close(df.epi.person_time("start", "end", unit="hours"), real)
    assert_close(
        df.epi.split_time("start", "end", "end", follow_up=[0, 30 / 365.25]), [[0, 1, 30 / 365.25]]
    )


def test_the_repeated_hour_and_a_start_in_another_zone():
    df = pd.DataFrame(
        {
            "start": ["2021-10-31T01:30+01:00", "2021-01-01T00:00Z"],
            "end": ["2021-10-31T01:10+00:00", "2021-01-01T12:00+09:00"],
        }
    )
    assert_close(df.epi.person_time("start", "end", unit="days") * 24, [2 / 3, 3], 1e-9)


@pytest.mark.parametrize(
    ("start", "end", "period"),
    [
        ("2019-06-01T00:00+10:00", "2020-01-01T09:00+10:00", 2020),
        ("2019-06-01T00:00+10:00", "2020-01-01T00:30+11:00", 2020),
        ("2019-06-01T00:00-04:00", "2019-12-31T23:30-05:00", 2019),
    ],
)
def test_text_with_offsets_is_split_on_its_own_calendar(start, end, period):
    table = pd.DataFrame({"a": [start], "b": end}).epi.split_time(
        "a", "b", "b", period=[2019, 2020]
    )
    assert table.query("cases == 1")["period"].tolist() == [period]


@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize(
    "labels",
    [
        ["0-4", "10-14"],
        ["<5", "10 to <15"],
        [pd.Interval(0, 5, "left"), pd.Interval(10, 15, "left")],
    ],
)
def test_time_outside_labelled_bands_has_no_band(labels, rows):
    df = pd.DataFrame({"exit": [17, 12], "died": 1})
    table = df.epi.split_time(0, "exit", "died", follow_up=labels, rows=rows)
    table = (
        table.groupby("follow_up", dropna=False)[["cases", "time"]].sum()
        if rows
        else table.set_index("follow_up")
    )
    assert_close(table.reset_index(), [[0, 0, 10], [10, 1, 7], [np.nan, 1, 12]])


def test_times_since_an_origin_may_be_in_any_unit():
    df = pd.DataFrame({"days": [100, 2500, 3300], "died": [1, 0, 1], "born": -20_000})
    table = df.epi.split_time(0, "days", "died", follow_up=[0, 365])
    assert_close(table, [[0, 1, 830], [365, 1, 5070]])
    with pytest.raises(epi.EpiError, match="not a date"):
        df.epi.split_time(0, "days", "died", birth="born", age=[50, 60])


@pytest.mark.parametrize(("column", "code"), [("exit", 999), ("treated", -9), ("treated", 99)])
def test_a_code_among_times_warns_until_it_is_settled(column, code):
    df = pd.DataFrame({"exit": np.linspace(3, 8, 60), "treated": np.linspace(0.1, 2, 60)})
    df.loc[:2, column] = code
    call = {"start": 0, "end": "exit", "outcome": "exit", "exposed_from": "treated"}
    with pytest.warns(epi.DataWarning, match=f"{code} in {column} is taken as a real time"):
        doubted = df.epi.split_time(**call)
    assert df.epi.split_time(**call, missing={column: []}).equals(doubted)
    assert df[3:].epi.split_time(**call)["cases"].sum() == 57
