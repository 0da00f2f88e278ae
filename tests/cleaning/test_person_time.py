"""Ends, closing dates and doubtful dates. Spellings of dates are in test_cleaning.py."""

import datetime

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close
from .test_cleaning import days

COHORT = pd.DataFrame(
    {
        "entry": "2020-01-01",
        "died": ["2020-01-11", None, "2020-01-31", "2020-06-01", None],
        "left": [None, "2020-01-21", "2020-01-06", None, None],
    }
)


@pytest.mark.parametrize(
    "until", ["2020-03-01", "1 March 2020", datetime.date(2020, 3, 1), np.datetime64("2020-03-01")]
)
def test_the_earliest_end_counts_and_until_closes_the_rest(until):
    result = COHORT.epi.person_time("entry", ["died", "left"], "days", until=until)
    assert result.tolist() == [10, 20, 5, 60, 60]


def test_until_may_be_a_column():
    df = COHORT.assign(seen=["2020-01-03", "2020-01-04", None, None, None])
    assert_close(df.epi.person_time("entry", "died", "days", until="seen"), [2, 3, 30, 152, np.nan])


def test_survivors_with_no_end_are_warned_of_at_the_callers_line():
    for call in (COHORT.epi.person_time, lambda *names: epi.person_time(COHORT, *names)):
        with pytest.warns(UserWarning, match=r"2 of 5 rows.*'died'.*until=") as caught:
            result = call("entry", "died")
        assert caught[0].filename == __file__
    pd.testing.assert_series_equal(COHORT.epi.person_time("entry", "died", until=pd.NaT), result)
    assert result.isna().tolist() == COHORT["died"].isna().tolist()


def test_an_entry_after_the_closing_date_is_refused():
    with pytest.raises(epi.EpiError, match="'start' is after until='2019-12-31' in rows 0"):
        days(["2020-01-01"], [None], until="2019-12-31")


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_bare_date_is_not_before_a_time_on_that_day(zone):
    def at(*texts):
        return [pd.Timestamp(text, tz=zone) for text in texts]

    afternoon = at("2020-01-01 15:00")
    assert days(afternoon, at("2020-01-01")).tolist() == [0]
    assert days(at("2019-12-31"), afternoon, until=at("2020-01-01")[0]).tolist() == [1.625]
    for earlier in ("2019-12-31", "2020-01-01 09:00"):
        with pytest.raises(epi.EpiError, match="before"):
            days(afternoon, at(earlier))


@pytest.mark.parametrize(
    "values",
    [
        [43900, 43901],
        [43900.0, np.nan],
        ["43900", None],
        [43900, "2020-03-11"],
        [43900, datetime.datetime(2020, 3, 11)],
        [20200310, 20200311],
    ],
)
def test_the_advice_on_serial_numbers_works(values):
    df = pd.DataFrame({"entry": "2020-01-01", "exit": values})
    with pytest.raises(epi.EpiError, match="convert the column with: ") as caught:
        df.epi.person_time("entry", "exit")
    df["exit"] = eval(str(caught.value).partition("with: ")[2], {"pd": pd, "df": df})
    assert df.epi.person_time("entry", "exit", "days", until="2020-03-11").tolist() == [69, 70]


@pytest.mark.parametrize("dtype", [object, "datetime64[s]"])
@pytest.mark.parametrize(
    ("column", "date"),
    [
        ("end", "9999-12-31"),
        ("end", "2099-12-31"),
        ("end", "2199-12-31"),
        ("end", "2079-06-06"),
        ("end", "1900-01-01"),
        ("start", "1900-01-01"),
        ("start", "1899-12-30"),
        ("start", "0001-01-01"),
    ],
)
def test_a_placeholder_is_queried(column, date, dtype):
    dates = {"start": ["2020-01-01"] * 2, "end": ["2021-01-01"] * 2}
    dates[column][1] = date
    with pytest.raises(epi.EpiError, match=f"'{column}' holds {date}.*placeholder.*until="):
        days(*(np.array(each, dtype) for each in dates.values()))


def test_the_first_day_of_1900_is_real_among_its_neighbours():
    assert days(["1900-01-01"], ["1901-01-02"]).tolist() == [366]
    assert days(["1900-01-01", "1900-06-01"], ["1980-01-01"] * 2)[0] == 29219


def test_a_placeholder_is_no_closing_date():
    with pytest.raises(epi.EpiError, match="'9999-12-31' looks like a placeholder"):
        COHORT.epi.person_time("entry", "died", until="9999-12-31")


@pytest.mark.parametrize("dayfirst", [None, True])
@pytest.mark.parametrize("code", ["99/99/9999", "15/99/2010", "00.06.2010", "0000-00-00"])
def test_a_code_in_a_date_is_not_blamed_on_the_order_of_day_and_month(code, dayfirst):
    df = pd.DataFrame({"start": "20/01/2005", "end": [code, "25/06/2011"]})
    with pytest.raises(epi.EpiError, match=f"'end' holds '{code}'.*code for unknown"):
        df.epi.person_time("start", "end", dayfirst=dayfirst)
