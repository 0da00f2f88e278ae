"""With margins=, the groups stay as they were, and the last is the same call without by=."""

import io

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..support import assert_close
from .calls import CALLS
from .studies import study

STUDY = study(1, (120, 40, 0))
ONE_OF_EACH = {(call.function, call.estimator): call for call in CALLS}.values()


@pytest.mark.parametrize("call", ONE_OF_EACH, ids=str)
def test_the_last_group_is_everyone(call):
    if "margins" not in call.parameters:
        pytest.skip("it takes no margins=")
    found = call(STUDY, by="g", margins=True)
    expected = pd.concat([call(STUDY, by="g"), call(STUDY).assign(g="All")], ignore_index=True)
    compared = expected.columns.drop("report_info", errors="ignore")
    pd.testing.assert_frame_equal(found[compared], expected[compared], check_dtype=False)


@pytest.mark.parametrize(
    "keys",
    [
        [1, 2],
        [0.5, np.nan],
        [True, False],
        ["01", "02"],
        pd.cut([1, 5], [0, 2, 9]),
        pd.to_datetime(["2024-01-01", "2024-02-01"]),
    ],
    ids=lambda keys: str(keys[0]),
)
def test_it_is_stored_and_reported_like_any_result(keys):
    df = STUDY.assign(k=pd.Series(keys).take(STUDY["twin"]).array)
    plain, found = (df.epi.risk_ratio("e", "o", by=["k", "g"], margins=m) for m in (False, True))
    assert found.iloc[-1, :2].tolist() == ["All", "All"]
    assert found.epi.interpret()[:-1].tolist() == plain.epi.interpret().tolist()
    assert found.epi.interpret().iloc[-1].startswith("Overall, people with e = 1")
    assert found.epi.format_table()["k"].iloc[-1] == "All"
    assert "Overall" in repr(found.epi.report_table())
    for stored in (
        pd.read_csv(io.StringIO(found.to_csv(index=False)), keep_default_na=False),
        pd.read_parquet(io.BytesIO(found.to_parquet())),
    ):
        assert repr(stored.epi.report_table()) == repr(found.epi.report_table())


def test_it_follows_every_outcome_and_time_of_the_groups():
    found = STUDY.epi.risk(["o", "twin"], time="t", at=[2, 5], by="g", margins=True)
    assert found["g"].tolist() == ["big"] * 4 + ["small"] * 4 + ["All"] * 4
    everyone = STUDY.epi.risk(["o", "twin"], time="t", at=[2, 5])
    assert_close(found["estimate"][-4:], everyone["estimate"])


def test_whole_tables_are_added_up():
    tables = epi.from_counts(
        exposed_cases=[3, 9],
        exposed_total=[10, 30],
        unexposed_cases=[1, 5],
        unexposed_total=[20, 20],
    )
    found = tables.assign(site=["a", "b"]).epi.risk_ratio(by="site", margins=True)
    assert_close(found["estimate"], [6, 1.2, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "Add by="), ({"by": STUDY["g"].replace("big", "All")}, "Column 'g' holds 'All'")],
)
def test_what_is_refused(options, message):
    with pytest.raises(epi.EpiError, match=message):
        STUDY.epi.risk("o", margins=True, **options)
