"""Trouble that is known by its shape. Each doubt can be settled either way, and is then quiet."""

import datetime

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
from pandas_epi._reading.values.unknown_codes import looks_like_code, wide_codes

from ...support import assert_close, assert_printed, assert_same_numbers, codes, line_list, row

COUNTED = {"cases": "k", "total": "n"}


def doubt(code):
    return pytest.warns(epi.DataWarning, match=rf"\[{code}\]")


def by_value(values, people=100):
    return pd.DataFrame({"x": values, "k": 1 + np.arange(len(values)) % 3, "n": people})


@pytest.mark.parametrize(
    ("real", "unknown"),
    [
        ([12, 14, 16, 18, 20, 22, 25, 30], [96, 97, 98]),
        ([1, 2, 3, 4, 5], [7, 9]),
        ([1, 2, 3, 4], [8]),
        (range(18, 81), [99]),
        (range(31), [77, 88, 99]),
        (np.arange(-3, 3, 0.1), [-9]),
        (range(10, 50), [93, 94, 95, 99]),
        (range(100, 200), [994, 995, 9999]),
        (range(1, 60), [555, 99900]),
        ([0, 5000, 20000, 90000], [-7]),
        (range(20), [-9, -8, 99]),
        (range(-20, 40), [-95]),
        (np.arange(15, 45, 0.5), [88.8, 999.9]),
        (np.arange(40, 90, 0.5), [999.4]),
    ],
)
def test_codes_of_any_shape_are_doubted_and_settled_either_way(real, unknown):
    df = by_value([*real, *unknown])
    with doubt("possible-unknown") as heard:
        as_given = df.epi.odds_ratio("x", **COUNTED, increment=1)
    assert f"{', '.join(map(str, unknown))} in x" in str(heard[0].message)
    call = {"exposure": "x", "increment": 1, **COUNTED}
    assert_same_numbers(df.epi.odds_ratio(**call, missing={"x": []}), as_given)
    without = df[: len(real)].epi.odds_ratio(**call)
    assert_close(row(df.epi.odds_ratio(**call, missing={"x": unknown})), row(without), 1e-7)


@pytest.mark.parametrize(
    ("values", "people"),
    [
        ([0, 1, 2, 3, 4, 5, 7, 9], [900, 400, 150, 50, 12, 4, 3, 3]),
        ([0, 1, 2, 3, 4, 5, 8], 100),
        ([4, 12, 24, 48, 96], 100),
        ([4, 8, 12, 16, 24, 36, 48, 96], [50] * 7 + [200]),
        ([85, 90, 95], 100),
        ([-2, -1, 1, 2], 100),
        ([-7, -5, -1, 0, 3], 100),
        (range(60, 100), 100),
    ],
)
def test_a_tail_or_a_scale_holds_no_code(values, people):
    result = by_value(values, people).epi.odds_ratio("x", **COUNTED, increment=1)
    assert "possible-unknown" not in codes(result)


def test_codes_that_most_people_have():
    """BRFSS writes 88 for no days of illness."""
    df = by_value([*range(1, 31), 77, 88, 99], [10] * 31 + [700, 10])
    with pytest.warns(epi.DataWarning, match="77, 88, 99 in x"):
        df.epi.odds_ratio("x", **COUNTED, increment=1)


@pytest.mark.parametrize(("size", "coded"), [("total", "n"), ("noncases", "n"), ("noncases", "k")])
def test_a_code_in_the_counts_of_many_places(size, coded):
    df = pd.DataFrame({"k": 1 + np.arange(30) % 7, "n": 20 + 2 * np.arange(30)})
    call = {"cases": "k", size: "n"}
    as_exported = df.assign(**{coded: df[coded].mask(df.index == 3, 999)})
    with doubt("possible-unknown"):
        as_given = as_exported.epi.risk(**call)
    assert_same_numbers(as_exported.epi.risk(**call, missing={coded: []}), as_given)
    named = as_exported.epi.risk(**call, missing={coded: 999})
    assert_close(row(named), row(df.drop(3).epi.risk(**call)))


