"""The laws that every function must obey, with every way of adjusting.

Each test is one law for one call. `pytest -rs` lists those that do not apply, with the reasons.
"""

import io
import json
from functools import cached_property

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_epi.dask  # noqa: F401

from ..engines import ENGINES, KEEP_ORDER, on
from .calls import CALLS, NOT_OF_STUDIES
from .studies import DOSES, EXAMPLES, study_for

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
    assert len(part)
    labels = [name for name in LABELS if name in part]
    whole, part = (f.assign(**{n: f[n].astype(str) for n in labels}) for f in (whole, part))
    found = part[labels].merge(whole, how="left", on=labels) if labels else whole
    assert_same(found[part.columns], part, but)


class Case:
    """A call on a study, with the results that several laws compare against."""

    def __init__(self, call, example):
        self.call, self.example = call, example

    def __str__(self):
        return f"{self.call}-study{self.example}" if self.example else str(self.call)

    @cached_property
    def frame(self):
        return study_for(str(self.call), self.example)

    @cached_property
    def overall(self):
        return self.call(self.frame)

    @cached_property
    def by_group(self):
        return self.call(self.frame, by="g")


# With this scope, pytest runs all the laws of one case before it starts the next.
@pytest.fixture(
    scope="module",
    params=[Case(call, example) for call in CALLS for example in range(EXAMPLES)],
    ids=str,
)
def case(request):
    return request.param


def skip_if(condition, reason):
    __tracebackhide__ = True  # so that the skip is reported at the law's line
    if condition:
        pytest.skip(reason)


def is_weighted(call):
    return "survey" in call.options or "weights" in call.options


def without_selection(result):
    """Without what report_info says of by= and subset=, which differ between the two ways."""

    def rest(text):
        info = json.loads(text)
        info["keys"] = [key for key in info.get("keys", []) if key != "g"]
        info.pop("subset", None)
        return json.dumps(info, sort_keys=True)

    if "report_info" not in result:
        return result
    return result.assign(report_info=result["report_info"].map(rest))


@pytest.mark.parametrize("group", ["big", "small", "tiny"])
def test_by_equals_a_loop_over_groups(case, group):
    """A survey's groups are domains, so there the loop is by subset=."""
    call, frame, whole = case.call, case.frame, case.by_group
    rows = frame[frame["g"] == group]
    lacks_a_value = (rows[["e", "fate", "z", "s"]].nunique() < [2, 3, 8, 3]).any()
    skip_if(
        lacks_a_value and ({"competing", "standard"} & set(call.options) or "test" in whole),
        "the group lacks a value, and this call's labels and checks use those of all the groups",
    )
    # A level that the group lacks is in the others' labels, and a lone 0 or 1 reads the same.
    exposures = call.exposures if rows["dose"].nunique() == len(DOSES) else ["e"]
    if is_weighted(call) or (group == "small" and "subset" in call.parameters):
        alone = call(frame.assign(own=frame["g"] == group), exposures, subset="own")
    else:
        alone = call(rows, exposures)
    # Warnings about a column's values are about all of the data.
    but = [*NOTES] if lacks_a_value else []
    if call.function == "crosstab":
        but.append("n_missing")
        if len(exposures) == 1:
            alone = alone.rename(columns={"e": "level"}).assign(exposure="e")
    assert_holds(without_selection(whole[whole["g"] == group]), without_selection(alone), but)


def test_a_list_equals_a_loop_over_exposures(case):
    call, frame = case.call, case.frame
    skip_if(not call.exposure_argument, "the call has no exposure")
    skip_if(len(call.exposures) < 2, "the call cannot take dose, the study's other exposure")
    frame = frame.assign(e=frame["e"].mask(frame.index % 7 == 3))
    whole = call(frame, by="g")
    for name in ("e", "dose"):
        alone = call(frame, [name], by="g").rename(columns={name: "level"}).assign(exposure=name)
        assert len(alone) == (whole["exposure"] == name).sum()
        assert_holds(whole, alone)


def test_a_list_equals_a_loop_over_outcomes(case):
    call, frame = case.call, case.frame
    skip_if(call.function == "crosstab", "a crosstab has one outcome")
    skip_if(
        len(call.options) > 2 or (call.exposure_argument and call.estimator not in ("", "crude")),
        "outcomes are taken one by one before an estimator is chosen, so simpler calls try this",
    )
    argument = "truth" if "truth" in call.parameters else "outcome"
    own = call.arguments[argument]
    whole = call(frame.assign(other=frame[own].shift(1)), by="g", **{argument: ["other", own]})
    assert whole["g"].is_monotonic_increasing
    assert_same(whole[whole["outcome"] == own], case.by_group)


def test_the_scale_of_weights_changes_nothing(case):
    skip_if(not is_weighted(case.call), "the call has no weights")
    assert_same(case.call(case.frame.assign(w=case.frame["w"] * 1e4 / 3)), case.overall)


