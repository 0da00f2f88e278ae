"""The catalogue of notes, and how notes are stored, reported and heard."""

import ast
import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi
from pandas_epi._results.catalogue import CATALOGUE, SECTIONS
from pandas_epi._results.catalogue.entry import fields_of

from ..specimens import specimens
from ..support import ROOT, doubtful, people

AGES = pd.DataFrame({"age": [20, 30, 40, 50, 999], "ill": [5, 9, 14, 20, 3], "n": 50})
DOSE = {"cases": "ill", "total": "n", "increment": 10}


def notes_in_the_source():
    for path in (ROOT / "pandas_epi").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_note = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Note"
            if is_note and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value, {each.arg for each in node.keywords} - {None}


def test_every_note_in_the_source_is_in_the_catalogue_with_its_values():
    notes = list(notes_in_the_source())
    assert notes
    for code, values in notes:
        entry = CATALOGUE[code]
        named = fields_of(f"{entry.text} {entry.advice} {entry.reader}")
        assert values <= named | {"column", "joint"}, code


def test_every_entry_is_used_and_has_a_code_of_its_own():
    assert {code for code, _ in notes_in_the_source()} == set(CATALOGUE)
    assert sum(map(len, SECTIONS.values())) == len(CATALOGUE)


@pytest.mark.parametrize("entry", CATALOGUE.values(), ids=lambda entry: entry.code)
def test_an_entry_is_in_the_fields_own_words(entry):
    assert re.fullmatch(r"[a-z]+(-[a-z]+)*", entry.code)
    words = f"{entry.text} {entry.advice} {entry.reader} {entry.meaning}"
    assert not re.search(r"\b(rough|thin|arms?|mend|slip|kin)\b", words)
    # A paper's reader cannot pass an argument.
    assert not re.search(r"\w=", entry.text if entry.reader is None else entry.reader)
    assert fields_of(entry.reader or "") <= fields_of(entry.text)
    assert entry.advice or entry.kind != "data"


@pytest.mark.parametrize(("name", "result"), specimens().items(), ids=list(specimens()))
def test_the_codes_come_last_and_agree_with_the_notes(name, result):
    assert result.columns[-1] == "note_codes"
    result = result.reset_index(drop=True)
    notes = result.epi.notes()
    for column, joined, mark in (("code", "note_codes", " "), ("text", "note", "; ")):
        each = [mark.join(notes[column][notes.index == at]) for at in result.index]
        assert each == result[joined].tolist()


def test_one_warning_has_every_doubt_and_points_at_the_callers_line():
    df = people(0).assign(age=lambda df: np.where(df.index % 9, df["t"], 999), p=lambda df: df["o"])
    df["g"] = df["g"].mask(df.index % 5 == 0, df["g"].str.upper())
    with pytest.warns(epi.DataWarning) as heard:
        result = df.epi.odds_ratio("e", ["o", "p"], covariates=["age", "g"], by="s")
    (warning,) = heard
    assert warning.filename == __file__
    assert re.findall(r"\[([a-z-]+)\]", str(warning.message)) == [
        "possible-unknown",
        "similar-spellings",
    ]
    assert set(result.epi.notes().query("kind == 'data'").index) == set(result.index)


@pytest.mark.parametrize(
    "call",
    [
        lambda df: df.epi.summary("e", "o", strata="s"),
        lambda df: df.epi.crosstab("s", "o", reference=0),
        lambda df: df.epi.risk_plot("s", "o", time="t"),
        lambda df: df.epi.subgroups("e", "o", across="s"),
        lambda df: df.epi.overall_test("e", "o", strata="s"),
    ],
)
def test_every_kind_of_call_warns_once(call):
    with pytest.warns(epi.DataWarning, match="99 in s") as heard:
        call(people(0).assign(s=lambda df: df["s"].mask(df.index % 9 == 0, 99)))
    assert len(heard) == 1


def test_reports_of_a_doubtful_result_do_not_warn_again():
    with pytest.warns(epi.DataWarning):
        result = AGES.epi.odds_ratio("age", **DOSE)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "999" in result.epi.interpret()[0]
        assert "999 of age" in repr(result.epi.report_table())
        assert result.epi.e_value(rare=True).columns[-1] == "note_codes"


@doubtful
@pytest.mark.parametrize("name", ["site; region", "a, b and c", '{x} "y"\\', "n: 5 (no fit: it)"])
def test_a_columns_name_may_hold_any_punctuation(name):
    result = AGES.rename(columns={"age": name}).epi.odds_ratio(name, **DOSE)
    stored = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    for each in (result, stored):
        assert each.epi.notes()["text"].tolist() == [result["note"][0]]
        table = " ".join(repr(each.epi.report_table(labels={name: "Age"})).split())
        assert "The value 999 of Age was analysed as it stands" in table


def test_reports_read_the_codes_and_not_the_words():
    df = people(0, 2000)
    result = df.epi.population_attributable_proportion("s", "o", exposed=2, reference=0)
    for each in (result.drop(columns="note"), result.assign(note="anything; at all")):
        assert each.epi.interpret().equals(result.epi.interpret())
    assert "just those with s = 2 or 0" in result.epi.interpret()[0]


@doubtful
def test_without_its_values_a_note_keeps_its_code_and_its_meaning():
    notes = AGES.epi.odds_ratio("age", **DOSE)[["estimate", "note_codes"]].epi.notes()
    assert notes.to_numpy().tolist() == [
        ["possible-unknown", "data", CATALOGUE["possible-unknown"].meaning]
    ]


@doubtful
@pytest.mark.parametrize("dropped", [["report_info"], ["report_info", "note_codes"]])
def test_a_result_cut_down_to_its_words_keeps_its_notes(dropped):
    df = pd.DataFrame({"x": [1, 0] * 10, "CNSR": [1, 1, 0, 0, 1] * 4})
    for result in (df.epi.risk_ratio("x", "CNSR"), AGES.epi.odds_ratio("age", **DOSE)):
        assert "data" in set(result.epi.notes()["kind"])
        assert result.drop(columns=dropped).epi.notes().equals(result.epi.notes())
        assert "pass " not in str(result.drop(columns=dropped).epi.report_table())


@pytest.mark.parametrize("name", ["note_codes", "report_info", "note"])
def test_a_key_may_have_the_name_of_a_column_of_notes(name):
    df = people(0, 40)
    found, plain = (
        df.rename(columns={"g": key}).epi.risk_ratio("e", "o", by=key) for key in (name, "g")
    )
    assert len(plain.epi.notes())
    pd.testing.assert_frame_equal(found.epi.notes(), plain.epi.notes())
    assert all(g in text for g, text in zip(plain["g"], found.epi.interpret(), strict=True))


@pytest.mark.parametrize("number", [1, 2])
def test_the_prose_of_earlier_formats_is_still_read(number):
    stored = pd.read_csv(ROOT / "tests" / "stored" / f"format_{number}.csv")
    notes = stored.epi.notes()
    assert notes.groupby(level=0)["text"].agg("; ".join).equals(stored["note"].dropna())
    assert "from-odds-ratio" in set(notes["code"])


def test_a_frame_that_is_no_result_is_refused():
    with pytest.raises(epi.EpiError, match="needs a result"):
        people(0).epi.notes()