def test_naming_one_code_does_not_hide_another():
    with pytest.warns(epi.DataWarning, match=r"missing=\{'x': \[99, 98\]\}"):
        by_value([1, 2, 3, 98, 99]).epi.odds_ratio("x", **COUNTED, increment=1, missing=99)


def test_a_code_in_rows_that_are_left_out_is_no_doubt():
    df = line_list(30, 30, 30, 30).assign(age=np.resize([20, 30, 40, 999], 120))
    df["o"] = df["o"].mask(df["age"] == 999)
    for role in ("strata", "covariates"):
        assert df.epi.odds_ratio("e", "o", **{role: "age"})["n_missing"][0] == 30


MONTHS = pd.DataFrame({"t": [*range(1, 101)] * 2 + [9999] * 2, "dead": [1, 0] * 100 + [1, 1]})


@pytest.mark.parametrize("dtype", [int, "float32", "Int64", str])
@pytest.mark.parametrize("outcome", ["outcome", "cases"])
def test_a_code_in_follow_up_time(dtype, outcome):
    df, call = MONTHS.astype({"t": dtype}), {outcome: "dead", "time": "t"}
    with doubt("possible-unknown"):
        df.epi.rate(**call)
    assert_close(
        row(df.epi.rate(**call, missing={"t": 9999}), ["estimate", "n_missing"]), [1 / 101, 2]
    )
    assert_close(df.epi.rate(**call, missing={"t": []})["estimate"], 102 / (10100 + 2 * 9999))


@pytest.mark.parametrize("dead", [1, np.nan])
def test_a_mistyped_time_does_not_hide_a_code(dead):
    df = pd.concat([MONTHS, pd.DataFrame({"t": [12_000], "dead": dead})], ignore_index=True)
    with pytest.warns(epi.DataWarning, match="9999 in t"):
        df.epi.rate("dead", time="t")


def test_the_list_of_codes_has_the_short_ones():
    numbers = np.concatenate([np.arange(11, 99_901), np.arange(101, 10_000) / 10])
    assert np.isin([each for each in numbers.tolist() if looks_like_code(each)], wide_codes()).all()


def test_a_code_in_time_is_found_across_partitions():
    dd = pytest.importorskip("dask.dataframe")
    import pandas_epi.dask  # noqa: F401

    with doubt("possible-unknown"):
        dd.from_pandas(MONTHS, 3).epi.rate("dead", time="t")


