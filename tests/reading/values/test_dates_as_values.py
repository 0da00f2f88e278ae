"""A date, or its ISO text, names the timestamp at its midnight."""

import datetime

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

DAYS = pd.to_datetime(["1900-01-01", "2020-01-01", "2020-01-01 10:00"], format="ISO8601")
COUNTED = {"cases": "k", "total": "n"}
NAMES = [datetime.date(1900, 1, 1), "1900-01-01", "1900-01-01T00:00", np.datetime64("1900-01-01")]


def by_day(days=DAYS):
    return pd.DataFrame({"v": days, "k": [10, 20, 40], "n": [100, 100, 100]})


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("days", [DAYS, DAYS.tz_localize("Etc/GMT-9"), pd.Categorical(DAYS)])
def test_a_date_names_its_midnight(name, days):
    df = by_day(days)
    result = df.epi.risk_ratio("v", **COUNTED, reference=name)
    assert result["estimate"].tolist() == pytest.approx([2, 4])
    assert result["reference"][0] == str(days[0])
    result = df.epi.risk_ratio("v", **COUNTED, reference="2020-01-01", missing=[name])
    assert result[["estimate", "n_missing"]].to_numpy().tolist() == [[2, 100]]


def test_a_timestamp_names_a_date():
    df = by_day([datetime.date(year, 1, 1) for year in (1900, 2020, 2021)])
    assert df.epi.risk_ratio("v", **COUNTED, reference=DAYS[0])["reference"][0] == "1900-01-01"


@pytest.mark.parametrize("name", ["2020-01-01 01:00", "2020-01-01T00:00+09:00", "2020-01-10"])
def test_another_time_names_nothing(name):
    with pytest.raises(epi.EpiError, match="matches nothing"):
        by_day(DAYS.tz_localize("UTC")).epi.risk_ratio("v", **COUNTED, reference=name)


def test_a_date_in_value_labels():
    result = by_day().epi.risk(**COUNTED, by="v")
    table = result.epi.format_table(value_labels={"v": {NAMES[0]: "Long ago"}})
    assert "Long ago" in table.to_string()
