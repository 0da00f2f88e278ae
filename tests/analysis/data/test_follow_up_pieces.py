"""Pieces of follow-up: a time-varying exposure, pieces taken for people, and what totals count."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
import pandas_epi.dask

from ...support import FIGURES, assert_close, codes, errors, people, reference

PEOPLE = reference("followed").query("exit > entry").rename_axis("id")
R = reference("time_varying").set_index("what")
SPANS = {"entry": "start", "time": "stop"}


def pieces(**scales):
    options = {"exposed_from": "treated", "by": "sex", "rows": True}
    return PEOPLE.epi.split_time("entry", "exit", "died", **options, **scales)


@pytest.mark.parametrize("scales", [{}, {"birth": "born", "age": np.arange(30, 90, 0.7)}])
def test_a_time_varying_exposure_equals_r(scales):
    df = pieces(**scales)
    for what, covariates in (("cox", None), ("adjusted", "sex")):
        found = df.epi.hazard_ratio("exposed", "cases", **SPANS, covariates=covariates)
        assert_close([*found["estimate"], *errors(found)], R.loc[what], 1e-7)
    for what, exposure in (("logrank", "exposed"), ("by sex", "sex")):
        assert_close(df.epi.logrank_test(exposure, "cases", **SPANS)["statistic"], R["value"][what])
    assert_close(df.epi.risk("cases", **SPANS, at=5)["estimate"], R["value"]["risk"])


def test_each_piece_starts_exactly_where_the_last_stopped():
    df = pieces(period=np.arange(1990, 2025, 0.3))
    assert df["start"].equals(df.groupby("id")["stop"].shift(fill_value=0))
    assert_close(df.groupby("id")["stop"].last(), PEOPLE["exit"] - PEOPLE["entry"])


def test_a_key_named_start_keeps_its_name():
    df = pd.DataFrame({"start": [3], "exit": 5, "died": 1})
    found = df.epi.split_time("start", "exit", "died", by="start", rows=True)
    assert found.iloc[0].to_dict() == {"start": 3, "cases": 1, "time": 2, "start_": 0, "stop": 2}


@pytest.mark.parametrize(
    "changed",
    [
        lambda df: df,
        lambda df: df.reset_index(),
        lambda df: df.sample(frac=1, random_state=0, ignore_index=True),
        lambda df: df[["exposed", "cases", "time"]],
        lambda df: df.join(PEOPLE[["born"]]).query("born > 1950"),
        lambda df: dd.from_pandas(df.reset_index(), npartitions=2),
    ],
)
def test_pieces_taken_for_people_warn(changed):
    df = changed(pieces())
    for call in (df.epi.hazard_ratio, df.epi.logrank_test):
        with pytest.warns(epi.DataWarning, match="entry='start' and time='stop'"):
            call("exposed", "cases", time="time")
    with pytest.warns(epi.DataWarning, match="pieces-as-people"):
        result = df.epi.risk_ratio("exposed", "cases")
    assert "Cases/rows" in repr(result.epi.report_table())
    df.epi.rate_ratio("exposed", "cases", time="time")


def test_pieces_are_known_under_other_names_and_either_advice_settles_it():
    df = pieces().reset_index().rename(columns={"start": "t0", "stop": "t"})
    with pytest.warns(epi.DataWarning, match="entry='t0' and time='t'"):
        doubted = df.epi.hazard_ratio("exposed", "cases", time="t")
    meant = df.assign(zero=0).epi.hazard_ratio("exposed", "cases", time="t", entry="zero")
    assert_close(meant[FIGURES], doubted[FIGURES])
    assert codes(pieces().drop(columns="start").reset_index().epi.risk("cases")) == []


def test_adjusting_a_risk_to_the_pieces_warns():
    df = pieces(follow_up=[0, 1]).join((PEOPLE["born"] < 1950).rename("old"))
    with pytest.warns(epi.DataWarning, match="pieces-as-people"):
        df.epi.risk_ratio("old", "cases", **SPANS, at=5, strata="sex")


def test_taking_the_share_of_pieces_exposed_warns():
    cohort = PEOPLE.assign(old=PEOPLE["born"] < 1950)
    whole, df = (
        cohort.epi.split_time("entry", "exit", "died", by=["sex", "old"], rows=True, **scales)
        for scales in ({}, {"follow_up": [0, 1, 3]})
    )
    by_time, rates = {**SPANS, "at": 5}, {"time": "time", "covariates": "sex"}
    for name, options in (
        ("population_attributable_proportion", by_time),
        ("population_risk_difference", by_time),
        ("effect_table", {**by_time, "measure": "population_risk_difference"}),
        ("rate_ratio", {**rates, "estimator": "ipw"}),
    ):
        right = getattr(epi, name)(whole, "old", "cases", **options)
        with pytest.warns(epi.DataWarning, match="pieces-as-people"):
            doubted = getattr(epi, name)(df, "old", "cases", **options)
        assert abs(doubted["estimate"][0] - right["estimate"][0]) > 1e-6
    for call in (epi.rate_ratio, epi.population_attributable_proportion):
        assert_close(*(call(each, "old", "cases", **rates)["estimate"] for each in (df, whole)))


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_frames_are_not_taken_for_pieces(seed):
    df, rng = people(seed).rename(columns={"o": "cases", "t": "time"}), np.random.default_rng(seed)
    staggered = df.assign(start=rng.integers(0, 20, len(df))).eval("stop = start + time")
    for each in (
        pd.concat([df, df]),
        pd.concat([df, df]).sort_index(),
        df.set_index("g").sort_index(),
        staggered,
        staggered.sort_values("start"),
        pd.concat([staggered, staggered]).sort_index(),
    ):
        assert codes(each.epi.hazard_ratio("e", "cases", time="time")) == []
        assert codes(each.epi.risk("cases")) == []


def test_totals_count_people_where_the_clusters_are_people():
    df = pieces(follow_up=[0, 1, 3]).reset_index()
    options = {"exposure": "sex", "outcome": "cases", "reference": "F", **SPANS, "at": 5}
    known = df.epi.risk_ratio(**options, cluster="id")
    assert_close(known[["unexposed_total", "exposed_total"]], [PEOPLE.groupby("sex").size()])
    assert "rows" not in repr(known.epi.report_table())
    for cluster in (None, "centre"):
        unknown = df.eval("centre = id % 40").epi.risk_ratio(**options, cluster=cluster)
        assert unknown["exposed_total"][0] == (df["sex"] == "M").sum()
        assert "Cases/rows" in repr(unknown.epi.report_table())
        assert unknown.epi.format_table()["Exposed"][0].endswith(" rows")


def test_delayed_entry_with_no_rows_that_meet_counts_people():
    df = people(0).assign(entry=0.1 + np.arange(300) % 3 * 0.01)
    assert codes(df.epi.risk("o", entry="entry", time="t", at=5)) == []


@pytest.mark.parametrize("name", ["age", "follow_up"])
def test_bands_as_a_slope_get_a_note_that_names_the_formula(name):
    scales = {"birth": "born", "age": range(30, 90, 5), "follow_up": range(10)}
    table = PEOPLE.epi.split_time("entry", "exit", "died", exposed_from="treated", **scales)
    options = {"cases": "cases", "time": "time"}
    assert f"C({name})" in table.epi.rate_ratio("exposed", **options, covariates=name)["note"][0]
    by_band = table.epi.rate_ratio("exposed", **options, covariates=epi.formula(f"C({name})"))
    assert "bands-as-slope" not in codes(by_band)


def test_stop_is_not_person_time():
    df = pieces(follow_up=[0, 1, 2])
    with pytest.warns(epi.DataWarning, match="stop-as-person-time"):
        df.epi.rate("cases", time="stop")
    rate = PEOPLE["died"].sum() / (PEOPLE["exit"] - PEOPLE["entry"]).sum()
    assert_close(df.eval("years = stop - start").epi.rate("cases", time="years")["estimate"], rate)
    df.rename(columns={"stop": "years"}).epi.rate("cases", time="years")


def test_someone_in_two_exposed_levels_counts_once_in_a_population_measure():
    df = pieces(follow_up=[0, 2]).reset_index()
    df["dose"] = np.where(df["exposed"], np.where(df["follow_up"] > 0, "high", "low"), "none")
    with warnings.catch_warnings(action="ignore", category=epi.DataWarning):
        found = df.epi.population_risk_difference(
            "dose", "cases", **SPANS, at=5, cluster="id", reference="none"
        )
    people = df.groupby("exposed")["id"].nunique()
    assert found[["unexposed_total", "exposed_total"]].iloc[0].tolist() == people.tolist()


def test_late_entrants_in_whole_months_are_not_pieces():
    rng = np.random.default_rng(0)
    start = np.where(rng.random(2000) < 0.8, 0, rng.integers(1, 24, 2000))
    df = pd.DataFrame(rng.integers(0, 2, (2000, 3)), columns=["x", "died", "sex"])
    df = df.assign(start=start, stop=start + rng.integers(1, 60, 2000))
    assert "pieces" not in df.epi.risk_ratio("x", "died")["note_codes"][0]
    df.epi.risk_ratio("x", "died", **SPANS, at=30, strata="sex")
    with pytest.warns(epi.DataWarning, match="pieces-without-entry"):
        df.epi.hazard_ratio("x", "died", time="stop")