def test_codes_in_the_times_of_a_survival_analysis():
    df = MONTHS.assign(x=np.arange(202) // 2 % 2, start=np.where(np.arange(202) == 5, -9, 0))
    with doubt("possible-unknown"):
        df.epi.hazard_ratio("x", "dead", time="t")
    call = {"time": "t", "entry": "start"}
    named = df.epi.hazard_ratio("x", "dead", **call, missing={"t": 9999, "start": -9})
    assert_close(row(named), row(df.drop([5, 200, 201]).epi.hazard_ratio("x", "dead", **call)))


@pytest.mark.parametrize("code", ["NASK", "ASKU", "NAVU", "NI", "MSK", "NAV", "INV", "UNK"])
def test_redcap_codes_are_missing_beside_yes_and_no_or_numbers(code):
    df = pd.DataFrame({"x": ["1", "0", code], "k": [30, 10, 5], "n": 40})
    assert_close(row(df.epi.risk_ratio("x", **COUNTED), ["estimate", "n_missing"]), [3, 40])
    assert df.epi.odds_ratio("x", **COUNTED, increment=1)["n_missing"][0] == 40
    with doubt("possible-unknown"):
        by_value(["1", "2", "3", code]).epi.risk_ratio("x", **COUNTED, reference="1")


@pytest.mark.parametrize(
    "labels", [["England", "Wales", "NI"], ["AA", "Aa", "aa"], ["Yes", "No/Unknown"]]
)
def test_labels_that_only_resemble_trouble(labels):
    result = by_value(labels).epi.risk_ratio("x", **COUNTED, reference=labels[0])
    assert len(result) == len(labels) - 1


@pytest.mark.parametrize("other", ["No/Unknown", "None/unknown", "Not tested"])
def test_advice_never_drops_one_of_two_levels(other):
    df = pd.DataFrame({"x": ["Yes", other], "k": [20, 40], "n": 100})
    with pytest.raises(epi.EpiError, match=f"reference={other!r}") as error:
        df.epi.risk_ratio("x", **COUNTED)
    assert "missing=" not in str(error.value)
    assert_close(df.epi.risk_ratio("x", **COUNTED, reference=other)["estimate"], 0.5)


def test_doubled_spaces_do_not_hide_a_result():
    df = pd.DataFrame({"result": ["hiv  positive"] + ["hiv negative"] * 9})
    assert_close(df.epi.prevalence("result")["estimate"], 0.1)


@pytest.mark.parametrize(
    ("bad", "good"),
    [
        ("Non-survivor", "Survivor"),
        ("Non-survival", "Survival"),
        ("Non-survivor group", "Survivor group"),
        ("Unhealthy", "Healthy"),
        ("uncensored", "censored"),
        ("Not event-free", "Event-free"),
        ("Not alive at 28 days", "Alive at 28 days"),
    ],
)
def test_an_event_that_means_being_spared(bad, good):
    df = line_list(30, 70, 10, 90)
    df["o"] = np.where(df["o"], bad, good)
    with doubt("doubtful-event"):
        df.epi.risk_ratio("e", "o")
    assert_close(df.epi.risk_ratio("e", "o", event=bad)["estimate"], 3)
    assert_close(df.epi.risk_ratio("e", "o", event=good)["estimate"], 7 / 9)


@pytest.mark.parametrize(
    "name",
    [
        "CNSR",
        "os_cnsr",
        "isCensored",
        "alive",
        "survived_5y",
        "OSCNSR",
        "alive_last_fu",
        "no_event",
    ],
)
def test_a_column_whose_yes_means_no_event(name):
    df = line_list(30, 70, 10, 90).assign(t=1).rename(columns={"o": name})
    with doubt("doubtful-event"):
        df.epi.rate_ratio("e", name, time="t")
    assert_close(df.epi.rate_ratio("e", name, time="t", event=0)["estimate"], 7 / 9)
    assert_close(df.epi.rate_ratio("e", name, time="t", event=1)["estimate"], 3)


def test_split_time_doubts_a_censoring_column():
    df = pd.DataFrame({"days": [100.0, 250.0, 330.0], "CNSR": [1, 0, 1]})
    with doubt("doubtful-event"):
        df.epi.split_time(0, "days", "CNSR")
    assert df.epi.split_time(0, "days", "CNSR", event=0)["cases"].sum() == 1


@pytest.mark.parametrize(
    "name",
    [
        "uncensored",
        "not_censored",
        "overall_survival",
        "death_censored_graft_loss",
        "assisted_living",
    ],
)
def test_a_column_whose_yes_is_the_event(name):
    df = line_list(30, 70, 10, 90).assign(t=1).rename(columns={"o": name})
    assert_close(df.epi.rate_ratio("e", name, time="t")["estimate"], 3)


def deaths():
    return pd.DataFrame(
        {
            "sex": np.repeat(["F", "M"], 3),
            "age": ["0-44", "45-64", "65+"] * 2,
            "k": [100, 400, 1500, 170, 630, 2200],
            "t": [90_000, 50_000, 20_000, 95_000, 48_000, 17_000],
        }
    )


def with_subtotals(label):
    sums = deaths().groupby("sex", as_index=False)[["k", "t"]].sum().assign(age=label)
    return pd.concat([deaths(), sums], ignore_index=True)


BY_SEX = {"exposure": "sex", "cases": "k", "time": "t", "reference": "F"}


@pytest.mark.parametrize("label", ["Kaikki", None, "0-99", "All ages"])
@pytest.mark.parametrize("order", [range(8), [6, 0, 1, 2, 7, 3, 4, 5], [4, 0, 6, 7, 2, 3, 1, 5]])
def test_subtotals_of_any_label_in_any_order(label, order):
    df = with_subtotals(label).iloc[list(order)]
    # Nor do they need a grand total, or a column of labels.
    with doubt("possible-subtotals"):
        df.drop(columns="age").epi.rate_ratio(**BY_SEX)
    with pytest.raises((epi.EpiError, epi.DataWarning), match="totals"):
        df.epi.rate_ratio(**BY_SEX)
    real = df.drop(columns="age").epi.rate_ratio(**BY_SEX, missing={"t": []})
    assert real["exposed_cases"][0] == 6000


def test_labelled_subtotals_beside_a_grand_total_are_refused_unless_left_out():
    df = with_subtotals(None).assign(notes=[None] * 6 + ["Total"] * 2)
    df.loc[8] = [None, None, 5000, 320_000, "Total"]
    with pytest.raises(epi.EpiError, match="row of totals"):
        df.epi.rate_ratio(**BY_SEX)
    with doubt("possible-subtotals"):
        df.drop([0, 3]).epi.rate_ratio(**BY_SEX)
    by_age = [each.epi.rate_ratio(**BY_SEX, strata="age") for each in (df, deaths())]
    assert_close(*map(row, by_age))


def test_a_band_that_overlaps_its_neighbours():
    df = pd.DataFrame(
        {
            "age": ["0-4", "5-9", "10-14", "0-14", "15-64", "65+"],
            "k": [31, 12, 18, 61, 240, 412],
            "n": [5123, 5340, 5611, 16074, 60233, 11872],
        }
    )
    with doubt("possible-subtotals"):
        df.epi.risk(**COUNTED)
    assert len(df.epi.risk(**COUNTED, by="age")) == 6


def test_a_sum_by_chance_can_be_called_real():
    trial = pd.DataFrame({"x": ["placebo", "a", "b"], "k": [20, 12, 8], "n": [200, 100, 100]})
    with doubt("possible-total"):
        trial.epi.risk(**COUNTED)
    assert_close(trial.epi.risk(**COUNTED, missing={"n": []})["estimate"], 0.1)


@pytest.mark.parametrize("size", ["time", "total"])
@pytest.mark.parametrize("kept", [slice(None), slice(4), slice(1, -1)])
def test_a_population_in_every_row(size, kept):
    df = pd.DataFrame(
        {
            "cause": ["heart", "cancer", "injury", "other"] * 3,
            "k": [11, 17, 52, 20, 130, 150, 45, 75, 380, 260, 40, 320],
            "n": np.repeat([90_317, 50_211, 20_873], 4),
        }
    )[kept]
    measure, call = epi.rate if size == "time" else epi.risk, {"cases": "k", size: "n"}
    with doubt("repeated-denominator"):
        measure(df, **call)
    assert len(measure(df, **call, by="cause")) == 4
    own = measure(df, **call, missing={"n": []})
    assert_close(own["estimate"], df["k"].sum() / df["n"].sum())
    once = measure(df.groupby("n", as_index=False)["k"].sum(), **call)
    assert_close(once["estimate"], df["k"].sum() / df["n"].unique().sum())


@pytest.mark.parametrize(
    "time",
    [
        1,
        365,
        [20, 25],
        [100, 200],
        [182, 365, 1095],
        [365, 366],
        [168, 336, 504],
        1826,
        [8760, 8784],
    ],
)
@pytest.mark.parametrize("n", [20, 300])
def test_equal_batches_and_periods_are_no_population(time, n):
    df = pd.DataFrame({"k": np.resize([1, 2, 3, 2, 2], n), "t": np.resize(time, n)})
    assert "repeated-denominator" not in codes(df.epi.rate(cases="k", time="t"))


def test_one_round_size_in_both_arms_is_no_population():
    df = pd.DataFrame({"x": [0, 1] * 3, "k": [11, 19, 14, 22, 15, 19], "t": 10_000})
    assert_close(df.epi.rate_ratio("x", cases="k", time="t")["estimate"], 1.5)
    with doubt("repeated-denominator"):
        df.assign(t=10_417).epi.rate_ratio("x", cases="k", time="t")


def test_a_list_of_cases_with_its_population_in_each_row():
    df = pd.DataFrame({"k": 1, "t": np.repeat([90_317, 50_211], [30, 40])})
    with doubt("repeated-denominator"):
        df.epi.rate(cases="k", time="t")


def test_rows_that_must_not_be_summed_are_found_across_partitions():
    dd = pytest.importorskip("dask.dataframe")
    import pandas_epi.dask  # noqa: F401

    by_cause = pd.concat([deaths(), deaths().assign(k=[7, 30, 91, 12, 44, 130])], ignore_index=True)
    for df, code in ((with_subtotals("Total"), "subtotals"), (by_cause, "denominator")):
        parts = dd.from_pandas(df, 3)
        with pytest.warns(epi.DataWarning, match=rf"{code}\]"):
            parts.epi.rate_ratio(**BY_SEX)
        real = parts.epi.rate_ratio(**BY_SEX, missing={"t": []})
        assert real["exposed_cases"][0] == df["k"][df["sex"] == "M"].sum()


def test_the_advice_names_every_code_of_a_long_run():
    run = list(range(989, 1000))
    df, call = by_value([*range(1, 120), *run]), {**COUNTED, "increment": 1}
    with doubt("possible-unknown") as heard:
        df.epi.odds_ratio("x", **call)
    assert f"missing={{'x': {run}}}" in str(heard[0].message)
    assert df.epi.odds_ratio("x", **call, missing={"x": run})["n_missing"][0] == 1100


def counties(n, seed=0):
    """By sex and ten ages, with populations from a few people to a million."""
    rng = np.random.default_rng(seed)
    keys = pd.MultiIndex.from_product([range(n), ["F", "M"], range(10)])
    df = keys.to_frame(index=False, name=["county", "sex", "age"])
    df["t"] = np.ceil(rng.lognormal(7.5, 1.6, len(df)))
    return df.assign(k=rng.poisson(df["t"] / 200), state=df["county"] // 25)


@pytest.mark.parametrize("within", [["county", "sex"], ["state", "sex", "age"]])
def test_subtotals_at_the_end_of_a_long_table(within):
    df = counties(200)
    assert_close(df.epi.rate(cases="k", time="t")["estimate"], df["k"].sum() / df["t"].sum())
    sums = df.groupby(within, as_index=False)[["k", "t"]].sum()
    both = pd.concat([df, sums], ignore_index=True)
    for name in both.columns[both.isna().any()]:
        both[name] = both[name].fillna(1000 + both.index.to_series() % 7)
    with doubt("possible-subtotals"):
        both.epi.rate_ratio(**BY_SEX)


@pytest.mark.parametrize("n", [800, 2600])
def test_a_repeated_population_in_a_long_table(n):
    df = counties(n)
    assert "repeated-denominator" not in codes(df.epi.rate_ratio(**BY_SEX))
    by_cause = pd.concat([df, df.assign(k=df["k"] // 3)], ignore_index=True)
    with doubt("repeated-denominator"):
        by_cause.epi.rate_ratio(**BY_SEX)
    own = by_cause.epi.rate(cases="k", time="t", missing={"t": []})
    assert_close(own["estimate"], by_cause["k"].sum() / by_cause["t"].sum())


@pytest.mark.parametrize("step", [7, 24, 100, 1000])
def test_rounded_denominators_tie_by_chance(step):
    rng = np.random.default_rng(step)
    df = pd.DataFrame({"k": rng.poisson(2, 600), "t": step * rng.integers(30, 130, 600)})
    assert_close(df.epi.rate(cases="k", time="t")["estimate"], df["k"].sum() / df["t"].sum())
    with doubt("repeated-denominator"):
        df.assign(t=step * (30 + df.index // 20)).epi.rate(cases="k", time="t")


@pytest.mark.parametrize("label", ["Total", "Kaikki", None])
@pytest.mark.parametrize("by", [None, "age"])
def test_totals_that_the_subset_leaves_out(label, by):
    df = with_subtotals(label).assign(part=[True] * 6 + [False] * 2)
    inside, alone = df.epi.rate_ratio(**BY_SEX, by=by, subset="part"), deaths()
    assert_close(inside["estimate"], alone.epi.rate_ratio(**BY_SEX, by=by)["estimate"])
    with pytest.raises((epi.EpiError, epi.DataWarning), match="totals"):
        df.assign(part=True).epi.rate_ratio(**BY_SEX, subset="part")


def test_a_subset_reads_its_numbers_as_the_whole_column_does():
    df = pd.DataFrame({"k": [3, 5, 900], "t": ["1,250", "2,750", "1,213,854"], "s": [1, 1, 0]})
    assert_close(df.epi.rate(cases="k", time="t", subset="s")["estimate"], 8 / 4000)


def test_advice_on_spellings_does_not_undo_missing():
    df, _ = adjusted(["North", "north", "South", "Blank(s)"])
    with pytest.warns(epi.DataWarning, match=r"'Blank\(s\)' in v"):
        df.epi.odds_ratio("e", "o", strata="v")
    with pytest.warns(epi.DataWarning, match=r"rename one \[similar-spellings"):
        df.epi.odds_ratio("e", "o", strata="v", missing={"v": "Blank(s)"})


def test_cases_without_a_denominator_are_counted():
    df = pd.DataFrame({"k": [60, 950, 900], "t": ["90000", "70000", "Not Applicable"]})
    assert "900 of the 1,910 cases" in df.epi.rate(cases="k", time="t")["note"][0]


def adjusted(values):
    df = line_list(90, 60, 60, 90).assign(v=pd.Series(values * 300, dtype=object)[:300])
    return df, lambda df: df.epi.odds_ratio("e", "o", covariates="v")


@pytest.mark.parametrize(
    "form",
    ["{},5", "{},500", "{} 500", "{}%", "${}", "{},50 €", "<{}.5", "2020-03-{}", "{}/03/2020",
     "{}Mar2020", "{} mars 2020", "March {}, 2020", "3/{}/20 15:03", "{}:30"],
)  # fmt: skip
def test_many_numbers_or_dates_as_text_are_refused(form):
    df, call = adjusted([form.format(each) for each in range(10, 25)])
    with pytest.raises(epi.EpiError, match=r"astype\('category'\)"):
        call(df)
    assert_close(call(df.astype({"v": "category"}))["estimate"], 2.25)


def test_date_objects_are_refused():
    df, call = adjusted([datetime.date(2021, 1, day) for day in range(1, 16)])
    with pytest.raises(epi.EpiError, match="dates"):
        call(df)


@pytest.mark.parametrize(
    ("form", "n"),
    [("{} kg", 15), ("20{}-03", 15), ("USD {}.5", 15), ("{},5", 5), ("2020-03-{}", 3),
     ("{}w2d", 15), ("{}h30", 15), ("{}-Mar", 15), ("Mar {}", 15), ("EUR {}", 15), ('="{}"', 15),
     ("2020년 3월 {}일", 15)],
)  # fmt: skip
def test_text_that_may_be_either_is_doubted(form, n):
    df, call = adjusted([form.format(each) for each in range(10, 10 + n)])
    with doubt("numbers-as-categories"):
        call(df)
    assert_close(call(df.astype({"v": "category"}))["estimate"], 2.25)


@pytest.mark.parametrize(
    "form",
    [
        "site {}",
        "{0}-{0}9",
        "{0}0-{0}9 years",
        "C{}",
        "C{}.1",
        "${0},000 to ${0},999",
        "({0}0, {0}9]",
    ],
)
def test_labels_with_numbers_are_categories(form):
    df, call = adjusted([form.format(each) for each in range(10, 25)])
    assert_close(call(df)["estimate"], 2.25)


@pytest.mark.parametrize(
    "other", ["VILLAGE 1", "Village-1", "Village 01", "Víllage 1", "Village (1)"]
)
def test_a_cluster_spelt_two_ways(other):
    df = line_list(90, 60, 60, 90).assign(v=[f"Village {at % 30}" for at in range(300)])
    df.loc[1, "v"] = other
    for design in ({"cluster": "v"}, {"survey": epi.Survey(cluster="v")}):
        with doubt("similar-spellings"):
            as_given = df.epi.prevalence("o", **design)
        assert_same_numbers(df.epi.prevalence("o", **design, missing={"v": []}), as_given)


def test_strata_beside_weights():
    df, loose = epi.datasets.nhanes(), {"weights": "weight", "cluster": "unit"}
    call = {"exposure": "sex", "outcome": "high_cholesterol", "reference": "male"}
    with pytest.warns(epi.DataWarning, match=r"Survey\(weights='weight', cluster='unit', strata="):
        as_given = df.epi.prevalence_ratio(**call, **loose, strata="stratum")
    meant = df.epi.prevalence_ratio(**call, survey=epi.Survey(**loose), strata="stratum")
    assert_same_numbers(meant, as_given)
    sampled = df.epi.prevalence_ratio(**call, survey=epi.Survey(**loose, strata="stratum"))
    assert_printed(row(sampled), "1.22 1.06 1.41")


def test_survivors_are_not_lost_beside_competing_events():
    cause = pd.Series(np.repeat(["dementia", "death", "none"], [20, 50, 30]))
    df = pd.DataFrame({"cause": cause, "t": np.where(cause == "none", 10, np.arange(100) % 9 + 1)})
    call = {"time": "t", "at": 10, "event": "dementia", "competing": "death"}
    assert_close(df.epi.risk("cause", **call)["estimate"], 0.2)
    with doubt("only-events"):
        df.assign(cause=cause.mask(cause == "none")).epi.risk("cause", **call)
    assert_close(df[:70].epi.risk("cause", **call)["estimate"], 2 / 7)
    with pytest.raises(epi.EpiError, match="100% of the non-cases"):
        df.assign(t=df["t"].mask(cause == "none")).epi.risk("cause", **call)


def test_large_matched_sets_can_be_called_real():
    df = epi.from_pairs(both=1, case_only=1, control_only=1, neither=1)
    df["n"] = np.repeat([5, 30, 10, 10], 2)
    call = {"exposure": "exposed", "outcome": "case", "matched": "pair", "count": "n"}
    with doubt("counts-of-pairs"):
        as_given = df.epi.odds_ratio(**call)
    assert_same_numbers(df.epi.odds_ratio(**call, missing={"pair": []}), as_given)
    assert len(df.assign(g=df["pair"]).epi.odds_ratio(**call, by="g")) == 4


@pytest.mark.parametrize(("code", "n"), [(98, 8), (-1, 1)])
def test_a_code_just_beyond_a_sparse_tail(code, n):
    ages = np.random.default_rng(1).normal(50, 11, 400).round().clip(18, 85)
    ages[:n] = code
    with doubt("possible-unknown"):
        line_list(100, 100, 100, 100).assign(age=ages).epi.odds_ratio("e", "o", covariates="age")


@pytest.mark.parametrize(("highest", "code"), [(30, 88), (44, 97), (60, 99)])
def test_a_code_that_most_people_have(highest, code):
    df = by_value([*range(1, highest + 1), code], [20] * highest + [2000])
    with doubt("possible-unknown"):
        df.epi.odds_ratio("x", **COUNTED, increment=1)
    named = df.epi.odds_ratio("x", **COUNTED, increment=1, missing={"x": code})
    assert_close(row(named), row(df[:-1].epi.odds_ratio("x", **COUNTED, increment=1)), 1e-7)


@pytest.mark.parametrize(
    "label", ["No information (NI)", "Not available (NAV)", "Invalid (INV)", "Masked (MSK)"]
)
def test_redcap_codes_in_an_export_of_labels(label):
    df = pd.DataFrame({"x": ["Yes", "No", label], "k": [30, 10, 5], "n": 40})
    assert_close(row(df.epi.risk_ratio("x", **COUNTED), ["estimate", "n_missing"]), [3, 40])
    with doubt("possible-unknown"):
        by_value(["Never", "Former", label]).epi.risk_ratio("x", **COUNTED, reference="Never")


@pytest.mark.parametrize("doses", [[1, 2, 3, 4, 5, 7, 9], [1, 2, 3, 96]])
def test_a_trend_over_uncertain_codes_warns_and_keeps_its_figure(doses):
    with doubt("possible-unknown"):
        as_given = by_value(doses).epi.trend_test("x", **COUNTED)
    assert_same_numbers(by_value(doses).epi.trend_test("x", **COUNTED, missing={"x": []}), as_given)
