"""Standards by name, bands that must line up, and the limits of a standardised rate."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_epi as epi
from pandas_epi.datasets import standard_population

from ...support import LIMITS, answers, assert_close, assert_printed, doubtful, reference, row

TABLE = {"cases": "cases", "time": "time", "strata": "age"}
EDGES = [0, 5, 15, 45, 65, 85]
DATA = pd.DataFrame({"cases": [3, 5, 20, 60, 90, 41], "time": [900, 2e3, 7e3, 4e3, 1500, 230]})
SPELLINGS = [
    EDGES,
    np.array(EDGES, float),
    ["00", "05", "15", "45", "65", "85"],
    ["0-4", "5-14", "15-44", "45-64", "65-84", "85+"],
    ["<5", "05\u201314", "15 - 44", "45 to 64", "65-84 yrs", "\u226585"],
    ["Under 5 years", "5 to 14 years", "Age 15-44", "45_64", "65-<85", "85 years and over"],
    ["0-4", "5-14", "15-44", "45-64", "65-84", "85-"],
    ["<=4", "5-14", "15-44", "45-64", "65-84", ">84"],
    ["0-5", "5-15", "15-45", "45-65", "65-85", "over 85"],
    ["0-4", "5-14", "15-44", "45-64", "65-84", "over 85"],
    ["Y_LT5", "Y5-14", "Y15-44", "Y45-64", "Y65-84", "Y_GE85"],
    pd.cut(EDGES, [*EDGES, np.inf], right=False),
    pd.cut(EDGES, [*EDGES, 120], right=False).astype(str),
    pd.cut(EDGES, [0, 4, 14, 44, 64, 84, np.inf], include_lowest=True),
    pd.IntervalIndex.from_breaks([*EDGES, np.inf], closed="left"),
]


def by_hand(name):
    standard = standard_population(name)
    band = np.searchsorted(EDGES, standard["age"], "right") - 1
    return np.average(
        DATA["cases"] / DATA["time"], weights=np.bincount(band, standard["population"])
    )


@pytest.mark.parametrize(
    ("name", "total", "n_bands"),
    [("who", 1e6, 21), ("european-2013", 1e5, 19), ("us-2000", 274_633_642, 19), ("segi", 1e5, 18)],
)
def test_each_standard_by_name(name, total, n_bands):
    standard = standard_population(name)
    assert (standard["population"].sum(), *standard.shape) == (total, n_bands, 2)
    for given in (name, standard):
        result = DATA.assign(age=EDGES).epi.standardized_rate(**TABLE, standard=given)
        assert_close(result["estimate"], by_hand(name))
        assert "5 is 5-14" in result["note"][0]
    standard["population"] = 0
    assert standard_population(name)["population"].sum() == total


@pytest.mark.parametrize("ages", SPELLINGS, ids=lambda ages: f"{ages[0]} {ages[-1]}")
def test_bands_in_any_spelling(ages):
    df, who = DATA.assign(age=ages).iloc[::-1], standard_population("who")
    labelled = who.assign(age=[*(f"{age}-{age + 4}" for age in who["age"][:-1]), "100+"])
    for standard in ("who", who, labelled):
        result = df.epi.standardized_rate(**TABLE, standard=standard)
        assert_close(result["estimate"], by_hand("who"))
        assert (result["note"][0] == "") == (not str(ages[1]).replace(".", "").isdigit())


@doubtful
def test_bands_closed_on_the_right_get_a_note():
    df = DATA.assign(age=pd.cut(np.add(EDGES, 1), [*EDGES, np.inf]))
    result = df.epi.standardized_rate(**TABLE, standard="segi")
    assert_close(result["estimate"], by_hand("segi"))
    assert "right=False" in result["note"][0]


@pytest.mark.parametrize(
    ("ages", "message"),
    [
        (
            ["<1", "1-14", "15-44", "45-64", "65-84", "85+"],
            "have 0, 1-14, .* has 0-4, 5-9, .*85\\+",
        ),
        ([0, 5, 18, 45, 65, 85], "5-17 is not made of whole bands"),
        ([0, 5, 15, 45, 65, 90], "65-89 is not made"),
        ([1, 2, 3, 4, 5, 6], "do not line up"),
        (["0-4", "0-14", "15-44", "45-64", "65-84", "85+"], "overlap"),
        (["0-4", "10-14", "15-44", "45-64", "65-84", "85+"], "no band for 5-9"),
        ([20, 25, 30, 45, 65, 85], "no band for 0-4, 5-9, 10-14, 15-19.*standard_population"),
        (["0-4", "5-14", "15-44", "45-64", "65+", "NK"], "missing={'age': 'NK'}"),
    ],
)
def test_bands_that_do_not_line_up(ages, message):
    with pytest.raises(epi.EpiError, match=message):
        DATA.assign(age=ages).epi.standardized_rate(**TABLE, standard="segi")


def test_some_ages_only():
    doctors = epi.datasets.british_doctors().rename(columns={"deaths": "cases"})
    standard = standard_population("segi").query("35 <= age < 85")
    result = doctors.epi.standardized_rate(
        **TABLE | {"time": "person_years"}, standard=standard, by="smoker"
    )
    rates = (doctors["cases"] / doctors["person_years"]).to_numpy().reshape(2, 5)[::-1]
    assert_close(result["estimate"], np.average(rates, axis=1, weights=[12, 11, 8, 5, 1.5]))


def test_a_group_that_lacks_a_band_does_not_widen_the_one_before():
    df = DATA.assign(age=EDGES)
    both = pd.concat([df.assign(g="a"), df.assign(g="b").drop(2)])
    result = both.epi.standardized_rate(**TABLE, standard="who", by="g")
    assert_close(result["estimate"], [by_hand("who"), np.nan])


def test_a_frame_of_numbers_is_summed_only_where_the_gaps_cannot_be_chance():
    standard = pd.DataFrame({"age": range(0, 30, 5), "population": [1, 2, 3, 4, 5, 6]})
    df = DATA[:3].assign(age=[0, 10, 20])
    expected = np.average(df["cases"] / df["time"], weights=[3, 7, 11])
    assert_close(df.epi.standardized_rate(**TABLE, standard=standard)["estimate"], expected)
    lacking = (
        DATA[:5].assign(age=[0, 5, 15, 20, 25]).epi.standardized_rate(**TABLE, standard=standard)
    )
    assert lacking["estimate"].isna().all()
    assert "no data for age = 10" in lacking["note"][0]


def test_finer_bands_are_summed_within_other_strata():
    fine = pd.DataFrame({"sex": [*"FFFMMM"], "age": ["0-4", "5-9", "10+"] * 2})
    fine = fine.assign(population=[1, 2, 3, 4, 5, 6], cases=[1, 5, 2, 2, 8, 3], time=100)
    df = DATA[:4].assign(sex=[*"FFMM"], age=["<10", "10 and over"] * 2)
    options = TABLE | {"strata": ["sex", "age"]}
    direct = df.epi.standardized_rate(**options, standard=fine)
    assert_close(direct["estimate"], np.average(df["cases"] / df["time"], weights=[3, 3, 9, 6]))
    indirect = df.epi.standardized_ratio(**options, standard=fine)
    assert_close(indirect["expected"], df["time"] @ [0.03, 0.02, 0.05, 0.03])
    with pytest.raises(epi.EpiError, match="rates cannot be summed"):
        df.epi.standardized_ratio(**options, standard=fine.assign(rate=0.1))


def test_what_a_name_cannot_do():
    df = DATA.assign(age=EDGES, sex="F")
    with pytest.raises(epi.EpiError, match="by age alone"):
        df.epi.standardized_rate(**TABLE | {"strata": ["age", "sex"]}, standard="who")
    with pytest.raises(epi.EpiError, match="has no rates"):
        df.epi.standardized_ratio(**TABLE, standard="who")
    with pytest.raises(epi.EpiError, match="'european-2013'"):
        df.epi.standardized_rate(**TABLE, standard="europe")


def test_no_rows_on_either_side():
    df = DATA.assign(age=EDGES)
    assert df[:0].epi.standardized_rate(**TABLE, standard="who")["estimate"].isna().all()
    with pytest.raises(epi.EpiError, match="no row for"):
        df.epi.standardized_ratio(**TABLE, standard=df[:0])


FOLLOWED = reference("followed")
RATES = pd.MultiIndex.from_product(
    [["F", "M"], range(40, 90, 5), range(1990, 2025, 5)], names=["sex", "age", "period"]
).to_frame(index=False)
RATES["rate"] = np.exp(RATES["age"] / 15 - RATES["period"] / 300) * (1 + (RATES["sex"] == "M"))
SMR = TABLE | {"strata": ["sex", "age", "period"]}


def split(age=RATES["age"], period=RATES["period"]):
    options = {"birth": "born", "age": age, "period": period, "by": "sex"}
    return FOLLOWED.epi.split_time("entry", "exit", "died", **options)


def test_from_dates_to_an_smr_with_the_missing_band_counted():
    table = split()
    known, lost = table.merge(RATES), table[table["age"].isna()]
    for standard in (RATES, RATES.assign(age=[f"{age}-{age + 4}" for age in RATES["age"]])):
        result = table.epi.standardized_ratio(**SMR, standard=standard)
        expected = [known["cases"].sum(), known["time"] @ known["rate"], len(lost)]
        assert_close(row(result, ["observed", "expected", "n_missing"]), expected)
        assert result["note"][0] == (
            f"left out for lack of a stratum: {lost['cases'].sum()} of the cases and "
            f"{100 * lost['time'].sum() / table['time'].sum():.3g}% of the time"
        )


@doubtful
def test_time_beyond_the_rates_is_refused_and_wider_bands_are_noted():
    with pytest.raises(epi.EpiError, match=r"period = 2015.*standard has 1990, .*2010\..*until="):
        split().epi.standardized_ratio(**SMR, standard=RATES.query("period < 2015"))
    result = split(age=range(40, 90, 10)).epi.standardized_ratio(**SMR, standard=RATES)
    assert "rates for age = 45, 55, 65 go unused" in result["note"][0]
    for bands in ({"age": [40, 65]}, {"age": [40, 60, 65, 70]}, {"period": [1990, 2000]}):
        assert (
            "go unused" in split(**bands).epi.standardized_ratio(**SMR, standard=RATES)["note"][0]
        )
    one_gap = split().query("age != 50").epi.standardized_ratio(**SMR, standard=RATES)
    assert "age = 50 go unused" in one_gap["note"][0]


def test_no_one_at_all_gets_no_advice_on_bands():
    df = pd.DataFrame({"age": [np.nan], "ill": [1]})
    assert df.epi.risk("ill", strata="age", standard="who")["note"][0] == "no one to count"


# Down syndrome among fifth births, from Fleiss.
DOWN = pd.DataFrame(
    {
        "age": range(6),
        "cases": [0, 8, 63, 112, 262, 295],
        "time": [327, 30666, 123419, 149919, 104088, 34392],
        "population": [319933, 931318, 786511, 488235, 237863, 61313],
    }
)


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        # Published to three decimals in the vignette "dsrTest-example" of R's dsrTest.
        ("gamma", "75.529 67.702 188.300"),
        ("tiwari", "75.529 67.702 112.8584"),
        ("dobson", "75.529 67.633 83.867"),
    ],
)
def test_published_limits(method, printed):
    result = DOWN.epi.standardized_rate(**TABLE, standard=DOWN, per=1e5, method=method)
    assert_printed(row(result), printed)
    assert result[["method", "note"]].to_numpy().tolist() == [[method, ""]]


def test_gamma_limits_equal_epitools():
    result = DOWN.epi.standardized_rate(**TABLE, standard=DOWN, per=1e5)
    assert_close(row(result), answers("textbook")["down"])


@pytest.mark.parametrize("method", ["gamma", "tiwari", "dobson"])
def test_with_equal_weights_the_limits_are_poissons(method):
    standard = DOWN.assign(population=DOWN["time"])
    result = DOWN.epi.standardized_rate(**TABLE, standard=standard, method=method, conf_level=0.9)
    low, high = row(result, LIMITS) * DOWN["time"].sum()
    assert_close([stats.poisson.sf(739, low), stats.poisson.cdf(740, high)], 0.05)


def test_with_no_cases_only_the_gamma_methods_have_limits():
    results = pd.concat(
        DOWN.assign(cases=0).epi.standardized_rate(**TABLE, standard=DOWN, method=method)
        for method in ("gamma", "tiwari", "dobson")
    )
    assert_close(results["conf_low"], [0, 0, np.nan])
    assert results["conf_high"].iloc[0] > results["conf_high"].iloc[1] > 0
    assert "method='gamma'" in results["note"].iloc[2]
