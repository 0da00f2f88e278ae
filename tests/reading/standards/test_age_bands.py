"""Bands line up by the intervals that they cover."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
import pandas_epi.dask
from pandas_epi.datasets import standard_population

from ...support import FIGURES, assert_close, codes

TABLE = {"cases": "cases", "time": "time", "strata": "age"}
WHO = standard_population("who")
RATES = pd.DataFrame({"age": range(20, 65, 5), "cases": np.arange(1, 10) ** 2, "time": 1000})


def table(ages):
    steps = np.arange(len(ages))
    return pd.DataFrame({"age": ages, "cases": 3 + steps * 7 % 11, "time": 900 + steps * 530 % 700})


def direct(df, standard="who"):
    return df.epi.standardized_rate(**TABLE, standard=standard)


def summed(df, bands):
    return df.groupby(np.asarray(bands))[["cases", "time"]].sum().rename_axis("age").reset_index()


@pytest.mark.parametrize(
    "ages",
    [
        ["0-59 months", "5-14 years", "15+ years"],
        ["1. 0-4", "2. 5-14", "3. 15+"],
        ["01_0-4", "02_5-14", "03_15+"],
        ["(1) <5", "(2) 5-14", "(3) 15 and over"],
        ["0_4", "5_14", "15_plus"],
        ["0-59m", "5-14y", "15y+"],
        ["<60 months", "60-179 months", "15 years or older"],
        ["< 5 ans", "5-14 ans", "15 ans et plus"],
        ["Moins de 5 ans", "De 5 à 14 ans", "Plus de 14 ans"],
        ["Menores de 5 años", "De 5 a 14 años", "15 y más"],
        ["0 a 4 anos", "5 a 14 anos", "15 anos ou mais"],
        ["unter 5 Jahre", "5 bis unter 15 Jahre", "15 Jahre und älter"],
        ["до 5 лет", "5-14 лет", "15 лет и старше"],
        ["0～4歳", "5～14歳", "15歳以上"],  # noqa: RUF001
        ["miezi 0-59", "miaka 5-14", "miaka 15 na zaidi"],
        ["alle 5 v", "5-14 v", "15 v tai yli"],
    ],
    ids=ascii,
)
def test_ages_in_any_unit_or_language(ages):
    df = table(ages)
    weights = np.add.reduceat(WHO["population"].to_numpy(), [0, 1, 3])
    assert_close(direct(df)["estimate"], np.average(df["cases"] / df["time"], weights=weights))


@pytest.mark.parametrize(
    ("ages", "bands"),
    [
        (["<1", "1-4", "5-64", "65+"], [0, 0, 5, 65]),
        ([0, 1, 5, 15, 65], [0, 0, 5, 15, 65]),
        (["0-28 days", "1-11 months", "12-59 months", "5-64", "65+"], [0, 0, 0, 5, 65]),
        (["0-27 days", "28-364 days", "1-4 years", "5+"], [0, 0, 0, 5]),
        (range(100), np.arange(100) // 5 * 5),
        ([age for age in range(93) if age != 45], [a // 5 * 5 for a in range(93) if a != 45]),
        ([*map(str, range(99)), "99+"], np.arange(100) // 5 * 5),
        ([*map(str, range(80)), "80+"], np.arange(81) // 5 * 5),
    ],
)
def test_finer_bands_in_the_data_are_summed(ages, bands):
    fine = table(ages)
    parts = [fine.assign(x=0), fine.assign(x=1, cases=fine["cases"].to_numpy()[::-1])]
    coarse = pd.concat(summed(part, bands).assign(x=x) for x, part in enumerate(parts))
    risks = {"cases": "cases", "total": "time", "strata": "age", "standard": "who"}
    for call in (
        lambda df: df.epi.standardized_rate(**TABLE, standard="who", by="x")[FIGURES[:3]],
        lambda df: df.epi.risk(**risks, by="x")[FIGURES[:3]],
        lambda df: df.epi.rate_ratio("x", **TABLE, standard="who")[FIGURES],
        lambda df: df.epi.risk_difference("x", **risks)[FIGURES],
    ):
        assert_close(call(pd.concat(parts)), call(coarse))


def test_finer_bands_take_the_rate_of_the_band_that_holds_them():
    for ages in (["20-22", "23-24", "25-27"], [21, 22, 25], [20.5, 24.9, 27.2]):
        df = table(ages)
        found = df.epi.standardized_ratio(**TABLE, standard=RATES)
        assert_close(found["expected"], df["time"] @ [0.001, 0.001, 0.004])


@pytest.mark.parametrize(
    "ages", [["1-4", "5-64", "65+"], ["0-5 months", "1-4", "5+"], range(6), range(18), range(70)]
)
def test_finer_bands_with_a_gap_are_refused(ages):
    with pytest.raises(epi.EpiError, match="do not line up"):
        direct(table(ages))


def test_codes_are_not_taken_for_ages_or_bands():
    for ages, theirs in ((range(1, 7), range(0, 90, 5)), (["C00-C14"], ["D00-D14"])):
        with pytest.raises(epi.EpiError, match=r"no row for|do not line up"):
            table(ages).epi.standardized_ratio(**TABLE, standard=table(theirs))


@pytest.mark.parametrize("ages", [[0, 5, *range(15, 90, 5)], range(0, 45, 5)])
def test_edges_that_may_hide_absent_bands_warn_and_labels_settle_it(ages):
    with pytest.warns(epi.DataWarning, match="wide-or-absent-bands"):
        doubted = direct(table(ages))
    labels = pd.IntervalIndex.from_breaks([*ages, np.inf], closed="left")
    assert_close(direct(table(labels))["estimate"], doubted["estimate"])


def test_a_wide_first_band_gets_the_summed_rate():
    df = table([20, 40, 45])
    with pytest.warns(epi.DataWarning, match="20 is 20-39"):
        doubted = df.epi.standardized_ratio(**TABLE, standard=RATES)
    assert_close(doubted["expected"], df["time"] @ [0.0075, 0.025, 0.036])
    for first, rate in (("20-39", 0.0075), ("20-24", 0.001)):
        found = table([first, "40-44", "45-49"]).epi.standardized_ratio(**TABLE, standard=RATES)
        assert_close(found["expected"], df["time"] @ [rate, 0.025, 0.036])


@pytest.mark.parametrize("last", ["75-84", "75+", "75-77"])
def test_rows_of_a_standard_that_end_elsewhere_warn(last):
    df, rows = table(["65-74", last]), WHO.query("65 <= age <= 75")
    with pytest.warns(epi.DataWarning, match="standard's 75-79"):
        doubted = direct(df, rows)
    meant = direct(df, rows.assign(age=["65-69", "70-74", last]))
    assert_close(meant["estimate"], doubted["estimate"])


def test_the_right_rows_of_a_standard_serve_a_column_of_any_name():
    doctors = epi.datasets.british_doctors().rename(columns={"age": "band"})
    options = {"cases": "deaths", "time": "person_years", "strata": "band", "by": "smoker"}
    found = doctors.epi.standardized_rate(**options, standard=WHO.query("35 <= age < 85"), per=1000)
    assert_close(found["estimate"].round(3), [3.958, 5.313])
    assert codes(found) == []


def test_a_closed_band_past_the_last_rate_warns():
    with pytest.warns(epi.DataWarning, match="60-69 in age .* standard's 60-64"):
        table(["55-59", "60-69"]).epi.standardized_ratio(**TABLE, standard=RATES)


def test_bands_with_no_population_are_named():
    df = table(["0-84", "85-89", "90+"]).assign(time=["900", "Not Applicable", "Not Applicable"])
    with pytest.raises(epi.EpiError, match=r"'85-89', '90\+' in 'age' have no population"):
        direct(df, "us-2000")


@pytest.mark.parametrize("last", [75, 85])
def test_even_lower_edges_must_end_where_a_known_standard_does(last):
    df = table(range(35, 85, 10))
    with pytest.warns(epi.DataWarning, match="75-84 in age is matched"):
        direct(df, WHO[WHO["age"].between(35, last)])
    labelled = df.assign(age=[f"{age}-{age + 9}" for age in df["age"]])
    rows = WHO.query("35 <= age <= 80")
    assert_close(direct(df, rows)["estimate"], direct(labelled, rows)["estimate"])


def followed_until(end):
    return pd.DataFrame({"born": 1950.0, "start": 2000.0, "end": [2002.0, end], "died": 1})


@pytest.mark.parametrize("form", ["table", "pieces", "dask"])
@pytest.mark.parametrize("edges", [[50], range(50, 55)])
def test_an_open_last_band_warns_only_if_it_outruns_its_rate(edges, form):
    def smr(df, age):
        df = dd.from_pandas(df, 2) if form == "dask" else df
        split = epi.split_time(
            df, "start", "end", "died", birth="born", age=age, rows=form == "pieces"
        )
        return split.epi.standardized_ratio(**TABLE, standard=RATES)["expected"]

    assert_close(smr(followed_until(2005.0), edges), 7 * 0.049)
    with pytest.warns(epi.DataWarning, match="holds time up to 58.0.* standard's 50-54"):
        smr(followed_until(2008.0), edges)
    # The standard's own last edge may be open.
    assert_close(smr(followed_until(2020.0), RATES["age"]), 7 * 0.049 + 5 * 0.064 + 10 * 0.081)


def test_periods_with_short_ends_and_an_open_band_past_the_last_label():
    rates = pd.DataFrame({"period": ["1995-01", "2002-04"], "rate": [0.1, 0.2]})
    dates = pd.DataFrame({"start": ["2000-01-01"], "end": "2005-01-01", "died": 1})

    def smr(df, period):
        split = df.epi.split_time("start", "end", "died", period=period)
        return split.epi.standardized_ratio(**TABLE | {"strata": "period"}, standard=rates)

    expected = (731 * 0.1 + 1096 * 0.2) / 365.25
    for period in (rates["period"], [1995, 2002]):
        assert_close(smr(dates, period)["expected"], expected)
    with pytest.warns(epi.DataWarning, match="open-last-band"):
        smr(dates.assign(end="2007-01-01"), [1995, 2002])


def test_breaks_in_days_need_times_whose_unit_is_known():
    labels = ["0-5 months", "6+ months"]
    with pytest.raises(epi.EpiError, match="unit is not known"):
        pd.DataFrame({"days": [400], "died": 1}).epi.split_time(0, "days", "died", follow_up=labels)
    split = followed_until(2003.0).epi.split_time("start", "end", "died", follow_up=labels)
    assert_close(split["time"], [1, 4])


def test_a_code_for_an_unknown_start_warns():
    df = pd.DataFrame({"start": [-99, *np.linspace(0, 1, 50)], "end": 5, "died": 1})
    with pytest.warns(epi.DataWarning, match="code-as-time"):
        df.epi.split_time("start", "end", "died")


@pytest.mark.parametrize(
    "ages",
    [
        ["0", "5", "15", "65+"],
        [0, 5, 15, "65 and over"],
        ["0-", "5-", "15-", "65-"],
        ["<5", "5", "15", "65+"],
    ],
)
def test_lower_edges_may_end_in_an_open_label(ages):
    labelled = ["0-4", "5-14", "15-64", "65+"]
    assert_close(direct(table(ages))["estimate"], direct(table(labelled))["estimate"])
    rates = pd.DataFrame({"age": ages, "rate": [1, 2, 3, 4]})
    found = table(labelled).epi.standardized_ratio(**TABLE, standard=rates)
    assert_close(found["expected"], table(labelled)["time"] @ rates["rate"])
    split = followed_until(2020.0).epi.split_time("start", "end", "died", birth="born", age=ages)
    assert split[["age", "time"]].to_numpy().tolist() == [[15, 17], [65, 5]]


def test_edges_before_an_open_label_take_the_rates_of_their_whole_bands():
    def expected(ages):
        return table(ages).assign(time=1000).epi.standardized_ratio(**TABLE, standard=rates)

    rates = RATES.assign(age=[*(f"{age}-{age + 4}" for age in range(20, 60, 5)), "60+"])
    with pytest.warns(epi.DataWarning, match="wide-or-absent-bands"):
        found = expected(["30", "40", "50", "60+"])
    assert_close(found["expected"], (9 + 16) / 2 + (25 + 36) / 2 + (49 + 64) / 2 + 81)
    assert_close(expected(["31", "47", "60+"])["expected"], 9 + 36 + 81)


def test_the_record_of_an_open_band_does_no_harm(tmp_path):
    def split(end):
        return followed_until(end).epi.split_time("start", "end", "died", birth="born", age=[50])

    def smr(df):
        return df.epi.standardized_ratio(**TABLE, standard=RATES)

    long, short = split(2008.0), split(2004.0)
    assert_close(smr(pd.concat([long, short]))["expected"], 16 * 0.049)
    assert_close(smr(dd.from_pandas(short, 1))["expected"], 6 * 0.049)
    long.to_parquet(tmp_path / "table.parquet")
    with pytest.warns(epi.DataWarning, match="open-last-band"):
        assert not smr(pd.read_parquet(tmp_path / "table.parquet")).attrs
