"""The laws that every function must obey, with every way of adjusting."""

import io
import tempfile
import zlib
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, note
from hypothesis import strategies as st

import pandas_epi as epi
import pandas_epi.dask
from pandas_epi._analysis.estimators.registry import ESTIMATORS

from .calls import CALLS, NOT_OF_STUDIES
from .studies import DOSES, SEEDED, studies

LABELS = [
    *("g", "measure", "test", "kind", "exposure", "level", "s", "model"),
    *("subgroup_level", "part", "other_level"),
]
NOTES = ["note", "report_info", "note_codes"]
# Sums in another order round differently, and a model's fit carries that on.
CLOSE = {"rtol": 1e-7, "atol": 1e-10}


def assert_same(one, other, but=(), figures_only=False):
    one, other = (each.drop(columns=list(but), errors="ignore") for each in (one, other))
    if figures_only:
        one, other = (each.select_dtypes("number").astype(float) for each in (one, other))
    pd.testing.assert_frame_equal(
        one.reset_index(drop=True), other.reset_index(drop=True), check_dtype=False, **CLOSE
    )


def assert_holds(whole, part, but=()):
    """Each row of `part` is in `whole`, whose other rows are of levels that `part` lacks."""
    labels = [name for name in LABELS if name in part]
    whole, part = (f.assign(**{n: f[n].astype(str) for n in labels}) for f in (whole, part))
    found = part[labels].merge(whole, how="left", on=labels) if labels else whole
    assert_same(found[part.columns], part, but)


def is_a_survey(call):
    return "survey" in call.options or "weights" in call.options


def by_equals_a_loop_over_groups(call, frame):
    """A survey's groups are domains, so there the loop is by subset=."""
    whole = call(frame, by="g")
    for key, rows in frame.groupby("g"):
        # A level that the group lacks is in the others' labels, and a lone 0 or 1 reads the same.
        exposures = call.exposures if rows["dose"].nunique() == len(DOSES) else ["e"]
        lacks_a_value = (rows[["e", "fate", "z", "s"]].nunique() < [2, 3, 8, 3]).any()
        if lacks_a_value and ({"competing", "standard"} & set(call.options) or "test" in whole):
            continue  # their labels and checks are of all the groups' values
        if is_a_survey(call) or (key == "small" and "subset" in call.parameters):
            alone = call(frame.assign(own=frame["g"] == key), exposures, subset="own")
        else:
            alone = call(rows, exposures)
        # Doubts about a column's values are about all of the data.
        but = NOTES * bool(lacks_a_value) + ["n_missing"] * ("events" in alone)
        if "events" in alone and len(exposures) == 1:
            alone = alone.rename(columns={"e": "level"}).assign(exposure="e")
        assert_holds(whole[whole["g"] == key], alone, but)


def a_list_equals_a_loop_over_outcomes(call, frame):
    if call.function == "crosstab" or len(call.options) > 2 or call.estimator not in ("", "crude"):
        return
    argument = "truth" if "truth" in call.parameters else "outcome"
    frame = frame.assign(p=frame["o"].shift(1))
    whole = call(frame, ["e"], by="g", **{argument: ["p", "o"]})
    assert whole["g"].is_monotonic_increasing
    assert_same(whole[whole["outcome"] == "o"], call(frame, ["e"], by="g"))


def the_scale_of_weights_changes_nothing(call, frame):
    if is_a_survey(call):
        assert_same(call(frame.assign(w=frame["w"] * 1e4 / 3)), call(frame))


def equal_weights_give_the_unweighted_estimate(call, frame):
    if is_a_survey(call) and "estimate" in (weighted := call(frame.assign(w=7))):
        plain = call(frame, survey=None, weights=None)["estimate"]
        # With an empty cell only the tables have a limit to give.
        known = weighted["estimate"].notna() | plain.isna()
        assert known.any()
        assert_same(weighted.loc[known, ["estimate"]], plain[known].to_frame())


def a_list_equals_a_loop_over_exposures(call, frame):
    if not call.exposure_argument or len(call.exposures) < 2:
        return
    frame = frame.assign(e=frame["e"].mask(frame.index % 7 == 3))
    whole = call(frame, by="g")
    for name in ("e", "dose"):
        alone = call(frame, [name], by="g").rename(columns={name: "level"}).assign(exposure=name)
        assert len(alone) == (whole["exposure"] == name).sum()
        assert_holds(whole, alone)


def rows_with_a_missing_value_are_only_counted(call, frame):
    if "weights" in call.options:
        return  # each is one more sampling unit
    used = [v for name, v in call.options.items() if name in ("time", "entry", "strata", "matched")]
    used += [call.options.get("outcome", "o"), *["e"] * bool(call.exposure_argument)]
    used += ["z", "ward"] * ("covariates" in call.options or "models" in call.options)
    gaps = [frame.iloc[3:9].assign(**{name: np.nan}) for name in used]
    before, after = (call(each, ["e"]) for each in (frame, pd.concat([frame, *gaps])))
    if call.function == "crosstab":
        # A missing stratum is a block of its own.
        before, after = (
            each[each["s"].notna()] if "s" in each else each for each in (before, after)
        )
    elif "n_missing" in after:
        assert after["n_missing"].max() == 6 * len(used)
    else:
        assert f"missing data: {6 * len(used)}" in after["note"].iloc[0]
    assert_same(after, before, ["n_missing", *NOTES, "s"])


