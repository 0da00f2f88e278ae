import datetime

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close


def test_audit_reads_as_the_measures_do():
    df = pd.DataFrame(
        {
            "ham": ["Y", " n", "?", "yes"],
            "sex": [1, 2, 2, 1],
            "fish": [0, 1, 9, np.nan],
            "age": pd.cut([5, 15, 25, 99], [0, 10, 20, 30]),
            "blank": None,
        }
    )
    result = df.epi.audit().set_index("column")
    assert result.loc["ham", ["reading", "n_yes", "n_no", "n_missing", "problem"]].tolist() == [
        "yes/no",
        2,
        1,
        1,
        "",
    ]
    assert result["n_missing"].tolist() == [1, 0, 1, 1, 4]
    assert result["reading"].tolist()[3:] == ["ordered levels, against (0, 10]", "empty"]
    for name in ("sex", "fish"):
        with pytest.raises(epi.EpiError) as caught:
            df.epi.risk_ratio(name, "ham")
        assert str(caught.value) == f"{result['problem'][name]} {result['fix'][name]}"
    assert df.epi.audit("fish", missing=9)[["n_missing", "problem"]].to_numpy().tolist() == [
        [2, ""]
    ]


def test_audit_flags_a_tick_box():
    assert "tick box" in pd.DataFrame({"ham": [1, None]}).epi.audit()["problem"][0]


def test_audit_never_raises_on_the_data():
    n = 5000
    odd = [
        [1],
        {"a": 1},
        b"\xff",
        10**400,
        float("inf"),
        1j,
        pd.Timestamp(0),
        object(),
        (1, 2),
        "x",
    ]
    columns = [
        pd.Series(odd * (n // 10)),
        pd.Series(odd[2:] * (n // 8)),
        pd.Series(np.arange(n) / 3),
        pd.Series(np.arange(n) * 1j),
        pd.Series(pd.date_range("2020", periods=n, tz="UTC")),
        pd.Series(pd.interval_range(0, n)),
        pd.Series(np.arange(n)).astype("Sparse[int]"),
        pd.Series(np.ones(n)),
    ]
    df = pd.concat(columns, axis=1, keys=[*"abcdefg", "g"])
    assert (df.epi.audit()["problem"] != "").tolist() == [True] * 8
    assert len(df.iloc[:0].epi.audit()) == 8
    assert pd.DataFrame().epi.audit().empty


def test_binary():
    df = pd.DataFrame({"a": [1, 2, 9], "b": ["Oui", "non", "?"], "c": "kept"}, index=[5, 5, 1])
    result = df.epi.binary(["a", "b"], yes={"a": 1}, missing=9)
    expected = pd.array([True, False, None], "boolean")
    pd.testing.assert_frame_equal(result, df.assign(a=expected, b=expected))
    assert df["a"].tolist() == [1, 2, 9]
    with pytest.raises(epi.EpiError, match="yes=1, missing=9"):
        df.epi.binary("a")


def days(start, end, **options):
    return pd.DataFrame({"start": start, "end": end}).epi.person_time(
        "start", "end", "days", **options
    )


def test_five_people_followed_for_236_days():
    start = pd.Series(pd.Timestamp("2020-01-01"), index=list("vwxyz"))
    df = pd.DataFrame({"start": start, "end": start + pd.to_timedelta([53, 70, 24, 70, 19], "D")})
    assert df.epi.person_time("start", "end", unit="days").sum() == 236
    years = df.epi.person_time(datetime.date(2020, 1, 1), "end")
    assert years.index.equals(df.index)
    assert_close(years.sum(), 236 / 365.25)


@pytest.mark.parametrize(
    ("start", "end", "options"),
    [
        ("2020-03-01", "2020/4/23", {"dayfirst": True}),
        ("01/03/2020", "23.04.2020", {}),
        ("03-01-2020 00:00", "4/23/2020", {}),
        ("01/03/2020", "2020-04-23", {"dayfirst": True}),
        ("1 March 2020", "Apr 23, 2020", {}),
        ("01-Mar-2020", "23APR2020", {}),
        (datetime.date(2020, 3, 1), pd.Timestamp("2020-04-23"), {}),
        ("2020-03-01T01:00+01:00", pd.Timestamp("2020-04-23 02:00", tz="Europe/Paris"), {}),
    ],
)
def test_dates_in_many_spellings(start, end, options):
    assert_close(days([start, None], [end, end], **options), [53, np.nan])


@pytest.mark.parametrize(
    "dtype", ["date32[pyarrow]", "timestamp[s][pyarrow]", "datetime64[s]", "category"]
)
def test_dates_in_many_dtypes(dtype):
    start = pd.Series(pd.to_datetime(["2020-03-01", None])).astype(dtype)
    assert_close(days(start, "2020-04-23"), [53, np.nan])


def test_blank_dates_are_missing():
    assert days(["", "unknown", None], [np.nan] * 3).isna().all()


@pytest.mark.parametrize(
    ("start", "end", "options", "message"),
    [
        (["01/02/2020"], ["03/04/2020"], {}, "reads both ways.*dayfirst=True"),
        (["13/02/2020"], ["03/14/2020"], {}, "one way"),
        (["01/02/2020"], ["03/14/2020"], {"dayfirst": True}, "'03/14/2020'.*dayfirst=True"),
        (["2020-02-30"], ["2020-13-01"], {}, "'2020-02-30'"),
        (["01/02/45"], ["2020-01-01"], {}, "four-digit year"),
        (["March 2020"], ["2021-01-01"], {}, "a day"),
        ([43831], [43900], {}, "43831"),
        (["2020-01-01"] * 2, ["2020-02-01", "2019-01-01"], {}, "'end' is before 'start' in rows 1"),
        (["2020-01-01T00:00Z"], ["2020-02-01"], {}, "time zone"),
    ],
)
def test_dates_that_cannot_be_read_in_one_way(start, end, options, message):
    with pytest.raises(epi.EpiError, match=message):
        days(start, end, **options)