def test_equal_weights_give_the_unweighted_estimate(case):
    call, frame = case.call, case.frame
    skip_if(not is_weighted(call), "the call has no weights")
    skip_if("estimate" not in case.overall, "the result has no estimate")
    weighted = call(frame.assign(w=7))["estimate"]
    plain = call(frame, survey=None, weights=None)["estimate"]
    # With an empty cell only the tables have a limit to give.
    known = weighted.notna() | plain.isna()
    assert weighted.notna().any()
    assert_same(weighted[known].to_frame(), plain[known].to_frame())


def test_rows_with_a_missing_value_are_only_counted(case):
    call, frame = case.call, case.frame
    skip_if("weights" in call.options, "with weights= alone, each row is one more sampling unit")
    used = [v for name, v in call.options.items() if name in ("time", "entry", "strata", "matched")]
    used.append(call.options.get("outcome", "o"))
    if call.exposure_argument:
        used.append("e")
    if "covariates" in call.options or "models" in call.options:
        used += ["z", "ward"]
    gaps = [frame.iloc[3:9].assign(**{name: np.nan}) for name in used]
    has_one_exposure = not call.exposure_argument or call.exposures == ["e"]
    before = case.overall if has_one_exposure else call(frame, ["e"])
    after = call(pd.concat([frame, *gaps]), ["e"])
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


def test_count_equals_the_expanded_rows(case):
    call, frame = case.call, case.frame
    counted = frame.assign(n=np.random.default_rng(0).integers(1, 4, len(frame)))
    expanded = counted.loc[counted.index.repeat(counted["n"])]
    assert_same(call(counted, count="n", by="g"), call(expanded, by="g"), NOTES)


def test_dask_equals_pandas(case):
    skip_if(case.call.function == "cross_check", "cross_check refuses a Dask frame")
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        found = case.call(dd.from_pandas(case.frame, npartitions=3), by="g")
    assert_same(found, case.by_group)


def test_another_engine_equals_pandas(case):
    """The engines take turns, as what differs between them is tried in tests/counting."""
    call, frame = case.call, case.frame
    skip_if(call.function == "cross_check", "cross_check refuses another engine's frame")
    engine = ENGINES[(CALLS.index(call) + case.example) % len(ENGINES)]
    if engine in KEEP_ORDER:
        assert_same(call(on(engine, frame), by="g"), case.by_group)
    else:
        frame = frame.assign(dose=frame["dose"].cat.codes)
        named = {}
        if "reference" in call.parameters and "dose" in call.exposures:
            named["reference"] = {"dose": 0}
        assert_same(call(on(engine, frame), by="g", **named), call(frame, by="g", **named))


def test_renaming_levels_changes_no_figure(case):
    call, frame = case.call, case.frame
    skip_if("increment" in call.options, "a numeric exposure has no levels")
    renamed = frame.assign(
        e=frame["e"].map({0: "2. No", 1: "1. Yes"}),
        o=frame["o"].map({0: "neg", 1: "pos"}),
        dose=frame["dose"].cat.rename_categories(["z", "y", "x"]),
        ward=frame["ward"].map({"east": "N", "west": "F", "north": "Y"}),
        set=frame["set"].map("{:b}".format),
    )
    assert_same(call(renamed), case.overall, figures_only=True)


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


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


def test_saving_and_reading_back_changes_no_figure(case, folder):
    call = case.call
    routes = [through_csv, through_parquet]
    if "increment" not in call.options:  # Stata and SPSS would turn the number into labels
        routes += [through_stata, through_spss]
    # Files are read before any estimator is chosen, so most calls need try only one kind.
    if len(call.options) >= 2:
        routes = [routes[len(str(call)) % len(routes)]]
    for route in routes:
        assert_same(call(route(case.frame, folder)), case.overall, figures_only=True)


def test_p_belongs_to_the_interval(case):
    columns = ["p_value", "conf_low", "conf_high"]
    skip_if(not set(columns) <= set(case.by_group), "the result lacks a p value or an interval")
    result = case.by_group.dropna(subset=columns)
    skip_if(result.empty, "no row has both a p value and an interval")
    null = 1.0 * result["measure"].str.contains("ratio|synergy")
    includes = (result["conf_low"] <= null) & (null <= result["conf_high"])
    through_infinity = result["conf_low"] > result["conf_high"]
    assert ((result["p_value"] >= 0.05) == (includes | through_infinity)).all()


def test_the_frame_is_left_alone(case):
    assert len(case.by_group)
    pd.testing.assert_frame_equal(case.frame, study_for(str(case.call), case.example))


def test_the_result_reads_the_same_after_csv_and_names_its_groups(case):
    skip_if(case.call.function == "crosstab", "interpret does not read a crosstab")
    result = case.by_group
    again = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    sentences = result.epi.interpret().tolist()
    assert again.epi.interpret().tolist() == sentences
    assert all(f"g = {g}" in text for g, text in zip(result["g"], sentences, strict=True))


def test_no_function_escapes_the_laws():
    methods = {name for name in dir(pd.DataFrame().epi) if not name.startswith("_")}
    assert {call.function for call in CALLS} == methods - NOT_OF_STUDIES