def count_equals_the_expanded_rows(call, frame):
    counted = frame.assign(n=np.random.default_rng(0).integers(1, 4, len(frame)))
    expanded = counted.loc[counted.index.repeat(counted["n"])]
    assert_same(call(counted, count="n", by="g"), call(expanded, by="g"), NOTES)


def dask_equals_pandas(call, frame):
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        try:
            found = call(dd.from_pandas(frame, npartitions=3), by="g")
        except epi.EpiError as error:
            if call.function != "cross_check" or ".compute()" not in str(error):
                raise
            return
    assert_same(found, call(frame, by="g"))


def renaming_levels_changes_no_figure(call, frame):
    if "increment" in call.options:
        return  # a number has no levels
    renamed = frame.assign(
        e=frame["e"].map({0: "2. No", 1: "1. Yes"}),
        o=frame["o"].map({0: "neg", 1: "pos"}),
        dose=frame["dose"].cat.rename_categories(["z", "y", "x"]),
        ward=frame["ward"].map({"east": "N", "west": "F", "north": "Y"}),
        set=frame["set"].map("{:b}".format),
    )
    assert_same(call(renamed), call(frame), figures_only=True)


def through_csv(frame, folder):
    again = pd.read_csv(io.StringIO(frame.to_csv(index=False)))
    return again.astype({"dose": frame["dose"].dtype})


def through_parquet(frame, folder):
    return pd.read_parquet(io.BytesIO(frame.to_parquet()))


# Statistics packages store codes, and labels beside them.
CODED = {
    "e": {1: "1 Yes", 2: "2 No"},
    "o": {1: "Ill", 2: "Not ill"},
    "dose": dict(enumerate(DOSES)),
}


def as_codes(frame):
    return frame.assign(e=2 - frame["e"], o=2 - frame["o"], dose=frame["dose"].cat.codes)


def through_stata(frame, folder):
    as_codes(frame).to_stata(folder / "study.dta", write_index=False, value_labels=CODED)
    return pd.read_stata(folder / "study.dta")


def through_spss(frame, folder):
    pyreadstat.write_sav(as_codes(frame), folder / "study.sav", variable_value_labels=CODED)
    return pyreadstat.read_sav(
        folder / "study.sav", apply_value_formats=True, formats_as_ordered_category=True
    )[0]


def saving_and_reading_back_changes_no_figure(call, frame):
    if "increment" in call.options:
        return
    expected = call(frame)
    with tempfile.TemporaryDirectory() as folder:
        # Files are read before any estimator is chosen, so each call need try only one kind.
        routes = (through_csv, through_parquet, through_stata, through_spss)
        for route in routes if len(call.options) < 2 else [routes[len(str(call)) % 4]]:
            assert_same(call(route(frame, Path(folder))), expected, figures_only=True)


def p_belongs_to_the_interval(call, frame):
    result = call(frame, by="g")
    if not {"p_value", "conf_low"} <= set(result):
        return
    result = result.dropna(subset=["p_value", "conf_low", "conf_high"])
    null = 1.0 * result["measure"].str.contains("ratio|synergy")
    includes = (result["conf_low"] <= null) & (null <= result["conf_high"])
    through_infinity = result["conf_low"] > result["conf_high"]
    assert ((result["p_value"] >= 0.05) == (includes | through_infinity)).all()


def the_frame_is_left_alone_and_the_result_can_be_read(call, frame):
    copy = frame.copy()
    result = call(frame, by="g")
    pd.testing.assert_frame_equal(frame, copy)
    if call.function != "crosstab":
        again = pd.read_csv(io.StringIO(result.to_csv(index=False)))
        sentences = result.epi.interpret().tolist()
        assert again.epi.interpret().tolist() == sentences
        assert all(f"g = {g}" in text for g, text in zip(result["g"], sentences, strict=True))


LAWS = [
    by_equals_a_loop_over_groups,
    a_list_equals_a_loop_over_exposures,
    a_list_equals_a_loop_over_outcomes,
    the_scale_of_weights_changes_nothing,
    equal_weights_give_the_unweighted_estimate,
    rows_with_a_missing_value_are_only_counted,
    count_equals_the_expanded_rows,
    dask_equals_pandas,
    renaming_levels_changes_no_figure,
    saving_and_reading_back_changes_no_figure,
    p_belongs_to_the_interval,
    the_frame_is_left_alone_and_the_result_can_be_read,
]


@pytest.mark.parametrize("call", CALLS, ids=str)
@SEEDED
@given(data=st.data())
def test_laws(call, data):
    frame = data.draw(studies(zlib.crc32(str(call).encode())), "frame")
    for law in LAWS:
        note(law.__name__)
        law(call, frame)


def test_no_function_or_estimator_escapes_the_laws():
    methods = {name for name in dir(pd.DataFrame().epi) if not name.startswith("_")}
    assert {call.function for call in CALLS} == methods - NOT_OF_STUDIES
    assert {each.name for each in ESTIMATORS} <= {call.estimator for call in CALLS}
